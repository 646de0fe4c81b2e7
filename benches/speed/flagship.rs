//! A large phone: `plan` with its forecast, and a whole dry run.

use std::path::Path;

use serde_json::Value;

use crate::larger;
use crate::process::{finish, median, target};

const FLAGSHIP: &str = include_str!("flagship.toml");
const MANUAL_BENCH: &str = include_str!("manual-bench.toml");
const PLANS: usize = 3;

pub fn measure(folder: &Path) -> bool {
    let files = [
        ("flagship.toml", FLAGSHIP),
        ("larger.toml", &larger::with_positions(FLAGSHIP, 10)),
        ("todays.toml", &with_6_ghz_and_bluetooth()),
        ("manual.toml", MANUAL_BENCH),
    ];
    for (name, text) in files {
        std::fs::write(folder.join(name), text).expect("a profile");
    }
    plans(folder, "with a positioner", "")
        & plans(folder, "by hand", " --bench manual.toml")
        & dry_run(folder)
}

/// 6 GHz in every state and wherever a combination has 5 GHz, and Bluetooth tested in place of given.
fn with_6_ghz_and_bluetooth() -> String {
    let states = r#"state = ["DSI0", "DSI1", "DSI2", "DSI3", "DSI4", "DSI5"]"#;
    let rows = [
        r#"band = "6", mode = ["802.11a", "802.11ax", "802.11be"], max_dbm = 9"#,
        r#"band = "6", mode = ["802.11ax", "802.11be"], bandwidth_mhz = 40, max_dbm = 11"#,
        r#"band = "6", mode = ["802.11ax", "802.11be"], bandwidth_mhz = 80, max_dbm = 12"#,
        r#"band = "6", mode = ["802.11ax", "802.11be"], bandwidth_mhz = 160, max_dbm = 12"#,
        r#"band = "6", mode = "802.11be", bandwidth_mhz = 320, max_dbm = 12"#,
        r#"antenna = "Ant1", mode = ["BR", "EDR", "LE", "LE 2M"], max_dbm = 13"#,
    ];
    let rows = rows.map(|row| format!("{{ {states}, {row} }},\n")).concat();
    let (before, given) = FLAGSHIP
        .split_once("[[radio]]\nname = \"BT\"")
        .expect("a radio");
    let combinations = &given[given.find("[[simultaneous]]").expect("a combination")..];
    let combinations = combinations
        .replace(r#""U-NII-3"]"#, r#""U-NII-3", "6"]"#)
        .replace(r#", "BT"]"#, "]\nbluetooth = \"Ant1\"");
    before.replace("power = [\n", &format!("power = [\n{rows}")) + &combinations
}

fn plans(folder: &Path, name: &str, flags: &str) -> bool {
    let [usual_s, larger_s, todays_s] =
        ["flagship.toml", "larger.toml", "todays.toml"].map(|profile| {
            let command = format!("plan {profile} --start 2031-01-06T08:00Z --json{flags}");
            median((0..PLANS).map(|_| plan_s(folder, &command)).collect())
        });
    let ratio = larger_s / usual_s;
    target(
        usual_s <= 1.0,
        format!("plan {name}: {usual_s:.2} s, at most 1"),
    ) & target(
        ratio <= 12.0,
        format!("  ten times the positions: {ratio:.1} x the time, at most 12"),
    ) & target(
        todays_s <= 1.0,
        format!("  with 6 GHz and Bluetooth: {todays_s:.2} s, at most 1"),
    )
}

fn plan_s(folder: &Path, command: &str) -> f64 {
    let run = finish(folder, command);
    let plan: Value = serde_json::from_slice(&run.output).expect("JSON");
    assert!(plan["forecast"]["likely"]["scans"].as_u64() > Some(0));
    run.seconds
}

fn dry_run(folder: &Path) -> bool {
    let run = finish(folder, "run flagship.toml --simulate --store dry.db --json");
    let outcome: Value = serde_json::from_slice(&run.output).expect("JSON");
    // Sums of volume scans with another radio stay held, since no bench drives that radio.
    let required = outcome["required"].as_array().expect("a list");
    let is_for_the_lab = |step: &Value| step["held"].is_string() && step["radios"].is_array();
    assert!(required.iter().all(is_for_the_lab), "{}", outcome["reason"]);
    println!(
        "dry run: {} results, {} exchanges",
        outcome["measured"].as_array().map_or(0, Vec::len),
        outcome["bench"]["exchanges"]
    );
    target(
        run.seconds <= 60.0,
        format!("dry run: {:.1} s, at most 60", run.seconds),
    ) & target(
        run.peak_mb <= 100.0,
        format!("dry run: {:.0} MB, at most 100", run.peak_mb),
    )
}
