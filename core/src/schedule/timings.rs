//! How a bench is worked: what needs a person, and how long everything takes.

use jiff::SignedDuration;

use super::Staffing;
use super::job::{Job, PD_S, READING_S, USUAL_OUTLINE_MM, outline_mm, place_of};
use crate::device::Position;
use crate::measurement::Kind;
use crate::radio::{Mode, Signal};
use crate::rules::TestPlan;
use crate::sar::zoom_effort;

/// No scan starts on checks with less than this left, however short it is.
pub const CHECK_MARGIN: SignedDuration = SignedDuration::from_mins(60);

/// How long after a liquid check the last scan that rests on it may start.
pub fn time_to_start_scans(valid_hours: f64) -> SignedDuration {
    SignedDuration::try_from_secs_f64(valid_hours * 3600.0).unwrap_or(SignedDuration::MAX)
        - CHECK_MARGIN
}
pub const DIPOLE_OUTLINE_MM: [f64; 2] = [40.0, 40.0];
/// Between two peaks a 10-g cube meets the edge of the grid, which then grows by this much.
const TEN_GRAM_GROWTH: f64 = 1.9;
const FIVE_GHZ: f64 = 5500.0;

/// What a bench's instruments leave to people.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct ManualWork {
    pub placing: bool,
    pub cabling: bool,
    pub scanning: bool,
    pub signals: SignalsByHand,
    /// Whether the liquid's values are typed in, and not read from a file.
    pub liquid: bool,
    /// `None` if the SAR system makes its own checks.
    pub checks_valid_hours: Option<f64>,
}

/// What a person sets on a device that is otherwise driven.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct SignalsByHand {
    pub br_and_edr: bool,
    pub low_energy: bool,
    pub resource_units: bool,
}

impl SignalsByHand {
    fn include(self, signal: Signal) -> bool {
        match signal.mode {
            Mode::Br | Mode::Edr => self.br_and_edr,
            Mode::Le | Mode::Le2M => self.low_energy,
            _ => self.resource_units && signal.ru_tones.is_some(),
        }
    }
}

/// That of a default dry run.
impl Default for ManualWork {
    fn default() -> Self {
        Self {
            placing: false,
            cabling: false,
            scanning: false,
            signals: SignalsByHand {
                br_and_edr: true,
                low_energy: false,
                resource_units: true,
            },
            liquid: true,
            checks_valid_hours: Some(24.0),
        }
    }
}

#[derive(Debug, Clone)]
pub struct BenchTimings {
    pub by_hand: ManualWork,
    pub staffing: Staffing,
    pub looks_ahead: bool,
    pub mount_s: f64,
    pub dipole_s: f64,
    pub cable_s: f64,
    pub liquid_s: f64,
    /// A phone's 5 GHz zoom scan with its area scan.
    pub scan_s: f64,
    /// For a person to change the sample, or to set it up in free space.
    pub sample_s: f64,
    pub pd_s: f64,
}

impl Default for BenchTimings {
    fn default() -> Self {
        Self::usual(ManualWork::default())
    }
}

impl BenchTimings {
    /// Those of a lab that states none, with staff at all hours.
    pub fn usual(by_hand: ManualWork) -> Self {
        let (mount_s, dipole_s) = if by_hand.placing {
            (600.0, 600.0)
        } else {
            (45.0, 60.0)
        };
        Self {
            by_hand,
            staffing: Staffing::default(),
            looks_ahead: by_hand.placing,
            mount_s,
            dipole_s,
            cable_s: if by_hand.cabling { 60.0 } else { 0.0 },
            liquid_s: if by_hand.liquid { 300.0 } else { 0.0 },
            scan_s: usual_scan_s(),
            sample_s: 300.0,
            pd_s: PD_S,
        }
    }

    /// How long after its liquid check a calibration point's last scan may start.
    pub fn checks_last_s(&self) -> f64 {
        let hours = self.by_hand.checks_valid_hours;
        hours.map_or(f64::INFINITY, |hours| {
            time_to_start_scans(hours).as_secs_f64()
        })
    }

    fn dipole_scan_s(&self) -> f64 {
        self.paced(zoom_effort(FIVE_GHZ, DIPOLE_OUTLINE_MM, 0).seconds)
    }

    /// One calibration point's liquid and dipole.
    pub fn check_s(&self) -> f64 {
        self.liquid_s + self.dipole_s + self.dipole_scan_s()
    }

    pub(super) fn check_needs_staff(&self) -> bool {
        self.by_hand.placing || self.by_hand.scanning || self.liquid_s > 0.0
    }

    /// Whether it needs a person on a bench whose other measurements may not.
    pub fn needs_person(&self, job: &Job) -> bool {
        job.task.kind == Kind::Pd || self.is_set_by_hand(job)
    }

    pub fn is_set_by_hand(&self, job: &Job) -> bool {
        let mut signals = job.task.transmitters().map(|(_, signal)| signal);
        signals.any(|signal| self.by_hand.signals.include(signal))
    }

    /// Whether scans can go on after the staff have left, but not past a change of placement.
    pub(super) fn plans_nights(&self) -> bool {
        self.looks_ahead && !self.by_hand.scanning && self.staffing.shift_seconds().is_some()
    }

    /// Without placing the device. A zoom scan needs no area scan of its own if its peak is known.
    pub fn job_s(&self, plan: &TestPlan, job: &Job, peak_known: bool) -> f64 {
        match place_of(plan, &job.task) {
            None => READING_S,
            Some(_) if job.task.kind == Kind::Pd => self.pd_s,
            Some((_, position)) if peak_known && job.task.kind == Kind::Sar => {
                self.zoom_s(job, position)
            }
            Some(_) => self.paced(job.likely_seconds(plan)),
        }
    }

    /// What it adds to `job` if it has this many peaks, and not one.
    pub(super) fn more_peaks_s(&self, plan: &TestPlan, job: &Job, peaks: f64) -> f64 {
        let zooms = matches!(job.task.kind, Kind::Sar | Kind::Repeat | Kind::Combined);
        let Some((exposure, position)) = place_of(plan, &job.task).filter(|_| zooms) else {
            return 0.0;
        };
        let each = exposure.quantity().pick(1.0, TEN_GRAM_GROWTH);
        (peaks - 1.0) * each * self.zoom_s(job, position)
    }

    /// One zoom grid, on a peak that is known.
    fn zoom_s(&self, job: &Job, position: &Position) -> f64 {
        let (mhz, outline) = (job.task.signal.channel.centre().0, outline_mm(position));
        self.paced(zoom_effort(mhz, outline, 1).seconds)
    }

    fn paced(&self, usual_seconds: f64) -> f64 {
        usual_seconds * self.scan_s / usual_scan_s()
    }
}

fn usual_scan_s() -> f64 {
    zoom_effort(FIVE_GHZ, USUAL_OUTLINE_MM, 0).seconds
}
