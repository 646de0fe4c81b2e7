//! Whatever ends a run, it goes on from the journal to the same results.

use std::sync::Arc;

use sarpilot::internals::dry_run::Simulation;
use sarpilot::internals::journal::{EntryId, RunState};
use sarpilot::internals::run::{Interrupt, Pace};
use sarpilot_drivers::{Direction, Transcript};

use crate::binary::{Lab, eventually};
use crate::in_process::{Trial, pinned, sorted, undisturbed, until};

#[tokio::test]
async fn a_crash_in_and_after_every_step_loses_and_doubles_nothing() {
    for simulation in [
        pinned(),
        Simulation {
            seed: 3,
            ..Simulation::default()
        },
    ] {
        let expected = undisturbed(simulation.clone()).await;
        let trial = Trial::new(simulation).await;
        let lasting = || {
            trial.log().recorded.len()
                + trial.log().system_checks.len()
                + trial.log().liquid_checks.len()
        };
        let mut left_transmitting = 0;
        for life in 0.. {
            let before = lasting();
            let crash = async {
                if life % 2 == 0 {
                    until(|| !trial.world.rf_on()).await;
                    until(|| trial.world.rf_on()).await;
                    let started = trial.world.exchanges();
                    until(|| trial.world.exchanges() >= started + 4).await;
                } else {
                    let mut seen = EntryId::START;
                    until(|| {
                        // Nothing lasting is written with RF on, and each look costs a query.
                        !trial.world.rf_on()
                            && std::mem::replace(&mut seen, trial.store.last_entry_id().unwrap())
                                != seen
                            && lasting() > before
                    })
                    .await;
                }
            };
            // Dropping the future runs no clean-up, just as a kill does not.
            let mut campaign = trial.campaign();
            tokio::select! {
                biased;
                () = crash => left_transmitting += usize::from(trial.world.rf_on()),
                ending = campaign.drive(&trial.control, Pace::ToTheEnd) => {
                    assert_eq!(ending.state, RunState::Finished, "{}", ending.reason);
                    break;
                }
            }
        }
        assert!(left_transmitting >= trial.log().recorded.len());
        assert_eq!(sorted(&trial.results()), sorted(&expected));
        assert!(trial.world.abuse().is_empty() && !trial.world.rf_on());
        assert!(trial.store.verify().unwrap().intact);
    }
}

#[test]
fn a_binary_killed_at_random_times_resumes_to_the_same_results() {
    let unbroken = Lab::new();
    unbroken.run("run small.toml --simulate --seed 3").exits(0);

    let lab = Lab::new();
    // At this speed the run lasts some seconds, so that kills land all over it.
    let mut process = lab.start("run small.toml --simulate --seed 3 --speed 3000");
    eventually(|| lab.run("runs").stdout.contains("Small"));
    let mut random: u64 = 0x5eed;
    let mut kills = 0;
    while process.0.try_wait().unwrap().is_none() && kills < 12 {
        process.0.kill().unwrap();
        process.0.wait().unwrap();
        kills += 1;
        process = lab.start("resume");
        random = random
            .wrapping_mul(6364136223846793005)
            .wrapping_add(1442695040888963407);
        std::thread::sleep(std::time::Duration::from_millis(20 + (random >> 33) % 900));
    }
    drop(process);
    assert!(kills >= 2);
    lab.run("resume").exits(0);
    assert_eq!(sorted(&lab.results()), sorted(&unbroken.results()));
    lab.run("verify").exits(0);
}

#[cfg(unix)]
#[test]
fn sigint_and_sigterm_stop_the_transmitter_on_the_way_out() {
    use nix::sys::signal::{Signal, kill};
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        let lab = Lab::new();
        let _server = lab.serve("");
        lab.write("wire.log", "");
        let mut process = lab.start("dut tx --mode b --channel 6 --dbm 10 --seconds 600 --bench bench.toml --transcript wire.log");
        eventually(|| lab.read("wire.log").contains("pkteng_start"));
        lab.run("meter zero --bench bench.toml")
            .exits(3)
            .says("in use by `sarpilot dut tx`");

        kill(nix::unistd::Pid::from_raw(process.0.id() as i32), signal).unwrap();
        assert_eq!(process.0.wait().unwrap().code(), Some(3));
        let wire = lab.read("wire.log");
        let after_start = &wire[wire.rfind("pkteng_start").unwrap()..];
        assert!(
            after_start.contains("pkteng_stop") && after_start.contains("robot > "),
            "{after_start}"
        );
    }
}

#[tokio::test]
async fn each_interrupt_cuts_a_scan_and_only_that_scan_is_redone() {
    let expected = undisturbed(pinned()).await;
    let trial = Trial::new(pinned()).await;
    for (order, state) in [
        (
            Interrupt::Pause {
                who: "engineer".to_owned(),
            },
            RunState::Paused,
        ),
        (Interrupt::Shutdown, RunState::Interrupted),
        (Interrupt::EmergencyStop, RunState::Paused),
    ] {
        let interrupt = async {
            trial.mid_scan().await;
            trial.control.interrupt(order);
        };
        assert_eq!(trial.drive_while(interrupt).await.state, state);
        assert_eq!(trial.log().state, state);
    }
    assert_eq!(trial.drive().await.state, RunState::Finished);
    assert_eq!(sorted(&trial.results()), sorted(&expected));
}

struct PanicsOnce(sarpilot_simulators::Inspector, std::sync::Once);

impl Transcript for PanicsOnce {
    fn record(&self, instrument: &str, _: Direction, _: &[u8]) {
        let mut first = false;
        if instrument == "probe" && self.0.transmitting().is_some() {
            self.1.call_once(|| first = true);
        }
        assert!(!first, "a bug, on purpose");
    }
}

#[tokio::test]
async fn a_panic_in_mid_scan_leaves_the_bench_safe() {
    let mut trial = Trial::new(pinned()).await;
    trial.options.transcript = Some(Arc::new(PanicsOnce(
        trial.world.clone(),
        std::sync::Once::new(),
    )));
    let ending = trial.drive().await;
    assert!(
        ending.state == RunState::Blocked && ending.reason.contains("internal error"),
        "{ending:?}"
    );
    assert_eq!(trial.drive().await.state, RunState::Finished);
}

#[tokio::test]
async fn a_full_disk_stops_the_run_safely() {
    let expected = undisturbed(pinned()).await;
    let trial = Trial::new(pinned()).await;
    let fill = async {
        trial.mid_scan().await;
        trial.store.limit_growth(0).unwrap();
    };
    let ending = trial.drive_while(fill).await;
    assert!(
        ending.state == RunState::Blocked && ending.reason.contains("the disk is full"),
        "{ending:?}"
    );

    trial.store.limit_growth(1_000_000).unwrap();
    assert_eq!(trial.drive().await.state, RunState::Finished);
    assert_eq!(sorted(&trial.results()), sorted(&expected));
    assert!(trial.store.verify().unwrap().intact);
}
