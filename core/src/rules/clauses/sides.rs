//! Positions from the antenna drawing: G1.

use crate::device::{ExposureKind, Side};
use crate::radio::Mm;

/// G1, KDB 648474 D04, 941225 D06 and D07, and 616217 D04: the positions of each kind of exposure,
/// each with the side that is turned to the phantom.
pub fn usual_positions(kind: ExposureKind) -> Vec<(&'static str, Side)> {
    let sides = Side::ALL.into_iter().map(|side| (side.name(), side));
    match kind {
        ExposureKind::Head => {
            let names = ["left cheek", "left tilt", "right cheek", "right tilt"];
            names.map(|name| (name, Side::Front)).to_vec()
        }
        ExposureKind::Body => sides
            .filter(|(_, side)| matches!(side, Side::Back | Side::Front))
            .collect(),
        ExposureKind::Tablet => sides.filter(|(_, side)| *side != Side::Front).collect(),
        ExposureKind::Hotspot | ExposureKind::Umpc | ExposureKind::Extremity => sides.collect(),
    }
}

/// G1: the gap between the device and the phantom, unless the profile gives another.
pub fn usual_separation(kind: ExposureKind) -> Mm {
    match kind {
        ExposureKind::Head | ExposureKind::Extremity | ExposureKind::Tablet => Mm(0.0),
        ExposureKind::Body | ExposureKind::Umpc => Mm(5.0),
        ExposureKind::Hotspot => Mm(10.0),
    }
}
