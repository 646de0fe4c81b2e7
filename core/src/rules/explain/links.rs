//! Picks from an assessment the links of one chain.

use std::collections::{BTreeMap, HashSet};

use super::{Link, LinkKind};
use crate::device::{AntennaId, Exposure};
use crate::measurement::{Kind, Task};
use crate::radio::{Band, Signal};
use crate::rules::wording::SIX_GHZ_UNCONFIRMED;
use crate::rules::{Assessment, Decision, Measured, Rule, SimultaneousOutcome, Step};

/// The signals asked about, of one antenna and band in one exposure.
pub struct Part<'a> {
    pub assessment: &'a Assessment,
    pub antenna: AntennaId,
    pub name: &'a str,
    pub band: Band,
    /// The power state whose rows hold in the exposure.
    pub state: &'a str,
    pub exposure: &'a Exposure,
    pub position: Option<&'a str>,
    pub signals: &'a [Signal],
}

impl Part<'_> {
    pub fn links(&self) -> Vec<Link> {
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
                && (link.kind == LinkKind::Waived
                    || !matches!(link.rule, Some(Rule::P1 | Rule::BT1 | Rule::P4 | Rule::R1)))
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
            && task.state == self.state
            && task.variant.is_none()
            && self.signals.contains(&task.signal)
    }

    fn is_reached_by(&self, decision: &Decision) -> bool {
        // What a variant is spared reaches its whole band, and no one position.
        if matches!(decision.rule, Rule::E1 | Rule::E2) {
            return decision.antenna.as_deref() == Some(self.name)
                && decision.band == Some(self.band.whole())
                && decision.exposure.as_ref() == Some(&self.exposure.name);
        }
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
        if self.band.is_6_ghz() {
            links.push(Link::new(LinkKind::Because, Rule::H2, SIX_GHZ_UNCONFIRMED));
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
                "channel {}, {dbm:.2} dBm (tune-up limit {:.2}{fault})",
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
                    .any(|share| share.name == self.name && share.band == Some(self.band.whole()))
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
        Rule::T1 | Rule::T2 | Rule::C1 | Rule::D1 | Rule::BT2 | Rule::H5 => 0,
        Rule::T3 => 1,
        Rule::T4 | Rule::BT3 => 2,
        Rule::S2 => 3,
        _ => 4,
    }
}

fn scan(result: &Measured) -> Link {
    let measured = result.measurement.sar_w_kg.unwrap_or_default();
    let value =
        match (result.scale, result.reported_w_kg) {
            _ if result.measurement.task.kind == Kind::Pd => {
                let reported = result.reported_w_m2.map_or("not yet scaled".to_owned(), |w_m2| {
                format!("reported as {w_m2:.3} W/m² after scaling for power, duty and uncertainty")
            });
                format!("{}, {reported}", result.measurement.values_in_words())
            }
            (Some(scale), Some(reported)) => {
                format!(
                    "{measured:.4} × {:.3} for power × {:.3} for duty = {reported:.3} W/kg",
                    scale.power_factor, scale.duty_factor
                )
            }
            (None, Some(reported)) => format!("{reported:.3} W/kg, already scaled"),
            (_, None) => format!("{measured:.3} W/kg, not yet scaled"),
        };
    let absorbed = result
        .reported_apd_w_m2
        .map(|w_m2| format!(", with an absorbed power density of {w_m2:.3} W/m²"));
    let absorbed = absorbed.unwrap_or_default();
    Link::new(
        LinkKind::Measured,
        result.rule,
        format!(
            "{}: {value}{absorbed}. {}",
            result.measurement.task, result.reason
        ),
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
