//! What a table shows beside its device's profile: rows that disagree with it, and tests that it requires.

use sarpilot_core::device::Quantity;
use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::rules::formulas::{density_is_over_limit, is_over_limit};
use sarpilot_core::rules::{Measured, Rule, Step, TestPlan, assess};

use super::assumed::{self, is_repeated_by};
use super::findings::{Code, Findings, sentence};
use crate::input::results::{Match, Matches, Mismatch, Printed, Sought, places};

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
    let missing = assumed::missing(plan, known);
    let own = known.iter().map(|it| it.result.clone());
    let all = Vec::from_iter(own.chain(missing.iter().map(|(_, result)| result.clone())));
    let assessment = assess(plan, &all);
    let rows = Vec::from_iter(
        (assessment.measured.iter())
            .filter_map(|measured| Some((known.get(measured.index)?, measured))),
    );
    for (row, measured) in &rows {
        as_the_rules_see_it(row, measured, plan, found);
    }
    let mut steps = Vec::from_iter(missing.iter().map(|(step, _)| step));
    for (entry, _) in volumes {
        let places = places(entry, plan, Sought::default()).unwrap_or_default();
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
    list_missing(&steps, &rows, plan, found);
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
fn as_the_rules_see_it(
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

fn list_missing(
    steps: &[&Step],
    rows: &[(&Match<'_>, &Measured)],
    plan: &TestPlan,
    found: &mut Findings,
) {
    let holds = |kinds: &[Kind]| {
        rows.iter()
            .any(|(row, _)| kinds.contains(&row.result.task.kind))
    };
    // Reports print these in tables of their own, so only a file that has any is expected to have all.
    let (has_readings, has_areas) = (holds(&[Kind::Power]), holds(&[Kind::Area]));
    let is_all_ours = has_readings && rows.iter().all(|(row, _)| row.entry.is_ours);
    let (mut readings, mut areas) = (0, 0);
    for step in steps {
        match step.task.kind {
            Kind::Power if !has_readings => readings += 1,
            Kind::ChainPower if !is_all_ours => readings += 1,
            Kind::Area if !has_areas => areas += 1,
            _ => missing(step, rows, plan, has_areas, found),
        }
    }
    for (count, what) in [(readings, "power readings"), (areas, "area scans")] {
        if count > 0 {
            found.notice("not-checked", format!(
                "The rules require {count} {what} that the file does not have. They were taken to bear out the lab's choice of scans."
            ));
        }
    }
}

fn missing(
    step: &Step,
    rows: &[(&Match<'_>, &Measured)],
    plan: &TestPlan,
    has_areas: bool,
    found: &mut Findings,
) {
    let (task, rule) = (&step.task, step.rule);
    let required = format!(
        "{task}. Rule {rule} ({}) requires it, and the table does not have it.",
        rule.title()
    );
    let is_beside = |other: &Task| {
        let channel = task.signal.channel;
        let mut same = other.clone();
        (same.signal.channel, same.signal.mode) = (channel, task.signal.mode);
        same.signal.rate = task.signal.rate;
        same.with.iter_mut().for_each(|it| it.signal = task.signal);
        same == *task
            && other.signal.mode.is_dsss() == task.signal.mode.is_dsss()
            && plan.band_of(other.signal.channel) == plan.band_of(channel)
    };
    let is_related = |other: &Task| match task.kind {
        Kind::Repeat => is_repeated_by(other, task),
        Kind::Sar | Kind::Combined => is_beside(other),
        _ => false,
    };
    let reported = |measured: &Measured| measured.reported_w_kg.unwrap_or(0.0);
    let related = rows.iter().filter(|(row, _)| is_related(&row.result.task));
    let t = plan.thresholds(Quantity::of_grams(step.grams.unwrap_or(1)));
    let repeat = task.kind == Kind::Repeat;
    match related.max_by(|a, b| reported(a.1).total_cmp(&reported(b.1))) {
        Some((row, _)) if repeat => found.add(Code::RepeatMissing, row.entry, required),
        Some((row, measured))
            if reported(measured) > t.one_channel
                && !matches!(rule, Rule::T2 | Rule::T3 | Rule::BT2) =>
        {
            let message = format!(
                "The reported SAR of {:.3} W/kg calls for a further channel at this position. {required}",
                reported(measured)
            );
            found.add(Code::NextChannelMissing, row.entry, message);
        }
        Some((row, _)) => {
            let message = format!(
                "{required} This row is on channel {}.",
                row.result.task.signal.channel
            );
            found.add(Code::TestMissing, row.entry, message);
        }
        None => {
            let doubt = match rule {
                Rule::T2 | Rule::T3 if !has_areas => {
                    " Area scans may put another position in its place."
                }
                Rule::M4 => {
                    " The peaks' locations, if the table gave them, might settle the sum instead."
                }
                _ => "",
            };
            found.add_without_row(Code::TestMissing, required + doubt);
        }
    }
}
