//! Why something was or was not measured, as a chain of rules and numbers.

mod links;

use std::collections::{BTreeMap, BTreeSet};

use links::Part;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Assessment, Rule};
use crate::device::{AntennaId, Exposure, LimitRow};
use crate::radio::{Band, Bandwidth, Channel, Mode, Signal};
use crate::rules::TestPlan;

/// What to explain. A part left out stands for all.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Query {
    pub antenna: Option<String>,
    pub band: Option<Band>,
    pub mode: Option<Mode>,
    pub bandwidth_mhz: Option<Bandwidth>,
    pub channel: Option<Channel>,
    pub exposure: Option<String>,
    pub position: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Explanation {
    pub chains: Vec<Reasoning>,
}

/// The reasoning for one antenna, exposure and band.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
#[schema(as = Chain)]
pub struct Reasoning {
    pub subject: String,
    pub links: Vec<Link>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
pub struct Link {
    pub kind: LinkKind,
    pub rule: Option<Rule>,
    pub text: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum LinkKind {
    Because,
    Measured,
    Waived,
    Required,
    Held,
    Undecided,
    NotTested,
}

impl Link {
    fn new(kind: LinkKind, rule: impl Into<Option<Rule>>, text: impl Into<String>) -> Self {
        Self {
            kind,
            rule: rule.into(),
            text: text.into(),
        }
    }
}

/// Fails with a message if the query names something that the profile does not have.
pub fn explain(
    plan: &TestPlan,
    assessment: &Assessment,
    query: &Query,
) -> Result<Explanation, String> {
    let antenna = query
        .antenna
        .as_ref()
        .map(|name| plan.antenna_id(name))
        .transpose()
        .map_err(|e| e.to_string())?;
    let exposures = exposures(plan, query)?;
    let asked = |row: &LimitRow<'_>| {
        let Signal {
            mode,
            bandwidth,
            channel,
            ..
        } = row.signal;
        antenna.is_none_or(|antenna| plan.antennas[antenna].name == row.antenna)
            && query.band.is_none_or(|band| {
                [
                    channel.band(),
                    channel.band().map(Band::whole),
                    plan.band_of(channel),
                ]
                .contains(&Some(band))
            })
            && query.mode.is_none_or(|asked| asked == mode)
            && query.bandwidth_mhz.is_none_or(|asked| asked == bandwidth)
            && query
                .channel
                .is_none_or(|asked| asked.number() == channel.number())
    };
    let mut groups: BTreeMap<(AntennaId, Band, &str), Vec<Signal>> = BTreeMap::new();
    for row in plan.limits().filter(asked) {
        if let (Ok(antenna), Some(band)) = (
            plan.antenna_id(row.antenna),
            plan.band_of(row.signal.channel),
        ) {
            groups
                .entry((antenna, band, row.state))
                .or_default()
                .push(row.signal);
        }
    }
    let mut chains = Vec::new();
    for (exposure, position) in exposures {
        for (&(antenna, band, state), signals) in &groups {
            let in_force = plan
                .state_id(&exposure.state)
                .map(|own| plan.state_of(antenna, own, signals[0].mode));
            if !in_force.is_ok_and(|id| plan.states[id] == state) {
                continue;
            }
            let name = &plan.antennas[antenna].name;
            let part = Part {
                assessment,
                antenna,
                name,
                band,
                state,
                exposure,
                position,
                signals,
            };
            let at = position
                .map(|position| format!(" ({position})"))
                .unwrap_or_default();
            chains.push(Reasoning {
                subject: format!("{name}, {}, {}{at}", band.label(), exposure.name),
                links: part.links(),
            });
        }
    }
    if chains.is_empty() {
        let text = match query.channel {
            Some(channel)
                if plan
                    .disabled_channels
                    .iter()
                    .any(|off| off.number() == channel.number()) =>
            {
                format!("The profile disables channel {channel}.")
            }
            _ => "No enabled power row of the profile has such a signal in these exposures."
                .to_owned(),
        };
        chains.push(Reasoning {
            subject: plan.name.clone(),
            links: vec![Link::new(LinkKind::NotTested, None, text)],
        });
    }
    Ok(Explanation { chains })
}

/// Each exposure asked about, with the position's name as it has it.
fn exposures<'a>(
    plan: &'a TestPlan,
    query: &Query,
) -> Result<Vec<(&'a Exposure, Option<&'a str>)>, String> {
    let exposures = match &query.exposure {
        Some(name) => std::slice::from_ref(
            &plan.exposures[plan.exposure_id(name).map_err(|e| e.to_string())?],
        ),
        None => plan.exposures.as_raw_slice(),
    };
    let Some(typed) = &query.position else {
        return Ok(exposures.iter().map(|exposure| (exposure, None)).collect());
    };
    let with_position =
        |exposure: &'a Exposure| Some((exposure, Some(exposure.position(typed)?.name.as_str())));
    let found: Vec<_> = exposures.iter().filter_map(with_position).collect();
    if found.is_empty() {
        let names = exposures
            .iter()
            .flat_map(|exposure| &exposure.positions)
            .map(|position| position.name.as_str());
        let names = Vec::from_iter(BTreeSet::from_iter(names));
        return Err(format!(
            "unknown position \"{typed}\"; the positions are {}",
            names.join(", ")
        ));
    }
    Ok(found)
}
