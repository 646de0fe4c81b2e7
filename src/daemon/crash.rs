//! Journals, at a daemon's start, that the process before it died.

use std::fs;
use std::path::PathBuf;

use super::state::DaemonState;
use super::worker::WorkerId;
use super::{Problem, address};
use crate::journal::{Author, Event, RunState};
use crate::run::{Lock, ManualMarker};

/// A file that is there while a daemon runs. Only a daemon that dies leaves it behind.
pub struct CrashMarker(PathBuf);

impl CrashMarker {
    /// Enters a crash in each run that was left running or, if the daemon was idle, for the bench.
    /// A failure is only logged, since a daemon must start and make the bench safe on a full disk.
    pub fn set(daemon: &DaemonState) -> Self {
        let marker = address::folder(daemon.store.path()).join("running");
        ManualMarker::note_crashes(&daemon.store, &daemon.who);
        if let Err(error) = note_crash(daemon, marker.exists()) {
            tracing::error!(%error, "a crash could not be journalled");
        }
        if let Err(error) = fs::File::create(&marker) {
            tracing::warn!(%error, "a crash of this daemon while it is idle would go unnoticed");
        }
        Self(marker)
    }
}

impl Drop for CrashMarker {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let _ = fs::remove_file(&self.0);
        }
    }
}

fn note_crash(daemon: &DaemonState, daemon_died: bool) -> Result<(), Problem> {
    let (store, mut told) = (&daemon.store, false);
    for row in store.runs_in(RunState::Running)? {
        let Ok(_lock) = Lock::run(store, row.id, &daemon.holder) else {
            continue;
        };
        let on_the_bench = daemon.worker_of(store, row.id)? == Some(WorkerId::Bench);
        if on_the_bench {
            // First, since only such a run's entries are notified.
            daemon.note_driven(row.id);
        }
        told |= store.note_crash(row.id, &daemon.who)? && on_the_bench;
    }
    if daemon_died && !told {
        let crashed = Event::Crashed {
            last_entry_at: None,
        };
        store.append(None, &Author::person(&daemon.who), &crashed)?;
    }
    Ok(())
}
