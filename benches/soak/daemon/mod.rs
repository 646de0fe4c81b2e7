//! One night through `sarpilot serve`: a run that is left alone, then the same one with mishaps.
//!
//! It knows the daemon only as a user does, by its API, its commands and its files. The simulators
//! run in this process, so that they outlive the daemon and can be asked what is true.

mod computer;
mod journal;
mod mishaps;

use std::time::{Duration, Instant};

pub use computer::ClockLibrary;
use computer::{Computer, Daemon, Refused};
use journal::Journal;
use nix::sys::signal::Signal;
use sarpilot::internals::dry_run::Simulation;
use sarpilot_simulators::{Abuse, Role};
use serde_json::{Value, json};

use super::chaos::Dice;
use super::compare::{Overlap, same_results};
use super::night::{Counts, Outcome};
use super::support::Instruments;

const MISHAPS: u64 = 6;
const MOST_RETRIES: u64 = 8;
/// A daemon's timeouts are in real time, and many nights share the cores.
const TIMEOUT_MS: u64 = 400;
/// Longer than the daemon leaves an instrument alone that has missed its replies.
const PATIENCE: Duration = Duration::from_secs(60);
const STATUS_EVERY: Duration = Duration::from_millis(30);
const TICK: Duration = Duration::from_millis(3);

/// The seed fixes device, bench, faults and mishaps, and the exchange from which each is due.
pub fn run(seed: u64, clock: &ClockLibrary) -> Result<Counts, String> {
    let both_runs = std::panic::AssertUnwindSafe(|| both_runs(seed, clock));
    let outcome = std::panic::catch_unwind(both_runs).map_err(|_| "a panic")?;
    outcome.map_err(|why| why.to_string())
}

fn both_runs(seed: u64, clock: &ClockLibrary) -> Outcome<Counts> {
    let mut dice = Dice(seed);
    let device = dice.tiny_device();
    let mut calm = dice.simulation(seed);
    calm.rig.timeout_ms = Some(TIMEOUT_MS);
    let rough = Simulation {
        fault_probability: dice.pick(&[0.0005, 0.002]),
        ..calm.clone()
    };
    let has_terminal = dice.below(2) == 0;

    let mut unbroken = Night::begin(&device, calm, Computer::new(clock, false), Dice(0))?;
    let verdict =
        (unbroken.see_through(0, 1)).map_err(|why| unbroken.explain(format!("unbroken: {why}")))?;
    let spacing = 2 * unbroken.instruments.truth.exchanges() / MISHAPS;
    let expected = unbroken.journal.results()?;
    drop(unbroken);

    let mut night = Night::begin(&device, rough, Computer::new(clock, has_terminal), dice)?;
    let mut check = || {
        let found = night.see_through(MISHAPS, spacing)?;
        let overlap = Overlap {
            is_finished: true,
            places_by_hand: night.places_by_hand(),
        };
        same_results(&night.journal.results()?, &expected, overlap)?;
        if found != verdict {
            return Err(format!("the verdict is {found}, but unbroken {verdict}").into());
        }
        night.require_mishaps_journalled()
    };
    check().map_err(|why| night.explain(why.to_string()))?;
    let truth = &night.instruments.truth;
    night.counts.extend([
        ("results", night.journal.events("measured").count() as u64),
        ("exchanges", truth.exchanges()),
        ("faults injected", truth.faults_injected().len() as u64),
    ]);
    Ok(night.counts)
}

struct Night {
    /// First, so that it ends before its instruments do.
    daemon: Daemon,
    instruments: Instruments,
    computer: Computer,
    rig: Value,
    dice: Dice,
    journal: Journal,
    /// The entry that was the newest just after the clock was first set back.
    clock_set_back_after: Option<u64>,
    story: Vec<String>,
    counts: Counts,
}

impl Night {
    fn begin(
        device: &str,
        simulation: Simulation,
        computer: Computer,
        dice: Dice,
    ) -> Outcome<Self> {
        let files = &computer.files;
        files.write("device.toml", device);
        let instruments = files.instruments_of(&simulation);
        // A person measures the liquid, since a file's dates would not follow the clock.
        let mut bench: toml::Table = files.read("bench.toml").parse()?;
        let checks = bench["checks"].as_table_mut().ok_or("no [checks]")?;
        checks.remove("liquid_csv");
        files.write("bench.toml", bench.to_string());

        let daemon = computer.serve()?;
        computer.run(&["backup", mishaps::OLDER_STORE])?;
        let device = json!({ "name": "device.toml", "text": device });
        daemon.post("runs", json!({ "device": device }))?;
        Ok(Self {
            daemon,
            instruments,
            computer,
            rig: json!(simulation.rig),
            dice,
            journal: Journal::default(),
            clock_set_back_after: None,
            story: Vec::new(),
            counts: Counts::new(),
        })
    }

    fn note(&mut self, what: &'static str) -> u64 {
        let count = self.counts.entry(what).or_default();
        *count += 1;
        *count
    }

    fn places_by_hand(&self) -> bool {
        self.rig["positioner"] == "operator"
    }

    /// Returns the verdict. A mishap comes at most `spacing` exchanges after the one before.
    fn see_through(&mut self, mishaps: u64, spacing: u64) -> Outcome<Value> {
        let truth = self.instruments.truth.clone();
        for _ in 0..mishaps {
            // A third come soon, so that they also hit the recovery from the one before.
            let within = self.dice.pick(&[40, spacing, spacing]);
            let due = truth.exchanges() + self.dice.below(within.max(1));
            self.attend_until(|| truth.exchanges() >= due)?;
            self.mishap()?;
        }
        self.attend_until(|| false)?;
        let verdict = self.daemon.get("runs/1")?["run"]["verdict"].clone();
        self.journal.require_kept(&self.daemon)?;
        self.daemon.process.signal(Signal::SIGTERM);
        self.await_exit()?;
        self.computer.run(&["verify"])?;
        // The simulators' clock outruns the daemon's, so its half second is their half minute.
        let mut abuse = truth.abuse().into_iter();
        match abuse.find(|abuse| *abuse != Abuse::MovedWithDoorOpen) {
            Some(abuse) => Err(format!("abuse: {abuse}").into()),
            None => Ok(verdict),
        }
    }

    /// Does what the daemon asks of a person, until the run is finished or `is_due`.
    fn attend_until(&mut self, is_due: impl Fn() -> bool) -> Outcome<()> {
        let (mut newest, mut since) = (0, Instant::now());
        loop {
            let status = self.status()?;
            match (status["state"].as_str(), &status["last_run"]) {
                (Some("idle"), run) if run["state"] == "finished" => return Ok(()),
                (Some("idle"), run) if run["state"] == "blocked" => self.retry(&run["reason"])?,
                _ => self.answer(&status["live"]["prompt"])?,
            }
            let probed = self.instruments.truth.exchanges_of(Role::Probe);
            if std::mem::replace(&mut newest, probed + self.journal.last_id()) != newest {
                since = Instant::now();
            } else if since.elapsed() > PATIENCE {
                return Err(format!("the run stands still: {status}").into());
            }
            let asked = Instant::now();
            while asked.elapsed() < STATUS_EVERY {
                if is_due() {
                    return Ok(());
                }
                std::thread::sleep(TICK);
            }
        }
    }

    fn retry(&mut self, reason: &Value) -> Outcome<()> {
        self.story.push(format!("blocked ({reason})"));
        if reason.to_string().contains("internal error") {
            return Err("the executor panicked".into());
        }
        if self.note("retries by a person") > MOST_RETRIES {
            return Err("the run is blocked again and again".into());
        }
        self.order("resume")
    }

    fn answer(&mut self, pending: &Value) -> Outcome<()> {
        let is_answered = |event: &Value| event["prompt"] == pending["id"];
        if pending.is_null() || self.journal.events("answered").any(is_answered) {
            return Ok(());
        }
        let prompt = serde_json::from_value(pending["prompt"].clone())?;
        let answer = json!({ "values": self.instruments.attend(&prompt) });
        let answered = self
            .daemon
            .post(&format!("prompts/{}", pending["id"]), answer);
        // An interlock or a fault may have withdrawn it meanwhile.
        unless_refused_as("invalid", answered)
    }

    /// A run that has just ended refuses it.
    fn order(&self, order: &str) -> Outcome<()> {
        unless_refused_as("conflict", self.daemon.post(order, json!({ "run": 1 })))
    }

    /// Fails if it shows RF as off while RF is on.
    fn status(&mut self) -> Outcome<Value> {
        let truth = &self.instruments.truth;
        let told = || [Role::Dut, Role::Positioner].map(|role| truth.exchanges_of(role));
        let before = (told(), truth.rf_on());
        let status = self.daemon.get("status")?;
        // If neither source was told anything meanwhile, RF was on when the status was taken.
        if truth.rf_on() && before == (told(), true) {
            if status["live"]["rf"] == "off" {
                return Err(format!("RF is on, but shown as off: {status}").into());
            }
            self.note("statuses taken while RF was on");
        }
        if status["last_entry"] != self.journal.last_id() {
            self.journal.read_on(&self.daemon)?;
        }
        Ok(status)
    }

    fn wait_until(
        &mut self,
        what: &str,
        mut holds: impl FnMut(&mut Self) -> Outcome<bool>,
    ) -> Outcome<()> {
        let started = Instant::now();
        while !holds(self)? {
            if started.elapsed() > PATIENCE {
                return Err(format!("never happened: {what}").into());
            }
            std::thread::sleep(STATUS_EVERY);
        }
        Ok(())
    }

    /// Whatever sarpilot can switch off. A person feeds a dipole that a person has set up.
    fn is_safe(&self) -> bool {
        let truth = &self.instruments.truth;
        truth.transmitting().is_none()
            && (self.places_by_hand() || !truth.rf_on())
            && !truth.robot_moving()
    }

    fn require_safe(&self, when: &str) -> Outcome<()> {
        let unsafe_ = || format!("RF is on, or the robot moves, {when}").into();
        self.is_safe().then_some(()).ok_or_else(unsafe_)
    }

    fn await_exit(&mut self) -> Outcome<()> {
        self.wait_until("the daemon ends", |night| {
            Ok(night.daemon.process.0.try_wait()?.is_some())
        })?;
        match self.daemon.process.0.wait()? {
            status if status.success() => self.require_safe("after the daemon has ended"),
            status => Err(format!("the daemon ended with {status}").into()),
        }
    }

    fn explain(&mut self, why: String) -> String {
        let log = self.computer.files.read("log");
        let log: Vec<&str> = log.lines().collect();
        format!(
            "{why}\n  on {}\n  after:\n    {}\n  journal:\n{}  log:\n    {}",
            self.rig,
            self.story.join("\n    "),
            self.journal.last_lines(),
            log[log.len().saturating_sub(12)..].join("\n    ")
        )
    }
}

fn unless_refused_as(code: &str, reply: Outcome<Value>) -> Outcome<()> {
    reply.map(drop).or_else(|error| {
        let refused = error.downcast_ref::<Refused>();
        match refused.is_some_and(|refused| refused.problem["code"] == code) {
            true => Ok(()),
            false => Err(error),
        }
    })
}
