//! M1, KDB 248227 §6: the sets of transmitters that each declared combination stands for.

use std::collections::HashSet;
use std::sync::Arc;

use super::Catalog;
use crate::device::{AntennaId, CombinationId, Device, Exposure, ExposureId, StateId, WifiMember};
use crate::radio::{Band, Dbm, Mode};
use crate::rules::clauses::simultaneous::is_raised;
use crate::rules::ids::{EntryId, FamilyId};

/// One antenna transmitting in one band, as part of a combination.
#[derive(Debug)]
pub struct Chain {
    pub antenna: AntennaId,
    /// 6 GHz is one band here.
    pub band: Band,
    /// DSSS and OFDM, or the spans of 6 GHz, in the exposure's own state. Empty where the band is off in that state.
    pub standalone: Vec<FamilyId>,
    /// The signals that it can use in the combination's state. Never empty.
    pub usable: Vec<EntryId>,
    /// The modes of those signals.
    pub modes: Vec<Mode>,
    /// M5, with the highest tune-up limit first.
    pub raised: Vec<Raised>,
}

/// A signal whose tune-up limit in the combination is above the standalone one.
#[derive(Debug, Clone, Copy)]
pub struct Raised {
    pub entry: EntryId,
    pub standalone: Option<Dbm>,
}

/// Transmitters that are on together in one exposure.
#[derive(Debug, Clone)]
pub struct TransmitterSet {
    pub combination: CombinationId,
    pub exposure: ExposureId,
    /// By antenna, then band.
    pub chains: Vec<Arc<Chain>>,
}

impl TransmitterSet {
    /// M5: the first chain's highest raised signal, if any chain has one.
    pub fn raised(&self) -> Option<Raised> {
        self.chains
            .iter()
            .find_map(|chain| chain.raised.first().copied())
    }
}

/// The power states of an exposure on its own, and of a combination in it.
#[derive(Clone, Copy)]
struct States {
    alone: StateId,
    together: StateId,
}

pub(super) fn transmitter_sets(catalog: &Catalog, device: &Device) -> Vec<TransmitterSet> {
    let mut sets = Vec::new();
    for (index, combination) in device.combinations.iter_enumerated() {
        for &exposure in &combination.exposures {
            let conditions = &device.exposures[exposure];
            let together = combination.state.as_ref().unwrap_or(&conditions.state);
            let (Ok(alone), Ok(together)) = (
                device.state_id(&conditions.state),
                device.state_id(together),
            ) else {
                continue;
            };
            let mut products: Vec<Vec<Arc<Chain>>> = vec![Vec::new()];
            let states = States { alone, together };
            let wifi = (combination.wifi.iter())
                .map(|member| choices(catalog, member, conditions, states));
            let bluetooth = combination.bluetooth.iter().map(|&antenna| {
                let chain = chain(
                    catalog,
                    &Mode::BLUETOOTH,
                    antenna,
                    Band::Bluetooth,
                    conditions,
                    states,
                );
                Vec::from_iter(chain.map(|chain| vec![Arc::new(chain)]))
            });
            for choices in wifi.chain(bluetooth) {
                // A member that cannot transmit in this exposure leaves the others to be evaluated.
                if !choices.is_empty() {
                    let extended = |so_far: &Vec<Arc<Chain>>| {
                        Vec::from_iter(
                            choices
                                .iter()
                                .map(|choice| [so_far.as_slice(), choice].concat()),
                        )
                    };
                    products = products.iter().flat_map(extended).collect();
                }
            }
            let mut seen = HashSet::new();
            for mut chains in products {
                chains.sort_by_key(|chain| (chain.antenna, chain.band));
                chains.dedup_by_key(|chain| (chain.antenna, chain.band));
                let key: Vec<(AntennaId, Band)> = chains
                    .iter()
                    .map(|chain| (chain.antenna, chain.band))
                    .collect();
                let has_several = chains.len() + combination.radios.len() >= 2;
                let set = TransmitterSet {
                    combination: index,
                    exposure,
                    chains,
                };
                if !key.is_empty() && (has_several || set.raised().is_some()) && seen.insert(key) {
                    sets.push(set);
                }
            }
        }
    }
    sets
}

/// The ways in which one member may transmit: in each band, on every subset of two or more chains.
fn choices(
    catalog: &Catalog,
    member: &WifiMember,
    exposure: &Exposure,
    states: States,
) -> Vec<Vec<Arc<Chain>>> {
    // B1 moves the top of U-NII-2C into U-NII-3, and a member of U-NII-2C still uses those channels.
    let uses = |band: Band| {
        member.bands.contains(&band)
            || (band == Band::Unii3 && catalog.aggregated && member.bands.contains(&Band::Unii2C))
    };
    let mut choices = Vec::new();
    for band in Band::BELOW_6_GHZ
        .into_iter()
        .chain([Band::Ghz6])
        .filter(|&band| uses(band))
    {
        let chains = member
            .antennas
            .iter()
            .filter_map(|&antenna| chain(catalog, &member.modes, antenna, band, exposure, states));
        let chains: Vec<Arc<Chain>> = chains.map(Arc::new).collect();
        let fewest = if chains.len() > 1 { 2 } else { 1 };
        for mask in (1u32..1 << chains.len()).filter(|mask| mask.count_ones() >= fewest) {
            let chosen = chains
                .iter()
                .enumerate()
                .filter(|(bit, _)| mask >> bit & 1 == 1);
            choices.push(chosen.map(|(_, chain)| Arc::clone(chain)).collect());
        }
    }
    choices
}

/// `None` if the antenna cannot send in this band while the combination is on.
fn chain(
    catalog: &Catalog,
    modes: &[Mode],
    antenna: AntennaId,
    band: Band,
    exposure: &Exposure,
    states: States,
) -> Option<Chain> {
    let families = |state: StateId| {
        let all = catalog.families_of(antenna, state).iter().copied();
        all.filter(|&family| {
            let own = catalog.families[family].band;
            own.whole() == band && exposure.covers(own)
        })
    };
    let standalone: Vec<FamilyId> = families(states.alone).collect();
    let entries: Vec<EntryId> = families(states.together)
        .flat_map(|family| catalog.entries_of(family))
        .collect();
    let mode = |entry: &EntryId| catalog.entries[*entry].signal.mode;

    // A signal that exists only in the combination is held against the band's standalone limit.
    let band_limit = standalone
        .iter()
        .map(|&family| catalog.band_limit(family))
        .max_by_key(|limit| limit.hundredths());
    let beside_standalone = |&entry: &EntryId| {
        let signal = catalog.entries[entry].signal;
        let alone = standalone
            .first()
            .and_then(|&family| catalog.entry(antenna, catalog.families[family].state, signal));
        Raised {
            entry,
            standalone: alone
                .map(|alone| catalog.entries[alone].limit)
                .or(band_limit),
        }
    };
    let limit = |raised: &Raised| catalog.entries[raised.entry].limit;
    let mut raised: Vec<Raised> = entries
        .iter()
        .map(beside_standalone)
        .filter(|signal| is_raised(limit(signal), signal.standalone))
        .collect();
    raised.sort_by_key(|signal| -limit(signal).hundredths());

    // A list of modes that this band has none of must not mean fewer tests.
    let (listed, others): (Vec<EntryId>, Vec<EntryId>) = entries
        .iter()
        .partition(|entry| modes.contains(&mode(entry)));
    let usable = if listed.is_empty() { others } else { listed };
    let modes = Mode::WIFI
        .into_iter()
        .chain(Mode::BLUETOOTH)
        .filter(|wanted| usable.iter().any(|entry| mode(entry) == *wanted))
        .collect();
    (!usable.is_empty()).then_some(Chain {
        antenna,
        band,
        standalone,
        usable,
        modes,
        raised,
    })
}
