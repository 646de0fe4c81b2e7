//! What the tests share.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::{Arc, LazyLock, Mutex};
use std::time::{Duration, SystemTime};

use async_trait::async_trait;
use sarpilot_drivers::*;

struct NoWaiting;

#[async_trait]
impl Clock for NoWaiting {
    fn now(&self) -> SystemTime {
        SystemTime::UNIX_EPOCH
    }

    async fn sleep(&self, _: Duration) {}
}

/// Gives the same answer to every prompt, and keeps the prompts' texts.
#[derive(Default)]
pub struct Person {
    pub answer: Answer,
    pub asked: Mutex<Vec<String>>,
}

#[async_trait]
impl Operator for Person {
    async fn ask(&self, prompt: Prompt) -> Result<Answer> {
        self.asked.lock().unwrap().push(prompt.text);
        Ok(self.answer.clone())
    }
}

pub fn context_with(person: Arc<Person>) -> Context {
    Context::new(Arc::new(NoWaiting), person)
}

pub fn context() -> Context {
    context_with(Arc::default())
}

/// Settings come from TOML, as a user's do.
pub fn table<T: serde::de::DeserializeOwned>(text: &str) -> T {
    toml::from_str(text).unwrap()
}

pub fn wifi(mode: WifiMode, bandwidth_mhz: u16, channel: u8, chains: &[(u8, f64)]) -> Transmission {
    Transmission {
        mode,
        rate: match mode {
            WifiMode::B => WifiRate::Mbps(1.0),
            WifiMode::A | WifiMode::G => WifiRate::Mbps(6.0),
            _ => WifiRate::Mcs(0),
        },
        bandwidth_mhz,
        channel,
        chains: chains
            .iter()
            .map(|&(index, setting_dbm)| Chain { index, setting_dbm })
            .collect(),
        state: "default".to_owned(),
    }
}

pub fn scan_request(kind: ScanKind) -> ScanRequest {
    ScanRequest {
        kind,
        description: "Main, 802.11b, channel 6: body, back".to_owned(),
        frequency_mhz: 2437.0,
        grid_mhz: 2437.0,
        calibration_mhz: 2450,
        duty_pct: 99.0,
        conductivity_s_m: 1.8,
        grams: 1,
        phantom: "flat".to_owned(),
        outline_mm: [75.0, 150.0],
        peaks_mm: Vec::new(),
        volume: None,
    }
}

/// Compiles a file of tests/fixtures, unless that has been done since it changed.
pub fn compile(source: &str, crate_type: &str, output: &str) -> PathBuf {
    let source = Path::new(env!("CARGO_MANIFEST_DIR"))
        .join("tests/fixtures")
        .join(source);
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let target = folder.join(output);
    let modified = |path: &Path| path.metadata().and_then(|file| file.modified()).ok();
    if modified(&target) <= modified(&source) {
        std::fs::create_dir_all(folder).unwrap();
        let scratch = tempfile::tempdir_in(folder).unwrap();
        let built = scratch.path().join(output);
        let status = Command::new(std::env::var_os("RUSTC").unwrap_or("rustc".into()))
            .args(["--edition", "2024", "--crate-type", crate_type, "-o"])
            .args([&built, &source])
            .status()
            .unwrap();
        assert!(status.success(), "cannot compile {}", source.display());
        std::fs::rename(built, &target).unwrap();
    }
    target
}

/// The argv of tests/fixtures/program.rs.
pub fn program(arguments: &[&str]) -> Vec<String> {
    static PATH: LazyLock<PathBuf> = LazyLock::new(|| {
        compile(
            "program.rs",
            "bin",
            &format!("program{}", std::env::consts::EXE_SUFFIX),
        )
    });
    let path = PATH.to_str().unwrap();
    [path]
        .iter()
        .chain(arguments)
        .map(|word| (*word).to_owned())
        .collect()
}

#[track_caller]
pub fn assert_fails<T: std::fmt::Debug>(result: Result<T>, remedy: Remedy, words: &str) {
    let error = result.unwrap_err();
    assert!(error.to_string().contains(words), "{error}");
    assert_eq!(error.remedy(), remedy, "{error}");
}
