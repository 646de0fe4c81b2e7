//! Each finding as a sentence that a lab could put in a filing.

use super::words::{bound, channel_list, list, short_list};
use crate::profile::device::ExclusionRule;
use crate::rules::catalog::{ConfigId, EntryId, PlaceId};
use crate::rules::decide::{Adjustment, Campaign, Finding, Ground, Ranked, Why};
use crate::rules::{Configuration, Decision, Rule};
use crate::wifi::{Band, Channel};

#[derive(Debug, Default)]
pub struct Decisions {
    pub waived: Vec<Decision>,
    pub grounds: Vec<Decision>,
}

impl Decisions {
    pub fn add(&mut self, waives: bool, decision: Decision) {
        let sequence = self.waived.len() + self.grounds.len();
        if waives {
            &mut self.waived
        } else {
            &mut self.grounds
        }
        .push(Decision {
            sequence,
            ..decision
        });
    }
}

/// Writes the decisions of one finding.
struct Writer<'a, 'c> {
    campaign: &'a Campaign<'c>,
    finding: &'a Finding<'c>,
    out: &'a mut Decisions,
}

/// The part of a band that a decision reaches.
struct Reach {
    /// How a sentence names it; empty for the whole band.
    label: String,
    configurations: Vec<Configuration>,
    places: Vec<PlaceId>,
    channels: Vec<Channel>,
}

impl Campaign<'_> {
    pub(super) fn decisions(&self) -> Decisions {
        let mut out = Decisions::default();
        for finding in &self.findings {
            Writer {
                campaign: self,
                finding,
                out: &mut out,
            }
            .write();
        }
        out
    }

    pub(super) fn channels_of(&self, entries: impl IntoIterator<Item = EntryId>) -> Vec<Channel> {
        let mut channels: Vec<Channel> = entries
            .into_iter()
            .map(|entry| self.signal(entry).channel)
            .collect();
        channels.sort();
        channels.dedup();
        channels
    }
}

impl Writer<'_, '_> {
    fn write(&mut self) {
        let c = self.campaign;
        let initial = c.catalog.families[self.finding.family].initial();
        let scope = self.finding.scope;
        let everywhere = || scope.places.clone().collect::<Vec<PlaceId>>();
        match &self.finding.why {
            Why::BandExcluded { place } => self.excluded(self.band(&[*place]), initial, *place),
            Why::ConfigExcluded { config, place } => {
                self.excluded(self.configs(&[*config], &[*place]), *config, *place)
            }
            Why::BandTested { rule, ground } => self.ground(
                *rule,
                self.band(&everywhere()),
                "is tested",
                &self.why_tested(ground),
            ),
            Why::BandWaived {
                rule,
                by: Some(by),
                places,
            } => self.waive(*rule, self.band(places), &self.comparison(by)),
            Why::BandWaived {
                rule,
                by: None,
                places,
            } => {
                let because = "its limit is not above those of U-NII-1 and U-NII-2A, and neither of them needs SAR";
                self.waive(*rule, self.band(places), because);
            }
            Why::BandWaiting { rule, on } => {
                let because = format!("the results of {} may yet waive it", c.band_label(*on));
                self.ground(*rule, self.band(&everywhere()), "is undecided", &because);
            }
            Why::Ranked(ranked) => {
                let reach = self.configs(&[ranked.config], &everywhere());
                if ranked.config == initial {
                    self.add(false, Rule::C1, &reach, self.initial_reason(initial));
                }
                self.add(false, Rule::C2, &reach, c.ranking_reason(ranked));
            }
            Why::Ordered { method, places, .. } => {
                self.add(
                    false,
                    Rule::T1,
                    &self.band(&everywhere()),
                    c.order_reason(scope, *method, places),
                );
            }
            Why::PositionsWaived {
                rule,
                config,
                places,
                scan,
                threshold,
            } => {
                let which = if *rule == Rule::T2 {
                    "the initial test position"
                } else {
                    "the last position tested"
                };
                let because = format!(
                    "reported SAR at {which} is {}, ≤ {}",
                    c.scan_phrase(*scan),
                    bound(*threshold)
                );
                self.waive(*rule, self.configs(&[*config], places), &because);
            }
            Why::ChannelsWaived {
                rule,
                entries,
                scan,
                threshold,
            } => {
                let scanned = &c.evidence.items[*scan].key;
                let reach = self.configs(
                    &[c.catalog.entries[scanned.entry].config],
                    scanned.place.as_slice(),
                );
                let because = format!(
                    "reported SAR is {}, ≤ {}",
                    c.scan_phrase(*scan),
                    bound(*threshold)
                );
                self.waive(
                    *rule,
                    reach.on(c.channels_of(entries.iter().copied())),
                    &because,
                );
            }
            Why::OffList { ranked, places } => self.off_list(ranked, places),
            Why::RatesWaived { configs, places } => {
                let limit = c.catalog.configs[initial].limit;
                let because = format!(
                    "802.11b is tested at the lowest rate that has its highest limit, {limit:.2}"
                );
                self.waive(Rule::C1, self.configs(configs, places), &because);
            }
            Why::ConfigTested { by } => self.ground(
                Rule::S1,
                self.configs(by.to.as_slice(), &everywhere()),
                "is tested",
                &self.comparison(by),
            ),
            Why::ConfigsWaived {
                configs,
                by,
                places,
            } => {
                let mut because = self.comparison(by);
                if configs.len() > 1 {
                    because += &format!(
                        ", for {}; none of the others has a higher limit",
                        c.config_name(configs[0])
                    );
                }
                self.waive(Rule::S1, self.configs(configs, places), &because);
            }
        }
    }

    fn initial_reason(&self, initial: ConfigId) -> String {
        let c = self.campaign;
        let limit = c.catalog.configs[initial].limit;
        format!(
            "{} is tested first in {}: it has the highest limit, {limit:.2} ({:.2}), and of those that do, the widest channel and the lowest modulation and rate.",
            c.config_name(initial),
            c.band_label(self.finding.family),
            limit.mw(),
        )
    }

    fn why_tested(&self, ground: &Ground) -> String {
        let c = self.campaign;
        let limit = |family| c.catalog.band_limit(family);
        let own = limit(self.finding.family);
        match *ground {
            Ground::BeginsBefore(other) if limit(other).hundredths() == own.hundredths() => {
                format!("U-NII-1 has the same limit, {own:.2}, and U-NII-2A then goes first")
            }
            Ground::BeginsBefore(other) => format!(
                "its limit, {own:.2}, is above that of {}, {:.2}",
                c.band_label(other),
                limit(other)
            ),
            Ground::OtherExcluded(other) => format!(
                "{} is excluded, and so has no result that could waive it",
                c.band_label(other)
            ),
            Ground::NoDsss => "there is no DSSS mode whose result could waive it".to_owned(),
            Ground::HigherLimit => format!(
                "its limit, {own:.2}, is above the lower of the limits of U-NII-1 and U-NII-2A"
            ),
            Ground::Above(by) => self.comparison(&by),
        }
    }

    fn comparison(&self, by: &Adjustment) -> String {
        let c = self.campaign;
        let most = c.thresholds(self.finding.scope.places.start).adjusted;
        let from = c.catalog.entries[c.catalog.configs[by.from].entries[0]].family;
        let whose = if from == self.finding.family {
            c.config_name(by.from)
        } else {
            c.band_label(from).to_owned()
        };
        let sign = if by.adjusted <= most { "≤" } else { ">" };
        format!(
            "the highest reported SAR of {whose} is {}, {sign} {}",
            c.adjustment_phrase(by),
            bound(most)
        )
    }

    fn excluded(&mut self, reach: Reach, config: ConfigId, place: PlaceId) {
        let c = self.campaign;
        let Some((entry, exclusion)) = c.hardest_to_exclude(config, place) else {
            return;
        };
        let source = match c.device.exclusion {
            ExclusionRule::Section1307 => "exempt under §1.1307(b)(3)(i)(B)",
            _ => "excluded under KDB 447498 D01 v06",
        };
        let worst = format!("at worst, on {}, {}", c.signal(entry), exclusion.working());
        // A subsequent configuration may have a channel that would not be excluded on its own.
        let family = &c.catalog.families[self.finding.family];
        let because = if config == family.initial() && family.configs.len() > 1 {
            format!(
                "every channel of the initial configuration, {}, is {source}, and the others follow it (X3); {worst}",
                c.config_name(config)
            )
        } else {
            format!("every channel is {source}; {worst}")
        };
        self.waive(exclusion.rule, reach, &because);
    }

    /// What a tested configuration's ranking leaves out, so that nothing is skipped without a word.
    fn off_list(&mut self, ranked: &Ranked, places: &[PlaceId]) {
        let c = self.campaign;
        let config = &c.catalog.configs[ranked.config];
        let required = c.channels_of(ranked.channels.iter().copied());
        let mut others = c.channels_of(config.entries.iter().copied());
        others.retain(|channel| !required.contains(channel));
        if !others.is_empty() {
            let required = channel_list(&required);
            let (rule, because) = match (
                ranked.inside,
                c.catalog.families[self.finding.family].band,
            ) {
                (Some(wide), _) => (
                    Rule::S3,
                    format!(
                        "testing is limited to {required}, inside channel {wide}, which gave the initial configuration's highest reported SAR"
                    ),
                ),
                (None, Band::Ghz2_4) => (
                    Rule::P3,
                    format!(
                        "testing is limited to the default {required}, and no neighbouring channel has a higher limit"
                    ),
                ),
                (None, _) => (
                    Rule::P2,
                    format!("testing is limited to the default {required}"),
                ),
            };
            self.waive(
                rule,
                self.configs(&[ranked.config], places).on(others),
                &because,
            );
        }
        let limit = config.limit;
        if config.members.len() > 1 {
            let chosen = list(ranked.channels.iter().map(|&entry| {
                format!(
                    "{} on channel {}",
                    c.signal(entry).mode,
                    c.signal(entry).channel
                )
            }));
            let reach = Reach {
                label: format!(
                    "a second mode of {} on one channel",
                    c.config_name(ranked.config)
                ),
                ..self.configs(&[ranked.config], places)
            };
            self.waive(
                Rule::C1,
                reach,
                &format!(
                    "these modes are equivalent at {limit:.2}, and measured power chose {chosen}"
                ),
            );
        }
        if !config.folded.is_empty() {
            let reach = Reach {
                label: short_list(&config.folded),
                configurations: config.folded.clone(),
                ..self.band(places)
            };
            self.waive(
                Rule::C1,
                reach,
                &format!("a lower rate with the same limit, {limit:.2}, is tested"),
            );
        }
    }

    fn band(&self, places: &[PlaceId]) -> Reach {
        let configs = self.campaign.catalog.families[self.finding.family]
            .configs
            .clone();
        Reach {
            label: String::new(),
            configurations: self.campaign.configurations(configs),
            places: places.to_vec(),
            channels: Vec::new(),
        }
    }

    fn configs(&self, configs: &[ConfigId], places: &[PlaceId]) -> Reach {
        let members = configs.iter().flat_map(|&config| {
            self.campaign.catalog.configs[config]
                .members
                .iter()
                .copied()
        });
        Reach {
            label: short_list(&members.collect::<Vec<_>>()),
            configurations: self.campaign.configurations(configs.iter().copied()),
            places: places.to_vec(),
            channels: Vec::new(),
        }
    }

    /// "802.11a channels 52 and 56 in U-NII-2A on antenna Main, body (back)"
    fn subject(&self, reach: &Reach) -> String {
        let (c, scope) = (self.campaign, self.finding.scope);
        let within = if reach.label.is_empty() { "" } else { " in " };
        format!(
            "{}{within}{} on antenna {}, {} ({})",
            reach.label,
            c.band_label(self.finding.family),
            c.antenna_name(scope.antenna),
            c.device.exposures[scope.exposure].name,
            c.position_list(&reach.places),
        )
    }

    fn waive(&mut self, rule: Rule, reach: Reach, because: &str) {
        let reason = format!(
            "SAR is not required for {}: {because}.",
            self.subject(&reach)
        );
        self.add(true, rule, &reach, reason);
    }

    fn ground(&mut self, rule: Rule, reach: Reach, outcome: &str, because: &str) {
        let reason = format!("{} {outcome}: {because}.", self.subject(&reach));
        self.add(false, rule, &reach, reason);
    }

    fn add(&mut self, waives: bool, rule: Rule, reach: &Reach, reason: String) {
        let (c, scope) = (self.campaign, self.finding.scope);
        let decision = Decision {
            what: self.subject(reach),
            rule,
            reason,
            antenna: Some(c.antenna_name(scope.antenna).to_owned()),
            band: Some(c.catalog.families[self.finding.family].band),
            exposure: Some(c.device.exposures[scope.exposure].name.clone()),
            positions: reach
                .places
                .iter()
                .map(|&place| c.position_name(place).to_owned())
                .collect(),
            configurations: reach.configurations.clone(),
            channels: reach.channels.clone(),
            sequence: 0,
        };
        self.out.add(waives, decision);
    }
}

impl Reach {
    fn on(self, channels: Vec<Channel>) -> Self {
        Self {
            label: format!("{} {}", self.label, channel_list(&channels)),
            channels,
            ..self
        }
    }
}
