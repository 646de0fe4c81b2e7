//! Area scans, and the search for the very top of a peak.

use sarpilot_drivers::{Error, PassKind, ProbeUse, ScanValues};

use super::drift::{Reference, STRONG_W_KG, require_signal};
use super::phantom::inside;
use super::scanner::{Chart, Halt, Readings, Scanner, extend};
use crate::scan::{
    AreaPeak, Grid, NOISE_FLOOR_W_KG, Top, area_estimate, area_peaks, evenly, penetration_depth_mm,
    serpentine,
};

/// Peaks within 2 dB of the highest get a zoom scan; the rest allows for noise.
const ZOOMED_DB: f64 = 2.2;
/// A sharp peak between the grid's lines may read this much lower, so it gets a closer look.
const CANDIDATE_DB: f64 = 9.0;
const MOST_CANDIDATES: usize = 8;
const MOST_EXTENSIONS: usize = 3;
const LINES_PER_EXTENSION: usize = 2;
/// Every third line is read first, to find a strong point for the drift reference.
pub(super) const SCOUT_STRIDE: usize = 3;

fn within(db: f64, highest: f64, sar_w_kg: f64) -> bool {
    sar_w_kg >= highest * 10_f64.powf(-db / 10.0)
}

pub(super) fn scouting_path([xs, ys]: &[Vec<f64>; 2]) -> Vec<[f64; 2]> {
    let [xs, ys] = [xs, ys].map(|lines| {
        let first = (lines.len() - 1) % SCOUT_STRIDE / 2;
        Vec::from_iter(lines[first..].iter().copied().step_by(SCOUT_STRIDE))
    });
    serpentine(&xs, &ys)
}

fn strongest(readings: &Readings) -> ([f64; 3], f64) {
    let points = readings
        .points
        .iter()
        .map(|point| (point.at_mm, point.sar_w_kg));
    points.fold(([0.0; 3], f64::MIN), |a, b| if b.1 > a.1 { b } else { a })
}

impl Scanner<'_> {
    /// Also returns the drift references, for a later check.
    pub(super) async fn area_scan(&mut self) -> Result<(ScanValues, Vec<Reference>), Halt> {
        self.configure(ProbeUse::Area).await?;
        let mut lines = self.area_lines();
        let (mut readings, mut references) = (Readings::default(), Vec::new());
        let mut extensions = 0;
        let (grid, peaks) = loop {
            self.area_pass(&lines, &mut readings, &mut references)
                .await?;
            self.keep(PassKind::Area, &readings);
            let grid = Grid::new(&readings.points, [3, 3, 1])?;
            self.check_area_signal(&grid, &readings, &references)
                .await?;
            let peaks = area_peaks(&grid, CANDIDATE_DB);
            // A lower peak at the edge may be the flank of a higher one beyond it.
            let at_edge = |peak: &&AreaPeak| peak.touches.as_flattened().contains(&true);
            let Some(worst) = peaks.iter().find(at_edge) else {
                break (grid, peaks);
            };
            let [x, y] = worst.at_mm;
            let why = format!("the peak at x = {x:.0}, y = {y:.0} mm is at the area scan's edge");
            if extensions < MOST_EXTENSIONS && self.extend_area(&mut lines, &peaks) {
                extensions += 1;
                self.reject_last(&why);
            } else if within(ZOOMED_DB, peaks[0].sar_w_kg, worst.sar_w_kg) {
                return Err(Halt::Held(format!(
                    "{why}, which can go no farther: check the device's place and outline"
                )));
            } else {
                let inner = peaks
                    .iter()
                    .filter(|peak| !at_edge(peak))
                    .copied()
                    .collect();
                break (grid, inner);
            }
        };
        let penetration_mm = penetration_depth_mm(self.job.request.frequency_mhz);
        let [sar_1g, sar_10g] = area_estimate(&grid, penetration_mm);
        let values = ScanValues {
            sar_1g,
            sar_10g,
            peaks_mm: self.peaks_to_zoom(&peaks, &references).await?,
            drift_pct: None,
        };
        Ok((values, references))
    }

    /// Closer together on a slope, so that no step along the surface is too long.
    fn area_lines(&self) -> [Vec<f64>; 2] {
        let (rules, bounds) = (&self.job.rules, self.job.bounds);
        let wanted = rules.area_around(self.job.request.outline_mm);
        let lines = |axis: usize, stretch: f64| {
            let low = wanted.min_mm[axis].max(bounds.min_mm[axis]);
            let high = wanted.max_mm[axis].min(bounds.max_mm[axis]);
            evenly(
                low,
                high,
                (rules.area_step_mm / stretch).min((high - low) / 2.0),
            )
        };
        let places = serpentine(&lines(0, 1.0), &lines(1, 1.0));
        [0, 1].map(|axis| {
            let stretches = places
                .iter()
                .map(|&at| self.job.phantom.surface.stretch(at)[axis]);
            lines(axis, stretches.fold(1.0, f64::max))
        })
    }

    fn extend_area(&self, lines: &mut [Vec<f64>; 2], peaks: &[AreaPeak]) -> bool {
        let bounds = self.job.bounds;
        let mut extended = false;
        for (axis, lines) in lines.iter_mut().enumerate() {
            let ends = [0, 1].map(|end| peaks.iter().any(|peak| peak.touches[axis][end]));
            let fits = |mm: f64| (bounds.min_mm[axis]..=bounds.max_mm[axis]).contains(&mm);
            extended |= extend(lines, ends, LINES_PER_EXTENSION, fits);
        }
        extended
    }

    async fn area_pass(
        &mut self,
        lines: &[Vec<f64>; 2],
        readings: &mut Readings,
        references: &mut Vec<Reference>,
    ) -> Result<(), Error> {
        let depth = self.job.rules.area_depth_mm;
        let path = serpentine(&lines[0], &lines[1]);
        self.observer
            .pass_started(PassKind::Area, path.len() - readings.points.len());
        if references.is_empty() {
            for [x, y] in scouting_path(lines) {
                self.read_into(readings, Chart::Plan, [x, y, depth]).await?;
            }
            references.push(self.reference(strongest(readings).0).await?);
        }
        for [x, y] in path {
            let sar_w_kg = self.read_into(readings, Chart::Plan, [x, y, depth]).await?;
            // The scouting may have passed a small spot by.
            let best = references.iter().map(|it| it.sar_w_kg).fold(0.0, f64::max);
            if best < STRONG_W_KG / 2.0 && sar_w_kg > STRONG_W_KG {
                references.push(self.reference([x, y, depth]).await?);
            }
        }
        Ok(())
    }

    async fn check_area_signal(
        &mut self,
        grid: &Grid,
        readings: &Readings,
        references: &[Reference],
    ) -> Result<(), Halt> {
        self.check_pauses(grid, Chart::Plan).await?;
        let (at_mm, highest) = strongest(readings);
        let level = self.recheck(at_mm, highest).await?;
        // A probe's offset reads the same everywhere; a transmitter's field does not.
        let mut sorted = grid.values.clone();
        sorted.sort_by(f64::total_cmp);
        require_signal(level - sorted[sorted.len() / 4].max(0.0))?;
        self.check_drift(references).await
    }

    async fn peaks_to_zoom(
        &mut self,
        candidates: &[AreaPeak],
        references: &[Reference],
    ) -> Result<Vec<[f64; 2]>, Halt> {
        if let [only] = candidates {
            return Ok(vec![only.at_mm]);
        }
        let mut tops = Vec::new();
        for (rank, peak) in candidates.iter().enumerate() {
            let top = if rank < MOST_CANDIDATES {
                self.find_top(peak.at_mm, self.job.rules.area_depth_mm)
                    .await?
            } else {
                None
            };
            tops.push(top.map_or((peak.at_mm, peak.sar_w_kg), |top| (top.at_mm, top.sar_w_kg)));
        }
        // Had the transmitter failed meanwhile, a peak would have been dropped.
        self.check_drift(references).await?;
        tops.sort_by(|a, b| b.1.total_cmp(&a.1));
        let mut peaks_mm: Vec<[f64; 2]> = Vec::new();
        for &([x, y], sar_w_kg) in &tops {
            let same =
                |other: &[f64; 2]| (other[0] - x).hypot(other[1] - y) < self.job.rules.zoom_step_mm;
            if within(ZOOMED_DB, tops[0].1, sar_w_kg) && !peaks_mm.iter().any(same) {
                peaks_mm.push([x, y]);
            }
        }
        Ok(peaks_mm)
    }

    /// Climbs from `start_mm` in steps of the zoom grid. `None` where the field is too weak to
    /// steer by, or the phantom's edge is in the way.
    pub(super) async fn find_top(
        &mut self,
        start_mm: [f64; 2],
        depth: f64,
    ) -> Result<Option<Top>, Error> {
        const MOST_MOVES: usize = 6;
        const WEAKEST_W_KG: f64 = 30.0 * NOISE_FLOOR_W_KG;
        let step_mm = self.job.rules.zoom_step_mm;
        let place = |node: [f64; 2]| [0, 1].map(|axis| start_mm[axis] + step_mm * node[axis]);
        let (mut centre, mut seen) = ([0.0; 2], Readings::default());
        for _ in 0..=MOST_MOVES {
            let mut patch = [[0.0; 3]; 3];
            for [i, j] in serpentine(&[0.0, 1.0, 2.0], &[0.0, 1.0, 2.0]) {
                let [x, y] = place([centre[0] + i - 1.0, centre[1] + j - 1.0]);
                if !inside(self.job.bounds, [x, y]) {
                    return Ok(None);
                }
                if seen.get([x, y, depth]).is_none() {
                    seen.add(self.read(Chart::Plan, [x, y, depth]).await?);
                }
                patch[i as usize][j as usize] = seen.get([x, y, depth]).unwrap_or_default();
            }
            if strongest(&seen).1 < WEAKEST_W_KG {
                break;
            }
            match Top::of_patch(&patch, place(centre), step_mm) {
                Ok(top) => return Ok(Some(top)),
                Err(uphill) => centre = [centre[0] + uphill[0], centre[1] + uphill[1]],
            }
        }
        Ok(None)
    }
}
