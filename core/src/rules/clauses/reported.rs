//! Reported SAR, and the power that it rests on: R1 to R3.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::radio::{Dbm, Mw, round_half_up};
use crate::rules::Thresholds;

/// R1, KDB 447498 §4.1 and KDB 248227 §2.2: measured SAR is scaled up to the tune-up limit and to a
/// duty of 100 %.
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

    /// BT4: Bluetooth may be scaled to a duty under 100 %, and is never scaled down.
    pub fn to_duty(self, full_duty_pct: f64) -> Self {
        Self {
            duty_factor: (full_duty_pct / self.duty_pct).max(1.0),
            ..self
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

/// Reported SAR carried from one tune-up limit to another.
pub fn adjusted(reported_w_kg: f64, from: Mw, to: Mw) -> f64 {
    round_half_up(round_half_up(reported_w_kg, 3) * to.0 / from.0, 3)
}

/// R2, 47 CFR §2.1093: no reported SAR may be above the SAR limit.
pub fn is_over_limit(reported_w_kg: f64, t: &Thresholds) -> bool {
    round_half_up(reported_w_kg, 3) > t.limit
}

/// How a power reading breaks R3.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum OutOfRange {
    AboveLimit(Dbm),
    FarBelowLimit(Dbm),
    LowDuty(f64),
}

/// R3, KDB 447498 §4.1: power is at the tune-up limit, or at most 2 dB below it.
pub fn power_out_of_range(power: Dbm, limit: Dbm, t: &Thresholds) -> Option<OutOfRange> {
    let shortfall = limit.hundredths() - power.hundredths();
    if shortfall < 0 {
        Some(OutOfRange::AboveLimit(power))
    } else if shortfall > Dbm(t.power_shortfall_db).hundredths() {
        Some(OutOfRange::FarBelowLimit(power))
    } else {
        None
    }
}

/// R3, KDB 248227 §2.2: the duty of Wi-Fi is at least 85 %.
pub fn duty_out_of_range(duty_pct: f64, t: &Thresholds) -> Option<OutOfRange> {
    (duty_pct < t.lowest_duty_pct).then_some(OutOfRange::LowDuty(duty_pct))
}
