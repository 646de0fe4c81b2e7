//! The comparisons behind a band's decisions, in words and in figures.

use super::decisions::Writer;
use super::words::bound;
use crate::radio::Band;
use crate::rules::clauses::Compared;
use crate::rules::decided::{Adjustment, TestReason};
use crate::rules::ids::ConfigId;
use crate::rules::{Rule, WaiverBasis};

pub fn highest_on_average(out: &Writer<'_, '_>, mode: ConfigId) -> String {
    let config = &out.decided.catalog.configs[mode];
    let duty = out.decided.device.full_duty_pct(config.members[0].mode);
    format!(
        "no Bluetooth mode has a higher time-averaged tune-up limit than its {:.2} × {duty} %",
        config.limit_mw
    )
}

pub fn compared(out: &Writer<'_, '_>, by: &Compared) -> WaiverBasis {
    WaiverBasis {
        scan: Some(out.decided.scan_name(by.scan)),
        reported_w_kg: out.decided.r(by.scan),
        limits_mw: None,
        adjusted_w_kg: None,
        threshold_w_kg: by.threshold,
    }
}

pub fn adjusted(out: &Writer<'_, '_>, rule: Rule, by: &Adjustment) -> WaiverBasis {
    let decided = out.decided;
    let t = decided.thresholds(out.noted.scope.places[0]);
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

pub fn initial_reason(out: &Writer<'_, '_>, initial: ConfigId) -> String {
    let decided = out.decided;
    let limit = decided.catalog.configs[initial].limit;
    if decided.catalog.families[out.noted.family].band == Band::Bluetooth {
        return format!(
            "{} is the mode to test: {}.",
            decided.config_name(initial),
            highest_on_average(out, initial)
        );
    }
    format!(
        "{} is tested first in {}: it has the highest tune-up limit, {limit:.2} ({:.2}), and of those that do, the widest channel and the lowest modulation and rate.",
        decided.config_name(initial),
        decided.band_label(out.noted.family),
        limit.mw(),
    )
}

pub fn why_tested(out: &Writer<'_, '_>, rule: Rule, reason: &TestReason) -> String {
    let decided = out.decided;
    let limit = |family| decided.catalog.band_limit(family);
    let own = limit(out.noted.family);
    match *reason {
        TestReason::BeginsBefore(other) if limit(other).hundredths() == own.hundredths() => {
            format!("U-NII-1 has the same tune-up limit, {own:.2}, and U-NII-2A then goes first")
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
            bound(decided.thresholds(out.noted.scope.places[0]).adjusted)
        ),
        TestReason::Above(by) => comparison(out, rule, &by),
    }
}

pub fn comparison(out: &Writer<'_, '_>, rule: Rule, by: &Adjustment) -> String {
    let decided = out.decided;
    let most = adjusted(out, rule, by).threshold_w_kg;
    let from = decided.catalog.configs[by.from].family;
    let hotspot = decided.device.exposures[out.noted.scope.exposure].after_hotspot;
    let whose = if let Some(hotspot) = hotspot.filter(|_| rule == Rule::G3) {
        format!(
            "{} in {}",
            decided.band_label(from),
            decided.device.exposures[hotspot].name
        )
    } else if from == out.noted.family {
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
