//! From a test mode and a transmission to the commands. Pure: only numbers, the file's own text
//! and a checked interface name ever go into a command.

use super::file::{Condition, Mimo, Step, TestMode};
use super::signal::{Band, Signal};
use super::template::fill;
use crate::{DutSettings, RadioSignal, WifiRate};

const DEFAULT_STATE: &str = "default";

/// A step with its placeholders filled in.
#[derive(Clone, Default)]
pub(super) struct Command {
    pub line: String,
    pub expect: Vec<String>,
    pub expect_if: Option<String>,
    pub advice: Option<String>,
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
    /// The name of its table in the bench profile.
    pub role: &'static str,
}

/// What a command is filled in for.
#[derive(Clone, Copy)]
pub(super) enum Subject<'a> {
    /// A band's radio, before any transmission is known.
    Radio(Band),
    Signal(&'a Signal),
}

impl<'a> Subject<'a> {
    fn band(self) -> Band {
        match self {
            Self::Radio(band) => band,
            Self::Signal(signal) => signal.band,
        }
    }

    fn signal(self) -> Option<&'a Signal> {
        match self {
            Self::Radio(_) => None,
            Self::Signal(signal) => Some(signal),
        }
    }
}

impl Chipset {
    /// Each step goes to every radio before the next, since any of them may be transmitting.
    pub fn stop(&self) -> Result<Vec<Command>, String> {
        let mut commands = Vec::new();
        for step in self.file.stop.get_ref() {
            let mut each: Vec<Command> = Vec::new();
            for band in [Band::Ghz2, Band::Ghz5, Band::Ghz6] {
                for command in self.commands([step], Subject::Radio(band))? {
                    if each.iter().all(|other| other.line != command.line) {
                        each.push(command);
                    }
                }
            }
            commands.extend(each);
        }
        Ok(commands)
    }

    /// Every power state's commands, with the default's last, for a radio that is stopped.
    pub fn state_trials(&self) -> Vec<Command> {
        let mut states: Vec<_> = self.settings.states.iter().collect();
        states.sort_by_key(|(state, _)| *state == DEFAULT_STATE);
        let tolerate = self.file.refused_while_stopped.as_ref();
        let trials = states.into_iter().flat_map(|(state, lines)| {
            lines.iter().map(move |line| Command {
                tolerate: tolerate.map(|pattern| pattern.get_ref().clone()),
                ..self.state_command(state, line)
            })
        });
        trials.collect()
    }

    pub fn script(&self, transmission: &RadioSignal) -> Result<Script, String> {
        let naming = self.settings.wide_channel.unwrap_or(self.file.wide_channel);
        let signal = Signal::new(transmission, naming, |dbm| self.units(dbm))?;
        self.check_able(&signal)?;
        let configure = self.commands(&self.file.configure, Subject::Signal(&signal))?;
        let mut commands = configure.clone();
        if self.file.configure_twice {
            commands.extend(configure);
        }
        for line in &self.settings.vendor_commands {
            commands.push(Command {
                line: self.fill(line, Subject::Signal(&signal))?,
                advice: Some(format!("It is one of `vendor_commands` in [{}]", self.role)),
                ..Command::default()
            });
        }
        // Nothing reads a power state back, so its commands go twice.
        let state = self.state_commands(&transmission.state)?;
        let twice = state.iter().chain(state);
        commands.extend(twice.map(|line| self.state_command(&transmission.state, line)));
        commands.extend(self.commands(self.file.start.get_ref(), Subject::Signal(&signal))?);
        let setting = self.setting(&signal);
        Ok(Script { commands, setting })
    }

    pub fn power_step_db(&self) -> f64 {
        let of_file = 1.0 / self.file.power.get_ref().per_db.abs();
        self.settings.power_step_db.unwrap_or(of_file)
    }

    /// Rounds towards less power, so that no setting exceeds what was asked for.
    fn units(&self, dbm: f64) -> Result<i64, String> {
        let power = self.file.power.get_ref();
        let at_0_dbm = self.settings.power_at_0_dbm.unwrap_or(power.at_0_dbm);
        let sign = power.per_db.signum();
        let exact = at_0_dbm + sign * dbm / self.power_step_db();
        let units = sign * (sign * exact + 1e-6).floor();
        let (min, max) = (power.min, self.settings.power_max.unwrap_or(power.max));
        if (f64::from(min)..=f64::from(max)).contains(&units) {
            return Ok(units as i64);
        }
        let unit = &power.unit;
        Err(format!(
            "{dbm} dBm would be {units} ({unit}), outside {min} to {max}"
        ))
    }

    /// A signal that does not exist is refused for that reason, and is not lacking.
    pub fn lacks(&self, signal: &RadioSignal) -> bool {
        let signal = Signal::new(signal, self.file.wide_channel, |_| Ok(0));
        signal.is_ok_and(|signal| {
            !self
                .file
                .can
                .get_ref()
                .iter()
                .any(|can| allows(can, &signal))
        })
    }

    pub fn chooses_antenna(&self) -> bool {
        self.file.depends_on_the_chain() || self.vendor_commands_use("chain")
    }

    fn vendor_commands_use(&self, placeholder: &str) -> bool {
        let start = format!("{{{placeholder}");
        (self.settings.vendor_commands.iter()).any(|line| line.contains(&start))
    }

    fn setting(&self, signal: &Signal) -> String {
        if !(self.file.uses("power") || self.vendor_commands_use("power")) {
            return "none: the device's own power".to_owned();
        }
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
        if !self
            .file
            .can
            .get_ref()
            .iter()
            .any(|can| allows(can, signal))
        {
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
                "[{}.states] in the bench profile has no commands for the power state {state:?}",
                self.role
            )),
        }
    }

    fn state_command(&self, state: &str, line: &str) -> Command {
        Command {
            line: line.to_owned(),
            advice: Some(format!(
                "It is a command of the power state {state:?} in [{}.states]",
                self.role
            )),
            ..Command::default()
        }
    }

    pub fn commands<'a>(
        &self,
        steps: impl IntoIterator<Item = &'a Step>,
        subject: Subject,
    ) -> Result<Vec<Command>, String> {
        let as_pattern = |text: &toml::Spanned<String>| {
            fill(text.get_ref(), |name, addend| {
                Ok(regex::escape(&self.value(name, addend, subject)?))
            })
        };
        let command = |step: &Step| {
            Ok(Command {
                line: self.fill(step.run.get_ref(), subject)?,
                expect: step
                    .expect
                    .iter()
                    .map(as_pattern)
                    .collect::<Result<_, _>>()?,
                expect_if: step.expect_if.as_ref().map(as_pattern).transpose()?,
                advice: step.advice.clone(),
                tolerate: step.tolerate.as_ref().map(as_pattern).transpose()?,
                may_fail: step.may_fail,
            })
        };
        steps
            .into_iter()
            .filter(|step| applies(step.when.as_ref(), subject.signal()))
            .map(command)
            .collect()
    }

    fn fill(&self, template: &str, subject: Subject) -> Result<String, String> {
        fill(template, |name, addend| self.value(name, addend, subject))
    }

    /// The value of `{interface}` or `{radio}`.
    fn name_on_device(&self, placeholder: &str, band: Band) -> Option<&str> {
        let (file, bench) = (&self.file, &self.settings);
        let (at_6ghz, at_5ghz, usual, default) = match placeholder {
            "interface" => {
                let default = file
                    .interface
                    .as_ref()
                    .map_or("wlan0", |name| name.get_ref());
                (
                    &bench.interface_6ghz,
                    &bench.interface_5ghz,
                    &bench.interface,
                    default,
                )
            }
            "radio" => (
                &bench.radio_6ghz,
                &bench.radio_5ghz,
                &bench.radio,
                file.radio.as_ref()?.get_ref().as_str(),
            ),
            _ => return None,
        };
        let of_band = match band {
            Band::Ghz2 | Band::Bluetooth => None,
            Band::Ghz5 | Band::Ghz5_9 => at_5ghz.as_deref(),
            Band::Ghz6 => at_6ghz.as_deref().or(at_5ghz.as_deref()),
        };
        Some(of_band.or(usual.as_deref()).unwrap_or(default))
    }

    fn value(&self, name: &str, addend: Option<i64>, subject: Subject) -> Result<String, String> {
        let missing = || format!("its file gives no `{name}` for this");
        let signal = subject.signal();
        let text = if let Some(text) = self.name_on_device(name, subject.band()) {
            text.to_owned()
        } else if let Some(choices) = self.file.values.get(name) {
            // Loading has checked that a value names no other value, so this ends.
            let choice = choices
                .iter()
                .find(|choice| applies(choice.when.as_ref(), signal));
            self.fill(choice.ok_or_else(missing)?.is.get_ref(), subject)?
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

/// A tool may take a channel that it lacks for another of the same number, or send the full channel
/// for a part of it. So an entry of `can` allows 5.9 GHz, 6 GHz, Bluetooth or a unit only by name.
fn allows(can: &Condition, signal: &Signal) -> bool {
    let names_band = match signal.band {
        Band::Ghz2 | Band::Ghz5 => true,
        Band::Bluetooth if can.mode.is_some() => true,
        band => can.band == Some(band),
    };
    names_band && can.ru_tones.is_some() == signal.ru_tones.is_some() && holds(can, signal)
}

fn applies(when: Option<&Condition>, signal: Option<&Signal>) -> bool {
    when.is_none_or(|when| signal.is_some_and(|signal| holds(when, signal)))
}

fn holds(condition: &Condition, signal: &Signal) -> bool {
    fn lists<T: PartialEq>(list: Option<&Vec<T>>, value: Option<T>) -> bool {
        list.is_none_or(|list| value.is_some_and(|value| list.contains(&value)))
    }
    let (mbps, mcs) = match signal.rate {
        Some(WifiRate::Mbps(mbps)) => (Some(mbps), None),
        Some(WifiRate::Mcs(mcs)) => (None, Some(mcs)),
        None => (None, None),
    };
    let is_in = |band| band == signal.band || (band, signal.band) == (Band::Ghz5, Band::Ghz5_9);
    lists(condition.mode.as_ref(), Some(signal.mode))
        && lists(condition.bandwidth.as_ref(), Some(signal.bandwidth))
        && lists(condition.channel.as_ref(), Some(signal.centre))
        && lists(condition.ru_tones.as_ref(), signal.ru_tones)
        && lists(condition.mbps.as_ref(), mbps)
        && lists(condition.mcs.as_ref(), mcs)
        && lists(condition.chain_mask.as_ref(), Some(signal.chain_mask()))
        && condition.band.is_none_or(is_in)
        && condition
            .mimo
            .is_none_or(|mimo| mimo == (signal.chains.len() > 1))
}
