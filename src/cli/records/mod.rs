//! Commands that read a store or amend a run. They need no bench and no daemon.

mod amend;
mod answers;
mod import;
mod listing;
mod tokens;
mod verify;

use std::path::PathBuf;

pub use listing::unreadable_in_words;
use serde_json::json;

use super::{Env, Exit, Failure};
use crate::journal::{EntryId, Listing, RunId, RunLog};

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
        #[arg(long, value_name = "N", default_value_t = 20)]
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
        /// Print every entry of the store, with those of no run: manual steps, tokens, notifications
        #[arg(long, conflicts_with_all = ["run", "points"])]
        all: bool,
    },
    #[command(flatten)]
    Amend(amend::Command),
    #[command(flatten)]
    Answers(answers::Command),
    /// Show what a DASY's plot text, or a dielectric probe's file, holds
    #[command(
        after_help = "Examples:\n  sarpilot import plots.txt\n  sarpilot import liquid.csv --json"
    )]
    Import(import::Args),
    /// Check that the store is sound, and that no journal entry was changed or removed
    #[command(
        after_help = "Examples:\n  sarpilot verify --store lab.sqlite\n  sarpilot verify --contains 3f9a1c0de4b27785"
    )]
    Verify {
        /// Also fail unless the chain holds this hash, which `verify` or a report once gave
        #[arg(long, value_name = "HASH")]
        contains: Option<String>,
    },
    /// Copy the store to a new file, also while a run is writing to it
    #[command(after_help = "Example:\n  sarpilot backup lab-monday.sqlite")]
    Backup {
        /// The new file
        to: PathBuf,
    },
    /// Give people tokens of their own, so that their names in the journal are signed in
    #[command(after_help = "Example:\n  sarpilot token add NAME")]
    Token {
        #[command(subcommand)]
        action: tokens::Action,
    },
}

pub fn run(command: Command, env: &Env) -> Result<Exit, Failure> {
    let (store, output) = (|| env.store_to_read(), env.output);
    match command {
        Command::Results { run } => {
            let store = store()?;
            let log = RunLog::load(&store, store.run_or_latest(run)?.id)?;
            output.show(
                &json!({ "results": log.measurements(), "simulated": log.setup.simulated }),
                || log.results_csv(),
            )?;
        }
        Command::Runs { most } => {
            let runs = store()?.history(None, most)?;
            output.show(&json!({ "runs": runs }), || listing::runs(&runs))?;
        }
        Command::Journal {
            run,
            points: Some(entry),
            ..
        } => {
            let store = store()?;
            if let Some(run) = run
                && (store.listing(Some(run), entry.back(1), 1)?.entries)
                    .iter()
                    .all(|own| own.id != entry)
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
            output.show(&json!({ "passes": passes }), || listing::points(&passes))?;
        }
        Command::Journal { all: true, .. } => {
            let all = store()?.listing(None, EntryId::START, usize::MAX)?;
            let values = json!({ "entries": all.entries, "unreadable": all.unreadable });
            output.show(&values, || listing::journal(&all.entries))?;
            require_readable(&all.unreadable)?;
        }
        Command::Journal { run, .. } => {
            let store = store()?;
            let run = store.run_or_latest(run)?.id;
            let Listing {
                entries,
                unreadable,
            } = store.listing(Some(run), EntryId::START, usize::MAX)?;
            let stops = store.emergency_stops(&entries)?;
            output.show(
                &json!({ "entries": entries, "emergency_stops": stops, "unreadable": unreadable }),
                || listing::journal(entries.iter().chain(&stops)),
            )?;
            require_readable(&unreadable)?;
        }
        Command::Amend(command) => amend::run(command, &env.existing_store()?, env)?,
        Command::Answers(command) => answers::run(command, env)?,
        Command::Import(args) => import::run(&args, output)?,
        Command::Verify { contains } => return verify::verify(contains.as_deref(), env),
        Command::Backup { to } => verify::backup(&to, env)?,
        Command::Token { action } => tokens::run(action, env)?,
    }
    Ok(Exit::Done)
}

fn require_readable(unreadable: &[EntryId]) -> Result<(), Failure> {
    unreadable_in_words(unreadable).map_or(Ok(()), |why| Err(Failure::bad_input(why)))
}
