//! Lays visits out on the bench's calendar, with their checks and their waits for the staff.

use std::collections::{BTreeSet, VecDeque};

use jiff::Timestamp;

use super::layout::Visit;
use super::situation::BenchState;
use super::staffing::after;
use crate::wifi::CalibrationPoint;

/// How well the work goes.
#[derive(Clone, Copy)]
pub struct Going {
    /// What all times are multiplied by.
    pub pace: f64,
    /// The longest visits go into the nights.
    pub uses_nights: bool,
    /// With a positioner, the staff make the night's checks before they leave.
    pub checks_ahead: bool,
    pub checks_lapse: bool,
}

/// A bench as it works through visits.
pub struct Timeline<'a> {
    bench: BenchState<'a>,
    going: Going,
    /// The end of the latest shift so far.
    dusk: Option<Timestamp>,
    pub at_work_s: f64,
    pub placements: usize,
}

impl<'a> Timeline<'a> {
    pub fn of(bench: &BenchState<'a>, mut visits: Vec<Visit>, going: Going) -> Self {
        let mut timeline = Self {
            bench: bench.clone(),
            going,
            dusk: None,
            at_work_s: 0.0,
            placements: 0,
        };
        timeline.work(0.0);
        if visits.first().is_some_and(|visit| bench.is_at(visit.seat)) {
            timeline.measure(&visits.remove(0));
        }
        if going.uses_nights {
            let class = |visit: &Visit| (visit.seat.is_some(), visit.is_repeat());
            visits.sort_by(|a, b| {
                (class(a).cmp(&class(b))).then(a.seconds().total_cmp(&b.seconds()))
            });
        }
        let mut visits = VecDeque::from(visits);
        while let Some(next) = visits.front() {
            let longest = visits.iter().rposition(|visit| !visit.is_repeat());
            let index = longest.filter(|_| going.uses_nights && timeline.is_last_today(next));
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
        let practice = self.bench.practice;
        let start = practice.staffing.next_present(self.now());
        let checks = points(visit).filter(|&point| !self.is_checked(point, start));
        let seconds =
            checks.count() as f64 * practice.check_s() + practice.mount_s + visit.seconds();
        visit.seat.is_some() && self.going.pace * seconds > practice.staffing.seconds_left(start)
    }

    fn prepare(&mut self, visit: &Visit) {
        self.wait_for_staff(self.bench.practice.by_hand.placing);
        for point in points(visit) {
            self.check(point);
        }
        self.mount(visit);
    }

    fn measure(&mut self, visit: &Visit) {
        for &(seconds, point) in &visit.jobs {
            self.wait_for_staff(self.bench.practice.by_hand.scanning && point.is_some());
            if point.is_some_and(|point| self.check(point)) && self.going.checks_lapse {
                self.mount(visit);
            }
            self.work(seconds);
        }
    }

    fn mount(&mut self, visit: &Visit) {
        let practice = self.bench.practice;
        self.wait_for_staff(practice.by_hand.placing);
        self.work(practice.mount_s);
        self.placements += usize::from(visit.seat.is_some());
    }

    fn is_checked(&self, point: CalibrationPoint, time: Timestamp) -> bool {
        let time = if self.going.checks_lapse {
            time
        } else {
            Timestamp::MIN
        };
        self.bench.is_checked(point, time)
    }

    /// Whether the point needed it.
    fn check(&mut self, point: CalibrationPoint) -> bool {
        let practice = self.bench.practice;
        if self.is_checked(point, self.now()) {
            return false;
        }
        let until = |made: Timestamp| after(made, practice.liquid_s + practice.checks_last_s());
        let ahead = self.going.checks_ahead && !practice.by_hand.placing;
        let at_dusk = self
            .dusk
            .filter(|&dusk| ahead && dusk <= self.now() && self.now() < until(dusk));
        self.wait_for_staff(practice.check_needs_staff() && at_dusk.is_none());
        let until = until(at_dusk.unwrap_or(self.now()));
        self.bench.checked_until.insert(point, until);
        self.work(practice.check_s());
        true
    }

    fn wait_for_staff(&mut self, needed: bool) {
        if needed {
            self.bench.now = self.bench.practice.staffing.next_present(self.now());
        }
    }

    fn work(&mut self, seconds: f64) {
        let left_s = self.bench.practice.staffing.seconds_left(self.now());
        if left_s > 0.0 {
            self.dusk = Some(after(self.now(), left_s));
        }
        self.at_work_s += self.going.pace * seconds;
        self.bench.now = after(self.now(), self.going.pace * seconds);
    }
}

fn points(visit: &Visit) -> impl Iterator<Item = CalibrationPoint> {
    let points: BTreeSet<_> = visit.jobs.iter().filter_map(|job| job.1).collect();
    points.into_iter()
}
