//! Which instruments stand on the bench.

use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Rig {
    pub meter: MeterKind,
    /// Takes the place of `meter`.
    pub meter_model: Option<MeterModel>,
    pub switch: SwitchKind,
    pub chipset: Chipset,
    pub dut_link: Link,
    pub robot: RobotKind,
    pub probe: ProbeKind,
    /// It feeds the dipole, which is otherwise fed as soon as it is placed.
    pub generator: bool,
    pub analyser: bool,
    /// The generator and the analyser are models that reach beyond 7.125 GHz.
    pub reaches_7_ghz: bool,
    /// The Bluetooth controller has a serial port of its own. `hcitool` is there in any case.
    pub bluetooth_uart: bool,
    /// The positioner knows positions by their names alone, and has no `PLAC:SEP`.
    pub positioner_without_separation: bool,
    pub handling: Handling,
}

impl Rig {
    pub(crate) fn is_serial(&self, role: Role) -> bool {
        matches!(role, Role::Dut | Role::Bluetooth) && self.dut_link == Link::Serial
            || role == Role::Robot && self.robot == RobotKind::Grbl
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum MeterKind {
    #[default]
    Keysight,
    Nrp,
    AverageOnly,
}

/// The meters that [`MeterKind`], which is a closed list, does not name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum MeterModel {
    /// A Keysight N1912A whose only sensor is on input B.
    N1912a,
    NrpZ,
    Nrp2,
    Nrx,
    Ml2438a,
    Ml2496a,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum SwitchKind {
    #[default]
    Keysight,
    MiniCircuits,
    /// The operator moves the cable.
    None,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Chipset {
    #[default]
    Broadcom,
    Qualcomm,
    /// An MT7615: one radio for both bands, and a power for each chain.
    Mediatek,
    Realtek,
    Espressif,
    Nxp,
    /// An MT7915: `phy0` for 2.4 GHz and `phy1` for 5 GHz.
    MediatekDualBand,
    /// Its gain index steps by 0.25 dB, up to 127.
    RealtekQuarterDb,
    /// A terminal was attached at its boot, so its console asks for the cursor's position.
    EspressifLineEditing,
    /// An MT7915, with an MT7916 as `phy2` for 6 GHz.
    MediatekTriBand,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Link {
    /// A pseudo-terminal, or TCP on a system that has none.
    #[default]
    Serial,
    Tcp,
    /// TCP, with no shell until the server's Telnet options are answered.
    Telnet,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RobotKind {
    #[default]
    Scpi,
    Grbl,
    /// Over TCP. It reports work positions, and never their offset.
    GrblHal,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum ProbeKind {
    #[default]
    Voltages,
    Sar,
}

/// How long the operator takes.
#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Handling {
    pub mount_s: f64,
    pub cable_s: f64,
    pub dipole_s: f64,
    pub liquid_s: f64,
    /// A zoom scan with its area scan, on the lab's own system.
    pub scan_s: f64,
    /// To change the sample, or to set it up in free space.
    pub sample_s: f64,
    /// One scan of incident power density.
    pub pd_s: f64,
}

impl Default for Handling {
    fn default() -> Self {
        Self {
            mount_s: 600.0,
            cable_s: 60.0,
            dipole_s: 600.0,
            liquid_s: 300.0,
            scan_s: 1080.0,
            sample_s: 300.0,
            pd_s: 1800.0,
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Role {
    Meter,
    Switch,
    Dut,
    Robot,
    Probe,
    Positioner,
    Monitor,
    SarSystem,
    Generator,
    Analyser,
    Bluetooth,
}

impl Role {
    pub(crate) const ALL: [Self; 11] = [
        Self::Meter,
        Self::Switch,
        Self::Dut,
        Self::Robot,
        Self::Probe,
        Self::Positioner,
        Self::Monitor,
        Self::SarSystem,
        Self::Generator,
        Self::Analyser,
        Self::Bluetooth,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Meter => "meter",
            Self::Switch => "switch",
            Self::Dut => "dut",
            Self::Robot => "robot",
            Self::Probe => "probe",
            Self::Positioner => "positioner",
            Self::Monitor => "monitor",
            Self::SarSystem => "sar-system",
            Self::Generator => "generator",
            Self::Analyser => "analyser",
            Self::Bluetooth => "bluetooth",
        }
    }
}

impl fmt::Display for Role {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}
