//! Ranks a configuration's channels, and scans down that list: P4, C2, S3 and T4.

use super::walker::{BandInScope, Waiting, Walker};
use crate::radio::{Channel, Dbm};
use crate::rules::Rule;
use crate::rules::clauses::channels::{self, ChannelLimit, MidBand};
use crate::rules::clauses::positions::ChannelClause;
use crate::rules::clauses::{Compared, Next, bluetooth};
use crate::rules::decided::{Decided, Finding, Ranked, Trigger};
use crate::rules::ids::{ConfigId, EntryId, PlaceId, ResultId};
use crate::rules::task_key::TaskKey;

/// P4: a configuration that needs SAR first gets power readings on its required channels.
/// `wide` is the initial configuration's highest scan, for a subsequent configuration.
pub fn ranking<'a>(
    walker: &mut Walker<'a>,
    band: &BandInScope<'a>,
    id: ConfigId,
    wide: Option<ResultId>,
) -> Result<Ranked, Waiting> {
    let catalog = walker.catalog;
    let config = &catalog.configs[id];
    let inside = wide.and_then(|scan| {
        let wide = catalog.entries[walker.entry_of(scan)].signal;
        Some((
            channels::inside_wide_channel(
                &config.channels,
                config.bandwidth(),
                config.limit,
                wide,
            )?,
            wide.channel,
        ))
    });
    let (required, inside) = match &inside {
        Some((entries, channel)) => (entries, Some(*channel)),
        None => (&config.defaults, None),
    };
    walker.require_powers(required, Rule::P4)?;
    let ranked = rank(walker, id, required, inside).ok_or(Waiting)?;
    walker.note(band, || Finding::Ranked(ranked.clone()));
    Ok(ranked)
}

/// The order of a configuration's default channels, if their readings are in hand.
pub fn default_ranking(decided: &Decided<'_>, config: ConfigId) -> Option<Ranked> {
    rank(
        decided,
        config,
        &decided.catalog.configs[config].defaults,
        None,
    )
}

fn rank(
    decided: &Decided<'_>,
    config: ConfigId,
    required: &[EntryId],
    inside: Option<Channel>,
) -> Option<Ranked> {
    let catalog = decided.catalog;
    let mid_band = inside.map_or(catalog.configs[config].mid_band, MidBand::at);
    let with_power = |&entry: &EntryId| {
        Some((
            catalog.channel_limit(entry),
            decided.evidence.power(&TaskKey::power(entry))?,
        ))
    };
    let mut measured: Vec<(ChannelLimit, Dbm)> =
        required.iter().map(with_power).collect::<Option<_>>()?;
    match catalog.configs[config].members[0].mode.is_bluetooth() {
        true => bluetooth::rank(&mut measured),
        false => channels::rank(&mut measured, mid_band, &catalog.thresholds),
    }
    let is_first_on_its_channel = |index: usize| {
        measured[..index]
            .iter()
            .all(|(earlier, _)| earlier.channel != measured[index].0.channel)
    };
    let with_highest_limit = measured
        .chunk_by(|(a, _), (b, _)| a.limit.hundredths() == b.limit.hundredths())
        .next()?;
    Some(Ranked {
        config,
        inside,
        mid_band,
        candidates: measured
            .iter()
            .map(|(channel, power)| (channel.entry, *power))
            .collect(),
        channels: (0..measured.len())
            .filter(|&index| is_first_on_its_channel(index))
            .map(|index| measured[index].0.entry)
            .collect(),
        spread_db: channels::spread(with_highest_limit).0,
    })
}

/// S3: the scan that gave the initial configuration's highest R; on a tie, the one at the earlier
/// position, then on the earlier channel.
pub fn wide_channel(
    decided: &Decided<'_>,
    band: &BandInScope<'_>,
    initial: &Ranked,
    order: &[PlaceId],
) -> Option<ResultId> {
    let mut scans: Vec<ResultId> = band
        .scans
        .iter()
        .copied()
        .filter(|&scan| decided.config_of(scan) == initial.config)
        .collect();
    scans.sort_by_key(|&scan| {
        let key = &decided.evidence[scan].key;
        let position = order.iter().position(|&place| Some(place) == key.place);
        let channel = initial
            .channels
            .iter()
            .position(|&entry| entry == key.entry);
        (
            position.unwrap_or(usize::MAX),
            channel.unwrap_or(usize::MAX),
        )
    });
    decided.evidence.highest(scans)
}

/// The channels that may follow a scan at its position.
pub struct FurtherChannels<'k> {
    pub rule: Rule,
    pub clause: ChannelClause,
    pub place: PlaceId,
    /// In the order of C2.
    pub keys: &'k [TaskKey],
}

/// The scans made after the first, and the comparison that spared the rest, if any were spared.
pub struct ChannelsScanned {
    pub later: Vec<ResultId>,
    pub enough: Option<Compared>,
}

/// Scans the next channel for as long as the clause asks for one.
pub fn scan_further(
    walker: &mut Walker<'_>,
    first: ResultId,
    further: &FurtherChannels<'_>,
) -> Result<ChannelsScanned, Waiting> {
    let t = &walker.catalog.places[further.place].thresholds;
    let first = walker.evidence.reported(first);
    if further.keys.is_empty() && matches!((further.clause)(first, &[], t), Next::Measure(_)) {
        walker.note_no_next_channel(first.scan);
    }
    let (mut later, mut enough) = (Vec::new(), None);
    for key in further.keys {
        match (further.clause)(first, &later, t) {
            Next::Enough(by) => {
                enough = Some(by);
                break;
            }
            Next::Measure(after) => {
                let scan = walker.require_scan(
                    key.clone(),
                    Trigger {
                        rule: further.rule,
                        after: Some(after),
                    },
                    &[],
                )?;
                later.push(walker.evidence.reported(scan));
            }
        }
    }
    Ok(ChannelsScanned {
        later: later.iter().map(|reported| reported.scan).collect(),
        enough,
    })
}
