//! What the tables say, from a results file.

use regex::Regex;

use crate::support::*;

/// Band, channel, column and value of each cell of the power matrix that has this class.
fn highlighted(html: &str, class: &str) -> Vec<String> {
    let matrix = html.split("Measured power in mW").nth(1).unwrap();
    let matrix = matrix.split("</table>").next().unwrap();
    let row = format!(r#"<tr><td class="number">(\d+)</td>.*class="centred {class}">([\d.]+)"#);
    let rows = Regex::new(&row).unwrap();
    let found = rows.captures_iter(matrix);
    found
        .map(|cell| format!("{}: {}", &cell[1], &cell[2]))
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
        ["6: 48.0", "44: 48.0", "60: 49.0", "116: 44.0", "165: 49.0"]
    );
    // The draft's table has 149, which its commenter corrects to 132.
    assert_eq!(
        highlighted(&report.html, "next"),
        ["64: 48.0", "112: 44.0", "132: 49.0"]
    );

    let scans = report.table("SAR results");
    let reported = |channel: f64| {
        let scan = scans
            .iter()
            .find(|row| row.number("Ch.") == channel && row.text("Position") == "back");
        scan.unwrap().number("Rep. SAR (W/kg)")
    };
    assert_eq!([60.0, 116.0, 165.0].map(reported), [0.85, 0.95, 1.08]);
    assert_eq!([64.0, 112.0, 132.0].map(reported), [0.92, 0.98, 0.97]);
    for scan in &scans {
        let product = scan.number("Meas. SAR (W/kg)")
            * scan.number("Power factor")
            * scan.number("Duty factor");
        assert!(
            (product - scan.number("Rep. SAR (W/kg)")).abs() <= 0.0005,
            "{scan:?}"
        );
    }
    let waived = report.table("Reductions");
    for rule in ["O1", "U1", "S1"] {
        let row = waived
            .iter()
            .find(|row| row.text("Rule") == rule)
            .expect(rule);
        assert!(row.text("Justification").contains("1.2"), "{row:?}");
    }
    let matrix = report.table("Power matrix");
    let channel_60 = matrix.iter().find(|row| *row.get("Ch.") == 60.0).unwrap();
    assert_eq!(channel_60.number("ac (20 MHz)").round(), 49.0);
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
        "Highest Power Initial SAR Test Repeated Simultaneous Liquid Equipment Notices Plots Rules"
    );
    assert_eq!(report.fact("Verdict"), "PASS");
    assert!(report.fact("Rule set").contains("248227-v02-draft"));
    assert!(
        report
            .fact("Report made")
            .ends_with(env!("CARGO_PKG_VERSION"))
    );
    let unconfirmed = report.fact("Unconfirmed rules used");
    assert!(unconfirmed.contains("S1") && unconfirmed.contains("V1"));
    assert!(!unconfirmed.contains("C2") && !unconfirmed.contains("O1"));
    assert_eq!(
        report.html.matches("<p>Not known: a results file").count(),
        4
    );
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
