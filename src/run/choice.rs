//! Asks the scheduler what to do next, and keeps the live forecast up to date.

use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::campaign::Campaign;
use super::checks::Standing;
use super::signals::Brief;
use crate::rules::Assessment;
use crate::schedule::{self, Action, BenchState, Job, Practice, Scheduler, Situation};
use crate::wifi::CalibrationPoint;

/// A forecast is kept for this many times as long as it took to make. On a real bench that is less
/// than one scan; in a dry run it keeps forecasts to a small part of the wall time.
const FORECAST_KEPT_FOR: u32 = 60;
const FORECAST_KEPT_AT_LEAST: Duration = Duration::from_secs(1);

/// What is remembered between choices, to save working it out again.
#[derive(Default)]
pub(super) struct Memo {
    scheduler: Scheduler,
    /// The likely finish, and when to forecast again.
    forecast: Option<(Timestamp, Instant)>,
}

impl Campaign {
    /// Keeps to the intent while it can still be carried out.
    pub(super) fn choose(&mut self, ready: &[Job], assessment: &Assessment) -> Option<Action> {
        let site = self.station.site();
        let now = site.now();
        let brief = Brief {
            device: &self.device,
            bench: &site.bench,
            log: &self.log,
        };
        let can_make = |job: &Job| {
            self.attendance.allows(&job.task)
                && !self.log.holds.contains_key(&job.task)
                && brief.obstacle(job, now).is_none()
        };
        let still_open = |action: &Action| match action {
            _ if ready.is_empty() => false,
            Action::Measure(job) if job.ahead => {
                can_make(job) && self.log.latest(&job.task).is_none()
            }
            Action::Measure(job) => ready.contains(job),
            Action::Check(point) => brief.check_obstacle(*point, now).is_none(),
            Action::Place(_) => true,
        };
        if let Some(intent) = self.intent.as_ref().filter(|intent| still_open(intent)) {
            return Some(intent.clone());
        }
        let checked_until = CalibrationPoint::ALL.into_iter().filter_map(|point| {
            match brief.standing(point, now, None) {
                Standing::Valid { until, .. } => Some((point, until)),
                _ => None,
            }
        });
        let (practice, results) = (Practice::of(&site.bench), self.log.measurements());
        let situation = Situation {
            device: &self.device,
            results: &results,
            ready,
            bench: BenchState {
                practice: &practice,
                now,
                placement: self.station.rig.placement.clone(),
                checked_until: checked_until.collect(),
            },
            can_make: &can_make,
        };
        let action = self.memo.scheduler.next(&situation);

        let fresh = self
            .memo
            .forecast
            .is_some_and(|(_, due)| Instant::now() < due);
        if assessment.complete || !fresh {
            let started = Instant::now();
            let forecast = schedule::forecast(&self.device, &results, &situation.bench);
            let kept = (started.elapsed() * FORECAST_KEPT_FOR).max(FORECAST_KEPT_AT_LEAST);
            self.memo.forecast = (forecast.as_ref()).map(|it| (it.likely.finish, started + kept));
        }
        // The executor makes the checks that it does not have; a renewal drops those that it has.
        if let Some(Action::Check(point)) = action
            && situation.bench.checked_until.contains_key(&point)
        {
            self.log.liquid_checks.remove(&point);
        }
        self.show_progress(now);
        self.intent.clone_from(&action);
        action
    }

    fn show_progress(&self, now: Timestamp) {
        let tally = self.station.books.tally(&self.station.rig);
        let finish = self.memo.forecast.map_or(now, |(finish, _)| finish);
        let mut live = self.station.rig.live.state();
        live.steps_done = self.log.recorded.len();
        live.seconds_spent = tally.unwrap_or(self.log.tally).seconds;
        live.seconds_left = Some(finish.duration_since(now).as_secs_f64().max(0.0));
    }
}
