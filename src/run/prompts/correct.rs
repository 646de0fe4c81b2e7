//! "Correct that": new values for a result or a check that a person gave, without a new measurement.

use std::time::Duration;

use jiff::Timestamp;
use sarpilot_core::rules::TestPlan;
use sarpilot_core::words::within;

use super::files::Occasion;
use super::forward_power;
use super::replacement::replace;
use super::reply::{Given, OpenPrompt, Outcome, Reply};
use super::resting::{self, Consequences};
use super::typed::{TypedHistory, TypedResult};
use super::values::TEMPERATURE;
use crate::journal::{
    Author, EntryId, Event, Origin, Person, RunId, RunLog, RunState, Store, Subject,
};
use crate::run::Refusal;
use crate::run::amend::{given, verdict_entry};
use crate::suggestion::command;

/// The executor takes an answer in within a tenth of a second.
const CATCH_UP: (Duration, usize) = (Duration::from_millis(50), 60);

#[derive(Debug, Clone, Default)]
pub struct Correction {
    /// By default the latest result or check that a person gave.
    pub entry: Option<EntryId>,
    /// Only what changes, or a file in place of all. It is queried until `confirm` is true.
    pub reply: Reply,
    pub reason: String,
}

/// Writes all of the correction, or none of it if it is queried. Gives the entry that it is about.
pub fn correct(
    store: &Store,
    run: RunId,
    who: impl Into<Person>,
    correction: &Correction,
) -> Result<(EntryId, Outcome), Refusal> {
    let who: Person = who.into();
    given(&who.name, "a name")?;
    let reason = given(&correction.reason, "a reason")?;
    store.require_in_place()?;
    let plan = RunLog::load(store, run)?.setup.test_plan()?;
    let history = caught_up(store, run, &plan, correction.entry.is_none())?;
    let mut log = RunLog::load(store, run)?;
    let old = choose(&history, correction.entry, run)?;
    let mut new = new_values(old, &correction.reply, (&log, &plan)).map_err(Refusal::Invalid)?;
    let change = change_in_words(old, &new).map_err(Refusal::Invalid)?;
    let (values, reference) = (
        new.values.clone(),
        new.origin.reference().map(str::to_owned),
    );
    let corrected =
        |replacement: Option<Event>, restarts_step: bool, echo: &[String]| Event::Corrected {
            entry: old.entry,
            change: change.clone(),
            reason: reason.clone(),
            values: values.clone(),
            reference: reference.clone(),
            replacement: replacement.map(Box::new),
            restarts_step,
            echo: echo.to_vec(),
        };
    let outcome = |new: &Given| Outcome {
        values: values.clone(),
        queries: match correction.reply.confirm {
            Some(true) => Vec::new(),
            _ => new.review.queries(false),
        },
        echo: new.review.echo.clone(),
    };

    if matches!(old.event, Event::Rejected { .. }) {
        let open = asked_again(store, &log, old)?;
        open.weigh(&mut new).map_err(Refusal::Invalid)?;
        let outcome = outcome(&new);
        if outcome.queries.is_empty() {
            let events = [corrected(None, false, &[]), open.answered(new)];
            open.write(store, who, &events)?;
        }
        return Ok((old.entry, outcome));
    }

    let replacement = replace(old, &mut new, (&log, &plan)).map_err(Refusal::Invalid)?;
    let Consequences {
        events,
        restarts_step,
        alters_scans,
    } = resting::consequences(&history.entries, &log, (old, &replacement), &mut new.review);
    let outcome = outcome(&new);
    if !outcome.queries.is_empty() {
        return Ok((old.entry, outcome));
    }
    let (author, as_of) = (Author::person(who), log.results_changed);
    store.change_run(run, |journal| {
        log.catch_up(journal)?;
        let is_scanning = log.state == RunState::Running && log.prompt.is_none();
        if alters_scans && (is_scanning || log.results_changed != as_of) {
            return Err(Refusal::Invalid(
                "a scan that rests on this check may be under way: pause the run first".to_owned(),
            ));
        }
        journal.append(
            &author,
            &corrected(Some(replacement), restarts_step, &outcome.echo),
        )?;
        for event in &events {
            journal.append(&author, event)?;
        }
        log.catch_up(journal)?;
        journal.append(&author, &verdict_entry(&log, &plan))?;
        Ok((old.entry, outcome))
    })
}

/// "That" must not mean the answer before, just because the run has yet to take the latest in.
fn caught_up(
    store: &Store,
    run: RunId,
    plan: &TestPlan,
    waits: bool,
) -> Result<TypedHistory, Refusal> {
    for _ in 0..CATCH_UP.1 {
        let history = TypedHistory::of(store.entries(run, EntryId::START)?, plan);
        if !waits || !history.is_behind {
            return Ok(history);
        }
        std::thread::sleep(CATCH_UP.0);
    }
    Err(Refusal::Invalid(
        "the latest answer has not become a result yet: try again after the next prompt, or name an entry".to_owned(),
    ))
}

fn choose(
    history: &TypedHistory,
    entry: Option<EntryId>,
    run: RunId,
) -> Result<&TypedResult, Refusal> {
    let chosen = (history.typed.iter()).rfind(|it| entry.is_none_or(|entry| it.entry == entry));
    chosen.ok_or_else(|| {
        Refusal::Invalid(match entry {
            None => format!("nothing has been typed in run {run}, so there is nothing to correct"),
            Some(entry) => format!(
                "entry {entry} is not a typed result or check of run {run}; `{}` lists those",
                command(format!("correct {run}"))
            ),
        })
    })
}

/// All of its values as they will stand.
fn new_values(
    old: &TypedResult,
    reply: &Reply,
    run: (&RunLog, &TestPlan),
) -> Result<Given, String> {
    let occasion = old.asked.as_ref().map(|asked| Occasion {
        prompt: &asked.prompt,
        subject: &asked.subject,
        during: [asked.during[0], Timestamp::now().max(asked.during[1])],
        run: Some(run),
        corrects: Some(old.entry),
    });
    let mut new = reply.read(occasion)?;
    if let Some(name) = new
        .values
        .keys()
        .find(|name| old.fields.iter().all(|it| it.name != **name))
    {
        let names = Vec::from_iter(old.fields.iter().map(|field| field.name.as_str()));
        return Err(format!(
            "{} has no field {name:?}, but {}",
            old.what,
            names.join(", ")
        ));
    }
    for (name, value) in &old.values {
        // No value of the wrong plot may outlast it.
        if reply.file.is_none() || name == TEMPERATURE || forward_power::FIELDS.contains(&&**name) {
            new.values.entry(name.clone()).or_insert(*value);
        }
    }
    if let Origin::Typed {
        reference: reference @ None,
    } = &mut new.origin
    {
        reference.clone_from(&old.reference);
    }
    for field in &old.fields {
        match new.values.get(&field.name) {
            Some(&value) => within(&field.name, value, field.min..=field.max)?,
            None if field.required => return Err(format!("{} is missing", field.name)),
            None => {}
        }
    }
    Ok(new)
}

/// Such as "SAR scan: …: sar_1g from 6.1 to 0.61".
fn change_in_words(old: &TypedResult, new: &Given) -> Result<String, String> {
    let words = |value: Option<&f64>| value.map_or("none".to_owned(), f64::to_string);
    let mut changes = Vec::from_iter(old.fields.iter().filter_map(|field| {
        let (name, was, is) = (
            &field.name,
            old.values.get(&field.name),
            new.values.get(&field.name),
        );
        (was != is).then(|| format!("{name} from {} to {}", words(was), words(is)))
    }));
    match (new.origin.imported(), new.origin.reference()) {
        (Some(imported), _) => changes.push(format!("now from {}", imported.file)),
        (None, Some(is)) if old.reference.as_deref() != Some(is) => {
            changes.push(format!("reference {is}"))
        }
        _ => {}
    }
    match changes.is_empty() {
        true => Err(format!("{} has these values already", old.what)),
        false => Ok(format!("{}: {}", old.what, changes.join(", "))),
    }
}

/// A rejected scan is asked for again at once, so its right values can answer that prompt.
fn asked_again(store: &Store, log: &RunLog, old: &TypedResult) -> Result<OpenPrompt, Refusal> {
    let is_the_same = |subject: &Subject| {
        matches!(subject, Subject::Scan { .. } | Subject::SystemCheck { .. })
            && old
                .asked
                .as_ref()
                .is_some_and(|asked| asked.subject == *subject)
    };
    match log
        .prompt
        .as_ref()
        .filter(|open| is_the_same(&open.form.subject))
    {
        Some(open) => OpenPrompt::find(store, open.id),
        None => Err(Refusal::Invalid(format!(
            "entry {} gave no result: type the right values when the run asks for that step again",
            old.entry
        ))),
    }
}
