//! Rule R1 on printed numbers, each of which stands for all that round to it.

use sarpilot_core::radio::{Dbm, Mode, round_half_up};
use sarpilot_core::rules::Thresholds;
use sarpilot_core::rules::formulas::Scale;

use super::entry::{Entry, Values};
use super::radio::Radio;
use crate::input::sheets::Number;

/// A lab may have worked with a factor that it rounded to three decimals and did not print.
const FACTOR_ROUNDING: f64 = 0.0005;
const BINARY_SLACK: f64 = 1e-9;

/// A number, and the least and the most that it may have been before it was rounded.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Printed {
    pub value: f64,
    pub low: f64,
    pub high: f64,
}

impl Printed {
    pub fn new(number: Number, decimals: usize) -> Self {
        let printed = Self::within(number.value, 0.5 * 10f64.powi(-(decimals.min(20) as i32)));
        match number.below {
            true => Self {
                low: 0.0,
                ..printed
            },
            false => printed,
        }
    }

    pub fn within(value: f64, margin: f64) -> Self {
        Self {
            value,
            low: value - margin,
            high: value + margin,
        }
    }

    /// `convert` must rise or fall throughout.
    pub fn map(self, convert: impl Fn(f64) -> f64) -> Self {
        let (a, b) = (convert(self.low), convert(self.high));
        Self {
            value: convert(self.value),
            low: a.min(b),
            high: a.max(b),
        }
    }

    /// For numbers that are not negative.
    pub fn times(self, other: Self) -> Self {
        Self {
            value: self.value * other.value,
            low: self.low.max(0.0) * other.low.max(0.0),
            high: self.high * other.high,
        }
    }

    pub fn may_equal(self, other: Self) -> bool {
        self.low <= other.high + BINARY_SLACK && other.low <= self.high + BINARY_SLACK
    }

    fn or(self, other: Self) -> Self {
        Self {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
            ..self
        }
    }

    fn widened(self) -> Self {
        Self {
            low: self.low - FACTOR_ROUNDING,
            high: self.high + FACTOR_ROUNDING,
            ..self
        }
    }
}

const ONE: Printed = Printed {
    value: 1.0,
    low: 1.0,
    high: 1.0,
};

/// What a row's measured values are to be multiplied by.
#[derive(Debug, Clone)]
pub struct Scaling {
    /// `None` if the row has neither both powers nor their factor.
    pub power: Option<f64>,
    /// `None` if the row says nothing about its duty.
    pub duty: Option<f64>,
    /// Every whole factor that the row allows.
    allowed: Vec<Printed>,
    /// A printed factor that the row's powers do not give, then the one that they do.
    pub wrong_power_factor: Option<(f64, f64)>,
    pub wrong_duty_factor: Option<(f64, f64)>,
}

impl Scaling {
    /// `limit` is the tune-up limit, which may come from a profile where the row has none.
    pub fn of(entry: &Entry, limit: Option<Printed>) -> Self {
        let (duties, wrong_duty_factor) = duty_factors(entry);
        let duty = duties.first().map(|factor| factor.value);
        let duties = if duties.is_empty() { vec![ONE] } else { duties };
        let with_duty = |power: Printed| Vec::from_iter(duties.iter().map(|it| power.times(*it)));
        let from_powers = entry.power_dbm.zip(limit).map(|(power, limit)| {
            let factor = |power, limit| Scale::new(Dbm(power), Dbm(limit), 100.0).power_factor;
            Printed {
                value: factor(power.value, limit.value),
                low: factor(power.high, limit.low),
                high: factor(power.low, limit.high),
            }
        });
        let mut wrong_power_factor = None;
        let allowed = match (from_powers, entry.power_factor) {
            (Some(own), Some(printed)) if own.may_equal(printed) => with_duty(own.or(printed)),
            (Some(own), printed) => {
                let mut allowed = with_duty(own.widened());
                // A single "scaling factor" may hold the duty's too.
                match printed {
                    Some(whole) if allowed.iter().any(|it| it.may_equal(whole)) => {
                        allowed.push(whole);
                    }
                    _ => wrong_power_factor = printed.map(|it| (it.value, own.value)),
                }
                allowed
            }
            (None, Some(printed)) => {
                let whole = entry.duty_factor.is_none().then_some(printed);
                with_duty(printed).into_iter().chain(whole).collect()
            }
            (None, None) => with_duty(Printed {
                high: f64::MAX.sqrt(),
                ..ONE
            }),
        };
        Self {
            power: from_powers.or(entry.power_factor).map(|it| it.value),
            duty,
            allowed,
            wrong_power_factor,
            wrong_duty_factor,
        }
    }

    pub fn factor(&self) -> f64 {
        self.power.unwrap_or(1.0) * self.duty.unwrap_or(1.0)
    }

    /// Whether rounding alone can explain the reported value.
    pub fn explains(&self, measured: Printed, reported: Printed) -> bool {
        (self.allowed.iter()).any(|&factor| measured.times(factor).may_equal(reported))
    }

    /// The printed reported value if it can be right or cannot be checked, and else the one that it should be.
    pub fn reported(&self, values: Values) -> Option<f64> {
        match (values.measured, values.reported) {
            (Some(measured), reported)
                if reported.is_none_or(|it| !self.explains(measured, it)) =>
            {
                Some(round_half_up(measured.value * self.factor(), 3))
            }
            (_, reported) => Some(round_half_up(reported?.value, 3)),
        }
    }

    /// The further factor that would explain it.
    pub fn unexplained(&self, measured: Printed, reported: Printed) -> Printed {
        let expected = measured.times(self.allowed[0]);
        reported.times(expected.map(f64::recip))
    }
}

/// The factors that the row's duty allows, the likeliest first, and a printed one that it does not.
fn duty_factors(entry: &Entry) -> (Vec<Printed>, Option<(f64, f64)>) {
    let printed = entry.duty_factor;
    let to = |duty: Printed, full_pct: f64| duty.map(|pct| (full_pct / pct.max(0.01)).max(1.0));
    let mode = match &entry.radio {
        Radio::Tested(named) | Radio::Guessed(named, _) => named.signal.mode,
        // GSM's duty is part of its signal, and only some of LTE's is made up for.
        _ => {
            let any = entry.duty_pct.map(|duty| ONE.or(to(duty, 100.0)));
            let made_up_for = printed.filter(|factor| factor.value < 2.0);
            return (
                made_up_for
                    .or(printed.map(|it| ONE.or(it)))
                    .or(any)
                    .into_iter()
                    .collect(),
                None,
            );
        }
    };
    let Some(duty) = entry.duty_pct else {
        return (Vec::from_iter(printed), None);
    };
    let full = to(duty, 100.0);
    // Rule BT4.
    let least = match mode {
        Mode::Br | Mode::Edr => to(duty, Thresholds::LOWEST_BLUETOOTH_DUTY_PCT),
        _ => full,
    };
    match printed {
        Some(printed) if full.may_equal(printed) => (vec![full.or(printed)], None),
        Some(printed) if full.or(least).may_equal(printed) => (vec![printed], None),
        _ => (
            vec![full.widened(), least.widened()],
            printed.map(|printed| (printed.value, full.value)),
        ),
    }
}
