//! From a number's labels to the modes, bandwidths and channels that it covers.

use sarpilot_core::radio::{Band, Bandwidth, Channel, Mhz, Mode, Signal, Tones};

use super::channels::{self, Channels};
use super::label::Label;
use super::refusal::{Flag, Refusal};
use super::{Options, Trust};
use crate::input::sheets::spelling::modes;
use crate::input::sheets::spelling::spectrum::{FIVE_GHZ, Interval, Spectrum};

/// How closely labels name their channels. A closer limit overrides a looser one.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rank {
    /// As "5 GHz" or "Bluetooth", which is taken for all that it may mean.
    Vague,
    #[default]
    Band,
    Channel,
}

#[derive(Debug, Default, PartialEq)]
pub struct Coverage {
    pub signals: Vec<Signal>,
    pub rank: Rank,
    /// No band is given. 2.4 GHz stands in, which holds only if the table has no other.
    pub lacks_band: bool,
    /// The bands of an 80+80 MHz mode, if the labels name that mode.
    pub bands_80_plus_80: Option<Vec<Band>>,
    /// Combinations that the labels list but that cannot be tested.
    pub left_out: Vec<String>,
}

pub fn cover(label: &Label, options: &Options) -> Result<Coverage, Refusal> {
    let mut coverage = match label.modes.is_bluetooth() {
        true => bluetooth(label)?,
        false => wifi(label, options)?,
    };
    if options.leniency.skips_newer_bands {
        coverage
            .signals
            .retain(|signal| signal.channel.band().is_some_and(|band| band < Band::Unii4));
    }
    Ok(coverage)
}

fn bluetooth(label: &Label) -> Result<Coverage, String> {
    let mut modes = label.modes.bluetooth.modes(&label.modes.rates);
    let mut coverage = Coverage::default();
    let Spectrum {
        bands, borrowed, ..
    } = &label.spectrum;
    if !borrowed && !bands.is_empty() && !bands.contains(&Band::Ghz2_4) {
        return Err("Bluetooth has no band but 2.4 GHz".to_owned());
    } else if modes.is_empty() {
        (modes, coverage.rank) = (vec![Mode::Br, Mode::Edr, Mode::Le], Rank::Vague);
    } else if label.spectrum.names_channels() {
        coverage.rank = Rank::Channel;
    }
    for &mode in &modes {
        let channels = channels::of_bluetooth(&label.spectrum, mode, modes[0])?;
        (coverage.signals).extend(
            channels
                .into_iter()
                .map(|channel| Signal::bluetooth(mode, channel.number())),
        );
    }
    Ok(coverage)
}

fn wifi(label: &Label, options: &Options) -> Result<Coverage, Refusal> {
    let mut spectrum = label.spectrum.clone();
    let mut coverage = Coverage::default();
    let mut configurations = label.modes.configurations()?;
    if configurations.is_empty() {
        return Err("no mode, such as 802.11b, is given for this power"
            .to_owned()
            .into());
    } else if spectrum.names_channels() {
        coverage.rank = Rank::Channel;
    } else if !spectrum.low_mid_high.is_empty() {
        return Err("its channel is given as low, mid or high, without a number"
            .to_owned()
            .into());
    } else {
        choose_bands(label, &mut spectrum, options, &mut coverage);
    }
    if spectrum.is_6_ghz() && options.leniency.skips_newer_bands {
        return Ok(coverage);
    }
    if label.modes.eighty_plus_eighty {
        (coverage.left_out)
            .push("80+80 MHz, which is not evaluated and must be considered on its own".to_owned());
        coverage.bands_80_plus_80 = Some(bands_named(&label.spectrum));
        configurations.retain(|(_, width)| width.is_some());
    }
    let several_modes = configurations
        .iter()
        .any(|other| other.0 != configurations[0].0);
    let shared = configurations.len() > 1;
    let mut first_problem: Option<Refusal> = None;
    for &(mode, width) in &configurations {
        // In "802.11a/n HT20/HT40" the widths belong to n.
        let width = if several_modes && mode < Mode::N {
            Some(Bandwidth(20))
        } else {
            width
        };
        let rate = modes::rate(mode, &label.modes.rates, several_modes)?;
        let channels: Result<Channels, Refusal> =
            match width.filter(|&width| !mode.has_bandwidth(width)) {
                Some(width) => Err(format!("{mode} has no {width} MHz channels").into()),
                None if coverage.rank == Rank::Channel => {
                    channels::named(&spectrum, mode, width, shared, options)
                }
                None => channels::of_bands(&spectrum, mode, width.unwrap_or(Bandwidth(20)), shared)
                    .map_err(Refusal::from),
            };
        match channels {
            Err(problem) if !problem.remedies.is_empty() => return Err(problem),
            Err(problem) => {
                // "OFDM" never meant both 802.11a and g.
                coverage
                    .left_out
                    .extend((!label.modes.list.is_empty()).then(|| problem.cause.clone()));
                first_problem.get_or_insert(problem);
            }
            Ok(channels) => {
                for (channel, bandwidth) in channels {
                    let signal = Signal {
                        rate,
                        ..Signal::new(mode, bandwidth, channel)
                    };
                    coverage.signals.extend(on_resource_units(signal, label));
                }
            }
        }
    }
    if let Some(problem) = first_problem.filter(|_| coverage.signals.is_empty()) {
        return Err(if coverage.lacks_band {
            lacking_band(configurations[0].0)
        } else {
            problem
        });
    }
    let is_covered = |number: u16| {
        coverage
            .signals
            .iter()
            .any(|signal| signal.channel.number() == number)
    };
    let forgotten = |&&(first, last): &&Interval| first == last && !is_covered(first);
    match spectrum.channels.iter().find(forgotten) {
        Some((channel, _))
            if !coverage.signals.is_empty() && options.trust != Some(Trust::Frequency) =>
        {
            Err(format!("channel {channel} fits none of the row's modes and bandwidths").into())
        }
        _ => Ok(coverage),
    }
}

fn on_resource_units(signal: Signal, label: &Label) -> Vec<Signal> {
    let tones = &label.modes.modulation.tones;
    if tones.is_empty() || !matches!(signal.mode, Mode::Ax | Mode::Be) {
        return vec![signal];
    }
    // A column of resource units serves every bandwidth, so one may be wider than this channel.
    let fits = |&tones: &Tones| Some(tones) <= Tones::of_full_channel(signal.bandwidth);
    tones
        .iter()
        .map(|&tones| signal.on_resource_unit(Some(tones).filter(fits)))
        .collect()
}

/// Settles a band that is vague or missing: by the user's word, or else by all that it may mean.
fn choose_bands(
    label: &Label,
    spectrum: &mut Spectrum,
    options: &Options,
    coverage: &mut Coverage,
) {
    let has = |modes: &[Mode]| {
        label
            .modes
            .list
            .iter()
            .any(|(mode, _)| modes.contains(mode))
    };
    let asked: Vec<Band> = options.band.iter().flat_map(|band| band.parts()).collect();
    if spectrum.bands.is_empty() {
        let only_2_4 = has(&[Mode::B, Mode::G])
            || (label.modes.list.is_empty() && !label.modes.modulation.ofdm);
        spectrum.bands.extend(only_2_4.then_some(Band::Ghz2_4));
        if !asked.is_empty() {
            return spectrum.bands.extend(
                asked
                    .iter()
                    .filter(|&&band| !only_2_4 || band != Band::Ghz2_4),
            );
        } else if has(&[Mode::A, Mode::Ac]) {
            spectrum.bands.extend(FIVE_GHZ);
            spectrum.vague = true;
        } else if !only_2_4 {
            spectrum.bands.push(Band::Ghz2_4);
            coverage.lacks_band = true;
        }
    }
    if spectrum.vague && spectrum.extent.is_empty() {
        let is_answered =
            (asked.iter()).any(|band| FIVE_GHZ.contains(band) && spectrum.bands.contains(band));
        let is_meant = |band: &Band| {
            if is_answered {
                asked.contains(band)
            } else {
                *band != Band::Unii4
            }
        };
        spectrum
            .bands
            .retain(|band| !FIVE_GHZ.contains(band) || is_meant(band));
        if !is_answered {
            coverage.rank = Rank::Vague;
        }
    }
}

pub fn lacking_band(mode: Mode) -> Refusal {
    let bands = |bands: &[Band]| {
        [Flag::new(
            "band",
            Vec::from_iter(bands.iter().map(|band| band.name())),
        )]
    };
    Refusal::from(format!("no band and no channel is given for {mode}"))
        .offer(
            "rows without a band hold at 2.4 and 5 GHz",
            bands(&[&[Band::Ghz2_4][..], &FIVE_GHZ[..4]].concat()),
        )
        .offer("they hold at 2.4 GHz only", bands(&[Band::Ghz2_4]))
        .offer("they hold at 5 GHz only", bands(&FIVE_GHZ[..4]))
}

/// Those of its channels and frequencies, or else those that it names outright.
fn bands_named(spectrum: &Spectrum) -> Vec<Band> {
    let ends = |spans: &[Interval]| Vec::from_iter(spans.iter().flat_map(|span| [span.0, span.1]));
    let of_channels =
        (ends(&spectrum.channels).into_iter()).map(|number| Channel::new(number).band());
    let of_frequencies =
        (ends(&spectrum.frequencies).into_iter()).map(|mhz| Band::at(Mhz(mhz.into())));
    let mut bands: Vec<Band> = of_channels.chain(of_frequencies).flatten().collect();
    if bands.is_empty() && !spectrum.vague {
        bands.clone_from(&spectrum.bands);
    }
    let mut bands: Vec<Band> = bands.into_iter().map(Band::whole).collect();
    bands.sort();
    bands.dedup();
    bands
}
