//! What the tables say, from a results file.

use calamine::Reader;
use regex::Regex;

use crate::support::*;

/// The channel, and the power in mW as the draft has it, of each highlighted cell of the power matrices.
fn highlighted(html: &str, class: &str) -> Vec<String> {
    let row = format!(r#"<tr><td class="number">(\d+)</td>.*class="centred {class}">([\d.]+)"#);
    let rows = Regex::new(&row).unwrap();
    let mw = |dbm: &str| 10f64.powf(dbm.parse::<f64>().unwrap() / 10.0);
    let found = rows.captures_iter(html);
    found
        .map(|cell| format!("{}: {:.0}", &cell[1], mw(&cell[2])))
        .collect()
}

#[test]
fn appendix_c_shows_the_choices_of_tables_c3_to_c5() {
    let report = Lab::with(APPENDIX_C, APPENDIX_C_RESULTS).report_of_file();
    let first: Vec<String> = (report.table("Channel order").iter())
        .map(|row| format!("{} {}", row.text("First mode"), row.number("First ch.")))
        .collect();
    let table_c3 = [
        "802.11n 20 MHz 6",
        "802.11n 20 MHz 44",
        "802.11ac 20 MHz 60",
        "802.11ac 20 MHz 116",
        "802.11a 165",
    ];
    assert_eq!(first[0], "802.11b 6");
    assert_eq!(first[1..], table_c3);
    assert_eq!(
        highlighted(&report.html, "chosen"),
        ["6: 48", "44: 48", "60: 49", "116: 44", "165: 49"]
    );
    // The draft's table has 149, which its commenter corrects to 132.
    assert_eq!(
        highlighted(&report.html, "next"),
        ["64: 48", "112: 44", "132: 49"]
    );

    let scans = report.table("SAR results");
    let reported = |channel: f64| {
        let scan = scans
            .iter()
            .find(|row| row.number("Ch.") == channel && row.text("Test Position") == "back");
        scan.unwrap().number("Reported 1g SAR (W/kg)")
    };
    assert_eq!([60.0, 116.0, 165.0].map(reported), [0.85, 0.95, 1.08]);
    assert_eq!([64.0, 112.0, 132.0].map(reported), [0.92, 0.98, 0.97]);
    for scan in &scans {
        let product = scan.number("Measured 1g SAR (W/kg)")
            * scan.number("Tune-Up Scaling Factor")
            * scan.number("Duty Cycle Scaling Factor");
        assert!(
            (product - scan.number("Reported 1g SAR (W/kg)")).abs() <= 0.0005,
            "{scan:?}"
        );
    }
    let text = report.word.text();
    for (statement, citation) in [
        ("2.4 GHz OFDM is not tested where", "§5.2.2"),
        ("Of U-NII-1 and U-NII-2A, the band", "§5.3.1"),
        (
            "A subsequent test configuration is not tested where",
            "§5.3.4",
        ),
    ] {
        // Once where it applies, and once in the annex.
        let lines = Vec::from_iter(text.lines().filter(|line| line.starts_with(statement)));
        assert!(
            lines.len() == 2 && lines[0].ends_with(&format!("(KDB 248227 D01 {citation}).")),
            "{lines:?}"
        );
    }
    let waived = &report.table("U-NII-1 and 2A")[0];
    let ratio = 10f64.powf(
        (waived.number("Untested tune-up limit (dBm)") - waived.number("Its tune-up limit (dBm)"))
            / 10.0,
    );
    assert_eq!(
        (
            waived.text("Band"),
            waived.number("Its reported SAR (W/kg)")
        ),
        ("U-NII-1", 0.92)
    );
    assert!((0.92 * ratio - waived.number("Adjusted SAR (W/kg)")).abs() <= 0.0005);
    let matrix = report.table("Power at 5 GHz");
    let channel_60 = matrix.iter().find(|row| *row.get("Ch.") == 60.0).unwrap();
    assert_eq!(channel_60.number("ac (20 MHz)"), 16.9);
    assert_eq!(channel_60.text("ac (80 MHz)"), "lower power");
    let channel_50 = matrix.iter().rfind(|row| row.text("Band") == "U-NII-1+2A");
    assert_eq!(channel_50.unwrap().text("ac (160 MHz)"), "lower power");
}

#[test]
fn it_names_its_sections_rules_and_version_and_what_a_file_cannot_tell() {
    let report = Lab::with(APPENDIX_C, APPENDIX_C_RESULTS).report_of_file();
    let headings = Regex::new(r"<h2><span>\d+</span> (\w+)").unwrap();
    let first_words: Vec<String> = headings
        .captures_iter(&report.html)
        .map(|h| h[1].to_owned())
        .collect();
    assert_eq!(
        first_words.join(" "),
        "Highest Device Tune Initial SAR Test Measurement Simultaneous Liquid Equipment Measurement Notices Plots Plots Photographs Annex Annex"
    );
    assert_eq!(report.fact("Verdict"), "PASS");
    assert!(report.fact("Rule set").contains("248227-v02-draft"));
    assert!(
        report
            .fact("Report made")
            .ends_with(env!("CARGO_PKG_VERSION"))
    );
    let unconfirmed = unconfirmed(&report);
    assert!(unconfirmed.contains("S1") && unconfirmed.contains("V1"));
    assert!(!unconfirmed.contains("C2") && !unconfirmed.contains("O1"));
    for lacking in [
        "checks for these scans are not given",
        "are not given. Only the SAR system",
        "equipment is not given",
    ] {
        assert!(report.html.contains(lacking), "{lacking}");
    }
    let headings = report.reader().worksheet_range("5.1 SAR results").unwrap();
    let headings = Vec::from_iter(
        headings
            .rows()
            .nth(3)
            .unwrap()
            .iter()
            .map(ToString::to_string),
    )
    .join(",");
    assert!(headings.contains("Plot No,Band,Mode,Test Position,Gap (mm),Antenna,Power State,Ch.,Freq. (MHz),Average Power (dBm),Tune-Up Limit (dBm),Tune-Up Scaling Factor,Duty Cycle %,Duty Cycle Scaling Factor,Power Drift (dB),Measured 1g SAR (W/kg),Reported 1g SAR (W/kg)"));
}

#[test]
fn a_sum_shows_each_share_and_a_ratio_its_peaks() {
    let radio = r#"
        radio = [{ name = "LTE", sar = [{ exposure = "body", position = "back", reported_w_kg = 1.2, peak_mm = [0, -60] }] }]
        simultaneous = [{ name = "Both", wifi = [{ antenna = "Main" }], radios = ["LTE"] }]"#;
    let results = format!(
        "{},peak_x_mm,peak_y_mm\npower,Main,,802.11b,20,6,,,17,100,,,\nsar,Main,,802.11b,20,6,body,back,,,0.6,0,40\n",
        HEADER.trim_end()
    );
    let report = Lab::with(&format!("{SMALL}{radio}"), &results).report_of_file();
    let shares = report.table("Simultaneous");
    let column = |title: &str| {
        shares
            .iter()
            .map(|row| row.number(title))
            .collect::<Vec<_>>()
    };
    assert_eq!(column("Rep. SAR (W/kg)"), [0.6, 1.2]);
    assert_eq!(column("Sum (W/kg)"), [1.8, 1.8]);
    let pair = &report.table("Peak separation")[0];
    assert_eq!(
        (pair.number("Separation (mm)"), pair.number("Ratio")),
        (100.0, 0.02)
    );
    assert_eq!(report.table("Highest sums")[0].text("Settled by"), "ratio");
}

#[test]
fn each_row_of_the_workbook_is_as_high_as_its_text() {
    let report = Lab::with(APPENDIX_C, APPENDIX_C_RESULTS).report_of_file();
    let names = report.reader().sheet_names();
    let sheet = &report.raw_sheets()[names
        .iter()
        .position(|name| name.ends_with("Rules"))
        .unwrap()];
    let height = Regex::new(r#"<row r="(\d+)"[^>]*? ht="([\d.]+)""#).unwrap();
    let heights = height.captures_iter(sheet).map(|row| {
        (
            row[1].parse::<usize>().unwrap(),
            row[2].parse::<f64>().unwrap(),
        )
    });
    let heights = std::collections::BTreeMap::from_iter(heights);
    for (index, rule) in report.table("Rules").iter().enumerate() {
        let lines = rule.text("What it says").chars().count().div_ceil(62);
        assert!(
            lines == 1 || heights[&(index + 5)] >= 15.0 * lines as f64,
            "{rule:?}"
        );
    }
}
