//! Each finding as a sentence that a lab could put in a filing.

use super::decisions::{Decisions, Reach, Writer, channels_of};
use super::details::{hardest_to_exclude, order_reason, ranking_reason};
use super::reasons::{
    adjusted, compared, comparison, highest_on_average, initial_reason, why_tested,
};
use super::words::{bound, list};
use super::{off_list, six_ghz};
use crate::measurement::Kind;
use crate::radio::Band;
use crate::rules::Rule;
use crate::rules::clauses::Compared;
use crate::rules::decided::{Decided, Finding};
use crate::rules::ids::{ConfigId, EntryId, PlaceId};
use crate::rules::task_key::TaskKey;

pub fn decisions(decided: &Decided<'_>) -> Decisions {
    let mut decisions = Decisions::default();
    for noted in &decided.findings {
        write(&mut Writer::new(decided, noted, &mut decisions));
    }
    decisions
}

fn write(out: &mut Writer<'_, '_>) {
    let decided = out.decided;
    let initial = decided.catalog.families[out.noted.family].initial();
    let scope = out.noted.scope;
    let everywhere = || scope.places.clone();
    match &out.noted.finding {
        Finding::BandExcluded { place } => excluded(out, out.band(&[*place]), initial, *place),
        Finding::ConfigExcluded { config, place } => {
            excluded(out, out.configs(&[*config], &[*place]), *config, *place)
        }
        Finding::BandTested { rule, reason } => out.ground(
            *rule,
            out.band(&everywhere()),
            "is tested",
            &why_tested(out, *rule, reason),
        ),
        Finding::BandWaived {
            rule,
            by: Some(by),
            places,
        } => out.waive(
            *rule,
            out.band(places).after(adjusted(out, *rule, by)),
            &comparison(out, *rule, by),
        ),
        Finding::BandWaived {
            rule,
            by: None,
            places,
        } => {
            let because = "its tune-up limit is not above those of U-NII-1 and U-NII-2A, and neither of them needs SAR";
            out.waive(*rule, out.band(places), because);
        }
        Finding::BandWaiting { rule, on } => {
            let there = if *rule == Rule::G3 {
                " in the hotspot exposure"
            } else {
                ""
            };
            let because = format!(
                "the results of {}{there} may yet waive it",
                decided.band_label(*on)
            );
            out.ground(*rule, out.band(&everywhere()), "is undecided", &because);
        }
        Finding::Ranked(ranked) => {
            let reach = out.configs(&[ranked.config], &everywhere());
            let (of_mode, of_channel) = match decided.catalog.families[out.noted.family].band {
                Band::Bluetooth => (Rule::BT1, Rule::BT2),
                _ => (Rule::C1, Rule::C2),
            };
            if ranked.config == initial {
                out.ground_in_own_words(of_mode, &reach, initial_reason(out, initial));
            }
            out.ground_in_own_words(of_channel, &reach, ranking_reason(decided, ranked));
        }
        Finding::Ordered { method, places, .. } => {
            out.ground_in_own_words(
                Rule::T1,
                &out.band(&everywhere()),
                order_reason(decided, scope, *method, places),
            );
        }
        Finding::PositionsWaived {
            rule,
            config,
            places,
            by: by @ Compared { scan, threshold },
        } => {
            let which = if *rule == Rule::T2 {
                "the initial test position"
            } else {
                "the last position tested"
            };
            let because = format!(
                "reported SAR at {which} is {}, ≤ {}",
                decided.scan_phrase(*scan),
                bound(*threshold)
            );
            out.waive(
                *rule,
                out.configs(&[*config], places).after(compared(out, by)),
                &because,
            );
        }
        Finding::ChannelsWaived { rule, entries, by } => channels_waived(out, *rule, entries, by),
        Finding::OffList { ranked, places } => off_list::write(out, ranked, places),
        Finding::ConfigTested { by } => out.ground(
            Rule::S1,
            out.configs(by.to.as_slice(), &everywhere()),
            "is tested",
            &comparison(out, Rule::S1, by),
        ),
        Finding::ConfigsWaived {
            configs,
            by,
            places,
        } => {
            let mut because = comparison(out, Rule::S1, by);
            if configs.len() > 1 {
                because += &format!(
                    ", for {}; none of the others has a higher tune-up limit",
                    decided.config_name(configs[0])
                );
            }
            out.waive(
                Rule::S1,
                out.configs(configs, places)
                    .after(adjusted(out, Rule::S1, by)),
                &because,
            );
        }
        Finding::SidesWaived { places } => sides_waived(out, places),
        Finding::NotWaivedByHotspot { by } => out.ground(
            Rule::G3,
            out.band(&everywhere()),
            "is not waived by the hotspot results",
            &comparison(out, Rule::G3, by),
        ),
        Finding::OtherModesWaived { places } => {
            let others = &decided.catalog.families[out.noted.family].configs[1..];
            let because = format!(
                "{} is tested, and {}",
                decided.config_name(initial),
                highest_on_average(out, initial)
            );
            out.waive(Rule::BT1, out.configs(others, places), &because);
        }
        Finding::Leads { test_channels } => {
            let reach = out.band(&everywhere());
            out.ground_in_own_words(
                Rule::H2,
                &reach,
                six_ghz::test_channels(decided, scope, test_channels),
            );
            out.ground(
                Rule::H4,
                reach,
                "is tested as a band",
                &six_ghz::why_it_leads(decided, out.noted.family),
            );
        }
        Finding::SpanTested { by } => {
            let because = format!(
                "reported SAR on its test channel is {}, > {}",
                decided.scan_phrase(by.scan),
                bound(by.threshold)
            );
            out.ground(
                Rule::H5,
                out.band(&everywhere()),
                "is tested as a band",
                &because,
            );
        }
        Finding::SpanWaived { by, places } => {
            let because = format!(
                "each of its test channels was scanned where the lead span was highest, and the most that one gave is {}, ≤ {}",
                decided.scan_phrase(by.scan),
                bound(by.threshold)
            );
            let reach = Reach {
                label: "any further scan".to_owned(),
                ..out.band(places).after(compared(out, by))
            };
            out.waive(Rule::H5, reach, &because);
        }
    }
}

fn channels_waived(out: &mut Writer<'_, '_>, rule: Rule, entries: &[EntryId], by: &Compared) {
    let decided = out.decided;
    let scanned = &decided.evidence[by.scan].key;
    // H5 may call for a channel that T4 spares.
    let is_a_test_channel = |entry: EntryId| {
        let key = TaskKey {
            entry,
            ..scanned.as_kind(Kind::Sar)
        };
        decided.signal(entry).channel.is_6_ghz()
            && (decided.evidence.find(&key).is_some()
                || decided.required.iter().any(|step| step.key == key))
    };
    let channels = channels_of(
        decided,
        entries
            .iter()
            .copied()
            .filter(|&entry| !is_a_test_channel(entry)),
    );
    if channels.is_empty() {
        return;
    }
    let reach = out.configs(&[decided.config_of(by.scan)], scanned.place.as_slice());
    let because = format!(
        "reported SAR is {}, ≤ {}",
        decided.scan_phrase(by.scan),
        bound(by.threshold)
    );
    out.waive(rule, reach.on(channels).after(compared(out, by)), &because);
}

fn sides_waived(out: &mut Writer<'_, '_>, places: &[PlaceId]) {
    let decided = out.decided;
    let distances = list(places.iter().filter_map(|&place| {
        let distance = decided.catalog.far_side(place, out.noted.scope.antenna)?;
        Some(format!(
            "{distance} from the {}",
            decided.position_name(place)
        ))
    }));
    let most = decided.catalog.thresholds.near_side_mm;
    out.waive(
        Rule::G2,
        out.band(places),
        &format!("the antenna is {distances}, which is more than {most} mm"),
    );
}

fn excluded(out: &mut Writer<'_, '_>, reach: Reach, config: ConfigId, place: PlaceId) {
    let decided = out.decided;
    let Some((entry, exclusion)) = hardest_to_exclude(decided, config, place) else {
        return;
    };
    let source = match exclusion.rule {
        Rule::H3 => "exempt under §1.1307(b)(3)(i)(A)",
        Rule::X2 => "exempt under §1.1307(b)(3)(i)(B)",
        _ => "excluded under KDB 447498 D01 v06",
    };
    let worst = format!(
        "at worst, on {}, {}",
        decided.signal(entry),
        exclusion.working()
    );
    // A subsequent configuration may have a channel that would not be excluded on its own.
    let family = &decided.catalog.families[out.noted.family];
    let because = if config == family.initial() && family.configs.len() > 1 {
        format!(
            "every channel of the initial configuration, {}, is {source}, and the others follow it (X3); {worst}",
            decided.config_name(config)
        )
    } else {
        format!("every channel is {source}; {worst}")
    };
    out.waive(exclusion.rule, reach, &because);
}
