//! The signals that a power row stands for.

use sarpilot_core::radio::{Band, Bandwidth, Channel, Mode, Rate, Signal, Tones};

use super::fields::{Field, Fields};
use crate::input::text::InputError;

/// What a row says of its signals.
pub(super) struct RowSignals<'r, 'a> {
    pub row: &'r Fields<'a>,
    pub bands: &'r [Band],
    pub modes: &'r [Mode],
    /// `None`: each mode's narrowest.
    pub bandwidth: Option<Bandwidth>,
}

impl RowSignals<'_, '_> {
    /// Whether 802.11 has each of them is left to the caller.
    pub fn signals(&self) -> Result<Vec<Signal>, InputError> {
        let rate: Option<Rate> = self.row.optional("rate", Field::word)?;
        let tones: Option<Tones> = self.row.optional("ru_tones", Field::word)?;
        let mut signals = Vec::new();
        for &mode in self.modes {
            let bandwidth = self.bandwidth.unwrap_or(mode.narrowest_bandwidth());
            let channels = match mode.is_bluetooth() {
                true => self.bluetooth_channels(mode)?,
                false => self.wifi_channels(mode, bandwidth)?,
            };
            signals.extend(channels.into_iter().map(|channel| Signal {
                rate: rate.unwrap_or(mode.lowest_rate()),
                ..Signal::new(mode, bandwidth, channel).on_resource_unit(tones)
            }));
        }
        Ok(signals)
    }

    fn bluetooth_channels(&self, mode: Mode) -> Result<Vec<Channel>, InputError> {
        if let Some(band) = self.bands.iter().find(|&&band| band != Band::Bluetooth) {
            return Err((self.row)
                .error(format!(
                    "{mode} is a Bluetooth mode, and {} is a Wi-Fi band",
                    band.label()
                ))
                .hint(
                    "give Bluetooth a row of its own, with band = \"Bluetooth\" or with no band",
                ));
        }
        let usual: Vec<Channel> = mode.bluetooth_channels().collect();
        let named = |field: Field<'_>| {
            let typed: Channel = field.word()?;
            let found = usual
                .iter()
                .find(|channel| channel.number() == typed.number());
            found.copied().ok_or_else(|| {
                field.error(format!(
                    "Bluetooth {mode} is tested on channels {}, {} and {}, not on {typed}",
                    usual[0], usual[1], usual[2]
                ))
            })
        };
        let channels = self.row.optional("channels", |list| list.each(named))?;
        Ok(channels.unwrap_or(usual))
    }

    fn wifi_channels(&self, mode: Mode, bandwidth: Bandwidth) -> Result<Vec<Channel>, InputError> {
        if self.bands.contains(&Band::Bluetooth) {
            return Err((self.row)
                .error(format!("{mode} is no Bluetooth mode"))
                .hint("give Bluetooth a row of its own, with the mode BR, EDR, LE or LE 2M"));
        }
        if let Some(list) = self.row.get("channels") {
            return Ok(list
                .each(|field| self.named_channel(field, bandwidth))?
                .concat());
        }
        if self.bands.is_empty() {
            return Err(self.row.error("a power row needs band, channels or both"));
        }
        let mut channels = Vec::new();
        for &band in self.bands {
            if band.default_channels(bandwidth).next().is_none() {
                let error =
                    (self.row).error(format!("{} has no {bandwidth} MHz channel", band.label()));
                return Err(match band {
                    Band::Unii1 | Band::Unii2A | Band::Unii1And2A => {
                        error.hint("the 160 MHz channel across U-NII-1 and U-NII-2A is channels = [50], bandwidth_mhz = 160")
                    }
                    _ => error,
                });
            }
            channels.extend(band.default_channels(bandwidth));
        }
        Ok(channels)
    }

    /// In a row with bands at both 5 and 6 GHz, a number stands for its channel in each that has it.
    fn named_channel(
        &self,
        field: Field<'_>,
        bandwidth: Bandwidth,
    ) -> Result<Vec<Channel>, InputError> {
        let typed: Channel = field.word()?;
        let (at_6_ghz, below): (Vec<Band>, Vec<Band>) =
            self.bands.iter().partition(|band| band.is_6_ghz());
        let mut readings = Vec::new();
        if !below.is_empty() || at_6_ghz.is_empty() {
            readings.push(check_channel(field, typed, &below, bandwidth));
        }
        if !at_6_ghz.is_empty() {
            readings.push(check_channel(
                field,
                Channel::at_6_ghz(typed.number()),
                &at_6_ghz,
                bandwidth,
            ));
        }
        if readings.iter().any(Result::is_ok) {
            readings.retain(Result::is_ok);
        }
        readings.into_iter().collect()
    }
}

fn check_channel(
    field: Field<'_>,
    channel: Channel,
    bands: &[Band],
    bandwidth: Bandwidth,
) -> Result<Channel, InputError> {
    let (Some(home), Some(own_width)) = (channel.band(), channel.narrowest_bandwidth()) else {
        return Err(match channel.is_6_ghz() {
            true => field.error(format!("there is no channel {channel} at 6 GHz")),
            false => field
                .error(format!("there is no channel {channel} at 2.4 or 5 GHz"))
                .hint("give centre channel numbers; a 6 GHz row needs band = \"6\""),
        });
    };
    let has_it = |&band: &Band| band == home || band == home.whole() || channel.reaches_into(band);
    if let Some(band) = bands.first().filter(|_| !bands.iter().any(has_it)) {
        return Err(field
            .error(format!("{} has no channel {channel}", band.label()))
            .hint(format!("channel {channel} is in {}", home.label())));
    }
    if !channel.has_bandwidth(bandwidth) {
        return Err(field
            .error(format!(
                "channel {channel} is not the centre of a {bandwidth} MHz channel"
            ))
            .hint(format!("it goes with bandwidth_mhz = {own_width}")));
    }
    Ok(channel)
}
