//! Puts what the rules decided into sentences and tables. Nothing here decides anything.

mod combinations;
mod decisions;
mod details;
mod findings;
mod not_tested;
mod notices;
mod off_list;
mod overview;
mod reasons;
mod review;
mod six_ghz;
mod steps;
mod unstated;
mod variants;
mod words;
mod working;

use std::collections::BTreeSet;

pub use six_ghz::UNCONFIRMED as SIX_GHZ_UNCONFIRMED;
pub use steps::step;
pub use words::list;
pub use working::estimate_working;

use super::decided::Decided;
use super::review::Review;
use super::{Assessment, Rule, Step, Verdict};
use crate::measurement::Kind;
use crate::radio::Band;

pub fn bare_steps(decided: &Decided<'_>) -> Vec<Step> {
    decided
        .required
        .iter()
        .map(|required| steps::step(decided, required))
        .collect()
}

pub fn assessment(decided: &Decided<'_>, review: &Review<'_>, verdict: Verdict) -> Assessment {
    let device = decided.device;
    let required: Vec<Step> = decided
        .required
        .iter()
        .map(|required| steps::worded_step(decided, required))
        .collect();
    let mut decisions = findings::decisions(decided);
    let simultaneous = combinations::combinations(decided, &mut decisions);
    variants::decisions(decided, &mut decisions);
    let repeats = details::repeat_sets(decided, &mut decisions);
    let measured = steps::measured(decided, review);
    let mut matrix = overview::matrix(decided, &measured, &decisions);
    matrix.mark(&required);
    let mut assessment = Assessment {
        complete: required.is_empty(),
        verdict,
        required,
        measured,
        waived: decisions.waived,
        notices: notices::notices(decided, review),
        device: device.name.clone(),
        rule_set: decided.catalog.rule_set,
        exclusion: device.exclusion,
        review: review::points_to_review(decided, review),
        grounds: decisions.grounds,
        not_tested: not_tested::sentences(decided),
        highest: overview::highest(decided),
        highest_density: six_ghz::highest_density(decided),
        scans: overview::counts(decided),
        matrix,
        position_orders: details::position_orders(decided),
        rankings: details::rankings(decided),
        exclusions: details::exclusions(decided),
        repeats,
        simultaneous,
        rules_used: Vec::new(),
    };
    let is_doubted = !review.doubts.is_empty() || !review.radio_peaks.is_empty();
    let has_band = |wanted: fn(Band) -> bool| {
        (decided.catalog.families.iter()).any(|family| wanted(family.band))
    };
    let results = || assessment.measured.iter().map(|result| &result.measurement);
    let also = [
        (Rule::H1, has_band(|band| band == Band::Unii4)),
        (Rule::H2, has_band(Band::is_6_ghz)),
        (Rule::H6, results().any(|result| result.apd_w_m2.is_some())),
        (
            Rule::A1,
            (decided.catalog.entries.iter()).any(|entry| entry.signal.ru_tones.is_some()),
        ),
        (Rule::BT4, has_band(|band| band == Band::Bluetooth)),
        (
            Rule::G1,
            device
                .exposures
                .iter()
                .any(|exposure| exposure.has_usual_positions),
        ),
        (
            Rule::E3,
            results().any(|result| result.task.variant.is_some()),
        ),
        (Rule::B1, decided.catalog.aggregated),
        (Rule::R5, is_doubted),
        (Rule::R6, !review.unstated.is_empty()),
    ];
    assessment.rules_used = rules_used(
        &assessment,
        also.into_iter()
            .filter_map(|(rule, applies)| applies.then_some(rule)),
    );
    assessment
}

fn rules_used(found: &Assessment, also: impl Iterator<Item = Rule>) -> Vec<Rule> {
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
            (_, Band::Bluetooth) => continue,
            (Some(_), _) => Rule::S3,
            (None, Band::Ghz2_4) => Rule::P3,
            (None, _) => Rule::P2,
        };
        used.extend([Rule::C2, channels]);
    }
    used.extend(also);
    used.extend(
        found
            .measured
            .iter()
            .any(|result| result.measurement.task.kind == Kind::Sar)
            .then_some(Rule::P4),
    );
    used.into_iter().collect()
}
