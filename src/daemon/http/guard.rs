//! What every request must pass before a handler sees it.

use std::net::IpAddr;
use std::sync::atomic::Ordering;

use axum::Json;
use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderMap, HeaderName, HeaderValue, Method, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};

use super::access::Bearer;
use super::{Api, Shared};
use crate::daemon::{Code, Problem};

const EMERGENCY_STOP: &str = "/api/v1/emergency-stop";

/// The other end of a connection.
#[derive(Debug, Clone, Copy)]
pub struct Peer {
    pub address: IpAddr,
    pub on_this_machine: bool,
    /// It came when all connections were taken.
    pub over_limit: bool,
}

/// The console's files, the health check and the sign-in, which has its own secret.
pub fn is_public(path: &str) -> bool {
    path == "/api/v1/sign-in" || !(path.starts_with("/api/") || path == "/metrics")
}

pub(super) async fn guard(State(api): Shared, mut request: Request, next: Next) -> Response {
    let urgent = request.uri().path() == EMERGENCY_STOP;
    let bearer = api.bearer(request.headers(), urgent).await;
    let has_token = bearer.is_some();
    if let Some(Bearer::Person(person)) = bearer {
        request.extensions_mut().insert(person);
    }
    let mut response = match admit(&api, &request, has_token) {
        Ok(()) => next.run(request).await,
        Err(problem) => {
            api.refusals.fetch_add(1, Ordering::Relaxed);
            tracing::debug!(%problem, path = request.uri().path(), "refused a request");
            discard(request).await;
            problem.into_response()
        }
    };
    let defaults = [
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::X_FRAME_OPTIONS, "DENY"),
        (header::CONTENT_SECURITY_POLICY, "default-src 'none'"),
    ];
    for (name, value) in defaults {
        let header = response.headers_mut().entry(name);
        header.or_insert(HeaderValue::from_static(value));
    }
    response
}

/// Closing a socket with unread data resets it, and the client would never see the refusal.
async fn discard(request: Request) {
    use futures_util::StreamExt;
    if request.headers().contains_key(header::EXPECT) {
        return;
    }
    let mut chunks = request.into_body().into_data_stream();
    let drained = async move { while let Some(Ok(_)) = chunks.next().await {} };
    let _ = tokio::time::timeout(std::time::Duration::from_millis(500), drained).await;
}

fn admit(api: &Api, request: &Request, has_token: bool) -> Result<(), Problem> {
    let (headers, path) = (request.headers(), request.uri().path());
    let over_limit = (request.extensions().get::<Peer>()).is_some_and(|peer| peer.over_limit);
    if over_limit && path != EMERGENCY_STOP {
        let most = api.daemon.limits.connections;
        let why = format!("all {most} connections are in use; try again soon");
        return Err(Problem::new(Code::Busy, why));
    }
    let host = Host::of(headers, &api.hosts)?;
    require_same_origin(headers)?;
    let reads = matches!(*request.method(), Method::GET | Method::HEAD);
    // A name in `hosts` is a proxy's, and a proxy brings other machines to a loopback address.
    let open = reads && api.listens_on_loopback && host == Host::Loopback;
    if !open && !is_public(path) && !has_token {
        let why =
            "this needs a valid token, your own or the daemon's, as `Authorization: Bearer TOKEN`";
        return Err(Problem::new(Code::Unauthorized, why));
    }
    let declared = text(headers, header::CONTENT_LENGTH).and_then(|n| n.parse::<usize>().ok());
    if declared.is_some_and(|bytes| bytes > api.body_bytes()) {
        return Err(api.too_large());
    }
    Ok(())
}

impl Api {
    pub(super) fn body_bytes(&self) -> usize {
        usize::from(self.daemon.limits.body_mib.get()) << 20
    }

    pub(super) fn too_large(&self) -> Problem {
        let why = format!(
            "a request may hold {} MiB at most",
            self.daemon.limits.body_mib
        );
        Problem::new(Code::TooLarge, why)
    }
}

fn text(headers: &HeaderMap, name: HeaderName) -> Option<&str> {
    headers.get(name)?.to_str().ok()
}

/// How the client named the daemon.
#[derive(Debug, PartialEq, Eq)]
pub enum Host {
    Loopback,
    Address,
    Name,
}

impl Host {
    /// Refuses unknown names, since a foreign site can point its own name at this machine.
    pub fn of(headers: &HeaderMap, names: &[String]) -> Result<Self, Problem> {
        let authority = text(headers, header::HOST)
            .filter(|host| !host.contains('@'))
            .and_then(|host| host.parse::<Authority>().ok());
        let host = authority.as_ref().map_or("", Authority::host);
        match host.trim_matches(['[', ']']).parse::<IpAddr>() {
            Ok(address) if address.is_loopback() => Ok(Self::Loopback),
            Ok(_) => Ok(Self::Address),
            Err(_) if host.eq_ignore_ascii_case("localhost") => Ok(Self::Loopback),
            Err(_) if names.iter().any(|name| name.eq_ignore_ascii_case(host)) => Ok(Self::Name),
            Err(_) => Err(Problem::new(
                Code::Forbidden,
                "the daemon does not answer to this host name; its `hosts` setting lists those that it does",
            )),
        }
    }
}

fn require_same_origin(headers: &HeaderMap) -> Result<(), Problem> {
    let host = text(headers, header::HOST).unwrap_or_default();
    let is_own = |origin: &HeaderValue| {
        let parts = origin.to_str().ok().and_then(|text| text.split_once("://"));
        parts.is_some_and(|(scheme, authority)| {
            matches!(scheme, "http" | "https") && authority.eq_ignore_ascii_case(host)
        })
    };
    if headers.get_all(header::ORIGIN).iter().all(is_own) {
        return Ok(());
    }
    let why = "pages from another origin may not use the daemon";
    Err(Problem::new(Code::Forbidden, why))
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        let status = match self.code {
            Code::Malformed => StatusCode::BAD_REQUEST,
            Code::Unauthorized => StatusCode::UNAUTHORIZED,
            Code::Forbidden => StatusCode::FORBIDDEN,
            Code::NotFound => StatusCode::NOT_FOUND,
            Code::WrongMethod => StatusCode::METHOD_NOT_ALLOWED,
            Code::TooSlow => StatusCode::REQUEST_TIMEOUT,
            Code::Conflict | Code::OtherBench => StatusCode::CONFLICT,
            Code::TooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Code::Invalid | Code::Queried => StatusCode::UNPROCESSABLE_ENTITY,
            Code::QueueFull => StatusCode::TOO_MANY_REQUESTS,
            Code::Internal | Code::Store => StatusCode::INTERNAL_SERVER_ERROR,
            Code::Failed => StatusCode::BAD_GATEWAY,
            Code::Busy => StatusCode::SERVICE_UNAVAILABLE,
            Code::DiskFull => StatusCode::INSUFFICIENT_STORAGE,
        };
        let advice = match self.code {
            Code::Unauthorized => Some([(header::WWW_AUTHENTICATE, "Bearer")]),
            Code::Busy => Some([(header::RETRY_AFTER, "1")]),
            _ => None,
        };
        (status, advice, Json(self)).into_response()
    }
}
