//! Qualcomm's `myftm`. It acts on its options in order, and ends at `-t`. The firmware takes `-f`
//! for the centre of a wide channel.

use super::radio::{Modulation, Order, Output, Radio, Tool, channel_at, fail, option};
use crate::Mode;
use crate::model::Framing;

const CON_MODE: &str = "/sys/module/wlan/parameters/con_mode";
/// The rates that `-r` numbers from 1, before the MCS.
const LEGACY_MBPS: [f64; 14] = [
    1.0, 2.0, 5.5, 6.0, 9.0, 11.0, 12.0, 18.0, 0.0, 24.0, 0.0, 36.0, 48.0, 54.0,
];

#[derive(Default)]
pub(super) struct Myftm {
    in_test_mode: bool,
}

fn order(words: &[&str]) -> Option<Order> {
    let rate: u8 = option(words, "-r")?;
    let legacy = || LEGACY_MBPS.get(usize::from(rate).checked_sub(1)?).copied();
    let is_cck = |mbps: &f64| Mode::legacy(*mbps, false) == Some(Mode::B);
    let mcs = |mode| match mode {
        Mode::N => Modulation::ht(rate.checked_sub(15)?),
        _ => Some(Modulation::Mcs(mode, rate.checked_sub(15)?)),
    };
    let (modulation, bandwidth_mhz) = match option(words, "-M")? {
        0 => (
            Modulation::Legacy(legacy().filter(|mbps| !is_cck(mbps))?),
            20,
        ),
        4 => (Modulation::Legacy(legacy().filter(is_cck)?), 20),
        1 => (mcs(Mode::N)?, 20),
        2 => (mcs(Mode::N)?, 40),
        5 => (mcs(Mode::Ac)?, 20),
        6 => (mcs(Mode::Ac)?, 40),
        8u8 => (mcs(Mode::Ac)?, 80),
        _ => return None,
    };
    Some(Order {
        modulation,
        centre: channel_at(option(words, "-f")?)?,
        is_6_ghz: false,
        bandwidth_mhz,
        chain_mask: option(words, "-a")?,
        dbm: [option(words, "-p").filter(|dbm| (0.0..=30.0).contains(dbm))?; 8],
        framing: Framing::default(),
        frames: option(words, "-j").unwrap_or(0),
    })
}

impl Tool for Myftm {
    fn run(&mut self, words: &[&str], radio: &mut Radio) -> Option<Output> {
        let words = match words {
            ["cat", CON_MODE] => return Some(Ok((5 * u8::from(self.in_test_mode)).to_string())),
            ["myftm", words @ ..] => words,
            _ => return None,
        };
        let end = words.iter().position(|word| *word == "-t");
        let before = &words[..end.unwrap_or(words.len())];
        let banner = "Version Flags: 1.0\nusing TLV2.0\nWlanATSetWifiTX using athtestcmdlib";
        let is_done = match option::<u8>(words, "-t") {
            // Whether the driver took the stop is not looked at.
            Some(0) => {
                radio.stop();
                true
            }
            Some(3) if self.in_test_mode => order(before).and_then(|it| radio.start(it)).is_some(),
            _ => false,
        };
        Some(match is_done {
            true => Ok(format!("{banner}\nWlanATSetWifiTX done with sucess")),
            false => fail(format!(
                "{banner}\nWlanATSetWifiTX: running Tx99 failed!\nWlanATSetWifiTX failed!"
            )),
        })
    }

    fn write(&mut self, path: &str, text: &str, radio: &mut Radio) -> Option<Output> {
        if path != CON_MODE {
            return None;
        }
        let was_in_test_mode = std::mem::replace(&mut self.in_test_mode, text == "5");
        if was_in_test_mode != self.in_test_mode {
            radio.world.emit(None);
            radio
                .log
                .push(format!("wlan: driver mode changed to {text}"));
        }
        Some(Ok(String::new()))
    }
}
