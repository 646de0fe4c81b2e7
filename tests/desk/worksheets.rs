//! `plan --worksheet`

use std::collections::HashMap;
use std::hash::{DefaultHasher, Hash, Hasher};

use calamine::{Data, Reader, Xlsx, open_workbook};
use rust_xlsxwriter::Workbook;
use sarpilot::internals::input::results::write_csv;
use sarpilot_core::measurement::{Kind, Measurement};
use sarpilot_core::rules::required_steps;
use serde_json::Value;

use crate::support::*;

const SMALL: &str =
    "format = 2\nantennas = ['Main']\npower = [{ band = '2.4', mode = 'b', max_dbm = 17 }]
[[exposure]]\nname = 'body'\nkind = 'body'\nseparation_mm = 10
position = [{ name = '=back', distance_mm = 12 }, { name = 'front', distance_mm = 12 }]";

/// A made-up result that depends on what is measured alone, as (column, value).
fn truth(kind: &str, identity: [String; 5], limit_dbm: f64) -> Vec<(&'static str, f64)> {
    let mut hasher = DefaultHasher::new();
    identity.hash(&mut hasher);
    let draw = hasher.finish() % 1000;
    match kind {
        "power" | "chain-power" => {
            vec![
                ("power_dbm", limit_dbm - (draw % 4) as f64 / 8.0),
                ("duty_pct", 98.5),
            ]
        }
        "pd" => vec![("pd_w_m2", 2.5)],
        _ => vec![("sar_w_kg", (200 + draw * 7 / 10) as f64 / 1000.0)],
    }
}

/// The results of answering each required step in a plain results file.
fn answered(profile: &str) -> String {
    let (plan, mut results) = (parse(profile), Vec::new());
    loop {
        let required = required_steps(&plan, &results);
        if required.is_empty() {
            return write_csv(&results);
        }
        results.extend(required.into_iter().map(|step| {
            let task = step.task;
            let identity = [
                task.antenna.clone(),
                task.signal.channel.to_string(),
                task.signal.mode.to_string(),
                task.exposure.clone().unwrap_or_default(),
                task.position.clone().unwrap_or_default(),
            ];
            match (
                task.kind,
                &truth(task.kind.name(), identity, step.limit_dbm)[..],
            ) {
                (_, &[(_, dbm), (_, duty)]) => Measurement::power(task, dbm, duty),
                (Kind::Pd, values) => Measurement::power_density(task, values[0].1),
                (_, values) => Measurement::scan(task, values[0].1),
            }
        }));
    }
}

fn cells(desk: &Desk, name: &str) -> Vec<Vec<String>> {
    if name.ends_with(".csv") {
        let text = desk.read(name);
        let records = sarpilot::internals::input::text::records(name, &text, ',');
        return records.map(|record| record.unwrap().cells).collect();
    }
    let mut book: Xlsx<_> = open_workbook(desk.path(name)).unwrap();
    let sheet = book.worksheet_range_at(0).unwrap().unwrap();
    sheet
        .rows()
        .map(|row| row.iter().map(Data::to_string).collect())
        .collect()
}

/// As a technician would, from the worksheet alone.
fn fill_in(desk: &Desk, name: &str) {
    let mut rows = cells(desk, name);
    let index: HashMap<String, usize> = rows[0].iter().cloned().zip(0..).collect();
    for row in &mut rows[1..] {
        let cell = |name: &str| row[index[name]].clone();
        if let Ok(limit_dbm) = cell("tune_up_limit_dbm").parse() {
            let identity = ["antenna", "channel", "mode", "exposure", "position"].map(cell);
            for (column, value) in truth(&cell("kind"), identity, limit_dbm) {
                row[index[column]] = value.to_string();
            }
        }
    }
    if name.ends_with(".csv") {
        let line = |row: &Vec<String>| format!("\"{}\"\r\n", row.join("\";\""));
        return desk.write(name, String::from_iter(rows.iter().map(line)));
    }
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    for (row, cells) in (0..).zip(&rows) {
        for (column, cell) in (0..).zip(cells) {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number).unwrap(),
                Err(_) => sheet.write(row, column, cell).unwrap(),
            };
        }
    }
    book.save(desk.path(name)).unwrap();
}

fn sorted(mut plan: Value) -> Value {
    plan["measured"]
        .as_array_mut()
        .unwrap()
        .sort_by_cached_key(Value::to_string);
    plan
}

fn equals_the_campaign_through_results(profile: &str, name: &str) -> Value {
    let desk = Desk::with(profile);
    desk.write("results.csv", answered(profile));
    let expected = sorted(desk.json("plan device.toml --results results.csv"));
    let mut plan = desk.json(&format!("plan device.toml --worksheet {name}"));
    for _ in 0..40 {
        if plan["complete"] == true {
            break;
        }
        fill_in(&desk, name);
        plan = desk.json(&format!(
            "plan device.toml --results {name} --worksheet {name}"
        ));
    }
    assert_eq!(plan["complete"], true);
    assert!(sorted(plan) == expected);
    assert!(sorted(desk.json(&format!("plan device.toml --results {name}"))) == expected);
    expected
}

#[test]
fn a_campaign_through_workbooks_equals_that_through_results() {
    let measured = equals_the_campaign_through_results(PHONE, "next.xlsx")["measured"].to_string();
    for needed in [
        "\"pd\"",
        "\"repeat\"",
        "Battery 2",
        "Bluetooth",
        "U-NII-8",
        "\"ru_tones\":106",
    ] {
        assert!(measured.contains(needed), "{needed}");
    }
}

#[test]
fn so_does_one_through_csv_files_with_several_chains() {
    let profile = &(include_str!("../../profiles/devices/mimo-3x3.toml").to_owned()
        + "radios = ['LTE']\n[[radio]]\nname = 'LTE'\nsar = [{ exposure = 'body', reported_w_kg = 1.1 }]");
    let measured = equals_the_campaign_through_results(profile, "next.csv")["measured"].to_string();
    assert!(measured.contains("\"with\""));
}

#[test]
fn steps_stand_by_position_with_the_separation_and_empty_rows_count_for_nothing() {
    let desk = Desk::with(SMALL);
    desk.exits(0, "plan device.toml --worksheet powers.csv");
    fill_in(&desk, "powers.csv");
    let plan = "plan device.toml --start 2031-01-06T08:00Z --results";
    let before = desk.json(&format!("{plan} powers.csv --worksheet next.xlsx"));
    let rows = cells(&desk, "next.xlsx");
    assert_eq!(
        Vec::from_iter(rows.iter().map(|row| row[0].as_str())),
        [
            "kind",
            "# Results so far",
            "power",
            "power",
            "power",
            "# To do at body, =back: separation 10 mm; SAR over 1 g",
            "sar",
            "# To do at body, front: separation 10 mm; SAR over 1 g",
            "sar"
        ]
    );
    let cell = |name: &str| &rows[6][rows[0].iter().position(|it| it == name).unwrap()];
    assert_eq!(
        ["position", "separation_mm", "sar_w_kg"].map(cell),
        ["=back", "10", ""]
    );
    assert_eq!(
        desk.json(&format!("{plan} next.xlsx --worksheet next.csv")),
        before
    );
    assert_eq!(desk.json(&format!("{plan} next.csv")), before);
    assert!(desk.read("next.csv").contains(",body,'=back,,,,"));
}

#[test]
fn no_typed_value_is_overwritten() {
    let desk = Desk::with(SMALL);
    desk.exits(0, "plan device.toml --worksheet next.csv");
    desk.exits(0, "plan device.toml --worksheet next.csv");
    assert!(!desk.path("next.1.csv").exists());
    fill_in(&desk, "next.csv");
    let filled = desk.read("next.csv");
    assert!(
        desk.exits(0, "plan device.toml --worksheet next.csv")
            .contains("kept as next.1.csv")
    );
    assert_eq!(desk.read("next.1.csv"), filled);

    let own = "Test Position,Mode,Ch.,Measured 1g SAR (W/kg)\nFront,802.11b,6,0.4\n";
    desk.write("lab.csv", own);
    let refusal = desk.exits(2, "plan device.toml --results lab.csv --worksheet lab.csv");
    assert!(refusal.contains("holds more than a worksheet would") && desk.read("lab.csv") == own);
    assert!(
        desk.exits(2, "plan device.toml --worksheet next.pdf")
            .contains(".xlsx or .csv")
    );
}

#[test]
fn simulated_results_stay_marked() {
    let desk = Desk::with(SMALL);
    desk.run("run device.toml --simulate");
    desk.write("dry.csv", desk.run("results").stdout);
    desk.exits(
        0,
        "plan device.toml --results dry.csv --worksheet next.xlsx",
    );
    let report = desk.json("report --device device.toml --results next.xlsx --out report.html");
    assert!(
        report["marks"].to_string().contains("SIMULATED"),
        "{report}"
    );
}
