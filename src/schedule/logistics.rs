//! What changes on the bench cost, and who is there: the `[logistics]` table of a bench profile.

use serde::{Deserialize, Serialize};

use super::staffing::Staffing;

const LONGEST_MINUTES: f64 = 120.0;

/// As it was typed. [`Practice`](super::Practice) fills in the defaults.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Logistics {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mount_minutes: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub dipole_minutes: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cable_minutes: Option<f64>,
    /// Zero stands for values that arrive without a person.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub liquid_minutes: Option<f64>,
    /// A phone's 5 GHz zoom scan with its area scan. Other scans are scaled by their points.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scan_minutes: Option<f64>,
    /// Such as "08:00-18:00". Without it, someone is always there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub staffed_hours: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub staffed_days: Option<Vec<String>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time_zone: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub look_ahead: Option<bool>,
}

impl Logistics {
    pub fn validate(&self) -> Result<(), String> {
        let times = [
            ("mount_minutes", self.mount_minutes, 0.0),
            ("dipole_minutes", self.dipole_minutes, 0.0),
            ("cable_minutes", self.cable_minutes, 0.0),
            ("liquid_minutes", self.liquid_minutes, 0.0),
            ("scan_minutes", self.scan_minutes, 0.1),
        ];
        for (key, minutes, least) in times {
            if minutes.is_some_and(|minutes| !(least..=LONGEST_MINUTES).contains(&minutes)) {
                return Err(format!(
                    "`{key}` must lie between {least} and {LONGEST_MINUTES}"
                ));
            }
        }
        self.staffing().map(drop)
    }

    pub(super) fn staffing(&self) -> Result<Staffing, String> {
        match (&self.staffed_hours, &self.time_zone) {
            (Some(hours), Some(zone)) => Staffing::parse(hours, self.staffed_days.as_deref(), zone),
            // A server's clock is often in UTC, where a guess would plan for the wrong night.
            (Some(_), None) => Err(
                "`staffed_hours` needs the lab's `time_zone`, such as \"Europe/Berlin\"".to_owned(),
            ),
            (None, _) if self.staffed_days.is_some() => {
                Err("`staffed_days` needs `staffed_hours`, such as \"08:00-18:00\"".to_owned())
            }
            (None, zone) => Staffing::always(zone.as_deref()),
        }
    }
}
