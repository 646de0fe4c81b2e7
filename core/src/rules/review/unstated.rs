//! R6: finds what a profile leaves unstated that could mean fewer tests.

use std::collections::{BTreeMap, BTreeSet};

use index_vec::IndexVec;

use crate::device::{
    AntennaId, Device, ExposureId, ExposureKind, InitialPosition, ModeInBand, StateId,
};
use crate::radio::{Band, Channel, Dbm};
use crate::rules::clauses::six_ghz::is_in_upper_span;
use crate::rules::decided::Decided;
use crate::rules::ids::ResultId;

/// Cheek and tilt, on the left and on the right.
const HEAD_POSITIONS: usize = 4;

/// Antennas, states and exposures are indices into the device's lists.
#[derive(Debug, Clone, PartialEq)]
pub enum Unstated {
    /// Whether the antennas, or Wi-Fi and Bluetooth, transmit together.
    Simultaneous,
    /// A state in use has no row for these, which the antenna has in other states. All are of one
    /// antenna and state.
    ModesInState(Vec<ModeInBand>),
    /// Nothing uses a state that has a higher limit than any in use.
    UnusedState {
        antenna: AntennaId,
        state: StateId,
        band: Band,
        limit: Dbm,
    },
    ListedWithoutJustification {
        exposure: ExposureId,
    },
    FewHeadPositions {
        exposure: ExposureId,
    },
    /// A scan calls for a next channel, and the profile lists none of the band's others.
    OneChannel {
        scan: ResultId,
        others: Vec<Channel>,
    },
}

pub fn find(decided: &Decided<'_>) -> Vec<Unstated> {
    let device = decided.device;
    let mut found = Vec::new();
    let has = |bluetooth: bool| {
        (decided.catalog.families.iter())
            .any(|family| (family.band == Band::Bluetooth) == bluetooth)
    };
    if (device.antennas.len() >= 2 || (has(true) && has(false))) && !device.declares_combinations {
        found.push(Unstated::Simultaneous);
    }
    found.extend(modes_in_states(device));
    found.extend(unused_states(device));
    for (index, exposure) in device
        .exposures
        .iter_enumerated()
        .filter(|(_, exposure)| exposure.justification.is_none())
    {
        if exposure.initial_position == InitialPosition::Listed {
            found.push(Unstated::ListedWithoutJustification { exposure: index });
        }
        if exposure.kind == ExposureKind::Head && exposure.positions.len() < HEAD_POSITIONS {
            found.push(Unstated::FewHeadPositions { exposure: index });
        }
    }
    let mut seen = BTreeSet::new();
    let scans = decided
        .without_next_channel
        .iter()
        .filter(|&&scan| seen.insert(decided.config_of(scan)));
    found.extend(scans.filter_map(|&scan| one_channel(decided, scan)));
    found
}

fn modes_in_states(device: &Device) -> Vec<Unstated> {
    let listed: BTreeSet<ModeInBand> = device
        .indexed_limits()
        .filter_map(|(antenna, state, signal, _)| ModeInBand::of(antenna, state, signal))
        .filter(|mode| mode.band != Band::Bluetooth)
        .collect();
    let in_each_state = |&mode: &ModeInBand| {
        device
            .states
            .indices()
            .map(move |state| ModeInBand { state, ..mode })
    };
    let is_lacking = |mode: &ModeInBand| {
        !listed.contains(mode) && !device.switched_off.contains(mode) && is_in_use(device, mode)
    };
    let lacking: BTreeSet<ModeInBand> = listed
        .iter()
        .flat_map(in_each_state)
        .filter(is_lacking)
        .collect();
    let lacking = Vec::from_iter(lacking);
    let by_state = lacking.chunk_by(|a, b| (a.antenna, a.state) == (b.antenna, b.state));
    by_state
        .map(|modes| Unstated::ModesInState(modes.to_vec()))
        .collect()
}

/// Whether an exposure or a combination would test this mode, if it had a row.
fn is_in_use(device: &Device, wanted: &ModeInBand) -> bool {
    let state = &device.states[wanted.state];
    let in_exposure = device
        .exposures
        .iter()
        .any(|exposure| exposure.state == *state && exposure.covers(wanted.band));
    let combinations = device
        .combinations
        .iter()
        .filter(|combination| combination.state.as_ref() == Some(state));
    in_exposure
        || combinations
            .flat_map(|combination| &combination.wifi)
            .any(|member| {
                member.antennas.contains(&wanted.antenna)
                    && member.bands.contains(&wanted.band.whole())
                    && member.modes.contains(&wanted.mode)
            })
}

/// Whether a state that is in use has no Bluetooth rows for this antenna, and so uses this one's.
pub fn lends_bluetooth(device: &Device, antenna: AntennaId, state: StateId) -> bool {
    let mut in_use = device
        .states
        .iter_enumerated()
        .filter(|(_, name)| device.uses_state(name));
    in_use.any(|(user, _)| device.bluetooth_state(antenna, user) == state)
}

fn unused_states(device: &Device) -> Vec<Unstated> {
    let is_used: IndexVec<StateId, bool> = device
        .states
        .iter()
        .map(|state| device.uses_state(state))
        .collect();
    let mut highest: BTreeMap<(AntennaId, Band, Option<StateId>), Dbm> = BTreeMap::new();
    for (antenna, state, signal, limit) in device.indexed_limits() {
        if let Some(band) = signal.channel.band() {
            let is_used = is_used[state]
                || (band == Band::Bluetooth && lends_bluetooth(device, antenna, state));
            // All the states in use count as one.
            let most = highest
                .entry((antenna, band, Some(state).filter(|_| !is_used)))
                .or_insert(limit);
            most.0 = most.0.max(limit.0);
        }
    }
    let above_those_in_use =
        |(&(antenna, band, unused), &limit): (&(AntennaId, Band, Option<StateId>), &Dbm)| {
            let in_use = highest.get(&(antenna, band, None));
            let is_above = in_use.is_none_or(|in_use| limit.hundredths() > in_use.hundredths());
            is_above.then_some(Unstated::UnusedState {
                antenna,
                state: unused?,
                band,
                limit,
            })
        };
    highest.iter().filter_map(above_those_in_use).collect()
}

fn one_channel(decided: &Decided<'_>, scan: ResultId) -> Option<Unstated> {
    let (device, catalog) = (decided.device, decided.catalog);
    let entry = &catalog.entries[decided.entry_of(scan)];
    let (signal, bandwidth) = (entry.signal, entry.signal.bandwidth);
    let lists_others = catalog.entries.iter().any(|other| {
        (other.family, other.signal.mode, other.signal.bandwidth)
            == (entry.family, signal.mode, bandwidth)
            && other.signal.channel != signal.channel
    });
    let has_no_others =
        device
            .fully_listed
            .contains(&ModeInBand::of(entry.antenna, entry.state, signal)?);
    let usual = (Band::ALL
        .into_iter()
        .flat_map(|band| band.default_channels(bandwidth)))
    .chain(signal.mode.bluetooth_channels());
    let is_upper_span = catalog.families[entry.family].is_upper_span;
    let others: Vec<Channel> = usual
        .filter(|&channel| {
            channel != signal.channel
                && catalog.band_of(channel) == Some(entry.band)
                && is_in_upper_span(channel, &catalog.thresholds) == is_upper_span
                && !device.disables(bandwidth, channel)
        })
        .collect();
    (!lists_others && !has_no_others && !others.is_empty())
        .then_some(Unstated::OneChannel { scan, others })
}
