//! What the device profile, the bench profile and the run's results say of a task.

use std::collections::BTreeMap;

use sarpilot_core::device::Antenna;
use sarpilot_core::measurement::{Kind, Task, Transmitter};
use sarpilot_core::rules::TestPlan;
use sarpilot_drivers::{Chain, RadioSignal};

use super::errors::StepError;
use super::signals::transmission;
use crate::input::bench::Bench;
use crate::journal::{Recorded, RunLog};

/// What a step draws on besides the instruments.
#[derive(Clone, Copy)]
pub(super) struct StepContext<'a> {
    pub plan: &'a TestPlan,
    pub bench: &'a Bench,
    pub log: &'a RunLog,
}

/// The power asked of each antenna that transmits.
pub(super) type Settings = BTreeMap<String, f64>;

impl<'a> StepContext<'a> {
    pub fn new(plan: &'a TestPlan, bench: &'a Bench, log: &'a RunLog) -> Self {
        Self { plan, bench, log }
    }

    pub fn antenna(&self, name: &str) -> Result<&'a Antenna, StepError> {
        self.plan
            .antenna(name)
            .ok_or_else(|| StepError::Hold(format!("the profile has no antenna {name}")))
    }

    pub fn limit_dbm(&self, task: &Task, antenna: &str) -> Result<f64, StepError> {
        let limit = self
            .plan
            .limit(antenna, &task.state, task.signal)
            .map(|limit| limit.0);
        limit.ok_or_else(|| {
            StepError::Hold(format!("the profile has no {} for {antenna}", task.signal))
        })
    }

    /// Each antenna is set as it was for its power reading, or R1 would scale by the wrong power.
    pub fn settings(&self, task: &Task) -> Result<Settings, StepError> {
        let setting = |antenna: &str| {
            let reading = self.power_task(task, antenna);
            // A power entered by hand corrects the value, not the setting.
            let mut readings = self
                .log
                .recorded
                .iter()
                .rev()
                .filter(|r| r.measurement.task == reading);
            let as_read =
                readings.find_map(|r| r.provenance.as_ref()?.settings_dbm.get(antenna).copied());
            match self.scanned_setting(task, antenna).or(as_read) {
                Some(dbm) => Ok(dbm),
                None if task.kind.is_scan() && self.bench.power.step_to_tolerance => Err(StepError::Hold(
                    "its power was entered by hand, so the setting that gives it is not known: void that entry to have it read".to_owned(),
                )),
                None => self
                    .limit_dbm(task, antenna)
                    .map(|limit| self.bench.first_setting_dbm(task.signal, limit)),
            }
        };
        task.transmitters()
            .map(|(antenna, _)| Ok((antenna.to_owned(), setting(antenna)?)))
            .collect()
    }

    /// The setting of the standing scans that rest on this antenna's power reading, if any do.
    pub fn scanned_setting(&self, task: &Task, antenna: &str) -> Option<f64> {
        let reading = self.power_task(task, antenna);
        self.log.recorded.iter().find_map(|recorded| {
            let scan = &recorded.measurement.task;
            // A sum may hold two signals of one antenna, and keeps a setting for only one of them.
            let sends_it = scan.kind.is_scan()
                && scan.kind != Kind::Volume
                && scan
                    .transmitters()
                    .any(|sent| sent == (antenna, task.signal));
            let setting = recorded
                .provenance
                .as_ref()
                .filter(|_| sends_it)?
                .settings_dbm
                .get(antenna)?;
            (self.power_task(scan, antenna) == reading).then_some(*setting)
        })
    }

    /// Where a channel has no power reading, an entered scan's own power and duty are that (rule R1).
    pub fn duty_pct(&self, task: &Task) -> Result<f64, StepError> {
        let reading = self.power_task(task, &task.antenna);
        let of_a_scan = |recorded: &Recorded| {
            let (power, duty) = recorded.measurement.own_power_and_duty();
            let scan = &recorded.measurement.task;
            (power.and(duty)).filter(|_| self.power_task(scan, &scan.antenna) == reading)
        };
        let duty = match self.log.latest(&reading) {
            Some(recorded) => recorded.measurement.duty_pct,
            None => self.log.recorded.iter().rev().find_map(of_a_scan),
        };
        duty.ok_or_else(|| StepError::Hold("its power and duty have not been measured".to_owned()))
    }

    pub fn transmission(&self, task: &Task, settings: &Settings) -> Result<RadioSignal, StepError> {
        let chain = |(name, &setting_dbm): (&String, &f64)| {
            Ok(Chain {
                index: self.antenna(name)?.chain,
                setting_dbm,
            })
        };
        let mut chains = settings
            .iter()
            .map(chain)
            .collect::<Result<Vec<_>, StepError>>()?;
        chains.sort_by_key(|chain| chain.index);
        Ok(transmission(task.signal, &task.state, chains))
    }

    /// For asking who would send it, which does not depend on the power.
    pub fn at_0_dbm(&self, task: &Task) -> Result<RadioSignal, StepError> {
        self.transmission(task, &Settings::from([(task.antenna.clone(), 0.0)]))
    }

    /// The power reading that `antenna`'s part in `task` rests on.
    fn power_task(&self, task: &Task, antenna: &str) -> Task {
        let own = task.transmitters().find(|(name, _)| *name == antenna);
        let alone = Task::power(
            antenna,
            &task.state,
            own.map_or(task.signal, |(_, signal)| signal),
        );
        if task.kind.scaled_by(!task.with.is_empty()) == Kind::Power {
            return alone;
        }
        let others = task.transmitters().filter(|(name, _)| *name != antenna);
        let with = others
            .map(|(name, signal)| Transmitter {
                antenna: name.to_owned(),
                signal,
            })
            .collect();
        let chained = Task {
            kind: Kind::ChainPower,
            with,
            ..alone
        };
        chained.checked(self.plan).unwrap_or(chained)
    }
}
