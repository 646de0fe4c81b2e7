//! Repeated measurements.

use sarpilot_core::rules::Rule;

use super::whole;
use crate::report::document::{Cell, Section, Table, Tone, number, text};
use crate::report::subject::Subject;

pub fn section(subject: &Subject) -> Section {
    let mut section = Section::new("repeats", "Measurement variability");
    section.text(subject.state(&[Rule::V1, Rule::V2]));
    let columns = [
        "Probe cal.|MHz",
        "Mass|g",
        "Highest scan",
        "Original|W/kg",
        "1st repeat|W/kg",
        "2nd repeat|W/kg",
        "3rd repeat|W/kg",
        "Ratio",
        "Further repeat",
    ];
    let mut table = Table::new("Repeats", "Repeated measurements", &columns)
        .detail("Decision")
        .note("Figures are measured SAR, not scaled. The ratio is the highest over the lowest. For 10 g, the thresholds in W/kg are 2.5 times as high.");
    for set in &subject.assessment.repeats {
        let mut cells: Vec<Cell> = vec![
            whole(set.calibration_mhz.0.into()),
            whole(set.grams.into()),
            text(&set.task),
        ];
        cells.extend((0..4).map(|nth| number(set.measured_w_kg.get(nth).copied(), 3)));
        cells.extend([
            number(set.ratio, 3),
            if set.done {
                text("not required")
            } else {
                text("required").tone(Tone::Warning)
            },
            text(&set.reason),
        ]);
        table.row(cells);
    }
    let otherwise = if subject.assessment.complete {
        "There is no scan to repeat."
    } else {
        "Repeats are decided once all other scans at a probe calibration point are done."
    };
    section.table_or(table, otherwise);
    section
}
