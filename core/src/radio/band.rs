//! The FCC's bands, and the probe calibration points that serve them.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Bandwidth, Channel, Mhz, UnknownWord, as_text, squeeze};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Band {
    Ghz2_4,
    Unii1,
    Unii2A,
    /// Channel 50, which spans U-NII-1 and U-NII-2A.
    Unii1And2A,
    Unii2C,
    /// Includes the 5.8 GHz band of §15.247.
    Unii3,
    /// 5.9 GHz.
    Unii4,
    /// The next four together. No channel has it as its own band.
    Ghz6,
    Unii5,
    Unii6,
    Unii7,
    Unii8,
    Bluetooth,
}

as_text!(Band);

impl Band {
    /// Every band that a channel can be in.
    pub const ALL: [Self; 12] = [
        Self::Ghz2_4,
        Self::Unii1,
        Self::Unii2A,
        Self::Unii1And2A,
        Self::Unii2C,
        Self::Unii3,
        Self::Unii4,
        Self::Unii5,
        Self::Unii6,
        Self::Unii7,
        Self::Unii8,
        Self::Bluetooth,
    ];

    /// The Wi-Fi bands at 2.4 and 5 GHz, which share one set of channel numbers.
    pub const BELOW_6_GHZ: [Self; 7] = [
        Self::Ghz2_4,
        Self::Unii1,
        Self::Unii2A,
        Self::Unii1And2A,
        Self::Unii2C,
        Self::Unii3,
        Self::Unii4,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Ghz2_4 => "2.4",
            Self::Unii1 => "U-NII-1",
            Self::Unii2A => "U-NII-2A",
            Self::Unii1And2A => "U-NII-1+2A",
            Self::Unii2C => "U-NII-2C",
            Self::Unii3 => "U-NII-3",
            Self::Unii4 => "U-NII-4",
            Self::Ghz6 => "6",
            Self::Unii5 => "U-NII-5",
            Self::Unii6 => "U-NII-6",
            Self::Unii7 => "U-NII-7",
            Self::Unii8 => "U-NII-8",
            Self::Bluetooth => "Bluetooth",
        }
    }

    /// The name as it reads in a sentence.
    pub fn label(self) -> &'static str {
        match self {
            Self::Ghz2_4 => "2.4 GHz",
            Self::Ghz6 => "6 GHz",
            _ => self.name(),
        }
    }

    /// 6 GHz for each of its four parts, and any other band itself.
    pub fn whole(self) -> Self {
        match self {
            Self::Unii5 | Self::Unii6 | Self::Unii7 | Self::Unii8 => Self::Ghz6,
            band => band,
        }
    }

    /// The four parts of 6 GHz, and any other band alone.
    pub fn parts(self) -> impl Iterator<Item = Self> {
        (Self::ALL.into_iter()).filter(move |&part| part == self || part.whole() == self)
    }

    pub fn is_6_ghz(self) -> bool {
        self.whole() == Self::Ghz6
    }

    /// Every centre channel of this width, in ascending order. Band-gap channels count as U-NII-2C.
    /// Bluetooth's depend on the mode: see [`Mode::bluetooth_channels`](super::Mode::bluetooth_channels).
    pub fn channels(self, bandwidth: Bandwidth) -> impl Iterator<Item = Channel> {
        let at_6_ghz: &[(u16, u16, usize)] = match (self.is_6_ghz(), bandwidth.0) {
            (true, 20) => &[(2, 2, 1), (1, 233, 4)],
            (true, 40) => &[(3, 227, 8)],
            (true, 80) => &[(7, 215, 16)],
            (true, 160) => &[(15, 207, 32)],
            (true, 320) => &[(31, 191, 32)],
            _ => &[],
        };
        let at_6_ghz = (at_6_ghz.iter())
            .flat_map(|&(first, last, step)| (first..=last).step_by(step))
            .map(Channel::at_6_ghz)
            .filter(move |channel| self == Self::Ghz6 || Self::at(channel.centre()) == Some(self));
        let numbers: &[u16] = match (self, bandwidth.0) {
            (Self::Ghz2_4, 20) => &[1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13],
            (Self::Ghz2_4, 40) => &[3, 4, 5, 6, 7, 8, 9, 10, 11],
            (Self::Unii1, 20) => &[36, 40, 44, 48],
            (Self::Unii1, 40) => &[38, 46],
            (Self::Unii1, 80) => &[42],
            (Self::Unii2A, 20) => &[52, 56, 60, 64],
            (Self::Unii2A, 40) => &[54, 62],
            (Self::Unii2A, 80) => &[58],
            (Self::Unii1And2A, 160) => &[50],
            (Self::Unii2C, 20) => &[100, 104, 108, 112, 116, 120, 124, 128, 132, 136, 140, 144],
            (Self::Unii2C, 40) => &[102, 110, 118, 126, 134, 142],
            (Self::Unii2C, 80) => &[106, 122, 138],
            (Self::Unii2C, 160) => &[114],
            (Self::Unii3, 20) => &[149, 153, 157, 161, 165],
            (Self::Unii3, 40) => &[151, 159],
            (Self::Unii3, 80) => &[155],
            (Self::Unii4, 20) => &[169, 173, 177],
            (Self::Unii4, 40) => &[167, 175],
            (Self::Unii4, 80) => &[171],
            (Self::Unii4, 160) => &[163],
            _ => &[],
        };
        numbers.iter().copied().map(Channel::new).chain(at_6_ghz)
    }

    /// The channels that a power row with this band and no channels covers. Channels 12, 13, 138,
    /// 142, 144 and 2 at 6 GHz exist only where a row names them; naming U-NII-1+2A names channel 50.
    pub fn default_channels(self, bandwidth: Bandwidth) -> impl Iterator<Item = Channel> {
        let highest_at_2_4 = if bandwidth.0 == 20 { 11 } else { 9 };
        self.channels(bandwidth).filter(move |channel| match self {
            Self::Ghz2_4 => channel.number() <= highest_at_2_4,
            _ => !channel.is_band_gap() && *channel != Channel::at_6_ghz(2),
        })
    }

    /// The Wi-Fi band that holds a frequency.
    pub fn at(frequency: Mhz) -> Option<Self> {
        match frequency.0 {
            2400.0..=2500.0 => Some(Self::Ghz2_4),
            5150.0..5250.0 => Some(Self::Unii1),
            5250.0..=5350.0 => Some(Self::Unii2A),
            5470.0..5725.0 => Some(Self::Unii2C),
            5725.0..5850.0 => Some(Self::Unii3),
            5850.0..5925.0 => Some(Self::Unii4),
            5925.0..6425.0 => Some(Self::Unii5),
            6425.0..6525.0 => Some(Self::Unii6),
            6525.0..6875.0 => Some(Self::Unii7),
            6875.0..=7125.0 => Some(Self::Unii8),
            _ => None,
        }
    }
}

impl fmt::Display for Band {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Band {
    type Err = UnknownWord;

    fn from_str(text: &str) -> Result<Self, UnknownWord> {
        let squeezed = squeeze(text).replace(',', ".");
        let mut word = squeezed.as_str();
        for prefix in ["wlan", "wifi"] {
            word = word.strip_prefix(prefix).unwrap_or(word);
        }
        for suffix in ["band", "wlan", "wifi", "ghz", "mhz", "g"] {
            word = word.strip_suffix(suffix).unwrap_or(word);
        }
        match word {
            "2.4" | "2.45" | "2400" | "2450" | "dts" => Ok(Self::Ghz2_4),
            "unii1" | "5.2" | "5200" => Ok(Self::Unii1),
            "unii2a" | "5.3" | "5300" => Ok(Self::Unii2A),
            "unii1+2a" | "unii1/2a" | "unii1&2a" | "unii1+unii2a" => Ok(Self::Unii1And2A),
            "unii2c" | "unii2e" | "unii2ext" | "5.5" | "5.6" | "5500" | "5600" => Ok(Self::Unii2C),
            "unii3" | "5.8" | "5800" => Ok(Self::Unii3),
            "unii4" | "5.9" | "5900" => Ok(Self::Unii4),
            "6" | "6e" | "6xd" => Ok(Self::Ghz6),
            "unii5" => Ok(Self::Unii5),
            "unii6" => Ok(Self::Unii6),
            "unii7" => Ok(Self::Unii7),
            "unii8" => Ok(Self::Unii8),
            "bluetooth" | "bt" => Ok(Self::Bluetooth),
            _ => Err(UnknownWord::new(
                text,
                "a band",
                "2.4, U-NII-1, U-NII-2A, U-NII-1+2A, U-NII-2C, U-NII-3, U-NII-4, 6, U-NII-5 to U-NII-8, or Bluetooth",
            )),
        }
    }
}

/// The frequency, in MHz, of the probe calibration and liquid that a scan uses (rules B2, H1, H2).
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
#[serde(transparent)]
pub struct CalibrationPoint(pub u16);

impl CalibrationPoint {
    pub const ALL: [Self; 6] = [
        Self(2450),
        Self(5250),
        Self(5600),
        Self(5750),
        Self(5850),
        Self(6500),
    ];
    pub const BELOW_5_9_GHZ: [Self; 4] = [Self(2450), Self(5250), Self(5600), Self(5750)];

    /// `band` is the one that rule B1 puts the channel in.
    pub fn of(band: Band, channel: Channel) -> Self {
        match band {
            Band::Ghz2_4 | Band::Bluetooth => Self(2450),
            Band::Unii1 | Band::Unii2A | Band::Unii1And2A => Self(5250),
            Band::Unii2C if channel != Channel::new(144) => Self(5600),
            Band::Unii2C | Band::Unii3 => Self(5750),
            Band::Unii4 => Self(5850),
            Band::Ghz6 | Band::Unii5 | Band::Unii6 | Band::Unii7 | Band::Unii8 => Self(6500),
        }
    }

    pub fn mhz(self) -> Mhz {
        Mhz(self.0.into())
    }
}

impl fmt::Display for CalibrationPoint {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
