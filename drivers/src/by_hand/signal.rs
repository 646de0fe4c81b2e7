//! A transmission in the words that a person sets a device by.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SignalSetting {
    /// Such as `802.11ac` or `EDR`.
    pub mode: String,
    /// Such as `5.5 Mb/s` or `MCS0`; for Bluetooth, the packet.
    pub rate: String,
    pub bandwidth_mhz: u16,
    /// The centre channel.
    pub channel: u8,
    /// Its numbers are those of other bands too.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_6_ghz: bool,
    /// The resource unit nearest the channel's centre, if not the full channel.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ru_tones: Option<u16>,
    pub frequency_mhz: f64,
    /// More than one for MIMO.
    pub antennas: Vec<AntennaSetting>,
    pub state: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AntennaSetting {
    pub antenna: String,
    /// Counted from 0.
    pub chain: u8,
    pub power_dbm: f64,
}

impl SignalSetting {
    /// Each label with its value.
    pub fn labelled(&self) -> [(&'static str, String); 8] {
        let unit = (self.ru_tones).map(|tones| format!(", the {tones} tones nearest the centre"));
        let band = if self.is_6_ghz { " at 6 GHz" } else { "" };
        [
            ("Mode", self.mode.clone()),
            ("Rate", self.rate.clone()),
            (
                "Bandwidth",
                format!("{} MHz{}", self.bandwidth_mhz, unit.unwrap_or_default()),
            ),
            ("Channel", format!("{}{band}", self.channel)),
            ("Frequency", format!("{} MHz", self.frequency_mhz)),
            ("Antenna", self.antenna_names()),
            ("State", self.state.clone()),
            ("Power", self.powers()),
        ]
    }

    pub(super) fn antenna_names(&self) -> String {
        self.of_each_antenna(|antenna| antenna.antenna.clone())
    }

    /// Such as "17 dBm", or "14 dBm + 13.5 dBm" in the order of the antennas.
    pub fn powers(&self) -> String {
        self.of_each_antenna(|antenna| format!("{} dBm", antenna.power_dbm))
    }

    fn of_each_antenna(&self, words: impl Fn(&AntennaSetting) -> String) -> String {
        Vec::from_iter(self.antennas.iter().map(words)).join(" + ")
    }
}

impl fmt::Display for SignalSetting {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = self
            .labelled()
            .map(|(label, value)| format!("{} {value}", label.to_lowercase()));
        f.write_str(&parts.join(", "))
    }
}
