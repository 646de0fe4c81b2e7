//! What a person's values come to, and what follows from them.

use sarpilot_core::measurement::Kind;
use sarpilot_core::rules::{Assessment, Measured, Step, TestPlan};

use crate::run::Reported;

/// Of a longer list, only the first are spelt out.
const MOST_LISTED: usize = 3;

pub(super) fn sentence(text: &str) -> String {
    let mut chars = text.chars();
    let first = chars.next().into_iter().flat_map(char::to_uppercase);
    let stop = (!text.ends_with(['.', '?'])).then_some('.');
    first.chain(chars).chain(stop).collect()
}

pub(super) fn of_results(plan: &TestPlan, results: &[&Measured]) -> Vec<String> {
    let mut lines = match results {
        [] => vec!["A later reading of the same signal counts in its place.".to_owned()],
        [only] => Vec::from_iter(of_result(plan, only)),
        _ => vec![format!("{} results are taken.", results.len())],
    };
    if results.iter().any(|result| result.awaits_acceptance()) {
        lines.push("What is doubtful or out of range keeps the run from a pass, until it is corrected, measured again or accepted.".to_owned());
    }
    lines
}

fn of_result(plan: &TestPlan, result: &Measured) -> Option<String> {
    let measurement = &result.measurement;
    if !measurement.task.kind.is_scan() {
        return Some(format!(
            "Power at the antenna's port: {}. The tune-up limit is {:.2} dBm.",
            measurement.values_in_words(),
            result.limit_dbm
        ));
    }
    let Reported {
        value: reported,
        limit,
        unit,
    } = Reported::of(plan, result)?;
    let factors = result.scale.map(|scale| {
        let (power, duty) = (scale.power_factor, scale.duty_factor);
        format!(" × {power:.3} for power × {duty:.3} for duty")
    });
    let measured = measurement.sar_w_kg.or(measurement.pd_w_m2)?;
    let working = format!("{measured} as measured{}", factors.unwrap_or_default());
    let share = (100.0 * reported / limit).floor();
    let absorbed =
        (result.reported_apd_w_m2).map(|apd| format!(" Absorbed power density: {apd:.3} W/m²."));
    Some(match measurement.task.kind {
        Kind::Area => format!("Scaled estimate: {reported:.3} {unit} ({working})."),
        Kind::Pd => format!(
            "Reported power density: {reported:.3} {unit} ({working}, and scaled for its uncertainty), {share} % of the limit of {limit}."
        ),
        _ => format!(
            "Reported SAR: {reported:.3} {unit} ({working}), {share} % of the SAR limit of {limit}.{}",
            absorbed.unwrap_or_default()
        ),
    })
}

/// `changed` are the places of the results that differ between the two.
pub(super) fn what_follows(old: &Assessment, new: &Assessment, changed: &[usize]) -> Vec<String> {
    let own = Vec::from_iter(new.measured.iter().filter(|it| changed.contains(&it.index)));
    let lacks = |steps: &[Step], step: &Step| steps.iter().all(|it| it.task != step.task);
    let added = Vec::from_iter(new.required.iter().filter(|it| lacks(&old.required, it)));
    let dropped = old.required.iter().filter(|step| {
        lacks(&new.required, step) && own.iter().all(|it| it.measurement.task != step.task)
    });
    let was_waived = |what: &str| old.waived.iter().any(|it| it.what == what);
    let waived = new.waived.iter().filter(|it| !was_waived(&it.what));

    let mut lines = Vec::from_iter(rescaled(old, new, changed));
    let required = added.iter().map(|step| match added.len() {
        1 => format!("{}. {}", step.description, step.reason),
        _ => step.description.clone(),
    });
    list(&mut lines, "Now required", required);
    list(
        &mut lines,
        "No longer required",
        dropped.map(|it| it.description.clone()),
    );
    list(&mut lines, "Now waived", waived.map(|it| it.what.clone()));
    if new.complete {
        lines.push(format!(
            "Nothing more is required, and the verdict is {}.",
            new.verdict
        ));
    } else if lines.is_empty()
        && own
            .iter()
            .any(|it| it.measurement.task.kind.is_reported_sar())
    {
        lines.push("It calls for no further scan.".to_owned());
    }
    lines
}

/// A power reading scales the scans that rest on it.
fn rescaled(old: &Assessment, new: &Assessment, changed: &[usize]) -> Option<String> {
    let differs = |result: &&Measured| {
        result.reported_w_kg.is_some()
            && !changed.contains(&result.index)
            && (old.measured.iter())
                .any(|it| it.index == result.index && it.reported_w_kg != result.reported_w_kg)
    };
    let values = Vec::from_iter(
        new.measured
            .iter()
            .filter(differs)
            .filter_map(|it| it.reported_w_kg),
    );
    let highest = values.iter().copied().reduce(f64::max)?;
    Some(match values.len() {
        1 => format!("One scan is scaled anew, to {highest:.3} W/kg."),
        count => format!("{count} scans are scaled anew, the highest to {highest:.3} W/kg."),
    })
}

fn list(lines: &mut Vec<String>, heading: &str, items: impl Iterator<Item = String>) {
    let items = Vec::from_iter(items);
    let listed = items.iter().take(MOST_LISTED);
    lines.extend(listed.map(|item| sentence(&format!("{heading} – {item}"))));
    if items.len() > MOST_LISTED {
        lines.push(format!("{heading} – {} more.", items.len() - MOST_LISTED));
    }
}
