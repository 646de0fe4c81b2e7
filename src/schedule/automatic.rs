//! Choosing on a bench with a positioner.
//!
//! A change of placement costs seconds and a calibration point's checks some twenty minutes, so
//! each point is finished before the next is checked.

use std::collections::BTreeMap;

use super::situation::{OVERRUN, Turn, View, least};
use super::{Action, Job};
use crate::wifi::CalibrationPoint;

/// What is ready at a calibration point leads to about as much again.
const WORK_PER_READY: f64 = 2.0;

pub fn next(view: &View) -> Option<Action> {
    let workable = |job: &&Job| view.is_staffed() || !view.needs_recabling(job);
    let job = (view.ready_here().filter(workable))
        .or_else(|| view.first_of(readings(view).filter(workable)))
        .or_else(|| checked_elsewhere(view))
        .or_else(|| least(view.ready, |job| (!workable(job), -view.danger(job))))?;
    Some(match check_before_night(view, job) {
        Some(point) => Action::Check(point),
        None => Action::Measure(job.clone()),
    })
}

fn readings<'a>(view: &'a View) -> impl Iterator<Item = &'a Job> {
    view.ready.iter().filter(|job| !job.task.kind.is_scan())
}

/// The first scan of the placement that has the most to do on the checks in hand.
fn checked_elsewhere<'a>(view: &View<'a>) -> Option<&'a Job> {
    let seats = view.ready_by_seat().into_values().filter_map(|mut jobs| {
        jobs.retain(|job| job.task.kind.is_scan() && view.is_checked(job));
        (!jobs.is_empty()).then_some(jobs)
    });
    let jobs = least(seats, |jobs| {
        let danger = jobs.iter().map(|job| view.danger(job)).fold(0.0, f64::max);
        match Turn::of(view, jobs) {
            // The likeliest first position comes last, and its zoom scans follow at once.
            Turn::Survey => (Turn::Survey, danger),
            turn => (turn, -(jobs.len() as f64) - danger),
        }
    })?;
    view.first_of(jobs)
}

/// A point that the night's work needs, if it would be too late to check it after `job`.
fn check_before_night(view: &View, job: &Job) -> Option<CalibrationPoint> {
    let (practice, bench) = (view.practice, &view.bench);
    let round_s = CalibrationPoint::ALL.len() as f64 * practice.check_s();
    let evening = view.is_staffed() && view.staffed_s < OVERRUN * (round_s + practice.scan_s);
    let worthwhile = practice.check_needs_staff() && !practice.by_hand.scanning;
    if !(evening && worthwhile && bench.can_batch_checks()) {
        return None;
    }
    let mut work: BTreeMap<CalibrationPoint, f64> = BTreeMap::new();
    for ready in view.ready {
        for point in ready.calibration_points(view.device) {
            *work.entry(point).or_default() += WORK_PER_READY * view.seconds(ready);
        }
    }
    let mut work = Vec::from_iter(work);
    work.sort_by_key(|&(point, _)| !bench.is_checked(point, bench.now));
    let dawn_s = view.staffed_s + view.night_s();
    let (mut planned_s, mut due) = (0.0, Vec::new());
    for (point, seconds) in work {
        if planned_s < dawn_s {
            planned_s += seconds;
            if bench.is_due(point, bench.now, planned_s.min(dawn_s)) {
                due.push(point);
            }
        }
    }
    let needed_s = due.len() as f64 * practice.check_s() + view.seconds(job);
    (due.first().copied()).filter(|_| OVERRUN * needed_s > view.staffed_s)
}
