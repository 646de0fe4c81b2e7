//! Asks the scheduler what to do next, and keeps the live forecast up to date.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};
use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_core::rules::{self, Progress, TestPlan};
use sarpilot_core::schedule::{
    self, Action, BenchState, BenchTimings, Job, PeakCounts, Scheduler, Situation,
};
use sarpilot_drivers::{Placement, Sample};

use super::campaign::Campaign;
use super::checks::CheckStatus;
use super::errors::StepError;
use super::health::InstrumentHealth;
use super::placement::device_placement;
use super::reach::Reach;
use super::safety::compute_aside;
use super::step_context::StepContext;
use super::{power_table, samples};
use crate::input::bench::Bench;
use crate::journal::{EntryId, RunLog};
use crate::role::Role;

/// A forecast is kept for this many times as long as it took to make. On a real bench that is less
/// than one scan; in a dry run it keeps forecasts to a small part of the wall time.
const FORECAST_KEPT_FOR: u32 = 60;
const FORECAST_KEPT_AT_LEAST: Duration = Duration::from_secs(1);
const FORECAST_KEPT_ON_THE_BENCH: SignedDuration = SignedDuration::from_mins(120);

/// What is remembered between choices, to save working it out again.
#[derive(Default)]
pub(super) struct ChoiceCache {
    scheduler: Scheduler,
    forecast: Option<CachedForecast>,
    progress: Option<Arc<RunProgress>>,
    /// The required power readings that follow the chosen one, with the next one last.
    pub readings: Vec<Job>,
}

/// The run's results, and what the rules make of them.
pub(super) struct RunProgress {
    as_of: EntryId,
    results: Vec<Measurement>,
    pub rules: Progress,
}

impl ChoiceCache {
    /// The readings that follow, in order, less those that were entered or skipped meanwhile.
    pub fn unread(&self, step_context: StepContext<'_>) -> Vec<Job> {
        let log = step_context.log;
        let is_open = |job: &&Job| {
            let latest = log.latest(&job.task);
            latest.is_none_or(|read| read.entry < log.released)
                && !log.holds.contains_key(&job.task)
        };
        self.readings
            .iter()
            .rev()
            .filter(is_open)
            .cloned()
            .collect()
    }
}

/// A forecast's likely finish, and when to forecast again, on either clock.
#[derive(Clone, Copy)]
struct CachedForecast {
    finish: Timestamp,
    real_until: Instant,
    bench_until: Timestamp,
}

impl CachedForecast {
    fn new(finish: Timestamp, now: Timestamp, started: Instant) -> Self {
        // A dry run outruns the real clock, so half of the way to the finish is the limit too.
        let half_way = (finish.duration_since(now) / 2).max(FORECAST_KEPT_ON_THE_BENCH);
        Self {
            finish,
            real_until: started
                + (started.elapsed() * FORECAST_KEPT_FOR).max(FORECAST_KEPT_AT_LEAST),
            bench_until: now.checked_add(half_way).unwrap_or(now),
        }
    }

    fn holds(self, now: Timestamp) -> bool {
        Instant::now() < self.real_until && now < self.bench_until
    }
}

/// What a choice rests on, as a copy that another thread can work with while orders are heard.
struct Snapshot {
    plan: Arc<TestPlan>,
    bench: Arc<Bench>,
    log: RunLog,
    progress: Arc<RunProgress>,
    health: InstrumentHealth,
    reach: Arc<Reach>,
    timings: BenchTimings,
    now: Timestamp,
    placement: Option<Placement>,
    in_air_at: Option<(String, String)>,
    sample: Option<Sample>,
    checked_until: BTreeMap<CalibrationPoint, Timestamp>,
    peaks: PeakCounts,
}

impl Snapshot {
    fn bench_state(&self) -> BenchState<'_> {
        let mut placement = match &self.in_air_at {
            Some((exposure, position)) => Some(schedule::Placement::InAir { exposure, position }),
            None => self.placement.as_ref().and_then(device_placement),
        };
        if let Some(schedule::Placement::Mounted { variant, .. }) = &mut placement {
            *variant = self.sample.as_ref().and_then(|it| it.variant.as_deref());
        }
        BenchState {
            timings: &self.timings,
            now: self.now,
            placement,
            sample: self.sample.as_ref().map(samples::for_the_scheduler),
            checked_until: self.checked_until.clone(),
            peaks: self.peaks.clone(),
        }
    }

    fn next(&self, scheduler: &mut Scheduler, ready: &[Job]) -> Option<Action> {
        let step_context = StepContext::new(&self.plan, &self.bench, &self.log);
        scheduler.next(&Situation {
            plan: &self.plan,
            results: &self.progress.results,
            ready,
            bench: self.bench_state(),
            can_make: &|job| can_make(step_context, &self.health, &self.reach, job, self.now),
        })
    }
}

fn can_make(
    step_context: StepContext<'_>,
    health: &InstrumentHealth,
    reach: &Reach,
    job: &Job,
    now: Timestamp,
) -> bool {
    health.allows(&job.task)
        && !step_context.log.holds.contains_key(&job.task)
        && reach
            .gap(step_context.plan, step_context.bench, &job.task)
            .is_none()
        && step_context.obstacle(job, now).is_none()
}

/// If `action` is a power reading: the other ready ones of its antenna, power state and band.
/// A table takes all of its antenna's.
fn readings_after(action: Option<&Action>, ready: Vec<Job>, for_a_table: bool) -> Vec<Job> {
    let group = |task: &Task| {
        let band = (task.state.clone(), task.signal.channel.band());
        match for_a_table {
            true => (!task.kind.is_scan()).then(|| (task.antenna.clone(), None)),
            false => (task.kind == Kind::Power).then(|| (task.antenna.clone(), Some(band))),
        }
    };
    match action {
        Some(Action::Measure(chosen)) if group(&chosen.task).is_some() => {
            let follows = |job: &Job| job != chosen && group(&job.task) == group(&chosen.task);
            ready.into_iter().rev().filter(follows).collect()
        }
        _ => Vec::new(),
    }
}

impl Campaign {
    /// Placements and checks come between results, and change nothing here.
    pub(super) fn progress(&mut self) -> Arc<RunProgress> {
        let as_of = self.log.results_changed;
        let kept = self.cache.progress.take().filter(|it| it.as_of == as_of);
        let progress = kept.unwrap_or_else(|| {
            let results = self.log.measurements();
            let rules = rules::progress(&self.plan, &results);
            Arc::new(RunProgress {
                as_of,
                results,
                rules,
            })
        });
        self.cache.progress.insert(progress).clone()
    }

    /// The next power reading in the band in hand, without asking the rules again: a large device
    /// has thousands, and none of them waives another.
    pub(super) fn next_reading(&mut self) -> Option<Action> {
        if self.intent.is_some() {
            return None;
        }
        let job = self.cache.readings.pop()?;
        let (now, step_context) = (self.session.context().now(), self.step_context());
        if self.log.latest(&job.task).is_some()
            || !can_make(step_context, &self.health, &self.reach, &job, now)
        {
            return None;
        }
        self.show_progress(now);
        self.intent = Some(Action::Measure(job));
        self.intent.clone()
    }

    /// Keeps to the intent while it can still be carried out.
    pub(super) async fn choose(
        &mut self,
        ready: Vec<Job>,
        progress: Arc<RunProgress>,
    ) -> Result<Option<Action>, StepError> {
        let is_complete = progress.rules.required.is_empty();
        let context = self.session.context().clone();
        let now = context.now();
        let step_context = StepContext::new(&self.plan, &context.bench, &self.log);
        let still_open = |action: &Action| match action {
            _ if ready.is_empty() => false,
            Action::Measure(job) if job.ahead => {
                can_make(step_context, &self.health, &self.reach, job, now)
                    && self.log.latest(&job.task).is_none()
            }
            Action::Measure(job) => ready.contains(job),
            // The scheduler chooses checks only for scans that can be made, so only a kept one
            // can outlast the scanner.
            Action::Check(point) => {
                !Role::SCANNER.iter().any(|&role| self.health.is_away(role))
                    && step_context.check_obstacle(*point, now).is_none()
            }
        };
        if let Some(intent) = self.intent.as_ref().filter(|intent| still_open(intent)) {
            return Ok(Some(intent.clone()));
        }
        let checked_until =
            CalibrationPoint::ALL.into_iter().filter_map(|point| {
                match step_context.check_status(point, now, None) {
                    CheckStatus::Valid { until, .. } => Some((point, until)),
                    _ => None,
                }
            });
        let known = Arc::new(Snapshot {
            plan: self.plan.clone(),
            bench: context.bench.clone(),
            log: self.log.clone(),
            progress,
            health: self.health.clone(),
            reach: self.reach.clone(),
            timings: context.bench.timings(),
            now,
            placement: self.session.instruments.placement.clone(),
            in_air_at: self.session.instruments.in_air_at.clone(),
            sample: self.session.instruments.sample.clone(),
            checked_until: checked_until.collect(),
            peaks: self.peaks(),
        });
        let no_thread = |error| StepError::Hold(format!("the next step cannot be chosen: {error}"));
        let (mut scheduler, seen) = (std::mem::take(&mut self.cache.scheduler), known.clone());
        let next = move || (seen.next(&mut scheduler, &ready), scheduler, ready);
        let (action, scheduler, ready) =
            compute_aside("scheduler", next).await.map_err(no_thread)?;
        let for_a_table = power_table::is_used_on(&context.bench);
        let open = match &action {
            Some(Action::Measure(job)) if for_a_table && job.ahead => {
                let can = |job: &&Job| can_make(step_context, &self.health, &self.reach, job, now);
                scheduler
                    .readings_ahead()
                    .iter()
                    .filter(can)
                    .cloned()
                    .collect()
            }
            _ => ready,
        };
        self.cache.scheduler = scheduler;
        self.cache.readings = readings_after(action.as_ref(), open, for_a_table);

        if is_complete || !self.cache.forecast.is_some_and(|kept| kept.holds(now)) {
            let (started, seen) = (Instant::now(), known.clone());
            let forecast =
                move || schedule::forecast(&seen.plan, &seen.progress.results, &seen.bench_state());
            let forecast = compute_aside("forecast", forecast).await.ok().flatten();
            let finish = forecast.as_ref().map(|forecast| forecast.likely.finish);
            self.cache.forecast = finish.map(|finish| CachedForecast::new(finish, now, started));
            self.session.instruments.live.state().forecast = forecast;
        }
        // The executor makes the checks that it does not have; a renewal drops those that it has.
        if let Some(Action::Check(point)) = action
            && known.checked_until.contains_key(&point)
        {
            self.log.liquid_checks.remove(&point);
        }
        self.show_progress(now);
        self.intent.clone_from(&action);
        Ok(action)
    }

    fn peaks(&self) -> PeakCounts {
        let mut peaks = PeakCounts::default();
        for recorded in self.log.recorded.iter() {
            if let Some(provenance) = &recorded.provenance {
                peaks.note(&recorded.measurement.task, provenance.peaks_mm.len());
            }
        }
        peaks
    }

    fn show_progress(&self, now: Timestamp) {
        let tally = self.session.recorder.tally(&self.session.instruments);
        let finish = self.cache.forecast.map_or(now, |kept| kept.finish);
        let mut live = self.session.instruments.live.state();
        live.steps_done = self.log.recorded.len();
        live.seconds_spent = tally.unwrap_or(self.log.tally).seconds;
        live.seconds_left = Some(finish.duration_since(now).as_secs_f64().max(0.0));
    }
}
