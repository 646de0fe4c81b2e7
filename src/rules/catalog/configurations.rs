//! A band's configurations, their order (C1) and their default channels (P2, P3).

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::{Catalog, Config, Entry, EntryId, Family, MidBand};
use crate::profile::device::Device;
use crate::rules::{Configuration, Thresholds};
use crate::wifi::{Band, Bandwidth, Channel, Dbm};

impl Config {
    pub fn bandwidth(&self) -> Bandwidth {
        self.members[0].bandwidth
    }

    /// The same limit and bandwidth, each at its mode's lowest rate.
    pub fn is_equivalent_to(&self, other: &Self) -> bool {
        let at_lowest_rate =
            |config: &Self| config.members[0].rate == config.members[0].mode.lowest_rate();
        self.limit.hundredths() == other.limit.hundredths()
            && self.bandwidth() == other.bandwidth()
            && at_lowest_rate(self)
            && at_lowest_rate(other)
    }
}

impl Catalog {
    pub(super) fn add_families(&mut self, device: &Device) {
        let mut grouped: BTreeMap<_, BTreeMap<Configuration, Vec<EntryId>>> = BTreeMap::new();
        for (antenna, state, signal, limit) in device.indexed_limits() {
            let Some(band) = self.band_of(signal.channel) else {
                continue;
            };
            let id = self.entries.len();
            self.entries.push(Entry {
                antenna,
                state,
                signal,
                limit,
                band,
                config: 0,
                family: 0,
            });
            self.by_signal.insert((antenna, state, signal), id);
            let family = grouped
                .entry((antenna, state, band, Reverse(signal.mode.is_dsss())))
                .or_default();
            family.entry(signal.into()).or_default().push(id);
        }
        let pools = Thresholds::of(device.rule_set, 1).pools_equivalents;
        for ((antenna, state, band, Reverse(dsss)), members) in grouped {
            let singles: Vec<Config> = members
                .into_iter()
                .map(|(member, entries)| self.config(member, entries))
                .collect();
            let (id, first) = (self.families.len(), self.configs.len());
            let unreduced_scans = singles.iter().map(|config| config.defaults.len()).sum();
            self.add_in_order(singles, pools);
            let mut calibrations: Vec<_> = self.configs[first..]
                .iter()
                .flat_map(|config| {
                    config
                        .entries
                        .iter()
                        .map(|&entry| self.entries[entry].calibration())
                })
                .collect();
            calibrations.sort();
            calibrations.dedup();
            let configs = first..self.configs.len();
            self.families.push(Family {
                antenna,
                state,
                band,
                dsss,
                configs,
                calibrations,
                unreduced_scans,
            });
            self.families_of
                .entry((antenna, state))
                .or_insert(id..id)
                .end = id + 1;
        }
    }

    /// C1: highest limit, widest, lowest modulation, lowest rate, mode order.
    fn add_in_order(&mut self, mut singles: Vec<Config>, pools: bool) {
        singles.sort_by_key(|config| {
            let Configuration {
                mode,
                bandwidth,
                rate,
            } = config.members[0];
            (
                Reverse(config.limit.hundredths()),
                Reverse(bandwidth),
                mode.modulation_and_rate(rate),
                mode,
            )
        });
        let first = self.configs.len();
        for single in singles {
            let mut earlier = first..self.configs.len();
            let entries = single.entries.clone();
            let config = if let Some(lower) = earlier
                .clone()
                .find(|&config| self.folds_into(&single, &self.configs[config]))
            {
                self.configs[lower].folded.extend(single.members);
                lower
            } else if let Some(pool) =
                earlier.find(|&config| pools && single.is_equivalent_to(&self.configs[config]))
            {
                let pooled = &mut self.configs[pool];
                pooled.members.extend(single.members);
                pooled.entries.extend(single.entries);
                pooled.defaults.extend(single.defaults);
                self.configs[pool].mid_band = self.mid_band(&self.configs[pool].entries);
                pool
            } else {
                self.configs.push(single);
                self.configs.len() - 1
            };
            for entry in entries {
                self.entries[entry].config = config;
                self.entries[entry].family = self.families.len();
            }
        }
    }

    /// A higher rate at the same limit folds into the lower one, unless it brings channels of its own.
    fn folds_into(&self, higher: &Config, lower: &Config) -> bool {
        let place = |&entry: &EntryId| {
            let signal = self.entries[entry].signal;
            (signal.mode, signal.bandwidth, signal.channel)
        };
        higher.limit.hundredths() == lower.limit.hundredths()
            && higher
                .entries
                .iter()
                .map(place)
                .all(|wanted| lower.entries.iter().map(place).any(|has| has == wanted))
    }

    /// `entries` are in the order of their channels, and there is at least one.
    fn config(&self, member: Configuration, entries: Vec<EntryId>) -> Config {
        let limit = Dbm(entries
            .iter()
            .map(|&entry| self.entries[entry].limit.0)
            .fold(f64::MIN, f64::max));
        let mid_band = self.mid_band(&entries);
        let defaults = match self.entries[entries[0]].band {
            Band::Ghz2_4 => self.defaults_at_2_4_ghz(&entries, member.bandwidth),
            _ => self.defaults_at_5_ghz(&entries, limit, mid_band),
        };
        Config {
            members: vec![member],
            folded: Vec::new(),
            limit,
            limit_mw: limit.mw(),
            entries,
            defaults,
            mid_band,
        }
    }

    /// C2: 2437 MHz, or at 5 GHz halfway between the lowest and the highest channel.
    fn mid_band(&self, entries: &[EntryId]) -> MidBand {
        let channels = entries
            .iter()
            .map(|&entry| self.entries[entry].signal.channel);
        match channels.clone().min().zip(channels.max()) {
            Some((lowest, highest)) if !lowest.is_2_4_ghz() => MidBand(lowest.0 + highest.0),
            _ => MidBand::at(Channel(6)),
        }
    }

    /// P2: the lowest, the highest and the middle one or two. If none of them has the
    /// configuration's limit, also the channel that has it nearest mid-band, the higher on a tie.
    fn defaults_at_5_ghz(
        &self,
        entries: &[EntryId],
        limit: Dbm,
        mid_band: MidBand,
    ) -> Vec<EntryId> {
        let last = entries.len() - 1;
        let mut chosen = [0, last / 2, last.div_ceil(2), last]
            .map(|index| entries[index])
            .to_vec();
        let has_limit =
            |entry: &EntryId| self.entries[*entry].limit.hundredths() == limit.hundredths();
        if !chosen.iter().any(has_limit) {
            chosen.extend(
                entries
                    .iter()
                    .copied()
                    .filter(has_limit)
                    .min_by_key(|&entry| {
                        let channel = self.entries[entry].signal.channel;
                        (mid_band.distance(channel), Reverse(channel))
                    }),
            );
        }
        chosen.sort_unstable();
        chosen.dedup();
        chosen
    }

    /// P3: from each span, the highest limit, then the nearest to the usual channel, then the higher.
    fn defaults_at_2_4_ghz(&self, entries: &[EntryId], bandwidth: Bandwidth) -> Vec<EntryId> {
        let spans = if bandwidth.0 == 20 {
            &[(1..=3, 1), (4..=8, 6), (9..=13, 11)][..]
        } else {
            &[(1..=13, 6)]
        };
        let best = |(span, usual): &(std::ops::RangeInclusive<u16>, u16)| {
            let inside = entries
                .iter()
                .copied()
                .filter(|&entry| span.contains(&self.entries[entry].signal.channel.0));
            inside.min_by_key(|&entry| {
                let Entry { signal, limit, .. } = self.entries[entry];
                (
                    Reverse(limit.hundredths()),
                    signal.channel.0.abs_diff(*usual),
                    Reverse(signal.channel),
                )
            })
        };
        spans.iter().filter_map(best).collect()
    }
}
