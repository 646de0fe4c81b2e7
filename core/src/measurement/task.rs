//! A thing to measure.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::device::{AntennaId, DEFAULT_STATE, Device, Exposure, RadioId, StateId};
use crate::radio::Signal;

#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    utoipa::ToSchema,
)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    /// Burst power and duty at the antenna's port.
    Power,
    /// The same, while the chains in `with` transmit too.
    ChainPower,
    /// An area scan's estimate, to order positions.
    Area,
    /// A zoom scan.
    Sar,
    /// A zoom scan made again after remounting; of a combined scan if `with` names chains.
    Repeat,
    /// One zoom scan while the chains in `with` transmit too.
    Combined,
    /// A volume scan of each transmitter in turn, each scaled to reported SAR, summed and averaged.
    Volume,
    /// Incident power density at 6 GHz, in free space.
    Pd,
}

impl Kind {
    pub const ALL: [Self; 8] = [
        Self::Power,
        Self::ChainPower,
        Self::Area,
        Self::Sar,
        Self::Repeat,
        Self::Combined,
        Self::Volume,
        Self::Pd,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Power => "power",
            Self::ChainPower => "chain-power",
            Self::Area => "area",
            Self::Sar => "sar",
            Self::Repeat => "repeat",
            Self::Combined => "combined",
            Self::Volume => "volume",
            Self::Pd => "pd",
        }
    }

    /// The name as it reads in a sentence.
    pub fn label(self) -> &'static str {
        match self {
            Self::Power => "Power reading",
            Self::ChainPower => "Chain power reading",
            Self::Area => "Area scan",
            Self::Sar => "SAR scan",
            Self::Repeat => "Repeat scan",
            Self::Combined => "All-chains-on scan",
            Self::Volume => "Summed volume scans",
            Self::Pd => "Power density scan",
        }
    }

    /// The kind of reading that scales each transmitter of a scan of this kind (rule R1). Those of
    /// a volume scan send one at a time.
    pub fn scaled_by(self, has_several_chains: bool) -> Self {
        match has_several_chains && self != Self::Volume {
            true => Self::ChainPower,
            false => Self::Power,
        }
    }

    /// Whether its result is a SAR that counts against the SAR limit.
    pub fn is_reported_sar(self) -> bool {
        matches!(
            self,
            Self::Sar | Self::Repeat | Self::Combined | Self::Volume
        )
    }

    /// Whether it is made at a position. All but `Pd` give a SAR.
    pub fn is_scan(self) -> bool {
        !matches!(self, Self::Power | Self::ChainPower)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// An antenna and what it sends.
#[derive(
    Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, utoipa::ToSchema,
)]
pub struct Transmitter {
    pub antenna: String,
    #[serde(flatten)]
    pub signal: Signal,
}

/// The identity of a measurement. Names are spelt as in the profile.
#[derive(
    Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, utoipa::ToSchema,
)]
pub struct Task {
    pub kind: Kind,
    pub antenna: String,
    /// The power state of every transmitter in the task, but for Bluetooth that has no rows in it.
    pub state: String,
    #[serde(flatten)]
    pub signal: Signal,
    /// Scans only.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exposure: Option<String>,
    /// Scans only.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub position: Option<String>,
    /// The other transmitters: Wi-Fi, then Bluetooth, each in the profile's order of antennas.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub with: Vec<Transmitter>,
    /// The other radios in a sum of volume scans, in the profile's order.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub radios: Vec<String>,
    /// Null for the device itself.
    #[serde(default)]
    pub variant: Option<String>,
}

impl Task {
    pub fn power(antenna: &str, state: &str, signal: Signal) -> Self {
        Self {
            kind: Kind::Power,
            antenna: antenna.to_owned(),
            state: state.to_owned(),
            signal,
            exposure: None,
            position: None,
            with: Vec::new(),
            radios: Vec::new(),
            variant: None,
        }
    }

    /// The exposure and position of a scan.
    pub fn place(&self) -> Option<(&str, &str)> {
        self.exposure.as_deref().zip(self.position.as_deref())
    }

    /// Every transmitter's antenna and signal, this task's own first.
    pub fn transmitters(&self) -> impl Iterator<Item = (&str, Signal)> {
        let others = self
            .with
            .iter()
            .map(|other| (other.antenna.as_str(), other.signal));
        std::iter::once((self.antenna.as_str(), self.signal)).chain(others)
    }

    /// The same task as the rules would write it, or why the device has no such task.
    /// An empty state stands for the exposure's, or else the default one.
    pub fn checked(&self, device: &Device) -> Result<Self, String> {
        let (exposure, position) = match (self.kind.is_scan(), self.place()) {
            (true, Some((exposure, position))) => {
                let exposure =
                    &device.exposures[device.exposure_id(exposure).map_err(|e| e.to_string())?];
                let position = &exposure.positions
                    [exposure.position_id(position).map_err(|e| e.to_string())?];
                (Some(exposure), Some(position))
            }
            (true, None) => {
                return Err(format!(
                    "a result of kind {} needs an exposure and a position",
                    self.kind
                ));
            }
            // Power does not depend on the place, though a lab's file may say where it was needed.
            (false, _) => (None, None),
        };
        let state = match (self.state.as_str(), exposure) {
            ("", Some(exposure)) => &exposure.state,
            ("", None) => DEFAULT_STATE,
            (state, _) => state,
        };
        let state = &device.states[self.state_in_force(device, state)?];
        self.check_company()?;
        if self.kind == Kind::Pd && !self.signal.channel.is_6_ghz() {
            return Err(format!(
                "a result of kind pd is for 6 GHz, and {} is not there; at 6 GHz, give the band or the frequency too",
                self.signal
            ));
        }
        let variant = self.variant.as_ref().map(|name| device.variant_id(name));
        let variant = variant.transpose().map_err(|e| e.to_string())?;
        let is_in_force = |name: &str| {
            (self.state_in_force(device, name)).is_ok_and(|id| device.states[id] == *state)
        };
        // Rule M5 may call for one antenna's scan in a combination's state.
        let of_a_combination = |exposure: &Exposure| {
            device.combinations.iter().any(|combination| {
                let mut exposures = combination.exposures.iter();
                combination.state.as_deref().is_some_and(is_in_force)
                    && exposures.any(|&index| device.exposures[index].name == exposure.name)
            })
        };
        if let Some(exposure) = exposure.filter(|exposure| !is_in_force(&exposure.state))
            && self.with.is_empty()
            && self.radios.is_empty()
            && !of_a_combination(exposure)
        {
            return Err(format!(
                "exposure \"{}\" is tested in power state \"{}\", not \"{state}\"",
                exposure.name, exposure.state
            ));
        }

        let mut members = Vec::new();
        for (antenna, signal) in self.transmitters() {
            let index = device.antenna_id(antenna).map_err(|e| e.to_string())?;
            if let Some(cause) = signal.impossibility() {
                return Err(cause);
            }
            if device.limit(antenna, state, signal).is_none() {
                return Err(format!(
                    "the profile has no {signal} for antenna {antenna} in state \"{state}\""
                ));
            }
            if members.contains(&(index, signal)) {
                return Err(format!("antenna {antenna} is named twice"));
            }
            members.push((index, signal));
        }
        // A chain's power belongs to its own port; in a scan no transmitter comes first.
        members[usize::from(self.kind == Kind::ChainPower)..]
            .sort_by_key(|&(antenna, signal)| (signal.mode.is_bluetooth(), antenna, signal));
        let radios = self
            .radios
            .iter()
            .map(|radio| device.radio_id(radio).map_err(|e| e.to_string()));
        let radios: std::collections::BTreeSet<RadioId> = radios.collect::<Result<_, _>>()?;
        let antenna = |index: AntennaId| device.antennas[index].name.clone();
        Ok(Self {
            kind: self.kind,
            antenna: antenna(members[0].0),
            state: state.clone(),
            signal: members[0].1,
            exposure: exposure.map(|exposure| exposure.name.clone()),
            position: position.map(|position| position.name.clone()),
            with: members[1..]
                .iter()
                .map(|&(index, signal)| Transmitter {
                    antenna: antenna(index),
                    signal,
                })
                .collect(),
            radios: radios
                .into_iter()
                .map(|index| device.radios[index].name.clone())
                .collect(),
            variant: variant.map(|index| device.variants[index].name.clone()),
        })
    }

    /// The state whose rows hold for this task while the device is in the named one.
    fn state_in_force(&self, device: &Device, name: &str) -> Result<StateId, String> {
        let named = device.state_id(name).map_err(|e| e.to_string())?;
        let mut in_force = named;
        for (antenna, signal) in self.transmitters() {
            let antenna = device.antenna_id(antenna).map_err(|e| e.to_string())?;
            in_force = device.state_of(antenna, named, signal.mode);
            if in_force == named {
                break;
            }
        }
        Ok(in_force)
    }

    fn check_company(&self) -> Result<(), String> {
        let kind = self.kind;
        let alone = self.with.is_empty() && self.radios.is_empty();
        let one_signal =
            self.radios.is_empty() && self.with.iter().all(|other| other.signal == self.signal);
        match kind {
            Kind::Power | Kind::Area | Kind::Sar | Kind::Pd if !alone => Err(format!(
                "a result of kind {kind} has one transmitter; use chain-power, combined or volume"
            )),
            Kind::ChainPower | Kind::Combined | Kind::Volume if alone => Err(format!(
                "a result of kind {kind} must name the other transmitters under \"with\""
            )),
            Kind::ChainPower | Kind::Combined | Kind::Repeat if !one_signal => Err(format!(
                "in a result of kind {kind}, all transmitters are Wi-Fi chains that send one signal"
            )),
            _ => Ok(()),
        }
    }
}

/// Such as "SAR scan: Main, 802.11b channel 6, hotspot, back".
impl fmt::Display for Task {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "{}: {}, {}",
            self.kind.label(),
            self.antenna,
            self.signal
        )?;
        for other in &self.with {
            write!(f, ", with {}", other.antenna)?;
            if other.signal != self.signal {
                write!(f, " on {}", other.signal)?;
            }
        }
        for radio in &self.radios {
            write!(f, ", with {radio}")?;
        }
        if self.state != DEFAULT_STATE {
            write!(f, ", state {}", self.state)?;
        }
        if let Some(variant) = &self.variant {
            write!(f, ", variant {variant}")?;
        }
        match self.place() {
            Some((exposure, position)) => write!(f, ", {exposure}, {position}"),
            None => Ok(()),
        }
    }
}
