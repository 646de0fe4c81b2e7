//! A Keysight switch driver with one multiport relay: closing channel 100 + n selects port n.

use std::time::Duration;

use crate::scpi::{Command, Halt, ScpiDevice, Status, boolean};
use crate::wire::Turn;
use crate::world::World;

pub(super) const SWITCHING: Duration = Duration::from_millis(25);

pub(super) struct Switch {
    /// As last commanded, which is all that a query repeats.
    closed: Option<u8>,
    verifies: bool,
}

impl Default for Switch {
    fn default() -> Self {
        Self {
            closed: Some(1),
            verifies: false,
        }
    }
}

/// The ports of a list such as `(@101,103:105)`. A mainframe's `1101` is the same as `101`.
fn ports(list: &str) -> Result<Vec<u8>, Halt> {
    let bad_list = Halt::Error(-170, "Expression error");
    let port = |channel: &str| match channel.trim().parse::<u16>().map_err(|_| bad_list)? {
        channel @ (101..=199 | 1101..=1199) => Ok((channel % 100) as u8),
        _ => Err(Halt::OUT_OF_RANGE),
    };
    let items = (list
        .strip_prefix("(@")
        .and_then(|list| list.strip_suffix(')')))
    .ok_or(bad_list)?;
    let mut ports = Vec::new();
    for item in items.split(',') {
        let (first, last) = item.split_once(':').unwrap_or((item, item));
        ports.extend(port(first)?..=port(last)?);
    }
    Ok(ports)
}

impl Switch {
    fn drive(&mut self, port: Option<u8>, turn: &mut Turn) -> Result<(), Halt> {
        turn.take_time(SWITCHING)?;
        self.closed = port;
        if !turn.world.switch_to(port) && self.verifies {
            return Err(Halt::Error(601, "Channel verification failed"));
        }
        Ok(())
    }
}

impl ScpiDevice for Switch {
    fn identity(&self) -> &'static str {
        "Keysight Technologies,11713C,SIM-SWITCH,A.01.00"
    }

    fn command(&mut self, command: Command, turn: &mut Turn, _: &mut Status) -> Result<(), Halt> {
        let listed = || ports(command.take::<1>()?[0]);
        if command.sets("[ROUTe]:CLOSe") {
            self.drive(listed()?.last().copied(), turn)?;
        } else if command.sets("[ROUTe]:OPEN") {
            if listed()?.into_iter().any(|port| self.closed == Some(port)) {
                self.drive(None, turn)?;
            }
        } else if command.sets("[ROUTe]:OPEN:ALL") {
            self.drive(None, turn)?;
        } else if command.asks("[ROUTe]:CLOSe") || command.asks("[ROUTe]:OPEN") {
            let asks_closed = command.asks("[ROUTe]:CLOSe");
            let state = |port| {
                if (self.closed == Some(port)) == asks_closed {
                    "1"
                } else {
                    "0"
                }
            };
            turn.write(
                &listed()?
                    .into_iter()
                    .map(state)
                    .collect::<Vec<_>>()
                    .join(","),
            );
        } else if command.sets("[ROUTe]:CHANnel:VERify:[ENABle]") {
            let [state, list] = command.take()?;
            ports(list)?;
            self.verifies = boolean(state)?;
        } else if command.sets("[ROUTe]:RMODule:DRIVe:SOURce") {
            command.take::<2>()?;
        } else {
            return Err(Halt::UNDEFINED_HEADER);
        }
        Ok(())
    }

    /// The relay latches, so it stays where it is.
    fn reset(&mut self, _: &mut World) {
        self.verifies = false;
    }

    fn signs_integers(&self) -> bool {
        true
    }
}
