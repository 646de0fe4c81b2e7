//! Asks the scheduler what to do next.

use super::campaign::Campaign;
use super::checks::Standing;
use super::signals::Brief;
use crate::rules::Assessment;
use crate::schedule::{self, Action, Job, Situation};
use crate::wifi::CalibrationPoint;

/// What is remembered between choices, to save working it out again.
#[derive(Default)]
pub(super) struct Memo {}

impl Campaign {
    /// Keeps to the intent while it can still be carried out.
    pub(super) fn choose(&mut self, ready: &[Job], _assessment: &Assessment) -> Option<Action> {
        let site = self.station.site();
        let now = site.now();
        let brief = Brief {
            device: &self.device,
            bench: &site.bench,
            log: &self.log,
        };
        let still_open = |action: &Action| match action {
            _ if ready.is_empty() => false,
            Action::Measure(job) if job.ahead => {
                self.attendance.allows(&job.task)
                    && brief.obstacle(job, now).is_none()
                    && self.log.latest(&job.task).is_none()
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
                Standing::External => Some((point, jiff::Timestamp::MAX)),
                _ => None,
            }
        });
        let situation = Situation {
            device: &self.device,
            ready,
            placement: self.station.rig.placement.as_ref(),
            checked_until: checked_until.collect(),
            logistics: &site.bench.logistics,
        };
        let seconds_left = schedule::seconds_left(&situation);
        let action = schedule::next(&situation);
        let tally = self
            .station
            .books
            .tally(&self.station.rig)
            .unwrap_or(self.log.tally);
        let mut live = self.station.rig.live.state();
        (live.steps_done, live.seconds_spent, live.seconds_left) =
            (self.log.recorded.len(), tally.seconds, Some(seconds_left));
        self.intent.clone_from(&action);
        action
    }
}
