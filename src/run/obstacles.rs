//! What stands in the way of a campaign or a step, found before anything transmits.

use std::collections::{BTreeMap, BTreeSet};

use jiff::Timestamp;
use jiff::civil::Date;
use jiff::tz::TimeZone;
use sarpilot_core::device::DEFAULT_STATE;
use sarpilot_core::measurement::Kind;
use sarpilot_core::radio::{CalibrationPoint, Signal};
use sarpilot_core::rules;
use sarpilot_core::rules::TestPlan;
use sarpilot_core::sar::LiquidSample;
use sarpilot_core::schedule::{Job, calibration_point};

use super::checks::CheckStatus;
use super::dipole_feed::Feed;
use super::power::safe_path_loss_db;
use super::reach::{as_first_sent, optional_band};
use super::safety::context_without_operator;
use super::senders::Senders;
use super::step_context::StepContext;
use super::{BenchContext, Refusal};
use crate::input::bench::{Bench, Scanner};

/// Refuses a device that this bench cannot test, naming all that is missing at once. What it
/// lacks at 5.9 or 6 GHz or for Bluetooth is left to `reach`.
pub fn preflight(plan: &TestPlan, context: &BenchContext) -> Result<(), Refusal> {
    let mut problems = missing_equipment(plan, &context.bench);
    problems.extend(beyond_the_test_mode(plan, &context.bench));
    refuse(plan, &context.bench, problems)
}

/// As [`preflight`], whatever the test mode can transmit.
pub(super) fn require_equipment(plan: &TestPlan, context: &BenchContext) -> Result<(), Refusal> {
    refuse(
        plan,
        &context.bench,
        missing_equipment(plan, &context.bench),
    )
}

/// One problem for each mode and width. Any signal may come to be required, as the results fall.
fn beyond_the_test_mode(plan: &TestPlan, bench: &Bench) -> BTreeSet<String> {
    let senders = match Senders::open(bench, &context_without_operator()) {
        Ok(senders) => senders,
        Err(error) => return BTreeSet::from([error.to_string()]),
    };
    let mut problems = BTreeMap::new();
    let mut try_to_send = |antennas: &[&str], state: &str, signal: Signal| {
        // A state without commands has a message of its own.
        if optional_band(signal).is_none()
            && has_commands(bench, state)
            && let Some(sent) = as_first_sent(plan, bench, &senders, antennas, state, signal)
            && let Err(error) = senders.of(&sent)
        {
            let kind = (signal.mode, signal.bandwidth, antennas.len());
            problems.entry(kind).or_insert_with(|| error.reason());
        }
    };
    for row in plan.limits().filter(|row| plan.uses_state(row.state)) {
        try_to_send(&[row.antenna], row.state, row.signal);
    }
    for step in rules::assess(plan, &[]).required {
        if step.task.kind == Kind::ChainPower {
            let antennas: Vec<&str> = step.task.transmitters().map(|(name, _)| name).collect();
            try_to_send(&antennas, &step.task.state, step.task.signal);
        }
    }
    problems.into_values().collect()
}

/// Once any state has commands, the default needs its own too: nothing else would restore it.
fn has_commands(bench: &Bench, state: &str) -> bool {
    let states = &bench.dut.states;
    bench.dut.is_by_hand()
        || states.contains_key(state)
        || (states.is_empty() && state == DEFAULT_STATE)
}

fn missing_equipment(plan: &TestPlan, bench: &Bench) -> BTreeSet<String> {
    let mut problems = BTreeSet::new();
    let mut faulty_ports = BTreeSet::new();
    let rows = plan.limits().filter(|row| plan.uses_state(row.state));
    for row in rows.filter(|row| optional_band(row.signal).is_none()) {
        let Some(port) = plan.antenna(row.antenna).map(|antenna| antenna.port) else {
            continue;
        };
        let setting_dbm = bench.first_setting_dbm(row.signal, row.limit.0);
        if let Err(why) = safe_path_loss_db(bench, port, row.signal.channel.centre().0, setting_dbm)
            && faulty_ports.insert(port)
        {
            problems.insert(format!("antenna {}: {why}", row.antenna));
        }
        if !has_commands(bench, row.state) {
            problems.insert(format!(
                "[dut.states] has no commands for the power state {:?}",
                row.state
            ));
        }
        let point = calibration_point(plan, row.signal);
        if !bench.checks.external && bench.dipole(point).is_none() {
            problems.insert(format!(
                "the bench profile has no [[dipole]] for {} MHz",
                point.0
            ));
        }
        if let Some(generator) = &bench.generator {
            if generator.port == port {
                let antenna = row.antenna;
                problems.insert(format!(
                    "[generator] and antenna {antenna} are both on port {port}"
                ));
            } else if let Some(Err(why)) =
                (bench.dipole(point)).map(|dipole| Feed::of(bench, generator, dipole))
            {
                problems.insert(format!("the {} MHz dipole: {why}", point.0));
            }
        }
    }
    if bench.flat_phantom().is_none() {
        problems.insert(
            "the dipole needs a [[phantom]] with neither `kinds` nor `positions`".to_owned(),
        );
    }
    // Our engine plans its grid from the size; a guess could miss the antenna.
    let needs_size = !bench.simulated && matches!(bench.scanner, Scanner::Robot(_));
    for exposure in &plan.exposures {
        for position in &exposure.positions {
            if bench.phantom_for(exposure, &position.name).is_none() {
                problems.insert(format!(
                    "no [[phantom]] has kinds = [{:?}]",
                    exposure.kind.name()
                ));
            }
            if needs_size && position.outline_mm.is_none() {
                problems.insert(match plan.size_mm {
                    None => {
                        "the device profile needs size_mm = [width, height, thickness]".to_owned()
                    }
                    Some(_) => format!(
                        "position {:?} of {:?} needs outline_mm",
                        position.name, exposure.name
                    ),
                });
            }
        }
    }
    problems
}

fn refuse(plan: &TestPlan, bench: &Bench, problems: BTreeSet<String>) -> Result<(), Refusal> {
    if problems.is_empty() {
        return Ok(());
    }
    let list: Vec<String> = problems.into_iter().collect();
    Err(Refusal::Invalid(format!(
        "the bench {:?} cannot test {:?}:\n  {}",
        bench.name,
        plan.name,
        list.join("\n  ")
    )))
}

/// A calibration holds through its due date.
pub(super) fn overdue(what: &str, due: Date, now: Timestamp) -> Option<String> {
    (now.to_zoned_datetime(TimeZone::system()).date() > due)
        .then(|| format!("the {what}'s calibration was due on {due}"))
}

impl StepContext<'_> {
    /// Why a job must be held, as far as can be told without trying it.
    pub fn obstacle(&self, job: &Job, now: Timestamp) -> Option<String> {
        if !job.task.kind.is_scan() {
            return overdue("power meter", self.bench.meter_due, now);
        }
        job.task
            .transmitters()
            .filter(|_| job.is_in_liquid())
            .find_map(|(_, signal)| self.scan_obstacle(signal, now))
    }

    /// Why a calibration point's checks cannot be made, or have failed.
    pub fn check_obstacle(&self, point: CalibrationPoint, now: Timestamp) -> Option<String> {
        let dipole = self
            .bench
            .dipole(point)
            .filter(|_| !self.bench.checks.external);
        // With a generator, the meter reads the dipole's power.
        let meter_due = self.bench.generator.as_ref().map(|_| self.bench.meter_due);
        overdue("probe", self.bench.probe_due, now)
            .or_else(|| overdue("power meter", meter_due?, now))
            .or_else(|| overdue(&format!("{} MHz dipole", point.0), dipole?.due.0, now))
            .or_else(|| match self.check_status(point, now, None) {
                CheckStatus::Failed(problem) => Some(problem.to_owned()),
                _ => None,
            })
    }

    fn scan_obstacle(&self, signal: Signal, now: Timestamp) -> Option<String> {
        let point = calibration_point(self.plan, signal);
        let mhz = signal.channel.centre().0;
        let calibration = self.bench.probe_calibration();
        if calibration.is_some_and(|calibration| !calibration.covers(point.0, mhz)) {
            return Some(format!(
                "the probe has no {} MHz calibration that covers {mhz} MHz",
                point.0
            ));
        }
        self.check_obstacle(point, now)
            .or_else(|| match self.check_status(point, now, None) {
                CheckStatus::Valid { liquid, .. } | CheckStatus::NeedsDipole(liquid) => {
                    LiquidSample::at(&liquid.check.samples, mhz).off_target()
                }
                _ => None,
            })
    }
}
