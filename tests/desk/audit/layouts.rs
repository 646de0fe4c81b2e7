//! Labs' tables as they come: their layouts, their spellings and their slips of typing.

use sarpilot::internals::audit::audit;
use sarpilot::internals::input::results::read_csv;
use serde_json::json;

use super::{audited, codes};
use crate::support::*;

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
