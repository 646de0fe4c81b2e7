//! What the scheduler knows, and the questions that it asks of that on any bench.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use jiff::Timestamp;
use sarpilot_drivers::Placement;

use super::job::{Seat, seat_of};
use super::prediction::{Predictor, scan_key};
use super::staffing::{after, seconds_between};
use super::{Job, Peaks, Practice};
use crate::profile::device::Device;
use crate::results::{Kind, Measurement};
use crate::wifi::CalibrationPoint;

/// A step may take this much longer than planned without upsetting the plan.
pub(super) const OVERRUN: f64 = 1.25;

#[derive(Debug, Clone)]
pub struct BenchState<'a> {
    pub practice: &'a Practice,
    pub now: Timestamp,
    /// `None` when it is not known what is in place.
    pub placement: Option<Placement>,
    /// For each calibration point with valid checks, the last time at which a scan may start.
    pub checked_until: BTreeMap<CalibrationPoint, Timestamp>,
    pub peaks: Peaks,
}

impl<'a> BenchState<'a> {
    /// With nothing in place and nothing checked.
    pub fn idle(practice: &'a Practice, now: Timestamp) -> Self {
        Self {
            practice,
            now,
            placement: None,
            checked_until: BTreeMap::new(),
            peaks: Peaks::default(),
        }
    }

    /// When the staff next leave. `None` if they never do.
    pub(super) fn next_dusk(&self) -> Option<Timestamp> {
        let staffing = &self.practice.staffing;
        staffing.shift_seconds()?;
        let start = staffing.next_present(self.now);
        let dusk = after(start, staffing.seconds_left(start));
        dusk.round(jiff::Unit::Second).ok()
    }

    /// Whether a scan may start at `time` on the checks that have been made.
    pub(super) fn is_checked(&self, point: CalibrationPoint, time: Timestamp) -> bool {
        let until = self.checked_until.get(&point);
        self.practice.by_hand.checks_valid_hours.is_none() || until.is_some_and(|&end| time <= end)
    }

    pub(super) fn is_at(&self, seat: Seat) -> bool {
        match &self.placement {
            Some(Placement::Cabled) => seat.is_none(),
            Some(mounted @ Placement::Mounted { .. }) => seat == seat_of(mounted),
            _ => false,
        }
    }

    /// Whether to check `point` at `start`, so that scans can go on for `seconds` from then.
    pub(super) fn is_due(&self, point: CalibrationPoint, start: Timestamp, seconds: f64) -> bool {
        let practice = self.practice;
        // A file of liquid values gets no newer by being read again.
        if !practice.by_hand.liquid {
            return !self.is_checked(point, self.now);
        }
        // Checks in the first half of their life are never due, so renewing them ends.
        let needed_s = seconds.min(practice.checks_last_s() / 2.0);
        !self.is_checked(point, after(start, needed_s))
    }

    /// Whether a round of all checks leaves time to use them. If not, each scan gets its own.
    pub(super) fn can_batch_checks(&self) -> bool {
        let practice = self.practice;
        let round_s = OVERRUN * CalibrationPoint::ALL.len() as f64 * practice.check_s();
        let shift_s = practice.staffing.shift_seconds().unwrap_or(f64::INFINITY);
        round_s + practice.mount_s < shift_s.min(practice.checks_last_s() / 2.0)
    }
}

pub struct Situation<'a> {
    pub device: &'a Device,
    /// Oldest first.
    pub results: &'a [Measurement],
    /// The required steps that nothing holds up.
    pub ready: &'a [Job],
    pub bench: BenchState<'a>,
    /// Whether the bench could make a measurement that is not yet required.
    pub can_make: &'a dyn Fn(&Job) -> bool,
}

/// A situation, with what is worked out from it at most once.
pub(super) struct View<'a> {
    situation: &'a Situation<'a>,
    pub practice: &'a Practice,
    /// Until the staff leave.
    pub staffed_s: f64,
    predictor: OnceCell<Predictor<'a>>,
}

impl<'a> std::ops::Deref for View<'a> {
    type Target = Situation<'a>;

    fn deref(&self) -> &Situation<'a> {
        self.situation
    }
}

impl<'a> View<'a> {
    pub fn of(situation: &'a Situation<'a>) -> Self {
        let practice = situation.bench.practice;
        Self {
            situation,
            practice,
            staffed_s: practice.staffing.seconds_left(situation.bench.now),
            predictor: OnceCell::new(),
        }
    }

    pub fn predictor(&self) -> &Predictor<'a> {
        self.predictor
            .get_or_init(|| Predictor::new(self.device, self.results))
    }

    pub fn is_staffed(&self) -> bool {
        self.staffed_s > 0.0
    }

    /// From when the staff leave, or from now if they have, until they are back.
    pub fn night_s(&self) -> f64 {
        let dusk = after(self.bench.now, self.staffed_s);
        seconds_between(dusk, self.practice.staffing.next_present(dusk))
    }

    pub fn seconds(&self, job: &Job) -> f64 {
        self.seconds_with(job, self.bench.peaks.likely(&job.task))
    }

    /// What to allow for it where an overrun would cost the night.
    pub fn longest_seconds(&self, job: &Job) -> f64 {
        OVERRUN * self.seconds_with(job, self.bench.peaks.seen(&job.task).unwrap_or(2.0))
    }

    fn seconds_with(&self, job: &Job, peaks: f64) -> f64 {
        let peak_known = job.task.kind == Kind::Sar
            && self.predictor().surveyed().contains(&scan_key(&job.task));
        self.practice.job_s(self.device, job, peak_known)
            + self.practice.more_peaks_s(self.device, job, peaks)
    }

    /// Expected reported SAR over its limit.
    pub fn danger(&self, job: &Job) -> f64 {
        if job.task.kind.is_scan() {
            self.predictor().share_of_limit(&job.task)
        } else {
            0.0
        }
    }

    /// Whether it is expected to be the first scan that fails.
    pub fn is_alarming(&self, job: &Job) -> bool {
        self.danger(job) > 1.0 && !self.predictor().has_failed()
    }

    pub fn is_checked(&self, job: &Job) -> bool {
        job.calibration_points(self.device)
            .all(|point| self.bench.is_checked(point, self.bench.now))
    }

    /// Whether someone has to move the meter's cable for it.
    pub fn needs_recabling(&self, job: &Job) -> bool {
        let last = self.results.last().map(|result| &result.task);
        self.practice.by_hand.cabling
            && !job.task.kind.is_scan()
            && !last.is_some_and(|last| !last.kind.is_scan() && last.antenna == job.task.antenna)
    }

    /// The first of the ready jobs that need no other placement and no check.
    pub fn ready_here(&self) -> Option<&'a Job> {
        let ready = self.situation.ready.iter();
        self.first_of(ready.filter(|job| self.bench.is_at(job.seat()) && self.is_checked(job)))
    }

    /// Area scans settle the order of the others. Then the highest SAR, which decides the most.
    pub fn first_of<'j>(&self, jobs: impl IntoIterator<Item = &'j Job>) -> Option<&'j Job> {
        least(jobs, |job| {
            let later = self.needs_recabling(job) || job.task.kind != Kind::Area;
            ((later, self.needs_recabling(job)), -self.danger(job))
        })
    }

    pub fn ready_by_seat(&self) -> BTreeMap<Seat<'a>, Vec<&'a Job>> {
        let mut seats: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for job in self.situation.ready {
            seats.entry(job.seat()).or_default().push(job);
        }
        seats
    }
}

/// The first item with the lowest class, and in it the lowest score.
pub(super) fn least<T, C: Ord>(
    items: impl IntoIterator<Item = T>,
    rank: impl Fn(&T) -> (C, f64),
) -> Option<T> {
    let ranked = items.into_iter().map(|item| (rank(&item), item));
    ranked
        .min_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))
        .map(|(_, item)| item)
}

/// The order in which placements are taken, other things being equal.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Turn {
    /// A scan there is expected to fail, which the lab will want to know before all else.
    Alarming,
    /// Its area scans decide where zoom scans are needed.
    Survey,
    /// After the surveys, so that one return to the cables serves them all.
    Cables,
    Scans,
    /// Last, so that several may share a mounting.
    Repeats,
}

impl Turn {
    pub fn of(view: &View, jobs: &[&Job]) -> Self {
        let has = |kind: Kind| jobs.iter().any(|job| job.task.kind == kind);
        if jobs.iter().any(|job| !job.task.kind.is_scan()) {
            Self::Cables
        } else if has(Kind::Repeat) {
            Self::Repeats
        } else if jobs.iter().any(|job| view.is_alarming(job)) {
            Self::Alarming
        } else if has(Kind::Area) {
            Self::Survey
        } else {
            Self::Scans
        }
    }
}
