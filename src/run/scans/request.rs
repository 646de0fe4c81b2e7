//! What the SAR system is asked for, to scan a task.

use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::sar::LiquidSample;
use sarpilot_core::schedule::{calibration_point, outline_mm, place_of};
use sarpilot_drivers::{ScanKind, ScanRequest};

use crate::journal::Provenance;
use crate::run::checks::CheckStatus;
use crate::run::errors::StepError;
use crate::run::running_step::RunningStep;
use crate::run::step_context::StepContext;

/// Those of its area scan. A repeat finds its peak anew, since the device was seated anew.
pub(super) fn known_peaks_mm(step_context: StepContext<'_>, task: &Task) -> Vec<[f64; 2]> {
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
pub(super) fn request(
    step: &RunningStep<'_>,
    task: &Task,
    provenance: &mut Provenance,
) -> Result<ScanRequest, StepError> {
    let step_context = step.context;
    let hold = |why: &str| StepError::Hold(why.to_owned());
    let (exposure, position) =
        place_of(step_context.plan, task).ok_or_else(|| hold("it has no position"))?;
    let point = calibration_point(step_context.plan, task.signal);
    let mhz = task.signal.channel.centre().0;
    let liquid = match step_context.check_status(point, step.instruments.context.now(), None) {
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
