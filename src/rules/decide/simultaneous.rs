//! Simultaneous transmission and MIMO: M3 to M5.

use std::cmp::Reverse;
use std::collections::HashSet;

use super::{Campaign, Contribution, Need};
use crate::profile::device::RadioSar;
use crate::results::Kind;
use crate::rules::catalog::{Chain, EntryId, MidBand, PlaceId, TransmitterSet};
use crate::rules::evidence::{ItemId, Key};
use crate::rules::{Pair, Rule, formulas};
use crate::wifi::{Mm, Mw, round_half_up};

/// One set of transmitters at one position.
#[derive(Debug)]
pub struct Evaluation<'a> {
    pub set: &'a TransmitterSet,
    pub place: PlaceId,
    /// One for each chain; empty while undecided.
    pub shares: Vec<Contribution>,
    pub radios: Vec<(usize, RadioSar)>,
    pub sum: f64,
    /// Empty if the ratio was not tried.
    pub pairs: Vec<Pair>,
    pub settlement: Settlement,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Settlement {
    Undecided,
    Sum,
    Ratio,
    /// This chain is to be scanned on its own first.
    NeedsPeak(usize),
    /// A combined or a volume step is to come.
    Due(Kind),
    Measured(ItemId),
}

impl<'a> Campaign<'a> {
    /// M1: each set at each position of its exposure.
    pub(super) fn simultaneous(&mut self) {
        let (catalog, device) = (self.catalog, self.device);
        let mut scanning_for_peak = HashSet::new();
        for set in &catalog.sets {
            for place in catalog.places_of[set.exposure].clone() {
                let radio = |&radio: &usize| {
                    Some((
                        radio,
                        device.radios[radio].at(set.exposure, catalog.places[place].position)?,
                    ))
                };
                let radios = device.combinations[set.combination]
                    .radios
                    .iter()
                    .filter_map(radio);
                let radios: Vec<_> = radios.filter(|(_, sar)| sar.reported_w_kg > 0.0).collect();
                let tested_here = set
                    .chains
                    .iter()
                    .any(|chain| catalog.distance(device, place, chain.antenna).is_some());
                if !tested_here || set.chains.len() + radios.len() < 2 {
                    continue;
                }
                let shares: Option<Vec<_>> = set
                    .chains
                    .iter()
                    .map(|chain| self.contribution(chain, place))
                    .collect();
                let shares = shares.unwrap_or_default();
                let mut case = Evaluation {
                    set,
                    place,
                    shares,
                    radios,
                    sum: 0.0,
                    pairs: Vec::new(),
                    settlement: Settlement::Undecided,
                };
                if !case.shares.is_empty() {
                    case.settlement = self.settle(&mut case, &mut scanning_for_peak);
                }
                if matches!(
                    case.settlement,
                    Settlement::Undecided
                        | Settlement::NeedsPeak(_)
                        | Settlement::Due(Kind::Combined)
                ) {
                    for &family in set.chains.iter().flat_map(|chain| &chain.standalone) {
                        self.mark_unfinished(family, place);
                    }
                }
                if self.keeps_findings {
                    self.evaluations.push(case);
                }
            }
        }
    }

    /// M3: a sum within the limit settles it, or else the ratio of every pair; M5 allows neither.
    /// M4: otherwise measure.
    fn settle(
        &mut self,
        case: &mut Evaluation<'a>,
        scanning_for_peak: &mut HashSet<PlaceId>,
    ) -> Settlement {
        let thresholds = self.thresholds(case.place);
        let from_radios: f64 = case
            .radios
            .iter()
            .map(|(_, sar)| round_half_up(sar.reported_w_kg, 3))
            .sum();
        let sum = |value: fn(&Contribution) -> f64| {
            round_half_up(case.shares.iter().map(value).sum::<f64>() + from_radios, 3)
        };
        let sum_before_peak_scans =
            sum(|share| share.replaced.map_or(share.value, |(_, stood_in)| stood_in));
        case.sum = sum(|share| share.value);
        let may_exclude = case.set.raised.is_none();
        if sum_before_peak_scans > thresholds.limit || !may_exclude {
            for (scan, _) in case.shares.iter().filter_map(|share| share.replaced) {
                self.calls[scan] = Some(Rule::M3.into());
            }
        }
        if may_exclude && case.sum <= thresholds.limit {
            return Settlement::Sum;
        }
        if may_exclude {
            case.pairs = self
                .pairs(case, thresholds.separation_ratio)
                .unwrap_or_default();
            if !case.pairs.is_empty() && case.pairs.iter().all(|pair| pair.excluded) {
                return Settlement::Ratio;
            }
        }

        let rule = if may_exclude { Rule::M4 } else { Rule::M5 };
        let key = self.measurement_of(case);
        if let Some(scan) = self
            .evidence
            .joint_scans(case.place)
            .iter()
            .copied()
            .find(|&scan| self.answers(scan, &key))
        {
            self.calls[scan].get_or_insert(rule.into());
            return Settlement::Measured(scan);
        }
        // A volume's common grid needs the peaks too.
        let unscanned = (0..case.shares.len()).filter(|&chain| case.shares[chain].scan().is_none());
        if let Some(chain) =
            unscanned.max_by(|&a, &b| case.shares[a].value.total_cmp(&case.shares[b].value))
            && (may_exclude || key.kind == Kind::Volume)
        {
            // One at a time, since each scan may bring the sum within the limit.
            if scanning_for_peak.insert(case.place) {
                let family = case.shares[chain].family;
                let initial = &self.catalog.configs[self.catalog.families[family].initial()];
                self.require_readings(&initial.defaults, Rule::P4);
                if let Some(entry) = self.first_channel(family) {
                    self.require(Key::scan(Kind::Sar, entry, case.place), Rule::M3);
                }
            }
            return Settlement::NeedsPeak(chain);
        }
        let kind = key.kind;
        if self.require_all(key.entries().map(|entry| key.reading_of(entry)), Rule::P4) {
            self.need(Need {
                key,
                call: rule.into(),
                peaks: case.shares.iter().filter_map(Contribution::scan).collect(),
            });
        }
        Settlement::Due(kind)
    }

    /// `None` unless every transmitter's peak is known.
    fn pairs(&self, case: &Evaluation<'a>, most: f64) -> Option<Vec<Pair>> {
        let wifi = case.shares.iter().map(|share| {
            Some((
                share.value,
                self.evidence.items[share.scan()?].result.peak_mm()?,
            ))
        });
        let radios = case
            .radios
            .iter()
            .map(|(_, sar)| Some((sar.reported_w_kg, sar.peak_mm?)));
        let peaks: Vec<(f64, [f64; 2])> = wifi.chain(radios).collect::<Option<_>>()?;
        let indices =
            (0..peaks.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        let pair = |shares: [usize; 2]| {
            let [(r1, [x1, y1]), (r2, [x2, y2])] = shares.map(|share| peaks[share]);
            let distance_mm = (x1 - x2).hypot(y1 - y2);
            let ratio = formulas::separation_ratio(r1, r2, Mm(distance_mm));
            Pair {
                shares,
                distance_mm,
                ratio,
                excluded: ratio.is_some_and(|ratio| ratio <= most),
            }
        };
        Some(indices.map(pair).collect())
    }

    /// M4: one scan with all on where the chains can send one signal, and volume scans otherwise.
    fn measurement_of(&self, case: &Evaluation<'a>) -> Key {
        let (catalog, chains) = (self.catalog, &case.set.chains);
        let usable = |chain: &Chain| -> Vec<EntryId> {
            let modes = &self.device.combinations[case.set.combination].wifi[chain.member].modes;
            let allowed: Vec<EntryId> = chain
                .entries
                .iter()
                .copied()
                .filter(|&entry| modes.contains(&catalog.entries[entry].signal.mode))
                .collect();
            if allowed.is_empty() {
                chain.entries.clone()
            } else {
                allowed
            }
        };
        let usable: Vec<Vec<EntryId>> = chains.iter().map(usable).collect();
        let on_all_chains = |&entry: &EntryId| -> Option<Vec<EntryId>> {
            let signal = catalog.entries[entry].signal;
            usable
                .iter()
                .map(|own| {
                    own.iter()
                        .copied()
                        .find(|&other| catalog.entries[other].signal == signal)
                })
                .collect()
        };
        let hottest = self
            .evidence
            .highest(case.shares.iter().filter_map(Contribution::scan));
        let together = self
            .worst_case(usable[0].iter().filter_map(on_all_chains), hottest)
            .filter(|_| case.radios.is_empty());
        let kind = if together.is_some() {
            Kind::Combined
        } else {
            Kind::Volume
        };
        let mut with = together.unwrap_or_else(|| {
            let alone = |(own, share): (&Vec<EntryId>, &Contribution)| {
                self.worst_case(own.iter().map(|&entry| vec![entry]), share.scan())
            };
            usable
                .iter()
                .zip(&case.shares)
                .filter_map(alone)
                .flatten()
                .collect()
        });

        with.sort_unstable();
        let entry = with.remove(0);
        Key {
            with,
            radios: case.radios.iter().map(|&(radio, _)| radio).collect(),
            ..Key::scan(kind, entry, case.place)
        }
    }

    /// The signal that gave the highest standalone R here, if it is among the choices and the other
    /// chains are not turned down further on it. Otherwise the first by C1 over all chains, on the
    /// channel nearest to that one, or to mid-band.
    fn worst_case(
        &self,
        choices: impl Iterator<Item = Vec<EntryId>>,
        hottest: Option<ItemId>,
    ) -> Option<Vec<EntryId>> {
        let entries = &self.catalog.entries;
        let hottest = hottest.map(|scan| self.entry_of(scan));
        let choices: Vec<Vec<EntryId>> = choices.collect();
        let shortfall = |choice: &[EntryId], chain: usize| {
            let limit = |choice: &[EntryId]| entries[choice[chain]].limit.hundredths();
            choices.iter().map(|other| limit(other)).max().unwrap_or(0) - limit(choice)
        };
        let keeps_hottest = |choice: &[EntryId]| {
            let own = choice.iter().position(|&entry| Some(entry) == hottest);
            own.is_some_and(|own| {
                (0..choice.len()).all(|chain| shortfall(choice, chain) <= shortfall(choice, own))
            })
        };
        let best = choices.iter().min_by_key(|choice| {
            let first = &entries[choice[0]];
            let signal = first.signal;
            let total = Mw(choice
                .iter()
                .map(|&entry| entries[entry].limit.mw().0)
                .sum())
            .dbm();
            let near = hottest.map_or(self.catalog.configs[first.config].mid_band, |entry| {
                MidBand::at(entries[entry].signal.channel)
            });
            (
                !keeps_hottest(choice),
                Reverse(total.hundredths()),
                Reverse(signal.bandwidth),
                signal.mode.modulation_and_rate(signal.rate),
                near.distance(signal.channel),
                Reverse(signal.channel),
                signal.mode,
            )
        });
        best.cloned()
    }

    /// Whether a result is of the same transmitters as `wanted`, none of them at a lower limit.
    fn answers(&self, scan: ItemId, wanted: &Key) -> bool {
        let (made, entries) = (&self.evidence.items[scan].key, &self.catalog.entries);
        let stands_for = |made: EntryId, wanted: EntryId| {
            let (made, wanted) = (&entries[made], &entries[wanted]);
            (made.antenna, made.state, made.band) == (wanted.antenna, wanted.state, wanted.band)
                && made.limit.hundredths() >= wanted.limit.hundredths()
        };
        made.radios == wanted.radios
            && made.with.len() == wanted.with.len()
            && wanted
                .entries()
                .all(|wanted| made.entries().any(|made| stands_for(made, wanted)))
    }
}
