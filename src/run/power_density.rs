//! Incident power density (rule H7): a person sets the device up in free space, and a bridge or a
//! person measures it.

use sarpilot_core::measurement::Measurement;
use sarpilot_core::radio::round_half_up;
use sarpilot_core::schedule::{Job, outline_mm, place_of};
use sarpilot_drivers::{PdByHand, PdRequest, PdVerdict};

use super::BenchSession;
use super::errors::StepError;
use super::placement::{PLACING, release_device};
use super::running_step::{DECIMALS, RunningStep};
use super::scans::TRIES;
use crate::input::bench::PdDriver;
use crate::journal::Provenance;

fn face(job: &Job) -> &str {
    let position = job.task.position.as_deref().unwrap_or_default();
    job.pd_face.as_deref().unwrap_or(position)
}

/// Says whether anything had to be done.
pub(super) async fn bring_into_air(
    session: &mut BenchSession,
    job: &Job,
) -> Result<bool, StepError> {
    let (exposure, position) = job.task.place().unwrap_or_default();
    let place = (exposure.to_owned(), position.to_owned());
    if session.instruments.in_air_at.as_ref() == Some(&place)
        && !session.instruments.may_have_been_touched()
    {
        session.instruments.end_transmission().await?;
        return Ok(false);
    }
    session.announce(format!("Setting up for power density: {}", face(job)));
    let safety = session.instruments.safety.clone();
    let set_up = async {
        release_device(session).await?;
        session.instruments.may_be_in_air = true;
        let person = PdByHand::new(&session.recorder.driver_context);
        person.place(exposure, position, face(job)).await?;
        session.instruments.trust_in_air(place);
        Ok(true)
    };
    safety.watch_over(PLACING, set_up).await
}

pub(super) async fn measure(step: &mut RunningStep<'_>) -> Result<(), StepError> {
    let (recorder, step_context, job) = (step.recorder, step.context, step.job);
    let (task, plan) = (&job.task, step_context.plan);
    let (_, position) =
        place_of(plan, task).ok_or_else(|| StepError::Hold("it has no position".to_owned()))?;
    let request = PdRequest::new(
        task.to_string(),
        task.signal.channel.centre().0,
        step_context.duty_pct(task)?,
        face(job).to_owned(),
        outline_mm(position),
    );
    let settings_dbm = step_context.settings(task)?;
    let signal = step_context.transmission(task, &settings_dbm)?;
    let person = (step_context.bench.power_density == Some(PdDriver::Operator))
        .then(|| PdByHand::new(&recorder.driver_context));
    let mut last_reason = String::new();
    for _ in 0..TRIES {
        let instruments = &mut *step.instruments;
        let chipset_setting = instruments.transmit(&signal).await?;
        instruments.probe_down |= person.is_none();
        let measured = (instruments.safety).power_density(request.clone(), person.clone());
        let verdict = measured.await?;
        if let Err(error) = instruments.end_transmission().await {
            tracing::warn!(%error, "the stop after a scan was not confirmed");
        }
        let (reason, mendable) = match verdict {
            PdVerdict::Accepted { pd_w_m2, drift_pct } => {
                let result =
                    Measurement::power_density(task.clone(), round_half_up(pd_w_m2, DECIMALS));
                let provenance = Provenance {
                    rule: job.rule.clone(),
                    settings_dbm,
                    chipset_setting,
                    drift_pct: Some(drift_pct),
                    ..Provenance::default()
                };
                step.record(result, provenance, &[])?;
                return Ok(step.instruments.end_transmission().await?);
            }
            PdVerdict::Redo(reason) => (reason, true),
            PdVerdict::Held(reason) => (reason, false),
        };
        recorder.reject(instruments, task, &reason, &[])?;
        if !mendable {
            return Err(StepError::Hold(reason));
        }
        last_reason = reason;
    }
    Err(StepError::Hold(format!("{last_reason} ({TRIES} tries)")))
}
