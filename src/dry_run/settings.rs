//! What a dry run is started with. A run stores this, so fields may be added, never changed.

use jiff::Timestamp;
use sarpilot_core::schedule::{BenchTimings, ManualWork, SignalsByHand};
use sarpilot_simulators::{Fault, Link, ProbeKind, RobotKind};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::input::bench::{Bench, Logistics, PdDriver};

const SPEEDS: std::ops::RangeInclusive<f64> = 0.1..=1e9;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(deny_unknown_fields, default)]
pub struct Simulation {
    pub seed: u64,
    /// A results file's text: it pins the true values of its rows, and ends noise and drift.
    pub scenario: Option<String>,
    /// Times real time. Without it nothing waits.
    pub speed: Option<f64>,
    /// Of a recoverable fault, per exchange.
    pub fault_probability: f64,
    /// Named faults, as `[role:]name[@n]`.
    #[schema(value_type = Vec<String>)]
    pub faults: Vec<Fault>,
    /// Where the bench's clock starts.
    #[schema(value_type = String, format = DateTime)]
    pub start: Timestamp,
    #[schema(value_type = Object)]
    pub rig: RigChoice,
    /// A bench profile's `[logistics]`: the simulated operator's times and hours.
    #[schema(value_type = Object)]
    pub logistics: Logistics,
    /// How long the daily checks hold.
    pub valid_hours: f64,
    /// The SAR system, which must not be the robot, makes its own checks.
    pub external_checks: bool,
}

impl Default for Simulation {
    fn default() -> Self {
        Self {
            seed: 0,
            scenario: None,
            speed: None,
            fault_probability: 0.0,
            faults: Vec::new(),
            start: Timestamp::now(),
            rig: RigChoice::default(),
            logistics: Logistics::default(),
            valid_hours: 24.0,
            external_checks: false,
        }
    }
}

impl Simulation {
    /// Takes over a lab's logistics, what its people do by hand, and how long its checks hold.
    pub fn imitate(&mut self, bench: &Bench) {
        let by_hand = bench.manual_work();
        self.logistics = bench.logistics.clone();
        self.valid_hours = bench.checks.valid_hours;
        self.external_checks = bench.checks.external;
        if by_hand.placing {
            self.rig.positioner = Positioner::Operator;
        }
        if by_hand.cabling {
            self.rig.switch = Switch::Operator;
        }
        self.rig.generator = bench.generator.is_some();
        self.rig.analyser = bench.analyser.is_some();
        if bench.dut.is_by_hand() {
            self.rig.dut = TestMode::Operator;
        }
        if bench.bluetooth.as_ref().is_some_and(|it| it.is_by_hand()) {
            self.rig.bluetooth = Some(Bluetooth::Operator);
        }
        if bench.meter.is_by_hand() {
            self.rig.meter = Meter::Operator;
        }
        if bench.scans_by_hand() {
            self.rig.sar_system = System::Operator;
        } else if self.external_checks {
            self.rig.sar_system = System::Bridge;
        }
        if !by_hand.liquid {
            self.logistics.liquid_minutes = Some(0.0);
        }
    }

    /// Without the times of what the simulated machines do, which keep their own.
    pub(super) fn effective_logistics(&self) -> Logistics {
        let placed_by_hand = self.rig.positioner == Positioner::Operator;
        let logistics = self.logistics.clone();
        Logistics {
            mount_minutes: logistics.mount_minutes.filter(|_| placed_by_hand),
            dipole_minutes: logistics.dipole_minutes.filter(|_| placed_by_hand),
            scan_minutes: (logistics.scan_minutes)
                .filter(|_| self.rig.sar_system == System::Operator),
            ..logistics
        }
    }

    pub fn timings(&self) -> BenchTimings {
        let by_hand = ManualWork {
            placing: self.rig.positioner == Positioner::Operator,
            cabling: self.rig.switch == Switch::Operator,
            scanning: self.rig.sar_system == System::Operator || self.rig.dut == TestMode::Operator,
            signals: SignalsByHand {
                br_and_edr: true,
                low_energy: self.rig.bluetooth() == Bluetooth::Operator,
                resource_units: true,
            },
            liquid: !self.external_checks,
            checks_valid_hours: (!self.external_checks).then_some(self.valid_hours),
        };
        self.effective_logistics().timings(by_hand)
    }

    pub fn validate(&self) -> Result<(), String> {
        if self.speed.is_some_and(|speed| !SPEEDS.contains(&speed)) {
            return Err(format!(
                "the speed must lie between {} and {}",
                SPEEDS.start(),
                SPEEDS.end()
            ));
        }
        if !(0.0..=1.0).contains(&self.fault_probability) {
            return Err("the probability of a fault must lie between 0 and 1".to_owned());
        }
        if self
            .rig
            .timeout_ms
            .is_some_and(|ms| !(5..=60_000).contains(&ms))
        {
            return Err("timeout_ms must lie between 5 and 60000".to_owned());
        }
        if !(2000..2090).contains(&self.start.to_zoned_datetime(jiff::tz::TimeZone::UTC).year()) {
            return Err(
                "the simulated clock must start between the years 2000 and 2089".to_owned(),
            );
        }
        if !(2.0..=168.0).contains(&self.valid_hours) {
            return Err("valid_hours must lie between 2 and 168".to_owned());
        }
        if self.external_checks && self.rig.sar_system == System::Robot {
            return Err("the simulated robot cannot make its own checks".to_owned());
        }
        if self.external_checks && self.rig.generator {
            return Err(
                "a SAR system that makes its own checks has no use for the generator".to_owned(),
            );
        }
        if self.rig.power_density == Some(PdDriver::Bridge) && self.rig.sar_system != System::Bridge
        {
            return Err("power_density=bridge needs sar_system=bridge".to_owned());
        }
        let has_shell = !matches!(self.rig.dut, TestMode::Espressif | TestMode::Operator);
        if self.rig.bluetooth() == Bluetooth::Hcitool && !has_shell {
            return Err("bluetooth=hcitool needs a device with a shell".to_owned());
        }
        self.logistics.validate()?;
        // The simulated operator would go on checking for ever.
        let timings = self.timings();
        let to_first_scan_s = 1.25 * (timings.check_s() + timings.mount_s);
        let shift_s = timings.staffing.shift_seconds().unwrap_or(f64::INFINITY);
        if !self.external_checks && to_first_scan_s >= timings.checks_last_s().min(shift_s) {
            return Err(format!(
                "a check and a mounting take about {:.0} minutes, which leaves no time to scan within `valid_hours` and `staffed_hours`",
                to_first_scan_s / 60.0
            ));
        }
        Ok(())
    }
}

/// Which instruments the simulated bench has. The first of each kind is the default.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct RigChoice {
    pub meter: Meter,
    pub switch: Switch,
    pub dut: TestMode,
    pub dut_link: Link,
    /// Reach the device's console through a program, as with `adb shell`.
    pub dut_program: bool,
    /// By default `hci`, or the operator if they set the device.
    pub bluetooth: Option<Bluetooth>,
    /// By default the bridge if there is one, and else the operator.
    pub power_density: Option<PdDriver>,
    pub robot: RobotKind,
    pub probe: ProbeKind,
    pub sar_system: System,
    pub positioner: Positioner,
    pub generator: bool,
    pub analyser: bool,
    pub operator: Operator,
    pub step_to_tolerance: bool,
    /// The drivers' deadline for a reply, in real time.
    pub timeout_ms: Option<u64>,
}

impl RigChoice {
    pub fn probe_gives_sar(&self) -> bool {
        self.probe == ProbeKind::Sar
    }

    pub(super) fn bluetooth(&self) -> Bluetooth {
        self.bluetooth.unwrap_or(match self.dut {
            TestMode::Operator => Bluetooth::Operator,
            _ => Bluetooth::Hci,
        })
    }

    pub(super) fn power_density(&self) -> PdDriver {
        self.power_density.unwrap_or(match self.sar_system {
            System::Bridge => PdDriver::Bridge,
            _ => PdDriver::Operator,
        })
    }

    /// Sets one choice from `key=value`.
    pub fn set(&mut self, assignment: &str) -> Result<(), String> {
        let (key, value) = assignment
            .split_once('=')
            .ok_or_else(|| format!("{assignment:?} is not KEY=VALUE"))?;
        let value = value.trim().to_lowercase();
        let mut choices = serde_json::json!(self);
        choices[key
            .trim()
            .to_lowercase()
            .replace('-', "_")
            .replace("analyzer", "analyser")] =
            serde_json::from_str(&value).unwrap_or(value.into());
        *self = serde_json::from_value(choices).map_err(|error| {
            let why = error.to_string().replace("unknown field", "unknown key");
            format!(
                "{assignment}: {}",
                why.replace("unknown variant", "unknown value")
            )
        })?;
        Ok(())
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Meter {
    #[default]
    Keysight,
    Nrp,
    AverageOnly,
    NrpZ,
    Nrp2,
    Nrx,
    AnritsuMl243x,
    AnritsuMl249x,
    Operator,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Switch {
    #[default]
    Scpi,
    MiniCircuits,
    Operator,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum TestMode {
    #[default]
    Wl,
    Myftm,
    Mt76,
    MediatekAte,
    Realtek,
    Espressif,
    Nxp,
    Operator,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Bluetooth {
    Hci,
    Hcitool,
    Operator,
    None,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum System {
    #[default]
    Robot,
    Bridge,
    Operator,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Positioner {
    #[default]
    Scpi,
    Operator,
}

/// Who answers the prompts.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Operator {
    #[default]
    Simulated,
    /// A person, to rehearse; the simulated operator still does the handiwork.
    Person,
}
