//! Zoom and volume scans, which mend their grids until they count.

use sarpilot_core::sar::{
    Averages, Cube, Flaw, Grid, GridRules, Top, apd_w_m2, average, cube_side_mm, evenly, serpentine,
};
use sarpilot_drivers::{Area, PassKind, ProbeUse, ScanValues};

use super::area::scouting_path;
use super::drift::{Reference, no_signal, require_signal};
use super::running::{Chart, Halt, Readings, RunningScan, extend};
use crate::scanner::sar_points;

const MOST_EXTENSIONS: usize = 5;
const MOST_REFINEMENTS: usize = 2;
/// A finer step is this share of the spot's half-power radius.
const STEP_PER_RADIUS: f64 = 0.8;
/// A probe's tip is wider than this, so finer steps would show nothing new.
const FINEST_STEP_MM: f64 = 1.5;

/// A zoom or volume grid, and what has been read of it.
struct Volume {
    kind: PassKind,
    chart: Chart,
    lines: [Vec<f64>; 2],
    rules: GridRules,
    readings: Readings,
    extensions: usize,
    refinements: usize,
    /// In a scan for 1 g, the highest 10-g cube of the peaks before this one.
    earlier_ten_gram: Option<Cube>,
}

impl Volume {
    fn new(kind: PassKind, centre_mm: [f64; 2], sides_mm: [f64; 2], rules: GridRules) -> Self {
        let ends = |axis: usize| [-0.5, 0.5].map(|half| centre_mm[axis] + half * sides_mm[axis]);
        Self {
            kind,
            chart: Chart::Wrapped(centre_mm),
            lines: [ends(0), ends(1)]
                .map(|[low, high]| evenly(low, high, rules.zoom_step_mm.min((high - low) / 3.0))),
            rules,
            readings: Readings::default(),
            extensions: 0,
            refinements: 0,
            earlier_ten_gram: None,
        }
    }

    /// The points still to read: down one column and up the next.
    fn path(&self) -> Vec<[f64; 3]> {
        let mut depths = self.rules.depths_mm();
        let mut path = Vec::new();
        for [x, y] in serpentine(&self.lines[0], &self.lines[1]) {
            if self.readings.get([x, y, depths[0]]).is_none() {
                path.extend(depths.iter().map(|&depth| [x, y, depth]));
                depths.reverse();
            }
        }
        path
    }

    /// Says whether the grid could be made fine enough for these flaws.
    fn refine(&mut self, flaws: &[Flaw]) -> bool {
        for flaw in flaws {
            match *flaw {
                Flaw::TooSharp { step_mm, .. } if step_mm <= FINEST_STEP_MM => return false,
                Flaw::TooSharp { radius_mm, .. } => {
                    let step_mm = (STEP_PER_RADIUS * radius_mm).max(FINEST_STEP_MM);
                    for lines in &mut self.lines {
                        *lines = evenly(lines[0], lines[lines.len() - 1], step_mm);
                    }
                }
                Flaw::TooSteep { .. } => self.rules.first_depth_step_mm /= 2.0,
                _ => {}
            }
        }
        self.readings = Readings::default();
        self.refinements += 1;
        self.refinements <= MOST_REFINEMENTS
    }

    fn excuses(&self, flaw: &Flaw, averages: &Averages) -> bool {
        match (flaw, averages.ten_gram.zip(self.earlier_ten_gram)) {
            // A volume scan's area is given: only the cube of the sum must lie inside it.
            (Flaw::CubeAtEdge { .. } | Flaw::TooSmall { .. }, _)
                if self.kind == PassKind::Volume =>
            {
                true
            }
            // To follow a cube up the flank of a higher one would only find that one again.
            (Flaw::CubeAtEdge { grams: 10 }, Some((cube, earlier))) => {
                let heads_for_it = |axis: usize| {
                    let ahead = earlier.centre_mm[axis] > cube.centre_mm[axis];
                    !cube.touches[axis][usize::from(!ahead)]
                };
                cube.sar_w_kg < earlier.sar_w_kg && heads_for_it(0) && heads_for_it(1)
            }
            _ => false,
        }
    }

    /// Whether cubes of both masses, centred near the place, were among those tried.
    fn has_searched(&self, at_mm: [f64; 2]) -> bool {
        self.lines.iter().zip(at_mm).all(|(lines, mm)| {
            let margin_mm = cube_side_mm(10) / 2.0;
            (lines[0] + margin_mm..=lines[lines.len() - 1] - margin_mm).contains(&mm)
        })
    }
}

impl RunningScan<'_> {
    pub(super) async fn zoom_scans(&mut self, peaks_mm: &[[f64; 2]]) -> Result<ScanValues, Halt> {
        self.configure(ProbeUse::Zoom).await?;
        let depth = self.job.rules.first_depth_mm;
        let mut reference = None;
        let mut done: Vec<(Volume, Averages)> = Vec::new();
        for &hint_mm in peaks_mm {
            // A few readings here save a second pass if the device has shifted.
            let top = self.find_top(hint_mm, depth).await?;
            let [x, y] = top.map_or(hint_mm, |top| top.at_mm);
            if done.iter().any(|(volume, _)| volume.has_searched([x, y])) {
                continue;
            }
            // One reference serves all the peaks, so that drift cannot add up unseen.
            let reference = match reference {
                Some(taken) => taken,
                None => *reference.insert(self.reference([x, y, depth]).await?),
            };
            require_signal(reference.sar_w_kg)?;
            let mut volume = self.zoom_volume([x, y], top);
            if self.job.request.grams == 1 {
                let cubes = done.iter().filter_map(|(_, averages)| averages.ten_gram);
                volume.earlier_ten_gram = cubes.max_by(|a, b| a.sar_w_kg.total_cmp(&b.sar_w_kg));
            }
            let averages = self.scan_until_it_counts(&mut volume, reference).await?;
            done.push((volume, averages));
        }
        let cubes = done.iter().filter_map(|(_, averages)| averages.eight_gram);
        let whole = cubes.filter(|cube| !cube.at_edge).map(|cube| cube.sar_w_kg);
        self.apd_w_m2 = whole.reduce(f64::max).map(apd_w_m2);
        Ok(self.values(&done))
    }

    fn zoom_volume(&self, peak_mm: [f64; 2], top: Option<Top>) -> Volume {
        let mut rules = self.job.rules;
        let side_mm = rules.zoom_step_mm * (rules.zoom_lines - 1) as f64;
        if let Some(top) = top.filter(|top| top.radius_mm < rules.zoom_step_mm) {
            rules.zoom_step_mm = (STEP_PER_RADIUS * top.radius_mm).max(FINEST_STEP_MM);
        }
        let bounds = self.job.bounds;
        let centre_mm = [0, 1].map(|axis| {
            let rounded = (peak_mm[axis] * 10.0).round() / 10.0;
            let kept_in = rounded.max(bounds.min_mm[axis] + side_mm / 2.0);
            kept_in.min(bounds.max_mm[axis] - side_mm / 2.0)
        });
        Volume::new(PassKind::Zoom, centre_mm, [side_mm; 2], rules)
    }

    pub(super) async fn volume_scan(&mut self, area: Area) -> Result<ScanValues, Halt> {
        self.configure(ProbeUse::Zoom).await?;
        let rules = self.job.rules;
        let centre_mm = [0, 1].map(|axis| (area.min_mm[axis] + area.max_mm[axis]) / 2.0);
        let stretch = self.job.phantom.surface.stretch(centre_mm);
        let sides_mm = [0, 1].map(|axis| stretch[axis] * (area.max_mm[axis] - area.min_mm[axis]));
        let mut volume = Volume::new(PassKind::Volume, centre_mm, sides_mm, rules);
        self.require_reach(&volume)?;
        let mut best = (centre_mm, f64::MIN);
        for [x, y] in scouting_path(&volume.lines) {
            let point = self
                .read(volume.chart, [x, y, rules.first_depth_mm])
                .await?;
            if point.sar_w_kg > best.1 {
                best = (self.foot(volume.chart, [x, y]), point.sar_w_kg);
            }
        }
        let [x, y] = best.0;
        let reference = self.reference([x, y, rules.first_depth_mm]).await?;
        require_signal(reference.sar_w_kg)?;
        let averages = self.scan_until_it_counts(&mut volume, reference).await?;
        Ok(self.values(&[(volume, averages)]))
    }

    fn require_reach(&self, volume: &Volume) -> Result<(), Halt> {
        match volume
            .path()
            .into_iter()
            .find(|&at| !self.reaches(volume.chart, at))
        {
            None => Ok(()),
            Some([x, y, z]) => Err(Halt::Held(format!(
                "the probe cannot reach x = {x:.0}, y = {y:.0} mm at a depth of {z:.1} mm: move the \
                 device so that its peak is nearer to the middle of the phantom"
            ))),
        }
    }

    async fn scan_until_it_counts(
        &mut self,
        volume: &mut Volume,
        reference: Reference,
    ) -> Result<Averages, Halt> {
        loop {
            let averages = self.volume_pass(volume, reference).await?;
            let counts = |flaw: &&Flaw| !volume.excuses(flaw, &averages);
            let Some(flaw) = averages.flaws.iter().find(counts) else {
                return Ok(averages);
            };
            let why = flaw.to_string();
            self.reject_last(&why);
            let mended = match flaw {
                Flaw::NoSignal { highest_w_kg } => return Err(no_signal(*highest_w_kg)),
                Flaw::NoDecay | Flaw::Jump { .. } => {
                    return Err(Halt::Redo(why));
                }
                Flaw::TooSharp { .. } | Flaw::TooSteep { .. } => volume.refine(&averages.flaws),
                Flaw::CubeAtEdge { .. } => self.extend_volume(volume, &averages),
                Flaw::TooSmall { .. } | Flaw::TooShallow { .. } => false,
            };
            if !mended {
                return Err(Halt::Held(format!(
                    "{why}; the grid can be mended no further"
                )));
            }
        }
    }

    async fn volume_pass(
        &mut self,
        volume: &mut Volume,
        reference: Reference,
    ) -> Result<Averages, Halt> {
        self.require_reach(volume)?;
        let path = volume.path();
        self.observer.pass_started(volume.kind, path.len());
        for at_mm in path {
            self.read_into(&mut volume.readings, volume.chart, at_mm)
                .await?;
        }
        self.keep(volume.kind, &volume.readings);
        self.check_drift(&[reference]).await?;
        let points = &volume.readings.points;
        self.check_pauses(&Grid::new(&sar_points(points), [1; 3])?, volume.chart)
            .await?;
        Ok(average(&sar_points(points))?)
    }

    /// One line is mostly enough; a cube that goes on moving gets more at a time.
    fn extend_volume(&self, volume: &mut Volume, averages: &Averages) -> bool {
        volume.extensions += 1;
        let count = volume.extensions.min(3);
        let cubes = [averages.one_gram, averages.ten_gram];
        let bounds = self.job.bounds;
        let mut extended = false;
        for (axis, lines) in volume.lines.iter_mut().enumerate() {
            let ends = [0, 1].map(|end| cubes.iter().flatten().any(|it| it.touches[axis][end]));
            let fits = |mm: f64| (bounds.min_mm[axis]..=bounds.max_mm[axis]).contains(&mm);
            extended |= extend(lines, ends, count, fits);
        }
        extended && volume.extensions <= MOST_EXTENSIONS
    }

    fn values(&self, done: &[(Volume, Averages)]) -> ScanValues {
        let ranked = |grams: u8| {
            let mut cubes: Vec<(Cube, Chart)> = done
                .iter()
                .filter_map(|(volume, averages)| Some((averages.cube(grams)?, volume.chart)))
                .filter(|(cube, _)| !cube.at_edge)
                .collect();
            cubes.sort_by(|a, b| b.0.sar_w_kg.total_cmp(&a.0.sar_w_kg));
            cubes
        };
        let highest = |grams: u8| ranked(grams).first().map(|(cube, _)| cube.sar_w_kg);
        let peaks = ranked(self.job.request.grams).into_iter();
        ScanValues {
            sar_1g: highest(1),
            sar_10g: highest(10),
            peaks_mm: peaks
                .map(|(cube, chart)| self.foot(chart, cube.centre_mm))
                .collect(),
            drift_pct: None,
        }
    }
}
