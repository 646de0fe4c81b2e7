//! R5: finds the results that look like a slip, whatever their origin.

use crate::device::{Device, Peak, RadioId, RadioSar};
use crate::measurement::Kind;
use crate::rules::catalog::{Entry, Place};
use crate::rules::clauses::doubts::{
    disagree, drifts, is_far_below_member, is_off_the_device, is_too_low_to_waive,
};
use crate::rules::clauses::reported::adjusted;
use crate::rules::clauses::variants;
use crate::rules::decided::{Basis, Decided, Evaluation, Finding};
use crate::rules::ids::{PlaceId, ResultId};

#[derive(Debug, Clone, PartialEq)]
pub enum Doubt {
    /// With its own area scan, or with the scan that it repeats.
    Disagrees(ResultId),
    Zero,
    ZeroDensity,
    /// With the scan of the device itself.
    FarAboveOriginal(ResultId),
    TooLowToWaive,
    /// With what the highest member brings, adjusted to the combination's limit.
    FarBelowMember(f64),
    /// With the outline, if there is one.
    PeakOffTheDevice(Peak, Option<[f64; 2]>),
    Drift(f64),
    /// A stored result whose values contradict each other, with how they do.
    Inconsistent(String),
}

/// Another radio's peak that lies off the device.
#[derive(Debug)]
pub struct RadioPeak<'a> {
    pub radio: RadioId,
    pub sar: &'a RadioSar,
    pub place: PlaceId,
    pub doubt: Doubt,
}

pub fn of_results(decided: &Decided<'_>) -> Vec<(ResultId, Doubt)> {
    let mut doubts = Vec::new();
    for id in decided.evidence.results.indices() {
        doubts.extend(
            of_one_result(decided, id)
                .into_iter()
                .flatten()
                .map(|doubt| (id, doubt)),
        );
    }
    for noted in &decided.findings {
        if let Finding::PositionsWaived { by, ref places, .. } = noted.finding
            && decided.evidence[by.scan].measurement.sar_w_kg != Some(0.0)
            && is_too_low_to_waive(
                decided.evidence[by.scan].measured_w_kg,
                decided.thresholds(places[0]),
            )
        {
            doubts.push((by.scan, Doubt::TooLowToWaive));
        }
    }
    for case in decided
        .evaluations
        .iter()
        .filter(|case| !case.shares.is_empty())
    {
        let scans = decided.evidence.scans_at(case.place).iter();
        doubts.extend(scans.filter_map(|&scan| Some((scan, of_combination(decided, case, scan)?))));
    }
    doubts.sort_by_key(|(result, _)| *result);
    // Several combinations may hold the same transmitters.
    doubts.dedup_by(|a, b| {
        a.0 == b.0 && std::mem::discriminant(&a.1) == std::mem::discriminant(&b.1)
    });
    doubts
}

fn of_one_result(decided: &Decided<'_>, id: ResultId) -> [Option<Doubt>; 7] {
    let (evidence, result) = (&decided.evidence, &decided.evidence[id]);
    let (measurement, key) = (result.measurement, &result.key);
    let place = key.place.map(|place| &decided.catalog.places[place]);
    let counterpart = match key.kind {
        Kind::Sar => evidence.find(&key.as_kind(Kind::Area)),
        Kind::Repeat if key.is_alone() => evidence.find(&key.as_kind(Kind::Sar)),
        Kind::Repeat => evidence.find(&key.as_kind(Kind::Combined)),
        _ => None,
    };
    let disagrees = |other: &ResultId| {
        place.is_some_and(|place| disagree(result.r(), decided.r(*other), &place.thresholds))
    };
    let is_zero = measurement.sar_w_kg == Some(0.0);
    [
        counterpart.filter(disagrees).map(Doubt::Disagrees),
        (measurement.pd_w_m2 == Some(0.0)).then_some(Doubt::ZeroDensity),
        (decided.original_of(id).zip(place))
            .filter(|&(original, place)| {
                variants::is_doubtful(result.r(), decided.r(original), &place.thresholds)
            })
            .map(|(original, _)| Doubt::FarAboveOriginal(original)),
        (is_zero && key.kind != Kind::Area).then_some(Doubt::Zero),
        measurement
            .peak()
            .zip(place)
            .filter(|_| !is_zero)
            .and_then(|(peak, place)| of_peak(decided.device, place, peak)),
        measurement
            .drift()
            .filter(|&pct| drifts(pct))
            .map(Doubt::Drift),
        measurement
            .check_consistency(place.map(|place| place.quantity))
            .err()
            .map(Doubt::Inconsistent),
    ]
}

/// Where the profile gives a size but the side is not known, any side may be meant.
fn of_peak(device: &Device, place: &Place, peak: Peak) -> Option<Doubt> {
    let longest = device
        .size_mm
        .map(|size| size.into_iter().fold(0.0, f64::max));
    let outline = device.exposures[place.exposure].positions[place.position]
        .outline_mm
        .or(longest.map(|mm| [mm, mm]));
    is_off_the_device(peak, outline, &place.thresholds)
        .then_some(Doubt::PeakOffTheDevice(peak, outline))
}

/// M5 measures also where a chain has no scan of its own. What it brings there is only an upper bound,
/// and says nothing against a low result.
fn of_combination(decided: &Decided<'_>, case: &Evaluation<'_>, scan: ResultId) -> Option<Doubt> {
    let (catalog, key) = (decided.catalog, &decided.evidence[scan].key);
    let is_raised = case.set.raised().is_some();
    let has_same_radios = key
        .radios
        .iter()
        .eq(case.radios.iter().map(|(radio, _)| radio));
    if !has_same_radios
        || key.entries().count() != case.shares.len()
        || (key.is_alone() && decided.triggers[scan].is_none())
    {
        return None;
    }
    let mut highest = case
        .radios
        .iter()
        .map(|(_, sar)| sar.reported_w_kg)
        .fold(0.0, f64::max);
    for (chain, share) in case.set.chains.iter().zip(&case.shares) {
        let is_this_chain =
            |entry: &&Entry| (entry.antenna, entry.band.whole()) == (chain.antenna, chain.band);
        let together = key
            .entries()
            .map(|entry| &catalog.entries[entry])
            .find(is_this_chain)?;
        if together.state != catalog.entries[chain.usable[0]].state {
            return None;
        }
        let (w_kg, limit) = match (share.basis, share.scan, share.family) {
            (Basis::Measured(own), ..) => {
                (share.value, catalog.entries[decided.entry_of(own)].limit)
            }
            (_, Some(own), _) if is_raised => {
                (decided.r(own), catalog.entries[decided.entry_of(own)].limit)
            }
            (_, _, Some(family)) if !is_raised => (share.value, catalog.band_limit(family)),
            _ => continue,
        };
        highest = highest.max(adjusted(w_kg, limit.mw(), together.limit.mw()));
    }
    is_far_below_member(decided.r(scan), highest, decided.thresholds(case.place))
        .then_some(Doubt::FarBelowMember(highest))
}

pub fn of_radios<'a>(decided: &Decided<'a>) -> Vec<RadioPeak<'a>> {
    let doubtful = |radio: RadioId, sar: &'a RadioSar| {
        let place = decided.catalog.places_of[sar.exposure][sar.position?];
        let doubt = of_peak(decided.device, &decided.catalog.places[place], sar.peak?)?;
        Some(RadioPeak {
            radio,
            sar,
            place,
            doubt,
        })
    };
    let radios = decided.device.radios.iter_enumerated();
    radios
        .flat_map(|(index, radio)| radio.sar.iter().filter_map(move |sar| doubtful(index, sar)))
        .collect()
}
