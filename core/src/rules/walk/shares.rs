//! M2, KDB 248227 §6: what each of the device's own transmitters brings to a combination.

use super::channels::default_ranking;
use super::configurations::{adjust, adjust_scan};
use super::walker::{BandResult, BandStatus, Waiting, Walker};
use crate::measurement::Kind;
use crate::radio::{Band, Mode};
use crate::rules::Rule;
use crate::rules::catalog::Chain;
use crate::rules::clauses::sides::taken_at_extremity;
use crate::rules::decided::{Adjustment, Basis, Contribution, Decided};
use crate::rules::ids::{ConfigId, FamilyId, PlaceId, ResultId};
use crate::rules::task_key::TaskKey;

/// A SAR in W/kg, and where it comes from.
type Value = (f64, Basis);

/// The more of what its DSSS and its OFDM modes bring. It waits until their own tests are settled.
pub fn contribution(
    walker: &Walker<'_>,
    chain: &Chain,
    place: PlaceId,
) -> Result<Contribution, Waiting> {
    let mut most: Option<(Value, FamilyId)> = None;
    let mut before_peak_scans: Option<f64> = None;
    // The lead span stands for all of 6 GHz, with the scans of every span.
    let lead = lead_span(walker, chain, place)?;
    let families = if lead.is_some() {
        lead.as_slice()
    } else {
        &chain.standalone
    };
    for family in families {
        let parts = if lead.is_some() {
            &chain.standalone
        } else {
            std::slice::from_ref(family)
        };
        let family = *family;
        let band = walker.settled_band(place, family)?;
        let dsss_is_measured = matches!(most, Some(((_, Basis::Measured(_)), _)));
        let stand_in = stand_in(walker, band, parts, place, &chain.modes, dsss_is_measured)?;
        let Some(value) = measured_or(walker, family, parts, place, stand_in) else {
            continue;
        };
        if most.is_none_or(|(dsss, _)| value.0 > dsss.0) {
            most = Some((value, family));
        }
        let before = match peak_scan(walker, family, place) {
            Some(_) => stand_in.map_or(0.0, |(w_kg, _)| w_kg),
            None => value.0,
        };
        before_peak_scans = Some(before.max(before_peak_scans.unwrap_or(0.0)));
    }
    let (value, basis) = most.map_or(left_out(walker, place), |(value, _)| value);
    Ok(Contribution {
        family: most.map(|(_, family)| family),
        value,
        basis,
        scan: walker.evidence.highest(scans(walker, chain, place)),
        before_peak_scans: before_peak_scans.unwrap_or(value),
    })
}

/// `None` outside 6 GHz. Where no span is tested, the one with the highest estimate.
fn lead_span(
    walker: &Walker<'_>,
    chain: &Chain,
    place: PlaceId,
) -> Result<Option<FamilyId>, Waiting> {
    let mut best = None;
    for &family in chain.standalone.iter().filter(|_| chain.band == Band::Ghz6) {
        let estimate = walker
            .catalog
            .estimate(place, family)
            .map(|estimate| estimate.w_kg);
        let merit = (walker.settled_band(place, family)?.leads, estimate);
        if best.is_none_or(|(most, _)| merit > most) {
            best = Some((merit, family));
        }
    }
    Ok(best.map(|(_, family)| family))
}

/// The zoom scans at a position that count in a sum: the device's and its variants'.
fn counting<'d>(
    decided: &'d Decided<'_>,
    parts: &'d [FamilyId],
    place: PlaceId,
) -> impl Iterator<Item = ResultId> + 'd {
    let evidence = &decided.evidence;
    let of_part = move |&family: &FamilyId| {
        (evidence.zoom_scans(place, family).iter()).chain(evidence.variant_scans(place, family))
    };
    parts.iter().flat_map(of_part).copied()
}

/// A chain's own zoom scans at a position, variants aside.
pub fn scans<'d>(
    decided: &'d Decided<'_>,
    chain: &'d Chain,
    place: PlaceId,
) -> impl Iterator<Item = ResultId> + 'd {
    chain
        .standalone
        .iter()
        .flat_map(move |&family| decided.evidence.zoom_scans(place, family))
        .copied()
}

/// The scan on a band's first channel at a position, if only M3 explains it.
pub fn peak_scan(decided: &Decided<'_>, family: FamilyId, place: PlaceId) -> Option<ResultId> {
    let is_unexplained =
        |&scan: &ResultId| decided.triggers[scan].is_none_or(|trigger| trigger.rule == Rule::M3);
    first_channel_scan(decided, family, place).filter(is_unexplained)
}

/// The initial configuration's first channel at a position, once the band's readings are in hand.
pub fn first_channel(decided: &Decided<'_>, family: FamilyId, place: PlaceId) -> Option<TaskKey> {
    let kept = &decided.first_channels[family];
    let entry = kept.get().copied().or_else(|| {
        let ranked = default_ranking(decided, decided.catalog.families[family].initial())?;
        Some(*kept.get_or_init(|| ranked.first()))
    })?;
    Some(TaskKey::scan(Kind::Sar, entry, place))
}

fn first_channel_scan(decided: &Decided<'_>, family: FamilyId, place: PlaceId) -> Option<ResultId> {
    let first = first_channel(decided, family, place)?.entry;
    let mut here = decided.evidence.zoom_scans(place, family).iter().copied();
    here.find(|&scan| decided.entry_of(scan) == first)
}

/// The highest R at the position. A scan on the initial configuration's first channel replaces the
/// value that stands in for it; any other may only raise that value.
fn measured_or(
    decided: &Decided<'_>,
    family: FamilyId,
    parts: &[FamilyId],
    place: PlaceId,
    stand_in: Option<Value>,
) -> Option<Value> {
    let Some(scan) = decided.evidence.highest(counting(decided, parts, place)) else {
        return stand_in;
    };
    let is_higher = |&(w_kg, _): &Value| {
        w_kg > decided.r(scan) && first_channel_scan(decided, family, place).is_none()
    };
    stand_in
        .filter(is_higher)
        .or(Some((decided.r(scan), Basis::Measured(scan))))
}

/// What a band brings where it is not scanned. OFDM that is not tested has no value of its own beside
/// a DSSS scan at this very position, only that scan adjusted.
fn stand_in(
    walker: &Walker<'_>,
    band: &BandResult,
    parts: &[FamilyId],
    place: PlaceId,
    modes: &[Mode],
    beside_dsss: bool,
) -> Result<Option<Value>, Waiting> {
    let family = &walker.catalog.families[band.family];
    let is_covered = beside_dsss && !matches!(band.status, BandStatus::Tested);
    let Some(estimate) = walker.catalog.estimate(place, band.family) else {
        return Ok(Some(left_out(walker, place)).filter(|_| !is_covered));
    };
    let estimate = (estimate.w_kg, Basis::Estimate(estimate.entry));
    if walker.catalog.is_excluded(place, family.initial()) {
        return Ok(Some(estimate).filter(|_| !is_covered));
    }
    let settled = || {
        parts
            .iter()
            .filter_map(|&part| walker.settled_band(place, part).ok())
    };
    let highest =
        settled().flat_map(|part| part.highest.into_iter().chain(part.highest_of_variants));
    let own_highest =
        (walker.evidence.highest(highest)).map(|scan| (walker.r(scan), Basis::Waiver));
    let mut values = Vec::new();
    match band.status {
        BandStatus::Waived(Some(by)) => {
            values.extend(Some((by.reported, Basis::Waiver)).filter(|_| !is_covered));
            if modes.iter().any(|mode| mode.is_dsss() == family.dsss) {
                values.push(adjusted(at_this_position(walker, by, place, modes)?));
            }
        }
        BandStatus::WaivedByHotspot(w_kg) => {
            values.push((taken_at_extremity(w_kg), Basis::AfterHotspot(w_kg)))
        }
        BandStatus::Waived(None) => values.push(estimate),
        _ if own_highest.is_none() && !is_covered => values.push(estimate),
        _ => {}
    }
    values.extend(own_highest);
    for part in settled() {
        let configs = &walker.catalog.configs;
        let is_usable = |&&config: &&ConfigId| {
            configs[config]
                .members
                .iter()
                .any(|member| modes.contains(&member.mode))
        };
        // They are in the order of C1, so the first has the highest tune-up limit.
        if let Some(&config) = part.waived_configs.iter().find(is_usable) {
            let here = counting(walker, std::slice::from_ref(&part.family), place);
            values.extend(here.map(|scan| adjusted(adjust_scan(walker, scan, config))));
        }
    }
    Ok(values
        .into_iter()
        .reduce(|most, next| if next.0 > most.0 { next } else { most }))
}

/// The adjustment that waived a band, made again with what the deciding band brings at this position.
fn at_this_position(
    walker: &Walker<'_>,
    by: Adjustment,
    place: PlaceId,
    modes: &[Mode],
) -> Result<Adjustment, Waiting> {
    let deciding = walker.settled_band(place, walker.catalog.configs[by.from].family)?;
    let parts = [deciding.family];
    let value = measured_or(
        walker,
        deciding.family,
        &parts,
        place,
        stand_in(walker, deciding, &parts, place, modes, false)?,
    );
    Ok(adjust(
        walker,
        None,
        value.map_or(by.reported, |(w_kg, _)| w_kg),
        by.from,
        by.to,
    ))
}

fn adjusted(by: Adjustment) -> Value {
    (by.adjusted, Basis::Adjusted(by))
}

fn left_out(decided: &Decided<'_>, place: PlaceId) -> Value {
    (decided.thresholds(place).far_estimate, Basis::LeftOut)
}
