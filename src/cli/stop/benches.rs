//! Finds the benches that a stop is meant for, and reaches each: through its process, or directly.

use std::path::Path;
use std::sync::Arc;

use sarpilot_drivers::{PositionerDriver, Transcript};

use crate::cli::say;
use crate::input::bench::{self, Bench};
use crate::journal::{BenchChoice, RunLog, RunState, Store, StoreError};
use crate::role::Role;
use crate::run::safety::{
    Confirmation, Registered, StopReply, StopRequest, StoreWork, stop_directly,
};
use crate::run::{Holder, Lock, LockError};
use crate::suggestion::command_on_store;

/// Dry runs come between a bench's own.
const RECENT_RUNS: u32 = 20;

/// Fails with whoever has the bench. A lock that cannot be made holds up no stop.
pub fn take(bench: &Bench) -> Result<Option<Lock>, Option<Box<Holder>>> {
    match Lock::bench(bench, &Holder::this_process("estop")) {
        Ok(lock) => Ok(Some(lock)),
        Err(LockError::Taken { holder, .. }) => Err(holder),
        Err(LockError::Io { .. }) => Ok(None),
    }
}

pub fn is_same(one: &Bench, other: &Bench) -> bool {
    one.resources()
        .any(|resource| other.resources().any(|theirs| theirs == resource))
}

/// Asks a process that is alive. `None` if it is frozen, in which case its bench has been stopped
/// directly. Adds the instruments' answers to `answers` either way.
pub fn ask(
    process: &Registered,
    request: &StopRequest,
    answers: &mut Vec<Confirmation>,
) -> Option<StopReply> {
    let reply = process.listener().ask(request).ok();
    match reply.as_ref().and_then(|reply| reply.instruments.clone()) {
        Some(confirmations) => answers.extend(confirmations),
        None => answers.extend(
            process
                .bench()
                .iter()
                .flat_map(|bench| stop_directly(bench, None, None)),
        ),
    }
    if reply.is_none() {
        let holder = process.holder();
        say(&format!(
            "warning: {holder} did not answer, so the stop went straight to the instruments.\n"
        ));
    }
    reply
}

/// Stops a bench, whoever has it. `only` applies if nothing else can be moving or transmitting.
pub fn stop(
    bench: &Bench,
    request: &StopRequest,
    only: Option<Role>,
    transcript: Option<Arc<dyn Transcript>>,
) -> Vec<Confirmation> {
    let holder = match take(bench) {
        Ok(_lock) => return stop_free(bench, only, transcript),
        Err(holder) => holder,
    };
    let has_it = |process: &Registered| {
        process.is_alive
            && holder
                .as_ref()
                .is_some_and(|holder| holder.pid == process.holder().pid)
    };
    let Some(process) = Registered::all().into_iter().find(has_it) else {
        // It is another user's, or it has not started yet.
        let mut answers = stop_directly(bench, None, transcript);
        if let Some(holder) = holder.filter(|_| matches!(request, StopRequest::Pause { .. })) {
            let remedy = match &holder.daemon_store {
                Some(store) => format!("`{}` stops it", command_on_store("estop", store)),
                None => "give estop that process's --store".to_owned(),
            };
            let why = format!("{holder} could not be told, and may transmit again; {remedy}");
            answers.push(Confirmation::lacking("process", why));
        }
        return answers;
    };
    let mut answers = Vec::new();
    ask(&process, request, &mut answers);
    answers
}

/// Stops a bench that no process has. All of it, if one has died on it.
pub fn stop_free(
    bench: &Bench,
    only: Option<Role>,
    transcript: Option<Arc<dyn Transcript>>,
) -> Vec<Confirmation> {
    let processes = Registered::all();
    let died_here = |process: &Registered| has_ended_on(process, bench);
    let only = only.filter(|_| !processes.iter().any(died_here));
    let answers = stop_directly(bench, only, transcript);
    if only.is_none() && answers.iter().all(|answer| answer.confirmed) {
        processes
            .iter()
            .filter(|process| died_here(process))
            .for_each(Registered::remove);
    }
    answers
}

fn has_ended_on(process: &Registered, bench: &Bench) -> bool {
    !process.is_alive && process.is_on(bench)
}

/// A person has switched the device off. Once the rest of the bench has confirmed a stop too, the
/// processes that ended on it are no reason for a warning. The caller holds the bench's lock.
pub fn note_switched_off_by_hand(bench: &Bench) {
    let mut ended = Registered::all();
    ended.retain(|process| has_ended_on(process, bench));
    let is_off = |answer: &Confirmation| {
        answer.confirmed || (bench.dut.is_by_hand() && answer.instrument == Role::Dut.name())
    };
    if !ended.is_empty() && stop_directly(bench, None, None).iter().all(is_off) {
        ended.iter().for_each(Registered::remove);
    }
}

/// The benches of this store's processes that have ended with RF perhaps on.
pub fn left_unsafe(store: &Path) -> Vec<Bench> {
    let mut benches: Vec<Bench> = Vec::new();
    for bench in Registered::ended_on(store)
        .iter()
        .filter_map(Registered::bench)
    {
        if !benches.iter().any(|known| is_same(known, &bench)) {
            benches.push(bench);
        }
    }
    benches
}

/// What the store's latest run on instruments tells.
pub struct LatestRun {
    pub bench: Bench,
    pub state: RunState,
    pub dipole_fed_by_hand: bool,
    /// Its process has died while a person had set a signal beside those that sarpilot drives.
    pub signal_set_by_hand: bool,
}

/// The outcome is `Ok(None)` if the store has no such run.
pub fn latest_run(store: &Path) -> StoreWork<Result<Option<LatestRun>, StoreError>> {
    let path = store.to_owned();
    StoreWork::start(move || {
        let store = Store::open_to_read(&path)?;
        let rows = store.history(None, RECENT_RUNS)?;
        let begun = rows
            .iter()
            .filter(|row| !matches!(row.state, RunState::Queued | RunState::Cancelled));
        for row in begun {
            let loaded = RunLog::load(&store, row.id);
            let transmits = loaded.as_ref().is_ok_and(|log| log.handling.transmits);
            let setup = loaded
                .map(|log| log.setup)
                .or_else(|_| store.setup_as_submitted(row.id))?;
            if let BenchChoice::Real { profile } = &setup.bench {
                return Ok(profile
                    .parse(bench::parse_without_ports)
                    .ok()
                    .map(|bench| LatestRun {
                        dipole_fed_by_hand: bench.positioner.driver == PositionerDriver::Operator
                            && store.is_dipole_fed_by_hand().unwrap_or(true),
                        signal_set_by_hand: transmits
                            && row.state == RunState::Running
                            && !bench.dut.is_by_hand(),
                        bench,
                        state: row.state,
                    }));
            }
        }
        Ok(None)
    })
}
