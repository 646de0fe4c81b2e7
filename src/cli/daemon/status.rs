//! The status, for people.

use crate::cli::summary::counted;
use crate::cli::times::{local, span};
use crate::cli::{Env, Failure};
use crate::daemon::Status;
use crate::journal::{PendingPrompt, RunRow, Subject, Undelivered};
use crate::run::{LiveState, Rf};
use crate::suggestion::command;

fn named(row: &RunRow) -> String {
    let simulated = if row.simulated { ", simulated" } else { "" };
    format!("run {} ({}{simulated})", row.id, row.name)
}

pub fn queued(row: &RunRow) -> String {
    let start = row.start_at.map(|at| format!(", not before {}", local(at)));
    named(row) + &start.unwrap_or_default()
}

fn state_in_words(row: &RunRow) -> String {
    let verdict = row
        .verdict
        .as_ref()
        .filter(|verdict| *verdict != "incomplete");
    let verdict = verdict.map(|verdict| format!(", verdict {verdict}"));
    let text = format!(
        "{} is {}{}\n{}",
        named(row),
        row.state.name(),
        verdict.unwrap_or_default(),
        row.reason
    );
    text.trim_end().to_owned()
}

/// The prompt, and the command that answers it.
pub fn prompt(pending: &PendingPrompt) -> String {
    let PendingPrompt { id, form, .. } = pending;
    let asked = (pending.prompt.fields.iter()).filter(|field| form.asked.contains(&field.name));
    let labels: String = asked
        .clone()
        .map(|field| format!("\n  {}: {}", field.name, field.label))
        .collect();
    let blanks: String = asked
        .filter(|field| field.required || matches!(form.subject, Subject::SystemCheck { .. }))
        .map(|field| format!(" {}=NUMBER", field.name))
        .collect();
    let queries: String = pending
        .queries
        .iter()
        .map(|it| format!("\nQueried: {it}"))
        .collect();
    let by_file = form.takes.map(|_| {
        format!(
            "\nor with: {}",
            command(format!("answer --prompt {id} --file FILE"))
        )
    });
    format!(
        "{}{labels}{queries}\nAnswer with: {}{}",
        crate::cli::prompt::in_full(pending),
        command(format!("answer --prompt {id}{blanks}")),
        by_file.unwrap_or_default()
    )
}

fn undelivered(all: &[Undelivered]) -> Option<String> {
    const SHOWN: usize = 5;
    let count = match all.len() {
        0 => return None,
        1 => "1 notification has".to_owned(),
        count => format!("{count} notifications have"),
    };
    let lines = all.iter().rev().take(SHOWN).map(|item| {
        format!(
            "\n{}, to the {} ({}): {}",
            local(item.queued_at),
            item.receiver.name(),
            item.problem.as_deref().unwrap_or("under way"),
            item.notification.text
        )
    });
    Some(format!(
        "{count} not arrived yet. The newest:{}",
        lines.collect::<String>()
    ))
}

fn progress(live: &LiveState) -> String {
    let left = live
        .seconds_left
        .map(|left| format!(", about {} left", span(left)));
    format!(
        "{} in {}{}",
        counted(live.steps_done, "result"),
        span(live.seconds_spent),
        left.unwrap_or_default()
    )
}

pub fn show(status: &Status, env: &Env) -> Result<(), Failure> {
    env.output.show(status, || {
        let lines = rows(status)
            .into_iter()
            .map(|(label, text)| format!("{label:<10} {}\n", text.replace('\n', "\n           ")));
        lines.collect()
    })
}

fn rows(status: &Status) -> Vec<(&'static str, String)> {
    let live = &status.live;
    let mut rows = Vec::new();
    let mut add = |label, text: Option<String>| rows.extend(text.map(|text| (label, text)));
    add(
        "State",
        Some(match &status.bench {
            Some(bench) => format!("{} ({})", status.state.name(), bench.name),
            None => format!(
                "{} (no daemon is running; this is from the store)",
                status.state.name()
            ),
        }),
    );
    add(
        "STOPPED",
        status.latch.as_ref().map(|latch| {
            format!(
                "{}\n{}: {}",
                latch.in_words(),
                local(latch.at),
                crate::input::text::one_line(&latch.reason)
            )
        }),
    );
    add("Trouble", status.trouble.clone());
    for warning in &status.warnings {
        add("Warning", Some(warning.clone()));
    }
    add("Not sent", undelivered(&status.undelivered));
    add(
        "RF",
        status.daemon.then(|| match live.rf {
            Rf::Off => "off".to_owned(),
            Rf::On => "ON".to_owned(),
            Rf::Unknown if live.switch_off_by_hand => {
                format!("UNKNOWN: switch the device's transmitter off, and confirm that at the prompt or with `{}`", command("dut off"))
            }
            Rf::Unknown => {
                "UNKNOWN: a stop of the device or of the dipole's feed is not confirmed".to_owned()
            }
        }),
    );
    add("Run", status.run.as_ref().map(state_in_words));
    add("Progress", status.run.as_ref().map(|_| progress(live)));
    add(
        "Step",
        live.step.as_ref().map(|step| match &live.scan {
            Some(scan) => format!("{step} ({}/{})", scan.points.len(), scan.planned_points),
            None => step.clone(),
        }),
    );
    add("Waiting", live.waiting.clone());
    add("PROMPT", live.prompt.as_ref().map(prompt));
    for (role, trouble) in &live.health {
        add(
            "Fault",
            trouble.as_ref().map(|trouble| format!("{role}: {trouble}")),
        );
    }
    let last_run = status
        .last_run
        .as_ref()
        .filter(|row| !status.blocked.contains(row));
    add("Last run", last_run.map(state_in_words));
    let of_run = status.run.as_ref().or(status.last_run.as_ref());
    add(
        "Highest",
        status.highest.as_ref().zip(of_run).map(|(highest, run)| {
            format!(
                "{}{:.3} W/kg reported over {} g in run {}, against a SAR limit of {:.1}: {}",
                if highest.unscaled { "at least " } else { "" },
                highest.reported_w_kg,
                highest.grams,
                run.id,
                highest.limit_w_kg,
                highest.task
            )
        }),
    );
    add(
        "Dry run",
        status
            .dry_run
            .as_ref()
            .map(|dry| format!("{}: {}", named(&dry.run), progress(&dry.live))),
    );
    for row in &status.blocked {
        add("Needs you", Some(state_in_words(row)));
    }
    for row in &status.queue {
        add("Queued", Some(queued(row)));
    }
    rows
}
