//! Faults by name: `[role:]name[@n]`.

mod catalogue;
mod injector;

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use catalogue::CATALOGUE;
pub(crate) use catalogue::Kind;
pub(crate) use injector::Injector;

use crate::{Rig, Role, SwitchKind};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Fault {
    pub(crate) role: Role,
    pub(crate) kind: Kind,
    /// The role's exchange from which it applies, counted from 1. `None` is at once.
    pub(crate) at: Option<u64>,
}

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct UnknownFault(String);

impl Fault {
    /// Every fault's name, with what it does.
    pub fn names() -> impl Iterator<Item = (&'static str, &'static str)> {
        CATALOGUE.iter().map(|entry| (entry.name, entry.does))
    }

    pub fn name(&self) -> &'static str {
        self.kind.entry().name
    }

    pub(crate) fn check(&self, rig: &Rig) -> Result<(), String> {
        let lacking = match self.role {
            Role::Switch if rig.switch == SwitchKind::None => "a switch",
            Role::Generator if !rig.generator => "a generator",
            Role::Analyser if !rig.analyser => "an analyser",
            Role::Bluetooth if !rig.bluetooth_uart => "a Bluetooth controller on a port of its own",
            _ => return Ok(()),
        };
        Err(format!("the fault {self} needs a bench with {lacking}"))
    }
}

fn list(names: impl Iterator<Item = &'static str>) -> String {
    names.collect::<Vec<_>>().join(", ")
}

impl FromStr for Fault {
    type Err = UnknownFault;

    fn from_str(text: &str) -> Result<Self, UnknownFault> {
        let text = text.trim().to_ascii_lowercase().replace('_', "-");
        let (text, at) = match text.split_once('@') {
            None => (text.as_str(), None),
            Some((text, count)) => match count.parse() {
                Ok(at @ 1..) => (text, Some(at)),
                _ => {
                    return Err(UnknownFault(format!(
                        "after @ comes the number of an exchange, from 1, not {count:?}"
                    )));
                }
            },
        };
        let (role, name) = match text.split_once(':') {
            Some((role, name)) => (Some(role), name),
            None => (None, text),
        };
        let entry = (CATALOGUE.iter().find(|entry| entry.name == name)).ok_or_else(|| {
            let names = list(Self::names().map(|(name, _)| name));
            UnknownFault(format!("no fault is named {name:?}: choose from {names}"))
        })?;
        let role = match role {
            None => entry.roles[0],
            Some(role) => *(entry.roles.iter().find(|r| r.name() == role)).ok_or_else(|| {
                let roles = list(entry.roles.iter().map(|role| role.name()));
                UnknownFault(format!(
                    "{name} cannot strike {role:?}: choose from {roles}"
                ))
            })?,
        };
        Ok(Self {
            role,
            kind: entry.kind,
            at,
        })
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.role, self.name())?;
        self.at.map_or(Ok(()), |at| write!(f, "@{at}"))
    }
}

impl From<Fault> for String {
    fn from(fault: Fault) -> Self {
        fault.to_string()
    }
}

impl TryFrom<String> for Fault {
    type Error = UnknownFault;

    fn try_from(text: String) -> Result<Self, UnknownFault> {
        text.parse()
    }
}
