//! Modes, bandwidths and data rates in a label.

use sarpilot_core::radio::{Bandwidth, Mode, Rate};

use super::bluetooth::Bluetooth;
use super::modulation::Modulation;
use super::spectrum::narrow;
use super::{Key, Phrases, is_filler};

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Modes {
    /// Each mode, with the width that was written beside it.
    pub list: Vec<(Mode, Option<Bandwidth>)>,
    /// The modes come from prefixes such as VHT, and yield to a mode that is spelt out.
    implied: bool,
    /// Widths that stood without a mode.
    pub widths: Vec<Bandwidth>,
    pub rates: Vec<Rate>,
    pub eighty_plus_eighty: bool,
    /// From a name such as "Wi-Fi 6".
    generation: Option<Mode>,
    /// The "a" of "802.11an", which beside a width that it lacks only tells the band.
    band_letter: Option<Mode>,
    pub modulation: Modulation,
    pub bluetooth: Bluetooth,
}

/// "n40" alone is also a cellular band.
pub fn prove_wifi(modes: &Modes, marked: bool) -> bool {
    marked || modes.implied || modes.list.iter().any(|&(mode, _)| mode != Mode::N)
}

impl Modes {
    /// May be called ahead of [`super::recognise`], by a reader whose own words occur in these phrases.
    pub fn recognise_modulation(&mut self, key: Key, text: &mut Phrases) {
        self.bluetooth.recognise(text);
        self.modulation.recognise(key, text);
    }

    pub fn is_bluetooth(&self) -> bool {
        self.bluetooth.named && self.list.is_empty()
    }

    pub fn names_mode(&self) -> bool {
        !self.list.is_empty()
            || self.bluetooth.named
            || self.modulation.dsss
            || self.modulation.ofdm
    }

    pub fn selects(&self) -> bool {
        self.names_mode()
            || !self.widths.is_empty()
            || !self.rates.is_empty()
            || self.eighty_plus_eighty
    }

    pub fn recognise_rates(&mut self, key: Key, text: &mut Phrases) {
        self.eighty_plus_eighty = text.take_any(pattern!(r"80 ?\+ ?80(?: ?mhz)?"));
        // Of a range only the lowest rate matters: higher rates at the same limit fold into it.
        text.take(
            pattern!(r"mcs ?(\d{1,2})(?: ?(?:[-~/,]|to) ?(?:mcs ?)?\d{1,2}\b)*"),
            |parts, _| {
                self.rates.extend(parts[1].parse().map(Rate::Mcs));
                true
            },
        );
        if key == Key::Rate {
            text.take(pattern!(r"\b(?:v?ht|he|eht)(\d)\b"), |parts, _| {
                self.rates.extend(parts[1].parse().map(Rate::Mcs));
                true
            });
        }
        let rates = match key {
            Key::Rate => {
                pattern!(r"\b(?P<only>\d{1,4}(?:\.\d|,5\b)?(?: ?(?:mbps|mbit/s|mb/s|m))?)\b")
            }
            _ => pattern!(
                r"\b(?:\d{1,2}(?:\.\d)? ?(?:[-~/]|to) ?)*\d{1,4}(?:[.,]\d)? ?(?:mbps|mbit/s|mb/s)|\b(?:1|2|3|5\.5|6|9|11|12|18|24|36|48|54)m\b"
            ),
        };
        text.take(rates, |parts, _| {
            let numbers = pattern!(r"\d+(?:[.,]\d)?").find_iter(&parts[0]);
            let mbps =
                numbers.filter_map(|number| number.as_str().replace(',', ".").parse::<f64>().ok());
            self.rates
                .extend(mbps.map(|mbps| Rate::Kbps((mbps * 1000.0).round() as u32)));
            true
        });
    }

    /// Blanks out "802.11" and the "11" of "11ac". Tells whether there was one.
    pub fn recognise_marks(&mut self, text: &mut Phrases) -> bool {
        text.take(pattern!(r"\bwi-?fi ?(6e|[4-7])\b"), |parts, _| {
            self.generation = Some(match &parts[1] {
                "4" => Mode::N,
                "5" => Mode::Ac,
                "7" => Mode::Be,
                _ => Mode::Ax,
            });
            true
        });
        let full = text.take_any(pattern!(r"(?:ieee ?)?802[., ]{0,2}11"));
        text.take_any(pattern!(
            r"\b(?P<only>11) ?(?:ac|ax|be|[abgn])+(?:v?ht|he|eht)?(?:\b|\d)"
        )) || full
    }

    /// Reads modes and widths from what is left of the text, and gives back the other words.
    pub fn recognise_words(&mut self, key: Key, marked: bool, text: &Phrases) -> Vec<String> {
        let (mut unknown, mut letters) = (Vec::new(), Vec::new());
        // Modes, and the widths that follow them: "a/n HT20/ac VHT40" has two such runs.
        let mut runs: Vec<(Vec<Mode>, Vec<Bandwidth>)> = vec![Default::default()];
        let mut after_width = false;
        for token in pattern!(r"\p{L}+|\d+(?:\.\d+)?").find_iter(text.rest()) {
            let word = token.as_str();
            let width = match word.strip_suffix(".0").unwrap_or(word) {
                "22" if key == Key::Bandwidth => Some(Bandwidth(20)),
                // Bluetooth's.
                "1" | "2" if key == Key::Bandwidth => word[..1].parse().ok().map(Bandwidth),
                number => number.parse::<u16>().ok().and_then(|_| number.parse().ok()),
            };
            let was_after_width = std::mem::replace(&mut after_width, width.is_some());
            if let (Some(width), Some(run)) = (width, runs.last_mut()) {
                run.1.push(width);
            } else if is_filler(word)
                || matches!(word, "and" | "or" | "to")
                || (word == "m" && was_after_width)
            {
            } else if let Some((spelt, prefix)) = split_letters(word) {
                let (modes, widths) = runs.last().cloned().unwrap_or_default();
                let implied = prefix.filter(|mode| {
                    spelt.is_empty()
                        && (modes.is_empty() || (!widths.is_empty() && !modes.contains(mode)))
                });
                if !widths.is_empty()
                    && !modes.is_empty()
                    && (!spelt.is_empty() || implied.is_some())
                {
                    runs.push(Default::default());
                }
                if let [letter @ (Mode::A | Mode::G), Mode::N | Mode::Ac, ..] = spelt[..] {
                    self.band_letter = Some(letter);
                }
                if prefix.is_none() || !spelt.is_empty() {
                    letters.push(word.to_owned());
                }
                if let Some(run) = runs.last_mut() {
                    run.0.extend(spelt.into_iter().chain(implied));
                }
            } else {
                unknown.push(word.to_owned());
            }
        }
        // Among unknown words, "a" and "be" are English.
        if !marked && !unknown.is_empty() {
            return unknown;
        }
        for (modes, widths) in runs {
            if modes.is_empty() {
                self.widths.extend(&widths);
            }
            for &mode in &modes {
                let widths = widths.iter().map(|&width| (mode, Some(width)));
                let before = self.list.len();
                self.list.extend(widths);
                if self.list.len() == before {
                    self.list.push((mode, None));
                }
            }
        }
        self.list.sort();
        self.list.dedup();
        self.widths.sort();
        self.widths.dedup();
        self.implied = letters.is_empty() && !self.list.is_empty();
        if let Some(mode) = self
            .generation
            .take()
            .filter(|_| key == Key::Mode && self.list.is_empty())
        {
            self.list.push((mode, None));
        }
        unknown
    }

    pub fn join(&mut self, other: &Self) -> Result<(), &'static str> {
        let clash = |one: &Self, other: &Self| one.is_bluetooth() && !other.list.is_empty();
        if clash(self, other) || clash(other, self) {
            return Err("radio");
        }
        self.bluetooth.join(&other.bluetooth).ok_or("mode")?;
        self.modulation.join(&other.modulation);
        self.band_letter = self.band_letter.or(other.band_letter);
        let mut other = other.clone();
        if !self.list.is_empty() && !other.list.is_empty() {
            if other.implied {
                other.keep_only_widths();
            } else if self.implied {
                self.keep_only_widths();
            }
        }
        if self.list.is_empty() {
            (self.list, self.implied) = (other.list, other.implied);
        } else if !other.list.is_empty() {
            let agreed = |&(mode, width): &(Mode, Option<Bandwidth>)| {
                let same = other.list.iter().filter(move |their| {
                    their.0 == mode && (width.is_none() || their.1.is_none() || their.1 == width)
                });
                same.map(move |their| (mode, width.or(their.1)))
            };
            self.list = self.list.iter().flat_map(agreed).collect();
            if self.list.is_empty() {
                return Err("mode");
            }
        }
        self.eighty_plus_eighty |= other.eighty_plus_eighty;
        narrow(&mut self.widths, &other.widths).ok_or("bandwidth")?;
        narrow(&mut self.rates, &other.rates).ok_or("data rate")
    }

    /// Each mode with each width that goes with it.
    pub fn configurations(&self) -> Result<Vec<(Mode, Option<Bandwidth>)>, String> {
        if self.list.is_empty() {
            return Ok(self.implied_by_modulation());
        }
        let apart = &self.widths;
        let mut all = Vec::new();
        for &(mode, beside) in &self.list {
            match beside {
                None if !apart.is_empty() => {
                    all.extend(apart.iter().map(|&width| (mode, Some(width))))
                }
                Some(width) if !apart.is_empty() && !apart.contains(&width) => {}
                _ => all.push((mode, beside)),
            }
        }
        if all.is_empty() {
            return Err(format!(
                "the mode's bandwidth disagrees with the {} MHz given beside it",
                apart[0]
            ));
        }
        let wide = |width: Option<Bandwidth>| width.is_some_and(|width| width.0 > 20);
        all.retain(|&(mode, width)| Some(mode) != self.band_letter || !wide(width));
        Ok(all)
    }

    fn implied_by_modulation(&self) -> Vec<(Mode, Option<Bandwidth>)> {
        let is_legacy = self.widths.iter().all(|width| width.0 == 20)
            && self.modulation.tones.is_empty()
            && !self.rates.iter().any(|rate| matches!(rate, Rate::Mcs(_)));
        let Modulation { dsss, ofdm, .. } = self.modulation;
        let modes = match self.bluetooth.named {
            true => self.bluetooth.modes(&self.rates),
            false => [(dsss, Mode::B), (ofdm, Mode::A), (ofdm, Mode::G)]
                .into_iter()
                .filter_map(|(named, mode)| (named && is_legacy).then_some(mode))
                .collect(),
        };
        let with_width = |mode: Mode| (mode, Some(mode.narrowest_bandwidth()));
        modes.into_iter().map(with_width).collect()
    }

    fn keep_only_widths(&mut self) {
        self.widths
            .extend(self.list.drain(..).filter_map(|(_, width)| width));
    }

    pub fn default_to(&mut self, caption: &Self) {
        if self.is_bluetooth() && !caption.is_bluetooth() {
            return;
        }
        self.modulation.default_to(&caption.modulation);
        if self.list.is_empty() {
            self.bluetooth.default_to(&caption.bluetooth);
            self.list.clone_from(&caption.list);
            self.band_letter = caption.band_letter;
            self.eighty_plus_eighty |= caption.eighty_plus_eighty;
            if self.rates.is_empty() {
                self.rates.clone_from(&caption.rates);
            }
        }
        if self.widths.is_empty() && self.list.iter().all(|(_, width)| width.is_none()) {
            self.widths.clone_from(&caption.widths);
        }
    }
}

/// The lowest of the `listed` rates that `mode` has. Where several modes share the list, it may have none.
pub fn rate(mode: Mode, listed: &[Rate], several_modes: bool) -> Result<Rate, String> {
    /// MCS0 in kbit/s, over widths and guard intervals.
    const MCS0: [u32; 16] = [
        6500, 7200, 7300, 8100, 8600, 13_500, 14_600, 15_000, 16_300, 17_200, 29_300, 32_500,
        34_000, 36_000, 58_500, 68_100,
    ];
    if mode.is_bluetooth() {
        return Ok(mode.lowest_rate());
    }
    let as_mcs = |&rate: &Rate| match rate {
        Rate::Kbps(kbps) if mode >= Mode::N && (kbps == 0 || MCS0.contains(&kbps)) => Rate::Mcs(0),
        _ => rate,
    };
    match (
        listed
            .iter()
            .map(as_mcs)
            .filter(|&rate| mode.has_rate(rate))
            .min(),
        listed.first(),
    ) {
        (Some(rate), _) => Ok(rate),
        (None, Some(rate)) if !several_modes => Err(format!(
            "{mode} has no rate {rate}; expected a form such as {}",
            mode.lowest_rate()
        )),
        (None, _) => Ok(mode.lowest_rate()),
    }
}

/// Splits "bgn", "acvht" or "he" into the modes that it spells and the mode that its prefix implies.
fn split_letters(word: &str) -> Option<(Vec<Mode>, Option<Mode>)> {
    const PREFIXES: [(&str, Mode); 5] = [
        ("vht", Mode::Ac),
        ("eht", Mode::Be),
        ("ht", Mode::N),
        ("hew", Mode::Ax),
        ("he", Mode::Ax),
    ];
    const LONGEST_FIRST: [Mode; 7] = [
        Mode::Ac,
        Mode::Ax,
        Mode::Be,
        Mode::A,
        Mode::B,
        Mode::G,
        Mode::N,
    ];
    let mut rest = word.strip_suffix("mode").unwrap_or(word);
    let mut spelt = Vec::new();
    while !rest.is_empty() {
        if let Some(&(_, mode)) = PREFIXES.iter().find(|(prefix, _)| *prefix == rest) {
            return Some((spelt, Some(mode)));
        }
        let mode = LONGEST_FIRST
            .into_iter()
            .find(|mode| rest.starts_with(mode.letters()) && !spelt.contains(mode))?;
        spelt.push(mode);
        rest = &rest[mode.letters().len()..];
    }
    Some((spelt, None))
}
