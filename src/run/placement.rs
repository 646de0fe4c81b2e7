//! Brings a placement about, and makes sure that it is still there.
//!
//! A positioner is asked before every measurement and after every scan. A person is asked only
//! when someone may have touched the device, since a prompt at night costs the night.

use sarpilot_core::schedule::{self, Job};
use sarpilot_drivers::{Cause, Error, Placement, Prompt, Request};

use super::BenchSession;
use super::errors::StepError;
use super::instruments::Instruments;
use super::safety::{Needs, Rf};
use crate::journal::{Event, placement_in_words};
use crate::role::Role;

pub(super) const PLACING: Needs = Needs {
    likely_seconds: 300.0,
    battery: false,
    liquid: false,
    liquid_c: None,
};

#[derive(Debug, Clone, Copy)]
pub(super) enum Interruption {
    Interlock,
    /// A step failed, but its instruments went on answering.
    Fault,
    Reconnection,
    Suspension,
}

pub(super) fn note_interruption(instruments: &mut Instruments, interruption: Interruption) {
    let door = instruments.safety.door();
    instruments.placement_in_doubt |= match interruption {
        // Whoever has just confirmed the placement has yet to leave.
        Interruption::Interlock => !door.is_open_for_a_prompt,
        // A door that has stayed shut vouches for it.
        Interruption::Fault => !door.has_sensor,
        Interruption::Reconnection | Interruption::Suspension => true,
    };
}

/// Fails if the positioner no longer holds what it held when the scan began.
pub(super) async fn require_unmoved(instruments: &mut Instruments) -> Result<(), Error> {
    let Some(placement) = instruments.placement.clone() else {
        return Ok(());
    };
    if instruments.safety.holds(placement.clone()).await? != Some(false) {
        return Ok(());
    }
    instruments.placement = None;
    let why = Cause::Implausible(moved(&placement));
    Err(Error::new(Role::Positioner.name(), why))
}

fn moved(placement: &Placement) -> String {
    format!(
        "it was moved, and no longer holds {}",
        placement_in_words(placement)
    )
}

/// Brings about `placement`, and says whether anything had to be done.
pub(super) async fn bring(
    session: &mut BenchSession,
    placement: &Placement,
    separation_mm: Option<f64>,
) -> Result<bool, StepError> {
    if session.instruments.placement.as_ref() == Some(placement) {
        session.instruments.end_transmission().await?;
        let in_doubt = session.instruments.may_have_been_touched();
        match session.instruments.safety.holds(placement.clone()).await? {
            Some(true) => return Ok(false),
            None if !in_doubt => return Ok(false),
            // Its usual prompt says what to do about the feed too.
            None if matches!(placement, Placement::Dipole { .. }) => {}
            None => return have_confirmed(session, placement).await.map(|()| true),
            Some(false) => {
                session.instruments.placement = None;
                session.record(&Event::Fault {
                    instrument: Role::Positioner.name().to_owned(),
                    message: moved(placement),
                })?;
            }
        }
    }
    session.announce(format!("Placing {}", placement_in_words(placement)));
    let safety = session.instruments.safety.clone();
    // The entry is written under watch too, since a dipole is fed by then.
    let place = async {
        if !matches!(placement, Placement::Dipole { .. }) {
            bring_back_from_air(session).await?;
        }
        session.instruments.place(placement, separation_mm).await?;
        let placement = placement.clone();
        Ok(session.record(&Event::Placed { placement })?)
    };
    safety.watch_over(PLACING, place).await.map(|_| true)
}

/// Makes the device free for a person to take, with all RF off.
pub(super) async fn release_device(session: &mut BenchSession) -> Result<(), StepError> {
    let instruments = &mut session.instruments;
    instruments.rf_off().await?;
    let is_held = !instruments.safety.places_by_hand() && !instruments.may_be_in_air;
    if is_held || instruments.safety.rf().dipole != Rf::Off {
        instruments.place(&Placement::Clear, None).await?;
    }
    instruments.park().await;
    instruments.forget_placement();
    Ok(())
}

/// A person who places the device needs no telling.
async fn bring_back_from_air(session: &mut BenchSession) -> Result<(), StepError> {
    if session.instruments.may_be_in_air && !session.instruments.safety.places_by_hand() {
        session.instruments.rf_off().await?;
        session.instruments.forget_placement();
        let text = "Take the device from the free-space probe, and give it back to the positioner";
        ask_operator(session, text.to_owned(), Placement::Clear).await?;
    }
    session.instruments.may_be_in_air = false;
    Ok(())
}

async fn have_confirmed(
    session: &mut BenchSession,
    placement: &Placement,
) -> Result<(), StepError> {
    session.instruments.rf_off().await?;
    let words = placement_in_words(placement);
    session.announce(format!("Confirming {words}"));
    session.recorder.dialogue.confirms_the_placement();
    let text = format!("The run was interrupted. Check that nothing has moved: {words}");
    ask_operator(session, text, placement.clone()).await?;
    session.instruments.port = None;
    session.instruments.trust(placement);
    Ok(())
}

/// Asks a person, also on a bench that has a positioner.
async fn ask_operator(
    session: &mut BenchSession,
    text: String,
    placement: Placement,
) -> Result<(), StepError> {
    let prompt = Prompt {
        text,
        request: Request::Place { placement },
        fields: Vec::new(),
    };
    let operator = session.recorder.driver_context.operator();
    operator.ask(prompt).await?;
    Ok(())
}

/// The scheduler places only the device; a positioner also places the dipole.
pub(super) fn needed_by(job: &Job) -> Placement {
    match job.placement() {
        schedule::Placement::Cabled => Placement::Cabled,
        schedule::Placement::InAir { .. } => Placement::Clear,
        schedule::Placement::Mounted {
            exposure,
            position,
            seating,
            ..
        } => Placement::Mounted {
            exposure: exposure.to_owned(),
            position: position.to_owned(),
            seating,
        },
    }
}

/// `None` unless it is the device that is placed. It is taken for the main sample.
pub fn device_placement(placed: &Placement) -> Option<schedule::Placement<'_>> {
    match placed {
        Placement::Cabled => Some(schedule::Placement::Cabled),
        Placement::Mounted {
            exposure,
            position,
            seating,
        } => Some(schedule::Placement::Mounted {
            exposure,
            position,
            seating: *seating,
            variant: None,
        }),
        Placement::Dipole { .. } | Placement::Clear => None,
    }
}
