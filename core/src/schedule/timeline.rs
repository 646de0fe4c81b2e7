//! Lays visits out on the bench's calendar, with their checks and their waits for the staff.

use std::collections::VecDeque;

use jiff::Timestamp;

use super::layout::Visit;
use super::staffing::after;
use super::{BenchState, Placement};
use crate::radio::CalibrationPoint;

/// How well the work goes.
#[derive(Clone, Copy)]
pub struct Conditions {
    /// What all times are multiplied by.
    pub pace: f64,
    /// The longest visits go into the nights.
    pub uses_nights: bool,
    /// With a positioner, the staff make the night's checks before they leave.
    pub checks_ahead: bool,
    pub checks_lapse: bool,
    /// Checks that would lapse during a visit are renewed before it.
    pub renews_early: bool,
}

/// A bench as it works through visits.
pub struct Timeline<'a> {
    bench: BenchState<'a>,
    conditions: Conditions,
    /// The end of the latest shift so far.
    shift_end: Option<Timestamp>,
    pub at_work_s: f64,
    pub placements: usize,
}

impl<'a> Timeline<'a> {
    pub fn of(bench: &BenchState<'a>, mut visits: Vec<Visit<'a>>, conditions: Conditions) -> Self {
        let mut timeline = Self {
            bench: bench.clone(),
            conditions,
            shift_end: None,
            at_work_s: 0.0,
            placements: 0,
        };
        timeline.work(0.0);
        if visits
            .first()
            .is_some_and(|visit| bench.is_at(visit.placement))
        {
            timeline.measure(&visits.remove(0));
        }
        let has_variants = visits.iter().any(|visit| visit.sample.is_variant());
        let turn = |visit: &Visit<'a>| has_variants.then_some((visit.stage, visit.sample));
        if conditions.uses_nights {
            let class = |visit: &Visit<'a>| {
                (
                    visit.placement.is_mounted(),
                    turn(visit),
                    visit.placement.is_repeat(),
                )
            };
            visits.sort_by(|a, b| {
                (class(a).cmp(&class(b))).then(a.seconds().total_cmp(&b.seconds()))
            });
        }
        let mut visits = VecDeque::from(visits);
        while let Some(next) = visits.front() {
            let longest = visits
                .iter()
                .rposition(|visit| !visit.placement.is_repeat() && turn(visit) == turn(next));
            let index = longest.filter(|_| conditions.uses_nights && timeline.is_last_today(next));
            if let Some(visit) = visits.remove(index.unwrap_or(0)) {
                timeline.prepare(&visit);
                timeline.measure(&visit);
            }
        }
        timeline
    }

    pub fn now(&self) -> Timestamp {
        self.bench.now
    }

    fn is_last_today(&self, visit: &Visit) -> bool {
        let timings = self.bench.timings;
        let start = timings.staffing.next_present(self.now());
        let checks = visit
            .points()
            .into_iter()
            .filter(|&point| !self.is_checked(point, start));
        let seconds = checks.count() as f64 * timings.check_s() + timings.mount_s + visit.seconds();
        visit.placement.is_mounted()
            && self.conditions.pace * seconds > timings.staffing.seconds_left(start)
    }

    fn prepare(&mut self, visit: &Visit<'a>) {
        self.wait_for_staff(self.bench.timings.by_hand.placing);
        let points = visit.points();
        if self.conditions.renews_early {
            for point in self.bench.checks_due(&points, visit.seconds()) {
                self.bench.checked_until.remove(&point);
            }
        }
        for point in points {
            self.check(point);
        }
        self.mount(visit);
    }

    fn measure(&mut self, visit: &Visit<'a>) {
        self.wait_for_staff(visit.needs_person);
        let is_in_air = matches!(visit.placement, Placement::InAir { .. });
        for &(seconds, point) in &visit.jobs {
            self.wait_for_staff(
                is_in_air || (self.bench.timings.by_hand.scanning && point.is_some()),
            );
            if point.is_some_and(|point| self.check(point)) && self.conditions.checks_lapse {
                self.mount(visit);
            }
            self.work(seconds);
        }
    }

    fn mount(&mut self, visit: &Visit<'a>) {
        let timings = self.bench.timings;
        if self.bench.sample.replace(visit.sample) != Some(visit.sample) {
            self.wait_for_staff(true);
            self.work(timings.sample_s);
        }
        let is_in_air = matches!(visit.placement, Placement::InAir { .. });
        self.wait_for_staff(timings.by_hand.placing || is_in_air);
        self.work(if is_in_air {
            timings.sample_s
        } else {
            timings.mount_s
        });
        self.placements += usize::from(visit.placement.is_mounted());
    }

    fn is_checked(&self, point: CalibrationPoint, time: Timestamp) -> bool {
        let time = if self.conditions.checks_lapse {
            time
        } else {
            Timestamp::MIN
        };
        self.bench.is_checked(point, time)
    }

    /// Whether the point needed it.
    fn check(&mut self, point: CalibrationPoint) -> bool {
        let timings = self.bench.timings;
        if self.is_checked(point, self.now()) {
            return false;
        }
        let until = |made: Timestamp| after(made, timings.liquid_s + timings.checks_last_s());
        let ahead = self.conditions.checks_ahead && !timings.by_hand.placing;
        let made_ahead = self
            .shift_end
            .filter(|&shift_end| ahead && shift_end <= self.now() && self.now() < until(shift_end));
        self.wait_for_staff(timings.check_needs_staff() && made_ahead.is_none());
        let until = until(made_ahead.unwrap_or(self.now()));
        self.bench.checked_until.insert(point, until);
        self.work(timings.check_s());
        true
    }

    fn wait_for_staff(&mut self, needed: bool) {
        if needed {
            self.bench.now = self.bench.timings.staffing.next_present(self.now());
        }
    }

    fn work(&mut self, seconds: f64) {
        let left_s = self.bench.timings.staffing.seconds_left(self.now());
        if left_s > 0.0 {
            self.shift_end = Some(after(self.now(), left_s));
        }
        self.at_work_s += self.conditions.pace * seconds;
        self.bench.now = after(self.now(), self.conditions.pace * seconds);
    }
}
