//! The bench console's files, served from inside the binary.
//!
//! They hold no secret and no data: the page gets both through the public API.

use axum::Router;
use axum::http::{HeaderName, header};
use axum::routing::{MethodRouter, get};

/// Trusted Types with no policy makes the browser refuse to parse any string as markup.
const POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; \
    connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; \
    require-trusted-types-for 'script'; trusted-types 'none'";

const HEADERS: [(&str, &str); 8] = [
    ("content-security-policy", POLICY),
    ("x-content-type-options", "nosniff"),
    ("x-frame-options", "DENY"),
    ("referrer-policy", "same-origin"),
    ("cross-origin-opener-policy", "same-origin"),
    ("cross-origin-resource-policy", "same-origin"),
    (
        "permissions-policy",
        "camera=(), microphone=(), geolocation=()",
    ),
    // After an upgrade, no old script may meet the new API.
    ("cache-control", "no-cache"),
];

macro_rules! embed {
    ($($name:literal,)*) => { &[$(($name, include_str!(concat!("assets/", $name))),)*] };
}

const PAGE: &str = include_str!("assets/index.html");

const ASSETS: &[(&str, &str)] = embed![
    "icon.svg",
    "main.js",
    "core/api.js",
    "core/dom.js",
    "core/format.js",
    "core/records.js",
    "core/session.js",
    "core/state.js",
    "core/stream.js",
    "parts/announce.js",
    "parts/dialog.js",
    "parts/forecast.js",
    "parts/heatmap.js",
    "parts/journal.js",
    "parts/orders.js",
    "parts/prompt.js",
    "parts/shell.js",
    "parts/typed.js",
    "parts/viridis.js",
    "parts/widgets.js",
    "styles/controls.css",
    "styles/layout.css",
    "styles/theme.css",
    "styles/tune-up.css",
    "styles/views.css",
    "views/campaign.js",
    "views/cell.js",
    "views/manual.js",
    "views/morning.js",
    "views/needs.js",
    "views/now.js",
    "views/queue.js",
    "views/submit.js",
    "views/tune-up.js",
];

/// Serves the page at `/` and its files under `/assets/`.
pub fn router() -> Router {
    let page = Router::new().route("/", file("index.html", PAGE));
    ASSETS.iter().fold(page, |router, (name, text)| {
        router.route(&format!("/assets/{name}"), file(name, text))
    })
}

fn file(name: &str, text: &'static str) -> MethodRouter {
    let media_type = [(header::CONTENT_TYPE, media_type(name))];
    let headers = HEADERS.map(|(name, value)| (HeaderName::from_static(name), value));
    get(async move || (headers, media_type, text))
}

fn media_type(name: &str) -> &'static str {
    match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => "text/plain; charset=utf-8",
    }
}

#[cfg(test)]
mod tests {
    use std::path::Path;

    use super::*;

    #[test]
    fn every_file_in_a_folder_of_assets_is_embedded() {
        let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src/console/assets");
        for folder in ["core", "parts", "styles", "views"] {
            for file in root.join(folder).read_dir().unwrap() {
                let name = format!("{folder}/{}", file.unwrap().file_name().display());
                assert!(ASSETS.iter().any(|(listed, _)| *listed == name), "{name}");
            }
        }
    }
}
