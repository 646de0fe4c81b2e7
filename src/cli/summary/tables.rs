//! The tables of results.

use sarpilot_core::measurement::Task;
use sarpilot_core::rules::{Assessment, Simultaneous, SimultaneousOutcome};

use crate::cli::page::Page;

pub fn combinations(page: &mut Page, cases: &[Simultaneous]) {
    if cases.is_empty() {
        return;
    }
    page.heading("Simultaneous transmission");
    let row = |group: &[Simultaneous]| {
        let ways = [
            (SimultaneousOutcome::Sum, "by sum"),
            (SimultaneousOutcome::Ratio, "by ratio"),
            (SimultaneousOutcome::Combined, "all chains on"),
            (SimultaneousOutcome::Volume, "by volume scans"),
            (SimultaneousOutcome::Alone, "scanned alone"),
            (SimultaneousOutcome::Required, "to measure"),
            (SimultaneousOutcome::Undecided, "undecided"),
        ];
        let counts = ways.iter().map(|(way, words)| {
            (
                group.iter().filter(|case| case.outcome == *way).count(),
                words,
            )
        });
        let counts: Vec<String> = counts
            .filter(|(count, _)| *count > 0)
            .map(|(count, words)| format!("{count} {words}"))
            .collect();
        let highest = group
            .iter()
            .filter_map(|case| case.sum_w_kg)
            .reduce(f64::max);
        let highest = highest.map_or("-".to_owned(), |sum| format!("{sum:.3}"));
        [
            group[0].combination.clone(),
            group[0].exposure.clone(),
            highest,
            counts.join(", "),
        ]
    };
    let groups =
        cases.chunk_by(|a, b| (&a.combination, &a.exposure) == (&b.combination, &b.exposure));
    page.table(
        ["Combination", "Exposure", "Highest sum", "Cases"],
        &[2],
        groups.map(row),
    );
}

pub fn highest(page: &mut Page, assessment: &Assessment) {
    if assessment.highest.is_empty() {
        return;
    }
    page.heading("Highest reported SAR (W/kg)");
    let rows = assessment.highest.iter().map(|row| {
        let over = if row.reported_w_kg > row.limit_w_kg {
            "  OVER THE LIMIT"
        } else {
            ""
        };
        [
            row.exposure.clone(),
            format!(
                "{}{}",
                row.band.label(),
                if row.simultaneous { ", together" } else { "" }
            ),
            format!(
                "{}{:.3}",
                if row.unscaled { "≥ " } else { "" },
                row.reported_w_kg
            ),
            format!("{:.1} ({} g)", row.limit_w_kg, row.grams),
            row.margin_db
                .map_or("-".to_owned(), |db| format!("{db:.2} dB")),
            format!("{}{over}", source(&row.task)),
        ]
    });
    page.table(
        [
            "Exposure",
            "Band",
            "Reported",
            "SAR limit",
            "Margin",
            "Where",
        ],
        &[2, 3, 4],
        rows,
    );
}

/// The transmitters, the signal and the position of a scan.
pub fn source(task: &Task) -> String {
    let antennas = task.transmitters().map(|(antenna, _)| antenna);
    let transmitters = antennas.chain(task.radios.iter().map(String::as_str));
    let variant = task.variant.as_ref().map(|name| format!(", {name}"));
    format!(
        "{}, {}, {}{}",
        Vec::from_iter(transmitters).join(" + "),
        task.signal,
        task.position.as_deref().unwrap_or_default(),
        variant.unwrap_or_default()
    )
}
