//! The highest results, the scan counts and the matrix.

use std::collections::{BTreeMap, HashMap};

use super::decisions::Decisions;
use super::words::list;
use crate::results::Kind;
use crate::rules::catalog::{FamilyId, PlaceId};
use crate::rules::decide::Campaign;
use crate::rules::evidence::ItemId;
use crate::rules::{
    Cell, CellStatus, Decision, Highest, Matrix, MatrixColumn, MatrixRow, Measured, Rule,
    ScanCounts,
};
use crate::wifi::{Band, round_half_up};

/// The decisions that reach a whole band or its initial configuration, by antenna, band, DSSS or
/// not, exposure and position.
type ByCell<'a> = HashMap<(&'a str, Band, bool, &'a str, &'a str), (Rule, String)>;

impl Campaign<'_> {
    pub(super) fn highest(&self) -> Vec<Highest> {
        let mut groups: BTreeMap<(usize, bool, Band), (ItemId, PlaceId)> = BTreeMap::new();
        for (scan, item) in self
            .evidence
            .items
            .iter()
            .enumerate()
            .filter(|(_, item)| item.key.kind != Kind::Area)
        {
            let (Some(place), Some(band)) =
                (item.key.place, self.signal(item.key.entry).channel.band())
            else {
                continue;
            };
            let simultaneous = !item.key.with.is_empty() || !item.key.radios.is_empty();
            let best = groups
                .entry((self.catalog.places[place].exposure, simultaneous, band))
                .or_insert((scan, place));
            if self.r(scan) > self.r(best.0) {
                *best = (scan, place);
            }
        }
        let row =
            |((_, simultaneous, band), (scan, place)): ((usize, bool, Band), (ItemId, PlaceId))| {
                let (item, limit) = (&self.evidence.items[scan], self.thresholds(place).limit);
                Highest {
                    band,
                    exposure: self.exposure_at(place).name.clone(),
                    simultaneous,
                    grams: self.grams(place),
                    reported_w_kg: item.r(),
                    limit_w_kg: limit,
                    margin_w_kg: round_half_up(limit - item.r(), 3),
                    margin_db: (item.r() > 0.0)
                        .then(|| round_half_up(10.0 * (limit / item.r()).log10(), 2)),
                    unscaled: item.reported.is_none(),
                    task: self.task(&item.key),
                }
            };
        groups.into_iter().map(row).collect()
    }

    pub(super) fn counts(&self) -> ScanCounts {
        let count = |kind: Kind| {
            self.evidence
                .items
                .iter()
                .filter(|item| item.key.kind == kind)
                .count()
        };
        let unreduced = self.catalog.scopes.iter().map(|scope| {
            let places = scope.places.clone().filter(|&place| {
                self.catalog
                    .distance(self.device, place, scope.antenna)
                    .is_some()
            });
            let families = self.catalog.families[scope.families.clone()].iter();
            let covered =
                families.filter(|family| self.device.exposures[scope.exposure].covers(family.band));
            places.count() * covered.map(|family| family.unreduced_scans).sum::<usize>()
        });
        ScanCounts {
            made: count(Kind::Sar),
            area: count(Kind::Area),
            repeats: count(Kind::Repeat),
            simultaneous: count(Kind::Combined) + count(Kind::Volume),
            without_reduction: unreduced.sum(),
        }
    }

    pub(super) fn not_tested(&self) -> Vec<String> {
        let mut sentences = Vec::new();
        for exposure in &self.device.exposures {
            let mut bands: Vec<Band> = self
                .catalog
                .families
                .iter()
                .map(|family| family.band)
                .filter(|&band| !exposure.covers(band))
                .collect();
            bands.sort();
            bands.dedup();
            if !bands.is_empty() {
                let bands = list(bands.iter().map(|band| band.label()));
                sentences.push(format!(
                    "Exposure {} does not cover {bands}.",
                    exposure.name
                ));
            }
            for (index, antenna) in self.device.antennas.iter().enumerate() {
                let left_out = exposure
                    .positions
                    .iter()
                    .filter(|position| position.distance_mm[index].is_none());
                let positions = list(left_out.map(|position| &position.name));
                if !positions.is_empty() {
                    sentences.push(format!(
                        "Antenna {} is not tested in {} ({positions}): the profile gives it no distance there.",
                        antenna.name, exposure.name
                    ));
                }
            }
        }
        sentences
    }

    /// Without the required steps, which [`Matrix::mark`] adds. `measured` is by item.
    pub(super) fn matrix(&self, measured: &[Measured], decisions: &Decisions) -> Matrix {
        let catalog = self.catalog;
        let waivers = by_cell(decisions.waived.iter().filter(|waiver| {
            matches!(
                waiver.rule,
                Rule::X1 | Rule::X2 | Rule::O1 | Rule::U1 | Rule::U2 | Rule::T2 | Rule::T3
            )
        }));
        let grounds = by_cell(
            decisions
                .grounds
                .iter()
                .filter(|ground| matches!(ground.rule, Rule::O1 | Rule::U1 | Rule::U2)),
        );
        let states: Vec<Option<usize>> = self
            .device
            .exposures
            .iter()
            .map(|exposure| self.device.state_index(&exposure.state).ok())
            .collect();
        let bands = catalog
            .families
            .iter()
            .enumerate()
            .filter(|(_, family)| states.contains(&Some(family.state)));
        let bands: BTreeMap<_, FamilyId> = bands
            .map(|(id, family)| ((family.antenna, family.band, !family.dsss), id))
            .collect();
        let row = |(&(antenna, band, ofdm), &any): (&(usize, Band, bool), &FamilyId)| {
            let cell = |place: PlaceId| {
                let exposure = self.exposure_at(place);
                let family = states[catalog.places[place].exposure].and_then(|state| {
                    catalog.find(catalog.families_of(antenna, state), band, !ofdm)
                });
                let key = (
                    self.antenna_name(antenna),
                    band,
                    !ofdm,
                    exposure.name.as_str(),
                    self.position_name(place),
                );
                let scans =
                    family.map_or(&[][..], |family| self.evidence.zoom_scans(place, family));
                let blank = |status: CellStatus, rule: Option<Rule>, note: &str| Cell {
                    status,
                    rule,
                    reported_w_kg: None,
                    note: note.to_owned(),
                };
                if let Some(scan) = self.evidence.highest(scans.iter().copied()) {
                    let Measured {
                        rule,
                        reported_w_kg,
                        reason,
                        ..
                    } = &measured[scan];
                    let note = format!(
                        "Highest of {}: {}. {reason}",
                        scans.len(),
                        self.scan_phrase(scan)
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
                } else if catalog.distance(self.device, place, antenna).is_none() {
                    blank(
                        CellStatus::NotApplicable,
                        None,
                        "The profile gives the antenna no distance at this position.",
                    )
                } else if family.is_none() {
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
                antenna: self.antenna_name(antenna).to_owned(),
                band,
                dsss: !ofdm,
                label: self.band_label(any).to_owned(),
                cells: (0..catalog.places.len()).map(cell).collect(),
            }
        };
        let column = |place: PlaceId| MatrixColumn {
            exposure: self.exposure_at(place).name.clone(),
            position: self.position_name(place).to_owned(),
            limit_w_kg: self.thresholds(place).limit,
        };
        Matrix {
            columns: (0..catalog.places.len()).map(column).collect(),
            rows: bands.iter().map(row).collect(),
        }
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
