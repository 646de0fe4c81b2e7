//! `plan`, `explain` and `calc`, as a user runs them.

use std::process::{Command, Output};

use sarpilot::internals::input::text::{Columns, Delimited};
use serde_json::{Value, json};

use crate::support::{path, read};

const APPENDIX_C: &str =
    "profiles/devices/appendix-c.toml --results profiles/scenarios/appendix-c.csv";

fn sarpilot(arguments: &str) -> Output {
    Command::new(env!("CARGO_BIN_EXE_sarpilot"))
        .env(
            "SARPILOT_CONFIG",
            concat!(env!("CARGO_MANIFEST_DIR"), "/tests/settings.toml"),
        )
        .args(arguments.split_whitespace())
        .current_dir(path(""))
        .output()
        .unwrap()
}

fn text(arguments: &str) -> String {
    let output = sarpilot(arguments);
    assert!(
        output.status.success(),
        "{arguments}: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

fn json(arguments: &str) -> Value {
    serde_json::from_str(&text(&format!("{arguments} --json"))).unwrap()
}

#[test]
fn calc_knows_bluetooth_and_6_ghz() {
    let bluetooth =
        json("calc reported --sar 0.107 --dbm 8.58 --limit-dbm 10 --duty 77.68 --to-duty 83.3");
    assert_eq!(bluetooth["reported_w_kg"], 0.159);
    assert_eq!(
        json("calc pd --pd 3.2 --dbm 9.6 --limit-dbm 10 --duty 98")["reported_w_m2"],
        5.562
    );
    for (mw, excluded) in [(1.0, true), (1.01, false)] {
        assert_eq!(
            json(&format!("calc exclusion --mhz 5955 --mw {mw} --mm 100"))["excluded"],
            excluded
        );
    }
}

#[test]
fn plan_gives_the_choices_of_appendix_c() {
    let plan = json(&format!("plan {APPENDIX_C}"));
    assert_eq!(
        (&plan["complete"], &plan["verdict"], &plan["required"]),
        (&json!(true), &json!("pass"), &json!([]))
    );
    let scans = plan["measured"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|result| result["kind"] == "sar");
    let mut scans: Vec<_> = scans
        .map(|scan| {
            (
                scan["channel"].as_u64().unwrap(),
                scan["mode"].as_str().unwrap(),
                scan["reported_w_kg"].as_f64().unwrap(),
            )
        })
        .collect();
    scans.sort_by_key(|scan| scan.0);
    let expected = [
        (6, "802.11b", 0.62),
        (60, "802.11ac", 0.85),
        (64, "802.11n", 0.92),
        (112, "802.11a", 0.98),
        (116, "802.11ac", 0.95),
        (132, "802.11n", 0.97),
        (165, "802.11a", 1.08),
    ];
    assert_eq!(scans, expected);
    assert!(
        plan["measured"]
            .as_array()
            .unwrap()
            .iter()
            .all(|result| result["rule"] != "R4")
    );
    let view = text(&format!("plan {APPENDIX_C}"));
    assert!(
        view.contains("Scans: 7 made") && view.contains("1.080") && view.contains("Verdict: pass"),
        "{view}"
    );
}

#[test]
fn a_required_step_has_the_keys_that_scripts_rely_on() {
    let step = &json("plan profiles/devices/appendix-c.toml")["required"][0];
    let expected = json!({
        "kind": "power", "antenna": "Main", "state": "default", "band": "2.4", "mode": "802.11b",
        "bandwidth_mhz": 20, "channel": 1, "rate": "1 Mbps", "rule": "P1",
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&step[key], value);
    }
    assert!(step.get("held").is_none() && step.get("exposure").is_none());
}

#[test]
fn bad_input_exits_with_2_and_prints_nothing_else() {
    for (arguments, cause) in [
        ("plan missing.toml", "missing.toml: cannot be read"),
        (
            "plan profiles/devices/mimo-sum.toml --results profiles/scenarios/appendix-c.csv",
            "appendix-c.csv, line 2",
        ),
        (
            "explain profiles/devices/phone.toml --position bak",
            "unknown position",
        ),
        (
            "calc exclusion --mhz 2450 --mw 1 --mm 5 --rule 1.1307",
            "--gain-dbi",
        ),
        (
            "calc exclusion --mhz 8000 --mw 1 --mm 5",
            "from 100 to 7125",
        ),
        (
            "calc exclusion --mhz 2450 --mw 1 --dbm 0 --mm 5",
            "cannot be used with",
        ),
        ("calc reported --sar NaN --dbm 1 --limit-dbm 1", "--sar"),
        (
            "calc reported --sar 1 --dbm 1 --limit-dbm 1 --duty 0",
            "--duty",
        ),
        ("calc splsr --sar 1 --mm 50", "exactly twice"),
    ] {
        let output = sarpilot(&format!("{arguments} --json"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(2) && output.stdout.is_empty() && message.contains(cause),
            "{arguments}: {message}"
        );
    }
}

#[test]
fn explain_gives_the_chain_of_rules() {
    let chain = |query: &str| {
        let found = json(&format!("explain {APPENDIX_C} {query}"));
        let links = found["chains"][0]["links"].as_array().unwrap().iter();
        links
            .map(|link| {
                format!(
                    "{} {}",
                    link["rule"].as_str().unwrap_or("-"),
                    link["kind"].as_str().unwrap()
                )
            })
            .collect::<Vec<_>>()
    };
    assert_eq!(
        chain("--band unii1 --mode a"),
        ["X1 because", "P1 measured", "U1 waived"]
    );
    assert_eq!(
        chain("--channel 1 --mode b --position BACK"),
        [
            "X1 because",
            "P1 measured",
            "C1 because",
            "C2 because",
            "D1 waived"
        ]
    );
    assert_eq!(chain("--channel 155"), ["X1 because", "S1 waived"]);
    assert_eq!(chain("--channel 13"), ["- not-tested"]);
    assert!(
        text(&format!("explain {APPENDIX_C} --channel 132")).contains("0.9312 × 1.021 for power")
    );
}

#[test]
fn calc_gives_the_values_printed_in_filings() {
    let columns = Columns {
        required: &["arguments", "field", "printed", "tolerance"],
        optional: &[],
    };
    let table = Delimited::parse("filed", &read("tests/rules/filed-values.csv"), columns).unwrap();
    assert_eq!(table.rows().len(), 47);
    for row in table.rows() {
        let [arguments, field] = ["arguments", "field"].map(|name| row.text(name).unwrap());
        let [printed, tolerance] =
            ["printed", "tolerance"].map(|name| row.required_number(name).unwrap());
        let found = json(&format!("calc {arguments}"))[field].as_f64().unwrap();
        assert!(
            (found - printed).abs() <= tolerance,
            "{arguments}: {found}, not {printed}"
        );
    }
}

#[test]
fn calc_shows_its_working() {
    let near = json("calc exclusion --mhz 2412 --dbm -3 --mm 0 --grams 10");
    assert_eq!(
        (&near["excluded"], &near["value"]),
        (&json!(true), &json!(0.3))
    );
    assert!(
        json("calc exclusion --mhz 2412 --dbm 20 --mm 60")
            .get("value")
            .is_none()
    );
    let ratio = json("calc splsr --sar 1.2 --sar 0.8 --mm 50");
    assert_eq!(
        (&ratio["ratio"], &ratio["excluded"]),
        (&json!(0.06), &json!(false))
    );
    assert_eq!(
        json("calc reported --sar 1 --dbm 18 --limit-dbm 17 --duty 80")["reported_w_kg"],
        1.25
    );
    assert!(
        text("calc exclusion --mhz 2412 --mw 8 --mm 5").contains("8 mW / 5 mm × √2.412 GHz = 2.5")
    );
}

#[test]
fn the_worked_examples_all_agree() {
    let examples = sarpilot::internals::worked_examples::worked_examples();
    assert!(examples.len() > 20);
    assert_eq!(examples.iter().find(|example| !example.ok), None);
}
