//! SAR systems that scan by themselves, and the checks on what they report.

mod bridge;

use serde::Deserialize;

pub(crate) use bridge::Bridge;

use crate::probe::LOWEST_W_KG;
use crate::{
    DetailedOutcome, Pass, PassKind, ScanKind, ScanOutcome, ScanRequest, ScanValues, Verdict,
};

const DRIFT_LIMIT_PCT: f64 = 5.0;
/// An 8-g cube has this many kg under each m² of its face.
const APD_PER_SAR_8G: f64 = 20.0;

/// The larger, if both are given.
pub(crate) fn drift_pct(pct: Option<f64>, db: Option<f64>) -> Option<f64> {
    let from_db = db.map(|db| 100.0 * (10f64.powf(db / 10.0) - 1.0));
    let both = pct.into_iter().chain(from_db);
    both.max_by(|a, b| a.abs().total_cmp(&b.abs()))
}

pub(crate) fn excess_drift(pct: f64) -> Option<String> {
    let is_within = (-DRIFT_LIMIT_PCT..=DRIFT_LIMIT_PCT).contains(&pct);
    (!is_within).then(|| format!("the drift of {pct:+.1} % is over {DRIFT_LIMIT_PCT} %"))
}

/// A result as a bridge or a person gives it, not yet checked.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub(crate) struct Reported {
    pub sar_1g: Option<f64>,
    pub sar_10g: Option<f64>,
    pub sar_8g: Option<f64>,
    pub apd_w_m2: Option<f64>,
    pub peaks_mm: Vec<[f64; 2]>,
    pub drift_pct: Option<f64>,
    pub drift_db: Option<f64>,
    pub passes: Vec<Pass>,
}

impl Reported {
    /// Far above any dipole's or device's average; a value in mW/kg usually lands beyond it.
    pub const HIGHEST_W_KG: f64 = 200.0;
    pub const FARTHEST_MM: f64 = 1000.0;

    pub const HIGHEST_APD_W_M2: f64 = APD_PER_SAR_8G * Self::HIGHEST_W_KG;

    fn apd_w_m2(&self) -> Option<f64> {
        (self.apd_w_m2).or(self.sar_8g.map(|sar| APD_PER_SAR_8G * sar))
    }

    /// The 8-g SAR lies between the other two, so a value in another unit shows.
    fn check_apd(&self) -> Result<(), String> {
        let Some(apd_w_m2) = self.apd_w_m2() else {
            return Ok(());
        };
        // The slack is for rounding, and for a system that averages over a square of its own.
        let least = 0.9 * APD_PER_SAR_8G * self.sar_10g.unwrap_or(0.0) - 0.02;
        let most = 1.1 * APD_PER_SAR_8G * self.sar_1g.unwrap_or(Self::HIGHEST_W_KG) + 0.02;
        if (least.max(0.0)..=most).contains(&apd_w_m2) {
            return Ok(());
        }
        Err(format!(
            "an absorbed power density of {apd_w_m2} W/m² is {:.3} W/kg over 8 g, which is not between sar_10g and sar_1g",
            apd_w_m2 / APD_PER_SAR_8G
        ))
    }

    fn check_numbers(&self) -> Result<(), String> {
        for (name, value) in [("sar_1g", self.sar_1g), ("sar_10g", self.sar_10g)] {
            if let Some(value) = value.filter(|value| !(0.0..=Self::HIGHEST_W_KG).contains(value)) {
                return Err(format!("{name} is {value}, which is not a SAR in W/kg"));
            }
        }
        if let Some((one, ten)) = self.sar_1g.zip(self.sar_10g).filter(|(one, ten)| ten > one) {
            return Err(format!(
                "sar_10g ({ten}) is above sar_1g ({one}): are they swapped?"
            ));
        }
        let is_near = |at: &[f64]| at.iter().all(|mm| mm.abs() <= Self::FARTHEST_MM);
        if let Some(peak) = self.peaks_mm.iter().find(|peak| !is_near(&peak[..])) {
            return Err(format!("the peak at {peak:?} mm is not on the device"));
        }
        let mut points = self.passes.iter().flat_map(|pass| &pass.points);
        // A single point at the surface may be many times the average, and a weak one below zero.
        let sar_range = LOWEST_W_KG..=10.0 * Self::HIGHEST_W_KG;
        match points.find(|point| !is_near(&point.at_mm) || !sar_range.contains(&point.sar_w_kg)) {
            Some(point) => Err(format!(
                "{} W/kg at {:?} mm cannot be true",
                point.sar_w_kg, point.at_mm
            )),
            None => Ok(()),
        }
    }

    /// The number that the scan was made for.
    fn result_w_kg(&self, request: &ScanRequest) -> Result<f64, String> {
        if request.kind == ScanKind::Volume {
            let counts = |pass: &&Pass| pass.kind == PassKind::Volume && pass.rejected.is_none();
            let points = self
                .passes
                .iter()
                .filter(counts)
                .flat_map(|pass| &pass.points);
            let highest = points.map(|point| point.sar_w_kg).reduce(f64::max);
            return highest.ok_or_else(|| "the volume scan has no points".to_owned());
        }
        let value = if request.grams == 10 {
            self.sar_10g
        } else {
            self.sar_1g
        };
        value.ok_or_else(|| format!("sar_{}g is missing", request.grams))
    }

    fn verdict(&self, request: &ScanRequest) -> Result<Verdict, String> {
        self.check_numbers()?;
        self.check_apd()?;
        let result_w_kg = self.result_w_kg(request)?;
        let drift_pct = drift_pct(self.drift_pct, self.drift_db);
        if result_w_kg <= 0.0 {
            return Ok(Verdict::no_signal("the SAR system's result is 0"));
        }
        // Only the drift shows that a transmitter died in mid-scan.
        if drift_pct.is_none() && request.kind != ScanKind::Area {
            return Err("the drift is missing".to_owned());
        }
        Ok(match drift_pct.and_then(excess_drift) {
            Some(reason) => Verdict::Redo(reason),
            None => Verdict::Accepted(ScanValues {
                sar_1g: self.sar_1g,
                sar_10g: self.sar_10g,
                peaks_mm: self.peaks_mm.clone(),
                drift_pct,
            }),
        })
    }
}

pub(crate) fn judge(request: &ScanRequest, reported: Reported) -> DetailedOutcome {
    let verdict = reported.verdict(request).unwrap_or_else(|problem| {
        Verdict::Held(format!("the SAR system's result is refused: {problem}"))
    });
    let apd_w_m2 = reported.apd_w_m2();
    let mut passes = reported.passes;
    if let Verdict::Redo(reason) | Verdict::Held(reason) = &verdict {
        for pass in &mut passes {
            pass.rejected.get_or_insert_with(|| reason.clone());
        }
    }
    DetailedOutcome::new(ScanOutcome { verdict, passes }, apd_w_m2)
}
