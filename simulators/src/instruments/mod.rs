//! Each instrument as it is seen from the wire.

mod analyser;
mod bluetooth;
mod console;
mod generator;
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
use crate::{Rig, RobotKind, Role, SwitchKind};

/// `None` where the rig has nothing in that role.
pub(crate) fn build(role: Role, rig: &Rig) -> Option<Box<dyn Instrument>> {
    Some(match role {
        Role::Meter => meter::build(rig),
        Role::Switch => match rig.switch {
            SwitchKind::Keysight => Scpi::boxed(role, switch::Switch::default()),
            SwitchKind::MiniCircuits => Box::new(minicircuits::MiniCircuits::default()),
            SwitchKind::None => return None,
        },
        Role::Dut => Box::new(console::Console::new(rig.chipset)),
        Role::Robot => match rig.robot {
            RobotKind::Scpi => Scpi::boxed(role, robot::Robot),
            RobotKind::Grbl => Box::new(grbl::Grbl::new(false)),
            RobotKind::GrblHal => Box::new(grbl::Grbl::new(true)),
        },
        Role::Probe => Scpi::boxed(role, probe::Probe::new(rig.probe)),
        Role::Positioner => Scpi::boxed(
            role,
            positioner::Positioner::new(!rig.positioner_without_separation),
        ),
        Role::Monitor => Scpi::boxed(role, monitor::Monitor),
        Role::SarSystem => Box::new(sar_system::SarSystem::new(rig.handling)),
        Role::Generator if rig.generator => {
            Scpi::boxed(role, generator::Generator::new(rig.reaches_7_ghz))
        }
        Role::Analyser if rig.analyser => {
            Scpi::boxed(role, analyser::Analyser::new(rig.reaches_7_ghz))
        }
        Role::Bluetooth if rig.bluetooth_uart => Box::<bluetooth::Uart>::default(),
        Role::Generator | Role::Analyser | Role::Bluetooth => return None,
    })
}
