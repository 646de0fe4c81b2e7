//! Runs the binary in a folder of its own.

use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Output, Stdio};

use serde_json::Value;

pub const SMALL: &str = include_str!("data/small.toml");
pub const SMALL_SCENARIO: &str = include_str!("data/small.csv");

pub fn shipped(path: &str) -> String {
    format!("{}/profiles/{path}", env!("CARGO_MANIFEST_DIR"))
}

pub struct Lab(tempfile::TempDir);

pub struct Ran {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Ran {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code().unwrap(),
            stdout: String::from_utf8(output.stdout).unwrap(),
            stderr: String::from_utf8(output.stderr).unwrap(),
        }
    }
}

impl Ran {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(
            self.status, status,
            "{}\n{:.2000}",
            self.stderr, self.stdout
        );
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(
            self.stderr.contains(text) || self.stdout.contains(text),
            "no {text:?} in\n{}\n{:.3000}",
            self.stderr,
            self.stdout
        );
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }
}

/// Kills its process when a test ends, however it ends.
pub struct Background(pub Child);

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}

impl Lab {
    /// With `small.toml` and its scenario `small.csv`.
    pub fn new() -> Self {
        let lab = Self(tempfile::tempdir().unwrap());
        lab.write("small.toml", SMALL);
        lab.write("small.csv", SMALL_SCENARIO);
        lab.write(
            "settings.toml",
            "store = \"store.sqlite\"\nby = \"tester\"\n",
        );
        lab
    }

    pub fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    /// With the bytes of a store that an earlier version wrote.
    pub fn with_store(stored: &[u8]) -> Self {
        let lab = Self::new();
        std::fs::write(lab.path("store.sqlite"), stored).unwrap();
        lab
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// Arguments are split at spaces; a `~` stands for a space within one.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sarpilot"));
        for (name, _) in std::env::vars().filter(|(name, _)| name.starts_with("SARPILOT_")) {
            command.env_remove(name);
        }
        let profiles = shipped("");
        command
            .args(
                line.split(' ')
                    .map(|word| word.replace('~', " ").replace("$PROFILES/", &profiles)),
            )
            .current_dir(self.0.path())
            .env("SARPILOT_CONFIG", "settings.toml")
            .stdin(Stdio::null());
        command
    }

    pub fn run(&self, line: &str) -> Ran {
        self.command(line).output().unwrap().into()
    }

    pub fn start(&self, line: &str) -> Background {
        Background(
            self.command(line)
                .stdout(Stdio::piped())
                .stderr(Stdio::null())
                .spawn()
                .unwrap(),
        )
    }

    /// Serves `small.toml`'s simulators, described in `bench.toml`.
    pub fn serve(&self, flags: &str) -> Background {
        let mut server =
            self.start(format!("simulate small.toml --json --bench-out bench.toml {flags}").trim());
        let mut line = String::new();
        BufReader::new(server.0.stdout.as_mut().unwrap())
            .read_line(&mut line)
            .unwrap();
        let roles: Value = serde_json::from_str(&line).unwrap();
        assert!(
            ["meter", "switch", "dut", "robot", "probe"]
                .iter()
                .all(|role| roles[role].is_string() || flags.contains(&format!("{role}=operator")))
        );
        server
    }

    pub fn results(&self) -> String {
        self.run("results").exits(0).stdout
    }
}

/// Polls until `done`; a test that would hang fails instead.
#[track_caller]
pub fn eventually(mut done: impl FnMut() -> bool) {
    for _ in 0..6000 {
        if done() {
            return;
        }
        std::thread::sleep(std::time::Duration::from_millis(20));
    }
    panic!("it never happened");
}

/// The scans of one kind as ("mode/channel position", reported SAR), sorted.
pub fn scans(assessment: &Value, kind: &str) -> Vec<(String, f64)> {
    let measured = assessment["measured"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|row| row["kind"] == kind);
    let mut scans: Vec<_> = measured
        .map(|row| {
            let mode = row["mode"].as_str().unwrap().trim_start_matches("802.11");
            (
                format!(
                    "{mode}/{} {}",
                    row["channel"],
                    row["position"].as_str().unwrap()
                ),
                row["reported_w_kg"].as_f64().unwrap(),
            )
        })
        .collect();
    scans.sort_by(|a, b| a.0.cmp(&b.0));
    scans
}

#[track_caller]
pub fn assert_scans(found: &[(String, f64)], expected: &[(&str, f64)]) {
    let names: Vec<_> = found.iter().map(|(name, _)| name.as_str()).collect();
    assert_eq!(
        names,
        expected.iter().map(|(name, _)| *name).collect::<Vec<_>>()
    );
    for ((name, found), (_, expected)) in found.iter().zip(expected) {
        assert!(
            (found / expected - 1.0).abs() <= 0.02,
            "{name}: {found}, not {expected}"
        );
    }
}

/// What `small.csv` must give: R1 applied to its rows.
#[track_caller]
pub fn assert_small(assessment: &Value) {
    assert_scans(
        &scans(assessment, "sar"),
        &[
            ("b/11 back", 0.812),
            ("b/6 back", 0.952),
            ("b/6 front", 0.529),
        ],
    );
    assert_scans(&scans(assessment, "repeat"), &[("b/6 back", 0.931)]);
    assert_eq!(assessment["verdict"], "pass");
}
