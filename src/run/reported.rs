//! A scan's reported value, beside the limit that it counts against.

use sarpilot_core::measurement::Kind;
use sarpilot_core::rules::{Measured, TestPlan, Thresholds};

#[derive(Clone, Copy)]
pub struct Reported {
    pub value: f64,
    pub limit: f64,
    pub unit: &'static str,
}

impl Reported {
    /// `None` for a power reading, and for a scan whose power has not been read.
    pub(super) fn of(plan: &TestPlan, result: &Measured) -> Option<Self> {
        let exposure = plan.exposure(result.measurement.task.exposure.as_deref()?)?;
        let limits = Thresholds::of(plan.rule_set(), exposure.quantity());
        let (value, limit, unit) = match result.reported_w_m2 {
            Some(w_m2) => (w_m2, limits.pd_limit_w_m2, "W/m²"),
            None => (result.reported_w_kg?, limits.limit, "W/kg"),
        };
        Some(Self { value, limit, unit })
    }

    /// `Some` if it fails the device, which an area scan's estimate never does.
    pub fn over_its_limit(plan: &TestPlan, result: &Measured) -> Option<Self> {
        let counts = result.measurement.task.kind != Kind::Area;
        Self::of(plan, result).filter(|it| counts && it.value > it.limit)
    }
}
