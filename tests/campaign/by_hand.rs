//! A person who sets the device and reads the meter.

use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use sarpilot::internals::dry_run::Simulation;
use sarpilot::internals::journal::{Event, PendingPrompt, RunState};
use sarpilot::internals::run::{Interrupt, Manual, Pace, Rf, answer};
use sarpilot_core::measurement::Kind;
use sarpilot_drivers::{Answer, Request};
use serde_json::{Value, json};

use crate::binary::{Background, Lab, assert_small, eventually, shipped};
use crate::dry_runs::{APPENDIX_C, assert_appendix_c};
use crate::in_process::{Trial, trial_on, until};

const EVERY_ROLE: &str =
    "dut=operator,meter=operator,switch=operator,positioner=operator,sar_system=operator";
const SWITCH_OFF: &str = "Switch the device's transmitter off";

fn requests(trial: &Trial) -> Vec<Value> {
    let request = |event| match event {
        Event::Prompted { prompt, .. } => Some(json!(prompt.request)),
        _ => None,
    };
    trial.events().into_iter().filter_map(request).collect()
}

/// Answers each prompt that has no fields, and returns the first that has.
async fn next_form(trial: &Trial) -> PendingPrompt {
    loop {
        until(|| trial.log().prompt.is_some()).await;
        let open = trial.log().prompt.unwrap();
        if !open.prompt.fields.is_empty() {
            return open;
        }
        answer(&trial.store, open.id, Answer::new(), "engineer").unwrap();
    }
}

#[test]
fn appendix_c_takes_its_seven_scans_with_a_person_in_every_role() {
    let ran = Lab::new().run(&format!("{APPENDIX_C} --rig {EVERY_ROLE}"));
    let assessment = ran.exits(0).json();
    assert_appendix_c(&assessment);
}

#[tokio::test]
async fn a_person_gets_one_table_for_the_powers_and_one_prompt_for_each_scan() {
    let mut trial = trial_on(&Vec::from_iter(EVERY_ROLE.split(','))).await;
    trial.bench().checks.external = true;
    assert_eq!(trial.drive().await.reason, "");
    let requests = requests(&trial);
    let of = |action: &str| Vec::from_iter(requests.iter().filter(|it| it["action"] == action));
    let tables = of("power-table");
    assert_eq!(tables.len(), 1);
    let rows = tables[0]["signals"].as_array().unwrap();
    assert_eq!(rows.len(), trial.count(Kind::Power));
    let on_six = json!({
        "mode": "802.11b", "rate": "1 Mb/s", "bandwidth_mhz": 20, "channel": 6, "frequency_mhz": 2437.0,
        "antennas": [{ "antenna": "Main", "chain": 0, "power_dbm": 18.0 }], "state": "default",
    });
    assert!(rows.contains(&on_six) && of("scan")[0]["signal"] == on_six);
    assert_eq!(of("scan").len(), trial.log().recorded.len() - rows.len());
    assert_eq!(of("transmit").len(), 0);
    // Before each placement, and at the end.
    assert_eq!(of("transmitter-off").len(), of("place").len() + 1);
    assert_eq!(requests.last().unwrap()["action"], "transmitter-off");
}

#[tokio::test]
async fn readings_that_are_taken_ahead_share_a_table_too() {
    let mut simulation = Simulation::default();
    for choice in EVERY_ROLE.split(',') {
        simulation.rig.set(choice).unwrap();
    }
    let phone = std::fs::read_to_string(shipped("devices/phone.toml")).unwrap();
    let trial = Trial::of(&phone, simulation).await;
    let first_check = async {
        until(|| {
            trial
                .options
                .live
                .state()
                .step
                .iter()
                .any(|step| step.starts_with("Liquid"))
        })
        .await;
        trial.control.interrupt(Interrupt::Shutdown);
    };
    let mut campaign = trial.campaign();
    tokio::join!(campaign.drive(&trial.control, Pace::ToTheEnd), first_check);
    let log = trial.log();
    let provenances = log.recorded.iter().flat_map(|it| &it.provenance);
    assert!(provenances.filter(|it| it.ahead).count() > 10);
    // For each of the two antennas: those that are required, and those that are likely.
    assert!(trial.told("Prompt: Transmit each signal") <= 4);
}

#[tokio::test]
async fn a_person_may_have_either_role_beside_the_instruments() {
    let automatic = trial_on(&["sar_system=operator"]).await;
    automatic.drive().await;
    for rig in [
        &["dut=operator"][..],
        &["meter=operator"],
        &["dut=operator", "meter=operator", "step_to_tolerance=true"],
    ] {
        let trial = trial_on(&[rig, &["sar_system=operator"]].concat()).await;
        assert_eq!(trial.drive().await.state, RunState::Finished, "{rig:?}");
        assert_eq!(trial.results(), automatic.results(), "{rig:?}");
    }
    let beside_the_robot =
        "run small.toml --simulate --scenario small.csv --json --rig dut=operator";
    assert_small(&Lab::new().run(beside_the_robot).exits(0).json());
}

#[tokio::test]
async fn rows_that_are_empty_or_cannot_be_true_are_asked_for_again() {
    let trial = trial_on(&["dut=operator", "meter=operator", "operator=person"]).await;
    let meddle = async {
        let table = next_form(&trial).await;
        let asked = table.prompt.request.signals();
        assert_eq!(asked.len(), 3);
        let typed = [
            ("burst_dbm_1", 7.0),
            ("duty_pct_1", 99.0),
            ("burst_dbm_2", -17.0),
            ("duty_pct_2", 99.0),
        ];
        let typed = typed.map(|(name, value)| (name.to_owned(), value));
        let query = answer(&trial.store, table.id, typed.clone().into(), "engineer").unwrap_err();
        assert!(
            query
                .to_string()
                .contains("channel 6: the power of -5.88 dBm"),
            "{query}"
        );
        answer(&trial.store, table.id, typed.into(), "engineer").unwrap();
        let again = next_form(&trial).await;
        assert_eq!(again.prompt.request.signals(), &asked[1..]);
        assert_eq!((trial.count(Kind::Power), trial.told("Rejected")), (1, 1));
        trial.control.interrupt(Interrupt::Shutdown);
    };
    let mut campaign = trial.campaign();
    tokio::join!(campaign.drive(&trial.control, Pace::ToTheEnd), meddle);
}

#[tokio::test]
async fn after_a_stop_rf_counts_as_on_until_the_person_confirms() {
    for confirms_in_the_pause in [true, false] {
        let trial = trial_on(&["dut=operator"]).await;
        let stop = async {
            trial.mid_scan().await;
            let stops = trial.control.stop(Interrupt::EmergencyStop).unwrap();
            stops
                .confirmations(std::time::Duration::from_secs(60))
                .await
        };
        let mut campaign = trial.campaign();
        let (ending, answers) = tokio::join!(campaign.drive(&trial.control, Pace::ToTheEnd), stop);
        let lacking = Vec::from_iter(answers.iter().filter(|answer| !answer.confirmed));
        assert!(matches!(lacking[..], [only] if only.instrument == "dut"));
        assert!(ending.reason.contains(SWITCH_OFF), "{ending:?}");
        assert!(trial.world.rf_on() && trial.options.live.state().switch_off_by_hand);

        let reply = campaign.session.perform(&Manual::DutStop, &trial.control);
        assert!(!reply.await.unwrap().ok);
        assert_eq!(trial.control.rf(), Rf::Unknown);
        if confirms_in_the_pause {
            trial.world.transmit(None);
            let reply = campaign.session.perform(&Manual::DutOff, &trial.control);
            assert!(reply.await.unwrap().ok);
            assert_eq!(trial.control.rf(), Rf::Off);
        }
        let before = requests(&trial).len();
        let ending = campaign.drive(&trial.control, Pace::ToTheEnd).await;
        assert_eq!(
            (ending.state, trial.control.rf()),
            (RunState::Finished, Rf::Off)
        );
        let is_asked_first = requests(&trial)[before] == json!(Request::TransmitterOff);
        assert_eq!(is_asked_first, !confirms_in_the_pause);
        assert!(!trial.world.rf_on() && trial.world.abuse().is_empty());
    }
}

#[test]
fn the_manual_template_passes_check_once_it_is_filled_in() {
    let lab = Lab::new();
    lab.run("init bench").exits(0).says("init bench manual");
    let template = lab.run("init bench manual").exits(0).stdout;
    let name = format!("{}", lab.path("").display()).replace('\\', "/");
    let filled = template.replace("2000-01-01", "2099-01-01");
    lab.write("bench.toml", &filled.replace("My bench", &name));
    lab.run("check --bench bench.toml")
        .exits(0)
        .says("Port 2 has a loss of 0 dB");
    lab.run("dut stop --bench bench.toml")
        .exits(3)
        .says("switch its transmitter off yourself");

    lab.write(
        "bench.toml",
        &lab.read("bench.toml").replace(", 0.0]", ", 10.0]"),
    );
    let mut run = lab.start("run small.toml --bench bench.toml");
    eventually(|| lab.run("status").stdout.contains(SWITCH_OFF));
    lab.run("status").says("only you can switch it off");
    lab.run("estop").exits(3);
    eventually(|| run.0.try_wait().unwrap().is_some());
    lab.run("status").says("dut off --bench FILE");
    lab.run("dut off --bench bench.toml").exits(0);
    let status = lab.run("status --json").json();
    assert_eq!(status["warnings"], json!([]));
    lab.run("journal --all")
        .says("Manual step: dut stop: dut: it is set by hand")
        .says("Manual step: dut off\n");
}

#[test]
fn a_person_rehearses_the_cabling_and_the_table_on_served_simulators() {
    let lab = Lab::new();
    let two_antennas = lab
        .read("small.toml")
        .replace("[\"Main\"]", "[\"Main\", \"Aux\"]");
    lab.write("small.toml", &two_antennas);
    let _server = lab.serve("--rig dut=operator,meter=operator,switch=operator");
    let mut command =
        lab.command("meter read --mode b --channel 6 --dbm 15 --port 2 --bench bench.toml");
    let piped = command.stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut person = Background(piped.stdout(Stdio::piped()).spawn().unwrap());
    // Off, the cable and the zero; the row; and off again.
    let typed = "\n\n\n3.7\n99.8\n\n";
    write!(person.0.stdin.as_mut().unwrap(), "{typed}").unwrap();
    eventually(|| person.0.try_wait().unwrap().is_some());
    let said = std::io::read_to_string(person.0.stderr.take().unwrap()).unwrap();
    for words in [
        "cable to port 2",
        "Frequency  2437 MHz",
        "the simulator shows 3.",
    ] {
        assert!(said.contains(words), "{said}");
    }
    let mut printed = BufReader::new(person.0.stdout.take().unwrap()).lines();
    let reading = printed.next().unwrap().unwrap();
    assert!(reading.starts_with("15.03 dBm at port 2"), "{reading}");
}

#[test]
fn a_console_that_asks_for_a_login_is_quoted_by_a_stop() {
    let listener = std::net::TcpListener::bind("127.0.0.1:0").unwrap();
    let port = listener.local_addr().unwrap().port();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let _ = stream.write_all(b"\r\ndevice login: ");
            let _ = std::io::copy(&mut stream, &mut std::io::sink());
        }
    });
    let lab = Lab::new();
    // Its attempts outlast the time that a stop is waited for.
    let console =
        format!("[dut]\nresource = \"TCPIP::127.0.0.1::{port}::SOCKET\"\ntimeout_ms = 500");
    let template = lab.run("init bench manual").exits(0).stdout;
    lab.write(
        "bench.toml",
        &template.replace("[dut]\ndriver = \"operator\"", &console),
    );
    lab.run("dut stop --bench bench.toml")
        .exits(3)
        .says("asks for a login");
}
