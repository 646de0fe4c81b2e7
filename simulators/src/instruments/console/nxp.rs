//! NXP's RF test mode, in a proc file. A bad command writes successfully, and only the kernel's
//! log tells of it. The channel is the primary.
//!
//! From the `README` and `moal_proc.c` of NXP's mwifiex driver. `tx_frame` sends frames with gaps;
//! `tx_continuous` is taken to leave none.

use super::radio::{Modulation, Order, Output, Radio, Tool, centre_of};
use crate::Mode;
use crate::model::{Framing, is_channel};

const CONFIG: &str = "/proc/mwlan/adapter0/config";
const VHT_RATES: u16 = 0x1100;

pub(super) struct Nxp {
    in_test_mode: bool,
    band: u8,
    width_code: u8,
    channel: u8,
    chain_mask: u8,
    rx_mask: u8,
    dbm: u8,
    /// The arguments of the commands, which the file repeats.
    power: String,
    continuous: String,
    frames: String,
}

impl Default for Nxp {
    fn default() -> Self {
        Self {
            in_test_mode: false,
            band: 0,
            width_code: 0,
            channel: 6,
            chain_mask: 1,
            rx_mask: 1,
            dbm: 10,
            power: String::new(),
            continuous: "0".into(),
            frames: "0".into(),
        }
    }
}

fn number(text: &str) -> Option<u16> {
    match text.strip_prefix("0x") {
        Some(hex) => u16::from_str_radix(hex, 16).ok(),
        None => text.parse().ok(),
    }
}

impl Nxp {
    fn order(&self, rate: &str, framing: Framing) -> Option<Order> {
        let rate = number(rate).filter(|_| self.rx_mask == self.chain_mask)?;
        let bandwidth_mhz = [20, 40, 0, 0, 80][usize::from(self.width_code)];
        Some(Order {
            modulation: match rate {
                0..5 => Modulation::cck(rate.into())?,
                5..14 => Modulation::ofdm(usize::from(rate - 5))?,
                14..VHT_RATES => Modulation::ht(u8::try_from(rate - 14).ok()?)?,
                _ => Modulation::Mcs(Mode::Ac, u8::try_from(rate - VHT_RATES).ok()?),
            },
            centre: centre_of(self.channel, bandwidth_mhz)?,
            is_6_ghz: false,
            bandwidth_mhz,
            chain_mask: self.chain_mask,
            dbm: [self.dbm.into(); 8],
            framing,
            frames: 0,
        })
    }

    fn apply(&mut self, command: &str, radio: &mut Radio) -> Option<()> {
        let (name, arguments) = command.split_once('=')?;
        let first: u8 = arguments.split(' ').next()?.parse().ok()?;
        match (name, first) {
            ("rf_test_mode", 1) => self.in_test_mode = true,
            ("rf_test_mode", 0) => {
                *self = Self::default();
                radio.stop();
            }
            ("tx_continuous" | "tx_frame", 0) => {
                let (stopped, other) = match name {
                    "tx_frame" => (&mut self.frames, &self.continuous),
                    _ => (&mut self.continuous, &self.frames),
                };
                *stopped = "0".into();
                if other == "0" {
                    radio.stop();
                }
            }
            _ if !self.in_test_mode => return None,
            ("band", 0 | 1) => (self.band, self.channel) = (first, [6, 36][usize::from(first)]),
            ("bw", 0 | 1 | 4) => self.width_code = first,
            ("channel", _) if is_channel(first, 20) && u8::from(first > 14) == self.band => {
                self.channel = first;
            }
            ("tx_antenna", 1..=3) if radio.has_chains(first) => self.chain_mask = first,
            ("rx_antenna", 1..=3) if radio.has_chains(first) => self.rx_mask = first,
            ("tx_power", 0..=24) => {
                self.dbm = first;
                self.power = if first == 0 { "" } else { arguments }.into();
            }
            ("tx_continuous", 1) => {
                let framing = Framing {
                    bytes: 1500.0,
                    gap_us: 0.0,
                };
                radio.start(self.order(arguments.split(' ').nth(5)?, framing)?)?;
                self.continuous = arguments.into();
            }
            ("tx_frame", 1) => {
                let words: Vec<&str> = arguments.split(' ').collect();
                let [_, rate, _, bytes, "1", gap_us, ..] = words[..] else {
                    return None;
                };
                let framing = Framing {
                    bytes: number(bytes).filter(|it| (1..=0x400).contains(it))?.into(),
                    gap_us: gap_us.parse::<u8>().ok()?.into(),
                };
                radio.start(self.order(rate, framing)?)?;
                self.frames = arguments.into();
            }
            _ => return None,
        }
        Some(())
    }

    fn show(&self) -> String {
        if !self.in_test_mode {
            return "hardware_status=0\nrf_test_mode=0".into();
        }
        format!(
            "hardware_status=0\nrf_test_mode=1\ntx_antenna={}\nrx_antenna={}\nband={}\nbw={}\nchannel={}\ntx_power={}\ntx_continuous={}\ntx_frame={}",
            self.chain_mask,
            self.rx_mask,
            self.band,
            self.width_code,
            self.channel,
            self.power,
            self.continuous,
            self.frames,
        )
    }
}

impl Tool for Nxp {
    fn run(&mut self, words: &[&str], _: &mut Radio) -> Option<Output> {
        (words == ["cat", CONFIG]).then(|| Ok(self.show()))
    }

    fn write(&mut self, path: &str, text: &str, radio: &mut Radio) -> Option<Output> {
        if path != CONFIG {
            return None;
        }
        if self.apply(text, radio).is_none() {
            radio.log.push("wlan: RF test mode cmd error".into());
        }
        Some(Ok(String::new()))
    }
}
