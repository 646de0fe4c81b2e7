//! Which files `report` will and will not write.

use crate::support::*;

#[test]
fn it_never_writes_over_an_input() {
    let power = r#"power = [{ channels = [6], mode = "802.11b", max_dbm = 17 }]"#;
    let lab = Lab::with(
        &SMALL.replace(power, r#"power_table = "tune-up.xlsx""#),
        HEADER,
    );
    let mut table = rust_xlsxwriter::Workbook::new();
    let rows = [
        ["Mode", "Channel", "Max power (dBm)"],
        ["802.11b", "6", "17"],
    ];
    table.add_worksheet().write_row_matrix(0, 0, rows).unwrap();
    table.save(lab.path("tune-up.xlsx")).unwrap();
    let before = std::fs::read(lab.path("tune-up.xlsx")).unwrap();
    assert!(
        lab.refused(&format!("{FROM_FILE} --out ./tune-up.xlsx"))
            .contains("power table")
    );
    assert_eq!(std::fs::read(lab.path("tune-up.xlsx")).unwrap(), before);

    lab.write("results.html", HEADER);
    let message =
        lab.refused("report --device device.toml --results results.html --out results.html");
    assert!(message.contains("this is the results file"));
    assert_eq!(lab.read("results.html"), HEADER);

    lab.write("store.html", "");
    assert!(
        lab.refused("report --store store.html --out store.html")
            .contains("this is the store")
    );
}

#[test]
fn a_refusal_names_its_cause_and_leaves_the_old_report() {
    let lab = Lab::with(SMALL, HEADER);
    assert!(
        lab.refused(&format!("{FROM_FILE} --out report.pdf"))
            .contains(".html or .xlsx")
    );
    assert!(
        lab.refused(&format!("{FROM_FILE} --out nowhere/report.html"))
            .contains("folder does not exist")
    );
    lab.refused("report --out report.html");
    lab.refused("report --device device.toml --out report.html");

    lab.write("report.html", "old");
    lab.write("results.csv", &small_results(16.5, -1.0));
    assert!(
        lab.refused(&format!("{FROM_FILE} --out report.html"))
            .contains("results.csv")
    );
    assert_eq!(lab.read("report.html"), "old");

    lab.write("results.csv", HEADER);
    let said: serde_json::Value =
        serde_json::from_str(&lab.ok(&format!("{FROM_FILE} --out report.html --json"))).unwrap();
    assert_eq!(said["file"], "report.html");
    assert_eq!(said["marks"], serde_json::json!(["UNFINISHED"]));
    assert!(lab.read("report.html").starts_with("<!doctype html>"));
    assert_eq!(
        std::fs::read_dir(lab.path("")).unwrap().count(),
        4,
        "a stray file is left"
    );
}
