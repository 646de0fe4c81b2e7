//! What a device can send, and where it is held.

mod exposure;
mod ids;
mod names;
mod peak;
mod quantity;
mod side;
mod simultaneous;
mod variant;

use std::collections::{BTreeMap, BTreeSet};

pub use exposure::{Exposure, ExposureKind, InitialPosition, Position};
pub use ids::{AntennaId, CombinationId, ExposureId, PositionId, RadioId, StateId, VariantId};
use index_vec::IndexVec;
pub use names::{Names, UnknownName};
pub use peak::Peak;
pub use quantity::Quantity;
use serde::{Deserialize, Serialize};
pub use side::Side;
pub use simultaneous::{ColocatedGroup, Combination, Radio, RadioSar, WifiMember};
pub use variant::Variant;

use crate::radio::{Band, Bandwidth, Channel, Dbm, Mode, Signal};

/// The power state of a row or an exposure that names none.
pub const DEFAULT_STATE: &str = "default";

/// A checked profile.
#[derive(Debug, Clone)]
pub struct Device {
    pub format: Format,
    pub name: String,
    /// Of the unit that is scanned.
    pub serial: Option<String>,
    /// Of the unit with cables for power readings, where that is another one.
    pub power_serial: Option<String>,
    pub exclusion: ExclusionRule,
    pub antennas: IndexVec<AntennaId, Antenna>,
    /// Power states, as the rows first name them.
    pub states: IndexVec<StateId, String>,
    pub exposures: IndexVec<ExposureId, Exposure>,
    /// Width, height and thickness.
    pub size_mm: Option<[f64; 3]>,
    /// At 2.4, 5 and 6 GHz.
    pub disabled_channels: Vec<Channel>,
    pub aggregate_band_gap: bool,
    pub beamforming: bool,
    pub supports_80_plus_80: bool,
    pub rows_80_plus_80: Vec<Row80Plus80>,
    /// What rows with `off = true` name.
    pub switched_off: BTreeSet<ModeInBand>,
    /// What rows with `only_channels = true` name.
    pub fully_listed: BTreeSet<ModeInBand>,
    /// Whether the profile has the key `simultaneous`, if only with an empty list.
    pub declares_combinations: bool,
    pub radios: IndexVec<RadioId, Radio>,
    pub combinations: IndexVec<CombinationId, Combination>,
    /// Under §1.1307: the 1-g SAR, in W/kg, estimated for a transmitter at the exemption threshold.
    pub estimate_factor: Option<f64>,
    /// Rule BT4: the duty that BR and EDR are scaled to.
    pub bluetooth_duty_pct: f64,
    /// Rule H7: the expanded uncertainty of incident power density, where the profile gives it.
    pub pd_uncertainty_db: Option<f64>,
    pub variants: IndexVec<VariantId, Variant>,
    /// Each antenna and state with a Bluetooth row, if only one with `off = true`.
    pub with_bluetooth_rows: BTreeSet<(AntennaId, StateId)>,
    /// Slips at 5.9 or 6 GHz, which format 1 does not refuse. They keep the verdict from `pass`.
    pub unusable: Vec<String>,
    /// What the reader of the power table had to say.
    pub table_notes: Vec<String>,
    /// Why this profile would be refused today. Only a stored run's can have any.
    pub refusals: Vec<String>,
    pub limits: BTreeMap<(AntennaId, StateId, Signal), Dbm>,
    pub antenna_names: Names<AntennaId>,
    pub state_names: Names<StateId>,
    pub exposure_names: Names<ExposureId>,
    pub radio_names: Names<RadioId>,
    pub variant_names: Names<VariantId>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    /// What the profile leaves unstated gets a notice (rule R6).
    One,
    /// What the profile leaves unstated keeps the verdict from `pass`.
    Two,
}

/// One mode and bandwidth of one antenna, in one power state and FCC band.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ModeInBand {
    pub antenna: AntennaId,
    pub state: StateId,
    pub band: Band,
    pub mode: Mode,
    pub bandwidth: Bandwidth,
}

impl ModeInBand {
    pub fn of(antenna: AntennaId, state: StateId, signal: Signal) -> Option<Self> {
        Some(Self {
            antenna,
            state,
            band: signal.channel.band()?,
            mode: signal.mode,
            bandwidth: signal.bandwidth,
        })
    }
}

/// The limit of an 80+80 MHz mode, which the rules do not test.
#[derive(Debug, Clone, PartialEq)]
pub struct Row80Plus80 {
    pub antenna: AntennaId,
    pub state: StateId,
    /// Empty where the row names neither a band nor a channel.
    pub bands: Vec<Band>,
    pub limit: Dbm,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
pub enum ExclusionRule {
    /// Rule X1.
    #[serde(rename = "447498-v06")]
    Kdb447498,
    /// Rule X2.
    #[serde(rename = "1.1307")]
    Section1307,
    #[serde(rename = "none")]
    None,
}

impl ExclusionRule {
    pub fn name(self) -> &'static str {
        match self {
            Self::Kdb447498 => "447498-v06",
            Self::Section1307 => "1.1307",
            Self::None => "none",
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Antenna {
    pub name: String,
    /// The chipset's transmit chain, from 0.
    pub chain: u8,
    /// The RF port, from 1.
    pub port: u8,
    pub gain_dbi: Option<f64>,
    /// From the device's centre, seen from the front: x to the right, y up, z towards the viewer.
    pub location_mm: Option<[f64; 3]>,
    /// Its distance to each side that the profile gives.
    pub to_side_mm: BTreeMap<Side, f64>,
}

/// The highest power specified for one signal, tune-up tolerance included.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LimitRow<'a> {
    pub antenna: &'a str,
    pub state: &'a str,
    pub signal: Signal,
    pub limit: Dbm,
}

impl Device {
    /// `None` if the antenna does not send this signal in this state.
    pub fn limit(&self, antenna: &str, state: &str, signal: Signal) -> Option<Dbm> {
        let antenna = self.antenna_names.find(antenna)?;
        let state = self.state_of(antenna, self.state_names.find(state)?, signal.mode);
        self.limits.get(&(antenna, state, signal)).copied()
    }

    /// The state whose rows hold for a mode while the device is in `state`.
    pub fn state_of(&self, antenna: AntennaId, state: StateId, mode: Mode) -> StateId {
        match mode.is_bluetooth() {
            true => self.bluetooth_state(antenna, state),
            false => state,
        }
    }

    /// An antenna with no Bluetooth row in a power state uses those of the default one.
    pub fn bluetooth_state(&self, antenna: AntennaId, state: StateId) -> StateId {
        match self.with_bluetooth_rows.contains(&(antenna, state)) {
            true => state,
            false => self.state_names.find(DEFAULT_STATE).unwrap_or(state),
        }
    }

    /// The duty that reported SAR is scaled to (rules R1 and BT4).
    pub fn full_duty_pct(&self, mode: Mode) -> f64 {
        match mode {
            Mode::Br | Mode::Edr => self.bluetooth_duty_pct,
            _ => 100.0,
        }
    }

    /// The serial number of the unit that is scanned for a variant, or for the device itself.
    pub fn serial_of(&self, variant: Option<&str>) -> Option<&str> {
        match variant {
            Some(name) => self.variant(name)?.serial.as_deref(),
            None => self.serial.as_deref(),
        }
    }

    /// Every enabled signal, by antenna, state, mode, bandwidth, channel and rate.
    pub fn limits(&self) -> impl Iterator<Item = LimitRow<'_>> {
        self.indexed_limits()
            .map(|(antenna, state, signal, limit)| LimitRow {
                antenna: &self.antennas[antenna].name,
                state: &self.states[state],
                signal,
                limit,
            })
    }

    /// As [`Self::limits`], with the antenna and the state as ids.
    pub fn indexed_limits(&self) -> impl Iterator<Item = (AntennaId, StateId, Signal, Dbm)> {
        self.limits
            .iter()
            .map(|(&(antenna, state, signal), &limit)| (antenna, state, signal, limit))
    }

    /// At 5 and 6 GHz, the wider channels over a disabled one go too.
    pub fn disables(&self, bandwidth: Bandwidth, channel: Channel) -> bool {
        (self.disabled_channels.iter())
            .any(|&off| off == channel || (!off.is_2_4_ghz() && channel.spans(bandwidth, off)))
    }

    /// Whether an exposure or a combination uses this power state.
    pub fn uses_state(&self, state: &str) -> bool {
        self.exposures
            .iter()
            .any(|exposure| exposure.state == state)
            || self
                .combinations
                .iter()
                .any(|combination| combination.state.as_deref() == Some(state))
    }

    /// Names are found in any letter case and spacing.
    pub fn antenna_id(&self, name: &str) -> Result<AntennaId, UnknownName> {
        self.antenna_names.require(name)
    }

    pub fn state_id(&self, name: &str) -> Result<StateId, UnknownName> {
        self.state_names.require(name)
    }

    pub fn exposure_id(&self, name: &str) -> Result<ExposureId, UnknownName> {
        self.exposure_names.require(name)
    }

    pub fn radio_id(&self, name: &str) -> Result<RadioId, UnknownName> {
        self.radio_names.require(name)
    }

    pub fn variant_id(&self, name: &str) -> Result<VariantId, UnknownName> {
        self.variant_names.require(name)
    }

    pub fn variant(&self, name: &str) -> Option<&Variant> {
        self.variant_names
            .find(name)
            .map(|index| &self.variants[index])
    }

    pub fn antenna(&self, name: &str) -> Option<&Antenna> {
        self.antenna_names
            .find(name)
            .map(|index| &self.antennas[index])
    }

    pub fn exposure(&self, name: &str) -> Option<&Exposure> {
        self.exposure_names
            .find(name)
            .map(|index| &self.exposures[index])
    }
}
