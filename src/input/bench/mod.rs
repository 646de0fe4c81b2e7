//! The bench profile: instruments, cabling, phantoms, calibrations and working practice.

mod height_map;
mod logistics;
mod parse;
mod path_loss;
mod probe_file;
mod tables;
mod touchstone;

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};

pub use height_map::parse_height_map;
use jiff::civil::Date;
pub use logistics::Logistics;
pub use parse::{parse, parse_without_ports};
pub use path_loss::PathLoss;
pub use probe_file::parse_probe_file;
use sarpilot_core::device::{Exposure, ExposureKind};
use sarpilot_core::radio::{CalibrationPoint, Signal};
use sarpilot_core::schedule::SignalsByHand;
use sarpilot_core::words::name_key;
use sarpilot_drivers::{
    AnalyserSettings, DutSettings, GeneratorSettings, MeterSettings, MonitorSettings,
    PositionerSettings, ProbeSettings, RadioSignal, RobotSettings, SarSystemDriver,
    SarSystemSettings, SwitchSettings,
};
pub use tables::{Dipole, InterlockLimits, PdDriver, PowerSettings, Recovery};

use super::Source;
use crate::input::text::InputError;
use crate::role::Role;
use crate::scanner;

#[derive(Debug, Clone)]
pub struct Bench {
    pub name: String,
    /// Its instruments are simulators, so its results are marked as simulated.
    pub simulated: bool,
    /// Where `simulate` serves the operator who does a rehearsal's handiwork.
    pub simulated_operator: Option<SocketAddr>,
    pub meter: MeterSettings,
    pub switch: SwitchSettings,
    pub dut: DutSettings,
    /// The text of the lab's own test-mode file.
    pub test_mode: Option<String>,
    pub bluetooth: Option<DutSettings>,
    pub bluetooth_test_mode: Option<String>,
    pub signals_by_hand: SignalsByHand,
    /// The least that Wi-Fi's test mode can be set to.
    pub lowest_setting_dbm: Option<f64>,
    pub scanner: Scanner,
    /// Watched while a person is asked to scan.
    pub plot_folder: Option<PathBuf>,
    /// `None` if nobody measures it here.
    pub power_density: Option<PdDriver>,
    pub positioner: PositionerSettings,
    pub monitor: Option<MonitorSettings>,
    pub generator: Option<GeneratorSettings>,
    pub analyser: Option<AnalyserSettings>,
    pub power: PowerSettings,
    pub ports: BTreeMap<u8, PathLoss>,
    pub meter_due: Date,
    pub probe_due: Date,
    pub checks: Checks,
    pub interlocks: InterlockLimits,
    pub recovery: Recovery,
    pub logistics: Logistics,
}

#[derive(Debug, Clone)]
pub enum Scanner {
    /// Our scan engine.
    Robot(Box<RobotScanner>),
    /// A bridge or the operator.
    Other(Box<SarSystemSettings>),
}

#[derive(Debug, Clone)]
pub struct RobotScanner {
    pub robot: RobotSettings,
    pub probe: ProbeSettings,
    pub engine: scanner::Settings,
    pub uses: Vec<PhantomUse>,
}

/// What a phantom is for. One with neither list is the flat one, for everything else.
#[derive(Debug, Clone)]
pub struct PhantomUse {
    pub name: String,
    pub kinds: Vec<ExposureKind>,
    pub positions: Vec<String>,
}

#[derive(Debug, Clone)]
pub struct Checks {
    /// The SAR system makes and records the liquid and dipole checks itself.
    pub external: bool,
    pub valid_hours: f64,
    /// Read afresh for each check. Without it, the operator types the values.
    pub liquid_csv: Option<PathBuf>,
    pub dipoles: Vec<Dipole>,
}

impl Bench {
    pub fn load(path: &Path) -> Result<(Self, Source), InputError> {
        let (bench, mut source) = Source::load(path, parse)?;
        // A resumed run may start in another folder, and must still find the liquid file.
        if let Ok(absolute) = std::path::absolute(path) {
            source.name = absolute.display().to_string();
        }
        Ok((bench, source))
    }

    pub fn load_to_stop(path: &Path) -> Result<Self, InputError> {
        Ok(Source::load(path, parse_without_ports)?.0)
    }

    /// Everything that only one process may talk to at a time.
    pub fn resources(&self) -> impl Iterator<Item = String> {
        let mut links = vec![
            self.meter.link(),
            self.switch.link(),
            self.dut.link(),
            self.positioner.link(),
        ];
        links.extend(self.generator.iter().map(GeneratorSettings::link));
        links.extend(self.analyser.iter().map(AnalyserSettings::link));
        links.extend(self.bluetooth.iter().map(DutSettings::link));
        let mut programs = vec![&self.dut.program];
        programs.extend(self.bluetooth.iter().map(|bluetooth| &bluetooth.program));
        match &self.scanner {
            Scanner::Robot(scanner) => links.extend([scanner.robot.link(), scanner.probe.link()]),
            Scanner::Other(system) => programs.push(&system.program),
        }
        let programs = programs.into_iter().filter(|argv| !argv.is_empty());
        let resources = links
            .into_iter()
            .filter_map(|link| Some(link.resource?.to_string()));
        // Such a bench may have no instrument at all to be known by.
        let person = (self.dut.is_by_hand()).then(|| format!("the operator of {}", self.name));
        resources
            .chain(programs.map(|argv| argv.join(" ")))
            .chain(person)
    }

    pub fn scans_by_hand(&self) -> bool {
        matches!(&self.scanner, Scanner::Other(system) if system.driver == SarSystemDriver::Operator)
    }

    /// Whether a power reading is a person's work alone.
    pub fn reads_power_by_hand(&self) -> bool {
        self.dut.is_by_hand() && self.meter.is_by_hand() && self.analyser.is_none()
    }

    /// `backoff_db` below the limit, or less far if the chipset goes no lower.
    pub fn first_setting_dbm(&self, signal: Signal, limit_dbm: f64) -> f64 {
        let lowest = (self.lowest_setting_dbm)
            .filter(|dbm| *dbm <= limit_dbm && !signal.mode.is_bluetooth());
        (limit_dbm - self.power.backoff_db).max(lowest.unwrap_or(f64::MIN))
    }

    pub fn analyser_sees(&self, signal: &RadioSignal) -> bool {
        let (mhz, bandwidth_mhz) = (signal.frequency_mhz(), signal.bandwidth_mhz());
        (self.analyser.as_ref()).is_some_and(|analyser| analyser.reaches(mhz, bandwidth_mhz))
    }

    /// The duty that takes the place of the meter's own `duty_pct`, if another does. Fails where
    /// the duty can be neither measured nor taken from the profile.
    pub fn entered_duty_pct(&self, signal: &RadioSignal) -> Result<Option<f64>, String> {
        if self.meter.duty_pct.is_none() || self.analyser_sees(signal) {
            return Ok(None);
        }
        match signal.bluetooth_mode() {
            Some(mode) => (self.meter.bluetooth_duty_pct.get(&mode).map(|pct| Some(*pct))).ok_or_else(|| {
                format!(
                    "the meter cannot measure the duty, and [meter] needs it as bluetooth_duty_pct = {{ {:?} = … }}",
                    mode.name()
                )
            }),
            None if self.analyser.is_some() => Err(
                "the meter cannot measure the duty, and the channel is beyond the analyser's `max_mhz`".to_owned(),
            ),
            None => Ok(None),
        }
    }

    pub fn roles(&self) -> Vec<Role> {
        let has_robot = matches!(self.scanner, Scanner::Robot(_));
        let is_filled = |role: &Role| match role {
            Role::Meter | Role::Switch | Role::Dut | Role::Positioner => true,
            Role::Robot | Role::Probe => has_robot,
            Role::SarSystem => !has_robot,
            Role::Bluetooth => self.bluetooth.as_ref().is_some_and(|it| !it.is_by_hand()),
            Role::Monitor => self.monitor.is_some(),
            Role::Generator => self.generator.is_some(),
            Role::Analyser => self.analyser.is_some(),
        };
        Role::ALL.into_iter().filter(is_filled).collect()
    }

    /// The phantom for a position. A head position never falls back on the flat one.
    pub fn phantom_for(&self, exposure: &Exposure, position: &str) -> Option<&str> {
        let head = exposure.kind == ExposureKind::Head;
        let Scanner::Robot(scanner) = &self.scanner else {
            return Some(if head { "head" } else { "flat" });
        };
        let fits = |phantom: &&PhantomUse| {
            let named = phantom
                .positions
                .iter()
                .any(|name| name_key(name) == name_key(position));
            let of_kind = phantom.kinds.contains(&exposure.kind);
            match (phantom.positions.is_empty(), phantom.kinds.is_empty()) {
                (true, _) => of_kind,
                (false, true) => named,
                (false, false) => named && of_kind,
            }
        };
        let best = scanner
            .uses
            .iter()
            .filter(fits)
            .min_by_key(|phantom| phantom.positions.is_empty());
        best.map(|phantom| phantom.name.as_str())
            .or(self.flat_phantom().filter(|_| !head))
    }

    pub fn flat_phantom(&self) -> Option<&str> {
        let Scanner::Robot(scanner) = &self.scanner else {
            return Some("flat");
        };
        let general =
            |phantom: &&PhantomUse| phantom.kinds.is_empty() && phantom.positions.is_empty();
        scanner
            .uses
            .iter()
            .find(general)
            .map(|phantom| phantom.name.as_str())
    }

    pub fn probe_calibration(&self) -> Option<&scanner::ProbeCalibration> {
        match &self.scanner {
            Scanner::Robot(scanner) => scanner.engine.calibration.as_ref(),
            Scanner::Other(_) => None,
        }
    }

    pub fn dipole(&self, point: CalibrationPoint) -> Option<&Dipole> {
        self.checks
            .dipoles
            .iter()
            .find(|dipole| dipole.calibration_mhz == point)
    }
}
