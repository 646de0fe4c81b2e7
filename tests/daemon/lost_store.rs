//! The store's file, copied, deleted or replaced under a daemon.

use std::fs;

use serde_json::json;

use crate::support::*;

#[test]
fn a_copy_of_an_idle_stores_file_alone_is_complete() {
    let lab = Lab::new();
    let daemon = lab.serve(&["--simulate"]);
    daemon.await_state(daemon.submit(json!({})), "finished");
    let whole = lab.exits(0, &["verify"]);
    eventually("the file has all entries", || {
        fs::copy(lab.path("store.sqlite"), lab.path("copy")).unwrap();
        let verified = lab
            .command(&["verify", "--store", "copy"])
            .output()
            .unwrap();
        (verified.stdout == whole.as_bytes()).then_some(())
    });
    assert_eq!(
        lab.exits(0, &["results", "--store", "copy"]),
        lab.exits(0, &["results"])
    );
}

/// Does `mishap` during a scan. The daemon must halt, and its rescued copy must finish the run.
fn survives(mishap: impl FnOnce(&Lab), told: &str) {
    let lab = Lab::new();
    lab.write(
        "settings.toml",
        r#"notify.command = ["sh", "-c", "cat >> heard"]"#,
    );
    let instruments = lab.instruments(Some(1000.0), &[]);
    let truth = &instruments.truth;
    let daemon = lab.serve(&["--bench", "bench.toml"]);
    lab.exits(0, &["backup", "older"]);
    let run = daemon.submit(json!({}));
    eventually("a scan", || {
        (truth.rf_on() && truth.robot_moving()).then_some(())
    });
    let measured = daemon.entries(run, "measured");
    mishap(&lab);

    eventually("the daemon halts", || {
        let status = daemon.fetch("status");
        (status.status == 200 && status.json(200)["state"] == "halted").then_some(())
    });
    let trouble = daemon.get("status")["trouble"].as_str().unwrap().to_owned();
    assert!(trouble.contains(told), "{trouble}");
    assert!(!truth.rf_on() && !truth.robot_moving());
    assert_eq!(daemon.send("GET /healthz", &[], "").status, 503);
    let another = json!({ "device": { "name": "device.toml", "text": DEVICE } });
    assert_eq!(daemon.post("runs", another).json(500)["code"], "store");
    eventually("a notification", || {
        lab.read("heard").contains(told).then_some(())
    });
    assert_eq!(daemon.terminate(), Some(0));

    let rescued = trouble
        .split("saved in ")
        .nth(1)
        .unwrap()
        .split(". Stop")
        .next();
    fs::rename(rescued.unwrap(), lab.path("store.sqlite")).unwrap();
    lab.exits(0, &["verify"]);
    let daemon = lab.serve(&["--bench", "bench.toml"]);
    assert!(daemon.entries(run, "measured").starts_with(&measured));
    assert_eq!(lab.json(&["resume", "1"])["verdict"], "pass");
    assert_eq!(daemon.entries(run, "measured").len(), 4);
}

#[test]
fn a_run_keeps_its_result_and_waits_for_as_long_as_the_store_is_locked() {
    let lab = Lab::new();
    lab.write(
        "settings.toml",
        "[notify]\ncommand = ['sh', '-c', 'cat >> notes']",
    );
    let instruments = lab.instruments(Some(300.0), &[]);
    let truth = &instruments.truth;
    let daemon = lab.serve(&["--bench", "bench.toml"]);
    let run = daemon.submit(json!({}));
    eventually("a scan", || {
        (truth.transmitting().is_some() && truth.robot_moving()).then_some(())
    });
    let browser = rusqlite::Connection::open(lab.path("store.sqlite")).unwrap();
    browser.execute_batch("BEGIN IMMEDIATE").unwrap();
    daemon.status_when("a warning", |status| {
        status["warnings"].to_string().contains("locked")
    });
    eventually("a notification", || {
        lab.read("notes").contains("locked").then_some(())
    });
    assert!(!truth.rf_on());
    let probed = truth.exchanges_of(sarpilot_simulators::Role::Probe);

    drop(browser);
    assert_eq!(daemon.await_state(run, "finished")["verdict"], "pass");
    assert_eq!(truth.exchanges_of(sarpilot_simulators::Role::Probe), probed);
    assert_eq!(daemon.get("status")["warnings"], json!([]));
}

#[test]
fn a_deleted_store_is_saved() {
    survives(
        |lab| fs::remove_file(lab.path("store.sqlite")).unwrap(),
        "was deleted or moved",
    );
}

#[test]
fn a_store_that_another_file_has_replaced_is_saved() {
    survives(
        |lab| fs::rename(lab.path("older"), lab.path("store.sqlite")).unwrap(),
        "was replaced",
    );
}

#[test]
fn a_store_that_a_backup_was_copied_over_is_saved() {
    survives(
        |lab| lab.write("store.sqlite", fs::read(lab.path("older")).unwrap()),
        "was overwritten",
    );
}

#[test]
fn a_store_whose_log_was_deleted_is_saved() {
    survives(
        |lab| fs::remove_file(lab.path("store.sqlite-wal")).unwrap(),
        "lost its -wal",
    );
}
