//! The simultaneous transmission analysis, in words.

use super::decisions::{Decisions, general};
use super::words::{bound, list};
use super::working::estimate_working;
use crate::device::{ExclusionRule, Peak};
use crate::measurement::Kind;
use crate::radio::Band;
use crate::rules::catalog::{Chain, Raised};
use crate::rules::decided::{Basis, Contribution, Decided, Evaluation, Settlement};
use crate::rules::ids::{ConfigId, PlaceId};
use crate::rules::thresholds::TEN_GRAM_FACTOR;
use crate::rules::{Decision, Pair, Rule, Share, Simultaneous, SimultaneousOutcome as Outcome};

pub fn combinations(decided: &Decided<'_>, decisions: &mut Decisions) -> Vec<Simultaneous> {
    let rows: Vec<Simultaneous> = decided
        .evaluations
        .iter()
        .map(|case| combination(decided, case))
        .collect();
    for set in rows.chunk_by(|a, b| {
        (&a.combination, &a.exposure, &a.what) == (&b.combination, &b.exposure, &b.what)
    }) {
        let by_sum: Vec<&Simultaneous> = set
            .iter()
            .filter(|row| row.outcome == Outcome::Sum)
            .collect();
        if let Some(worst) = by_sum.iter().max_by(|a, b| {
            a.sum_w_kg
                .unwrap_or(0.0)
                .total_cmp(&b.sum_w_kg.unwrap_or(0.0))
        }) {
            decisions.add(
                true,
                waiver(
                    worst,
                    by_sum.iter().map(|row| row.position.clone()).collect(),
                ),
            );
        }
        for row in set.iter().filter(|row| row.outcome == Outcome::Ratio) {
            decisions.add(true, waiver(row, vec![row.position.clone()]));
        }
    }
    rows
}

fn chain_name(decided: &Decided<'_>, chain: &Chain) -> String {
    format!(
        "{} {}",
        decided.antenna_name(chain.antenna),
        chain.band.label()
    )
}

fn combination(decided: &Decided<'_>, case: &Evaluation<'_>) -> Simultaneous {
    let is_decided = case.settlement != Settlement::Undecided;
    let wifi = case
        .set
        .chains
        .iter()
        .zip(&case.shares)
        .map(|(chain, brings)| share(decided, chain, brings, case.place));
    let radios = case
        .radios
        .iter()
        .filter(|_| is_decided)
        .map(|&(radio, sar)| Share {
            name: decided.device.radios[radio].name.clone(),
            band: None,
            reported_w_kg: sar.reported_w_kg,
            peak_mm: sar.peak.map(Peak::in_plane),
            basis: "given in the profile".to_owned(),
        });
    let shares: Vec<Share> = wifi.chain(radios).collect();
    let radio_names = case
        .radios
        .iter()
        .map(|&(radio, _)| decided.device.radios[radio].name.clone());
    let names: Vec<String> = case
        .set
        .chains
        .iter()
        .map(|chain| chain_name(decided, chain))
        .chain(radio_names)
        .collect();
    let measuring = if case.set.raised().is_some() {
        Rule::M5
    } else {
        Rule::M4
    };
    let (outcome, rule, reported_w_kg) = match case.settlement {
        Settlement::Undecided => (Outcome::Undecided, Rule::M2, None),
        Settlement::Sum => (Outcome::Sum, Rule::M3, None),
        Settlement::Ratio => (Outcome::Ratio, Rule::M3, None),
        Settlement::NeedsPeak(_) => (Outcome::Required, Rule::M3, None),
        Settlement::Due(_) => (Outcome::Required, measuring, None),
        Settlement::Measured(scan) => {
            let result = &decided.evidence[scan];
            (
                match result.key.kind {
                    Kind::Volume => Outcome::Volume,
                    Kind::Sar => Outcome::Alone,
                    _ => Outcome::Combined,
                },
                measuring,
                result.reported,
            )
        }
    };
    Simultaneous {
        combination: decided.device.combinations[case.set.combination]
            .name
            .clone(),
        exposure: decided.exposure_at(case.place).name.clone(),
        position: decided.position_name(case.place).to_owned(),
        outcome,
        rule,
        sum_w_kg: is_decided.then_some(case.sum),
        limit_w_kg: decided.thresholds(case.place).limit,
        pairs: case.pairs.clone(),
        reported_w_kg,
        reason: settlement_reason(decided, case, &names, &shares)
            + match case.set.chains.iter().any(|chain| chain.band == Band::Ghz6) {
                true => " At 6 GHz this counts SAR alone: incident power density enters no sum.",
                false => "",
            },
        what: names.join(" + "),
        shares,
    }
}

fn share(decided: &Decided<'_>, chain: &Chain, share: &Contribution, place: PlaceId) -> Share {
    let basis = match (share.basis, decided.catalog.distance(place, chain.antenna)) {
        (Basis::Measured(scan), _) => {
            let task = &decided.evidence[scan].measurement.task;
            let variant = task
                .variant
                .as_ref()
                .map(|name| format!(", with variant {name}"));
            format!("measured on {}{}", task.signal, variant.unwrap_or_default())
        }
        (Basis::Waiver, _) => "the highest reported SAR that justified its waiver here".to_owned(),
        (Basis::Adjusted(by), _) => {
            let limit = |config: ConfigId| decided.catalog.configs[config].limit_mw.0;
            let to = by.to.unwrap_or(by.from);
            format!(
                "{:.3} W/kg of {} here, adjusted by {:.2} mW / {:.2} mW to {}, which was waived",
                by.reported,
                decided.config_name(by.from),
                limit(to),
                limit(by.from),
                decided.config_name(to)
            )
        }
        (Basis::AfterHotspot(w_kg), _) => {
            format!(
                "{TEN_GRAM_FACTOR} × the adjusted hotspot SAR of {w_kg:.3} W/kg that waived it here"
            )
        }
        (Basis::LeftOut, _) if decided.catalog.far_side(place, chain.antenna).is_some() => {
            "the value that is taken for a side that is too far from the antenna to be tested"
                .to_owned()
        }
        (Basis::Estimate(_), _)
            if decided.device.exclusion == ExclusionRule::Section1307
                && chain.band != Band::Ghz6 =>
        {
            "estimated from its power over the exemption threshold, with the profile's factor"
                .to_owned()
        }
        (Basis::Estimate(entry), Some(distance)) => {
            let entry = &decided.catalog.entries[entry];
            let working = estimate_working(
                entry.signal.channel.centre(),
                entry.limit.mw(),
                distance,
                decided.thresholds(place),
            );
            format!("estimated as {working}")
        }
        _ => "estimated as for an antenna beyond 50 mm, since it is not tested here".to_owned(),
    };
    Share {
        name: decided.antenna_name(chain.antenna).to_owned(),
        band: Some(chain.band),
        reported_w_kg: share.value,
        peak_mm: share
            .scan
            .and_then(|scan| decided.evidence[scan].measurement.peak_mm()),
        basis,
    }
}

fn settlement_reason(
    decided: &Decided<'_>,
    case: &Evaluation<'_>,
    names: &[String],
    shares: &[Share],
) -> String {
    let thresholds = decided.thresholds(case.place);
    let terms: Vec<String> = shares
        .iter()
        .map(|share| format!("{:.3}", share.reported_w_kg))
        .collect();
    let sign = if case.sum <= thresholds.limit {
        "≤"
    } else {
        ">"
    };
    let sum = format!(
        "The sum is {} = {:.3} W/kg, {sign} {}",
        terms.join(" + "),
        case.sum,
        bound(thresholds.limit)
    );
    let group_name = |group: &[usize]| {
        let members = list(group.iter().map(|&member| &names[member]));
        if group.len() > 1 {
            format!("the co-located group of {members}")
        } else {
            members
        }
    };
    let pair = |pair: &Pair| {
        let [first, second] = [&pair.groups[0], &pair.groups[1]].map(|group| group_name(group));
        let (most, sign) = (
            thresholds.separation_ratio,
            if pair.excluded { "≤" } else { ">" },
        );
        let [r1, r2] = pair.reported_w_kg;
        match pair.ratio {
            Some(ratio) => format!(
                "for {first} and {second}, ({r1:.3} + {r2:.3})^1.5 / {:.1} mm = {ratio:.2}, {sign} {most:.2}",
                pair.distance_mm
            ),
            None => format!("the peaks of {first} and {second} coincide"),
        }
    };
    let not_excluded = || match (case.set.raised(), &case.group_over_limit) {
        (Some(raised), _) => raised_reason(decided, raised),
        (None, Some((group, w_kg))) => format!(
            "{sum}, and {} has {w_kg:.3} W/kg on its own",
            group_name(group)
        ),
        (None, None) if case.pairs.is_empty() => {
            let unknown = names
                .iter()
                .zip(shares)
                .filter(|(_, share)| share.peak_mm.is_none());
            match list(unknown.map(|(name, _)| name)).as_str() {
                "" => format!("{sum}, and not every scan here has a peak location"),
                unknown => format!("{sum}, and no peak location is known for {unknown}"),
            }
        }
        (None, None) => format!(
            "{sum}, and {}",
            list(case.pairs.iter().filter(|pair| !pair.excluded).map(pair))
        ),
    };
    match case.settlement {
        Settlement::Undecided => {
            "It waits for the standalone tests of its transmitters.".to_owned()
        }
        Settlement::Sum => format!("{sum}."),
        Settlement::Ratio => format!(
            "{sum}, but the peaks lie far enough apart: {}.",
            list(case.pairs.iter().map(pair))
        ),
        Settlement::NeedsPeak(chain) => format!(
            "{}, so {} is first scanned here on its own.",
            not_excluded(),
            names[chain]
        ),
        Settlement::Due(kind) => format!(
            "{}, so it is to be measured {}.",
            not_excluded(),
            method(decided, case, kind)
        ),
        Settlement::Measured(scan) => {
            let result = &decided.evidence[scan];
            let kind = result.key.kind;
            let result = result
                .reported
                .map_or("its chains' power is still to be read".to_owned(), |r| {
                    format!("reported SAR is {r:.3} W/kg")
                });
            format!(
                "{}, so it was measured {}: {result}.",
                not_excluded(),
                method(decided, case, kind)
            )
        }
    }
}

fn raised_reason(decided: &Decided<'_>, Raised { entry, standalone }: Raised) -> String {
    let entry = &decided.catalog.entries[entry];
    let beside = standalone.map_or("where it is off on its own".to_owned(), |limit| {
        format!("above its standalone {limit:.2}")
    });
    format!(
        "The tune-up limit of {} on {} is {:.2} in this combination, {beside}",
        decided.antenna_name(entry.antenna),
        entry.signal,
        entry.limit
    )
}

fn method(decided: &Decided<'_>, case: &Evaluation<'_>, kind: Kind) -> &'static str {
    let points = || {
        case.set
            .chains
            .iter()
            .map(|chain| decided.catalog.entries[chain.usable[0]].calibration())
    };
    match kind {
        Kind::Combined => "with all chains on",
        Kind::Sar => "on its own at the combination's power",
        _ if case.radios.is_empty() && points().min() == points().max() => {
            "by summed volume scans (one probe calibration covers its transmitters, but a test mode drives several chains only on one channel, mode and rate)"
        }
        _ => "by volume scans on a common grid, each scaled to reported SAR, summed and averaged",
    }
}

fn waiver(worst: &Simultaneous, positions: Vec<String>) -> Decision {
    let what = format!(
        "{} together ({}), {} ({})",
        worst.what,
        worst.combination,
        worst.exposure,
        list(&positions)
    );
    let at = if positions.len() > 1 {
        format!(" It is highest at {}.", worst.position)
    } else {
        String::new()
    };
    let reason = format!(
        "Simultaneous SAR is not measured for {what}.{at} {}",
        worst.reason
    );
    Decision {
        exposure: Some(worst.exposure.clone()),
        positions,
        ..general(Rule::M3, what, reason)
    }
}
