//! Puts the rules' findings into words and tables.

mod combinations;
mod decisions;
mod details;
mod notices;
mod overview;
mod steps;
mod words;

use std::collections::BTreeSet;

use super::decide::Campaign;
use super::{Assessment, Rule, Step, Verdict};
use crate::results::Kind;
use crate::wifi::Band;

pub fn bare_steps(campaign: &Campaign<'_>) -> Vec<Step> {
    campaign
        .needs
        .iter()
        .map(|need| campaign.step(need))
        .collect()
}

pub fn assessment(campaign: &Campaign<'_>) -> Assessment {
    let device = campaign.device;
    let required: Vec<Step> = campaign
        .needs
        .iter()
        .map(|need| campaign.worded_step(need))
        .collect();
    let review = campaign.review();
    let highest = campaign.highest();
    // R2
    let verdict = if highest.iter().any(|row| row.reported_w_kg > row.limit_w_kg) {
        Verdict::Fail
    } else if !required.is_empty() {
        Verdict::Incomplete
    } else if !review.is_empty() {
        Verdict::NeedsReview
    } else {
        Verdict::Pass
    };
    let mut decisions = campaign.decisions();
    let simultaneous = campaign.combinations(&mut decisions);
    let repeats = campaign.repeat_sets(&mut decisions);
    let measured = campaign.measured();
    let mut matrix = campaign.matrix(&measured, &decisions);
    matrix.mark(&required);
    let mut assessment = Assessment {
        complete: required.is_empty(),
        verdict,
        required,
        measured,
        waived: decisions.waived,
        notices: campaign.notices(),
        device: device.name.clone(),
        rule_set: device.rule_set,
        exclusion: device.exclusion,
        review,
        grounds: decisions.grounds,
        not_tested: campaign.not_tested(),
        highest,
        scans: campaign.counts(),
        matrix,
        position_orders: campaign.position_orders(),
        rankings: campaign.rankings(),
        exclusions: campaign.exclusions(),
        repeats,
        simultaneous,
        rules_used: Vec::new(),
    };
    assessment.rules_used = rules_used(&assessment, campaign.catalog.aggregated);
    assessment
}

fn rules_used(found: &Assessment, aggregated: bool) -> Vec<Rule> {
    let mut used: BTreeSet<Rule> = [Rule::B2, Rule::R1, Rule::R2, Rule::R3, Rule::C1].into();
    used.extend(found.required.iter().map(|step| step.rule));
    used.extend(found.measured.iter().map(|result| result.rule));
    used.extend(
        found
            .waived
            .iter()
            .chain(&found.grounds)
            .map(|decision| decision.rule),
    );
    used.extend(
        found
            .exclusions
            .iter()
            .flat_map(|row| [row.exclusion.rule, Rule::X3]),
    );
    used.extend(
        found
            .simultaneous
            .iter()
            .flat_map(|row| [Rule::M1, Rule::M2, row.rule]),
    );
    // A set that is measured under M4 has failed M3 first.
    if used.contains(&Rule::M4) {
        used.insert(Rule::M3);
    }
    for ranking in &found.rankings {
        let channels = match (ranking.inside, ranking.band) {
            (Some(_), _) => Rule::S3,
            (None, Band::Ghz2_4) => Rule::P3,
            (None, _) => Rule::P2,
        };
        used.extend([Rule::C2, channels]);
    }
    used.extend(aggregated.then_some(Rule::B1));
    used.extend(
        found
            .measured
            .iter()
            .any(|result| result.measurement.task.kind == Kind::Sar)
            .then_some(Rule::P4),
    );
    used.into_iter().collect()
}
