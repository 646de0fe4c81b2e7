//! A three-axis diode probe: from SAR to its voltages, and back as its own electronics would.

use crate::draw::Draw;
use crate::facts::{DCP_MV, NORM};

const DENSITY_KG_M3: f64 = 1000.0;
/// The share of E² on each axis.
const POLARISATION: [f64; 3] = [0.52, 0.33, 0.15];
const RELATIVE_NOISE: f64 = 0.01;
const FLOOR_W_KG: f64 = 0.001;

/// Can be negative near the floor, as a real reading can.
pub(crate) fn noisy(sar_w_kg: f64, draw: Draw) -> f64 {
    sar_w_kg * (1.0 + RELATIVE_NOISE * draw.normal()) + FLOOR_W_KG * draw.with(2).normal()
}

/// Solves V = U + U² × crest factor / DCP for U.
pub(crate) fn microvolts(
    sar_w_kg: f64,
    conductivity_s_m: f64,
    duty_pct: f64,
    conv_f: f64,
) -> [f64; 3] {
    let e_squared = sar_w_kg * DENSITY_KG_M3 / conductivity_s_m;
    [0, 1, 2].map(|axis| {
        let linear = e_squared * POLARISATION[axis] * NORM[axis] * conv_f;
        let root = (1.0 + 4.0 * linear * compression(axis, duty_pct)).max(0.0);
        2.0 * linear / (1.0 + root.sqrt())
    })
}

pub(crate) fn sar_from(
    microvolts: [f64; 3],
    conductivity_s_m: f64,
    duty_pct: f64,
    conv_f: f64,
) -> f64 {
    let e_squared = |axis: usize| {
        let u = microvolts[axis];
        (u + u * u * compression(axis, duty_pct)) / (NORM[axis] * conv_f)
    };
    conductivity_s_m * (0..3).map(e_squared).sum::<f64>() / DENSITY_KG_M3
}

/// Crest factor over DCP, per µV.
fn compression(axis: usize, duty_pct: f64) -> f64 {
    100.0 / duty_pct / (DCP_MV[axis] * 1000.0)
}
