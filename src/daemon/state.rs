//! What the daemon's threads share.

use std::collections::{HashMap, HashSet};
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use jiff::{SignedDuration, Timestamp};

use super::Problem;
use super::followed::FollowedRun;
use super::latch::Latching;
use super::notify::is_amendment;
use super::worker::{RunRequest, Worker, WorkerId};
use crate::dry_run::{RigChoice, Simulation};
use crate::input::Source;
use crate::input::bench::{self, Bench};
use crate::journal::{
    BenchChoice, Entry, Person, RunId, RunLog, RunRow, RunState, Store, StoreError,
};
use crate::run::safety::Stops;
use crate::run::{Holder, Interrupt, Lock, Pace};
use crate::settings::{Limits, Settings};

/// What the daemon owns.
pub enum BenchSource {
    Bench {
        bench: Arc<Bench>,
        profile: Source,
    },
    /// Each run has simulators of its own, by default with these settings.
    Simulation(Box<Simulation>),
}

pub(super) struct DaemonState {
    pub bench_source: BenchSource,
    /// For the API's handlers. The executors and the latch have their own connections.
    pub store: Store,
    pub holder: Holder,
    pub who: Person,
    pub limits: Limits,
    /// The lab profile. It is read for each report, so that a change needs no restart.
    pub lab: Option<std::path::PathBuf>,
    pub latch: Latching,
    pub bench_worker: Worker,
    pub dry_worker: Worker,
    /// Of the run that the status shows.
    pub shown: Mutex<Option<FollowedRun>>,
    /// Whether the last run has been assessed since the start.
    pub caught_up: AtomicBool,
    pub faults: AtomicU64,
    started: Timestamp,
    workers_of_runs: Mutex<HashMap<RunId, Option<WorkerId>>>,
    driven: Mutex<HashSet<RunId>>,
}

/// No holder of these locks leaves its data half changed, so a panic spoils nothing.
pub(super) fn locked<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl DaemonState {
    pub fn new(
        bench_source: BenchSource,
        store: Store,
        settings: &Settings,
        holder: Holder,
    ) -> Result<Self, StoreError> {
        Ok(Self {
            latch: Latching::new(Store::open(store.path())?)?,
            bench_source,
            store,
            holder,
            who: (&settings.by).into(),
            limits: settings.limits,
            lab: settings.lab.clone(),
            bench_worker: Worker::default(),
            dry_worker: Worker::default(),
            shown: Mutex::default(),
            caught_up: AtomicBool::default(),
            faults: AtomicU64::default(),
            started: Timestamp::now(),
            workers_of_runs: Mutex::default(),
            driven: Mutex::default(),
        })
    }

    pub fn worker(&self, id: WorkerId) -> &Worker {
        match id {
            WorkerId::Bench => &self.bench_worker,
            WorkerId::Dry => &self.dry_worker,
        }
    }

    /// Does no I/O and waits for nothing. `None` if the bench has not been opened yet.
    pub fn emergency_stop(&self, who: &Person, at: Timestamp) -> Option<Stops> {
        self.latch.set(who, at);
        self.signal_emergency()
    }

    pub fn signal_emergency(&self) -> Option<Stops> {
        let stops = self.bench_worker.control.stop(Interrupt::EmergencyStop);
        self.dry_worker.control.interrupt(Interrupt::EmergencyStop);
        stops
    }

    pub fn close(&self) {
        self.bench_worker.close();
        self.dry_worker.close();
    }

    pub fn is_simulated(&self) -> bool {
        match &self.bench_source {
            BenchSource::Bench { bench, .. } => bench.simulated,
            BenchSource::Simulation(_) => true,
        }
    }

    /// The settings for a new simulated run. Their clock has gone on since the daemon started.
    pub fn simulation(&self) -> Simulation {
        let BenchSource::Simulation(defaults) = &self.bench_source else {
            return Simulation::default();
        };
        let uptime: SignedDuration = Timestamp::now().duration_since(self.started);
        Simulation {
            start: defaults.start.checked_add(uptime).unwrap_or(defaults.start),
            ..Simulation::clone(defaults)
        }
    }

    /// `None` for a run of another bench, which this daemon leaves alone.
    pub fn worker_of(&self, store: &Store, run: RunId) -> Result<Option<WorkerId>, StoreError> {
        if let Some(known) = locked(&self.workers_of_runs).get(&run) {
            return Ok(*known);
        }
        let loaded = RunLog::load(store, run).map(|log| log.setup);
        // One damaged run must not keep the daemon from starting, or the run from being aborted.
        let setup = match loaded.or_else(|_| store.setup_as_submitted(run)) {
            Err(StoreError::Unreadable(..) | StoreError::Damaged) => return Ok(None),
            setup => setup?,
        };
        let worker = match (&setup.bench, &self.bench_source) {
            (BenchChoice::Real { profile }, BenchSource::Bench { bench, .. }) => {
                let ours = setup.simulated == bench.simulated && is_same_bench(profile, bench);
                ours.then_some(WorkerId::Bench)
            }
            (BenchChoice::Real { .. }, BenchSource::Simulation(_)) => None,
            (BenchChoice::Simulated { simulation }, BenchSource::Simulation(defaults))
                if takes_time(simulation) || !takes_time(defaults) =>
            {
                Some(WorkerId::Bench)
            }
            (BenchChoice::Simulated { .. }, _) => Some(WorkerId::Dry),
        };
        locked(&self.workers_of_runs).insert(run, worker);
        Ok(worker)
    }

    /// A worker's runs in this state, in the queue's order.
    pub fn runs_in(
        &self,
        store: &Store,
        worker: WorkerId,
        state: RunState,
    ) -> Result<Vec<RunRow>, StoreError> {
        let mut rows = Vec::new();
        for row in store.runs_in(state)? {
            if self.worker_of(store, row.id)? == Some(worker) {
                rows.push(row);
            }
        }
        Ok(rows)
    }

    /// Only at the start: a run that someone interrupts in a terminal later is theirs.
    pub fn take_up_cut_runs(&self) -> Result<(), Problem> {
        for state in [RunState::Running, RunState::Interrupted] {
            for row in self.store.runs_in(state)? {
                let run = row.id;
                let Some(worker) = self.worker_of(&self.store, run)? else {
                    tracing::warn!(
                        run = run.0,
                        "this run is of another bench, and is left as it is"
                    );
                    continue;
                };
                if Lock::run(&self.store, run, &self.holder).is_ok() {
                    tracing::info!(run = run.0, "taking up a run that was cut");
                    self.worker(worker).request_run(RunRequest {
                        had_the_bench: true,
                        ..RunRequest::new(run, Pace::ToTheEnd, &self.who)
                    });
                }
            }
        }
        Ok(())
    }

    pub fn note_driven(&self, run: RunId) {
        locked(&self.driven).insert(run);
    }

    /// The bench's runs may be amended long after they were driven. A process that is driving one
    /// notifies by itself.
    pub fn notifies_of(&self, entry: &Entry) -> bool {
        entry.run.is_none_or(|run| {
            self.has_driven(run)
                || (is_amendment(&entry.event)
                    && matches!(self.worker_of(&self.store, run), Ok(Some(WorkerId::Bench)))
                    && !Lock::is_run_held(&self.store, run))
        })
    }

    /// Whether the run has been on this daemon's bench.
    pub fn has_driven(&self, run: RunId) -> bool {
        locked(&self.driven).contains(&run)
    }
}

/// A profile is edited after each calibration, but keeps its name or an instrument.
fn is_same_bench(profile: &Source, bench: &Bench) -> bool {
    profile
        .parse(bench::parse_without_ports)
        .is_ok_and(|theirs| {
            let ours: Vec<String> = bench.resources().collect();
            theirs.name == bench.name || theirs.resources().any(|resource| ours.contains(&resource))
        })
}

fn takes_time(simulation: &Simulation) -> bool {
    simulation.speed.is_some() || simulation.rig.operator != RigChoice::default().operator
}
