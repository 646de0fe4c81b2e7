//! Exclusion by power and distance, and the SAR that is then estimated: X1, X2, H3 and part of M2.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::radio::{Dbm, Mhz, Mm, Mw, round_half_up};
use crate::rules::{Rule, Thresholds};

/// Shorter distances count as this one.
pub const NEAREST: Mm = Mm(5.0);
/// X1 and M2 change form beyond this distance.
pub const NEAR: Mm = Mm(50.0);
/// ERP is EIRP less the gain of a half-wave dipole.
const DIPOLE_GAIN_DBI: f64 = 2.15;

/// X1, X2 or H3 for one channel at one distance.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Exclusion {
    pub rule: Rule,
    pub excluded: bool,
    pub frequency_mhz: f64,
    /// As compared: whole mW under X1; the greater of conducted power and ERP under X2.
    pub power_mw: f64,
    /// As compared: at least 5 mm, and whole under X1.
    pub distance_mm: f64,
    /// `None` beyond 400 mm under X2, where the exemption does not reach.
    pub threshold_mw: Option<f64>,
    /// mW / mm × √GHz, under X1 up to 50 mm.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    /// The same from the unrounded power and distance, as labs mostly print it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub unrounded: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value_limit: Option<f64>,
}

impl Exclusion {
    /// X1, KDB 447498 D01 v06 §4.3.1.
    pub fn kdb_447498(frequency: Mhz, power: Mw, distance: Mm, thresholds: &Thresholds) -> Self {
        let root_ghz = frequency.ghz().sqrt();
        let mw = round_half_up(power.0, 0);
        let mm = round_half_up(distance.0, 0).max(NEAREST.0);
        let most = thresholds.exclusion_value;
        let near = mm <= NEAR.0;
        let value = round_half_up(mw / mm * root_ghz, 1);
        let threshold = if near {
            most * mm / root_ghz
        } else {
            let mw_per_mm = if frequency.0 < 1500.0 {
                frequency.0 / 150.0
            } else {
                10.0
            };
            round_half_up(most * NEAR.0 / root_ghz, 0) + mw_per_mm * (mm - NEAR.0)
        };
        Self {
            rule: Rule::X1,
            excluded: if near {
                value <= most
            } else {
                mw <= round_half_up(threshold, 6)
            },
            frequency_mhz: frequency.0,
            power_mw: mw,
            distance_mm: mm,
            threshold_mw: Some(threshold),
            value: near.then_some(value),
            unrounded: near.then(|| power.0 / distance.0.max(NEAREST.0) * root_ghz),
            value_limit: near.then_some(most),
        }
    }

    /// X2, 47 CFR §1.1307(b)(3)(i)(B).
    pub fn section_1307(
        frequency: Mhz,
        power: Mw,
        gain_dbi: f64,
        distance: Mm,
        thresholds: &Thresholds,
    ) -> Self {
        let ghz = frequency.ghz();
        let mm = distance.0.max(NEAREST.0);
        let at_20_cm = if ghz < 1.5 { 2040.0 * ghz } else { 3060.0 };
        let exponent = -(60.0 / (at_20_cm * ghz.sqrt())).log10();
        let threshold = (mm <= 400.0)
            .then(|| at_20_cm * (mm / 200.0).min(1.0).powf(exponent) * thresholds.mass_factor);
        let erp = power.0 * Dbm(gain_dbi - DIPOLE_GAIN_DBI).mw().0;
        let mw = power.0.max(erp);
        Self {
            rule: Rule::X2,
            excluded: threshold.is_some_and(|most| round_half_up(mw, 6) <= round_half_up(most, 6)),
            frequency_mhz: frequency.0,
            power_mw: mw,
            distance_mm: mm,
            threshold_mw: threshold,
            value: None,
            unrounded: None,
            value_limit: None,
        }
    }

    /// H3, 47 CFR §1.1307(b)(3)(i)(A): neither formula holds at 6 GHz, where only 1 mW or less is excluded.
    pub fn at_6_ghz(frequency: Mhz, power: Mw, distance: Mm, thresholds: &Thresholds) -> Self {
        let most = Mw(thresholds.excluded_at_6_ghz_mw);
        Self {
            rule: Rule::H3,
            excluded: power.dbm().hundredths() <= most.dbm().hundredths(),
            frequency_mhz: frequency.0,
            power_mw: power.0,
            distance_mm: distance.0,
            threshold_mw: Some(most.0),
            value: None,
            unrounded: None,
            value_limit: None,
        }
    }

    /// Power over threshold: the higher, the further from being excluded.
    pub fn share_of_threshold(&self) -> f64 {
        self.threshold_mw
            .map_or(f64::INFINITY, |most| self.power_mw / most)
    }
}

/// M2, KDB 447498 §4.3.2: the SAR taken for a transmitter that X1 excludes.
pub fn estimated(frequency: Mhz, power: Mw, distance: Mm, thresholds: &Thresholds) -> f64 {
    if is_near(distance) {
        power.0 / distance.0.max(NEAREST.0) * frequency.ghz().sqrt() / thresholds.estimate_divisor
    } else {
        thresholds.far_estimate
    }
}

/// M2 under §1.1307, where the profile gives the SAR that is taken at the exemption threshold.
pub fn estimated_when_exempt(exclusion: &Exclusion, at_threshold_w_kg: f64, t: &Thresholds) -> f64 {
    at_threshold_w_kg * t.mass_factor * exclusion.share_of_threshold()
}

pub fn is_near(distance: Mm) -> bool {
    round_half_up(distance.0, 0) <= NEAR.0
}
