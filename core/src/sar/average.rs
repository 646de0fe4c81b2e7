//! The peak spatial average of a zoom or volume scan, and whether that scan counts.

use std::fmt;

use super::depth::Profiles;
use super::grid::{Grid, GridError};
use super::raster::{Raster, Ruler};
use super::sheet::Sheet;
use super::{NOISE_FLOOR_W_KG, Point};

/// Fewer lines than this show no curvature.
const LEAST_LINES: [usize; 3] = [3, 3, 3];
/// Raster steps for each step of the grid.
const SPLIT: usize = 4;
/// A scan that reaches less than this share of a cube's depth gives no value for that cube.
const LEAST_REACH: f64 = 0.7;
/// The least share of the first reading in depth that the second must have (IEC 62209 AMD1).
const LEAST_SECOND_POINT: f64 = 0.3;
/// A reading this far from the fit, as a share of the highest, is not noise.
const JUMP: f64 = 0.1;

/// The side of a cube of this mass at 1000 kg/m³.
pub fn cube_side_mm(grams: u8) -> f64 {
    10.0 * f64::from(grams).cbrt()
}

/// Absorbed power density in W/m² (rule H6): the power in an 8-g cube, over its face of 4 cm².
pub fn apd_w_m2(sar_8g_w_kg: f64) -> f64 {
    sar_8g_w_kg * 0.008 / 0.0004
}

/// A cube with one face on the surface, placed for the highest average.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Cube {
    pub sar_w_kg: f64,
    pub centre_mm: [f64; 2],
    /// It meets a side or the bottom of the volume, so it does not count.
    pub at_edge: bool,
    /// Whether it meets the low and the high side, along x and along y.
    pub touches: [[bool; 2]; 2],
}

/// A reason why a scan does not count.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Flaw {
    NoSignal { highest_w_kg: f64 },
    NoDecay,
    Jump { at_mm: [f64; 3] },
    TooSharp { radius_mm: f64, step_mm: f64 },
    TooSteep { second_pct: f64 },
    TooSmall { grams: u8 },
    TooShallow { grams: u8, deepest_mm: f64 },
    CubeAtEdge { grams: u8 },
}

impl fmt::Display for Flaw {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::NoSignal { highest_w_kg } => write!(
                f,
                "no signal: the highest reading, {highest_w_kg:.4} W/kg, is within a probe's noise"
            ),
            Self::NoDecay => write!(f, "the field does not fall with depth"),
            Self::Jump { at_mm: [x, y, z] } => write!(
                f,
                "the readings jump at x = {x:.1}, y = {y:.1}, z = {z:.1} mm: the transmitter or \
                 the probe was not steady"
            ),
            Self::TooSharp { radius_mm, step_mm } => write!(
                f,
                "the resolution is too coarse: the field is 3 dB down {radius_mm:.1} mm from the \
                 peak, within one step of {step_mm:.1} mm"
            ),
            Self::TooSteep { second_pct } => write!(
                f,
                "the resolution in depth is too coarse: the second point is {second_pct:.0} % of \
                 the first, less than 30 %"
            ),
            Self::TooSmall { grams } => {
                write!(f, "the volume is too small to hold the {grams}-g cube")
            }
            Self::TooShallow { grams, deepest_mm } => write!(
                f,
                "the volume ends at a depth of {deepest_mm:.1} mm, above the bottom of the \
                 {grams}-g cube"
            ),
            Self::CubeAtEdge { grams } => write!(
                f,
                "the {grams}-g cube meets the edge of the volume, so the true value may be higher"
            ),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Averages {
    /// `None` if the volume is smaller than the cube.
    pub one_gram: Option<Cube>,
    /// For absorbed power density. It has no flaws of its own: it fits wherever 10 g does.
    pub eight_gram: Option<Cube>,
    pub ten_gram: Option<Cube>,
    /// Empty if the scan counts. The gravest comes first.
    pub flaws: Vec<Flaw>,
}

impl Averages {
    pub fn cube(&self, grams: u8) -> Option<Cube> {
        match grams {
            1 => self.one_gram,
            8 => self.eight_gram,
            _ => self.ten_gram,
        }
    }
}

/// One scan, ready to be sampled.
struct Fitted<'a> {
    grid: &'a Grid,
    profiles: Profiles,
    sheet: Sheet,
    scale: f64,
}

/// Averages one scan. The points may come in any order.
pub fn average(points: &[Point]) -> Result<Averages, GridError> {
    sum_volumes(&[(points, 1.0)])
}

/// Averages the sum of several scans of one area, each multiplied by its factor.
///
/// Each is fitted alone, since it has its own decay and noise, and may have a finer grid.
/// The flaws are those of the sum's cubes and of each member's readings.
pub fn sum_volumes(members: &[(&[Point], f64)]) -> Result<Averages, GridError> {
    let grids = members
        .iter()
        .map(|(points, _)| Grid::new(points, LEAST_LINES));
    let grids = grids.collect::<Result<Vec<Grid>, GridError>>()?;
    let finest = grids
        .iter()
        .min_by(|a, b| a.step_mm().total_cmp(&b.step_mm()));
    let finest = finest.ok_or(GridError::Empty)?;
    let rulers = Ruler::across(finest, SPLIT);
    let mut fits = Vec::new();
    for (grid, &(_, scale)) in grids.iter().zip(members) {
        if !same_area(grid, finest) {
            return Err(GridError::DifferentAreas);
        }
        if grid.highest() < 1e-30 {
            return Err(GridError::NoField);
        }
        fits.push(Fitted {
            grid,
            profiles: Profiles::fit(grid),
            sheet: Sheet::new([&grid.lines_mm[0], &grid.lines_mm[1]], rulers),
            scale,
        });
    }
    let mut flaws: Vec<Flaw> = fits.iter().flat_map(reading_flaws).collect();
    let [one_gram, ten_gram] = [1, 10].map(|grams| best_cube(&fits, rulers, grams, &mut flaws));
    Ok(Averages {
        one_gram,
        eight_gram: best_cube(&fits, rulers, 8, &mut Vec::new()),
        ten_gram,
        flaws,
    })
}

fn same_area(a: &Grid, b: &Grid) -> bool {
    let ends = |grid: &Grid| [grid.ends_mm(0), grid.ends_mm(1)].concat();
    std::iter::zip(ends(a), ends(b)).all(|(a, b)| (a - b).abs() < 0.1)
}

fn best_cube(
    fits: &[Fitted],
    rulers: [Ruler; 2],
    grams: u8,
    flaws: &mut Vec<Flaw>,
) -> Option<Cube> {
    let side_mm = cube_side_mm(grams);
    let depths = fits.iter().map(|fit| fit.grid.ends_mm(2)[1]);
    let deepest_mm = depths.fold(f64::MAX, f64::min);
    let shallow = deepest_mm < side_mm;
    if shallow {
        flaws.push(Flaw::TooShallow { grams, deepest_mm });
    }
    if deepest_mm < LEAST_REACH * side_mm {
        return None;
    }
    let mut sum = Raster::zero(rulers);
    for fit in fits {
        sum.add(
            fit.scale,
            &fit.sheet.through(&fit.profiles.mean_to(side_mm)),
        );
    }
    let Some(square) = sum.best_square(side_mm) else {
        flaws.push(Flaw::TooSmall { grams });
        return None;
    };
    let touching = square.touches.as_flattened().contains(&true);
    if touching {
        flaws.push(Flaw::CubeAtEdge { grams });
    }
    Some(Cube {
        sar_w_kg: square.centre.value,
        centre_mm: square.centre.at_mm,
        at_edge: touching || shallow,
        touches: square.touches,
    })
}

/// Judges the fit rather than single readings, so that noise alone raises no flaw.
fn reading_flaws(fit: &Fitted) -> Vec<Flaw> {
    let [xs, ys, depths] = &fit.grid.lines_mm;
    let highest_w_kg = fit.grid.highest();
    if highest_w_kg < 4.0 * NOISE_FLOOR_W_KG {
        return vec![Flaw::NoSignal { highest_w_kg }];
    }
    let layers: Vec<Vec<f64>> = depths.iter().map(|&mm| fit.profiles.at(mm)).collect();
    let top = &layers[0];
    let peak = (0..top.len()).fold(0, |best, i| if top[i] > top[best] { i } else { best });
    let mut flaws = Vec::new();
    if layers[layers.len() - 1][peak] > 0.9 * top[peak] {
        flaws.push(Flaw::NoDecay);
    }
    let mut worst = (JUMP * highest_w_kg + 5.0 * NOISE_FLOOR_W_KG, None);
    for (column, readings) in fit.grid.columns().enumerate() {
        for (k, reading) in readings.iter().enumerate() {
            let misfit = (reading - layers[k][column]).abs();
            if misfit > worst.0 {
                let at_mm = [xs[column / ys.len()], ys[column % ys.len()], depths[k]];
                worst = (misfit, Some(Flaw::Jump { at_mm }));
            }
        }
    }
    flaws.extend(worst.1);
    let step_mm = fit.grid.step_mm();
    let radius_mm = fit.sheet.through(top).half_power_radius_mm();
    if let Some(radius_mm) = radius_mm.filter(|&radius_mm| radius_mm <= step_mm) {
        flaws.push(Flaw::TooSharp { radius_mm, step_mm });
    }
    let second = layers[1][peak] / top[peak];
    if second < LEAST_SECOND_POINT {
        let second_pct = 100.0 * second;
        flaws.push(Flaw::TooSteep { second_pct });
    }
    flaws
}
