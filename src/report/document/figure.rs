//! Plots, drawings and photographs, before they are drawn.

use sarpilot_core::sar::Grid;

use super::fixed;
use crate::input::picture::Picture;
use crate::report::drawing::Drawing;

pub struct Figure {
    pub title: String,
    pub caption: String,
    /// How it was measured: each a name and a line.
    pub facts: Vec<(&'static str, String)>,
    pub content: Content,
}

pub enum Content {
    Scan(Scan),
    /// A spectrum analyser's sweep in zero span: time in ms, and level in dBm.
    Trace(Vec<[f64; 2]>),
    Diagram(Drawing),
    Photograph(Picture),
}

/// The raw readings of one scan.
pub struct Scan {
    pub area: Option<Grid>,
    pub zoom: Option<Grid>,
    /// "Zoom scan" or "Volume scan".
    pub zoom_name: &'static str,
    pub peak_mm: Option<[f64; 2]>,
    /// The device's face, centred on the origin.
    pub outline_mm: Option<[f64; 2]>,
}

impl Scan {
    /// Each grid that it has, with a title.
    pub fn maps(&self) -> impl Iterator<Item = (String, &Grid)> {
        let grids = [("Area scan", &self.area), (self.zoom_name, &self.zoom)];
        grids.into_iter().filter_map(|(name, grid)| {
            let grid = grid.as_ref()?;
            Some((
                format!("{name}, {} mm deep", fixed(grid.lines_mm[2][0], 1)),
                grid,
            ))
        })
    }

    /// Depth and SAR under the place of the zoom scan that has the highest shallowest reading.
    pub fn depth_profile(&self) -> Vec<[f64; 2]> {
        let Some(zoom) = &self.zoom else {
            return Vec::new();
        };
        let column = zoom.columns().max_by(|a, b| a[0].total_cmp(&b[0]));
        let readings = zoom.lines_mm[2].iter().zip(column.unwrap_or_default());
        readings.map(|(&mm, &sar)| [mm, sar]).collect()
    }
}

/// The shallowest reading at the `i`-th line in x and the `j`-th in y.
pub fn shallowest(grid: &Grid, i: usize, j: usize) -> f64 {
    let [_, ys, zs] = &grid.lines_mm;
    grid.values[(i * ys.len() + j) * zs.len()]
}
