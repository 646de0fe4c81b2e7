//! The queue and its two lanes.

use serde_json::{Value, json};

use crate::support::*;

fn ids(queue: &Value) -> Vec<i64> {
    queue["runs"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row["id"].as_i64().unwrap())
        .collect()
}

#[test]
fn the_queue_is_reordered_and_cancelled_with_or_without_its_daemon() {
    let lab = Lab::new();
    assert!(
        lab.exits(3, &["submit", "device.toml"])
            .contains("sarpilot serve")
    );
    let daemon = lab.serve(&["--simulate"]);
    for _ in 0..4 {
        lab.exits(0, &["submit", "device.toml", "--at", TOMORROW]);
    }
    assert_eq!(
        ids(&lab.json(&["queue", "reorder", "3", "2"])),
        [3, 2, 1, 4]
    );
    lab.exits(3, &["queue", "reorder", "4", "4"]);
    assert_eq!(ids(&lab.json(&["queue", "cancel", "2"])), [3, 1, 4]);
    lab.exits(3, &["queue", "cancel", "2"]);
    lab.exits(2, &["queue", "cancel", "9"]);
    drop(daemon);
    assert_eq!(ids(&lab.json(&["queue", "reorder", "4"])), [4, 3, 1]);
    assert_eq!(ids(&lab.json(&["queue", "cancel", "1"])), [4, 3]);
    assert_eq!(ids(&lab.serve(&["--simulate"]).get("queue")), [4, 3]);
}

#[test]
fn a_run_starts_at_its_time_and_not_before() {
    let lab = Lab::new();
    let daemon = lab.serve(&REHEARSAL);
    let at = jiff::Timestamp::now() + jiff::SignedDuration::from_millis(1500);
    let later = daemon.submit(json!({ "start_at": TOMORROW }));
    let soon = daemon.submit(json!({ "start_at": at }));
    daemon.await_state(soon, "running");
    assert!(jiff::Timestamp::now() >= at);
    assert_eq!(daemon.row(later)["state"], "queued");
}

#[test]
fn a_run_starts_early_only_when_it_is_named() {
    let lab = Lab::new();
    let daemon = lab.serve(&["--simulate"]);
    let run = daemon.submit(json!({ "start_at": TOMORROW }));
    for order in ["resume", "step"] {
        assert!(lab.exits(2, &[order]).contains("waits for its time"));
        daemon.post(order, json!({})).json(409);
    }
    assert_eq!(daemon.row(run)["state"], "queued");
    assert_eq!(lab.json(&["resume", "1"])["verdict"], "pass");
}

#[test]
fn a_paused_run_holds_the_queue_but_not_a_dry_run() {
    let lab = Lab::new();
    let _instruments = lab.instruments(None, &["positioner=operator"]);
    let daemon = lab.serve(&["--bench", "bench.toml"]);
    let (first, second) = (daemon.submit(json!({})), daemon.submit(json!({})));
    daemon.await_prompt();
    assert_eq!(
        lab.json(&["submit", "device.toml", "--dry-run", "--wait"])["verdict"],
        "pass"
    );
    assert_eq!(daemon.row(first)["state"], "running");

    lab.exits(0, &["pause"]);
    drop(daemon);
    let daemon = lab.serve(&["--bench", "bench.toml"]);
    let dry = daemon.submit(json!({ "dry_run": true }));
    daemon.await_state(dry, "finished");
    assert_eq!(
        (&daemon.row(first)["state"], &daemon.row(second)["state"]),
        (&json!("paused"), &json!("queued"))
    );
    lab.exits(3, &["step", "2"]);
}

#[test]
fn a_blocked_run_lets_the_next_go_and_goes_on_once_accepted() {
    let lab = Lab::new();
    let daemon = lab.serve(&["--simulate"]);
    let scenario = "kind,antenna,mode,bandwidth_mhz,channel,exposure,position,power_dbm,duty_pct,sar_w_kg\n\
        power,Main,802.11b,20,6,,,11.0,99.8,\n";
    let blocked = daemon.submit(json!({ "simulation": { "scenario": scenario } }));
    let next = daemon.submit(json!({}));
    daemon.await_state(next, "finished");
    assert_eq!(daemon.get("status")["blocked"][0]["id"], blocked);

    let entries = daemon.get(&format!("runs/{blocked}"))["unaccepted"].clone();
    let acceptance =
        json!({ "action": "accept", "entries": entries, "reason": "capped by the firmware" });
    daemon
        .post(&format!("runs/{blocked}/amendments"), acceptance)
        .json(200);
    daemon.await_state(blocked, "finished");
}

#[test]
fn nothing_starts_while_the_journal_cannot_be_written() {
    let lab = Lab::new();
    let daemon = lab.serve(&REHEARSAL);
    let (first, second) = (daemon.submit(json!({})), daemon.submit(json!({})));
    let prompt = daemon.await_prompt();
    let store = rusqlite::Connection::open(lab.path("store.sqlite")).unwrap();
    store.execute_batch("CREATE TRIGGER full BEFORE INSERT ON entries WHEN NEW.kind != 'answered' BEGIN SELECT RAISE(ABORT, 'full'); END").unwrap();
    daemon
        .post(&format!("prompts/{}", prompt["id"]), json!({}))
        .json(200);
    daemon.status_when("halted", |status| {
        status["state"] == "halted" && status["live"]["rf"] == "off"
    });
    assert_eq!(daemon.send("GET /healthz", &[], "").status, 503);

    store.execute_batch("DROP TRIGGER full").unwrap();
    daemon.await_state(second, "running");
    assert_eq!(daemon.row(first)["state"], "blocked");
}
