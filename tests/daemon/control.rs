//! Orders and manual commands.

use serde_json::json;

use crate::support::*;

#[test]
fn pause_step_skip_and_resume() {
    let lab = Lab::new();
    let daemon = lab.serve(&REHEARSAL);
    lab.exits(3, &["pause"]);
    let run = daemon.submit(json!({}));
    daemon.await_prompt();
    assert!(
        lab.exits(0, &["status"])
            .contains("sarpilot answer --prompt")
    );
    assert_eq!(daemon.get("status")["manual"]["allowed"], false);
    assert!(lab.exits(3, &["robot", "home"]).contains("pause it first"));

    let status = lab.json(&["pause"]);
    assert_eq!(
        (&status["state"], &status["run"]["reason"]),
        (&json!("paused"), &json!("paused by Tester"))
    );
    lab.exits(0, &["robot", "home"]);
    lab.exits(3, &["skip", "--reason", "nothing is under way"]);

    daemon.post("step", json!({})).json(200);
    daemon.attend_until(run, "paused");
    assert_eq!(daemon.entries(run, "measured").len(), 1);
    // The device stays on its cables through the pause.
    assert!(lab.exits(0, &["step"]).contains("dBm"));
    assert_eq!(
        (
            daemon.entries(run, "measured").len(),
            daemon.entries(run, "placed").len()
        ),
        (2, 1)
    );

    lab.exits(0, &["resume", "--detach", "--remount"]);
    daemon.await_prompt();
    lab.exits(2, &["skip", "--reason", " "]);
    lab.exits(0, &["skip", "--reason", "no cable"]);
    let row = daemon.attend_until(run, "blocked");
    assert!(
        row["reason"]
            .as_str()
            .unwrap()
            .contains("skipped by Tester: no cable"),
        "{row}"
    );

    lab.exits(0, &["retry", "--skipped"]);
    assert_eq!(daemon.attend_until(run, "finished")["verdict"], "pass");
}

#[test]
fn an_aborted_run_cannot_be_resumed_and_frees_the_bench() {
    let lab = Lab::new();
    let daemon = lab.serve(&REHEARSAL);
    let (first, second) = (daemon.submit(json!({})), daemon.submit(json!({})));
    daemon.await_prompt();
    lab.exits(0, &["abort", "--reason", "wrong firmware"]);
    assert_eq!(
        daemon.row(first)["reason"],
        "aborted by Tester: wrong firmware"
    );
    lab.exits(2, &["resume", "1"]);
    daemon.await_state(second, "running");
    lab.exits(0, &["pause"]);
    lab.exits(0, &["abort", "--reason", "likewise"]);
    assert_eq!(daemon.get("status")["state"], "idle");
}

#[test]
fn the_emergency_stop_cuts_a_scan_and_latches_through_a_restart() {
    let lab = Lab::new();
    let instruments = lab.instruments(Some(300.0), &[]);
    let truth = &instruments.truth;
    let daemon = lab.serve(&["--bench", "bench.toml"]);
    let run = daemon.submit(json!({}));
    eventually("a scan", || {
        (truth.rf_on() && truth.robot_moving()).then_some(())
    });
    lab.exits(0, &["estop", "--reason", "a noise"]);
    daemon.await_state(run, "paused");
    assert!(!truth.rf_on() && !truth.robot_moving());

    drop(daemon);
    let daemon = lab.serve(&["--bench", "bench.toml"]);
    assert_eq!(daemon.get("status")["latch"]["reason"], "a noise");
    for refused in [&["resume"][..], &["step"], &["robot", "home"], &TRANSMIT] {
        assert!(lab.exits(3, refused).contains("unlatch"));
    }
    lab.exits(0, &["dut", "stop"]);
    lab.exits(0, &["robot", "stop"]);
    assert_eq!(lab.json(&["unlatch"])["state"], "paused");
    assert_eq!(lab.json(&["resume"])["verdict"], "pass");
    let report = daemon.fetch("runs/1/report.html").body;
    assert_eq!(report.matches(">Emergency stop<").count(), 1);
    assert!(report.contains(">a noise<"));
    assert!(truth.abuse().is_empty(), "{:?}", truth.abuse());
}

#[test]
fn the_emergency_stop_holds_while_the_journal_cannot_take_it() {
    let lab = Lab::new();
    let instruments = lab.instruments(None, &[]);
    let truth = &instruments.truth;
    let daemon = lab.serve(&["--bench", "bench.toml"]);
    let _command = Process(
        lab.command(&TRANSMIT)
            .stderr(std::process::Stdio::null())
            .spawn()
            .unwrap(),
    );
    eventually("RF on", || truth.rf_on().then_some(()));
    let store = rusqlite::Connection::open(lab.path("store.sqlite")).unwrap();
    store
        .execute_batch(
            "CREATE TRIGGER full BEFORE INSERT ON entries BEGIN SELECT RAISE(ABORT, 'full'); END",
        )
        .unwrap();

    assert_eq!(
        daemon.post("emergency-stop", json!({})).json(200)["latch"]["journalled"],
        false
    );
    eventually("RF off", || (!truth.rf_on()).then_some(()));
    daemon.post("unlatch", json!({})).json(500);
    eventually("a refusal", || {
        lab.exits(3, &TRANSMIT).contains("unlatch").then_some(())
    });
    store.execute_batch("DROP TRIGGER full").unwrap();
    daemon.status_when("journalled", |status| status["latch"]["journalled"] == true);
}

#[test]
fn manual_commands_go_through_the_daemon_and_end_with_their_client() {
    let lab = Lab::new();
    let instruments = lab.instruments(None, &["positioner=operator"]);
    let truth = &instruments.truth;
    let daemon = lab.serve(&["--bench", "bench.toml"]);
    // Found by the bench's lock, whatever the store.
    let read = [
        "meter",
        "read",
        "--mode",
        "b",
        "--channel",
        "6",
        "--dbm",
        "12",
        "--bench",
        "bench.toml",
        "--store",
        "other.sqlite",
        "--by",
        "Visitor",
    ];
    assert!((lab.json(&read)["power_dbm"].as_f64().unwrap() - 12.0).abs() < 2.0);
    assert_eq!(daemon.get("entries?most=1")["entries"][0]["who"], "Visitor");
    assert_eq!(lab.json(&["check"])["ok"], true);
    lab.exits(2, &["robot", "move", "0", "0", "-9000"]);

    let transmit = || {
        let command = Process(
            lab.command(&TRANSMIT)
                .stderr(std::process::Stdio::null())
                .spawn()
                .unwrap(),
        );
        eventually("RF on", || truth.rf_on().then_some(()));
        command
    };
    let mut command = transmit();
    assert!(lab.exits(3, &["robot", "where"]).contains("under way"));
    lab.exits(0, &["dut", "stop"]);
    assert!(!truth.rf_on());
    assert_eq!(command.0.wait().unwrap().code(), Some(3));
    drop(transmit());
    eventually("RF off", || (!truth.rf_on()).then_some(()));
    assert!(truth.abuse().is_empty(), "{:?}", truth.abuse());
}

#[test]
fn a_stop_command_pauses_the_run() {
    let lab = Lab::new();
    let daemon = lab.serve(&REHEARSAL);
    let run = daemon.submit(json!({}));
    daemon.await_prompt();
    lab.exits(0, &["robot", "stop"]);
    assert_eq!(
        daemon.row(run)["reason"],
        "paused by Tester with `robot stop`"
    );
}

#[test]
fn an_idle_simulated_bench_takes_manual_commands() {
    let lab = Lab::new();
    let _daemon = lab.serve(&["--simulate"]);
    let signal = ["--mode", "b", "--channel", "6", "--dbm", "15"];
    let scan = lab.json(&[&["scan", "--area-only"][..], &signal].concat());
    assert!(scan["sar_1g"].as_f64().unwrap() > 0.01);
    assert!(
        lab.json(&[&["meter", "read"][..], &signal].concat())["power_dbm"]
            .as_f64()
            .unwrap()
            > 10.0
    );
}

#[test]
fn with_no_daemon_the_emergency_stop_ends_a_run_in_a_terminal() {
    let lab = Lab::new();
    assert!(lab.exits(2, &["estop"]).contains("NOTHING WAS STOPPED"));
    let mut command = lab.command(&[&["run", "device.toml"][..], &REHEARSAL].concat());
    let quiet = std::process::Stdio::null;
    let mut run = Process(command.stdout(quiet()).stderr(quiet()).spawn().unwrap());
    eventually("a prompt", || {
        let status = lab.command(&["status"]).output().unwrap();
        String::from_utf8_lossy(&status.stdout)
            .contains("PROMPT")
            .then_some(())
    });
    assert_eq!(lab.json(&["status"])["state"], "running");
    lab.exits(3, &["abort", "--reason", "it is not ours"]);
    lab.exits(0, &["estop"]);
    assert_eq!(run.0.wait().unwrap().code(), Some(3));
    assert_eq!(lab.json(&["status"])["state"], "latched");
    assert_eq!(lab.json(&["unlatch"])["state"], "paused");
    assert_eq!(
        lab.json(&["abort", "--reason", "enough"])["last_run"]["state"],
        "aborted"
    );
}

#[test]
fn a_stop_needs_no_path_loss() {
    let lab = Lab::new();
    let _instruments = lab.instruments(None, &[]);
    let profile = std::fs::read_to_string(lab.path("bench.toml")).unwrap();
    let port = "[[port]]\nnumber = 9\ntouchstone = 'cable.s2p'\n";
    lab.write("bench.toml", format!("{profile}\n{port}"));
    for cable in [None, Some("[Reference] 75 75")] {
        if let Some(text) = cable {
            lab.write("cable.s2p", text);
        }
        let on_the_bench = |status, command: &[&str]| {
            lab.exits(status, &[command, &["--bench", "bench.toml"]].concat())
        };
        assert!(on_the_bench(2, &["check"]).contains("cable.s2p"));
        assert!(on_the_bench(0, &["dut", "stop"]).contains("RF is off"));
        assert!(on_the_bench(0, &["estop"]).contains("dut: stopped"));
    }
}
