//! How positions were ordered, channels ranked, exclusions worked out and repeats decided.

use std::collections::{BTreeMap, HashSet};

use super::decisions::Decisions;
use super::words::{bound, list};
use crate::profile::device::InitialPosition;
use crate::results::Kind;
use crate::rules::catalog::{ConfigId, EntryId, PlaceId, Scope};
use crate::rules::decide::{Campaign, Ranked, Repeated, Why};
use crate::rules::evidence::ItemId;
use crate::rules::formulas::Exclusion;
use crate::rules::{
    Candidate, Decision, ExclusionRow, OrderedPosition, PositionOrder, Ranking, RepeatSet, Rule,
    Thresholds,
};

impl Campaign<'_> {
    pub(super) fn position_orders(&self) -> Vec<PositionOrder> {
        let orders = self.findings.iter().filter_map(|finding| {
            let Why::Ordered {
                method,
                entry,
                places,
            } = &finding.why
            else {
                return None;
            };
            let scope = finding.scope;
            let position = |&(place, scan): &(PlaceId, Option<ItemId>)| OrderedPosition {
                name: self.position_name(place).to_owned(),
                distance_mm: self
                    .catalog
                    .distance(self.device, place, scope.antenna)
                    .unwrap_or_default()
                    .0,
                area_w_kg: scan.map(|scan| self.r(scan)),
            };
            Some(PositionOrder {
                antenna: self.antenna_name(scope.antenna).to_owned(),
                exposure: self.device.exposures[scope.exposure].name.clone(),
                band: self.catalog.entries[*entry].band,
                signal: self.signal(*entry),
                method: *method,
                positions: places.iter().map(position).collect(),
                reason: self.order_reason(scope, *method, places),
            })
        });
        orders.collect()
    }

    pub(super) fn order_reason(
        &self,
        scope: &Scope,
        method: InitialPosition,
        places: &[(PlaceId, Option<ItemId>)],
    ) -> String {
        let exposure = &self.device.exposures[scope.exposure];
        let order = list(places.iter().map(|&(place, scan)| {
            let name = self.position_name(place);
            match (
                scan,
                self.catalog.distance(self.device, place, scope.antenna),
            ) {
                (Some(scan), _) => format!("{name} ({:.3} W/kg)", self.r(scan)),
                (None, Some(distance)) if method == InitialPosition::Distance => {
                    format!("{name} ({distance})")
                }
                _ => name.to_owned(),
            }
        }));
        match (method, &exposure.justification) {
            (InitialPosition::AreaScan, _)
                if exposure.initial_position == InitialPosition::Distance =>
            {
                format!(
                    "Two distances are equal, so area scans, scaled to reported SAR, order the positions: {order}."
                )
            }
            (InitialPosition::AreaScan, _) => {
                format!("Area scans, scaled to reported SAR, order the positions: {order}.")
            }
            (InitialPosition::Distance, _) => {
                format!("The antenna's distance from the phantom orders the positions: {order}.")
            }
            (_, Some(justification)) => format!(
                "The positions are taken as listed: {order}. Justification: {justification}"
            ),
            (_, None) => {
                format!("The positions are taken as listed: {order}. No justification is given.")
            }
        }
    }

    /// Those that the rules used, and that of each band's initial configuration even if it is waived.
    pub(super) fn rankings(&self) -> Vec<Ranking> {
        let initial = self
            .catalog
            .families
            .iter()
            .filter_map(|family| self.default_ranking(family.initial()));
        let used = self
            .findings
            .iter()
            .filter_map(|finding| match &finding.why {
                Why::Ranked(ranked) => Some(ranked.clone()),
                _ => None,
            });
        let distinct: BTreeMap<_, Ranked> = initial
            .chain(used)
            .map(|ranked| ((ranked.config, ranked.inside), ranked))
            .collect();
        let zoom_scans = self
            .evidence
            .items
            .iter()
            .filter(|item| item.key.kind == Kind::Sar);
        let scanned: HashSet<EntryId> = zoom_scans.map(|item| item.key.entry).collect();
        let ranking = |ranked: &Ranked| {
            let first = &self.catalog.entries[ranked.first()];
            let candidate = |&(entry, reading): &(EntryId, ItemId)| Candidate {
                signal: self.signal(entry),
                limit_dbm: self.catalog.entries[entry].limit.0,
                power_dbm: self.evidence.items[reading].value,
                rank: ranked
                    .channels
                    .iter()
                    .position(|&kept| kept == entry)
                    .map(|index| index + 1),
                scanned: scanned.contains(&entry),
            };
            Ranking {
                antenna: self.antenna_name(first.antenna).to_owned(),
                state: self.device.states[first.state].clone(),
                band: first.band,
                configurations: self.catalog.configs[ranked.config].members.clone(),
                initial: self.catalog.families[first.family].initial() == ranked.config,
                mid_band_mhz: ranked.mid_band.mhz(),
                inside: ranked.inside,
                candidates: ranked.candidates.iter().map(candidate).collect(),
                reason: self.ranking_reason(ranked),
            }
        };
        distinct.values().map(ranking).collect()
    }

    pub(super) fn ranking_reason(&self, ranked: &Ranked) -> String {
        let name = self.config_name(ranked.config);
        let pooled = self.catalog.configs[ranked.config].members.len() > 1;
        let kept = ranked
            .candidates
            .iter()
            .filter(|(entry, _)| ranked.channels.contains(entry));
        let order = list(kept.map(|&(entry, reading)| {
            let signal = self.signal(entry);
            let mode = if pooled {
                format!("{}, ", signal.mode)
            } else {
                String::new()
            };
            format!(
                "{} ({mode}{:.2} dBm)",
                signal.channel, self.evidence.items[reading].value
            )
        }));
        if ranked.candidates.len() == 1 {
            return format!("{name} has one required channel: {order}.");
        }
        let limit =
            |&(entry, _): &(EntryId, ItemId)| self.catalog.entries[entry].limit.hundredths();
        let with_top_limit = ranked
            .candidates
            .iter()
            .filter(|candidate| limit(candidate) == limit(&ranked.candidates[0]))
            .count();
        let (spread, same) = (
            ranked.spread_db,
            Thresholds::of(self.device.rule_set, 1).same_power_db,
        );
        let among = if with_top_limit < ranked.candidates.len() {
            "the highest limit goes first, and among the channels that have it "
        } else {
            ""
        };
        let how = match with_top_limit {
            1 => "the channel with the highest limit goes first".to_owned(),
            _ if spread <= same => format!(
                "{among}the powers span {spread:.2} dB, ≤ {same} dB, so the nearest to mid-band ({} MHz) leads",
                ranked.mid_band.mhz()
            ),
            _ => format!(
                "{among}the powers span {spread:.2} dB, > {same} dB, so the highest power leads"
            ),
        };
        format!("The channels of {name} rank {order}: {how}.")
    }

    pub(super) fn hardest_to_exclude(
        &self,
        config: ConfigId,
        place: PlaceId,
    ) -> Option<(EntryId, Exclusion)> {
        let entries = self.catalog.configs[config].entries.iter();
        let workings = entries
            .filter_map(|&entry| Some((entry, self.catalog.exclusion(self.device, place, entry)?)));
        let hardness = |(_, x): &(EntryId, Exclusion)| (!x.excluded, x.share_of_threshold());
        workings.reduce(|most, next| {
            if hardness(&next) > hardness(&most) {
                next
            } else {
                most
            }
        })
    }

    /// Each band's initial configuration at each position, and the subsequent ones that exclusion spared.
    pub(super) fn exclusions(&self) -> Vec<ExclusionRow> {
        let mut cases: Vec<(PlaceId, ConfigId)> = Vec::new();
        for scope in &self.catalog.scopes {
            let families = self.catalog.families[scope.families.clone()].iter();
            for family in
                families.filter(|family| self.device.exposures[scope.exposure].covers(family.band))
            {
                cases.extend(scope.places.clone().map(|place| (place, family.initial())));
            }
        }
        cases.extend(
            self.findings
                .iter()
                .filter_map(|finding| match finding.why {
                    Why::ConfigExcluded { config, place } => Some((place, config)),
                    _ => None,
                }),
        );
        cases.sort_by_key(|&(place, config)| (self.catalog.places[place].exposure, config, place));
        let row = |(place, config): (PlaceId, ConfigId)| {
            let (entry, exclusion) = self.hardest_to_exclude(config, place)?;
            let entry = &self.catalog.entries[entry];
            Some(ExclusionRow {
                antenna: self.antenna_name(entry.antenna).to_owned(),
                exposure: self.exposure_at(place).name.clone(),
                position: self.position_name(place).to_owned(),
                band: entry.band,
                signal: entry.signal,
                initial: self.catalog.families[entry.family].initial() == config,
                limit_dbm: entry.limit.0,
                working: exclusion.working(),
                exclusion,
            })
        };
        cases.into_iter().filter_map(row).collect()
    }

    pub(super) fn repeat_sets(&self, decisions: &mut Decisions) -> Vec<RepeatSet> {
        let mut sets = Vec::new();
        for repeated in &self.repeated {
            let made = repeated.values.len() - 1;
            let reason = self.repeat_reason(repeated);
            if repeated.done && made < 3 {
                let which = ["A repeat", "A second repeat", "A third repeat"][made];
                decisions.add(
                    true,
                    Decision {
                        what: format!("{which} at {} MHz, {} g", repeated.point, repeated.grams),
                        rule: if made == 0 { Rule::V1 } else { Rule::V2 },
                        reason: reason.clone(),
                        antenna: None,
                        band: None,
                        exposure: None,
                        positions: Vec::new(),
                        configurations: Vec::new(),
                        channels: Vec::new(),
                        sequence: 0,
                    },
                );
            }
            sets.push(RepeatSet {
                calibration_mhz: repeated.point,
                grams: repeated.grams,
                task: self.task(&self.evidence.items[repeated.scan].key),
                measured_w_kg: repeated.values.clone(),
                ratio: Some(repeated.ratio()).filter(|ratio| made > 0 && ratio.is_finite()),
                done: repeated.done,
                reason,
            });
        }
        sets
    }

    fn repeat_reason(&self, repeated: &Repeated) -> String {
        let t = Thresholds::of(self.device.rule_set, repeated.grams);
        let at = format!(
            "at the {} MHz calibration point ({} g)",
            repeated.point, repeated.grams
        );
        let (highest, ratio) = (repeated.highest(), repeated.ratio());
        let made = repeated.values.len() - 1;
        let verb = if repeated.done {
            "is not required"
        } else {
            "is required"
        };
        let values = list(repeated.values.iter().map(|value| format!("{value:.3}")));
        let reaching = |threshold: f64| {
            format!(
                "{highest:.3} W/kg, {} {}",
                if highest >= threshold { "≥" } else { "<" },
                bound(threshold)
            )
        };
        let so_far = |threshold: f64| {
            let sign = if ratio > t.repeat_ratio { ">" } else { "≤" };
            format!(
                "of {values} W/kg, highest over lowest is {ratio:.3}, {sign} {:.2}, and the highest is {}",
                t.repeat_ratio,
                reaching(threshold)
            )
        };
        match made {
            0 => format!(
                "A repeat {verb} {at}: the highest measured SAR there is {}.",
                reaching(t.first_repeat)
            ),
            1 => format!("A second repeat {verb} {at}: {}.", so_far(t.second_repeat)),
            2 => format!("A third repeat {verb} {at}: {}.", so_far(t.third_repeat)),
            _ => format!(
                "All three repeats were made {at}: {values} W/kg, with highest over lowest {ratio:.3}."
            ),
        }
    }
}
