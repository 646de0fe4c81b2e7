//! Which channels a configuration is tested on, and in what order: P2, P3, C2 and S3.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use crate::radio::{Bandwidth, Channel, Dbm, Mode, Signal};
use crate::rules::Thresholds;
use crate::rules::ids::EntryId;

/// One channel of a configuration, with its tune-up limit.
#[derive(Debug, Clone, Copy)]
pub struct ChannelLimit {
    pub entry: EntryId,
    pub mode: Mode,
    pub channel: Channel,
    pub limit: Dbm,
}

/// Twice a frequency in MHz, since mid-band may fall between two channels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct MidBand(u32);

impl MidBand {
    /// C2: 2437 MHz, or elsewhere halfway between the lowest and the highest channel.
    pub fn of(channels: &[ChannelLimit]) -> Self {
        let all = channels.iter().map(|c| c.channel);
        match all.clone().min().zip(all.max()) {
            Some((lowest, highest)) if !lowest.is_2_4_ghz() => Self::between(lowest, highest),
            _ => Self::at(Channel::new(6)),
        }
    }

    pub fn at(channel: Channel) -> Self {
        Self::between(channel, channel)
    }

    fn between(low: Channel, high: Channel) -> Self {
        Self((low.centre().0 + high.centre().0) as u32)
    }

    pub fn distance(self, channel: Channel) -> u32 {
        self.0.abs_diff(Self::at(channel).0)
    }

    pub fn mhz(self) -> f64 {
        f64::from(self.0) / 2.0
    }
}

/// P2, KDB 248227 §4: at 5 and 6 GHz, the lowest, the highest and the middle one or two channels. Ours: if
/// none of them has the highest tune-up limit, also the channel that has it nearest mid-band.
///
/// `channels` are in ascending order, and there is at least one.
pub fn defaults_at_5_ghz(channels: &[ChannelLimit], limit: Dbm) -> Vec<EntryId> {
    let last = channels.len() - 1;
    let mut chosen = [0, last / 2, last.div_ceil(2), last]
        .map(|index| &channels[index])
        .to_vec();
    let has_limit = |c: &&ChannelLimit| c.limit.hundredths() == limit.hundredths();
    if !chosen.iter().any(has_limit) {
        let mid_band = MidBand::of(channels);
        let off_middle = |c: &&ChannelLimit| (mid_band.distance(c.channel), Reverse(c.channel));
        chosen.extend(channels.iter().filter(has_limit).min_by_key(off_middle));
    }
    chosen.sort_by_key(|c| c.channel);
    chosen.dedup_by_key(|c| c.channel);
    chosen.iter().map(|c| c.entry).collect()
}

/// P3, KDB 248227 §3.1: at 2.4 GHz, channels 1, 6 and 11, or a neighbour with a higher tune-up limit.
/// At 40 MHz, one channel.
pub fn defaults_at_2_4_ghz(channels: &[ChannelLimit], bandwidth: Bandwidth) -> Vec<EntryId> {
    let spans: &[(RangeInclusive<u16>, u16)] = match bandwidth.0 {
        20 => &[(1..=3, 1), (4..=8, 6), (9..=13, 11)],
        _ => &[(1..=13, 6)],
    };
    let best = |(span, usual): &(RangeInclusive<u16>, u16)| {
        let inside = channels
            .iter()
            .filter(|c| span.contains(&c.channel.number()));
        inside.min_by_key(|c| {
            (
                Reverse(c.limit.hundredths()),
                c.channel.number().abs_diff(*usual),
                Reverse(c.channel),
            )
        })
    };
    spans.iter().filter_map(best).map(|c| c.entry).collect()
}

/// S3, KDB 248227 §5.3.4: at 5 and 6 GHz, a narrower configuration is tested inside the wide channel that
/// gave the highest SAR, provided that a channel there has its tune-up limit.
pub fn inside_wide_channel(
    channels: &[ChannelLimit],
    bandwidth: Bandwidth,
    limit: Dbm,
    wide: Signal,
) -> Option<Vec<EntryId>> {
    let is_narrower = !wide.channel.is_2_4_ghz() && bandwidth < wide.bandwidth;
    let inside = channels
        .iter()
        .filter(|c| wide.channel.spans(wide.bandwidth, c.channel));
    let has_limit = inside
        .clone()
        .any(|c| c.limit.hundredths() == limit.hundredths());
    (is_narrower && has_limit).then(|| inside.map(|c| c.entry).collect())
}

/// C2, KDB 248227 §5.3.2: the highest tune-up limit goes first. Within one limit, the highest measured
/// power does; but if all powers lie within 0.25 dB, the channel nearest mid-band leads.
pub fn rank(measured: &mut [(ChannelLimit, Dbm)], mid_band: MidBand, t: &Thresholds) {
    measured.sort_by_key(|(c, _)| Reverse(c.limit.hundredths()));
    for group in
        measured.chunk_by_mut(|(a, _), (b, _)| a.limit.hundredths() == b.limit.hundredths())
    {
        let same_power = spread(group).hundredths() <= Dbm(t.same_power_db).hundredths();
        let nearest = group
            .iter()
            .map(|(c, _)| mid_band.distance(c.channel))
            .min();
        group.sort_by_key(|(c, power)| {
            let off_middle = mid_band.distance(c.channel);
            let leads = same_power && Some(off_middle) == nearest;
            (
                !leads,
                Reverse(power.hundredths()),
                off_middle,
                Reverse(c.channel),
                c.mode,
            )
        });
    }
}

/// The highest measured power less the lowest.
pub fn spread(measured: &[(ChannelLimit, Dbm)]) -> Dbm {
    let powers = measured.iter().map(|(_, power)| power.hundredths());
    let range = powers.clone().max().zip(powers.min());
    Dbm(range.map_or(0, |(highest, lowest)| highest - lowest) as f64 / 100.0)
}
