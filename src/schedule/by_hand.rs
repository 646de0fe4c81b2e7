//! Choosing on a bench where a person places the device.
//!
//! The work comes in visits: everything that can be done in one placement. Checks are made between
//! visits, since a dipole takes the device's place. When looking ahead, the itinerary gives
//! their order and the nights. `rehearsal` plays these same choices, so the two change together.

use super::ahead::{Ahead, Foresight};
use super::itinerary::Kept;
use super::situation::View;
use super::visit::{day_visit, fullest_visit, night_visit};
use super::{Action, Job};
use crate::wifi::CalibrationPoint;

/// A visit that the evening will cut short is begun only with time for this many mountings.
pub const LEAST_PART_VISIT_IN_MOUNTINGS: f64 = 5.0;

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
