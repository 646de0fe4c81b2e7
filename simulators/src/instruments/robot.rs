//! A robot that speaks sarpilot's own SCPI dialect.

use std::io::Write;

use crate::scpi::{Command, Halt, ScpiDevice, Status, number};
use crate::wire::{Turn, Wait};
use crate::world::{SPEED_MM_S, Tripped, World};

pub(super) struct Robot;

impl ScpiDevice for Robot {
    fn identity(&self) -> &'static str {
        "sarpilot,Simulated robot,SIM-ROBOT,1.0"
    }

    fn command(&mut self, command: Command, turn: &mut Turn, _: &mut Status) -> Result<(), Halt> {
        let world = &mut *turn.world;
        if command.sets("MOTion:MOVE") {
            let [x, y, z] = command.take()?;
            let to = [number(x, "MM")?, number(y, "MM")?, number(z, "MM")?];
            self.settle(world)?;
            if !world.arm.homed {
                return Err(Halt::Error(-221, "Settings conflict;not homed"));
            }
            world
                .start_move(to, SPEED_MM_S)
                .map_err(|tripped| match tripped {
                    Tripped::OutsideTravel => Halt::OUT_OF_RANGE,
                    Tripped::LimitSwitch => {
                        Halt::Error(-221, "Settings conflict;limit switch, not homed")
                    }
                })?;
        } else if command.asks("MOTion:POSition") {
            self.settle(world)?;
            let [x, y, z] = world.tip();
            let _ = write!(turn.out, "{x:.3},{y:.3},{z:.3}");
        } else if command.sets("MOTion:HOME") {
            world.start_homing();
        } else if command.asks("MOTion:HOME") {
            world.await_motion();
            let homed = world.arm.homed;
            turn.write(if homed { "1" } else { "0" });
        } else if command.sets("ABORt") {
            world.stop_robot();
        } else {
            return Err(Halt::UNDEFINED_HEADER);
        }
        Ok(())
    }

    fn reset(&mut self, world: &mut World) {
        world.halt();
    }

    fn reboot(&mut self, world: &mut World) {
        world.halt();
        world.arm.homed = false;
    }

    fn settle(&mut self, world: &mut World) -> Result<(), Wait> {
        world
            .await_motion()
            .map_or(Ok(()), |ends| Err(Wait(Some(ends))))
    }

    fn abort_now(&mut self, world: &mut World) {
        world.stop_robot();
    }
}
