//! Bands, channels, modes and units.

mod band;
mod channel;
mod mode;
mod signal;
mod tones;
mod units;

pub use band::{Band, CalibrationPoint};
pub use channel::{Bandwidth, Channel};
pub use mode::{Mode, Rate};
pub use signal::Signal;
pub use tones::Tones;
pub use units::{Dbm, Mhz, Mm, Mw, round_half_up};

/// A word that is not a band, mode, rate, bandwidth or channel.
#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
#[error("{typed:?} is not {what}; expected {expected}")]
pub struct UnknownWord {
    pub typed: String,
    pub what: &'static str,
    pub expected: &'static str,
}

impl UnknownWord {
    fn new(typed: &str, what: &'static str, expected: &'static str) -> Self {
        Self {
            typed: typed.trim().to_owned(),
            what,
            expected,
        }
    }
}

/// Lower case, without the spaces, dashes and underscores that spellings differ in.
fn squeeze(text: &str) -> String {
    text.chars()
        .filter(|c| !c.is_whitespace() && !matches!(c, '-' | '_' | '\u{2010}'..='\u{2015}'))
        .flat_map(char::to_lowercase)
        .collect()
}

/// Stores a type as the text that it displays, and reads it back in any accepted spelling.
macro_rules! as_text {
    ($type:ty) => {
        impl serde::Serialize for $type {
            fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
                to.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $type {
            fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
                String::deserialize(from)?
                    .parse()
                    .map_err(serde::de::Error::custom)
            }
        }

        impl utoipa::PartialSchema for $type {
            fn schema() -> utoipa::openapi::RefOr<utoipa::openapi::Schema> {
                <String as utoipa::PartialSchema>::schema()
            }
        }

        impl utoipa::ToSchema for $type {}
    };
}
use as_text;

#[cfg(test)]
mod tests;
