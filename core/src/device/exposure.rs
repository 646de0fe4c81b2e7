//! Exposure conditions and their test positions.

use index_vec::IndexVec;
use serde::{Deserialize, Serialize};

use super::{AntennaId, ExposureId, Names, PositionId, Side, UnknownName};
use crate::device::Quantity;
use crate::radio::Band;

#[derive(Debug, Clone)]
pub struct Exposure {
    pub name: String,
    pub kind: ExposureKind,
    /// The power state in this exposure.
    pub state: String,
    /// Holds channel 50's band wherever it holds both U-NII-1 and U-NII-2A. 6 GHz stands as its parts.
    pub bands: Vec<Band>,
    pub initial_position: InitialPosition,
    pub justification: Option<String>,
    pub positions: IndexVec<PositionId, Position>,
    pub position_names: Names<PositionId>,
    /// Whether its positions are those of rule G1, and not listed in the profile.
    pub has_usual_positions: bool,
    /// Rule G3.
    pub after_hotspot: Option<ExposureId>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Position {
    pub name: String,
    /// Antenna to phantom. `None`: not tested here.
    pub distance_mm: IndexVec<AntennaId, Option<f64>>,
    /// The gap that is set between the device and the phantom, where the profile gives or implies it.
    pub separation_mm: Option<f64>,
    /// The side that is turned to the phantom, where the position's name tells it.
    pub side: Option<Side>,
    /// The extent in x and y of the side that is turned to the phantom.
    pub outline_mm: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ExposureKind {
    Head,
    Hotspot,
    Umpc,
    Body,
    Extremity,
    Tablet,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, utoipa::ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum InitialPosition {
    AreaScan,
    Distance,
    Listed,
    /// Every position is a fixed position, and a scope of its own.
    Off,
}

impl ExposureKind {
    pub const ALL: [Self; 6] = [
        Self::Head,
        Self::Hotspot,
        Self::Umpc,
        Self::Body,
        Self::Extremity,
        Self::Tablet,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Head => "head",
            Self::Hotspot => "hotspot",
            Self::Umpc => "umpc",
            Self::Body => "body",
            Self::Extremity => "extremity",
            Self::Tablet => "tablet",
        }
    }

    /// Whether KDB 248227 lists this kind for the initial test position procedure.
    pub fn has_initial_position(self) -> bool {
        matches!(self, Self::Head | Self::Hotspot | Self::Umpc)
    }
}

impl InitialPosition {
    pub const ALL: [Self; 4] = [Self::AreaScan, Self::Distance, Self::Listed, Self::Off];

    pub fn name(self) -> &'static str {
        match self {
            Self::AreaScan => "area-scan",
            Self::Distance => "distance",
            Self::Listed => "listed",
            Self::Off => "off",
        }
    }
}

impl Exposure {
    pub fn quantity(&self) -> Quantity {
        match self.kind {
            ExposureKind::Extremity => Quantity::Sar10g,
            _ => Quantity::Sar1g,
        }
    }

    /// For 6 GHz, any part will do.
    pub fn covers(&self, band: Band) -> bool {
        self.bands
            .iter()
            .any(|&own| own == band || own.whole() == band)
    }

    /// Whether any position has a distance for this antenna.
    pub fn tests(&self, antenna: AntennaId) -> bool {
        self.positions
            .iter()
            .any(|position| position.distance_mm[antenna].is_some())
    }

    pub fn position_id(&self, name: &str) -> Result<PositionId, UnknownName> {
        self.position_names.require(name)
    }

    pub fn position(&self, name: &str) -> Option<&Position> {
        self.position_names
            .find(name)
            .map(|index| &self.positions[index])
    }
}
