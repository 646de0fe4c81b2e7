//! One scan in progress: it takes readings, and keeps every pass.

use std::collections::HashMap;

use sarpilot_core::sar::GridError;
use sarpilot_drivers::{
    DetailedOutcome, Error, Pass, PassKind, Probe, ProbeUse, ScanKind, ScanObserver, ScanOutcome,
    ScanPoint, ScanValues, Verdict,
};

use super::guard::Guard;
use super::request::CheckedRequest;

/// Why a scan ends without a result.
pub(super) enum Halt {
    Redo(String),
    NoSignal(String),
    Held(String),
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

impl From<GridError> for Halt {
    fn from(error: GridError) -> Self {
        match error {
            GridError::NoField => Self::NoSignal(error.to_string()),
            _ => Self::Held(error.to_string()),
        }
    }
}

/// How a pass's x and y lie on a curved surface. On a flat one, both are the device's.
#[derive(Debug, Clone, Copy)]
pub(super) enum Chart {
    /// Seen from above.
    Plan,
    /// Measured along the surface from this place, so that cubes have their true size.
    Wrapped([f64; 2]),
}

/// The readings of one grid, in the order taken. An extended grid keeps those that it has.
#[derive(Default)]
pub(super) struct Readings {
    pub points: Vec<ScanPoint>,
    known: HashMap<[u64; 3], f64>,
}

impl Readings {
    pub fn get(&self, at_mm: [f64; 3]) -> Option<f64> {
        self.known.get(&at_mm.map(f64::to_bits)).copied()
    }

    /// The place and value of the highest reading.
    pub fn strongest(&self) -> ([f64; 3], f64) {
        let points = self
            .points
            .iter()
            .map(|point| (point.at_mm, point.sar_w_kg));
        points.fold(([0.0; 3], f64::MIN), |a, b| if b.1 > a.1 { b } else { a })
    }

    pub fn add(&mut self, point: ScanPoint) {
        self.known
            .insert(point.at_mm.map(f64::to_bits), point.sar_w_kg);
        self.points.push(point);
    }
}

pub(super) struct RunningScan<'a> {
    pub job: CheckedRequest<'a>,
    guard: &'a mut Guard,
    probe: &'a mut dyn Probe,
    pub observer: &'a dyn ScanObserver,
    passes: Vec<Pass>,
    /// Readings that no pass holds yet.
    off_grid: Vec<ScanPoint>,
    /// The largest so far, with its sign.
    pub drift_pct: Option<f64>,
    /// Of the zoom scans, once they count.
    pub apd_w_m2: Option<f64>,
}

impl<'a> RunningScan<'a> {
    pub fn new(
        job: CheckedRequest<'a>,
        guard: &'a mut Guard,
        probe: &'a mut dyn Probe,
        observer: &'a dyn ScanObserver,
    ) -> Self {
        Self {
            job,
            guard,
            probe,
            observer,
            passes: Vec::new(),
            off_grid: Vec::new(),
            drift_pct: None,
            apd_w_m2: None,
        }
    }

    pub async fn run(mut self) -> Result<DetailedOutcome, Error> {
        let verdict = match self.measure().await {
            Ok(values) => Verdict::Accepted(ScanValues {
                drift_pct: self.drift_pct,
                ..values
            }),
            Err(Halt::Redo(why)) => Verdict::Redo(why),
            Err(Halt::NoSignal(why)) => Verdict::no_signal(why),
            Err(Halt::Held(why)) => Verdict::Held(why),
            Err(Halt::Failed(error)) => return Err(error),
        };
        if let Verdict::Redo(why) | Verdict::Held(why) = &verdict {
            for pass in &mut self.passes {
                pass.rejected.get_or_insert_with(|| why.clone());
            }
        }
        if let Some(last) = self.passes.last_mut() {
            last.off_grid.append(&mut self.off_grid);
        }
        let passes = self.passes;
        Ok(DetailedOutcome::new(
            ScanOutcome { verdict, passes },
            self.apd_w_m2,
        ))
    }

    async fn measure(&mut self) -> Result<ScanValues, Halt> {
        let request = self.job.request;
        match (request.kind, request.volume) {
            (ScanKind::Volume, Some(area)) => self.volume_scan(area).await,
            (ScanKind::Area, _) => Ok(self.area_scan().await?.0),
            _ if !request.peaks_mm.is_empty() => self.zoom_scans(&request.peaks_mm).await,
            _ => {
                let (area, references) = self.area_scan().await?;
                let values = self.zoom_scans(&area.peaks_mm).await?;
                // Two drifts that each pass may add up to one that does not.
                self.configure(ProbeUse::Area).await?;
                self.check_drift(&references).await?;
                Ok(values)
            }
        }
    }

    pub async fn configure(&mut self, usage: ProbeUse) -> Result<(), Error> {
        self.job.converter.configure(self.probe, usage).await
    }

    /// The device's x and y of a place on a chart.
    pub fn foot(&self, chart: Chart, at_mm: [f64; 2]) -> [f64; 2] {
        match chart {
            Chart::Plan => at_mm,
            Chart::Wrapped(pin_mm) => self.job.phantom.surface.wrap(pin_mm, at_mm),
        }
    }

    fn tip(&self, chart: Chart, [x, y, depth]: [f64; 3]) -> [f64; 3] {
        let foot_mm = self.foot(chart, [x, y]);
        self.job
            .phantom
            .tip_for(foot_mm, depth, self.job.sensor_offset_mm)
    }

    /// Whether the probe can read there, without leaving this phantom.
    pub fn reaches(&self, chart: Chart, at_mm: [f64; 3]) -> bool {
        let tip_mm = self.tip(chart, at_mm);
        self.job.phantom.is_under(tip_mm) && self.guard.allows(tip_mm).is_ok()
    }

    /// A reading that is no part of a grid.
    pub async fn read(&mut self, chart: Chart, at_mm: [f64; 3]) -> Result<ScanPoint, Error> {
        let point = self.visit(chart, at_mm).await?;
        self.off_grid.push(point);
        Ok(point)
    }

    async fn visit(&mut self, chart: Chart, at_mm: [f64; 3]) -> Result<ScanPoint, Error> {
        self.guard.go_to(self.tip(chart, at_mm)).await?;
        self.job.converter.point(at_mm, self.probe.read().await?)
    }

    /// A reading of a grid, which is taken only once.
    pub async fn read_into(
        &mut self,
        readings: &mut Readings,
        chart: Chart,
        at_mm: [f64; 3],
    ) -> Result<f64, Error> {
        if let Some(sar_w_kg) = readings.get(at_mm) {
            return Ok(sar_w_kg);
        }
        let point = self.visit(chart, at_mm).await?;
        self.observer.point_read(&point);
        readings.add(point);
        Ok(point.sar_w_kg)
    }

    pub fn keep(&mut self, kind: PassKind, readings: &Readings) {
        self.passes.push(Pass {
            kind,
            points: readings.points.clone(),
            off_grid: std::mem::take(&mut self.off_grid),
            rejected: None,
        });
    }

    pub fn reject_last(&mut self, why: &str) {
        if let Some(pass) = self.passes.last_mut() {
            pass.rejected = Some(why.into());
        }
    }
}

/// Adds `count` lines at each end that is asked for, as far as `fits` allows. Says whether any
/// was added.
pub(super) fn extend(
    lines: &mut Vec<f64>,
    [low, high]: [bool; 2],
    count: usize,
    fits: impl Fn(f64) -> bool,
) -> bool {
    let (before, step) = (lines.len(), lines[1] - lines[0]);
    for _ in 0..count {
        let (below, above) = (lines[0] - step, lines[lines.len() - 1] + step);
        if low && fits(below) {
            lines.insert(0, below);
        }
        if high && fits(above) {
            lines.push(above);
        }
    }
    lines.len() > before
}
