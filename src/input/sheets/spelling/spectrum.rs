//! Bands, channels and frequencies in a label.

use sarpilot_core::radio::{Band, Channel, Mhz};

use super::{Key, Phrases};

pub const FIVE_GHZ: [Band; 5] = [
    Band::Unii1,
    Band::Unii2A,
    Band::Unii2C,
    Band::Unii3,
    Band::Unii4,
];

/// First and last, in channel numbers or MHz; equal for a single one.
pub type Interval = (u16, u16);

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Spectrum {
    pub bands: Vec<Band>,
    /// The name fits these bands without saying which of them the device has: "5 GHz", "U-NII-2".
    pub vague: bool,
    /// The bands come from a caption or from a row above, so a channel outranks them.
    pub borrowed: bool,
    /// A band that was given by its frequencies.
    pub extent: Vec<Interval>,
    pub channels: Vec<Interval>,
    pub frequencies: Vec<Interval>,
    /// 0, 1 and 2 for "low", "mid" and "high".
    pub low_mid_high: Vec<usize>,
    /// From "Band 1" to "Band 4". Some makers count U-NII-2A and U-NII-2C as one band, and some as two.
    pub numbered: Vec<u8>,
}

/// Keeps what both lists hold, where an empty list allows anything. `None` if nothing is left.
pub fn narrow<T: Clone + PartialEq>(own: &mut Vec<T>, other: &[T]) -> Option<()> {
    if own.is_empty() {
        own.extend_from_slice(other);
    } else if !other.is_empty() {
        own.retain(|item| other.contains(item));
        own.first()?;
    }
    Some(())
}

pub fn looks_like_date(text: &str) -> bool {
    pattern!(r"(?i)^\d{1,2}[-./ ]{1,2}(?:jan|feb|m[aä]r|apr|ma[iy]|jun|jul|aug|sep|o[ck]t|nov|de[cz])|^(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[-. ]+\d|^(?:19|20)\d\d[-/.]\d|^\d{1,2}[-/.]\d{1,2}[-/.](?:19|20)\d\d\b|\d月|^[34]\d{4}$").is_match(text)
}

fn is_centre(mhz: u16) -> bool {
    Channel::at(Mhz(mhz.into())).is_some()
}

/// "2412", "2.412" and "2,412" are one frequency.
fn megahertz(number: &str) -> Option<u16> {
    let value: f64 = number.replace(',', ".").parse().ok()?;
    let mhz = if value < 10.0 { value * 1000.0 } else { value };
    (2400.0..=7125.0).contains(&mhz).then(|| mhz.round() as u16)
}

impl Spectrum {
    pub fn recognise_bands(&mut self, key: Key, text: &mut Phrases) {
        let unii = pattern!(
            r"\bu?-? ?nii[ -]*(?:band ?)?([1-8](?:[ -]?(?:extended|ext|[ace])\b|[ace])?(?: ?[/&+,~-] ?[1-8][ace]?\b)*)\b"
        );
        text.take(unii, |parts, _| {
            for part in pattern!(r"([~-] ?)?([1-8])(?:[ -]?([ace]))?").captures_iter(&parts[1]) {
                let named = match format!(
                    "unii{}{}",
                    &part[2],
                    part.get(3).map_or("", |letter| letter.as_str())
                )
                .parse()
                {
                    Ok(band) => vec![band],
                    Err(_) if &part[2] == "2" => {
                        self.vague = true;
                        vec![Band::Unii2A, Band::Unii2C]
                    }
                    Err(_) => return false,
                };
                if let (Some(_), Some(&first)) = (part.get(1), self.bands.last()) {
                    let between =
                        |band: &Band| (first..named[0]).contains(band) && *band != Band::Unii1And2A;
                    self.bands.extend(Band::ALL.into_iter().filter(between));
                }
                self.bands.extend(named);
            }
            true
        });
        text.take(pattern!(r"\bw5([236])\b"), |parts, _| {
            self.bands.push(match &parts[1] {
                "2" => Band::Unii1,
                "3" => Band::Unii2A,
                _ => Band::Unii2C,
            });
            true
        });
        let mut numbered = Vec::new();
        text.take(
            pattern!(r"\b(?:band ?|b)([1-4]|i{1,3}|iv)\b"),
            |parts, _| {
                let roman = if &parts[1] == "iv" {
                    4
                } else {
                    parts[1].len() as u8
                };
                numbered.push(parts[1].parse().unwrap_or(roman));
                true
            },
        );
        // In a longer text, "Wi-Fi 6E" describes the product.
        let six_e = pattern!(r"(?i)^(?:wi-?fi|wlan)?[ _]?6e$").is_match(&text.typed);
        if six_e && key != Key::Mode && text.take_any(pattern!(r"6e")) {
            self.bands.extend(Band::Ghz6.parts());
        }
        let lists_channels = matches!(key, Key::Channel | Key::Frequency);
        if !lists_channels && !pattern!(r"\bch").is_match(text.rest()) {
            self.recognise_extent(text);
        }
        let (mut whole_five, mut six) = (false, false);
        let names = match key {
            Key::Band => pattern!(
                r"(?:\b|wlan|wifi)(?P<only>(2[.,]45?|5[.,][235689]|[56]|2400|2450|5[235689]00)(?: ?(?:ghz|mhz|g))?)(?:$|[^0-9a-z.,]|wlan|wifi|, )"
            ),
            _ => pattern!(
                r"(?:\b|wlan|wifi)(?P<only>(2[.,]45?|5[.,][235689]|[56]) ?(?:ghz|g)|2\.4|5\.8)(?:\b|wlan|wifi)"
            ),
        };
        text.take(names, |parts, _| {
            let number = parts.get(2).map_or(&parts[1], |number| number.as_str());
            if lists_channels && number.len() > 1 && megahertz(number).is_some_and(is_centre) {
                return false;
            }
            whole_five |= number == "5";
            let band = number.parse::<Band>().ok();
            six |= band == Some(Band::Ghz6);
            self.bands.extend(band.filter(|&band| band != Band::Ghz6));
            true
        });
        // In "5 GHz U-NII-1" and "Band 3 (5470-5725)" the closer name counts.
        if !self.bands.iter().any(|band| FIVE_GHZ.contains(band)) {
            for &number in &numbered {
                self.bands.extend(match number {
                    1 => &FIVE_GHZ[..1],
                    2 => &FIVE_GHZ[1..3],
                    3 => &FIVE_GHZ[2..4],
                    _ => &FIVE_GHZ[3..4],
                });
                self.vague |= number > 1;
            }
            if whole_five && numbered.is_empty() {
                self.add_vague(&FIVE_GHZ);
            }
            self.numbered = numbered;
        }
        if six && !self.bands.iter().any(|band| band.is_6_ghz()) {
            self.bands.extend(Band::Ghz6.parts());
        }
        if text.take_any(pattern!(r"\bdts\b")) && self.bands.is_empty() {
            self.bands.push(Band::Ghz2_4);
        }
        if text.take_any(pattern!(r"\bu-?nii\b")) && self.bands.is_empty() {
            self.add_vague(&FIVE_GHZ);
        }
        self.bands.sort();
        self.bands.dedup();
    }

    fn add_vague(&mut self, bands: &[Band]) {
        self.bands.extend(bands);
        self.vague = true;
    }

    fn recognise_extent(&mut self, text: &mut Phrases) {
        let range = pattern!(
            r"\b([2567](?:\d{3}(?:[.,]\d)?|[.,]\d{1,4})) ?(?:[mg]hz|g)? ?(?:[-~]|to) ?([2567](?:\d{3}(?:[.,]\d)?|[.,]\d{1,4})) ?(?:[mg]hz|g\b)?"
        );
        text.take(range, |parts, _| {
            let Some((low, high)) = megahertz(&parts[1])
                .zip(megahertz(&parts[2]))
                .filter(|(low, high)| low < high)
            else {
                return false;
            };
            let inside = (low + 5..high.saturating_sub(4)).chain([low.midpoint(high)]);
            let mut bands: Vec<Band> = inside.filter_map(|mhz| Band::at(Mhz(mhz.into()))).collect();
            bands.dedup();
            self.bands.extend(bands);
            self.extent.push((low, high));
            true
        });
    }

    pub fn recognise_channels(&mut self, key: Key, text: &mut Phrases) {
        text.take(
            pattern!(r"\b(?:(low(?:est)?)|(mid(?:dle)?)|(high))\b"),
            |parts, _| {
                self.low_mid_high
                    .extend((0..3).find(|at| parts.get(at + 1).is_some()));
                true
            },
        );
        let lists = match key {
            Key::Channel | Key::Frequency => pattern!(
                r"(?:\bch(?:annels?|an|s)?[ .:#-]*)?\d(?:\d|[ ,;/&~.()\[\]-]|to|and|thru|through|channel|ch|[mg]hz)*(?:$|\b)|\d+"
            ),
            _ => pattern!(
                r"(?:\bch(?:annels?|an|s)?[ .:#-]*\d|\b(?:[2567]\d{3}|[2567]\.\d{2,3})(?:\b|[mg]hz))(?:\d|[ ,;/&~.()\[\]-]|to|and|channel|ch|[mg]hz)*(?:$|\b)"
            ),
        };
        text.take(lists, |parts, _| self.read_list(key, &parts[0]).is_some());
    }

    /// Reads "1, 6-11", "Ch 54 (5270 MHz)" or "1 (2412) - 11 (2462)".
    fn read_list(&mut self, key: Key, list: &str) -> Option<()> {
        let tokens = match key {
            Key::Frequency => pattern!(r"\b[2567],\d{1,3}|\d+(?:\.\d+)?|[-~,;/&]|to|thr|and"),
            _ => pattern!(
                r"\b(?:2,4\d\d|5,(?:1[89]|[2-8]\d)[05])|\b[25],\d{1,2} ?ghz|\d+(?:\.\d+)?|[-~,;/&]|to|thr|and"
            ),
        };
        // Channel numbers, then frequencies.
        let mut spans: [Vec<Interval>; 2] = Default::default();
        let mut ranging = [false; 2];
        let mut leading: Option<usize> = None;
        for token in tokens.find_iter(list) {
            let token = token.as_str().trim_end_matches("ghz").trim();
            if !token.starts_with(|c: char| c.is_ascii_digit()) {
                ranging = [leading.is_some() && matches!(token, "-" | "~" | "to" | "thr"); 2];
                continue;
            }
            let whole = token
                .strip_suffix(".0")
                .or(token.strip_suffix(".00"))
                .unwrap_or(token);
            let (class, number) = match whole.parse::<u16>() {
                Ok(channel @ ..=233) => (0, channel),
                _ => (1, megahertz(token)?),
            };
            // The dash of "1-2412" pairs a channel with its frequency.
            if *leading.get_or_insert(class) != class && ranging == [true; 2] {
                ranging = [false; 2];
            }
            match spans[class]
                .last_mut()
                .filter(|_| std::mem::take(&mut ranging[class]))
            {
                Some(span) if span.0 == span.1 && span.0 < number => span.1 = number,
                Some(_) => return None,
                None => spans[class].push((number, number)),
            }
        }
        // "36-" has lost its end.
        if ranging == [true; 2] {
            return None;
        }
        let [channels, frequencies] = spans;
        self.channels.extend(channels);
        self.frequencies.extend(frequencies);
        Some(())
    }

    pub fn names_channels(&self) -> bool {
        !self.channels.is_empty() || !self.frequencies.is_empty()
    }

    /// Channel numbers repeat at 6 GHz, so only a frequency or a band can tell.
    pub fn is_6_ghz(&self) -> bool {
        let at_6_ghz = |span: &Interval| Band::at(Mhz(span.0.into())).is_some_and(Band::is_6_ghz);
        match self.frequencies.is_empty() {
            true => !self.bands.is_empty() && self.bands.iter().all(|band| band.is_6_ghz()),
            false => self.frequencies.iter().all(at_6_ghz),
        }
    }

    pub fn join(&mut self, other: &Self) -> Result<(), &'static str> {
        if !other.bands.is_empty() {
            self.vague = other.vague && (self.vague || self.bands.is_empty());
        }
        narrow(&mut self.bands, &other.bands).ok_or("band")?;
        narrow(&mut self.extent, &other.extent).ok_or("band")?;
        narrow(&mut self.channels, &other.channels).ok_or("channel")?;
        self.low_mid_high.extend(&other.low_mid_high);
        self.numbered.extend(&other.numbered);
        narrow(&mut self.frequencies, &other.frequencies).ok_or("frequency")
    }

    pub fn default_to(&mut self, caption: &Self) {
        if !self.names_channels() {
            self.channels.clone_from(&caption.channels);
            self.frequencies.clone_from(&caption.frequencies);
        }
        let closer = self.vague
            && !caption.vague
            && !caption.bands.is_empty()
            && caption.bands.iter().all(|band| self.bands.contains(band));
        if self.bands.is_empty() || closer {
            self.bands.clone_from(&caption.bands);
            self.extent.clone_from(&caption.extent);
            self.numbered.clone_from(&caption.numbered);
            (self.vague, self.borrowed) = (caption.vague, true);
        }
    }
}
