//! Routes that answer prompts, correct what was typed, and enter results.

use std::collections::BTreeMap;

use axum::Json;
use axum::extract::State;
use base64::Engine as _;
use base64::engine::general_purpose::STANDARD;
use sarpilot_core::measurement::Measurement;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::extract::{Body, By, Id, Who};
use super::{Reply, Shared};
use crate::daemon::{Code, Problem};
use crate::journal::{EntryId, RunId};
use crate::run::prompts::{self, Correction, Entering, GivenFile, Outcome, Typed, TypedResult};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PromptAnswer {
    /// For each field, by name: a number, or text as a person types it, such as "99,8 %".
    #[serde(default)]
    values: BTreeMap<String, Typed>,
    /// The lab's file or plot number.
    reference: Option<String>,
    /// A plot's text or a sweep of the liquid, in place of the values.
    file: Option<SentFile>,
    /// True takes the values whatever is doubtful, and false queries anything that is. Without it,
    /// only likely slips are queried, and the same values sent again are taken.
    confirm: Option<bool>,
}

/// It has either `text` or `base64`.
#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SentFile {
    #[serde(default)]
    name: String,
    text: Option<String>,
    base64: Option<String>,
}

impl SentFile {
    fn read(self) -> Result<GivenFile, Problem> {
        let bytes = match (self.text, self.base64) {
            (Some(text), None) => text.into_bytes(),
            (None, Some(encoded)) => (STANDARD.decode(encoded)).map_err(|error| {
                Problem::invalid(format!("the file is not valid base64: {error}"))
            })?,
            _ => {
                return Err(Problem::new(
                    Code::Malformed,
                    "a file has either `text` or `base64`",
                ));
            }
        };
        Ok(GivenFile::new(&self.name, bytes))
    }
}

impl PromptAnswer {
    fn read(self) -> Result<prompts::Reply, Problem> {
        Ok(prompts::Reply {
            file: self.file.map(SentFile::read).transpose()?,
            values: self.values,
            reference: self.reference,
            confirm: self.confirm,
        })
    }
}

/// The echo, or else the queries, one on each line.
fn taken(outcome: Outcome) -> Result<Vec<String>, Problem> {
    match outcome.queries.is_empty() {
        true => Ok(outcome.echo),
        false => Err(Problem::new(Code::Queried, outcome.queries.join("\n"))),
    }
}

#[derive(Serialize, ToSchema)]
pub struct Answered {
    #[schema(value_type = i64)]
    answered: EntryId,
    /// What the values come to, and what follows from them.
    echo: Vec<String>,
}

/// Answer an open prompt
///
/// Doubtful values are refused with the code `queried`, and the prompt stays open.
#[utoipa::path(
    post, path = "/api/v1/prompts/{id}", tag = "control",
    params(("id" = i64, Path, description = "The prompt"), By),
    request_body = PromptAnswer,
    responses((status = 200, description = "Journalled", body = Answered))
)]
pub(super) async fn answer_prompt(
    State(api): Shared,
    Id(id): Id<EntryId>,
    Who(who): Who,
    Body(body): Body<PromptAnswer>,
) -> Reply<Answered> {
    api.blocking(move |daemon| {
        let echo = taken(prompts::reply(&daemon.store, id, &body.read()?, &who)?)?;
        Ok(Json(Answered { answered: id, echo }))
    })
    .await
}

/// See what an answer would come to, without giving it
#[utoipa::path(
    post, path = "/api/v1/prompts/{id}/preview", tag = "control",
    params(("id" = i64, Path, description = "The prompt"), By),
    request_body = PromptAnswer,
    responses((status = 200, description = "Nothing is journalled", body = Outcome))
)]
pub(super) async fn preview_answer(
    State(api): Shared,
    Id(id): Id<EntryId>,
    Body(body): Body<PromptAnswer>,
) -> Reply<Outcome> {
    api.heavy(move |daemon| Ok(Json(prompts::preview(&daemon.store, id, &body.read()?)?)))
        .await
}

#[derive(Serialize, ToSchema)]
pub struct TypedResults {
    /// Oldest first.
    typed: Vec<TypedResult>,
}

/// The results and checks that a person gave, and so can correct
#[utoipa::path(
    get, path = "/api/v1/runs/{id}/typed", tag = "records",
    params(("id" = i64, Path, description = "The run")),
    responses((status = 200, description = "The list", body = TypedResults))
)]
pub(super) async fn typed_results(State(api): Shared, Id(run): Id<RunId>) -> Reply<TypedResults> {
    api.blocking(move |daemon| {
        let typed = prompts::typed_results(&daemon.store, run)?;
        Ok(Json(TypedResults { typed }))
    })
    .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct CorrectionOrder {
    /// By default the latest result or check that a person gave.
    #[schema(value_type = Option<i64>)]
    entry: Option<EntryId>,
    /// For the journal and the report.
    reason: String,
    /// Those that change, as in an answer.
    #[serde(default)]
    values: BTreeMap<String, Typed>,
    reference: Option<String>,
    file: Option<SentFile>,
    /// Takes the values whatever is doubtful.
    #[serde(default)]
    confirm: bool,
}

#[derive(Serialize, ToSchema)]
pub struct Corrected {
    /// The result or check, which keeps its number.
    #[schema(value_type = i64)]
    corrected: EntryId,
    echo: Vec<String>,
}

/// Correct a typed result or check
///
/// A prompt that only the slip called for is withdrawn, and a blocked run goes on by itself.
#[utoipa::path(
    post, path = "/api/v1/runs/{id}/corrections", tag = "runs",
    params(("id" = i64, Path, description = "The run"), By),
    request_body = CorrectionOrder,
    responses((status = 200, description = "Journalled", body = Corrected))
)]
pub(super) async fn correct(
    State(api): Shared,
    Id(run): Id<RunId>,
    Who(who): Who,
    Body(body): Body<CorrectionOrder>,
) -> Reply<Corrected> {
    api.blocking(move |daemon| {
        let answer = PromptAnswer {
            values: body.values,
            reference: body.reference,
            file: body.file,
            confirm: Some(body.confirm),
        };
        let correction = Correction {
            entry: body.entry,
            reply: answer.read()?,
            reason: body.reason,
        };
        let (corrected, outcome) = prompts::correct(&daemon.store, run, &who, &correction)?;
        let echo = taken(outcome)?;
        Ok(Json(Corrected { corrected, echo }))
    })
    .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct EntryOrder {
    #[serde(default)]
    results: Vec<Measurement>,
    /// A results file, or the lab's own table.
    file: Option<SentFile>,
    /// For the journal and the report.
    reason: String,
    /// Takes the values whatever is doubtful.
    #[serde(default)]
    confirm: bool,
}

#[derive(Serialize, ToSchema)]
pub struct Entered {
    /// The new journal entries.
    #[schema(value_type = Vec<i64>)]
    entries: Vec<EntryId>,
    echo: Vec<String>,
}

/// Enter results that were measured elsewhere
///
/// Doubtful values are refused with the code `queried`.
#[utoipa::path(
    post, path = "/api/v1/runs/{id}/results", tag = "runs",
    params(("id" = i64, Path, description = "The run"), By),
    request_body = EntryOrder,
    responses((status = 200, description = "Journalled", body = Entered))
)]
pub(super) async fn enter_results(
    State(api): Shared,
    Id(run): Id<RunId>,
    Who(who): Who,
    Body(body): Body<EntryOrder>,
) -> Reply<Entered> {
    api.heavy(move |daemon| {
        let entering = Entering {
            results: body.results,
            file: body.file.map(SentFile::read).transpose()?,
            reason: body.reason,
            confirm: body.confirm,
        };
        let (entries, outcome) = prompts::enter(&daemon.store, run, &who, entering)?;
        let echo = taken(outcome)?;
        Ok(Json(Entered { entries, echo }))
    })
    .await
}
