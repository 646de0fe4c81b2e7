//! The daily check with a signal generator.

use std::time::Duration;

use sarpilot::internals::journal::{Event, RunState, SystemCheck};
use sarpilot::internals::run::{Interrupt, Rf};
use sarpilot_core::measurement::Kind;
use sarpilot_simulators::{Presence, Role};

use crate::binary::Lab;
use crate::in_process::{Trial, trial_on, until};
use crate::technician::is_system_check;

fn system_checks(trial: &Trial) -> Vec<SystemCheck> {
    let check = |event| match event {
        Event::SystemChecked { check } => Some(check),
        _ => None,
    };
    trial.events().into_iter().filter_map(check).collect()
}

async fn mid_check(trial: &Trial) {
    let scanning = || trial.options.live.state().scan.is_some();
    until(|| scanning() && trial.world.rf_on()).await;
    assert!(trial.world.transmitting().is_none());
}

#[tokio::test]
async fn the_dipole_is_levelled_whatever_the_amplifier_and_the_meter() {
    let mut sar = Vec::new();
    for (meter, gain_error_db) in [
        ("keysight", 0.0),
        ("nrp", 4.0),
        ("anritsu-ml243x", -3.0),
        ("operator", 1.0),
    ] {
        let meter = format!("meter={meter}");
        let trial = trial_on(&["generator=true", &meter, "sar_system=operator"]).await;
        trial.world.set_gain_error_db(gain_error_db);
        assert_eq!(trial.drive().await.state, RunState::Finished, "{meter}");
        let [check] = &system_checks(&trial)[..] else {
            panic!("{meter}: not one check");
        };
        assert!(check.input_was_read && (check.input_mw / 250.0 - 1.0).abs() < 0.025);
        sar.push(check.measured_1g_per_w.unwrap());
    }
    assert!(
        sar.iter().all(|it| (it / sar[0] - 1.0).abs() < 0.002),
        "{sar:?}"
    );
}

#[tokio::test]
async fn a_dead_amplifier_fails_the_check_and_is_not_driven_harder() {
    let trial = trial_on(&["generator=true"]).await;
    trial.world.inject("dead-amplifier".parse().unwrap());
    let ending = trial.drive().await;
    assert_eq!(
        (ending.state, trial.count(Kind::Sar)),
        (RunState::Blocked, 0)
    );
    let cause = "with the generator at -18.0 dBm, so 24.0 dBm would take more than its `max_dbm`";
    assert!(ending.reason.contains(cause), "{ending:?}");
}

#[tokio::test]
async fn a_feed_that_drifts_has_the_dipole_scanned_again() {
    let trial = trial_on(&["generator=true", "sar_system=operator", "operator=person"]).await;
    let meddle = async {
        for change_db in [-0.4, -0.4] {
            let scan = loop {
                until(|| trial.log().prompt.is_some()).await;
                let open = trial.log().prompt.unwrap();
                if open.prompt.text.starts_with("System check") {
                    break open;
                }
                trial.answer_as_shown(&open);
            };
            trial.world.set_gain_error_db(change_db);
            trial.answer_as_shown(&scan);
        }
        until(|| !system_checks(&trial).is_empty()).await;
        trial.control.interrupt(Interrupt::Shutdown);
    };
    trial.drive_while(meddle).await;
    assert_eq!(trial.told("the forward power went from"), 1);
    assert_eq!(system_checks(&trial)[0].problem, None);
}

#[tokio::test]
async fn a_stop_cuts_the_generator_and_nobody_is_asked_to_feed_the_dipole() {
    let trial = trial_on(&["generator=true", "positioner=operator"]).await;
    let stop = async {
        mid_check(&trial).await;
        assert_eq!(trial.control.rf(), Rf::On);
        trial.control.interrupt(Interrupt::EmergencyStop);
    };
    assert_eq!(trial.drive_while(stop).await.reason, "emergency stop");
    assert_eq!(trial.control.rf(), Rf::Off);
    assert_eq!(trial.drive().await.state, RunState::Finished);
    assert_eq!(
        (trial.told("on the generator's cable"), trial.told("feed")),
        (2, 0)
    );
}

#[tokio::test]
async fn the_watchdog_cuts_a_feed_that_waits_for_a_person_who_does_not_come() {
    for feed in ["generator=true", "generator=false"] {
        let trial = trial_on(&[feed, "sar_system=operator", "operator=person"]).await;
        let leave = async {
            trial.up_to(is_system_check).await;
            assert!(trial.world.rf_on());
            // The watch must have seen the last answer, from which it counts.
            tokio::time::sleep(Duration::from_millis(20)).await;
            trial.context.clock.sleep(Duration::from_hours(6)).await;
            let cut = until(|| trial.told("watchdog") == 1);
            (tokio::time::timeout(Duration::from_secs(20), cut).await).expect(feed);
            trial.stop();
        };
        trial.drive_while(leave).await;
    }
}

#[tokio::test]
async fn the_check_waits_for_a_meter_that_is_away() {
    let trial = trial_on(&["generator=true"]).await;
    let unplug = async {
        mid_check(&trial).await;
        trial.world.set_presence(Role::Meter, Presence::Away);
        until(|| trial.options.live.state().waiting.is_some()).await;
        assert!(!trial.world.rf_on());
        trial.world.set_presence(Role::Meter, Presence::Present);
    };
    assert_eq!(trial.drive_while(unplug).await.state, RunState::Finished);
}

#[test]
fn check_and_dut_stop_reach_it_and_a_slip_in_its_table_is_named() {
    let lab = Lab::new();
    let _server = lab.serve("--rig generator=true,analyzer=true");
    lab.run("check --bench bench.toml")
        .exits(0)
        .says("MG3710A")
        .says("FSV-7");
    lab.run("dut stop --bench bench.toml --transcript wire.log")
        .exits(0);
    assert!(lab.read("wire.log").contains("generator > OUTP OFF"));
    lab.run("scpi generator OUTP~ON --bench bench.toml")
        .exits(2)
        .says("only queries");

    let profile = lab.read("bench.toml");
    for (right, slip, words) in [
        ("max_dbm = -3.0\n", "", "`max_dbm` is missing"),
        ("\nport = 2", "\nport = 7", "needs a [[port]] number 7"),
        (
            "\nport = 2",
            "\nport = 1",
            "antenna Main are both on port 1",
        ),
        ("input_mw = 250.0", "input_mw = 2000.0", "add an attenuator"),
    ] {
        lab.write("bench.toml", &profile.replace(right, slip));
        lab.run("run small.toml --bench bench.toml")
            .exits(2)
            .says(words);
    }
}
