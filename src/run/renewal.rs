//! Has the daily checks renewed for a job that would outlast them, but not for ever.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};
use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_core::schedule::{CHECK_MARGIN, Job};

use super::checks::CheckStatus;
use super::errors::StepError;
use super::scans;
use super::step_context::StepContext;

/// The second makes up for a night's wait between the first and the mounting.
const MOST_RENEWALS: u8 = 2;

/// How often each point's liquid has been checked for the job in hand.
#[derive(Default)]
pub(super) struct Renewals(BTreeMap<(Task, CalibrationPoint), u8>);

/// What a job asks of its checks.
pub(super) struct RequiredValidity<'a> {
    job: &'a Job,
    lasts: SignedDuration,
}

impl<'a> RequiredValidity<'a> {
    /// Holds a job that no checks could cover.
    pub fn of(step_context: StepContext<'_>, job: &'a Job) -> Result<Self, StepError> {
        let own_checks = job.is_in_liquid() && !step_context.bench.checks.external;
        let lasts = match own_checks {
            true => SignedDuration::try_from_secs_f64(scans::planned_seconds(step_context, job))
                .unwrap_or(SignedDuration::MAX),
            false => SignedDuration::ZERO,
        };
        let required = Self { job, lasts };
        if lasts > step_context.validity() {
            return Err(required.hold(format!(
                "the daily checks hold for only {} hours (`valid_hours`)",
                step_context.bench.checks.valid_hours
            )));
        }
        Ok(required)
    }

    /// Checks that allow an ordinary scan to start at this time last to the end of this job.
    pub fn as_of(&self, now: Timestamp) -> Timestamp {
        now.checked_add(self.lasts.max(CHECK_MARGIN) - CHECK_MARGIN)
            .unwrap_or(Timestamp::MAX)
    }

    fn hold(&self, but: String) -> StepError {
        let hours = self.lasts.as_secs_f64() / 3600.0;
        StepError::Hold(format!("it may take {hours:.1} hours, but {but}"))
    }
}

impl Renewals {
    /// Holds a long job for which the point's checks have been renewed in vain.
    pub fn allow(
        &self,
        step_context: StepContext<'_>,
        required: &RequiredValidity<'_>,
        point: CalibrationPoint,
        now: Timestamp,
    ) -> Result<(), StepError> {
        let task = &required.job.task;
        // A sum may rest on several points, of which one can age while the next is checked.
        let is_long = required.lasts > CHECK_MARGIN || task.kind == Kind::Volume;
        // A shift in temperature calls for a new check too, and that one is never in vain.
        let too_old = matches!(
            step_context.check_status(point, required.as_of(now), None),
            CheckStatus::NeedsLiquid
        );
        if is_long && too_old && self.count(task, point) >= MOST_RENEWALS {
            return Err(required.hold(format!(
                "even the renewed checks at {} MHz have too little of their {} hours (`valid_hours`) left",
                point.0, step_context.bench.checks.valid_hours
            )));
        }
        Ok(())
    }

    pub fn note(&mut self, required: &RequiredValidity<'_>, point: CalibrationPoint) {
        let count = self
            .0
            .entry((required.job.task.clone(), point))
            .or_default();
        *count = count.saturating_add(1);
    }

    pub fn count(&self, task: &Task, point: CalibrationPoint) -> u8 {
        self.0.get(&(task.clone(), point)).copied().unwrap_or(0)
    }
}
