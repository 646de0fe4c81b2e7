//! Accounts for what a results file holds beside the measurements that the rules use.

use std::collections::HashSet;

use super::wording::list;
use super::{Assessment, Notice, assess};
use crate::measurement::{FileNote, ResultsFile};
use crate::rules::TestPlan;

/// As [`assess`], with nothing in the file left unmentioned.
pub fn assess_file(plan: &TestPlan, file: &ResultsFile) -> Assessment {
    let mut assessment = assess(plan, &file.measurements);
    assessment.notices.extend(file_notices(file));
    assessment
}

/// Names the columns and rows that do not count.
pub fn file_notices(file: &ResultsFile) -> Vec<Notice> {
    let of_note = |note: &FileNote| Notice {
        beside_verdict: note.beside_verdict,
        ..Notice::new(note.code, &note.message)
    };
    let mut notices: Vec<Notice> = file.notes.iter().map(of_note).collect();
    if !file.passed_over.is_empty() {
        let message = format!(
            "These columns of the results were not read: {}.",
            list(&file.passed_over)
        );
        notices.push(Notice::new("columns-passed-over", message));
    }
    let mut later = HashSet::new();
    let readings = file
        .measurements
        .iter()
        .rev()
        .filter(|result| !result.task.kind.is_scan());
    for replaced in readings.filter(|reading| !later.insert(&reading.task)) {
        let dbm = replaced.power_dbm.unwrap_or_default();
        notices.push(Notice::new(
            "reading-replaced",
            format!(
                "A later row replaces the reading of {dbm:.2} dBm ({}).",
                replaced.task
            ),
        ));
    }
    notices
}
