//! A task together with what was found.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::Task;
use crate::profile::device::Device;
use crate::text;

const POSSIBLE_SAR_W_KG: RangeInclusive<f64> = 0.0..=1000.0;

/// A power reading has `power_dbm` and `duty_pct`; a scan has `sar_w_kg`.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
pub struct Measurement {
    #[serde(flatten)]
    pub task: Task,
    /// The average over the burst.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub power_dbm: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub duty_pct: Option<f64>,
    /// Over the exposure's mass. As measured, except that a `volume` result is already scaled.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sar_w_kg: Option<f64>,
    /// In the face turned to the phantom, from the centre of its outline.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peak_x_mm: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peak_y_mm: Option<f64>,
    /// For the report only: the rules read `sar_w_kg`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sar_1g_w_kg: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sar_10g_w_kg: Option<f64>,
    /// Who accepted a power reading that rule R3 would hold.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accepted_by: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accepted_reason: Option<String>,
}

impl Measurement {
    pub(super) fn empty(task: Task) -> Self {
        Self {
            task,
            power_dbm: None,
            duty_pct: None,
            sar_w_kg: None,
            peak_x_mm: None,
            peak_y_mm: None,
            sar_1g_w_kg: None,
            sar_10g_w_kg: None,
            accepted_by: None,
            accepted_reason: None,
        }
    }

    pub fn power(task: Task, power_dbm: f64, duty_pct: f64) -> Self {
        Self {
            power_dbm: Some(power_dbm),
            duty_pct: Some(duty_pct),
            ..Self::empty(task)
        }
    }

    pub fn scan(task: Task, sar_w_kg: f64) -> Self {
        Self {
            sar_w_kg: Some(sar_w_kg),
            ..Self::empty(task)
        }
    }

    pub fn with_peak(self, [x, y]: [f64; 2]) -> Self {
        Self {
            peak_x_mm: Some(x),
            peak_y_mm: Some(y),
            ..self
        }
    }

    pub fn accepted(self, by: &str, reason: &str) -> Self {
        Self {
            accepted_by: Some(by.to_owned()),
            accepted_reason: Some(reason.to_owned()),
            ..self
        }
    }

    pub fn peak_mm(&self) -> Option<[f64; 2]> {
        Some([self.peak_x_mm?, self.peak_y_mm?])
    }

    /// Who accepted this reading, and why. It takes both.
    pub fn acceptance(&self) -> Option<(&str, &str)> {
        let both = self
            .accepted_by
            .as_deref()
            .zip(self.accepted_reason.as_deref());
        both.filter(|(by, reason)| !by.trim().is_empty() && !reason.trim().is_empty())
    }

    /// The same measurement with its task [checked](Task::checked), or why it cannot stand.
    pub fn checked(&self, device: &Device) -> Result<Self, String> {
        let task = self.task.checked(device)?;
        self.check_values()?;
        Ok(Self {
            task,
            ..self.clone()
        })
    }

    /// Whether the values are those of its kind, and physically possible.
    pub fn check_values(&self) -> Result<(), String> {
        let kind = self.task.kind;
        let within = |name: &str, value: Option<f64>, range| match value {
            Some(value) => text::within(name, value, range),
            None => Err(format!("a result of kind {kind} needs {name}")),
        };
        if self.acceptance().is_none()
            && (self.accepted_by.is_some() || self.accepted_reason.is_some())
        {
            return Err("an acceptance needs both accepted_by and accepted_reason".to_owned());
        }
        for (name, sar) in [
            ("sar_1g_w_kg", self.sar_1g_w_kg),
            ("sar_10g_w_kg", self.sar_10g_w_kg),
        ] {
            sar.map_or(Ok(()), |sar| text::within(name, sar, POSSIBLE_SAR_W_KG))?;
        }
        if !kind.is_scan() {
            if self.sar_w_kg.is_some() {
                return Err(format!(
                    "a result of kind {kind} has no sar_w_kg; give the scan a row of its own"
                ));
            }
            within("power_dbm", self.power_dbm, -100.0..=50.0)?;
            return within("duty_pct", self.duty_pct, 0.01..=100.0);
        }
        if self.peak_x_mm.is_some() || self.peak_y_mm.is_some() {
            within("peak_x_mm", self.peak_x_mm, -5000.0..=5000.0)?;
            within("peak_y_mm", self.peak_y_mm, -5000.0..=5000.0)?;
        }
        within("sar_w_kg", self.sar_w_kg, POSSIBLE_SAR_W_KG)
    }
}
