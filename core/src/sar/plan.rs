//! The grids of KDB 865664 D01 and those above 6 GHz, the order in which they are walked, and what they cost.

use std::f64::consts::LN_2;

use super::{Grid, cube_side_mm, penetration_depth_mm};

/// A commercial robot, moving and reading.
const SECONDS_PER_POINT: f64 = 2.0;
/// Readings outside the grid: the drift reference thrice, the strongest point, and the peak's top.
const AREA_EXTRAS: usize = 25;
/// The mean over a 10-g cube's face.
const FACE_POINTS: usize = 16;
/// The drift reference twice, and the search for the peak's top.
const ZOOM_EXTRAS: usize = 17;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Area {
    pub min_mm: [f64; 2],
    pub max_mm: [f64; 2],
}

/// The grids for one range of frequencies.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct GridRules {
    pub area_step_mm: f64,
    pub area_depth_mm: f64,
    pub zoom_step_mm: f64,
    /// Along x and along y.
    pub zoom_lines: usize,
    /// The least size of a zoom volume, along each axis.
    pub zoom_side_mm: f64,
    pub first_depth_mm: f64,
    pub first_depth_step_mm: f64,
    /// Each step in depth against the one before; the rule allows 1.5.
    grading: f64,
    /// What the rule allows for a uniform step in depth, and for the first of graded ones.
    most_depth_steps_mm: [f64; 2],
}

impl GridRules {
    /// That of the liquid's targets.
    pub const MHZ: std::ops::RangeInclusive<f64> = 2000.0..=7500.0;
    /// 7 × 7 × 7 points.
    const UP_TO_3_GHZ: Self = Self {
        area_step_mm: 12.0,
        area_depth_mm: 3.0,
        zoom_step_mm: 5.0,
        zoom_lines: 7,
        zoom_side_mm: 30.0,
        first_depth_mm: 2.0,
        first_depth_step_mm: 2.5,
        grading: 1.28,
        most_depth_steps_mm: [5.0, 4.0],
    };
    /// 8 × 8 × 7 points.
    const ABOVE_3_GHZ: Self = Self {
        area_step_mm: 10.0,
        area_depth_mm: 2.0,
        zoom_step_mm: 4.0,
        zoom_lines: 8,
        zoom_side_mm: 22.0,
        first_depth_mm: 1.4,
        first_depth_step_mm: 1.4,
        grading: 1.4,
        most_depth_steps_mm: [2.0, 2.0],
    };

    pub fn at(mhz: f64) -> Self {
        match mhz {
            ..=3000.0 => Self::UP_TO_3_GHZ,
            ..=6000.0 => Self::ABOVE_3_GHZ,
            _ => Self::above_6_ghz(mhz / 1000.0),
        }
    }

    /// The steps shrink with the wavelength, from those of 6 GHz. They are from memory of the FCC's
    /// procedure of October 2020, and unconfirmed.
    fn above_6_ghz(ghz: f64) -> Self {
        /// Room for a 10-g cube that lies half a step from where it was expected.
        const LEAST_SIDE_MM: f64 = 26.0;
        let below = Self::ABOVE_3_GHZ;
        let zoom_step_mm = 24.0 / ghz;
        Self {
            area_step_mm: 60.0 / ghz,
            area_depth_mm: below.first_depth_mm,
            zoom_step_mm,
            zoom_lines: line_count(LEAST_SIDE_MM, zoom_step_mm),
            most_depth_steps_mm: [10.0 / (ghz - 1.0), 12.0 / ghz],
            ..below
        }
    }

    /// How deep the first point may be.
    pub fn deepest_first_point_mm(mhz: f64) -> f64 {
        (penetration_depth_mm(mhz) * LN_2 / 2.0).min(5.0)
    }

    pub fn depths_mm(&self) -> Vec<f64> {
        let (mut depth, mut step) = (self.first_depth_mm, self.first_depth_step_mm);
        let mut depths = vec![depth];
        while depth < self.first_depth_mm + self.zoom_side_mm {
            depth += step;
            step *= self.grading;
            depths.push((depth * 100.0).round() / 100.0);
        }
        depths
    }

    /// The device's outline with a margin of one step.
    pub fn area_around(&self, outline_mm: [f64; 2]) -> Area {
        let max_mm = outline_mm.map(|mm| mm / 2.0 + self.area_step_mm);
        Area {
            min_mm: max_mm.map(|mm| -mm),
            max_mm,
        }
    }
}

/// How a zoom grid falls short of the rules for `mhz`, or else of those for 2.4 GHz, which are
/// the most lenient, leaving aside the volume's size.
pub fn grid_shortfalls(grid: &Grid, mhz: Option<f64>) -> Vec<String> {
    /// Exported coordinates are rounded.
    const SLACK_MM: f64 = 0.05;
    const MOST_GRADING: f64 = 1.5;
    let at_mhz = mhz.unwrap_or(2450.0);
    let rules = GridRules::at(at_mhz);
    let depths = &grid.lines_mm[2];
    let downs: Vec<f64> = depths.windows(2).map(|pair| pair[1] - pair[0]).collect();
    let mut shortfalls = Vec::new();
    let mut at_most = |what: &str, found_mm: f64, most_mm: f64| {
        if found_mm > most_mm + SLACK_MM {
            shortfalls.push(format!(
                "{what} is {found_mm:.1} mm, more than the {most_mm:.1} mm allowed"
            ));
        }
    };
    at_most("the step across", grid.step_mm(), rules.zoom_step_mm);
    let deepest_mm = GridRules::deepest_first_point_mm(at_mhz);
    at_most("the depth of the first point", depths[0], deepest_mm);
    let [uniform_mm, graded_mm] = rules.most_depth_steps_mm;
    if downs.iter().any(|&down| down > uniform_mm + SLACK_MM) {
        let graded = downs.iter().any(|&down| down > downs[0] + SLACK_MM);
        at_most(
            "the first step in depth",
            downs[0],
            if graded { graded_mm } else { uniform_mm },
        );
        for pair in downs.windows(2) {
            at_most(
                "a graded step in depth",
                pair[1],
                MOST_GRADING * pair[0] + SLACK_MM,
            );
        }
    }
    let sides = [0, 1].map(|axis| grid.ends_mm(axis)[1] - grid.ends_mm(axis)[0]);
    let (side_mm, least_mm) = (
        sides[0].min(sides[1]).min(grid.ends_mm(2)[1]),
        rules.zoom_side_mm,
    );
    if mhz.is_some() && side_mm < least_mm - SLACK_MM {
        shortfalls.push(format!(
            "the volume's shortest side is {side_mm:.1} mm, less than the {least_mm} mm required"
        ));
    }
    shortfalls
}

fn line_count(span_mm: f64, step_mm: f64) -> usize {
    // A span of exactly n steps must not become n + 1 through rounding.
    ((span_mm / step_mm - 1e-9).ceil() as usize).saturating_add(1)
}

/// The fewest evenly spaced lines from `low` to `high` that are at most `step_mm` apart.
pub fn evenly(low: f64, high: f64, step_mm: f64) -> Vec<f64> {
    let steps = line_count(high - low, step_mm) - 1;
    let line = |i: usize| low + (high - low) * i as f64 / steps.max(1) as f64;
    (0..=steps).map(line).collect()
}

/// Every crossing, each next to the one before: to and fro along y.
pub fn serpentine(xs: &[f64], ys: &[f64]) -> Vec<[f64; 2]> {
    let mut path = Vec::with_capacity(xs.len() * ys.len());
    for (row, &x) in xs.iter().enumerate() {
        let start = path.len();
        path.extend(ys.iter().map(|&y| [x, y]));
        if row % 2 == 1 {
            path[start..].reverse();
        }
    }
    path
}

/// The area for volume scans that are to be summed: a 10-g cube on any of the peaks, or between
/// them, is at least one step clear of its edge.
pub fn common_area(peaks_mm: &[[f64; 2]], grid_mhz: f64) -> Option<Area> {
    let step_mm = GridRules::at(grid_mhz).zoom_step_mm;
    let margin_mm = cube_side_mm(10) / 2.0 + step_mm;
    let ends = |axis: usize| {
        let along = peaks_mm.iter().map(|peak| peak[axis]);
        let (low, high) = (along.clone().reduce(f64::min)?, along.reduce(f64::max)?);
        let half = ((high - low + 2.0 * margin_mm) / step_mm).ceil() * step_mm / 2.0;
        let centre = ((low + high) * 5.0).round() / 10.0;
        Some([centre - half, centre + half])
    };
    let (x, y) = (ends(0)?, ends(1)?);
    Some(Area {
        min_mm: [x[0], y[0]],
        max_mm: [x[1], y[1]],
    })
}

/// What a scan is likely to take on a flat phantom, if nothing needs mending.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Effort {
    pub points: usize,
    pub seconds: f64,
}

impl Effort {
    fn of(points: usize) -> Self {
        Self {
            points,
            seconds: points as f64 * SECONDS_PER_POINT,
        }
    }
}

fn columns(area: Area, step_mm: f64) -> usize {
    let lines = |axis: usize| line_count(area.max_mm[axis] - area.min_mm[axis], step_mm);
    lines(0).saturating_mul(lines(1))
}

/// Of one volume scan over `area`.
pub fn volume_effort(area: Area, grid_mhz: f64) -> Effort {
    let rules = GridRules::at(grid_mhz);
    let points = columns(area, rules.zoom_step_mm).saturating_mul(rules.depths_mm().len());
    Effort::of(points.saturating_add(ZOOM_EXTRAS))
}

/// Of an area scan on its own.
pub fn area_effort(grid_mhz: f64, grams: u8, outline_mm: [f64; 2]) -> Effort {
    let rules = GridRules::at(grid_mhz);
    let face = if grams == 10 { FACE_POINTS } else { 0 };
    Effort::of(columns(rules.area_around(outline_mm), rules.area_step_mm) + AREA_EXTRAS + face)
}

/// Of a zoom scan on each known peak, or else on one, after an area scan to find it.
pub fn zoom_effort(grid_mhz: f64, outline_mm: [f64; 2], known_peaks: usize) -> Effort {
    let rules = GridRules::at(grid_mhz);
    let zoom = rules.zoom_lines.pow(2) * rules.depths_mm().len() + ZOOM_EXTRAS;
    Effort::of(match known_peaks {
        0 => area_effort(grid_mhz, 1, outline_mm).points + zoom,
        peaks => peaks * zoom,
    })
}
