//! A whole scan by a lab's own SAR system, which the bridge and the operator both report from.

use std::time::Duration;

use serde::Deserialize;

use super::{Emission, Placement, World};
use crate::clock::seconds;

/// How far such a system's result lies from the truth, at most.
const SYSTEM_ERROR: f64 = 0.01;
const AREA_POINTS: usize = 120;
const ZOOM_POINTS: usize = 450;
const LARGEST_VOLUME_MM: f64 = 500.0;

/// The part of a scan request that the physics needs.
#[derive(Debug, Deserialize)]
pub(crate) struct ScanJob {
    kind: Kind,
    grid_mhz: f64,
    grams: u8,
    #[serde(default)]
    peaks_mm: Vec<[f64; 2]>,
    #[serde(default)]
    volume: Option<Volume>,
    #[serde(default)]
    pub wants_apd: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Kind {
    Area,
    Zoom,
    Volume,
}

#[derive(Debug, Clone, Copy, Deserialize)]
struct Volume {
    min_mm: [f64; 2],
    max_mm: [f64; 2],
}

#[derive(Debug, Default)]
pub(crate) struct Survey {
    pub sar_1g: f64,
    pub sar_10g: f64,
    pub sar_8g: f64,
    pub peak_mm: [f64; 2],
    /// The level after the scan over that before it; 0 without a signal.
    pub drift: f64,
    /// Of a volume scan: x, y and depth, with the SAR there.
    pub points: Vec<([f64; 3], f64)>,
}

impl ScanJob {
    pub fn check(&self) -> Result<(), String> {
        let is_sound = |volume: Volume| {
            (0..2)
                .all(|i| (0.0..=LARGEST_VOLUME_MM).contains(&(volume.max_mm[i] - volume.min_mm[i])))
        };
        if self.kind == Kind::Volume && !self.volume.is_some_and(is_sound) {
            return Err("a volume scan needs a volume of 0 to 500 mm a side".into());
        }
        Ok(())
    }

    /// `whole_s` is the time of a zoom scan with its area scan.
    pub fn duration(&self, whole_s: f64) -> Duration {
        let points = match self.kind {
            Kind::Area => AREA_POINTS,
            Kind::Zoom if self.peaks_mm.is_empty() => AREA_POINTS + ZOOM_POINTS,
            Kind::Zoom => ZOOM_POINTS,
            Kind::Volume => self.grid().len(),
        };
        seconds(whole_s * points as f64 / (AREA_POINTS + ZOOM_POINTS) as f64)
    }

    fn grid(&self) -> Vec<[f64; 3]> {
        let Some(volume) = self.volume.filter(|_| self.kind == Kind::Volume) else {
            return Vec::new();
        };
        let (step, depths) = if self.grid_mhz < 3000.0 {
            (5.0, [2.0, 7.0, 12.0, 17.0, 22.0, 27.0, 32.0])
        } else if self.grid_mhz > 6000.0 {
            (3.2, [1.4, 2.8, 4.8, 7.6, 11.6, 17.2, 25.2])
        } else {
            (4.0, [1.4, 3.4, 6.2, 10.1, 15.6, 23.3, 34.0])
        };
        let axis = |i: usize| {
            let span = volume.max_mm[i] - volume.min_mm[i];
            let steps = (span / step).ceil().max(1.0);
            (0..=steps as u32).map(move |n| volume.min_mm[i] + span * f64::from(n) / steps)
        };
        axis(0)
            .flat_map(|x| axis(1).flat_map(move |y| depths.map(|z| [x, y, z])))
            .collect()
    }
}

impl World {
    /// In W/m², with the drift as in a [`Survey`]. Only a device in free space gives any.
    pub fn power_density(&self) -> (f64, f64) {
        let (
            Placement::InAir(seat),
            Some(Emission {
                signal, framing, ..
            }),
        ) = (self.air.placement, self.emission())
        else {
            return (0.0, 0.0);
        };
        let limit = if self.conditions.noise {
            SYSTEM_ERROR
        } else {
            0.0
        };
        let draw = signal.mix_into(self.model.seed.named("power density"));
        let truth = self.model.power_density(signal, *framing, seat);
        (
            truth * (1.0 + draw.within(limit)),
            1.0 + draw.with(1).within(limit),
        )
    }

    pub fn survey(&mut self, job: &ScanJob) -> Survey {
        let area = job.kind == Kind::Area;
        let Some(exposure) = self.exposure(area) else {
            return Survey::default();
        };
        let (field, draw) = (exposure.field.clone(), exposure.draw);
        let points = if area { AREA_POINTS } else { ZOOM_POINTS };
        let before = self.strength(1, draw);
        let after = self.strength(points, draw);
        let limit = if self.conditions.noise {
            SYSTEM_ERROR
        } else {
            0.0
        };
        let error = draw.with(job.kind as u64).within(limit);
        let field = field.scaled((before + after) / 2.0 * (1.0 + error));
        let truth = field.true_sar();
        Survey {
            sar_1g: truth.sar_1g,
            sar_10g: truth.sar_10g,
            sar_8g: truth.sar_8g,
            peak_mm: if job.grams == 10 {
                truth.peak_10g_mm
            } else {
                truth.peak_1g_mm
            },
            drift: if before > 0.0 { after / before } else { 0.0 },
            points: (job.grid().into_iter())
                .map(|[x, y, z]| ([x, y, z], field.under([x, y], z)))
                .collect(),
        }
    }
}
