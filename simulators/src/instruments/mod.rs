//! Each instrument as it is seen from the wire.

mod console;
mod grbl;
mod meter;
mod minicircuits;
mod monitor;
mod positioner;
mod probe;
mod robot;
mod sar_system;
mod switch;

use crate::scpi::Scpi;
use crate::wire::Instrument;
use crate::{MeterKind, Rig, RobotKind, Role, SwitchKind};

/// `None` where the rig has nothing in that role.
pub(crate) fn build(role: Role, rig: &Rig) -> Option<Box<dyn Instrument>> {
    Some(match role {
        Role::Meter => match rig.meter {
            MeterKind::Keysight => Scpi::boxed(role, meter::Keysight::new(true)),
            MeterKind::AverageOnly => Scpi::boxed(role, meter::Keysight::new(false)),
            MeterKind::Nrp => Scpi::boxed(role, meter::Nrp::default()),
        },
        Role::Switch => match rig.switch {
            SwitchKind::Keysight => Scpi::boxed(role, switch::Switch::default()),
            SwitchKind::MiniCircuits => Box::new(minicircuits::MiniCircuits::default()),
            SwitchKind::None => return None,
        },
        Role::Dut => Box::new(console::Console::new(rig.chipset)),
        Role::Robot => match rig.robot {
            RobotKind::Scpi => Scpi::boxed(role, robot::Robot),
            RobotKind::Grbl => Box::new(grbl::Grbl::default()),
        },
        Role::Probe => Scpi::boxed(role, probe::Probe::new(rig.probe)),
        Role::Positioner => Scpi::boxed(role, positioner::Positioner::default()),
        Role::Monitor => Scpi::boxed(role, monitor::Monitor),
        Role::SarSystem => Box::new(sar_system::SarSystem::new(rig.handling.scan_s)),
    })
}
