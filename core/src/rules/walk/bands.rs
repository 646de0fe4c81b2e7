//! Which bands a scope tests: O1, U1, U2 and H1. 6 GHz, which goes by exposure, is in `six_ghz`.

use super::after_hotspot::{self, AfterHotspot};
use super::configurations::{adjust, highest_adjustment, test_configurations};
use super::walker::{BandInScope, BandResult, BandStatus, Waiting, Walker};
use super::{bluetooth, unasked};
use crate::radio::Band;
use crate::rules::catalog::Scope;
use crate::rules::clauses::bands::{
    begins_with_unii_1, tests_channel_50_on_its_own, waives, withdraws_waiver,
};
use crate::rules::decided::{Adjustment, Decided, Finding, TestReason};
use crate::rules::ids::{ConfigId, FamilyId, PlaceId};
use crate::rules::{Rule, Thresholds};

/// What the other bands of the scope say of this one.
pub enum Ruling {
    Independent,
    Test(Rule, TestReason),
    Waive(Rule, Option<Adjustment>),
    Wait(Rule, FamilyId),
}

pub fn test_scope<'a>(walker: &mut Walker<'a>, scope: &'a Scope) {
    let catalog = walker.catalog;
    let t = &catalog.places[scope.places[0]].thresholds;
    let ofdm = |band: Band| catalog.find(&scope.families, band, false);

    let dsss = catalog.find(&scope.families, Band::Ghz2_4, true);
    let dsss = dsss.map(|dsss| test_band(walker, scope, dsss, Ruling::Independent));
    if let Some(family) = ofdm(Band::Ghz2_4) {
        let ruling = ofdm_after_dsss(walker, dsss, family, t);
        test_band(walker, scope, family, ruling);
    }
    let lower_bands = test_unii_1_and_2a(walker, scope, [Band::Unii1, Band::Unii2A].map(ofdm), t);
    if let Some(family) = ofdm(Band::Unii1And2A) {
        let ruling = channel_50_after(walker, scope, &lower_bands, family, t);
        test_band(walker, scope, family, ruling);
    }
    let independent = [Band::Unii2C, Band::Unii3, Band::Unii4, Band::Bluetooth];
    for family in independent.into_iter().filter_map(ofdm) {
        test_band(walker, scope, family, Ruling::Independent);
    }
}

/// O1
fn ofdm_after_dsss(
    decided: &Decided<'_>,
    dsss: Option<BandResult>,
    ofdm: FamilyId,
    t: &Thresholds,
) -> Ruling {
    let Some(dsss) = dsss else {
        return Ruling::Test(Rule::O1, TestReason::NoDsss);
    };
    let mut adjustments = Vec::from_iter(band_adjustment(decided, &dsss, Some(ofdm)));
    if matches!(
        dsss.status,
        BandStatus::Excluded | BandStatus::WaivedByHotspot(_)
    ) {
        let Some(assumed) = t.excluded_dsss else {
            return Ruling::Test(Rule::O1, TestReason::OtherExcluded(dsss.family));
        };
        let [from, to] =
            [dsss.family, ofdm].map(|family| decided.catalog.families[family].initial());
        adjustments.push(adjust(decided, None, assumed, from, Some(to)));
    }
    ruling(Rule::O1, &[dsss], adjustments, t)
}

/// U1
fn test_unii_1_and_2a<'a>(
    walker: &mut Walker<'a>,
    scope: &'a Scope,
    bands: [Option<FamilyId>; 2],
    t: &Thresholds,
) -> Vec<BandResult> {
    let exposure = &walker.device.exposures[scope.exposure];
    let covers_both = exposure.covers(Band::Unii1) && exposure.covers(Band::Unii2A);
    let ([Some(one), Some(two_a)], true) = (bands, covers_both) else {
        return bands
            .into_iter()
            .flatten()
            .map(|family| test_band(walker, scope, family, Ruling::Independent))
            .collect();
    };
    let limit = |family: FamilyId| walker.catalog.band_limit(family);
    let (first, second) = if begins_with_unii_1(limit(one), limit(two_a)) {
        (one, two_a)
    } else {
        (two_a, one)
    };
    let first = test_band(
        walker,
        scope,
        first,
        Ruling::Test(Rule::U1, TestReason::BeginsBefore(second)),
    );
    let for_second = match first.status {
        BandStatus::Excluded | BandStatus::WaivedByHotspot(_) => {
            Ruling::Test(Rule::U1, TestReason::OtherExcluded(first.family))
        }
        _ => ruling(
            Rule::U1,
            std::slice::from_ref(&first),
            band_adjustment(walker, &first, Some(second)),
            t,
        ),
    };
    vec![first, test_band(walker, scope, second, for_second)]
}

/// U2
fn channel_50_after(
    decided: &Decided<'_>,
    scope: &Scope,
    bands: &[BandResult],
    channel_50: FamilyId,
    t: &Thresholds,
) -> Ruling {
    let has_both_sides = !bands
        .iter()
        .any(|band| matches!(band.status, BandStatus::Absent));
    let Some(lower) = decided
        .catalog
        .lower_limit_beside_channel_50(&scope.families)
        .filter(|_| has_both_sides)
    else {
        return Ruling::Independent;
    };
    if tests_channel_50_on_its_own(decided.catalog.band_limit(channel_50), lower) {
        return Ruling::Test(Rule::U2, TestReason::HigherLimit);
    }
    let to = t.adjusts_to_channel_50.then_some(channel_50);
    ruling(
        Rule::U2,
        bands,
        bands
            .iter()
            .filter_map(|band| band_adjustment(decided, band, to)),
        t,
    )
}

/// A band's highest R, carried from its tune-up limit to another band's.
fn band_adjustment(
    decided: &Decided<'_>,
    from: &BandResult,
    to: Option<FamilyId>,
) -> Option<Adjustment> {
    let initial = |family: FamilyId| decided.catalog.families[family].initial();
    let scan = from.highest?;
    Some(adjust(
        decided,
        Some(scan),
        decided.r(scan),
        initial(from.family),
        to.map(initial),
    ))
}

/// A highest R can only rise, so a band is tested as soon as one is too high, but waived only once
/// the bands that decide it are settled.
fn ruling(
    rule: Rule,
    deciding: &[BandResult],
    adjustments: impl IntoIterator<Item = Adjustment>,
    t: &Thresholds,
) -> Ruling {
    match (
        highest_adjustment(adjustments),
        deciding.iter().find(|band| !band.settled),
    ) {
        (Some(by), _) if !waives(by.adjusted, t) => Ruling::Test(rule, TestReason::Above(by)),
        (_, Some(unsettled)) => Ruling::Wait(rule, unsettled.family),
        (by, None) => Ruling::Waive(rule, by),
    }
}

pub fn test_band<'a>(
    walker: &mut Walker<'a>,
    scope: &'a Scope,
    family: FamilyId,
    ruling: Ruling,
) -> BandResult {
    let band = BandInScope::new(walker, scope, family);
    let open = open_places(walker, &band);
    let ruling = match after_hotspot::ruling(walker, scope, family) {
        Some(AfterHotspot::Waived(by)) => Ruling::Waive(Rule::G3, Some(by)),
        Some(AfterHotspot::Waiting(on)) => Ruling::Wait(Rule::G3, on),
        Some(AfterHotspot::TooHigh(by)) if open.is_ok() => {
            walker.note(&band, || Finding::NotWaivedByHotspot { by });
            ruling
        }
        _ => ruling,
    };
    let ruling = match (ruling, walker.evidence.highest(band.scans.iter().copied())) {
        (Ruling::Waive(..) | Ruling::Wait(..), Some(own))
            if withdraws_waiver(walker.r(own), band.thresholds) =>
        {
            Ruling::Test(Rule::R4, TestReason::OwnResult(own))
        }
        (ruling, _) => ruling,
    };
    let (status, open) = match open {
        Ok(open) => (status(walker, &band, ruling, &open), open),
        Err(status) => (status, Vec::new()),
    };
    let is_bluetooth = walker.catalog.families[family].band == Band::Bluetooth;
    let waived_configs = match status {
        BandStatus::Tested if is_bluetooth => {
            bluetooth::test(walker, &band, &open).map(|()| Vec::new())
        }
        BandStatus::Tested => test_configurations(walker, &band, &open),
        BandStatus::Undecided => Err(Waiting),
        _ => unasked::follow_up_band(walker, &band).map(|()| Vec::new()),
    };
    let result = result(walker, &band, status, waived_configs);
    walker.note_band(scope, result.clone());
    result
}

/// `waived_configs` are those of S1, once the band is settled.
pub fn result(
    walker: &mut Walker<'_>,
    band: &BandInScope<'_>,
    status: BandStatus,
    waived_configs: Result<Vec<ConfigId>, Waiting>,
) -> BandResult {
    let (family, places) = (band.family, &band.scope.places);
    if waived_configs.is_err() {
        unasked::follow_up_first_channels(walker, band);
        walker.mark_unfinished(family, places[0]);
    }
    let evidence = &walker.evidence;
    let of_variants = places
        .iter()
        .flat_map(|&place| evidence.variant_scans(place, family));
    BandResult {
        family,
        status,
        settled: waived_configs.is_ok(),
        highest: evidence.highest(band.scans.iter().copied()),
        highest_of_variants: evidence.highest(of_variants.copied()),
        waived_configs: waived_configs.unwrap_or_default(),
        leads: false,
    }
}

/// The positions that neither G2 nor an exclusion spares, or the band's status if there is none.
pub fn open_places<'a>(
    walker: &mut Walker<'a>,
    band: &BandInScope<'a>,
) -> Result<Vec<PlaceId>, BandStatus> {
    let (catalog, scope) = (walker.catalog, band.scope);
    let family = &catalog.families[band.family];
    let covered = walker.device.exposures[scope.exposure].covers(family.band);
    let places = scope
        .places
        .iter()
        .filter(|&&place| covered && catalog.distance(place, scope.antenna).is_some());
    let (far, near): (Vec<PlaceId>, Vec<PlaceId>) =
        places.partition(|&&place| catalog.far_side(place, scope.antenna).is_some());
    if far.is_empty() && near.is_empty() {
        return Err(BandStatus::Absent);
    }
    if !far.is_empty() {
        walker.note(band, || Finding::SidesWaived { places: far });
    }
    let (excluded, open): (Vec<PlaceId>, Vec<PlaceId>) =
        (near.iter()).partition(|&&place| catalog.is_excluded(place, family.initial()));
    for place in excluded {
        walker.note(band, || Finding::BandExcluded { place });
    }
    Some(open)
        .filter(|open| !open.is_empty())
        .ok_or(BandStatus::Excluded)
}

fn status<'a>(
    walker: &mut Walker<'a>,
    band: &BandInScope<'a>,
    ruling: Ruling,
    open: &[PlaceId],
) -> BandStatus {
    match ruling {
        Ruling::Independent => BandStatus::Tested,
        Ruling::Test(rule, reason) => {
            walker.note(band, || Finding::BandTested { rule, reason });
            BandStatus::Tested
        }
        Ruling::Waive(rule, by) => {
            walker.note(band, || Finding::BandWaived {
                rule,
                by,
                places: open.to_vec(),
            });
            match (rule, by) {
                (Rule::G3, Some(by)) => BandStatus::WaivedByHotspot(by.adjusted),
                _ => BandStatus::Waived(by),
            }
        }
        Ruling::Wait(rule, on) => {
            walker.note(band, || Finding::BandWaiting { rule, on });
            BandStatus::Undecided
        }
    }
}
