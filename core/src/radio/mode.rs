//! Wi-Fi and Bluetooth modes, and their data rates.

use std::fmt;
use std::str::FromStr;

use super::{Band, Bandwidth, Channel, UnknownWord, as_text, squeeze};

/// Ordered as KDB 248227 prefers equivalent OFDM modes, after 802.11b. Bluetooth's follow, as rule BT1 prefers them.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Mode {
    B,
    A,
    G,
    N,
    Ac,
    Ax,
    Be,
    Br,
    Edr,
    Le,
    Le2M,
}

as_text!(Mode);

impl Mode {
    pub const WIFI: [Self; 7] = [
        Self::B,
        Self::A,
        Self::G,
        Self::N,
        Self::Ac,
        Self::Ax,
        Self::Be,
    ];

    pub const BLUETOOTH: [Self; 4] = [Self::Br, Self::Edr, Self::Le, Self::Le2M];

    pub fn name(self) -> &'static str {
        match self {
            Self::B => "802.11b",
            Self::A => "802.11a",
            Self::G => "802.11g",
            Self::N => "802.11n",
            Self::Ac => "802.11ac",
            Self::Ax => "802.11ax",
            Self::Be => "802.11be",
            Self::Br => "BR",
            Self::Edr => "EDR",
            Self::Le => "LE",
            Self::Le2M => "LE 2M",
        }
    }

    /// "b", "ac" and so on.
    pub fn letters(self) -> &'static str {
        self.name().trim_start_matches("802.11")
    }

    pub fn is_dsss(self) -> bool {
        self == Self::B
    }

    pub fn is_bluetooth(self) -> bool {
        Self::BLUETOOTH.contains(&self)
    }

    /// The low, middle and high channel of a Bluetooth mode; none for Wi-Fi.
    pub fn bluetooth_channels(self) -> impl Iterator<Item = Channel> {
        let numbers: &[u16] = match self {
            Self::Br | Self::Edr => &[0, 39, 78],
            Self::Le | Self::Le2M => &[0, 19, 39],
            _ => &[],
        };
        numbers
            .iter()
            .map(move |&number| Channel::numbered(number, self, false))
    }

    /// A Bluetooth mode has no other.
    pub fn narrowest_bandwidth(self) -> Bandwidth {
        match self {
            Self::Br | Self::Edr | Self::Le => Bandwidth(1),
            Self::Le2M => Bandwidth(2),
            _ => Bandwidth(20),
        }
    }

    /// 802.11ac counts at 2.4 GHz too, where many chipsets offer it.
    pub fn has_band(self, band: Band) -> bool {
        match self {
            Self::Br | Self::Edr | Self::Le | Self::Le2M => band == Band::Bluetooth,
            _ if band == Band::Bluetooth => false,
            Self::B | Self::G => band == Band::Ghz2_4,
            Self::A => band != Band::Ghz2_4,
            Self::N | Self::Ac => !band.is_6_ghz(),
            Self::Ax | Self::Be => true,
        }
    }

    pub fn has_bandwidth(self, bandwidth: Bandwidth) -> bool {
        let widest = match self {
            Self::B | Self::A | Self::G => 20,
            Self::N => 40,
            Self::Ac | Self::Ax => 160,
            Self::Be => 320,
            Self::Br | Self::Edr | Self::Le | Self::Le2M => {
                return bandwidth == self.narrowest_bandwidth();
            }
        };
        matches!(bandwidth.0, 20 | 40 | 80 | 160 | 320) && bandwidth.0 <= widest
    }

    pub fn lowest_rate(self) -> Rate {
        match self {
            Self::B => Rate::Kbps(1000),
            Self::A | Self::G => Rate::Kbps(6000),
            Self::N | Self::Ac | Self::Ax | Self::Be => Rate::Mcs(0),
            Self::Br | Self::Edr | Self::Le | Self::Le2M => Rate::Fixed,
        }
    }

    pub fn has_rate(self, rate: Rate) -> bool {
        match (self, rate) {
            (Self::B, Rate::Kbps(kbps)) => matches!(kbps, 1000 | 2000 | 5500 | 11000),
            (Self::A | Self::G, Rate::Kbps(kbps)) => {
                matches!(
                    kbps,
                    6000 | 9000 | 12000 | 18000 | 24000 | 36000 | 48000 | 54000
                )
            }
            (Self::N, Rate::Mcs(index)) => index <= 31,
            (Self::Ac, Rate::Mcs(index)) => index <= 9,
            (Self::Ax, Rate::Mcs(index)) => index <= 11,
            (Self::Be, Rate::Mcs(index)) => index <= 13,
            (_, Rate::Fixed) => self.is_bluetooth(),
            _ => false,
        }
    }

    /// Bits per subcarrier, then kbit/s in 20 MHz: sorts by lowest modulation, then lowest rate.
    pub fn modulation_and_rate(self, rate: Rate) -> (u8, u32) {
        /// Bits per subcarrier and coding rate in twelfths, by MCS index.
        const MCS: [(u8, u32); 14] = [
            (1, 6),
            (2, 6),
            (2, 9),
            (4, 6),
            (4, 9),
            (6, 8),
            (6, 9),
            (6, 10),
            (8, 9),
            (8, 10),
            (10, 9),
            (10, 10),
            (12, 9),
            (12, 10),
        ];
        match rate {
            Rate::Fixed => (0, 0),
            Rate::Kbps(kbps) if self.is_dsss() => (1, kbps),
            Rate::Kbps(kbps @ ..=9000) => (1, kbps),
            Rate::Kbps(kbps @ ..=18000) => (2, kbps),
            Rate::Kbps(kbps @ ..=36000) => (4, kbps),
            Rate::Kbps(kbps) => (6, kbps),
            Rate::Mcs(index) => {
                // 802.11n numbers each further spatial stream's rates from the next multiple of 8.
                let (index, streams) = match self {
                    Self::N => (index % 8, u32::from(index / 8) + 1),
                    _ => (index.min(13), 1),
                };
                let (bits, twelfths) = MCS[usize::from(index)];
                // Data subcarriers over the symbol time: 52 in 4 µs, or 234 in 13.6 µs.
                let symbols = if self >= Self::Ax { 17_206 } else { 13_000 };
                (bits, symbols * u32::from(bits) * twelfths * streams / 12)
            }
        }
    }

    /// Such as "802.11a", "802.11n 40 MHz", "802.11ac 80 MHz MCS7" or "Bluetooth LE".
    pub fn describe(self, bandwidth: Bandwidth, rate: Rate) -> String {
        if self.is_bluetooth() {
            return format!("Bluetooth {self}");
        }
        let mut text = self.name().to_owned();
        if self >= Self::N {
            text += &format!(" {bandwidth} MHz");
        }
        if rate != self.lowest_rate() {
            text += &format!(" {rate}");
        }
        text
    }
}

impl fmt::Display for Mode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

impl FromStr for Mode {
    type Err = UnknownWord;

    fn from_str(text: &str) -> Result<Self, UnknownWord> {
        let squeezed = squeeze(text);
        let mut word = squeezed.strip_suffix("mode").unwrap_or(&squeezed);
        let bare = ["bluetooth", "bt"]
            .iter()
            .find_map(|prefix| word.strip_prefix(prefix));
        match bare.unwrap_or(word) {
            "br" | "bdr" => return Ok(Self::Br),
            "edr" => return Ok(Self::Edr),
            "le" | "ble" | "le1m" | "ble1m" => return Ok(Self::Le),
            "le2m" | "ble2m" => return Ok(Self::Le2M),
            _ => {}
        }
        for prefix in ["ieee", "802", ".", ",", "11"] {
            word = word.strip_prefix(prefix).unwrap_or(word);
        }
        Self::WIFI
            .into_iter()
            .find(|mode| mode.letters() == word)
            .ok_or_else(|| {
                UnknownWord::new(
                    text,
                    "a mode",
                    "802.11b, a, g, n, ac, ax or be, or for Bluetooth BR, EDR, LE or LE 2M",
                )
            })
    }
}

/// Written "6 Mbps" or "MCS0".
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Rate {
    Kbps(u32),
    Mcs(u8),
    /// Bluetooth's, which its mode sets. It is written as nothing, and in JSON as null.
    Fixed,
}

impl serde::Serialize for Rate {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        match self {
            Self::Fixed => to.serialize_none(),
            _ => to.collect_str(self),
        }
    }
}

impl<'de> serde::Deserialize<'de> for Rate {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let text = Option::<String>::deserialize(from)?;
        text.map_or(Ok(Self::Fixed), |text| {
            text.parse().map_err(serde::de::Error::custom)
        })
    }
}

impl utoipa::PartialSchema for Rate {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        <Option<String> as utoipa::PartialSchema>::schema()
    }
}

impl utoipa::ToSchema for Rate {}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Kbps(kbps) => write!(f, "{} Mbps", f64::from(*kbps) / 1000.0),
            Self::Mcs(index) => write!(f, "MCS{index}"),
            Self::Fixed => Ok(()),
        }
    }
}

impl FromStr for Rate {
    type Err = UnknownWord;

    fn from_str(text: &str) -> Result<Self, UnknownWord> {
        let word = squeeze(text).replace(',', ".");
        let rate = match word.split_once("mcs") {
            Some(("" | "ht" | "vht" | "he" | "eht", index)) => index.parse().ok().map(Self::Mcs),
            Some(_) => None,
            None => ["mbps", "mbit/s", "mb/s", "m"]
                .iter()
                .find_map(|unit| word.strip_suffix(unit))
                .unwrap_or(&word)
                .parse::<f64>()
                .ok()
                .filter(|mbps| (1.0..=54.0).contains(mbps))
                .map(|mbps| Self::Kbps((mbps * 1000.0).round() as u32)),
        };
        rate.ok_or_else(|| UnknownWord::new(text, "a data rate", "a form such as 6 Mbps or MCS0"))
    }
}
