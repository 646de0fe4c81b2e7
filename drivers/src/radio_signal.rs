//! Whatever a device can be told to send: Wi-Fi in any band, or Bluetooth.

use std::fmt;

use serde::Deserialize;

use crate::{Chain, Transmission, WifiMode, WifiRate};

/// A [`Transmission`] is one of these that is on a full channel at 2.4 or 5 GHz.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct RadioSignal {
    pub modulation: Modulation,
    /// The centre channel, as its band or its Bluetooth mode counts them.
    pub channel: u8,
    /// More than one for MIMO.
    pub chains: Vec<Chain>,
    /// Picks the bench profile's commands for this power state; never sent itself.
    pub state: String,
}

#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub enum Modulation {
    #[non_exhaustive]
    Wifi {
        mode: WifiMode,
        rate: WifiRate,
        bandwidth_mhz: u16,
        /// Channel numbers start afresh at 6 GHz, so nothing else tells the bands apart.
        is_6_ghz: bool,
        /// The resource unit nearest the channel's centre. `None` is the full channel.
        ru_tones: Option<u16>,
    },
    Bluetooth(BluetoothMode),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[non_exhaustive]
pub enum BluetoothMode {
    #[serde(rename = "BR", alias = "br")]
    Br,
    #[serde(rename = "EDR", alias = "edr")]
    Edr,
    #[serde(rename = "LE", alias = "le")]
    Le,
    #[serde(rename = "LE 2M", alias = "le-2m")]
    Le2M,
}

impl BluetoothMode {
    pub fn name(self) -> &'static str {
        match self {
            Self::Br => "BR",
            Self::Edr => "EDR",
            Self::Le => "LE",
            Self::Le2M => "LE 2M",
        }
    }

    pub(crate) fn is_low_energy(self) -> bool {
        matches!(self, Self::Le | Self::Le2M)
    }
}

impl From<&Transmission> for RadioSignal {
    fn from(transmission: &Transmission) -> Self {
        Self::wifi(transmission.clone(), false, None)
    }
}

impl RadioSignal {
    /// With `is_6_ghz`, the transmission's channel is one of that band.
    pub fn wifi(transmission: Transmission, is_6_ghz: bool, ru_tones: Option<u16>) -> Self {
        Self {
            modulation: Modulation::Wifi {
                mode: transmission.mode,
                rate: transmission.rate,
                bandwidth_mhz: transmission.bandwidth_mhz,
                is_6_ghz,
                ru_tones,
            },
            channel: transmission.channel,
            chains: transmission.chains,
            state: transmission.state,
        }
    }

    pub fn bluetooth(mode: BluetoothMode, channel: u8, chains: Vec<Chain>, state: &str) -> Self {
        Self {
            modulation: Modulation::Bluetooth(mode),
            channel,
            chains,
            state: state.to_owned(),
        }
    }

    /// `None` unless a [`Transmission`] says all of it.
    pub(crate) fn as_transmission(&self) -> Option<Transmission> {
        match self.modulation {
            Modulation::Wifi {
                mode,
                rate,
                bandwidth_mhz,
                is_6_ghz: false,
                ru_tones: None,
            } => Some(Transmission {
                mode,
                rate,
                bandwidth_mhz,
                channel: self.channel,
                chains: self.chains.clone(),
                state: self.state.clone(),
            }),
            _ => None,
        }
    }

    /// The same on the full channel.
    #[must_use]
    pub fn without_ru(&self) -> Self {
        let mut full = self.clone();
        if let Modulation::Wifi { ru_tones, .. } = &mut full.modulation {
            *ru_tones = None;
        }
        full
    }

    pub fn bluetooth_mode(&self) -> Option<BluetoothMode> {
        match self.modulation {
            Modulation::Bluetooth(mode) => Some(mode),
            Modulation::Wifi { .. } => None,
        }
    }

    pub fn ru_tones(&self) -> Option<u16> {
        match self.modulation {
            Modulation::Wifi { ru_tones, .. } => ru_tones,
            Modulation::Bluetooth(_) => None,
        }
    }

    pub(crate) fn is_6_ghz(&self) -> bool {
        matches!(self.modulation, Modulation::Wifi { is_6_ghz: true, .. })
    }

    pub fn bandwidth_mhz(&self) -> u16 {
        match self.modulation {
            Modulation::Wifi { bandwidth_mhz, .. } => bandwidth_mhz,
            Modulation::Bluetooth(BluetoothMode::Le2M) => 2,
            Modulation::Bluetooth(_) => 1,
        }
    }

    pub fn frequency_mhz(&self) -> f64 {
        self.mhz_of(self.channel).into()
    }

    /// Of any channel of its band.
    pub(crate) fn mhz_of(&self, channel: u8) -> u16 {
        match (self.modulation, u16::from(channel)) {
            (Modulation::Bluetooth(mode), n) if mode.is_low_energy() => 2402 + 2 * n,
            (Modulation::Bluetooth(_), n) => 2402 + n,
            (_, 2) if self.is_6_ghz() => 5935,
            (_, n) if self.is_6_ghz() => 5950 + 5 * n,
            (_, 14) => 2484,
            (_, n @ ..14) => 2407 + 5 * n,
            (_, n) => 5000 + 5 * n,
        }
    }

    /// Such as `802.11ac` or `LE 2M`.
    pub(crate) fn mode_name(&self) -> String {
        match self.modulation {
            Modulation::Wifi { mode, .. } => format!("802.11{mode:?}").to_lowercase(),
            Modulation::Bluetooth(mode) => mode.name().to_owned(),
        }
    }

    /// For Bluetooth, the longest packet, which gives the highest duty.
    pub(crate) fn rate_name(&self) -> String {
        match self.modulation {
            Modulation::Wifi { rate, .. } => match rate {
                WifiRate::Mbps(mbps) => format!("{mbps} Mb/s"),
                WifiRate::Mcs(mcs) => format!("MCS{mcs}"),
            },
            Modulation::Bluetooth(BluetoothMode::Br) => "DH5, no hopping".to_owned(),
            Modulation::Bluetooth(BluetoothMode::Edr) => "2-DH5, no hopping".to_owned(),
            Modulation::Bluetooth(_) => "255 bytes of PRBS9".to_owned(),
        }
    }
}

impl fmt::Display for RadioSignal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (mode, channel) = (self.mode_name(), self.channel);
        if self.bluetooth_mode().is_some() {
            return write!(f, "Bluetooth {mode} on channel {channel}");
        }
        write!(f, "{mode}, {} MHz, ", self.bandwidth_mhz())?;
        if let Some(tones) = self.ru_tones() {
            write!(f, "{tones} tones, ")?;
        }
        let band = if self.is_6_ghz() { "6 GHz " } else { "" };
        write!(f, "{} on {band}channel {channel}", self.rate_name())
    }
}
