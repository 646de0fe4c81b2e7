//! The channels that a list, a range or a band holds for one mode and bandwidth.

use sarpilot_core::radio::{Band, Bandwidth, Channel, Mhz, Mode, Signal};

use super::signals::{Coverage, Problem};
use super::{Options, Trust};
use crate::input::sheets::spelling::spectrum::{FIVE_GHZ, Span, Spectrum};

type Channels = Vec<(Channel, Bandwidth)>;

pub fn named_channels(
    spectrum: &Spectrum,
    mode: Mode,
    width: Option<Bandwidth>,
    shared: bool,
    options: &Options,
) -> Result<Channels, Problem> {
    let by_number = |number: u16| {
        Channel::new(number)
            .band()
            .map(|_| Channel::new(number))
            .ok_or_else(|| format!("there is no channel {number} in the FCC's 2.4 and 5 GHz bands"))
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
                return Err(Problem {
                    cause,
                    hint: Some("say which is right with --trust channel or --trust frequency"),
                });
            }
        },
    };
    let outside = |(channel, _): &&(Channel, Bandwidth)| {
        !spectrum.bands.iter().any(|&band| lies_in(*channel, band))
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

fn every_channel(mode: Mode, width: Bandwidth) -> impl Iterator<Item = Channel> {
    let bands = Band::BELOW_6_GHZ.into_iter();
    bands
        .filter(move |&band| mode.has_band(band))
        .flat_map(move |band| band.channels(width))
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
fn within((low, high): Span, mode: Mode, width: Option<Bandwidth>) -> Result<Channels, String> {
    let (low, high) = (f64::from(low), f64::from(high));
    if let Some((first, last)) = Channel::at(Mhz(low)).zip(Channel::at(Mhz(high))) {
        return between(first, last, mode, width);
    }
    let width = width.unwrap_or(Bandwidth(20));
    let usual = |channel: &Channel| {
        channel
            .band()
            .is_some_and(|band| band.default_channels(width).any(|c| c == *channel))
    };
    let inside = |channel: &Channel| {
        low < channel.centre().0
            && (channel.centre().0 < high || (channel.number() == 165 && high == 5825.0))
    };
    // Channels 163 to 171 are centred in U-NII-3 but reach beyond it.
    let reached = |channel: &Channel| channel.band() != Some(Band::Unii4) || high > 5850.0;
    let channels: Channels = every_channel(mode, width)
        .filter(usual)
        .filter(inside)
        .filter(reached)
        .map(|channel| (channel, width))
        .collect();
    if channels.is_empty() {
        return Err(format!(
            "{mode} has no {width} MHz channel from {low} to {high} MHz"
        ));
    }
    Ok(channels)
}

pub fn whole_bands(
    spectrum: &Spectrum,
    mode: Mode,
    width: Bandwidth,
    shared: bool,
    options: &Options,
    coverage: &mut Coverage,
) -> Result<Channels, Problem> {
    let mut bands = spectrum.bands.clone();
    if bands.contains(&Band::Ghz6) && mode >= Mode::Ax {
        coverage.out_of_scope.push((Band::Ghz6, mode, width));
    }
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
            Ok(_) => return Err(format!("{mode} has no channel in this band").into()),
            Err(cause) => return Err(cause.into()),
        }
    }
    let only_2_4 = !mode.has_band(Band::Unii1);
    if bands.is_empty() && only_2_4 {
        bands = vec![Band::Ghz2_4];
    } else if (bands.is_empty() || spectrum.vague) && !only_2_4 {
        let open = |band: &Band| {
            spectrum.bands.is_empty() || (spectrum.bands.contains(band) && FIVE_GHZ.contains(band))
        };
        let chosen: Vec<Band> = options.band.iter().copied().filter(open).collect();
        if chosen.is_empty() {
            let cause = match spectrum.vague {
                true => format!(
                    "its band could be any of {}, and it names no channel",
                    band_names(&bands)
                ),
                false => format!("no band and no channel is given for {mode}"),
            };
            return Err(Problem {
                cause,
                hint: Some("name the bands, as in --band U-NII-1,U-NII-3"),
            });
        }
        bands.retain(|band| !FIVE_GHZ.contains(band));
        bands.extend(chosen);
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
        )
        .into());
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

fn spans(spans: &[Span]) -> String {
    let text = |&(first, last): &Span| {
        if first == last {
            first.to_string()
        } else {
            format!("{first}-{last}")
        }
    };
    spans.iter().map(text).collect::<Vec<_>>().join(", ")
}
