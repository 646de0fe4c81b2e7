//! A signal generator, as R&S's SMB example and public drivers for the MG3710 and N5182B drive one.

use crate::scpi::Value::{Flag, Number, Word};
use crate::scpi::{Command, Halt, ScpiDevice, Setting, Settings, Status};
use crate::wire::Turn;
use crate::world::{Carrier, World};

#[rustfmt::skip]
const fn settings(highest_hz: f64) -> [Setting; 4] { [
    ("[SOURce]:FREQuency:[CW]", Number(1e9, "HZ", [1e5, highest_hz])),
    ("[SOURce]:FREQuency:MODE", Word("CW", &["CW"])),
    ("[SOURce]:POWer:[LEVel]:[IMMediate]:[AMPLitude]", Number(-144.0, "DBM", [-144.0, 20.0])),
    ("OUTPut:[STATe]", Flag(false)),
]}

const MG3710A: &[Setting] = &settings(6e9);
const SMB100A: &[Setting] = &settings(12.75e9);

pub(super) struct Generator {
    settings: Settings,
    reaches_7_ghz: bool,
}

impl Generator {
    pub fn new(reaches_7_ghz: bool) -> Self {
        Self {
            settings: Settings::new(if reaches_7_ghz { SMB100A } else { MG3710A }),
            reaches_7_ghz,
        }
    }
}

impl ScpiDevice for Generator {
    fn identity(&self) -> &'static str {
        match self.reaches_7_ghz {
            true => "Rohde&Schwarz,SMB100A,SIM-GENERATOR,5.00",
            false => "ANRITSU,MG3710A,SIM-GENERATOR,4.05.00",
        }
    }

    fn command(&mut self, command: Command, turn: &mut Turn, _: &mut Status) -> Result<(), Halt> {
        if command.query {
            turn.write(&self.settings.query(command)?);
            return Ok(());
        }
        self.settings.set(command)?;
        turn.world
            .generate(self.settings.flag("OUTP").then(|| Carrier {
                mhz: self.settings.number("FREQ") / 1e6,
                dbm: self.settings.number("POW"),
            }));
        Ok(())
    }

    fn reset(&mut self, world: &mut World) {
        *self = Self::new(self.reaches_7_ghz);
        world.generate(None);
    }
}
