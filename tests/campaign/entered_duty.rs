//! A duty cycle that the bench did not measure: the bench profile's, or that of an entered scan.

use sarpilot::internals::dry_run::Simulation;
use sarpilot::internals::journal::{PendingPrompt, RunState};
use sarpilot::internals::run::amend::Amendment;
use sarpilot::internals::run::{Interrupt, Pace};
use sarpilot_core::measurement::{Kind, Measurement};
use sarpilot_drivers::BluetoothMode;

use crate::in_process::{Trial, until};
use crate::technician::{assert_has, confirmed, typed, with_external_checks};

const EARBUD: &str = r#"
format = 2
name = "Earbud"
antennas = ["Main"]
simultaneous = []
exclusion = "none"
power = [{ mode = "LE", max_dbm = 12 }]

[[exposure]]
name = "body"
kind = "body"
position = [{ name = "back", separation_mm = 5, distance_mm = 7 }]
"#;

async fn trial(profile: &str, scenario: Option<&str>, rig: &str) -> Trial {
    let mut simulation = Simulation {
        scenario: scenario.map(str::to_owned),
        ..Simulation::default()
    };
    for choice in ["sar_system=operator"].into_iter().chain(rig.split(' ')) {
        simulation.rig.set(choice).unwrap();
    }
    Trial::of(profile, simulation).await
}

#[tokio::test]
async fn a_dry_runs_averaging_meter_is_told_the_scenarios_duties() {
    let (profile, scenario) = (
        include_str!("../rules/todays/16.toml"),
        include_str!("../rules/todays/16.csv"),
    );
    let trial = trial(profile, Some(scenario), "meter=average-only").await;
    let ending = trial.drive().await;
    assert_eq!(trial.log().verdict.as_deref(), Some("pass"), "{ending:?}");
    let results = trial.log().measurements();
    for (channel, expected) in [(39, (16.8, 88.0)), (159, (17.71, 98.5))] {
        let reading = (results.iter())
            .find(|it| it.task.kind == Kind::Power && it.task.signal.channel.number() == channel);
        let found = reading.and_then(|it| it.power_dbm.zip(it.duty_pct));
        assert_eq!(found, Some(expected));
    }
}

#[tokio::test]
async fn a_power_that_is_out_of_range_names_the_entered_duty_that_it_rests_on() {
    let mut trial = trial(EARBUD, None, "meter=average-only").await;
    (trial.bench().meter.bluetooth_duty_pct).insert(BluetoothMode::Le, 50.0);
    let ending = trial.drive().await;
    assert_eq!(ending.state, RunState::Blocked);
    let words = "worked out with a duty cycle of 50 %, from `bluetooth_duty_pct`";
    assert_eq!(ending.reason.matches(words).count(), 1, "{ending:?}");
}

#[tokio::test]
async fn a_typed_average_is_echoed_with_the_duty_of_its_own_mode() {
    let rig = "dut=operator meter=operator bluetooth=operator operator=person";
    let mut trial = trial(EARBUD, None, rig).await;
    let meter = "driver = 'operator'\nmode = 'average'\nduty_pct = 98\nbluetooth_duty_pct.LE = 50";
    trial.bench().meter = toml::from_str(meter).unwrap();
    let script = async {
        let is_table = |open: &PendingPrompt| open.prompt.rows().next().is_some();
        let table = trial.up_to(is_table).await;
        let taken = trial
            .give(&table, &confirmed(typed("average_dbm_1=-3")))
            .unwrap();
        until(|| trial.count(Kind::Power) == 1).await;
        let recorded = &trial.log().measurements()[0];
        assert_eq!(recorded.duty_pct, Some(50.0));
        assert_has(&taken.echo, &recorded.values_in_words());
        assert_eq!(
            taken
                .echo
                .iter()
                .filter(|it| it.contains("out of range"))
                .count(),
            0
        );
        trial.control.interrupt(Interrupt::Shutdown);
    };
    trial.attend(script).await;
}

#[tokio::test]
async fn a_run_goes_on_from_an_entered_scan_whose_own_power_is_its_channels_reading() {
    let elsewhere = with_external_checks(&["sar_system=operator"]).await;
    elsewhere.drive().await;
    let mut results = elsewhere.log().measurements();
    let is_on_six = |it: &Measurement| it.task.signal.channel.number() == 6;
    let mut scan = (results
        .iter()
        .find(|it| it.task.kind == Kind::Sar && is_on_six(it)))
    .unwrap()
    .clone();
    (scan.power_dbm, scan.duty_pct) = (Some(18.8), Some(97.0));
    results.retain(|it| it.task.kind == Kind::Power && !is_on_six(it));
    results.push(scan);

    let trial = with_external_checks(&["sar_system=operator"]).await;
    trial.control.interrupt(Interrupt::Shutdown);
    trial.campaign().drive(&trial.control, Pace::OneStep).await;
    let reason = "from the lab's table".to_owned();
    trial.amend(Amendment::Enter { results, reason });
    let ending = trial.drive().await;
    assert_eq!(ending.state, RunState::Finished, "{ending:?}");
    assert_eq!(trial.count(Kind::Power), 2);
    assert!(trial.told("front, 2437 MHz, duty 97.0 %") > 0);
}
