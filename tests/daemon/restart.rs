//! Kills, signals and the next start.

use serde_json::json;

use crate::support::*;

const ON_THE_BENCH: [&str; 2] = ["--bench", "bench.toml"];

#[test]
fn a_killed_daemon_goes_on_by_itself_and_a_terminated_one_leaves_the_bench_safe() {
    let lab = Lab::new();
    let instruments = lab.instruments(Some(1000.0), &[]);
    let truth = &instruments.truth;
    let in_a_scan = || {
        eventually("a scan", || {
            (truth.rf_on() && truth.robot_moving()).then_some(())
        })
    };
    let daemon = lab.serve(&ON_THE_BENCH);
    let run = daemon.submit(json!({}));
    in_a_scan();
    assert_eq!(daemon.terminate(), Some(0));
    assert!(!truth.rf_on() && !truth.robot_moving());
    assert_eq!(lab.json(&["status"])["last_run"]["state"], "interrupted");

    let daemon = lab.serve(&ON_THE_BENCH);
    in_a_scan();
    drop(daemon);
    std::fs::remove_dir_all(lab.path("store.sqlite.locks")).unwrap();
    assert!(lab.exits(0, &["status"]).contains("has died"));
    assert!(!lab.path("store.sqlite.locks").exists(), "status wrote");
    lab.write("bench.toml", lab.read("bench.toml") + "\n# recalibrated\n");
    let daemon = lab.serve(&ON_THE_BENCH);
    assert_eq!(daemon.await_state(run, "finished")["verdict"], "pass");
    let changes = daemon.entries(run, "bench-changed");
    assert_eq!(changes.len(), 1);
    // The API names a profile, and gives away nothing of it.
    let setup = &daemon.entries(run, "submitted")[0]["event"]["setup"];
    assert_eq!(setup["device"], json!({ "name": "device.toml" }));
    for bench in [&setup["bench"], &changes[0]["event"]] {
        let name = lab.path("bench.toml").canonicalize().unwrap();
        assert_eq!(bench["profile"], json!({ "name": name }));
    }
    // Three channels' power and one scan: none lost, none doubled.
    assert_eq!(daemon.entries(run, "measured").len(), 4);
    assert!(truth.abuse().is_empty(), "{:?}", truth.abuse());
    lab.exits(0, &["verify"]);
}

#[test]
fn every_start_cuts_a_transmitter_that_was_left_on() {
    let lab = Lab::new();
    let instruments = lab.instruments(None, &[]);
    let truth = &instruments.truth;
    let command = Process(lab.command(&TRANSMIT).args(ON_THE_BENCH).spawn().unwrap());
    eventually("RF on", || truth.rf_on().then_some(()));
    drop(command);
    assert!(truth.rf_on());
    let daemon = lab.serve(&ON_THE_BENCH);
    assert_eq!(
        daemon.status_when("idle", |status| status["state"] == "idle")["live"]["rf"],
        "off"
    );
    assert!(!truth.rf_on());
}

#[test]
fn a_prompt_outlives_a_restart_and_only_its_own_bench_takes_the_run_up() {
    let lab = Lab::new();
    let _instruments = lab.instruments(None, &["positioner=operator"]);
    let daemon = lab.serve(&ON_THE_BENCH);
    let run = daemon.submit(json!({}));
    let prompt = daemon.await_prompt();
    drop(daemon);

    let stranger = lab.serve(&["--simulate"]);
    stranger.status_when("idle", |status| status["state"] == "idle");
    assert_eq!(
        stranger.post("resume", json!({ "run": run })).json(409)["code"],
        "other-bench"
    );
    drop(stranger);

    let daemon = lab.serve(&ON_THE_BENCH);
    assert_eq!(daemon.await_prompt(), prompt);
    lab.exits(0, &["answer"]);
    daemon
        .post(&format!("prompts/{}", prompt["id"]), json!({}))
        .json(422);
}

#[test]
fn a_run_that_another_process_drives_is_left_to_it() {
    let lab = Lab::new();
    let mut command = lab.command(&[&["run", "device.toml"][..], &REHEARSAL].concat());
    let quiet = std::process::Stdio::null;
    let _run = Process(command.stdout(quiet()).stderr(quiet()).spawn().unwrap());
    eventually("the run starts", || {
        let runs = lab.command(&["runs"]).output().unwrap();
        String::from_utf8_lossy(&runs.stdout)
            .contains("running")
            .then_some(())
    });
    let daemon = lab.serve(&["--simulate"]);
    let own = daemon.submit(json!({}));
    daemon.await_state(own, "finished");
    assert_eq!(daemon.entries(1, "state").len(), 2);
}

#[test]
fn unlatching_does_not_restart_a_run_that_was_cut() {
    let lab = Lab::new();
    let daemon = lab.serve(&REHEARSAL);
    let run = daemon.submit(json!({}));
    daemon.await_prompt();
    drop(daemon);
    lab.exits(0, &["estop"]);
    lab.serve(&REHEARSAL).await_state(run, "paused");
    let _daemon = lab.serve(&REHEARSAL);
    assert_eq!(lab.json(&["unlatch"])["run"]["state"], "paused");
}

#[test]
fn aborting_a_killed_run_makes_its_bench_safe() {
    let lab = Lab::new();
    let instruments = lab.instruments(Some(300.0), &[]);
    let truth = &instruments.truth;
    let daemon = lab.serve(&ON_THE_BENCH);
    daemon.submit(json!({}));
    eventually("a scan", || {
        (truth.rf_on() && truth.robot_moving()).then_some(())
    });
    drop(daemon);
    assert_eq!(
        lab.json(&["abort", "--reason", "enough"])["last_run"]["state"],
        "aborted"
    );
    assert!(!truth.rf_on() && !truth.robot_moving());
}

#[test]
fn a_manual_command_that_was_killed_is_journalled_once_at_the_next_start() {
    let lab = Lab::new();
    let bench = lab.instruments(None, &[]);
    let told = |words: &str| lab.exits(0, &["journal", "--all"]).matches(words).count();
    let kill_one = || {
        let command = Process(lab.command(&TRANSMIT).args(ON_THE_BENCH).spawn().unwrap());
        eventually("RF is on", || bench.truth.rf_on().then_some(()));
        drop(command);
        lab.exits(0, &["dut", "stop", "--bench", "bench.toml"]);
    };
    kill_one();
    for _ in 0..2 {
        lab.exits(0, &["meter", "zero", "--bench", "bench.toml"]);
        assert_eq!((told("CRASH"), told("Manual step: dut tx")), (1, 1));
    }
    kill_one();
    let _daemon = lab.serve(&ON_THE_BENCH);
    assert_eq!((told("CRASH"), told("Manual step: dut tx")), (2, 2));
}
