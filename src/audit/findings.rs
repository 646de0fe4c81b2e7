//! What an audit finds.

use std::collections::HashSet;

use sarpilot_core::rules::Notice;
use serde::Serialize;

use crate::input::results::{Entry, list_rows, rows_note};
use crate::input::sheets::Place;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Code {
    OverLimit,
    ReportedDiffers,
    FactorDiffers,
    MassesSwapped,
    PowerOutOfRange,
    DutyLow,
    Drift,
    FrequencyDiffers,
    BandDiffers,
    SignalUnknown,
    NextChannelMissing,
    RepeatMissing,
    TestMissing,
    LimitDiffers,
    GapDiffers,
    DutyScalingDiffers,
    NotInProfile,
    ScanTwice,
}

impl Code {
    pub fn name(self) -> &'static str {
        match self {
            Self::OverLimit => "over-limit",
            Self::ReportedDiffers => "reported-differs",
            Self::FactorDiffers => "factor-differs",
            Self::MassesSwapped => "masses-swapped",
            Self::PowerOutOfRange => "power-out-of-range",
            Self::DutyLow => "duty-low",
            Self::Drift => "drift",
            Self::FrequencyDiffers => "frequency-differs",
            Self::BandDiffers => "band-differs",
            Self::SignalUnknown => "signal-unknown",
            Self::NextChannelMissing => "next-channel-missing",
            Self::RepeatMissing => "repeat-missing",
            Self::TestMissing => "test-missing",
            Self::LimitDiffers => "limit-differs",
            Self::GapDiffers => "gap-differs",
            Self::DutyScalingDiffers => "duty-scaling-differs",
            Self::NotInProfile => "not-in-profile",
            Self::ScanTwice => "scan-twice",
        }
    }
}

impl Serialize for Code {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(self.name())
    }
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Finding {
    pub code: Code,
    /// As a spreadsheet counts. Null for a missing test that no row stands for.
    pub row: Option<usize>,
    /// Null for a text file.
    pub sheet: Option<String>,
    pub message: String,
}

#[derive(Debug, Default)]
pub struct Findings {
    /// Each with its table's place in the file.
    findings: Vec<(usize, Finding)>,
    rows: HashSet<(Place, Code)>,
    notices: Vec<Notice>,
}

impl Findings {
    pub fn add(&mut self, code: Code, entry: &Entry, message: String) {
        self.rows.insert((entry.place.clone(), code));
        let finding = Finding {
            code,
            row: Some(entry.place.row),
            sheet: entry.place.sheet.as_deref().map(str::to_owned),
            message,
        };
        self.findings.push((entry.table, finding));
    }

    pub fn add_without_row(&mut self, code: Code, message: String) {
        let finding = Finding {
            code,
            row: None,
            sheet: None,
            message,
        };
        self.findings.push((usize::MAX, finding));
    }

    /// Rules R3 and R5 let a person accept such a fault, with a reason.
    pub fn add_unless_accepted(&mut self, code: Code, entry: &Entry, message: String) {
        match entry.acceptance() {
            Some(acceptance) => {
                self.rows.insert((entry.place.clone(), code));
                self.notice_at("accepted", entry, &format!("{message} {acceptance}"));
            }
            None => self.add(code, entry, message),
        }
    }

    pub fn has(&self, code: Code, entry: &Entry) -> bool {
        self.rows.contains(&(entry.place.clone(), code))
    }

    pub fn notice(&mut self, code: &str, message: impl Into<String>) {
        self.notices.push(Notice::new(code, message));
    }

    pub fn notice_at(&mut self, code: &str, entry: &Entry, message: &str) {
        let row = list_rows(std::slice::from_ref(&entry.place));
        self.notice(code, format!("{}: {message}", capitalised(&row)));
    }

    /// "These rows `predicate`: rows 4, 7 to 9." There is none without rows.
    pub fn notice_of_rows<'a>(
        &mut self,
        code: &'static str,
        predicate: &str,
        entries: impl Iterator<Item = &'a Entry>,
    ) {
        let rows = Vec::from_iter(entries.map(|entry| entry.place.clone()));
        if let Some(note) = rows_note(code, predicate, &rows) {
            self.notice(note.code, note.message);
        }
    }

    pub fn finish(mut self) -> (Vec<Finding>, Vec<Notice>) {
        (self.findings).sort_by_key(|(table, finding)| (*table, finding.row, finding.code));
        // A row with its repeats beside it is several scans with one power.
        let mut seen = HashSet::new();
        let findings = self.findings.into_iter().map(|(_, finding)| finding);
        let findings = findings.filter(|finding| seen.insert(finding.clone()));
        self.notices.dedup();
        (findings.collect(), self.notices)
    }
}

/// A clause as a sentence.
pub fn sentence(clause: &str) -> String {
    let has_end = clause.ends_with(['.', '?']);
    capitalised(clause) + if has_end { "" } else { "." }
}

fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}
