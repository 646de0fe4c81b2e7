//! The clauses of the KDBs, one small function each, to be held against their text.
//!
//! A clause gets numbers and gives an answer. It keeps no record and knows nothing of what is still
//! to be measured: that is the work of `walk`. Every threshold is in `thresholds`.

pub mod bands;
pub mod bluetooth;
pub mod channels;
pub mod configurations;
pub mod doubts;
pub mod exclusion;
pub mod positions;
pub mod repeats;
pub mod reported;
pub mod sides;
pub mod simultaneous;
pub mod six_ghz;
#[cfg(test)]
mod tests;
pub mod variants;

use super::ids::ResultId;

/// A scan's reported SAR.
#[derive(Debug, Clone, Copy)]
pub struct Reported {
    pub scan: ResultId,
    pub w_kg: f64,
}

/// The scan that decided, and the threshold that it was held against.
#[derive(Debug, Clone, Copy)]
pub struct Compared {
    pub scan: ResultId,
    pub threshold: f64,
}

/// Whether the next position or channel is to be measured.
#[derive(Debug, Clone, Copy)]
pub enum Next {
    Enough(Compared),
    Measure(Compared),
}

impl Next {
    fn if_above(Reported { scan, w_kg }: Reported, threshold: f64) -> Self {
        let compared = Compared { scan, threshold };
        if w_kg > threshold {
            Self::Measure(compared)
        } else {
            Self::Enough(compared)
        }
    }
}
