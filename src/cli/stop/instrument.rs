//! `dut stop` and `robot stop`

use std::path::Path;
use std::time::Duration;

use serde_json::json;

use super::{benches, nothing_stopped, require_confirmed};
use crate::cli::manual::NO_BENCH;
use crate::cli::{Env, Failure, daemon, say};
use crate::daemon::Client;
use crate::input::bench::Bench;
use crate::journal::{Author, Event, RunState, Store};
use crate::role::Role;
use crate::run::safety::{Confirmation, Registered, StopRequest, StoreWork};
use crate::run::{Holder, Manual, ManualReply, TranscriptFile};

/// After this the daemon is asked in the way that needs neither its executor nor its store.
const DAEMON_WITHIN: Duration = Duration::from_secs(2);

pub fn stop_instrument(
    path: Option<&Path>,
    command: &Manual,
    env: &Env,
) -> Result<ManualReply, Failure> {
    let (bench, bad_profile) = match path.map(Bench::load_to_stop).transpose() {
        Ok(bench) => (bench, None),
        Err(error) => (None, Some(Failure::from(error))),
    };
    let daemon = match (&bench, &bad_profile) {
        (Some(bench), _) => benches::take(bench)
            .err()
            .flatten()
            .and_then(|holder| daemon_of(&holder, env)),
        (None, Some(_)) => None,
        (None, None) => daemon::client(env),
    };
    if let Some(daemon) = daemon {
        match daemon
            .with_patience(Some(DAEMON_WITHIN))
            .post("manual", command)
        {
            Ok(reply) => return Ok(reply),
            Err(problem) => say(&format!("warning: {problem}\n")),
        }
    }
    let request = StopRequest::Pause {
        who: format!("{} with `{}`", env.settings.by, command.name()),
    };
    let answers = match &bench {
        Some(bench) => stop_named(bench, command, &request, env),
        None => stop_those_of_the_store(&request, env),
    };
    if bench.is_none() && answers.is_empty() {
        return Err(nothing_stopped(
            bad_profile.unwrap_or_else(|| Failure::bad_input(NO_BENCH)),
        ));
    }
    require_confirmed(&answers)?;
    if let Some(failure) = bad_profile {
        say(&format!(
            "warning: {}\nThe bench of this store was stopped instead.\n",
            failure.message
        ));
    }
    let text = match command {
        Manual::DutStop => "RF is off.",
        _ => "The robot is stopped.",
    };
    Ok(ManualReply {
        text: text.to_owned(),
        ok: true,
        values: json!({ "instruments": answers }),
    })
}

pub fn daemon_of(holder: &Holder, env: &Env) -> Option<Client> {
    let client = Client::find(holder.daemon_store.as_ref()?, &env.settings.by)?;
    Some(client.with_own_token(env.settings.token.clone()))
}

fn stop_named(
    bench: &Bench,
    command: &Manual,
    request: &StopRequest,
    env: &Env,
) -> Vec<Confirmation> {
    let transcript = env.settings.transcript.as_deref().and_then(|path| {
        let file = TranscriptFile::append_to(path)
            .inspect_err(|error| say(&format!("warning: {error}\n")));
        Some(std::sync::Arc::new(file.ok()?) as _)
    });
    let role = match command {
        Manual::DutStop => Role::Dut,
        _ => Role::Robot,
    };
    let Ok(_lock) = benches::take(bench) else {
        return benches::stop(bench, request, Some(role), transcript);
    };
    let mut answers = benches::stop_free(bench, Some(role), transcript.clone());
    // A restart of the computer clears a dead process's note, but not the feed of its dipole.
    if let Some(Ok(Some(latest))) = benches::latest_run(&env.settings.store).outcome()
        && benches::is_same(bench, &latest.bench)
    {
        if latest.state == RunState::Running {
            answers = benches::stop_free(bench, None, transcript);
        }
        answers.extend(
            latest
                .signal_set_by_hand
                .then(Confirmation::device_set_by_hand),
        );
        answers.extend(
            latest
                .dipole_fed_by_hand
                .then(Confirmation::dipole_fed_by_hand),
        );
    }
    journal(command, &answers, env);
    answers
}

fn stop_those_of_the_store(request: &StopRequest, env: &Env) -> Vec<Confirmation> {
    let mut answers = Vec::new();
    for process in Registered::all() {
        if process.is_alive && process.uses_store(&env.settings.store) {
            benches::ask(&process, request, &mut answers);
        }
    }
    for bench in benches::left_unsafe(&env.settings.store) {
        answers.extend(benches::stop(&bench, request, None, None));
    }
    answers
}

/// The stop has gone out, so a store that cannot take the entry is only worth a warning.
fn journal(command: &Manual, answers: &[Confirmation], env: &Env) {
    let event = Event::Manual {
        command: json!(command),
        outcome: json!({ "instruments": answers }),
    };
    let env = env.clone();
    let writing = StoreWork::start(move || {
        let store = Store::open(&env.settings.store)?;
        store.append(None, &Author::person(env.person_or_typed()), &event)
    });
    let why = match writing.outcome() {
        Some(Ok(_)) => return,
        Some(Err(error)) => error.to_string(),
        None => "the store is locked, or does not answer".to_owned(),
    };
    say(&format!(
        "warning: this stop is not in the journal: {why}\n"
    ));
}
