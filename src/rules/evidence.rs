//! The results, indexed for the rules, with R1 and R3 applied.

use std::collections::HashMap;

use super::Thresholds;
use super::catalog::{Catalog, ConfigId, EntryId, FamilyId, PlaceId};
use super::formulas::Scale;
use crate::profile::device::Device;
use crate::results::{Kind, Measurement, Task};
use crate::wifi::{Dbm, round_half_up};

pub type ItemId = usize;

/// A task in the catalog's numbers.
#[derive(Debug, Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Key {
    pub kind: Kind,
    pub place: Option<PlaceId>,
    pub entry: EntryId,
    pub with: Vec<EntryId>,
    pub radios: Vec<usize>,
}

impl Key {
    pub fn power(entry: EntryId) -> Self {
        Self {
            kind: Kind::Power,
            place: None,
            entry,
            with: Vec::new(),
            radios: Vec::new(),
        }
    }

    pub fn scan(kind: Kind, entry: EntryId, place: PlaceId) -> Self {
        Self {
            kind,
            place: Some(place),
            ..Self::power(entry)
        }
    }

    pub fn entries(&self) -> impl Iterator<Item = EntryId> + Clone {
        std::iter::once(self.entry).chain(self.with.iter().copied())
    }

    /// The reading that one of this scan's transmitters is scaled by.
    pub fn reading_of(&self, entry: EntryId) -> Self {
        if self.with.is_empty() || self.kind == Kind::Volume {
            return Self::power(entry);
        }
        let mut with: Vec<EntryId> = self.entries().filter(|&other| other != entry).collect();
        with.sort_unstable();
        Self {
            kind: Kind::ChainPower,
            with,
            ..Self::power(entry)
        }
    }

    fn of(task: &Task, device: &Device, catalog: &Catalog) -> Option<Self> {
        let state = device.state_index(&task.state).ok()?;
        let entry = |antenna: &str, signal| {
            catalog.entry(device.antenna_index(antenna).ok()?, state, signal)
        };
        let mut key = Self {
            kind: task.kind,
            ..Self::power(entry(&task.antenna, task.signal)?)
        };
        key.with = task
            .with
            .iter()
            .map(|other| entry(&other.antenna, other.signal))
            .collect::<Option<_>>()?;
        key.with.sort_unstable();
        key.radios = task
            .radios
            .iter()
            .map(|radio| device.radio_index(radio).ok())
            .collect::<Option<_>>()?;
        key.radios.sort_unstable();
        if task.kind.is_scan() {
            let (exposure, position) = task.place()?;
            let exposure = device.exposure_index(exposure).ok()?;
            let position = device.exposures[exposure].position_index(position).ok()?;
            key.place = Some(catalog.places_of[exposure].start + position);
        }
        let alone = key.with.is_empty() && key.radios.is_empty();
        (alone || !matches!(key.kind, Kind::Power | Kind::Area | Kind::Sar)).then_some(key)
    }
}

#[derive(Debug)]
pub struct Item<'a> {
    /// Its place among the results.
    pub index: usize,
    pub result: &'a Measurement,
    pub key: Key,
    /// A scan's measured SAR, or a reading's dBm, rounded as it is compared.
    pub value: f64,
    pub scale: Option<Scale>,
    /// `None` until the power has been read.
    pub reported: Option<f64>,
}

impl Item<'_> {
    /// Reported SAR or, while the power is unknown, the least that it can be.
    pub fn r(&self) -> f64 {
        self.reported.unwrap_or(self.value)
    }
}

/// How a power reading breaks R3.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OutOfRange {
    AboveLimit,
    FarBelowLimit,
    LowDuty,
}

#[derive(Debug)]
pub struct Evidence<'a> {
    catalog: &'a Catalog,
    thresholds: Thresholds,
    /// In the order of their keys, so that nothing depends on the order of the results.
    pub items: Vec<Item<'a>>,
    /// Results that do not fit the profile.
    pub strays: Vec<&'a Measurement>,
    readings: Vec<Option<ItemId>>,
    by_key: HashMap<Key, ItemId>,
    zoom_scans: HashMap<(PlaceId, FamilyId), Vec<ItemId>>,
    joint_scans: HashMap<PlaceId, Vec<ItemId>>,
    holds: HashMap<ConfigId, ItemId>,
}

impl<'a> Evidence<'a> {
    pub fn new(device: &Device, catalog: &'a Catalog, results: &'a [Measurement]) -> Self {
        let mut evidence = Self {
            catalog,
            thresholds: Thresholds::of(device.rule_set, 1),
            items: Vec::with_capacity(results.len()),
            strays: Vec::new(),
            readings: vec![None; catalog.entries.len()],
            by_key: HashMap::with_capacity(results.len()),
            zoom_scans: HashMap::new(),
            joint_scans: HashMap::new(),
            holds: HashMap::new(),
        };
        for (index, result) in results.iter().enumerate() {
            let value = match (
                result.task.kind.is_scan(),
                result.sar_w_kg,
                result.power_dbm,
            ) {
                (true, Some(sar), _) => round_half_up(sar, 3),
                (_, _, power) => round_half_up(power.unwrap_or_default(), 2),
            };
            match Key::of(&result.task, device, catalog).filter(|_| result.check_values().is_ok()) {
                Some(key) => evidence.items.push(Item {
                    index,
                    result,
                    key,
                    value,
                    scale: None,
                    reported: None,
                }),
                None => evidence.strays.push(result),
            }
        }
        evidence.items.sort_by(|a, b| a.key.cmp(&b.key));
        // A later reading replaces an earlier one. Of two results of one scan, the higher stands.
        evidence.items.dedup_by(|later, kept| {
            let same = later.key == kept.key && later.key.kind != Kind::Repeat;
            if same && (!later.key.kind.is_scan() || later.result.sar_w_kg > kept.result.sar_w_kg) {
                std::mem::swap(later, kept);
            }
            same
        });
        // Readings sort first, so each scan finds its own already indexed.
        for item in 0..evidence.items.len() {
            evidence.scale(item);
            evidence.index(item);
        }
        evidence
    }

    /// R1. With several chains on, the chain that needs the most scaling sets it.
    fn scale(&mut self, id: ItemId) {
        let Item {
            key, value, result, ..
        } = &self.items[id];
        let (scale, reported) = match key.kind {
            Kind::Power | Kind::ChainPower => return,
            Kind::Volume => (None, Some(*value)),
            _ => {
                let scale = self.scale_of(key);
                (
                    scale,
                    scale
                        .zip(result.sar_w_kg)
                        .map(|(scale, sar)| scale.reported(sar)),
                )
            }
        };
        (self.items[id].scale, self.items[id].reported) = (scale, reported);
    }

    fn index(&mut self, id: ItemId) {
        let key = &self.items[id].key;
        let entry = &self.catalog.entries[key.entry];
        match (key.kind, key.place) {
            (Kind::Power, _) => {
                self.readings[key.entry] = Some(id);
                if self.is_unaccepted(id) {
                    self.holds.entry(entry.config).or_insert(id);
                }
                return;
            }
            (Kind::Sar, Some(place)) => self
                .zoom_scans
                .entry((place, entry.family))
                .or_default()
                .push(id),
            (Kind::Combined | Kind::Volume, Some(place)) => {
                self.joint_scans.entry(place).or_default().push(id)
            }
            _ => {}
        }
        self.by_key.entry(key.clone()).or_insert(id);
    }

    /// The result of a task; of a repeat, the first.
    pub fn find(&self, key: &Key) -> Option<ItemId> {
        match key.kind {
            Kind::Power => self.readings[key.entry],
            _ => self.by_key.get(key).copied(),
        }
    }

    /// The repeats of a scan, in the order in which they were made.
    pub fn repeats(&self, repeat: &Key) -> impl Iterator<Item = ItemId> {
        let first = self.find(repeat).unwrap_or(self.items.len());
        (first..self.items.len()).take_while(move |&id| self.items[id].key == *repeat)
    }

    pub fn zoom_scans(&self, place: PlaceId, family: FamilyId) -> &[ItemId] {
        self.zoom_scans
            .get(&(place, family))
            .map_or(&[], Vec::as_slice)
    }

    pub fn joint_scans(&self, place: PlaceId) -> &[ItemId] {
        self.joint_scans.get(&place).map_or(&[], Vec::as_slice)
    }

    /// Of equal ones, the first.
    pub fn highest(&self, scans: impl IntoIterator<Item = ItemId>) -> Option<ItemId> {
        scans.into_iter().reduce(|best, scan| {
            if self.items[scan].r() > self.items[best].r() {
                scan
            } else {
                best
            }
        })
    }

    /// The scale of one of a scan's transmitters.
    pub fn member_scale(&self, scan: &Key, entry: EntryId) -> Option<Scale> {
        let reading = self.items[self.find(&scan.reading_of(entry))?].result;
        Some(Scale::new(
            Dbm(reading.power_dbm?),
            self.catalog.entries[entry].limit,
            reading.duty_pct?,
        ))
    }

    /// `None` until every transmitter's power has been read.
    pub fn scale_of(&self, scan: &Key) -> Option<Scale> {
        scan.with
            .iter()
            .try_fold(self.member_scale(scan, scan.entry)?, |most, &entry| {
                let scale = self.member_scale(scan, entry)?;
                Some(if scale.factor() > most.factor() {
                    scale
                } else {
                    most
                })
            })
    }

    /// R3: power above the limit or more than 2 dB below it, or duty under 85 %.
    pub fn out_of_range(&self, reading: ItemId) -> Option<OutOfRange> {
        let Item {
            key, value, result, ..
        } = &self.items[reading];
        if key.kind.is_scan() {
            return None;
        }
        let shortfall =
            self.catalog.entries[key.entry].limit.hundredths() - Dbm(*value).hundredths();
        if shortfall < 0 {
            Some(OutOfRange::AboveLimit)
        } else if shortfall > Dbm(self.thresholds.power_shortfall_db).hundredths() {
            Some(OutOfRange::FarBelowLimit)
        } else {
            (result.duty_pct? < self.thresholds.lowest_duty_pct).then_some(OutOfRange::LowDuty)
        }
    }

    pub fn is_unaccepted(&self, reading: ItemId) -> bool {
        self.out_of_range(reading).is_some() && self.items[reading].result.acceptance().is_none()
    }

    /// R3: the reading that holds a scan. Any reading of its configuration can.
    pub fn hold_on(&self, scan: &Key) -> Option<ItemId> {
        scan.entries()
            .find_map(|entry| match scan.reading_of(entry) {
                Key {
                    kind: Kind::Power, ..
                } => self.holds.get(&self.catalog.entries[entry].config).copied(),
                chain => self
                    .find(&chain)
                    .filter(|&reading| self.is_unaccepted(reading)),
            })
    }
}
