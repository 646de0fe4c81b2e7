//! What follows from the profile alone, worked out once per device: B1, C1, P1 to P3, X3 and M1.
//!
//! Everything is numbered, so that the rules handle indices and no names.

mod configurations;
mod sets;

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::Range;

pub use sets::{Chain, TransmitterSet};

use super::formulas::Exclusion;
use super::{Configuration, Thresholds};
use crate::profile::device::{Device, ExclusionRule, InitialPosition};
use crate::wifi::{Band, CalibrationPoint, Channel, Dbm, Mm, Mw, Signal};

pub type EntryId = usize;
pub type ConfigId = usize;
pub type FamilyId = usize;
pub type PlaceId = usize;

/// One signal of one antenna in one power state.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub antenna: usize,
    pub state: usize,
    pub signal: Signal,
    pub limit: Dbm,
    pub band: Band,
    pub config: ConfigId,
    pub family: FamilyId,
}

impl Entry {
    pub fn calibration(&self) -> CalibrationPoint {
        CalibrationPoint::of(self.band, self.signal.channel)
    }
}

/// A configuration or, in the draft, a pool of equivalent ones.
#[derive(Debug, Clone)]
pub struct Config {
    pub members: Vec<Configuration>,
    /// Higher rates at the same limit.
    pub folded: Vec<Configuration>,
    pub limit: Dbm,
    pub limit_mw: Mw,
    pub entries: Vec<EntryId>,
    /// Those on its default channels.
    pub defaults: Vec<EntryId>,
    pub mid_band: MidBand,
}

/// Twice a channel number, since mid-band may fall between two channels.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct MidBand(u16);

impl MidBand {
    pub fn at(channel: Channel) -> Self {
        Self(2 * channel.0)
    }

    pub fn distance(self, channel: Channel) -> u16 {
        self.0.abs_diff(2 * channel.0)
    }

    pub fn mhz(self) -> f64 {
        Channel(self.0 / 2).centre().0 + 2.5 * f64::from(self.0 % 2)
    }
}

/// The configurations of one band on one antenna in one state; DSSS and OFDM apart.
#[derive(Debug, Clone)]
pub struct Family {
    pub antenna: usize,
    pub state: usize,
    pub band: Band,
    pub dsss: bool,
    /// In the order of C1.
    pub configs: Range<ConfigId>,
    pub calibrations: Vec<CalibrationPoint>,
    /// How many scans a position would take with no reduction.
    pub unreduced_scans: usize,
}

impl Family {
    pub fn initial(&self) -> ConfigId {
        self.configs.start
    }
}

/// A position in an exposure.
#[derive(Debug, Clone, Copy)]
pub struct Place {
    pub exposure: usize,
    pub position: usize,
}

/// How far a reduction reaches.
#[derive(Debug, Clone)]
pub struct Scope {
    pub antenna: usize,
    pub exposure: usize,
    pub places: Range<PlaceId>,
    pub fixed: bool,
    pub families: Range<FamilyId>,
}

#[derive(Debug, Clone, Default)]
pub struct Catalog {
    /// B1
    pub aggregated: bool,
    pub entries: Vec<Entry>,
    pub configs: Vec<Config>,
    pub families: Vec<Family>,
    pub places: Vec<Place>,
    /// By exposure.
    pub places_of: Vec<Range<PlaceId>>,
    pub scopes: Vec<Scope>,
    /// P1
    pub default_readings: Vec<EntryId>,
    /// M1
    pub sets: Vec<TransmitterSet>,
    by_signal: HashMap<(usize, usize, Signal), EntryId>,
    families_of: BTreeMap<(usize, usize), Range<FamilyId>>,
    excluded: HashSet<(PlaceId, ConfigId)>,
}

impl Catalog {
    pub fn of(device: &Device) -> &Self {
        device.catalog.get_or_init(|| {
            let mut catalog = Self {
                aggregated: aggregates_band_gap(device),
                ..Self::default()
            };
            catalog.add_families(device);
            catalog.add_scopes(device);
            catalog.default_readings = catalog.default_readings(device);
            catalog.excluded = catalog.exclusions(device);
            catalog.sets = catalog.transmitter_sets(device);
            catalog
        })
    }

    /// B1: with the band gap aggregated, channels from 132 up belong to U-NII-3.
    pub fn band_of(&self, channel: Channel) -> Option<Band> {
        match channel.band()? {
            Band::Unii2C if self.aggregated && channel.0 >= 132 => Some(Band::Unii3),
            band => Some(band),
        }
    }

    pub fn entry(&self, antenna: usize, state: usize, signal: Signal) -> Option<EntryId> {
        self.by_signal.get(&(antenna, state, signal)).copied()
    }

    pub fn families_of(&self, antenna: usize, state: usize) -> Range<FamilyId> {
        self.families_of
            .get(&(antenna, state))
            .cloned()
            .unwrap_or_default()
    }

    pub fn find(&self, mut among: Range<FamilyId>, band: Band, dsss: bool) -> Option<FamilyId> {
        among.find(|&family| {
            (self.families[family].band, self.families[family].dsss) == (band, dsss)
        })
    }

    /// A band's limit is its initial configuration's.
    pub fn band_limit(&self, family: FamilyId) -> Dbm {
        self.configs[self.families[family].initial()].limit
    }

    /// The lower of two OFDM bands' limits, in hundredths of a dB.
    pub fn lower_limit(&self, among: &Range<FamilyId>, bands: [Band; 2]) -> Option<i64> {
        let families = bands
            .into_iter()
            .filter_map(|band| self.find(among.clone(), band, false));
        families
            .map(|family| self.band_limit(family).hundredths())
            .min()
    }

    pub fn entries_of(&self, family: FamilyId) -> impl Iterator<Item = EntryId> {
        self.families[family]
            .configs
            .clone()
            .flat_map(|config| self.configs[config].entries.iter().copied())
    }

    /// `None` where the profile leaves the antenna out.
    pub fn distance(&self, device: &Device, place: PlaceId, antenna: usize) -> Option<Mm> {
        let Place { exposure, position } = self.places[place];
        device.exposures[exposure].positions[position].distance_mm[antenna].map(Mm)
    }

    pub fn is_excluded(&self, place: PlaceId, config: ConfigId) -> bool {
        self.excluded.contains(&(place, config))
    }

    /// X1 or X2 for one signal at its own limit. `None` where neither applies.
    pub fn exclusion(&self, device: &Device, place: PlaceId, entry: EntryId) -> Option<Exclusion> {
        let Entry {
            antenna,
            signal,
            limit,
            ..
        } = self.entries[entry];
        let distance = self.distance(device, place, antenna)?;
        let thresholds = Thresholds::of(
            device.rule_set,
            device.exposures[self.places[place].exposure].grams(),
        );
        let frequency = signal.channel.centre();
        match device.exclusion {
            ExclusionRule::Kdb447498 => Some(Exclusion::kdb_447498(
                frequency,
                limit.mw(),
                distance,
                &thresholds,
            )),
            ExclusionRule::Section1307 => {
                let gain = device.antennas[antenna].gain_dbi?;
                Some(Exclusion::section_1307(
                    frequency,
                    limit.mw(),
                    gain,
                    distance,
                    &thresholds,
                ))
            }
            ExclusionRule::None => None,
        }
    }

    fn add_scopes(&mut self, device: &Device) {
        for (index, exposure) in device.exposures.iter().enumerate() {
            let start = self.places.len();
            self.places
                .extend((0..exposure.positions.len()).map(|position| Place {
                    exposure: index,
                    position,
                }));
            let places = start..self.places.len();
            self.places_of.push(places.clone());
            let fixed = exposure.initial_position == InitialPosition::Off;
            let reaches: Vec<Range<PlaceId>> = if fixed {
                places.map(|place| place..place + 1).collect()
            } else {
                vec![places]
            };
            for antenna in 0..device.antennas.len() {
                let families = device
                    .state_index(&exposure.state)
                    .map_or(0..0, |state| self.families_of(antenna, state));
                for places in reaches.iter().cloned() {
                    self.scopes.push(Scope {
                        antenna,
                        exposure: index,
                        places,
                        fixed,
                        families: families.clone(),
                    });
                }
            }
        }
    }

    /// X3: a position is excluded for a configuration only if every channel is. One that is excluded
    /// for the initial configuration is excluded for the subsequent ones.
    fn exclusions(&self, device: &Device) -> HashSet<(PlaceId, ConfigId)> {
        let mut excluded = HashSet::new();
        for scope in &self.scopes {
            for place in scope.places.clone() {
                let on_every_channel = |config: ConfigId| {
                    let mut entries = self.configs[config].entries.iter();
                    entries.all(|&entry| {
                        self.exclusion(device, place, entry)
                            .is_some_and(|x| x.excluded)
                    })
                };
                for family in &self.families[scope.families.clone()] {
                    let for_initial = on_every_channel(family.initial());
                    let configs = family
                        .configs
                        .clone()
                        .filter(|&config| for_initial || on_every_channel(config));
                    excluded.extend(configs.map(|config| (place, config)));
                }
            }
        }
        excluded
    }

    /// P1: each band's initial configuration and its equivalents, in each state that an exposure uses.
    fn default_readings(&self, device: &Device) -> Vec<EntryId> {
        let mut readings = Vec::new();
        for (id, family) in self.families.iter().enumerate() {
            let used = device
                .exposures
                .iter()
                .any(|exposure| exposure.state == device.states[family.state]);
            let lower = self.lower_limit(
                &self.families_of(family.antenna, family.state),
                [Band::Unii1, Band::Unii2A],
            );
            let reduced_channel_50 =
                family.band == Band::Unii1And2A && Some(self.band_limit(id).hundredths()) < lower;
            if !used || reduced_channel_50 {
                continue;
            }
            let initial = &self.configs[family.initial()];
            readings.extend(&initial.defaults);
            for other in self.configs[family.configs.clone()].iter().skip(1) {
                if other.is_equivalent_to(initial) {
                    readings.extend(&other.defaults);
                }
            }
        }
        readings
    }
}

/// B1
fn aggregates_band_gap(device: &Device) -> bool {
    device.aggregate_band_gap
        && device
            .indexed_limits()
            .any(|(_, _, signal, _)| signal.channel.is_band_gap())
        && device
            .exposures
            .iter()
            .all(|exposure| exposure.covers(Band::Unii2C) == exposure.covers(Band::Unii3))
}
