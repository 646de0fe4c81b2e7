//! A whole SAR system: it is told what to scan while the device transmits.
//!
//! Coordinates are the device's, in mm: x and y lie in the face that is turned to the phantom,
//! from the centre of its outline, and z is depth in the liquid.

use async_trait::async_trait;
use serde::{Deserialize, Serialize};

use crate::{Cause, Error, Instrument, PdRequest, PdVerdict, Result};

#[async_trait]
pub trait SarSystem: Instrument {
    async fn scan(
        &mut self,
        request: &ScanRequest,
        observer: &dyn ScanObserver,
    ) -> Result<ScanOutcome>;
    /// As [`Self::scan`], with what a [`ScanRequest`] and a [`ScanOutcome`] have no place for.
    async fn scan_in_detail(
        &mut self,
        request: &ScanRequest,
        _details: ScanDetails,
        observer: &dyn ScanObserver,
    ) -> Result<DetailedOutcome> {
        let outcome = self.scan(request, observer).await?;
        Ok(DetailedOutcome::new(outcome, None))
    }
    async fn power_density(&mut self, _request: &PdRequest) -> Result<PdVerdict> {
        let reason = "it has no free-space probe for power density".to_owned();
        Err(Error::new("sar_system", Cause::Refused(reason)))
    }
    /// Stops all motion at once.
    async fn stop(&mut self) -> Result<()>;
    /// Lifts the probe clear, so that the device can be handled.
    async fn park(&mut self) -> Result<()>;
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum ScanKind {
    /// An area scan, for an estimate and the peaks.
    Area,
    /// A zoom scan of every peak, after an area scan unless `peaks_mm` gives them.
    Zoom,
    /// One volume over exactly `volume`, on the grid for `grid_mhz`; its points are the result.
    Volume,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct Area {
    pub min_mm: [f64; 2],
    pub max_mm: [f64; 2],
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct ScanRequest {
    pub kind: ScanKind,
    /// What transmits and where it is mounted, for people.
    pub description: String,
    pub frequency_mhz: f64,
    /// Picks the grid; it differs from `frequency_mhz` only for volume scans.
    pub grid_mhz: f64,
    pub calibration_mhz: u16,
    pub duty_pct: f64,
    pub conductivity_s_m: f64,
    /// 1 or 10: the mass that the result must hold.
    pub grams: u8,
    /// Its name in the bench profile.
    pub phantom: String,
    /// The size of the face that is turned to the phantom.
    pub outline_mm: [f64; 2],
    /// From an earlier area scan of the same transmission at the same position.
    pub peaks_mm: Vec<[f64; 2]>,
    pub volume: Option<Area>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ScanDetails {
    /// The gap between the device and the phantom. `None` if the profile gives none.
    pub separation_mm: Option<f64>,
    /// Absorbed power density is to be given too.
    pub wants_apd: bool,
}

impl ScanDetails {
    pub fn new(separation_mm: Option<f64>, wants_apd: bool) -> Self {
        Self {
            separation_mm,
            wants_apd,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub struct ScanPoint {
    pub at_mm: [f64; 3],
    pub sar_w_kg: f64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub microvolts: Option<[f64; 3]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PassKind {
    Area,
    Zoom,
    Volume,
}

/// One trip over one grid.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Pass {
    pub kind: PassKind,
    pub points: Vec<ScanPoint>,
    /// The drift references and peak searches that went with it, in the order read.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub off_grid: Vec<ScanPoint>,
    /// Why it does not count, if it does not.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rejected: Option<String>,
}

/// Measured, not scaled. For an area scan the averages are estimates.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct ScanValues {
    pub sar_1g: Option<f64>,
    pub sar_10g: Option<f64>,
    /// The highest first. For a zoom scan, the first is that of the requested mass.
    pub peaks_mm: Vec<[f64; 2]>,
    pub drift_pct: Option<f64>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Verdict {
    Accepted(ScanValues),
    /// The transmitter drifted or gave no signal: restart it and scan again.
    Redo(String),
    /// The system could not mend the scan: a person must look.
    Held(String),
}

impl Verdict {
    const NO_SIGNAL: &str = "no signal: ";

    /// A scan that saw nothing, which is redone like one that drifted.
    pub fn no_signal(detail: impl std::fmt::Display) -> Self {
        Self::Redo(format!("{}{detail}", Self::NO_SIGNAL))
    }

    pub fn is_no_signal(&self) -> bool {
        matches!(self, Self::Redo(reason) if reason.starts_with(Self::NO_SIGNAL))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct ScanOutcome {
    pub verdict: Verdict,
    /// Rejected ones too. Empty where the system does not hand over its points.
    pub passes: Vec<Pass>,
}

#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct DetailedOutcome {
    pub outcome: ScanOutcome,
    /// Absorbed power density over 4 cm², as measured.
    pub apd_w_m2: Option<f64>,
}

impl DetailedOutcome {
    pub fn new(outcome: ScanOutcome, apd_w_m2: Option<f64>) -> Self {
        Self { outcome, apd_w_m2 }
    }
}

/// Follows a scan while it runs.
pub trait ScanObserver: Send + Sync {
    fn pass_started(&self, kind: PassKind, points: usize);
    fn point_read(&self, point: &ScanPoint);
}

impl ScanObserver for () {
    fn pass_started(&self, _: PassKind, _: usize) {}
    fn point_read(&self, _: &ScanPoint) {}
}
