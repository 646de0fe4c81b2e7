//! The bookkeeping: what is required, what called for each result, and what was found.

use std::cell::OnceCell;
use std::ops::Deref;

use index_vec::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::device::{Device, ExposureId, Quantity};
use crate::measurement::Measurement;
use crate::radio::CalibrationPoint;
use crate::rules::catalog::{Catalog, Chain, Scope};
use crate::rules::decided::{
    Adjustment, BandFinding, Contribution, Decided, Evaluation, Finding, Repeated,
    RequiredMeasurement, Trigger, VariantCheck,
};
use crate::rules::evidence::Evidence;
use crate::rules::ids::{ConfigId, EntryId, FamilyId, PlaceId, ResultId};
use crate::rules::task_key::TaskKey;
use crate::rules::{Rule, Thresholds};

/// A measurement is missing, so that the rule in hand cannot go on.
#[derive(Debug, Clone, Copy)]
pub struct Waiting;

/// Visits everything, also after something had to wait, so that all that is missing is required at once.
pub fn wait_for_all<T>(
    items: impl IntoIterator<Item = T>,
    mut visit: impl FnMut(T) -> Result<(), Waiting>,
) -> Result<(), Waiting> {
    let mut outcome = Ok(());
    for item in items {
        outcome = outcome.and(visit(item));
    }
    outcome
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Detail {
    RequiredOnly,
    WithFindings,
}

/// One band in one scope.
#[derive(Debug)]
pub struct BandInScope<'a> {
    pub scope: &'a Scope,
    pub family: FamilyId,
    pub thresholds: &'a Thresholds,
    /// Its zoom scans, asked for or not.
    pub scans: Vec<ResultId>,
}

/// How far a band has come in a scope.
#[derive(Debug, Clone)]
pub struct BandResult {
    pub family: FamilyId,
    pub status: BandStatus,
    /// Nothing more can be required of it.
    pub settled: bool,
    pub highest: Option<ResultId>,
    /// The same of its variants.
    pub highest_of_variants: Option<ResultId>,
    /// S1
    pub waived_configs: Vec<ConfigId>,
    /// H4
    pub leads: bool,
}

impl<'a> BandInScope<'a> {
    pub fn new(decided: &Decided<'a>, scope: &'a Scope, family: FamilyId) -> Self {
        let places = scope.places.iter();
        let scans = places.flat_map(|&place| decided.evidence.zoom_scans(place, family));
        Self {
            scope,
            family,
            thresholds: &decided.catalog.places[scope.places[0]].thresholds,
            scans: scans.copied().collect(),
        }
    }
}

#[derive(Debug, Clone, Copy)]
pub enum BandStatus {
    /// The exposure does not cover the band, or the antenna is left out.
    Absent,
    /// By X1 to X3, H3 or G2.
    Excluded,
    /// G3, with the adjusted hotspot SAR. It counts as excluded for O1, U1 and U2.
    WaivedByHotspot(f64),
    Undecided,
    /// With the R that justified the waiver, if one did.
    Waived(Option<Adjustment>),
    Tested,
}

/// Shows what has been decided so far to every rule, and is the only one to change it.
pub struct Walker<'a> {
    decided: Decided<'a>,
    detail: Detail,
    already_required: FxHashSet<TaskKey>,
    /// By the first place of the scope.
    bands: FxHashMap<(PlaceId, FamilyId), BandResult>,
    /// Calibration points and masses at which scans are still to come.
    unfinished: FxHashSet<(CalibrationPoint, Quantity)>,
    /// The same by band and exposure.
    unfinished_bands: FxHashSet<(FamilyId, ExposureId)>,
    /// What each chain brings at a position, kept since many sets have the same chains.
    contributions: IndexVec<PlaceId, Vec<(&'a Chain, Contribution)>>,
}

impl<'a> Deref for Walker<'a> {
    type Target = Decided<'a>;

    fn deref(&self) -> &Decided<'a> {
        &self.decided
    }
}

impl<'a> Walker<'a> {
    pub fn new(
        device: &'a Device,
        catalog: &'a Catalog,
        results: &'a [Measurement],
        detail: Detail,
    ) -> Self {
        let evidence = Evidence::new(device, catalog, results);
        Self {
            decided: Decided {
                device,
                catalog,
                triggers: vec![None; evidence.results.len()].into(),
                evidence,
                first_channels: vec![OnceCell::new(); catalog.families.len()].into(),
                required: Vec::new(),
                findings: Vec::new(),
                evaluations: Vec::new(),
                repeated: Vec::new(),
                without_next_channel: Vec::new(),
                variant_checks: Vec::new(),
            },
            detail,
            already_required: FxHashSet::default(),
            bands: FxHashMap::default(),
            unfinished: FxHashSet::default(),
            unfinished_bands: FxHashSet::default(),
            contributions: vec![Vec::new(); catalog.places.len()].into(),
        }
    }

    pub fn finish(self) -> Decided<'a> {
        self.decided
    }

    /// Hands over what is required, to be answered with [`Self::add_result`].
    pub fn take_required(&mut self) -> Vec<RequiredMeasurement> {
        for required in &self.decided.required {
            self.already_required.remove(&required.key);
        }
        std::mem::take(&mut self.decided.required)
    }

    pub fn add_result(&mut self, key: TaskKey, measurement: &'a Measurement) {
        if let Some(place) = key.place {
            self.contributions[place].clear();
        }
        self.decided.evidence.add(key, measurement);
        self.decided.triggers.push(None);
    }

    /// Forgets what was decided, and keeps the results.
    pub fn start_again(&mut self) {
        self.decided.evidence.scale_unscaled();
        self.decided.triggers.raw.fill(None);
        self.bands.clear();
        self.unfinished.clear();
        self.unfinished_bands.clear();
        self.contributions.iter_mut().for_each(Vec::clear);
    }

    /// The result of a measurement that a rule calls for. If there is none, it is now required.
    pub fn require(
        &mut self,
        key: TaskKey,
        trigger: impl Into<Trigger>,
    ) -> Result<ResultId, Waiting> {
        match self.evidence.find(&key) {
            // A scan that stands for a power reading was not made for that.
            Some(scan) if self.evidence[scan].key.kind != key.kind => Ok(scan),
            Some(result) => Ok(self.attribute(result, trigger)),
            None => Err(self.require_missing(key, trigger, &[])),
        }
    }

    /// `peaks` are as in [`RequiredMeasurement`].
    pub fn require_missing(
        &mut self,
        key: TaskKey,
        trigger: impl Into<Trigger>,
        peaks: &[ResultId],
    ) -> Waiting {
        if self.already_required.insert(key.clone()) {
            self.decided.required.push(RequiredMeasurement {
                key,
                trigger: trigger.into(),
                peaks: peaks.to_vec(),
            });
        }
        Waiting
    }

    /// As [`Self::require`], but a missing scan first waits for the readings that will scale it (P4).
    pub fn require_scan(
        &mut self,
        key: TaskKey,
        trigger: impl Into<Trigger>,
        peaks: &[ResultId],
    ) -> Result<ResultId, Waiting> {
        if let Some(scan) = self.evidence.find(&key) {
            return Ok(self.attribute(scan, trigger));
        }
        self.require_readings_of(&key, Rule::P4)?;
        Err(self.require_missing(key, trigger, peaks))
    }

    pub fn require_powers(&mut self, entries: &[EntryId], rule: Rule) -> Result<(), Waiting> {
        wait_for_all(entries, |&entry| {
            self.require(TaskKey::power(entry), rule).map(drop)
        })
    }

    /// The power reading of each of a scan's transmitters.
    pub fn require_readings_of(&mut self, scan: &TaskKey, rule: Rule) -> Result<(), Waiting> {
        wait_for_all(scan.entries(), |entry| {
            self.require(self.evidence.reading_for(scan, entry), rule)
                .map(drop)
        })
    }

    /// Notes what called for a result, unless something already has.
    pub fn attribute(&mut self, result: ResultId, trigger: impl Into<Trigger>) -> ResultId {
        self.decided.triggers[result].get_or_insert(trigger.into());
        result
    }

    pub fn note(&mut self, band: &BandInScope<'a>, finding: impl FnOnce() -> Finding) {
        if self.detail == Detail::WithFindings {
            self.decided.findings.push(BandFinding {
                scope: band.scope,
                family: band.family,
                finding: finding(),
            });
        }
    }

    pub fn note_evaluation(&mut self, evaluation: Evaluation<'a>) {
        if self.detail == Detail::WithFindings {
            self.decided.evaluations.push(evaluation);
        }
    }

    pub fn note_repeats(&mut self, repeated: Repeated) {
        self.decided.repeated.push(repeated);
    }

    pub fn note_variant_check(&mut self, check: VariantCheck) {
        if self.detail == Detail::WithFindings {
            self.decided.variant_checks.push(check);
        }
    }

    pub fn note_no_next_channel(&mut self, scan: ResultId) {
        self.decided.without_next_channel.push(scan);
    }

    pub fn note_band(&mut self, scope: &Scope, result: BandResult) {
        self.bands.insert((scope.places[0], result.family), result);
    }

    /// A band in the scope that holds the place, once nothing more can be required of it there.
    pub fn settled_band(&self, place: PlaceId, family: FamilyId) -> Result<&BandResult, Waiting> {
        let result = self
            .bands
            .get(&(self.catalog.places[place].scope_start, family));
        result.filter(|result| result.settled).ok_or(Waiting)
    }

    /// `work_out` is called once for all the chains that are alike, until a result is added here.
    pub fn contribution(
        &mut self,
        chain: &'a Chain,
        place: PlaceId,
        work_out: impl FnOnce(&Self, &Chain, PlaceId) -> Result<Contribution, Waiting>,
    ) -> Result<Contribution, Waiting> {
        let is_alike = |other: &Chain| {
            (other.antenna, other.band) == (chain.antenna, chain.band) && other.modes == chain.modes
        };
        if let Some(&(_, known)) = self.contributions[place]
            .iter()
            .find(|(other, _)| is_alike(other))
        {
            return Ok(known);
        }
        let contribution = work_out(self, chain, place)?;
        self.contributions[place].push((chain, contribution));
        Ok(contribution)
    }

    /// Keeps V1, E1 and H7 from choosing a scan while this band may still bring a higher one.
    pub fn mark_unfinished(&mut self, family: FamilyId, place: PlaceId) {
        let (quantity, points) = (
            self.quantity(place),
            &self.decided.catalog.families[family].calibrations,
        );
        self.unfinished
            .extend(points.iter().map(|&point| (point, quantity)));
        let exposure = self.catalog.places[place].exposure;
        self.unfinished_bands.insert((family, exposure));
    }

    pub fn is_band_unfinished(&self, family: FamilyId, exposure: ExposureId) -> bool {
        self.unfinished_bands.contains(&(family, exposure))
    }

    pub fn is_unfinished(&self, point: CalibrationPoint, quantity: Quantity) -> bool {
        self.unfinished.contains(&(point, quantity))
    }
}
