//! Campaigns at 5.9 and 6 GHz, with resource units, Bluetooth and several samples.

use sarpilot::internals::dry_run::Simulation;
use sarpilot::internals::journal::{Event, RunState};
use sarpilot::internals::run::amend::Amendment;
use sarpilot::internals::run::{Interrupt, Pace};
use sarpilot_core::measurement::{Kind, Measurement};
use sarpilot_drivers::Request;
use sarpilot_simulators::{Mode, Presence, Role};
use serde_json::Value;

use crate::binary::Lab;
use crate::in_process::{Trial, sorted, until};

const TODAY: &str = include_str!("data/today.toml");
const VARIANTS: &str = "
[[variant]]
name = 'Battery 2'
serial = 'S-2'

[[variant]]
name = 'Cover'
";

fn with_br() -> String {
    TODAY.replace(r#"mode = "LE""#, r#"mode = "BR""#)
}

fn with_samples() -> String {
    TODAY.replace("serial = \"S-1\"", "serial = 'S-1'\npower_serial = 'S-9'") + VARIANTS
}

/// Without noise, and on the operator's SAR system unless `rig` names another.
async fn trial(profile: &str, rig: &str) -> Trial {
    let mut simulation = Simulation {
        scenario: Some("kind,antenna,mode,bandwidth_mhz,channel\n".to_owned()),
        ..Simulation::default()
    };
    for choice in ["sar_system=operator"]
        .into_iter()
        .chain(rig.split_whitespace())
    {
        simulation.rig.set(choice).unwrap();
    }
    Trial::of(profile, simulation).await
}

fn requests(trial: &Trial) -> Vec<Request> {
    let request = |event| match event {
        Event::Prompted { prompt, .. } => Some(prompt.request),
        _ => None,
    };
    trial.events().into_iter().filter_map(request).collect()
}

fn samples_asked_for(trial: &Trial) -> Vec<String> {
    let name = |request| match request {
        Request::Sample { sample, .. } => Some(sample.to_string()),
        _ => None,
    };
    requests(trial).into_iter().filter_map(name).collect()
}

/// Runs `arguments` on simulators, and has `plan` judge the results again.
fn dry_run_agrees_with_plan(lab: &Lab, device: &str, arguments: &str) -> Value {
    let ran = lab.run(&format!("run {device} --simulate --json {arguments}"));
    assert!(ran.status != 2, "{}", ran.stderr);
    let assessment = ran.json();
    assert_eq!(assessment["complete"], true, "{device}: {}", ran.stderr);
    lab.write("results.csv", &lab.results());
    let planned = lab
        .run(&format!("plan {device} --results results.csv --json"))
        .json();
    for field in ["complete", "verdict", "highest", "waived"] {
        assert_eq!(planned[field], assessment[field], "{device}: {field}");
    }
    assessment
}

#[tokio::test]
async fn our_own_scans_give_absorbed_power_density_and_a_person_the_incident() {
    let trial = trial(TODAY, "sar_system=robot generator=true analyser=true").await;
    let ending = trial.drive().await;
    assert_eq!(ending.state, RunState::Finished, "{}", ending.reason);
    let log = trial.log();
    let points = Vec::from_iter(log.system_checks.keys().map(|point| point.0));
    assert_eq!(points, [2450, 5850, 6500]);
    assert_eq!(trial.count(Kind::Pd), 2);
    for result in log
        .measurements()
        .iter()
        .filter(|it| it.task.kind == Kind::Sar)
    {
        let (one, ten) = (result.sar_1g_w_kg.unwrap(), result.sar_10g_w_kg.unwrap());
        assert!((one / 0.2 - 1.0).abs() < 0.01, "{result:?}");
        let is_between = |apd: f64| (1.1 * ten..one).contains(&(apd / 20.0));
        let at_6_ghz = result.task.signal.channel.is_6_ghz();
        assert_eq!(
            result.apd_w_m2.map(is_between),
            at_6_ghz.then_some(true),
            "{result:?}"
        );
    }
    let set_by_hand = Vec::from_iter(requests(&trial).iter().flat_map(|it| it.signals().to_vec()));
    assert!(!set_by_hand.is_empty() && set_by_hand.iter().all(|it| it.ru_tones == Some(106)));
    assert_eq!(samples_asked_for(&trial), [""; 0]);
}

#[tokio::test]
async fn every_way_of_working_gives_the_same_results() {
    let scanned = |trial: &Trial| {
        let tasks = trial.log().measurements().into_iter().map(|it| it.task);
        std::collections::BTreeSet::from_iter(tasks.filter(|task| task.kind == Kind::Pd))
    };
    let mut first = None;
    for rig in [
        "",
        "bluetooth=hcitool",
        "bluetooth=operator positioner=operator",
        "dut=mt76 meter=nrp",
        "dut=operator meter=operator switch=operator positioner=operator",
        "dut=operator meter=operator bluetooth=hci",
        "meter=average-only",
    ] {
        let trial = trial(TODAY, rig).await;
        let ending = trial.drive().await;
        assert_eq!(ending.state, RunState::Finished, "{rig}: {}", ending.reason);
        assert_eq!(
            *first.get_or_insert(scanned(&trial)),
            scanned(&trial),
            "{rig}"
        );
        let results = trial.log().measurements();
        let of_le =
            |it: &&Measurement| it.task.kind == Kind::Power && it.task.signal.mode.is_bluetooth();
        assert_eq!(results.iter().filter(of_le).count(), 3, "{rig}");
        for reading in results.iter().filter(of_le) {
            let (dbm, duty_pct) = (reading.power_dbm.unwrap(), reading.duty_pct.unwrap());
            assert!(
                (dbm - 11.0).abs() < 0.5 && (duty_pct - 84.8).abs() < 0.5,
                "{rig}: {reading:?}"
            );
        }
    }
}

#[test]
fn a_bridge_is_told_the_separation_and_gives_both_power_densities() {
    let lab = Lab::new();
    lab.write("today.toml", &with_br());
    let arguments = "--rig sar_system=bridge --transcript wire.log";
    let assessment = dry_run_agrees_with_plan(&lab, "today.toml", arguments);
    let has = |field: &str| {
        let measured = assessment["measured"].as_array().unwrap().iter();
        measured.filter(|result| result[field].is_number()).count()
    };
    assert!(has("apd_w_m2") >= 2 && has("pd_w_m2") == 2);
    let wire = lab.read("wire.log");
    for words in [
        "positioner > PLAC:SEP 5\\n",
        r#"separation_mm\":5.0"#,
        r#"action\":\"pd"#,
    ] {
        assert!(wire.contains(words), "{words}");
    }
}

#[tokio::test]
async fn a_bench_that_lacks_a_band_says_so_does_the_rest_and_takes_the_results() {
    let whole = trial(TODAY, "").await;
    whole.drive().await;
    let profile = TODAY.replace(
        "ru_tones = 106, max_dbm = 13",
        "ru_tones = 106, max_dbm = 12",
    );
    let lacking = trial(&profile, "dut=espressif bluetooth=none power_density=none").await;
    let ending = lacking.drive().await;
    assert_eq!(ending.state, RunState::Blocked);
    let started = lacking.events().into_iter().find_map(|event| match event {
        Event::State {
            state: RunState::Running,
            reason,
            ..
        } => Some(reason),
        _ => None,
    });
    for words in [
        "cannot send U-NII-4",
        "cannot send 6 GHz",
        "no [bluetooth] table",
    ] {
        assert!(started.as_ref().unwrap().contains(words), "{started:?}");
        assert!(ending.reason.contains(words), "{}", ending.reason);
    }
    assert_eq!(lacking.log().verdict.as_deref(), Some("incomplete"));
    assert_eq!(lacking.count(Kind::Sar), 1);

    let mut results = whole.log().measurements();
    results.retain(|result| !result.task.signal.channel.is_2_4_ghz());
    let reason = "measured on the other bench".to_owned();
    lacking.amend(Amendment::Enter { results, reason });
    assert_eq!(lacking.log().verdict.as_deref(), Some("pass"));
}

#[tokio::test]
async fn a_bench_with_no_dipole_or_free_space_probe_for_6_ghz_still_reads_its_power() {
    let mut trial = trial(TODAY, "sar_system=operator power_density=none").await;
    trial
        .bench()
        .checks
        .dipoles
        .retain(|it| it.calibration_mhz.0 != 5850);
    let ending = trial.drive().await;
    for words in [
        "1 held: this bench cannot scan U-NII-4",
        "2 held: this bench cannot measure power density",
    ] {
        assert!(ending.reason.contains(words), "{}", ending.reason);
    }
    assert_eq!(ending.reason.lines().count(), 2);
}

#[tokio::test]
async fn each_sample_is_asked_for_once_and_keeps_its_own_identity() {
    for rig in ["", "positioner=operator"] {
        let trial = trial(&with_samples(), rig).await;
        let ending = trial.drive().await;
        assert_eq!(ending.state, RunState::Finished, "{}", ending.reason);
        let expected = [
            "the unit with cables, serial number S-9",
            "the main sample, serial number S-1",
            "variant \"Battery 2\", serial number S-2",
            "variant \"Cover\" (the profile gives no serial number)",
        ];
        assert_eq!(samples_asked_for(&trial), expected, "{rig}");
        let equipment = trial.log().equipment;
        let units = equipment.iter().filter(|it| it.role.starts_with("dut"));
        let serials = std::collections::BTreeSet::from_iter(units.map(|it| &it.identity.serial));
        assert_eq!(serials.len(), 4, "{equipment:?}");
    }
}

#[tokio::test]
async fn a_run_that_is_paused_after_each_step_asks_for_its_sample_and_measures_the_same() {
    let whole = trial(&(with_br() + VARIANTS), "").await;
    whole.drive().await;
    let stepped = trial(&(with_br() + VARIANTS), "").await;
    while stepped
        .campaign()
        .drive(&stepped.control, Pace::OneStep)
        .await
        .state
        == RunState::Paused
    {
        assert!(!stepped.world.rf_on());
    }
    assert_eq!(sorted(&stepped.results()), sorted(&whole.results()));
    assert!(samples_asked_for(&stepped).len() > samples_asked_for(&whole).len());
    assert_eq!(stepped.world.abuse(), []);
}

#[tokio::test]
async fn a_door_that_opens_between_two_power_densities_has_the_device_set_up_again() {
    for (opens, set_ups) in [(false, 1), (true, 2)] {
        let trial = trial(TODAY, "").await;
        let mut campaign = trial.campaign();
        while trial.count(Kind::Pd) == 0 {
            let ending = campaign.drive(&trial.control, Pace::OneStep).await;
            assert_eq!(ending.state, RunState::Paused, "{ending:?}");
        }
        // First shut, since a door that is open just after a prompt is open for that prompt.
        for is_open in [false, true].into_iter().filter(|_| opens) {
            trial.world.set_door_open(is_open);
            let before = trial.world.exchanges_of(Role::Monitor);
            let read = until(|| trial.world.exchanges_of(Role::Monitor) > before);
            let watched = tokio::time::timeout(std::time::Duration::from_secs(20), read);
            watched.await.expect("the door is watched");
        }
        trial.world.set_door_open(false);
        campaign.drive(&trial.control, Pace::OneStep).await;
        let mut asked = requests(&trial);
        asked.retain(|it| matches!(it, Request::PlaceInAir { .. }));
        assert_eq!(asked.len(), set_ups);
    }
}

#[tokio::test]
async fn an_emergency_stop_reaches_bluetooth_even_if_wifis_console_hangs() {
    let mut trial = trial(TODAY, "sar_system=robot timeout_ms=200").await;
    trial.bench().recovery.give_up_minutes = 0.0;
    let stop = async {
        let is_scanning = || {
            trial
                .options
                .live
                .state()
                .scan
                .as_ref()
                .is_some_and(|scan| scan.points.len() > 5)
        };
        let is_le = || {
            trial
                .world
                .transmitting()
                .is_some_and(|signal| signal.mode == Mode::Le)
        };
        until(|| is_le() && is_scanning()).await;
        trial.world.set_presence(Role::Dut, Presence::Hung);
        trial.control.interrupt(Interrupt::EmergencyStop);
    };
    let ending = trial.drive_while(stop).await;
    assert_eq!(ending.state, RunState::Paused);
    assert!(
        ending.reason.contains("dut: ") && !ending.reason.contains("bluetooth: "),
        "{}",
        ending.reason
    );
}

#[tokio::test]
async fn a_stop_tells_the_person_who_has_set_br_to_switch_it_off() {
    let trial = trial(&with_br(), "sar_system=robot").await;
    let mut campaign = trial.campaign();
    let stop = async {
        let is_br = || {
            trial
                .world
                .transmitting()
                .is_some_and(|signal| signal.mode == Mode::Br)
        };
        until(|| is_br() && trial.world.true_sar().is_some()).await;
        trial.control.interrupt(Interrupt::EmergencyStop);
    };
    let (ending, ()) = tokio::join!(campaign.drive(&trial.control, Pace::ToTheEnd), stop);
    assert!(
        ending
            .reason
            .contains("Switch the device's transmitter off"),
        "{}",
        ending.reason
    );
    assert!(trial.options.live.state().switch_off_by_hand && trial.log().handling.transmits);
}

#[test]
fn single_steps_reach_6_ghz_and_bluetooth_and_a_stop_covers_both() {
    let lab = Lab::new();
    lab.write("small.toml", TODAY);
    let _server = lab.serve("--rig dut_link=tcp");
    let run = |line: &str| lab.run(&format!("{line} --bench bench.toml --transcript wire.log"));
    run("check")
        .exits(0)
        .says("Bluetooth HCI")
        .says("Loss at 6500 MHz");
    run("meter read --mode ax --band 6 --channel 149 --dbm 10").exits(0);
    assert!(lab.read("wire.log").contains("wl chanspec 6g149/20"));
    run("meter read --mode LE --channel 19 --dbm 8")
        .exits(0)
        .says("duty 84.8 %");
    run("meter read --mode ax --band U-NII-1 --channel 149 --dbm 10")
        .exits(2)
        .says("not in U-NII-1");
    run("dut stop --json").exits(0).says("\"bluetooth\"");
    run("estop").exits(0).says("bluetooth: stopped");
}

#[test]
fn each_template_reaches_a_verdict() {
    for template in ["phone", "convertible", "wearable"] {
        let device = format!("$PROFILES/templates/{template}.toml");
        dry_run_agrees_with_plan(&Lab::new(), &device, "--rig sar_system=operator");
    }
}

#[test]
fn a_scenario_of_todays_examples_gives_its_verdict() {
    for number in ["02", "12", "17"] {
        let lab = Lab::new();
        let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/rules/todays");
        let read =
            |ending: &str| std::fs::read_to_string(format!("{folder}/{number}.{ending}")).unwrap();
        lab.write("device.toml", &read("toml"));
        lab.write("truth.csv", &read("csv"));
        let arguments = "--scenario truth.csv --rig sar_system=operator";
        let assessment = dry_run_agrees_with_plan(&lab, "device.toml", arguments);
        let expected = lab
            .run("plan device.toml --results truth.csv --json")
            .json();
        assert_eq!(assessment["verdict"], expected["verdict"], "{number}");
    }
}
