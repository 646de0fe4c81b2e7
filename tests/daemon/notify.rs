//! Notifications.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;

use serde_json::{Value, json};

use crate::support::*;

const OVER_THE_LIMIT: &str = "kind,antenna,mode,bandwidth_mhz,channel,exposure,position,power_dbm,duty_pct,sar_w_kg\n\
    power,Main,802.11b,20,6,,,13.9,99.8,\nsar,Main,802.11b,20,6,body,back,,,1.9\n";

/// Takes one request, as a webhook would.
fn receive(listener: &TcpListener) -> Value {
    let mut reader = BufReader::new(eventually("a notification", || listener.accept().ok()).0);
    reader.get_ref().set_nonblocking(false).unwrap();
    let head: Vec<String> = reader
        .by_ref()
        .lines()
        .map(Result::unwrap)
        .take_while(|line| !line.is_empty())
        .collect();
    let length = head.iter().find_map(|line| {
        line.to_lowercase()
            .strip_prefix("content-length: ")?
            .parse()
            .ok()
    });
    let mut body = vec![0; length.unwrap()];
    reader.read_exact(&mut body).unwrap();
    reader
        .get_mut()
        .write_all(b"HTTP/1.1 204 No Content\r\n\r\n")
        .unwrap();
    serde_json::from_slice(&body).unwrap()
}

#[test]
fn a_webhook_hears_of_a_prompt_a_stop_and_the_end() {
    let lab = Lab::new();
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    lab.write(
        "settings.toml",
        format!(
            "notify.webhook = 'http://{}/hook'",
            listener.local_addr().unwrap()
        ),
    );
    let daemon = lab.serve(&REHEARSAL);
    let run = daemon.submit(json!({}));
    let prompt = receive(&listener);
    assert_eq!(
        (&prompt["kind"], &prompt["run"], &prompt["simulated"]),
        (&json!("prompt"), &json!(run), &json!(true))
    );
    assert_eq!(prompt["entry"], daemon.await_prompt()["id"]);
    lab.exits(0, &["estop"]);
    assert_eq!(receive(&listener)["kind"], "fault");
    lab.exits(0, &["abort", "--reason", "smoke"]);
    let end = receive(&listener);
    assert!(
        end["kind"] == "end"
            && end["text"]
                .as_str()
                .unwrap()
                .contains("aborted by Tester: smoke"),
        "{end}"
    );
}

#[test]
fn a_command_hears_of_a_run_in_a_terminal() {
    let lab = Lab::new();
    lab.write("device.toml", DEVICE.replace("Tag", "$(touch made)"));
    lab.write("scenario.csv", OVER_THE_LIMIT);
    lab.write(
        "settings.toml",
        r#"notify.command = ["sh", "-c", "cat >> heard; echo \"$SAR_KIND $SAR_TEXT\" >> lines"]"#,
    );
    lab.exits(
        1,
        &[
            "run",
            "device.toml",
            "--simulate",
            "--scenario",
            "scenario.csv",
            "--fault",
            "door-open",
            "--stop-on-fail",
        ],
    );
    let heard: Vec<Value> = lab
        .read("heard")
        .lines()
        .map(|line| serde_json::from_str(line).unwrap())
        .collect();
    let kinds: Vec<&Value> = heard
        .iter()
        .map(|notification| &notification["kind"])
        .collect();
    assert_eq!(kinds, ["fault", "over-limit", "end"], "{heard:?}");
    assert!(
        lab.read("lines")
            .contains("over-limit Simulated run 1 ($(touch made)): OVER THE LIMIT")
    );
    assert!(!lab.path("made").exists());
}

#[test]
fn receivers_that_hang_or_fail_do_not_stop_a_run() {
    let lab = Lab::new();
    let deaf = TcpListener::bind("127.0.0.1:0").unwrap();
    let hook = format!("http://{}/secret", deaf.local_addr().unwrap());
    lab.write(
        "settings.toml",
        format!("[notify]\nwebhook = '{hook}'\ncommand = ['./missing']\ntimeout_s = 1"),
    );
    let daemon = lab.serve(&REHEARSAL);
    let run = daemon.submit(json!({}));
    assert_eq!(daemon.attend_until(run, "finished")["verdict"], "pass");
    eventually("both failures are logged", || {
        let log = lab.read("log");
        (log.contains("the webhook failed") && log.contains("command failed")).then_some(())
    });
    assert!(!lab.read("log").contains("secret"));
}
