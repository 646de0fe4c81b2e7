//! The lab profile: who tests, with what, and which rules the lab has checked for itself.

mod parse;
mod values;

use jiff::civil::Date;
use jiff::tz::TimeZone;
pub use parse::parse;
use sarpilot_core::rules::Rule;
use sarpilot_core::sar::Budget;
use serde::Deserialize;
pub use values::{Day, Words};

#[derive(Debug, Clone, Default)]
pub struct Lab {
    pub name: Words,
    pub address: Words,
    pub accreditation: Words,
    pub fcc_designation: Words,
    pub time_zone: Option<TimeZone>,
    /// The lab's own Word document, relative to the profile.
    pub word_template: Words,
    pub annexes: Annexes,
    pub signatories: Vec<Signatory>,
    pub equipment: Vec<Equipment>,
    pub validations: Vec<Validation>,
    pub budgets: Vec<LabBudget>,
    pub confirmations: Vec<Confirmation>,
}

/// Where the lab files what sarpilot does not hold.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Annexes {
    pub certificates: Words,
    pub checks: Words,
    pub plots: Words,
    pub photographs: Words,
}

#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Signatory {
    /// Such as "Approved by".
    pub role: Words,
    pub name: Words,
    pub title: Words,
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Equipment {
    pub name: Words,
    #[serde(default)]
    pub maker: Words,
    #[serde(default)]
    pub model: Words,
    #[serde(default)]
    pub serial: Words,
    #[serde(default)]
    pub calibrated: Day,
    #[serde(default)]
    pub due: Day,
    /// False for a phantom, a holder and the like.
    #[serde(default = "yes")]
    pub needs_calibration: bool,
}

fn yes() -> bool {
    true
}

impl Equipment {
    pub fn is_calibrated_on(&self, day: Date) -> bool {
        let period = self.calibrated.0.zip(self.due.0);
        period.is_some_and(|(from, to)| (from..=to).contains(&day))
    }
}

/// One probe at one calibration point, as KDB 865664 D02 tabulates it.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Validation {
    pub frequency_mhz: f64,
    pub date: Day,
    pub system: Words,
    pub probe: Words,
    pub permittivity: Option<f64>,
    pub conductivity_s_m: Option<f64>,
    pub sensitivity: Words,
    pub linearity: Words,
    pub isotropy: Words,
    pub modulation: Words,
    pub duty_factor: Words,
    pub peak_to_average: Words,
}

impl Validation {
    pub fn outcomes(&self) -> [&Words; 5] {
        [
            &self.sensitivity,
            &self.linearity,
            &self.isotropy,
            &self.duty_factor,
            &self.peak_to_average,
        ]
    }
}

#[derive(Debug, Clone)]
pub struct LabBudget {
    /// What it holds for, such as "3 to 6 GHz".
    pub range: Words,
    pub budget: Budget,
}

/// Someone has held a rule against the lab's own copy of its source.
#[derive(Debug, Clone)]
pub struct Confirmation {
    pub rule: Rule,
    /// Of the rule, as the report's annex prints it.
    pub version: Words,
    pub by: Words,
    pub date: Date,
    pub citation: Words,
}
