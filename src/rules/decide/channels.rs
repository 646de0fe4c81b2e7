//! Which channels a configuration is tested on, and in what order: P4, C2 and S3.

use std::cmp::Reverse;

use super::{Campaign, Site, Why};
use crate::rules::catalog::{ConfigId, EntryId, MidBand, PlaceId};
use crate::rules::evidence::{ItemId, Key};
use crate::rules::{Rule, Thresholds};
use crate::wifi::{Channel, Dbm};

/// A configuration's required channels, in the order of C2.
#[derive(Debug, Clone)]
pub struct Ranked {
    pub config: ConfigId,
    /// S3: the wide channel that they lie in.
    pub inside: Option<Channel>,
    pub mid_band: MidBand,
    /// Every (mode, channel) pair, with its reading.
    pub candidates: Vec<(EntryId, ItemId)>,
    /// Each channel's first entry. Never empty.
    pub channels: Vec<EntryId>,
    /// Highest minus lowest power among the channels with the highest limit, in dB.
    pub spread_db: f64,
}

impl Ranked {
    pub fn first(&self) -> EntryId {
        self.channels[0]
    }
}

impl<'a> Campaign<'a> {
    /// P4: a configuration that needs SAR first gets power readings on its required channels.
    /// `wide` is the initial configuration's highest scan, for a subsequent configuration.
    pub(super) fn ranking(
        &mut self,
        site: &Site<'a>,
        config: ConfigId,
        wide: Option<ItemId>,
    ) -> Option<Ranked> {
        let inside = wide.and_then(|scan| self.s3(config, scan));
        let (entries, inside) = match &inside {
            Some((entries, channel)) => (entries, Some(*channel)),
            None => (&self.catalog.configs[config].defaults, None),
        };
        self.require_readings(entries, Rule::P4);
        let ranked = self.rank(config, entries, inside)?;
        self.note(site, || Why::Ranked(ranked.clone()));
        Some(ranked)
    }

    /// The order of a configuration's default channels, if their readings are in hand.
    pub fn default_ranking(&self, config: ConfigId) -> Option<Ranked> {
        self.rank(config, &self.catalog.configs[config].defaults, None)
    }

    /// S3: the scan that gave the initial configuration's highest R; on a tie, the one at the
    /// earlier position, then on the earlier channel.
    pub(super) fn wide_channel(
        &self,
        site: &Site<'a>,
        initial: &Ranked,
        order: &[PlaceId],
    ) -> Option<ItemId> {
        let key = |scan: ItemId| &self.evidence.items[scan].key;
        let scans = site
            .scans
            .iter()
            .copied()
            .filter(|&scan| self.catalog.entries[key(scan).entry].config == initial.config);
        let highest = self.r(self.evidence.highest(scans.clone())?);
        scans
            .filter(|&scan| self.r(scan) == highest)
            .min_by_key(|&scan| {
                let position = order
                    .iter()
                    .position(|&place| Some(place) == key(scan).place);
                let channel = initial
                    .channels
                    .iter()
                    .position(|&entry| entry == key(scan).entry);
                (
                    position.unwrap_or(usize::MAX),
                    channel.unwrap_or(usize::MAX),
                )
            })
    }

    /// S3: at 5 GHz, a narrower configuration's channels inside the wide one, if one has its limit.
    fn s3(&self, config: ConfigId, wide: ItemId) -> Option<(Vec<EntryId>, Channel)> {
        let (entries, config) = (&self.catalog.entries, &self.catalog.configs[config]);
        let wide = entries[self.evidence.items[wide].key.entry].signal;
        if wide.channel.is_2_4_ghz() || config.bandwidth() >= wide.bandwidth {
            return None;
        }
        let is_inside = |&entry: &EntryId| {
            wide.channel
                .spans(wide.bandwidth, entries[entry].signal.channel)
        };
        let inside: Vec<EntryId> = config.entries.iter().copied().filter(is_inside).collect();
        let has_limit = inside
            .iter()
            .any(|&entry| entries[entry].limit.hundredths() == config.limit.hundredths());
        has_limit.then_some((inside, wide.channel))
    }

    /// C2: by the channel's limit. Within one limit, if all powers are nearly the same, the channels
    /// nearest mid-band go first. Then higher power, nearer mid-band, higher channel, mode order.
    fn rank(
        &self,
        config: ConfigId,
        required: &[EntryId],
        inside: Option<Channel>,
    ) -> Option<Ranked> {
        let entries = &self.catalog.entries;
        let mid_band = inside.map_or(self.catalog.configs[config].mid_band, MidBand::at);
        let same_power = Dbm(Thresholds::of(self.device.rule_set, 1).same_power_db).hundredths();
        let limit = |&(entry, _): &(EntryId, ItemId)| entries[entry].limit.hundredths();
        let power = |&(_, reading): &(EntryId, ItemId)| {
            Dbm(self.evidence.items[reading].value).hundredths()
        };
        let off_middle =
            |&(entry, _): &(EntryId, ItemId)| mid_band.distance(entries[entry].signal.channel);

        let with_reading =
            |&entry: &EntryId| Some((entry, self.evidence.find(&Key::power(entry))?));
        let mut candidates: Vec<(EntryId, ItemId)> =
            required.iter().map(with_reading).collect::<Option<_>>()?;
        candidates.sort_by_key(|candidate| Reverse(limit(candidate)));
        let mut first_spread = None;
        for group in candidates.chunk_by_mut(|a, b| limit(a) == limit(b)) {
            let spread = group.iter().map(power).max()? - group.iter().map(power).min()?;
            first_spread.get_or_insert(spread);
            let nearest = group.iter().map(off_middle).min()?;
            group.sort_by_key(|candidate| {
                let goes_first = spread <= same_power && off_middle(candidate) == nearest;
                let signal = entries[candidate.0].signal;
                (
                    !goes_first,
                    Reverse(power(candidate)),
                    off_middle(candidate),
                    Reverse(signal.channel),
                    signal.mode,
                )
            });
        }
        let mut channels: Vec<EntryId> = Vec::new();
        for &(entry, _) in &candidates {
            if channels
                .iter()
                .all(|&kept| entries[kept].signal.channel != entries[entry].signal.channel)
            {
                channels.push(entry);
            }
        }
        Some(Ranked {
            config,
            inside,
            mid_band,
            candidates,
            channels,
            spread_db: first_spread? as f64 / 100.0,
        })
    }
}
