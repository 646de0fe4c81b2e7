//! The commands that take a stopped run further.

use std::path::Path;

use sarpilot_core::rules::Assessment;

use crate::cli::page::Page;
use crate::cli::{Env, daemon};
use crate::journal::{BenchChoice, RunLog, RunState};
use crate::suggestion::{self, command};

/// A run that has the bench goes on by itself. So does a blocked one that has a daemon, if the
/// amendment `frees_held_steps`.
pub fn after_an_amendment(
    page: &mut Page,
    log: &RunLog,
    assessment: &Assessment,
    frees_held_steps: bool,
    env: &Env,
) {
    match log.state {
        RunState::Running | RunState::Queued => {}
        RunState::Blocked if frees_held_steps && daemon::client(env).is_some() => page.suggest(
            "The daemon goes on with it once the bench is free. To follow it:",
            &command(format!("follow {}", log.run)),
        ),
        _ => next_commands(page, log, assessment, env),
    }
}

/// First what a person must decide, and last the command that goes on or writes the report.
pub fn next_commands(page: &mut Page, log: &RunLog, assessment: &Assessment, env: &Env) {
    let run = log.run;
    let is_over = matches!(log.state, RunState::Aborted | RunState::Cancelled);
    let has_work = !assessment.complete
        || log.state != RunState::Finished
        || log.readings_to_retake(assessment).next().is_some();
    if !is_over {
        results_to_review(page, log, assessment);
    }
    if has_work && !is_over {
        go_on(page, log, assessment, env);
    } else {
        let report = command(format!("report {run} --out report-{run}.html"));
        page.heading("Next, write the report:");
        page.command(&report);
    }
}

fn results_to_review(page: &mut Page, log: &RunLog, assessment: &Assessment) {
    let run = log.run;
    let (scans, readings): (Vec<_>, Vec<_>) =
        (log.unaccepted(assessment)).partition(|result| result.measurement.task.kind.is_scan());
    if !readings.is_empty() {
        // `--all` would accept the doubtful scans with them.
        let readings: String = match scans.is_empty() {
            true => " --all".to_owned(),
            false => (readings.iter())
                .map(|reading| format!(" --entry {}", reading.entry))
                .collect(),
        };
        page.heading("Resuming reads the powers that are out of range again.");
        page.suggest(
            "To let them stand instead, with your reason as TEXT:",
            &command(format!("accept {run}{readings} --reason TEXT")),
        );
    }
    for scan in scans {
        let (entry, task) = (scan.entry, &scan.measurement.task);
        let amend = |verb| command(format!("{verb} {run} --entry {entry} --reason TEXT"));
        page.heading(&format!("Entry {entry} is in doubt ({task})."));
        page.suggest(
            "To measure it again, void it, with your reason as TEXT:",
            &amend("void"),
        );
        page.suggest("To let it stand:", &amend("accept"));
    }
}

fn go_on(page: &mut Page, log: &RunLog, assessment: &Assessment, env: &Env) {
    let run = log.run;
    let is_skipped = |task| log.holds.get(task).is_some_and(|hold| hold.skipped);
    if (assessment.required.iter()).any(|step| is_skipped(&step.task)) {
        page.heading("Skipped steps are still required. To release them:");
        page.command(&command(format!("retry {run} --skipped")));
    }
    // A run keeps its own copy of the bench profile. A daemon reads the file when it starts.
    if let BenchChoice::Real { profile } = &log.setup.bench
        && log.state == RunState::Blocked
        && Path::new(&profile.name).is_file()
        && daemon::client(env).is_none()
    {
        let bench = suggestion::path(Path::new(&profile.name));
        page.heading("If you change the bench profile, for a new calibration say, go on with:");
        page.command(&command(format!("resume {run} --bench {bench}")));
    }
    let latch = env.store_to_read().and_then(|store| Ok(store.latch()?));
    if matches!(latch, Ok(Some(_))) {
        page.heading("Nothing is lost. Next, release the emergency stop and go on from here:");
        page.command(&command("unlatch"));
    } else {
        page.heading("Nothing is lost. Next, go on from here:");
    }
    page.command(&command(format!("resume {run}")));
}
