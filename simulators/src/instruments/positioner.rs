//! An automatic positioner, in sarpilot's own SCPI dialect.

use std::time::Duration;

use crate::clock::Task;
use crate::facts::{REFERENCES, reference_near};
use crate::model::Seat;
use crate::scpi::{Command, Halt, ScpiDevice, Status, number, number_in, quote, unquote};
use crate::wire::{Turn, Wait};
use crate::world::{Placement, World};

pub(super) struct Positioner {
    change: Option<Task>,
    takes_separation: bool,
    /// For the next mounting only.
    separation_mm: Option<f64>,
}

impl Positioner {
    pub fn new(takes_separation: bool) -> Self {
        Self {
            change: None,
            takes_separation,
            separation_mm: None,
        }
    }
}

fn duration(placement: Placement) -> Duration {
    Duration::from_secs(match placement {
        Placement::Cabled => 30,
        Placement::Mounted(_) => 45,
        Placement::Dipole(_) => 60,
        Placement::Clear | Placement::InAir(_) => 15,
    })
}

fn describe(world: &World) -> String {
    match world.air.placement {
        Placement::Cabled => "CABL".into(),
        Placement::Mounted(seat) => {
            let position = &world.model.device.positions[seat.position];
            let (exposure, name) = (quote(&position.exposure), quote(&position.name));
            format!("MOUN,{exposure},{name},{}", seat.seating)
        }
        Placement::Dipole(index) => format!("DIP,{}000000", REFERENCES[index].mhz),
        Placement::Clear | Placement::InAir(_) => "CLE".into(),
    }
}

fn wanted(command: Command, world: &World) -> Result<Placement, Halt> {
    if command.sets("PLACe:CABLe") {
        Ok(Placement::Cabled)
    } else if command.sets("PLACe:CLEar") {
        Ok(Placement::Clear)
    } else if command.sets("PLACe:DIPole") {
        let hz = number(command.take::<1>()?[0], "HZ")?;
        (reference_near(hz / 1e6).map(Placement::Dipole)).ok_or(Halt::OUT_OF_RANGE)
    } else if command.sets("PLACe:MOUNt") {
        let [exposure, name, seating] = command.take()?;
        let position = (world.model.device).position(&unquote(exposure)?, &unquote(name)?);
        Ok(Placement::Mounted(Seat {
            position: position.ok_or(Halt::Error(
                -224,
                "Illegal parameter value;no such position",
            ))?,
            seating: number_in(seating, "", 0.0, 255.0)? as u8,
        }))
    } else {
        Err(Halt::UNDEFINED_HEADER)
    }
}

impl ScpiDevice for Positioner {
    fn identity(&self) -> &'static str {
        "sarpilot,Simulated positioner,SIM-POSITIONER,1.0"
    }

    fn command(&mut self, command: Command, turn: &mut Turn, _: &mut Status) -> Result<(), Halt> {
        if command.sets("ABORt") {
            self.abort_now(turn.world);
        } else if self.takes_separation && command.sets("PLACe:SEParation") {
            self.separation_mm = Some(number_in(command.take::<1>()?[0], "MM", 0.0, 1000.0)?);
        } else if self.takes_separation && command.asks("PLACe:SEParation") {
            turn.write(
                &self
                    .separation_mm
                    .map_or("9.91E37".into(), |mm| mm.to_string()),
            );
        } else if command.asks("PLACe") {
            self.settle(turn.world)?;
            let reply = describe(turn.world);
            turn.write(&reply);
        } else {
            let placement = wanted(command, turn.world)?;
            self.settle(turn.world)?;
            turn.world.air.separation_mm = self.separation_mm.take();
            if placement != turn.world.air.placement {
                turn.world.place(placement);
                self.change = Some(turn.world.clock.begin(duration(placement)));
            }
        }
        Ok(())
    }

    /// The fixture keeps holding a device, but the dipole's feed goes off.
    fn reset(&mut self, world: &mut World) {
        if self.settle(world).is_err() || matches!(world.air.placement, Placement::Dipole(_)) {
            self.abort_now(world);
        }
    }

    fn settle(&mut self, world: &mut World) -> Result<(), Wait> {
        if let Some(ends) = self.change.and_then(|task| world.clock.remaining(&task)) {
            return Err(Wait(Some(ends)));
        }
        self.change = None;
        Ok(())
    }

    /// No abuse even under power: an emergency stop reaches the instruments in any order.
    fn abort_now(&mut self, world: &mut World) {
        self.change = None;
        world.force_placement(Placement::Clear);
    }
}
