//! Which step to take next, and what the rest will cost. Pure: no I/O and no clock.
//!
//! `automatic` and `by_hand` choose for a bench with and without a positioner. Both looking ahead
//! and the forecast rest on `future`, which plays the rules forward on `prediction`'s results.
//! An `outlook` holds a dozen futures as `script`s, on which each `itinerary` gets a `rehearsal`.

mod ahead;
mod automatic;
mod by_hand;
mod effects;
mod estimate;
mod forecast;
mod future;
mod itinerary;
mod job;
mod layout;
mod logistics;
mod outlook;
mod peaks;
mod practice;
mod prediction;
mod progress;
mod rehearsal;
mod script;
mod situation;
mod staffing;
mod timeline;
mod visit;

pub use estimate::Estimate;
pub use forecast::{Forecast, forecast};
pub use job::{Job, calibration_point, outline_mm, place_of};
pub use logistics::Logistics;
pub use peaks::Peaks;
pub use practice::{CHECK_MARGIN, DIPOLE_OUTLINE_MM, Handwork, Practice};
pub use situation::{BenchState, Situation};
pub use staffing::Staffing;

use crate::wifi::CalibrationPoint;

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
    foresight: ahead::Foresight,
}

impl Scheduler {
    /// `None` if nothing is ready: looking ahead never keeps a run going.
    pub fn next(&mut self, situation: &Situation) -> Option<Action> {
        if situation.ready.is_empty() {
            return None;
        }
        let view = situation::View::of(situation);
        if situation.bench.practice.by_hand.placing {
            by_hand::next(&view, &mut self.foresight)
        } else {
            automatic::next(&view)
        }
    }
}
