//! The next placement on a manual bench, with the checks that it needs first.

use std::collections::{BTreeMap, BTreeSet};

use super::ahead::{Ahead, LEAST_DAY_CHANCE};
use super::itinerary::Kept;
use super::job::{Seat, seat_of};
use super::outlook::Prospect;
use super::situation::{OVERRUN, Turn, View, least};
use super::{Action, Job};
use crate::wifi::CalibrationPoint;

pub struct Visit<'a> {
    pub seat: Seat<'a>,
    pub first: &'a Job,
    points: BTreeSet<CalibrationPoint>,
    /// Without checks and mounting.
    pub seconds: f64,
}

/// Without looking ahead: the placement with the most work ready, of those that need fewest checks.
pub fn fullest_visit<'a>(view: &View<'a>) -> Option<Visit<'a>> {
    let seats = view.ready_by_seat().into_values();
    let visits =
        seats.filter_map(|jobs| Some((Visit::of_ready(view, &jobs)?, Turn::of(view, &jobs))));
    let chosen = least(visits, |(visit, turn)| {
        let checks = visit.due(view).count();
        ((*turn != Turn::Alarming, checks, *turn), -visit.seconds)
    });
    chosen.map(|(visit, _)| visit)
}

/// The itinerary's next placement, unless a scan elsewhere is expected to fail.
pub fn day_visit<'a>(view: &'a View, ahead: Ahead<'a>, itinerary: &Kept) -> Option<Visit<'a>> {
    let jobs = least(view.ready_by_seat().into_values(), |jobs| {
        let placement = jobs[0].placement();
        let is_routine = !jobs.iter().any(|job| view.is_alarming(job));
        let is_kept = itinerary.is_for_a_night(&placement);
        ((is_routine, is_kept), itinerary.rank(&placement) as f64)
    })?;
    let mut visit = Visit::of_ready(view, &jobs)?;
    let later = ahead
        .at(visit.seat)
        .filter(|later| later.round > 0 && later.early);
    let likely = later.filter(|later| later.chance() >= LEAST_DAY_CHANCE);
    visit.seconds += likely.map(|later| later.seconds).sum::<f64>();
    Some(visit)
}

/// The itinerary's placement for tonight, or else the one that gives the longest useful night.
pub fn night_visit<'a>(view: &'a View, ahead: Ahead<'a>, itinerary: &Kept) -> Option<Visit<'a>> {
    let seats: BTreeSet<Seat> = ahead.0.iter().map(|prospect| prospect.job.seat()).collect();
    let ready = view.ready_by_seat();
    let night_s = view.staffed_s + view.night_s();
    let visits = seats.into_iter().filter_map(|seat| {
        let ready = ready.get(&seat).map_or(&[][..], Vec::as_slice);
        let possible = |prospect: &&Prospect| {
            prospect.early || ready.iter().any(|job| job.task == prospect.job.task)
        };
        let prospects: Vec<&Prospect> = ahead.overnight(view, seat).filter(possible).collect();
        let seconds = prospects
            .iter()
            .map(|p| p.seconds)
            .sum::<f64>()
            .min(night_s);
        let useful = night_points(view, &prospects, seconds);
        let is_served = |job: &&Job| {
            job.calibration_points(view.device)
                .all(|point| useful.contains_key(&point))
        };
        let first = (view.first_of(ready.iter().copied().filter(is_served)))
            .or_else(|| prospects.iter().map(|p| &p.job).find(is_served))?;
        let useful_s = useful.values().sum::<f64>().min(night_s);
        let visit = Visit {
            seat,
            first,
            points: useful.into_keys().collect(),
            seconds,
        };
        Some((useful_s - visit.lead_s(view), visit))
    });
    let planned = itinerary.tonight().and_then(seat_of);
    let worthwhile = visits.filter(|(gain_s, _)| *gain_s > 0.0);
    least(worthwhile, |(gain_s, visit)| {
        (visit.seat != planned, -gain_s)
    })
    .map(|(_, visit)| visit)
}

/// The calibration points to have checked for a night of `seconds`, with the work expected at each.
fn night_points(
    view: &View,
    prospects: &[&Prospect],
    seconds: f64,
) -> BTreeMap<CalibrationPoint, f64> {
    let (bench, check_s) = (&view.bench, view.practice.check_s());
    let mut useful: BTreeMap<CalibrationPoint, f64> = BTreeMap::new();
    for prospect in prospects {
        for point in prospect.job.calibration_points(view.device) {
            *useful.entry(point).or_default() += prospect.expected_seconds();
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
    for point in due.iter().skip((view.staffed_s / check_s) as usize) {
        useful.remove(point);
    }
    useful
}

impl<'a> Visit<'a> {
    fn of_ready(view: &View, jobs: &[&'a Job]) -> Option<Self> {
        let first = view.first_of(jobs.iter().copied())?;
        let points = jobs
            .iter()
            .flat_map(|job| job.calibration_points(view.device));
        Some(Self {
            seat: first.seat(),
            first,
            points: points.collect(),
            seconds: jobs.iter().map(|job| view.seconds(job)).sum(),
        })
    }

    /// The points whose checks would not last until the visit's end.
    fn due(&self, view: &View) -> impl Iterator<Item = CalibrationPoint> {
        let (practice, bench) = (view.practice, &view.bench);
        let start = practice.staffing.next_present(bench.now);
        let lapsed = |point: &&CalibrationPoint| !bench.is_checked(**point, start);
        let checks_s = self.points.iter().filter(lapsed).count() as f64 * practice.check_s();
        let seconds = OVERRUN * (checks_s + practice.mount_s + self.seconds);
        let points = self.points.iter().copied();
        points.filter(move |&point| bench.can_batch_checks() && bench.is_due(point, start, seconds))
    }

    /// The staffed time that it needs before its first measurement.
    pub fn lead_s(&self, view: &View) -> f64 {
        match self.due(view).count() {
            0 if view.bench.is_at(self.seat) => 0.0,
            checks => checks as f64 * view.practice.check_s() + view.practice.mount_s,
        }
    }

    pub fn begin(&self, view: &View) -> Action {
        match self.due(view).next() {
            Some(point) => Action::Check(point),
            None => Action::Measure(self.first.clone()),
        }
    }
}
