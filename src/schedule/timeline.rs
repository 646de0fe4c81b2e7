//! Lays a future out in visits, and the visits on the bench's calendar.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

use jiff::Timestamp;

use super::future::Foreseen;
use super::job::{Seat, calibration_point, place_of};
use super::situation::BenchState;
use super::staffing::after;
use crate::profile::device::{Device, InitialPosition};
use crate::results::Kind;
use crate::wifi::CalibrationPoint;

/// Work in one placement.
#[derive(Clone)]
pub struct Visit<'a> {
    pub seat: Seat<'a>,
    /// Each job's time, and the checks that it needs.
    pub jobs: Vec<(f64, Option<CalibrationPoint>)>,
}

impl<'a> Visit<'a> {
    pub fn of(device: &Device, work: &[&'a Foreseen]) -> Self {
        Self {
            seat: work.first().and_then(|seen| seen.job.seat()),
            jobs: (work.iter())
                .map(|seen| (seen.seconds, seen.job.calibration_points(device).next()))
                .collect(),
        }
    }

    fn seconds(&self) -> f64 {
        self.jobs.iter().map(|(seconds, _)| seconds).sum()
    }

    pub fn is_repeat(&self) -> bool {
        self.seat.is_some_and(|(_, _, seating)| seating > 0)
    }
}

/// Scans that wait for one another: one antenna at one calibration point in one scope.
pub type Chain<'a> = (CalibrationPoint, &'a str, &'a str, Option<&'a str>);

pub fn chain_of<'a>(device: &Device, seen: &'a Foreseen) -> Chain<'a> {
    let task = &seen.job.task;
    let (exposure, position) = task.place().unwrap_or_default();
    let fixed =
        place_of(device, task).is_some_and(|(e, _)| e.initial_position == InitialPosition::Off);
    let point = calibration_point(device, task.signal);
    (point, &task.antenna, exposure, fixed.then_some(position))
}

/// One visit for each distinct key, in the keys' order.
pub fn grouped<'a, K: Ord>(
    device: &Device,
    work: impl IntoIterator<Item = &'a Foreseen>,
    key: impl Fn(&'a Foreseen) -> K,
) -> Vec<Visit<'a>> {
    let mut groups: BTreeMap<K, Vec<&Foreseen>> = BTreeMap::new();
    for seen in work {
        groups.entry(key(seen)).or_default().push(seen);
    }
    let groups = groups.into_values();
    groups.map(|work| Visit::of(device, &work)).collect()
}

/// The visits of a scheduler that does all that is required in one placement, then takes the
/// placement with the most to do.
pub fn swept<'a>(device: &Device, bench: &BenchState, scans: &[&'a Foreseen]) -> Vec<Visit<'a>> {
    let (repeats, others): (Vec<&Foreseen>, Vec<&Foreseen>) =
        (scans.iter()).partition(|seen| seen.job.task.kind == Kind::Repeat);
    let mut chains: BTreeMap<Chain, VecDeque<&Foreseen>> = BTreeMap::new();
    for seen in others {
        let chain = chains.entry(chain_of(device, seen)).or_default();
        chain.push_back(seen);
    }
    let mut visits = Vec::new();
    loop {
        let mut ready: BTreeMap<Seat, (bool, bool, usize)> = BTreeMap::new();
        for chain in chains.values() {
            for seen in chain.iter().take_while(|seen| seen.round == chain[0].round) {
                let (in_place, surveys, count) = ready.entry(seen.job.seat()).or_default();
                *in_place = visits.is_empty() && bench.is_at(seen.job.seat());
                *surveys |= seen.job.task.kind == Kind::Area;
                *count += 1;
            }
        }
        let Some((seat, _)) = ready.into_iter().max_by_key(|(_, merit)| *merit) else {
            break;
        };
        let mut work = Vec::new();
        for chain in chains.values_mut() {
            let next_here = |chain: &VecDeque<&Foreseen>| {
                let mut ready = chain.iter().take_while(|seen| seen.round == chain[0].round);
                ready.position(|seen| seen.job.seat() == seat)
            };
            while let Some(index) = next_here(chain) {
                work.extend(chain.remove(index));
            }
        }
        visits.push(Visit::of(device, &work));
    }
    visits.extend(grouped(device, repeats, |seen| seen.job.seat()));
    visits
}

/// A bench as it works through visits.
pub struct Timeline<'a> {
    bench: BenchState<'a>,
    /// What all times are multiplied by.
    pace: f64,
    pub at_work_s: f64,
    pub placements: usize,
}

impl<'a> Timeline<'a> {
    /// With `uses_nights`, the longest visits go into the nights.
    pub fn of(
        bench: &BenchState<'a>,
        mut visits: Vec<Visit>,
        pace: f64,
        uses_nights: bool,
    ) -> Self {
        let mut timeline = Self {
            bench: bench.clone(),
            pace,
            at_work_s: 0.0,
            placements: 0,
        };
        if let Some(here) = visits.first().filter(|visit| bench.is_at(visit.seat)) {
            timeline.visit(here, true);
            visits.remove(0);
        }
        if uses_nights {
            let class = |visit: &Visit| (visit.seat.is_some(), visit.is_repeat());
            visits.sort_by(|a, b| {
                (class(a).cmp(&class(b))).then(a.seconds().total_cmp(&b.seconds()))
            });
        }
        let mut visits = VecDeque::from(visits);
        while let Some(next) = visits.front() {
            let staffing = &bench.practice.staffing;
            let left_s = staffing.seconds_left(staffing.next_present(timeline.now()));
            let is_last_today = pace * (next.seconds() + bench.practice.mount_s) > left_s;
            let longest = visits.iter().rposition(|visit| !visit.is_repeat());
            let index = longest.filter(|_| uses_nights && is_last_today && next.seat.is_some());
            if let Some(visit) = visits.remove(index.unwrap_or(0)) {
                timeline.visit(&visit, false);
            }
        }
        timeline
    }

    pub fn now(&self) -> Timestamp {
        self.bench.now
    }

    fn visit(&mut self, visit: &Visit, in_place: bool) {
        let practice = self.bench.practice;
        let by_hand = practice.by_hand;
        if !in_place {
            self.wait_for_staff(by_hand.placing);
            let points: BTreeSet<_> = visit.jobs.iter().filter_map(|job| job.1).collect();
            for point in points {
                self.check(point);
            }
            self.mount(visit);
        }
        for &(seconds, point) in &visit.jobs {
            self.wait_for_staff(by_hand.scanning && point.is_some());
            if point.is_some_and(|point| self.check(point)) {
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

    /// Whether the point needed it.
    fn check(&mut self, point: CalibrationPoint) -> bool {
        let practice = self.bench.practice;
        if self.bench.is_checked(point, self.now()) {
            return false;
        }
        self.wait_for_staff(practice.check_needs_staff());
        let until = after(self.now(), practice.liquid_s + practice.checks_last_s());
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
        self.at_work_s += self.pace * seconds;
        self.bench.now = after(self.now(), self.pace * seconds);
    }
}
