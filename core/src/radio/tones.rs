//! The size of a resource unit of 802.11ax and be.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::channel::whole_number;
use super::{Bandwidth, UnknownWord, squeeze};

/// The number of subcarriers in a resource unit, or in all the units of a punctured channel.
#[derive(
    Debug,
    Clone,
    Copy,
    PartialEq,
    Eq,
    Hash,
    PartialOrd,
    Ord,
    Serialize,
    Deserialize,
    utoipa::ToSchema,
)]
#[serde(transparent)]
pub struct Tones(pub u16);

impl Tones {
    /// The single units, and the sums of them that 802.11be allows.
    const SIZES: [u16; 16] = [
        26, 52, 78, 106, 132, 242, 484, 726, 996, 1480, 1722, 1992, 2476, 2988, 3472, 3984,
    ];

    pub fn of_full_channel(bandwidth: Bandwidth) -> Option<Self> {
        match bandwidth.0 {
            20 => Some(Self(242)),
            40 => Some(Self(484)),
            80 | 160 | 320 => Some(Self(996 * (bandwidth.0 / 80))),
            _ => None,
        }
    }

    /// " RU106", or nothing for the full channel.
    pub fn suffix(tones: Option<Self>) -> String {
        tones.map(|tones| format!(" RU{tones}")).unwrap_or_default()
    }
}

impl fmt::Display for Tones {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// Reads "106", "RU106", "106T", "484+242" and "2x996".
impl FromStr for Tones {
    type Err = UnknownWord;

    fn from_str(text: &str) -> Result<Self, UnknownWord> {
        let mut word = squeeze(text);
        for noise in ["mru", "ru", "tones", "tone", "t"] {
            word = word.replace(noise, "");
        }
        let product = |term: &str| {
            (term.split(['x', '×', '*']))
                .try_fold(1u16, |all, factor| all.checked_mul(whole_number(factor)?))
        };
        let sum = (word.split('+')).try_fold(0u16, |all, term| all.checked_add(product(term)?));
        sum.filter(|tones| Self::SIZES.contains(tones))
            .map(Self)
            .ok_or_else(|| {
                UnknownWord::new(
                    text,
                    "the size of a resource unit",
                    "26, 52, 106, 242, 484 or 996 tones, or a sum such as 484+242",
                )
            })
    }
}
