//! Which configuration is tested first, and which count as one: C1.

use std::cmp::Reverse;

use super::channels::ChannelLimit;
use crate::radio::{Dbm, Mode, Rate};
use crate::rules::Configuration;

/// C1, KDB 248227 §5.3.2: the highest tune-up limit goes first, then the widest channel, the most
/// tones (A1), the lowest modulation, the lowest rate, and the order a, g, n, ac, ax, be.
pub fn test_order(
    Configuration {
        mode,
        bandwidth,
        rate,
        ru_tones,
    }: Configuration,
    limit: Dbm,
) -> impl Ord + use<> {
    (
        Reverse(limit.hundredths()),
        Reverse(bandwidth),
        ru_tones.map(Reverse),
        mode.modulation_and_rate(rate),
        mode,
    )
}

/// C1, KDB 248227 §5.2.1: 802.11b is tested on each channel at the lowest rate that has that channel's
/// highest tune-up limit.
pub fn dsss_rate_order(rate: Rate, limit: Dbm) -> impl Ord + use<> {
    (
        Reverse(limit.hundredths()),
        Mode::B.modulation_and_rate(rate),
    )
}

/// P1, KDB 248227 §4: configurations are equivalent if they have the same tune-up limit and bandwidth,
/// each at its mode's lowest rate.
pub fn are_equivalent([a, b]: [(Configuration, Dbm); 2]) -> bool {
    let at_lowest_rate = |c: Configuration| c.rate == c.mode.lowest_rate();
    a.1.hundredths() == b.1.hundredths()
        && (a.0.bandwidth, a.0.ru_tones) == (b.0.bandwidth, b.0.ru_tones)
        && at_lowest_rate(a.0)
        && at_lowest_rate(b.0)
}

/// C1: a lower rate with the same tune-up limit stands for a higher one, unless some channel has a
/// higher limit at the higher rate, or has only that rate. A1: so does the full channel for a
/// resource unit.
pub fn lower_rate_covers(lower: &[ChannelLimit], higher: &[ChannelLimit]) -> bool {
    higher.iter().all(|wanted| {
        lower.iter().any(|has| {
            has.channel == wanted.channel && has.limit.hundredths() >= wanted.limit.hundredths()
        })
    })
}
