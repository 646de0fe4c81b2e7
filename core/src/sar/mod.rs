//! The arithmetic of SAR scans: grids, peak search, averaging, and the daily checks' criteria.
//!
//! A zoom scan is averaged in two steps. `depth` fits each column of readings and integrates it
//! from the surface to the depth of the cube; `sheet` interpolates those integrals across the
//! surface, and `raster` slides the cube's face over the result.

mod area;
mod average;
mod cholesky;
mod daily_checks;
mod depth;
mod grid;
mod liquid;
mod plan;
mod raster;
mod reference;
mod sheet;
mod spline;
mod top;
mod uncertainty;

pub use area::{AreaPeak, area_peaks, cube_per_face, face_means};
pub use average::{Averages, Cube, Flaw, apd_w_m2, average, cube_side_mm, sum_volumes};
pub use daily_checks::{
    DIPOLE_TOLERANCE_PCT, LIQUID_C, LIQUID_SHIFT_C, LIQUID_TOLERANCE_PCT, LiquidSample,
    off_certificate,
};
pub use grid::{Grid, GridError, Point};
pub use liquid::{is_unconfirmed, penetration_depth_mm};
pub use plan::{
    Area, Effort, GridRules, area_effort, common_area, evenly, grid_shortfalls, serpentine,
    volume_effort, zoom_effort,
};
pub use reference::REFERENCE_FIELDS;
pub use top::{Top, square_rule};
pub use uncertainty::{Budget, BudgetRow, Distribution};

/// The standard deviation of a probe's reading with no field.
pub const NOISE_FLOOR_W_KG: f64 = 0.001;
/// The standard deviation of a strong reading, as a share of it.
pub const RELATIVE_NOISE: f64 = 0.01;
