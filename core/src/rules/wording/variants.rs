//! Variants, in words.

use super::decisions::{Decisions, general};
use super::words::bound;
use crate::rules::clauses::variants::is_far_above_original;
use crate::rules::decided::{Decided, VariantCheck};
use crate::rules::ids::ResultId;
use crate::rules::{Decision, Notice, Rule};

/// Says for each band what a variant is spared.
pub fn decisions(decided: &Decided<'_>, out: &mut Decisions) {
    for check in &decided.variant_checks {
        if let Some(decision) = spared(decided, check) {
            out.add(true, decision);
        }
    }
}

fn spared(decided: &Decided<'_>, check: &VariantCheck) -> Option<Decision> {
    let variant = &decided.device.variants[check.variant];
    let key = &decided.evidence[check.highest].key;
    let (entry, place) = (&decided.catalog.entries[key.entry], key.place?);
    let (antenna, exposure) = (
        decided.antenna_name(entry.antenna),
        &decided.exposure_at(place).name,
    );
    let (highest, most) = (
        decided.scan_phrase(check.highest),
        bound(decided.thresholds(place).variant_above),
    );
    let (any, because) = match (variant.is_headset, check.originals.len()) {
        (_, 0) => (
            "",
            format!("the highest reported SAR without it is {highest}, ≤ {most}"),
        ),
        (true, _) => (
            "any further scan of ",
            format!("a headset is scanned only at the highest reported SAR, {highest}"),
        ),
        (false, 1) => (
            "any further scan of ",
            format!(
                "it is scanned at the highest reported SAR, {highest}, and no other is above {most}"
            ),
        ),
        (false, _) => (
            "any further scan of ",
            format!(
                "it is scanned at the highest reported SAR, {highest}, and at every other above {most}"
            ),
        ),
    };
    let band = entry.band.whole();
    let what = format!(
        "{any}variant {} in {} on antenna {antenna}, {exposure}",
        variant.name,
        band.label()
    );
    let reason = format!("SAR is not required for {what}: {because}.");
    Some(Decision {
        antenna: Some(antenna.to_owned()),
        band: Some(band),
        exposure: Some(exposure.clone()),
        because,
        ..general(
            if variant.is_headset {
                Rule::E2
            } else {
                Rule::E1
            },
            what,
            reason,
        )
    })
}

pub fn why_variant(
    decided: &Decided<'_>,
    rule: Rule,
    original: ResultId,
    threshold: f64,
) -> String {
    let (gave, most) = (decided.scan_phrase(original), bound(threshold));
    match rule {
        Rule::E2 => {
            format!("Without a headset, this band's highest reported SAR was {gave}, above {most}.")
        }
        _ if decided.r(original) > threshold => {
            format!("The device itself gave {gave}, above {most}.")
        }
        _ => format!("The device itself gave {gave}, its highest in this band and exposure."),
    }
}

/// As part of a sentence.
pub fn far_above_original(decided: &Decided<'_>, variant_w_kg: f64, original: ResultId) -> String {
    format!(
        "its reported SAR of {variant_w_kg:.3} W/kg is more than {:.0} % above the {:.3} W/kg of the device itself",
        100.0 * (decided.catalog.thresholds.variant_ratio - 1.0),
        decided.r(original)
    )
}

pub fn notices(decided: &Decided<'_>) -> Vec<Notice> {
    let stands_out = |scan: ResultId| {
        let (original, w_kg) = (decided.original_of(scan)?, decided.r(scan));
        is_far_above_original(w_kg, decided.r(original), &decided.catalog.thresholds).then(|| {
            let task = &decided.evidence[scan].measurement.task;
            let message = format!(
                "A variant stands out ({task}): {}.",
                far_above_original(decided, w_kg, original)
            );
            Notice::new("variant-above-original", message)
        })
    };
    let unused = decided
        .device
        .variants
        .iter()
        .filter(|variant| variant.exposures.is_empty());
    let unused = unused.map(|variant| {
        let message = format!(
            "Variant {} is a headset, and the profile has no body exposure, so it is not tested.",
            variant.name
        );
        Notice::new("variant-not-tested", message)
    });
    decided
        .evidence
        .results
        .indices()
        .filter_map(stands_out)
        .chain(unused)
        .collect()
}
