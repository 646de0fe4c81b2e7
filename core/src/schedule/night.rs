//! Which placements get the nights on a manual bench, when nobody is there to move the device.

use std::collections::{BTreeMap, BTreeSet};

use super::bench_state::OVERRUN;
use super::look_ahead::{LEAST_NIGHT_CHANCE, LikelyScans, chance_of_any};
use super::sampling::LikelyScan;
use super::situation::{Context, least};
use super::visit::NextVisit;
use super::{Job, Placement, points_for};
use crate::radio::CalibrationPoint;

const DAY_S: f64 = 86_400.0;

/// The longest placements, one for each night that the campaign is expected to last.
pub fn reserved<'a>(context: &Context, likely: LikelyScans<'a>) -> Vec<Placement<'a>> {
    let (timings, bench) = (context.timings, &context.bench);
    let shift_s = timings.staffing.shift_seconds();
    let Some(shift_s) = shift_s.filter(|_| timings.plans_nights()) else {
        return Vec::new();
    };
    let (mut placements, mut work_s) = (Vec::new(), 0.0);
    for (placement, scans) in by_placement(likely) {
        let seconds: f64 = scans.iter().map(|scan| scan.expected_seconds()).sum();
        let is_for_a_night = scans.iter().any(|scan| !timings.needs_person(&scan.job));
        work_s += seconds + chance_of_any(scans.into_iter()) * timings.mount_s;
        placements.extend(is_for_a_night.then_some((placement, seconds)));
    }
    placements.sort_by(|a, b| b.1.total_cmp(&a.1));

    let points = (likely.0.iter()).flat_map(|scan| scan.job.calibration_points(context.plan));
    let points: BTreeSet<CalibrationPoint> = points.collect();
    let unchecked = (points.iter()).filter(|&&point| !bench.is_checked(point, bench.now));
    work_s += unchecked.count() as f64 * timings.check_s();
    let daily_checks_s = points.len() as f64 * timings.check_s() * DAY_S / timings.checks_last_s();

    let mut staffed_s = if context.is_staffed() {
        context.staffed_s
    } else {
        shift_s
    };
    let reserved = placements.into_iter().map_while(|(placement, seconds)| {
        let needs_a_night = work_s > staffed_s;
        work_s -= seconds;
        staffed_s += shift_s - daily_checks_s;
        needs_a_night.then_some(placement)
    });
    reserved.collect()
}

/// The visit that gives the longest useful night. `None` if none is worth its preparation.
pub fn tonight<'a>(context: &'a Context, likely: LikelyScans<'a>) -> Option<NextVisit<'a>> {
    let ready = context.ready_by_placement();
    let night_s = context.staffed_s + context.night_s();
    let candidate = |(placement, mut scans): (Placement<'a>, Vec<&'a LikelyScan>)| {
        let ready = ready.get(&placement).map_or(&[][..], Vec::as_slice);
        scans.retain(|scan| {
            scan.chance >= LEAST_NIGHT_CHANCE
                && (scan.may_be_early || ready.iter().any(|job| job.task == scan.job.task))
                && !context.timings.needs_person(&scan.job)
                && (context.can_make)(&scan.job)
        });
        let seconds = (scans.iter().map(|scan| scan.seconds).sum::<f64>()).min(night_s);
        let useful = useful_points(context, &scans, seconds);
        let is_served = |job: &&Job| {
            job.calibration_points(context.plan)
                .all(|point| useful.contains_key(&point))
        };
        let first = (context.first_of(ready.iter().copied().filter(is_served)))
            .or_else(|| scans.iter().map(|scan| &scan.job).find(is_served))?;
        let useful_s = useful.values().sum::<f64>().min(night_s);
        let visit = NextVisit {
            first,
            points: useful.into_keys().collect(),
            seconds,
        };
        Some((useful_s - visit.preparation_s(context), visit))
    };
    let candidates = by_placement(likely).into_iter().filter_map(candidate);
    let (gain_s, visit) = least(candidates, |(gain_s, _)| ((), -gain_s))?;
    (gain_s > 0.0).then_some(visit)
}

/// Whether there might be no time to prepare the night after `job`.
pub fn may_be_evening(context: &Context, job: &Job) -> bool {
    let (timings, bench) = (context.timings, &context.bench);
    if !(timings.plans_nights() && context.is_staffed()) {
        return false;
    }
    let next_shift_s = context.staffed_s + context.night_s();
    let points = points_for(context.plan).into_iter();
    let due = points.filter(|&point| bench.is_due(point, bench.now, next_shift_s));
    let preparation_s = due.count() as f64 * timings.check_s() + timings.mount_s;
    context.staffed_s < context.longest_seconds(job) + preparation_s
}

fn by_placement(likely: LikelyScans<'_>) -> BTreeMap<Placement<'_>, Vec<&LikelyScan>> {
    let mut placements: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for scan in likely.0 {
        let placement = scan.job.placement();
        placements.entry(placement).or_default().push(scan);
    }
    placements
}

/// The calibration points to have checked for a night of `seconds`, with the work expected at each.
fn useful_points(
    context: &Context,
    scans: &[&LikelyScan],
    seconds: f64,
) -> BTreeMap<CalibrationPoint, f64> {
    let (bench, check_s) = (&context.bench, context.timings.check_s());
    let mut useful: BTreeMap<CalibrationPoint, f64> = BTreeMap::new();
    for scan in scans {
        for point in scan.job.calibration_points(context.plan) {
            *useful.entry(point).or_default() += scan.expected_seconds();
        }
    }
    // A point that would gain less than its checks cost is left out.
    useful.retain(|&point, useful_s| {
        *useful_s > check_s / 2.0 || !bench.is_due(point, bench.now, seconds)
    });
    // Checks that end after the staff have left would cost the whole night.
    let mut due = Vec::from_iter(useful.keys().copied());
    due.retain(|&point| bench.is_due(point, bench.now, OVERRUN * seconds));
    due.sort_by(|a, b| useful[b].total_cmp(&useful[a]));
    for point in due.iter().skip((context.staffed_s / check_s) as usize) {
        useful.remove(point);
    }
    useful
}
