//! Scans of the device: the transmitter is set up, the SAR system asked, the outcome journalled.

mod request;
mod sum;
mod tries;

use request::{known_peaks_mm, request};
use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::radio::round_half_up;
use sarpilot_core::schedule::{Job, place_of};
use sarpilot_drivers::{Pass, ScanDetails, ScanKind, ScanRequest};
use tries::Scanned;
pub(super) use tries::{TRIES, scan_until_valid};

use super::errors::StepError;
use super::placement::require_unmoved;
use super::running_step::{DECIMALS, RunningStep};
use super::silence::Purpose;
use super::step_context::StepContext;
use crate::journal::Provenance;

pub(super) async fn measure(
    step: &mut RunningStep<'_>,
    purpose: &Purpose,
) -> Result<(), StepError> {
    let job = step.job;
    let mut provenance = Provenance {
        rule: job.rule.clone(),
        ahead: job.ahead,
        ..Provenance::default()
    };
    let (values, apd_w_m2, passes) = if job.task.kind == Kind::Volume {
        let (values, passes) = sum::measure(step, &mut provenance).await?;
        (values, None, passes)
    } else {
        let request = request(step, &job.task, &mut provenance)?;
        let scanned = scan_one(step, &job.task, &request, purpose, &mut provenance).await?;
        (scanned.values, scanned.apd_w_m2, scanned.passes)
    };
    if *purpose == Purpose::CrossCheck {
        let why = "it was made only to see that the transmitter works, which it does";
        (step.recorder).reject(step.instruments, &job.task, why, &passes)?;
        return Ok(step.instruments.end_transmission().await?);
    }
    require_unexpired_checks(step, &passes)?;
    let rounded = |sar: Option<f64>| sar.map(|sar| round_half_up(sar, DECIMALS));
    let (sar_1g_w_kg, sar_10g_w_kg) = (rounded(values.sar_1g), rounded(values.sar_10g));
    let grams = grams(step);
    let sar = match grams {
        10 => sar_10g_w_kg,
        _ => sar_1g_w_kg,
    };
    let sar = sar.ok_or_else(|| {
        let why = format!("the SAR system gave no {grams}-g value");
        step.reject(StepError::Hold(why), &passes)
    })?;
    let mut measurement = Measurement {
        sar_1g_w_kg,
        sar_10g_w_kg,
        apd_w_m2: rounded(apd_w_m2),
        ..Measurement::scan(job.task.clone(), sar)
    };
    if let Some(peak) = values.peaks_mm.first() {
        measurement = measurement.with_peak(peak.map(|mm| round_half_up(mm, 2)));
    }
    (provenance.drift_pct, provenance.peaks_mm) = (values.drift_pct, values.peaks_mm);
    step.record(measurement, provenance, &passes)?;
    Ok(step.instruments.end_transmission().await?)
}

/// How long the job's checks must last, at this bench's pace.
pub(super) fn planned_seconds(context: StepContext<'_>, job: &Job) -> f64 {
    let peak_known = !known_peaks_mm(context, &job.task).is_empty();
    let paced_s = context.bench.timings().job_s(context.plan, job, peak_known);
    match job.task.kind {
        Kind::Volume => sum::planned_seconds(context.plan, job, paced_s),
        _ => paced_s,
    }
}

/// Rejects what has been scanned for the job if any of its checks has expired meanwhile.
fn require_unexpired_checks(step: &RunningStep<'_>, passes: &[Pass]) -> Result<(), StepError> {
    let now = step.instruments.context.now();
    let mut points = step.job.calibration_points(step.context.plan);
    match points.find(|&point| step.context.has_expired(point, now)) {
        Some(point) => Err(step.reject(StepError::Expired(point), passes)),
        None => Ok(()),
    }
}

/// `task` is the job's own, or one transmitter of its sum.
async fn scan_one(
    step: &mut RunningStep<'_>,
    task: &Task,
    request: &ScanRequest,
    purpose: &Purpose,
    provenance: &mut Provenance,
) -> Result<Scanned, StepError> {
    let (instruments, recorder, context) = (&mut *step.instruments, step.recorder, step.context);
    let settings = context.settings(task)?;
    let details = ScanDetails::new(
        place_of(context.plan, task).and_then(|(_, position)| position.separation_mm),
        request.kind == ScanKind::Zoom && task.signal.channel.is_6_ghz(),
    );
    let signal = context.transmission(task, &settings)?;
    let scanned =
        scan_until_valid(instruments, recorder, &signal, request, details, purpose).await?;
    if let Err(error) = require_unmoved(instruments).await {
        recorder.reject(instruments, &request.description, &error, &scanned.passes)?;
        return Err(error.into());
    }
    if let Purpose::ResultAfterCrossCheck { seen_at } = purpose
        && scanned.found_no_field
    {
        provenance.transmitter_seen_at = Some(seen_at.clone());
    }
    provenance.settings_dbm.extend(settings);
    if !provenance.chipset_setting.is_empty() {
        provenance.chipset_setting.push_str("; ");
    }
    provenance
        .chipset_setting
        .push_str(&scanned.chipset_setting);
    Ok(scanned)
}

fn grams(step: &RunningStep<'_>) -> u8 {
    let place = place_of(step.context.plan, &step.job.task);
    place.map_or(1, |(exposure, _)| exposure.quantity().grams())
}
