//! The time from sending an emergency stop to the daemon until transmitter and robot have it.
//!
//! `cargo bench --bench estop`

#[cfg(unix)]
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../tests/daemon/support.rs"]
mod support;

#[cfg(not(unix))]
fn main() {
    panic!("this benchmark needs Unix");
}

#[cfg(unix)]
fn main() -> std::process::ExitCode {
    use sarpilot_simulators::Role;

    const TARGET_MS: f64 = 100.0;
    let cases = [
        ("nothing hangs", "robot=scpi", None),
        ("nothing hangs, GRBL robot", "robot=grbl", None),
        ("the probe hangs", "robot=scpi", Some(Role::Probe)),
        ("the monitor hangs", "robot=scpi", Some(Role::Monitor)),
        ("the positioner hangs", "robot=scpi", Some(Role::Positioner)),
        ("the robot hangs", "robot=scpi", Some(Role::Robot)),
        ("the device hangs", "robot=scpi", Some(Role::Dut)),
    ];
    println!(
        "{:<28}{:>26}{:>26}",
        "During a scan, while", "RF, median / worst", "robot, median / worst"
    );
    let mut worst: f64 = 0.0;
    for (name, rig, hung) in cases {
        let cells = trials::measure(rig, hung).map(|mut times| {
            times.sort_by(f64::total_cmp);
            let Some(&last) = times.last() else {
                return "hung".to_owned();
            };
            worst = worst.max(last);
            format!("{:.1} / {last:.1} ms", times[times.len() / 2])
        });
        println!("{name:<28}{:>26}{:>26}", cells[0], cells[1]);
    }
    println!(
        "Worst of {} stops in each case: {worst:.1} ms; the target is {TARGET_MS} ms",
        trials::COUNT
    );
    u8::from(worst > TARGET_MS).into()
}

#[cfg(unix)]
mod trials {
    use std::time::{Duration, Instant};

    use sarpilot_simulators::{Inspector, Presence, Role};
    use serde_json::json;

    use crate::support::{Lab, eventually};

    type LastStop = fn(&Inspector) -> Option<Instant>;

    pub const COUNT: u32 = 10;
    /// A scan then lasts a few seconds.
    const SPEED: f64 = 150.0;
    /// Over the monitor's polling period, so that the executor is caught waiting for it.
    const HANG: Duration = Duration::from_millis(600);

    /// Milliseconds until the transmitter and the robot had their stops; none for the hung one.
    pub fn measure(rig: &str, hung: Option<Role>) -> [Vec<f64>; 2] {
        let lab = Lab::new();
        let instruments = lab.instruments(Some(SPEED), &[rig]);
        let truth = &instruments.truth;
        let daemon = lab.serve(&["--bench", "bench.toml"]);
        let run = daemon.submit(json!({}));
        // As with a console open.
        let _stream = daemon.open("GET /api/v1/events", &[], "");
        let mut times = [Vec::new(), Vec::new()];
        for trial in 0..COUNT {
            eventually("a scan", || {
                (truth.transmitting().is_some() && truth.robot_moving()).then_some(())
            });
            if let Some(role) = hung {
                truth.set_presence(role, Presence::Hung);
                std::thread::sleep(HANG);
            }
            std::thread::sleep(Duration::from_millis(7) * trial);
            assert!(
                truth.transmitting().is_some(),
                "the scan has ended too soon"
            );

            let sent = Instant::now();
            daemon.post("emergency-stop", json!({})).json(200);
            let stops: [(Role, LastStop); 2] = [
                (Role::Dut, Inspector::last_rf_stop),
                (Role::Robot, Inspector::last_robot_stop),
            ];
            for ((role, last_stop), times) in stops.into_iter().zip(&mut times) {
                if hung != Some(role) {
                    let at = eventually("the stop arrives", || {
                        last_stop(truth).filter(|at| *at >= sent)
                    });
                    times.push((at - sent).as_secs_f64() * 1000.0);
                }
            }
            assert!(hung == Some(Role::Dut) || truth.transmitting().is_none());

            if let Some(role) = hung {
                truth.set_presence(role, Presence::Present);
            }
            daemon.await_state(run, "paused");
            daemon.post("unlatch", json!({})).json(200);
            daemon.post("resume", json!({})).json(200);
        }
        times
    }
}
