//! Head liquid on target, and how deep a field reaches into it.

use std::f64::consts::PI;

/// MHz, relative permittivity and S/m; linear between.
const TARGETS: [[f64; 3]; 8] = [
    [2000.0, 40.0, 1.40],
    [2450.0, 39.2, 1.80],
    [3000.0, 38.5, 2.40],
    [5800.0, 35.3, 5.27],
    [6000.0, 35.1, 5.48],
    [6500.0, 34.5, 6.07],
    [7000.0, 33.9, 6.65],
    [7500.0, 33.3, 7.24],
];

/// Whether the liquid's targets and the grids for a frequency are from memory, and unconfirmed.
/// U-NII-3's last channels lie a little above 5800 MHz, and are measured as that frequency is.
pub fn is_unconfirmed(mhz: f64) -> bool {
    mhz > 5835.0
}

/// The relative permittivity, and the conductivity in S/m.
pub fn liquid_target(mhz: f64) -> [f64; 2] {
    let above = TARGETS
        .partition_point(|row| row[0] < mhz)
        .clamp(1, TARGETS.len() - 1);
    let (low, high) = (TARGETS[above - 1], TARGETS[above]);
    [1, 2].map(|i| low[i] + (high[i] - low[i]) * (mhz - low[0]) / (high[0] - low[0]))
}

/// The depth δ over which the field falls by a factor of e.
pub fn penetration_depth_mm(mhz: f64) -> f64 {
    const VACUUM_F_M: f64 = 8.854_187_8e-12;
    const LIGHT_MM_S: f64 = 2.997_924_58e11;
    let [permittivity, conductivity] = liquid_target(mhz);
    let omega = 2.0 * PI * mhz * 1e6;
    let loss = conductivity / (omega * VACUUM_F_M * permittivity);
    LIGHT_MM_S / omega / (permittivity / 2.0 * (loss.hypot(1.0) - 1.0)).sqrt()
}
