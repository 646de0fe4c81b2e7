//! Why something was or was not measured, as a chain of rules and numbers.

mod links;

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Assessment, Rule};
use crate::profile::device::{Device, Exposure, LimitRow};
use crate::wifi::{Band, Bandwidth, Channel, Mode, Signal};
use links::Part;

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
    pub chains: Vec<Chain>,
}

/// The reasoning for one antenna, exposure and band.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Chain {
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
    device: &Device,
    assessment: &Assessment,
    query: &Query,
) -> Result<Explanation, String> {
    let antenna = query
        .antenna
        .as_ref()
        .map(|name| device.antenna_index(name))
        .transpose()
        .map_err(|e| e.to_string())?;
    let exposures = exposures(device, query)?;
    let asked = |row: &LimitRow<'_>| {
        let Signal {
            mode,
            bandwidth,
            channel,
            ..
        } = row.signal;
        antenna.is_none_or(|antenna| device.antennas[antenna].name == row.antenna)
            && query
                .band
                .is_none_or(|band| [channel.band(), device.band_of(channel)].contains(&Some(band)))
            && query.mode.is_none_or(|asked| asked == mode)
            && query.bandwidth_mhz.is_none_or(|asked| asked == bandwidth)
            && query.channel.is_none_or(|asked| asked == channel)
    };
    let mut groups: BTreeMap<(usize, Band, &str), Vec<Signal>> = BTreeMap::new();
    for row in device.limits().filter(asked) {
        if let (Ok(antenna), Some(band)) = (
            device.antenna_index(row.antenna),
            device.band_of(row.signal.channel),
        ) {
            groups
                .entry((antenna, band, row.state))
                .or_default()
                .push(row.signal);
        }
    }
    let mut chains = Vec::new();
    for (exposure, position) in exposures {
        for (&(antenna, band, _), signals) in
            groups.iter().filter(|(key, _)| key.2 == exposure.state)
        {
            let name = &device.antennas[antenna].name;
            let part = Part {
                assessment,
                antenna,
                name,
                band,
                exposure,
                position,
                signals,
            };
            let at = position
                .map(|position| format!(" ({position})"))
                .unwrap_or_default();
            chains.push(Chain {
                subject: format!("{name}, {}, {}{at}", band.label(), exposure.name),
                links: part.links(),
            });
        }
    }
    if chains.is_empty() {
        let text = match (query.channel, query.band) {
            (Some(channel), _) if device.disabled_channels.contains(&channel) => {
                format!("The profile disables channel {channel}.")
            }
            (_, Some(band)) if !band.is_evaluated() => format!(
                "{} is outside KDB 248227 and is not evaluated.",
                band.label()
            ),
            _ => "No enabled power row of the profile has such a signal in these exposures."
                .to_owned(),
        };
        chains.push(Chain {
            subject: device.name.clone(),
            links: vec![Link::new(LinkKind::NotTested, None, text)],
        });
    }
    Ok(Explanation { chains })
}

/// Each exposure asked about, with the position's name as it has it.
fn exposures<'a>(
    device: &'a Device,
    query: &Query,
) -> Result<Vec<(&'a Exposure, Option<&'a str>)>, String> {
    let exposures = match &query.exposure {
        Some(name) => std::slice::from_ref(
            &device.exposures[device.exposure_index(name).map_err(|e| e.to_string())?],
        ),
        None => &device.exposures[..],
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
