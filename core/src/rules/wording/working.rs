//! The arithmetic of an exclusion or an estimate, written out.

use crate::radio::{Mhz, Mm, Mw, round_half_up};
use crate::rules::clauses::exclusion::{Exclusion, NEAR, NEAREST, is_near};
use crate::rules::{Rule, Thresholds};

impl Exclusion {
    /// The comparison, as part of a sentence.
    pub fn working(&self) -> String {
        let Self {
            power_mw: mw,
            distance_mm: mm,
            frequency_mhz: mhz,
            ..
        } = *self;
        let sign = if self.excluded { "≤" } else { ">" };
        if let (Some(value), Some(unrounded), Some(most)) =
            (self.value, self.unrounded, self.value_limit)
        {
            let ghz = round_half_up(mhz / 1000.0, 6);
            return format!(
                "{mw} mW / {mm} mm × √{ghz} GHz = {value:.1} (unrounded {unrounded:.3}) {sign} {most:.1}"
            );
        }
        match (self.rule, self.threshold_mw) {
            (Rule::X1, Some(most)) => format!(
                "{mw} mW {sign} the threshold of {} mW at {mm} mm and {mhz} MHz",
                round_half_up(most, 2)
            ),
            (Rule::H3, Some(most)) => {
                format!("{mw:.2} mW {sign} {most} mW, which is the only exclusion at 6 GHz")
            }
            (_, Some(most)) => format!(
                "the greater of conducted power and ERP, {mw:.2} mW, {sign} the threshold of {most:.2} mW at {mm} mm and {mhz} MHz"
            ),
            (_, None) => {
                format!("the exemption does not reach beyond 400 mm, and the distance is {mm} mm")
            }
        }
    }
}

/// How an estimate comes about, as part of a sentence.
pub fn estimate_working(
    frequency: Mhz,
    power: Mw,
    distance: Mm,
    thresholds: &Thresholds,
) -> String {
    if is_near(distance) {
        let (mm, ghz) = (distance.0.max(NEAREST.0), round_half_up(frequency.ghz(), 6));
        format!(
            "{power:.2} / {mm} mm × √{ghz} GHz / {}",
            thresholds.estimate_divisor
        )
    } else {
        format!("the fixed value beyond {NEAR}")
    }
}
