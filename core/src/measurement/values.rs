//! A task together with what was found.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{Kind, Task};
use crate::device::{Device, Exposure, Peak, Quantity};
use crate::radio::round_half_up;
use crate::words::within;

const POSSIBLE_SAR_W_KG: RangeInclusive<f64> = 0.0..=1000.0;
const POSSIBLE_W_M2: RangeInclusive<f64> = 0.0..=20_000.0;
const POSSIBLE_POWER_DBM: RangeInclusive<f64> = -100.0..=50.0;
const POSSIBLE_DUTY_PCT: RangeInclusive<f64> = 0.01..=100.0;
const POSSIBLE_MM: RangeInclusive<f64> = -5000.0..=5000.0;
/// Two drifts of one scan, in dB and in %, may differ by this much through rounding.
const DRIFT_ROUNDING_PCT: f64 = 0.5;

/// A power reading has `power_dbm` and `duty_pct`. A scan has `sar_w_kg`, or of kind `pd` `pd_w_m2`. It
/// may have a power or a duty of its own, which then scales it.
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
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peak_z_mm: Option<f64>,
    /// The change at a reference point over the scan, in either unit or both.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub drift_pct: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub drift_db: Option<f64>,
    /// When it was measured, as the lab wrote it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub date: Option<String>,
    /// The lab's file or plot number.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
    /// The rules read `sar_w_kg`, which must agree with the one for its mass.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sar_1g_w_kg: Option<f64>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sar_10g_w_kg: Option<f64>,
    /// Absorbed power density over 4 cm², as measured (rule H6).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub apd_w_m2: Option<f64>,
    /// Incident power density over 4 cm², as measured (rule H7).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pd_w_m2: Option<f64>,
    /// Who accepted a result that is out of range (rule R3) or doubtful (rule R5).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accepted_by: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub accepted_reason: Option<String>,
}

impl Measurement {
    pub fn empty(task: Task) -> Self {
        Self {
            task,
            power_dbm: None,
            duty_pct: None,
            sar_w_kg: None,
            peak_x_mm: None,
            peak_y_mm: None,
            peak_z_mm: None,
            drift_pct: None,
            drift_db: None,
            date: None,
            reference: None,
            sar_1g_w_kg: None,
            sar_10g_w_kg: None,
            apd_w_m2: None,
            pd_w_m2: None,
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

    pub fn power_density(task: Task, pd_w_m2: f64) -> Self {
        Self {
            pd_w_m2: Some(pd_w_m2),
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

    pub fn peak(&self) -> Option<Peak> {
        let ([x, y], z) = (self.peak_mm()?, self.peak_z_mm);
        Some(Peak { x, y, z })
    }

    /// In %, from whichever unit it was given in; of two, the larger.
    pub fn drift(&self) -> Option<f64> {
        let both = self
            .drift_pct
            .into_iter()
            .chain(self.drift_db.map(percent_of_db));
        both.max_by(|a, b| a.abs().total_cmp(&b.abs()))
    }

    /// A scan's own power and duty, where it has ones that can scale it.
    pub fn own_power_and_duty(&self) -> (Option<f64>, Option<f64>) {
        let task = &self.task;
        let power = self
            .power_dbm
            .filter(|dbm| POSSIBLE_POWER_DBM.contains(dbm));
        let duty = self.duty_pct.filter(|pct| POSSIBLE_DUTY_PCT.contains(pct));
        match task.kind {
            Kind::Volume => (None, None),
            _ if task.kind.is_scan() && !task.with.is_empty() => (None, duty),
            _ => (power, duty),
        }
    }

    pub fn values_in_words(&self) -> String {
        if let Some(w_m2) = self.pd_w_m2 {
            return format!("{w_m2:.3} W/m²");
        }
        match (self.power_dbm, self.duty_pct, self.sar_w_kg) {
            (Some(dbm), Some(duty), None) => format!("{dbm:.2} dBm, duty {duty:.1} %"),
            (.., sar) => format!("{:.3} W/kg", sar.unwrap_or(f64::NAN)),
        }
    }

    /// Who accepted this result, and why. It takes both.
    pub fn acceptance(&self) -> Option<(&str, &str)> {
        let both = self
            .accepted_by
            .as_deref()
            .zip(self.accepted_reason.as_deref());
        both.filter(|(by, reason)| !by.trim().is_empty() && !reason.trim().is_empty())
    }

    /// The same measurement with its task [checked](Task::checked), or why it cannot stand. Every new
    /// result passes here, whether it was measured, typed, entered or read from a file.
    pub fn checked(&self, device: &Device) -> Result<Self, String> {
        let task = self.task.checked(device)?;
        self.check_values()?;
        let exposure = task
            .exposure
            .as_deref()
            .and_then(|name| device.exposure(name));
        self.check_consistency(exposure.map(Exposure::quantity))?;
        Ok(Self {
            task,
            ..self.clone()
        })
    }

    /// Whether its values agree with each other. `quantity` is what a scan measures.
    ///
    /// Apart from [`Self::check_values`], since a store may hold results that fail here: they count,
    /// but are doubtful.
    pub fn check_consistency(&self, quantity: Option<Quantity>) -> Result<(), String> {
        let kind = self.task.kind;
        let of_scans = [
            ("sar_1g_w_kg", self.sar_1g_w_kg),
            ("sar_10g_w_kg", self.sar_10g_w_kg),
        ];
        let Some(quantity) = quantity else {
            return match of_scans.iter().find(|(_, value)| value.is_some()) {
                Some((name, _)) => Err(format!(
                    "a result of kind {kind} has no {name}; give the scan a row of its own"
                )),
                None => Ok(()),
            };
        };
        let ranges = [
            ("power_dbm", self.power_dbm, POSSIBLE_POWER_DBM),
            ("duty_pct", self.duty_pct, POSSIBLE_DUTY_PCT),
            ("peak_z_mm", self.peak_z_mm, POSSIBLE_MM),
            ("drift_pct", self.drift_pct, -100.0..=10_000.0),
            ("drift_db", self.drift_db, -100.0..=100.0),
        ];
        for (name, value, range) in ranges {
            value.map_or(Ok(()), |value| within(name, value, range))?;
        }
        if self.own_power_and_duty() != (self.power_dbm, self.duty_pct) {
            return Err(match kind {
                Kind::Volume => "a volume result is reported SAR, which is scaled already: leave its power and duty out",
                _ => "the power of a scan with several chains on could be one chain's or their total: leave it out, and give each chain a chain-power row",
            }
            .to_owned());
        }
        if self.peak_z_mm.is_some() && self.peak_mm().is_none() {
            return Err("peak_z_mm needs peak_x_mm and peak_y_mm".to_owned());
        }
        if let (Some(pct), Some(db)) = (self.drift_pct, self.drift_db)
            && (pct - percent_of_db(db)).abs() > DRIFT_ROUNDING_PCT
        {
            return Err(format!(
                "drift_pct is {pct}, but the drift_db of {db} is {:.1} %",
                percent_of_db(db)
            ));
        }
        self.check_masses(quantity)
    }

    fn check_masses(&self, quantity: Quantity) -> Result<(), String> {
        let grams = quantity.grams();
        let rounded = |sar: f64| round_half_up(sar, 3);
        let (own_mass, one_gram, ten_gram) = match quantity {
            Quantity::Sar10g => (self.sar_10g_w_kg, self.sar_1g_w_kg, self.sar_w_kg),
            Quantity::Sar1g => (self.sar_1g_w_kg, self.sar_w_kg, self.sar_10g_w_kg),
        };
        if let Some((sar, own)) = self.sar_w_kg.zip(own_mass)
            && rounded(sar) != rounded(own)
        {
            return Err(format!(
                "sar_w_kg is {sar}, but this exposure is averaged over {grams} g, and sar_{grams}g_w_kg is {own}"
            ));
        }
        match one_gram.zip(ten_gram) {
            Some((one, ten)) if rounded(ten) > rounded(one) => Err(format!(
                "the 10-g SAR of {ten} is above the 1-g SAR of {one}, which cannot be: are they swapped?"
            )),
            _ => Ok(()),
        }
    }

    /// Whether the values are those of its kind, and physically possible.
    pub fn check_values(&self) -> Result<(), String> {
        let kind = self.task.kind;
        let required = |name: &str, value: Option<f64>, range| match value {
            Some(value) => within(name, value, range),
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
            sar.map_or(Ok(()), |sar| within(name, sar, POSSIBLE_SAR_W_KG))?;
        }
        let is_pd = kind == Kind::Pd;
        let has_sar = self
            .sar_w_kg
            .or(self.sar_1g_w_kg)
            .or(self.sar_10g_w_kg)
            .is_some();
        let misplaced = [
            ("SAR", is_pd && has_sar),
            ("pd_w_m2", !is_pd && self.pd_w_m2.is_some()),
            (
                "apd_w_m2",
                (is_pd || !kind.is_scan()) && self.apd_w_m2.is_some(),
            ),
        ];
        if let Some((name, _)) = misplaced.iter().find(|(_, is_there)| *is_there) {
            return Err(format!(
                "a result of kind {kind} has no {name}; give that result a row of its own"
            ));
        }
        (self.apd_w_m2).map_or(Ok(()), |apd| within("apd_w_m2", apd, POSSIBLE_W_M2))?;
        if !kind.is_scan() {
            if self.sar_w_kg.is_some() {
                return Err(format!(
                    "a result of kind {kind} has no sar_w_kg; give the scan a row of its own"
                ));
            }
            required("power_dbm", self.power_dbm, POSSIBLE_POWER_DBM)?;
            return required("duty_pct", self.duty_pct, POSSIBLE_DUTY_PCT);
        }
        if self.peak_x_mm.is_some() || self.peak_y_mm.is_some() {
            required("peak_x_mm", self.peak_x_mm, POSSIBLE_MM)?;
            required("peak_y_mm", self.peak_y_mm, POSSIBLE_MM)?;
        }
        match is_pd {
            true => required("pd_w_m2", self.pd_w_m2, POSSIBLE_W_M2),
            false => required("sar_w_kg", self.sar_w_kg, POSSIBLE_SAR_W_KG),
        }
    }
}

/// A change of level as a change in %.
pub fn percent_of_db(db: f64) -> f64 {
    100.0 * (10f64.powf(db / 10.0) - 1.0)
}

/// The percentage that a duty of 1 or less would be, if it was written as a fraction.
pub fn duty_if_a_fraction(duty_pct: f64) -> Option<f64> {
    (duty_pct > 0.0 && duty_pct <= 1.0).then(|| round_half_up(100.0 * duty_pct, 4))
}
