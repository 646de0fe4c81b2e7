//! M4 and M5, KDB 248227 §6: what is measured where no sum or ratio settles a combination.

use std::cmp::Reverse;

use super::channels::{FurtherChannels, scan_further};
use super::unasked::is_asked_for_otherwise;
use super::walker::{Waiting, Walker, wait_for_all};
use crate::measurement::Kind;
use crate::radio::{Band, Dbm, Mw, Signal};
use crate::rules::Rule;
use crate::rules::catalog::{Catalog, Chain};
use crate::rules::clauses::Next;
use crate::rules::clauses::channels::{self, ChannelLimit, MidBand};
use crate::rules::clauses::positions::further_channels;
use crate::rules::decided::{Decided, Evaluation, Settlement};
use crate::rules::ids::{EntryId, PlaceId, ResultId};
use crate::rules::task_key::TaskKey;

/// A scan that a combination calls for.
struct Wanted {
    key: TaskKey,
    /// M5: a scan counts only if it has one of these signals. Empty: any at the same limits does.
    raised: Vec<EntryId>,
}

/// M4's signal, and under M5 each chain's highest raised signal too.
pub fn measure(walker: &mut Walker<'_>, case: &Evaluation<'_>, rule: Rule) -> Settlement {
    // Spares choosing the signals, where no scan could answer them.
    if rule == Rule::M4
        && let Some(chain) = highest_unscanned(case)
        && !has_scan_of_as_many(walker, case)
    {
        return Settlement::NeedsPeak(chain);
    }
    let peaks: Vec<ResultId> = case.shares.iter().filter_map(|share| share.scan).collect();
    let (mut made, mut open) = (Vec::new(), None);
    for wanted in wanted_scans(walker, case) {
        let first = find_answer(walker, case.place, &wanted);
        // Under M4 a peak may yet settle it by the ratio, and volume scans need the peaks for their common grid.
        if first.is_none()
            && (rule == Rule::M4 || wanted.key.kind == Kind::Volume)
            && let Some(chain) = highest_unscanned(case)
        {
            open = Some(Settlement::NeedsPeak(chain));
            continue;
        }
        let key = first.map_or(wanted.key, |scan| walker.evidence[scan].key.clone());
        let kind = key.kind;
        let scans = walker.require_scan(key, rule, &peaks).and_then(|first| {
            made.push(first);
            match kind {
                Kind::Volume => Ok(Vec::new()),
                _ => scan_further_channels(walker, first, case.place, Rule::M4),
            }
        });
        match scans {
            Ok(later) => made.extend(later),
            Err(Waiting) => open = open.or(Some(Settlement::Due(kind))),
        }
    }
    open.or(walker.evidence.highest(made).map(Settlement::Measured))
        .unwrap_or(Settlement::Undecided)
}

fn has_scan_of_as_many(decided: &Decided<'_>, case: &Evaluation<'_>) -> bool {
    decided.evidence.scans_at(case.place).iter().any(|&scan| {
        let key = &decided.evidence[scan].key;
        (key.with.len() + 1, key.radios.len()) == (case.set.chains.len(), case.radios.len())
    })
}

fn highest_unscanned(case: &Evaluation<'_>) -> Option<usize> {
    let unscanned = case
        .shares
        .iter()
        .enumerate()
        .filter(|(_, share)| share.scan.is_none() && share.family.is_some());
    unscanned
        .max_by(|(_, a), (_, b)| a.value.total_cmp(&b.value))
        .map(|(chain, _)| chain)
}

fn wanted_scans(decided: &Decided<'_>, case: &Evaluation<'_>) -> Vec<Wanted> {
    let usable: Vec<&[EntryId]> = case
        .set
        .chains
        .iter()
        .map(|chain| chain.usable.as_slice())
        .collect();
    let mut wanted = vec![Wanted {
        key: worst_case_scan(decided, case, &usable),
        raised: Vec::new(),
    }];
    for (index, chain) in case.set.chains.iter().enumerate() {
        let raised = highest_raised(decided.catalog, chain);
        if let Some(earlier) = wanted
            .iter_mut()
            .find(|scan| scan.key.entries().any(|entry| raised.contains(&entry)))
        {
            earlier.raised.extend(raised);
        } else if !raised.is_empty() {
            let mut usable = usable.clone();
            usable[index] = &raised;
            let key = worst_case_scan(decided, case, &usable);
            wanted.push(Wanted { key, raised });
        }
    }
    wanted
}

/// M5: the signals that a chain can use at its highest raised tune-up limit.
fn highest_raised(catalog: &Catalog, chain: &Chain) -> Vec<EntryId> {
    let limit = |entry: EntryId| catalog.entries[entry].limit.hundredths();
    let raised = chain
        .raised
        .iter()
        .map(|raised| raised.entry)
        .filter(|entry| chain.usable.contains(entry));
    let highest = raised.clone().next().map(limit);
    raised
        .take_while(|&entry| Some(limit(entry)) == highest)
        .collect()
}

/// One scan with all on where the chains can send one signal, and volume scans otherwise.
fn worst_case_scan(decided: &Decided<'_>, case: &Evaluation<'_>, usable: &[&[EntryId]]) -> TaskKey {
    let entries = &decided.catalog.entries;
    let on_all_chains = |&first: &EntryId| -> Option<Vec<EntryId>> {
        let same_signal = |own: &&[EntryId]| {
            own.iter()
                .copied()
                .find(|&other| entries[other].signal == entries[first].signal)
        };
        usable.iter().map(same_signal).collect()
    };
    let hottest = decided
        .evidence
        .highest(case.shares.iter().filter_map(|share| share.scan));
    // No test mode sends Bluetooth on two antennas at once.
    let can_be_one_scan =
        case.radios.is_empty() && (usable.len() == 1 || case.set.chains[0].band != Band::Bluetooth);
    let choices = usable[0]
        .iter()
        .filter(|_| can_be_one_scan)
        .filter_map(on_all_chains);
    let (kind, mut with) = match worst_case(decided, choices.collect(), hottest) {
        Some(alone) if alone.len() == 1 => (Kind::Sar, alone),
        Some(together) => (Kind::Combined, together),
        None => {
            let each = usable.iter().zip(&case.shares);
            let each = each.filter_map(|(own, share)| {
                // On its own, a chain keeps the signal of its highest scan if it can use it.
                match share.scan.map(|scan| decided.entry_of(scan)) {
                    Some(entry) if own.contains(&entry) => Some(vec![entry]),
                    _ => worst_case(
                        decided,
                        own.iter().map(|&it| vec![it]).collect(),
                        share.scan,
                    ),
                }
            });
            (Kind::Volume, each.flatten().collect())
        }
    };
    with.sort_unstable();
    let entry = with.remove(0);
    TaskKey {
        with,
        radios: case.radios.iter().map(|&(radio, _)| radio).collect(),
        ..TaskKey::scan(kind, entry, case.place)
    }
}

/// The signal that gave the highest standalone R here, if it is among the choices and the other
/// chains are not turned down further on it. Otherwise the first by C1 over all chains, on the
/// channel nearest to that one, or to mid-band.
fn worst_case(
    decided: &Decided<'_>,
    choices: Vec<Vec<EntryId>>,
    hottest: Option<ResultId>,
) -> Option<Vec<EntryId>> {
    let catalog = decided.catalog;
    let hottest = hottest.map(|scan| decided.entry_of(scan));
    let shortfall = |choice: &[EntryId], chain: usize| {
        let limit = |choice: &[EntryId]| catalog.entries[choice[chain]].limit.hundredths();
        choices.iter().map(|other| limit(other)).max().unwrap_or(0) - limit(choice)
    };
    let keeps_hottest = |choice: &[EntryId]| {
        let own = choice.iter().position(|&entry| Some(entry) == hottest);
        own.is_some_and(|own| {
            (0..choice.len()).all(|chain| shortfall(choice, chain) <= shortfall(choice, own))
        })
    };
    let best = choices.iter().min_by_key(|choice| {
        let first = &catalog.entries[choice[0]];
        let Signal {
            mode,
            bandwidth,
            channel,
            rate,
            ru_tones,
        } = first.signal;
        let near = hottest.map_or(catalog.configs[first.config].mid_band, |entry| {
            MidBand::at(catalog.entries[entry].signal.channel)
        });
        (
            !keeps_hottest(choice),
            Reverse(total(choice.iter().map(|&entry| catalog.entries[entry].limit)).hundredths()),
            Reverse(bandwidth),
            ru_tones.map(Reverse),
            mode.modulation_and_rate(rate),
            near.distance(channel),
            Reverse(channel),
            mode,
        )
    });
    best.cloned()
}

fn total(powers: impl IntoIterator<Item = Dbm>) -> Dbm {
    Mw(powers.into_iter().map(|power| power.mw().0).sum()).dbm()
}

/// The wanted scan itself, or else the highest one of the same transmitters with none at a lower limit.
fn find_answer(decided: &Decided<'_>, place: PlaceId, wanted: &Wanted) -> Option<ResultId> {
    let entries = &decided.catalog.entries;
    let stands_for = |made: EntryId, asked: EntryId| {
        let is_raised_enough = !wanted.raised.contains(&asked) || wanted.raised.contains(&made);
        let (made, asked) = (&entries[made], &entries[asked]);
        (made.antenna, made.state, made.band.whole())
            == (asked.antenna, asked.state, asked.band.whole())
            && made.limit.hundredths() >= asked.limit.hundredths()
            && is_raised_enough
    };
    let answers = |&scan: &ResultId| {
        let made = &decided.evidence[scan].key;
        made.radios == wanted.key.radios
            && made.with.len() == wanted.key.with.len()
            && wanted
                .key
                .entries()
                .all(|asked| made.entries().any(|made| stands_for(made, asked)))
    };
    let others = decided
        .evidence
        .scans_at(place)
        .iter()
        .copied()
        .filter(answers);
    decided
        .evidence
        .find(&wanted.key)
        .or_else(|| decided.evidence.highest(others))
}

/// M4: further default channels by C2 and T4, with the same chains on. Gives the scans made on them.
pub fn scan_further_channels(
    walker: &mut Walker<'_>,
    first: ResultId,
    place: PlaceId,
    rule: Rule,
) -> Result<Vec<ResultId>, Waiting> {
    if let Next::Enough(_) = further_channels(
        walker.evidence.reported(first),
        &[],
        walker.thresholds(place),
    ) {
        return Ok(Vec::new());
    }
    let scanned = walker.evidence[first].key.clone();
    let mut keys = on_default_channels(walker.catalog, &scanned);
    let channel = |key: &TaskKey| walker.catalog.entries[key.entry].signal.channel;
    let others: Vec<TaskKey> = keys
        .iter()
        .filter(|key| channel(key) != channel(&scanned))
        .cloned()
        .collect();
    if others.len() > 1 {
        keys = rank_together(walker, &keys)?;
    }
    keys.retain(|key| {
        others.contains(key) && !(rule == Rule::R4 && is_asked_for_otherwise(walker, key))
    });
    Ok(scan_further(
        walker,
        first,
        &FurtherChannels {
            rule,
            clause: further_channels,
            place,
            keys: &keys,
        },
    )?
    .later)
}

/// The same scan on each default channel of its configuration that all its chains have.
fn on_default_channels(catalog: &Catalog, scan: &TaskKey) -> Vec<TaskKey> {
    let first = &catalog.entries[scan.entry];
    let on_channel = |&entry: &EntryId| {
        let signal = catalog.entries[entry].signal;
        let with = scan
            .with
            .iter()
            .map(|&other| catalog.entry(catalog.entries[other].antenna, first.state, signal));
        Some(TaskKey {
            entry,
            with: with.collect::<Option<_>>()?,
            ..scan.clone()
        })
    };
    let defaults = catalog.configs[first.config].defaults.iter();
    defaults
        .filter(|&&entry| catalog.entries[entry].signal.mode == first.signal.mode)
        .filter_map(on_channel)
        .collect()
}

/// C2 on the chains' total power: as P1 has read it, or else as it is read with all chains on.
fn rank_together(walker: &mut Walker<'_>, keys: &[TaskKey]) -> Result<Vec<TaskKey>, Waiting> {
    let catalog = walker.catalog;
    let is_read_by_p1 = keys
        .iter()
        .flat_map(TaskKey::entries)
        .all(|entry| catalog.default_readings.contains(&entry));
    if !is_read_by_p1 {
        wait_for_all(keys, |key| walker.require_readings_of(key, Rule::P4))?;
    }
    let with_power = |key: &TaskKey| {
        let reading = |entry: EntryId| {
            if is_read_by_p1 {
                TaskKey::power(entry)
            } else {
                key.reading_of(entry)
            }
        };
        let powers: Vec<Dbm> = key
            .entries()
            .map(|entry| walker.evidence.power(&reading(entry)))
            .collect::<Option<_>>()?;
        let limit = total(key.entries().map(|entry| catalog.entries[entry].limit));
        Some((
            ChannelLimit {
                limit,
                ..catalog.channel_limit(key.entry)
            },
            total(powers),
        ))
    };
    let mut measured: Vec<(ChannelLimit, Dbm)> = keys
        .iter()
        .map(with_power)
        .collect::<Option<_>>()
        .ok_or(Waiting)?;
    let mid_band = catalog.configs[catalog.entries[keys[0].entry].config].mid_band;
    channels::rank(&mut measured, mid_band, &catalog.thresholds);
    Ok(measured
        .iter()
        .filter_map(|(channel, _)| keys.iter().find(|key| key.entry == channel.entry))
        .cloned()
        .collect())
}
