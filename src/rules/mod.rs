//! What must be measured and what may be skipped, as a pure function of the results.
//!
//! [`Catalog`] holds what follows from the profile alone, `evidence` indexes the results, `decide`
//! applies the rules, and `present` puts its findings into words and tables.

mod assessment;
mod catalog;
mod decide;
mod evidence;
mod examples;
mod explain;
pub mod formulas;
mod present;
mod rule;
mod tables;
mod thresholds;

pub use assessment::*;
pub(crate) use catalog::Catalog;
pub use examples::worked_examples;
pub use explain::{Explanation, LinkKind, Query, explain};
pub use rule::Rule;
pub use tables::*;
pub use thresholds::Thresholds;

use crate::profile::device::Device;
use crate::results::Measurement;
use decide::Campaign;

/// Applies every rule. Only the order of repeats, and of readings of one signal, matters in `results`.
pub fn assess(device: &Device, results: &[Measurement]) -> Assessment {
    present::assessment(&Campaign::decide(device, results, true))
}

/// The `required` of [`assess`] at a fraction of its cost: `description` and `reason` stay empty.
pub fn required_steps(device: &Device, results: &[Measurement]) -> Vec<Step> {
    present::bare_steps(&Campaign::decide(device, results, false))
}
