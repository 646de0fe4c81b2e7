//! What a campaign's steps would take if every result were known beforehand.

use std::collections::BTreeMap;

use sarpilot::internals::journal::{Entry, Event};
use sarpilot_drivers::Placement;

const SHIFT_S: f64 = 10.0 * 3600.0;
const NIGHT_S: f64 = 14.0 * 3600.0;
/// A weekend is longer, but no scan starts on older checks.
const FRIDAY_NIGHT_S: f64 = 23.0 * 3600.0;

/// The times that the steps took.
pub struct Durations {
    readings_s: f64,
    /// By exposure, position and seating.
    scans_s: BTreeMap<(String, String, u8), f64>,
    mount_s: f64,
    /// One round, of every calibration point in use.
    checks_s: f64,
}

impl Durations {
    pub fn of(entries: &[Entry]) -> Self {
        let mut readings_s = 0.0;
        // The fastest of each, since any other may have waited for the staff.
        let [mut mount_s, mut liquid_s, mut dipole_s] = [f64::INFINITY; 3];
        let (mut scans_s, mut checks_s) = (BTreeMap::new(), BTreeMap::new());
        let (mut before_s, mut seat) = (0.0, None);
        for entry in entries {
            let Some(now_s) = entry.tally.map(|tally| tally.seconds) else {
                continue;
            };
            let took_s = now_s - before_s;
            match &entry.event {
                Event::Measured { .. } => match seat.clone() {
                    Some(seat) => *scans_s.entry(seat).or_default() += took_s,
                    None => readings_s += took_s,
                },
                Event::Placed { placement } => {
                    seat = None;
                    match placement.clone() {
                        Placement::Mounted {
                            exposure,
                            position,
                            seating,
                        } => {
                            seat = Some((exposure, position, seating));
                            mount_s = took_s.min(mount_s);
                        }
                        Placement::Dipole { .. } => dipole_s = took_s.min(dipole_s),
                        _ => {}
                    }
                }
                Event::LiquidChecked { .. } => liquid_s = took_s.min(liquid_s),
                Event::SystemChecked { check } => {
                    let fastest_s = checks_s.entry(check.calibration_mhz).or_insert(f64::MAX);
                    *fastest_s = fastest_s.min(took_s);
                }
                _ => continue,
            }
            before_s = now_s;
        }
        Self {
            readings_s,
            scans_s,
            mount_s,
            checks_s: (checks_s.values())
                .map(|scan_s| liquid_s + dipole_s + scan_s)
                .sum(),
        }
    }

    /// Positions used, and remountings for repeats.
    pub fn placements(&self) -> usize {
        self.scans_s.len()
    }

    /// No order of the same steps can be faster: each calibration point is checked once, and the
    /// device is mounted once in each placement.
    pub fn hindsight_s(&self) -> f64 {
        let mountings_s = self.placements() as f64 * self.mount_s;
        self.readings_s + self.scans_s.values().sum::<f64>() + self.checks_s + mountings_s
    }

    /// Working days by hand, from a Monday: as [`Self::hindsight_s`], but each night goes to the
    /// placement with the most left to do, and each night after the first needs new checks.
    pub fn ideal_days(&self) -> f64 {
        let mut left_s = Vec::from_iter(self.scans_s.values().copied());
        let mut staffed_s = self.hindsight_s() + self.mount_s;
        let mut fewest = staffed_s / SHIFT_S;
        for night in 1u32.. {
            let longest = left_s.iter_mut().max_by(|a, b| a.total_cmp(b));
            let Some(longest) =
                longest.filter(|left_s| **left_s > 0.0 && fewest > f64::from(night))
            else {
                break;
            };
            let used_s = longest.min(if night % 5 == 0 {
                FRIDAY_NIGHT_S
            } else {
                NIGHT_S
            });
            *longest -= used_s;
            staffed_s += if night > 1 { self.checks_s } else { 0.0 } - used_s;
            fewest = (staffed_s / SHIFT_S).max(night.into());
        }
        fewest
    }
}
