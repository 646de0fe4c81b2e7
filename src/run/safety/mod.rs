//! Stops the bench, and waits for no store, log, terminal or forecast to do so.
//!
//! Every driver that can transmit or move lives on a thread of this module, with the interlocks
//! and the watchdog. The executor only sends it calls and awaits their results, so it can block
//! for as long as it likes. A stop cancels the call under way, and lets no new one begin until the
//! executor has learnt of it.

mod aside;
mod control;
mod door;
mod generator;
mod instruments;
mod interlocks;
mod listener;
mod queue;
mod radios;
mod registry;
mod rf;
mod stop;
mod thread;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use aside::{StoreWork, Unfinished};
pub(super) use control::WeakControl;
pub use control::{Control, Interrupt};
pub(super) use instruments::Safety;
pub(super) use interlocks::{Needs, Tap};
pub use listener::{StopListener, StopReply, StopRequest, Stoppable};
pub use queue::OutputQueue;
pub use registry::{Registered, Registration};
pub use rf::Rf;
pub(super) use stop::context_without_operator;
pub use stop::{CONFIRMED_WITHIN, Confirmation, Scope, Stops, stop_directly};
pub(super) use thread::{OperatorOnThisThread, Task, compute_aside};

/// None of these locks is held across I/O, or with its data half changed.
fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
