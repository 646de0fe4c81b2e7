//! Reports of devices with 6 GHz, Bluetooth, resource units, sides and variants.

use std::collections::BTreeSet;
use std::path::Path;

use regex::Regex;
use serde_json::Value;

use crate::support::*;

fn case(number: u32) -> (Lab, Value) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/rules/todays");
    let read = |ending: &str| {
        std::fs::read_to_string(folder.join(format!("{number:02}.{ending}"))).unwrap()
    };
    let lab = Lab::with(&read("toml"), &read("csv"));
    let assessment =
        serde_json::from_str(&lab.ok("plan device.toml --results results.csv --json")).unwrap();
    (lab, assessment)
}

fn sorted(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values
}

/// Gives the tables that had rows.
fn check(number: u32) -> BTreeSet<&'static str> {
    let (lab, assessment) = case(number);
    let (report, mut seen) = (lab.report_of_file(), BTreeSet::new());
    let measured = assessment["measured"].as_array().unwrap();
    for (sheet, column, key, grams) in [
        (
            "SAR results",
            "Reported 1g SAR (W/kg)",
            "reported_w_kg",
            Some(1),
        ),
        (
            "SAR results 10g",
            "Reported 10g SAR (W/kg)",
            "reported_w_kg",
            Some(10),
        ),
        ("Incident PD", "Reported PD (W/m²)", "reported_w_m2", None),
    ] {
        let scans = measured.iter().filter(|scan| {
            scan["kind"] != "area" && scan["with"].is_null() && scan["grams"].as_u64() == grams
        });
        let wanted = sorted(scans.filter_map(|scan| scan[key].as_f64()));
        if !wanted.is_empty() {
            assert_eq!(
                sorted(report.table(sheet).iter().map(|row| row.number(column))),
                wanted,
                "{number}: {sheet}"
            );
            seen.insert(sheet);
        }
    }
    let text = report.word.text();
    let (before_the_annex, _) = text.rsplit_once("\nAnnex: the rules").unwrap();
    let id = Regex::new(r"\b(BT|[ABCDEGHMOPRSTUVX])[1-7]\b")
        .unwrap()
        .find(before_the_annex);
    assert_eq!(
        id.map(|id| before_the_annex[id.start()..].lines().next()),
        None,
        "{number}"
    );
    let has_6_ghz = measured
        .iter()
        .any(|result| result["frequency_mhz"].as_f64().unwrap() > 5925.0);
    assert_eq!(
        before_the_annex.contains("from memory of the FCC's TCB workshop"),
        has_6_ghz,
        "{number}"
    );
    seen
}

#[test]
fn their_figures_equal_the_json_and_no_rule_id_stands_outside_the_annex() {
    let seen = BTreeSet::from_iter((1..=20).flat_map(check));
    assert_eq!(seen.len(), 3, "{seen:?}");
}

#[test]
fn the_labs_confirmation_ends_the_warning_about_6_ghz() {
    let (lab, assessment) = (1..=20)
        .map(case)
        .find(|(_, assessment)| assessment["highest_density"][0].is_object())
        .unwrap();
    assert!(lab.report_of_file().fact("Finding").contains("from memory"));
    lab.complete_its_profile();
    let report = lab.report_of_file();
    let text = report.word.text();
    assert!(
        !text
            .rsplit_once("\nAnnex: the rules")
            .unwrap()
            .0
            .contains("memory")
    );
    let densities = assessment["highest_density"].as_array().unwrap().iter();
    let highest = sorted(densities.map(|row| row["reported_w_m2"].as_f64().unwrap())).pop();
    assert_eq!(
        report
            .table("Highest PD")
            .last()
            .map(|row| row.number("Reported (W/m²)")),
        highest
    );
}

#[test]
fn bluetooth_is_filed_as_dss_with_the_duty_that_it_is_scaled_to() {
    let device = r#"
        format = 2
        antennas = ["Main"]
        serial = "0001"
        bluetooth_duty_pct = 83.3
        antenna_to_side_mm.Main = { back = 1, front = 4, top = 3, bottom = 140, left = 30, right = 26 }
        power = [{ mode = "BR", max_dbm = 10 }]
        exposure = [{ name = "hotspot", kind = "hotspot", separation_mm = 1 }]
        variant = [{ name = "Battery 2", serial = "0002" }]"#;
    let results = "kind,antenna,mode,bandwidth_mhz,channel,exposure,position,power_dbm,duty_pct,sar_w_kg,variant
        power,Main,BR,,39,,,8.58,77.68,,
        sar,Main,BR,,39,hotspot,back,,,0.107,
        sar,Main,BR,,39,hotspot,back,,,0.1,Battery 2";
    let report = Lab::with(device, results).report_of_file();
    let class = &report.table("By class")[1];
    assert_eq!(
        (class.text("Equipment class"), class.number("hotspot (1 g)")),
        ("DSS", 0.159)
    );
    let scans = report.table("SAR results");
    assert_eq!(
        (scans[0].number("Gap (mm)"), scans[1].text("Variant")),
        (1.0, "Battery 2")
    );
    assert!((scans[0].number("Duty Cycle Scaling Factor") - 83.3 / 77.68).abs() < 1e-9);
    assert_eq!(report.table("Samples")[1].text("Serial number"), "0002");
    let far = &report.table("Far sides")[0];
    assert!(
        far.text("Because").contains("140 mm from the bottom"),
        "{far:?}"
    );
    assert_eq!(far.text("Where"), "hotspot (bottom, left, right)");
    for distances in [
        "left 30, right 26 mm",
        "top 3, bottom 140 mm",
        "front 4, back 1 mm",
    ] {
        assert!(
            report.html.contains(&format!(">{distances}</text>")),
            "{distances}"
        );
    }
    assert!(
        report
            .html
            .contains(r#"aria-label="The antennas in the device""#)
    );
}
