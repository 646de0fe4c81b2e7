//! Positions from the antenna drawing, and those that need no scan: G1 to G3.

use crate::device::{ExposureKind, Side};
use crate::radio::{Mm, round_half_up};
use crate::rules::Thresholds;
use crate::rules::thresholds::TEN_GRAM_FACTOR;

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

/// G2, KDB 941225 D06 and D07, and 648474 D04: for a hotspot, a UMPC or an extremity, a side more than
/// 25 mm from an antenna is waived, unless no side is nearer.
pub fn waives_side(kind: ExposureKind, to_side: Mm, to_nearest_side: Mm, t: &Thresholds) -> bool {
    matches!(
        kind,
        ExposureKind::Hotspot | ExposureKind::Umpc | ExposureKind::Extremity
    ) && to_side.0 > t.near_side_mm
        && to_side.0 > to_nearest_side.0
}

/// G3, KDB 648474 D04: a band needs no extremity SAR if its hotspot SAR, adjusted to the tune-up limit
/// at the extremity, is 1.2 W/kg or less.
pub fn hotspot_waives_extremity(adjusted_w_kg: f64, t: &Thresholds) -> bool {
    adjusted_w_kg <= t.hotspot_waives_extremity
}

/// G3, ours: what such a band brings to a sum at the extremity.
pub fn taken_at_extremity(adjusted_w_kg: f64) -> f64 {
    round_half_up(TEN_GRAM_FACTOR * adjusted_w_kg, 3)
}
