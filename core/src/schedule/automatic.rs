//! Choosing on a bench with a positioner.
//!
//! A change of placement costs seconds and a calibration point's checks some twenty minutes, so
//! each point is finished before the next is checked.

use std::collections::BTreeMap;

use super::bench_state::OVERRUN;
use super::situation::{Context, Priority, least};
use super::{Action, Job, points_for};
use crate::radio::CalibrationPoint;

/// What is ready at a calibration point leads to about as much again.
const WORK_PER_READY: f64 = 2.0;

pub fn next(context: &Context) -> Option<Action> {
    let workable = |job: &&Job| context.is_staffed() || !context.needs_recabling(job);
    let job = (context.ready_here().filter(workable))
        .or_else(|| context.first_of(readings(context).filter(workable)))
        .or_else(|| checked_elsewhere(context))
        .or_else(|| {
            least(context.ready, |job| {
                (!workable(job), -context.share_of_limit(job))
            })
        })?;
    Some(match check_before_night(context, job) {
        Some(point) => Action::Check(point),
        None => Action::Measure(job.clone()),
    })
}

fn readings<'a>(context: &'a Context) -> impl Iterator<Item = &'a Job> {
    context.ready.iter().filter(|job| !job.task.kind.is_scan())
}

/// The first scan of the placement that has the most to do on the checks in hand.
fn checked_elsewhere<'a>(context: &Context<'a>) -> Option<&'a Job> {
    let placements = context
        .ready_by_placement()
        .into_values()
        .filter_map(|mut jobs| {
            jobs.retain(|job| job.task.kind.is_scan() && context.is_checked(job));
            (!jobs.is_empty()).then_some(jobs)
        });
    let jobs = least(placements, |jobs| {
        let share_of_limit = jobs
            .iter()
            .map(|job| context.share_of_limit(job))
            .fold(0.0, f64::max);
        match Priority::of(context, jobs) {
            // The likeliest first position comes last, and its zoom scans follow at once.
            Priority::AreaScans => (Priority::AreaScans, share_of_limit),
            priority => (priority, -(jobs.len() as f64) - share_of_limit),
        }
    })?;
    context.first_of(jobs)
}

/// A point that the night's work needs, if it would be too late to check it after `job`.
fn check_before_night(context: &Context, job: &Job) -> Option<CalibrationPoint> {
    let (timings, bench) = (context.timings, &context.bench);
    let round_s = CalibrationPoint::ALL.len() as f64 * timings.check_s();
    let evening = context.is_staffed() && context.staffed_s < OVERRUN * (round_s + timings.scan_s);
    let worthwhile = timings.check_needs_staff() && !timings.by_hand.scanning;
    if !(evening && worthwhile && bench.can_batch_checks(points_for(context.plan).len())) {
        return None;
    }
    let mut work: BTreeMap<CalibrationPoint, f64> = BTreeMap::new();
    for ready in context.ready {
        for point in ready.calibration_points(context.plan) {
            *work.entry(point).or_default() += WORK_PER_READY * context.seconds(ready);
        }
    }
    let mut work = Vec::from_iter(work);
    work.sort_by_key(|&(point, _)| !bench.is_checked(point, bench.now));
    let next_shift_s = context.staffed_s + context.night_s();
    let (mut planned_s, mut due) = (0.0, Vec::new());
    for (point, seconds) in work {
        if planned_s < next_shift_s {
            planned_s += seconds;
            if bench.is_due(point, bench.now, planned_s.min(next_shift_s)) {
                due.push(point);
            }
        }
    }
    let needed_s = due.len() as f64 * timings.check_s() + context.seconds(job);
    (due.first().copied()).filter(|_| OVERRUN * needed_s > context.staffed_s)
}
