//! The interlocks. Reading them takes no bench time.

use crate::scpi::{Command, Halt, ScpiDevice, Status};
use crate::wire::Turn;

pub(super) struct Monitor;

impl ScpiDevice for Monitor {
    fn identity(&self) -> &'static str {
        "sarpilot,Simulated monitor,SIM-MONITOR,1.0"
    }

    fn command(&mut self, command: Command, turn: &mut Turn, _: &mut Status) -> Result<(), Halt> {
        if !command.asks("MEASure:ALL") {
            return Err(Halt::UNDEFINED_HEADER);
        }
        let world = &turn.world;
        let closed = u8::from(world.door_open_for().is_none());
        let reply = format!(
            "{closed},{:.2},{:.1}",
            world.liquid_c(),
            world.battery_pct()
        );
        turn.write(&reply);
        Ok(())
    }
}
