//! What a label says beyond the mode: modulation, resource unit and 6 GHz power class.

use std::collections::BTreeSet;

use sarpilot_core::radio::Tones;
use sarpilot_core::words::name_key;

use super::{Key, Phrases};

const UNIT: &str = "(?:(?:[234] ?[x× ] ?)?996|26|52|106|242|484)t?";

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Modulation {
    /// The name key of each phrase. Limits for one channel may differ by these.
    pub qualifiers: BTreeSet<String>,
    pub tones: BTreeSet<Tones>,
    /// These two stand for a mode where none is named.
    pub dsss: bool,
    pub ofdm: bool,
}

/// "26", "484+242" or "26/52/106".
fn sizes() -> String {
    let sum = format!(r"{UNIT}(?: ?\+ ?{UNIT})*");
    format!("{sum}(?: ?[/,&] ?(?:ru ?)?{sum})*")
}

impl Modulation {
    pub fn recognise(&mut self, key: Key, text: &mut Phrases) {
        let units = match key {
            Key::Qualifier => pattern!(format!(r"\b(?:m?ru[ -]?)?{}(?: ?-?tones?)?\b", sizes())),
            _ => pattern!(format!(
                r"\bm?ru[ -]?{0}(?: ?-?tones?)?\b|\b{0} ?-?(?:tones?|t|ru)\b",
                sizes()
            )),
        };
        text.take(units, |parts, typed| {
            // The star of "2*996" has gone with the footnote marks.
            let listed = pattern!(r"([234]) +996").replace_all(&parts[0], "${1}x996");
            let sizes = listed.split(['/', ',', '&']);
            self.tones
                .extend(sizes.filter_map(|size| size.parse::<Tones>().ok()));
            self.qualifiers.insert(name_key(typed));
            true
        });
        let others = pattern!(
            r"\b(?:(?:full|partial) ?(?:ru|tones?)|m?ru ?\d*|\d+ ?-?(?:tones?|t)|su|ofdma|punctur(?:ed?|ing)|d?[bq]psk|\d* ?-?qam(?: ?-?\d+)?|lpi|vlp|sp|standard power|low power indoor|very low power)\b"
        );
        text.take(others, |_, typed| {
            self.qualifiers.insert(name_key(typed));
            true
        });
        self.dsss |= pattern!(r"\b(?:dsss|cck)\b").is_match(text.rest());
        self.ofdm |= pattern!(r"\bofdm\b").is_match(text.rest());
        if key == Key::Qualifier && !text.typed.eq_ignore_ascii_case("full") {
            self.tones.extend(text.typed.parse::<Tones>());
            self.qualifiers.insert(name_key(&text.typed));
        }
        if key == Key::Qualifier {
            // What is left of "52/40" is the unit's index, and no bandwidth.
            text.take_any(pattern!(r"^[0-9 /,()-]+$|\b(?:full|partial)\b"));
        }
    }

    pub fn join(&mut self, other: &Self) {
        self.qualifiers.extend(other.qualifiers.iter().cloned());
        self.tones.extend(&other.tones);
        self.dsss |= other.dsss;
        self.ofdm |= other.ofdm;
    }

    pub fn default_to(&mut self, caption: &Self) {
        self.qualifiers.extend(caption.qualifiers.iter().cloned());
        if self.tones.is_empty() {
            self.tones.clone_from(&caption.tones);
        }
        if !self.dsss && !self.ofdm {
            (self.dsss, self.ofdm) = (caption.dsss, caption.ofdm);
        }
    }
}
