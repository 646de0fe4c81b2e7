//! What is printed when a run stops: its results, its verdict, and what to do next.

use sarpilot_core::rules::{Assessment, TestPlan, Verdict};
use serde::Serialize;

use super::next_commands::next_commands;
use crate::cli::page::Page;
use crate::cli::summary::{self, Summary};
use crate::cli::{Env, Exit, Failure, say};
use crate::journal::{RunId, RunLog, RunState, Tally};
use crate::run::Pace;
use crate::suggestion::command;

#[derive(Serialize)]
struct Outcome<'a> {
    #[serde(flatten)]
    assessment: &'a Assessment,
    bench: Tally,
    run: RunId,
    simulated: bool,
    state: RunState,
    reason: &'a str,
}

/// As [`show`], but a single step that added to the `results_before` is a success, and is shown alone.
pub fn show_after(
    pace: Pace,
    results_before: usize,
    device: &TestPlan,
    log: &RunLog,
    env: &Env,
) -> Result<Exit, Failure> {
    let stepped = pace == Pace::OneStep && log.recorded.len() > results_before;
    if stepped && !env.output.json && log.state == RunState::Paused {
        return show_step(device, log, env);
    }
    show(device, log, env).map(|status| match status {
        Exit::Unfinished if stepped => Exit::Done,
        status => status,
    })
}

fn show_step(device: &TestPlan, log: &RunLog, env: &Env) -> Result<Exit, Failure> {
    let assessment = log.assess(device);
    let mut page = Page::default();
    if let Some(done) = assessment.measured.iter().max_by_key(|done| done.index) {
        let reported = done
            .reported_w_kg
            .map(|sar| format!(", reported {sar:.3} W/kg"))
            .unwrap_or_default();
        page.line(&done.measurement.task.to_string());
        page.line(&format!("  {}: {}", done.rule.id(), done.reason));
        let values = done.measurement.values_in_words();
        page.line(&format!("  {values}{reported}"));
    }
    let run = log.run;
    page.line(&format!(
        "Run {run} is paused, with {} required now.",
        summary::counted(assessment.required.len(), "step")
    ));
    page.suggest("To make the next step:", &command(format!("step {run}")));
    page.suggest("To make them all:", &command(format!("resume {run}")));
    env.output.line(&page.finish())?;
    Ok(match assessment.verdict {
        Verdict::Fail => Exit::VerdictFail,
        _ => Exit::Done,
    })
}

/// Prints where a run stands, and gives the exit status for it.
pub fn show(device: &TestPlan, log: &RunLog, env: &Env) -> Result<Exit, Failure> {
    let assessment = log.assess(device);
    let outcome = Outcome {
        assessment: &assessment,
        bench: log.tally,
        run: log.run,
        simulated: log.setup.simulated,
        state: log.state,
        reason: &log.reason,
    };
    env.output
        .show(&outcome, || results(device, &assessment, log.run))?;
    if log.state != RunState::Finished {
        say(&format!(
            "\nRun {} is {}: {}\n",
            log.run,
            log.state.name(),
            log.reason.replace('\n', "\n  ")
        ));
    }
    // Last, where a terminal leaves it in view.
    let mut closing = Page::default();
    closing.line(&totals(log));
    summary::verdict(&mut closing, &assessment);
    next_commands(&mut closing, log, &assessment, env);
    let closing = format!("\n{}", closing.finish());
    match env.output.json {
        true => say(&closing),
        false => env.output.line(&closing)?,
    }
    Ok(match assessment.verdict {
        Verdict::Fail => Exit::VerdictFail,
        Verdict::Pass => Exit::Done,
        Verdict::Incomplete | Verdict::NeedsReview => Exit::Unfinished,
    })
}

fn results(device: &TestPlan, assessment: &Assessment, run: RunId) -> String {
    let mut summary = Summary::brief(device, assessment);
    summary.held_steps();
    let mut page = summary.results();
    page.suggest(
        "To see why each test was made or waived:",
        &command(format!("explain --run {run}")),
    );
    page.finish()
}

fn totals(log: &RunLog) -> String {
    let (run, tally) = (log.run, log.tally);
    format!(
        "{} {run}: {:.1} hours elapsed, {}, {}, {} {}.",
        if log.setup.simulated {
            "SIMULATED run"
        } else {
            "Run"
        },
        tally.seconds / 3600.0,
        summary::counted(tally.placements as usize, "placement"),
        summary::counted(tally.probe_points as usize, "probe point"),
        tally.retries,
        if tally.retries == 1 {
            "retry"
        } else {
            "retries"
        },
    )
}
