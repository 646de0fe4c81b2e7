//! A Bluetooth controller with LE's direct test mode, on its UART or behind BlueZ's `hcitool`.
//!
//! The packets are those of BlueZ's `monitor/bt.h`. As in its `emulator/btdev.c`, a command that
//! succeeds is answered with Command Complete, and one that fails with Command Status. The
//! vendor's commands are made up.

use std::fmt::Write;
use std::time::Duration;

use crate::model::{Framing, Waveform};
use crate::wire::{Arrival, Instrument, Turn, Wait};
use crate::world::{Emission, World};
use crate::{Mode, Rate};

const RESET: u16 = 0x0C03;
const READ_LOCAL_VERSION: u16 = 0x1001;
const READ_BD_ADDR: u16 = 0x1009;
const LE_TRANSMITTER_TEST: u16 = 0x201E;
const LE_TEST_END: u16 = 0x201F;
const LE_ENHANCED_TRANSMITTER_TEST: u16 = 0x2034;
/// In dBm, as a signed byte.
const SET_POWER: u16 = 0xFC01;
const SET_CHAIN: u16 = 0xFC02;
const SET_STATE: u16 = 0xFC03;
/// 0 for BR or 1 for EDR, then the channel.
const START_CLASSIC: u16 = 0xFC04;
const STOP_CLASSIC: u16 = 0xFC05;

const UNKNOWN_COMMAND: u8 = 0x01;
const COMMAND_DISALLOWED: u8 = 0x0C;
const INVALID_PARAMETERS: u8 = 0x12;

const DEFAULT_DBM: i8 = 4;
const PER_COMMAND: Duration = Duration::from_millis(5);

pub(super) struct Controller {
    dbm: i8,
    chain: usize,
    state: usize,
}

impl Default for Controller {
    fn default() -> Self {
        Self {
            dbm: DEFAULT_DBM,
            chain: 0,
            state: 0,
        }
    }
}

fn is_testing(world: &World) -> bool {
    (world.emission()).is_some_and(|now| matches!(now.signal.mode, Mode::Le | Mode::Le2M))
}

impl Controller {
    /// The event's code, and its parameters.
    fn answer(&mut self, opcode: u16, parameters: &[u8], world: &mut World) -> (u8, Vec<u8>) {
        let [low, high] = opcode.to_le_bytes();
        match self.carry_out(opcode, parameters, world) {
            Ok(returned) => (0x0E, [&[1, low, high, 0], &returned[..]].concat()),
            Err(status) => (0x0F, vec![status, 1, low, high]),
        }
    }

    fn carry_out(&mut self, opcode: u16, given: &[u8], world: &mut World) -> Result<Vec<u8>, u8> {
        let device = &world.model.device;
        let (chains, states) = (device.antennas.len(), device.states.len().max(1));
        match (opcode, given) {
            (READ_LOCAL_VERSION, []) => return Ok(vec![0x0B, 0, 0, 0x0B, 0xF1, 0x05, 0, 0]),
            (READ_BD_ADDR, []) => return Ok(vec![world.air.unit, 0x01, 0x4D, 0x49, 0x53, 0x02]),
            (LE_TEST_END, []) if is_testing(world) => {
                world.stop_rf();
                return Ok(vec![0, 0]);
            }
            (LE_TEST_END, []) => return Err(COMMAND_DISALLOWED),
            (RESET, []) => self.reset(world),
            (LE_TRANSMITTER_TEST, &[channel, bytes, 0..=7])
            | (LE_ENHANCED_TRANSMITTER_TEST, &[channel, bytes, 0..=7, 1]) => {
                self.start(Mode::Le, channel, bytes, world)?;
            }
            (LE_ENHANCED_TRANSMITTER_TEST, &[channel, bytes, 0..=7, 2]) => {
                self.start(Mode::Le2M, channel, bytes, world)?;
            }
            (START_CLASSIC, &[0, channel]) => self.start(Mode::Br, channel, 0, world)?,
            (START_CLASSIC, &[1, channel]) => self.start(Mode::Edr, channel, 0, world)?,
            (STOP_CLASSIC, []) if world.is_bluetooth_on() && !is_testing(world) => world.stop_rf(),
            (STOP_CLASSIC, []) => {}
            (SET_POWER, &[dbm]) if dbm as i8 <= 20 => self.dbm = dbm as i8,
            (SET_CHAIN, &[chain]) if usize::from(chain) < chains => self.chain = chain.into(),
            (SET_STATE, &[state]) if usize::from(state) < states => self.state = state.into(),
            (RESET | READ_LOCAL_VERSION | READ_BD_ADDR | LE_TRANSMITTER_TEST | LE_TEST_END, _)
            | (LE_ENHANCED_TRANSMITTER_TEST | SET_POWER | SET_CHAIN | SET_STATE, _) => {
                return Err(INVALID_PARAMETERS);
            }
            _ => return Err(UNKNOWN_COMMAND),
        }
        Ok(Vec::new())
    }

    fn start(&self, mode: Mode, channel: u8, bytes: u8, world: &mut World) -> Result<(), u8> {
        if is_testing(world) {
            return Err(COMMAND_DISALLOWED);
        }
        let signal = Waveform {
            state: self.state,
            mode,
            rate: Rate::Mbps(1.0),
            bandwidth_mhz: if mode == Mode::Le2M { 2 } else { 1 },
            channel,
            is_6_ghz: false,
            ru_tones: None,
            chains: vec![(self.chain, self.dbm.into())],
            variant: None,
        };
        if !signal.exists() {
            return Err(INVALID_PARAMETERS);
        }
        world.emit(Some(Emission {
            framing: Framing::bluetooth(&signal, bytes),
            signal,
            frames: 0,
        }));
        Ok(())
    }

    fn reset(&mut self, world: &mut World) {
        *self = Self::default();
        if is_testing(world) {
            world.stop_rf();
        }
    }

    /// What `hcitool cmd` prints, as `cmd_cmd` in its source does. It ends with status 0 whatever
    /// the event says.
    pub fn hcitool(&mut self, arguments: &[&str], world: &mut World) -> String {
        let number = |word: &&str| u16::from_str_radix(word.trim_start_matches("0x"), 16);
        let numbers = arguments.iter().map(|word| number(word).unwrap_or(0));
        let numbers = Vec::from_iter(numbers);
        let [ogf @ ..=0x3F, ocf @ ..=0x3FF, ref parameters @ ..] = numbers[..] else {
            return "Usage:\n\tcmd <ogf> <ocf> [parameters]".to_owned();
        };
        let parameters = Vec::from_iter(parameters.iter().map(|number| *number as u8));
        let (code, event) = self.answer(ogf << 10 | ocf, &parameters, world);
        format!(
            "< HCI Command: ogf 0x{ogf:02x}, ocf 0x{ocf:04x}, plen {}\n{}> HCI Event: 0x{code:02x} plen {}\n{}",
            parameters.len(),
            hex_dump(&parameters),
            event.len(),
            hex_dump(&event),
        )
    }
}

fn hex_dump(bytes: &[u8]) -> String {
    let line = |bytes: &[u8]| format!("  {}\n", in_hex(bytes));
    bytes.chunks(20).map(line).collect()
}

fn in_hex(bytes: &[u8]) -> String {
    bytes.iter().fold(String::new(), |mut text, byte| {
        let _ = write!(text, "{byte:02X} ");
        text
    })
}

/// The controller on its own port, with H4's framing.
#[derive(Default)]
pub(super) struct Uart {
    controller: Controller,
    /// A packet that is not yet whole.
    received: Vec<u8>,
}

impl Instrument for Uart {
    /// Each whole command becomes a line of hex, since a session deals in lines.
    fn intercept(&mut self, arrival: Arrival, _: &mut World) {
        for byte in arrival.input.split_off(arrival.fresh) {
            self.received.push(byte);
            match &self.received[..] {
                [0x01, _, _, length, parameters @ ..]
                    if parameters.len() == usize::from(*length) =>
                {
                    arrival.input.extend(in_hex(&self.received).bytes());
                    arrival.input.push(b'\n');
                    self.received.clear();
                }
                [0x01, ..] => {}
                _ => self.received.clear(),
            }
        }
    }

    fn execute(&mut self, line: &str, turn: &mut Turn) -> Result<(), Wait> {
        let byte = |word| u8::from_str_radix(word, 16).ok();
        let packet = Vec::from_iter(line.split_whitespace().filter_map(byte));
        if let [_, low, high, _, ref parameters @ ..] = packet[..] {
            turn.take_time(PER_COMMAND)?;
            let opcode = u16::from_le_bytes([low, high]);
            let (code, event) = self.controller.answer(opcode, parameters, turn.world);
            turn.out.extend([0x04, code, event.len() as u8]);
            turn.out.extend(event);
        }
        Ok(())
    }

    fn reboot(&mut self, world: &mut World, _: &mut Vec<u8>) {
        self.received.clear();
        self.controller.reset(world);
    }
}
