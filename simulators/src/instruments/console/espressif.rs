//! Espressif's `cert_test` firmware. The channel is the centre, and the power a back-off.
//!
//! From `cmd_phy.c`, `esp_phy_cert_test.h` and the example's README, for a chip with 802.11ax.

use super::radio::{Modulation, Order, Output, Radio, Tool, fail, option};
use crate::Mode;
use crate::model::Framing;

const HIGHEST_DBM: f64 = 20.0;
/// The OFDM rates that `-r` numbers from 8.
const OFDM_BY_CODE: [f64; 8] = [48.0, 24.0, 12.0, 6.0, 54.0, 36.0, 18.0, 9.0];
const DEFAULTS: [(&str, &str, u32); 6] = [
    ("-n", "channel", 1),
    ("-r", "rate", 0),
    ("-p", "backoff", 0),
    ("-l", "length_byte", 1000),
    ("-d", "packet_delay", 1000),
    ("-c", "packet_num", 0),
];

#[derive(Default)]
pub(super) struct Espressif {
    wide: bool,
    high_efficiency: bool,
}

impl Espressif {
    fn start(&self, words: &[&str], radio: &mut Radio) -> Option<()> {
        let mut values = [0; DEFAULTS.len()];
        for (value, (flag, name, default)) in values.iter_mut().zip(DEFAULTS) {
            *value = if words.contains(&flag) {
                option(words, flag)?
            } else {
                radio.log.push(format!("Default {name} is {default}"));
                default
            };
        }
        let [channel, rate, back_off, bytes, gap_us, frames] = values;
        radio.start(Order {
            modulation: match u8::try_from(rate).ok()? {
                code @ 32..42 if self.high_efficiency && !self.wide => {
                    Modulation::Mcs(Mode::Ax, code - 32)
                }
                _ if self.high_efficiency => return None,
                code @ 0..8 => Modulation::cck(code.into())?,
                code @ 8..16 => Modulation::Legacy(OFDM_BY_CODE[usize::from(code - 8)]),
                code @ 16..24 => Modulation::ht(code - 16)?,
                _ => return None,
            },
            centre: u8::try_from(channel)
                .ok()
                .filter(|channel| *channel <= 14)?,
            is_6_ghz: false,
            bandwidth_mhz: if self.wide { 40 } else { 20 },
            chain_mask: 1,
            dbm: [HIGHEST_DBM - f64::from(back_off) / 4.0; 8],
            framing: Framing {
                bytes: bytes.into(),
                gap_us: gap_us.into(),
            },
            frames: frames.into(),
        })?;
        radio.log.push(format!(
            "Wifi tx out: chan={channel}, rate=0x{rate:x}, BK={back_off}, len={bytes}, delay={gap_us}, tx_num={frames}"
        ));
        Some(())
    }
}

impl Tool for Espressif {
    fn run(&mut self, words: &[&str], radio: &mut Radio) -> Option<Output> {
        match words {
            ["cbw40m_en", on @ ("0" | "1")] => self.wide = *on == "1",
            ["tx_contin_en", "0" | "1"] => {}
            ["phy_11ax_tx_set", "-f", format @ ("0" | "1"), ..] => {
                self.high_efficiency = *format == "1";
            }
            ["cmdstop"] => radio.stop(),
            ["esp_tx", words @ ..] if self.start(words, radio).is_some() => {}
            [name @ ("cbw40m_en" | "tx_contin_en" | "esp_tx"), ..] => {
                return Some(fail(format!(
                    "{name}: invalid argument\nCommand returned non-zero error code: 0x1 (ERROR)"
                )));
            }
            _ => return None,
        }
        Some(Ok(String::new()))
    }
}
