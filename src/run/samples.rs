//! Has a person change the sample, and keeps each sample's identity apart from the others'.

use sarpilot_core::device::Device;
use sarpilot_core::schedule::{self, Job, has_unit_for_power};
use sarpilot_drivers::Sample;

use super::BenchSession;
use super::errors::StepError;
use super::placement::{PLACING, release_device};
use crate::journal::RunLog;
use crate::role::Role;

pub(super) fn needed_by(device: &Device, job: &Job) -> Sample {
    let scanned = |variant| Sample::scanned(variant, device.serial_of(variant));
    match schedule::Sample::at(device, job.placement()) {
        schedule::Sample::ForPower => {
            Sample::for_power(device.power_serial.as_deref().unwrap_or_default())
        }
        schedule::Sample::Main => scanned(None),
        schedule::Sample::Variant(name) => scanned(Some(name)),
    }
}

pub(super) fn for_the_scheduler(sample: &Sample) -> schedule::Sample<'_> {
    match &sample.variant {
        Some(name) => schedule::Sample::Variant(name),
        None if sample.is_for_power => schedule::Sample::ForPower,
        None => schedule::Sample::Main,
    }
}

/// A run starts on its main sample, unless the lab may as well have put out the unit with cables.
pub(super) async fn recall(session: &mut BenchSession, device: &Device, log: &RunLog) {
    let handling = &log.handling;
    let sample = if !handling.sample_was_changed && !has_unit_for_power(device) {
        Some(Sample::scanned(None, device.serial.as_deref()))
    } else {
        // Simulators in this process start afresh, with their main sample.
        let is_real = session.context().simulated_bench.is_none();
        handling.sample.clone().filter(|_| is_real)
    };
    if !sample.as_ref().is_some_and(Sample::is_the_device) {
        session
            .instruments
            .safety
            .expect_another_sample(false)
            .await;
    }
    session.instruments.sample = sample;
}

/// Says whether it had to be changed.
pub(super) async fn bring(session: &mut BenchSession, sample: Sample) -> Result<bool, StepError> {
    if session.instruments.sample.as_ref() == Some(&sample) {
        return Ok(false);
    }
    session.announce(format!("Changing to {sample}"));
    let safety = session.instruments.safety.clone();
    let change = async {
        release_device(session).await?;
        session.instruments.sample = None;
        safety.expect_another_sample(false).await;
        sample.ask_for(&session.recorder.driver_context).await?;
        safety.expect_another_sample(sample.is_the_device()).await;
        // Nothing has told this one to be silent.
        safety.doubt_radios();
        session.instruments.sample = Some(sample);
        Ok(true)
    };
    safety.watch_over(PLACING, change).await
}

/// The name under which an instrument stands in the run's equipment. `None` for a part of a
/// sample that nobody has confirmed yet.
pub(super) fn equipment_name(session: &BenchSession, role: Role) -> Option<String> {
    if !Role::RADIOS.contains(&role) {
        return Some(role.name().to_owned());
    }
    let sample = session.instruments.sample.as_ref()?;
    Some(match sample.is_the_device() {
        true => role.name().to_owned(),
        false => format!("{} ({})", role.name(), sample.name()),
    })
}
