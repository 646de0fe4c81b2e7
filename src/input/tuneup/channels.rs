//! The channels that a list, a range or a band holds for one mode and bandwidth.

use sarpilot_core::radio::{Band, Bandwidth, Channel, Mhz, Mode, Signal};

use super::refusal::{Flag, Refusal};
use super::{Options, Trust};
use crate::input::sheets::spelling::spectrum::{Interval, Spectrum};

pub type Channels = Vec<(Channel, Bandwidth)>;

pub fn named(
    spectrum: &Spectrum,
    mode: Mode,
    width: Option<Bandwidth>,
    shared: bool,
    options: &Options,
) -> Result<Channels, Refusal> {
    let at_6_ghz = spectrum.is_6_ghz();
    let spans_6_ghz = !spectrum.borrowed && spectrum.bands.iter().any(|band| band.is_6_ghz());
    if spans_6_ghz
        && !at_6_ghz
        && spectrum.frequencies.is_empty()
        && mode.has_band(Band::Ghz6)
        && !options.leniency.skips_newer_bands
    {
        return Err("its bands do not tell whether the channel is one at 6 GHz"
            .to_owned()
            .into());
    }
    let by_number = |number: u16| {
        let channel = Channel::numbered(number, mode, at_6_ghz);
        let range = if at_6_ghz {
            "6 GHz band"
        } else {
            "2.4 and 5 GHz bands"
        };
        (channel.band().map(|_| channel))
            .ok_or_else(|| format!("there is no channel {number} in the FCC's {range}"))
    };
    let by_frequency = |mhz: u16| {
        Channel::at(Mhz(mhz.into()))
            .ok_or_else(|| format!("{mhz} MHz is not the centre of a channel"))
    };
    // A channel that does not exist is refused even where several modes share the list.
    let numbers = || -> Result<Channels, String> {
        let mut spans = Vec::new();
        for &(first, last) in &spectrum.channels {
            spans.push(between(by_number(first)?, by_number(last)?, mode, width));
        }
        gather(spans, shared)
    };
    let frequencies = || -> Result<Channels, String> {
        let mut spans = Vec::new();
        for &(low, high) in &spectrum.frequencies {
            spans.push(match low == high {
                true => between(by_frequency(low)?, by_frequency(high)?, mode, width),
                false => within((low, high), mode, width),
            });
        }
        gather(spans, shared)
    };
    let channels = match (
        spectrum.channels.first(),
        spectrum.frequencies.first(),
        options.trust,
    ) {
        (None, ..) | (_, Some(_), Some(Trust::Frequency)) => frequencies()?,
        (_, None, _) | (.., Some(Trust::Channel)) => numbers()?,
        (Some(_), Some(_), None) => match (numbers(), frequencies()) {
            (Ok(numbers), Ok(frequencies)) if numbers == frequencies => numbers,
            (Ok(numbers), Ok(frequencies))
                if spectrum.frequencies.iter().all(|span| span.0 < span.1)
                    && numbers.iter().all(|c| frequencies.contains(c)) =>
            {
                numbers
            }
            (Err(cause), Err(_)) => return Err(cause.into()),
            _ => {
                let cause = format!(
                    "channel {} and the frequency {} MHz disagree",
                    spans(&spectrum.channels),
                    spans(&spectrum.frequencies)
                );
                return Err(Refusal::from(cause)
                    .offer(
                        "the channel numbers are right",
                        [Flag::new("trust", "channel")],
                    )
                    .offer(
                        "the frequencies are right",
                        [Flag::new("trust", "frequency")],
                    ));
            }
        },
    };
    let outside = |&&(channel, width): &&(Channel, Bandwidth)| {
        !spectrum
            .bands
            .iter()
            .any(|&band| lies_in(channel, band) || straddles(channel, width, band))
    };
    match channels
        .iter()
        .find(outside)
        .filter(|_| !spectrum.bands.is_empty() && !spectrum.borrowed)
    {
        Some((channel, _)) => Err(format!(
            "channel {channel} is not in the band {}",
            band_names(&spectrum.bands)
        )
        .into()),
        None => Ok(channels),
    }
}

/// Where several modes share a list of channels, each takes those that it has.
fn gather(
    spans: impl IntoIterator<Item = Result<Channels, String>>,
    shared: bool,
) -> Result<Channels, String> {
    let (mut all, mut failure) = (Vec::new(), None);
    for span in spans {
        match span {
            Ok(channels) => all.extend(channels),
            Err(cause) if shared => failure = Some(cause),
            Err(cause) => return Err(cause),
        }
    }
    all.sort();
    all.dedup();
    failure.filter(|_| all.is_empty()).map_or(Ok(all), Err)
}

fn lies_in(channel: Channel, band: Band) -> bool {
    match channel.band() {
        Some(Band::Unii1And2A) => matches!(band, Band::Unii1 | Band::Unii2A | Band::Unii1And2A),
        Some(Band::Unii4) => matches!(band, Band::Unii3 | Band::Unii4),
        own => own == Some(band) || (channel.is_band_gap() && band == Band::Unii3),
    }
}

/// At 6 GHz, a table may file a channel under either of the bands that it reaches.
fn straddles(channel: Channel, width: Bandwidth, band: Band) -> bool {
    let reach = f64::from(width.0) / 2.0 - 1.0;
    let ends = [-reach, reach]
        .map(|offset| Band::at(Mhz(channel.centre().0 + offset)).unwrap_or(Band::Unii8));
    channel.is_6_ghz() && (ends[0]..=ends[1]).contains(&band)
}

fn every_channel(mode: Mode, width: Bandwidth) -> impl Iterator<Item = Channel> {
    let bands = Band::ALL
        .into_iter()
        .filter(move |&band| mode.has_band(band));
    bands.flat_map(move |band| band.channels(width))
}

fn between(
    first: Channel,
    last: Channel,
    mode: Mode,
    width: Option<Bandwidth>,
) -> Result<Channels, String> {
    // At 5 GHz a channel's number gives its width.
    let width = width
        .or(first.narrowest_bandwidth())
        .unwrap_or(Bandwidth(20));
    if first == last {
        return Signal::new(mode, width, first)
            .impossibility()
            .map_or(Ok(vec![(first, width)]), Err);
    }
    // "1-11" at 40 MHz means the wide channels that fit inside those narrow ones.
    let are_centres = first.has_bandwidth(width) && last.has_bandwidth(width);
    let margin = if are_centres {
        0.0
    } else {
        f64::from(width.0) / 2.0 - 10.0
    };
    let centres = first.centre().0 + margin..=last.centre().0 - margin;
    let inside = every_channel(mode, width)
        .filter(|channel| mode.has_bandwidth(width) && centres.contains(&channel.centre().0));
    let channels: Channels = inside.map(|channel| (channel, width)).collect();
    if channels.is_empty() || first.is_2_4_ghz() != last.is_2_4_ghz() {
        return Err(format!(
            "{mode} has no run of {width} MHz channels from {first} to {last}"
        ));
    }
    Ok(channels)
}

/// A range of frequencies runs between two channels' centres, or between a band's edges.
fn within((low, high): Interval, mode: Mode, width: Option<Bandwidth>) -> Result<Channels, String> {
    let (low, high) = (f64::from(low), f64::from(high));
    let centres = Channel::at(Mhz(low)).zip(Channel::at(Mhz(high)));
    // The edges between the parts of 6 GHz are also the centres of wide channels.
    let is_edge = |mhz: f64| mhz > 5925.0 && Band::at(Mhz(mhz - 1.0)) != Band::at(Mhz(mhz));
    if let Some((first, last)) = centres.filter(|_| !(is_edge(low) && is_edge(high))) {
        return between(first, last, mode, width);
    }
    let width = width.unwrap_or(Bandwidth(20));
    let usual = |channel: &Channel| {
        channel
            .band()
            .is_some_and(|band| band.default_channels(width).any(|c| c == *channel))
    };
    let inside = |channel: &Channel| match (channel.band(), channel.centre().0) {
        // Channels 163 to 169 are centred in U-NII-3 but reach beyond it.
        (Some(Band::Unii4), centre) => {
            high > 5850.0 && centre < high && (low <= 5850.0 || low < centre)
        }
        (_, centre) if channel.is_6_ghz() => (low..high).contains(&centre),
        (_, centre) => {
            low < centre && (centre < high || (channel.number() == 165 && high == 5825.0))
        }
    };
    let channels: Channels = every_channel(mode, width)
        .filter(usual)
        .filter(inside)
        .map(|channel| (channel, width))
        .collect();
    if channels.is_empty() {
        return Err(format!(
            "{mode} has no {width} MHz channel from {low} to {high} MHz"
        ));
    }
    Ok(channels)
}

pub fn of_bands(
    spectrum: &Spectrum,
    mode: Mode,
    width: Bandwidth,
    shared: bool,
) -> Result<Channels, String> {
    let mut bands = spectrum.bands.clone();
    if !spectrum.extent.is_empty() {
        let spans = spectrum
            .extent
            .iter()
            .map(|&span| within(span, mode, Some(width)));
        let mut channels = gather(spans, true);
        if let Ok(channels) = &mut channels {
            channels.retain(|(channel, _)| bands.iter().any(|&band| lies_in(*channel, band)));
        }
        match channels {
            Ok(channels) if !channels.is_empty() => return Ok(channels),
            // Channel 50 reaches beyond either band's frequencies, and is settled below.
            _ if width.0 == 160 => {}
            Ok(_) => return Err(format!("{mode} has no channel in this band")),
            Err(cause) => return Err(cause),
        }
    }
    // The one 160 MHz channel that touches either band spans both.
    let touched = [Band::Unii1, Band::Unii2A]
        .iter()
        .filter(|band| bands.contains(band))
        .count();
    if width.0 == 160 && (touched == 2 || (touched == 1 && !shared)) {
        bands.push(Band::Unii1And2A);
    }
    let usable = bands.iter().filter(|&&band| mode.has_band(band));
    let channels: Channels = usable
        .flat_map(|band| band.default_channels(width))
        .map(|channel| (channel, width))
        .collect();
    if channels.is_empty() {
        return Err(format!(
            "{mode} has no {width} MHz channel in the band {}",
            band_names(&spectrum.bands)
        ));
    }
    Ok(channels)
}

/// Bluetooth is tested on three channels, so any other stands for the nearest of them. Makers
/// number the channels in several ways, so a frequency outranks a number.
pub fn of_bluetooth(
    spectrum: &Spectrum,
    mode: Mode,
    numbered_as: Mode,
) -> Result<Vec<Channel>, String> {
    const BAND_MHZ: std::ops::RangeInclusive<f64> = 2400.0..=2483.5;
    let tested: Vec<Channel> = mode.bluetooth_channels().collect();
    let mhz = |number: u16| Channel::numbered(number, numbered_as, false).centre().0;
    let spans: Vec<(f64, f64)> = if !spectrum.frequencies.is_empty() {
        (spectrum.frequencies.iter())
            .map(|&(low, high)| (low.into(), high.into()))
            .collect()
    } else if !spectrum.channels.is_empty() {
        (spectrum.channels.iter())
            .map(|&(first, last)| (mhz(first), mhz(last)))
            .collect()
    } else if !spectrum.low_mid_high.is_empty() {
        return Ok(spectrum.low_mid_high.iter().map(|&at| tested[at]).collect());
    } else {
        return Ok(tested);
    };
    let mut channels = Vec::new();
    for (low, high) in spans {
        if !BAND_MHZ.contains(&low) {
            return Err(format!("Bluetooth {mode} has no such channel"));
        }
        // Counting from 1 puts each channel one place too high.
        let distance = |channel: &Channel| {
            (low - 2.0 - channel.centre().0)
                .max(channel.centre().0 - high)
                .max(0.0)
        };
        let least = tested.iter().map(distance).fold(f64::INFINITY, f64::min);
        channels.extend(tested.iter().filter(|channel| distance(channel) == least));
    }
    Ok(channels)
}

fn band_names(bands: &[Band]) -> String {
    bands
        .iter()
        .map(|band| band.label())
        .collect::<Vec<_>>()
        .join(", ")
}

fn spans(spans: &[Interval]) -> String {
    let text = |&(first, last): &Interval| {
        if first == last {
            first.to_string()
        } else {
            format!("{first}-{last}")
        }
    };
    spans.iter().map(text).collect::<Vec<_>>().join(", ")
}
