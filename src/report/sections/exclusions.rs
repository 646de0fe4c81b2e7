//! Exclusion by power and distance.

use sarpilot_core::device::ExclusionRule;
use sarpilot_core::rules::{ExclusionRow, Rule};

use super::{channel, joined, millimetres};
use crate::report::document::{Cell, Section, Table, Tone, number, text};
use crate::report::subject::Subject;

pub fn add_to(section: &mut Section, subject: &Subject) {
    let all = subject.assessment.exclusions.iter();
    let excluded = Vec::from_iter(all.filter(|row| row.exclusion.excluded));
    if subject.plan.exclusion == ExclusionRule::None {
        return section.text("The device profile applies no exclusion by power and distance.");
    } else if excluded.is_empty() {
        return section.text("No test is excluded by power and distance.");
    }
    let mut rules = vec![Rule::X1, Rule::X2, Rule::H3];
    rules.retain(|&rule| excluded.iter().any(|row| row.exclusion.rule == rule));
    rules.push(Rule::X3);
    section.heading("Exclusion by power and distance");
    section.text(subject.state(&rules));
    let mut table = table("Excluded", "Tests that are excluded", &excluded)
        .note("Each row is the configuration's channel that is hardest to exclude. The threshold is the most power that is excluded at that distance.");
    if excluded.iter().any(|row| row.exclusion.value.is_some()) {
        table = table.note("The value is mW / mm × √GHz, and is given up to 50 mm.");
    }
    section.table(table);
}

/// Also those that power and distance do not exclude.
pub fn all(subject: &Subject) -> Table {
    let rows = Vec::from_iter(&subject.assessment.exclusions);
    table(
        "Exclusions",
        "The working of exclusion for every band and position",
        &rows,
    )
    .workbook_only()
}

fn table(sheet: &'static str, title: &str, rows: &[&ExclusionRow]) -> Table {
    let columns = [
        "Exposure",
        "Antenna",
        "Band",
        "Mode",
        "Ch.",
        "Freq.|MHz",
        "Tune-up limit|dBm",
        "Power|mW",
        "Positions",
        "Antenna distance|mm",
        "Value",
        "Not rounded",
        "At most",
        "Threshold|mW",
        "Excluded",
    ];
    let mut table = Table::new(sheet, title, &columns)
        .grouped(2)
        .detail("Working");
    let mut last = None;
    let same_working = |a: &&ExclusionRow, b: &&ExclusionRow| {
        (&a.exposure, &a.antenna, a.signal, a.exclusion)
            == (&b.exposure, &b.antenna, b.signal, b.exclusion)
    };
    for rows in rows.chunk_by(same_working) {
        let row = &rows[0];
        let x = &row.exclusion;
        let mut cells = vec![
            text(&row.exposure),
            text(&row.antenna),
            text(row.band.label()),
            text(row.signal.configuration()),
            channel(row.signal.channel),
            number(x.frequency_mhz, 0),
            number(row.limit_dbm, 2),
            number(x.power_mw, if x.rule == Rule::X1 { 0 } else { 2 }),
            text(joined(rows.iter().map(|row| &row.position), ", ")),
            millimetres(x.distance_mm),
            number(x.value, 1),
            number(x.unrounded, 3),
            number(x.value_limit, 1),
            number(x.threshold_mw, 1),
            text(if x.excluded { "yes" } else { "no" }).tone_if(x.excluded, Tone::Strong),
            text(&row.working),
        ];
        let signal = cells[..8].to_vec();
        if last.replace(signal.clone()) == Some(signal) {
            cells[2..8].fill(Cell::above());
        }
        table.row(cells);
    }
    table
}
