//! Scans of the device: the transmitter is set up, the SAR system asked, the outcome journalled.

use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::radio::round_half_up;
use sarpilot_core::sar;
use sarpilot_core::sar::LiquidSample;
use sarpilot_core::schedule::{Job, calibration_point, outline_mm, place_of};
use sarpilot_drivers::{
    DetailedOutcome, Pass, PassKind, RadioSignal, ScanDetails, ScanKind, ScanOutcome, ScanRequest,
    ScanValues, Verdict,
};

use super::checks::CheckStatus;
use super::errors::StepError;
use super::instruments::Instruments;
use super::session::Recorder;
use super::signals::{StepContext, state_of};
use super::silence::Purpose;
use crate::journal::{Event, Provenance};
use crate::scanner::{sar_points, scan_area};

/// How often a scan is made before a drifting or silent transmitter holds it.
pub(super) const TRIES: usize = 3;
/// Two digits beyond the rules' rounding.
const SAR_DECIMALS: i32 = 5;
/// A sum that outlasts its checks loses hours, so its time is planned with this much to spare.
const SUM_OVERRUN: f64 = 1.25;

pub(super) struct Scanned {
    pub values: ScanValues,
    pub apd_w_m2: Option<f64>,
    pub passes: Vec<Pass>,
    pub chipset_setting: String,
    found_no_field: bool,
}

impl Instruments {
    pub(super) async fn scan(
        &mut self,
        request: &ScanRequest,
        details: ScanDetails,
    ) -> sarpilot_drivers::Result<DetailedOutcome> {
        self.probe_down = true;
        self.safety.scan(request.clone(), details).await
    }

    /// With the power setting in the chipset's units.
    async fn transmit_and_scan(
        &mut self,
        transmission: &RadioSignal,
        request: &ScanRequest,
        details: ScanDetails,
    ) -> sarpilot_drivers::Result<(String, DetailedOutcome)> {
        if let Some(person) = self.senders.person_for(transmission)
            && self.context.bench.scans_by_hand()
        {
            self.end_transmission().await?;
            let signal = person.setting(transmission)?;
            let powers = signal.powers();
            let scan = self
                .safety
                .scan_by_hand(person, signal, request.clone(), details);
            return Ok((powers, scan.await?));
        }
        Ok((
            self.transmit(transmission).await?,
            self.scan(request, details).await?,
        ))
    }

    /// Starts the transmitter afresh for each try, and stops it before anything is written. If that
    /// stop fails the scan still stands, and the caller's next [`Self::end_transmission`] reports it.
    pub(super) async fn scan_until_valid(
        &mut self,
        recorder: &Recorder,
        transmission: &RadioSignal,
        request: &ScanRequest,
        details: ScanDetails,
        purpose: &Purpose,
    ) -> Result<Scanned, StepError> {
        let (mut last_reason, mut all_silent) = (String::new(), true);
        for _ in 0..TRIES {
            let (chipset_setting, detailed) = self
                .transmit_and_scan(transmission, request, details)
                .await?;
            let ScanOutcome {
                mut verdict,
                mut passes,
            } = detailed.outcome;
            if let Err(error) = self.end_transmission().await {
                tracing::warn!(%error, "the stop after a scan was not confirmed");
            }
            all_silent &= verdict.is_no_signal();
            let found_no_field =
                all_silent && matches!(purpose, Purpose::ResultAfterCrossCheck { .. });
            if found_no_field {
                verdict = Verdict::Accepted(values_without_a_field(request, &mut passes));
            }
            let (reason, mendable) = match verdict {
                Verdict::Accepted(values) => {
                    return Ok(Scanned {
                        values,
                        apd_w_m2: detailed
                            .apd_w_m2
                            .filter(|_| details.wants_apd && !found_no_field),
                        passes,
                        chipset_setting,
                        found_no_field,
                    });
                }
                Verdict::Redo(reason) => (reason, true),
                Verdict::Held(reason) => (reason, false),
            };
            tracing::warn!(scan = request.description, reason, "scan rejected");
            recorder.write(
                self,
                &Event::Rejected {
                    what: request.description.clone(),
                    reason: reason.clone(),
                },
                &passes,
            )?;
            if !mendable {
                return Err(StepError::Hold(reason));
            }
            if all_silent && *purpose == Purpose::CrossCheck {
                return Err(StepError::NoSignal(reason));
            }
            last_reason = reason;
        }
        let reason = format!("{last_reason} ({TRIES} tries)");
        Err(match all_silent {
            true => StepError::NoSignal(reason),
            false => StepError::Hold(reason),
        })
    }
}

/// An area scan is 0 (rule T1). A zoom scan is its highest reading, which no average can exceed.
fn values_without_a_field(request: &ScanRequest, passes: &mut [Pass]) -> ScanValues {
    if let Some(last) = passes.last_mut() {
        last.rejected = None;
    }
    let points = passes.iter().flat_map(|pass| &pass.points);
    let highest = points
        .map(|point| point.sar_w_kg.max(sar::NOISE_FLOOR_W_KG))
        .fold(0.0, f64::max);
    let sar = Some(if request.kind == ScanKind::Area {
        0.0
    } else {
        highest
    });
    ScanValues {
        sar_1g: sar,
        sar_10g: sar,
        peaks_mm: Vec::new(),
        drift_pct: None,
    }
}

pub(super) async fn measure(
    instruments: &mut Instruments,
    recorder: &Recorder,
    step_context: StepContext<'_>,
    job: &Job,
    purpose: &Purpose,
) -> Result<(), StepError> {
    let mut provenance = Provenance {
        rule: job.rule.clone(),
        ahead: job.ahead,
        ..Provenance::default()
    };
    let (values, apd_w_m2, passes) = if job.task.kind == Kind::Volume {
        let (values, passes) =
            summed_volumes(instruments, recorder, step_context, job, &mut provenance).await?;
        (values, None, passes)
    } else {
        let request = request(instruments, step_context, &job.task, &mut provenance)?;
        scan_one(
            instruments,
            recorder,
            step_context,
            &job.task,
            &request,
            purpose,
            &mut provenance,
        )
        .await?
    };
    if *purpose == Purpose::CrossCheck {
        let event = Event::Rejected {
            what: job.task.to_string(),
            reason: "it was made only to see that the transmitter works, which it does".to_owned(),
        };
        recorder.write(instruments, &event, &passes)?;
        return Ok(instruments.end_transmission().await?);
    }
    require_unexpired_checks(instruments, recorder, step_context, job, &passes)?;
    let grams = grams(step_context, &job.task);
    let rounded = |sar: Option<f64>| sar.map(|sar| round_half_up(sar, SAR_DECIMALS));
    let (sar_1g_w_kg, sar_10g_w_kg) = (rounded(values.sar_1g), rounded(values.sar_10g));
    let sar = if grams == 10 {
        sar_10g_w_kg
    } else {
        sar_1g_w_kg
    };
    let sar =
        sar.ok_or_else(|| StepError::Hold(format!("the SAR system gave no {grams}-g value")))?;
    let mut measurement = Measurement {
        sar_1g_w_kg,
        sar_10g_w_kg,
        apd_w_m2: rounded(apd_w_m2),
        ..Measurement::scan(job.task.clone(), sar)
    };
    if let Some(peak) = values.peaks_mm.first() {
        measurement = measurement.with_peak(peak.map(|mm| round_half_up(mm, 2)));
    }
    let measurement = measurement
        .checked(step_context.plan)
        .map_err(|why| reject(instruments, recorder, job, StepError::Hold(why), &passes))?;
    (provenance.drift_pct, provenance.peaks_mm) = (values.drift_pct, values.peaks_mm);
    recorder.write(
        instruments,
        &Event::Measured {
            measurement,
            provenance,
        },
        &passes,
    )?;
    Ok(instruments.end_transmission().await?)
}

/// How long the job's checks must last, at this bench's pace.
pub(super) fn planned_seconds(step_context: StepContext<'_>, job: &Job) -> f64 {
    let peak_known = !known_peaks_mm(step_context, &job.task).is_empty();
    let paced_s = step_context
        .bench
        .timings()
        .job_s(step_context.plan, job, peak_known);
    if job.task.kind != Kind::Volume {
        return paced_s;
    }
    let grid_mhz = common_grid_mhz(&job.task);
    let area = sar::common_area(&job.peaks_mm, grid_mhz).filter(|_| has_all_peaks(job));
    let seconds = area.map_or(paced_s, |area| {
        let pace = paced_s / job.likely_seconds(step_context.plan);
        let members = job.task.transmitters().count() as f64;
        pace * members * sar::volume_effort(area, grid_mhz).seconds
    });
    SUM_OVERRUN * seconds
}

/// Rejects what has been scanned for `job` if any of its checks has expired meanwhile.
fn require_unexpired_checks(
    instruments: &Instruments,
    recorder: &Recorder,
    step_context: StepContext<'_>,
    job: &Job,
    passes: &[Pass],
) -> Result<(), StepError> {
    let mut points = job.calibration_points(step_context.plan);
    match points.find(|&point| step_context.has_expired(point, instruments.context.now())) {
        Some(point) => Err(reject(
            instruments,
            recorder,
            job,
            StepError::Expired(point),
            passes,
        )),
        None => Ok(()),
    }
}

/// Journals the points of a job that gives no result, and hands on why.
fn reject(
    instruments: &Instruments,
    recorder: &Recorder,
    job: &Job,
    why: StepError,
    passes: &[Pass],
) -> StepError {
    let event = Event::Rejected {
        what: job.task.to_string(),
        reason: why.to_string(),
    };
    recorder
        .write(instruments, &event, passes)
        .map_or_else(StepError::from, |_| why)
}

async fn scan_one(
    instruments: &mut Instruments,
    recorder: &Recorder,
    step_context: StepContext<'_>,
    task: &Task,
    request: &ScanRequest,
    purpose: &Purpose,
    provenance: &mut Provenance,
) -> Result<(ScanValues, Option<f64>, Vec<Pass>), StepError> {
    let settings = step_context.settings(task)?;
    let details = ScanDetails::new(
        place_of(step_context.plan, task).and_then(|(_, position)| position.separation_mm),
        request.kind == ScanKind::Zoom && task.signal.channel.is_6_ghz(),
    );
    let scanned = instruments
        .scan_until_valid(
            recorder,
            &step_context.transmission(task, &settings)?,
            request,
            details,
            purpose,
        )
        .await?;
    if let Err(error) = instruments.require_unmoved().await {
        let event = Event::Rejected {
            what: request.description.clone(),
            reason: error.to_string(),
        };
        recorder.write(instruments, &event, &scanned.passes)?;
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
    Ok((scanned.values, scanned.apd_w_m2, scanned.passes))
}

/// Rule M4: each transmitter alone on one grid, scaled, summed point by point, then averaged.
async fn summed_volumes(
    instruments: &mut Instruments,
    recorder: &Recorder,
    step_context: StepContext<'_>,
    job: &Job,
    provenance: &mut Provenance,
) -> Result<(ScanValues, Vec<Pass>), StepError> {
    let task = &job.task;
    let grid_mhz = common_grid_mhz(task);
    let mut members = Vec::new();
    let mut peaks_mm = job.peaks_mm.clone();
    let mut passes = Vec::new();
    for (antenna, signal) in task.transmitters() {
        let alone = Task {
            kind: Kind::Area,
            antenna: antenna.to_owned(),
            state: state_of(step_context.plan, antenna, &task.state, signal).to_owned(),
            signal,
            with: Vec::new(),
            ..task.clone()
        };
        let request = request(instruments, step_context, &alone, provenance)?;
        if !has_all_peaks(job) {
            let (found, _, area) = scan_one(
                instruments,
                recorder,
                step_context,
                &alone,
                &request,
                &Purpose::Result,
                &mut Provenance::default(),
            )
            .await?;
            peaks_mm.extend(found.peaks_mm);
            passes.extend(area);
        }
        members.push((alone, request));
    }
    let volume = sar::common_area(&peaks_mm, grid_mhz).map(scan_area);
    let mut volumes = Vec::new();
    let mut drift_pct: Option<f64> = None;
    for (alone, request) in members {
        require_unexpired_checks(instruments, recorder, step_context, job, &passes)?;
        let description = format!("Volume scan of {} for {task}", alone.antenna);
        let request = ScanRequest {
            kind: ScanKind::Volume,
            description,
            grid_mhz,
            volume,
            ..request
        };
        let (values, _, made) = scan_one(
            instruments,
            recorder,
            step_context,
            &alone,
            &request,
            &Purpose::Result,
            provenance,
        )
        .await?;
        drift_pct = drift_pct
            .into_iter()
            .chain(values.drift_pct)
            .max_by(|a, b| a.abs().total_cmp(&b.abs()));
        let accepted = made
            .iter()
            .rfind(|pass| pass.kind == PassKind::Volume && pass.rejected.is_none());
        let points = accepted.map(|pass| sar_points(&pass.points));
        volumes.push(points.ok_or_else(|| {
            StepError::Hold(
                "the SAR system hands over no points to sum: enter the sum by hand".to_owned(),
            )
        })?);
        passes.extend(made);
    }
    if job.scales.len() != volumes.len() {
        return Err(StepError::Hold(
            "a transmitter of the sum has no scale factor".to_owned(),
        ));
    }
    let scaled: Vec<_> = volumes
        .iter()
        .map(Vec::as_slice)
        .zip(job.scales.iter().copied())
        .collect();
    let sum = sar::sum_volumes(&scaled).map_err(|error| StepError::Hold(error.to_string()));
    let values = sum.and_then(|sum| {
        let whole = |grams: u8| sum.cube(grams).filter(|cube| !cube.at_edge);
        let cube = whole(grams(step_context, task)).ok_or_else(|| {
            StepError::Hold("the sum's cube meets the edge of the volume".to_owned())
        })?;
        Ok(ScanValues {
            sar_1g: whole(1).map(|cube| cube.sar_w_kg),
            sar_10g: whole(10).map(|cube| cube.sar_w_kg),
            peaks_mm: vec![cube.centre_mm],
            drift_pct,
        })
    });
    let values = values.map_err(|why| reject(instruments, recorder, job, why, &passes))?;
    Ok((values, passes))
}

/// The highest frequency, which needs the finest grid.
fn common_grid_mhz(task: &Task) -> f64 {
    task.transmitters()
        .map(|(_, signal)| signal.channel.centre().0)
        .fold(0.0, f64::max)
}

fn has_all_peaks(job: &Job) -> bool {
    job.peaks_mm.len() > job.task.with.len()
}

fn grams(step_context: StepContext<'_>, task: &Task) -> u8 {
    place_of(step_context.plan, task).map_or(1, |(exposure, _)| exposure.quantity().grams())
}

/// Those of its area scan. A repeat finds its peak anew, since the device was seated anew.
fn known_peaks_mm(step_context: StepContext<'_>, task: &Task) -> Vec<[f64; 2]> {
    let area = Task {
        kind: Kind::Area,
        ..task.clone()
    };
    let ordering_scan = step_context
        .log
        .latest(&area)
        .filter(|_| task.kind == Kind::Sar);
    ordering_scan
        .and_then(|area| area.provenance.as_ref())
        .map(|area| area.peaks_mm.clone())
        .unwrap_or_default()
}

/// Also notes the checks that the scan rests on. Without valid ones there is no request.
fn request(
    instruments: &Instruments,
    step_context: StepContext<'_>,
    task: &Task,
    provenance: &mut Provenance,
) -> Result<ScanRequest, StepError> {
    let hold = |why: &str| StepError::Hold(why.to_owned());
    let (exposure, position) =
        place_of(step_context.plan, task).ok_or_else(|| hold("it has no position"))?;
    let point = calibration_point(step_context.plan, task.signal);
    let mhz = task.signal.channel.centre().0;
    let liquid = match step_context.check_status(point, instruments.context.now(), None) {
        CheckStatus::External => LiquidSample::target(mhz),
        CheckStatus::Valid { liquid, system, .. } => {
            provenance.checks.extend([liquid.entry, system]);
            LiquidSample::at(&liquid.check.samples, mhz)
        }
        _ => {
            return Err(StepError::Overran(
                "the daily checks ran out before the scan could start".to_owned(),
            ));
        }
    };
    Ok(ScanRequest {
        kind: if task.kind == Kind::Area {
            ScanKind::Area
        } else {
            ScanKind::Zoom
        },
        description: task.to_string(),
        frequency_mhz: mhz,
        grid_mhz: mhz,
        calibration_mhz: point.0,
        duty_pct: step_context.duty_pct(task)?,
        conductivity_s_m: liquid.conductivity_s_m,
        grams: exposure.quantity().grams(),
        phantom: step_context
            .bench
            .phantom_for(exposure, &position.name)
            .ok_or_else(|| hold("the bench has no phantom for it"))?
            .to_owned(),
        outline_mm: outline_mm(position),
        peaks_mm: known_peaks_mm(step_context, task),
        volume: None,
    })
}
