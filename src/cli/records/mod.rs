//! Commands that read a store or amend a run. They need no bench and no daemon.

mod amend;
mod show;

use std::path::PathBuf;

use serde_json::json;

use super::{Env, Exit, Failure};
use crate::journal::{EntryId, RunId, RunLog};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Print a run's results as CSV
    #[command(after_help = "Example:\n  sarpilot results 12 > results.csv")]
    Results {
        /// The run's number [default: the latest]
        run: Option<RunId>,
    },
    /// List the runs in the store, newest first
    #[command(after_help = "Example:\n  sarpilot runs --most 100")]
    Runs {
        /// How many to list
        #[arg(long, default_value_t = 20)]
        most: u32,
    },
    /// Print a run's journal, with each entry's number
    #[command(
        after_help = "Examples:\n  sarpilot journal 12\n  sarpilot journal 12 --points 340 > scan.csv"
    )]
    Journal {
        /// The run's number [default: the latest]
        run: Option<RunId>,
        /// Print this entry's raw scan points as CSV instead
        #[arg(long, value_name = "ENTRY")]
        points: Option<EntryId>,
    },
    #[command(flatten)]
    Amend(amend::Command),
    /// Check that no journal entry was changed or removed
    #[command(after_help = "Example:\n  sarpilot verify --store lab.sqlite")]
    Verify,
    /// Copy the store to a new file, also while a run is writing to it
    #[command(after_help = "Example:\n  sarpilot backup lab-monday.sqlite")]
    Backup {
        /// The new file
        to: PathBuf,
    },
}

pub fn run(command: Command, env: &Env) -> Result<Exit, Failure> {
    let (store, output) = (env.existing_store()?, env.output);
    match command {
        Command::Results { run } => {
            let log = RunLog::load(&store, store.run_or_latest(run)?.id)?;
            output.show(
                &json!({ "results": log.measurements(), "simulated": log.setup.simulated }),
                || log.results_csv(),
            )?;
        }
        Command::Runs { most } => {
            let runs = store.history(None, most)?;
            output.show(&json!({ "runs": runs }), || show::runs(&runs))?;
        }
        Command::Journal {
            run,
            points: Some(entry),
        } => {
            if let Some(run) = run
                && store.entries(run, 0)?.iter().all(|own| own.id != entry)
            {
                return Err(Failure::bad_input(format!(
                    "run {run} has no entry {entry}"
                )));
            }
            let passes = store.passes(entry)?;
            if passes.is_empty() {
                return Err(Failure::bad_input(format!(
                    "entry {entry} has no scan points"
                )));
            }
            output.show(&json!({ "passes": passes }), || show::points(&passes))?;
        }
        Command::Journal { run, points: None } => {
            let entries = store.entries(store.run_or_latest(run)?.id, 0)?;
            output.show(&json!({ "entries": entries }), || {
                entries.iter().map(show::line).collect()
            })?;
        }
        Command::Amend(command) => amend::run(command, &store, env)?,
        Command::Verify => {
            let found = store.verify()?;
            output.show(&found, || match &found.problem {
                None => format!(
                    "The journal is intact: {} entries, ending in the hash\n{}",
                    found.entries, found.head
                ),
                Some(problem) => format!("The journal is NOT intact: {problem}."),
            })?;
            if !found.intact {
                return Ok(Exit::Unfinished);
            }
        }
        Command::Backup { to } => {
            store.backup(&to)?;
            output.show(&json!({ "file": to.display().to_string() }), || {
                format!("Copied to {}.", to.display())
            })?;
        }
    }
    Ok(Exit::Done)
}
