//! `[meter]`

use std::collections::BTreeMap;

use serde::Deserialize;

use super::link::instrument_table;
use super::{Checked, Resource, SettingsError, highest_frequency, require, within};
use crate::BluetoothMode;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum MeterDriver {
    Keysight,
    Nrp,
    NrpZ,
    Nrp2,
    Nrx,
    #[serde(rename = "anritsu-ml243x")]
    Ml243x,
    #[serde(rename = "anritsu-ml249x")]
    Ml249x,
    /// A person, who reads any meter.
    Operator,
}

impl MeterDriver {
    pub fn is_anritsu(self) -> bool {
        matches!(self, Self::Ml243x | Self::Ml249x)
    }

    fn inputs(self) -> u8 {
        match self {
            Self::Nrp | Self::NrpZ | Self::Nrp2 | Self::Operator => 1,
            Self::Keysight | Self::Ml243x | Self::Ml249x => 2,
            Self::Nrx => 4,
        }
    }

    /// Why it cannot measure so, if it cannot.
    fn objection(self, mode: MeterMode) -> Option<&'static str> {
        match (self, mode) {
            (Self::Nrx | Self::Ml243x | Self::Ml249x, MeterMode::Burst | MeterMode::Trace) => Some(
                "must be \"average\", with a `duty_pct`: this driver reads only the average power",
            ),
            (Self::Nrp2 | Self::Operator, MeterMode::Trace) => {
                Some("must be \"burst\" or \"average\": this driver reads no trace")
            }
            _ => None,
        }
    }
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
        /// Takes the place of `duty_pct` for each mode of Bluetooth.
        pub bluetooth_duty_pct: BTreeMap<BluetoothMode, f64> = BTreeMap::new(),
        /// The highest frequency that the sensor is calibrated for.
        pub max_mhz: Option<f64> = None,
        /// The input of a meter that has several.
        pub(crate) input: u8 = 1,
        pub(crate) averages: u16 = 16,
        /// How far the trigger lies below the expected level.
        pub(crate) trigger_below_db: f64 = 15.0,
        /// The length of the trace, which must hold two frames.
        pub(crate) capture_ms: f64 = 40.0,
    }
}

impl MeterSettings {
    pub fn is_by_hand(&self) -> bool {
        self.driver == MeterDriver::Operator
    }

    pub fn reads_only_the_average(&self) -> bool {
        self.mode == MeterMode::Average
    }

    pub fn validate(&self) -> Checked {
        self.link().validate(!self.is_by_hand())?;
        if let Some(problem) = self.driver.objection(self.mode) {
            return Err(SettingsError::new("mode", problem));
        }
        require(
            !(self.driver.is_anritsu() && matches!(self.resource, Some(Resource::Serial { .. }))),
            "resource",
            "must be GPIB or LAN: this driver does not speak Anritsu's RS-232 protocol",
        )?;
        match (self.mode, self.duty_pct) {
            (MeterMode::Average, Some(duty_pct)) => within("duty_pct", duty_pct, 1.0..=100.0)?,
            // A person is asked for each signal's.
            (MeterMode::Average, None) if self.is_by_hand() => {}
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
        require(
            self.bluetooth_duty_pct.is_empty() || self.duty_pct.is_some(),
            "bluetooth_duty_pct",
            "is used only beside `duty_pct`, by a meter that cannot measure the duty",
        )?;
        for duty_pct in self.bluetooth_duty_pct.values() {
            within("bluetooth_duty_pct", *duty_pct, 1.0..=100.0)?;
        }
        highest_frequency(self.max_mhz)?;
        within("input", self.input, 1..=self.driver.inputs())?;
        let most_averages = if self.driver.is_anritsu() { 512 } else { 1024 };
        within("averages", self.averages, 1..=most_averages)?;
        within("trigger_below_db", self.trigger_below_db, 1.0..=40.0)?;
        within("capture_ms", self.capture_ms, 0.01..=1000.0)
    }
}
