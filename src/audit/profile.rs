//! Holds a table's rows against its device's profile, and takes them through the rules.

use sarpilot_core::device::Quantity;
use sarpilot_core::measurement::Kind;
use sarpilot_core::rules::formulas::{density_is_over_limit, is_over_limit};
use sarpilot_core::rules::{Measured, Step, TestPlan, assess};

use super::findings::{Code, Findings, sentence};
use super::{assumed, missing};
use crate::input::results::{Match, Matches, Mismatch, PlaceHints, Printed, places};

pub fn check(plan: &TestPlan, matches: &Matches<'_>, found: &mut Findings) {
    // A lab's row for a sum of volume scans has several signals in one cell, and is known by its place.
    let (volumes, mismatches): (Vec<_>, Vec<_>) = (matches.mismatches.iter())
        .partition(|(entry, _)| !entry.is_ours && entry.kind == Some(Kind::Volume));
    for (entry, mismatch) in mismatches {
        let code = match mismatch {
            Mismatch::Twice(_) => Code::ScanTwice,
            _ => Code::NotInProfile,
        };
        if !found.has(Code::SignalUnknown, entry) && !found.has(Code::MassesSwapped, entry) {
            found.add(code, entry, sentence(mismatch.cause()));
        }
    }
    let known = &matches.results;
    for row in known {
        compare(row, plan, found);
    }
    let lacking = assumed::missing(plan, known);
    let own = known.iter().map(|it| it.result.clone());
    let all = Vec::from_iter(own.chain(lacking.iter().map(|(_, result)| result.clone())));
    let assessment = assess(plan, &all);
    let rows = Vec::from_iter(
        (assessment.measured.iter())
            .filter_map(|measured| Some((known.get(measured.index)?, measured))),
    );
    for (row, measured) in &rows {
        check_as_scaled_by_the_rules(row, measured, plan, found);
    }
    let mut steps = Vec::from_iter(lacking.iter().map(|(step, _)| step));
    for (entry, _) in volumes {
        let places = places(entry, plan, PlaceHints::default()).unwrap_or_default();
        let is_its_step = |step: &&Step| {
            let mut exposures = places
                .iter()
                .map(|&(exposure, at)| (&plan.exposures[exposure], at));
            step.task.kind == Kind::Volume
                && exposures
                    .any(|(it, at)| step.task.place() == Some((&it.name, &it.positions[at].name)))
        };
        if let Some(index) = steps.iter().position(is_its_step) {
            steps.remove(index);
        }
        found.notice_at(
            "not-checked",
            entry,
            "The transmitters of this sum of volume scans were not held against the profile.",
        );
    }
    missing::list(&steps, &rows, plan, found);
    missing::check_open_points(&assessment.notices, &steps, &rows, found);
}

fn compare(row: &Match<'_>, plan: &TestPlan, found: &mut Findings) {
    let (entry, task) = (row.entry, &row.result.task);
    if let Some((printed, own)) = row.other_limit(plan) {
        let message = format!(
            "The tune-up limit is {printed:.2}, but the profile has {own:.2} for {} on antenna {} in the power state {}.",
            task.signal, task.antenna, task.state
        );
        found.add(Code::LimitDiffers, entry, message);
    }
    if let Some((printed, own)) = row.other_gap(plan) {
        let message =
            format!("The separation distance is {printed} mm, but the profile has {own} mm.");
        match printed > own {
            true => found.add(Code::GapDiffers, entry, message),
            false => found.notice_at(Code::GapDiffers.name(), entry, &message),
        }
    }
    let full_pct = plan.full_duty_pct(task.signal.mode);
    if let Some((duty, factor)) = entry.duty_pct.zip(entry.duty_factor)
        && task.signal.mode.is_bluetooth()
        && let Printed { value, high, .. } = duty.times(factor)
        && high < full_pct
    {
        let message = format!(
            "The duty cycle is scaled to {value:.1} %, but the profile scales {} to {full_pct} %.",
            task.signal.configuration()
        );
        found.add(Code::DutyScalingDiffers, entry, message);
    }
}

/// The rules scale by the profile's limit, and by readings from other rows.
fn check_as_scaled_by_the_rules(
    row: &Match<'_>,
    measured: &Measured,
    plan: &TestPlan,
    found: &mut Findings,
) {
    let entry = row.entry;
    let t = plan.thresholds(Quantity::of_grams(measured.grams.unwrap_or(1)));
    let sar = measured
        .reported_w_kg
        .filter(|_| row.result.task.kind.is_reported_sar());
    let over = (sar
        .filter(|&it| is_over_limit(it, &t))
        .map(|it| (it, t.limit, "W/kg")))
    .or((measured
        .reported_w_m2
        .filter(|&it| density_is_over_limit(it, &t)))
    .map(|it| (it, t.pd_limit_w_m2, "W/m²")));
    if let Some((value, limit, unit)) = over.filter(|_| !found.has(Code::OverLimit, entry)) {
        let message = format!(
            "Scaled as the profile requires, the result comes to {value:.3} {unit}, above the limit of {limit:?} {unit}."
        );
        found.add(Code::OverLimit, entry, message);
    }
    let is_known = [Code::PowerOutOfRange, Code::DutyLow, Code::LimitDiffers];
    if let Some(fault) = &measured.out_of_range
        && !is_known.into_iter().any(|code| found.has(code, entry))
    {
        found.add_unless_accepted(Code::PowerOutOfRange, entry, sentence(fault));
    }
    if let Some(doubt) = measured
        .doubt
        .as_ref()
        .filter(|_| !found.has(Code::Drift, entry))
    {
        found.notice_at("doubtful", entry, &sentence(doubt));
    }
}
