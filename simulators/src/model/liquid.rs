//! The tissue-simulating liquid.

use std::f64::consts::TAU;

use super::{Model, interpolate};

/// Head targets by MHz.
const PERMITTIVITY: [(f64, f64); 8] = [
    (2000.0, 40.0),
    (2450.0, 39.2),
    (3000.0, 38.5),
    (5800.0, 35.3),
    (6000.0, 35.1),
    (6500.0, 34.5),
    (7000.0, 33.9),
    (7500.0, 33.3),
];
const CONDUCTIVITY_S_M: [(f64, f64); 8] = [
    (2000.0, 1.40),
    (2450.0, 1.80),
    (3000.0, 2.40),
    (5800.0, 5.27),
    (6000.0, 5.48),
    (6500.0, 6.07),
    (7000.0, 6.65),
    (7500.0, 7.24),
];
const VACUUM_PERMITTIVITY_F_M: f64 = 8.854_187_8e-12;
const LIGHT_MM_S: f64 = 2.997_924_58e11;
/// How far a seeded batch lies from its targets: half of what is allowed.
const BATCH_ERROR: f64 = 0.025;

#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Liquid {
    pub permittivity: f64,
    pub conductivity_s_m: f64,
    pub temperature_c: f64,
}

impl Model {
    pub fn liquid(&self, mhz: f64, error_pct: f64, temperature_c: f64) -> Liquid {
        let batch = if self.has_scenario() {
            0.0
        } else {
            BATCH_ERROR
        };
        let factor = |name| 1.0 + self.seed.named(name).within(batch) + error_pct / 100.0;
        Liquid {
            permittivity: interpolate(&PERMITTIVITY, mhz) * factor("permittivity"),
            conductivity_s_m: interpolate(&CONDUCTIVITY_S_M, mhz) * factor("conductivity"),
            temperature_c,
        }
    }
}

/// The depth at which a plane wave's field has fallen to 1/e in the target liquid.
pub(super) fn penetration_mm(mhz: f64) -> f64 {
    let omega = TAU * mhz * 1e6;
    let permittivity = interpolate(&PERMITTIVITY, mhz);
    let loss_tangent =
        interpolate(&CONDUCTIVITY_S_M, mhz) / (omega * permittivity * VACUUM_PERMITTIVITY_F_M);
    LIGHT_MM_S / omega / (permittivity / 2.0 * (loss_tangent.hypot(1.0) - 1.0)).sqrt()
}
