//! What the profile itself leaves out.

use std::collections::BTreeSet;

use super::words::list;
use crate::device::{AntennaId, Combination, RadioId, StateId};
use crate::radio::{Band, Mode};
use crate::rules::decided::Decided;

pub fn sentences(decided: &Decided<'_>) -> Vec<String> {
    let mut sentences = Vec::new();
    for exposure in &decided.device.exposures {
        let mut bands: Vec<Band> = decided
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
        for (index, antenna) in decided.device.antennas.iter_enumerated() {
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
    sentences.extend(bluetooth_modes_left_out(decided));
    sentences.extend(never_combined(decided));
    sentences
}

/// A state with any Bluetooth row of its own takes none from the default state.
fn bluetooth_modes_left_out(decided: &Decided<'_>) -> Vec<String> {
    let device = decided.device;
    let modes: BTreeSet<(AntennaId, StateId, Mode)> = (decided.catalog.entries.iter())
        .filter(|entry| entry.band == Band::Bluetooth)
        .map(|entry| (entry.antenna, entry.state, entry.signal.mode))
        .collect();
    let left_out = |&(antenna, state): &(AntennaId, StateId)| {
        let is_lacking = |&mode: &Mode| {
            !modes.contains(&(antenna, state, mode))
                && modes
                    .iter()
                    .any(|other| (other.0, other.2) == (antenna, mode))
        };
        let (lacking, name) = (
            list(Mode::BLUETOOTH.into_iter().filter(is_lacking)),
            &device.states[state],
        );
        (device.uses_state(name) && !lacking.is_empty()).then(|| {
            format!(
                "In power state {name}, antenna {} has no power for Bluetooth {lacking}, which is taken to be off there.",
                decided.antenna_name(antenna)
            )
        })
    };
    device
        .with_bluetooth_rows
        .iter()
        .filter_map(left_out)
        .collect()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Transmitter {
    Wifi(AntennaId),
    Bluetooth(AntennaId),
    Radio(RadioId),
}

impl Transmitter {
    fn is_in(self, combination: &Combination) -> bool {
        match self {
            Self::Wifi(antenna) => combination
                .wifi
                .iter()
                .any(|member| member.antennas.contains(&antenna)),
            Self::Bluetooth(antenna) => combination.bluetooth.contains(&antenna),
            Self::Radio(radio) => combination.radios.contains(&radio),
        }
    }

    fn name(self, decided: &Decided<'_>) -> String {
        match self {
            Self::Wifi(antenna) => decided.antenna_name(antenna).to_owned(),
            Self::Bluetooth(antenna) => format!("Bluetooth on {}", decided.antenna_name(antenna)),
            Self::Radio(radio) => decided.device.radios[radio].name.clone(),
        }
    }
}

/// R6: a list of combinations is taken as complete, so the report says what it leaves out.
fn never_combined(decided: &Decided<'_>) -> Option<String> {
    let device = decided.device;
    let own: BTreeSet<Transmitter> = (decided.catalog.families.iter())
        .map(|family| match family.band {
            Band::Bluetooth => Transmitter::Bluetooth(family.antenna),
            _ => Transmitter::Wifi(family.antenna),
        })
        .collect();
    let all = || {
        own.iter()
            .copied()
            .chain(device.radios.indices().map(Transmitter::Radio))
    };
    let pairs = own.iter().flat_map(|&first| {
        all()
            .filter(move |&second| second > first)
            .map(move |second| [first, second])
    });
    let are_combined = |pair: &[Transmitter; 2]| {
        (device.combinations.iter())
            .any(|combination| pair.iter().all(|one| one.is_in(combination)))
    };
    let pairs = list(
        pairs
            .filter(|pair| !are_combined(pair))
            .map(|[first, second]| {
                format!("{} with {}", first.name(decided), second.name(decided))
            }),
    );
    (device.declares_combinations && !pairs.is_empty())
        .then(|| format!("The profile says that these never transmit together: {pairs}."))
}
