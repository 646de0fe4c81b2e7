//! The highest results, the scan counts and the matrix.

use std::collections::{BTreeMap, HashMap};

use super::decisions::Decisions;
use crate::device::{AntennaId, ExposureId};
use crate::measurement::Kind;
use crate::radio::{Band, round_half_up};
use crate::rules::decided::Decided;
use crate::rules::ids::{FamilyId, PlaceId, ResultId};
use crate::rules::task_key::TaskKey;
use crate::rules::{
    Cell, CellStatus, Decision, Highest, Matrix, MatrixColumn, MatrixRow, Measured, Rule,
    ScanCounts,
};

/// The decisions that reach a whole band or its initial configuration, by antenna, band, DSSS or
/// not, exposure and position.
type ByCell<'a> = HashMap<(&'a str, Band, bool, &'a str, &'a str), (Rule, String)>;

pub fn highest(decided: &Decided<'_>) -> Vec<Highest> {
    let mut groups: BTreeMap<(ExposureId, bool, Band), (ResultId, PlaceId)> = BTreeMap::new();
    for (scan, result) in decided
        .evidence
        .results
        .iter_enumerated()
        .filter(|(_, result)| result.key.kind.is_reported_sar())
    {
        let (Some(place), Some(band)) = (
            result.key.place,
            decided
                .signal(result.key.entry)
                .channel
                .band()
                .map(Band::whole),
        ) else {
            continue;
        };
        let simultaneous = !result.key.is_alone();
        let best = groups
            .entry((decided.catalog.places[place].exposure, simultaneous, band))
            .or_insert((scan, place));
        if decided.r(scan) > decided.r(best.0) {
            *best = (scan, place);
        }
    }
    let row = |((_, simultaneous, band), (scan, place)): (
        (ExposureId, bool, Band),
        (ResultId, PlaceId),
    )| {
        let (result, limit) = (&decided.evidence[scan], decided.thresholds(place).limit);
        Highest {
            band,
            exposure: decided.exposure_at(place).name.clone(),
            simultaneous,
            grams: decided.quantity(place).grams(),
            reported_w_kg: result.r(),
            limit_w_kg: limit,
            margin_w_kg: round_half_up(limit - result.r(), 3),
            margin_db: (result.r() > 0.0)
                .then(|| round_half_up(10.0 * (limit / result.r()).log10(), 2)),
            unscaled: result.reported.is_none(),
            task: decided.task(&result.key),
        }
    };
    groups.into_iter().map(row).collect()
}

pub fn counts(decided: &Decided<'_>) -> ScanCounts {
    let count = |kind: Kind| {
        decided
            .evidence
            .results
            .iter()
            .filter(|result| result.key.kind == kind)
            .count()
    };
    let unreduced = decided.catalog.scopes.iter().map(|scope| {
        let places = scope
            .places
            .iter()
            .copied()
            .filter(|&place| decided.catalog.distance(place, scope.antenna).is_some());
        let families = scope
            .families
            .iter()
            .map(|&family| &decided.catalog.families[family]);
        let covered =
            families.filter(|family| decided.device.exposures[scope.exposure].covers(family.band));
        places.count() * covered.map(|family| family.unreduced_scans).sum::<usize>()
    });
    ScanCounts {
        made: count(Kind::Sar),
        area: count(Kind::Area),
        repeats: count(Kind::Repeat),
        simultaneous: count(Kind::Combined) + count(Kind::Volume),
        power_density: count(Kind::Pd),
        without_reduction: unreduced.sum(),
    }
}

/// Repeats and variants count as they do in the highest reported SAR.
fn scans_with_repeats(decided: &Decided<'_>, place: PlaceId, family: FamilyId) -> Vec<ResultId> {
    let evidence = &decided.evidence;
    let mut scans = [
        evidence.zoom_scans(place, family),
        evidence.variant_scans(place, family),
    ]
    .concat();
    for index in 0..scans.len() {
        let repeat: TaskKey = decided.evidence[scans[index]].key.as_kind(Kind::Repeat);
        scans.extend(decided.evidence.repeats(&repeat));
    }
    scans
}

/// Without the required steps, which [`Matrix::mark`] adds. `measured` is in the order of the evidence.
pub fn matrix(decided: &Decided<'_>, measured: &[Measured], decisions: &Decisions) -> Matrix {
    let catalog = decided.catalog;
    let waivers = by_cell(decisions.waived.iter().filter(|waiver| {
        matches!(
            waiver.rule,
            Rule::X1
                | Rule::X2
                | Rule::O1
                | Rule::U1
                | Rule::U2
                | Rule::T2
                | Rule::T3
                | Rule::H3
                | Rule::H5
                | Rule::G2
                | Rule::G3
        )
    }));
    let grounds = by_cell(
        decisions
            .grounds
            .iter()
            .filter(|ground| matches!(ground.rule, Rule::O1 | Rule::U1 | Rule::U2 | Rule::G3)),
    );
    let bands = catalog.scopes.iter().flat_map(|scope| &scope.families);
    let bands: BTreeMap<_, FamilyId> = bands
        .map(|&id| (id, &catalog.families[id]))
        .map(|(id, family)| ((family.antenna, family.band, !family.dsss), id))
        .collect();
    let row = |(&(antenna, band, ofdm), &any): (&(AntennaId, Band, bool), &FamilyId)| {
        let cell = |place: PlaceId| {
            let exposure = decided.exposure_at(place);
            // U-NII-5 has two.
            let families = catalog
                .families_in(antenna, catalog.places[place].exposure)
                .iter()
                .copied();
            let mut families = families.filter(|&id| {
                (catalog.families[id].band, catalog.families[id].dsss) == (band, !ofdm)
            });
            let key = (
                decided.antenna_name(antenna),
                band,
                !ofdm,
                exposure.name.as_str(),
                decided.position_name(place),
            );
            let scans: Vec<ResultId> = (families.clone())
                .flat_map(|family| scans_with_repeats(decided, place, family))
                .collect();
            let blank = |status: CellStatus, rule: Option<Rule>, note: &str| Cell {
                status,
                rule,
                reported_w_kg: None,
                note: note.to_owned(),
            };
            if let Some(scan) = decided.evidence.highest(scans.iter().copied()) {
                let Measured {
                    rule,
                    reported_w_kg,
                    reason,
                    ..
                } = &measured[scan.index()];
                let note = format!(
                    "Highest of {}: {}. {reason}",
                    scans.len(),
                    decided.scan_phrase(scan)
                );
                Cell {
                    status: CellStatus::Measured,
                    rule: Some(*rule),
                    reported_w_kg: *reported_w_kg,
                    note,
                }
            } else if !exposure.covers(band) {
                blank(
                    CellStatus::NotApplicable,
                    None,
                    "The exposure does not cover this band.",
                )
            } else if catalog.distance(place, antenna).is_none() {
                blank(
                    CellStatus::NotApplicable,
                    None,
                    "The profile gives the antenna no distance at this position.",
                )
            } else if families.next().is_none() {
                blank(
                    CellStatus::NotApplicable,
                    None,
                    "The antenna has no such mode in this exposure's power state.",
                )
            } else if let Some((rule, note)) = waivers.get(&key) {
                blank(CellStatus::Waived, Some(*rule), note)
            } else {
                let earlier = "Earlier readings and scans will decide it.";
                grounds.get(&key).map_or_else(
                    || blank(CellStatus::Undecided, None, earlier),
                    |(rule, note)| blank(CellStatus::Undecided, Some(*rule), note),
                )
            }
        };
        MatrixRow {
            antenna: decided.antenna_name(antenna).to_owned(),
            band,
            dsss: !ofdm,
            label: if band.is_6_ghz() {
                band.label().to_owned()
            } else {
                decided.band_label(any)
            },
            cells: catalog.places.indices().map(cell).collect(),
        }
    };
    let column = |place: PlaceId| MatrixColumn {
        exposure: decided.exposure_at(place).name.clone(),
        position: decided.position_name(place).to_owned(),
        limit_w_kg: decided.thresholds(place).limit,
    };
    Matrix {
        columns: catalog.places.indices().map(column).collect(),
        rows: bands.iter().map(row).collect(),
    }
}

/// The first decision for a cell is that of the initial configuration.
fn by_cell<'a>(decisions: impl Iterator<Item = &'a Decision>) -> ByCell<'a> {
    let mut cells = ByCell::new();
    for decision in decisions {
        let dsss = decision
            .configurations
            .first()
            .is_some_and(|first| first.mode.is_dsss());
        if let (Some(antenna), Some(band), Some(exposure)) =
            (&decision.antenna, decision.band, &decision.exposure)
        {
            // Without its subject, which the cell shows and which names every other position.
            let note = decision
                .reason
                .replacen(&decision.what, "this band here", 1)
                .replacen("this band here is", "This band is", 1);
            for position in &decision.positions {
                cells
                    .entry((antenna, band, dsss, exposure, position))
                    .or_insert_with(|| (decision.rule, note.clone()));
            }
        }
    }
    cells
}
