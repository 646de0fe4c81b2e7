//! Transmitters that may be on together.

use super::{AntennaId, ExposureId, PositionId, RadioId};
use crate::device::Peak;
use crate::radio::{Band, Mode};

/// Another radio, whose SAR was measured elsewhere.
#[derive(Debug, Clone, PartialEq)]
pub struct Radio {
    pub name: String,
    pub sar: Vec<RadioSar>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct RadioSar {
    pub exposure: ExposureId,
    /// `None`: every position of the exposure that has no entry of its own.
    pub position: Option<PositionId>,
    pub reported_w_kg: f64,
    pub peak: Option<Peak>,
    /// Who accepted a peak that rule R5 doubts, and why.
    pub accepted: Option<(String, String)>,
}

impl Radio {
    pub fn at(&self, exposure: ExposureId, position: PositionId) -> Option<&RadioSar> {
        let entry = |position| {
            self.sar
                .iter()
                .find(|sar| (sar.exposure, sar.position) == (exposure, position))
        };
        entry(Some(position)).or_else(|| entry(None))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Combination {
    pub name: String,
    pub exposures: Vec<ExposureId>,
    /// The power state that holds the limits in the combination. `None`: the exposure's own.
    pub state: Option<String>,
    pub wifi: Vec<WifiMember>,
    /// The antennas that send Bluetooth.
    pub bluetooth: Vec<AntennaId>,
    pub radios: Vec<RadioId>,
    pub colocated: Vec<ColocatedGroup>,
}

/// Transmitters that lie so close together that rule M3 counts them as one.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ColocatedGroup {
    /// Their Wi-Fi.
    pub antennas: Vec<AntennaId>,
    pub has_bluetooth: bool,
    pub radios: Vec<RadioId>,
}

/// One Wi-Fi transmission. On several antennas, it is MIMO.
#[derive(Debug, Clone, PartialEq)]
pub struct WifiMember {
    pub antennas: Vec<AntennaId>,
    /// Each is evaluated in turn. 6 GHz stands as one band.
    pub bands: Vec<Band>,
    /// The modes that it may use, should the combination have to be measured.
    pub modes: Vec<Mode>,
}
