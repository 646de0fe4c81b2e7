//! From a number's labels to the modes, bandwidths and channels that it covers.

use sarpilot_core::radio::{Band, Bandwidth, Channel, Mhz, Mode, Signal};

use super::channels::{named_channels, whole_bands};
use super::label::Label;
use super::{Options, Trust};
use crate::input::sheets::spelling::modes;
use crate::input::sheets::spelling::spectrum::{Span, Spectrum};

const SIX_GHZ_FROM: u16 = 5925;

#[derive(Debug, Default, PartialEq)]
pub struct Coverage {
    pub signals: Vec<Signal>,
    pub named: bool,
    pub out_of_scope: Vec<(Band, Mode, Bandwidth)>,
    /// The bands of an 80+80 MHz mode, if the labels name that mode.
    pub bands_80_plus_80: Option<Vec<Band>>,
    /// Combinations that the labels list but that cannot be tested.
    pub left_out: Vec<String>,
}

/// Why the labels cover nothing, and the flag that helps if there is a special one.
#[derive(Debug)]
pub struct Problem {
    pub cause: String,
    pub hint: Option<&'static str>,
}

impl From<String> for Problem {
    fn from(cause: String) -> Self {
        Self { cause, hint: None }
    }
}

pub fn cover(label: &Label, options: &Options) -> Result<Coverage, Problem> {
    let spectrum = &label.spectrum;
    let mut coverage = Coverage {
        named: spectrum.names_channels(),
        ..Coverage::default()
    };
    if label.modes.list.is_empty() {
        return Err("no mode, such as 802.11b, is given for this power"
            .to_owned()
            .into());
    } else if spectrum.by_position && !coverage.named {
        return Err("its channel is given as low, mid or high, without a number"
            .to_owned()
            .into());
    }
    let mut configurations = label.modes.configurations()?;
    if label.modes.eighty_plus_eighty {
        coverage
            .left_out
            .push("80+80 MHz, which is not evaluated and must be considered on its own".to_owned());
        coverage.bands_80_plus_80 = Some(bands_named(spectrum));
        configurations.retain(|(_, width)| width.is_some());
    }
    let several_modes = configurations
        .iter()
        .any(|other| other.0 != configurations[0].0);
    let mut first_problem: Option<Problem> = None;
    let mut covered: Vec<Channel> = Vec::new();
    for &(mode, width) in &configurations {
        // In "802.11a/n HT20/HT40" the widths belong to n.
        let width = if several_modes && mode < Mode::N {
            Some(Bandwidth(20))
        } else {
            width
        };
        let rate = modes::rate(mode, &label.modes.rates, several_modes)?;
        let channels = match width.filter(|&width| !mode.has_bandwidth(width)) {
            Some(width) => Err(format!("{mode} has no {width} MHz channels").into()),
            None if is_six_ghz(spectrum, mode)? => {
                coverage
                    .out_of_scope
                    .push((Band::Ghz6, mode, width.unwrap_or(Bandwidth(20))));
                continue;
            }
            None if coverage.named => {
                named_channels(spectrum, mode, width, configurations.len() > 1, options)
            }
            None => whole_bands(
                spectrum,
                mode,
                width.unwrap_or(Bandwidth(20)),
                configurations.len() > 1,
                options,
                &mut coverage,
            ),
        };
        match channels {
            Err(problem) if problem.hint.is_some() => return Err(problem),
            Err(problem) => {
                coverage.left_out.push(problem.cause.clone());
                first_problem.get_or_insert(problem);
            }
            Ok(channels) => {
                for (channel, bandwidth) in channels {
                    covered.push(channel);
                    match channel.band() {
                        Some(Band::Unii4) => {
                            coverage.out_of_scope.push((Band::Unii4, mode, bandwidth))
                        }
                        _ => coverage.signals.push(Signal {
                            mode,
                            bandwidth,
                            channel,
                            rate,
                            ru_tones: None,
                        }),
                    }
                }
            }
        }
    }
    coverage.out_of_scope.dedup();
    if let Some(problem) =
        first_problem.filter(|_| coverage.signals.is_empty() && coverage.out_of_scope.is_empty())
    {
        return Err(problem);
    }
    let forgotten =
        |&&(first, last): &&Span| first == last && !covered.contains(&Channel::new(first));
    match spectrum.channels.iter().find(forgotten) {
        Some((channel, _)) if !covered.is_empty() && options.trust != Some(Trust::Frequency) => {
            Err(format!("channel {channel} fits none of the row's modes and bandwidths").into())
        }
        _ => Ok(coverage),
    }
}

/// Those of its channels and frequencies, or else those that it names outright.
fn bands_named(spectrum: &Spectrum) -> Vec<Band> {
    let ends = |spans: &[Span]| Vec::from_iter(spans.iter().flat_map(|span| [span.0, span.1]));
    let of_channels = ends(&spectrum.channels)
        .into_iter()
        .map(|number| Channel::new(number).band());
    let of_frequencies = ends(&spectrum.frequencies)
        .into_iter()
        .map(|mhz| Band::at(Mhz(mhz.into())).map(Band::whole));
    let mut bands: Vec<Band> = of_channels.chain(of_frequencies).flatten().collect();
    if bands.is_empty() && !spectrum.vague {
        bands.clone_from(&spectrum.bands);
    }
    bands.sort();
    bands.dedup();
    bands
}

/// Channel numbers repeat at 6 GHz, so only a band or a frequency can tell.
fn is_six_ghz(spectrum: &Spectrum, mode: Mode) -> Result<bool, Problem> {
    let high = spectrum
        .frequencies
        .iter()
        .filter(|span| span.0 >= SIX_GHZ_FROM)
        .count();
    let by_band = spectrum.bands == [Band::Ghz6];
    let six = if spectrum.frequencies.is_empty() {
        by_band
    } else {
        high == spectrum.frequencies.len()
    };
    let contradicted = !spectrum.borrowed
        && !spectrum.bands.is_empty()
        && if six {
            !spectrum.bands.contains(&Band::Ghz6)
        } else {
            by_band
        };
    if contradicted {
        return Err("its band and its frequency disagree".to_owned().into());
    }
    match mode {
        Mode::A | Mode::Ax | Mode::Be => Ok(six),
        _ if six => Err(format!("{mode} does not exist at 6 GHz").into()),
        _ => Ok(false),
    }
}
