//! Which Bluetooth mode and channels are tested: BT1 to BT3.

use std::cmp::Reverse;

use super::channels::ChannelLimit;
use super::{Next, Reported};
use crate::radio::{Dbm, Mode, Mw};
use crate::rules::Thresholds;

/// BT1, KDB 447498 §4.1: the mode with the highest time-averaged tune-up limit is tested; on a tie,
/// the first of BR, EDR, LE and LE 2M.
pub fn mode_order(mode: Mode, limit: Dbm, full_duty_pct: f64) -> impl Ord + use<> {
    let averaged = Mw(limit.mw().0 * full_duty_pct / 100.0);
    (Reverse(averaged.dbm().hundredths()), mode)
}

/// BT2: the channel with the highest tune-up limit goes first, then that with the highest measured
/// power, then the middle one, then the higher.
pub fn rank(measured: &mut [(ChannelLimit, Dbm)]) {
    measured.sort_by_key(|(c, power)| {
        let is_middle = c.mode.bluetooth_channels().nth(1) == Some(c.channel);
        Reverse((
            c.limit.hundredths(),
            power.hundredths(),
            is_middle,
            c.channel,
        ))
    });
}

/// BT3, KDB 447498 §4.4.1: above 0.8 W/kg, both other channels follow.
pub fn other_channels(first: Reported, t: &Thresholds) -> Next {
    Next::if_above(first, t.one_channel)
}
