//! The bench at one moment: what is in place, and which daily checks hold.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;

use super::staffing::after;
use super::{BenchTimings, PeakCounts, Placement, Sample};
use crate::radio::CalibrationPoint;

/// A step may take this much longer than planned without upsetting the plan.
pub(super) const OVERRUN: f64 = 1.25;

#[derive(Debug, Clone)]
pub struct BenchState<'a> {
    pub timings: &'a BenchTimings,
    pub now: Timestamp,
    /// `None` when the device is not in place, or that is not known.
    pub placement: Option<Placement<'a>>,
    /// `None` when that is not known.
    pub sample: Option<Sample<'a>>,
    /// For each calibration point with valid checks, the last time at which a scan may start.
    pub checked_until: BTreeMap<CalibrationPoint, Timestamp>,
    pub peaks: PeakCounts,
}

impl<'a> BenchState<'a> {
    /// With the main sample at hand, nothing in place and nothing checked.
    pub fn idle(timings: &'a BenchTimings, now: Timestamp) -> Self {
        Self {
            timings,
            now,
            placement: None,
            sample: Some(Sample::Main),
            checked_until: BTreeMap::new(),
            peaks: PeakCounts::default(),
        }
    }

    /// Whether a scan may start at `time` on the checks that have been made.
    pub(super) fn is_checked(&self, point: CalibrationPoint, time: Timestamp) -> bool {
        let until = self.checked_until.get(&point);
        self.timings.by_hand.checks_valid_hours.is_none() || until.is_some_and(|&end| time <= end)
    }

    pub(super) fn is_at(&self, placement: Placement) -> bool {
        self.placement == Some(placement)
    }

    /// Whether to check `point` at `start`, so that scans can go on for `seconds` from then.
    pub(super) fn is_due(&self, point: CalibrationPoint, start: Timestamp, seconds: f64) -> bool {
        let timings = self.timings;
        // A file of liquid values gets no newer by being read again.
        if !timings.by_hand.liquid {
            return !self.is_checked(point, self.now);
        }
        // Checks in the first half of their life are never due, so renewing them ends.
        let needed_s = seconds.min(timings.checks_last_s() / 2.0);
        !self.is_checked(point, after(start, needed_s))
    }

    /// Those of `points` to check before the device is mounted for `work_s` of scans.
    pub(super) fn checks_due(
        &self,
        points: &BTreeSet<CalibrationPoint>,
        work_s: f64,
    ) -> Vec<CalibrationPoint> {
        if !self.can_batch_checks(points.len()) {
            return Vec::new();
        }
        let timings = self.timings;
        let start = timings.staffing.next_present(self.now);
        let points = points.iter().copied();
        let lapsed = points
            .clone()
            .filter(|&point| !self.is_checked(point, start));
        let checks_s = lapsed.count() as f64 * timings.check_s();
        let seconds = OVERRUN * (checks_s + timings.mount_s + work_s);
        points
            .filter(|&point| self.is_due(point, start, seconds))
            .collect()
    }

    /// Whether a round of all checks leaves time to use them. If not, each scan gets its own.
    pub(super) fn can_batch_checks(&self, points: usize) -> bool {
        let timings = self.timings;
        let points = points.max(CalibrationPoint::BELOW_5_9_GHZ.len());
        let round_s = OVERRUN * points as f64 * timings.check_s();
        let shift_s = timings.staffing.shift_seconds().unwrap_or(f64::INFINITY);
        round_s + timings.mount_s < shift_s.min(timings.checks_last_s() / 2.0)
    }
}
