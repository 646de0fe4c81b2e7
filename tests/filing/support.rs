//! A lab in a temporary folder, and its reports as a reader finds them.

use std::collections::BTreeMap;
use std::io::{Cursor, Read, Write};
use std::path::{Path, PathBuf};
use std::process::Output;

use calamine::{Data, Reader, Xlsx};
use tempfile::TempDir;

pub const APPENDIX_C: &str = include_str!("../../profiles/devices/appendix-c.toml");
pub const APPENDIX_C_RESULTS: &str = include_str!("../../profiles/scenarios/appendix-c.csv");
pub const HEADER: &str =
    "kind,antenna,state,mode,bandwidth_mhz,channel,exposure,position,power_dbm,duty_pct,sar_w_kg\n";

pub const FROM_FILE: &str = "report --device device.toml --results results.csv";
/// A public filing's.
pub const BUDGET: &str = include_str!("data/uncertainty.csv");
pub const FILING: &str = include_str!("data/filing.toml");

/// A red pixel.
pub const PNG: &[u8] = b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x01\0\0\0\x01\x08\x02\0\0\0\x90wS\xde\0\0\0\x0cIDATx\x9cc\xf8\xcf\xc0\0\0\x03\x01\x01\0\xc9\xfe\x92\xef\0\0\0\0IEND\xaeB`\x82";

/// One channel at one position: one reading and one scan finish it.
pub const SMALL: &str = r#"
format = 1
name = "Small"
antennas = ["Main"]
power = [{ channels = [6], mode = "802.11b", max_dbm = 17 }]
exposure = [{ name = "body", kind = "body", position = [{ name = "back", distance_mm = 5 }] }]
"#;

pub fn small_results(dbm: f64, sar: f64) -> String {
    format!(
        "{HEADER}power,Main,,802.11b,20,6,,,{dbm},98,\nsar,Main,,802.11b,20,6,body,back,,,{sar}\n"
    )
}

/// A folder with its own store.
pub struct Lab(TempDir);

impl Lab {
    pub fn new() -> Self {
        let lab = Self(TempDir::new().unwrap());
        // In place of the developer's own, whose webhook would hear of each run.
        lab.write("settings.toml", "");
        lab
    }

    pub fn with(device: &str, results: &str) -> Self {
        let lab = Self::new();
        lab.write("device.toml", device);
        lab.write("results.csv", results);
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// `line` is split at spaces.
    pub fn run(&self, line: &str) -> Output {
        std::process::Command::new(env!("CARGO_BIN_EXE_sarpilot"))
            .current_dir(self.0.path())
            .env("SARPILOT_CONFIG", self.path("settings.toml"))
            .env("SARPILOT_STORE", self.path("store.sqlite"))
            .args(line.split(' '))
            .output()
            .unwrap()
    }

    pub fn ok(&self, line: &str) -> String {
        let output = self.run(line);
        assert!(output.status.success(), "{line}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    pub fn refused(&self, line: &str) -> String {
        let output = self.run(line);
        assert_eq!(output.status.code(), Some(2), "{line}: {output:?}");
        String::from_utf8(output.stderr).unwrap()
    }

    pub fn report_of_run(&self) -> Report {
        self.report("report")
    }

    pub fn report_of_file(&self) -> Report {
        self.report(FROM_FILE)
    }

    /// Gives the lab a profile that lacks nothing, in which every rule is confirmed.
    pub fn complete_its_profile(&self) {
        let forms = self
            .ok("init confirmations")
            .replace("\n# ", "\n## ")
            .replace("\n#", "\n");
        let forms = forms
            .replace("by = \"\"", "by = \"First Signatory\"")
            .replace("date = \"\"", "date = 2020-03-01");
        self.write(
            "lab.toml",
            &[include_str!("data/lab.toml"), &forms].join("\n"),
        );
        self.write("uncertainty.csv", BUDGET);
        self.write("settings.toml", "lab = 'lab.toml'");
    }

    /// Their codes.
    pub fn left_to_do(&self, command: &str) -> Vec<String> {
        let said: serde_json::Value =
            serde_json::from_str(&self.ok(&format!("{command} --out report.html --json"))).unwrap();
        let items = said["left_to_do"].as_array().unwrap().iter();
        items
            .map(|item| item["code"].as_str().unwrap().to_owned())
            .collect()
    }

    /// Sentences, run together.
    pub fn warnings(&self, command: &str) -> String {
        let said: serde_json::Value =
            serde_json::from_str(&self.ok(&format!("{command} --out report.html --json"))).unwrap();
        let sentences = said["warnings"].as_array().unwrap().iter();
        sentences.map(|words| words.as_str().unwrap()).collect()
    }

    pub fn report(&self, command: &str) -> Report {
        self.ok(&format!("{command} --out report.docx"));
        self.ok(&format!("{command} --out report.html"));
        self.ok(&format!("{command} --out report.xlsx"));
        Report {
            word: WordFile::read(&self.path("report.docx")),
            html: self.read("report.html"),
            workbook: std::fs::read(self.path("report.xlsx")).unwrap(),
        }
    }
}

pub struct WordFile {
    pub parts: BTreeMap<String, Vec<u8>>,
}

impl WordFile {
    pub fn read(path: &Path) -> Self {
        let mut archive = zip::ZipArchive::new(std::fs::File::open(path).unwrap()).unwrap();
        let mut parts = BTreeMap::new();
        for index in 0..archive.len() {
            let (mut part, mut bytes) = (archive.by_index(index).unwrap(), Vec::new());
            part.read_to_end(&mut bytes).unwrap();
            assert!(
                parts
                    .insert(part.name().unwrap().into_owned(), bytes)
                    .is_none()
            );
        }
        Self { parts }
    }

    pub fn write(&self, path: &Path) {
        let mut archive = zip::ZipWriter::new(std::fs::File::create(path).unwrap());
        for (name, bytes) in &self.parts {
            archive
                .start_file(name, zip::write::SimpleFileOptions::default())
                .unwrap();
            archive.write_all(bytes).unwrap();
        }
        archive.finish().unwrap();
    }

    pub fn xml(&self, part: &str) -> String {
        String::from_utf8(self.parts[part].clone()).unwrap()
    }

    /// The body, with a line for each paragraph.
    pub fn text(&self) -> String {
        let xml = self.xml("word/document.xml");
        let document = roxmltree::Document::parse(&xml).unwrap();
        let pieces = document
            .descendants()
            .filter_map(|node| match node.tag_name().name() {
                "p" | "br" => Some("\n"),
                "t" => node.text(),
                _ => None,
            });
        pieces.collect::<String>().trim_start().to_owned()
    }
}

pub struct Report {
    pub word: WordFile,
    pub html: String,
    workbook: Vec<u8>,
}

impl Report {
    pub fn reader(&self) -> Xlsx<Cursor<&[u8]>> {
        Xlsx::new(Cursor::new(self.workbook.as_slice())).unwrap()
    }

    /// Each sheet as XML, for what calamine does not read.
    pub fn raw_sheets(&self) -> Vec<String> {
        let mut archive = zip::ZipArchive::new(Cursor::new(&self.workbook)).unwrap();
        let sheet = |index: usize| {
            let mut xml = String::new();
            let name = format!("xl/worksheets/sheet{index}.xml");
            archive
                .by_name(&name)
                .unwrap()
                .read_to_string(&mut xml)
                .unwrap();
            xml
        };
        (1..=self.reader().sheet_names().len()).map(sheet).collect()
    }

    /// The table on the sheet of this name, whatever its number.
    pub fn table(&self, name: &str) -> Vec<Row> {
        let sheets = self.reader().worksheets();
        let named = |full: &str| full.trim_start_matches(|c: char| !c.is_alphabetic()) == name;
        let (_, cells) = sheets.iter().find(|(full, _)| named(full)).expect(name);
        let mut rows = cells.rows().skip(3);
        let titles: Vec<String> = rows.next().unwrap().iter().map(Data::to_string).collect();
        rows.take_while(|row| row.iter().any(|cell| *cell != Data::Empty))
            .map(|row| Row(titles.iter().cloned().zip(row.to_vec()).collect()))
            .collect()
    }

    pub fn fact(&self, item: &str) -> String {
        let (cover, sources) = (self.table("Cover"), self.table("Sources"));
        let fact = cover
            .iter()
            .chain(&sources)
            .find(|row| row.text("Item") == item);
        fact.expect(item).text("Value").to_owned()
    }
}

#[derive(Debug)]
pub struct Row(Vec<(String, Data)>);

impl Row {
    pub fn get(&self, title: &str) -> &Data {
        let cell = self.0.iter().find(|(found, _)| found == title);
        &cell.unwrap_or_else(|| panic!("no {title} in {self:?}")).1
    }

    pub fn text(&self, title: &str) -> &str {
        match self.get(title) {
            Data::String(text) => text,
            other => panic!("{title} is {other:?}, not text"),
        }
    }

    pub fn number(&self, title: &str) -> f64 {
        match self.get(title) {
            Data::Float(number) => *number,
            other => panic!("{title} is {other:?}, not a number"),
        }
    }
}

/// The ids of the rules that the annex marks.
pub fn unconfirmed(report: &Report) -> String {
    let rules = report.table("Rules");
    let marked = rules
        .iter()
        .filter(|row| *row.get("Checked") == "unconfirmed");
    Vec::from_iter(marked.map(|row| row.text("Rule"))).join(" ")
}
