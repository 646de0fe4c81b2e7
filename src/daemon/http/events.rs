//! Server-sent events. Each stream reads the journal at its own pace, so a slow client costs
//! no memory and loses no entry.

use std::convert::Infallible;
use std::sync::Arc;
use std::time::{Duration, Instant};

use axum::extract::State;
use axum::http::HeaderMap;
use axum::response::sse::{Event, Sse};
use axum::response::{IntoResponse, Response};
use futures_util::{StreamExt, stream};
use serde::Deserialize;
use serde_json::json;
use tokio::sync::OwnedSemaphorePermit;
use utoipa::IntoParams;

use super::extract::Params;
use super::records::WordedEntry;
use super::{Api, Shared};
use crate::daemon::state::DaemonState;
use crate::daemon::{Code, Problem, Status};
use crate::journal::EntryId;

const TICK: Duration = Duration::from_millis(200);
const HEARTBEAT: Duration = Duration::from_secs(2);
const PAGE: usize = 500;

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
#[serde(deny_unknown_fields)]
pub struct Since {
    /// Send the entries after this one. By default `Last-Event-ID`, or else only new ones.
    #[param(value_type = Option<i64>)]
    after: Option<EntryId>,
}

struct Follower {
    seen: EntryId,
    shown: Option<Status>,
    spoke: Instant,
    _permit: OwnedSemaphorePermit,
}

/// Follow the status and the journal
///
/// Events: `status` at once and on each change, `entry` for each journal entry, and `heartbeat`
/// after two seconds of nothing else.
#[utoipa::path(
    get, path = "/api/v1/events", tag = "bench",
    params(Since),
    responses((status = 200, description = "The stream", content_type = "text/event-stream", body = String))
)]
pub(super) async fn events(
    State(api): Shared,
    Params(since): Params<Since>,
    headers: HeaderMap,
) -> Result<Response, Problem> {
    let permit = api.streams.clone().try_acquire_owned().map_err(|_| {
        let most = api.daemon.limits.streams;
        Problem::new(Code::Busy, format!("all {most} event streams are in use"))
    })?;
    let resumed = (headers.get("last-event-id")).and_then(|id| id.to_str().ok()?.parse().ok());
    let newest = api
        .blocking(|daemon| Ok(daemon.store.last_entry_id()?))
        .await?;
    let follower = Follower {
        seen: resumed.or(since.after).unwrap_or(newest).min(newest),
        shown: None,
        spoke: Instant::now(),
        _permit: permit,
    };
    let batches = stream::unfold(follower, move |follower| next_batch(api.clone(), follower));
    let events = batches.flat_map(stream::iter).map(Ok::<Event, Infallible>);
    Ok(Sse::new(events).into_response())
}

async fn next_batch(api: Arc<Api>, mut follower: Follower) -> Option<(Vec<Event>, Follower)> {
    if follower.shown.is_some() {
        tokio::time::sleep(TICK).await;
    }
    let batch = api.blocking(move |daemon| Ok((follower.news(daemon)?, follower)));
    let batch = batch.await;
    batch
        .inspect_err(|error| tracing::warn!(%error, "an event stream ends"))
        .ok()
}

impl Follower {
    fn news(&mut self, daemon: &DaemonState) -> Result<Vec<Event>, Problem> {
        let event = |name: &str, data: serde_json::Value| {
            Event::default().event(name).data(data.to_string())
        };
        let mut events = Vec::new();
        let status = daemon.status()?;
        if self.shown.as_ref() != Some(&status) {
            events.push(event("status", json!(status)));
            self.shown = Some(status);
        }
        let listing = daemon.store.listing(None, self.seen, PAGE)?;
        self.seen = listing.last_id().unwrap_or(self.seen);
        if !listing.unreadable.is_empty() {
            tracing::warn!(entries = %json!(listing.unreadable), "an event stream leaves out damaged entries");
        }
        for entry in listing.entries {
            let id = entry.id.to_string();
            events.push(event("entry", json!(WordedEntry::from(entry))).id(id));
        }
        if events.is_empty() && self.spoke.elapsed() >= HEARTBEAT {
            events.push(event("heartbeat", json!({ "now": jiff::Timestamp::now() })));
        }
        if !events.is_empty() {
            self.spoke = Instant::now();
        }
        Ok(events)
    }
}
