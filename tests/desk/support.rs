//! A desk in a temporary folder, and the tables that the tests share.

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use rust_xlsxwriter::{Format, Workbook};
use sarpilot::internals::input::{Source, device};
use sarpilot_core::rules::TestPlan;
use serde_json::Value;
use tempfile::TempDir;

pub const PHONE: &str = include_str!("data/phone.toml");

pub fn parse(profile: &str) -> TestPlan {
    Source::new("device.toml", profile)
        .parse(device::parse)
        .unwrap()
}

pub fn table(name: &str) -> String {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/desk/data/tables");
    std::fs::read_to_string(folder.join(name)).unwrap()
}

/// The first row and column, then the last.
type Merge = (u32, u16, u32, u16);

/// Each sheet's name, its cells as unquoted CSV, and its merged ranges.
/// A cell that ends in % becomes a number that is shown as a percentage.
pub fn workbook(sheets: &[(&str, &str, &[Merge])]) -> Vec<u8> {
    let mut workbook = Workbook::new();
    for (name, csv, merges) in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        for &(top, left, bottom, right) in *merges {
            sheet
                .merge_range(top, left, bottom, right, "", &Format::new())
                .unwrap();
        }
        for (row, line) in (0..).zip(csv.lines()) {
            for (column, cell) in (0..).zip(line.split(',')).filter(|it| !it.1.is_empty()) {
                let percent = Format::new().set_num_format("0.0%");
                match (
                    cell.parse::<f64>(),
                    cell.strip_suffix('%').map(str::parse::<f64>),
                ) {
                    (Ok(number), _) => sheet.write(row, column, number),
                    (_, Some(Ok(pct))) => {
                        sheet.write_with_format(row, column, pct / 100.0, &percent)
                    }
                    _ => sheet.write(row, column, cell),
                }
                .unwrap();
            }
        }
    }
    workbook.save_to_buffer().unwrap()
}

pub struct Desk(TempDir);

impl Desk {
    pub fn with(profile: &str) -> Self {
        let desk = Self(TempDir::new().unwrap());
        desk.write("settings.toml", "");
        desk.write("device.toml", profile);
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is split at spaces.
    pub fn run(&self, line: &str) -> Output {
        Command::new(env!("CARGO_BIN_EXE_sarpilot"))
            .current_dir(self.0.path())
            .env("SARPILOT_CONFIG", self.path("settings.toml"))
            .env("SARPILOT_STORE", self.path("store.sqlite"))
            .args(line.split(' '))
            .output()
            .unwrap()
    }

    pub fn exits(&self, status: i32, line: &str) -> String {
        let output = self.run(line);
        assert_eq!(output.status.code(), Some(status), "{line}: {output:?}");
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    }

    pub fn json(&self, line: &str) -> Value {
        let output = self.run(&format!("{line} --json"));
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{line}: {output:?}"))
    }
}
