//! What follows from the profile alone, worked out once per device: B1, C1, P1 to P3, X3, M1, A1, BT1
//! and G2.

mod configurations;
mod places;
mod sets;

use std::collections::BTreeMap;

use index_vec::IndexVec;
pub use places::{Estimate, Place, Scope, exclusion};
use rustc_hash::{FxHashMap, FxHashSet};
pub use sets::{Chain, Raised, TransmitterSet};

use super::clauses::bands;
use super::clauses::channels::{ChannelLimit, MidBand};
use super::clauses::configurations::are_equivalent;
use super::ids::{ConfigId, EntryId, FamilyId, PlaceId};
use super::{Configuration, Thresholds};
use crate::device::{AntennaId, Device, ExposureId, PositionId, Quantity, StateId};
use crate::radio::{Band, Bandwidth, CalibrationPoint, Channel, Dbm, Mm, Mw, Signal};
use crate::rules::RuleSet;

/// An entry of the power table: one signal of one antenna in one power state.
#[derive(Debug, Clone, Copy)]
pub struct Entry {
    pub antenna: AntennaId,
    pub state: StateId,
    pub signal: Signal,
    pub limit: Dbm,
    /// The duty that it is scaled to.
    pub full_duty_pct: f64,
    /// After rule B1.
    pub band: Band,
    pub config: ConfigId,
    pub family: FamilyId,
}

impl Entry {
    pub fn calibration(&self) -> CalibrationPoint {
        CalibrationPoint::of(self.band, self.signal.channel)
    }
}

/// A test configuration.
#[derive(Debug, Clone)]
pub struct Config {
    pub family: FamilyId,
    /// Several where the draft pools equivalent modes, or where 802.11b's rate differs by channel.
    pub members: Vec<Configuration>,
    /// Other rates, and resource units, that it stands for.
    pub folded: Vec<Configuration>,
    pub limit: Dbm,
    pub limit_mw: Mw,
    pub channels: Vec<ChannelLimit>,
    /// Its entries on its default channels.
    pub defaults: Vec<EntryId>,
    pub mid_band: MidBand,
}

impl Config {
    pub fn bandwidth(&self) -> Bandwidth {
        self.members[0].bandwidth
    }

    pub fn entries(&self) -> impl Iterator<Item = EntryId> + Clone {
        self.channels.iter().map(|channel| channel.entry)
    }

    pub fn pools_modes(&self) -> bool {
        self.members
            .iter()
            .any(|member| member.mode != self.members[0].mode)
    }

    fn is_equivalent_to(&self, other: &Self) -> bool {
        are_equivalent([self, other].map(|config| (config.members[0], config.limit)))
    }
}

/// The DSSS or the OFDM modes of one band or one span of 6 GHz, or the Bluetooth modes, on one antenna
/// in one power state.
#[derive(Debug, Clone)]
pub struct Family {
    pub antenna: AntennaId,
    pub state: StateId,
    pub band: Band,
    pub dsss: bool,
    /// H2: whether it is the upper of the two spans of U-NII-5.
    pub is_upper_span: bool,
    /// In the order of C1. Never empty.
    pub configs: Vec<ConfigId>,
    pub calibrations: Vec<CalibrationPoint>,
    /// How many scans a position would take with no reduction.
    pub unreduced_scans: usize,
}

impl Family {
    pub fn initial(&self) -> ConfigId {
        self.configs[0]
    }
}

#[derive(Debug, Clone)]
pub struct Catalog {
    pub rule_set: RuleSet,
    /// Those for 1 g, which also hold the thresholds that depend on no mass.
    pub thresholds: Thresholds,
    /// B1
    pub aggregated: bool,
    pub entries: IndexVec<EntryId, Entry>,
    pub configs: IndexVec<ConfigId, Config>,
    pub families: IndexVec<FamilyId, Family>,
    pub places: IndexVec<PlaceId, Place>,
    pub places_of: IndexVec<ExposureId, IndexVec<PositionId, PlaceId>>,
    /// Each after those that decide it.
    pub scopes: Vec<Scope>,
    /// P1, BT1
    pub default_readings: Vec<EntryId>,
    /// M1
    pub sets: Vec<TransmitterSet>,
    by_signal: FxHashMap<(AntennaId, StateId, Signal), EntryId>,
    /// With the Bluetooth of the default state, where a state has none of its own.
    families_of: BTreeMap<(AntennaId, StateId), Vec<FamilyId>>,
    states: IndexVec<ExposureId, Option<StateId>>,
    excluded: FxHashSet<(PlaceId, ConfigId)>,
    estimates: FxHashMap<(PlaceId, FamilyId), Estimate>,
}

impl Catalog {
    pub fn new(device: &Device, rule_set: RuleSet) -> Self {
        let mut catalog = Self {
            rule_set,
            thresholds: Thresholds::of(rule_set, Quantity::Sar1g),
            aggregated: aggregates_band_gap(device),
            entries: IndexVec::new(),
            configs: IndexVec::new(),
            families: IndexVec::new(),
            places: IndexVec::new(),
            places_of: IndexVec::new(),
            scopes: Vec::new(),
            default_readings: Vec::new(),
            sets: Vec::new(),
            by_signal: FxHashMap::default(),
            families_of: BTreeMap::new(),
            states: (device.exposures.iter())
                .map(|exposure| device.state_id(&exposure.state).ok())
                .collect(),
            excluded: FxHashSet::default(),
            estimates: FxHashMap::default(),
        };
        configurations::add_families(&mut catalog, device);
        places::add_scopes(&mut catalog, device);
        catalog.default_readings = default_readings(&catalog);
        catalog.excluded = places::exclusions(&catalog, device);
        places::add_spans(&mut catalog, device);
        catalog.sets = sets::transmitter_sets(&catalog, device);
        if !catalog.sets.is_empty() {
            catalog.estimates = places::estimates(&catalog, device);
        }
        catalog
    }

    /// The band that rule B1 puts a channel in on this device.
    pub fn band_of(&self, channel: Channel) -> Option<Band> {
        bands::band_of(channel, self.aggregated)
    }

    pub fn entry(&self, antenna: AntennaId, state: StateId, signal: Signal) -> Option<EntryId> {
        self.by_signal.get(&(antenna, state, signal)).copied()
    }

    pub fn channel_limit(&self, entry: EntryId) -> ChannelLimit {
        let Entry { signal, limit, .. } = self.entries[entry];
        ChannelLimit {
            entry,
            mode: signal.mode,
            channel: signal.channel,
            limit,
        }
    }

    pub fn families_of(&self, antenna: AntennaId, state: StateId) -> &[FamilyId] {
        self.families_of
            .get(&(antenna, state))
            .map_or(&[], Vec::as_slice)
    }

    /// What an antenna can send in an exposure's power state.
    pub fn families_in(&self, antenna: AntennaId, exposure: ExposureId) -> &[FamilyId] {
        self.states[exposure].map_or(&[], |state| self.families_of(antenna, state))
    }

    /// The scopes of each antenna in each exposure: one, or one for each fixed position.
    pub fn scopes_by_exposure(&self) -> impl Iterator<Item = &[Scope]> {
        (self.scopes).chunk_by(|a, b| (a.antenna, a.exposure) == (b.antenna, b.exposure))
    }

    /// G2: how far the antenna is from this side, if that waives it.
    pub fn far_side(&self, place: PlaceId, antenna: AntennaId) -> Option<Mm> {
        self.places[place].far_side[antenna]
    }

    /// Not for 6 GHz, where a band may have two.
    pub fn find(&self, among: &[FamilyId], band: Band, dsss: bool) -> Option<FamilyId> {
        let is_wanted = |family: &Family| (family.band, family.dsss) == (band, dsss);
        among
            .iter()
            .copied()
            .find(|&family| is_wanted(&self.families[family]))
    }

    pub fn initial(&self, family: FamilyId) -> &Config {
        &self.configs[self.families[family].initial()]
    }

    /// A band's tune-up limit is its initial configuration's.
    pub fn band_limit(&self, family: FamilyId) -> Dbm {
        self.initial(family).limit
    }

    /// The lower of the tune-up limits of U-NII-1 and U-NII-2A.
    pub fn lower_limit_beside_channel_50(&self, among: &[FamilyId]) -> Option<Dbm> {
        let families = [Band::Unii1, Band::Unii2A]
            .into_iter()
            .filter_map(|band| self.find(among, band, false));
        families
            .map(|family| self.band_limit(family))
            .min_by_key(|limit| limit.hundredths())
    }

    /// Without those at rates that another stands for.
    pub fn entries_of(&self, family: FamilyId) -> impl Iterator<Item = EntryId> {
        self.families[family]
            .configs
            .iter()
            .flat_map(|&config| self.configs[config].entries())
    }

    /// `None` where the profile leaves the antenna out.
    pub fn distance(&self, place: PlaceId, antenna: AntennaId) -> Option<Mm> {
        self.places[place].distance_mm[antenna].map(Mm)
    }

    /// X3
    pub fn is_excluded(&self, place: PlaceId, config: ConfigId) -> bool {
        self.excluded.contains(&(place, config))
    }

    /// M2. `None` where the profile leaves the antenna out, or G2 waives the side.
    pub fn estimate(&self, place: PlaceId, family: FamilyId) -> Option<Estimate> {
        self.estimates.get(&(place, family)).copied()
    }
}

/// P1, KDB 248227 §4: each band's initial configuration and its equivalents, in each state that an
/// exposure uses. BT1: the one Bluetooth mode that is tested.
fn default_readings(catalog: &Catalog) -> Vec<EntryId> {
    let mut readings = Vec::new();
    for (id, family) in catalog.families.iter_enumerated() {
        let is_used = (catalog.states.indices())
            .any(|exposure| catalog.families_in(family.antenna, exposure).contains(&id));
        let lower = catalog
            .lower_limit_beside_channel_50(catalog.families_of(family.antenna, family.state));
        let is_read = family.band != Band::Unii1And2A
            || lower.is_none_or(|lower| bands::reads_channel_50(catalog.band_limit(id), lower));
        if is_used && is_read {
            let initial = catalog.initial(id);
            let others = family.configs[1..]
                .iter()
                .map(|&config| &catalog.configs[config]);
            readings.extend(&initial.defaults);
            readings.extend(
                others
                    .filter(|other| {
                        family.band != Band::Bluetooth && other.is_equivalent_to(initial)
                    })
                    .flat_map(|other| &other.defaults),
            );
        }
    }
    readings
}

/// B1, KDB 248227 §3.3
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
