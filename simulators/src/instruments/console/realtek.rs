//! Realtek's `rtwpriv`. The channel is the centre, and the power a gain index.

use super::radio::{Modulation, Order, Output, Radio, Tool, fail};
use crate::Mode;
use crate::model::Framing;

const INDEX_AT_0_DBM: f64 = 12.0;
const STEPS_PER_DB: f64 = 2.0;

const DEFAULT: Order = Order {
    modulation: Modulation::Legacy(1.0),
    centre: 1,
    bandwidth_mhz: 20,
    chain_mask: 1,
    dbm: [10.0; 8],
    framing: Framing {
        bytes: 1500.0,
        gap_us: 40.0,
    },
    frames: 0,
};

#[derive(Default)]
pub(super) struct Realtek {
    /// `None` outside MP mode.
    order: Option<Order>,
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
            Mode::legacy(mbps, 1).map(|_| Modulation::Legacy(mbps))
        }
    }
}

/// From a list such as `patha=44,pathb=44`.
fn value(list: &str, name: &str) -> Option<u8> {
    (list.split(',')).find_map(|item| item.strip_prefix(name)?.strip_prefix('=')?.parse().ok())
}

fn configure(order: &mut Order, name: &str, argument: &str, radio: &mut Radio) -> Option<String> {
    Some(match name {
        "mp_channel" => {
            let before = std::mem::replace(&mut order.centre, argument.parse().ok()?);
            format!("Change channel {before} to channel {}", order.centre)
        }
        "mp_bandwidth" => {
            let code = value(argument, "40M")?;
            order.bandwidth_mhz = *[20, 40, 80].get(usize::from(code))?;
            format!("Change BW to BW {code}")
        }
        "mp_ant_tx" => {
            let bit = |path| Some(1u8 << "abcd".find(path)?);
            let mask = argument
                .chars()
                .try_fold(0, |mask, path| Some(mask | bit(path)?));
            order.chain_mask = mask.filter(|mask| radio.has_chains(*mask))?;
            format!("switch Tx antenna to {argument}")
        }
        "mp_rate" => {
            order.modulation = modulation(argument)?;
            format!("Set data rate to {argument}")
        }
        "mp_txpower" => {
            let [a, b] = ["patha", "pathb"].map(|path| value(argument, path).unwrap_or(0));
            if a.max(b) > 63 || !argument.contains("path") {
                return None;
            }
            for (dbm, index) in order.dbm.iter_mut().zip([a, b]) {
                *dbm = (f64::from(index) - INDEX_AT_0_DBM) / STEPS_PER_DB;
            }
            format!("Set power level path_A:{a} path_B:{b}")
        }
        "mp_ctx" if argument.starts_with("background") => {
            radio.start(*order)?;
            "Start continuous DA=ffffffffffff len=1500\n infinite=yes.".into()
        }
        _ => return None,
    })
}

impl Tool for Realtek {
    fn run(&mut self, words: &[&str], radio: &mut Radio) -> Option<Output> {
        let ["rtwpriv" | "iwpriv", interface, name, arguments @ ..] = words else {
            return None;
        };
        let argument = arguments.join(",");
        if *name == "mp_stop" || *name == "mp_ctx" && argument == "stop" {
            radio.stop();
        }
        // The driver's refusals are only text: the exit status is 0.
        let reply = match (*name, &mut self.order) {
            ("mp_start", order) => {
                order.get_or_insert(DEFAULT);
                "mp_start ok".into()
            }
            ("mp_ctx", None) => "Error: can't tx ,not in MP mode.".into(),
            (_, None) => "Error: not in MP mode.".into(),
            ("mp_stop", order) => {
                *order = None;
                "mp_stop ok".into()
            }
            ("mp_ctx", _) if argument == "stop" => "Stop continuous Tx".into(),
            (_, Some(order)) => match configure(order, name, &argument, radio) {
                Some(reply) => reply,
                None => return Some(fail(format!("{interface}    {name}:Invalid argument"))),
            },
        };
        Some(Ok(format!("{interface}    {name}:{reply}")))
    }
}
