//! The simultaneous transmission analysis, in words.

use super::decisions::Decisions;
use super::words::{bound, list};
use crate::profile::device::ExclusionRule;
use crate::results::Kind;
use crate::rules::catalog::{Chain, PlaceId};
use crate::rules::decide::{Basis, Campaign, Contribution, Evaluation, Settlement};
use crate::rules::{
    Decision, Pair, Rule, Share, Simultaneous, SimultaneousOutcome as Outcome, formulas,
};

impl Campaign<'_> {
    pub(super) fn combinations(&self, decisions: &mut Decisions) -> Vec<Simultaneous> {
        let rows: Vec<Simultaneous> = self
            .evaluations
            .iter()
            .map(|case| self.combination(case))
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

    fn chain_name(&self, chain: &Chain) -> String {
        format!(
            "{} {}",
            self.antenna_name(chain.antenna),
            chain.band.label()
        )
    }

    fn combination(&self, case: &Evaluation<'_>) -> Simultaneous {
        let decided = case.settlement != Settlement::Undecided;
        let wifi = case
            .set
            .chains
            .iter()
            .zip(&case.shares)
            .map(|(chain, share)| self.share(chain, share, case.place));
        let radios = case
            .radios
            .iter()
            .filter(|_| decided)
            .map(|&(radio, sar)| Share {
                name: self.device.radios[radio].name.clone(),
                band: None,
                reported_w_kg: sar.reported_w_kg,
                peak_mm: sar.peak_mm,
                basis: "given in the profile".to_owned(),
            });
        let shares: Vec<Share> = wifi.chain(radios).collect();
        let radio_names = case
            .radios
            .iter()
            .map(|&(radio, _)| self.device.radios[radio].name.clone());
        let names: Vec<String> = case
            .set
            .chains
            .iter()
            .map(|chain| self.chain_name(chain))
            .chain(radio_names)
            .collect();
        let measuring = if case.set.raised.is_some() {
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
                let item = &self.evidence.items[scan];
                (
                    if item.key.kind == Kind::Volume {
                        Outcome::Volume
                    } else {
                        Outcome::Combined
                    },
                    measuring,
                    item.reported,
                )
            }
        };
        Simultaneous {
            combination: self.device.combinations[case.set.combination].name.clone(),
            exposure: self.exposure_at(case.place).name.clone(),
            position: self.position_name(case.place).to_owned(),
            outcome,
            rule,
            sum_w_kg: decided.then_some(case.sum),
            limit_w_kg: self.thresholds(case.place).limit,
            pairs: case.pairs.clone(),
            reported_w_kg,
            reason: self.settlement_reason(case, &names, &shares),
            what: names.join(" + "),
            shares,
        }
    }

    fn share(&self, chain: &Chain, share: &Contribution, place: PlaceId) -> Share {
        let basis = match (
            share.basis,
            self.catalog.distance(self.device, place, chain.antenna),
        ) {
            (Basis::Measured(scan), _) => {
                format!("measured on {}", self.signal(self.entry_of(scan)))
            }
            (Basis::Waiver, _) => {
                "the highest reported SAR that justified its waiver here".to_owned()
            }
            (Basis::Estimate(_), _) if self.device.exclusion == ExclusionRule::Section1307 => {
                "estimated from its power over the exemption threshold, with the profile's factor"
                    .to_owned()
            }
            (Basis::Estimate(entry), Some(distance)) => {
                let entry = &self.catalog.entries[entry];
                let working = formulas::estimate_working(
                    entry.signal.channel.centre(),
                    entry.limit.mw(),
                    distance,
                    &self.thresholds(place),
                );
                format!("estimated as {working}")
            }
            _ => "estimated as for an antenna beyond 50 mm, since it is not tested here".to_owned(),
        };
        Share {
            name: self.antenna_name(chain.antenna).to_owned(),
            band: Some(chain.band),
            reported_w_kg: share.value,
            peak_mm: share
                .scan()
                .and_then(|scan| self.evidence.items[scan].result.peak_mm()),
            basis,
        }
    }

    fn settlement_reason(
        &self,
        case: &Evaluation<'_>,
        names: &[String],
        shares: &[Share],
    ) -> String {
        let thresholds = self.thresholds(case.place);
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
        let pair = |pair: &Pair| {
            let [first, second] = pair.shares;
            let (most, sign) = (
                thresholds.separation_ratio,
                if pair.excluded { "≤" } else { ">" },
            );
            match pair.ratio {
                Some(ratio) => format!(
                    "for {} and {}, ({} + {})^1.5 / {:.1} mm = {ratio:.2}, {sign} {most:.2}",
                    names[first], names[second], terms[first], terms[second], pair.distance_mm
                ),
                None => format!(
                    "the peaks of {} and {} coincide",
                    names[first], names[second]
                ),
            }
        };
        let not_excluded = || match case.set.raised {
            Some((entry, standalone)) => {
                let entry = &self.catalog.entries[entry];
                let antenna = self.antenna_name(entry.antenna);
                format!(
                    "The limit of {antenna} on {} is {:.2} in this combination, above its standalone {standalone:.2}",
                    entry.signal, entry.limit
                )
            }
            None if case.pairs.is_empty() => {
                let unknown = names
                    .iter()
                    .zip(shares)
                    .filter(|(_, share)| share.peak_mm.is_none())
                    .map(|(name, _)| name);
                format!("{sum}, and no peak location is known for {}", list(unknown))
            }
            None => format!(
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
                self.method(case, kind)
            ),
            Settlement::Measured(scan) => {
                let item = &self.evidence.items[scan];
                let result = item
                    .reported
                    .map_or("its chains' power is still to be read".to_owned(), |r| {
                        format!("reported SAR is {r:.3} W/kg")
                    });
                format!(
                    "{}, so it was measured {}: {result}.",
                    not_excluded(),
                    self.method(case, item.key.kind)
                )
            }
        }
    }

    fn method(&self, case: &Evaluation<'_>, kind: Kind) -> &'static str {
        let points = || {
            case.set
                .chains
                .iter()
                .map(|chain| self.catalog.entries[chain.entries[0]].calibration())
        };
        match kind {
            Kind::Combined => "in one scan with all chains on",
            _ if case.radios.is_empty() && points().min() == points().max() => {
                "by summed volume scans (one probe calibration covers its transmitters, but a test mode drives several chains only on one channel, mode and rate)"
            }
            _ => {
                "by volume scans on a common grid, each scaled to reported SAR, summed and averaged"
            }
        }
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
    Decision {
        reason: format!(
            "Simultaneous SAR is not measured for {what}.{at} {}",
            worst.reason
        ),
        what,
        rule: Rule::M3,
        antenna: None,
        band: None,
        exposure: Some(worst.exposure.clone()),
        positions,
        configurations: Vec::new(),
        channels: Vec::new(),
        sequence: 0,
    }
}
