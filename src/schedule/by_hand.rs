//! Choosing on a bench where a person places the device.
//!
//! The work comes in visits: everything that can be done in one placement. Checks are made between
//! visits, since a dipole takes the device's place. When looking ahead, the itinerary gives
//! their order and the nights. `rehearsal` plays these same choices, so the two change together.

use std::collections::{BTreeMap, BTreeSet};

use super::ahead::{Ahead, Foresight, LEAST_DAY_CHANCE};
use super::itinerary::Kept;
use super::job::{Seat, seat_of};
use super::outlook::Prospect;
use super::situation::{OVERRUN, Turn, View, least};
use super::{Action, Job};
use crate::wifi::CalibrationPoint;

/// A visit that the evening will cut short is begun only with time for this many mountings.
pub const LEAST_PART_VISIT_IN_MOUNTINGS: f64 = 5.0;

struct Visit<'a> {
    seat: Seat<'a>,
    first: &'a Job,
    points: BTreeSet<CalibrationPoint>,
    /// Without checks and mounting.
    seconds: f64,
}

pub fn next(view: &View, foresight: &mut Foresight) -> Option<Action> {
    let measure = |job: &Job| Some(Action::Measure(job.clone()));
    let here = view.ready_here();
    if !view.practice.looks_ahead {
        return here.map_or_else(|| Some(fullest_visit(view)?.begin(view)), measure);
    }
    if view.bench.is_at(None) {
        if let Some(job) = here.cloned().or_else(|| foresight.reading(view)) {
            return measure(&job);
        }
    } else {
        foresight.leave_cables();
    }
    let has_nights = view.practice.plans_nights();
    if !view.is_staffed() {
        let stay = here.or_else(|| match has_nights {
            true => foresight.scans(view).by_night(view),
            false => foresight.scans(view).by_day(view),
        });
        if let Some(job) = stay {
            return measure(job);
        }
    } else if let Some(job) = here.filter(|job| !may_be_evening(view, job)) {
        let is_free = |itinerary: &Kept| !itinerary.is_for_a_night(&job.placement());
        if !has_nights || foresight.itinerary(view).is_some_and(is_free) {
            return measure(job);
        }
    }
    let mut choose = |afresh: bool| {
        let (ahead, itinerary) = foresight.plan(view, afresh)?;
        match view.is_staffed() {
            true => by_day(view, ahead, itinerary),
            false => Some(day_visit(view, ahead, itinerary)?.begin(view)),
        }
    };
    // Only a change on the bench is worth a new search.
    let stays =
        |action: &Action| matches!(action, Action::Measure(job) if view.bench.is_at(job.seat()));
    choose(false).filter(stays).or_else(|| choose(true))
}

/// Works here or makes the next visit, for as long as that leaves time to prepare the night.
fn by_day<'a>(view: &'a View, ahead: Ahead<'a>, itinerary: &Kept) -> Option<Action> {
    let measure = |job: &Job| Some(Action::Measure(job.clone()));
    let stay = view.ready_here().or_else(|| ahead.by_day(view));
    let next = day_visit(view, ahead, itinerary)?;
    let is_kept = |job: &Job| itinerary.is_for_a_night(&job.placement()) && !view.is_alarming(job);
    let night = night_visit(view, ahead, itinerary).filter(|_| view.practice.plans_nights());
    let Some(night) = night else {
        return stay.map_or_else(|| Some(next.begin(view)), measure);
    };
    let spare_s = view.staffed_s - night.lead_s(view);
    match stay.filter(|job| !is_kept(job) || is_kept(next.first)) {
        Some(job) if view.longest_seconds(job) <= spare_s => return measure(job),
        Some(_) => {}
        None => {
            let least_s = LEAST_PART_VISIT_IN_MOUNTINGS * view.practice.mount_s;
            let work_s = next
                .seconds
                .min(least_s)
                .max(view.longest_seconds(next.first));
            if next.lead_s(view) + work_s <= spare_s {
                return Some(next.begin(view));
            }
        }
    }
    if night.lead_s(view) > 0.0 || !view.bench.is_at(night.seat) {
        return Some(night.begin(view));
    }
    (stay.or_else(|| ahead.by_night(view))).map_or_else(|| Some(next.begin(view)), measure)
}

/// Whether there might be no time to prepare the night after `job`.
fn may_be_evening(view: &View, job: &Job) -> bool {
    let practice = view.practice;
    if !(practice.plans_nights() && view.is_staffed()) {
        return false;
    }
    let dawn_s = view.staffed_s + view.night_s();
    let points = CalibrationPoint::ALL.into_iter();
    let due = points.filter(|&point| view.bench.is_due(point, view.bench.now, dawn_s));
    view.staffed_s
        < view.longest_seconds(job) + due.count() as f64 * practice.check_s() + practice.mount_s
}

/// Without looking ahead: the placement with the most work ready, of those that need fewest checks.
fn fullest_visit<'a>(view: &View<'a>) -> Option<Visit<'a>> {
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
fn day_visit<'a>(view: &'a View, ahead: Ahead<'a>, itinerary: &Kept) -> Option<Visit<'a>> {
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
fn night_visit<'a>(view: &'a View, ahead: Ahead<'a>, itinerary: &Kept) -> Option<Visit<'a>> {
    let seats: BTreeSet<Seat> = ahead.0.iter().map(|prospect| prospect.job.seat()).collect();
    let ready = view.ready_by_seat();
    let night_s = view.staffed_s + view.night_s();
    let visits = seats.into_iter().filter_map(|seat| {
        let ready = ready.get(&seat).map_or(&[][..], Vec::as_slice);
        let possible = |prospect: &&Prospect| {
            prospect.early || ready.iter().any(|job| job.task == prospect.job.task)
        };
        let prospects: Vec<&Prospect> = ahead.overnight(view, seat).filter(possible).collect();
        let mut useful: BTreeMap<CalibrationPoint, f64> = BTreeMap::new();
        for prospect in &prospects {
            for point in prospect.job.calibration_points(view.device) {
                *useful.entry(point).or_default() += prospect.expected_seconds();
            }
        }
        let seconds = prospects
            .iter()
            .map(|p| p.seconds)
            .sum::<f64>()
            .min(night_s);
        // A point that would gain less than its checks cost is left out.
        useful.retain(|&point, useful_s| {
            *useful_s > view.practice.check_s() / 2.0
                || !view.bench.is_due(point, view.bench.now, seconds)
        });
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
    fn lead_s(&self, view: &View) -> f64 {
        match self.due(view).count() {
            0 if view.bench.is_at(self.seat) => 0.0,
            checks => checks as f64 * view.practice.check_s() + view.practice.mount_s,
        }
    }

    fn begin(&self, view: &View) -> Action {
        match self.due(view).next() {
            Some(point) => Action::Check(point),
            None => Action::Measure(self.first.clone()),
        }
    }
}
