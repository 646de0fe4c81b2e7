//! Where bench and queue stand. Its cost does not grow with the number of runs in the store.

use std::sync::atomic::Ordering;

use sarpilot_core::rules::Highest;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::followed::FollowedRun;
use super::state::{BenchSource, DaemonState, locked};
use super::worker::{Activity, WorkerId};
use super::{Latch, Problem};
use crate::journal::{EntryId, RunRow, RunState, Store, StoreError, Undelivered};
use crate::run::safety::Registered;
use crate::run::{LiveState, Lock};
use crate::suggestion::command;

/// How far back the status looks for runs that have ended.
const RECENT_RUNS: u32 = 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
#[schema(as = DaemonState)]
pub enum DaemonStatus {
    /// Making the bench safe.
    Starting,
    Idle,
    Running,
    Paused,
    Manual,
    Latched,
    /// No run can start; `trouble` says why.
    Halted,
}

impl DaemonStatus {
    pub const ALL: [Self; 7] = [
        Self::Starting,
        Self::Idle,
        Self::Running,
        Self::Paused,
        Self::Manual,
        Self::Latched,
        Self::Halted,
    ];

    pub fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Status {
    /// False when the command line has read this from the store.
    pub daemon: bool,
    pub version: String,
    pub state: DaemonStatus,
    pub bench: Option<BenchName>,
    /// The run that has the bench: running or paused.
    pub run: Option<RunRow>,
    /// The newest that has ended or is blocked.
    pub last_run: Option<RunRow>,
    pub live: LiveState,
    pub latch: Option<Latch>,
    /// The reported SAR nearest to its limit, of `run` or else, from a moment after the
    /// daemon's start, of `last_run`.
    pub highest: Option<Highest>,
    pub manual: ManualAccess,
    pub queue: Vec<RunRow>,
    /// Recent runs that need a person.
    pub blocked: Vec<RunRow>,
    pub dry_run: Option<DryRun>,
    pub trouble: Option<String>,
    /// The journal's newest entry.
    #[schema(value_type = i64)]
    pub last_entry: EntryId,
    /// Notifications that have not arrived yet, oldest first.
    #[serde(default)]
    pub undelivered: Vec<Undelivered>,
    /// What is wrong with the set-up, but stops nothing.
    #[serde(default)]
    pub warnings: Vec<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct BenchName {
    pub name: String,
    pub simulated: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ManualAccess {
    pub allowed: bool,
    pub why_not: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct DryRun {
    pub run: RunRow,
    pub live: LiveState,
}

fn has_ended(row: &&RunRow) -> bool {
    use RunState::*;
    matches!(row.state, Finished | Blocked | Aborted | Interrupted)
}

fn blocked(recent: &[RunRow]) -> Vec<RunRow> {
    let rows = recent.iter().filter(|row| row.state == RunState::Blocked);
    rows.cloned().collect()
}

/// The store knows nothing of a manual command under way, or of a stop that was never confirmed.
fn rf_warning(store: &Store) -> Option<String> {
    let mut processes = Registered::all().into_iter();
    let newest =
        processes.find(|process| process.has_bench() && process.uses_store(store.path()))?;
    let what = match newest.is_alive {
        true => "has the bench",
        false => "ended before the bench had confirmed a stop",
    };
    let is_by_hand = newest.bench().is_some_and(|bench| bench.dut.is_by_hand());
    let remedy = match (is_by_hand, newest.is_alive) {
        (false, _) => format!("`{}` turns it off", command("estop")),
        (true, true) => "The device is set by hand, so only you can switch it off".to_owned(),
        (true, false) => format!(
            "Switch the device's transmitter off, and confirm that with `{}`",
            command("dut off --bench FILE")
        ),
    };
    let holder = newest.holder();
    Some(format!("RF may be on: {holder} {what}. {remedy}"))
}

impl Status {
    /// What the store alone tells, when no daemon runs.
    pub fn of_store(store: &Store) -> Result<Self, Problem> {
        let recent = store.history(None, RECENT_RUNS)?;
        let latch = Latch::of_store(store)?;
        let run = match store.runs_in(RunState::Running)?.pop() {
            Some(row) => Some(row),
            None => store.runs_in(RunState::Paused)?.pop(),
        };
        let running = run.as_ref().filter(|row| row.state == RunState::Running);
        let trouble = running.and_then(|row| {
            let id = row.id;
            (!Lock::is_run_held(store, id)).then(|| {
                format!("the process that drove run {id} has died, and RF may be on; `{}` makes the bench safe and goes on", command(format!("resume {id}")))
            })
        });
        let mut live = LiveState::default();
        let mut highest = None;
        let mut warnings: Vec<String> = store.network_warning().into_iter().collect();
        warnings.extend(rf_warning(store).filter(|_| trouble.is_none()));
        // A run that cannot be read must not hide the state of the bench.
        if let Some(Ok(mut followed)) = run.as_ref().map(|row| FollowedRun::load(store, row.id)) {
            highest = followed.highest();
            live.steps_done = followed.log.recorded.len();
            live.seconds_spent = followed.log.tally.seconds;
            live.prompt = followed.log.prompt;
        }
        Ok(Self {
            daemon: false,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            state: match (&latch, &trouble, running, &run) {
                (Some(_), ..) => DaemonStatus::Latched,
                (_, Some(_), ..) => DaemonStatus::Halted,
                (_, _, Some(_), _) => DaemonStatus::Running,
                (.., Some(_)) => DaemonStatus::Paused,
                _ => DaemonStatus::Idle,
            },
            bench: None,
            last_run: recent.iter().find(has_ended).cloned(),
            manual: ManualAccess {
                allowed: false,
                why_not: Some("no daemon is running; name the bench with --bench".to_owned()),
            },
            queue: store.runs_in(RunState::Queued)?,
            blocked: blocked(&recent),
            dry_run: None,
            last_entry: store.last_entry_id()?,
            undelivered: store.undelivered()?,
            warnings,
            run,
            live,
            latch,
            highest,
            trouble,
        })
    }
}

impl DaemonState {
    /// Why no run can start, if none can.
    pub fn trouble(&self) -> Option<String> {
        let loss = self.store.loss().map(ToString::to_string);
        loss.or_else(|| self.bench_worker.trouble())
    }

    pub fn recent(&self) -> Result<Vec<RunRow>, StoreError> {
        self.store.history(None, RECENT_RUNS)
    }

    fn bench_name(&self) -> BenchName {
        BenchName {
            name: match &self.bench_source {
                BenchSource::Bench { bench, .. } => bench.name.clone(),
                BenchSource::Simulation(_) => "Simulated bench".to_owned(),
            },
            simulated: self.is_simulated(),
        }
    }

    /// Assesses the last run, so that the first status need not wait for that.
    pub fn catch_up(&self) {
        // Any failure shows in the next status.
        let _ = self.survey(true);
        self.caught_up.store(true, Ordering::Relaxed);
    }

    pub fn status(&self) -> Result<Status, Problem> {
        self.survey(self.caught_up.load(Ordering::Relaxed))
    }

    fn survey(&self, assess_last_run: bool) -> Result<Status, Problem> {
        let (store, worker) = (&self.store, &self.bench_worker);
        let last_entry = store.last_entry_id()?;
        let (activity, latch, trouble) = (worker.activity(), self.latch.get(), self.trouble());
        let run = match activity {
            Activity::Running(run) => Some(store.run(run)?),
            _ => match worker
                .run_requests()
                .iter()
                .find(|run_request| run_request.had_the_bench)
            {
                Some(run_request) => Some(store.run(run_request.run)?),
                None => {
                    let paused = self.runs_in(store, WorkerId::Bench, RunState::Paused)?;
                    paused.into_iter().next()
                }
            },
        };
        let recent = self.recent()?;
        let simulated = self.is_simulated();
        let mut ended = recent.iter().filter(has_ended);
        let last_run = ended.find(|row| row.simulated == simulated).cloned();
        let mut live = worker.live.snapshot();
        // A run that cannot be read must not hide the state of the bench.
        let highest = run
            .as_ref()
            .or(last_run.as_ref().filter(|_| assess_last_run))
            .and_then(|row| {
                let mut shown = locked(&self.shown);
                let followed = FollowedRun::follow(&mut shown, store, row.id).ok()?;
                if row.state == RunState::Paused {
                    live.steps_done = followed.log.recorded.len();
                    live.seconds_spent = followed.log.tally.seconds;
                }
                followed.highest()
            });
        let dry_run = self
            .dry_worker
            .run()
            .map(|run| store.run(run))
            .transpose()?;
        let why_not = latch.as_ref().map(Latch::in_words).or(worker.occupied());
        Ok(Status {
            daemon: true,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            state: match activity {
                _ if latch.is_some() => DaemonStatus::Latched,
                Activity::Starting => DaemonStatus::Starting,
                Activity::Running(_) => DaemonStatus::Running,
                Activity::Manual => DaemonStatus::Manual,
                Activity::Idle if trouble.is_some() => DaemonStatus::Halted,
                Activity::Idle => match run.as_ref().map(|row| row.state) {
                    Some(RunState::Paused) => DaemonStatus::Paused,
                    Some(_) => DaemonStatus::Starting,
                    None => DaemonStatus::Idle,
                },
            },
            bench: Some(self.bench_name()),
            live,
            manual: ManualAccess {
                allowed: why_not.is_none(),
                why_not,
            },
            queue: self.queue()?,
            blocked: blocked(&recent),
            dry_run: dry_run.map(|run| DryRun {
                run,
                live: self.dry_worker.live.snapshot(),
            }),
            run,
            last_run,
            latch,
            highest,
            trouble,
            last_entry,
            undelivered: store.undelivered()?,
            warnings: [store.network_warning(), store.lock_warning()]
                .into_iter()
                .flatten()
                .collect(),
        })
    }
}
