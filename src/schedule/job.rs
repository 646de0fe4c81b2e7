//! One measurement for the executor to make.

use sarpilot_drivers::{Placement, ScanKind};

use crate::profile::device::{Device, Exposure, Position};
use crate::results::{Kind, Task};
use crate::rules::Step;
use crate::scan;
use crate::wifi::{Band, CalibrationPoint, Signal};

/// A phone's face, for dry runs of a profile that gives no size. A real run needs the size.
pub(super) const USUAL_OUTLINE_MM: [f64; 2] = [75.0, 150.0];
/// Setting the transmitter up, one reading, and stopping it.
pub(super) const READING_S: f64 = 6.0;
/// A summed volume is some ten zoom scans wide.
const ZOOMS_PER_VOLUME: f64 = 10.0;

/// Exposure, position and seating.
pub(super) type Seat<'a> = Option<(&'a str, &'a str, u8)>;

#[derive(Debug, Clone, PartialEq)]
pub struct Job {
    pub task: Task,
    pub rule: String,
    /// 0, or n for the n-th repeat.
    pub seating: u8,
    /// No rule has asked for it yet.
    pub ahead: bool,
    /// For a sum of volumes: each transmitter's R1 factor, and the peaks that are known.
    pub scales: Vec<f64>,
    pub peaks_mm: Vec<[f64; 2]>,
}

impl Job {
    pub fn new(task: Task, rule: &str) -> Self {
        Self {
            task,
            rule: rule.to_owned(),
            seating: 0,
            ahead: false,
            scales: Vec::new(),
            peaks_mm: Vec::new(),
        }
    }

    pub fn required(step: &Step) -> Self {
        Self {
            seating: step.repeat.unwrap_or(0),
            scales: step
                .members
                .iter()
                .filter_map(|member| Some(member.scale.as_ref()?.factor()))
                .collect(),
            peaks_mm: step
                .members
                .iter()
                .filter_map(|member| member.peak_mm)
                .collect(),
            ..Self::new(step.task.clone(), step.rule.id())
        }
    }

    pub fn placement(&self) -> Placement {
        match self.task.place() {
            Some((exposure, position)) => Placement::Mounted {
                exposure: exposure.to_owned(),
                position: position.to_owned(),
                seating: self.seating,
            },
            None => Placement::Cabled,
        }
    }

    /// Its placement, in a form that sorts. `None` on the cables.
    pub(super) fn seat(&self) -> Seat<'_> {
        let (exposure, position) = self.task.place()?;
        Some((exposure, position, self.seating))
    }

    /// Those whose daily checks it rests on: none for a power reading.
    pub fn calibration_points<'a>(
        &'a self,
        device: &'a Device,
    ) -> impl Iterator<Item = CalibrationPoint> + 'a {
        let scanned = self
            .task
            .transmitters()
            .filter(|_| self.task.kind.is_scan());
        scanned.map(|(_, signal)| calibration_point(device, signal))
    }

    /// Without placing the device.
    pub fn likely_seconds(&self, device: &Device) -> f64 {
        let Some((exposure, position)) = place_of(device, &self.task) else {
            return READING_S;
        };
        let kind = if self.task.kind == Kind::Area {
            ScanKind::Area
        } else {
            ScanKind::Zoom
        };
        let mhz = self.task.signal.channel.centre().0;
        let one = scan::effort_of(kind, mhz, exposure.grams(), outline_mm(position), 0).seconds;
        match self.task.kind {
            Kind::Volume => one * ZOOMS_PER_VOLUME * (1 + self.task.with.len()) as f64,
            _ => one,
        }
    }
}

/// `None` unless the device is mounted.
pub(super) fn seat_of(placement: &Placement) -> Seat<'_> {
    match placement {
        Placement::Mounted {
            exposure,
            position,
            seating,
        } => Some((exposure, position, *seating)),
        _ => None,
    }
}

pub fn calibration_point(device: &Device, signal: Signal) -> CalibrationPoint {
    CalibrationPoint::of(
        device.band_of(signal.channel).unwrap_or(Band::Unii3),
        signal.channel,
    )
}

pub fn place_of<'a>(device: &'a Device, task: &Task) -> Option<(&'a Exposure, &'a Position)> {
    let (exposure, position) = task.place()?;
    let exposure = device.exposure(exposure)?;
    Some((exposure, exposure.position(position)?))
}

pub fn outline_mm(position: &Position) -> [f64; 2] {
    position.outline_mm.unwrap_or(USUAL_OUTLINE_MM)
}
