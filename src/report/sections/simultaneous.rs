//! Simultaneous transmission: sums, peak separation and measured combinations.

use sarpilot_core::radio::Band;
use sarpilot_core::rules::{Rule, Share, Simultaneous, SimultaneousOutcome as Outcome};

use super::{dash, joined, sar_against};
use crate::report::document::{Cell, Section, Table, Tone, fixed, number, text};
use crate::report::subject::Subject;

pub fn section(subject: &Subject) -> Section {
    let mut section = Section::new("simultaneous", "Simultaneous transmission");
    if subject.plan.combinations.is_empty() {
        section.text("The device profile declares no transmitters that are on together, so none were evaluated.");
        return section;
    }
    let mut rules = vec![Rule::M1, Rule::M2, Rule::M3, Rule::M4, Rule::M5];
    rules.retain(|rule| *rule <= Rule::M3 || subject.assessment.rules_used.contains(rule));
    section.text(subject.state(&rules));
    let sets = &subject.assessment.simultaneous;
    if sets.is_empty() {
        section.text("No declared combination applies at any position.");
    }
    for combination in &subject.plan.combinations {
        section.table(sums_of(subject, &combination.name));
    }
    section.table(pairs(sets));
    let columns = [
        "Combination",
        "Transmitters",
        "Exposure",
        "Position",
        "Rep. SAR|W/kg",
        "Decision",
    ];
    let title = "Sets that their sum does not settle";
    let mut rest = Table::new("Beyond the sum", title, &columns).grouped(2);
    for set in sets
        .iter()
        .filter(|set| !matches!(set.outcome, Outcome::Sum | Outcome::Undecided))
    {
        rest.row(vec![
            text(&set.combination),
            text(&set.what),
            text(&set.exposure),
            text(&set.position),
            sar_against(set.reported_w_kg, set.limit_w_kg),
            text(subject.cited(&set.reason)),
        ]);
    }
    section.table(rest);
    section.table(shares(sets));
    section
}

/// For the summary: each combination's highest sum in each exposure.
pub fn highest(subject: &Subject) -> Table {
    let columns = [
        "Combination",
        "Exposure",
        "Position",
        "Transmitters",
        "Sum|W/kg",
        "Measured set|W/kg",
        "Limit|W/kg",
        "Settled by",
    ];
    let title = "Highest sum of simultaneous transmitters per exposure";
    let mut table = Table::new("Highest sums", title, &columns).grouped(1);
    for combination in &subject.plan.combinations {
        for exposure in &subject.plan.exposures {
            let sums = subject.assessment.simultaneous.iter().filter_map(|set| {
                let here = set.combination == combination.name && set.exposure == exposure.name;
                Some((set.sum_w_kg.filter(|_| here)?, set))
            });
            if let Some((_, set)) = sums.max_by(|a, b| a.0.total_cmp(&b.0)) {
                table.row(vec![
                    text(&set.combination),
                    text(&set.exposure),
                    text(&set.position),
                    text(&set.what),
                    sum(set),
                    sar_against(set.reported_w_kg, set.limit_w_kg),
                    number(set.limit_w_kg, 1),
                    outcome(set),
                ]);
            }
        }
    }
    table.note_if_any(
        |cell| cell.tone == Tone::Warning,
        "A sum above the limit is no failure: it calls for the ratio or a measurement.",
    )
}

fn sum(set: &Simultaneous) -> Cell {
    let over = set.sum_w_kg.is_some_and(|sum| sum > set.limit_w_kg);
    number(set.sum_w_kg, 3).tone(if over { Tone::Warning } else { Tone::Strong })
}

fn outcome(set: &Simultaneous) -> Cell {
    match set.outcome {
        Outcome::Undecided => text("undecided").tone(Tone::Muted),
        Outcome::Required => text("not yet").tone(Tone::Warning),
        Outcome::Sum => text("sum"),
        Outcome::Ratio => text("ratio"),
        Outcome::Combined => text("all chains on"),
        Outcome::Volume => text("volume scans"),
        Outcome::Alone => text("scanned alone"),
    }
}

fn name(share: &Share) -> String {
    let band = share.band.map(|band| format!(" {}", band.label()));
    format!("{}{}", share.name, band.unwrap_or_default())
}

/// A row for each set at each position, and a column for each of its transmitters.
fn sums_of(subject: &Subject, combination: &str) -> Table {
    let sets = Vec::from_iter(
        subject
            .assessment
            .simultaneous
            .iter()
            .filter(|set| set.combination == combination),
    );
    let mut headings = Vec::new();
    for heading in sets.iter().flat_map(|set| column_headings(set)) {
        if !headings.contains(&heading) {
            headings.push(heading);
        }
    }
    let title = format!("{combination}: sums of reported SAR in W/kg");
    let mut table = Table::new("Sums", &title, &["Exposure", "Wi-Fi in", "Position"]).grouped(2);
    for heading in &headings {
        table.matrix_column(heading, "");
    }
    table = table.expected(&["Sum", "Limit", "Settled by"]);
    for set in sets {
        let own = column_headings(set);
        let mut bands = Vec::from_iter(
            set.shares
                .iter()
                .filter_map(|share| share.band)
                .filter(|&band| band != Band::Bluetooth),
        );
        bands.dedup();
        let bands = if set.shares.is_empty() {
            set.what.clone()
        } else {
            joined(bands.iter().map(|band| band.label()), " + ")
        };
        let mut cells = vec![text(&set.exposure), text(bands), text(&set.position)];
        cells.extend(headings.iter().map(|heading| {
            let share = own
                .iter()
                .position(|own| own == heading)
                .map(|index| &set.shares[index]);
            share.map_or(dash(), |share| {
                number(share.reported_w_kg, 3).mark(if is_taken(subject, set, share) {
                    "*"
                } else {
                    ""
                })
            })
        }));
        cells.extend([sum(set), number(set.limit_w_kg, 1), outcome(set)]);
        table.row(cells);
    }
    table.note_if_any(|cell| cell.mark == "*", "*: not a result at this position, but estimated, adjusted, or taken from the scan that made this one unnecessary.")
}

/// One for each share. An antenna may send in two bands at once.
fn column_headings(set: &Simultaneous) -> Vec<String> {
    let mut headings: Vec<String> = Vec::new();
    for share in &set.shares {
        let mut heading = match share.band {
            Some(Band::Bluetooth) => format!("Bluetooth, {}", share.name),
            Some(_) => format!("Wi-Fi, {}", share.name),
            None => share.name.clone(),
        };
        while headings.contains(&heading) {
            heading += ", next band";
        }
        headings.push(heading);
    }
    headings
}

/// Whether a transmitter of the device's own brings something other than one of its scans here.
fn is_taken(subject: &Subject, set: &Simultaneous, share: &Share) -> bool {
    share.band.is_some()
        && !subject.assessment.measured.iter().any(|scan| {
            let task = &scan.measurement.task;
            scan.reported_w_kg == Some(share.reported_w_kg)
                && task.kind.is_reported_sar()
                && task.antenna == share.name
                && task.place() == Some((&set.exposure, &set.position))
                && share.band.map(Band::whole) == Some(scan.band.whole())
        })
}

fn shares(sets: &[Simultaneous]) -> Table {
    let columns = [
        "Combination",
        "Exposure",
        "Position",
        "Transmitter",
        "Rep. SAR|W/kg",
        "Basis",
        "Sum|W/kg",
        "Limit|W/kg",
        "Settled by",
    ];
    let mut table = Table::new(
        "Simultaneous",
        "What each transmitter brings to each sum",
        &columns,
    )
    .grouped(2)
    .workbook_only();
    for set in sets {
        let mut shares: Vec<[Cell; 3]> = (set.shares.iter())
            .map(|share| {
                [
                    text(name(share)),
                    number(share.reported_w_kg, 3),
                    text(&share.basis),
                ]
            })
            .collect();
        if shares.is_empty() {
            shares.push([text(&set.what), Cell::default(), Cell::default()]);
        }
        for (index, share) in shares.into_iter().enumerate() {
            let once = |cell: Cell| if index == 0 { cell } else { Cell::above() };
            let mut cells = vec![
                text(&set.combination),
                text(&set.exposure),
                once(text(&set.position)),
            ];
            cells.extend(share);
            cells.extend([sum(set), number(set.limit_w_kg, 1), outcome(set)].map(once));
            table.row(cells);
        }
    }
    table
}

fn pairs(sets: &[Simultaneous]) -> Table {
    let columns = [
        "Combination",
        "Exposure",
        "Position",
        "Transmitter",
        "Rep. SAR|W/kg",
        "Peak x, y|mm",
        "Separation|mm",
        "Ratio",
        "Pair",
    ];
    let mut table = Table::new(
        "Peak separation",
        "Ratio of SAR to peak separation",
        &columns,
    )
    .grouped(2)
    .note("The ratio is (SAR₁ + SAR₂)^1.5 over the separation in mm, rounded to 0.01. Each pair is shown on its worst two scans. Co-located transmitters are summed, and count with their nearest peak.");
    for set in sets {
        for pair in &set.pairs {
            for (index, group) in pair.groups.iter().enumerate() {
                let once = |cell: Cell| if index == 0 { cell } else { Cell::above() };
                let decision = if pair.excluded {
                    "excluded"
                } else {
                    "not excluded"
                };
                table.row(vec![
                    text(&set.combination),
                    text(&set.exposure),
                    once(text(&set.position)),
                    text(joined(
                        group.iter().map(|&share| name(&set.shares[share])),
                        " + ",
                    )),
                    number(pair.reported_w_kg[index], 3),
                    text(joined(
                        pair.peaks_mm[index].iter().map(|&mm| fixed(mm, 1)),
                        ", ",
                    )),
                    once(number(pair.distance_mm, 1)),
                    once(number(pair.ratio, 2).tone(Tone::Strong)),
                    once(text(decision).tone_if(!pair.excluded, Tone::Warning)),
                ]);
            }
        }
    }
    table
}
