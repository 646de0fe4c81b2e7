//! How positions were ordered, channels ranked, exclusions worked out and repeats decided.

use std::collections::{BTreeMap, HashSet};

use super::decisions::{Decisions, general};
use super::words::{bound, list};
use crate::device::InitialPosition;
use crate::measurement::Kind;
use crate::radio::Dbm;
use crate::rules::catalog::{Scope, exclusion};
use crate::rules::clauses::exclusion::Exclusion;
use crate::rules::clauses::repeats;
use crate::rules::decided::{Decided, Finding, Ranked, Repeated};
use crate::rules::ids::{ConfigId, EntryId, PlaceId, ResultId};
use crate::rules::walk::default_ranking;
use crate::rules::{
    Candidate, ExclusionRow, OrderedPosition, PositionOrder, Ranking, RepeatSet, Rule, Thresholds,
};

pub fn position_orders(decided: &Decided<'_>) -> Vec<PositionOrder> {
    let orders = decided.findings.iter().filter_map(|finding| {
        let Finding::Ordered {
            method,
            entry,
            places,
        } = &finding.finding
        else {
            return None;
        };
        let scope = finding.scope;
        let position = |&(place, scan): &(PlaceId, Option<ResultId>)| OrderedPosition {
            name: decided.position_name(place).to_owned(),
            distance_mm: decided
                .catalog
                .distance(place, scope.antenna)
                .unwrap_or_default()
                .0,
            area_w_kg: scan.map(|scan| decided.r(scan)),
        };
        Some(PositionOrder {
            antenna: decided.antenna_name(scope.antenna).to_owned(),
            exposure: decided.device.exposures[scope.exposure].name.clone(),
            band: decided.catalog.entries[*entry].band,
            signal: decided.signal(*entry),
            method: *method,
            positions: places.iter().map(position).collect(),
            reason: order_reason(decided, scope, *method, places),
        })
    });
    orders.collect()
}

pub fn order_reason(
    decided: &Decided<'_>,
    scope: &Scope,
    method: InitialPosition,
    places: &[(PlaceId, Option<ResultId>)],
) -> String {
    let exposure = &decided.device.exposures[scope.exposure];
    let order = list(places.iter().map(|&(place, scan)| {
        let name = decided.position_name(place);
        match (scan, decided.catalog.distance(place, scope.antenna)) {
            (Some(scan), _) if decided.evidence[scan].key.kind == Kind::Sar => {
                format!("{name} ({:.3} W/kg, from its zoom scan)", decided.r(scan))
            }
            (Some(scan), _) => format!("{name} ({:.3} W/kg)", decided.r(scan)),
            (None, Some(distance)) if method == InitialPosition::Distance => {
                format!("{name} ({distance})")
            }
            _ => name.to_owned(),
        }
    }));
    match (method, &exposure.justification) {
        (InitialPosition::AreaScan, _)
            if exposure.initial_position == InitialPosition::Distance =>
        {
            format!(
                "Two distances are equal, so area scans, scaled to reported SAR, order the positions: {order}."
            )
        }
        (InitialPosition::AreaScan, _) => {
            format!("Area scans, scaled to reported SAR, order the positions: {order}.")
        }
        (InitialPosition::Distance, _) => {
            format!("The antenna's distance from the phantom orders the positions: {order}.")
        }
        (_, Some(justification)) => {
            format!("The positions are taken as listed: {order}. Justification: {justification}")
        }
        (_, None) => {
            format!("The positions are taken as listed: {order}. No justification is given.")
        }
    }
}

/// Those that the rules used, and that of each band's initial configuration even if it is waived.
pub fn rankings(decided: &Decided<'_>) -> Vec<Ranking> {
    let initial = decided
        .catalog
        .families
        .iter()
        .filter_map(|family| default_ranking(decided, family.initial()));
    let used = decided
        .findings
        .iter()
        .filter_map(|finding| match &finding.finding {
            Finding::Ranked(ranked) => Some(ranked.clone()),
            _ => None,
        });
    let distinct: BTreeMap<_, Ranked> = initial
        .chain(used)
        .map(|ranked| ((ranked.config, ranked.inside), ranked))
        .collect();
    let zoom_scans = decided
        .evidence
        .results
        .iter()
        .filter(|result| result.key.kind == Kind::Sar);
    let scanned: HashSet<EntryId> = zoom_scans.map(|result| result.key.entry).collect();
    let ranking = |ranked: &Ranked| {
        let first = &decided.catalog.entries[ranked.first()];
        let candidate = |&(entry, power): &(EntryId, Dbm)| Candidate {
            signal: decided.signal(entry),
            limit_dbm: decided.catalog.entries[entry].limit.0,
            power_dbm: power.0,
            rank: ranked
                .channels
                .iter()
                .position(|&kept| kept == entry)
                .map(|index| index + 1),
            scanned: scanned.contains(&entry),
        };
        Ranking {
            antenna: decided.antenna_name(first.antenna).to_owned(),
            state: decided.device.states[first.state].clone(),
            band: first.band,
            configurations: decided.catalog.configs[ranked.config].members.clone(),
            initial: decided.catalog.families[first.family].initial() == ranked.config,
            mid_band_mhz: ranked.mid_band.mhz(),
            inside: ranked.inside,
            candidates: ranked.candidates.iter().map(candidate).collect(),
            reason: ranking_reason(decided, ranked),
        }
    };
    distinct.values().map(ranking).collect()
}

pub fn ranking_reason(decided: &Decided<'_>, ranked: &Ranked) -> String {
    let name = decided.config_name(ranked.config);
    let pooled = decided.catalog.configs[ranked.config].pools_modes();
    let kept = ranked
        .candidates
        .iter()
        .filter(|(entry, _)| ranked.channels.contains(entry));
    let order = list(kept.map(|&(entry, power)| {
        let signal = decided.signal(entry);
        let mode = if pooled {
            format!("{}, ", signal.mode)
        } else {
            String::new()
        };
        format!("{} ({mode}{:.2} dBm)", signal.channel, power.0)
    }));
    if ranked.candidates.len() == 1 {
        return format!("{name} has one required channel: {order}.");
    }
    if decided.signal(ranked.first()).mode.is_bluetooth() {
        return format!(
            "The channels of {name} rank {order}: the highest tune-up limit leads, then the highest power, then the middle channel."
        );
    }
    let limit = |&(entry, _): &(EntryId, Dbm)| decided.catalog.entries[entry].limit.hundredths();
    let with_top_limit = ranked
        .candidates
        .iter()
        .filter(|candidate| limit(candidate) == limit(&ranked.candidates[0]))
        .count();
    let (spread, same) = (ranked.spread_db, decided.catalog.thresholds.same_power_db);
    let among = if with_top_limit < ranked.candidates.len() {
        "the highest tune-up limit goes first, and among the channels that have it "
    } else {
        ""
    };
    let how = match with_top_limit {
        1 => "the channel with the highest tune-up limit goes first".to_owned(),
        _ if spread <= same => format!(
            "{among}the powers span {spread:.2} dB, ≤ {same} dB, so the nearest to mid-band ({} MHz) leads",
            ranked.mid_band.mhz()
        ),
        _ => format!(
            "{among}the powers span {spread:.2} dB, > {same} dB, so the highest power leads"
        ),
    };
    format!("The channels of {name} rank {order}: {how}.")
}

pub fn hardest_to_exclude(
    decided: &Decided<'_>,
    config: ConfigId,
    place: PlaceId,
) -> Option<(EntryId, Exclusion)> {
    let entries = decided.catalog.configs[config].entries();
    let workings = entries.filter_map(|entry| {
        Some((
            entry,
            exclusion(decided.catalog, decided.device, place, entry)?,
        ))
    });
    let hardness = |(_, x): &(EntryId, Exclusion)| (!x.excluded, x.share_of_threshold());
    workings.reduce(|most, next| {
        if hardness(&next) > hardness(&most) {
            next
        } else {
            most
        }
    })
}

/// Each band's initial configuration at each position, and the subsequent ones that exclusion spared.
pub fn exclusions(decided: &Decided<'_>) -> Vec<ExclusionRow> {
    let mut cases: Vec<(PlaceId, ConfigId)> = Vec::new();
    for scope in &decided.catalog.scopes {
        let families = scope
            .families
            .iter()
            .map(|&family| &decided.catalog.families[family]);
        for family in
            families.filter(|family| decided.device.exposures[scope.exposure].covers(family.band))
        {
            cases.extend(
                scope
                    .places
                    .iter()
                    .copied()
                    .filter(|&place| decided.catalog.far_side(place, scope.antenna).is_none())
                    .map(|place| (place, family.initial())),
            );
        }
    }
    cases.extend(
        decided
            .findings
            .iter()
            .filter_map(|finding| match finding.finding {
                Finding::ConfigExcluded { config, place } => Some((place, config)),
                _ => None,
            }),
    );
    cases.sort_by_key(|&(place, config)| (decided.catalog.places[place].exposure, config, place));
    let row = |(place, config): (PlaceId, ConfigId)| {
        let (entry, exclusion) = hardest_to_exclude(decided, config, place)?;
        let entry = &decided.catalog.entries[entry];
        Some(ExclusionRow {
            antenna: decided.antenna_name(entry.antenna).to_owned(),
            exposure: decided.exposure_at(place).name.clone(),
            position: decided.position_name(place).to_owned(),
            band: entry.band,
            signal: entry.signal,
            initial: decided.catalog.families[entry.family].initial() == config,
            limit_dbm: entry.limit.0,
            working: exclusion.working(),
            exclusion,
        })
    };
    cases.into_iter().filter_map(row).collect()
}

pub fn repeat_sets(decided: &Decided<'_>, decisions: &mut Decisions) -> Vec<RepeatSet> {
    let mut sets = Vec::new();
    for repeated in &decided.repeated {
        let made = repeated.values.len() - 1;
        let reason = repeat_reason(decided, repeated);
        if repeated.done && made < 3 {
            let which = ["A repeat", "A second repeat", "A third repeat"][made];
            let what = format!(
                "{which} at {} MHz, {} g",
                repeated.point,
                repeated.quantity.grams()
            );
            let rule = if made == 0 { Rule::V1 } else { Rule::V2 };
            decisions.add(true, general(rule, what, reason.clone()));
        }
        sets.push(RepeatSet {
            calibration_mhz: repeated.point,
            grams: repeated.quantity.grams(),
            task: decided.task(&decided.evidence[repeated.scan].key),
            measured_w_kg: repeated.values.clone(),
            ratio: Some(repeats::ratio(&repeated.values))
                .filter(|ratio| made > 0 && ratio.is_finite()),
            done: repeated.done,
            reason,
        });
    }
    sets
}

fn repeat_reason(decided: &Decided<'_>, repeated: &Repeated) -> String {
    let t = Thresholds::of(decided.catalog.rule_set, repeated.quantity);
    let at = format!(
        "at the {} MHz calibration point ({} g)",
        repeated.point,
        repeated.quantity.grams()
    );
    let (highest, ratio) = (
        repeats::highest(&repeated.values),
        repeats::ratio(&repeated.values),
    );
    let made = repeated.values.len() - 1;
    let verb = if repeated.done {
        "is not required"
    } else {
        "is required"
    };
    let values = list(repeated.values.iter().map(|value| format!("{value:.3}")));
    let reaching = |threshold: f64| {
        format!(
            "{highest:.3} W/kg, {} {}",
            if highest >= threshold { "≥" } else { "<" },
            bound(threshold)
        )
    };
    let so_far = |threshold: f64| {
        let sign = if ratio > t.repeat_ratio { ">" } else { "≤" };
        format!(
            "of {values} W/kg, highest over lowest is {ratio:.3}, {sign} {:.2}, and the highest is {}",
            t.repeat_ratio,
            reaching(threshold)
        )
    };
    match made {
        0 => format!(
            "A repeat {verb} {at}: the highest measured SAR there is {}.",
            reaching(t.first_repeat)
        ),
        1 => format!("A second repeat {verb} {at}: {}.", so_far(t.second_repeat)),
        2 => format!("A third repeat {verb} {at}: {}.", so_far(t.third_repeat)),
        _ => format!(
            "All three repeats were made {at}: {values} W/kg, with highest over lowest {ratio:.3}."
        ),
    }
}
