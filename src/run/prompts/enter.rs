//! Results that were measured elsewhere, with the same queries and echo as an answer.

use sarpilot_core::measurement::Measurement;
use sarpilot_core::rules;

use super::review::Review;
use super::{GivenFile, Outcome};
use crate::input::results;
use crate::journal::{EntryId, Person, RunId, RunLog, Store};
use crate::run::Refusal;
use crate::run::amend::{Amendment, amend};

#[derive(Debug, Clone, Default)]
pub struct Entering {
    pub results: Vec<Measurement>,
    /// A results file, whose rows follow `results`.
    pub file: Option<GivenFile>,
    pub reason: String,
    /// The values stand, whatever is doubtful.
    pub confirm: bool,
}

/// Gives the new entries: none if the values are queried.
pub fn enter(
    store: &Store,
    run: RunId,
    who: impl Into<Person>,
    entering: Entering,
) -> Result<(Vec<EntryId>, Outcome), Refusal> {
    let Entering {
        mut results,
        file,
        reason,
        confirm,
    } = entering;
    let log = RunLog::load(store, run)?;
    let plan = log.setup.test_plan()?;
    let mut review = Review::default();
    if let Some(file) = file {
        let name = file.name();
        let read = results::read(name, &file.bytes, None, &plan)?;
        if read.is_simulated && !log.setup.simulated {
            let why = format!("{name}: these results are simulated, and run {run} is real");
            return Err(Refusal::Invalid(why));
        }
        let read = read.file;
        for notice in rules::file_notices(&read) {
            review.query(&notice.message, false);
        }
        results.extend(read.measurements);
    }
    let new = results
        .iter()
        .map(|result| (None, result.clone()))
        .collect();
    (review.results(&plan, &log.measurements(), new)).map_err(Refusal::Invalid)?;
    let outcome = Outcome {
        queries: if confirm {
            Vec::new()
        } else {
            review.queries(false)
        },
        echo: review.echo,
        ..Outcome::default()
    };
    let entries = match outcome.queries.is_empty() {
        true => amend(store, run, who, Amendment::Enter { results, reason })?,
        false => Vec::new(),
    };
    Ok((entries, outcome))
}
