//! The part of the bench's check that reads the liquid file, as a run would.

use jiff::Timestamp;
use sarpilot_core::radio::CalibrationPoint;
use serde::Serialize;

use crate::input::bench::Checks;
use crate::run::checks::{last_start, liquid_problem};
use crate::run::prompts::liquid::import_liquid;

#[derive(Serialize)]
pub(super) struct LiquidRow {
    pub calibration_mhz: u16,
    pub measured_at: Option<Timestamp>,
    /// Why no scan could start on these values now.
    pub problem: Option<String>,
    /// A point without current values fails the check only if every point is without.
    pub fails: bool,
}

/// One row for each calibration point that has a dipole. None where a run would read no file.
pub(super) fn rows(checks: &Checks, now: Timestamp) -> Vec<LiquidRow> {
    let Some(path) = checks.liquid_csv.as_ref().filter(|_| !checks.external) else {
        return Vec::new();
    };
    let has_dipole = |point: &CalibrationPoint| {
        (checks.dipoles.is_empty() && CalibrationPoint::BELOW_5_9_GHZ.contains(point))
            || checks.dipoles.iter().any(|it| it.calibration_mhz == *point)
    };
    let row = |point: CalibrationPoint| {
        let (measured_at, problem) = match import_liquid(path, point, now) {
            Ok(check) => (
                Some(check.measured_at),
                liquid_problem(checks, &check, now, None),
            ),
            Err(error) => (None, Some(error.to_string())),
        };
        let is_current = measured_at.is_some_and(|at| now <= last_start(checks, at));
        LiquidRow {
            calibration_mhz: point.0,
            measured_at,
            fails: is_current && problem.is_some(),
            problem,
        }
    };
    let points = CalibrationPoint::ALL.into_iter().filter(has_dipole);
    let mut rows: Vec<LiquidRow> = points.map(row).collect();
    if rows.iter().all(|row| row.problem.is_some()) {
        rows.iter_mut().for_each(|row| row.fails = true);
    }
    rows
}

impl LiquidRow {
    pub fn cells(&self) -> Vec<String> {
        let state = match (&self.problem, self.fails) {
            (None, _) => "ok".to_owned(),
            (Some(why), true) => format!("FAILED: {why}"),
            (Some(why), false) => format!("measure it before a scan there: {why}"),
        };
        let measured = self.measured_at.map(|at| format!("{at:.0}"));
        vec![
            format!("{} MHz", self.calibration_mhz),
            measured.unwrap_or_default(),
            state,
        ]
    }
}
