//! Routes that give orders.

use std::time::Duration;

use axum::Json;
use axum::extract::{Request, State};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::extract::{Body, By, Who};
use super::{Api, Reply, Shared};
use crate::daemon::state::DaemonState;
use crate::daemon::{Latch, Problem, Status};
use crate::journal::RunId;
use crate::run::Pace;
use crate::run::safety::Confirmation;

/// Neither a slow client nor a slow disk may hold up an emergency stop's answer for long.
const STOP_PATIENCE: Duration = Duration::from_millis(500);
/// Holds the longest reason, in any script.
const STOP_BODY_BYTES: usize = 64 << 10;

#[derive(Default, Deserialize, ToSchema)]
pub struct StopOrder {
    reason: Option<String>,
}

#[derive(Serialize, ToSchema)]
pub struct Stopped {
    latch: Option<Latch>,
    /// Each instrument's answer after a second at most. Null if the bench is not open yet.
    instruments: Option<Vec<Confirmation>>,
}

/// Cut RF and motion at once, and latch
///
/// The body is optional, and the stop neither waits for it nor depends on it.
#[utoipa::path(
    post, path = "/api/v1/emergency-stop", tag = "control",
    params(By),
    request_body = Option<StopOrder>,
    responses((status = 200, description = "Latched", body = Stopped))
)]
pub(super) async fn emergency_stop(
    State(api): Shared,
    Who(who): Who,
    request: Request,
) -> Json<Stopped> {
    let stops = api.daemon.emergency_stop(&who, jiff::Timestamp::now());
    // A task of its own, which goes on if the client hangs up.
    let recorded = tokio::spawn({
        let api = api.clone();
        async move {
            let body = axum::body::to_bytes(request.into_body(), STOP_BODY_BYTES);
            let body = tokio::time::timeout(STOP_PATIENCE, body).await;
            let order: StopOrder = (body.ok().and_then(Result::ok))
                .and_then(|bytes| serde_json::from_slice(&bytes).ok())
                .unwrap_or_default();
            api.daemon.latch.explain(order.reason.as_deref());
            let journalled = api.blocking(move |daemon| {
                tracing::warn!(who = who.name, "emergency stop");
                Ok(daemon.latch.sync()?)
            });
            if let Err(error) = journalled.await {
                tracing::error!(%error, "the emergency stop holds, but is not in the journal yet");
            }
        }
    });
    let recorded = tokio::time::timeout(2 * STOP_PATIENCE, recorded);
    let confirmed = async { Some(stops?.confirmations(2 * STOP_PATIENCE).await) };
    let (_, instruments) = tokio::join!(recorded, confirmed);
    Json(Stopped {
        instruments,
        latch: api.daemon.latch.get(),
    })
}

async fn order(
    api: &Api,
    order: impl FnOnce(&DaemonState) -> Result<(), Problem> + Send + 'static,
) -> Reply<Status> {
    api.blocking(|daemon| order(daemon).and_then(|()| daemon.status()).map(Json))
        .await
}

/// Release the emergency stop
///
/// A run that it stopped stays paused.
#[utoipa::path(
    post, path = "/api/v1/unlatch", tag = "control",
    params(By),
    responses((status = 200, description = "Released", body = Status))
)]
pub(super) async fn unlatch(State(api): Shared, Who(who): Who) -> Reply<Status> {
    order(&api, move |daemon| Ok(daemon.latch.release(&who)?)).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct RunOrder {
    /// By default the run on the bench.
    #[schema(value_type = Option<i64>)]
    run: Option<RunId>,
}

/// Cut the step under way and hold the bench
#[utoipa::path(
    post, path = "/api/v1/pause", tag = "control",
    params(By),
    request_body = RunOrder,
    responses((status = 200, description = "Paused", body = Status))
)]
pub(super) async fn pause(
    State(api): Shared,
    Who(who): Who,
    Body(body): Body<RunOrder>,
) -> Reply<Status> {
    order(&api, move |daemon| daemon.pause(body.run, &who)).await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ResumeOrder {
    /// By default the run on the bench, or else the newest that can go on.
    #[schema(value_type = Option<i64>)]
    run: Option<RunId>,
    /// The device or a cable was touched during the pause: place it again.
    #[serde(default)]
    remount: bool,
}

/// Go on with a paused or blocked run
#[utoipa::path(
    post, path = "/api/v1/resume", tag = "control",
    params(By),
    request_body = ResumeOrder,
    responses((status = 200, description = "Running, or next in line", body = Status))
)]
pub(super) async fn resume(
    State(api): Shared,
    Who(who): Who,
    Body(body): Body<ResumeOrder>,
) -> Reply<Status> {
    order(&api, move |daemon| {
        daemon.resume(body.run, Pace::ToTheEnd, &who, body.remount)
    })
    .await
}

/// Make one measurement, then pause
#[utoipa::path(
    post, path = "/api/v1/step", tag = "control",
    params(By),
    request_body = ResumeOrder,
    responses((status = 200, description = "The step has begun", body = Status))
)]
pub(super) async fn step(
    State(api): Shared,
    Who(who): Who,
    Body(body): Body<ResumeOrder>,
) -> Reply<Status> {
    order(&api, move |daemon| {
        daemon.resume(body.run, Pace::OneStep, &who, body.remount)
    })
    .await
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct ReasonedOrder {
    /// By default the run on the bench.
    #[schema(value_type = Option<i64>)]
    run: Option<RunId>,
    /// For the journal and the report.
    reason: String,
}

/// Put the measurement under way aside; it stays required
#[utoipa::path(
    post, path = "/api/v1/skip", tag = "control",
    params(By),
    request_body = ReasonedOrder,
    responses((status = 200, description = "Skipped", body = Status))
)]
pub(super) async fn skip(
    State(api): Shared,
    Who(who): Who,
    Body(body): Body<ReasonedOrder>,
) -> Reply<Status> {
    order(&api, move |daemon| {
        daemon.skip(body.run, &who, &body.reason)
    })
    .await
}

/// End a run for good; its results stay
#[utoipa::path(
    post, path = "/api/v1/abort", tag = "control",
    params(By),
    request_body = ReasonedOrder,
    responses((status = 200, description = "Aborted", body = Status))
)]
pub(super) async fn abort(
    State(api): Shared,
    Who(who): Who,
    Body(body): Body<ReasonedOrder>,
) -> Reply<Status> {
    order(&api, move |daemon| {
        daemon.abort(body.run, &who, &body.reason)
    })
    .await
}
