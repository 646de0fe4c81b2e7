//! Where a measurement needs a person, nothing must transmit while nobody is there.

use sarpilot_core::measurement::Kind;
use sarpilot_core::schedule::Job;
use sarpilot_drivers::PositionerDriver;

use super::errors::StepError;
use super::instruments::Instruments;
use crate::input::bench::{Bench, PdDriver};

/// What a person does in this job, if anything.
pub(super) fn work_in(bench: &Bench, job: &Job) -> Option<&'static str> {
    Some(match job.task.kind {
        Kind::Pd if bench.power_density == Some(PdDriver::Operator) => "measure power density",
        _ if job.is_in_liquid() && bench.scans_by_hand() => "run the scans",
        Kind::Power | Kind::ChainPower if bench.meter.is_by_hand() => "read the meter",
        _ if bench.dut.is_by_hand() || bench.timings().is_set_by_hand(job) => "set the device",
        _ => return None,
    })
}

/// What a person does in a system check while sarpilot feeds the dipole, if anything.
pub(super) fn work_in_system_check(bench: &Bench) -> Option<&'static str> {
    let has_generator = bench.generator.is_some();
    match bench.positioner.driver {
        PositionerDriver::Operator if !has_generator => None,
        _ if bench.scans_by_hand() => Some("run the scans"),
        _ => (has_generator && bench.meter.is_by_hand()).then_some("read the meter"),
    }
}

/// Waits until someone is there to do `work`, and says whether it had to.
pub(super) async fn wait_for(
    instruments: &mut Instruments,
    work: Option<&str>,
) -> Result<bool, StepError> {
    let Some(work) = work else { return Ok(false) };
    let context = instruments.context.clone();
    let staffing = context.bench.timings().staffing;
    let absent_s = || {
        let now = context.now();
        staffing.next_present(now).duration_since(now).as_secs_f64()
    };
    if absent_s() <= 0.0 {
        return Ok(false);
    }
    instruments.rf_off_by_hand().await?;
    instruments.live.state().waiting = Some(format!("the staff, who {work}"));
    context.idle(absent_s()).await;
    Ok(true)
}
