//! Realtek's `rtwpriv`. The channel is the centre, and the power a gain index.
//!
//! The replies are those of `ioctl_mp.c` in Realtek's driver.

use super::radio::{Modulation, Order, Output, Radio, Tool, fail};
use crate::Mode;
use crate::model::{CCK_MBPS, Framing, OFDM_MBPS};

/// What a gain index of 0 gives.
const LOWEST_DBM: f64 = -6.0;

const DEFAULT: Order = Order {
    modulation: Modulation::Legacy(1.0),
    centre: 1,
    is_6_ghz: false,
    bandwidth_mhz: 20,
    chain_mask: 1,
    dbm: [10.0; 8],
    framing: Framing {
        bytes: 1500.0,
        gap_us: 40.0,
    },
    frames: 0,
};

pub(super) struct Realtek {
    steps_per_db: u8,
    /// `None` outside MP mode.
    order: Option<Order>,
    is_sending: bool,
}

fn modulation(rate: &str) -> Option<Modulation> {
    if let Some(index) = rate.strip_prefix("HTMCS") {
        return Modulation::ht(index.parse().ok()?);
    }
    if let Some((_, index)) = rate
        .strip_prefix("VHT")
        .and_then(|rest| rest.split_once("MCS"))
    {
        return Some(Modulation::Mcs(Mode::Ac, index.parse().ok()?));
    }
    match rate.parse::<u8>().ok()? {
        number @ 128.. => Modulation::ht(number - 128),
        half_mbps => {
            let mbps = f64::from(half_mbps) / 2.0;
            Mode::legacy(mbps, false).map(|_| Modulation::Legacy(mbps))
        }
    }
}

/// From a list such as `patha=44,pathb=44`.
fn value(list: &str, name: &str) -> Option<u8> {
    (list.split(',')).find_map(|item| item.strip_prefix(name)?.strip_prefix('=')?.parse().ok())
}

/// The driver narrows a width that the band does not have.
fn fit_width(order: &mut Order) {
    if order.centre <= 14 {
        order.bandwidth_mhz = order.bandwidth_mhz.min(40);
    }
}

impl Realtek {
    pub fn new(steps_per_db: u8) -> Self {
        Self {
            steps_per_db,
            order: None,
            is_sending: false,
        }
    }

    fn configure(&mut self, name: &str, argument: &str, radio: &mut Radio) -> Option<String> {
        let order = self.order.as_mut()?;
        Some(match name {
            "mp_channel" => {
                let before = std::mem::replace(&mut order.centre, argument.parse().ok()?);
                fit_width(order);
                format!("Change channel {before} to channel {}", order.centre)
            }
            "mp_bandwidth" => {
                let code = |order: &Order| (order.bandwidth_mhz / 20).ilog2();
                let before = code(order);
                order.bandwidth_mhz = *[20, 40, 80].get(usize::from(value(argument, "40M")?))?;
                fit_width(order);
                format!("Change BW {before} to BW {}", code(order))
            }
            "mp_ant_tx" => {
                let bit = |path| Some(1u8 << "abcd".find(path)?);
                let mask = (argument.chars()).try_fold(0, |mask, path| Some(mask | bit(path)?));
                order.chain_mask = mask.filter(|mask| radio.has_chains(*mask))?;
                format!("switch Tx antenna to {argument}")
            }
            "mp_rate" => match modulation(argument) {
                Some(found) => {
                    order.modulation = found;
                    format!("Set data rate to {argument} index {}", rate_index(found))
                }
                None => format!("Set data rate to {argument} Error"),
            },
            "mp_txpower" => {
                let [a, b] = ["patha", "pathb"].map(|path| value(argument, path).unwrap_or(0));
                if a.max(b) >= 32 * self.steps_per_db || !argument.contains("path") {
                    return Some(format!("Invalid format on string :{argument} "));
                }
                for (dbm, index) in order.dbm.iter_mut().zip([a, b]) {
                    *dbm = LOWEST_DBM + f64::from(index) / f64::from(self.steps_per_db);
                }
                format!("Set power level path_A:{a} path_B:{b} path_C:0 path_D:0")
            }
            "mp_ctx" if argument.starts_with("background") && !self.is_sending => {
                radio.start(*order)?;
                self.is_sending = true;
                "\nStart continuous DA=ffffffffffff len=1500 count=0".into()
            }
            _ => return None,
        })
    }
}

/// The chip's own number for a rate, on one stream.
fn rate_index(modulation: Modulation) -> usize {
    match modulation {
        Modulation::Legacy(mbps) => {
            let mut rates = CCK_MBPS.iter().chain(&OFDM_MBPS);
            rates.position(|rate| *rate == mbps).unwrap_or(0)
        }
        Modulation::Mcs(Mode::N, mcs) => 12 + usize::from(mcs),
        Modulation::Mcs(_, mcs) => 44 + usize::from(mcs),
    }
}

impl Tool for Realtek {
    fn run(&mut self, words: &[&str], radio: &mut Radio) -> Option<Output> {
        let ["rtwpriv" | "iwpriv", interface, name, arguments @ ..] = words else {
            return None;
        };
        let argument = arguments.join(",");
        let worded = |reply: &str| format!("{interface}    {name}:{reply}");
        let is_stop = *name == "mp_ctx" && argument == "stop";
        if is_stop {
            radio.stop();
        }
        // Most of the driver's refusals are only text: the exit status is 0.
        Some(match (*name, &mut self.order) {
            ("mp_start", order) => {
                order.get_or_insert(DEFAULT);
                Ok(worded("mp_start ok"))
            }
            ("mp_ctx", None) => Ok(worded("Error: can't tx ,not in MP mode. ")),
            ("mp_ctx", _) if is_stop => match std::mem::take(&mut self.is_sending) {
                true => Ok(worded("Stop continuous Tx")),
                false => fail(worded("Error! Continuous-Tx is not on-going.")),
            },
            ("mp_stop", order @ Some(_)) if !self.is_sending => {
                *order = None;
                Ok(worded("mp_stop ok"))
            }
            ("mp_stop", _) | (_, None) => fail(worded("Operation not permitted")),
            _ => match self.configure(name, &argument, radio) {
                Some(reply) => Ok(worded(&reply)),
                None => fail(worded("Invalid argument")),
            },
        })
    }
}
