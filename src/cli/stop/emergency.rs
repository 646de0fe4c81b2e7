//! `estop`

use std::path::Path;
use std::sync::mpsc::channel;
use std::time::Duration;

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::json;

use super::{benches, nothing_stopped, require_confirmed};
use crate::cli::{Env, Failure, daemon, say};
use crate::daemon::Latch;
use crate::input::bench::Bench;
use crate::input::text::shortened;
use crate::journal::{Person, RunState, Store, StoreError};
use crate::run::safety::{Confirmation, Registered, StopRequest, StoreWork};
use crate::suggestion::{command, command_on_store};

/// Over the second for which the daemon waits for its instruments.
const DAEMON_WITHIN: Duration = Duration::from_millis(2000);
/// A token is looked up in the store. After this, the name is taken as typed.
const NAME_WITHIN: Duration = Duration::from_millis(30);

/// What has come of the stop so far.
#[derive(Default)]
struct Outcome {
    instruments: Vec<Confirmation>,
    /// A process of this store has taken the stop, and journals it.
    is_taken: bool,
    is_journalled: bool,
    /// The store's own bench has been told.
    has_reached_bench: bool,
    /// The store could not tell which bench is its own.
    is_bench_unknown: bool,
}

pub fn emergency_stop(reason: &str, bench: Option<&Path>, env: &Env) -> Result<(), Failure> {
    let Person { name, signed_in } = person(env);
    let request = StopRequest::Emergency {
        who: shortened(&name, Person::LONGEST_NAME),
        signed_in,
        reason: Latch::reason(Some(reason)),
        at: Timestamp::now(),
    };
    let store = &env.settings.store;
    let (own, others): (Vec<_>, Vec<_>) = (Registered::all().into_iter())
        .filter(|process| process.is_alive)
        .partition(|process| process.uses_store(store));
    let mut outcome = match own.is_empty() {
        true => through_the_api(&request, env),
        false => ask_each(&own, &request),
    };
    let latching = (!outcome.is_taken)
        .then(|| latch_store(store, &request))
        .flatten();
    let named = bench.map(Bench::load_to_stop).transpose();
    stop_other_benches(
        named.as_ref().ok().and_then(Option::as_ref),
        &own,
        &request,
        store,
        &mut outcome,
    );

    if let Some(latching) = latching {
        let silent = || {
            Failure::unfinished(format!(
                "{}: the store is locked, or does not answer",
                store.display()
            ))
        };
        let latched = latching.outcome().ok_or_else(silent);
        match latched.and_then(|latched| Ok(latched?)) {
            Ok(()) => outcome.is_journalled = true,
            Err(failure) if outcome.instruments.is_empty() => {
                return Err(nothing_stopped(with_advice(failure, &others)));
            }
            Err(failure) => say(&format!("warning: {}\n", failure.message)),
        }
    }
    let latch = latch_of(&request).map(|latch| Latch {
        journalled: outcome.is_journalled,
        ..latch
    });
    let values = json!({ "latch": latch, "instruments": outcome.instruments });
    // Whatever becomes of the output, the status tells of the instruments.
    let shown = env.output.show(&values, || in_words(&outcome, &others));
    require_confirmed(&outcome.instruments)?;
    named.map_err(|error| {
        Failure::bad_input(format!(
            "the bench that --bench names was not stopped: {error}"
        ))
    })?;
    // Whoever has left out --store meant the bench that is at work.
    let is_one_missed = outcome.is_bench_unknown || others.iter().any(Registered::has_real_bench);
    if outcome.instruments.is_empty() && !outcome.is_taken && is_one_missed {
        let why = Failure::unfinished("no instrument was reached, so RF may be on");
        return Err(nothing_stopped(why));
    }
    shown
}

fn person(env: &Env) -> Person {
    let typed = Person::from(&env.settings.by);
    if env.settings.token.is_none() {
        return typed;
    }
    let (sender, found) = channel();
    let env = env.clone();
    let _ = std::thread::Builder::new().spawn(move || sender.send(env.person_or_typed()));
    found.recv_timeout(NAME_WITHIN).unwrap_or(typed)
}

/// All at once, so that a frozen one holds up no other.
fn ask_each(processes: &[Registered], request: &StopRequest) -> Outcome {
    let ask = |process| {
        let mut answers = Vec::new();
        (benches::ask(process, request, &mut answers), answers)
    };
    let mut outcome = Outcome {
        has_reached_bench: processes.iter().any(Registered::has_bench),
        ..Outcome::default()
    };
    std::thread::scope(|scope| {
        let asked: Vec<_> = processes
            .iter()
            .map(|process| scope.spawn(move || ask(process)))
            .collect();
        for asked in asked {
            let (reply, answers) = asked.join().unwrap_or_else(|_| {
                (
                    None,
                    vec![Confirmation::lacking(
                        "process",
                        "sarpilot met an internal error",
                    )],
                )
            });
            outcome.instruments.extend(answers);
            // One that is only starting or ending leaves the journal to this process.
            outcome.is_taken |= reply
                .as_ref()
                .is_some_and(|reply| reply.instruments.is_some());
            outcome.is_journalled |= reply.is_some_and(|reply| reply.journalled);
        }
    });
    outcome
}

/// For a daemon that runs as another user.
fn through_the_api(request: &StopRequest, env: &Env) -> Outcome {
    #[derive(Deserialize)]
    struct Stopped {
        latch: Option<Latch>,
        instruments: Option<Vec<Confirmation>>,
    }
    let Some((daemon, latch)) = daemon::client(env).zip(latch_of(request)) else {
        return Outcome::default();
    };
    let daemon = daemon.with_patience(Some(DAEMON_WITHIN));
    match daemon.post::<Stopped>("emergency-stop", &json!({ "reason": latch.reason })) {
        Ok(stopped) => Outcome {
            is_taken: true,
            is_journalled: stopped.latch.is_some_and(|latch| latch.journalled),
            has_reached_bench: stopped.instruments.is_some(),
            instruments: stopped.instruments.unwrap_or_default(),
            is_bench_unknown: false,
        },
        Err(problem) => {
            say(&format!("warning: {problem}\n"));
            Outcome::default()
        }
    }
}

/// The bench that was named, and the store's own if no process has answered for it.
fn stop_other_benches(
    named: Option<&Bench>,
    asked: &[Registered],
    request: &StopRequest,
    store: &Path,
    outcome: &mut Outcome,
) {
    let was_asked = |bench: &Bench| {
        let mut theirs = asked.iter().filter_map(Registered::bench);
        theirs.any(|theirs| benches::is_same(bench, &theirs))
    };
    let mut stopped: Vec<Bench> = Vec::new();
    let mut stop = |bench: Bench, answers: &mut Vec<Confirmation>| {
        if !stopped.iter().any(|done| benches::is_same(done, &bench)) && !was_asked(&bench) {
            answers.extend(benches::stop(&bench, request, None, None));
            stopped.push(bench);
        }
    };
    if let Some(bench) = named {
        stop(bench.clone(), &mut outcome.instruments);
    }
    if outcome.has_reached_bench {
        return;
    }
    let left_unsafe = benches::left_unsafe(store);
    let knows_a_bench = named.is_some() || !left_unsafe.is_empty();
    for bench in left_unsafe {
        stop(bench, &mut outcome.instruments);
    }
    // A restart of the computer clears the processes' notes, but the device goes on transmitting.
    let latest = benches::latest_run(store).outcome().and_then(Result::ok);
    outcome.is_bench_unknown = latest.is_none();
    if let Some(latest) = latest.flatten() {
        if latest.state == RunState::Running || !(knows_a_bench || outcome.is_taken) {
            stop(latest.bench, &mut outcome.instruments);
        }
        if latest.signal_set_by_hand {
            outcome.instruments.push(Confirmation::device_set_by_hand());
        }
        if latest.dipole_fed_by_hand {
            outcome.instruments.push(Confirmation::dipole_fed_by_hand());
        }
    }
}

fn latch_of(request: &StopRequest) -> Option<Latch> {
    match request.clone() {
        StopRequest::Pause { .. } => None,
        StopRequest::Emergency {
            who,
            signed_in,
            reason,
            at,
        } => Some(Latch {
            who,
            signed_in,
            reason,
            at,
            journalled: false,
        }),
    }
}

/// `None` for a request that does not latch.
pub(super) fn latch_store(
    store: &Path,
    request: &StopRequest,
) -> Option<StoreWork<Result<(), StoreError>>> {
    let (path, latch) = (store.to_owned(), latch_of(request)?);
    Some(StoreWork::start(move || {
        latch.write_to(&Store::open_existing(&path)?).map(drop)
    }))
}

fn in_words(outcome: &Outcome, others: &[Registered]) -> String {
    let confirmed = outcome.instruments.iter().filter(|answer| answer.confirmed);
    let mut lines: Vec<String> = confirmed.map(ToString::to_string).collect();
    if outcome.instruments.is_empty() {
        lines.push(format!(
            "No instrument was told, since no bench is known for this store. {}",
            advice(others)
        ));
    }
    let latched = format!(
        "The emergency stop is latched, until `{}`.",
        command("unlatch")
    );
    lines.push(
        match (outcome.is_journalled, outcome.is_taken) {
            (true, _) => latched.as_str(),
            (false, true) => {
                "The store has not taken the emergency stop yet, so a restart may not know of it."
            }
            (false, false) => {
                "The emergency stop could not be journalled, so a new start will not know of it."
            }
        }
        .to_owned(),
    );
    lines.join("\n")
}

fn with_advice(failure: Failure, others: &[Registered]) -> Failure {
    Failure {
        message: format!("{}\n  {}", failure.message, advice(others)),
        ..failure
    }
}

fn advice(others: &[Registered]) -> String {
    let at_work = others
        .iter()
        .filter(|process| process.has_bench())
        .map(|process| {
            format!(
                "\n  {} is at work with another store: `{}` stops it",
                process.holder(),
                command_on_store("estop", process.store())
            )
        });
    format!(
        "`{}` stops the bench whose profile is FILE, whatever its store.{}",
        command("estop --bench FILE"),
        at_work.collect::<String>()
    )
}
