//! Groups the power table into each band's configurations, in the order of C1.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use super::{Catalog, Config, Entry, Family};
use crate::device::Device;
use crate::radio::{Band, Dbm};
use crate::rules::Configuration;
use crate::rules::clauses::bluetooth::mode_order;
use crate::rules::clauses::channels::{self, ChannelLimit, MidBand};
use crate::rules::clauses::configurations::{dsss_rate_order, lower_rate_covers, test_order};
use crate::rules::clauses::six_ghz::is_in_upper_span;
use crate::rules::ids::{ConfigId, EntryId, FamilyId};

/// A band's entries by mode, bandwidth and rate, each list in the order of its channels.
type ByConfiguration = BTreeMap<Configuration, Vec<ChannelLimit>>;

/// A configuration, and every entry that it stands for.
type WithEntries = (Config, Vec<EntryId>);

pub(super) fn add_families(catalog: &mut Catalog, device: &Device) {
    let mut grouped: BTreeMap<_, ByConfiguration> = BTreeMap::new();
    let mut rows = Vec::from_iter(device.indexed_limits());
    // So that entries sort as a task lists its transmitters.
    rows.sort_by_key(|(_, _, signal, _)| signal.mode.is_bluetooth());
    for (antenna, state, signal, limit) in rows {
        let Some(band) = catalog.band_of(signal.channel) else {
            continue;
        };
        // Both are set once the band's configurations are known.
        let (config, family) = (ConfigId::new(0), FamilyId::new(0));
        let entry = catalog.entries.push(Entry {
            antenna,
            state,
            signal,
            limit,
            full_duty_pct: device.full_duty_pct(signal.mode),
            band,
            config,
            family,
        });
        catalog.by_signal.insert((antenna, state, signal), entry);
        let is_upper_span = is_in_upper_span(signal.channel, &catalog.thresholds);
        let family = grouped
            .entry((
                antenna,
                state,
                band,
                is_upper_span,
                Reverse(signal.mode.is_dsss()),
            ))
            .or_default();
        family
            .entry(signal.into())
            .or_default()
            .push(catalog.channel_limit(entry));
    }
    for ((antenna, state, band, is_upper_span, Reverse(dsss)), rows) in grouped {
        let family = catalog.families.next_idx();
        let separate: Vec<Config> = rows
            .into_iter()
            .map(|(member, channels)| config(family, vec![member], channels))
            .collect();
        let unreduced_scans = separate.iter().map(|config| config.defaults.len()).sum();
        let merged = if dsss {
            vec![one_for_dsss(catalog, family, &separate)]
        } else if band == Band::Bluetooth {
            bluetooth_in_order(device, separate)
        } else {
            in_order(separate, catalog.thresholds.pools_equivalents)
        };
        let mut calibrations = BTreeSet::new();
        let mut configs = Vec::new();
        for (config, entries) in merged {
            let config = catalog.configs.push(config);
            configs.push(config);
            for entry in entries {
                let entry = &mut catalog.entries[entry];
                (entry.config, entry.family) = (config, family);
                calibrations.insert(entry.calibration());
            }
        }
        let calibrations = Vec::from_iter(calibrations);
        catalog.families.push(Family {
            antenna,
            state,
            band,
            dsss,
            is_upper_span,
            configs,
            calibrations,
            unreduced_scans,
        });
        catalog
            .families_of
            .entry((antenna, state))
            .or_default()
            .push(family);
    }
    lend_bluetooth(catalog, device);
}

fn lend_bluetooth(catalog: &mut Catalog, device: &Device) {
    for antenna in device.antennas.indices() {
        for state in device.states.indices() {
            let lender = device.bluetooth_state(antenna, state);
            let lent = catalog.find(catalog.families_of(antenna, lender), Band::Bluetooth, false);
            if let Some(family) = lent.filter(|_| lender != state) {
                catalog
                    .families_of
                    .entry((antenna, state))
                    .or_default()
                    .push(family);
            }
        }
    }
}

fn bluetooth_in_order(device: &Device, mut modes: Vec<Config>) -> Vec<WithEntries> {
    modes.sort_by_key(|config| {
        let mode = config.members[0].mode;
        mode_order(mode, config.limit, device.full_duty_pct(mode))
    });
    let with_entries = |config: Config| {
        let entries = config.entries().collect();
        (config, entries)
    };
    modes.into_iter().map(with_entries).collect()
}

/// 802.11b is one configuration, whatever its rates.
fn one_for_dsss(catalog: &Catalog, family: FamilyId, rates: &[Config]) -> WithEntries {
    let signal = |c: &ChannelLimit| catalog.entries[c.entry].signal;
    let mut channels: Vec<ChannelLimit> = rates
        .iter()
        .flat_map(|rate| &rate.channels)
        .copied()
        .collect();
    channels.sort_by_key(|c| (c.channel, dsss_rate_order(signal(c).rate, c.limit)));
    channels.dedup_by_key(|c| c.channel);
    let is_tested = |member: &Configuration| channels.iter().any(|c| *member == signal(c).into());
    let (members, folded) = rates
        .iter()
        .map(|rate| rate.members[0])
        .partition(is_tested);
    let entries = rates.iter().flat_map(Config::entries).collect();
    (
        Config {
            folded,
            ..config(family, members, channels)
        },
        entries,
    )
}

/// Sorts by C1, folds each higher rate or resource unit that another covers, and in the draft pools
/// equivalents.
fn in_order(mut separate: Vec<Config>, pools: bool) -> Vec<WithEntries> {
    separate.sort_by_key(|config| test_order(config.members[0], config.limit));
    let mut merged: Vec<WithEntries> = Vec::new();
    for next in separate {
        let entries: Vec<EntryId> = next.entries().collect();
        if let Some((lower, all)) = merged
            .iter_mut()
            .find(|(lower, _)| folds_into(&next, lower))
        {
            lower.folded.extend(next.members);
            all.extend(entries);
        } else if let Some((pool, all)) = merged
            .iter_mut()
            .find(|(pool, _)| pools && next.is_equivalent_to(pool))
        {
            pool.members.extend(next.members);
            pool.channels.extend(next.channels);
            pool.defaults.extend(next.defaults);
            pool.mid_band = MidBand::of(&pool.channels);
            all.extend(entries);
        } else {
            merged.push((next, entries));
        }
    }
    merged
}

fn folds_into(higher: &Config, lower: &Config) -> bool {
    let mode = higher.members[0].mode;
    let of_mode: Vec<ChannelLimit> = lower
        .channels
        .iter()
        .copied()
        .filter(|c| c.mode == mode)
        .collect();
    let [tones, lower_tones] = [higher, lower].map(|config| config.members[0].ru_tones);
    let is_other_rate =
        tones == lower_tones && higher.limit.hundredths() == lower.limit.hundredths();
    let is_part_of_it = tones.is_some() && lower_tones.is_none();
    (is_other_rate || is_part_of_it)
        && higher.bandwidth() == lower.bandwidth()
        && lower_rate_covers(&of_mode, &higher.channels)
}

/// `channels` are in ascending order, and there is at least one.
fn config(family: FamilyId, members: Vec<Configuration>, channels: Vec<ChannelLimit>) -> Config {
    let limit = Dbm(channels.iter().map(|c| c.limit.0).fold(f64::MIN, f64::max));
    let defaults = if channels[0].channel.is_2_4_ghz() {
        channels::defaults_at_2_4_ghz(&channels, members[0].bandwidth)
    } else if channels[0].channel.is_bluetooth() {
        channels.iter().map(|c| c.entry).collect()
    } else {
        channels::defaults_at_5_ghz(&channels, limit)
    };
    Config {
        family,
        members,
        folded: Vec::new(),
        limit,
        limit_mw: limit.mw(),
        mid_band: MidBand::of(&channels),
        channels,
        defaults,
    }
}
