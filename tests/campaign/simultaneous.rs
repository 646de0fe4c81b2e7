//! A dry run down each way through rules M1 to M5, against the simulators' truth.

use sarpilot::internals::dry_run::Simulation;
use sarpilot::internals::journal::{Recorded, RunState};
use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::radio::{Rate, Signal};
use sarpilot_core::rules::{Assessment, SimultaneousOutcome, TestPlan};
use sarpilot_simulators as sim;

use crate::binary::shipped;
use crate::in_process::Trial;

fn sent(device: &TestPlan, recorded: &Recorded, signal: Signal, antennas: &[&str]) -> sim::Signal {
    let settings = &recorded.provenance.as_ref().unwrap().settings_dbm;
    sim::Signal {
        state: device
            .state_id(&recorded.measurement.task.state)
            .unwrap()
            .index(),
        mode: serde_json::from_value(signal.mode.letters().into()).unwrap(),
        rate: match signal.rate {
            Rate::Fixed => panic!("this test has no Bluetooth"),
            Rate::Kbps(kbps) => sim::Rate::Mbps(f64::from(kbps) / 1000.0),
            Rate::Mcs(index) => sim::Rate::Mcs(index),
        },
        bandwidth_mhz: signal.bandwidth.0,
        channel: signal.channel.number() as u8,
        chains: antennas
            .iter()
            .map(|name| {
                (
                    usize::from(device.antenna(name).unwrap().chain),
                    settings[*name],
                )
            })
            .collect(),
    }
}

/// What radiated in a scan, each part with the factor that rule R1 gives it from the true power.
fn radiators(trial: &Trial, device: &TestPlan, recorded: &Recorded) -> Vec<(sim::Signal, f64)> {
    let task: &Task = &recorded.measurement.task;
    if task.kind != Kind::Volume {
        let antennas: Vec<_> = task.transmitters().map(|(antenna, _)| antenna).collect();
        return vec![(sent(device, recorded, task.signal, &antennas), 1.0)];
    }
    let scaled = task.transmitters().map(|(antenna, signal)| {
        let alone = sent(device, recorded, signal, &[antenna]);
        let power = trial.world.true_power(&alone, alone.chains[0].0).unwrap();
        let short_db = device.limit(antenna, &task.state, signal).unwrap().0 - power.dbm;
        (
            alone,
            10f64.powf(short_db.max(0.0) / 10.0) * 100.0 / power.duty_pct,
        )
    });
    scaled.collect()
}

/// Runs a shipped profile, holds every result against the truth, and gives its assessment.
async fn truthful_run(name: &str) -> (Trial, Assessment) {
    let read = |path: String| std::fs::read_to_string(shipped(&path)).unwrap();
    let simulation = Simulation {
        scenario: Some(read(format!("scenarios/{name}.csv"))),
        ..Simulation::default()
    };
    let trial = Trial::of(&read(format!("devices/{name}.toml")), simulation).await;
    assert_eq!(trial.drive().await.state, RunState::Finished);
    let campaign = trial.campaign();
    let (device, assessment) = (campaign.plan(), campaign.assessment());
    for measured in assessment
        .measured
        .iter()
        .filter(|m| m.measurement.task.kind != Kind::Area)
    {
        let (recorded, task) = (
            &campaign.log().recorded[measured.index],
            &measured.measurement.task,
        );
        let radiators = radiators(&trial, device, recorded);
        let Some((exposure, position)) = task.place() else {
            let chain = usize::from(device.antenna(&task.antenna).unwrap().chain);
            let truth = trial.world.true_power(&radiators[0].0, chain).unwrap();
            assert!(
                (measured.measurement.power_dbm.unwrap() - truth.dbm).abs() <= 0.02,
                "{task}"
            );
            continue;
        };
        let truth = trial
            .world
            .true_sar_of(&radiators, exposure, position, measured.repeat.unwrap_or(0))
            .unwrap();
        let (sar, [x, y]) = (
            measured.measurement.sar_w_kg.unwrap(),
            measured.measurement.peak_mm().unwrap(),
        );
        assert!(
            (sar / truth.sar_1g - 1.0).abs() <= 0.02,
            "{task}: {sar}, not {}",
            truth.sar_1g
        );
        // Of several chains' equal peaks, either may be the highest.
        let off_mm = (x - truth.peak_1g_mm[0]).hypot(y - truth.peak_1g_mm[1]);
        assert!(
            !task.with.is_empty() || off_mm <= 1.0,
            "{task}: the peak is {off_mm} mm off"
        );
    }
    assert_eq!(assessment.verdict.name(), "pass");
    (trial, assessment)
}

#[tokio::test]
async fn a_sum_or_a_ratio_settles_it_with_no_further_scan() {
    for (name, way) in [
        ("mimo-sum", SimultaneousOutcome::Sum),
        ("mimo-ratio", SimultaneousOutcome::Ratio),
    ] {
        let (trial, assessment) = truthful_run(name).await;
        assert_eq!(
            (trial.count(Kind::Combined), trial.count(Kind::Volume)),
            (0, 0)
        );
        assert_eq!(
            assessment
                .simultaneous
                .iter()
                .map(|analysis| analysis.outcome)
                .collect::<Vec<_>>(),
            [way]
        );
    }
}

#[tokio::test]
async fn all_chains_on_with_power_read_at_each_port() {
    let (trial, _) = truthful_run("mimo-combined").await;
    assert_eq!(
        (trial.count(Kind::Combined), trial.count(Kind::ChainPower)),
        (1, 2)
    );
}

#[tokio::test]
async fn summed_volume_scans() {
    assert_eq!(truthful_run("mimo-volume").await.0.count(Kind::Volume), 1);
}

#[tokio::test]
async fn every_subset_of_three_chains() {
    let (trial, assessment) = truthful_run("mimo-3x3").await;
    assert_eq!(assessment.simultaneous.len(), 4);
    assert!(
        trial.log().recorded.iter().any(
            |r| r.measurement.task.kind == Kind::Combined && r.measurement.task.with.len() == 1
        )
    );
}
