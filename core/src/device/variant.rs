//! Another battery, antenna vendor, cover or sample, which is checked at the worst cases.

use super::{AntennaId, ExposureId};

#[derive(Debug, Clone, PartialEq)]
pub struct Variant {
    pub name: String,
    /// Of the unit that is scanned for it.
    pub serial: Option<String>,
    /// Rule E2.
    pub is_headset: bool,
    pub exposures: Vec<ExposureId>,
    pub antennas: Vec<AntennaId>,
}

impl Variant {
    pub fn applies_to(&self, antenna: AntennaId, exposure: ExposureId) -> bool {
        self.antennas.contains(&antenna) && self.exposures.contains(&exposure)
    }
}
