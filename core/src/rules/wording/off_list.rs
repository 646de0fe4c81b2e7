//! The channels, modes and rates that a tested configuration stands for.

use super::decisions::{Reach, Writer, channels_of};
use super::words::{channel_list, list, short_list};
use crate::radio::Band;
use crate::rules::decided::Ranked;
use crate::rules::ids::PlaceId;
use crate::rules::{Configuration, Rule};

/// What a tested configuration's ranking leaves out, so that nothing is skipped without a word.
pub fn write(out: &mut Writer<'_, '_>, ranked: &Ranked, places: &[PlaceId]) {
    let decided = out.decided;
    let config = &decided.catalog.configs[ranked.config];
    let required = channels_of(decided, ranked.channels.iter().copied());
    let mut others = channels_of(decided, config.entries());
    others.retain(|channel| !required.contains(channel));
    if !others.is_empty() {
        let required = channel_list(&required);
        let (rule, because) = match (
            ranked.inside,
            decided.catalog.families[out.noted.family].band,
        ) {
            (Some(wide), _) => (
                Rule::S3,
                format!(
                    "testing is limited to {required}, inside channel {wide}, which gave the initial configuration's highest reported SAR"
                ),
            ),
            (None, Band::Ghz2_4) => (
                Rule::P3,
                format!(
                    "testing is limited to the default {required}, and no neighbouring channel has a higher tune-up limit"
                ),
            ),
            (None, _) => (
                Rule::P2,
                format!("testing is limited to the default {required}"),
            ),
        };
        out.waive(
            rule,
            out.configs(&[ranked.config], places).on(others),
            &because,
        );
    }
    let limit = config.limit;
    if config.pools_modes() {
        let chosen = list(ranked.channels.iter().map(|&entry| {
            format!(
                "{} on channel {}",
                decided.signal(entry).mode,
                decided.signal(entry).channel
            )
        }));
        let reach = Reach {
            label: format!(
                "a second mode of {} on one channel",
                decided.config_name(ranked.config)
            ),
            ..out.configs(&[ranked.config], places)
        };
        out.waive(
            Rule::C1,
            reach,
            &format!("these modes are equivalent at {limit:.2}, and measured power chose {chosen}"),
        );
    }
    if decided.catalog.families[out.noted.family].dsss
        && config.members.len() + config.folded.len() > 1
    {
        let reach = Reach {
            label: "the other rates of 802.11b".to_owned(),
            ..out.configs(&[ranked.config], places)
        };
        out.waive(
            Rule::C1,
            reach,
            "each channel is tested at the lowest rate that has its highest tune-up limit",
        );
        return;
    }
    let (rates, units): (Vec<Configuration>, Vec<Configuration>) = config
        .folded
        .iter()
        .partition(|other| other.ru_tones == config.members[0].ru_tones);
    let folded = [
        (
            Rule::C1,
            rates,
            format!("a lower rate with the same tune-up limit, {limit:.2}, is tested"),
        ),
        (
            Rule::A1,
            units,
            format!(
                "the full channel, at up to {limit:.2}, is tested, and no resource unit here has a higher tune-up limit"
            ),
        ),
    ];
    for (rule, configurations, because) in folded {
        if !configurations.is_empty() {
            let reach = Reach {
                label: short_list(&configurations),
                configurations,
                ..out.band(places)
            };
            out.waive(rule, reach, &because);
        }
    }
}
