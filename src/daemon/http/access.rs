//! The token, and the sign-in codes that a browser on this machine exchanges for it.
//!
//! A URL ends up in logs and histories, so it carries a code and never the token.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use axum::extract::State;
use axum::http::{HeaderMap, header};
use axum::{Extension, Json};
use serde::{Deserialize, Serialize};
use subtle::ConstantTimeEq;
use utoipa::ToSchema;

use super::extract::Body;
use super::guard::{Host, Peer};
use super::{Api, Reply, Shared};
use crate::daemon::hub::locked;
use crate::daemon::{Code, Problem, address};

const CODE_LIFE: Duration = Duration::from_secs(300);
const MOST_CODES: usize = 16;

pub struct Keys {
    token: String,
    codes: Mutex<VecDeque<(String, Instant)>>,
}

fn same(secret: &str, offered: &str) -> bool {
    secret.as_bytes().ct_eq(offered.as_bytes()).into()
}

impl Keys {
    pub fn new(token: String) -> Self {
        Self {
            token,
            codes: Mutex::default(),
        }
    }

    pub fn admits(&self, headers: &HeaderMap) -> bool {
        let offered = headers.get(header::AUTHORIZATION);
        offered
            .and_then(|value| value.to_str().ok()?.split_once(' '))
            .is_some_and(|(scheme, token)| {
                scheme.eq_ignore_ascii_case("bearer") && same(&self.token, token.trim())
            })
    }

    fn issue(&self, now: Instant) -> std::io::Result<String> {
        let code = address::secret::<16>()?;
        let mut codes = locked(&self.codes);
        codes.push_front((code.clone(), now));
        codes.truncate(MOST_CODES);
        Ok(code)
    }

    fn redeem(&self, offered: &str, now: Instant) -> Option<&str> {
        let mut codes = locked(&self.codes);
        codes.retain(|(_, issued)| now.duration_since(*issued) < CODE_LIFE);
        let place = codes.iter().position(|(code, _)| same(code, offered))?;
        codes.remove(place);
        Some(&self.token)
    }
}

impl Api {
    pub(super) fn sign_in_url(&self) -> Result<String, Problem> {
        Ok(format!(
            "{}/#code={}",
            self.url,
            self.keys.issue(Instant::now())?
        ))
    }
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct SignIn {
    code: String,
}

#[derive(Serialize, ToSchema)]
pub struct Token {
    token: String,
}

/// Exchange a sign-in code for the token
///
/// A code works once, for five minutes, and only from the daemon's own machine.
#[utoipa::path(
    post, path = "/api/v1/sign-in", tag = "access",
    request_body = SignIn,
    responses((status = 200, description = "Signed in", body = Token))
)]
pub(super) async fn sign_in(
    State(api): Shared,
    Extension(peer): Extension<Peer>,
    headers: HeaderMap,
    Body(body): Body<SignIn>,
) -> Reply<Token> {
    let local = peer.on_this_machine && Host::of(&headers, &api.hosts)? != Host::Name;
    let token = local.then(|| api.keys.redeem(&body.code, Instant::now()));
    let token = token.flatten().map(str::to_owned).ok_or_else(|| {
        let why = "this link has been used, has expired or is for another machine; `sarpilot console` prints a new one";
        Problem::new(Code::Unauthorized, why)
    })?;
    Ok(Json(Token { token }))
}

#[derive(Serialize, ToSchema)]
pub struct SignInLink {
    url: String,
}

/// Make a link that opens the console signed in
#[utoipa::path(
    post, path = "/api/v1/sign-in-links", tag = "access",
    responses((status = 200, description = "The link", body = SignInLink))
)]
pub(super) async fn sign_in_link(State(api): Shared) -> Reply<SignInLink> {
    Ok(Json(SignInLink {
        url: api.sign_in_url()?,
    }))
}

#[derive(Serialize, ToSchema)]
pub struct Session {
    authorized: bool,
}

/// Tell whether the request's token is good
#[utoipa::path(
    get, path = "/api/v1/session", tag = "access",
    responses((status = 200, description = "The answer", body = Session))
)]
pub(super) async fn session(State(api): Shared, headers: HeaderMap) -> Json<Session> {
    Json(Session {
        authorized: api.keys.admits(&headers),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_code_works_once_and_expires() {
        let (keys, now) = (Keys::new("token".to_owned()), Instant::now());
        let (first, second) = (keys.issue(now).unwrap(), keys.issue(now).unwrap());
        assert_eq!(keys.redeem("", now), None);
        assert_eq!(keys.redeem(&first, now + CODE_LIFE / 2), Some("token"));
        assert_eq!(keys.redeem(&first, now + CODE_LIFE / 2), None);
        assert_eq!(keys.redeem(&second, now + CODE_LIFE), None);
    }
}
