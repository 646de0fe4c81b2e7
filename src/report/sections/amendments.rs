//! Notices, and everything in the journal that changed, refused or put off a result.

use std::collections::BTreeSet;

use super::{counted, whole};
use crate::journal::{Entry, EntryId, Event};
use crate::report::document::{Section, Table, text};
use crate::report::subject::{Run, Subject};

pub fn section(subject: &Subject) -> Section {
    let mut section = Section::new("notices", "Notices and amendments");
    let mut notices = Table::new("Notices", "Notices", &["Notice"]).detail("Code")
        .note("A notice changes no decision. It marks where the FCC may want an inquiry, or where sarpilot stops.");
    for notice in subject.notices() {
        notices.row(vec![
            text(subject.cited(&notice.message)),
            text(&notice.code),
        ]);
    }
    section.table_or(notices, "There are no notices.");
    let Some(run) = subject.run() else {
        section.text("The results come from a file, which holds no rejected scans, voided results or other amendments. A result that it marks as accepted has a remark in its table.");
        return section;
    };
    section.table_or(
        events(subject, run, "Amendments", "Amendments", amendment),
        "No result was voided, entered by hand or accepted out of range.",
    );
    section.table(replaced(subject, run));
    section.table_or(
        events(subject, run, "Rejected scans", "Rejected scans", rejection)
            .note("A rejected scan does not count. The journal keeps its points."),
        "No scan was rejected.",
    );
    section.table_or(
        events(
            subject, run,
            "Holds and skips",
            "Holds, skips and emergency stops",
            hold,
        )
        .note(
            "A held or skipped measurement stays required. The summary lists any that is still open.",
        ),
        "No measurement was held or skipped, and there was no emergency stop or crash.",
    );
    let entries = run.entries.iter();
    let faults = entries
        .filter(|entry| matches!(entry.event, Event::Fault { .. }))
        .count();
    if faults > 0 {
        let faults = counted(faults, "instrument fault or interlock trip");
        section.text(format!("The journal also records {faults}."));
    }
    section
}

/// Results that were never voided, but that the assessment no longer holds.
fn replaced(subject: &Subject, run: &Run) -> Table {
    let counting: BTreeSet<usize> = subject
        .assessment
        .measured
        .iter()
        .map(|result| result.index)
        .collect();
    let columns = ["No.", "Time", "Result", "Replaced by no."];
    let mut table = Table::new("Replaced", "Results that were measured again", &columns);
    for (index, old) in run.log.recorded.iter().enumerate() {
        if let Some(entry) = run.entry(old.entry).filter(|_| !counting.contains(&index)) {
            let latest = run
                .log
                .latest(&old.measurement.task)
                .filter(|new| new.entry != old.entry);
            table.row(vec![
                whole(entry.id.0),
                text(subject.time(entry.at)),
                values(&entry.event).map(text).into(),
                latest.map(|new| whole(new.entry.0)).into(),
            ]);
        }
    }
    table
}

/// What was done, to what, and why.
type Action<'a> = Option<(&'static str, String, &'a str)>;

fn events(
    subject: &Subject,
    run: &Run,
    sheet: &'static str,
    title: &'static str,
    describe: for<'a> fn(&Run, &'a Event) -> Action<'a>,
) -> Table {
    let columns = [
        "No.", "Time", "By", "Action", "Subject", "Reason", "Name was",
    ];
    let mut table = Table::new(sheet, title, &columns);
    let mut entries: Vec<&Entry> = run.entries.iter().chain(&run.emergency_stops).collect();
    entries.sort_by_key(|entry| entry.id);
    for entry in entries {
        if let Some((action, what, reason)) = describe(run, &entry.event) {
            table.row(vec![
                whole(entry.id.0),
                text(subject.time(entry.at)),
                text(&entry.who),
                text(action),
                text(what),
                text(reason),
                text(entry.name_source()),
            ]);
        }
    }
    table
}

fn amendment<'a>(run: &Run, event: &'a Event) -> Action<'a> {
    Some(match event {
        Event::Voided { entry, reason } => ("Voided", result(run, *entry), reason),
        Event::Accepted { entry, reason } => ("Accepted", result(run, *entry), reason),
        Event::Corrected {
            entry,
            change,
            reason,
            ..
        } => ("Corrected", format!("No. {entry}. {change}"), reason),
        Event::Entered { reason, .. } => ("Entered by hand", values(event)?, reason),
        Event::BenchChanged { profile } => {
            let file = profile.name.rsplit(['/', '\\']).next().unwrap_or_default();
            ("Bench changed", file.to_owned(), "")
        }
        _ => return None,
    })
}

fn rejection<'a>(_: &Run, event: &'a Event) -> Action<'a> {
    match event {
        Event::Rejected { what, reason } => Some(("Rejected", what.clone(), reason)),
        _ => None,
    }
}

fn hold<'a>(_: &Run, event: &'a Event) -> Action<'a> {
    Some(match event {
        Event::Held { task, reason } => ("Held", task.to_string(), reason),
        Event::Skipped { task, reason } => ("Skipped", task.to_string(), reason),
        Event::Released { .. } => ("Released", event.in_words(), ""),
        Event::Latched { reason } => ("Emergency stop", String::new(), reason),
        Event::Unlatched => ("Stop released", String::new(), ""),
        Event::Crashed { .. } => ("Crash", event.in_words(), ""),
        Event::ClockWentBack { .. } => ("Clock went back", event.in_words(), ""),
        _ => return None,
    })
}

fn result(run: &Run, entry: EntryId) -> String {
    let values = run.entry(entry).and_then(|entry| values(&entry.event));
    format!("No. {entry}. {}", values.unwrap_or_default())
}

fn values(event: &Event) -> Option<String> {
    match event {
        Event::Measured { measurement, .. } | Event::Entered { measurement, .. } => Some(format!(
            "{}: {}",
            measurement.task,
            measurement.values_in_words()
        )),
        _ => None,
    }
}
