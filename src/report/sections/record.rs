//! The annex that says where each result comes from.

use std::path::Path;

use jiff::Timestamp;
use sarpilot_core::device::ExclusionRule;
use sarpilot_core::measurement::Kind;
use sha2::{Digest, Sha256};

use super::cover::VERSION;
use super::{if_shared, joined, place_mm, reference, setting, whole};
use crate::input::Source;
use crate::journal::{Entry, Event};
use crate::report::document::{Section, Table, Tone, number, text};
use crate::report::subject::{Origin, Run, Subject};

pub fn section(subject: &Subject) -> Section {
    let mut section = Section::new("record", "Annex: the record of the measurements");
    section.table(sources(subject));
    section.table(super::imported::table(subject));
    section.table(scans(subject));
    section
}

fn sources(subject: &Subject) -> Table {
    let (device, profile) = (&subject.plan, &subject.profile);
    let rule_set = device.rule_set();
    let exclusion = match device.exclusion {
        ExclusionRule::Kdb447498 => "KDB 447498 D01 v06",
        ExclusionRule::Section1307 => "47 CFR §1.1307(b)(3)(i)(B)",
        ExclusionRule::None => "None applied",
    };
    let mut facts = vec![
        (
            "Rule set",
            format!("{} ({})", rule_set.title(), rule_set.name()),
        ),
        ("Test exclusion", exclusion.to_owned()),
        (
            "Device profile",
            file(&profile.name, profile.text.as_bytes()),
        ),
    ];
    facts.extend(named_files(profile));
    let paperwork = [
        ("Filing table", &subject.filing_file),
        ("Lab profile", &subject.lab_profile),
    ];
    for (what, source) in paperwork {
        let Some(source) = source else { continue };
        facts.push((what, file(&source.name, source.text.as_bytes())));
        facts.extend(named_files(source));
    }
    for (named, picture) in &subject.photographs {
        let picture = picture.as_ref().ok();
        facts.extend(picture.map(|picture| ("Photograph", file(&named.file, &picture.bytes))));
    }
    match &subject.origin {
        Origin::Run(run) => facts.extend(run_facts(subject, run)),
        Origin::File(results) => facts.push(("Results", file(&results.name, &results.bytes))),
    }
    facts.push((
        "Report made",
        format!("{}, by sarpilot {VERSION}", subject.time(Timestamp::now())),
    ));
    Table::of_facts("Sources", "What this report was made from", facts)
}

fn named_files(source: &Source) -> Vec<(&'static str, String)> {
    let files = source.attachments.keys().filter_map(|name| {
        Some((
            "File that it names",
            file(name, &source.attachment(name).ok()?),
        ))
    });
    files.collect()
}

/// Without its folder, which is the lab's own business.
fn file(name: &str, bytes: &[u8]) -> String {
    let name = Path::new(name)
        .file_name()
        .map_or(name.into(), |name| name.to_string_lossy());
    format!("{name}\nSHA-256 {}", hex::encode(Sha256::digest(bytes)))
}

fn run_facts(subject: &Subject, run: &Run) -> Vec<(&'static str, String)> {
    let log = &run.log;
    let why = match log.reason.as_str() {
        "" => String::new(),
        reason => format!(": {}", reason.lines().next().unwrap_or_default()),
    };
    let mut facts = vec![("Run", format!("{}, {}{why}", log.run, log.state.name()))];
    let measured = || {
        let entries = run.entries.iter();
        entries.filter(|entry| matches!(entry.event, Event::Measured { .. }))
    };
    let times = || measured().map(|entry| entry.at);
    if let Some((first, last)) = times().min().zip(times().max()) {
        let named = |entry: &Entry| format!("{} ({})", entry.who, entry.name_source());
        let mut people: Vec<String> = measured().map(named).collect();
        people.sort_unstable();
        people.dedup();
        let (first, last, people) = (
            subject.time(first),
            subject.time(last),
            joined(people, ", "),
        );
        facts.push(("Measured", format!("{first} to {last}, by {people}")));
    }
    if let Some(last) = run.entries.last() {
        let (id, at, version) = (last.id, subject.time(last.at), &last.version);
        facts.push((
            "Last journal entry",
            format!("{id}, at {at}, by sarpilot {version}"),
        ));
    }
    let chain = &run.verification;
    facts.push((
        "Store's hash chain",
        match &chain.problem {
            None => format!("Intact to entry {}\nSHA-256 {}", chain.entries, chain.head),
            Some(problem) if chain.spares(log.run) => {
                format!("This run's entries are as they were written. Elsewhere, {problem}")
            }
            Some(problem) => format!("Broken: {problem}"),
        },
    ));
    facts
}

/// How each scan was made. From a results file, only the scans that say more than their SAR.
fn scans(subject: &Subject) -> Table {
    let columns = [
        "No.",
        "Scan",
        "Time",
        "Setting|dBm",
        "Drift|%",
        "1-g SAR|W/kg",
        "10-g SAR|W/kg",
        "Peak x, y|mm",
        "Probe cal.|MHz",
        "Checks",
    ];
    let mut scans = subject.results(Kind::is_scan);
    scans.retain(|scan| {
        let found = &scan.measurement;
        subject.run().is_some()
            || found
                .peak_x_mm
                .or(found.sar_1g_w_kg)
                .or(found.sar_10g_w_kg)
                .is_some()
            || found.date.is_some()
            || found.reference.is_some()
    });
    scans.sort_by_key(|scan| scan.index);
    let mut table = Table::new("Scan records", "Record of each scan", &columns)
        .optional("Lab's reference").detail("Chipset setting")
        .detail("By")
        .note("SAR is as measured, except for a sum of volume scans. Peaks are in the face turned to the phantom, from its centre.");
    if subject.run().is_some() {
        table = table.note("Checks are the liquid and system checks that the scan rests on. None: sarpilot holds no check for it.");
    }
    for scan in scans {
        let (found, entry, provenance) = (
            &scan.measurement,
            subject.entry(scan),
            subject.provenance(scan),
        );
        let mut checks = provenance.map(|p| p.checks.clone()).unwrap_or_default();
        checks.sort_unstable();
        checks.dedup();
        let checks = match entry {
            Some(_) if checks.is_empty() && found.task.kind != Kind::Pd => {
                text("none").tone(Tone::Warning)
            }
            _ => text(joined(checks, ", ")),
        };
        table.row(vec![
            reference(subject, scan),
            text(&found.task),
            found
                .date
                .clone()
                .or(entry.map(|entry| subject.time(entry.at)))
                .map(text)
                .into(),
            setting(provenance),
            number(subject.drift_pct(scan), 1),
            number(found.sar_1g_w_kg, 3),
            number(found.sar_10g_w_kg, 3),
            found.peak_mm().map(|peak| text(place_mm(peak))).into(),
            (found.task.kind != Kind::Pd)
                .then(|| if_shared(&found.task, whole(scan.calibration_mhz.0.into())))
                .into(),
            checks,
            found.reference.as_ref().map(text).into(),
            provenance
                .map(|provenance| text(&provenance.chipset_setting))
                .into(),
            entry.map(|entry| text(&entry.who)).into(),
        ]);
    }
    table
}
