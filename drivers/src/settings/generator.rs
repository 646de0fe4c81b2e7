//! `[generator]`

use super::link::instrument_table;
use super::scanner::ScpiDriver;
use super::{Checked, highest_frequency, require, within};

instrument_table! {
    /// `[generator]`
    GeneratorSettings {
        pub(crate) driver: ScpiDriver = ScpiDriver::Scpi,
        /// The port on which the meter reads the dipole's forward power.
        pub port: u8 = 0,
        /// The highest level that it is ever set to. It depends on the amplifier, so it has no default.
        pub max_dbm: f64 = f64::NAN,
        /// The highest frequency that it and its amplifier reach.
        pub max_mhz: Option<f64> = None,
    }
}

impl GeneratorSettings {
    pub fn validate(&self) -> Checked {
        self.link().validate(true)?;
        require(
            self.port > 0,
            "port",
            "is missing: give the number of the [[port]] that the forward power is read on",
        )?;
        require(
            !self.max_dbm.is_nan(),
            "max_dbm",
            "is missing: give the highest level that the amplifier and the dipoles may be driven with",
        )?;
        highest_frequency(self.max_mhz)?;
        within("max_dbm", self.max_dbm, -60.0..=35.0)
    }
}
