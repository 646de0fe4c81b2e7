//! What each instrument is for.

use sarpilot_drivers::{Cause, Error};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Meter,
    Switch,
    Dut,
    Bluetooth,
    Robot,
    Probe,
    SarSystem,
    Positioner,
    Monitor,
    Generator,
    Analyser,
}

impl Role {
    /// In the order in which a bench lists them.
    pub const ALL: [Self; 11] = [
        Self::Meter,
        Self::Switch,
        Self::Dut,
        Self::Bluetooth,
        Self::Robot,
        Self::Probe,
        Self::SarSystem,
        Self::Positioner,
        Self::Monitor,
        Self::Generator,
        Self::Analyser,
    ];
    /// The device's own, which change with the sample.
    pub const RADIOS: [Self; 2] = [Self::Dut, Self::Bluetooth];
    /// Between them they make a scan.
    pub const SCANNER: [Self; 3] = [Self::Robot, Self::Probe, Self::SarSystem];

    /// As in the bench profile, the journal and the drivers' errors.
    pub fn name(self) -> &'static str {
        match self {
            Self::Meter => "meter",
            Self::Switch => "switch",
            Self::Dut => "dut",
            Self::Bluetooth => "bluetooth",
            Self::Robot => "robot",
            Self::Probe => "probe",
            Self::SarSystem => "sar_system",
            Self::Positioner => "positioner",
            Self::Monitor => "monitor",
            Self::Generator => "generator",
            Self::Analyser => "analyser",
        }
    }

    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|role| role.name() == name)
    }

    pub fn label(self) -> &'static str {
        match self {
            Self::Meter => "Power meter",
            Self::Switch => "RF switch",
            Self::Dut => "Device under test",
            Self::Bluetooth => "Bluetooth controller",
            Self::Robot => "Robot",
            Self::Probe => "Field probe",
            Self::SarSystem => "SAR system",
            Self::Positioner => "Positioner",
            Self::Monitor => "Monitor",
            Self::Generator => "Signal generator",
            Self::Analyser => "Spectrum analyser",
        }
    }

    pub fn refused(self, why: impl Into<String>) -> Error {
        Error::new(self.name(), Cause::Refused(why.into()))
    }
}
