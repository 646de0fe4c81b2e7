//! The daemon, as its users run it: the binary, over HTTP and from the command line.

#![cfg(unix)]

mod access;
mod api;
mod control;
mod errors;
mod lost_store;
mod notify;
mod prompts;
mod queue;
mod restart;
mod settings;
mod signals;
mod stops;
mod support;
mod tokens;
mod verdicts;

#[path = "../../benches/soak/chaos.rs"]
mod chaos;
#[path = "../../benches/soak/compare.rs"]
mod compare;
#[cfg(target_os = "linux")]
#[path = "../../benches/soak/daemon/mod.rs"]
mod daemon_night;
#[path = "../../benches/soak/night.rs"]
mod night;
#[path = "../../benches/soak/watch.rs"]
mod watch;

#[test]
fn a_few_nights_of_the_soak() {
    for seed in 0..3 {
        let counts = night::run(seed).unwrap_or_else(|why| panic!("seed {seed}: {why}"));
        assert!(counts["faults injected"] + counts["results"] > 0);
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_night_of_the_soak_through_the_daemon() {
    let clock = daemon_night::ClockLibrary::build();
    let counts = daemon_night::run(0, &clock).unwrap_or_else(|why| panic!("{why}"));
    assert!(counts["results"] > 0 && counts["statuses taken while RF was on"] > 0);
}
