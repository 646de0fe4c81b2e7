//! `accept`, `void`, `enter` and `retry`

use std::path::PathBuf;

use sarpilot_core::measurement::Task;
use sarpilot_core::rules;
use serde_json::json;

use crate::cli::page::Page;
use crate::cli::{Env, Failure, runs, say};
use crate::input::{results, text};
use crate::journal::{EntryId, RunId, RunLog, Store};
use crate::run::amend::{self, Amendment};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Let a result stand that is out of range or doubtful, with your reason
    #[command(
        after_help = "Example:\n  sarpilot accept 12 --entry 31 --by NAME --reason \"test firmware caps the duty\""
    )]
    #[command(group = clap::ArgGroup::new("which").required(true).args(["entry", "all"]))]
    Accept {
        /// The run's number [default: the latest]
        run: Option<RunId>,
        /// The result's number in `sarpilot journal`
        #[arg(long)]
        entry: Vec<EntryId>,
        /// Every result that is out of range or doubtful
        #[arg(long)]
        all: bool,
        /// Why, for the journal and the report
        #[arg(long)]
        reason: String,
    },
    /// Take a result out of a run's verdict; it stays in the journal
    #[command(
        after_help = "Example:\n  sarpilot void 12 --entry 340 --reason \"the holder had slipped\""
    )]
    Void {
        /// The run's number [default: the latest]
        run: Option<RunId>,
        /// The result's number in `sarpilot journal`
        #[arg(long)]
        entry: EntryId,
        /// Why, for the journal and the report
        #[arg(long)]
        reason: String,
    },
    /// Enter results by hand, from a results file
    #[command(
        after_help = "Example:\n  sarpilot enter 12 --results extra.csv --reason \"measured on bench 2\""
    )]
    Enter {
        /// The run's number [default: the latest]
        run: Option<RunId>,
        /// The rows to enter: a results file or a lab's own table, as CSV or a workbook
        #[arg(long, value_name = "FILE")]
        results: PathBuf,
        /// The results file's text encoding, where it cannot be told
        #[arg(long)]
        encoding: Option<text::Encoding>,
        /// Why, for the journal and the report
        #[arg(long)]
        reason: String,
    },
    /// Have a run try its held steps, failed checks and out-of-range powers again
    #[command(after_help = "Example:\n  sarpilot retry 12 --skipped")]
    Retry {
        /// The run's number [default: the latest]
        run: Option<RunId>,
        /// The steps that someone skipped, too
        #[arg(long)]
        skipped: bool,
    },
}

pub fn run(command: Command, store: &Store, env: &Env) -> Result<(), Failure> {
    let open = |run: Option<RunId>| -> Result<_, Failure> {
        let log = RunLog::load(store, store.run_or_latest(run)?.id)?;
        Ok((log.setup.test_plan()?, log))
    };
    let (run, amendment) = match command {
        Command::Accept {
            run,
            entry,
            all,
            reason,
        } => {
            let (device, log) = open(run)?;
            let entries = if all {
                amend::unaccepted(&log, &device)
            } else {
                entry
            };
            (Some(log.run), Amendment::Accept { entries, reason })
        }
        Command::Void { run, entry, reason } => (run, Amendment::Void { entry, reason }),
        Command::Enter {
            run,
            results,
            encoding,
            reason,
        } => {
            let (device, log) = open(run)?;
            let (name, read) = (
                results.display(),
                results::load(&results, encoding, &device)?,
            );
            if read.is_simulated && !log.setup.simulated {
                return Err(Failure::bad_input(format!(
                    "{name}: these results are simulated, and run {} is real; nothing was entered",
                    log.run
                )));
            }
            let file = read.file;
            for notice in rules::file_notices(&file) {
                say(&format!("warning: {}\n", notice.message));
            }
            let results = file.measurements;
            (Some(log.run), Amendment::Enter { results, reason })
        }
        Command::Retry { run, skipped } => (run, Amendment::Retry { skipped }),
    };
    let run = store.run_or_latest(run)?.id;
    let frees_held_steps = matches!(
        amendment,
        Amendment::Accept { .. } | Amendment::Retry { .. }
    );
    let entries = amend::amend(store, run, env.person()?, amendment)?;
    let (device, log) = open(Some(run))?;
    let assessment = log.assess(&device);
    if !assessment.complete {
        warn_of_unknown_settings(&log, &entries);
    }
    let (verdict, required) = (assessment.verdict, assessment.required.len());
    env.output.show(&json!({ "run": run, "entries": entries, "verdict": verdict, "complete": assessment.complete }), || {
        let mut page = Page::default();
        page.line(&format!("Journalled. Run {run} is {}; its verdict is {verdict}. Steps required now: {required}.", log.state.name()));
        runs::after_an_amendment(&mut page, &log, &assessment, frees_held_steps, env);
        page.finish()
    })
}

/// A results file does not say how the device was set, and rule R1 scales as if it was set as for the scans.
fn warn_of_unknown_settings(log: &RunLog, entries: &[EntryId]) {
    let is_read_here = |task: &Task| {
        (log.recorded.iter()).any(|it| it.provenance.is_some() && it.measurement.task == *task)
    };
    let mut entered = log.recorded.iter().filter(|it| entries.contains(&it.entry));
    if entered.any(|it| it.measurement.power_dbm.is_some() && !is_read_here(&it.measurement.task)) {
        say(
            "warning: these results hold powers that this run has not read itself. For any further scan, the bench sets the device to the tune-up limit less `backoff_db`. A power that was read at another setting, or under another tune-up limit, would scale that scan wrongly: void it, and the bench reads it.\n",
        );
    }
}
