//! Notifications.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};

use serde_json::{Value, json};

use crate::support::*;

const OVER_THE_LIMIT: &str = "kind,antenna,mode,bandwidth_mhz,channel,exposure,position,power_dbm,duty_pct,sar_w_kg\n\
    power,Main,802.11b,20,6,,,13.9,99.8,\nsar,Main,802.11b,20,6,body,back,,,1.9\n";

fn accept(listener: &TcpListener) -> TcpStream {
    let stream = eventually("a notification", || listener.accept().ok()).0;
    stream.set_nonblocking(false).unwrap();
    stream
}

/// Takes one request, as a webhook would.
fn receive(listener: &TcpListener) -> Value {
    answer(accept(listener), "204 No Content")
}

fn answer(stream: impl Read + Write, status: &str) -> Value {
    let mut reader = BufReader::new(stream);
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
        .write_all(format!("HTTP/1.1 {status}\r\nContent-Length: 0\r\n\r\n").as_bytes())
        .unwrap();
    serde_json::from_slice(&body).unwrap()
}

fn webhook(lab: &Lab, scheme: &str) -> TcpListener {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    listener.set_nonblocking(true).unwrap();
    let address = listener.local_addr().unwrap();
    lab.write(
        "settings.toml",
        format!("notify.webhook = '{scheme}://{address}/hook'"),
    );
    listener
}

#[test]
fn a_webhook_hears_of_a_prompt_a_stop_and_the_end() {
    let lab = Lab::new();
    let listener = webhook(&lab, "http");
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
fn an_amendment_that_takes_a_scan_over_the_limit_is_told() {
    let lab = Lab::new();
    lab.write("scenario.csv", OVER_THE_LIMIT.replace("1.9", "0.7"));
    let run = "run device.toml --simulate --scenario scenario.csv --rig sar_system=operator";
    lab.exits(0, &Vec::from_iter(run.split(' ')));
    let listener = webhook(&lab, "http");
    lab.write(
        "settings.toml",
        lab.read("settings.toml") + "\nnotify.on = ['over-limit']",
    );
    let _daemon = lab.serve(&["--simulate"]);
    let hears = |words: &str| {
        let told = receive(&listener);
        assert!(told["text"].as_str().unwrap().ends_with(words), "{told}");
    };

    let header = OVER_THE_LIMIT.lines().next().unwrap();
    lab.write(
        "low.csv",
        format!("{header}\npower,Main,802.11b,20,6,,,10,100,\n"),
    );
    let entered = lab.json(&["enter", "--results", "low.csv", "--reason", "another meter"]);
    hears("channel 6, body, back: reported 1.758 W/kg");
    let entry = entered["entries"][0].to_string();
    lab.exits(0, &["void", "--entry", &entry, "--reason", "wrong port"]);
    lab.exits(
        0,
        &["correct", "sar_1g=1.9", "--confirm", "--reason", "a slip"],
    );
    hears("channel 6, body, back: reported 1.948 W/kg");
}

#[test]
fn a_power_density_over_its_limit_is_told() {
    let lab = Lab::new();
    let at_6_ghz = r#"band = "6", channels = [15], mode = "802.11ax", bandwidth_mhz = 160"#;
    lab.write(
        "device.toml",
        DEVICE.replace(r#"band = "2.4", mode = "802.11b""#, at_6_ghz),
    );
    lab.write(
        "scenario.csv",
        "kind,antenna,band,mode,bandwidth_mhz,channel,exposure,position,pd_w_m2\n\
         pd,Main,6,802.11ax,160,15,body,back,20\n",
    );
    lab.write(
        "settings.toml",
        r#"notify.command = ["sh", "-c", "cat >> heard"]"#,
    );
    let run = "run device.toml --simulate --scenario scenario.csv --rig sar_system=operator";
    lab.exits(1, &Vec::from_iter(run.split(' ')));
    let heard = lab.read("heard");
    assert_eq!(
        heard.matches("OVER THE LIMIT of 10 W/m²").count(),
        1,
        "{heard}"
    );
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

fn await_failure(daemon: &Served, problem: &str) {
    daemon.status_when(problem, |status| {
        status["undelivered"][0]["problem"]
            .as_str()
            .is_some_and(|text| text.contains(problem))
    });
}

#[test]
fn a_notification_outlasts_an_outage_and_a_restart_and_is_shown_meanwhile() {
    let lab = Lab::new();
    let listener = webhook(&lab, "http");
    let daemon = lab.serve(&["--simulate"]);
    daemon.submit(json!({}));
    let end = answer(accept(&listener), "503 Service Unavailable");
    assert_eq!(answer(accept(&listener), "500 Internal Server Error"), end);
    await_failure(&daemon, "503");
    assert!(
        daemon
            .send("GET /metrics", &[], "")
            .body
            .contains("undelivered_notifications 1\n")
    );
    drop((daemon, listener));
    let status = lab.exits(0, &["status"]);
    assert!(
        status.contains("1 notification has not arrived") && status.contains("finished"),
        "{status}"
    );

    let listener = webhook(&lab, "http");
    let daemon = lab.serve(&["--simulate"]);
    let both = [receive(&listener), receive(&listener)];
    assert!(both.contains(&end), "{both:?}");
    // The daemon was idle when it was killed.
    assert!(
        both.iter()
            .any(|told| told["text"].as_str().unwrap().contains("CRASH"))
    );
    daemon.status_when("all have arrived", |status| {
        status["undelivered"] == json!([])
    });
    lab.exits(0, &["verify"]);
}

#[test]
fn a_crash_during_a_run_is_an_entry_and_a_notification_but_a_clean_end_is_not() {
    let lab = Lab::new();
    lab.write(
        "settings.toml",
        r#"notify.command = ["sh", "-c", "cat >> heard"]"#,
    );
    let daemon = lab.serve(&REHEARSAL);
    let run = daemon.submit(json!({}));
    daemon.await_prompt();
    assert_eq!(daemon.terminate(), Some(0));
    let daemon = lab.serve(&REHEARSAL);
    daemon.await_state(run, "running");
    assert!(!lab.exits(0, &["journal", "--all"]).contains("CRASH"));
    drop(daemon);

    let daemon = lab.serve(&REHEARSAL);
    eventually("a notification", || {
        lab.read("heard")
            .contains("run 1 (Tag): CRASH")
            .then_some(())
    });
    assert_eq!(daemon.entries(run, "crashed").len(), 1);
}

/// Linux alone lets a process name the system's roots.
#[cfg(target_os = "linux")]
#[test]
fn a_webhook_is_trusted_only_if_the_system_trusts_its_certificate() {
    use rustls::pki_types::pem::PemObject;
    use rustls::pki_types::{CertificateDer, PrivateKeyDer};

    // Self-signed, for 127.0.0.1, and made for this test alone.
    const CERTIFICATE: &[u8] = include_bytes!("data/webhook.crt");
    let key = PrivateKeyDer::from_pem_slice(include_bytes!("data/webhook.key")).unwrap();
    #[allow(deprecated, reason = "it is the provider that sarpilot is built with")]
    let ring = rustls::crypto::ring::default_provider();
    let config = rustls::ServerConfig::builder_with_provider(ring.into())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(
            vec![CertificateDer::from_pem_slice(CERTIFICATE).unwrap()],
            key,
        );
    let config = std::sync::Arc::new(config.unwrap());
    let session = || rustls::ServerConnection::new(config.clone()).unwrap();

    let lab = Lab::new();
    let listener = webhook(&lab, "https");
    let daemon = lab.serve(&["--simulate"]);
    daemon.submit(json!({}));
    assert!(session().complete_io(&mut accept(&listener)).is_err());
    await_failure(&daemon, "");
    drop((daemon, listener));

    let listener = webhook(&lab, "https");
    lab.write("roots.pem", CERTIFICATE);
    let mut command = lab.command(&["serve", "--simulate"]);
    let quiet = std::process::Stdio::null;
    command
        .env("SSL_CERT_FILE", "roots.pem")
        .stdout(quiet())
        .stderr(quiet());
    let _daemon = Process(command.spawn().unwrap());
    let told = answer(
        rustls::StreamOwned::new(session(), accept(&listener)),
        "200 OK",
    );
    assert!(told["id"].is_string());
}
