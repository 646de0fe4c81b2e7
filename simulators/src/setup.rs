//! What a simulated bench is made from.

use std::time::{Duration, SystemTime};

use crate::{Fault, Mode, Rate, Rig};

/// 2026-01-05 08:00 UTC, a Monday morning.
const DEFAULT_START: Duration = Duration::from_secs(1_767_600_000);

/// It may gain fields, so one is changed from its default, but never spelt out:
///
/// ```compile_fail
/// # use sarpilot_simulators::Setup;
/// let _ = Setup { ..Setup::default() };
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Setup {
    pub device: Device,
    pub seed: u64,
    /// Any scenario, even an empty one, turns noise and drift off.
    pub scenario: Option<Vec<Pin>>,
    /// They count after the pins of `scenario`, if there is one.
    pub scenario_rows: Vec<ScenarioRow>,
    /// Bench seconds per real second. `None` never waits.
    pub speed: Option<f64>,
    /// The chance of a recoverable fault at each exchange.
    pub fault_probability: f64,
    pub faults: Vec<Fault>,
    pub start: SystemTime,
    /// How long the client waits for a reply, in real time. A late reply takes a quarter longer.
    pub client_timeout: Duration,
    pub rig: Rig,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            device: Device::default(),
            seed: 0,
            scenario: None,
            scenario_rows: Vec::new(),
            speed: None,
            fault_probability: 0.0,
            faults: Vec::new(),
            start: SystemTime::UNIX_EPOCH + DEFAULT_START,
            client_timeout: Duration::from_millis(200),
            rig: Rig::default(),
        }
    }
}

impl Setup {
    /// The port of the generator's coupler: the first that no antenna is on.
    pub(crate) fn forward_port(&self) -> Option<u8> {
        let is_free = |port: &u8| self.device.antennas.iter().all(|a| a.port != *port);
        (1..=u8::MAX).find(is_free).filter(|_| self.rig.generator)
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        if let Some(speed) = self.speed
            && !(speed.is_finite() && speed >= 0.001)
        {
            return Err(format!("the speed must be at least 0.001, not {speed}"));
        }
        if !(0.0..=1.0).contains(&self.fault_probability) {
            return Err(format!(
                "the fault probability must lie between 0 and 1, not at {}",
                self.fault_probability
            ));
        }
        if !(1..=8).contains(&self.device.antennas.len()) {
            return Err("a simulated device has 1 to 8 antennas".into());
        }
        for position in &self.device.positions {
            if !(position.outline_mm.iter()).all(|side| (0.0..=2000.0).contains(side)) {
                return Err(format!(
                    "the outline at {:?} must measure 0 to 2000 mm a side",
                    position.name
                ));
            }
        }
        self.faults.iter().try_for_each(|f| f.check(&self.rig))
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Device {
    /// In chain order.
    pub antennas: Vec<Antenna>,
    /// The shell command `sarstate <n>` picks one by its index.
    pub states: Vec<String>,
    pub positions: Vec<Position>,
}

impl Default for Device {
    fn default() -> Self {
        let antenna = |name: &str, port| Antenna {
            name: name.into(),
            port,
            location_mm: None,
        };
        let position = |exposure: &str, name: &str, curved| Position {
            exposure: exposure.into(),
            name: name.into(),
            grams: 1,
            curved,
            outline_mm: [75.0, 150.0],
            distance_mm: vec![Some(5.0); 2],
        };
        Self {
            antennas: vec![antenna("Main", 1), antenna("Aux", 2)],
            states: vec!["default".into()],
            positions: vec![
                position("body", "back", false),
                position("head", "left cheek", true),
            ],
        }
    }
}

impl Device {
    pub(crate) fn position(&self, exposure: &str, name: &str) -> Option<usize> {
        (self.positions.iter()).position(|p| p.exposure == exposure && p.name == name)
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Antenna {
    pub name: String,
    pub port: u8,
    /// From the centre of the outline, and clamped into it. `None` leaves the place to the seed.
    pub location_mm: Option<[f64; 2]>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Position {
    pub exposure: String,
    pub name: String,
    pub grams: u8,
    /// Under the head phantom, not the flat one.
    pub curved: bool,
    pub outline_mm: [f64; 2],
    /// In chain order. `None` is far away.
    pub distance_mm: Vec<Option<f64>>,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum PinKind {
    #[default]
    Power,
    Area,
    Sar,
    Repeat,
    Pd,
}

/// One row of a scenario: a true value that the bench must give.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Pin {
    pub kind: PinKind,
    pub antenna: String,
    /// Empty, or all the antennas that are on together. A power is then that at `antenna`'s
    /// port, and a SAR that of the sum.
    pub chains: Vec<String>,
    pub state: String,
    pub mode: Mode,
    pub bandwidth_mhz: u16,
    pub channel: u8,
    /// `None` is the mode's lowest.
    pub rate: Option<Rate>,
    pub exposure: String,
    pub position: String,
    pub power_dbm: Option<f64>,
    pub duty_pct: Option<f64>,
    pub sar_w_kg: Option<f64>,
    pub peak_mm: Option<[f64; 2]>,
}

/// A [`Pin`], with what that has no place for.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub struct ScenarioRow {
    pub pin: Pin,
    pub is_6_ghz: bool,
    pub ru_tones: Option<u16>,
    pub variant: Option<String>,
    pub pd_w_m2: Option<f64>,
}

impl From<Pin> for ScenarioRow {
    fn from(pin: Pin) -> Self {
        Self {
            pin,
            ..Self::default()
        }
    }
}

impl std::ops::Deref for ScenarioRow {
    type Target = Pin;

    fn deref(&self) -> &Pin {
        &self.pin
    }
}
