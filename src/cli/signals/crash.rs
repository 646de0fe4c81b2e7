//! Keeps a crashing process alive just long enough to send its stops.
//!
//! A vendor's VISA library runs in this process, and may crash it with RF on. Tokio refuses these
//! signals, since a handler that returns meets the same fault again. Nothing is journalled from
//! memory that may be corrupt: the process still dies, and the next start records the crash.

#![allow(
    unsafe_code,
    reason = "no safe call installs a handler for these signals"
)]

use std::ffi::c_int;
use std::sync::atomic::AtomicI32;
use std::sync::atomic::Ordering::SeqCst;

use nix::sys::signal::{SaFlags, SigAction, SigHandler, SigSet, Signal, kill, raise, sigaction};
use nix::unistd::Pid;

use crate::run::safety::CONFIRMED_WITHIN;

/// The signal's number, or 0.
static CRASH: AtomicI32 = AtomicI32::new(0);

/// From now on a crash arrives as SIGTSTP, which stops the bench and writes nothing. Whoever
/// hears that calls [`die_if_crashed`].
pub fn catch() -> nix::Result<()> {
    [Signal::SIGSEGV, Signal::SIGILL, Signal::SIGFPE]
        .into_iter()
        .try_for_each(|signal| set_handler(signal, SigHandler::Handler(on_crash)))
}

pub fn die_if_crashed() {
    if let Ok(signal) = Signal::try_from(CRASH.load(SeqCst)) {
        let _ = set_handler(signal, SigHandler::SigDfl).and_then(|()| raise(signal));
    }
}

/// The first call returns, since a signal from `kill` may have landed on a thread that the stop
/// needs. A thread that has really crashed comes straight back, and waits here.
extern "C" fn on_crash(number: c_int) {
    if CRASH.swap(number, SeqCst) == 0 {
        let _ = kill(Pid::this(), Signal::SIGTSTP);
    } else {
        std::thread::sleep(CONFIRMED_WITHIN);
        die_if_crashed();
    }
}

fn set_handler(signal: Signal, handler: SigHandler) -> nix::Result<()> {
    // On the spare stack, since the crash may be an overflow of the thread's own.
    let action = SigAction::new(
        handler,
        SaFlags::SA_ONSTACK | SaFlags::SA_RESTART,
        SigSet::empty(),
    );
    // SAFETY: `on_crash` uses only an atomic and calls that POSIX allows in a handler, and the
    // handler that it replaces is never called.
    unsafe { sigaction(signal, &action) }.map(drop)
}
