//! The tests that a profile requires and a table lacks.

use sarpilot_core::device::Quantity;
use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::rules::{Measured, Notice, Rule, Step, TestPlan};

use super::assumed::is_repeated_by;
use super::findings::{Code, Findings};
use crate::input::results::Match;

/// The notice that a result calls for a next channel, where the profile neither lists nor denies one.
const ONE_LISTED_CHANNEL: &str = "one-listed-channel";

/// The other notices that say that the profile may lead to too few tests.
const OPEN_POINTS: [&str; 5] = [
    "simultaneous-unstated",
    "state-lacks-mode",
    "unused-state-higher",
    "few-head-positions",
    "not-evaluated",
];

pub fn list(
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
            _ => add(step, rows, plan, has_areas, found),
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

fn add(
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
            let despite = match row.entry.denies_further_channel() {
                true => ", although the row's remark says otherwise",
                false => "",
            };
            let message = format!(
                "The reported SAR of {:.3} W/kg calls for a further channel at this position{despite}. {required}",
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

/// Passes on what the profile leaves open, and says which remarks on further channels it bears out.
pub fn check_open_points(
    notices: &[Notice],
    steps: &[&Step],
    rows: &[(&Match<'_>, &Measured)],
    found: &mut Findings,
) {
    let mut lists_all_channels = true;
    for notice in notices {
        if notice.code == ONE_LISTED_CHANNEL {
            lists_all_channels = false;
            found.add_without_row(Code::NextChannelMissing, notice.message.clone());
        } else if OPEN_POINTS.contains(&notice.code.as_str()) {
            found.notice(&notice.code, &notice.message);
        }
    }
    let lacks_a_scan_beside = |task: &Task| {
        steps.iter().any(|step| {
            matches!(step.task.kind, Kind::Sar | Kind::Combined)
                && step.task.place() == task.place()
                && step.task.antenna == task.antenna
                && step.task.signal.channel.is_2_4_ghz() == task.signal.channel.is_2_4_ghz()
        })
    };
    let borne_out = rows.iter().map(|(row, _)| row).filter(|row| {
        let task = &row.result.task;
        lists_all_channels
            && matches!(task.kind, Kind::Sar | Kind::Combined)
            && row.entry.denies_further_channel()
            && !lacks_a_scan_beside(task)
    });
    found.notice_of_rows(
        "remark-checked",
        "say that no further channel is required, and the rules agree for this device",
        borne_out.map(|row| row.entry),
    );
}
