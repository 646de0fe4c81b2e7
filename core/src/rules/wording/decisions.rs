//! Each finding as a sentence that a lab could put in a filing.

use super::details::{hardest_to_exclude, order_reason, ranking_reason};
use super::words::{bound, channel_list, list, short_list};
use super::{off_list, six_ghz};
use crate::measurement::Kind;
use crate::radio::{Band, Channel};
use crate::rules::clauses::Compared;
use crate::rules::decided::{Adjustment, BandFinding, Decided, Finding, TestReason};
use crate::rules::ids::{ConfigId, EntryId, PlaceId};
use crate::rules::task_key::TaskKey;
use crate::rules::{Configuration, Decision, Rule, WaiverBasis};

#[derive(Debug, Default)]
pub struct Decisions {
    pub waived: Vec<Decision>,
    pub grounds: Vec<Decision>,
}

/// A decision that is about no one band.
pub fn general(rule: Rule, what: String, reason: String) -> Decision {
    Decision {
        what,
        rule,
        reason,
        antenna: None,
        band: None,
        exposure: None,
        positions: Vec::new(),
        configurations: Vec::new(),
        channels: Vec::new(),
        sequence: 0,
        because: String::new(),
        basis: None,
    }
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
pub struct Writer<'a, 'c> {
    pub decided: &'a Decided<'c>,
    pub noted: &'a BandFinding<'c>,
    out: &'a mut Decisions,
}

/// The part of a band that a decision reaches.
pub struct Reach {
    /// How a sentence names it; empty for the whole band.
    pub label: String,
    pub configurations: Vec<Configuration>,
    pub places: Vec<PlaceId>,
    pub channels: Vec<Channel>,
    pub basis: Option<WaiverBasis>,
}

pub fn decisions(decided: &Decided<'_>) -> Decisions {
    let mut out = Decisions::default();
    for noted in &decided.findings {
        Writer {
            decided,
            noted,
            out: &mut out,
        }
        .write();
    }
    out
}

pub fn channels_of(
    decided: &Decided<'_>,
    entries: impl IntoIterator<Item = EntryId>,
) -> Vec<Channel> {
    let mut channels: Vec<Channel> = entries
        .into_iter()
        .map(|entry| decided.signal(entry).channel)
        .collect();
    channels.sort();
    channels.dedup();
    channels
}

impl Writer<'_, '_> {
    fn write(&mut self) {
        let decided = self.decided;
        let initial = decided.catalog.families[self.noted.family].initial();
        let scope = self.noted.scope;
        let everywhere = || scope.places.clone();
        match &self.noted.finding {
            Finding::BandExcluded { place } => self.excluded(self.band(&[*place]), initial, *place),
            Finding::ConfigExcluded { config, place } => {
                self.excluded(self.configs(&[*config], &[*place]), *config, *place)
            }
            Finding::BandTested { rule, reason } => self.ground(
                *rule,
                self.band(&everywhere()),
                "is tested",
                &self.why_tested(*rule, reason),
            ),
            Finding::BandWaived {
                rule,
                by: Some(by),
                places,
            } => self.waive(
                *rule,
                self.band(places).after(self.adjusted(*rule, by)),
                &self.comparison(*rule, by),
            ),
            Finding::BandWaived {
                rule,
                by: None,
                places,
            } => {
                let because = "its tune-up limit is not above those of U-NII-1 and U-NII-2A, and neither of them needs SAR";
                self.waive(*rule, self.band(places), because);
            }
            Finding::BandWaiting { rule, on } => {
                let there = if *rule == Rule::G3 {
                    " in the hotspot exposure"
                } else {
                    ""
                };
                let because = format!(
                    "the results of {}{there} may yet waive it",
                    decided.band_label(*on)
                );
                self.ground(*rule, self.band(&everywhere()), "is undecided", &because);
            }
            Finding::Ranked(ranked) => {
                let reach = self.configs(&[ranked.config], &everywhere());
                let (of_mode, of_channel) = match decided.catalog.families[self.noted.family].band {
                    Band::Bluetooth => (Rule::BT1, Rule::BT2),
                    _ => (Rule::C1, Rule::C2),
                };
                if ranked.config == initial {
                    self.add(false, of_mode, &reach, self.initial_reason(initial));
                }
                self.add(false, of_channel, &reach, ranking_reason(decided, ranked));
            }
            Finding::Ordered { method, places, .. } => {
                self.add(
                    false,
                    Rule::T1,
                    &self.band(&everywhere()),
                    order_reason(decided, scope, *method, places),
                );
            }
            Finding::PositionsWaived {
                rule,
                config,
                places,
                by: by @ Compared { scan, threshold },
            } => {
                let which = if *rule == Rule::T2 {
                    "the initial test position"
                } else {
                    "the last position tested"
                };
                let because = format!(
                    "reported SAR at {which} is {}, ≤ {}",
                    decided.scan_phrase(*scan),
                    bound(*threshold)
                );
                self.waive(
                    *rule,
                    self.configs(&[*config], places).after(self.compared(by)),
                    &because,
                );
            }
            Finding::ChannelsWaived { rule, entries, by } => {
                self.channels_waived(*rule, entries, by)
            }
            Finding::OffList { ranked, places } => off_list::write(self, ranked, places),
            Finding::ConfigTested { by } => self.ground(
                Rule::S1,
                self.configs(by.to.as_slice(), &everywhere()),
                "is tested",
                &self.comparison(Rule::S1, by),
            ),
            Finding::ConfigsWaived {
                configs,
                by,
                places,
            } => {
                let mut because = self.comparison(Rule::S1, by);
                if configs.len() > 1 {
                    because += &format!(
                        ", for {}; none of the others has a higher tune-up limit",
                        decided.config_name(configs[0])
                    );
                }
                self.waive(
                    Rule::S1,
                    self.configs(configs, places)
                        .after(self.adjusted(Rule::S1, by)),
                    &because,
                );
            }
            Finding::SidesWaived { places } => self.sides_waived(places),
            Finding::NotWaivedByHotspot { by } => self.ground(
                Rule::G3,
                self.band(&everywhere()),
                "is not waived by the hotspot results",
                &self.comparison(Rule::G3, by),
            ),
            Finding::OtherModesWaived { places } => {
                let others = &decided.catalog.families[self.noted.family].configs[1..];
                let because = format!(
                    "{} is tested, and {}",
                    decided.config_name(initial),
                    self.highest_on_average(initial)
                );
                self.waive(Rule::BT1, self.configs(others, places), &because);
            }
            Finding::Leads { test_channels } => {
                let reach = self.band(&everywhere());
                self.add(
                    false,
                    Rule::H2,
                    &reach,
                    six_ghz::test_channels(decided, scope, test_channels),
                );
                self.ground(
                    Rule::H4,
                    reach,
                    "is tested as a band",
                    &six_ghz::why_it_leads(decided, self.noted.family),
                );
            }
            Finding::SpanTested { by } => {
                let because = format!(
                    "reported SAR on its test channel is {}, > {}",
                    decided.scan_phrase(by.scan),
                    bound(by.threshold)
                );
                self.ground(
                    Rule::H5,
                    self.band(&everywhere()),
                    "is tested as a band",
                    &because,
                );
            }
            Finding::SpanWaived { by, places } => {
                let because = format!(
                    "each of its test channels was scanned where the lead span was highest, and the most that one gave is {}, ≤ {}",
                    decided.scan_phrase(by.scan),
                    bound(by.threshold)
                );
                let reach = Reach {
                    label: "any further scan".to_owned(),
                    ..self.band(places).after(self.compared(by))
                };
                self.waive(Rule::H5, reach, &because);
            }
        }
    }

    fn channels_waived(&mut self, rule: Rule, entries: &[EntryId], by: &Compared) {
        let decided = self.decided;
        let scanned = &decided.evidence[by.scan].key;
        // H5 may call for a channel that T4 spares.
        let is_a_test_channel = |entry: EntryId| {
            let key = TaskKey {
                entry,
                ..scanned.as_kind(Kind::Sar)
            };
            decided.signal(entry).channel.is_6_ghz()
                && (decided.evidence.find(&key).is_some()
                    || decided.required.iter().any(|step| step.key == key))
        };
        let channels = channels_of(
            decided,
            entries
                .iter()
                .copied()
                .filter(|&entry| !is_a_test_channel(entry)),
        );
        if channels.is_empty() {
            return;
        }
        let reach = self.configs(&[decided.config_of(by.scan)], scanned.place.as_slice());
        let because = format!(
            "reported SAR is {}, ≤ {}",
            decided.scan_phrase(by.scan),
            bound(by.threshold)
        );
        self.waive(rule, reach.on(channels).after(self.compared(by)), &because);
    }

    fn sides_waived(&mut self, places: &[PlaceId]) {
        let decided = self.decided;
        let distances = list(places.iter().filter_map(|&place| {
            let distance = decided.catalog.far_side(place, self.noted.scope.antenna)?;
            Some(format!(
                "{distance} from the {}",
                decided.position_name(place)
            ))
        }));
        let most = decided.catalog.thresholds.near_side_mm;
        self.waive(
            Rule::G2,
            self.band(places),
            &format!("the antenna is {distances}, which is more than {most} mm"),
        );
    }

    fn highest_on_average(&self, mode: ConfigId) -> String {
        let config = &self.decided.catalog.configs[mode];
        let duty = self.decided.device.full_duty_pct(config.members[0].mode);
        format!(
            "no Bluetooth mode has a higher time-averaged tune-up limit than its {:.2} × {duty} %",
            config.limit_mw
        )
    }

    fn compared(&self, by: &Compared) -> WaiverBasis {
        WaiverBasis {
            scan: Some(self.decided.scan_name(by.scan)),
            reported_w_kg: self.decided.r(by.scan),
            limits_mw: None,
            adjusted_w_kg: None,
            threshold_w_kg: by.threshold,
        }
    }

    fn adjusted(&self, rule: Rule, by: &Adjustment) -> WaiverBasis {
        let decided = self.decided;
        let t = decided.thresholds(self.noted.scope.places[0]);
        WaiverBasis {
            scan: by.scan.map(|scan| decided.scan_name(scan)),
            reported_w_kg: by.reported,
            limits_mw: (by.to)
                .map(|to| [to, by.from].map(|config| decided.catalog.configs[config].limit_mw.0)),
            adjusted_w_kg: by.to.map(|_| by.adjusted),
            threshold_w_kg: if rule == Rule::G3 {
                t.hotspot_waives_extremity
            } else {
                t.adjusted
            },
        }
    }

    fn initial_reason(&self, initial: ConfigId) -> String {
        let decided = self.decided;
        let limit = decided.catalog.configs[initial].limit;
        if decided.catalog.families[self.noted.family].band == Band::Bluetooth {
            return format!(
                "{} is the mode to test: {}.",
                decided.config_name(initial),
                self.highest_on_average(initial)
            );
        }
        format!(
            "{} is tested first in {}: it has the highest tune-up limit, {limit:.2} ({:.2}), and of those that do, the widest channel and the lowest modulation and rate.",
            decided.config_name(initial),
            decided.band_label(self.noted.family),
            limit.mw(),
        )
    }

    fn why_tested(&self, rule: Rule, reason: &TestReason) -> String {
        let decided = self.decided;
        let limit = |family| decided.catalog.band_limit(family);
        let own = limit(self.noted.family);
        match *reason {
            TestReason::BeginsBefore(other) if limit(other).hundredths() == own.hundredths() => {
                format!(
                    "U-NII-1 has the same tune-up limit, {own:.2}, and U-NII-2A then goes first"
                )
            }
            TestReason::BeginsBefore(other) => format!(
                "its tune-up limit, {own:.2}, is above that of {}, {:.2}",
                decided.band_label(other),
                limit(other)
            ),
            TestReason::OtherExcluded(other) => format!(
                "{} needs no SAR here, and so has no result that could waive it",
                decided.band_label(other)
            ),
            TestReason::NoDsss => "there is no DSSS mode whose result could waive it".to_owned(),
            TestReason::HigherLimit => format!(
                "its tune-up limit, {own:.2}, is above the lower of the tune-up limits of U-NII-1 and U-NII-2A"
            ),
            TestReason::OwnResult(scan) => format!(
                "its own reported SAR of {} is above {}, so no other band's result can waive it",
                decided.scan_phrase(scan),
                bound(decided.thresholds(self.noted.scope.places[0]).adjusted)
            ),
            TestReason::Above(by) => self.comparison(rule, &by),
        }
    }

    fn comparison(&self, rule: Rule, by: &Adjustment) -> String {
        let decided = self.decided;
        let most = self.adjusted(rule, by).threshold_w_kg;
        let from = decided.catalog.configs[by.from].family;
        let hotspot = decided.device.exposures[self.noted.scope.exposure].after_hotspot;
        let whose = if let Some(hotspot) = hotspot.filter(|_| rule == Rule::G3) {
            format!(
                "{} in {}",
                decided.band_label(from),
                decided.device.exposures[hotspot].name
            )
        } else if from == self.noted.family {
            decided.config_name(by.from)
        } else {
            decided.band_label(from)
        };
        let sign = if by.adjusted <= most { "≤" } else { ">" };
        format!(
            "the highest reported SAR of {whose} is {}, {sign} {}",
            decided.adjustment_phrase(by),
            bound(most)
        )
    }

    fn excluded(&mut self, reach: Reach, config: ConfigId, place: PlaceId) {
        let decided = self.decided;
        let Some((entry, exclusion)) = hardest_to_exclude(decided, config, place) else {
            return;
        };
        let source = match exclusion.rule {
            Rule::H3 => "exempt under §1.1307(b)(3)(i)(A)",
            Rule::X2 => "exempt under §1.1307(b)(3)(i)(B)",
            _ => "excluded under KDB 447498 D01 v06",
        };
        let worst = format!(
            "at worst, on {}, {}",
            decided.signal(entry),
            exclusion.working()
        );
        // A subsequent configuration may have a channel that would not be excluded on its own.
        let family = &decided.catalog.families[self.noted.family];
        let because = if config == family.initial() && family.configs.len() > 1 {
            format!(
                "every channel of the initial configuration, {}, is {source}, and the others follow it (X3); {worst}",
                decided.config_name(config)
            )
        } else {
            format!("every channel is {source}; {worst}")
        };
        self.waive(exclusion.rule, reach, &because);
    }

    pub fn band(&self, places: &[PlaceId]) -> Reach {
        let configs = self.decided.catalog.families[self.noted.family]
            .configs
            .clone();
        Reach {
            label: String::new(),
            configurations: self.decided.configurations(configs),
            places: places.to_vec(),
            channels: Vec::new(),
            basis: None,
        }
    }

    pub fn configs(&self, configs: &[ConfigId], places: &[PlaceId]) -> Reach {
        let members = configs
            .iter()
            .flat_map(|&config| self.decided.catalog.configs[config].members.iter().copied());
        Reach {
            label: short_list(&members.collect::<Vec<_>>()),
            configurations: self.decided.configurations(configs.iter().copied()),
            places: places.to_vec(),
            channels: Vec::new(),
            basis: None,
        }
    }

    /// "802.11a channels 52 and 56 in U-NII-2A on antenna Main, body (back)"
    fn subject(&self, reach: &Reach) -> String {
        let (decided, scope) = (self.decided, self.noted.scope);
        let within = if reach.label.is_empty() { "" } else { " in " };
        format!(
            "{}{within}{} on antenna {}, {} ({})",
            reach.label,
            decided.band_label(self.noted.family),
            decided.antenna_name(scope.antenna),
            decided.device.exposures[scope.exposure].name,
            decided.position_list(&reach.places),
        )
    }

    pub fn waive(&mut self, rule: Rule, reach: Reach, because: &str) {
        let reason = format!(
            "SAR is not required for {}: {because}.",
            self.subject(&reach)
        );
        self.add(true, rule, &reach, reason);
        if let Some(waiver) = self.out.waived.last_mut() {
            (waiver.because, waiver.basis) = (because.to_owned(), reach.basis);
        }
    }

    fn ground(&mut self, rule: Rule, reach: Reach, outcome: &str, because: &str) {
        let reason = format!("{} {outcome}: {because}.", self.subject(&reach));
        self.add(false, rule, &reach, reason);
    }

    fn add(&mut self, waives: bool, rule: Rule, reach: &Reach, reason: String) {
        let (decided, scope) = (self.decided, self.noted.scope);
        let family = &decided.catalog.families[self.noted.family];
        let channels = match family.band {
            // Its two spans are decided apart.
            Band::Unii5 if reach.channels.is_empty() => {
                let entries = decided.catalog.entries.iter_enumerated();
                channels_of(
                    decided,
                    entries
                        .filter(|(_, entry)| entry.family == self.noted.family)
                        .map(|(id, _)| id),
                )
            }
            _ => reach.channels.clone(),
        };
        let decision = Decision {
            what: self.subject(reach),
            rule,
            reason,
            antenna: Some(decided.antenna_name(scope.antenna).to_owned()),
            band: Some(family.band),
            exposure: Some(decided.device.exposures[scope.exposure].name.clone()),
            positions: reach
                .places
                .iter()
                .map(|&place| decided.position_name(place).to_owned())
                .collect(),
            configurations: reach.configurations.clone(),
            channels,
            sequence: 0,
            because: String::new(),
            basis: None,
        };
        self.out.add(waives, decision);
    }
}

impl Reach {
    fn after(self, basis: WaiverBasis) -> Self {
        Self {
            basis: Some(basis),
            ..self
        }
    }

    pub fn on(self, channels: Vec<Channel>) -> Self {
        Self {
            label: format!("{} {}", self.label, channel_list(&channels)),
            channels,
            ..self
        }
    }
}
