//! Which step to take next, and what the rest will cost. Pure: no I/O and no clock.

mod job;
mod logistics;

use std::collections::BTreeMap;

use jiff::Timestamp;
use sarpilot_drivers::Placement;

pub use job::{Job, calibration_point, outline_mm, place_of};
pub use logistics::Logistics;

use crate::profile::device::Device;
use crate::wifi::CalibrationPoint;

/// All that the scheduler may know.
pub struct Situation<'a> {
    pub device: &'a Device,
    /// The required steps that nothing holds up.
    pub ready: &'a [Job],
    /// `None` when it is not known what is in place.
    pub placement: Option<&'a Placement>,
    /// For each calibration point with valid checks, the last time at which a scan may start.
    pub checked_until: BTreeMap<CalibrationPoint, Timestamp>,
    pub logistics: &'a Logistics,
}

/// The executor makes the checks and the placement that an action needs before it.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    Measure(Job),
    /// Makes a calibration point's daily checks before any scan needs them.
    Check(CalibrationPoint),
    Place(Placement),
}

/// `None` if nothing is ready.
pub fn next(situation: &Situation) -> Option<Action> {
    let rank = |job: &&Job| {
        let in_place = situation.placement == Some(&job.placement());
        let unchecked = job
            .calibration_points(situation.device)
            .any(|point| !situation.checked_until.contains_key(&point));
        (!in_place, job.task.kind.is_scan(), unchecked)
    };
    situation
        .ready
        .iter()
        .min_by_key(rank)
        .cloned()
        .map(Action::Measure)
}

/// The bench time of what is ready now.
pub fn seconds_left(situation: &Situation) -> f64 {
    let mounting = |job: &Job| {
        if job.task.kind.is_scan() {
            situation.logistics.mount_minutes * 60.0
        } else {
            0.0
        }
    };
    situation
        .ready
        .iter()
        .map(|job| job.likely_seconds(situation.device) + mounting(job))
        .sum()
}
