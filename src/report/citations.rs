//! What this report cites for each rule, once the lab has had its say.

use std::sync::LazyLock;

use regex::{Captures, Regex};
use sarpilot_core::rules::{Notice, Rule};

use super::clauses;
use super::subject::Subject;
use crate::input::lab::Confirmation;

const OWN_RULE: &str = "sarpilot's own rule";

/// How the rules' own sentences name rules: `R5: …`, `… (X3)`, and `rule H7` or `rules M1 to M5`.
static NAMED: LazyLock<Regex> = LazyLock::new(|| {
    let id = Vec::from_iter(Rule::ALL.iter().map(|rule| rule.id())).join("|");
    let ids = format!(r"(?:{id})(?:(?:, | and | to |–)(?:{id}))*");
    Regex::new(&format!(
        r"^(?<label>{id}): | \((?:rules? )?(?<aside>{ids})\)|\b[Rr]ules? (?<named>{ids})\b"
    ))
    .expect("the pattern is valid")
});

impl Subject {
    /// The latest, of the rule as it stands in this version.
    pub fn confirmation(&self, rule: Rule) -> Option<&Confirmation> {
        let mut of_rule = self
            .lab
            .confirmations
            .iter()
            .filter(|given| given.rule == rule)
            .peekable();
        of_rule.peek()?;
        let version = clauses::version(rule, self.plan.rule_set());
        of_rule
            .filter(|given| given.version.eq_ignore_ascii_case(&version))
            .max_by_key(|given| given.date)
    }

    pub fn is_unconfirmed(&self, rule: Rule) -> bool {
        rule.is_unconfirmed(self.plan.rule_set()) && self.confirmation(rule).is_none()
    }

    pub fn unconfirmed_rules(&self) -> Vec<Rule> {
        let used = self.assessment.rules_used.iter().copied();
        used.filter(|&rule| self.is_unconfirmed(rule)).collect()
    }

    pub fn is_6_ghz_from_memory(&self) -> bool {
        self.unconfirmed_rules().into_iter().any(is_for_6_ghz)
    }

    /// The rules' notices, but for one that the lab's confirmation has settled.
    pub fn notices(&self) -> impl Iterator<Item = &Notice> {
        let is_open = self.is_6_ghz_from_memory();
        (self.assessment.notices.iter())
            .filter(move |notice| is_open || notice.code != "6-ghz-unconfirmed")
    }

    /// Those that are shown wherever the verdict is.
    pub fn cautions(&self) -> impl Iterator<Item = String> {
        let shown = self.notices().filter(|notice| notice.beside_verdict);
        shown.map(|notice| self.cited(&notice.message))
    }

    /// Such as "KDB 248227 D01 §5.2.2".
    pub fn cite(&self, rule: Rule) -> String {
        match (self.confirmation(rule), clauses::citation(rule)) {
            (Some(confirmed), _) => confirmed.citation.to_string(),
            (None, Some(usual)) if is_for_6_ghz(rule) && self.is_unconfirmed(rule) => {
                format!("{usual}, from memory")
            }
            (None, usual) => usual.unwrap_or(OWN_RULE).to_owned(),
        }
    }

    /// What the rules say, then where they say it.
    pub fn state(&self, rules: &[Rule]) -> String {
        let statements = rules
            .iter()
            .map(|&rule| clauses::statement(rule, self.plan.rule_set()));
        let statements = Vec::from_iter(statements).join(" ");
        format!(
            "{} ({}).",
            statements.trim_end_matches('.'),
            self.cite_all(rules.iter().copied())
        )
    }

    fn cite_all(&self, rules: impl Iterator<Item = Rule>) -> String {
        let (all, mut distinct) = (
            Vec::from_iter(rules.map(|rule| self.cite(rule))),
            Vec::new(),
        );
        for citation in all.iter().flat_map(|several| several.split("; ")) {
            if !distinct.contains(&citation) {
                distinct.push(citation);
            }
        }
        distinct.join("; ")
    }

    /// A sentence of the rules', with citations in place of their ids.
    pub fn cited(&self, sentence: &str) -> String {
        let replaced = NAMED.replace_all(sentence, |found: &Captures<'_>| {
            let ids = found
                .iter()
                .skip(1)
                .flatten()
                .next()
                .map_or("", |ids| ids.as_str());
            let words = || ids.split(|c: char| !c.is_ascii_alphanumeric());
            let rules =
                words().filter_map(|word| Rule::ALL.iter().copied().find(|rule| rule.id() == word));
            if words().any(|word| self.is_a_users_name(word)) {
                found[0].to_owned()
            } else if found.name("label").is_some() {
                String::new()
            } else if found.name("aside").is_some() {
                format!(" ({})", self.cite_all(rules))
            } else {
                self.cite_all(rules)
            }
        });
        let mut letters = replaced.chars();
        match letters.next() {
            Some(first) if !sentence.starts_with(first) => {
                first.to_uppercase().chain(letters).collect()
            }
            _ => replaced.into_owned(),
        }
    }

    /// A position may well be called `T1`.
    fn is_a_users_name(&self, word: &str) -> bool {
        let device = &self.plan;
        let positions = device
            .exposures
            .iter()
            .flat_map(|exposure| &exposure.positions);
        let mut names = (device.antennas.iter().map(|antenna| &antenna.name))
            .chain(device.exposures.iter().map(|exposure| &exposure.name))
            .chain(positions.map(|position| &position.name))
            .chain(device.radios.iter().map(|radio| &radio.name))
            .chain(device.variants.iter().map(|variant| &variant.name))
            .chain(&device.states);
        names.any(|name| name == word)
    }
}

fn is_for_6_ghz(rule: Rule) -> bool {
    [Rule::H2, Rule::H4, Rule::H5, Rule::H6, Rule::H7].contains(&rule)
}
