//! Which step to take next, and what the rest will cost. Pure: no I/O and no clock.
//!
//! `samples` says which unit of the device is to be on the bench. For its jobs, `automatic` and `by_hand` choose for a bench with and without a positioner. `prediction` guesses
//! a result, and `outcome` applies the rules to such guesses until nothing is required. Looking
//! ahead and the forecast both rest on these outcomes, and on one model of the bench:
//! [`BenchTimings`] and [`BenchState`].

mod automatic;
mod bench_state;
mod by_hand;
mod effects;
mod estimate;
mod forecast;
mod job;
mod layout;
mod look_ahead;
mod night;
mod outcome;
mod peaks;
mod prediction;
mod samples;
mod sampling;
mod situation;
mod staffing;
mod timeline;
mod timings;
mod visit;

pub use bench_state::BenchState;
pub use estimate::Estimate;
pub use forecast::{Forecast, Half, forecast, forecast_in_halves};
pub use job::{Job, Placement, calibration_point, outline_mm, place_of, points_for};
pub use peaks::PeakCounts;
pub use samples::{Sample, has_unit_for_power};
pub use situation::Situation;
pub use staffing::{DAY_MINUTES, Staffing, WorkingHours};
pub use timings::{
    BenchTimings, CHECK_MARGIN, DIPOLE_OUTLINE_MM, ManualWork, SignalsByHand, time_to_start_scans,
};

use crate::radio::CalibrationPoint;

/// The executor makes the checks and the placement that a measurement needs before it.
#[derive(Debug, Clone, PartialEq)]
#[expect(clippy::large_enum_variant, reason = "there is one at a time")]
pub enum Action {
    Measure(Job),
    /// Makes a calibration point's daily checks afresh, even if the last ones still hold.
    Check(CalibrationPoint),
}

/// Keeps only what is slow to work out again, so a new one may take over at any step.
#[derive(Default)]
pub struct Scheduler {
    look_ahead: look_ahead::LookAhead,
}

impl Scheduler {
    /// `None` if nothing is ready: looking ahead never keeps a run going.
    pub fn next(&mut self, situation: &Situation) -> Option<Action> {
        if situation.ready.is_empty() {
            return None;
        }
        let (plan, bench) = (situation.plan, &situation.bench);
        let of_sample = samples::of_next_sample(plan, situation.ready, bench.sample);
        let ready = of_sample.as_deref().unwrap_or(situation.ready);
        let timely = situation::Context::of(situation).timely(ready);
        let situation = Situation {
            ready: timely.as_deref().unwrap_or(ready),
            bench: bench.clone(),
            ..*situation
        };
        let context = situation::Context::of(&situation);
        if bench.timings.by_hand.placing {
            return by_hand::next(&context, &mut self.look_ahead);
        }
        // A return to the unit with cables would take a person twice.
        if bench.sample != Some(Sample::ForPower) {
            self.look_ahead.leave_cables();
        } else if situation.ready.iter().all(|job| job.task.kind.is_scan())
            && let Some(reading) = self.look_ahead.reading(&context)
        {
            return Some(Action::Measure(reading));
        }
        automatic::next(&context)
    }

    /// Right after it has chosen a power reading ahead: all that it means to take on these cables.
    pub fn readings_ahead(&self) -> &[Job] {
        self.look_ahead.readings()
    }
}
