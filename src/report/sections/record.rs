//! The annexes: the rules under their own ids, and where each result comes from.

use std::path::Path;

use jiff::Timestamp;
use sarpilot_core::device::ExclusionRule;
use sarpilot_core::measurement::Kind;
use sarpilot_core::rules::Rule;
use sha2::{Digest, Sha256};

use super::cover::VERSION;
use super::{if_shared, joined, place_mm, reference, setting, whole};
use crate::journal::{Entry, Event};
use crate::report::clauses;
use crate::report::document::{Cell, Section, Table, Tone, number, text};
use crate::report::subject::{Origin, Run, Subject};

pub const RULES_TITLE: &str = "Annex: the rules and their sources";

pub fn rules(subject: &Subject) -> Section {
    let rule_set = subject.plan.rule_set();
    let mut section = Section::new("rules", RULES_TITLE);
    section.text(format!(
        "The decisions in this report follow sarpilot's reading of {} and the related publications. This annex gives each rule that was used under the id by which sarpilot knows it. Figures in W/kg are for 1 g; for 10 g they are 2.5 times as high.",
        rule_set.title()
    ));
    let columns = [
        "Rule",
        "Version",
        "What it says",
        "Citation",
        "Source",
        "Checked",
    ];
    let mut table = Table::new("Rules", "Rules used", &columns)
        .note("Source is where sarpilot's reading comes from. D: the 2014 draft of KDB 248227 D01 v02, with its section. L: labs' public reports. M: memory of the published text. Ours: sarpilot's own choice where the text is silent. Section numbers in a citation are from memory unless the lab has confirmed that rule.");
    for &rule in &subject.assessment.rules_used {
        table.row(vec![
            text(rule).tone(Tone::Strong),
            text(clauses::version(rule, rule_set)),
            text(clauses::statement(rule, rule_set)),
            text(subject.cite(rule)),
            text(rule.source()),
            checked(subject, rule),
        ]);
    }
    section.table(table);
    section
}

fn checked(subject: &Subject, rule: Rule) -> Cell {
    let older = subject
        .lab
        .confirmations
        .iter()
        .rfind(|given| given.rule == rule);
    match (subject.confirmation(rule), older) {
        (Some(given), _) => text(format!("Confirmed by {}, {}", given.by, given.date)),
        (None, _) if !subject.is_unconfirmed(rule) => Cell::default(),
        (None, Some(older)) => {
            text(format!("unconfirmed since version {}", older.version)).tone(Tone::Warning)
        }
        (None, None) => text("unconfirmed").tone(Tone::Warning),
    }
}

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
    for name in profile.attachments.keys() {
        let bytes = profile.attachment(name).ok();
        facts.extend(bytes.map(|bytes| ("File that it names", file(name, &bytes))));
    }
    facts.extend(
        subject
            .lab_profile
            .as_ref()
            .map(|lab| ("Lab profile", file(&lab.name, lab.text.as_bytes()))),
    );
    match &subject.origin {
        Origin::Run(run) => facts.extend(run_facts(subject, run)),
        Origin::File(results) => facts.push(("Results", file(&results.name, &results.bytes))),
    }
    facts.push((
        "Report made",
        format!("{}, by sarpilot {VERSION}", subject.time(Timestamp::now())),
    ));
    let mut table = Table::new(
        "Sources",
        "What this report was made from",
        &["Item", "Value"],
    );
    for (name, value) in facts {
        table.row(vec![text(name), text(value)]);
    }
    table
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
