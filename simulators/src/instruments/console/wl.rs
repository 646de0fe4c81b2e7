//! Broadcom's `wl`, on manufacturing firmware. A rate is worded as by `wl_rate_print`, and a
//! channel as by `bcmwifi_channels.c`.

use super::radio::{Modulation, Order, Output, Radio, Tool, centre_of, fail, option};
use crate::Mode;
use crate::model::{Framing, from_db, is_6_ghz_channel, is_channel};

/// What `txpwr1 -1` restores, in quarter dBm.
const DEFAULT_POWER: i16 = 56;
/// The regulatory limit that holds without `-o`.
const REGULATED_POWER: i16 = 60;
const RATE_FLAGS: [(&str, &str, Mode); 5] = [
    ("-h", "ht", Mode::N),
    ("-v", "vht", Mode::Ac),
    ("-e", "he", Mode::Ax),
    ("-t", "eht", Mode::Be),
    ("--eht", "eht", Mode::Be),
];
/// Stored and read back, with no effect here.
const PLAIN: [&str; 8] = [
    "bw_cap",
    "mpc",
    "phy_watchdog",
    "country",
    "phy_forcecal",
    "scansuppress",
    "phy_txpwrctrl",
    "antdiv",
];

#[derive(Debug, Clone, Copy)]
struct Chanspec {
    primary: u8,
    centre: u8,
    is_6_ghz: bool,
    bandwidth_mhz: u16,
}

#[derive(Debug, Clone, Copy)]
struct RateSpec {
    modulation: Modulation,
    /// As it was given: HT counts on through the streams.
    index: u8,
    streams: u8,
    bandwidth_mhz: Option<u16>,
}

pub(super) struct Wl {
    up: bool,
    band: &'static str,
    chanspec: Chanspec,
    /// At 2.4, 5 and 6 GHz; `None` is automatic.
    rates: [Option<RateSpec>; 3],
    chain_mask: u8,
    power: i16,
    overridden: bool,
    offsets: [i16; 4],
    plain: [String; PLAIN.len()],
}

impl Default for Wl {
    fn default() -> Self {
        Self {
            up: false,
            band: "auto",
            chanspec: Chanspec {
                primary: 1,
                centre: 1,
                is_6_ghz: false,
                bandwidth_mhz: 20,
            },
            rates: [None; 3],
            chain_mask: 1,
            power: DEFAULT_POWER,
            overridden: false,
            offsets: [0; 4],
            plain: Default::default(),
        }
    }
}

impl Chanspec {
    /// Two sets of 320 MHz channels overlap, so a suffix says which is meant.
    fn parse_6g(text: &str) -> Option<Self> {
        let (primary, width) = text.split_once('/').unwrap_or((text, "20"));
        let primary = primary
            .parse()
            .ok()
            .filter(|it| is_6_ghz_channel(*it, 20))?;
        let (bandwidth_mhz, set): (u16, _) = match width {
            "320-1" => (320, Some(0)),
            "320-2" => (320, Some(1)),
            _ => (width.parse().ok().filter(|mhz| *mhz < 320)?, None),
        };
        let holds_primary = |centre: &u8| match bandwidth_mhz {
            20 => *centre == primary,
            _ => primary != 2 && u16::from(centre.abs_diff(primary)) < bandwidth_mhz / 10,
        };
        let centres = (1..=233).filter(|centre| is_6_ghz_channel(*centre, bandwidth_mhz));
        let mut of_set = centres.filter(|centre| set.is_none_or(|set| centre / 32 % 2 == set));
        Some(Self {
            primary,
            centre: of_set.find(holds_primary)?,
            is_6_ghz: true,
            bandwidth_mhz,
        })
    }

    /// An index into the bands.
    fn band(self) -> usize {
        match self.centre {
            _ if self.is_6_ghz => 2,
            15.. => 1,
            _ => 0,
        }
    }

    fn parse(text: &str) -> Option<Self> {
        if let Some(text) = text.strip_prefix("6g") {
            return Self::parse_6g(text);
        }
        let bare = text.trim_end_matches(['u', 'l']);
        let sideband = &text[bare.len()..];
        let default_width = if sideband.is_empty() { "20" } else { "40" };
        let (primary, width) = bare.split_once('/').unwrap_or((bare, default_width));
        let (primary, bandwidth_mhz): (u8, u16) = (primary.parse().ok()?, width.parse().ok()?);
        let centre = match (sideband, bandwidth_mhz) {
            ("l", 40) => primary.checked_add(2)?,
            ("u", 40) => primary.checked_sub(2)?,
            ("", 40) if primary <= 14 => return None,
            ("", _) => centre_of(primary, bandwidth_mhz)?,
            _ => return None,
        };
        is_channel(centre, bandwidth_mhz).then_some(Self {
            primary,
            centre,
            is_6_ghz: false,
            bandwidth_mhz,
        })
    }

    /// Band, width, the primary's place from the bottom, and the centre.
    fn word(self) -> u16 {
        let band = [0, 0xc000, 0x4000][self.band()];
        let width = 0x1000 + 0x800 * (self.bandwidth_mhz / 20).ilog2() as u16;
        let lowest = u16::from(self.centre) + 2 - self.bandwidth_mhz / 10;
        let (place, centre) = (
            (u16::from(self.primary) - lowest) / 4,
            u16::from(self.centre),
        );
        match self.bandwidth_mhz {
            320 => band | width | place << 6 | (centre / 32),
            _ => band | width | place << 8 | centre,
        }
    }

    fn show(self) -> String {
        let width = match self.bandwidth_mhz {
            20 => String::new(),
            320 => format!("/320-{}", 1 + self.centre / 32 % 2),
            40 if !self.is_6_ghz => (if self.primary < self.centre { "l" } else { "u" }).into(),
            width => format!("/{width}"),
        };
        let band = if self.is_6_ghz { "6g" } else { "" };
        format!("{band}{}{width} (0x{:04x})", self.primary, self.word())
    }
}

impl RateSpec {
    fn parse(words: &[&str]) -> Option<Self> {
        let with_mcs = (RATE_FLAGS.iter().chain(&[("-m", "", Mode::N)]))
            .find_map(|(flag, _, mode)| Some((*mode, option::<u8>(words, flag)?)));
        let (modulation, index) = match with_mcs {
            Some((Mode::N, index)) => (Modulation::ht(index)?, index),
            Some((mode, index)) => (Modulation::Mcs(mode, index), index),
            None => {
                let mbps = option(words, "-r")?;
                Mode::legacy(mbps, false)?;
                (Modulation::Legacy(mbps), 0)
            }
        };
        Some(Self {
            modulation,
            index,
            streams: option(words, "-s").unwrap_or(1),
            bandwidth_mhz: option(words, "-b"),
        })
    }

    fn show(self) -> String {
        match self.modulation {
            Modulation::Legacy(mbps) => format!("rate {mbps} Mbps Tx Exp 0"),
            Modulation::Mcs(mode, _) => {
                let name = RATE_FLAGS
                    .iter()
                    .find(|flag| flag.2 == mode)
                    .map_or("", |flag| flag.1);
                let width = self.bandwidth_mhz.unwrap_or(20);
                let streams = match mode {
                    Mode::N => String::new(),
                    _ => format!(" Nss {}", self.streams),
                };
                format!("{name} mcs {}{streams} Tx Exp 0 BW {width}", self.index)
            }
        }
    }
}

impl Wl {
    fn order(&self) -> Order {
        let high = self.chanspec.band() > 0;
        let rate = self.rates[self.chanspec.band()];
        let power = if self.overridden {
            self.power
        } else {
            self.power.min(REGULATED_POWER)
        };
        let offset = |chain: usize| self.offsets.get(chain).copied().unwrap_or(0);
        Order {
            modulation: rate.map_or(Modulation::Legacy(if high { 6.0 } else { 1.0 }), |r| {
                r.modulation
            }),
            centre: self.chanspec.centre,
            is_6_ghz: self.chanspec.is_6_ghz,
            bandwidth_mhz: (rate.and_then(|r| r.bandwidth_mhz))
                .unwrap_or(self.chanspec.bandwidth_mhz),
            chain_mask: self.chain_mask,
            dbm: std::array::from_fn(|chain| f64::from(power + offset(chain)) / 4.0),
            framing: Framing::default(),
            frames: 0,
        }
    }

    fn show(&self, name: &str) -> Option<String> {
        let rate = |band: usize| self.rates[band].map_or("auto".into(), RateSpec::show);
        let dbm = f64::from(self.power) / 4.0;
        Some(match name {
            "ver" => {
                "7.35 RC180.0\nwl0: Jan  5 2026 08:00:00 version 7.35.180.0 (WLTEST) FWID 01-0"
                    .into()
            }
            "isup" => u8::from(self.up).to_string(),
            "band" => self.band.into(),
            "chanspec" => self.chanspec.show(),
            "2g_rate" => rate(0),
            "5g_rate" => rate(1),
            "6g_rate" => rate(2),
            "nrate" => rate(self.chanspec.band()),
            "txchain" => format!("{0} (0x{0:x})", self.chain_mask),
            "txant" => self.chain_mask.trailing_zeros().to_string(),
            "txpwr1" => format!(
                "TxPower is {} qdbm, {dbm:.1} dbm, {:.0} mW  Override is {}",
                self.power,
                from_db(dbm),
                if self.overridden { "On" } else { "Off" },
            ),
            "txchain_pwr_offset" => {
                format!(
                    "txcore offsets qdBm: {}",
                    self.offsets.map(|o| o.to_string()).join(" ")
                )
            }
            _ => self.plain[PLAIN.iter().position(|plain| *plain == name)?].clone(),
        })
    }

    fn set_power(&mut self, words: &[&str]) -> Option<()> {
        if words == ["-1"] {
            (self.power, self.overridden) = (DEFAULT_POWER, false);
            return Some(());
        }
        let value: f64 = words.last()?.parse().ok()?;
        let quarters = if words.contains(&"-q") {
            value
        } else {
            4.0 * value
        };
        self.power = (-128.0..=127.0)
            .contains(&quarters)
            .then_some(quarters as i16)?;
        self.overridden = words.contains(&"-o");
        Some(())
    }

    fn set_offsets(&mut self, words: &[&str]) -> Option<()> {
        let mut offsets = [0; 4];
        for (index, word) in words.iter().enumerate() {
            *offsets.get_mut(index)? = word.parse::<i8>().ok()?.into();
        }
        self.offsets = offsets;
        Some(())
    }

    fn start(&self, words: &[&str], radio: &mut Radio) -> Option<()> {
        let [_, "tx", gap, bytes, frames, ..] = words else {
            return None;
        };
        let framing = Framing {
            bytes: bytes.parse::<u16>().ok().filter(|bytes| *bytes > 0)?.into(),
            gap_us: gap.parse::<u32>().ok().filter(|gap| *gap > 0)?.into(),
        };
        radio.start(Order {
            framing,
            frames: frames.parse().ok()?,
            ..self.order()
        })
    }

    fn command(
        &mut self,
        name: &str,
        words: &[&str],
        radio: &mut Radio,
    ) -> Result<String, &'static str> {
        let bad = "Bad Argument";
        match (name, words) {
            ("up", []) => {
                if !std::mem::replace(&mut self.up, true) {
                    radio
                        .log
                        .push("IPv6: ADDRCONF(NETDEV_UP): wlan0: link is not ready".into());
                }
            }
            ("down", []) => {
                self.up = false;
                radio.stop();
            }
            ("pkteng_start" | "phy_forcecal", _) if !self.up => return Err("Not up"),
            ("pkteng_start", _) => self.start(words, radio).ok_or(bad)?,
            ("pkteng_stop", ["tx"]) => radio.stop(),
            ("cur_etheraddr", []) => return Ok(format!("cur_etheraddr {}", radio.mac())),
            (_, []) => return self.show(name).ok_or("Unsupported"),
            ("band", [band]) => {
                self.band = ["a", "b", "6g", "auto"]
                    .into_iter()
                    .find(|b| b == band)
                    .ok_or(bad)?
            }
            ("chanspec", [text]) => {
                let is_in_band =
                    |spec: &Chanspec| ["auto", ["b", "a", "6g"][spec.band()]].contains(&self.band);
                let spec = Chanspec::parse(text).filter(is_in_band);
                self.chanspec = spec.ok_or("Bad Channel")?;
                return Ok(format!("Chanspec set to 0x{:04x}", self.chanspec.word()));
            }
            ("2g_rate" | "5g_rate" | "6g_rate" | "nrate", _) => {
                let named = ["2g_rate", "5g_rate", "6g_rate"]
                    .iter()
                    .position(|it| *it == name);
                self.rates[named.unwrap_or(self.chanspec.band())] = match words {
                    ["auto"] => None,
                    _ => Some(RateSpec::parse(words).ok_or(bad)?),
                };
            }
            ("txchain", [mask]) => {
                self.chain_mask = mask
                    .parse()
                    .ok()
                    .filter(|m| radio.has_chains(*m))
                    .ok_or(bad)?;
            }
            ("txant", [index]) => {
                let mask = index.parse().ok().and_then(|index| 1u8.checked_shl(index));
                self.chain_mask = mask.filter(|mask| radio.has_chains(*mask)).ok_or(bad)?;
            }
            ("txpwr1", _) => self.set_power(words).ok_or(bad)?,
            ("txchain_pwr_offset", _) => self.set_offsets(words).ok_or(bad)?,
            (_, [value, ..]) => {
                let index = PLAIN.iter().position(|plain| *plain == name);
                self.plain[index.ok_or("Unsupported")?] = (*value).into();
            }
        }
        Ok(String::new())
    }
}

impl Tool for Wl {
    fn run(&mut self, words: &[&str], radio: &mut Radio) -> Option<Output> {
        let (["wl", "-i", _, words @ ..] | ["wl", words @ ..]) = words else {
            return None;
        };
        let Some((name, words)) = words.split_first() else {
            return Some(fail("Usage: wl [-i <adapter>] <command> [arguments]"));
        };
        let output = self.command(name, words, radio);
        if !words.is_empty() {
            radio.adjust(self.order());
        }
        Some(output.or_else(|error| fail(format!("wl: {error}"))))
    }
}
