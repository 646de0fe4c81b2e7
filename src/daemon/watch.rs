//! Acts on what reaches the journal, also from other processes.

use std::collections::HashSet;
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::thread::JoinHandle;
use std::time::Duration;

use super::Problem;
use super::state::DaemonState;
use crate::journal::{Entry, EntryId, Event, RunId, RunState, Store, StoreError};

const POLL: Duration = Duration::from_millis(40);
const PAGE: u32 = 500;

pub struct Watcher {
    daemon: Arc<DaemonState>,
    store: Store,
    seen: EntryId,
    /// Runs with an acceptance, a correction or a retry since their last change of state.
    seen_to: HashSet<RunId>,
}

impl Watcher {
    pub fn new(daemon: Arc<DaemonState>) -> Result<Self, StoreError> {
        let store = Store::open(daemon.store.path())?;
        Ok(Self {
            seen: store.last_entry_id()?,
            seen_to: HashSet::new(),
            daemon,
            store,
        })
    }

    pub fn spawn(mut self) -> std::io::Result<JoinHandle<()>> {
        let thread = std::thread::Builder::new().name("journal".to_owned());
        thread.spawn(move || {
            let mut failing = false;
            while !self.daemon.bench_worker.is_closing() {
                let looked = self.look();
                if let Some(error) = looked.as_ref().err().filter(|_| !failing) {
                    tracing::error!(%error, "the daemon cannot keep up with the journal");
                }
                failing = looked.is_err();
                std::thread::sleep(POLL);
            }
        })
    }

    fn look(&mut self) -> Result<(), Problem> {
        // The store logs its own loss, and the status shows it.
        let _ = self.store.require_in_place();
        if self.daemon.latch.sync()? {
            self.daemon.signal_emergency();
        }
        for entry in self.store.tail(self.seen, PAGE)? {
            self.seen = entry.id;
            self.act_on(&entry)?;
        }
        Ok(())
    }

    fn act_on(&mut self, entry: &Entry) -> Result<(), Problem> {
        let Some(run) = entry.run else {
            return Ok(());
        };
        match entry.event {
            Event::Fault { .. } if self.daemon.has_driven(run) => {
                self.daemon.faults.fetch_add(1, Ordering::Relaxed);
            }
            Event::Accepted { .. } | Event::Released { .. } | Event::Corrected { .. } => {
                self.seen_to.insert(run);
            }
            // An amendment ends by restating the state; only the executor's entries have a tally.
            Event::State { state, .. } => {
                let amended = self.seen_to.remove(&run) && entry.tally.is_none();
                if amended && state == RunState::Blocked {
                    self.daemon.go_on_after_amendment(run, &entry.person())?;
                }
            }
            _ => {}
        }
        Ok(())
    }
}
