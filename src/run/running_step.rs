//! A measurement that is under way: its job, and what it is made and journalled with.

use sarpilot_core::measurement::Measurement;
use sarpilot_core::schedule::Job;
use sarpilot_drivers::Pass;

use super::errors::StepError;
use super::instruments::Instruments;
use super::session::Recorder;
use super::step_context::StepContext;
use crate::journal::{Event, Provenance};

/// Of a SAR or a power density: two digits beyond the rules' rounding.
pub(super) const DECIMALS: i32 = 5;

pub(super) struct RunningStep<'a> {
    pub instruments: &'a mut Instruments,
    pub recorder: &'a Recorder,
    pub context: StepContext<'a>,
    pub job: &'a Job,
}

impl RunningStep<'_> {
    /// Journals the job's result with its points, if it passes the gate for results.
    pub fn record(
        &self,
        result: Measurement,
        provenance: Provenance,
        passes: &[Pass],
    ) -> Result<(), StepError> {
        let measurement = (result.checked(self.context.plan))
            .map_err(|why| self.reject(StepError::Hold(why), passes))?;
        let event = Event::Measured {
            measurement,
            provenance,
        };
        self.recorder.write(self.instruments, &event, passes)?;
        Ok(())
    }

    /// Journals the points of a job that gives no result, and hands on why.
    pub fn reject(&self, why: StepError, passes: &[Pass]) -> StepError {
        let written = (self.recorder).reject(self.instruments, &self.job.task, &why, passes);
        written.map_or_else(StepError::from, |()| why)
    }
}
