//! What the daemon refuses.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::PermissionsExt;

use serde_json::json;

use crate::support::*;

#[test]
fn every_route_that_changes_anything_needs_the_right_token() {
    let lab = Lab::new();
    let daemon = lab.serve(&["--simulate", "--log", "debug"]);
    let document = daemon.get("openapi.json");
    let posts = document["paths"]
        .as_object()
        .unwrap()
        .iter()
        .filter(|(_, item)| item.get("post").is_some());
    let routes: Vec<String> = posts
        .map(|(path, _)| path.replace("{id}", "1"))
        .filter(|path| path != "/api/v1/sign-in")
        .collect();
    assert!(routes.len() >= 15, "{routes:?}");
    let wrong = [
        format!("Bearer {}", "0".repeat(64)),
        format!("Bearer {}", &daemon.token[1..]),
        format!("Basic {}", daemon.token),
        "Bearer ".to_owned(),
    ];
    for route in routes {
        let request = format!("POST {route}");
        assert_eq!(
            daemon.send(&request, &[], "{}").json(401)["code"],
            "unauthorized"
        );
        for token in &wrong {
            daemon
                .send(&request, &[("Authorization", token)], "{}")
                .json(401);
        }
    }
    let status = daemon.send("GET /api/v1/status", &[], "").json(200);
    assert_eq!(status["last_entry"], 0);
    assert!(status["latch"].is_null());

    let mode = lab
        .path("store.sqlite.daemon/token")
        .metadata()
        .unwrap()
        .permissions()
        .mode();
    assert_eq!(mode & 0o777, 0o600);
    let token = daemon.token.clone();
    assert!(!daemon.url.contains(&token));
    assert_eq!(daemon.terminate(), Some(0));
    assert!(
        lab.read("log").contains("refused a request") && !lab.read("log").contains(&token[1..])
    );
    assert_eq!(lab.serve(&["--simulate"]).token, token);
}

#[test]
fn a_token_that_others_can_read_is_refused() {
    let lab = Lab::new();
    drop(lab.serve(&["--simulate"]));
    let open = std::fs::Permissions::from_mode(0o644);
    std::fs::set_permissions(lab.path("store.sqlite.daemon/token"), open).unwrap();
    assert!(
        lab.exits(2, &["serve", "--simulate"])
            .contains("other users")
    );
}

#[test]
fn a_foreign_origin_or_host_is_refused_even_with_the_token() {
    let lab = Lab::new();
    lab.write("settings.toml", "hosts = ['bench.example']");
    let daemon = lab.serve(&["--simulate"]);
    let bearer = daemon.bearer();
    let with = |request, header| daemon.send(request, &[("Authorization", &bearer), header], "");
    for origin in [
        "http://elsewhere.example",
        "null",
        "http://127.0.0.1:1",
        "http://127.0.0.1",
    ] {
        with("POST /api/v1/emergency-stop", ("Origin", origin)).json(403);
        with("GET /api/v1/status", ("Origin", origin)).json(403);
    }
    for host in ["elsewhere.example", "localhost.elsewhere.example", ""] {
        with("POST /api/v1/emergency-stop", ("Host", host)).json(403);
        with("GET /", ("Host", host)).json(403);
    }
    let own = format!("http://{}", daemon.host);
    assert!(with("GET /api/v1/status", ("Origin", &own)).json(200)["latch"].is_null());
    // Through a proxy, reading needs the token too.
    with("GET /api/v1/status", ("Host", "bench.example")).json(200);
    daemon
        .send("GET /api/v1/status", &[("Host", "bench.example")], "")
        .json(401);
}

#[test]
fn off_loopback_reading_needs_the_token_too() {
    let lab = Lab::new();
    let daemon = lab.serve(&["--simulate", "--listen", "0.0.0.0:0"]);
    for path in [
        "/api/v1/status",
        "/api/v1/events",
        "/api/v1/runs",
        "/metrics",
    ] {
        daemon.send(&format!("GET {path}"), &[], "").json(401);
    }
    assert_eq!(daemon.send("GET /healthz", &[], "").status, 200);
    assert_eq!(lab.json(&["status"])["daemon"], true);
}

#[test]
fn a_sign_in_code_gives_the_token_once() {
    let lab = Lab::new();
    let daemon = lab.serve(&["--simulate"]);
    let sign_in = |url: &str| {
        let code = url.trim().split_once("#code=").unwrap().1;
        daemon.send(
            "POST /api/v1/sign-in",
            &[],
            &json!({ "code": code }).to_string(),
        )
    };
    sign_in("#code=0123").json(401);
    assert_eq!(sign_in(&daemon.url).json(200)["token"], daemon.token);
    sign_in(&daemon.url).json(401);
    assert_eq!(
        sign_in(&lab.exits(0, &["console"])).json(200)["token"],
        daemon.token
    );
    assert_eq!(daemon.get("session")["authorized"], true);
    assert_eq!(
        daemon.send("GET /api/v1/session", &[], "").json(200)["authorized"],
        false
    );
    drop(daemon);
    assert!(!lab.serve(&["--simulate", "--no-sign-in"]).url.contains('#'));
}

#[test]
fn oversized_and_malformed_requests_change_nothing() {
    let lab = Lab::new();
    lab.write("settings.toml", "limits.body_mib = 1");
    let daemon = lab.serve(&["--simulate"]);
    let bearer = daemon.bearer();
    let token = ("Authorization", bearer.as_str());
    let announced = [
        token,
        ("Content-Length", "2000000"),
        ("Expect", "100-continue"),
    ];
    assert_eq!(
        daemon.send("POST /api/v1/runs", &announced, "").json(413)["code"],
        "too-large"
    );

    let mut unannounced = std::net::TcpStream::connect(&daemon.host).unwrap();
    let size = (1 << 20) + 1;
    let head = format!(
        "POST /api/v1/runs HTTP/1.1\r\nHost: localhost\r\nAuthorization: {bearer}\r\nTransfer-Encoding: chunked\r\nConnection: close\r\n\r\n{size:x}\r\n"
    );
    unannounced
        .write_all((head + &" ".repeat(size)).as_bytes())
        .unwrap();
    Reply::read(unannounced).json(413);

    let nested = "[".repeat(10_000);
    for body in [
        "{",
        "[]",
        "null",
        "{\"device\": 3}",
        "{\"devise\": {}}",
        "\u{0}",
        &nested,
    ] {
        assert_eq!(
            daemon.send("POST /api/v1/runs", &[token], body).json(400)["code"],
            "malformed"
        );
    }
    daemon.fetch("runs/twelve").json(400);
    daemon.fetch("runs?most=-1").json(400);
    daemon.fetch("runs/12").json(404);
    daemon.fetch("nothing").json(404);
    daemon.fetch("pause").json(405);
    assert_eq!(daemon.get("status")["last_entry"], 0);
    // But nothing in its body keeps an emergency stop from working.
    assert!(
        daemon
            .send("POST /api/v1/emergency-stop", &[token], "{")
            .json(200)["latch"]
            .is_object()
    );
}

#[test]
fn a_submission_names_no_file_and_no_program() {
    let lab = Lab::new();
    let table =
        "antenna,mode,channel,max_dbm\nMain,802.11b,1,14\nMain,802.11b,6,14\nMain,802.11b,11,14\n";
    lab.write("table.csv", table);
    let daemon = lab.serve(&["--simulate"]);
    let naming = |file: &str| {
        let lines = DEVICE.lines().map(|line| match line.starts_with("power") {
            true => format!("power_table = {file:?}\n"),
            false => format!("{line}\n"),
        });
        json!({ "name": "device.toml", "text": lines.collect::<String>() })
    };
    for file in ["table.csv", lab.path("table.csv").to_str().unwrap()] {
        let problem = daemon
            .post("runs", json!({ "device": naming(file) }))
            .json(422);
        assert!(
            problem["cause"].as_str().unwrap().contains("not sent"),
            "{problem}"
        );
    }
    let mut device = naming("tables/table.csv");
    device["attachments"] = json!({ "table.csv": base64::Engine::encode(&base64::engine::general_purpose::STANDARD, table) });
    daemon.post("plan", json!({ "device": device })).json(200);
    daemon
        .post("runs", json!({ "device": device, "bench": "bench.toml" }))
        .json(400);
    daemon
        .post(
            "runs",
            json!({ "device": device, "simulation": { "rig": { "dut_program": ["true"] } } }),
        )
        .json(422);
    assert_eq!(daemon.get("runs")["runs"], json!([]));
}

#[test]
fn a_second_daemon_on_the_same_store_or_bench_is_refused() {
    let lab = Lab::new();
    let _instruments = lab.instruments(None, &[]);
    let daemon = lab.serve(&["--bench", "bench.toml"]);
    let text = lab.exits(3, &["serve", "--simulate"]);
    assert!(
        text.contains("the store") && text.contains("sarpilot serve"),
        "{text}"
    );
    let text = lab.exits(
        3,
        &["serve", "--bench", "bench.toml", "--store", "other.sqlite"],
    );
    assert!(
        text.contains("the bench") && text.contains("sarpilot serve"),
        "{text}"
    );
    let text = lab.exits(
        3,
        &[
            "serve",
            "--simulate",
            "--store",
            "other.sqlite",
            "--listen",
            &daemon.host,
        ],
    );
    assert!(text.contains("cannot listen"), "{text}");
    assert!(
        lab.exits(3, &["run", "device.toml", "--bench", "bench.toml"])
            .contains("in use")
    );
    assert_eq!(lab.json(&["status"])["daemon"], true);
}

#[test]
fn the_emergency_stop_is_answered_when_streams_hold_every_connection() {
    let lab = Lab::new();
    lab.write("settings.toml", "limits = { connections = 3, streams = 3 }");
    let daemon = lab.serve(&["--simulate"]);
    let stream = || {
        let mut reader = BufReader::new(daemon.open("GET /api/v1/events", &[], ""));
        let mut line = String::new();
        reader.read_line(&mut line).unwrap();
        assert!(line.contains("200"), "{line}");
        reader
    };
    let streams = [stream(), stream(), stream()];
    let refused = daemon.fetch("status");
    assert!(refused.json(503)["code"] == "busy" && refused.head.contains("retry-after"));
    daemon
        .send("POST /api/v1/emergency-stop", &[], "")
        .json(401);
    assert!(daemon.post("emergency-stop", json!({})).json(200)["latch"].is_object());
    drop(streams);
    eventually("the connections are free", || {
        (daemon.fetch("status").status == 200).then_some(())
    });
}

#[test]
fn streams_and_queue_have_limits() {
    let lab = Lab::new();
    lab.write("settings.toml", "limits = { streams = 0, queue = 1 }");
    let daemon = lab.serve(&["--simulate"]);
    daemon.fetch("events").json(503);
    daemon.submit(json!({ "start_at": TOMORROW }));
    let device = json!({ "name": "device.toml", "text": DEVICE });
    assert_eq!(
        daemon.post("runs", json!({ "device": device })).json(429)["code"],
        "queue-full"
    );
}
