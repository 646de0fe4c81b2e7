//! Which configurations of a band are tested: the initial one, then S1 and S2.

use rustc_hash::FxHashMap;

use super::walker::{BandInScope, Waiting, Walker};
use super::{channels, positions, unasked};
use crate::rules::clauses::bands::waives;
use crate::rules::clauses::reported::adjusted;
use crate::rules::decided::{Adjustment, Decided, Finding, Ranked};
use crate::rules::ids::{ConfigId, PlaceId, ResultId};

/// Gives the configurations that S1 waives.
pub fn test_configurations<'a>(
    walker: &mut Walker<'a>,
    band: &BandInScope<'a>,
    open: &[PlaceId],
) -> Result<Vec<ConfigId>, Waiting> {
    let family = &walker.catalog.families[band.family];
    let ranked = channels::ranking(walker, band, family.initial(), None)?;
    let order = positions::order(walker, band, open, ranked.first())?;
    positions::scan(walker, band, &ranked, &order, None)?;
    test_subsequent_configurations(walker, band, &ranked, order)
}

/// Once the initial configuration, whose channels are `ranked`, is scanned. Each of the others is taken
/// once those before it are settled. Gives those that S1 waives.
pub fn test_subsequent_configurations<'a>(
    walker: &mut Walker<'a>,
    band: &BandInScope<'a>,
    ranked: &Ranked,
    order: Vec<PlaceId>,
) -> Result<Vec<ConfigId>, Waiting> {
    let family = &walker.catalog.families[band.family];
    unasked::follow_up_config(walker, band, family.initial(), None)?;

    let wide = channels::wide_channel(walker, band, ranked, &order);
    let scans = highest_so_far(walker, &band.scans);
    let (mut waived, mut first_waiver) = (Vec::new(), None);
    let settled = family.configs[1..].iter().try_for_each(|&config| {
        let limit = |config: ConfigId| walker.catalog.configs[config].limit_mw;
        // Adjusted to no higher a tune-up limit, the same scans give no more.
        if waived
            .first()
            .is_some_and(|&first| limit(config) <= limit(first))
        {
            waived.push(config);
        } else {
            let by = adjusted_to(walker, band, &scans, config).ok_or(Waiting)?;
            if waives(by.adjusted, band.thresholds) {
                first_waiver.get_or_insert(by);
                waived.push(config);
            } else {
                test_subsequent(walker, band, config, by, &order, wide)?;
            }
        }
        unasked::follow_up_config(walker, band, config, wide)
    });
    if let Some(by) = first_waiver {
        walker.note(band, || Finding::ConfigsWaived {
            configs: waived.clone(),
            by,
            places: order,
        });
    }
    settled.map(|()| waived)
}

/// The scans that are higher than every earlier one of their configuration. No other can be the highest
/// once it is adjusted.
fn highest_so_far(decided: &Decided<'_>, scans: &[ResultId]) -> Vec<ResultId> {
    let mut highest: FxHashMap<ConfigId, f64> = FxHashMap::default();
    let is_higher = |&scan: &ResultId| {
        let most = highest.entry(decided.config_of(scan)).or_insert(f64::MIN);
        let before = std::mem::replace(most, most.max(decided.r(scan)));
        *most > before
    };
    scans.iter().copied().filter(is_higher).collect()
}

/// S1: the highest of the band's R in the scope, each adjusted from its configuration to this one.
/// If an earlier configuration calls for this one, that stays the reason, whatever was measured since.
fn adjusted_to(
    decided: &Decided<'_>,
    band: &BandInScope<'_>,
    scans: &[ResultId],
    config: ConfigId,
) -> Option<Adjustment> {
    let adjustments = scans.iter().map(|&scan| adjust_scan(decided, scan, config));
    highest_adjustment(adjustments.clone().filter(|by| by.from < config))
        .filter(|by| !waives(by.adjusted, band.thresholds))
        .or_else(|| highest_adjustment(adjustments))
}

/// S2: T2 to T4 in the order already found, less the positions excluded for this configuration.
fn test_subsequent<'a>(
    walker: &mut Walker<'a>,
    band: &BandInScope<'a>,
    config: ConfigId,
    by: Adjustment,
    order: &[PlaceId],
    wide: Option<ResultId>,
) -> Result<(), Waiting> {
    let (excluded, order): (Vec<PlaceId>, Vec<PlaceId>) = order
        .iter()
        .partition(|&&place| walker.catalog.is_excluded(place, config));
    for place in excluded {
        walker.note(band, || Finding::ConfigExcluded { config, place });
    }
    if order.is_empty() {
        return Ok(());
    }
    walker.note(band, || Finding::ConfigTested { by });
    let ranked = channels::ranking(walker, band, config, wide)?;
    positions::scan(walker, band, &ranked, &order, None)
}

pub fn adjust_scan(decided: &Decided<'_>, scan: ResultId, to: ConfigId) -> Adjustment {
    adjust(
        decided,
        Some(scan),
        decided.r(scan),
        decided.config_of(scan),
        Some(to),
    )
}

pub fn adjust(
    decided: &Decided<'_>,
    scan: Option<ResultId>,
    reported: f64,
    from: ConfigId,
    to: Option<ConfigId>,
) -> Adjustment {
    let limit = |config: ConfigId| decided.catalog.configs[config].limit_mw;
    let adjusted = to.map_or(reported, |to| adjusted(reported, limit(from), limit(to)));
    Adjustment {
        scan,
        reported,
        from,
        to,
        adjusted,
    }
}

/// Of equal ones, the first.
pub fn highest_adjustment(adjustments: impl IntoIterator<Item = Adjustment>) -> Option<Adjustment> {
    adjustments.into_iter().reduce(|best, next| {
        if next.adjusted > best.adjusted {
            next
        } else {
            best
        }
    })
}
