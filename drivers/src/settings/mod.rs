//! The instruments' tables in a bench profile.

mod analyser;
mod dut;
mod generator;
mod link;
mod meter;
mod resource;
mod scanner;
mod switch;

use std::fmt::Display;
use std::ops::RangeInclusive;

pub use analyser::AnalyserSettings;
pub(crate) use dut::ChannelNaming;
pub use dut::{DutDriver, DutSettings};
pub use generator::GeneratorSettings;
pub(crate) use link::{FlowControl, Parity};
pub use link::{LinkSettings, SerialSettings};
pub use meter::MeterSettings;
pub(crate) use meter::{MeterDriver, MeterMode};
pub use resource::Resource;
pub use scanner::{
    MonitorSettings, PositionerDriver, PositionerSettings, ProbeOutput, ProbeSettings, RobotDriver,
    RobotSettings, SarSystemDriver, SarSystemSettings,
};
pub use switch::{Route, SwitchDriver, SwitchSettings};

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("`{key}` {problem}")]
#[non_exhaustive]
pub struct SettingsError {
    /// The key inside the instrument's table, dotted if it is nested.
    pub key: &'static str,
    problem: String,
}

impl SettingsError {
    pub(crate) fn new(key: &'static str, problem: impl Into<String>) -> Self {
        Self {
            key,
            problem: problem.into(),
        }
    }
}

type Checked = Result<(), SettingsError>;

fn require(holds: bool, key: &'static str, problem: &str) -> Checked {
    if holds {
        Ok(())
    } else {
        Err(SettingsError::new(key, problem))
    }
}

fn within<T: PartialOrd + Display>(
    key: &'static str,
    value: T,
    range: RangeInclusive<T>,
) -> Checked {
    let (min, max) = (range.start(), range.end());
    let problem = format!("must lie between {min} and {max}, not at {value}");
    require(range.contains(&value), key, &problem)
}

fn highest_frequency(max_mhz: Option<f64>) -> Checked {
    max_mhz.map_or(Ok(()), |mhz| within("max_mhz", mhz, 2500.0..=200_000.0))
}

/// A line break inside a command would put replies out of step.
fn single_lines<'a>(key: &'static str, commands: impl IntoIterator<Item = &'a String>) -> Checked {
    let is_line =
        |command: &String| !command.trim().is_empty() && !command.contains(char::is_control);
    require(
        commands.into_iter().all(is_line),
        key,
        "must hold commands of one line each, none of them empty",
    )
}

fn argv(program: &[String]) -> Checked {
    require(
        program.first().is_some_and(|name| !name.is_empty()),
        "program",
        "must list a program and its arguments, such as [\"adb\", \"shell\"]",
    )
}
