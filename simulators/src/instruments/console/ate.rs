//! MediaTek's ATE commands through `iwpriv`. The channel is the centre, and the power in half dBm.

use std::collections::BTreeMap;

use super::radio::{Modulation, Order, Output, Radio, Tool, fail};
use crate::Mode;
use crate::model::Framing;

const DEFAULTS: [(&str, u32); 9] = [
    ("ATECHANNEL", 1),
    ("ATETXMODE", 0),
    ("ATETXMCS", 0),
    ("ATETXBW", 0),
    ("ATETXANT", 1),
    ("ATETXPOW0", 20),
    ("ATETXLEN", 1024),
    ("ATEIPG", 200),
    ("ATETXCNT", 0),
];

#[derive(Default)]
pub(super) struct Ate {
    /// `None` outside the test mode.
    values: Option<BTreeMap<&'static str, u32>>,
}

fn order(values: &BTreeMap<&str, u32>) -> Option<Order> {
    let byte = |name| u8::try_from(*values.get(name)?).ok();
    let index = byte("ATETXMCS")?;
    Some(Order {
        modulation: match byte("ATETXMODE")? {
            0 => Modulation::cck(index.into())?,
            1 => Modulation::ofdm(index.into())?,
            2 => Modulation::ht(index)?,
            4 => Modulation::Mcs(Mode::Ac, index),
            _ => return None,
        },
        centre: byte("ATECHANNEL")?,
        bandwidth_mhz: *[20, 40, 80].get(usize::from(byte("ATETXBW")?))?,
        chain_mask: byte("ATETXANT")?,
        dbm: [f64::from(byte("ATETXPOW0")?) / 2.0; 8],
        framing: Framing {
            bytes: (*values.get("ATETXLEN")?).into(),
            gap_us: (*values.get("ATEIPG")?).into(),
        },
        frames: (*values.get("ATETXCNT")?).into(),
    })
}

impl Tool for Ate {
    fn run(&mut self, words: &[&str], radio: &mut Radio) -> Option<Output> {
        let ["iwpriv", _, "set", assignment] = words else {
            return None;
        };
        let refused = || {
            Some(fail(
                "Interface doesn't accept private ioctl...\nset (8BE2): Invalid argument",
            ))
        };
        match (assignment.split_once('='), &mut self.values) {
            (Some(("ATE", "ATESTART")), values) => {
                values.get_or_insert_with(|| DEFAULTS.into());
            }
            (Some(("ATE", "ATESTOP")), values) => {
                *values = None;
                radio.stop();
            }
            (Some(("ATE", "TXSTOP")), Some(_)) => radio.stop(),
            (Some(("ATE", "TXCOMMIT")), Some(_)) => {}
            (Some(("ATE", "TXFRAME")), Some(values)) => {
                if order(values).and_then(|order| radio.start(order)).is_none() {
                    radio.log.push("ATE: TXFRAME with bad parameters".into());
                }
            }
            (Some((name, text)), Some(values)) => {
                // Newer parts name the band after a colon.
                let number = text.split(':').next().and_then(|text| text.parse().ok());
                match (values.get_mut(name), number) {
                    (Some(value), Some(number)) => *value = number,
                    _ => return refused(),
                }
            }
            _ => return refused(),
        }
        Some(Ok(String::new()))
    }
}
