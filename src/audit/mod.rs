//! Checks a lab's table of SAR results as a reviewer would.
//!
//! `figures` checks each row on its own. What the rows require of each other comes from the rules where
//! there is a profile (`profile`, `missing`), and otherwise from what the table alone proves (`channels`, `repeats`).

mod assumed;
mod channels;
mod figures;
pub mod findings;
mod missing;
mod profile;
mod repeats;
mod scan;

use findings::{Finding, Findings};
use sarpilot_core::rules::{Notice, TestPlan};
use scan::Scan;
use serde::Serialize;

use crate::input::results::{Entries, Figure, Matches, Radio};
use crate::input::text::{Encoding, InputError};

#[derive(Debug, Clone, Serialize)]
pub struct Audit {
    /// How many zoom scans and power densities were read, repeats and other radios' included.
    pub scans: usize,
    /// In the order of the rows; those without a row come last.
    pub findings: Vec<Finding>,
    /// What was not read or could not be checked, and what is worth a look without being a fault.
    pub notices: Vec<Notice>,
}

/// `file` is for messages.
pub fn audit(
    file: &str,
    bytes: &[u8],
    encoding: Option<Encoding>,
    sheets: &[String],
    plan: Option<&TestPlan>,
) -> Result<Audit, InputError> {
    let table = Entries::read(file, bytes, encoding, sheets)?;
    let matches = plan.map(|plan| Matches::of(&table.entries, plan));
    let scans = Scan::all(&table.entries, plan.zip(matches.as_ref()));
    if scans.is_empty() {
        return Err(InputError::new(file, "the table has no scan to check")
            .hint("a scan is a row with a measured or a reported SAR"));
    }
    let mut found = Findings::default();
    for note in &table.notes {
        found.notice(note.code, &note.message);
    }
    let unknown = table.unread_columns(|column| column.is_none());
    if !unknown.is_empty() {
        let message = format!("These columns were not read: {}.", unknown.join(", "));
        found.notice("columns-passed-over", message);
    }
    figures::check(&scans, plan, &mut found).map_err(|error| error.in_file(file))?;
    match plan.zip(matches.as_ref()) {
        Some((plan, matches)) => profile::check(plan, matches, &mut found),
        None => {
            channels::check(&scans, &mut found);
            repeats::check(&scans, &mut found);
        }
    }
    say_what_is_not_checked(&scans, &mut found);
    let high = (scans.iter()).filter(|scan| scan.measured >= Some(scan.thresholds.third_repeat));
    found.notice_of_rows(
        "uncertainty-budget",
        "measured so much that the report needs an uncertainty budget",
        high.map(|scan| scan.entry),
    );
    let (findings, notices) = found.finish();
    Ok(Audit {
        scans: scans.len(),
        findings,
        notices,
    })
}

/// Silence about a row must not be taken for its having been checked.
fn say_what_is_not_checked(scans: &[Scan<'_>], found: &mut Findings) {
    type Applies = fn(&Scan<'_>) -> bool;
    let gaps: [(&str, Applies); 6] = [
        (
            "lack a measured or a reported value, so their scaling was not checked",
            |scan| {
                let is_whole = |figure| {
                    let values = scan.entry.values(figure);
                    values.measured.is_some() && values.reported.is_some()
                };
                !scan.is_again() && !Figure::ALL.into_iter().any(is_whole)
            },
        ),
        (
            "lack a power or a tune-up limit, so the two were not compared",
            |scan| !scan.is_again() && scan.entry.power_dbm.zip(scan.limit_dbm).is_none(),
        ),
        (
            "name no position, so a further channel may be missing unseen",
            |scan| scan.entry.position.is_none(),
        ),
        (
            "name no mode that is wholly understood, and were checked by their channel",
            |scan| matches!(scan.entry.radio, Radio::Guessed(..)),
        ),
        ("give no drift", |scan| {
            let entry = scan.entry;
            let drift = entry
                .drift_db
                .or(entry.drift_pct)
                .or(entry.drift_without_unit);
            !scan.is_again() && drift.is_none()
        }),
        (
            "name no signal of Wi-Fi or Bluetooth, so their frequencies, further channels and repeats were not checked",
            |scan| scan.signal.is_none(),
        ),
    ];
    for (predicate, applies) in gaps {
        let rows = scans.iter().filter(|scan| applies(scan));
        found.notice_of_rows("not-checked", predicate, rows.map(|scan| scan.entry));
    }
}
