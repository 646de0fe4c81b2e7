//! `[sar_system]`, and the parts around the phantom: `[robot]`, `[probe]`, `[positioner]` and
//! `[monitor]`.

use serde::Deserialize;

use super::link::instrument_table;
use super::{Checked, argv, highest_frequency, require, within};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum SarSystemDriver {
    /// sarpilot's scan engine, over `[robot]` and `[probe]`.
    Robot,
    Bridge,
    Operator,
}

instrument_table! {
    /// `[sar_system]`
    SarSystemSettings {
        pub driver: SarSystemDriver = SarSystemDriver::Robot,
        /// The bridge and its arguments.
        pub program: Vec<String> = Vec::new(),
        /// Whether the bridge takes `stop` and `park` requests.
        pub stop_request: bool = true,
        /// Where the SAR system saves its plots' text, if a person scans.
        pub plot_folder: Option<String> = None,
        /// The highest frequency at which a bridge or the operator can scan.
        pub max_mhz: Option<f64> = None,
    }
}

impl SarSystemSettings {
    pub fn validate(&self) -> Checked {
        self.link().validate(false)?;
        highest_frequency(self.max_mhz)?;
        require(
            self.resource.is_none(),
            "resource",
            "is not used here: a bridge takes `program`, and a robot has its own table",
        )?;
        require(
            self.plot_folder.is_none() || self.driver == SarSystemDriver::Operator,
            "plot_folder",
            "needs driver = \"operator\"",
        )?;
        if self.driver == SarSystemDriver::Bridge {
            return argv(&self.program);
        }
        require(
            self.program.is_empty(),
            "program",
            "needs driver = \"bridge\"",
        )
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RobotDriver {
    Scpi,
    #[serde(alias = "grbl-hal")]
    Grbl,
}

instrument_table! {
    /// `[robot]`
    RobotSettings {
        pub(crate) driver: RobotDriver = RobotDriver::Scpi,
        /// How far from its target a move may end.
        pub(crate) tolerance_mm: f64 = 0.1,
        /// GRBL: the speed of a move.
        pub(crate) feed_mm_min: f64 = 1500.0,
        /// GRBL: where the probe's tip is when the machine position is zero.
        pub(crate) origin_mm: [f64; 3] = [0.0; 3],
    }
}

impl RobotSettings {
    pub fn validate(&self) -> Checked {
        self.link().validate(true)?;
        within("tolerance_mm", self.tolerance_mm, 0.001..=1.0)?;
        within("feed_mm_min", self.feed_mm_min, 1.0..=60_000.0)?;
        self.origin_mm
            .iter()
            .try_for_each(|mm| within("origin_mm", *mm, -10_000.0..=10_000.0))
    }
}

/// For the roles that have one driver so far.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ScpiDriver {
    Scpi,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ProbeOutput {
    Microvolts,
    Sar,
}

instrument_table! {
    /// `[probe]`
    ProbeSettings {
        pub(crate) driver: ScpiDriver = ScpiDriver::Scpi,
        pub output: ProbeOutput = ProbeOutput::Microvolts,
    }
}

impl ProbeSettings {
    pub fn validate(&self) -> Checked {
        self.link().validate(true)
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PositionerDriver {
    Scpi,
    Operator,
}

instrument_table! {
    /// `[positioner]`
    ///
    /// Every table may gain keys, so one is read, or changed from its default, but never spelt out:
    ///
    /// ```compile_fail
    /// # use sarpilot_drivers::PositionerSettings;
    /// let _ = PositionerSettings { ..PositionerSettings::default() };
    /// ```
    PositionerSettings {
        pub driver: PositionerDriver = PositionerDriver::Scpi,
    }
}

impl PositionerSettings {
    pub fn validate(&self) -> Checked {
        self.link()
            .validate(self.driver != PositionerDriver::Operator)
    }
}

instrument_table! {
    /// `[monitor]`
    MonitorSettings {
        pub(crate) driver: ScpiDriver = ScpiDriver::Scpi,
    }
}

impl MonitorSettings {
    pub fn validate(&self) -> Checked {
        self.link().validate(true)
    }
}
