//! What the liquid and the reference dipole must meet.

use std::ops::RangeInclusive;

use super::liquid::{is_unconfirmed, liquid_target};
use crate::radio::round_half_up;

pub const LIQUID_TOLERANCE_PCT: f64 = 5.0;
pub const LIQUID_C: RangeInclusive<f64> = 18.0..=25.0;
/// How far the liquid's temperature may move from that at which it was characterised.
pub const LIQUID_SHIFT_C: f64 = 2.0;
pub const DIPOLE_TOLERANCE_PCT: f64 = 10.0;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LiquidSample {
    pub frequency_mhz: f64,
    pub permittivity: f64,
    pub conductivity_s_m: f64,
}

impl LiquidSample {
    pub fn target(frequency_mhz: f64) -> Self {
        let [permittivity, conductivity_s_m] = liquid_target(frequency_mhz);
        Self {
            frequency_mhz,
            permittivity,
            conductivity_s_m,
        }
    }

    /// Of permittivity and of conductivity, from their targets.
    pub fn deviation_pct(&self) -> [f64; 2] {
        let target = Self::target(self.frequency_mhz);
        [
            self.permittivity / target.permittivity,
            self.conductivity_s_m / target.conductivity_s_m,
        ]
        .map(|ratio| round_half_up((ratio - 1.0) * 100.0, 6))
    }

    /// The liquid at a test frequency. Its deviation from target is linear between samples, and
    /// that of the nearest beyond them.
    pub fn at(samples: &[Self], frequency_mhz: f64) -> Self {
        let below = samples
            .iter()
            .rfind(|sample| sample.frequency_mhz <= frequency_mhz);
        let above = samples
            .iter()
            .find(|sample| sample.frequency_mhz > frequency_mhz);
        let [permittivity_pct, conductivity_pct] = match (below, above) {
            (Some(low), Some(high)) => {
                let share =
                    (frequency_mhz - low.frequency_mhz) / (high.frequency_mhz - low.frequency_mhz);
                let (low, high) = (low.deviation_pct(), high.deviation_pct());
                [0, 1].map(|i| low[i] + (high[i] - low[i]) * share)
            }
            (one, other) => one.or(other).map_or([0.0; 2], Self::deviation_pct),
        };
        let target = Self::target(frequency_mhz);
        Self {
            frequency_mhz,
            permittivity: target.permittivity * (1.0 + permittivity_pct / 100.0),
            conductivity_s_m: target.conductivity_s_m * (1.0 + conductivity_pct / 100.0),
        }
    }

    pub fn off_target(&self) -> Option<String> {
        let named = ["permittivity", "conductivity"]
            .into_iter()
            .zip(self.deviation_pct());
        let source = match is_unconfirmed(self.frequency_mhz) {
            true => " (the targets above 5.8 GHz are unconfirmed)",
            false => "",
        };
        named.into_iter().find(|(_, pct)| pct.abs() > LIQUID_TOLERANCE_PCT).map(|(name, pct)| {
        format!(
            "the liquid's {name} at {} MHz is {pct:+.1} % from its target, beyond ±{LIQUID_TOLERANCE_PCT} %{source}",
            self.frequency_mhz
        )
    })
    }
}

/// Why a dipole's SAR per watt fails the system check, if it does.
pub fn off_certificate(grams: u8, measured: Option<f64>, target: f64) -> Option<String> {
    let Some(measured) = measured else {
        return Some(format!("it gave no {grams}-g value"));
    };
    let pct = (measured / target - 1.0) * 100.0;
    (round_half_up(pct.abs(), 6) > DIPOLE_TOLERANCE_PCT).then(|| {
        format!("{measured:.1} W/kg per watt over {grams} g is {pct:+.1} % from the certificate's {target}, beyond ±{DIPOLE_TOLERANCE_PCT} %")
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn five_percent_passes_and_more_does_not() {
        let sample = |conductivity_s_m| LiquidSample {
            frequency_mhz: 2450.0,
            permittivity: 39.2,
            conductivity_s_m,
        };
        assert_eq!(sample(1.89).off_target(), None);
        assert!(
            sample(1.892)
                .off_target()
                .unwrap()
                .contains("conductivity at 2450 MHz is +5.1 %")
        );
        assert!(sample(1.70).off_target().is_some());
    }
}
