//! How many peaks a scan will have to zoom in on, which decides how long it takes.

use rustc_hash::FxHashMap;

use super::effects::mix;
use super::prediction::{scan_key, text_key};
use crate::measurement::Task;

/// About one scan in five has a second peak within 2 dB of the first.
const USUAL_PEAKS: f64 = 1.2;

/// What the scans so far have found.
#[derive(Debug, Clone, Default)]
pub struct PeakCounts(FxHashMap<u64, usize>);

impl PeakCounts {
    pub fn note(&mut self, scan: &Task, peaks: usize) {
        if peaks > 0 {
            let keys = [scan_key(scan), spot_key(scan)];
            self.0.extend(keys.map(|key| (key, peaks)));
        }
    }

    /// `None` if no scan like it has been made.
    pub(super) fn seen(&self, scan: &Task) -> Option<f64> {
        let keys = [scan_key(scan), spot_key(scan)];
        let peaks = keys.iter().find_map(|key| self.0.get(key))?;
        Some(*peaks as f64)
    }

    pub(super) fn likely(&self, scan: &Task) -> f64 {
        self.seen(scan).unwrap_or(USUAL_PEAKS)
    }
}

/// An antenna's field has much the same shape across a band, on one side of the device.
fn spot_key(scan: &Task) -> u64 {
    let position = scan.position.as_deref().unwrap_or_default();
    let band = scan
        .signal
        .channel
        .band()
        .map_or(0, |band| band.whole() as u64);
    mix(mix(text_key(&scan.antenna), text_key(position)), band)
}
