//! `audit`

use sarpilot::internals::audit::findings::Code;
use sarpilot::internals::audit::{Audit, audit};
use sarpilot::internals::input::results::read_csv;
use sarpilot_core::measurement::Kind;
use sarpilot_core::rules::{Assessment, TestPlan, Verdict, assess};
use serde_json::json;

use crate::support::*;

const HEADER: &str = "Band,Mode,Test Position,Antenna,Ch.,Average Power (dBm),Tune-Up Limit (dBm),Duty Cycle %,Measured 1g SAR (W/kg),Reported 1g SAR (W/kg)";

fn audited(bytes: impl AsRef<[u8]>, plan: Option<&TestPlan>) -> Audit {
    audit("table", bytes.as_ref(), None, &[], plan).unwrap()
}

/// Such as "drift 4, over-limit 5".
fn codes(audit: &Audit) -> String {
    let findings = audit.findings.iter();
    let named = findings.map(|it| format!("{} {}", it.code.name(), it.row.unwrap_or(0)));
    Vec::from_iter(named).join(", ")
}

/// Each scan is `mode/channel/SAR`, at the left cheek unless a position follows, with the reported SAR
/// 1.585 times the measured one. The first is in row 3.
fn scans(caption: &str, scans: &[&str]) -> String {
    let row = |scan: &&str| {
        let parts = Vec::from_iter(scan.split('/'));
        let (reported, position) = (
            parts[2].parse::<f64>().unwrap(),
            parts.get(3).unwrap_or(&"Back"),
        );
        let band = if parts[0].contains("HE160") {
            "6 GHz"
        } else {
            ""
        };
        format!(
            "{band},{},{position},1,{},15.00,17.00,100,{:.4},{reported:.3}\n",
            parts[0],
            parts[1],
            reported / 1.584893
        )
    };
    format!(
        "{caption}\n{HEADER}\n{}",
        String::from_iter(scans.iter().map(row))
    )
}

#[test]
fn a_filed_table_has_no_finding_and_its_slips_are_each_found() {
    let desk = Desk::with("");
    desk.write("right.csv", table("sar-table.csv"));
    assert!(
        desk.exits(0, "audit right.csv")
            .starts_with("Read 34 scans: no finding.")
    );
    desk.write("slips.csv", table("sar-table-with-slips.csv"));
    desk.exits(3, "audit slips.csv");
    let found = desk.json("audit slips.csv");
    let findings = found["findings"].as_array().unwrap();
    assert_eq!(
        (
            &found["scans"],
            json!(Vec::from_iter(
                findings.iter().map(|it| json!([it["code"], it["row"]]))
            ))
        ),
        (
            &json!(10),
            json!([
                ["reported-differs", 3],
                ["drift", 4],
                ["next-channel-missing", 5],
                ["frequency-differs", 6]
            ])
        )
    );
    assert!(
        findings[0]["message"]
            .as_str()
            .unwrap()
            .ends_with("gives 0.387 W/kg.")
    );
    desk.write("other.csv", "Name,Value\nx,1\n");
    assert!(
        desk.exits(2, "audit other.csv")
            .contains("no header row found")
    );
}

#[test]
fn right_tables_in_other_layouts_have_no_finding() {
    for (name, count) in [
        ("several-tables.csv", 18),
        ("merged-cells.csv", 4),
        ("side-and-position.csv", 1),
        ("sections.csv", 5),
    ] {
        let found = audited(table(name), None);
        assert_eq!(
            (found.scans, &found.findings),
            (count, &Vec::new()),
            "{name}"
        );
    }
}

#[test]
fn a_row_of_units_and_a_total_are_no_scans() {
    let rows = "Mode,Position,Ch.,Drift,Measured SAR\n,,,(%),(W/kg)\n802.11b,Back,6,-6,0.4\nTotal,,6,-6,0.4\n";
    let found = audited(rows, None);
    assert_eq!((found.scans, codes(&found).as_str()), (1, "drift 3"));
}

#[test]
fn a_workbook_drops_trailing_zeros_and_counts_rows_by_sheet() {
    let (right, slips) = (
        table("sar-table.csv"),
        table("sar-table-with-slips.csv").replace("Ant 6", "Ant 7"),
    );
    let found = audited(
        workbook(&[
            ("Right", &right.replace("0.240,0.331", "0.240,0.336"), &[]),
            ("Slips", &slips, &[]),
        ]),
        None,
    );
    let rows = found
        .findings
        .iter()
        .map(|it| (it.sheet.as_deref().unwrap(), it.row.unwrap()));
    assert_eq!(
        Vec::from_iter(rows),
        [
            ("Right", 4),
            ("Slips", 3),
            ("Slips", 4),
            ("Slips", 5),
            ("Slips", 6)
        ]
    );
}

#[test]
fn rounding_is_allowed_for_and_no_more() {
    let mut state = 1_u64;
    let mut draw = |low: f64, high: f64| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        low + (high - low) * (state >> 40) as f64 / f64::from(1 << 24)
    };
    for (sar_decimals, power_decimals, slip) in [(3, 2, 0.005), (2, 2, 0.03), (3, 1, 0.02)] {
        let (mut right, mut wrong) = (format!("{HEADER}\n"), format!("{HEADER}\n"));
        for position in 0..200 {
            let (sar, power, duty) = (draw(0.05, 0.4), draw(15.1, 16.9), draw(86.0, 100.0));
            let reported = sar * 10f64.powf((17.0 - power) / 10.0) * 100.0 / duty;
            let row = |reported: f64| {
                format!(
                    ",802.11b,Edge {position},1,6,{power:.power_decimals$},17,{duty:.1},{sar:.sar_decimals$},{reported:.sar_decimals$}\n"
                )
            };
            right += &row(reported);
            wrong += &row(reported + if position % 2 == 0 { slip } else { -slip });
        }
        assert_eq!(codes(&audited(right, None)), "");
        assert_eq!(
            codes(&audited(wrong, None))
                .matches("reported-differs")
                .count(),
            200
        );
    }
}

#[test]
fn each_fault_of_one_row_is_found() {
    for (more, row, expected) in [
        (
            "",
            "5.8G,802.11ac160,Back,1,163,17.00,17.00,100,0.400,0.400",
            "",
        ),
        (
            ",Remark",
            "2.4G,802.11b,Back,1,6,16.00,17.00,100,0.700,0.881,It has no other channel",
            "",
        ),
        (
            "",
            "2.4G,802.11b,Back,1,6,17.10,17.00,100,0.400,0.400",
            "power-out-of-range 2",
        ),
        (
            "",
            "2.4G,802.11b,Back,1,6,14.99,17.00,100,0.100,0.159",
            "power-out-of-range 2",
        ),
        (
            "",
            "2.4G,802.11b,Back,1,6,17.00,17.00,80,0.400,0.500",
            "duty-low 2",
        ),
        (
            "",
            "2.4G,802.11b,Back,1,6,17.00,17.00,90,0.400,0.400",
            "reported-differs 2",
        ),
        ("", "2.4G,802.11b,Back,1,6,17.00,17.00,0.9,0.400,0.444", ""),
        (
            "",
            "2.4G,802.11b,Back,1,6,17.00,17.00,1:1.05,0.400,0.420",
            "",
        ),
        (
            "",
            "5.8G,802.11a,Back,1,36,17.00,17.00,100,0.400,0.400",
            "band-differs 2",
        ),
        (
            "",
            ",802.11b,Back,1,36,17.00,17.00,100,0.400,0.400",
            "signal-unknown 2",
        ),
        (
            "",
            "LTE B7,QPSK,Back,1,21100,22.00,23.00,,1.300,1.637",
            "over-limit 2",
        ),
        (
            "",
            "LTE B7,QPSK,Back,1,21100,22.00,23.00,,1.300,1.537",
            "over-limit 2, reported-differs 2",
        ),
        (
            "",
            "GSM850,Voice,Back,1,190,32.00,33.00,1:8.3,0.300,0.378",
            "",
        ),
        ("", "BT,DH5,Back,1,39,8.58,10.00,77.68,0.107,0.159", ""),
        ("", "BT,DH5,Back,1,39,8.58,10.00,77.68,0.107,0.191", ""),
        (
            "",
            "BT,DH5,Back,1,39,8.58,10.00,77.68,0.107,0.148",
            "reported-differs 2",
        ),
        (
            "",
            "BT,LE,Back,1,19,8.58,10.00,77.68,0.107,0.159",
            "reported-differs 2",
        ),
        (
            ",Scaling Factor",
            "2.4G,802.11b,Back,1,6,16.00,17.00,90,0.400,0.560,1.159",
            "factor-differs 2",
        ),
        (
            ",Scaling Factor",
            "2.4G,802.11b,Back,1,6,16.00,17.00,90,0.400,0.560,1.40",
            "",
        ),
        (
            ",Power scaling",
            "2.4G,802.11b,Back,1,6,,,100,0.400,0.504,125.89%",
            "",
        ),
        (
            ",Scaling Factor (dB)",
            "2.4G,802.11b,Back,1,6,,,100,0.400,0.404,1.00",
            "reported-differs 2",
        ),
        (
            ",Measured 10g SAR",
            "2.4G,802.11b,Back,1,6,17.00,17.00,100,0.200,0.200,0.450",
            "masses-swapped 2",
        ),
        (
            ",Drift (%)",
            "2.4G,802.11b,Back,1,6,17.00,17.00,100,0.400,0.400,-5.1",
            "drift 2",
        ),
        (
            ",Drift (dB)",
            "2.4G,802.11b,Back,1,6,17.00,17.00,100,0.400,0.400,0.21",
            "",
        ),
        (
            ",Drift (dB),Remark",
            "2.4G,802.11b,Back,1,6,17.00,17.00,100,0.400,0.400,0.9,Accepted by QA: noise",
            "",
        ),
        (
            ",Measured PD,Reported PD",
            "6G,802.11ax160,Back,1,15,13.00,13.00,100,,,6.60,10.25",
            "over-limit 2",
        ),
    ] {
        assert_eq!(
            codes(&audited(format!("{HEADER}{more}\n{row}\n"), None)),
            expected,
            "{row}"
        );
    }
}

#[test]
fn a_next_channel_is_missing_only_where_the_table_proves_it() {
    for (caption, rows, row) in [
        ("Hotspot", &["802.11b/6/0.800"][..], None),
        ("Hotspot", &["802.11b/6/0.801"], Some(3)),
        ("Hotspot", &["802.11b/6/0.9", "802.11b/1/1.2"], None),
        ("Hotspot", &["802.11b/6/0.9", "802.11b/1/1.21"], Some(4)),
        ("Hotspot", &["802.11b/6/1.21", "802.11b/1/0.9"], None),
        ("Body-worn", &["802.11b/6/1.21", "802.11b/1/0.9"], Some(3)),
        (
            "Hotspot",
            &["802.11b/6/1.21", "802.11b/1/1.22", "802.11b/11/1.23"],
            None,
        ),
        ("Hotspot", &["802.11b/6/0.9", "802.11b/1/0.5/Top"], Some(3)),
        ("Hotspot", &["802.11b/6/0.9", "802.11g/1/0.5"], Some(3)),
        (
            "Hotspot",
            &["802.11b/6/0.9", "802.11b/6/0.9/Back repeat"],
            Some(3),
        ),
        (
            "Hotspot",
            &["802.11b/6/0.7", "802.11b/6/0.9/Back with headset"],
            None,
        ),
        ("Hotspot", &["802.11n40/6/0.9"], None),
        ("Hotspot", &["802.11ac80/155/0.9"], None),
        ("Hotspot", &["802.11ac80/106/0.9"], Some(3)),
        (
            "Hotspot",
            &["802.11ac80/138/0.9", "802.11ac80/155/0.7"],
            None,
        ),
        ("Hotspot", &["802.11a/60/0.9", "802.11a/149/0.7"], Some(3)),
        ("Body-worn", &["802.11ac80/58/0.7", "802.11a/60/1.1"], None),
        ("Hotspot", &["802.11ax-HE160/111/0.9"], None),
        ("Hotspot", &["802.11ax-HE160/143/0.9"], Some(3)),
        ("Hotspot", &["BR/39/0.9", "BR/0/0.5"], Some(3)),
        ("Hotspot", &["BR/39/0.9", "BR/0/0.5", "BR/78/0.5"], None),
    ] {
        let expected = row.map(|row| format!("next-channel-missing {row}"));
        assert_eq!(
            codes(&audited(scans(caption, rows), None)),
            expected.unwrap_or_default(),
            "{caption} {rows:?}"
        );
    }
    let ten_gram = |sar: &str| codes(&audited(scans("Limb", &[sar]).replace(" 1g", " 10g"), None));
    assert_eq!(ten_gram("802.11a/60/2.0"), "");
    assert_eq!(ten_gram("802.11a/60/2.1"), "next-channel-missing 3");
}

#[test]
fn the_highest_measured_scan_of_a_calibration_point_needs_its_repeats() {
    let table = |rows: &str| {
        let header =
            "Mode,Test Position,Ch.,Measured 1g SAR,1st Repeated SAR (1g),2nd Repeated SAR (1g)";
        codes(&audited(format!("{header}\n{rows}\n"), None))
    };
    assert_eq!(table("802.11ac80,Back,155,0.799,,"), "");
    assert_eq!(
        table("802.11ac80,Top,155,0.8,,\n802.11ac80,Back,58,0.9,0.88,"),
        "repeat-missing 2"
    );
    assert_eq!(
        table("802.11ac80,Top,155,0.8,0.81,\n802.11ac80,Back,155,0.9,,"),
        "repeat-missing 3"
    );
    assert_eq!(table("802.11ac80,Back,155,0.9,0.7,"), "repeat-missing 2");
    assert_eq!(table("802.11ac80,Back,155,0.9,0.7,0.8"), "");
}

#[test]
fn a_duty_that_is_not_shown_is_told_from_a_slip() {
    let found = |second: &str| {
        let header = HEADER.replace("Duty Cycle %,", "");
        audited(
            format!(
                "{header}\n,802.11a,Back,1,60,17.00,17.00,0.400,0.420\n,802.11a,Top,1,60,17.00,17.00,0.200,{second}\n"
            ),
            None,
        )
    };
    assert!(
        found("0.210").findings.is_empty() && found("0.210").notices[0].code == "duty-not-shown"
    );
    assert_eq!(codes(&found("0.200")), "reported-differs 2");
}

const SMALL: &str = "format = 2\nantennas = ['Ant 1']
power = [{ band = '2.4', mode = 'b', max_dbm = 17 }, { band = 'U-NII-3', mode = 'a', max_dbm = 17 }]
[[exposure]]\nname = 'hotspot'\nkind = 'hotspot'\nseparation_mm = 10
position = [{ name = 'back', distance_mm = 12 }, { name = 'front', distance_mm = 12 }, { name = 'top', distance_mm = 12 }]";

#[test]
fn with_a_profile_every_missing_test_is_listed() {
    let plan = parse(SMALL);
    let found = |rows: &[&str]| audited(scans("Hotspot", rows), Some(&plan));
    // Neither is on the middle channel, and the table has no power readings or area scans to say why.
    let whole = [
        "802.11b/11/0.9/Top",
        "802.11b/1/0.7/Top",
        "802.11b/11/0.3/Front",
        "802.11a/149/0.3/Front",
    ];
    assert_eq!(codes(&found(&whole)), "");
    for (left_out, expected, task) in [
        (1, "next-channel-missing 3", "hotspot, top"),
        (2, "test-missing 0", "802.11b channel 11, hotspot, back"),
        (3, "test-missing 0", "802.11a channel 157"),
    ] {
        let mut rows = whole.to_vec();
        rows.remove(left_out);
        let found = found(&rows);
        assert_eq!(codes(&found), expected);
        assert!(
            found.findings[0].message.contains(task),
            "{:?}",
            found.findings
        );
    }
    assert_eq!(
        codes(&found(&["802.11b/6/1.4"])),
        "next-channel-missing 3, repeat-missing 3, test-missing 0, test-missing 0"
    );
}

#[test]
fn with_a_profile_each_row_is_held_against_it() {
    let plan = parse(&SMALL.replace("'b', max_dbm = 17", "'b', max_dbm = 25"));
    let table = scans(
        "Hotspot",
        &[
            "802.11b/6/0.3",
            "802.11a/157/0.3/Back 15 mm",
            "802.11g/6/0.3",
            "802.11a/157/0.2",
        ],
    );
    let found = audited(table, Some(&plan));
    let codes = codes(&found);
    for expected in [
        "over-limit 3",
        "limit-differs 3",
        "gap-differs 4",
        "not-in-profile 5",
        "scan-twice 6",
    ] {
        assert!(codes.contains(expected), "{expected}: {codes}");
    }
    let message = "The tune-up limit is 17.00 dBm, but the profile has 25.00 dBm";
    assert!(
        found
            .findings
            .iter()
            .any(|it| it.message.starts_with(message))
    );
}

#[test]
fn a_mode_that_is_not_understood_is_no_finding() {
    let header = "Band,Mode,Test Position,Ch.,Freq.,Max. Output Power (dBm),Tune-up (dBm),Duty Factor,SAR 1g,Scaled SAR 1g";
    for (row, expected) in [
        (
            "5G,802.11n HT40 CDD turbo,Back,151,5755,16,17,1:1,0.700,0.881",
            "next-channel-missing 2",
        ),
        ("Wi-Fi 6E,Config 3,Back,15,6025,16,17,1:1,0.400,0.504", ""),
        ("Bluetooth,GFSK,Back,19,2440,16,17,1:1,0.400,0.504", ""),
        (
            "Bluetooth,DH5,Back,19,2440,16,17,1:1,0.400,0.504",
            "frequency-differs 2",
        ),
        (
            "900M,FSK,Back,1,903,16,17,1:1,0.400,0.404",
            "reported-differs 2",
        ),
    ] {
        assert_eq!(
            codes(&audited(format!("{header}\n{row}\n"), None)),
            expected,
            "{row}"
        );
    }
}

/// A finished campaign's scans as a lab would print them, without its power readings and area scans.
fn as_a_labs_table(assessment: &Assessment) -> String {
    let mut table = "Exposure,Variant,Repeat,Band,Mode,Test Position,Antenna,Power State,Ch.,Power (dBm),\
        Tune-up Limit (dBm),Duty Cycle,Duty Cycle Factor,Mass,Measured SAR,Reported SAR,Measured PD,Reported PD\n"
        .to_owned();
    let cell = |value: Option<f64>| value.map(|it| it.to_string()).unwrap_or_default();
    for scan in &assessment.measured {
        let (result, task) = (&scan.measurement, &scan.measurement.task);
        let (Some((exposure, position)), Some(scale), false) =
            (task.place(), scan.scale, task.kind == Kind::Area)
        else {
            continue;
        };
        let cells = [
            exposure.to_owned(),
            task.variant.clone().unwrap_or_default(),
            cell(scan.repeat.map(f64::from)),
            scan.band.label().to_owned(),
            task.signal.configuration(),
            position.to_owned(),
            task.antenna.clone(),
            task.state.clone(),
            task.signal.channel.to_string(),
            format!(
                "{},{},{}%,{:.3}",
                scale.power_dbm, scan.limit_dbm, scale.duty_pct, scale.duty_factor
            ),
            cell(scan.grams.map(f64::from)),
            [
                result.sar_w_kg,
                scan.reported_w_kg,
                result.pd_w_m2,
                scan.reported_w_m2,
            ]
            .map(cell)
            .join(","),
        ];
        table += &(cells.join(",") + "\n");
    }
    table
}

#[test]
fn a_finished_campaign_lacks_nothing() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/rules/todays");
    for number in 1..=20 {
        let read =
            |ending| std::fs::read_to_string(folder.join(format!("{number:02}.{ending}"))).unwrap();
        let plan = parse(&read("toml"));
        let assessment = assess(&plan, &read_csv("results", &read("csv"), &plan).unwrap());
        let table = as_a_labs_table(&assessment);
        for (table, plan) in [
            (&table, None),
            (&table, Some(&plan)),
            (&read("csv"), Some(&plan)),
        ] {
            let findings = audited(table, plan).findings.into_iter();
            let (over, others): (Vec<_>, Vec<_>) =
                findings.partition(|it| it.code == Code::OverLimit);
            assert_eq!(others, [], "{number}");
            assert_eq!(
                over.is_empty(),
                assessment.verdict != Verdict::Fail,
                "{number}"
            );
        }
    }
}

#[test]
fn no_slip_in_a_cell_makes_a_reader_panic_or_lose_the_name_of_the_file() {
    let plan = parse(PHONE);
    let slips = [
        "", "0", "-1", "1e308", "<", "1:0", "+", "(", "é", "Ant 1+(", "233", "with", "1e-400",
    ];
    for name in ["merged-cells.csv", "side-and-position.csv"] {
        let table = table(name);
        let cells = Vec::from_iter(table.split(','));
        for (index, slip) in (0..cells.len()).zip(slips.iter().cycle()) {
            let text = [&cells[..index], &[*slip], &cells[index + 1..]]
                .concat()
                .join(",");
            let errors = [
                audit("table", text.as_bytes(), None, &[], None).err(),
                read_csv("table", &text, &plan).err(),
            ];
            assert!(
                errors.iter().flatten().all(|error| error.file == "table"),
                "{text}"
            );
        }
    }
}

#[test]
fn the_workbook_of_a_report_has_no_finding() {
    let root = std::path::Path::new(env!("CARGO_MANIFEST_DIR"));
    let read = |name: &str| std::fs::read_to_string(root.join(name)).unwrap();
    let audit = |desk: &Desk, report: &str| {
        desk.exits(0, &format!("report {report}--out report.xlsx"));
        desk.exits(0, "audit report.xlsx");
        desk.exits(0, "audit report.xlsx --device device.toml");
    };
    for name in ["appendix-c", "mimo-combined", "mimo-ratio", "mimo-volume"] {
        let desk = Desk::with(&read(&format!("profiles/devices/{name}.toml")));
        desk.write(
            "scenario.csv",
            read(&format!("profiles/scenarios/{name}.csv")),
        );
        desk.exits(0, "run device.toml --simulate --scenario scenario.csv");
        audit(&desk, "");
    }
    let desk = Desk::with(&read("tests/rules/todays/01.toml"));
    desk.write("results.csv", read("tests/rules/todays/01.csv"));
    audit(&desk, "--device device.toml --results results.csv ");
}
