//! Instrument drivers for sarpilot: one trait per role, and the transports under them.
//!
//! This crate is a part of the `sarpilot` binary, which pins its exact version. It is not a
//! public interface.

#![allow(dead_code)]

mod clock;
mod context;
mod error;
mod open;
mod operator;
mod roles;
mod sar_system;
mod settings;

pub use clock::{Clock, SystemClock};
pub use context::{Context, Direction, Transcript};
pub use error::{Cause, Error, Remedy, Result};
pub use open::*;
pub use operator::{Answer, Field, Operator, Prompt, Request};
pub use roles::{
    Chain, Dut, Identity, Instrument, Interlocks, Meter, Monitor, Placement, Positioner,
    PowerReading, Probe, ProbeReading, ProbeUse, Robot, Switch, Transmission, WifiMode, WifiRate,
};
pub use sar_system::{
    Area, Pass, PassKind, SarSystem, ScanKind, ScanObserver, ScanOutcome, ScanPoint, ScanRequest,
    ScanValues, Verdict,
};
pub use settings::{
    ChannelNaming, DutDriver, DutSettings, FlowControl, LinkSettings, MeterDriver, MeterMode,
    MeterSettings, MonitorSettings, Parity, PositionerDriver, PositionerSettings, ProbeOutput,
    ProbeSettings, Resource, RobotDriver, RobotSettings, Route, SarSystemDriver, SarSystemSettings,
    ScpiDriver, SerialSettings, SettingsError, SwitchDriver, SwitchSettings,
};
