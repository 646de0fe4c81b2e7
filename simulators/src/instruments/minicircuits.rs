//! A Mini-Circuits RC switch box over Telnet. Switch A leads to the meter, and answers as an
//! SPDT, an SP4T or an SP6T, whichever it is asked as.

use super::switch::SWITCHING;
use crate::wire::{Instrument, Turn, Wait};
use crate::world::World;

const MODEL: &str = "RC-1SP6T-A12";
const SERIAL: &str = "11900000001";

pub(super) struct MiniCircuits {
    /// As last commanded; 0 is disconnected.
    throw: u8,
}

impl Default for MiniCircuits {
    fn default() -> Self {
        Self { throw: 1 }
    }
}

/// `None` if it is no setter, and `Some(None)` if its value is bad.
fn throw_of(command: &str) -> Option<Option<u8>> {
    let value = |prefix| {
        command
            .strip_prefix(prefix)
            .map(|v: &str| v.parse::<u8>().ok())
    };
    let up_to = |prefix, most| value(prefix).map(|value| value.filter(|value| *value <= most));
    // Old SP4T firmware takes one bit for each port.
    let of_bits = |bits: u8| match bits & 0x0F {
        0 => Some(0),
        bit if bit.is_power_of_two() => Some(bit.trailing_zeros() as u8 + 1),
        _ => None,
    };
    up_to("SP4TA:STATE:", 4)
        .or_else(|| up_to("SP6TA:STATE:", 6))
        .or_else(|| up_to("SETA=", 1).map(|value| value.map(|value| value + 1)))
        .or_else(|| value("SETP=").map(|bits| bits.and_then(of_bits)))
}

impl Instrument for MiniCircuits {
    fn execute(&mut self, line: &str, turn: &mut Turn) -> Result<(), Wait> {
        let command = line.trim().trim_start_matches(':').to_ascii_uppercase();
        let reply = match (command.as_str(), throw_of(&command)) {
            ("", _) => return Ok(()),
            (_, Some(Some(throw))) => {
                turn.take_time(SWITCHING)?;
                self.throw = throw;
                turn.world.switch_to((throw > 0).then_some(throw));
                "1".into()
            }
            (_, Some(None)) => "0".into(),
            ("MN?", _) => format!("MN={MODEL}"),
            ("SN?", _) => format!("SN={SERIAL}"),
            ("FIRMWARE?", _) => "E3".into(),
            ("SP4TA:STATE?" | "SP6TA:STATE?", _) => self.throw.to_string(),
            ("SWPORT?", _) => u8::from(self.throw == 2).to_string(),
            _ => format!("-99 Unrecognized Command. Model={MODEL} SN={SERIAL}"),
        };
        turn.write(&reply);
        turn.write("\r\n");
        Ok(())
    }

    /// Its relays do not latch, but the box restores its last state at power-up.
    fn reboot(&mut self, _: &mut World, _: &mut Vec<u8>) {}

    fn greet(&mut self, out: &mut Vec<u8>) {
        out.push(b'\n');
    }
}
