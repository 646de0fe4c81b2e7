//! What a transmitter is set to send.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Band, Bandwidth, Channel, Mhz, Mode, Rate, Tones};

/// Wi-Fi or Bluetooth, as its mode says. It is one struct, since both have the same columns in every
/// file and the same path through the rules.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(from = "SignalFields", into = "SignalFields")]
pub struct Signal {
    pub mode: Mode,
    pub bandwidth: Bandwidth,
    pub channel: Channel,
    pub rate: Rate,
    /// `None` for the full channel.
    pub ru_tones: Option<Tones>,
}

impl Signal {
    /// On the full channel, at the mode's lowest rate.
    pub fn new(mode: Mode, bandwidth: Bandwidth, channel: Channel) -> Self {
        Self {
            mode,
            bandwidth,
            channel,
            rate: mode.lowest_rate(),
            ru_tones: None,
        }
    }

    /// For a Bluetooth mode, which sets the bandwidth and the numbering of channels.
    pub fn bluetooth(mode: Mode, channel: u16) -> Self {
        Self::new(
            mode,
            mode.narrowest_bandwidth(),
            Channel::numbered(channel, mode, false),
        )
    }

    /// A resource unit that fills the channel is the full channel.
    pub fn on_resource_unit(self, tones: Option<Tones>) -> Self {
        let is_full = |tones: &Tones| Some(*tones) == Tones::of_full_channel(self.bandwidth);
        Self {
            ru_tones: tones.filter(|tones| !is_full(tones)),
            ..self
        }
    }

    /// Why there is no such signal, if there is none.
    pub fn impossibility(self) -> Option<String> {
        let Self {
            mode,
            bandwidth,
            channel,
            rate,
            ru_tones,
        } = self;
        let Some(band) = channel.band() else {
            return Some(match (mode.is_bluetooth(), channel.is_6_ghz()) {
                (true, _) => format!("Bluetooth {mode} has no channel {channel}"),
                (_, true) => format!("there is no channel {channel} at 6 GHz"),
                _ => format!("there is no channel {channel}"),
            });
        };
        if !mode.has_band(band)
            || channel != Channel::numbered(channel.number(), mode, channel.is_6_ghz())
        {
            Some(format!(
                "{mode} has no channel {channel} ({})",
                band.label()
            ))
        } else if !mode.has_bandwidth(bandwidth) {
            Some(format!("{mode} has no {bandwidth} MHz channels"))
        } else if !mode.is_bluetooth() && !channel.has_bandwidth(bandwidth) {
            Some(format!(
                "channel {channel} is not the centre of a {bandwidth} MHz channel"
            ))
        } else if !mode.has_rate(rate) {
            Some(format!("{mode} has no rate {rate}"))
        } else if ru_tones.is_some() && !matches!(mode, Mode::Ax | Mode::Be) {
            Some(format!("{mode} has no resource units"))
        } else {
            let too_wide =
                ru_tones.filter(|&tones| Some(tones) >= Tones::of_full_channel(bandwidth));
            too_wide.map(|tones| {
                format!("a {bandwidth} MHz channel has no resource unit of {tones} tones")
            })
        }
    }

    /// Mode, width, any rate above the lowest and any resource unit, such as "802.11n 40 MHz".
    pub fn configuration(self) -> String {
        self.mode.describe(self.bandwidth, self.rate) + &Tones::suffix(self.ru_tones)
    }
}

impl fmt::Display for Signal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} channel {}", self.configuration(), self.channel)?;
        match self.channel.is_6_ghz() {
            true => write!(f, " at {} MHz", self.channel.centre().0),
            false => Ok(()),
        }
    }
}

/// What a transmitter is set to send.
#[derive(Serialize, Deserialize, utoipa::ToSchema)]
struct SignalFields {
    mode: Mode,
    bandwidth_mhz: Bandwidth,
    channel: u16,
    /// Null for Bluetooth.
    #[schema(value_type = Option<String>)]
    rate: Option<Rate>,
    /// Null for the full channel.
    ru_tones: Option<Tones>,
    /// 6 GHz repeats the other bands' channel numbers. In a request, a band or a frequency may say so too.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    at_6_ghz: bool,
    #[serde(default, skip_serializing)]
    #[schema(ignore)]
    band: Option<String>,
    #[serde(default, skip_serializing)]
    #[schema(ignore)]
    frequency_mhz: Option<f64>,
}

impl From<Signal> for SignalFields {
    fn from(signal: Signal) -> Self {
        Self {
            mode: signal.mode,
            bandwidth_mhz: signal.bandwidth,
            channel: signal.channel.number(),
            rate: Some(signal.rate).filter(|&rate| rate != Rate::Fixed),
            ru_tones: signal.ru_tones,
            at_6_ghz: signal.channel.is_6_ghz(),
            band: None,
            frequency_mhz: None,
        }
    }
}

impl From<SignalFields> for Signal {
    fn from(fields: SignalFields) -> Self {
        let bands = [
            fields.band.and_then(|name| name.parse().ok()),
            fields.frequency_mhz.map(Mhz).and_then(Band::at),
        ];
        let at_6_ghz = fields.at_6_ghz || bands.into_iter().flatten().any(Band::is_6_ghz);
        let channel = Channel::numbered(fields.channel, fields.mode, at_6_ghz);
        let signal = Self::new(fields.mode, fields.bandwidth_mhz, channel);
        Self {
            rate: fields.rate.unwrap_or(signal.rate),
            ..signal.on_resource_unit(fields.ru_tones)
        }
    }
}

impl utoipa::PartialSchema for Signal {
    fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
        SignalFields::schema()
    }
}

impl utoipa::ToSchema for Signal {
    fn schemas(all: &mut Vec<(String, utoipa::openapi::RefOr<utoipa::openapi::Schema>)>) {
        SignalFields::schemas(all);
    }
}
