//! The annex with each rule that was used. Only here do the rules' own ids appear.

use sarpilot_core::rules::Rule;

use crate::report::clauses;
use crate::report::document::{Cell, Section, Table, Tone, text};
use crate::report::subject::Subject;

pub const TITLE: &str = "Annex: the rules and their sources";

pub fn section(subject: &Subject) -> Section {
    let rule_set = subject.plan.rule_set();
    let mut section = Section::new("rules", TITLE);
    section.text(format!(
        "The decisions in this report follow sarpilot's reading of {} and the related publications. This annex gives each rule that was used under the id by which sarpilot knows it. Figures in W/kg are for 1 g; for 10 g they are 2.5 times as high.",
        rule_set.title()
    ));
    let columns = [
        "Rule",
        "Version",
        "What it says",
        "Citation",
        "Source",
        "Checked",
    ];
    let mut table = Table::new("Rules", "Rules used", &columns)
        .note("Source is where sarpilot's reading comes from. D: the 2014 draft of KDB 248227 D01 v02, with its section. L: labs' public reports. M: memory of the published text. Ours: sarpilot's own choice where the text is silent. Section numbers in a citation are from memory unless the lab has confirmed that rule.");
    for &rule in &subject.assessment.rules_used {
        table.row(vec![
            text(rule).tone(Tone::Strong),
            text(clauses::version(rule, rule_set)),
            text(clauses::statement(rule, rule_set)),
            text(subject.cite(rule)),
            text(rule.source()),
            checked(subject, rule),
        ]);
    }
    section.table(table);
    section
}

fn checked(subject: &Subject, rule: Rule) -> Cell {
    let older = subject
        .lab
        .confirmations
        .iter()
        .rfind(|given| given.rule == rule);
    match (subject.confirmation(rule), older) {
        (Some(given), _) => text(format!("Confirmed by {},\n{}", given.by, given.date)),
        (None, _) if !subject.is_unconfirmed(rule) => Cell::default(),
        (None, Some(older)) => {
            text(format!("unconfirmed since version {}", older.version)).tone(Tone::Warning)
        }
        (None, None) => text("unconfirmed").tone(Tone::Warning),
    }
}
