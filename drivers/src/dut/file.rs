//! The test-mode file: a chipset's commands as data. See docs/test-modes.md.

use std::collections::BTreeMap;
use std::ops::Range;

use serde::Deserialize;
use toml::Spanned;

use super::console::Listener;
use super::hci;
use super::signal::{Band, LATER_PLACEHOLDERS, MAX_CHAINS, Mode, PLACEHOLDERS};
use super::template::{fill, pattern};
use crate::{ChannelNaming, DutSettings};

type Text = Spanned<String>;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
#[non_exhaustive]
pub struct TestModeError {
    pub message: String,
    /// The bytes of the file that it is about.
    pub span: Option<Range<usize>>,
}

/// Says what is wrong with a test-mode file, if anything.
pub fn check_test_mode(text: &str) -> Result<(), TestModeError> {
    TestMode::parse(text).map(drop)
}

/// Which of the signals that most test modes lack a file has commands for.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub struct Abilities {
    pub br_and_edr: bool,
    pub low_energy: bool,
    pub resource_units: bool,
    /// The least power that it can be set to.
    pub lowest_dbm: Option<f64>,
}

impl DutSettings {
    /// `test_mode` is the text of the file that it names, if it names one.
    pub fn abilities(&self, test_mode: Option<&str>) -> Abilities {
        let file = test_mode.or(self.driver.test_mode_text());
        let file = file.and_then(|text| TestMode::parse(text).ok());
        let lowest_dbm = file.as_ref().map(|file| {
            let power = file.power.get_ref();
            let step_db = self.power_step_db.unwrap_or(1.0 / power.per_db.abs());
            let at_0_dbm = self.power_at_0_dbm.unwrap_or(power.at_0_dbm);
            let dbm = |units| (f64::from(units) - at_0_dbm) * power.per_db.signum() * step_db;
            dbm(power.min).min(dbm(self.power_max.unwrap_or(power.max)))
        });
        let can = file.map(|file| file.can.into_inner()).unwrap_or_default();
        let has = |modes: [Mode; 2]| {
            can.iter().any(|can| match &can.mode {
                Some(listed) => modes.iter().any(|mode| listed.contains(mode)),
                None => can.band == Some(Band::Bluetooth),
            })
        };
        Abilities {
            br_and_edr: has([Mode::Br, Mode::Edr]),
            low_energy: has([Mode::Le, Mode::Le2M]),
            resource_units: can.iter().any(|can| can.ru_tones.is_some()),
            lowest_dbm,
        }
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TestMode {
    format: Spanned<u32>,
    pub maker: String,
    pub model: String,
    pub interface: Option<Text>,
    /// The default for `{radio}`. Only a file that gives one has that placeholder.
    pub radio: Option<Text>,
    /// Given only for a console that is not a shell.
    prompt: Option<Text>,
    console: Option<Binary>,
    #[serde(default)]
    pub errors: Vec<Text>,
    /// How the tool refuses a command only because the radio is stopped.
    pub refused_while_stopped: Option<Text>,
    #[serde(default)]
    pub identify: Identify,
    pub can: Spanned<Vec<Condition>>,
    pub chains: Spanned<u8>,
    pub mimo: Mimo,
    pub wide_channel: ChannelNaming,
    pub power: Spanned<Power>,
    #[serde(default)]
    pub configure_twice: bool,
    #[serde(default)]
    pub configure: Vec<Step>,
    pub start: Spanned<Vec<Step>>,
    pub stop: Spanned<Vec<Step>>,
    #[serde(default)]
    pub values: BTreeMap<Text, Vec<Choice>>,
}

/// A console that speaks no text.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Binary {
    Hci,
}

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Identify {
    pub serial: Option<Step>,
    /// It is hex bytes with the last first, as HCI gives an address.
    #[serde(default)]
    pub serial_is_reversed: bool,
    pub firmware: Option<Step>,
}

#[derive(Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Mimo {
    No,
    SamePower,
    OwnPower,
}

/// The setting is `at_0_dbm + per_db × dBm`.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Power {
    pub unit: String,
    pub per_db: f64,
    #[serde(default)]
    pub at_0_dbm: f64,
    pub min: i32,
    pub max: i32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Step {
    pub run: Text,
    pub when: Option<Condition>,
    #[serde(default)]
    pub expect: Vec<Text>,
    /// `expect` applies only to output that has this, for replies that not every version gives.
    pub expect_if: Option<Text>,
    /// For the user, if the step fails.
    pub advice: Option<String>,
    /// Output that makes a failure harmless.
    pub tolerate: Option<Text>,
    #[serde(default)]
    pub may_fail: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Choice {
    pub when: Option<Condition>,
    pub is: Text,
}

/// Holds if every key that it has holds.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Condition {
    pub mode: Option<Vec<Mode>>,
    pub band: Option<Band>,
    pub bandwidth: Option<Vec<u16>>,
    /// The centre channel.
    pub channel: Option<Vec<u8>>,
    pub ru_tones: Option<Vec<u16>>,
    pub mbps: Option<Vec<f64>>,
    pub mcs: Option<Vec<u8>>,
    pub chain_mask: Option<Vec<u8>>,
    pub mimo: Option<bool>,
}

type Checked = Result<(), TestModeError>;

fn at<T>(place: &Spanned<T>, message: impl Into<String>) -> TestModeError {
    TestModeError {
        message: message.into(),
        span: Some(place.span()),
    }
}

fn require<T>(place: &Spanned<T>, holds: impl FnOnce(&T) -> bool, message: &str) -> Checked {
    holds(place.get_ref())
        .then_some(())
        .ok_or_else(|| at(place, message))
}

impl TestMode {
    pub fn parse(text: &str) -> Result<Self, TestModeError> {
        let file: Self = toml::from_str(text).map_err(|error| TestModeError {
            message: error.message().to_owned(),
            span: error.span(),
        })?;
        file.check_facts()?;
        file.check_commands()?;
        Ok(file)
    }

    pub fn listener(&self) -> Listener {
        match (self.console, &self.prompt) {
            (Some(Binary::Hci), _) => Listener::Hci,
            (None, Some(prompt)) => Listener::Prompt(prompt.get_ref().clone()),
            (None, None) => Listener::Shell,
        }
    }

    /// Those that a command for a signal may use, beside the file's own values.
    fn placeholders(&self) -> Vec<&str> {
        let mut names = vec!["interface"];
        names.extend(self.radio.as_ref().map(|_| "radio"));
        names.extend(PLACEHOLDERS);
        let is_free = |name: &&str| self.values.keys().all(|own| own.get_ref() != name);
        names.extend(LATER_PLACEHOLDERS.into_iter().filter(is_free));
        // A decimal number would be read as hex.
        names.retain(|name| self.console.is_none() || name.ends_with("_hex"));
        names
    }

    fn placeholders_and_values(&self) -> Vec<&str> {
        let mut names = self.placeholders();
        names.extend(self.values.keys().map(|name| name.get_ref().as_str()));
        names
    }

    /// Says what is wrong with a command for a signal, if anything.
    pub fn check_command(&self, line: &str) -> Result<(), String> {
        let filled = with_zeros(line, &self.placeholders_and_values())?;
        // A value may stand for an opcode, or for several bytes.
        let has_value = |name: &Text| line.contains(&format!("{{{}", name.get_ref()));
        match self.console {
            Some(Binary::Hci) if !self.values.keys().any(has_value) => {
                hci::packet(&filled).map(drop)
            }
            _ => Ok(()),
        }
    }

    /// Whether a signal's commands have a placeholder whose name starts so.
    pub fn uses(&self, placeholder: &str) -> bool {
        let lines = self.signal_steps().map(|step| &step.run);
        let values = self.values.values().flatten().map(|choice| &choice.is);
        let start = format!("{{{placeholder}");
        lines
            .chain(values)
            .any(|text| text.get_ref().contains(&start))
    }

    pub fn depends_on_the_chain(&self) -> bool {
        let of_steps = self.signal_steps().map(|step| &step.when);
        let of_values = self.values.values().flatten().map(|choice| &choice.when);
        let mut conditions = of_steps.chain(of_values).flatten();
        self.uses("chain") || conditions.any(|when| when.chain_mask.is_some())
    }

    fn signal_steps(&self) -> impl Iterator<Item = &Step> {
        self.configure.iter().chain(self.start.get_ref())
    }

    fn check_facts(&self) -> Checked {
        require(
            &self.format,
            |format| *format == 1,
            "this version of sarpilot reads format 1",
        )?;
        require(
            &self.chains,
            |chains| (1..=MAX_CHAINS).contains(chains),
            "`chains` must be 1 to 4",
        )?;
        require(
            &self.can,
            |can| !can.is_empty(),
            "`can` allows nothing; [{}] allows everything",
        )?;
        require(
            &self.power,
            |power| {
                power.per_db.is_normal() && power.at_0_dbm.is_finite() && power.min <= power.max
            },
            "`power` needs finite numbers, a `per_db` other than 0, and `min` at most `max`",
        )?;
        for name in self.interface.iter().chain(&self.radio) {
            let message = "`interface` and `radio` may hold only letters, digits, `_`, `.` and `-`";
            require(name, |name| DutSettings::is_interface_name(name), message)?;
        }
        if let Some(prompt) = &self.prompt {
            require(
                prompt,
                |text| !text.trim().is_empty(),
                "leave `prompt` out for a shell",
            )?;
            require(prompt, |_| self.console.is_none(), "HCI has no prompt")?;
        }
        self.errors
            .iter()
            .chain(&self.refused_while_stopped)
            .try_for_each(|error| check_pattern(error, error.get_ref()))
    }

    fn check_commands(&self) -> Checked {
        require(
            &self.start,
            |steps| !steps.is_empty(),
            "`start` needs a command",
        )?;
        require(
            &self.stop,
            |steps| !steps.is_empty(),
            "`stop` needs a command",
        )?;
        let mut names = vec!["interface"];
        names.extend(self.radio.as_ref().map(|_| "radio"));
        // These run before any transmission is known, as after a crash.
        let identify = self.identify.serial.iter().chain(&self.identify.firmware);
        for step in identify.chain(self.stop.get_ref()) {
            require(
                &step.run,
                |_| step.when.is_none(),
                "`stop` and `identify` cannot have `when`",
            )?;
            step.check(&names)?;
        }
        let names = self.placeholders();
        for (name, choices) in &self.values {
            let message = "this name is one of the built-in placeholders";
            require(name, |name| !names.contains(&name.as_str()), message)?;
            choices
                .iter()
                .try_for_each(|choice| check_line(&choice.is, &names).map(drop))?;
        }
        let names = self.placeholders_and_values();
        self.signal_steps()
            .try_for_each(|step| step.check(&names))?;
        let mut steps = self.signal_steps().chain(self.stop.get_ref());
        steps.try_for_each(|step| {
            (self.check_command(step.run.get_ref())).map_err(|message| at(&step.run, message))
        })
    }
}

impl Step {
    fn check(&self, names: &[&str]) -> Checked {
        require(
            &self.run,
            |run| !run.trim().is_empty(),
            "the command is empty",
        )?;
        check_line(&self.run, names)?;
        let mut patterns = (self.expect.iter())
            .chain(&self.expect_if)
            .chain(&self.tolerate);
        patterns.try_for_each(|text| check_pattern(text, &check_line(text, names)?))
    }
}

/// Returns the text with a 0 for each placeholder.
fn check_line(text: &Text, names: &[&str]) -> Result<String, TestModeError> {
    require(
        text,
        |text| !text.contains(char::is_control),
        "this must be one line",
    )?;
    with_zeros(text.get_ref(), names).map_err(|message| at(text, message))
}

fn with_zeros(text: &str, names: &[&str]) -> Result<String, String> {
    fill(text, |name, _| match names.contains(&name) {
        true => Ok("0".to_owned()),
        false => Err(format!(
            "{{{name}}} is not known here; choose from {}",
            names.join(", ")
        )),
    })
}

fn check_pattern(place: &Text, text: &str) -> Checked {
    pattern(text)
        .map(drop)
        .map_err(|message| at(place, message))
}
