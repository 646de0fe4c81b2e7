//! The rules' arithmetic, each formula with its working.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Rule, Thresholds};
use crate::wifi::{Dbm, Mhz, Mm, Mw, round_half_up};

/// Shorter distances count as this one.
const NEAREST: Mm = Mm(5.0);
/// X1 and M2 change form beyond this distance.
const NEAR: Mm = Mm(50.0);
/// ERP is EIRP less the gain of a half-wave dipole.
const DIPOLE_GAIN_DBI: f64 = 2.15;

/// R1: what measured SAR is multiplied by.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Scale {
    pub power_dbm: f64,
    pub duty_pct: f64,
    /// The limit over the measured power, in mW; at least 1.
    pub power_factor: f64,
    pub duty_factor: f64,
}

impl Scale {
    pub fn new(power: Dbm, limit: Dbm, duty_pct: f64) -> Self {
        Self {
            power_dbm: power.0,
            duty_pct,
            power_factor: Dbm(limit.0 - power.0).mw().0.max(1.0),
            duty_factor: 100.0 / duty_pct,
        }
    }

    pub fn factor(self) -> f64 {
        self.power_factor * self.duty_factor
    }

    /// Reported SAR, rounded as it is compared.
    pub fn reported(self, measured_w_kg: f64) -> f64 {
        round_half_up(measured_w_kg * self.factor(), 3)
    }
}

/// Reported SAR carried from one limit to another.
pub fn adjusted(reported_w_kg: f64, from: Mw, to: Mw) -> f64 {
    round_half_up(round_half_up(reported_w_kg, 3) * to.0 / from.0, 3)
}

/// X1 or X2 for one channel at one distance.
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
    /// X1: KDB 447498 D01 v06.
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

    /// X2: 47 CFR §1.1307(b)(3)(i)(B).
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

    /// Power over threshold: the higher, the further from being excluded.
    pub fn share_of_threshold(&self) -> f64 {
        self.threshold_mw
            .map_or(f64::INFINITY, |most| self.power_mw / most)
    }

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
            (_, Some(most)) => format!(
                "the greater of conducted power and ERP, {mw:.2} mW, {sign} the threshold of {most:.2} mW at {mm} mm and {mhz} MHz"
            ),
            (_, None) => {
                format!("the exemption does not reach beyond 400 mm, and the distance is {mm} mm")
            }
        }
    }
}

/// M2: the SAR taken for a transmitter that X1 excludes.
pub fn estimated(frequency: Mhz, power: Mw, distance: Mm, thresholds: &Thresholds) -> f64 {
    if is_near(distance) {
        power.0 / distance.0.max(NEAREST.0) * frequency.ghz().sqrt() / thresholds.estimate_divisor
    } else {
        thresholds.far_estimate
    }
}

/// The right-hand side of [`estimated`], as part of a sentence.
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

fn is_near(distance: Mm) -> bool {
    round_half_up(distance.0, 0) <= NEAR.0
}

/// M3: the SAR to peak location separation ratio, rounded as it is compared. `None` if the peaks coincide.
pub fn separation_ratio(first_w_kg: f64, second_w_kg: f64, apart: Mm) -> Option<f64> {
    let sum = round_half_up(first_w_kg, 3) + round_half_up(second_w_kg, 3);
    Some(round_half_up(sum.powf(1.5) / apart.0, 2)).filter(|ratio| ratio.is_finite())
}
