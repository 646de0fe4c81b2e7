//! What changes on the bench cost, and who is there: the `[logistics]` table of a bench profile.

use jiff::tz::TimeZone;
use sarpilot_core::schedule::{BenchTimings, DAY_MINUTES, ManualWork, Staffing, WorkingHours};
use sarpilot_drivers::{PositionerDriver, SwitchDriver};
use serde::{Deserialize, Serialize};

use super::Bench;

const LONGEST_MINUTES: f64 = 120.0;
/// Less would not hold one calibration point's checks and a mounting.
const SHORTEST_SHIFT_MINUTES: u32 = 120;
const MONDAY_TO_FRIDAY: [bool; 7] = [true, true, true, true, true, false, false];
const DAYS: [&str; 7] = [
    "monday",
    "tuesday",
    "wednesday",
    "thursday",
    "friday",
    "saturday",
    "sunday",
];

impl Bench {
    pub fn manual_work(&self) -> ManualWork {
        let checks = &self.checks;
        ManualWork {
            placing: self.positioner.driver == PositionerDriver::Operator,
            cabling: self.switch.driver == SwitchDriver::Operator,
            // No scan starts without the person who sets the device.
            scanning: self.scans_by_hand() || self.dut.is_by_hand(),
            signals: self.signals_by_hand,
            liquid: !checks.external && checks.liquid_csv.is_none(),
            checks_valid_hours: (!checks.external).then_some(checks.valid_hours),
        }
    }

    pub fn timings(&self) -> BenchTimings {
        self.logistics.timings(self.manual_work())
    }
}

/// As it was typed. [`Logistics::timings`] fills in the defaults.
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
    /// To change the sample, or to set it up in free space.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sample_minutes: Option<f64>,
    /// One scan of incident power density.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pd_minutes: Option<f64>,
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
            ("sample_minutes", self.sample_minutes, 0.0),
            ("pd_minutes", self.pd_minutes, 0.1),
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

    /// For a table that has passed its validation.
    pub fn timings(&self, by_hand: ManualWork) -> BenchTimings {
        let usual = BenchTimings::usual(by_hand);
        let seconds = |minutes: Option<f64>, usual_s| minutes.map_or(usual_s, |it| 60.0 * it);
        let cable_minutes = self.cable_minutes.filter(|_| by_hand.cabling);
        let liquid_minutes = self.liquid_minutes.filter(|_| by_hand.liquid);
        BenchTimings {
            by_hand,
            staffing: self.staffing().unwrap_or_default(),
            looks_ahead: usual.looks_ahead && self.look_ahead.unwrap_or(true),
            mount_s: seconds(self.mount_minutes, usual.mount_s),
            dipole_s: seconds(self.dipole_minutes, usual.dipole_s),
            cable_s: seconds(cable_minutes, usual.cable_s),
            liquid_s: seconds(liquid_minutes, usual.liquid_s),
            scan_s: seconds(self.scan_minutes, usual.scan_s),
            sample_s: seconds(self.sample_minutes, usual.sample_s),
            pd_s: seconds(self.pd_minutes, usual.pd_s),
        }
    }

    fn staffing(&self) -> Result<Staffing, String> {
        let hours = match (&self.staffed_hours, &self.staffed_days) {
            // A server's clock is often in UTC, where a guess would plan for the wrong night.
            (Some(_), _) if self.time_zone.is_none() => Err(
                "`staffed_hours` needs the lab's `time_zone`, such as \"Europe/Berlin\"".to_owned(),
            ),
            (Some(hours), days) => working_hours(hours, days.as_deref()).map(Some),
            (None, Some(_)) => {
                Err("`staffed_days` needs `staffed_hours`, such as \"08:00-18:00\"".to_owned())
            }
            (None, None) => Ok(None),
        }?;
        let zone = time_zone(self.time_zone.as_deref().unwrap_or("UTC"))?;
        Ok(Staffing::new(hours, zone))
    }
}

fn working_hours(hours: &str, days: Option<&[String]>) -> Result<WorkingHours, String> {
    let ends = hours.split_once(['-', '–', '—']);
    let (from, to) = ends
        .and_then(|(from, to)| minute_of_day(from).zip(minute_of_day(to)))
        .filter(|&(from, to)| from < DAY_MINUTES && from != to)
        .ok_or_else(|| format!("`staffed_hours` must be like \"08:00-18:00\", not {hours:?}"))?;
    let to = if to < from { to + DAY_MINUTES } else { to };
    if to - from < SHORTEST_SHIFT_MINUTES {
        return Err("`staffed_hours` must span at least two hours".to_owned());
    }
    let days = days.map_or(Ok(MONDAY_TO_FRIDAY), week)?;
    Ok(WorkingHours { from, to, days })
}

/// From "8", "08:30" or "24:00".
fn minute_of_day(text: &str) -> Option<u32> {
    let (hour, minute) = text.trim().split_once(':').unwrap_or((text.trim(), "00"));
    let (hour, minutes): (u8, u8) = (hour.parse().ok()?, minute.parse().ok()?);
    let total = u32::from(hour) * 60 + u32::from(minutes);
    (minute.len() == 2 && minutes < 60 && total <= DAY_MINUTES).then_some(total)
}

fn week(names: &[String]) -> Result<[bool; 7], String> {
    let mut days = [false; 7];
    for name in names {
        let typed = name.trim().to_lowercase();
        let day = DAYS
            .iter()
            .position(|day| typed.len() >= 2 && day.starts_with(&typed))
            .ok_or_else(|| {
                format!("`staffed_days` has {name:?}; list each day, such as [\"mon\", \"tue\"]")
            })?;
        days[day] = true;
    }
    if names.is_empty() {
        return Err("`staffed_days` must name at least one day".to_owned());
    }
    Ok(days)
}

fn time_zone(name: &str) -> Result<TimeZone, String> {
    if name.trim().eq_ignore_ascii_case("UTC") {
        return Ok(TimeZone::UTC);
    }
    let zone = TimeZone::get(name.trim()).ok();
    zone.filter(|zone| !zone.is_unknown()).ok_or_else(|| {
        format!("`time_zone` {name:?} is not known; expected a name such as \"Europe/Berlin\"")
    })
}
