//! Positions, the scopes that they form, and what is excluded at each.

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Catalog, Entry};
use crate::device::{
    Antenna, AntennaId, Device, ExclusionRule, Exposure, ExposureId, InitialPosition, Position,
    PositionId, Quantity,
};
use crate::radio::{Mm, round_half_up};
use crate::rules::Thresholds;
use crate::rules::clauses::exclusion::{Exclusion, estimated, estimated_when_exempt};
use crate::rules::clauses::sides::waives_side;
use crate::rules::ids::{ConfigId, EntryId, FamilyId, PlaceId};

/// A position in an exposure.
#[derive(Debug, Clone)]
pub struct Place {
    pub exposure: ExposureId,
    pub position: PositionId,
    pub quantity: Quantity,
    pub thresholds: Thresholds,
    /// The first place of the scopes that it lies in.
    pub scope_start: PlaceId,
    pub(super) distance_mm: IndexVec<AntennaId, Option<f64>>,
    pub(super) far_side: IndexVec<AntennaId, Option<Mm>>,
}

/// How far a reduction reaches: one antenna in one exposure, or at one fixed position.
#[derive(Debug, Clone)]
pub struct Scope {
    pub antenna: AntennaId,
    pub exposure: ExposureId,
    /// Never empty.
    pub places: Vec<PlaceId>,
    pub fixed: bool,
    pub families: Vec<FamilyId>,
    /// H2, H3: those that are spans of 6 GHz and are tested, from the lowest frequency.
    pub spans: Vec<FamilyId>,
}

/// M2: the highest estimate over a band's signals.
#[derive(Debug, Clone, Copy)]
pub struct Estimate {
    pub w_kg: f64,
    pub entry: EntryId,
}

pub(super) fn add_scopes(catalog: &mut Catalog, device: &Device) {
    for (index, exposure) in device.exposures.iter_enumerated() {
        let fixed = exposure.initial_position == InitialPosition::Off;
        let (first, quantity) = (catalog.places.next_idx(), exposure.quantity());
        let mut places = Vec::new();
        for (position, at) in exposure.positions.iter_enumerated() {
            let place = Place {
                exposure: index,
                position,
                quantity,
                thresholds: Thresholds::of(catalog.rule_set, quantity),
                scope_start: if fixed {
                    catalog.places.next_idx()
                } else {
                    first
                },
                distance_mm: at.distance_mm.clone(),
                far_side: (device.antennas.iter())
                    .map(|antenna| far_side(antenna, exposure, at, &catalog.thresholds))
                    .collect(),
            };
            places.push(catalog.places.push(place));
        }
        for antenna in device.antennas.indices() {
            let families = catalog.families_in(antenna, index).to_vec();
            for reach in places.chunk_by(|_, _| !fixed) {
                catalog.scopes.push(Scope {
                    antenna,
                    exposure: index,
                    places: reach.to_vec(),
                    fixed,
                    families: families.clone(),
                    spans: Vec::new(),
                });
            }
        }
        catalog.places_of.push(places.into());
    }
    (catalog.scopes).sort_by_key(|scope| device.exposures[scope.exposure].after_hotspot.is_some());
}

/// Follows the exclusions, since a span that is excluded counts as absent.
pub(super) fn add_spans(catalog: &mut Catalog, device: &Device) {
    let tested_in = |scope: &Scope| -> Vec<FamilyId> {
        let is_tested = |&id: &FamilyId| {
            let family = &catalog.families[id];
            family.band.is_6_ghz()
                && device.exposures[scope.exposure].covers(family.band)
                && !(catalog.places_of[scope.exposure].iter())
                    .any(|&place| catalog.is_excluded(place, family.initial()))
        };
        scope.families.iter().copied().filter(is_tested).collect()
    };
    let spans: Vec<Vec<FamilyId>> = catalog.scopes.iter().map(tested_in).collect();
    for (scope, spans) in catalog.scopes.iter_mut().zip(spans) {
        scope.spans = spans;
    }
}

/// G2 reaches only the positions that G1 gave.
fn far_side(
    antenna: &Antenna,
    exposure: &Exposure,
    position: &Position,
    t: &Thresholds,
) -> Option<Mm> {
    let to_side = Mm(*antenna.to_side_mm.get(&position.side?)?);
    let to_nearest = Mm(antenna.to_side_mm.values().copied().reduce(f64::min)?);
    (exposure.has_usual_positions && waives_side(exposure.kind, to_side, to_nearest, t))
        .then_some(to_side)
}

/// X1, X2 or H3 for one signal at its own tune-up limit. `None` where none applies.
pub fn exclusion(
    catalog: &Catalog,
    device: &Device,
    place: PlaceId,
    entry: EntryId,
) -> Option<Exclusion> {
    let Entry {
        antenna,
        signal,
        limit,
        ..
    } = catalog.entries[entry];
    let (frequency, distance) = (signal.channel.centre(), catalog.distance(place, antenna)?);
    let t = &catalog.places[place].thresholds;
    match device.exclusion {
        ExclusionRule::None => None,
        _ if signal.channel.is_6_ghz() => {
            Some(Exclusion::at_6_ghz(frequency, limit.mw(), distance, t))
        }
        ExclusionRule::Kdb447498 => Some(Exclusion::kdb_447498(frequency, limit.mw(), distance, t)),
        ExclusionRule::Section1307 => {
            let gain = device.antennas[antenna].gain_dbi?;
            Some(Exclusion::section_1307(
                frequency,
                limit.mw(),
                gain,
                distance,
                t,
            ))
        }
    }
}

/// X3, KDB 447498 §4.3.1: a position is excluded for a configuration only if every channel is. One
/// that is excluded for the initial configuration is excluded for the subsequent ones.
pub(super) fn exclusions(catalog: &Catalog, device: &Device) -> FxHashSet<(PlaceId, ConfigId)> {
    let mut excluded = FxHashSet::default();
    for (place, family) in bands_at_places(catalog) {
        let on_every_channel = |config: ConfigId| {
            let mut entries = catalog.configs[config].entries();
            entries
                .all(|entry| exclusion(catalog, device, place, entry).is_some_and(|x| x.excluded))
        };
        let family = &catalog.families[family];
        let for_initial = on_every_channel(family.initial());
        let configs = family
            .configs
            .iter()
            .filter(|&&config| for_initial || on_every_channel(config));
        excluded.extend(configs.map(|&config| (place, config)));
    }
    excluded
}

pub(super) fn estimates(
    catalog: &Catalog,
    device: &Device,
) -> FxHashMap<(PlaceId, FamilyId), Estimate> {
    let at_threshold = device
        .estimate_factor
        .filter(|_| device.exclusion == ExclusionRule::Section1307);
    let highest = |(place, family): (PlaceId, FamilyId)| {
        let antenna = catalog.families[family].antenna;
        let distance = (catalog.distance(place, antenna))
            .filter(|_| catalog.far_side(place, antenna).is_none())?;
        let t = &catalog.places[place].thresholds;
        let estimate = |entry: EntryId| {
            let Entry { signal, limit, .. } = catalog.entries[entry];
            let exempt = at_threshold
                .filter(|_| !signal.channel.is_6_ghz())
                .and_then(|w_kg| {
                    Some(estimated_when_exempt(
                        &exclusion(catalog, device, place, entry)?,
                        w_kg,
                        t,
                    ))
                });
            let w_kg = exempt
                .unwrap_or_else(|| estimated(signal.channel.centre(), limit.mw(), distance, t));
            Estimate {
                w_kg: round_half_up(w_kg, 3),
                entry,
            }
        };
        let all = catalog.entries_of(family).map(estimate);
        Some((
            (place, family),
            all.reduce(|most, next| if next.w_kg > most.w_kg { next } else { most })?,
        ))
    };
    bands_at_places(catalog).filter_map(highest).collect()
}

fn bands_at_places(catalog: &Catalog) -> impl Iterator<Item = (PlaceId, FamilyId)> {
    catalog.scopes.iter().flat_map(|scope| {
        scope
            .places
            .iter()
            .flat_map(|&place| scope.families.iter().map(move |&family| (place, family)))
    })
}
