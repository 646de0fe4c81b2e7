//! From a test mode and a transmission to the commands. Pure: only numbers, the file's own text
//! and a checked interface name ever go into a command.

use super::file::{Condition, Mimo, Step, TestMode};
use super::signal::Signal;
use super::template::fill;
use crate::{DutSettings, Transmission, WifiRate};

const DEFAULT_STATE: &str = "default";

/// A step with its placeholders filled in.
#[derive(Clone, Default)]
pub(super) struct Command {
    pub line: String,
    pub expect: Vec<String>,
    pub tolerate: Option<String>,
    pub may_fail: bool,
}

pub(super) struct Script {
    pub commands: Vec<Command>,
    /// The power in the chipset's units, for the record.
    pub setting: String,
}

/// A test mode, with what the bench profile says about it.
pub(super) struct Chipset {
    pub file: TestMode,
    pub settings: DutSettings,
}

impl Chipset {
    pub fn script(&self, transmission: &Transmission) -> Result<Script, String> {
        let naming = self.settings.wide_channel.unwrap_or(self.file.wide_channel);
        let signal = Signal::new(transmission, naming, |dbm| self.units(dbm))?;
        self.check_able(&signal)?;
        let configure = self.commands(&self.file.configure, Some(&signal))?;
        let mut commands = configure.clone();
        if self.file.configure_twice {
            commands.extend(configure);
        }
        // Nothing reads a power state back, so its commands go twice.
        let state = self.state_commands(&transmission.state)?;
        commands.extend(state.iter().chain(state).map(|line| Command {
            line: line.clone(),
            ..Command::default()
        }));
        commands.extend(self.commands(self.file.start.get_ref(), Some(&signal))?);
        let setting = self.setting(&signal);
        Ok(Script { commands, setting })
    }

    pub fn power_step_db(&self) -> f64 {
        1.0 / self.file.power.get_ref().per_db.abs()
    }

    /// Rounds towards less power, so that no setting exceeds what was asked for.
    fn units(&self, dbm: f64) -> Result<i64, String> {
        let power = self.file.power.get_ref();
        let at_0_dbm = self.settings.power_at_0_dbm.unwrap_or(power.at_0_dbm);
        let exact = at_0_dbm + power.per_db * dbm;
        let sign = power.per_db.signum();
        let units = sign * (sign * exact + 1e-6).floor();
        if (f64::from(power.min)..=f64::from(power.max)).contains(&units) {
            return Ok(units as i64);
        }
        let (unit, min, max) = (&power.unit, power.min, power.max);
        Err(format!(
            "{dbm} dBm would be {units} ({unit}), outside {min} to {max}"
        ))
    }

    fn setting(&self, signal: &Signal) -> String {
        let powers: Vec<String> = signal
            .chains
            .iter()
            .map(|(_, units)| units.to_string())
            .collect();
        format!("{} ({})", powers.join(", "), self.file.power.get_ref().unit)
    }

    fn check_able(&self, signal: &Signal) -> Result<(), String> {
        let chains = *self.file.chains.get_ref();
        let is_level = signal
            .chains
            .iter()
            .all(|(_, units)| *units == signal.chains[0].1);
        if !self.file.can.get_ref().iter().any(|can| holds(can, signal)) {
            Err("it lacks this mode, band or width".to_owned())
        } else if let Some((index, _)) = signal.chains.iter().find(|(index, _)| *index >= chains) {
            Err(format!("it has no chain {index}"))
        } else if signal.chains.len() > 1 && self.file.mimo == Mimo::No {
            Err("it drives one chain at a time".to_owned())
        } else if !is_level && self.file.mimo == Mimo::SamePower {
            Err("it cannot give its chains different powers".to_owned())
        } else {
            Ok(())
        }
    }

    /// Once any state has commands, the default needs its own too: nothing else would restore it.
    fn state_commands(&self, state: &str) -> Result<&[String], String> {
        match self.settings.states.get(state) {
            Some(commands) => Ok(commands),
            None if state == DEFAULT_STATE && self.settings.states.is_empty() => Ok(&[]),
            None => Err(format!(
                "[dut.states] in the bench profile has no commands for the power state {state:?}"
            )),
        }
    }

    pub fn commands<'a>(
        &self,
        steps: impl IntoIterator<Item = &'a Step>,
        signal: Option<&Signal>,
    ) -> Result<Vec<Command>, String> {
        let as_pattern = |text: &toml::Spanned<String>| {
            fill(text.get_ref(), |name, addend| {
                Ok(regex::escape(&self.value(name, addend, signal)?))
            })
        };
        let command = |step: &Step| {
            Ok(Command {
                line: self.fill(step.run.get_ref(), signal)?,
                expect: step
                    .expect
                    .iter()
                    .map(as_pattern)
                    .collect::<Result<_, _>>()?,
                tolerate: step.tolerate.as_ref().map(as_pattern).transpose()?,
                may_fail: step.may_fail,
            })
        };
        steps
            .into_iter()
            .filter(|step| applies(step.when.as_ref(), signal))
            .map(command)
            .collect()
    }

    fn fill(&self, template: &str, signal: Option<&Signal>) -> Result<String, String> {
        fill(template, |name, addend| self.value(name, addend, signal))
    }

    fn value(
        &self,
        name: &str,
        addend: Option<i64>,
        signal: Option<&Signal>,
    ) -> Result<String, String> {
        let missing = || format!("its file gives no `{name}` for this");
        let text = if name == "interface" {
            let of_file = self.file.interface.as_ref().map(|name| name.get_ref());
            self.settings
                .interface
                .as_ref()
                .or(of_file)
                .map_or("wlan0", |name| name)
                .to_owned()
        } else if let Some(choices) = self.file.values.get(name) {
            // Loading has checked that a value names no other value, so this ends.
            let choice = choices
                .iter()
                .find(|choice| applies(choice.when.as_ref(), signal));
            self.fill(choice.ok_or_else(missing)?.is.get_ref(), signal)?
        } else {
            signal
                .and_then(|signal| signal.value(name))
                .ok_or_else(missing)?
        };
        match (addend, text.parse::<i32>()) {
            (None, _) => Ok(text),
            (Some(addend), Ok(number)) => Ok((i64::from(number) + addend).to_string()),
            (Some(_), Err(_)) => Err(format!("its file adds to `{name}`, which is {text:?}")),
        }
    }
}

fn applies(when: Option<&Condition>, signal: Option<&Signal>) -> bool {
    when.is_none_or(|when| signal.is_some_and(|signal| holds(when, signal)))
}

fn holds(condition: &Condition, signal: &Signal) -> bool {
    fn allows<T: PartialEq>(list: Option<&Vec<T>>, value: Option<T>) -> bool {
        list.is_none_or(|list| value.is_some_and(|value| list.contains(&value)))
    }
    let (mbps, mcs) = match signal.rate {
        WifiRate::Mbps(mbps) => (Some(mbps), None),
        WifiRate::Mcs(mcs) => (None, Some(mcs)),
    };
    allows(condition.mode.as_ref(), Some(signal.mode))
        && allows(condition.bandwidth.as_ref(), Some(signal.bandwidth))
        && allows(condition.mbps.as_ref(), mbps)
        && allows(condition.mcs.as_ref(), mcs)
        && allows(condition.chain_mask.as_ref(), Some(signal.chain_mask()))
        && condition.band.is_none_or(|band| band == signal.band)
        && condition
            .mimo
            .is_none_or(|mimo| mimo == (signal.chains.len() > 1))
}
