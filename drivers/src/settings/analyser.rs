//! `[analyser]`

use serde::Deserialize;

use super::link::instrument_table;
use super::{Checked, highest_frequency, within};
use crate::analyser::span_mhz;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum AnalyserDriver {
    Fsv,
}

instrument_table! {
    /// `[analyser]`
    AnalyserSettings {
        pub(crate) driver: AnalyserDriver = AnalyserDriver::Fsv,
        /// How much weaker the signal is at its input than at the power sensor.
        pub(crate) loss_db: f64 = 0.0,
        /// The resolution bandwidth in zero span.
        pub(crate) rbw_mhz: f64 = 10.0,
        /// The length of the sweep in zero span, which must hold three frames.
        pub(crate) capture_ms: f64 = 50.0,
        /// The highest frequency that it reaches.
        pub(crate) max_mhz: Option<f64> = None,
    }
}

impl AnalyserSettings {
    /// Whether it can see the whole of a channel, and a little beyond it.
    pub fn reaches(&self, frequency_mhz: f64, bandwidth_mhz: u16) -> bool {
        let top_mhz = frequency_mhz + span_mhz(frequency_mhz, bandwidth_mhz.into()) / 2.0;
        self.max_mhz.is_none_or(|max_mhz| top_mhz <= max_mhz)
    }

    pub fn validate(&self) -> Checked {
        self.link().validate(true)?;
        highest_frequency(self.max_mhz)?;
        within("loss_db", self.loss_db, -30.0..=60.0)?;
        within("rbw_mhz", self.rbw_mhz, 3.0..=80.0)?;
        within("capture_ms", self.capture_ms, 1.0..=100.0)
    }
}
