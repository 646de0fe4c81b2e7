//! One measurement for the executor to make.

use std::collections::BTreeSet;

use crate::device::{Device, Exposure, Position};
use crate::measurement::{Kind, Task};
use crate::radio::{Band, CalibrationPoint, Signal};
use crate::rules::{Step, TestPlan};
use crate::sar;

/// A phone's face, for dry runs of a profile that gives no size. A real run needs the size.
pub(super) const USUAL_OUTLINE_MM: [f64; 2] = [75.0, 150.0];
/// Setting the transmitter up, one reading, and stopping it.
pub(super) const READING_S: f64 = 6.0;
/// A scan of incident power density, on a commercial system.
pub(super) const PD_S: f64 = 1800.0;
/// A summed volume is some ten zoom scans wide.
const ZOOMS_PER_VOLUME: f64 = 10.0;

/// Where the device is.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Placement<'a> {
    /// Its antenna ports are on the power meter's cables.
    Cabled,
    Mounted {
        exposure: &'a str,
        position: &'a str,
        /// 0, or n for the n-th repeat.
        seating: u8,
        variant: Option<&'a str>,
    },
    /// Under the free-space probe, for power density.
    InAir {
        exposure: &'a str,
        position: &'a str,
    },
}

impl Placement<'_> {
    pub(super) fn is_mounted(self) -> bool {
        self != Self::Cabled
    }

    pub(super) fn is_repeat(self) -> bool {
        matches!(self, Self::Mounted { seating: 1.., .. })
    }
}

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
    /// For power density: what of the device faces the probe.
    pub pd_face: Option<String>,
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
            pd_face: None,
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
            pd_face: step.pd_face.clone(),
            ..Self::new(step.task.clone(), step.rule.id())
        }
    }

    pub fn placement(&self) -> Placement<'_> {
        match self.task.place() {
            Some((exposure, position)) if self.task.kind == Kind::Pd => {
                Placement::InAir { exposure, position }
            }
            Some((exposure, position)) => Placement::Mounted {
                exposure,
                position,
                seating: self.seating,
                variant: self.task.variant.as_deref(),
            },
            None => Placement::Cabled,
        }
    }

    pub fn is_in_liquid(&self) -> bool {
        self.task.kind.is_scan() && self.task.kind != Kind::Pd
    }

    /// Those whose daily checks it rests on: none for a power reading, or in free space.
    pub fn calibration_points<'a>(
        &'a self,
        plan: &'a TestPlan,
    ) -> impl Iterator<Item = CalibrationPoint> + 'a {
        let scanned = self.task.transmitters().filter(|_| self.is_in_liquid());
        scanned.map(|(_, signal)| calibration_point(plan, signal))
    }

    /// Without placing the device.
    pub fn likely_seconds(&self, plan: &TestPlan) -> f64 {
        let Some((exposure, position)) = place_of(plan, &self.task) else {
            return READING_S;
        };
        let mhz = self.task.signal.channel.centre().0;
        let (grams, outline) = (exposure.quantity().grams(), outline_mm(position));
        match self.task.kind {
            Kind::Area => sar::area_effort(mhz, grams, outline).seconds,
            Kind::Pd => PD_S,
            Kind::Volume => {
                let transmitters = self.task.transmitters().count() as f64;
                transmitters * ZOOMS_PER_VOLUME * sar::zoom_effort(mhz, outline, 0).seconds
            }
            _ => sar::zoom_effort(mhz, outline, 0).seconds,
        }
    }
}

pub fn calibration_point(plan: &TestPlan, signal: Signal) -> CalibrationPoint {
    CalibrationPoint::of(
        plan.band_of(signal.channel).unwrap_or(Band::Unii3),
        signal.channel,
    )
}

/// Those that every bench has, and those of 5.9 and 6 GHz if the device sends there.
pub fn points_for(device: &Device) -> Vec<CalibrationPoint> {
    let mut points = Vec::from(CalibrationPoint::BELOW_5_9_GHZ);
    let channels = BTreeSet::from_iter(device.limits().map(|row| row.signal.channel));
    let own = (channels.into_iter()).filter_map(|it| Some(CalibrationPoint::of(it.band()?, it)));
    points.extend(own);
    points.sort();
    points.dedup();
    points
}

pub fn place_of<'a>(plan: &'a TestPlan, task: &Task) -> Option<(&'a Exposure, &'a Position)> {
    let (exposure, position) = task.place()?;
    let exposure = plan.exposure(exposure)?;
    Some((exposure, exposure.position(position)?))
}

pub fn outline_mm(position: &Position) -> [f64; 2] {
    position.outline_mm.unwrap_or(USUAL_OUTLINE_MM)
}
