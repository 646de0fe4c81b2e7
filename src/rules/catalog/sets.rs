//! M1: the sets of transmitters that each declared combination stands for.

use std::collections::HashSet;

use super::{Catalog, EntryId, FamilyId};
use crate::profile::device::{Device, Exposure, WifiMember};
use crate::wifi::{Band, Dbm};

/// One antenna transmitting in one band.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Chain {
    pub antenna: usize,
    pub band: Band,
    /// The combination's member that it belongs to.
    pub member: usize,
    /// DSSS and OFDM, in the exposure's own state.
    pub standalone: Vec<FamilyId>,
    /// Its signals in the combination's state.
    pub entries: Vec<EntryId>,
}

/// Transmitters that are on together in one exposure.
#[derive(Debug, Clone)]
pub struct TransmitterSet {
    pub combination: usize,
    pub exposure: usize,
    /// By antenna, then band.
    pub chains: Vec<Chain>,
    /// M5: a signal whose limit in the combination is above the standalone limit beside it.
    pub raised: Option<(EntryId, Dbm)>,
}

impl Catalog {
    pub(super) fn transmitter_sets(&self, device: &Device) -> Vec<TransmitterSet> {
        let mut sets = Vec::new();
        for (index, combination) in device.combinations.iter().enumerate() {
            for &exposure in &combination.exposures {
                let conditions = &device.exposures[exposure];
                let own = device.state_index(&conditions.state);
                let shared =
                    device.state_index(combination.state.as_ref().unwrap_or(&conditions.state));
                let (Ok(own), Ok(shared)) = (own, shared) else {
                    continue;
                };
                let mut products: Vec<Vec<Chain>> = vec![Vec::new()];
                for member in combination.wifi.iter().enumerate() {
                    let choices = self.choices(member, conditions, [own, shared]);
                    // A member that cannot transmit in this exposure leaves the others to be evaluated.
                    if !choices.is_empty() {
                        products = products
                            .iter()
                            .flat_map(|so_far| {
                                choices
                                    .iter()
                                    .map(move |choice| [so_far.as_slice(), choice].concat())
                            })
                            .collect();
                    }
                }
                let mut seen = HashSet::new();
                for mut chains in products {
                    chains.sort();
                    chains.dedup_by_key(|chain| (chain.antenna, chain.band));
                    let key: Vec<_> = chains
                        .iter()
                        .map(|chain| (chain.antenna, chain.band))
                        .collect();
                    if !chains.is_empty()
                        && chains.len() + combination.radios.len() >= 2
                        && seen.insert(key)
                    {
                        let raised = chains.iter().find_map(|chain| self.raised(chain, own));
                        sets.push(TransmitterSet {
                            combination: index,
                            exposure,
                            chains,
                            raised,
                        });
                    }
                }
            }
        }
        sets
    }

    /// The ways in which one member may transmit: in each band, on every subset of two or more chains.
    fn choices(
        &self,
        (index, member): (usize, &WifiMember),
        exposure: &Exposure,
        [own, shared]: [usize; 2],
    ) -> Vec<Vec<Chain>> {
        // B1 moves the top of U-NII-2C into U-NII-3, and a member of U-NII-2C still uses those channels.
        let uses = |band: Band| {
            member.bands.contains(&band)
                || (band == Band::Unii3 && self.aggregated && member.bands.contains(&Band::Unii2C))
        };
        let mut choices = Vec::new();
        for band in Band::EVALUATED
            .into_iter()
            .filter(|&band| uses(band) && exposure.covers(band))
        {
            let chain = |&antenna: &usize| {
                let families = |state: usize| {
                    self.families_of(antenna, state)
                        .filter(|&family| self.families[family].band == band)
                };
                let standalone: Vec<FamilyId> = families(own).collect();
                let entries: Vec<EntryId> = families(shared)
                    .flat_map(|family| self.entries_of(family))
                    .collect();
                (!standalone.is_empty() && !entries.is_empty()).then_some(Chain {
                    antenna,
                    band,
                    member: index,
                    standalone,
                    entries,
                })
            };
            let chains: Vec<Chain> = member.antennas.iter().filter_map(chain).collect();
            let fewest = if chains.len() > 1 { 2 } else { 1 };
            for mask in (1u32..1 << chains.len()).filter(|mask| mask.count_ones() >= fewest) {
                let chosen = chains
                    .iter()
                    .enumerate()
                    .filter(|(bit, _)| mask >> bit & 1 == 1);
                choices.push(chosen.map(|(_, chain)| chain.clone()).collect());
            }
        }
        choices
    }

    /// A signal that exists only in the combination is held against the band's standalone limit.
    fn raised(&self, chain: &Chain, own: usize) -> Option<(EntryId, Dbm)> {
        let band_limit = Dbm(chain
            .standalone
            .iter()
            .map(|&family| self.band_limit(family).0)
            .fold(f64::MIN, f64::max));
        chain.entries.iter().find_map(|&entry| {
            let alone = self.entry(chain.antenna, own, self.entries[entry].signal);
            let standalone = alone.map_or(band_limit, |alone| self.entries[alone].limit);
            (self.entries[entry].limit.hundredths() > standalone.hundredths())
                .then_some((entry, standalone))
        })
    }
}
