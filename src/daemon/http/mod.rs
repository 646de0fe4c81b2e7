//! The HTTP API, and the OpenAPI document that is generated from it.

mod access;
mod bench;
mod control;
mod events;
mod extract;
mod guard;
mod monitoring;
mod prompts;
mod reasons;
mod records;
mod runs;
mod server;
mod tune_up;

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use axum::routing::get;
use axum::{Json, Router};
pub use server::Server;
use tokio::sync::Semaphore;
use utoipa::openapi::security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme};
use utoipa::openapi::{ContentBuilder, Ref, ResponseBuilder};
use utoipa_axum::router::OpenApiRouter;
use utoipa_axum::routes;

use super::state::DaemonState;
use super::{Code, Problem};

/// Uploads and reports that are worked on at once.
const HEAVY_JOBS: usize = 8;

struct Api {
    daemon: Arc<DaemonState>,
    url: String,
    keys: access::Keys,
    hosts: Vec<String>,
    listens_on_loopback: bool,
    connections: Arc<Semaphore>,
    streams: Arc<Semaphore>,
    heavy_jobs: Arc<Semaphore>,
    refusals: AtomicU64,
}

type Shared = axum::extract::State<Arc<Api>>;
type Reply<T> = Result<Json<T>, Problem>;

impl Api {
    /// Keeps SQLite and the rules off the threads that must answer an emergency stop.
    async fn blocking<T: Send + 'static>(
        &self,
        work: impl FnOnce(&DaemonState) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let daemon = self.daemon.clone();
        let internal = "sarpilot met an internal error; its log has the details";
        tokio::task::spawn_blocking(move || work(&daemon))
            .await
            .unwrap_or_else(|_| Err(Problem::new(Code::Internal, internal)))
    }

    /// As [`Api::blocking`], for work whose cost the client chooses.
    async fn heavy<T: Send + 'static>(
        &self,
        work: impl FnOnce(&DaemonState) -> Result<T, Problem> + Send + 'static,
    ) -> Result<T, Problem> {
        let permit = self.heavy_jobs.clone().try_acquire_owned().map_err(|_| {
            let why = format!("{HEAVY_JOBS} uploads or reports are under way; try again soon");
            Problem::new(Code::Busy, why)
        })?;
        self.blocking(move |daemon| {
            let _permit = permit;
            work(daemon)
        })
        .await
    }
}

#[derive(utoipa::OpenApi)]
#[openapi(
    info(
        title = "sarpilot",
        description = "Runs and watches SAR test campaigns on one bench. Every route that changes \
            anything needs a token, a person's own or the daemon's; off loopback, so does reading."
    ),
    components(schemas(Problem))
)]
struct Document;

/// A handler's name is its operation's id in the document, which generated clients call it by.
fn router(api: Arc<Api>) -> Router {
    let (routes, document) = OpenApiRouter::with_openapi(<Document as utoipa::OpenApi>::openapi())
        .routes(routes!(access::sign_in))
        .routes(routes!(access::sign_in_link))
        .routes(routes!(access::session))
        .routes(routes!(bench::status))
        .routes(routes!(bench::bench))
        .routes(routes!(bench::manual))
        .routes(routes!(events::events))
        .routes(routes!(control::emergency_stop))
        .routes(routes!(control::unlatch))
        .routes(routes!(control::pause))
        .routes(routes!(control::resume))
        .routes(routes!(control::step))
        .routes(routes!(control::skip))
        .routes(routes!(control::abort))
        .routes(routes!(prompts::answer_prompt))
        .routes(routes!(prompts::preview_answer))
        .routes(routes!(prompts::typed_results))
        .routes(routes!(prompts::correct))
        .routes(routes!(prompts::enter_results))
        .routes(routes!(runs::plan))
        .routes(routes!(tune_up::read_tune_up))
        .routes(routes!(runs::runs, runs::submit))
        .routes(routes!(runs::queue, runs::reorder_queue))
        .routes(routes!(runs::cancel))
        .routes(routes!(runs::amend))
        .routes(routes!(records::run))
        .routes(routes!(records::assessment))
        .routes(routes!(records::run_entries))
        .routes(routes!(records::entries))
        .routes(routes!(records::passes))
        .routes(routes!(records::results_csv))
        .routes(routes!(records::report_docx))
        .routes(routes!(records::report_html))
        .routes(routes!(records::report_xlsx))
        .routes(routes!(reasons::rules))
        .routes(routes!(reasons::explanation))
        .routes(routes!(monitoring::health))
        .routes(routes!(monitoring::metrics))
        .split_for_parts();
    let document = Json(with_security_and_errors(document));
    routes
        .route("/api/v1/openapi.json", get(async move || document))
        .method_not_allowed_fallback(async || {
            Problem::new(Code::WrongMethod, "this route does not take this method")
        })
        .with_state(api.clone())
        .merge(crate::console::router())
        .fallback(async || {
            let why = "there is no such route; /api/v1/openapi.json lists them";
            Problem::new(Code::NotFound, why)
        })
        .layer(axum::middleware::from_fn_with_state(api, guard::guard))
}

/// What the guard and [`Problem`] make true of every route.
fn with_security_and_errors(mut document: utoipa::openapi::OpenApi) -> utoipa::openapi::OpenApi {
    let bearer = SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer));
    let components = document.components.get_or_insert_default();
    components.add_security_scheme("token", bearer);
    let token = SecurityRequirement::new("token", Vec::<String>::new());
    let body = ContentBuilder::new().schema(Some(Ref::from_schema_name("Problem")));
    let refused = ResponseBuilder::new()
        .description("The request was refused")
        .content("application/json", body.build())
        .build();
    for (path, item) in &mut document.paths.paths {
        for (operation, reads) in [(&mut item.get, true), (&mut item.post, false)] {
            let Some(operation) = operation else { continue };
            let responses = &mut operation.responses.responses;
            responses.insert("default".to_owned(), refused.clone().into());
            let optional = reads.then(SecurityRequirement::default);
            operation.security = (!guard::is_public(path))
                .then(|| [token.clone()].into_iter().chain(optional).collect());
        }
    }
    document
}
