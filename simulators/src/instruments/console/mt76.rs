//! MediaTek under the mt76 driver: `iw` tunes a monitor interface, and `mt76-test` transmits.
//!
//! From `testmode.c`, `mt7615/testmode.c`, `mt7915/testmode.c` and `tools/` of that driver.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::radio::{Modulation, Order, Output, Radio, Tool, centre_of, channel_at, fail};
use crate::Mode;
use crate::model::{Framing, channel_mhz, is_6_ghz_channel, is_channel, mhz_at_6_ghz};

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
    /// `phy0`, then `phy1`.
    phys: Vec<Phy>,
}

struct Phy {
    channels: RangeInclusive<u8>,
    is_6_ghz: bool,
    /// Whether every chain takes chain 0's power.
    has_one_power: bool,
    monitor: Option<String>,
    primary: u8,
    centre: u8,
    bandwidth_mhz: u16,
    fields: BTreeMap<&'static str, String>,
}

impl Mt76 {
    pub fn mt7615() -> Self {
        Self {
            phys: vec![Phy::new(1..=177, false)],
        }
    }

    pub fn mt7915() -> Self {
        Self {
            phys: vec![Phy::new(1..=14, true), Phy::new(36..=177, true)],
        }
    }

    pub fn tri_band() -> Self {
        let mut three = Self::mt7915();
        three.phys.push(Phy {
            is_6_ghz: true,
            ..Phy::new(1..=233, true)
        });
        three
    }

    fn phy(&mut self, name: &str) -> Option<&mut Phy> {
        self.phys
            .get_mut(name.strip_prefix("phy")?.parse::<usize>().ok()?)
    }

    fn monitored(&mut self, interface: &str) -> Option<&mut Phy> {
        (self.phys.iter_mut()).find(|phy| phy.monitor.as_deref() == Some(interface))
    }

    fn iw(&mut self, words: &[&str]) -> Output {
        let no_device = || fail("command failed: No such device (-19)");
        match words {
            ["phy", phy, "interface", "add", name, "type", "monitor"] => {
                if self.monitored(name).is_some() {
                    return fail("command failed: Too many open files in system (-23)");
                }
                let Some(phy) = self.phy(phy) else {
                    return no_device();
                };
                phy.monitor = Some((*name).into());
                Ok(String::new())
            }
            ["dev", name, words @ ..] => match self.monitored(name) {
                Some(phy) => phy.iw(name, words),
                None => no_device(),
            },
            _ => fail("command failed: Invalid argument (-22)"),
        }
    }
}

impl Phy {
    fn new(channels: RangeInclusive<u8>, has_one_power: bool) -> Self {
        Self {
            primary: *channels.start(),
            centre: *channels.start(),
            channels,
            is_6_ghz: false,
            has_one_power,
            monitor: None,
            bandwidth_mhz: 20,
            fields: DEFAULTS.map(|(name, value)| (name, value.into())).into(),
        }
    }

    fn dbm(&self, chain: usize) -> f64 {
        let chain = if self.has_one_power { 0 } else { chain };
        let half_dbm = self.fields["tx_power"].split(',').nth(chain);
        match half_dbm.and_then(|text| text.parse::<u8>().ok()) {
            None | Some(0) => DEFAULT_DBM,
            Some(half_dbm) => f64::from(half_dbm) / 2.0,
        }
    }

    fn longest_frame(&self) -> u32 {
        match self.fields["tx_rate_mode"].as_str() {
            "cck" | "ofdm" => 2352,
            "ht" => 7935,
            _ => 7991,
        }
    }

    fn number<T: std::str::FromStr>(&self, field: &str) -> Option<T> {
        self.fields.get(field)?.split(',').next()?.parse().ok()
    }

    fn order(&self) -> Option<Order> {
        let index: u8 = self.number("tx_rate_idx")?;
        Some(Order {
            modulation: match self.fields.get("tx_rate_mode")?.as_str() {
                "cck" => Modulation::cck(index.into())?,
                "ofdm" => Modulation::ofdm(index.into())?,
                "ht" => Modulation::ht(index)?,
                "vht" => Modulation::Mcs(Mode::Ac, index),
                _ => Modulation::Mcs(Mode::Ax, index),
            },
            centre: self.centre,
            is_6_ghz: self.is_6_ghz,
            bandwidth_mhz: self.bandwidth_mhz,
            chain_mask: self.number("tx_antenna")?,
            dbm: std::array::from_fn(|chain| self.dbm(chain)),
            framing: Framing {
                bytes: self.number::<u16>("tx_length")?.into(),
                gap_us: GAP_US,
            },
            frames: self.number::<u64>("tx_count")?.max(1),
        })
    }

    fn mhz(&self, channel: u8) -> f64 {
        match self.is_6_ghz {
            true => mhz_at_6_ghz(channel),
            false => channel_mhz(channel),
        }
    }

    fn channel_at(&self, mhz: &str) -> Option<u8> {
        let mhz: u16 = mhz.parse().ok()?;
        match self.is_6_ghz {
            true => (1..=233).find(|channel| mhz_at_6_ghz(*channel) == f64::from(mhz)),
            false => channel_at(mhz),
        }
    }

    fn tune(&mut self, mhz: &str, width: &[&str]) -> Option<()> {
        let is_channel = if self.is_6_ghz {
            is_6_ghz_channel
        } else {
            is_channel
        };
        let primary = self
            .channel_at(mhz)
            .filter(|it| self.channels.contains(it))?;
        let (bandwidth_mhz, centre) = match width {
            [] | ["HT20" | "NOHT" | "20"] => (20, primary),
            ["HT40+"] => (40, primary + 2),
            ["HT40-"] => (40, primary.checked_sub(2)?),
            ["80MHz"] => (80, centre_of(primary, 80)?),
            [width, centre] => (width.parse().ok()?, self.channel_at(centre)?),
            _ => return None,
        };
        let holds_primary = u16::from(primary.abs_diff(centre)) < bandwidth_mhz / 10;
        (is_channel(centre, bandwidth_mhz) && is_channel(primary, 20) && holds_primary).then(|| {
            (self.primary, self.centre, self.bandwidth_mhz) = (primary, centre, bandwidth_mhz);
        })
    }

    fn iw(&mut self, name: &str, words: &[&str]) -> Output {
        match words {
            ["set", "freq", mhz, width @ ..] if self.tune(mhz, width).is_some() => {}
            ["info"] => {
                return Ok(format!(
                    "Interface {name}\n\ttype monitor\n\tchannel {} ({} MHz), width: {} MHz, center1: {} MHz",
                    self.primary,
                    self.mhz(self.primary),
                    self.bandwidth_mhz,
                    self.mhz(self.centre),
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
        let is_too_long = || {
            value
                .parse()
                .is_ok_and(|bytes: u32| bytes > self.longest_frame())
        };
        match (name, value) {
            ("state", "idle" | "tx_frames") if self.monitor.is_none() => {
                return fail("nl80211 call failed: Socket not connected");
            }
            // The other phy may be the one that transmits.
            ("state", "off" | "idle")
                if radio.own_emission().is_some_and(|now| {
                    now.signal.is_6_ghz != self.is_6_ghz
                        || !self.channels.contains(&now.signal.channel)
                }) => {}
            ("state", "off" | "idle") => radio.stop(),
            ("tx_length", _) if is_too_long() => {
                return fail("nl80211 call failed: Invalid argument");
            }
            ("state", _) if self.order().and_then(|order| radio.start(order)).is_none() => {
                return fail("nl80211 call failed: Invalid argument");
            }
            _ => {}
        }
        self.fields.insert(name, value.into());
        Ok(())
    }

    fn test(&mut self, words: &[&str], radio: &mut Radio) -> Output {
        match words {
            ["set", assignments @ ..] => {
                // Whatever the order on the line, the length follows the mode, and the state is last.
                let mut assignments = assignments.to_vec();
                assignments
                    .sort_by_key(|it| (it.starts_with("state="), it.starts_with("tx_length=")));
                (assignments.into_iter())
                    .try_for_each(|assignment| self.set(assignment, radio))
                    .map(|()| String::new())
            }
            ["dump"] => Ok((self.fields.iter())
                .map(|(name, value)| format!("{name}={value}\n"))
                .collect()),
            ["dump", "stats"] => {
                let pending = radio.world.emission().map_or(0, |emission| emission.frames);
                Ok(format!("tx_pending={pending}\ntx_queued=0\ntx_done=0"))
            }
            _ => fail("Usage: mt76-test <phy> set <var>=<val> [...] | dump [stats]"),
        }
    }
}

impl Tool for Mt76 {
    fn run(&mut self, words: &[&str], radio: &mut Radio) -> Option<Output> {
        Some(match words {
            ["iw", words @ ..] => self.iw(words),
            ["mt76-test", name, words @ ..] => match self.phy(name) {
                Some(phy) => phy.test(words, radio),
                None => fail(format!("Could not find phy '{name}'")),
            },
            _ => return None,
        })
    }
}
