//! A stop that waits for nothing, and says what it has achieved.

use std::process::Stdio;

use nix::sys::signal::Signal;
use sarpilot_simulators::{Inspector, Presence, Role};
use serde_json::json;

use crate::support::*;

pub const ON_THE_BENCH: [&str; 2] = ["--bench", "bench.toml"];
pub const RUN: [&str; 4] = ["run", "device.toml", "--bench", "bench.toml"];

fn quietly(lab: &Lab, args: &[&str]) -> Process {
    let mut command = lab.command(args);
    Process(
        command
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap(),
    )
}

/// Through the daemon, if there is one.
pub fn transmit(lab: &Lab, truth: &Inspector) -> Process {
    let process = quietly(lab, &[&TRANSMIT[..], &ON_THE_BENCH].concat());
    eventually("RF on", || truth.rf_on().then_some(()));
    process
}

pub fn await_scan(truth: &Inspector) {
    eventually("a scan", || {
        (truth.rf_on() && truth.robot_moving()).then_some(())
    });
}

pub fn is_safe(truth: &Inspector) -> bool {
    !truth.rf_on() && !truth.robot_moving()
}

fn stops_in_journal(daemon: &Served) -> usize {
    let entries = daemon.get("entries")["entries"].clone();
    let entries = entries.as_array().unwrap().iter();
    entries
        .filter(|entry| entry["event"]["event"] == "latched")
        .count()
}

#[test]
fn a_locked_store_holds_up_no_stop_and_no_interlock() {
    let lab = Lab::new();
    let instruments = lab.instruments(Some(300.0), &[]);
    let truth = &instruments.truth;
    let daemon = lab.serve(&ON_THE_BENCH);
    let run = daemon.submit(json!({}));
    await_scan(truth);
    let browser = rusqlite::Connection::open(lab.path("store.sqlite")).unwrap();
    browser.execute_batch("BEGIN IMMEDIATE").unwrap();
    truth.set_door_open(true);
    eventually("the interlock's stop", || is_safe(truth).then_some(()));

    // The executor now waits for the store, to journal the interlock.
    let stopped_before = truth.last_rf_stop();
    let said = lab.exits(0, &["estop"]);
    assert!(
        said.contains("dut: stopped") && said.contains("has not taken"),
        "{said}"
    );
    assert!(truth.last_rf_stop() > stopped_before);
    drop(browser);
    daemon.status_when("journalled", |status| status["latch"]["journalled"] == true);
    daemon.await_state(run, "paused");
}

#[test]
fn a_held_terminal_holds_up_neither_the_run_nor_its_stop() {
    let lab = Lab::new();
    let instruments = lab.instruments(Some(300.0), &[]);
    let terminal = Terminal::new();
    terminal.hold(true);
    let mut run = terminal.start(lab.command(&RUN).args(["--log", "debug"]));
    await_scan(&instruments.truth);
    lab.exits(0, &["estop"]);
    assert!(is_safe(&instruments.truth));
    terminal.hold(false);
    assert_eq!(run.0.wait().unwrap().code(), Some(3));
}

#[test]
fn a_frozen_daemon_is_bypassed_and_obeys_when_it_wakes() {
    for (stop, latches) in [
        (&["estop"][..], 1),
        (&["dut", "stop", "--bench", "bench.toml"], 0),
    ] {
        let lab = Lab::new();
        let instruments = lab.instruments(Some(300.0), &[]);
        let daemon = lab.serve(&ON_THE_BENCH);
        let run = daemon.submit(json!({}));
        await_scan(&instruments.truth);
        daemon.process.signal(Signal::SIGSTOP);
        assert!(lab.exits(0, stop).contains("straight to the instruments"));
        assert!(is_safe(&instruments.truth));

        daemon.process.signal(Signal::SIGCONT);
        daemon.await_state(run, "paused");
        daemon.status_when("no stop to journal", |status| {
            status["latch"]["journalled"] != false
        });
        assert_eq!(stops_in_journal(&daemon), latches);
    }
}

#[test]
fn a_stop_names_the_instrument_that_has_not_confirmed() {
    let lab = Lab::new();
    let instruments = lab.instruments(None, &["timeout_ms=100"]);
    let truth = &instruments.truth;
    let daemon = lab.serve(&ON_THE_BENCH);
    let _command = transmit(&lab, truth);
    truth.set_presence(Role::Dut, Presence::Hung);
    let said = lab.exits(3, &["estop"]);
    let (confirmed, lacking) = said.split_once("RF MAY STILL BE ON").unwrap();
    assert!(
        confirmed.contains("robot: stopped") && lacking.contains("dut: "),
        "{said}"
    );
    assert_ne!(daemon.get("status")["live"]["rf"], "off");

    truth.set_presence(Role::Dut, Presence::Present);
    eventually("a confirmed stop", || {
        let reply = daemon.post("emergency-stop", json!({})).json(200);
        let answers = reply["instruments"].as_array().unwrap();
        assert_eq!(answers.len(), 3);
        answers
            .iter()
            .all(|answer| answer["confirmed"] == true)
            .then_some(())
    });
    assert!(!truth.rf_on());
}

#[test]
fn a_resume_that_comes_while_the_run_is_still_stopping_is_not_lost() {
    let lab = Lab::new();
    let instruments = lab.instruments(Some(1000.0), &[]);
    let truth = &instruments.truth;
    let daemon = lab.serve(&ON_THE_BENCH);
    let run = daemon.submit(json!({}));
    await_scan(truth);
    truth.set_presence(Role::Dut, Presence::Hung);
    daemon.post("emergency-stop", json!({})).json(200);
    assert_eq!(
        daemon.post("unlatch", json!({})).json(200)["state"],
        "running"
    );
    let bearer = daemon.bearer();
    let resume = daemon.open("POST /api/v1/resume", &[("Authorization", &bearer)], "{}");
    // The daemon has the order by then, and the hung device keeps the run from stopping.
    std::thread::sleep(std::time::Duration::from_millis(500));
    assert_eq!(daemon.row(run)["state"], "running");
    truth.set_presence(Role::Dut, Presence::Present);
    Reply::read(resume).json(200);
    daemon.await_state(run, "finished");
}

#[test]
fn a_dipole_that_a_person_feeds_is_never_reported_as_off() {
    let lab = Lab::new();
    let _instruments = lab.instruments(None, &["positioner=operator"]);
    let daemon = lab.serve(&ON_THE_BENCH);
    daemon.submit(json!({}));
    eventually("the dipole's prompt", || {
        let prompt = daemon.await_prompt();
        let is_dipole = prompt["prompt"]["request"]["placement"]["kind"] == "dipole";
        if !is_dipole {
            daemon.post(&format!("prompts/{}", prompt["id"]), json!({}));
        }
        is_dipole.then_some(())
    });
    assert!(lab.exits(3, &["estop"]).contains("switch its feed off"));
    daemon.await_state(1, "paused");
    assert_eq!(daemon.get("status")["live"]["rf"], "unknown");
    drop(daemon);
    assert!(lab.exits(3, &["estop"]).contains("switch its feed off"));
    let daemon = lab.serve(&ON_THE_BENCH);
    assert!(lab.exits(3, &["dut", "stop"]).contains("dipole"));
    assert_eq!(daemon.get("status")["live"]["rf"], "unknown");

    // The feed is the bench's, and outlasts the run that asked for it.
    lab.exits(0, &["abort", "--reason", "enough"]);
    drop(daemon);
    lab.exits(3, &["estop"]);
    lab.exits(0, &["unlatch"]);
    let daemon = lab.serve(&ON_THE_BENCH);
    let idle = daemon.status_when("idle", |status| status["state"] == "idle");
    assert_eq!(idle["live"]["rf"], "unknown");
    let mut clearing = quietly(&lab, &["place", "clear"]);
    let prompt = format!("prompts/{}", daemon.await_prompt()["id"]);
    daemon.post(&prompt, json!({})).json(200);
    assert!(clearing.0.wait().unwrap().success());
    drop(daemon);
    lab.exits(0, &["estop"]);
    let daemon = lab.serve(&ON_THE_BENCH);
    daemon.status_when("RF off", |status| status["live"]["rf"] == "off");
}

#[test]
fn dut_stop_cuts_the_dipole_that_a_killed_run_left_fed() {
    let lab = Lab::new();
    let instruments = lab.instruments(Some(300.0), &[]);
    let truth = &instruments.truth;
    let run = quietly(&lab, &RUN);
    await_scan(truth);
    drop(run);
    assert!(truth.rf_on() && truth.transmitting().is_none());
    lab.exits(0, &["dut", "stop", "--bench", "bench.toml"]);
    assert!(is_safe(truth));
}

fn damage_store(lab: &Lab) {
    remove_store(lab);
    lab.write("store.sqlite", [7; 4096]);
}

fn remove_store(lab: &Lab) {
    for name in ["store.sqlite", "store.sqlite-wal", "store.sqlite-shm"] {
        let _ = std::fs::remove_file(lab.path(name));
    }
    let _ = std::fs::remove_dir_all(lab.path("store.sqlite.daemon"));
}

#[test]
fn a_daemon_whose_store_has_gone_is_still_stopped() {
    let lab = Lab::new();
    let instruments = lab.instruments(None, &[]);
    let _daemon = lab.serve(&ON_THE_BENCH);
    let _command = transmit(&lab, &instruments.truth);
    std::fs::rename(lab.path("store.sqlite"), lab.path("moved.sqlite")).unwrap();
    remove_store(&lab);
    lab.exits(0, &["estop"]);
    assert!(!instruments.truth.rf_on());
    assert!(
        lab.exits(0, &["estop", "--store", "moved.sqlite"])
            .contains("dut: stopped")
    );
}

#[test]
fn after_a_kill_each_stop_and_each_failed_start_turns_rf_off() {
    type Mishap = fn(&Lab);
    let bad_settings: Mishap = |lab| lab.write("settings.toml", "[notify");
    let bad_profile: Mishap = |lab| lab.write("bench.toml", "[meter");
    let serve = ["serve", "--bench", "bench.toml"];
    let dut_stop = ["dut", "stop", "--bench", "bench.toml"];
    let cases: [(Mishap, &[&str], i32, &str); 10] = [
        (damage_store, &["estop"], 0, "dut: stopped"),
        (remove_store, &["estop"], 0, "dut: stopped"),
        (
            bad_settings,
            &["estop", "--bench", "bench.toml"],
            0,
            "dut: stopped",
        ),
        (damage_store, &dut_stop, 0, "RF is off"),
        (bad_settings, &dut_stop, 0, "RF is off"),
        (bad_profile, &dut_stop, 0, "RF is off"),
        (damage_store, &serve, 2, "RF is off"),
        (bad_settings, &serve, 2, "RF is off"),
        (bad_profile, &serve, 2, "RF is off"),
        (damage_store, &["resume"], 2, "RF is off"),
    ];
    for (mishap, args, status, words) in cases {
        let lab = Lab::new();
        let instruments = lab.instruments(None, &[]);
        drop(transmit(&lab, &instruments.truth));
        mishap(&lab);
        let said = lab.exits(status, args);
        assert!(
            said.contains(words) && !instruments.truth.rf_on(),
            "{args:?}: {said}"
        );
    }
}

#[test]
fn a_start_that_cannot_turn_rf_off_says_so() {
    let lab = Lab::new();
    let instruments = lab.instruments(None, &["timeout_ms=100"]);
    instruments.truth.set_presence(Role::Dut, Presence::Hung);
    damage_store(&lab);
    assert!(lab.exits(2, &RUN).contains("RF MAY STILL BE ON"));
    for args in [
        &["serve", "--bench", "none.toml"][..],
        &["serve", "--bensh"],
        &["resume"],
    ] {
        assert!(lab.exits(2, args).contains("RF may be on"), "{args:?}");
    }
}

#[test]
fn dut_stop_pauses_a_run_in_a_terminal() {
    let lab = Lab::new();
    let instruments = lab.instruments(Some(300.0), &[]);
    let mut run = quietly(&lab, &RUN);
    await_scan(&instruments.truth);
    lab.exits(
        0,
        &[
            "dut",
            "stop",
            "--bench",
            "bench.toml",
            "--store",
            "other.sqlite",
        ],
    );
    assert!(is_safe(&instruments.truth));
    assert_eq!(run.0.wait().unwrap().code(), Some(3));
    assert_eq!(
        lab.json(&["status"])["run"]["reason"],
        "paused by Tester with `dut stop`"
    );
}

#[test]
fn status_says_that_rf_may_be_on_when_no_daemon_can_tell() {
    let lab = Lab::new();
    let instruments = lab.instruments(None, &[]);
    let may_be_on = |status| lab.exits(status, &["status"]).contains("RF may be on");
    let command = transmit(&lab, &instruments.truth);
    assert!(may_be_on(0));
    drop(command);
    assert!(may_be_on(0));
    lab.exits(0, &["estop"]);
    assert!(!may_be_on(0));

    let daemon = lab.serve(&ON_THE_BENCH);
    daemon.process.signal(Signal::SIGSTOP);
    assert!(may_be_on(3));
}

#[test]
fn a_stop_takes_any_name_and_reason_and_cuts_them_to_their_limits() {
    let lab = Lab::new();
    let daemon = lab.serve(&["--simulate"]);
    let long = "é".repeat(5000);
    let length = |text: &serde_json::Value| text.as_str().unwrap().chars().count();
    let latch = &lab.json(&["estop", "--reason", &long, "--by", &long])["latch"];
    assert_eq!(
        (length(&latch["who"]), length(&latch["reason"])),
        (100, 4000)
    );
    daemon.post("unlatch", json!({})).json(200);
    daemon
        .post("emergency-stop", json!({ "reason": long }))
        .json(200);
    daemon.status_when("the reason", |status| {
        length(&status["latch"]["reason"]) == 4000
    });
}

fn damage_entry(lab: &Lab, entry: u32) {
    let store = rusqlite::Connection::open(lab.path("store.sqlite")).unwrap();
    let without_triggers = rusqlite::config::DbConfig::SQLITE_DBCONFIG_ENABLE_TRIGGER;
    store.set_db_config(without_triggers, false).unwrap();
    let damage = "UPDATE entries SET event = '{' WHERE id = ?1";
    assert_eq!(store.execute(damage, [entry]), Ok(1));
}

#[test]
fn a_damaged_run_hides_neither_its_bench_from_a_stop_nor_the_queue_from_the_daemon() {
    let lab = Lab::new();
    let _instruments = lab.instruments(None, &[]);
    lab.exits(0, &[&RUN[..], &["--step"]].concat());
    damage_entry(&lab, 3);
    assert!(lab.exits(0, &["estop"]).contains("dut: stopped"));
    assert_eq!(lab.json(&["unlatch"])["run"]["state"], "paused");
    let daemon = lab.serve(&ON_THE_BENCH);
    lab.exits(0, &["abort", "--reason", "damaged"]);
    damage_entry(&lab, 1);
    daemon.await_state(daemon.submit(json!({})), "finished");
}

#[test]
fn a_stop_that_cannot_find_its_bench_fails() {
    let lab = Lab::new();
    let _instruments = lab.instruments(None, &[]);
    lab.exits(0, &[&RUN[..], &["--step"]].concat());
    damage_entry(&lab, 1);
    assert!(lab.exits(3, &["estop"]).contains("NOTHING WAS STOPPED"));
}
