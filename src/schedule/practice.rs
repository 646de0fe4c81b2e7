//! How a bench is worked: what needs a person, and how long everything takes.

use jiff::SignedDuration;
use sarpilot_drivers::{PositionerDriver, SarSystemDriver, ScanKind, SwitchDriver};

use super::job::{Job, READING_S, USUAL_OUTLINE_MM, outline_mm, place_of};
use super::{Logistics, Staffing};
use crate::profile::bench::{Bench, Scanner};
use crate::profile::device::{Device, Exposure, Position};
use crate::results::Kind;
use crate::scan::effort_of;

/// No scan starts on checks with less than this left, however short it is.
pub const CHECK_MARGIN: SignedDuration = SignedDuration::from_mins(60);
pub const DIPOLE_OUTLINE_MM: [f64; 2] = [40.0, 40.0];
/// Between two peaks a 10-g cube meets the edge of the grid, which then grows by this much.
const TEN_GRAM_GROWTH: f64 = 1.9;
const FIVE_GHZ: f64 = 5500.0;

/// What a bench's instruments leave to people.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Handwork {
    pub placing: bool,
    pub cabling: bool,
    pub scanning: bool,
    /// Whether the liquid's values are typed in, and not read from a file.
    pub liquid: bool,
    /// `None` if the SAR system makes its own checks.
    pub checks_valid_hours: Option<f64>,
}

impl Handwork {
    pub fn of(bench: &Bench) -> Self {
        let checks = &bench.checks;
        Self {
            placing: bench.positioner.driver == PositionerDriver::Operator,
            cabling: bench.switch.driver == SwitchDriver::Operator,
            scanning: matches!(&bench.scanner, Scanner::Other(system) if system.driver == SarSystemDriver::Operator),
            liquid: !checks.external && checks.liquid_csv.is_none(),
            checks_valid_hours: (!checks.external).then_some(checks.valid_hours),
        }
    }
}

/// That of a default dry run.
impl Default for Handwork {
    fn default() -> Self {
        Self {
            placing: false,
            cabling: false,
            scanning: false,
            liquid: true,
            checks_valid_hours: Some(24.0),
        }
    }
}

#[derive(Debug, Clone)]
pub struct Practice {
    pub by_hand: Handwork,
    pub staffing: Staffing,
    pub looks_ahead: bool,
    pub mount_s: f64,
    pub dipole_s: f64,
    pub cable_s: f64,
    pub liquid_s: f64,
    /// A phone's 5 GHz zoom scan with its area scan.
    pub scan_s: f64,
}

impl Default for Practice {
    fn default() -> Self {
        Self::new(&Logistics::default(), Handwork::default())
    }
}

impl Practice {
    pub fn of(bench: &Bench) -> Self {
        Self::new(&bench.logistics, Handwork::of(bench))
    }

    /// `logistics` has passed its validation.
    pub fn new(logistics: &Logistics, by_hand: Handwork) -> Self {
        let seconds = |minutes: Option<f64>, usual: f64| 60.0 * minutes.unwrap_or(usual);
        let (mount, dipole) = if by_hand.placing {
            (10.0, 10.0)
        } else {
            (0.75, 1.0)
        };
        let only_if = |needed: bool, seconds: f64| if needed { seconds } else { 0.0 };
        Self {
            by_hand,
            staffing: logistics.staffing().unwrap_or_default(),
            looks_ahead: by_hand.placing && logistics.look_ahead.unwrap_or(true),
            mount_s: seconds(logistics.mount_minutes, mount),
            dipole_s: seconds(logistics.dipole_minutes, dipole),
            cable_s: only_if(by_hand.cabling, seconds(logistics.cable_minutes, 1.0)),
            liquid_s: only_if(by_hand.liquid, seconds(logistics.liquid_minutes, 5.0)),
            scan_s: seconds(logistics.scan_minutes, usual_scan_s() / 60.0),
        }
    }

    /// How long after its liquid check a calibration point's last scan may start.
    pub fn checks_last_s(&self) -> f64 {
        let hours = self.by_hand.checks_valid_hours;
        hours.map_or(f64::INFINITY, |hours| {
            hours * 3600.0 - CHECK_MARGIN.as_secs_f64()
        })
    }

    pub(super) fn dipole_scan_s(&self) -> f64 {
        self.paced(effort_of(ScanKind::Zoom, FIVE_GHZ, 10, DIPOLE_OUTLINE_MM, 0).seconds)
    }

    /// One calibration point's liquid and dipole.
    pub fn check_s(&self) -> f64 {
        self.liquid_s + self.dipole_s + self.dipole_scan_s()
    }

    pub(super) fn check_needs_staff(&self) -> bool {
        self.by_hand.placing || self.by_hand.scanning || self.liquid_s > 0.0
    }

    /// Whether scans can go on after the staff have left, but not past a change of placement.
    pub(super) fn plans_nights(&self) -> bool {
        self.looks_ahead && !self.by_hand.scanning && self.staffing.shift_seconds().is_some()
    }

    /// Without placing the device. A zoom scan needs no area scan of its own if its peak is known.
    pub fn job_s(&self, device: &Device, job: &Job, peak_known: bool) -> f64 {
        match place_of(device, &job.task) {
            None => READING_S,
            Some((exposure, position)) if peak_known && job.task.kind == Kind::Sar => {
                self.zoom_s(job, exposure, position)
            }
            Some(_) => self.paced(job.likely_seconds(device)),
        }
    }

    /// What it adds to `job` if it has this many peaks, and not one.
    pub(super) fn more_peaks_s(&self, device: &Device, job: &Job, peaks: f64) -> f64 {
        let zooms = matches!(job.task.kind, Kind::Sar | Kind::Repeat | Kind::Combined);
        let Some((exposure, position)) = place_of(device, &job.task).filter(|_| zooms) else {
            return 0.0;
        };
        let each = if exposure.grams() == 10 {
            TEN_GRAM_GROWTH
        } else {
            1.0
        };
        (peaks - 1.0) * each * self.zoom_s(job, exposure, position)
    }

    /// One zoom grid, on a peak that is known.
    fn zoom_s(&self, job: &Job, exposure: &Exposure, position: &Position) -> f64 {
        let (mhz, outline) = (job.task.signal.channel.centre().0, outline_mm(position));
        self.paced(effort_of(ScanKind::Zoom, mhz, exposure.grams(), outline, 1).seconds)
    }

    fn paced(&self, usual_seconds: f64) -> f64 {
        usual_seconds * self.scan_s / usual_scan_s()
    }
}

fn usual_scan_s() -> f64 {
    effort_of(ScanKind::Zoom, FIVE_GHZ, 1, USUAL_OUTLINE_MM, 0).seconds
}
