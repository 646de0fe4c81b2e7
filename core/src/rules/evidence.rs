//! The results, indexed for the rules, with R1 and R3 applied.

use std::ops::Index;

use index_vec::IndexVec;
use rustc_hash::FxHashMap;

use super::catalog::Catalog;
use super::clauses::Reported;
use super::clauses::reported::{OutOfRange, Scale, duty_out_of_range, power_out_of_range};
use super::ids::{ConfigId, EntryId, FamilyId, PlaceId, ResultId};
use super::task_key::TaskKey;
use crate::device::{Device, VariantId};
use crate::measurement::{Kind, Measurement};
use crate::radio::{Dbm, round_half_up};

/// A measurement that fits the profile.
#[derive(Debug)]
pub struct KnownResult<'a> {
    /// Its place among the measurements that were given.
    pub index: usize,
    pub measurement: &'a Measurement,
    pub key: TaskKey,
    /// A scan's measured SAR, rounded as it is compared; 0 for what has no SAR.
    pub measured_w_kg: f64,
    pub scale: Option<Scale>,
    /// SAR. `None` until the power has been read.
    pub reported: Option<f64>,
}

impl KnownResult<'_> {
    /// Reported SAR or, while the power is unknown, the least that it can be.
    pub fn r(&self) -> f64 {
        self.reported.unwrap_or(self.measured_w_kg)
    }

    pub fn is_accepted(&self) -> bool {
        self.measurement.acceptance().is_some()
    }
}

#[derive(Debug)]
pub struct Evidence<'a> {
    catalog: &'a Catalog,
    /// In the order of their keys, so that nothing depends on the order in which they were given.
    pub results: IndexVec<ResultId, KnownResult<'a>>,
    /// Measurements that do not fit the profile.
    pub strays: Vec<&'a Measurement>,
    /// Measurements that another one of the same task stands in place of.
    pub replaced: Vec<&'a Measurement>,
    readings: IndexVec<EntryId, Option<ResultId>>,
    by_key: FxHashMap<TaskKey, ResultId>,
    zoom_scans: FxHashMap<(PlaceId, FamilyId), Vec<ResultId>>,
    variant_scans: FxHashMap<(PlaceId, FamilyId), Vec<ResultId>>,
    scans_at: IndexVec<PlaceId, Vec<ResultId>>,
    holds: FxHashMap<(ConfigId, Option<VariantId>), ResultId>,
}

impl<'a> Index<ResultId> for Evidence<'a> {
    type Output = KnownResult<'a>;

    fn index(&self, id: ResultId) -> &KnownResult<'a> {
        &self.results[id]
    }
}

impl<'a> Evidence<'a> {
    pub fn new(device: &Device, catalog: &'a Catalog, measurements: &'a [Measurement]) -> Self {
        let (mut results, mut strays, mut replaced) = (
            Vec::with_capacity(measurements.len()),
            Vec::new(),
            Vec::new(),
        );
        for (index, measurement) in measurements.iter().enumerate() {
            let measured_w_kg = round_half_up(measurement.sar_w_kg.unwrap_or_default(), 3);
            match TaskKey::of(&measurement.task, device, catalog)
                .filter(|_| measurement.check_values().is_ok())
            {
                Some(key) => results.push(KnownResult {
                    index,
                    measurement,
                    key,
                    measured_w_kg,
                    scale: None,
                    reported: None,
                }),
                None => strays.push(measurement),
            }
        }
        results.sort_unstable_by(|a, b| (&a.key, a.index).cmp(&(&b.key, b.index)));
        // A later reading replaces an earlier one. Of two results of one scan, the higher stands.
        let value = |scan: &KnownResult<'_>| scan.measurement.sar_w_kg.or(scan.measurement.pd_w_m2);
        results.dedup_by(|later, kept| {
            let same = later.key == kept.key && later.key.kind != Kind::Repeat;
            if same && (!later.key.kind.is_scan() || value(later) > value(kept)) {
                std::mem::swap(later, kept);
            }
            replaced.extend(same.then_some(later.measurement));
            same
        });
        let mut evidence = Self {
            catalog,
            results: results.into(),
            strays,
            replaced,
            readings: vec![None; catalog.entries.len()].into(),
            by_key: FxHashMap::default(),
            zoom_scans: FxHashMap::default(),
            variant_scans: FxHashMap::default(),
            scans_at: vec![Vec::new(); catalog.places.len()].into(),
            holds: FxHashMap::default(),
        };
        evidence
            .results
            .indices()
            .for_each(|id| evidence.add_to_indexes(id));
        evidence.scale_unscaled();
        evidence
    }

    /// Appends the result of a task that has none, or a further repeat.
    pub fn add(&mut self, key: TaskKey, measurement: &'a Measurement) {
        let id = self.results.push(KnownResult {
            index: self.results.len() + self.strays.len() + self.replaced.len(),
            measurement,
            key,
            measured_w_kg: round_half_up(measurement.sar_w_kg.unwrap_or_default(), 3),
            scale: None,
            reported: None,
        });
        self.add_to_indexes(id);
        self.scale(id);
    }

    /// R1, also for the scans whose reading was added after them.
    pub fn scale_unscaled(&mut self) {
        for id in self.results.indices() {
            if self[id].reported.is_none() {
                self.scale(id);
            }
        }
    }

    fn add_to_indexes(&mut self, id: ResultId) {
        let key = &self.results[id].key;
        let entry = &self.catalog.entries[key.entry];
        if key.is_alone() && self.is_unaccepted(id) {
            self.holds.entry((entry.config, key.variant)).or_insert(id);
        }
        if key.is_alone() && self.is_the_reading(id) {
            match key.variant {
                None => self.readings[key.entry] = Some(id),
                variant => drop(
                    self.by_key
                        .insert(TaskKey::power(key.entry).with_variant(variant), id),
                ),
            }
        }
        match (key.kind, key.place, key.variant) {
            (Kind::Sar, Some(place), Some(_)) => {
                self.variant_scans
                    .entry((place, entry.family))
                    .or_default()
                    .push(id);
            }
            (Kind::Sar, Some(place), None) => {
                self.scans_at[place].push(id);
                self.zoom_scans
                    .entry((place, entry.family))
                    .or_default()
                    .push(id);
            }
            (Kind::Combined | Kind::Volume, Some(place), None) => self.scans_at[place].push(id),
            _ => {}
        }
        if key.kind != Kind::Power {
            self.by_key.entry(key.clone()).or_insert(id);
        }
    }

    /// R1: a channel without a power reading takes that of its scan which needs the most scaling.
    fn is_the_reading(&self, id: ResultId) -> bool {
        let entry = self[id].key.entry;
        let factor = |id: ResultId| {
            self.scale_from(self[id].measurement.own_power_and_duty(), entry)
                .map(Scale::factor)
        };
        match self.find(&TaskKey::power(entry).with_variant(self[id].key.variant)) {
            // Power readings sort before scans.
            Some(held) => self[held].key.kind.is_scan() && factor(id) > factor(held),
            None => self[id].key.kind == Kind::Power || factor(id).is_some(),
        }
    }

    /// R1. A sum of volume scans is scaled already.
    fn scale(&mut self, id: ResultId) {
        let KnownResult {
            key,
            measurement,
            measured_w_kg,
            ..
        } = &self.results[id];
        let (scale, reported) = match key.kind {
            Kind::Power | Kind::ChainPower => return,
            Kind::Volume => (None, Some(*measured_w_kg)),
            _ => {
                let scale = self.most_scaling(key, measurement.own_power_and_duty());
                (
                    scale,
                    scale
                        .zip(measurement.sar_w_kg)
                        .map(|(scale, sar)| scale.reported(sar)),
                )
            }
        };
        (self.results[id].scale, self.results[id].reported) = (scale, reported);
    }

    /// The result of a task; of a repeat, the first. A scan may stand for a power reading.
    pub fn find(&self, key: &TaskKey) -> Option<ResultId> {
        match (key.kind, key.variant) {
            (Kind::Power, None) => self.readings[key.entry],
            _ => self.by_key.get(key).copied(),
        }
    }

    /// The reading that one of a scan's transmitters is scaled by. E3: for a variant, its own if the
    /// results hold one, and else the device's.
    pub fn reading_for(&self, scan: &TaskKey, entry: EntryId) -> TaskKey {
        let reading = scan.reading_of(entry);
        let own = scan.variant.map(|_| reading.with_variant(scan.variant));
        own.filter(|own| self.find(own).is_some())
            .unwrap_or(reading)
    }

    /// The power that was read for a task, rounded as it is compared.
    pub fn power(&self, reading: &TaskKey) -> Option<Dbm> {
        let dbm = self[self.find(reading)?].measurement.power_dbm?;
        Some(Dbm(round_half_up(dbm, 2)))
    }

    pub fn reported(&self, scan: ResultId) -> Reported {
        Reported {
            scan,
            w_kg: self[scan].r(),
        }
    }

    /// The repeats of a scan, in the order in which they were made.
    pub fn repeats(&self, repeat: &TaskKey) -> impl Iterator<Item = ResultId> {
        let first = self
            .find(repeat)
            .map_or(self.results.len(), ResultId::index);
        (first..self.results.len())
            .map(ResultId::new)
            .filter(move |&id| self[id].key == *repeat)
    }

    /// The zoom scans of single transmitters in one band, variants aside.
    pub fn zoom_scans(&self, place: PlaceId, family: FamilyId) -> &[ResultId] {
        self.zoom_scans
            .get(&(place, family))
            .map_or(&[], Vec::as_slice)
    }

    /// The same for all the variants.
    pub fn variant_scans(&self, place: PlaceId, family: FamilyId) -> &[ResultId] {
        (self.variant_scans.get(&(place, family))).map_or(&[], Vec::as_slice)
    }

    /// Every scan of SAR but area scans, repeats and variants.
    pub fn scans_at(&self, place: PlaceId) -> &[ResultId] {
        &self.scans_at[place]
    }

    /// Of equal ones, the first.
    pub fn highest(&self, scans: impl IntoIterator<Item = ResultId>) -> Option<ResultId> {
        scans.into_iter().reduce(|best, scan| {
            if self[scan].r() > self[best].r() {
                scan
            } else {
                best
            }
        })
    }

    /// The scale that the readings give one of a scan's transmitters.
    pub fn member_scale(&self, scan: &TaskKey, entry: EntryId) -> Option<Scale> {
        self.scale_with(scan, entry, (None, None))
    }

    /// The scale that the readings give a scan. `None` until every transmitter's power has been read.
    pub fn scale_of(&self, scan: &TaskKey) -> Option<Scale> {
        self.most_scaling(scan, (None, None))
    }

    /// R1: with several chains on, the chain that needs the most scaling sets it.
    fn most_scaling(&self, scan: &TaskKey, own: (Option<f64>, Option<f64>)) -> Option<Scale> {
        scan.with
            .iter()
            .try_fold(self.scale_with(scan, scan.entry, own)?, |most, &entry| {
                let scale = self.scale_with(scan, entry, own)?;
                Some(if scale.factor() > most.factor() {
                    scale
                } else {
                    most
                })
            })
    }

    /// R1: a scan's own power and duty go before those of the channel's reading.
    fn scale_with(
        &self,
        scan: &TaskKey,
        entry: EntryId,
        (power, duty): (Option<f64>, Option<f64>),
    ) -> Option<Scale> {
        let reading = self[self.find(&self.reading_for(scan, entry))?].measurement;
        self.scale_from(
            (power.or(reading.power_dbm), duty.or(reading.duty_pct)),
            entry,
        )
    }

    fn scale_from(
        &self,
        (power, duty): (Option<f64>, Option<f64>),
        entry: EntryId,
    ) -> Option<Scale> {
        let entry = &self.catalog.entries[entry];
        Some(Scale::new(Dbm(power?), entry.limit, duty?).to_duty(entry.full_duty_pct))
    }

    /// R3, for a power reading or for a scan's own power and duty.
    pub fn out_of_range(&self, id: ResultId) -> Option<OutOfRange> {
        let (power, duty) = self[id].measurement.own_power_and_duty();
        let (limit, t) = (
            self.catalog.entries[self[id].key.entry].limit,
            &self.catalog.thresholds,
        );
        let of_power =
            power.and_then(|dbm| power_out_of_range(Dbm(round_half_up(dbm, 2)), limit, t));
        // BT4: no Bluetooth packet can reach the duty that Wi-Fi must.
        let is_wifi = !self[id].measurement.task.signal.mode.is_bluetooth();
        of_power.or_else(|| duty_out_of_range(duty.filter(|_| is_wifi)?, t))
    }

    pub fn is_unaccepted(&self, id: ResultId) -> bool {
        self.out_of_range(id).is_some() && !self[id].is_accepted()
    }

    /// R3: the result that holds a scan. Any reading of its configuration can.
    pub fn hold_on(&self, scan: &TaskKey) -> Option<ResultId> {
        scan.entries()
            .find_map(|entry| match self.reading_for(scan, entry) {
                TaskKey {
                    kind: Kind::Power, ..
                } => [None, scan.variant].into_iter().find_map(|unit| {
                    self.holds
                        .get(&(self.catalog.entries[entry].config, unit))
                        .copied()
                }),
                chain => self
                    .find(&chain)
                    .filter(|&reading| self.is_unaccepted(reading)),
            })
    }
}
