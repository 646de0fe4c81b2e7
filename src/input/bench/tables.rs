//! The bench profile's tables, as they are written.

use jiff::civil::Date;
use sarpilot_core::device::ExposureKind;
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_drivers::{
    AnalyserSettings, DutSettings, GeneratorSettings, MeterSettings, MonitorSettings,
    PositionerSettings, ProbeSettings, RobotSettings, SarSystemSettings, SwitchSettings,
};
use serde::de::Error as _;
use serde::{Deserialize, Deserializer, Serialize};
use toml::Spanned;

use super::Logistics;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct BenchFile {
    pub format: Spanned<u32>,
    pub name: String,
    #[serde(default)]
    pub simulated: bool,
    pub simulated_operator: Option<Spanned<std::net::SocketAddr>>,
    pub meter: Spanned<MeterSettings>,
    pub switch: Option<Spanned<SwitchSettings>>,
    pub dut: Spanned<DutSettings>,
    pub bluetooth: Option<Spanned<DutSettings>>,
    pub power_density: Option<Spanned<PdTable>>,
    pub sar_system: Option<Spanned<SarSystemSettings>>,
    pub robot: Option<Spanned<RobotSettings>>,
    pub probe: Option<Spanned<ProbeSettings>>,
    pub positioner: Option<Spanned<PositionerSettings>>,
    pub monitor: Option<Spanned<MonitorSettings>>,
    pub generator: Option<Spanned<GeneratorSettings>>,
    #[serde(alias = "analyzer")]
    pub analyser: Option<Spanned<AnalyserSettings>>,
    pub power: Option<Spanned<PowerSettings>>,
    pub port: Vec<Spanned<PortTable>>,
    pub calibration: Spanned<CalibrationTable>,
    pub workspace: Option<Spanned<WorkspaceTable>>,
    #[serde(default)]
    pub phantom: Vec<Spanned<PhantomTable>>,
    pub checks: Option<Spanned<ChecksTable>>,
    #[serde(default)]
    pub dipole: Vec<Spanned<Dipole>>,
    pub interlocks: Option<Spanned<InterlockLimits>>,
    pub recovery: Option<Spanned<Recovery>>,
    pub logistics: Option<Spanned<Logistics>>,
}

/// A TOML date, quoted or not.
#[derive(Debug, Clone, Copy)]
pub struct Due(pub Date);

impl<'de> Deserialize<'de> for Due {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = match toml::Value::deserialize(deserializer)? {
            toml::Value::String(text) => text,
            other => other.to_string(),
        };
        let date = text.parse().map(Self);
        date.map_err(|_| D::Error::custom(format!("{text} is not a date such as 2031-01-31")))
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct PowerSettings {
    /// How far below its limit a signal is set: the middle of rule R3's range.
    pub backoff_db: f64,
    pub step_to_tolerance: bool,
    /// The highest average power that the sensor takes.
    pub sensor_max_dbm: f64,
}

impl Default for PowerSettings {
    fn default() -> Self {
        Self {
            backoff_db: 1.0,
            step_to_tolerance: false,
            sensor_max_dbm: 20.0,
        }
    }
}

#[derive(Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PdTable {
    pub driver: PdDriver,
}

/// Who measures incident power density.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PdDriver {
    /// That of `[sar_system]`.
    Bridge,
    Operator,
    None,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PortTable {
    pub number: u8,
    pub loss_db: Option<Vec<[f64; 2]>>,
    pub touchstone: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct CalibrationTable {
    pub meter_due: Due,
    /// The probe's calibration file, which holds its due date and sensor offset.
    pub probe: Option<String>,
    pub probe_due: Option<Due>,
    pub sensor_offset_mm: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct WorkspaceTable {
    pub min_mm: [f64; 3],
    pub max_mm: [f64; 3],
    pub travel_z_mm: f64,
    pub clearance_mm: Option<f64>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct PhantomTable {
    pub name: String,
    #[serde(default)]
    pub kinds: Vec<ExposureKind>,
    #[serde(default)]
    pub positions: Vec<String>,
    pub origin_mm: [f64; 3],
    /// Relative to the origin.
    pub min_mm: [f64; 2],
    pub max_mm: [f64; 2],
    pub height_map: Option<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct ChecksTable {
    pub external: bool,
    pub valid_hours: f64,
    pub liquid_csv: Option<String>,
}

impl Default for ChecksTable {
    fn default() -> Self {
        Self {
            external: false,
            valid_hours: 24.0,
            liquid_csv: None,
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Dipole {
    pub calibration_mhz: CalibrationPoint,
    /// The certificate's frequency, if it is not the calibration point's.
    pub frequency_mhz: Option<f64>,
    pub serial: String,
    pub due: Due,
    pub sar_1g_per_w: f64,
    pub sar_10g_per_w: f64,
    pub input_mw: f64,
}

impl Dipole {
    /// The frequency that it is fed at.
    pub fn mhz(&self) -> f64 {
        (self.frequency_mhz).unwrap_or(f64::from(self.calibration_mhz.0))
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct InterlockLimits {
    pub battery_min_pct: f64,
    /// How long a tripped interlock must stay clear before work goes on.
    pub settle_s: f64,
}

impl Default for InterlockLimits {
    fn default() -> Self {
        Self {
            battery_min_pct: 20.0,
            settle_s: 30.0,
        }
    }
}

#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Recovery {
    /// How long `run` waits for an instrument or an interlock. The daemon waits for ever.
    pub give_up_minutes: f64,
    /// The watchdog allows a step this many times its likely duration.
    pub watchdog_factor: f64,
}

impl Default for Recovery {
    fn default() -> Self {
        Self {
            give_up_minutes: 120.0,
            watchdog_factor: 8.0,
        }
    }
}
