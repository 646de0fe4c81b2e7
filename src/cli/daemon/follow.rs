//! Follows the journal while another process writes it.

use std::time::Duration;

use serde_json::json;

use super::{control, status};
use crate::cli::times::local;
use crate::cli::{Env, Exit, Failure, records, runs, say};
use crate::daemon::{self, Client, DaemonStatus};
use crate::journal::{Entry, EntryId, Event, Listing, PendingPrompt, RunId, RunLog, RunState};
use crate::suggestion::command;

const POLL: Duration = Duration::from_millis(100);
const PAGE: usize = 500;
/// How much of the past `follow` begins with.
const RECENT_ENTRIES: u32 = 10;

fn line(entry: &Entry) -> String {
    let run = entry
        .run
        .map(|run| format!("run {run}: "))
        .unwrap_or_default();
    let words = match &entry.event {
        Event::Prompted { prompt, form } => status::prompt(&PendingPrompt::new(
            entry.id,
            *prompt.clone(),
            form.as_deref().cloned(),
        )),
        Event::Answered { echo, .. } | Event::Corrected { echo, .. } => {
            [&[entry.event.in_words()][..], echo].concat().join("\n")
        }
        event => event.in_words(),
    };
    format!(
        "{}  {run}{}\n",
        local(entry.at),
        words.replace('\n', "\n    ")
    )
}

/// False once the reader has gone.
fn print_all(listing: &Listing, seen: &mut EntryId, env: &Env) -> bool {
    *seen = listing.last_id().unwrap_or(*seen);
    if let Some(why) = records::unreadable_in_words(&listing.unreadable) {
        say(&format!("warning: {why}\n"));
    }
    listing.entries.iter().all(|entry| print(entry, env))
}

fn print(entry: &Entry, env: &Env) -> bool {
    let text = match env.output.json {
        true => format!("{}\n", json!(entry)),
        false => line(entry),
    };
    let text = crate::input::text::printable(&text);
    std::io::Write::write_all(&mut std::io::stdout(), text.as_bytes()).is_ok()
}

fn has_stopped(state: RunState) -> bool {
    !matches!(state, RunState::Queued | RunState::Running)
}

pub fn everything(env: &Env) -> Result<(), Failure> {
    let store = env.store_to_read()?;
    let mut seen = store.last_entry_id()?.back(RECENT_ENTRIES);
    loop {
        if !print_all(&store.listing(None, seen, PAGE)?, &mut seen, env) {
            return Ok(());
        }
        std::thread::sleep(POLL);
    }
}

pub fn one_run(run: RunId, env: &Env) -> Result<Exit, Failure> {
    let store = env.store_to_read()?;
    let mut seen = EntryId::START;
    loop {
        // Before the entries, so that none is missed at the end.
        let row = store.run(run)?;
        if !print_all(&store.listing(Some(run), seen, usize::MAX)?, &mut seen, env) {
            return Ok(Exit::Done);
        }
        if has_stopped(row.state) {
            return Ok(match row.verdict.as_deref() {
                Some("pass") => Exit::Done,
                Some("fail") => Exit::VerdictFail,
                _ => Exit::Unfinished,
            });
        }
        if super::client(env).is_none() {
            let status = control::current_status(env)?;
            let undriven = row.state == RunState::Queued || status.trouble.is_some();
            if undriven && store.run(run)? == row {
                let why = format!(
                    "run {run} is {}, but no process drives it",
                    row.state.name()
                );
                return Err(Failure::unfinished(why));
            }
        }
        std::thread::sleep(POLL);
    }
}

/// Shows the daemon's progress on standard error, until an entry after `seen` stops the run.
pub fn until_it_stops(
    daemon: &Client,
    run: RunId,
    mut seen: EntryId,
    env: &Env,
) -> Result<(), Failure> {
    say(&format!(
        "The daemon at {} has run {run}. Ctrl-C leaves it running; `{}` stops it.\n",
        daemon.url(),
        command(format!("pause {run}"))
    ));
    let store = env.store_to_read()?;
    loop {
        let status = daemon.get::<daemon::Status>("status");
        for entry in store.entries(run, seen)? {
            seen = entry.id;
            say(&line(&entry));
            if matches!(entry.event, Event::State { state, .. } if has_stopped(state)) {
                return Ok(());
            }
        }
        let status = status?;
        let is_under_way =
            |row: &crate::journal::RunRow| row.id == run && row.state == RunState::Running;
        let obstacle = match (status.state, status.latch) {
            (_, Some(latch)) if !status.run.as_ref().is_some_and(is_under_way) => {
                Some(latch.in_words())
            }
            (DaemonStatus::Halted, _) => status.trouble,
            _ => None,
        };
        if let Some(obstacle) = obstacle {
            return Err(Failure::unfinished(obstacle));
        }
        std::thread::sleep(POLL);
    }
}

pub fn show_ending(run: RunId, env: &Env) -> Result<Exit, Failure> {
    let log = RunLog::load(&env.store_to_read()?, run)?;
    runs::ending::show(&log.setup.test_plan()?, &log, env)
}

/// Shows the prompts that the daemon raises while `command` waits for it.
pub fn during_manual_command<T: Send>(daemon: &Client, command: impl FnOnce() -> T + Send) -> T {
    let (done, finished) = std::sync::mpsc::channel::<()>();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            let mut shown = None;
            while finished.recv_timeout(3 * POLL) == Err(std::sync::mpsc::RecvTimeoutError::Timeout)
            {
                let status = daemon.get::<daemon::Status>("status");
                let prompt = status.ok().and_then(|status| status.live.prompt);
                if let Some(prompt) = prompt.filter(|prompt| shown != Some(prompt.id)) {
                    say(&format!(">>> {}\n", status::prompt(&prompt)));
                    shown = Some(prompt.id);
                }
            }
        });
        let _done = done;
        command()
    })
}
