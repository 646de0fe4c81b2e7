//! One scan, made again while its transmitter drifts or is silent.

use sarpilot_core::sar;
use sarpilot_drivers::{
    DetailedOutcome, Pass, RadioSignal, ScanDetails, ScanKind, ScanOutcome, ScanRequest,
    ScanValues, Verdict,
};

use crate::run::errors::StepError;
use crate::run::instruments::Instruments;
use crate::run::session::Recorder;
use crate::run::silence::Purpose;

/// How often a scan is made before a drifting or silent transmitter holds it.
pub const TRIES: usize = 3;

pub(in crate::run) struct Scanned {
    pub values: ScanValues,
    pub apd_w_m2: Option<f64>,
    pub passes: Vec<Pass>,
    pub chipset_setting: String,
    pub found_no_field: bool,
}

/// With the power setting in the chipset's units.
async fn transmit_and_scan(
    instruments: &mut Instruments,
    transmission: &RadioSignal,
    request: &ScanRequest,
    details: ScanDetails,
) -> sarpilot_drivers::Result<(String, DetailedOutcome)> {
    if let Some(person) = instruments.senders.person_for(transmission)
        && instruments.context.bench.scans_by_hand()
    {
        instruments.end_transmission().await?;
        let signal = person.setting(transmission)?;
        let powers = signal.powers();
        let scan = instruments
            .safety
            .scan_by_hand(person, signal, request.clone(), details);
        return Ok((powers, scan.await?));
    }
    Ok((
        instruments.transmit(transmission).await?,
        instruments.scan(request, details).await?,
    ))
}

/// Starts the transmitter afresh for each try, and stops it before anything is written. If that
/// stop fails the scan still stands, and the caller's next [`Instruments::end_transmission`] reports it.
pub(in crate::run) async fn scan_until_valid(
    instruments: &mut Instruments,
    recorder: &Recorder,
    transmission: &RadioSignal,
    request: &ScanRequest,
    details: ScanDetails,
    purpose: &Purpose,
) -> Result<Scanned, StepError> {
    let (mut last_reason, mut all_silent) = (String::new(), true);
    for _ in 0..TRIES {
        let (chipset_setting, detailed) =
            transmit_and_scan(instruments, transmission, request, details).await?;
        let ScanOutcome {
            mut verdict,
            mut passes,
        } = detailed.outcome;
        if let Err(error) = instruments.end_transmission().await {
            tracing::warn!(%error, "the stop after a scan was not confirmed");
        }
        all_silent &= verdict.is_no_signal();
        let found_no_field = all_silent && matches!(purpose, Purpose::ResultAfterCrossCheck { .. });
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
        recorder.reject(instruments, &request.description, &reason, &passes)?;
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
