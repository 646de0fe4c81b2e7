//! Routes that read a run and the journal.

use axum::Json;
use axum::extract::State;
use axum::http::header;
use axum::response::{IntoResponse, Response};
use sarpilot_core::rules::Assessment;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use utoipa::{IntoParams, ToSchema};

use super::extract::{Id, Params};
use super::{Api, Reply, Shared};
use crate::daemon::followed::FollowedRun;
use crate::daemon::{Code, Problem};
use crate::journal::{Entry, EntryId, Listing, PendingPrompt, RunId, RunLog, RunRow, Store, Tally};
use crate::report::{Format, Paperwork, Report, ReportError, Template};
use crate::run::amend;

const PAGE: u32 = 1000;
/// Where an entry may hold a profile.
const PROFILES: [&str; 3] = [
    "/event/setup/device",
    "/event/setup/bench/profile",
    "/event/profile",
];

#[derive(Serialize, ToSchema)]
pub struct RunDetails {
    run: RunRow,
    bench: Tally,
    prompt: Option<PendingPrompt>,
    /// The entries of the power readings that rule R3 holds.
    #[schema(value_type = Vec<i64>)]
    unaccepted: Vec<EntryId>,
}

/// Where a run stands
#[utoipa::path(
    get, path = "/api/v1/runs/{id}", tag = "records",
    params(("id" = i64, Path, description = "The run")),
    responses((status = 200, description = "The run", body = RunDetails))
)]
pub(super) async fn run(State(api): Shared, Id(id): Id<RunId>) -> Reply<RunDetails> {
    api.blocking(move |daemon| {
        let FollowedRun { log, plan, .. } = FollowedRun::load(&daemon.store, id)?;
        Ok(Json(RunDetails {
            run: daemon.store.run(id)?,
            bench: log.tally,
            unaccepted: amend::unaccepted(&log, &plan),
            prompt: log.prompt,
        }))
    })
    .await
}

/// A run's assessment
///
/// Each of `measured` also has `entry`, its journal entry, and the whole has `forecast`.
#[utoipa::path(
    get, path = "/api/v1/runs/{id}/assessment", tag = "records",
    params(("id" = i64, Path, description = "The run")),
    responses((status = 200, description = "The assessment", body = Assessment))
)]
pub(super) async fn assessment(State(api): Shared, Id(id): Id<RunId>) -> Result<Response, Problem> {
    api.blocking(move |daemon| {
        let followed = FollowedRun::load(&daemon.store, id)?;
        let FollowedRun { log, plan, .. } = &followed;
        let assessment = log.assess(plan);
        let mut body = json!(assessment);
        for (place, measured) in assessment.measured.iter().enumerate() {
            body["measured"][place]["entry"] = log.recorded[measured.index].entry.0.into();
        }
        body["forecast"] = json!(followed.forecast());
        Ok(Json(body).into_response())
    })
    .await
}

/// A journal entry, with a line for people.
#[derive(Serialize, ToSchema)]
pub struct WordedEntry {
    #[serde(flatten)]
    #[schema(value_type = Entry)]
    entry: Value,
    words: String,
}

impl From<Entry> for WordedEntry {
    /// With only the names of profiles: they are large, and a bench's may hold the lab's commands.
    fn from(entry: Entry) -> Self {
        let words = entry.event.in_words();
        let mut entry = json!(entry);
        for place in PROFILES {
            if let Some(profile) = entry.pointer_mut(place) {
                *profile = json!({ "name": profile["name"] });
            }
        }
        Self { entry, words }
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct Page {
    /// Only entries with a higher number.
    #[param(value_type = Option<i64>)]
    after: Option<EntryId>,
    /// 1000 at most, and by default.
    most: Option<u32>,
}

impl Page {
    fn most(&self) -> u32 {
        self.most.unwrap_or(PAGE).min(PAGE)
    }

    fn read(&self, store: &Store, run: Option<RunId>, after: EntryId) -> Result<Response, Problem> {
        let most = self.most() as usize;
        let Listing {
            mut entries,
            mut unreadable,
        } = store.listing(run, after, most + 1)?;
        let more = entries.len() > most;
        if more {
            entries.truncate(most);
            // The next page begins after this one's last entry, and names the rest.
            unreadable.retain(|id| entries.last().is_some_and(|last| *id < last.id));
        }
        let entries = entries.into_iter().map(Into::into).collect();
        Ok(Json(Entries {
            entries,
            more,
            unreadable,
        })
        .into_response())
    }
}

#[derive(Serialize, ToSchema)]
pub struct Entries {
    /// Oldest first.
    entries: Vec<WordedEntry>,
    more: bool,
    /// The numbers of damaged entries, which are left out of `entries`.
    #[schema(value_type = Vec<i64>)]
    unreadable: Vec<EntryId>,
}

/// A run's journal
#[utoipa::path(
    get, path = "/api/v1/runs/{id}/entries", tag = "records",
    params(("id" = i64, Path, description = "The run"), Page),
    responses((status = 200, description = "A page", body = Entries))
)]
pub(super) async fn run_entries(
    State(api): Shared,
    Id(id): Id<RunId>,
    Params(page): Params<Page>,
) -> Result<Response, Problem> {
    api.blocking(move |daemon| {
        daemon.store.run(id)?;
        page.read(
            &daemon.store,
            Some(id),
            page.after.unwrap_or(EntryId::START),
        )
    })
    .await
}

/// The whole journal; without `after`, its end
#[utoipa::path(
    get, path = "/api/v1/entries", tag = "records",
    params(Page),
    responses((status = 200, description = "A page", body = Entries))
)]
pub(super) async fn entries(
    State(api): Shared,
    Params(page): Params<Page>,
) -> Result<Response, Problem> {
    api.blocking(move |daemon| {
        let near_the_end = daemon.store.last_entry_id()?.back(page.most());
        page.read(&daemon.store, None, page.after.unwrap_or(near_the_end))
    })
    .await
}

#[derive(Serialize, ToSchema)]
pub struct Passes {
    /// Each: `kind`, `points` with `at_mm` and `sar_w_kg`, and `rejected` if it does not count.
    #[schema(value_type = Vec<Object>)]
    passes: Vec<sarpilot_drivers::Pass>,
}

/// The raw points of a scan's entry
#[utoipa::path(
    get, path = "/api/v1/entries/{id}/passes", tag = "records",
    params(("id" = i64, Path, description = "The entry")),
    responses((status = 200, description = "The passes; none unless it is a scan", body = Passes))
)]
pub(super) async fn passes(State(api): Shared, Id(id): Id<EntryId>) -> Result<Response, Problem> {
    api.blocking(move |daemon| {
        if !(EntryId(1)..=daemon.store.last_entry_id()?).contains(&id) {
            return Err(Problem::new(
                Code::NotFound,
                format!("there is no entry {id}"),
            ));
        }
        let passes = daemon.store.passes(id)?;
        Ok(Json(Passes { passes }).into_response())
    })
    .await
}

fn download(name: String, media_type: &str, bytes: Vec<u8>) -> Response {
    let headers = [
        (header::CONTENT_TYPE, media_type.to_owned()),
        (
            header::CONTENT_DISPOSITION,
            format!("attachment; filename=\"{name}\""),
        ),
        (
            header::CONTENT_SECURITY_POLICY,
            "default-src 'none'; style-src 'unsafe-inline'; img-src data:".to_owned(),
        ),
    ];
    (headers, bytes).into_response()
}

/// A run's results file
#[utoipa::path(
    get, path = "/api/v1/runs/{id}/results.csv", tag = "records",
    params(("id" = i64, Path, description = "The run")),
    responses((status = 200, description = "The file", content_type = "text/csv", body = String))
)]
pub(super) async fn results_csv(
    State(api): Shared,
    Id(id): Id<RunId>,
) -> Result<Response, Problem> {
    api.blocking(move |daemon| {
        let csv = RunLog::load(&daemon.store, id)?.results_csv();
        Ok(download(
            format!("run-{id}.csv"),
            "text/csv; charset=utf-8",
            csv.into_bytes(),
        ))
    })
    .await
}

async fn report(api: &Api, run: RunId, format: Format) -> Result<Response, Problem> {
    api.heavy(move |daemon| {
        let paperwork = Paperwork::of_lab(daemon.lab.as_deref()).map_err(ReportError::from)?;
        let template = paperwork.lab_template().filter(|_| format == Format::Word);
        let template = template
            .map(|path| Template::load(&path))
            .transpose()
            .map_err(ReportError::from)?;
        let drawn = Report::of_run(&daemon.store, run, &paperwork)?.draw(format, template)?;
        drawn
            .warnings
            .iter()
            .for_each(|warning| tracing::warn!("{warning}"));
        let name = format!("run-{run}.{}", format.extension());
        Ok(download(name, format.media_type(), drawn.bytes))
    })
    .await
}

/// A run's report, for Word
#[utoipa::path(
    get, path = "/api/v1/runs/{id}/report.docx", tag = "records",
    params(("id" = i64, Path, description = "The run")),
    responses((status = 200, description = "The file", content_type = "application/vnd.openxmlformats-officedocument.wordprocessingml.document"))
)]
pub(super) async fn report_docx(
    State(api): Shared,
    Id(id): Id<RunId>,
) -> Result<Response, Problem> {
    report(&api, id, Format::Word).await
}

/// A run's report, as one page
#[utoipa::path(
    get, path = "/api/v1/runs/{id}/report.html", tag = "records",
    params(("id" = i64, Path, description = "The run")),
    responses((status = 200, description = "The file", content_type = "text/html", body = String))
)]
pub(super) async fn report_html(
    State(api): Shared,
    Id(id): Id<RunId>,
) -> Result<Response, Problem> {
    report(&api, id, Format::Html).await
}

/// A run's report, as a workbook
#[utoipa::path(
    get, path = "/api/v1/runs/{id}/report.xlsx", tag = "records",
    params(("id" = i64, Path, description = "The run")),
    responses((status = 200, description = "The file", content_type = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"))
)]
pub(super) async fn report_xlsx(
    State(api): Shared,
    Id(id): Id<RunId>,
) -> Result<Response, Problem> {
    report(&api, id, Format::Workbook).await
}
