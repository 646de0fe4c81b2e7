//! Incident power density, which a probe in free space measures: never sarpilot's scan engine.

use serde::{Deserialize, Serialize};

use crate::system::{drift_pct, excess_drift};

/// The device is in place under the free-space probe, and transmits.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct PdRequest {
    /// What transmits, for people.
    pub description: String,
    pub frequency_mhz: f64,
    pub duty_pct: f64,
    /// The face of the device that is turned to the probe.
    pub face: String,
    pub outline_mm: [f64; 2],
    /// From that face to the plane that is evaluated.
    pub distance_mm: f64,
    /// The area over which the density is averaged.
    pub area_cm2: f64,
}

impl PdRequest {
    pub(crate) const DISTANCE_MM: f64 = 2.0;

    pub fn new(
        description: String,
        frequency_mhz: f64,
        duty_pct: f64,
        face: String,
        outline_mm: [f64; 2],
    ) -> Self {
        Self {
            description,
            frequency_mhz,
            duty_pct,
            face,
            outline_mm,
            distance_mm: Self::DISTANCE_MM,
            area_cm2: 4.0,
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub enum PdVerdict {
    /// Measured, not scaled.
    Accepted { pd_w_m2: f64, drift_pct: f64 },
    /// The transmitter drifted or gave no signal: restart it and measure again.
    Redo(String),
    /// A person must look.
    Held(String),
}

/// A result as a bridge or a person gives it, not yet checked.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct ReportedPd {
    pub pd_w_m2: Option<f64>,
    pub drift_pct: Option<f64>,
    pub drift_db: Option<f64>,
}

impl ReportedPd {
    /// A hundred times the limit.
    pub const HIGHEST_W_M2: f64 = 1000.0;

    pub fn verdict(&self) -> PdVerdict {
        let refused =
            |problem: &str| PdVerdict::Held(format!("the power density is refused: {problem}"));
        let Some(pd_w_m2) = self.pd_w_m2 else {
            return refused("pd_w_m2 is missing");
        };
        if !(0.0..=Self::HIGHEST_W_M2).contains(&pd_w_m2) {
            return refused(&format!("pd_w_m2 is {pd_w_m2}, which is not in W/m²"));
        }
        if pd_w_m2 == 0.0 {
            return PdVerdict::Redo("no signal: the power density is 0".to_owned());
        }
        // Only the drift shows that a transmitter died in mid-scan.
        let Some(drift_pct) = drift_pct(self.drift_pct, self.drift_db) else {
            return refused("the drift is missing");
        };
        excess_drift(drift_pct).map_or(PdVerdict::Accepted { pd_w_m2, drift_pct }, PdVerdict::Redo)
    }
}
