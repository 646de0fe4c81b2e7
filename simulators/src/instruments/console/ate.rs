//! MediaTek's ATE commands through `iwpriv`. The channel is the centre, and the power in half dBm.
//!
//! From `ate_agent.c` and `mt_testmode.c` of the MT7615's driver. Only `ATECHANNEL` hands the width,
//! the antennas and the band to the chip, and a power outside 1 to 50 is changed without a word.

use std::collections::BTreeMap;

use super::radio::{Modulation, Order, Output, Radio, Tool, fail};
use crate::Mode;
use crate::model::Framing;

const HIGHEST_POWER: u32 = 50;
const POWERS: [&str; 4] = ["ATETXPOW0", "ATETXPOW1", "ATETXPOW2", "ATETXPOW3"];
const DEFAULTS: [(&str, u32); 11] = [
    ("ATETXMODE", 0),
    ("ATETXMCS", 0),
    ("ATETXBW", 0),
    ("ATETXANT", 1),
    ("ATETXPOW0", 20),
    ("ATETXPOW1", 20),
    ("ATETXPOW2", 20),
    ("ATETXPOW3", 20),
    ("ATETXLEN", 1024),
    ("ATEIPG", 200),
    ("ATETXCNT", 0),
];

#[derive(Default)]
pub(super) struct Ate {
    /// `None` outside the test mode.
    values: Option<BTreeMap<&'static str, u32>>,
    /// `None` until a channel of the right band is set.
    tuned: Option<Tuning>,
}

#[derive(Clone, Copy)]
struct Tuning {
    centre: u8,
    bandwidth_mhz: u16,
    chain_mask: u8,
}

impl Ate {
    fn byte(&self, name: &str) -> Option<u8> {
        u8::try_from(*self.values.as_ref()?.get(name)?).ok()
    }

    /// `text` is the channel, and after a colon the band: 0, the default, is 2.4 GHz.
    fn tuning(&self, text: &str) -> Option<Tuning> {
        let (channel, band) = text.split_once(':').unwrap_or((text, "0"));
        let is_in_band = |centre: &u8| band == if *centre > 14 { "1" } else { "0" };
        Some(Tuning {
            centre: channel.parse().ok().filter(is_in_band)?,
            bandwidth_mhz: *[20, 40, 80].get(usize::from(self.byte("ATETXBW")?))?,
            chain_mask: self.byte("ATETXANT")?,
        })
    }

    fn order(&self) -> Option<Order> {
        let (values, tuned) = (self.values.as_ref()?, self.tuned?);
        let index = self.byte("ATETXMCS")?;
        Some(Order {
            modulation: match self.byte("ATETXMODE")? {
                0 => Modulation::cck(index.into())?,
                1 => Modulation::ofdm(index.into())?,
                2 => Modulation::ht(index)?,
                4 => Modulation::Mcs(Mode::Ac, index),
                _ => return None,
            },
            centre: tuned.centre,
            is_6_ghz: false,
            bandwidth_mhz: tuned.bandwidth_mhz,
            chain_mask: tuned.chain_mask,
            dbm: std::array::from_fn(|chain| f64::from(values[POWERS[chain % 4]]) / 2.0),
            framing: Framing {
                bytes: values["ATETXLEN"].into(),
                gap_us: values["ATEIPG"].into(),
            },
            frames: values["ATETXCNT"].into(),
        })
    }

    /// `None` if the driver refuses it.
    fn set(&mut self, name: &str, text: &str, radio: &mut Radio) -> Option<()> {
        match (name, text, &mut self.values) {
            ("ATE", "ATESTART", values) => {
                values.get_or_insert_with(|| DEFAULTS.into());
            }
            ("ATE", "ATESTOP", Some(_)) => {
                *self = Self::default();
                radio.stop();
            }
            ("ATE", "TXSTOP" | "ATESTOP", _) => radio.stop(),
            ("ATE", "TXFRAME", Some(_)) => {
                if self.order().and_then(|order| radio.start(order)).is_none() {
                    radio.log.push("MT_ATEStartTx: nothing is sent".into());
                }
            }
            ("ATE", ..) => radio
                .log
                .push(format!("SetATE: do nothing(param = ({text}))")),
            ("ATECHANNEL", _, Some(_)) => self.tuned = self.tuning(text),
            (_, _, values) => {
                let (value, number) = (values.as_mut()?.get_mut(name)?, text.parse().ok()?);
                *value = match number {
                    0 if POWERS.contains(&name) => *value,
                    _ if POWERS.contains(&name) => HIGHEST_POWER.min(number),
                    _ => number,
                };
            }
        }
        Some(())
    }
}

impl Tool for Ate {
    fn run(&mut self, words: &[&str], radio: &mut Radio) -> Option<Output> {
        let ["iwpriv", _, "set", assignment] = words else {
            return None;
        };
        let (name, text) = assignment.split_once('=').unwrap_or((assignment, ""));
        Some(match self.set(name, text, radio) {
            Some(()) => Ok(String::new()),
            None => fail("Interface doesn't accept private ioctl...\nset (8BE2): Invalid argument"),
        })
    }
}
