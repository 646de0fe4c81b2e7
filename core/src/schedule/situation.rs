//! What the scheduler knows, and the questions that it asks of that on any bench.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use super::bench_state::OVERRUN;
use super::prediction::{Predictor, scan_key};
use super::staffing::{after, seconds_between};
use super::{BenchState, BenchTimings, Job, Placement};
use crate::measurement::{Kind, Measurement};
use crate::rules::TestPlan;

pub struct Situation<'a> {
    pub plan: &'a TestPlan,
    /// Oldest first.
    pub results: &'a [Measurement],
    /// The required steps that nothing holds up.
    pub ready: &'a [Job],
    pub bench: BenchState<'a>,
    /// Whether the bench could make a measurement that is not yet required.
    pub can_make: &'a dyn Fn(&Job) -> bool,
}

/// A situation, with what is worked out from it at most once.
pub(super) struct Context<'a> {
    situation: &'a Situation<'a>,
    pub timings: &'a BenchTimings,
    /// Until the staff leave.
    pub staffed_s: f64,
    predictor: OnceCell<Predictor<'a>>,
}

impl<'a> std::ops::Deref for Context<'a> {
    type Target = Situation<'a>;

    fn deref(&self) -> &Situation<'a> {
        self.situation
    }
}

impl<'a> Context<'a> {
    pub fn of(situation: &'a Situation<'a>) -> Self {
        let timings = situation.bench.timings;
        Self {
            situation,
            timings,
            staffed_s: timings.staffing.seconds_left(situation.bench.now),
            predictor: OnceCell::new(),
        }
    }

    pub fn predictor(&self) -> &Predictor<'a> {
        self.predictor
            .get_or_init(|| Predictor::new(self.plan, self.results))
    }

    pub fn is_staffed(&self) -> bool {
        self.staffed_s > 0.0
    }

    /// From when the staff leave, or from now if they have, until they are back.
    pub fn night_s(&self) -> f64 {
        let shift_end = after(self.bench.now, self.staffed_s);
        seconds_between(shift_end, self.timings.staffing.next_present(shift_end))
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
            && self
                .predictor()
                .area_scanned()
                .contains(&scan_key(&job.task));
        self.timings.job_s(self.plan, job, peak_known)
            + self.timings.more_peaks_s(self.plan, job, peaks)
    }

    /// Expected reported SAR over the SAR limit.
    pub fn share_of_limit(&self, job: &Job) -> f64 {
        if job.task.kind.is_scan() {
            self.predictor().share_of_limit(&job.task)
        } else {
            0.0
        }
    }

    /// Whether it is expected to be the first scan that fails.
    pub fn is_expected_to_fail(&self, job: &Job) -> bool {
        self.share_of_limit(job) > 1.0 && !self.predictor().has_failed()
    }

    pub fn is_checked(&self, job: &Job) -> bool {
        job.calibration_points(self.plan)
            .all(|point| self.bench.is_checked(point, self.bench.now))
    }

    /// Those of `ready` to choose from, if not all. A job that needs a person is not begun when
    /// they are about to leave. With a positioner it comes first, which leaves the rest for the night.
    pub fn timely(&self, ready: &[Job]) -> Option<Vec<Job>> {
        let needs_person = |job: &Job| self.timings.needs_person(job);
        if self.staffed_s.is_infinite() || !ready.iter().any(needs_person) {
            return None;
        }
        let fits = |job: &Job| {
            let mut checks = job.calibration_points(self.plan);
            let is_checked = checks.all(|point| self.bench.is_checked(point, self.bench.now));
            let checks_s = if is_checked {
                0.0
            } else {
                self.timings.check_s()
            };
            checks_s + self.timings.mount_s + self.longest_seconds(job) <= self.staffed_s
        };
        let is_first = |job: &&Job| !self.timings.by_hand.placing && needs_person(job) && fits(job);
        let mut timely = Vec::from_iter(ready.iter().filter(is_first).cloned());
        if timely.is_empty() {
            timely.extend(
                ready
                    .iter()
                    .filter(|job| !needs_person(job) || fits(job))
                    .cloned(),
            );
        }
        (!timely.is_empty()).then_some(timely)
    }

    /// Whether someone has to move the meter's cable for it.
    pub fn needs_recabling(&self, job: &Job) -> bool {
        let last = self.results.last().map(|result| &result.task);
        self.timings.by_hand.cabling
            && !job.task.kind.is_scan()
            && !last.is_some_and(|last| !last.kind.is_scan() && last.antenna == job.task.antenna)
    }

    /// The first of the ready jobs that need no other placement and no check.
    pub fn ready_here(&self) -> Option<&'a Job> {
        let ready = self.situation.ready.iter();
        self.first_of(ready.filter(|job| self.bench.is_at(job.placement()) && self.is_checked(job)))
    }

    /// Area scans settle the order of the others. Then the highest SAR, which decides the most.
    /// What needs a person comes before both, while they are there.
    pub fn first_of<'j>(&self, jobs: impl IntoIterator<Item = &'j Job>) -> Option<&'j Job> {
        least(jobs, |job| {
            let later = self.needs_recabling(job) || job.task.kind != Kind::Area;
            (
                (
                    self.needs_recabling(job),
                    !self.timings.needs_person(job),
                    later,
                ),
                -self.share_of_limit(job),
            )
        })
    }

    pub fn ready_by_placement(&self) -> BTreeMap<Placement<'a>, Vec<&'a Job>> {
        let mut placements: BTreeMap<_, Vec<_>> = BTreeMap::new();
        for job in self.situation.ready {
            placements.entry(job.placement()).or_default().push(job);
        }
        placements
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
pub(super) enum Priority {
    /// A scan there is expected to fail, which the lab will want to know before all else.
    ExpectedToFail,
    /// Its area scans decide where zoom scans are needed.
    AreaScans,
    /// After the area scans, so that one return to the cables serves them all.
    Cables,
    Scans,
    /// Last, so that several may share a mounting.
    Repeats,
}

impl Priority {
    pub fn of(context: &Context, jobs: &[&Job]) -> Self {
        let has = |kind: Kind| jobs.iter().any(|job| job.task.kind == kind);
        if jobs.iter().any(|job| !job.task.kind.is_scan()) {
            Self::Cables
        } else if has(Kind::Repeat) {
            Self::Repeats
        } else if jobs.iter().any(|job| context.is_expected_to_fail(job)) {
            Self::ExpectedToFail
        } else if has(Kind::Area) {
            Self::AreaScans
        } else {
            Self::Scans
        }
    }
}
