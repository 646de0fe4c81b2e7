//! What every chipset's tool drives: the radio, and the names of its channels and rates.

use std::str::FromStr;

use crate::faults::Kind;
use crate::model::{CCK_MBPS, Framing, OFDM_MBPS, Waveform, channel_mhz, is_channel};
use crate::world::{Emission, World};
use crate::{Mode, Rate, Role};

/// What a command prints, or its exit status and its complaint.
pub(super) type Output = Result<String, (u8, String)>;

pub(super) fn fail<T>(complaint: impl Into<String>) -> Result<T, (u8, String)> {
    Err((1, complaint.into()))
}

pub(super) trait Tool: Send {
    /// `None` if the command is not this tool's.
    fn run(&mut self, words: &[&str], radio: &mut Radio) -> Option<Output>;

    /// `echo text > path`; `None` if the file is not this tool's.
    fn write(&mut self, _path: &str, _text: &str, _radio: &mut Radio) -> Option<Output> {
        None
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Modulation {
    Legacy(f64),
    Mcs(Mode, u8),
}

impl Modulation {
    pub fn cck(index: usize) -> Option<Self> {
        CCK_MBPS.get(index).copied().map(Self::Legacy)
    }

    pub fn ofdm(index: usize) -> Option<Self> {
        OFDM_MBPS.get(index).copied().map(Self::Legacy)
    }

    /// HT counts on through the streams: MCS 8 is MCS 0 on two.
    pub fn ht(index: u8) -> Option<Self> {
        (index < 32).then_some(Self::Mcs(Mode::N, index % 8))
    }
}

/// A transmission as a tool asks for it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Order {
    pub modulation: Modulation,
    pub centre: u8,
    pub is_6_ghz: bool,
    pub bandwidth_mhz: u16,
    pub chain_mask: u8,
    /// By chain.
    pub dbm: [f64; 8],
    pub framing: Framing,
    /// 0 is endless.
    pub frames: u64,
}

pub(super) struct Radio<'a> {
    pub world: &'a mut World,
    /// For the kernel's log.
    pub log: Vec<String>,
    state: usize,
}

impl<'a> Radio<'a> {
    pub fn new(world: &'a mut World, state: usize) -> Self {
        Self {
            world,
            log: Vec::new(),
            state,
        }
    }

    pub fn mac(&self) -> String {
        format!("02:53:49:4d:00:{:02x}", self.world.air.unit)
    }

    pub fn has_chains(&self, mask: u8) -> bool {
        mask != 0 && u32::from(mask) >> self.world.model.device.antennas.len() == 0
    }

    fn emission(&self, order: Order) -> Option<Emission> {
        let (mode, rate) = match order.modulation {
            Modulation::Legacy(mbps) => (
                Mode::legacy(mbps, order.is_6_ghz || order.centre > 14)?,
                Rate::Mbps(mbps),
            ),
            Modulation::Mcs(mode, mcs) => (mode, Rate::Mcs(mcs)),
        };
        let signal = Waveform {
            state: self.state,
            mode,
            rate,
            bandwidth_mhz: order.bandwidth_mhz,
            channel: order.centre,
            is_6_ghz: order.is_6_ghz,
            ru_tones: None,
            variant: None,
            chains: (order.dbm.into_iter().enumerate())
                .filter(|(chain, _)| order.chain_mask >> chain & 1 == 1)
                .collect(),
        };
        (signal.exists() && self.has_chains(order.chain_mask)).then_some(Emission {
            signal,
            framing: order.framing,
            frames: order.frames,
        })
    }

    /// `None` if the radio cannot transmit so.
    pub fn start(&mut self, order: Order) -> Option<()> {
        let emission = self.emission(order)?;
        let ignored = self.world.faults.take(Role::Dut, Kind::IgnoredCommand);
        self.world.emit((!ignored).then_some(emission));
        Some(())
    }

    /// Changes what is on the air, if anything is.
    pub fn adjust(&mut self, order: Order) {
        if let Some(now) = self.own_emission() {
            let (framing, frames) = (now.framing, now.frames);
            let mut next = self.emission(Order {
                framing,
                frames,
                ..order
            });
            if let Some(next) = &mut next {
                next.signal.variant.clone_from(&now.signal.variant);
            }
            if next.as_ref() != Some(now) {
                self.world.emit(next);
            }
        }
    }

    pub fn set_state(&mut self, state: usize) {
        if let Some(now) = self.own_emission().filter(|now| now.signal.state != state) {
            let mut next = now.clone();
            next.signal.state = state;
            self.world.emit(Some(next));
        }
    }

    /// Bluetooth is another radio's, which no Wi-Fi tool changes or stops.
    pub fn own_emission(&self) -> Option<&Emission> {
        self.world
            .emission()
            .filter(|_| !self.world.is_bluetooth_on())
    }

    pub fn stop(&mut self) {
        if !self.world.is_bluetooth_on() {
            self.world.stop_rf();
        }
    }
}

pub(super) fn channel_at(mhz: u16) -> Option<u8> {
    (1..=177).find(|channel| !(15..36).contains(channel) && channel_mhz(*channel) == f64::from(mhz))
}

/// The centre of the wide channel that holds `primary`. At 2.4 GHz, the primary is its lower half.
pub(super) fn centre_of(primary: u8, bandwidth_mhz: u16) -> Option<u8> {
    if !is_channel(primary, 20) {
        return None;
    }
    let reach = (bandwidth_mhz / 10).saturating_sub(2).min(14) as u8;
    let lowest = if primary <= 14 {
        primary + reach
    } else {
        primary - reach
    };
    (lowest..=primary + reach).find(|centre| is_channel(*centre, bandwidth_mhz))
}

/// The word after `flag`.
pub(super) fn option<T: FromStr>(words: &[&str], flag: &str) -> Option<T> {
    let index = words.iter().position(|word| *word == flag)?;
    words.get(index + 1)?.parse().ok()
}
