//! Instrument simulators for sarpilot: each as it is seen from the wire, around one physical model.
//!
//! They share no code with the drivers, so that a driver's mistake can show. This crate is a
//! part of the `sarpilot` binary, and exports only what that and its tests need.
//!
//! ```
//! use sarpilot_simulators::{Role, Setup, SimulatedBench};
//!
//! # #[tokio::main(flavor = "current_thread")]
//! # async fn main() -> std::io::Result<()> {
//! let bench = SimulatedBench::start(Setup::default()).await?;
//! assert!(bench.resources()[&Role::Meter].starts_with("TCPIP::127.0.0.1::"));
//! # Ok(())
//! # }
//! ```

mod bench;
mod clock;
mod draw;
mod facts;
mod faults;
mod inspect;
mod instruments;
mod model;
mod operator;
mod relay;
mod rig;
mod scpi;
mod setup;
mod wire;
mod world;

pub use bench::SimulatedBench;
pub use clock::BenchClock;
pub use facts::{CalibrationPoint, Dipole, Facts, HeightMap, PathLoss, Phantom, ProbeCalibration};
pub use faults::{Fault, UnknownFault};
pub use inspect::Inspector;
pub use model::{Liquid, Mode, Rate, Signal, Spot, TruePower, TrueSar};
pub use operator::SimulatedOperator;
pub use relay::relay;
pub use rig::{
    Chipset, Handling, Link, MeterKind, MeterModel, ProbeKind, Rig, RobotKind, Role, SwitchKind,
};
pub use setup::{Antenna, Device, Pin, PinKind, Position, ScenarioRow, Setup};
pub use world::{Abuse, Presence, Transmitter};
