//! Stops that cross from one process to another, or go straight to the instruments.
//!
//! A process that drives a bench has a [`StopReceiver`]. `estop` and `dut stop` ask it first,
//! and open the instruments themselves if it is frozen or dead. Neither needs the store for that.

mod benches;
mod emergency;
mod foreground;
mod instrument;
mod receiver;
mod start;

pub use benches::note_switched_off_by_hand;
pub use emergency::emergency_stop;
pub use foreground::Foreground;
pub use instrument::{daemon_of, stop_instrument};
pub use receiver::StopReceiver;
pub use start::SafeStart;

use super::Failure;
use crate::run::safety::Confirmation;

/// Whoever ordered a stop must not take its failure for a detail.
pub fn nothing_stopped(failure: impl Into<Failure>) -> Failure {
    let failure = failure.into();
    Failure {
        message: format!("NOTHING WAS STOPPED: {}", failure.message),
        ..failure
    }
}

/// Fails with the instruments that have not confirmed, if there are any.
fn require_confirmed(answers: &[Confirmation]) -> Result<(), Failure> {
    let lacking = answers.iter().filter(|answer| !answer.confirmed);
    let lacking: String = lacking.map(|answer| format!("\n  {answer}")).collect();
    if lacking.is_empty() {
        return Ok(());
    }
    Err(Failure::unfinished(format!(
        "RF MAY STILL BE ON, or something may still move. Go to the bench and check it. \
         These have not confirmed the stop:{lacking}"
    )))
}
