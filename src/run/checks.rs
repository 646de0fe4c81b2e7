//! The daily checks: the liquid's parameters and the dipole, per calibration point.

use jiff::{SignedDuration, Timestamp};
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_core::sar::{LIQUID_C, LIQUID_SHIFT_C, LiquidSample, off_certificate};
use sarpilot_core::schedule::{DIPOLE_OUTLINE_MM, time_to_start_scans};
use sarpilot_drivers::{ScanKind, ScanRequest, Verdict};

use super::dipole_feed::scan_dipole;
use super::errors::StepError;
use super::instruments::Instruments;
use super::session::Recorder;
use super::step_context::StepContext;
use crate::input::bench::Checks;
use crate::journal::{Checked, EntryId, Event, LiquidCheck, SystemCheck};

const DIPOLE_TRIES: usize = 2;
/// The computer that dated the liquid's values may be a little ahead of this one.
pub(super) const CLOCK_DIFFERENCE: SignedDuration = SignedDuration::from_mins(5);

pub(super) enum CheckStatus<'a> {
    /// The SAR system makes its own.
    External,
    Valid {
        liquid: &'a Checked<LiquidCheck>,
        system: EntryId,
        until: Timestamp,
    },
    NeedsLiquid,
    NeedsDipole(&'a Checked<LiquidCheck>),
    Failed(&'a str),
}

impl<'a> StepContext<'a> {
    /// `liquid_c` is the liquid's temperature now, if it is known.
    pub fn check_status(
        &self,
        point: CalibrationPoint,
        now: Timestamp,
        liquid_c: Option<f64>,
    ) -> CheckStatus<'a> {
        if self.bench.checks.external {
            return CheckStatus::External;
        }
        let to_try_again = |entry: EntryId| entry < self.log.released;
        let Some(liquid) = self.log.liquid_checks.get(&point) else {
            return CheckStatus::NeedsLiquid;
        };
        let off_somewhere = liquid
            .check
            .samples
            .iter()
            .any(|sample| sample.off_target().is_some());
        if (liquid.check.problem.is_some() || off_somewhere) && to_try_again(liquid.entry) {
            return CheckStatus::NeedsLiquid;
        }
        if let Some(problem) = &liquid.check.problem {
            return CheckStatus::Failed(problem);
        }
        // The dipole check rests on the liquid's and comes after it, so the two expire together.
        let until = last_start(&self.bench.checks, liquid.check.measured_at);
        if now > until
            || is_in_the_future(&liquid.check, now)
            || has_shifted(&liquid.check, liquid_c)
        {
            return CheckStatus::NeedsLiquid;
        }
        match self
            .log
            .system_checks
            .get(&point)
            .filter(|system| system.check.liquid_check == liquid.entry)
        {
            None => CheckStatus::NeedsDipole(liquid),
            Some(system) => match &system.check.problem {
                // A wrong liquid is the usual cause, so a new try starts there.
                Some(_) if to_try_again(system.entry) => CheckStatus::NeedsLiquid,
                Some(problem) => CheckStatus::Failed(problem),
                None => CheckStatus::Valid {
                    liquid,
                    system: system.entry,
                    until,
                },
            },
        }
    }

    /// Whether the point's checks are past their validity, with no margin.
    pub fn has_expired(&self, point: CalibrationPoint, now: Timestamp) -> bool {
        let liquid = self.log.liquid_checks.get(&point);
        !self.bench.checks.external
            && liquid.is_none_or(|liquid| {
                now.duration_since(liquid.check.measured_at) > self.validity()
                    || is_in_the_future(&liquid.check, now)
            })
    }

    pub fn validity(&self) -> SignedDuration {
        SignedDuration::from_secs_f64(self.bench.checks.valid_hours * 3600.0)
    }
}

/// The latest that a scan may start on values measured then.
pub(super) fn last_start(checks: &Checks, measured_at: Timestamp) -> Timestamp {
    measured_at
        .checked_add(time_to_start_scans(checks.valid_hours))
        .unwrap_or(Timestamp::MAX)
}

pub(super) fn liquid_problem(
    checks: &Checks,
    check: &LiquidCheck,
    now: Timestamp,
    liquid_c: Option<f64>,
) -> Option<String> {
    let at = check.measured_at;
    let point = check.calibration_mhz.0;
    if now > last_start(checks, at) {
        Some(format!(
            "the liquid values for {point} MHz, of {at:.0}, are stale"
        ))
    } else if is_in_the_future(check, now) {
        Some(format!(
            "the liquid values for {point} MHz are dated {at:.0}, in the future"
        ))
    } else if let Some(celsius) = check.temperature_c
        && LIQUID_C.contains(&celsius)
        && has_shifted(check, liquid_c)
    {
        Some(format!(
            "the liquid was characterised at {celsius} °C, over {LIQUID_SHIFT_C} °C from its temperature now"
        ))
    } else {
        liquid_values_problem(check)
    }
}

/// What is wrong with the values themselves, whenever they were measured.
pub(super) fn liquid_values_problem(check: &LiquidCheck) -> Option<String> {
    match check.temperature_c.filter(|it| !LIQUID_C.contains(it)) {
        Some(celsius) => Some(format!(
            "the liquid was at {celsius} °C, outside {} to {} °C",
            LIQUID_C.start(),
            LIQUID_C.end()
        )),
        None => LiquidSample::at(&check.samples, f64::from(check.calibration_mhz.0)).off_target(),
    }
}

fn is_in_the_future(check: &LiquidCheck, now: Timestamp) -> bool {
    check.measured_at.duration_since(now) > CLOCK_DIFFERENCE
}

/// Outside its range the temperature is the interlock's matter, and may come back by itself.
fn has_shifted(check: &LiquidCheck, liquid_c: Option<f64>) -> bool {
    let both = check
        .temperature_c
        .zip(liquid_c.filter(|now| LIQUID_C.contains(now)));
    both.is_some_and(|(then, now)| (now - then).abs() > LIQUID_SHIFT_C)
}

pub(super) fn judge_liquid(
    step_context: StepContext<'_>,
    mut check: LiquidCheck,
    now: Timestamp,
    liquid_c: Option<f64>,
) -> Event {
    check.problem = check
        .problem
        .take()
        .or_else(|| liquid_problem(&step_context.bench.checks, &check, now, liquid_c));
    Event::LiquidChecked { check }
}

/// Holds its SAR against the dipole's certificate.
pub(super) fn judge_system_check(check: &mut SystemCheck) {
    check.problem = None;
    if let Some(why) = off_certificate(1, check.measured_1g_per_w, check.target_1g_per_w)
        .or_else(|| off_certificate(10, check.measured_10g_per_w, check.target_10g_per_w))
    {
        fail_system_check(check, &why);
    }
}

pub(super) fn fail_system_check(check: &mut SystemCheck, why: &str) {
    let mhz = check.calibration_mhz.0;
    check.problem = Some(format!("the system check at {mhz} MHz failed: {why}"));
}

/// Scans the dipole, which is in place, and journals the outcome.
pub(super) async fn check_dipole(
    instruments: &mut Instruments,
    recorder: &Recorder,
    step_context: StepContext<'_>,
    liquid: &Checked<LiquidCheck>,
) -> Result<(), StepError> {
    let point = liquid.check.calibration_mhz;
    let (Some(dipole), Some(phantom)) = (
        step_context.bench.dipole(point),
        step_context.bench.flat_phantom(),
    ) else {
        return Err(StepError::Hold(format!(
            "the bench profile has no dipole for {} MHz, or no flat phantom",
            point.0
        )));
    };
    let mhz = dipole.mhz();
    let request = ScanRequest {
        kind: ScanKind::Zoom,
        description: format!(
            "System check: the {mhz} MHz dipole at {} mW",
            dipole.input_mw
        ),
        frequency_mhz: mhz,
        grid_mhz: mhz,
        calibration_mhz: point.0,
        duty_pct: 100.0,
        conductivity_s_m: LiquidSample::at(&liquid.check.samples, mhz).conductivity_s_m,
        grams: 10,
        phantom: phantom.to_owned(),
        outline_mm: DIPOLE_OUTLINE_MM,
        peaks_mm: Vec::new(),
        volume: None,
    };
    let (mut outcome, mut forward_mw) = scan_dipole(instruments, dipole, &request).await?;
    // The feed can spoil a try too.
    for _ in 1..DIPOLE_TRIES + usize::from(step_context.bench.generator.is_some()) {
        let Verdict::Redo(reason) = &outcome.verdict else {
            break;
        };
        recorder.reject(instruments, &request.description, reason, &outcome.passes)?;
        (outcome, forward_mw) = scan_dipole(instruments, dipole, &request).await?;
    }
    let input_mw = forward_mw.unwrap_or(dipole.input_mw);
    let mut check = SystemCheck {
        calibration_mhz: point,
        dipole_serial: dipole.serial.clone(),
        dipole_due: dipole.due.0,
        input_mw,
        input_was_read: forward_mw.is_some(),
        target_1g_per_w: dipole.sar_1g_per_w,
        target_10g_per_w: dipole.sar_10g_per_w,
        measured_1g_per_w: None,
        measured_10g_per_w: None,
        liquid_check: liquid.entry,
        problem: None,
        origin: None,
    };
    match outcome.verdict {
        Verdict::Accepted(values) => {
            let per_watt = |sar: f64| sar * 1000.0 / input_mw;
            (check.measured_1g_per_w, check.measured_10g_per_w) =
                (values.sar_1g.map(per_watt), values.sar_10g.map(per_watt));
            judge_system_check(&mut check);
        }
        Verdict::Redo(why) | Verdict::Held(why) => fail_system_check(&mut check, &why),
    }
    let silenced = instruments.end_dipole_feed().await;
    recorder.write(
        instruments,
        &Event::SystemChecked { check },
        &outcome.passes,
    )?;
    Ok(silenced?)
}
