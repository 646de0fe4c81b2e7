//! Instrument drivers for sarpilot: one trait per role, and the transports under them.
//!
//! This crate is a part of the `sarpilot` binary, and exports only what that needs.

mod analyser;
mod by_hand;
mod clock;
mod context;
mod dut;
mod error;
mod generator;
mod identity;
mod link;
mod meter;
mod monitor;
mod open;
mod operator;
mod positioner;
mod power_density;
mod probe;
mod program;
mod radio_signal;
mod robot;
mod roles;
mod sar_system;
mod scpi;
mod settings;
mod switch;
mod system;

pub use analyser::DutyTrace;
pub use by_hand::{AntennaSetting, DutByHand, PdByHand, Sample, SignalSetting};
pub use clock::{Clock, SystemClock};
pub use context::{Context, Direction, Transcript};
pub use dut::{Abilities, TestModeError, check_test_mode};
pub use error::{Cause, Error, Remedy, Result};
pub use link::{local_serial_ports, local_visa_resources};
pub use open::{
    RadioSettings, Radios, open_analyser, open_dut, open_generator, open_meter, open_monitor,
    open_positioner, open_probe, open_radios, open_robot, open_sar_system, open_switch,
};
pub use operator::{Answer, Field, Operator, Prompt, Request};
pub use power_density::{PdRequest, PdVerdict};
pub use radio_signal::{BluetoothMode, Modulation, RadioSignal};
pub use roles::{
    Analyser, Chain, Dut, Generator, Identity, Instrument, Interlocks, Meter, Monitor, Observation,
    Placement, Positioner, PowerReading, Probe, ProbeReading, ProbeUse, Robot, Switch,
    Transmission, WifiMode, WifiRate,
};
pub use sar_system::{
    Area, DetailedOutcome, Pass, PassKind, SarSystem, ScanDetails, ScanKind, ScanObserver,
    ScanOutcome, ScanPoint, ScanRequest, ScanValues, Verdict,
};
pub use settings::{
    AnalyserSettings, DutDriver, DutSettings, GeneratorSettings, LinkSettings, MeterSettings,
    MonitorSettings, PositionerDriver, PositionerSettings, ProbeOutput, ProbeSettings, Resource,
    RobotSettings, SarSystemDriver, SarSystemSettings, SettingsError, SwitchDriver, SwitchSettings,
};

use settings::{
    ChannelNaming, FlowControl, MeterDriver, MeterMode, Parity, RobotDriver, Route, SerialSettings,
};
