//! Which scans are made again with a variant, and when its result stands out: E1 to E3.

use crate::radio::round_half_up;
use crate::rules::Thresholds;

/// E1, KDB 648474 D04: a variant is scanned where a band gave its highest reported SAR, and wherever
/// else it gave more than 1.2 W/kg.
pub fn scans_variant(reported_w_kg: f64, is_highest: bool, t: &Thresholds) -> bool {
    is_highest || reported_w_kg > t.variant_above
}

/// E2, KDB 648474 D04: a headset is scanned only at a band's highest, and only above 1.2 W/kg.
pub fn scans_headset(reported_w_kg: f64, is_highest: bool, t: &Thresholds) -> bool {
    is_highest && reported_w_kg > t.variant_above
}

/// E3, ours: a variant gives more than 30 % above its original.
pub fn is_far_above_original(variant_w_kg: f64, original_w_kg: f64, t: &Thresholds) -> bool {
    variant_w_kg > 0.0 && round_half_up(variant_w_kg / original_w_kg, 3) > t.variant_ratio
}

/// R5, ours: such a variant is doubtful above 0.8 W/kg, since it may need a campaign of its own.
pub fn is_doubtful(variant_w_kg: f64, original_w_kg: f64, t: &Thresholds) -> bool {
    variant_w_kg > t.variant_doubt_above && is_far_above_original(variant_w_kg, original_w_kg, t)
}
