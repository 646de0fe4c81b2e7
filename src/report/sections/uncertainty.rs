//! The lab's uncertainty budgets.

use sarpilot_core::device::Quantity::{self, Sar1g, Sar10g};
use sarpilot_core::sar::Budget;

use crate::input::lab::LabBudget;
use crate::report::document::{Cell, Section, Table, Tone, fixed, number, text};
use crate::report::subject::Subject;

pub const CITATION: &str = "KDB 865664 D01 §2.8.2";

/// The highest measured SAR, if it is high enough to call for a budget.
pub fn needed_for(subject: &Subject) -> Option<f64> {
    let high = subject.assessment.measured.iter().filter_map(|scan| {
        let from = subject
            .plan
            .thresholds(Quantity::of_grams(scan.grams?))
            .third_repeat;
        let found = &scan.measurement;
        let sar = sarpilot_core::radio::round_half_up(found.sar_w_kg?, 3);
        (found.task.kind.is_reported_sar() && sar >= from).then_some(sar)
    });
    high.reduce(f64::max)
}

pub fn section(subject: &Subject) -> Section {
    let mut section = Section::new("uncertainty", "Measurement uncertainty");
    let [of_1_g, of_10_g] = [Sar1g, Sar10g].map(|mass| subject.plan.thresholds(mass).third_repeat);
    let finding = match (needed_for(subject), subject.lab.budgets.is_empty()) {
        (None, _) => "No result here reaches that.".to_owned(),
        (Some(sar), false) => format!("The highest such result here is {} W/kg.", fixed(sar, 3)),
        (Some(sar), true) => format!(
            "A result here is {} W/kg, and no budget is given.",
            fixed(sar, 3)
        ),
    };
    section.text(format!(
        "An uncertainty budget is required from a measured SAR of {of_1_g} W/kg over 1 g, or {of_10_g} W/kg over 10 g, and its expanded uncertainty must not exceed {} % ({CITATION}). {finding}",
        Budget::MOST_EXPANDED_PCT
    ));
    subject
        .lab
        .budgets
        .iter()
        .for_each(|budget| section.table(table(budget)));
    section
}

fn table(LabBudget { range, budget }: &LabBudget) -> Table {
    let columns = [
        "Component",
        "Tolerance|±%",
        "Distribution",
        "Divisor",
        "c, 1 g",
        "c, 10 g",
        "Standard, 1 g|±%",
        "Standard, 10 g|±%",
    ];
    let title = format!(
        "Uncertainty budget{}{range}",
        if range.is_empty() { "" } else { ", " }
    );
    let mut table = Table::new("Uncertainty", &title, &columns)
        .note("Each standard uncertainty is tolerance × c / divisor. They are combined by the root of the sum of their squares. N is normal, R rectangular, U U-shaped and T triangular.");
    for row in &budget.rows {
        table.row(vec![
            text(&row.component),
            number(row.tolerance_pct, 2),
            text(row.distribution.letter()),
            number(row.divisor, 3),
            number(row.c_1g, 2),
            number(row.c_10g, 2),
            number(row.standard_pct(Sar1g), 2),
            number(row.standard_pct(Sar10g), 2),
        ]);
    }
    let expanded = format!("Expanded uncertainty (k = {})", Budget::COVERAGE_FACTOR);
    let totals = [
        (
            "Combined standard uncertainty",
            [Sar1g, Sar10g].map(|mass| budget.combined_pct(mass)),
            Tone::Strong,
        ),
        (
            &expanded,
            [Sar1g, Sar10g].map(|mass| budget.expanded_pct(mass)),
            if budget.is_too_large() {
                Tone::Bad
            } else {
                Tone::Strong
            },
        ),
    ];
    for (name, pcts, tone) in totals {
        let mut cells = vec![text(name).tone(Tone::Strong)];
        cells.resize(columns.len() - pcts.len(), Cell::default());
        cells.extend(pcts.map(|pct| number(pct, 2).tone(tone)));
        table.row(cells);
    }
    match budget.is_too_large() {
        true => table.note(format!(
            "The expanded uncertainty is above {} %.",
            Budget::MOST_EXPANDED_PCT
        )),
        false => table,
    }
}
