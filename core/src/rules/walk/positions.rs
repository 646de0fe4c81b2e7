//! Orders a scope's positions, and scans down that list: T1 to T3.

use super::channels::{FurtherChannels, scan_further};
use super::walker::{BandInScope, Waiting, Walker, wait_for_all};
use crate::device::InitialPosition;
use crate::measurement::Kind;
use crate::rules::Rule;
use crate::rules::clauses::positions::{self as clause, ChannelClause};
use crate::rules::clauses::{Next, Reported};
use crate::rules::decided::{Finding, Ranked, Trigger};
use crate::rules::ids::{EntryId, PlaceId, ResultId};
use crate::rules::task_key::TaskKey;

/// T1. `first` is the initial configuration's first channel.
pub fn order<'a>(
    walker: &mut Walker<'a>,
    band: &BandInScope<'a>,
    open: &[PlaceId],
    first: EntryId,
) -> Result<Vec<PlaceId>, Waiting> {
    if open.len() == 1 {
        return Ok(open.to_vec());
    }
    let wanted = walker.device.exposures[band.scope.exposure].initial_position;
    let with_distance =
        |&place: &PlaceId| Some((place, walker.catalog.distance(place, band.scope.antenna)?));
    let without_scans = match wanted {
        InitialPosition::AreaScan => None,
        InitialPosition::Distance => {
            clause::nearest_first(open.iter().filter_map(with_distance).collect())
        }
        InitialPosition::Listed | InitialPosition::Off => Some(open.to_vec()),
    };
    let (method, places): (_, Vec<(PlaceId, Option<ResultId>)>) = match without_scans {
        Some(order) => (
            wanted,
            order.into_iter().map(|place| (place, None)).collect(),
        ),
        None => {
            let order = by_area_scans(walker, open, first)?;
            (
                InitialPosition::AreaScan,
                order
                    .into_iter()
                    .map(|(place, by)| (place, Some(by.scan)))
                    .collect(),
            )
        }
    };
    let order = places.iter().map(|&(place, _)| place).collect();
    walker.note(band, || Finding::Ordered {
        method,
        entry: first,
        places,
    });
    Ok(order)
}

/// A zoom scan of the same signal stands for a missing area scan.
fn by_area_scans(
    walker: &mut Walker<'_>,
    open: &[PlaceId],
    first: EntryId,
) -> Result<Vec<(PlaceId, Reported)>, Waiting> {
    let mut places = Vec::new();
    wait_for_all(open, |&place| {
        let area = TaskKey::scan(Kind::Area, first, place);
        let scan = match (
            walker.evidence.find(&area),
            walker.evidence.find(&area.as_kind(Kind::Sar)),
        ) {
            (None, Some(zoom)) => zoom,
            _ => walker.require(area, Rule::T1)?,
        };
        places.push((place, walker.evidence.reported(scan)));
        Ok(())
    })?;
    clause::highest_first(&mut places);
    Ok(places)
}

/// T2 and T3, on the first channel. Further channels at one position do not hold up the next position.
///
/// `scanned_before` is a position that H5 has scanned, where T4 applies whether or not T3 reaches it.
pub fn scan<'a>(
    walker: &mut Walker<'a>,
    band: &BandInScope<'a>,
    ranked: &Ranked,
    order: &[PlaceId],
    scanned_before: Option<PlaceId>,
) -> Result<(), Waiting> {
    let rules = BandRules::of(walker, band, ranked);
    let mut trigger = Trigger::from(rules.first_position);
    let mut scanned: Vec<Reported> = Vec::new();
    let mut channels = Ok(());
    if let Some(place) = scanned_before {
        let scan = walker.require(TaskKey::scan(Kind::Sar, ranked.first(), place), Rule::H5)?;
        channels = scan_channels(walker, band, ranked, &rules, (place, scan));
    }
    for &place in order {
        let scan = walker.require(TaskKey::scan(Kind::Sar, ranked.first(), place), trigger)?;
        if Some(place) != scanned_before {
            channels = channels.and(scan_channels(walker, band, ranked, &rules, (place, scan)));
        }
        scanned.push(walker.evidence.reported(scan));
        match clause::further_positions(scanned[0], &scanned[1..], band.thresholds) {
            Next::Measure(after) => {
                trigger = Trigger {
                    rule: rules.next_position,
                    after: Some(after),
                }
            }
            Next::Enough(by) => {
                let rule = if scanned.len() == 1 {
                    Rule::T2
                } else {
                    Rule::T3
                };
                let mut rest = order[scanned.len()..].to_vec();
                rest.retain(|&place| Some(place) != scanned_before);
                if !rest.is_empty() {
                    walker.note(band, || Finding::PositionsWaived {
                        rule,
                        config: ranked.config,
                        places: rest,
                        by,
                    });
                }
                break;
            }
        }
    }
    walker.note(band, || Finding::OffList {
        ranked: ranked.clone(),
        places: (0..order.len())
            .filter(|&nth| nth < scanned.len() || Some(order[nth]) == scanned_before)
            .map(|nth| order[nth])
            .collect(),
    });
    channels
}

fn scan_channels<'a>(
    walker: &mut Walker<'a>,
    band: &BandInScope<'a>,
    ranked: &Ranked,
    rules: &BandRules,
    (place, first): (PlaceId, ResultId),
) -> Result<(), Waiting> {
    let ((rule, clause), rest) = (rules.next_channel, &ranked.channels[1..]);
    let keys: Vec<TaskKey> = rest
        .iter()
        .map(|&entry| TaskKey::scan(Kind::Sar, entry, place))
        .collect();
    let scanned = scan_further(
        walker,
        first,
        &FurtherChannels {
            rule,
            clause,
            place,
            keys: &keys,
        },
    )?;
    if let Some(by) = scanned.enough {
        walker.note(band, || Finding::ChannelsWaived {
            rule,
            entries: rest[scanned.later.len()..].to_vec(),
            by,
        });
    }
    Ok(())
}

/// The rules that call for a configuration's scans.
struct BandRules {
    first_position: Rule,
    next_position: Rule,
    next_channel: (Rule, ChannelClause),
}

impl BandRules {
    fn of(walker: &Walker<'_>, band: &BandInScope<'_>, ranked: &Ranked) -> Self {
        let family = &walker.catalog.families[band.family];
        let t4: (Rule, ChannelClause) = (Rule::T4, clause::further_channels);
        let subsequent = ranked.config != family.initial();
        let (first_position, next_channel): (Rule, (Rule, ChannelClause)) =
            match (subsequent, band.scope.fixed) {
                (false, false) => (Rule::T2, t4),
                (false, true) if family.dsss => {
                    (Rule::D1, (Rule::D1, clause::further_dsss_channels))
                }
                (false, true) => (Rule::C1, t4),
                (true, false) => (Rule::S2, t4),
                (true, true) => (Rule::S2, (Rule::S2, clause::further_subsequent_channels)),
            };
        Self {
            first_position,
            next_position: if subsequent { Rule::S2 } else { Rule::T3 },
            next_channel,
        }
    }
}
