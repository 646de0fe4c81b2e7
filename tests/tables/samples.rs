use std::process::{Command, Output};

use sarpilot::internals::input::sheets;
use serde_json::Value;

fn data(name: &str) -> String {
    format!("{}/tests/tables/data/{name}", env!("CARGO_MANIFEST_DIR"))
}

/// Runs `sarpilot tuneup`, which must exit with `status`.
fn tuneup(args: &[&str], status: i32) -> Output {
    let output = Command::new(env!("CARGO_BIN_EXE_sarpilot"))
        .env(
            "SARPILOT_CONFIG",
            concat!(env!("CARGO_MANIFEST_DIR"), "/tests/settings.toml"),
        )
        .arg("tuneup")
        .args(args)
        .output()
        .unwrap();
    let errors = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(status), "{args:?}: {errors}");
    output
}

#[test]
fn each_sample_gives_its_right_reading() {
    for name in [
        "european.csv",
        "per-channel.csv",
        "antenna-columns.xlsx",
        "antenna-columns.xls",
        "antenna-columns.ods",
    ] {
        let run = tuneup(&[&data(name), "--json"], 0);
        let json: Value = serde_json::from_slice(&run.stdout).unwrap();
        let line = |row: &Value| {
            assert_eq!(row["state"], "default");
            let (antenna, mode) = (
                row["antenna"].as_str().unwrap(),
                row["mode"].as_str().unwrap(),
            );
            format!(
                "{antenna},{mode},{},{},{}",
                row["bandwidth_mhz"],
                row["channel"],
                row["max_dbm"].as_f64().unwrap()
            )
        };
        let mut found: Vec<String> = json["rows"].as_array().unwrap().iter().map(line).collect();
        let stem = name.split('.').next().unwrap();
        let expected = std::fs::read_to_string(data(&format!("{stem}.expected.csv"))).unwrap();
        let mut expected: Vec<&str> = expected.lines().skip(1).collect();
        found.sort();
        expected.sort();
        assert_eq!(found, expected, "{name}");
    }
}

#[test]
fn people_see_each_limit_with_its_cell_and_what_was_skipped() {
    let run = tuneup(&[&data("antenna-columns.xlsx")], 0);
    let text = String::from_utf8_lossy(&run.stdout)
        .split_whitespace()
        .collect::<Vec<_>>()
        .join(" ");
    assert!(
        text.contains("Ant 2 default 5 GHz 802.11a 20 52-64 15.00 Sheet!E7"),
        "{text}"
    );
    assert!(text.contains("Sheet!E6: \"-\" gives no power"), "{text}");
}

#[test]
fn a_refusal_exits_with_2_and_its_flag_settles_it() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "Mode,Channel,Frequency,Max (dBm)\n11b,6,2412,18\n").unwrap();
    let path = file.path().to_str().unwrap();
    let run = tuneup(&[path, "--json"], 2);
    assert!(run.stdout.is_empty());
    assert!(String::from_utf8_lossy(&run.stderr).contains("--trust channel"));
    tuneup(&[path, "--trust", "channel"], 0);
}

#[test]
fn init_writes_a_form_for_a_profiles_antennas_and_states() {
    let folder = tempfile::tempdir().unwrap();
    let (profile, form) = (folder.path().join("d.toml"), folder.path().join("t.xlsx"));
    std::fs::write(
        &profile,
        "antennas = ['Top', 'Lid']\nexposure = [{ state = 'ear' }]",
    )
    .unwrap();
    let mut init = Command::new(env!("CARGO_BIN_EXE_sarpilot"));
    init.args(["init", "tune-up"])
        .arg(&profile)
        .arg("--out")
        .arg(&form);
    assert!(init.output().unwrap().status.success());
    let book = sheets::read("t", &std::fs::read(&form).unwrap(), &Default::default()).unwrap();
    let rows = book.sheets[0].lines[1..].iter();
    let mut whose: Vec<String> = rows
        .map(|line| format!("{} {}", line.text(0), line.text(1)))
        .collect();
    whose.dedup();
    assert_eq!(whose, ["Top default", "Top ear", "Lid default", "Lid ear"]);
    let run = tuneup(&[form.to_str().unwrap()], 0);
    assert!(String::from_utf8_lossy(&run.stdout).contains("no limit has been filled in"));
}
