//! Why something was or was not measured, as a chain of rules and numbers.

use std::collections::{BTreeMap, HashSet};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Assessment, Decision, Measured, Rule, SimultaneousOutcome, Step};
use crate::profile::device::{Device, Exposure, LimitRow};
use crate::results::{Kind, Task};
use crate::wifi::{Band, Bandwidth, Channel, Mode, Signal};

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
        let names: Vec<&str> = names
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect();
        return Err(format!(
            "unknown position \"{typed}\"; the positions are {}",
            names.join(", ")
        ));
    }
    Ok(found)
}

/// The signals asked about, of one antenna and band in one exposure.
struct Part<'a> {
    assessment: &'a Assessment,
    antenna: usize,
    name: &'a str,
    band: Band,
    exposure: &'a Exposure,
    position: Option<&'a str>,
    signals: &'a [Signal],
}

impl Part<'_> {
    fn links(&self) -> Vec<Link> {
        let found = self.assessment;
        let decision = |kind: LinkKind| {
            move |decision: &Decision| Link::new(kind, decision.rule, &decision.reason)
        };
        let mut links = self.preamble();
        links.extend(self.readings());
        links.extend(
            found
                .grounds
                .iter()
                .filter(|ground| self.is_reached_by(ground))
                .map(decision(LinkKind::Because)),
        );
        let mut scans: Vec<&Measured> = found
            .measured
            .iter()
            .filter(|result| self.has_scan(&result.measurement.task))
            .collect();
        scans.sort_by_key(|scan| (scan.measurement.task.kind, scan_order(scan.rule)));
        links.extend(scans.into_iter().map(scan));
        links.extend(
            found
                .waived
                .iter()
                .filter(|waiver| self.is_reached_by(waiver))
                .map(decision(LinkKind::Waived)),
        );
        links.extend(
            found
                .required
                .iter()
                .filter(|step| self.has_scan(&step.task))
                .map(required),
        );
        links.extend(self.combinations());
        let concludes = |link: &Link| {
            link.kind != LinkKind::Because
                && !matches!(link.rule, Some(Rule::P1 | Rule::P4 | Rule::R1))
        };
        if !links.iter().any(concludes) {
            links.push(Link::new(
                LinkKind::Undecided,
                None,
                "Readings and scans that come before it will decide whether it needs SAR.",
            ));
        }
        // Fixed positions each repeat the choice of configuration and channel.
        let mut seen = HashSet::new();
        links.retain(|link| seen.insert(link.clone()));
        links
    }

    fn is_here(&self, exposure: &str, position: &str) -> bool {
        exposure == self.exposure.name && self.position.is_none_or(|asked| asked == position)
    }

    fn has_scan(&self, task: &Task) -> bool {
        task.place()
            .is_some_and(|(exposure, position)| self.is_here(exposure, position))
            && task
                .transmitters()
                .any(|(antenna, signal)| antenna == self.name && self.signals.contains(&signal))
    }

    fn has_reading(&self, task: &Task) -> bool {
        task.kind == Kind::Power
            && task.antenna == self.name
            && task.state == self.exposure.state
            && self.signals.contains(&task.signal)
    }

    fn is_reached_by(&self, decision: &Decision) -> bool {
        let reached = |signal: &Signal| {
            decision.configurations.contains(&(*signal).into())
                && (decision.channels.is_empty() || decision.channels.contains(&signal.channel))
        };
        decision.antenna.as_deref() == Some(self.name)
            && decision.band == Some(self.band)
            && decision.exposure.as_ref().is_some_and(|exposure| {
                decision
                    .positions
                    .iter()
                    .any(|position| self.is_here(exposure, position))
            })
            && self.signals.iter().any(reached)
    }

    /// What the profile alone settles.
    fn preamble(&self) -> Vec<Link> {
        let mut links = Vec::new();
        if self
            .signals
            .iter()
            .any(|signal| signal.channel.band() != Some(self.band))
        {
            links.push(Link::new(
                LinkKind::Because,
                Rule::B1,
                "A band-gap channel is enabled, so channels from 132 up belong to U-NII-3.",
            ));
        }
        if !self.exposure.covers(self.band) {
            links.push(Link::new(
                LinkKind::NotTested,
                None,
                format!(
                    "Exposure {} does not cover {}.",
                    self.exposure.name,
                    self.band.label()
                ),
            ));
            return links;
        }
        for position in self
            .exposure
            .positions
            .iter()
            .filter(|position| self.is_here(&self.exposure.name, &position.name))
        {
            if position.distance_mm[self.antenna].is_none() {
                links.push(Link::new(
                    LinkKind::NotTested,
                    None,
                    format!(
                        "The profile gives {} no distance at {}.",
                        self.name, position.name
                    ),
                ));
            }
        }
        for row in self
            .assessment
            .exclusions
            .iter()
            .filter(|row| !row.exclusion.excluded && self.is_here(&row.exposure, &row.position))
        {
            let same_kind = self
                .signals
                .iter()
                .any(|signal| signal.mode.is_dsss() == row.signal.mode.is_dsss());
            if row.antenna == self.name && row.band == self.band && same_kind {
                let text = format!(
                    "Position {} is not excluded: on {}, {}.",
                    row.position, row.signal, row.working
                );
                links.push(Link::new(LinkKind::Because, row.exclusion.rule, text));
            }
        }
        links
    }

    /// One link for each configuration.
    fn readings(&self) -> Vec<Link> {
        let mut values: BTreeMap<(Rule, bool, String), Vec<String>> = BTreeMap::new();
        for result in self
            .assessment
            .measured
            .iter()
            .filter(|result| self.has_reading(&result.measurement.task))
        {
            let signal = result.measurement.task.signal;
            let dbm = result.measurement.power_dbm.unwrap_or_default();
            let fault = result
                .out_of_range
                .as_ref()
                .map(|fault| format!("; R3: {fault}"))
                .unwrap_or_default();
            let text = format!(
                "channel {}, {dbm:.2} dBm (limit {:.2}{fault})",
                signal.channel, result.limit_dbm
            );
            values
                .entry((result.rule, true, signal.configuration()))
                .or_default()
                .push(text);
        }
        for step in self
            .assessment
            .required
            .iter()
            .filter(|step| self.has_reading(&step.task))
        {
            let signal = step.task.signal;
            values
                .entry((step.rule, false, signal.configuration()))
                .or_default()
                .push(format!("channel {}", signal.channel));
        }
        let link = |((rule, made, configuration), values): ((Rule, bool, String), Vec<String>)| {
            let kind = if made {
                LinkKind::Measured
            } else {
                LinkKind::Required
            };
            Link::new(
                kind,
                rule,
                format!("Power of {configuration}: {}.", values.join("; ")),
            )
        };
        values.into_iter().map(link).collect()
    }

    /// Sums that settle a combination are shown only where one position is asked about.
    fn combinations(&self) -> impl Iterator<Item = Link> {
        let cases = self.assessment.simultaneous.iter().filter(|case| {
            self.is_here(&case.exposure, &case.position)
                && (self.position.is_some() || case.outcome != SimultaneousOutcome::Sum)
                && case
                    .shares
                    .iter()
                    .any(|share| share.name == self.name && share.band == Some(self.band))
        });
        cases.map(|case| {
            Link::new(
                LinkKind::Because,
                case.rule,
                format!(
                    "{} together, at {}: {}",
                    case.what, case.position, case.reason
                ),
            )
        })
    }
}

/// Scans in the order in which their rules come to ask for them.
fn scan_order(rule: Rule) -> u8 {
    match rule {
        Rule::T1 | Rule::T2 | Rule::C1 | Rule::D1 => 0,
        Rule::T3 => 1,
        Rule::T4 => 2,
        Rule::S2 => 3,
        _ => 4,
    }
}

fn scan(result: &Measured) -> Link {
    let measured = result.measurement.sar_w_kg.unwrap_or_default();
    let value = match (result.scale, result.reported_w_kg) {
        (Some(scale), Some(reported)) => {
            format!(
                "{measured:.4} × {:.3} for power × {:.3} for duty = {reported:.3} W/kg",
                scale.power_factor, scale.duty_factor
            )
        }
        (None, Some(reported)) => format!("{reported:.3} W/kg, already scaled"),
        (_, None) => format!("{measured:.3} W/kg, not yet scaled"),
    };
    Link::new(
        LinkKind::Measured,
        result.rule,
        format!("{}: {value}. {}", result.measurement.task, result.reason),
    )
}

fn required(step: &Step) -> Link {
    match &step.held {
        Some(held) => Link::new(
            LinkKind::Held,
            step.rule,
            format!("{}. {} {held}", step.description, step.reason),
        ),
        None => Link::new(
            LinkKind::Required,
            step.rule,
            format!("{}. {}", step.description, step.reason),
        ),
    }
}
