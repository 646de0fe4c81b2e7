//! MediaTek under the mt76 driver: `iw` tunes a monitor interface, and `mt76-test` transmits.

use std::collections::BTreeMap;

use super::radio::{Modulation, Order, Output, Radio, Tool, centre_of, channel_at, fail};
use crate::Mode;
use crate::model::{Framing, channel_mhz, is_channel};

/// The tool has no setting for it.
const GAP_US: f64 = 50.0;
/// What a power of 0 stands for.
const DEFAULT_DBM: f64 = 14.0;
const RATE_MODES: [&str; 5] = ["cck", "ofdm", "ht", "vht", "he_su"];
const DEFAULTS: [(&str, &str); 8] = [
    ("state", "off"),
    ("tx_antenna", "1"),
    ("tx_count", "1"),
    ("tx_length", "1024"),
    ("tx_power", "0,0,0,0"),
    ("tx_rate_idx", "0"),
    ("tx_rate_mode", "ofdm"),
    ("tx_rate_nss", "1"),
];

pub(super) struct Mt76 {
    monitor: Option<String>,
    primary: u8,
    centre: u8,
    bandwidth_mhz: u16,
    fields: BTreeMap<&'static str, String>,
}

impl Default for Mt76 {
    fn default() -> Self {
        Self {
            monitor: None,
            primary: 1,
            centre: 1,
            bandwidth_mhz: 20,
            fields: DEFAULTS.map(|(name, value)| (name, value.into())).into(),
        }
    }
}

impl Mt76 {
    fn number<T: std::str::FromStr>(&self, field: &str) -> Option<T> {
        self.fields.get(field)?.split(',').next()?.parse().ok()
    }

    fn order(&self) -> Option<Order> {
        let index: u8 = self.number("tx_rate_idx")?;
        let half_dbm: u8 = self.number("tx_power")?;
        Some(Order {
            modulation: match self.fields.get("tx_rate_mode")?.as_str() {
                "cck" => Modulation::cck(index.into())?,
                "ofdm" => Modulation::ofdm(index.into())?,
                "ht" => Modulation::ht(index)?,
                "vht" => Modulation::Mcs(Mode::Ac, index),
                _ => Modulation::Mcs(Mode::Ax, index),
            },
            centre: self.centre,
            bandwidth_mhz: self.bandwidth_mhz,
            chain_mask: self.number("tx_antenna")?,
            dbm: [if half_dbm == 0 {
                DEFAULT_DBM
            } else {
                f64::from(half_dbm) / 2.0
            }; 8],
            framing: Framing {
                bytes: self.number::<u16>("tx_length")?.into(),
                gap_us: GAP_US,
            },
            frames: self.number::<u64>("tx_count")?.max(1),
        })
    }

    fn tune(&mut self, mhz: &str, width: &[&str]) -> Option<()> {
        let primary = channel_at(mhz.parse().ok()?)?;
        let (bandwidth_mhz, centre) = match width {
            [] | ["HT20" | "NOHT" | "20"] => (20, primary),
            ["HT40+"] => (40, primary + 2),
            ["HT40-"] => (40, primary.checked_sub(2)?),
            ["80MHz"] => (80, centre_of(primary, 80)?),
            [width, centre] => (width.parse().ok()?, channel_at(centre.parse().ok()?)?),
            _ => return None,
        };
        let holds_primary = u16::from(primary.abs_diff(centre)) < bandwidth_mhz / 10;
        (is_channel(centre, bandwidth_mhz) && is_channel(primary, 20) && holds_primary).then(|| {
            (self.primary, self.centre, self.bandwidth_mhz) = (primary, centre, bandwidth_mhz);
        })
    }

    fn iw(&mut self, words: &[&str]) -> Output {
        match words {
            ["phy", _, "interface", "add", ..] if self.monitor.is_some() => {
                return fail("command failed: Too many open files in system (-23)");
            }
            ["phy", _, "interface", "add", name, "type", "monitor"] => {
                self.monitor = Some((*name).into())
            }
            ["dev", name, ..] if self.monitor.as_deref() != Some(name) => {
                return fail("command failed: No such device (-19)");
            }
            ["dev", _, "set", "freq", mhz, width @ ..] if self.tune(mhz, width).is_some() => {}
            ["dev", name, "info"] => {
                return Ok(format!(
                    "Interface {name}\n\ttype monitor\n\tchannel {} ({} MHz), width: {} MHz, center1: {} MHz",
                    self.primary,
                    channel_mhz(self.primary),
                    self.bandwidth_mhz,
                    channel_mhz(self.centre),
                ));
            }
            _ => return fail("command failed: Invalid argument (-22)"),
        }
        Ok(String::new())
    }

    fn set(&mut self, assignment: &str, radio: &mut Radio) -> Result<(), (u8, String)> {
        let (name, value) = assignment.split_once('=').unwrap_or((assignment, ""));
        let Some((name, _)) = DEFAULTS.into_iter().find(|(known, _)| *known == name) else {
            return fail(format!("Unknown field: {name}"));
        };
        let is_valid = match name {
            "state" => ["off", "idle", "tx_frames"].contains(&value),
            "tx_rate_mode" => RATE_MODES.contains(&value),
            _ => value.split(',').all(|number| number.parse::<u32>().is_ok()),
        };
        if !is_valid {
            return fail(format!("Invalid argument: {assignment}"));
        }
        match (name, value) {
            ("state", "off" | "idle") => radio.stop(),
            _ if self.monitor.is_none() => {
                return fail("nl80211 call failed: Socket not connected");
            }
            ("state", _) if self.order().and_then(|order| radio.start(order)).is_none() => {
                return fail("nl80211 call failed: Invalid argument");
            }
            _ => {}
        }
        self.fields.insert(name, value.into());
        Ok(())
    }
}

impl Tool for Mt76 {
    fn run(&mut self, words: &[&str], radio: &mut Radio) -> Option<Output> {
        Some(match words {
            ["iw", words @ ..] => self.iw(words),
            ["mt76-test", _, "set", assignments @ ..] => {
                // The state changes last, whatever the order on the line.
                let (states, others): (Vec<&str>, Vec<&str>) = assignments
                    .iter()
                    .partition(|text| text.starts_with("state="));
                (others.into_iter().chain(states))
                    .try_for_each(|assignment| self.set(assignment, radio))
                    .map(|()| String::new())
            }
            ["mt76-test", _, "dump"] => Ok((self.fields.iter())
                .map(|(name, value)| format!("{name}={value}\n"))
                .collect()),
            ["mt76-test", _, "dump", "stats"] => {
                let pending = radio.world.emission().map_or(0, |emission| emission.frames);
                Ok(format!("tx_pending={pending}\ntx_queued=0\ntx_done=0"))
            }
            ["mt76-test", ..] => {
                fail("Usage: mt76-test <phy> set <var>=<val> [...] | dump [stats]")
            }
            _ => return None,
        })
    }
}
