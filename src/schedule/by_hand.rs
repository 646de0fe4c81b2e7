//! Choosing on a bench where a person places the device.
//!
//! The work comes in visits: everything that can be done in one placement. Checks are made between
//! visits, since a dipole takes the device's place. When looking ahead, the longest visits are
//! kept for the nights.

use std::collections::{BTreeMap, BTreeSet};

use super::ahead::{Ahead, Foresight};
use super::job::Seat;
use super::outlook::{Prospect, share};
use super::situation::{OVERRUN, Turn, View, least};
use super::{Action, Job};
use crate::wifi::CalibrationPoint;

/// A visit that the evening will cut short is begun only with time for this many mountings.
const LEAST_PART_VISIT_IN_MOUNTINGS: f64 = 5.0;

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
    if let Some(job) = here.filter(|job| !may_be_evening(view, view.seconds(job))) {
        return measure(job);
    }
    let ahead = foresight.scans(view);
    let unattended = !view.is_staffed() && view.practice.plans_nights();
    let stay = here.or_else(|| match unattended {
        true => ahead.by_night(view),
        false => ahead.by_day(view),
    });
    if !view.is_staffed() || !view.practice.plans_nights() {
        return stay.map_or_else(|| Some(day_visit(view, ahead, None)?.begin(view)), measure);
    }

    let night = night_visit(view, ahead);
    let spare_s = view.staffed_s - night.as_ref().map_or(0.0, |night| night.lead_s(view));
    match stay {
        Some(job) if OVERRUN * view.seconds(job) <= spare_s => return measure(job),
        Some(_) => {}
        None => {
            let least_s = LEAST_PART_VISIT_IN_MOUNTINGS * view.practice.mount_s;
            let fits = |visit: &Visit| {
                let first_s = OVERRUN * view.seconds(visit.first);
                visit.lead_s(view) + visit.seconds.min(least_s).max(first_s) <= spare_s
            };
            if let Some(visit) = day_visit(view, ahead, Some(spare_s)).filter(fits) {
                return Some(visit.begin(view));
            }
        }
    }
    match night {
        Some(night) if !view.bench.is_at(night.seat) || night.due(view).next().is_some() => {
            Some(night.begin(view))
        }
        _ => match stay.or_else(|| ahead.by_night(view)) {
            Some(job) => measure(job),
            None => Some(day_visit(view, ahead, None)?.begin(view)),
        },
    }
}

/// Whether there might be no time to prepare the night after a job that takes `seconds`.
fn may_be_evening(view: &View, seconds: f64) -> bool {
    let practice = view.practice;
    if !(practice.plans_nights() && view.is_staffed()) {
        return false;
    }
    let dawn_s = view.staffed_s + view.night_s();
    let points = CalibrationPoint::ALL.into_iter();
    let due = points.filter(|&point| view.bench.is_due(point, view.bench.now, dawn_s));
    view.staffed_s < OVERRUN * seconds + due.count() as f64 * practice.check_s() + practice.mount_s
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

/// The placement that is least likely to need a return, preferring one that fits into `spare_s`.
fn day_visit<'a>(view: &'a View, ahead: Ahead<'a>, spare_s: Option<f64>) -> Option<Visit<'a>> {
    let kept = kept_for_nights(view, ahead);
    let visits = view.ready_by_seat().into_values().filter_map(|jobs| {
        let mut visit = Visit::of_ready(view, &jobs)?;
        let mut unsettled_s = 0.0;
        for later in ahead.at(visit.seat).filter(|prospect| prospect.round > 0) {
            unsettled_s += later.expected_seconds();
            if later.early && later.chance() > 0.75 {
                visit.seconds += later.seconds;
            }
        }
        Some((visit, Turn::of(view, &jobs), unsettled_s))
    });
    let chosen = least(visits, |(visit, turn, unsettled_s)| {
        let is_kept = *turn != Turn::Alarming && kept.contains(&visit.seat);
        let overruns = spare_s.is_some_and(|spare| visit.lead_s(view) + visit.seconds > spare);
        let routine = *turn != Turn::Alarming;
        // A check that is put off lasts further into the next day.
        let checks = visit.due(view).count();
        ((routine, is_kept, overruns, checks, *turn), *unsettled_s)
    });
    chosen.map(|(visit, ..)| visit)
}

/// The longest placements, one for each night that the campaign is expected to last.
fn kept_for_nights<'a>(view: &View, ahead: Ahead<'a>) -> Vec<Seat<'a>> {
    let practice = view.practice;
    let shift_s = practice.staffing.shift_seconds();
    let Some(shift_s) = shift_s.filter(|_| practice.plans_nights()) else {
        return Vec::new();
    };
    let mut seats: BTreeMap<Seat, (f64, u32)> = BTreeMap::new();
    let mut points = BTreeSet::new();
    for prospect in ahead.0 {
        let (seconds, futures) = seats.entry(prospect.job.seat()).or_default();
        *seconds += prospect.expected_seconds();
        *futures |= prospect.futures;
        points.extend(prospect.job.calibration_points(view.device));
    }
    let mountings = seats.values().map(|&(_, futures)| share(futures));
    let mut work_s = mountings.sum::<f64>() * practice.mount_s
        + seats.values().map(|(seconds, _)| seconds).sum::<f64>();
    let unchecked = |point: &&CalibrationPoint| !view.bench.is_checked(**point, view.bench.now);
    work_s += points.iter().filter(unchecked).count() as f64 * practice.check_s();
    let daily_s = points.len() as f64 * practice.check_s() * 86_400.0 / practice.checks_last_s();

    let mut seats = Vec::from_iter(seats);
    seats.sort_by(|a, b| b.1.0.total_cmp(&a.1.0));
    let mut day_s = if view.is_staffed() {
        view.staffed_s
    } else {
        shift_s
    };
    let kept = seats.into_iter().map_while(|(seat, (seconds, _))| {
        let needs_a_night = work_s > day_s;
        work_s -= seconds;
        day_s += shift_s - daily_s;
        needs_a_night.then_some(seat)
    });
    kept.collect()
}

/// The placement that gives the longest useful night.
fn night_visit<'a>(view: &'a View, ahead: Ahead<'a>) -> Option<Visit<'a>> {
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
    least(visits, |(gain_s, _)| ((), -gain_s))
        .filter(|(gain_s, _)| *gain_s > 0.0)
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
