//! The one signal that some cells of a row name together.

use sarpilot_core::radio::{Band, Bandwidth, Channel, Mhz, Mode, Signal};
use sarpilot_core::words::excerpt;

use super::modes::{self, Modes};
use super::spectrum::{Interval, Spectrum, looks_like_date};
use super::{Key, Phrases, is_none, recognise};

#[derive(Debug, Clone, PartialEq)]
pub struct NamedSignal {
    pub signal: Signal,
    /// The frequency as typed. A channel's number outranks it, and is not checked against it.
    pub stated_mhz: Option<f64>,
    /// The bands as typed, likewise unchecked: "5 GHz" gives several.
    pub bands: Vec<Band>,
}

/// Each cell comes with what its column lists. The error is a sentence without a place.
pub fn signal(cells: &[(Key, &str)]) -> Result<NamedSignal, String> {
    let (mut modes, mut spectrum) = (Modes::default(), Spectrum::default());
    for &(key, text) in cells
        .iter()
        .filter(|(_, text)| !text.is_empty() && !is_none(text))
    {
        let (mut own_modes, mut own_spectrum) = Default::default();
        let (_, unknown) = recognise(
            key,
            &mut Phrases::new(text),
            &mut own_modes,
            &mut own_spectrum,
        );
        if looks_like_date(text) {
            return Err(format!(
                "{} is a date: a spreadsheet has converted what was typed",
                excerpt(text)
            ));
        } else if !unknown.is_empty() {
            return Err(format!("{} is not {}", excerpt(text), key.example()));
        }
        (modes.join(&own_modes).and(spectrum.join(&own_spectrum))).map_err(|what| {
            format!(
                "{} disagrees with another cell about the {what}",
                excerpt(text)
            )
        })?;
    }
    let stated_mhz = only(&spectrum.frequencies)?.map(f64::from);
    let number = only(&spectrum.channels)?;
    let one = |(mode, width): (Mode, Option<Bandwidth>)| {
        let channel = match (number, stated_mhz) {
            (Some(number), _) => Channel::numbered(number, mode, spectrum.is_6_ghz()),
            (None, Some(mhz)) => centred_on(mhz, mode)
                .ok_or_else(|| format!("{mhz} MHz is not the centre of a channel"))?,
            (None, None) => return Err("no channel and no frequency is given".to_owned()),
        };
        let width = width
            .or(channel.narrowest_bandwidth())
            .unwrap_or(Bandwidth(20));
        let mut signal = Signal::new(mode, width, channel)
            .on_resource_unit(modes.modulation.tones.first().copied());
        signal.rate = modes::rate(mode, &modes.rates, false)?;
        signal.impossibility().map_or(Ok(signal), Err)
    };
    // Of the modes that "OFDM" stands for, the channel leaves one.
    let tried: Vec<Result<Signal, String>> = modes.configurations()?.into_iter().map(one).collect();
    let possible: Vec<Signal> = tried.iter().flatten().copied().collect();
    let signal = match (&possible[..], tried.last()) {
        (&[signal], _) if modes.modulation.tones.len() < 2 => signal,
        ([], Some(Err(cause))) => return Err(cause.clone()),
        ([], _) if modes.is_bluetooth() => {
            return Err("Bluetooth is given without BR, EDR, LE or LE 2M".to_owned());
        }
        ([], _) => return Err("no mode, such as 802.11b, is given".to_owned()),
        _ => return Err("several modes or bandwidths are given, where one belongs".to_owned()),
    };
    // Bluetooth is often filed under 2.4 GHz.
    let bands = match spectrum.bands[..] {
        [] | [Band::Ghz2_4] if signal.mode.is_bluetooth() => vec![Band::Bluetooth],
        _ => spectrum.bands,
    };
    Ok(NamedSignal {
        signal,
        stated_mhz,
        bands,
    })
}

fn centred_on(mhz: f64, mode: Mode) -> Option<Channel> {
    match mode.is_bluetooth() {
        true => (0..=78)
            .map(|number| Channel::numbered(number, mode, false))
            .find(|channel| channel.centre().0 == mhz),
        false => Channel::at(Mhz(mhz)),
    }
}

fn only(spans: &[Interval]) -> Result<Option<u16>, String> {
    match *spans {
        [] => Ok(None),
        [(first, last)] if first == last => Ok(Some(first)),
        _ => Err("several channels are given, where one belongs".to_owned()),
    }
}
