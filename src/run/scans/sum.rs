//! Rule M4: each transmitter alone on one grid, scaled, summed point by point, then averaged.

use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::rules::TestPlan;
use sarpilot_core::sar;
use sarpilot_core::schedule::Job;
use sarpilot_drivers::{Pass, PassKind, ScanKind, ScanRequest, ScanValues};

use super::request::request;
use super::{grams, require_unexpired_checks, scan_one};
use crate::journal::Provenance;
use crate::run::errors::StepError;
use crate::run::running_step::RunningStep;
use crate::run::signals::state_of;
use crate::run::silence::Purpose;
use crate::scanner::{sar_points, scan_area};

/// A sum that outlasts its checks loses hours, so its time is planned with this much to spare.
const OVERRUN: f64 = 1.25;

pub(super) async fn measure(
    step: &mut RunningStep<'_>,
    provenance: &mut Provenance,
) -> Result<(ScanValues, Vec<Pass>), StepError> {
    let hold = |why: &str| StepError::Hold(why.to_owned());
    let (job, plan) = (step.job, step.context.plan);
    let task = &job.task;
    if job.scales.len() != task.transmitters().count() {
        return Err(hold("a transmitter of the sum has no scale factor"));
    }
    let grid_mhz = common_grid_mhz(task);
    let (mut members, mut passes) = (Vec::new(), Vec::new());
    let mut peaks_mm = job.peaks_mm.clone();
    for (antenna, signal) in task.transmitters() {
        let alone = Task {
            kind: Kind::Area,
            antenna: antenna.to_owned(),
            state: state_of(plan, antenna, &task.state, signal).to_owned(),
            signal,
            with: Vec::new(),
            ..task.clone()
        };
        let request = request(step, &alone, provenance)?;
        if !has_all_peaks(job) {
            let unkept = &mut Provenance::default();
            let area = scan_one(step, &alone, &request, &Purpose::Result, unkept).await?;
            peaks_mm.extend(area.values.peaks_mm);
            passes.extend(area.passes);
        }
        members.push((alone, request));
    }
    let volume = sar::common_area(&peaks_mm, grid_mhz).map(scan_area);
    let (mut volumes, mut drifts_pct) = (Vec::new(), Vec::new());
    for (alone, request) in members {
        require_unexpired_checks(step, &passes)?;
        let request = ScanRequest {
            kind: ScanKind::Volume,
            description: format!("Volume scan of {} for {task}", alone.antenna),
            grid_mhz,
            volume,
            ..request
        };
        let scanned = scan_one(step, &alone, &request, &Purpose::Result, provenance).await?;
        drifts_pct.extend(scanned.values.drift_pct);
        let accepted = (scanned.passes.iter())
            .rfind(|pass| pass.kind == PassKind::Volume && pass.rejected.is_none())
            .ok_or_else(|| {
                hold("the SAR system hands over no points to sum: enter the sum by hand")
            })?;
        volumes.push(sar_points(&accepted.points));
        passes.extend(scanned.passes);
    }
    let mut values = averages(&volumes, &job.scales, grams(step))
        .map_err(|why| step.reject(StepError::Hold(why), &passes))?;
    values.drift_pct = (drifts_pct.into_iter()).max_by(|a, b| a.abs().total_cmp(&b.abs()));
    Ok((values, passes))
}

fn averages(volumes: &[Vec<sar::Point>], scales: &[f64], grams: u8) -> Result<ScanValues, String> {
    let scaled = Vec::from_iter(
        volumes
            .iter()
            .map(Vec::as_slice)
            .zip(scales.iter().copied()),
    );
    let sum = sar::sum_volumes(&scaled).map_err(|error| error.to_string())?;
    let whole = |grams: u8| sum.cube(grams).filter(|cube| !cube.at_edge);
    let cube = whole(grams).ok_or("the sum's cube meets the edge of the volume")?;
    Ok(ScanValues {
        sar_1g: whole(1).map(|cube| cube.sar_w_kg),
        sar_10g: whole(10).map(|cube| cube.sar_w_kg),
        peaks_mm: vec![cube.centre_mm],
        drift_pct: None,
    })
}

/// `paced_s` is what the bench's timings give without knowing the volume's size.
pub(super) fn planned_seconds(plan: &TestPlan, job: &Job, paced_s: f64) -> f64 {
    let grid_mhz = common_grid_mhz(&job.task);
    let area = sar::common_area(&job.peaks_mm, grid_mhz).filter(|_| has_all_peaks(job));
    let seconds = area.map_or(paced_s, |area| {
        let pace = paced_s / job.likely_seconds(plan);
        let members = job.task.transmitters().count() as f64;
        pace * members * sar::volume_effort(area, grid_mhz).seconds
    });
    OVERRUN * seconds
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
