//! A decision: what part of a band it reaches, and its sentence.

use super::words::{channel_list, short_list};
use crate::radio::{Band, Channel};
use crate::rules::decided::{BandFinding, Decided};
use crate::rules::ids::{ConfigId, EntryId, PlaceId};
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

impl<'a, 'c> Writer<'a, 'c> {
    pub fn new(
        decided: &'a Decided<'c>,
        noted: &'a BandFinding<'c>,
        out: &'a mut Decisions,
    ) -> Self {
        Self {
            decided,
            noted,
            out,
        }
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

    pub fn ground(&mut self, rule: Rule, reach: Reach, outcome: &str, because: &str) {
        let reason = format!("{} {outcome}: {because}.", self.subject(&reach));
        self.ground_in_own_words(rule, &reach, reason);
    }

    pub fn ground_in_own_words(&mut self, rule: Rule, reach: &Reach, sentence: String) {
        self.add(false, rule, reach, sentence);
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
    pub fn after(self, basis: WaiverBasis) -> Self {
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
