//! What a person may add to a run's journal. Nothing is ever taken out of it.
//!
//! These need no bench: a run that is under way takes them in before its next step.

use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::rules::TestPlan;
use serde::{Deserialize, Serialize};

use super::Refusal;
use crate::journal::{Author, EntryId, Event, Person, RunId, RunLog, RunState, Store};

pub const LONGEST_REASON: usize = 4000;

#[derive(Debug, Clone, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(tag = "action", rename_all = "kebab-case", deny_unknown_fields)]
pub enum Amendment {
    /// Lets power readings that rule R3 holds stand.
    Accept {
        #[schema(value_type = Vec<i64>)]
        entries: Vec<EntryId>,
        reason: String,
    },
    /// Takes a result out of the assessment.
    Void {
        #[schema(value_type = i64)]
        entry: EntryId,
        reason: String,
    },
    /// Adds results that were measured elsewhere.
    Enter {
        results: Vec<Measurement>,
        reason: String,
    },
    /// Puts a required step aside. It stays required, so the run cannot pass without it.
    Skip { task: Task, reason: String },
    /// Has held steps, failed checks and readings out of range tried again.
    Retry {
        #[serde(default)]
        skipped: bool,
    },
}

/// Writes all of the amendment or none of it, and returns the new entries.
pub fn amend(
    store: &Store,
    run: RunId,
    who: impl Into<Person>,
    amendment: Amendment,
) -> Result<Vec<EntryId>, Refusal> {
    let who: Person = who.into();
    given(&who.name, "a name")?;
    store.require_in_place()?;
    // Before the transaction, which keeps a run from writing while it lasts.
    let mut log = RunLog::load(store, run)?;
    let plan = log.setup.test_plan()?;
    let changes_results = !matches!(amendment, Amendment::Skip { .. } | Amendment::Retry { .. });
    store.change_run(run, |journal| {
        log.catch_up(journal)?;
        let author = Author::person(who);
        let written = events(&log, &plan, amendment)?
            .iter()
            .map(|event| journal.append(&author, event))
            .collect::<Result<_, _>>()?;
        log.catch_up(journal)?;
        if changes_results || has_ended(&log) {
            journal.append(&author, &verdict_entry(&log, &plan))?;
        }
        Ok(written)
    })
}

fn has_ended(log: &RunLog) -> bool {
    matches!(log.state, RunState::Finished | RunState::Blocked)
}

/// The stored verdict must follow the results, and so must the state of a run that has ended.
pub(super) fn verdict_entry(log: &RunLog, plan: &TestPlan) -> Event {
    let assessment = log.assess(plan);
    let verdict = assessment.verdict.name().to_owned();
    let (state, reason) = match assessment.complete {
        _ if !has_ended(log) => return Event::Assessed { verdict },
        true => (RunState::Finished, assessment.review.join("\n")),
        false => (RunState::Blocked, "amended; resume it to go on".to_owned()),
    };
    Event::State {
        state,
        reason,
        verdict: Some(verdict),
    }
}

fn events(log: &RunLog, plan: &TestPlan, amendment: Amendment) -> Result<Vec<Event>, Refusal> {
    let invalid = |why: String| Err(Refusal::Invalid(why));
    match amendment {
        Amendment::Accept { entries, reason } => {
            let reason = given(&reason, "a reason")?;
            let open = unaccepted(log, plan);
            match entries.iter().find(|entry| !open.contains(entry)) {
                Some(entry) => invalid(format!(
                    "entry {entry} is not an out-of-range or doubtful result of run {}, so there is nothing to accept",
                    log.run
                )),
                None if entries.is_empty() => {
                    invalid(format!("run {} has no result to accept", log.run))
                }
                None => Ok(entries
                    .into_iter()
                    .map(|entry| Event::Accepted {
                        entry,
                        reason: reason.clone(),
                    })
                    .collect()),
            }
        }
        Amendment::Void { entry, reason } => {
            if log.recorded.iter().all(|recorded| recorded.entry != entry) {
                return invalid(format!(
                    "entry {entry} is not a standing result of run {}",
                    log.run
                ));
            }
            Ok(vec![Event::Voided {
                entry,
                reason: given(&reason, "a reason")?,
            }])
        }
        Amendment::Enter { results, reason } => {
            let reason = given(&reason, "a reason")?;
            let required = log.assess(plan).required;
            let is_held = |task: &Task| {
                required
                    .iter()
                    .any(|step| step.task == *task && step.held.is_some())
            };
            let mut entered: Vec<Measurement> = Vec::new();
            for result in results {
                let result = result.checked(plan).map_err(Refusal::Invalid)?;
                let once_only = result.task.kind.is_scan() && result.task.kind != Kind::Repeat;
                if let Some(earlier) = log.latest(&result.task).filter(|_| once_only) {
                    return invalid(format!(
                        "{} has a result already: void entry {} first",
                        result.task, earlier.entry
                    ));
                }
                if log.state == RunState::Running
                    && result.task.kind.is_scan()
                    && !is_held(&result.task)
                {
                    return invalid(format!(
                        "{} may be under way: pause the run, or skip that step, first",
                        result.task
                    ));
                }
                if once_only && entered.iter().any(|other| other.task == result.task) {
                    return invalid(format!("{} is given twice", result.task));
                }
                entered.push(result);
            }
            if entered.is_empty() {
                return invalid("there is no result to enter".to_owned());
            }
            Ok(entered
                .into_iter()
                .map(|measurement| Event::Entered {
                    measurement,
                    reason: reason.clone(),
                })
                .collect())
        }
        Amendment::Skip { task, reason } => {
            let task = task.checked(plan).map_err(Refusal::Invalid)?;
            if log
                .assess(plan)
                .required
                .iter()
                .all(|step| step.task != task)
            {
                return invalid(format!("{task} is not required now"));
            }
            Ok(vec![Event::Skipped {
                task,
                reason: given(&reason, "a reason")?,
            }])
        }
        Amendment::Retry { skipped } => Ok(vec![Event::Released { skips_too: skipped }]),
    }
}

/// The entries of the results that rule R3 holds or rule R5 doubts.
pub fn unaccepted(log: &RunLog, plan: &TestPlan) -> Vec<EntryId> {
    let assessment = log.assess(plan);
    log.unaccepted(&assessment)
        .map(|reading| reading.entry)
        .collect()
}

/// A name or a reason for the journal, which must be there and of a sensible length.
pub fn given(text: &str, what: &str) -> Result<String, Refusal> {
    match text.trim() {
        "" => Err(Refusal::Invalid(format!(
            "this needs {what}, for the journal"
        ))),
        text if text.chars().count() > LONGEST_REASON => Err(Refusal::Invalid(format!(
            "{what} may have {LONGEST_REASON} characters at most"
        ))),
        text => Ok(text.to_owned()),
    }
}
