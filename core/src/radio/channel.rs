//! Channels and their widths.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::{Band, Mhz, Mode, UnknownWord, squeeze};

/// In MHz.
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
pub struct Bandwidth(pub u16);

impl Bandwidth {
    /// Wi-Fi's.
    pub const ALL: [Self; 5] = [Self(20), Self(40), Self(80), Self(160), Self(320)];
}

impl fmt::Display for Bandwidth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Bandwidth {
    type Err = UnknownWord;

    fn from_str(text: &str) -> Result<Self, UnknownWord> {
        let squeezed = squeeze(text);
        let word = ["vht", "eht", "ht", "he", "bw"]
            .iter()
            .find_map(|prefix| squeezed.strip_prefix(prefix))
            .unwrap_or(&squeezed);
        match whole_number(word.trim_end_matches("hz").trim_end_matches('m')) {
            Some(mhz @ (20 | 40 | 80 | 160 | 320)) => Ok(Self(mhz)),
            _ => Err(UnknownWord::new(
                text,
                "a bandwidth",
                "20, 40, 80, 160 or 320",
            )),
        }
    }
}

/// Each range numbers its channels afresh: 6 GHz channel 149 is not 5 GHz channel 149.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Range {
    Ghz2_4,
    Ghz5,
    Ghz6,
    /// BR and EDR.
    Bluetooth,
    BluetoothLe,
}

/// A centre channel. As text and in JSON it is its number, and the band beside it gives the range.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "u16", into = "u16")]
pub struct Channel {
    range: Range,
    number: u16,
}

/// The rules hash channels very often, and the number alone tells nearly all of them apart.
impl Hash for Channel {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.number.hash(state);
    }
}

/// By frequency within a range: at 6 GHz, channel 2 lies below channel 1.
impl Ord for Channel {
    fn cmp(&self, other: &Self) -> Ordering {
        let key = |c: &Self| (c.range, *c != Self::at_6_ghz(2), c.number);
        key(self).cmp(&key(other))
    }
}

impl PartialOrd for Channel {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl utoipa::PartialSchema for Channel {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        u16::schema()
    }
}

impl utoipa::ToSchema for Channel {}

impl From<u16> for Channel {
    fn from(number: u16) -> Self {
        Self::new(number)
    }
}

impl From<Channel> for u16 {
    fn from(channel: Channel) -> Self {
        channel.number
    }
}

impl Channel {
    /// At 2.4 or 5 GHz, whose numbers do not overlap.
    pub fn new(number: u16) -> Self {
        let range = if number <= 14 {
            Range::Ghz2_4
        } else {
            Range::Ghz5
        };
        Self { range, number }
    }

    pub fn at_6_ghz(number: u16) -> Self {
        let range = Range::Ghz6;
        Self { range, number }
    }

    /// A number says which channel it is only together with the mode, and with whether it is at 6 GHz.
    pub fn numbered(number: u16, mode: Mode, at_6_ghz: bool) -> Self {
        let range = match mode {
            Mode::Br | Mode::Edr => Range::Bluetooth,
            Mode::Le | Mode::Le2M => Range::BluetoothLe,
            _ if at_6_ghz => Range::Ghz6,
            _ => return Self::new(number),
        };
        Self { range, number }
    }

    pub fn number(self) -> u16 {
        self.number
    }

    pub fn is_6_ghz(self) -> bool {
        self.range == Range::Ghz6
    }

    pub fn is_bluetooth(self) -> bool {
        matches!(self.range, Range::Bluetooth | Range::BluetoothLe)
    }

    /// Wi-Fi only.
    pub fn is_2_4_ghz(self) -> bool {
        self.range == Range::Ghz2_4
    }

    pub fn centre(self) -> Mhz {
        let (start, spacing) = match (self.range, self.number) {
            (Range::Ghz2_4, _) => (2407.0, 5.0),
            (Range::Ghz5, _) => (5000.0, 5.0),
            (Range::Ghz6, 2) => (5925.0, 5.0),
            (Range::Ghz6, _) => (5950.0, 5.0),
            (Range::Bluetooth, _) => (2402.0, 1.0),
            (Range::BluetoothLe, _) => (2402.0, 2.0),
        };
        Mhz(start + spacing * f64::from(self.number))
    }

    /// The Wi-Fi channel that is centred on a frequency.
    pub fn at(frequency: Mhz) -> Option<Self> {
        let at_6_ghz = (1..=233).map(Self::at_6_ghz);
        (1..=177).map(Self::new).chain(at_6_ghz).find(|channel| {
            (channel.centre().0 - frequency.0).abs() < 0.5 && channel.band().is_some()
        })
    }

    /// The FCC band, with band-gap channels in U-NII-2C. `None` if there is no such channel.
    pub fn band(self) -> Option<Band> {
        let is_even = self.number.is_multiple_of(2);
        match (self.range, self.number) {
            (Range::Ghz2_4, 1..=13) => Some(Band::Ghz2_4),
            // No channel that fits into the band is centred on these.
            (Range::Ghz5, 130) | (Range::Ghz6, 223 | 231) => None,
            (Range::Ghz5, 36..=48) if is_even => Some(Band::Unii1),
            (Range::Ghz5, 50) => Some(Band::Unii1And2A),
            (Range::Ghz5, 52..=64) if is_even => Some(Band::Unii2A),
            (Range::Ghz5, 100..=144) if is_even => Some(Band::Unii2C),
            (Range::Ghz5, 149..=161 | 165) if !is_even => Some(Band::Unii3),
            (Range::Ghz5, 163..=177) if !is_even => Some(Band::Unii4),
            (Range::Ghz6, 1..=233) if !is_even || self.number == 2 => Band::at(self.centre()),
            (Range::Bluetooth, 0..=78) | (Range::BluetoothLe, 0..=39) => Some(Band::Bluetooth),
            _ => None,
        }
    }

    /// Whether a Wi-Fi channel of this width is centred here.
    pub fn has_bandwidth(self, bandwidth: Bandwidth) -> bool {
        self.band()
            .is_some_and(|band| band.channels(bandwidth).any(|c| c == self))
    }

    /// The one width that a 5 or 6 GHz channel number stands for; 20 MHz at 2.4 GHz.
    pub fn narrowest_bandwidth(self) -> Option<Bandwidth> {
        Bandwidth::ALL
            .into_iter()
            .find(|&width| self.has_bandwidth(width))
    }

    /// Whether it straddles 5725 MHz, between U-NII-2C and U-NII-3.
    pub fn is_band_gap(self) -> bool {
        self.range == Range::Ghz5 && matches!(self.number, 138 | 142 | 144)
    }

    /// Whether it may be filed under a band beside its own: channel 50 under either of its two, and
    /// channels 132 to 144 under U-NII-3 (rule B1).
    pub fn reaches_into(self, band: Band) -> bool {
        match self.band() {
            Some(Band::Unii1And2A) => matches!(band, Band::Unii1 | Band::Unii2A),
            Some(Band::Unii2C) => band == Band::Unii3 && self.number >= 132,
            _ => false,
        }
    }

    /// Whether the centre of `other` lies inside this channel at the given width.
    pub fn spans(self, bandwidth: Bandwidth, other: Self) -> bool {
        (self.centre().0 - other.centre().0).abs() < f64::from(bandwidth.0) / 2.0
    }
}

impl fmt::Display for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.number.fmt(f)
    }
}

/// Reads the number only; [`Channel::band`] says whether the channel exists.
impl FromStr for Channel {
    type Err = UnknownWord;

    fn from_str(text: &str) -> Result<Self, UnknownWord> {
        let lower = text.trim().to_lowercase();
        let word = ["channel", "ch.", "ch"]
            .iter()
            .find_map(|prefix| lower.strip_prefix(prefix))
            .unwrap_or(&lower);
        whole_number(word.trim())
            .map(Self::new)
            .ok_or_else(|| UnknownWord::new(text, "a channel", "a number such as 6 or 149"))
    }
}

/// Spreadsheets write 20 as "20.0".
pub(super) fn whole_number(word: &str) -> Option<u16> {
    let (whole, fraction) = word.split_once(['.', ',']).unwrap_or((word, ""));
    whole
        .parse()
        .ok()
        .filter(|_| fraction.len() < 3 && fraction.bytes().all(|b| b == b'0'))
}
