//! R4: a scan that no rule asked for calls, as under T4, for the next channel at its position.

use super::channels::{self, FurtherChannels, scan_further};
use super::measuring;
use super::walker::{BandInScope, Waiting, Walker, wait_for_all};
use crate::measurement::Kind;
use crate::rules::Rule;
use crate::rules::clauses::Next;
use crate::rules::clauses::positions::further_channels;
use crate::rules::decided::{Decided, Ranked};
use crate::rules::ids::{ConfigId, EntryId, ResultId};
use crate::rules::task_key::TaskKey;

/// For a configuration whose own tests are done or waived.
pub fn follow_up_config<'a>(
    walker: &mut Walker<'a>,
    band: &BandInScope<'a>,
    config: ConfigId,
    wide: Option<ResultId>,
) -> Result<(), Waiting> {
    let is_open = |&scan: &ResultId| {
        walker.triggers[scan].is_none() || walker.evidence[scan].reported.is_none()
    };
    let scans = band.scans.iter().copied().filter(is_open);
    let scans = scans.filter(|&scan| walker.config_of(scan) == config);
    if scans
        .clone()
        .any(|scan| walker.evidence[scan].reported.is_none())
    {
        return Err(Waiting);
    }
    let mut high: Vec<ResultId> = scans
        .filter(|&scan| is_high_and_unasked(walker, scan))
        .collect();
    if high.is_empty() {
        return Ok(());
    }
    let ranked = channels::ranking(walker, band, config, wide)?;
    high.sort_by_key(|&scan| rank_of(walker, &ranked, scan));
    // An earlier one may call for a later one.
    wait_for_all(high, |scan| match walker.triggers[scan] {
        None => scan_next_channels(walker, &ranked, scan),
        Some(_) => Ok(()),
    })
}

/// For a band that is not tested.
pub fn follow_up_band<'a>(walker: &mut Walker<'a>, band: &BandInScope<'a>) -> Result<(), Waiting> {
    let configs = &walker.catalog.families[band.family].configs;
    wait_for_all(configs, |&config| {
        follow_up_config(walker, band, config, None)
    })
}

/// While a band is unsettled, its own rules may yet ask for a scan taken ahead of need. Only on the
/// initial configuration's first channel does the same next channel follow either way.
pub fn follow_up_first_channels(walker: &mut Walker<'_>, band: &BandInScope<'_>) {
    let high: Vec<ResultId> = band
        .scans
        .iter()
        .copied()
        .filter(|&scan| is_high_and_unasked(walker, scan))
        .collect();
    let initial = walker.catalog.families[band.family].initial();
    let Some(ranked) = high
        .first()
        .and_then(|_| channels::default_ranking(walker, initial))
    else {
        return;
    };
    for scan in high {
        if walker.entry_of(scan) == ranked.first() {
            scan_next_channels(walker, &ranked, scan).ok();
        }
    }
}

/// The same for scans with several chains on, or in a combination's power state, which no scope holds.
pub fn follow_up_combinations(walker: &mut Walker<'_>) {
    for scan in walker.evidence.results.indices() {
        let key = &walker.evidence[scan].key;
        let (Kind::Sar | Kind::Combined, Some(place), None) = (key.kind, key.place, key.variant)
        else {
            continue;
        };
        let entry = walker.catalog.entries[key.entry];
        let exposure = walker.catalog.places[place].exposure;
        let standalone = walker.catalog.families_in(entry.antenna, exposure);
        let is_in_a_scope = key.kind == Kind::Sar && standalone.contains(&entry.family);
        if !is_in_a_scope
            && is_high_and_unasked(walker, scan)
            && measuring::scan_further_channels(walker, scan, place, Rule::R4).is_err()
        {
            walker.mark_unfinished(entry.family, place);
        }
    }
}

/// On down the list from the scan's own channel; after the last comes the first.
fn scan_next_channels(
    walker: &mut Walker<'_>,
    ranked: &Ranked,
    unasked: ResultId,
) -> Result<(), Waiting> {
    let Some(place) = walker.evidence[unasked].key.place else {
        return Ok(());
    };
    let (before, after) = match rank_of(walker, ranked, unasked) {
        Some(own) => (&ranked.channels[..own], &ranked.channels[own + 1..]),
        None => (&[][..], &ranked.channels[..]),
    };
    let keys = after
        .iter()
        .chain(before)
        .map(|&entry| TaskKey::scan(Kind::Sar, entry, place));
    let keys: Vec<TaskKey> = keys
        .filter(|key| !is_asked_for_otherwise(walker, key))
        .collect();
    scan_further(
        walker,
        unasked,
        &FurtherChannels {
            rule: Rule::R4,
            clause: further_channels,
            place,
            keys: &keys,
        },
    )
    .map(drop)
}

/// A channel that another rule asked for does not count as the next one.
pub fn is_asked_for_otherwise(decided: &Decided<'_>, key: &TaskKey) -> bool {
    let trigger = decided
        .evidence
        .find(key)
        .and_then(|scan| decided.triggers[scan]);
    trigger.is_some_and(|trigger| trigger.rule != Rule::R4)
}

fn is_high_and_unasked(decided: &Decided<'_>, scan: ResultId) -> bool {
    let calls_for_more = |place| {
        matches!(
            further_channels(
                decided.evidence.reported(scan),
                &[],
                decided.thresholds(place)
            ),
            Next::Measure(_)
        )
    };
    decided.triggers[scan].is_none() && decided.evidence[scan].key.place.is_some_and(calls_for_more)
}

fn rank_of(decided: &Decided<'_>, ranked: &Ranked, scan: ResultId) -> Option<usize> {
    let channel = |entry: EntryId| decided.catalog.entries[entry].signal.channel;
    ranked
        .channels
        .iter()
        .position(|&entry| channel(entry) == channel(decided.entry_of(scan)))
}
