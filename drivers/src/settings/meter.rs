//! `[meter]`

use serde::Deserialize;

use super::link::instrument_table;
use super::{Checked, SettingsError, require, within};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum MeterDriver {
    Keysight,
    Nrp,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum MeterMode {
    /// The burst's power and the duty are both measured.
    Burst,
    /// The same, but an NRP pulse sensor takes the duty from its trace.
    Trace,
    /// The average power is measured, and `duty_pct` turns it into the burst's.
    Average,
}

instrument_table! {
    /// `[meter]`
    MeterSettings {
        pub(crate) driver: MeterDriver = MeterDriver::Keysight,
        pub(crate) mode: MeterMode = MeterMode::Burst,
        pub duty_pct: Option<f64> = None,
        /// The input of a two-input Keysight meter.
        pub(crate) input: u8 = 1,
        pub(crate) averages: u16 = 16,
        /// How far the trigger lies below the expected level.
        pub(crate) trigger_below_db: f64 = 15.0,
        /// The length of the trace, which must hold two frames.
        pub(crate) capture_ms: f64 = 40.0,
    }
}

impl MeterSettings {
    pub fn validate(&self) -> Checked {
        self.link().validate(true)?;
        match (self.mode, self.duty_pct) {
            (MeterMode::Average, Some(duty_pct)) => within("duty_pct", duty_pct, 1.0..=100.0)?,
            (MeterMode::Average, None) => {
                let problem = "is missing: mode = \"average\" cannot measure it";
                return Err(SettingsError::new("duty_pct", problem));
            }
            (_, duty_pct) => require(
                duty_pct.is_none(),
                "duty_pct",
                "is used only with mode = \"average\"; the other modes measure it",
            )?,
        }
        let inputs = if self.driver == MeterDriver::Keysight {
            2
        } else {
            1
        };
        within("input", self.input, 1..=inputs)?;
        within("averages", self.averages, 1..=1024)?;
        within("trigger_below_db", self.trigger_below_db, 1.0..=40.0)?;
        within("capture_ms", self.capture_ms, 0.01..=1000.0)
    }
}
