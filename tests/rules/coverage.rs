//! A pass rests on the evidence. The checks work from the profile's limits and the raw results alone,
//! with arithmetic of their own; the assessment only says which waiver is claimed.

use std::collections::BTreeSet;

use sarpilot_core::device::{
    AntennaId, Combination, ExclusionRule, Exposure, InitialPosition, LimitRow, PositionId,
};
use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::radio::{Band, Signal};
use sarpilot_core::rules::{
    Assessment, Decision, Rule, RuleSet, Simultaneous, SimultaneousOutcome as Outcome, TestPlan,
    Verdict, assess, required_steps,
};

use crate::random::{Random, device_with_states};

/// What rounding to 0.001 W/kg can hide.
const ROUNDING: f64 = 0.002;

/// Answers held steps too, as a lab enters the sums that include another radio.
fn campaign(seed: u64, highest: f64) -> (TestPlan, Vec<Measurement>) {
    let random = &mut Random(seed);
    let device = device_with_states(random);
    let mut results: Vec<Measurement> = Vec::new();
    loop {
        let required = required_steps(&device, &results);
        if required.is_empty() {
            return (device, results);
        }
        for step in &required {
            let mut result = random.answer(step).accepted("QA", "seeded values");
            result.sar_w_kg = result.sar_w_kg.map(|sar| sar * highest / 1.3);
            results.push(result);
        }
    }
}

fn mw(dbm: f64) -> f64 {
    10f64.powf(dbm / 10.0)
}

fn highest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(0.0, f64::max)
}

struct Scan<'a> {
    result: &'a Measurement,
    reported: f64,
}

/// One antenna at one position.
#[derive(Clone, Copy)]
struct Spot<'a> {
    device: &'a TestPlan,
    results: &'a [Measurement],
    exposure: &'a Exposure,
    position: PositionId,
    antenna: &'a str,
}

impl<'a> Spot<'a> {
    fn name(&self) -> &'a str {
        &self.exposure.positions[self.position].name
    }

    fn mass_factor(&self) -> f64 {
        if self.exposure.quantity().grams() == 10 {
            2.5
        } else {
            1.0
        }
    }

    fn at_most(&self, value: f64, threshold: f64) -> bool {
        value <= threshold * self.mass_factor() + ROUNDING
    }

    fn distance(&self) -> Option<f64> {
        self.exposure.positions[self.position].distance_mm
            [self.device.antenna_id(self.antenna).unwrap()]
    }

    fn rows(&self, state: &str, band: Band) -> Vec<LimitRow<'a>> {
        let rows = self.device.limits();
        rows.filter(|row| {
            row.antenna == self.antenna
                && row.state == state
                && row.signal.channel.band() == Some(band)
        })
        .collect()
    }

    fn highest_mw(&self, band: Band, of: impl Fn(Signal) -> bool) -> f64 {
        highest(
            self.rows(&self.exposure.state, band)
                .iter()
                .filter(|row| of(row.signal))
                .map(|row| mw(row.limit.0)),
        )
    }

    fn band_mw(&self, band: Band, dsss: bool) -> f64 {
        self.highest_mw(band, |signal| signal.mode.is_dsss() == dsss)
    }

    fn configuration_mw(&self, of: Signal) -> f64 {
        let same = |signal: Signal| {
            (signal.mode, signal.bandwidth) == (of.mode, of.bandwidth)
                && (of.mode.is_dsss() || signal.rate == of.rate)
        };
        self.highest_mw(of.channel.band().unwrap(), same)
    }

    /// The zoom scans of a band here or, with `in_scope`, wherever a reduction reaches.
    fn scans(&self, band: Band, dsss: bool, in_scope: bool) -> Vec<Scan<'a>> {
        let anywhere = in_scope && self.exposure.initial_position != InitialPosition::Off;
        let is_wanted = |task: &Task| {
            (task.kind, task.antenna.as_str(), &task.state)
                == (Kind::Sar, self.antenna, &self.exposure.state)
                && task.exposure.as_ref() == Some(&self.exposure.name)
                && (anywhere || task.position.as_deref() == Some(self.name()))
                && (task.signal.channel.band(), task.signal.mode.is_dsss()) == (Some(band), dsss)
        };
        let scaled = |result: &'a Measurement| {
            let task = Task::power(self.antenna, &result.task.state, result.task.signal);
            let reading = self
                .results
                .iter()
                .find(|reading| reading.task == task)
                .unwrap();
            let limit = self
                .device
                .limit(self.antenna, &task.state, task.signal)
                .unwrap();
            let factor =
                mw(limit.0 - reading.power_dbm.unwrap()) * 100.0 / reading.duty_pct.unwrap();
            Scan {
                result,
                reported: result.sar_w_kg.unwrap() * factor,
            }
        };
        self.results
            .iter()
            .filter(|result| is_wanted(&result.task))
            .map(scaled)
            .collect()
    }

    fn highest_r(&self, band: Band, dsss: bool, in_scope: bool) -> f64 {
        highest(
            self.scans(band, dsss, in_scope)
                .iter()
                .map(|scan| scan.reported),
        )
    }

    fn is_excluded(&self, row: &LimitRow<'_>) -> bool {
        let value = mw(row.limit.0).round() / self.distance().unwrap()
            * (row.signal.channel.centre().0 / 1000.0).sqrt();
        self.device.exclusion == ExclusionRule::Kdb447498 && value < 3.0 * self.mass_factor() + 0.05
    }

    fn waiver_recomputes(&self, waiver: &Decision, row: &LimitRow<'_>) -> bool {
        let (band, dsss) = (
            row.signal.channel.band().unwrap(),
            row.signal.mode.is_dsss(),
        );
        let own_mw = self.configuration_mw(row.signal);
        // Only a scan at as much power can speak for this signal.
        let as_strong = |in_scope: bool| {
            let mut scans = self.scans(band, dsss, in_scope);
            scans.retain(|scan| self.configuration_mw(scan.result.task.signal) >= own_mw);
            scans
        };
        let any_within = |scans: &[Scan<'_>], threshold: f64| {
            scans
                .iter()
                .any(|scan| self.at_most(scan.reported, threshold))
        };
        let waived_by = |other: Band, other_dsss: bool| {
            let adjusted = self.highest_r(other, other_dsss, true) * self.band_mw(band, dsss)
                / self.band_mw(other, other_dsss);
            !self.scans(other, other_dsss, true).is_empty()
                && self.at_most(adjusted, 1.2)
                && self.at_most(self.highest_r(band, dsss, true), 1.2)
        };
        let (here, in_scope) = (as_strong(false), as_strong(true));
        match waiver.rule {
            Rule::X1 => {
                let rows = self.rows(&self.exposure.state, band);
                rows.iter().any(|other| {
                    other.signal.mode.is_dsss() == dsss
                        && other.limit.0 >= row.limit.0
                        && self.is_excluded(other)
                })
            }
            Rule::O1 if self.scans(band, true, true).is_empty() => {
                self.device.rule_set() == RuleSet::Draft
                    && 0.4 * self.band_mw(band, false) / self.band_mw(band, true) <= 1.2
            }
            Rule::O1 => waived_by(band, true),
            Rule::U1 => waived_by(
                if band == Band::Unii1 {
                    Band::Unii2A
                } else {
                    Band::Unii1
                },
                false,
            ),
            Rule::U2 => [Band::Unii1, Band::Unii2A]
                .into_iter()
                .filter(|&side| self.band_mw(side, false) > 0.0)
                .all(|side| {
                    own_mw <= self.band_mw(side, false)
                        && self.at_most(
                            self.highest_r(side, false, true) * own_mw / self.band_mw(side, false),
                            1.2,
                        )
                }),
            Rule::S1 => {
                let adjusted = |scan: &Scan<'_>| {
                    scan.reported * own_mw / self.configuration_mw(scan.result.task.signal)
                };
                !in_scope.is_empty()
                    && self
                        .scans(band, dsss, true)
                        .iter()
                        .all(|scan| self.at_most(adjusted(scan), 1.2))
            }
            Rule::T2 => any_within(&in_scope, 0.4),
            Rule::T3 => {
                BTreeSet::from_iter(in_scope.iter().map(|scan| &scan.result.task.position)).len()
                    >= 2
                    && any_within(&in_scope, 0.8)
            }
            Rule::T4 | Rule::D1 => any_within(&here, if here.len() == 1 { 0.8 } else { 1.2 }),
            Rule::S2 => any_within(&here, 1.2),
            Rule::P2 | Rule::P3 | Rule::S3 | Rule::C1 => here.iter().any(|scan| {
                let signal = scan.result.task.signal;
                signal.bandwidth == row.signal.bandwidth
                    && self
                        .device
                        .limit(self.antenna, row.state, signal)
                        .unwrap()
                        .0
                        >= row.limit.0
            }),
            _ => false,
        }
    }

    fn assert_covered(&self, seed: u64, found: &Assessment, row: &LimitRow<'_>) {
        let scans = self.scans(
            row.signal.channel.band().unwrap(),
            row.signal.mode.is_dsss(),
            false,
        );
        if let Some(scan) = scans
            .iter()
            .find(|scan| scan.result.task.signal == row.signal)
        {
            return assert!(self.at_most(scan.reported, 1.6), "seed {seed}");
        }
        let claims = found.waived.iter().filter(|waiver| {
            (
                waiver.antenna.as_deref(),
                waiver.exposure.as_ref(),
                waiver.band,
            ) == (
                Some(self.antenna),
                Some(&self.exposure.name),
                row.signal.channel.band(),
            ) && waiver
                .positions
                .iter()
                .any(|position| position == self.name())
                && waiver.configurations.contains(&row.signal.into())
                && (waiver.channels.is_empty() || waiver.channels.contains(&row.signal.channel))
        });
        let claims: Vec<&Decision> = claims.collect();
        assert!(
            claims
                .iter()
                .any(|waiver| self.waiver_recomputes(waiver, row)),
            "seed {seed}: {row:?} at {}: {claims:#?}",
            self.name()
        );
    }

    /// The least that the antenna can bring to a sum: its own scans here, and waived OFDM at its own power.
    fn least_share(&self, band: Band) -> f64 {
        let [dsss, ofdm] = [true, false].map(|dsss| self.highest_r(band, dsss, false));
        let rows = self.rows(&self.exposure.state, band);
        let is_waived = dsss > 0.0
            && self.scans(band, false, true).is_empty()
            && self.distance().is_some()
            && rows.iter().all(|row| !self.is_excluded(row));
        match (dsss.max(ofdm), self.distance()) {
            (0.0, None) => 0.4 * self.mass_factor(),
            (scanned, _) if is_waived => {
                scanned.max(dsss * self.band_mw(band, false) / self.band_mw(band, true))
            }
            (scanned, _) => scanned,
        }
    }

    /// The highest limit, in dBm, that the combination's state raises above the standalone one.
    fn raised_dbm(&self, combination: &Combination, band: Band) -> Option<f64> {
        let rows = self.rows(combination.state.as_ref()?, band);
        let is_raised = |row: &&LimitRow<'_>| {
            let rates = self.rows(&self.exposure.state, band);
            let alone = rates.iter().filter(|alone| {
                Signal {
                    rate: row.signal.rate,
                    ..alone.signal
                } == row.signal
            });
            combination.wifi[0].modes.contains(&row.signal.mode)
                && row.limit.0 > highest(alone.map(|alone| alone.limit.0))
        };
        rows.iter()
            .filter(is_raised)
            .map(|row| row.limit.0)
            .reduce(f64::max)
    }
}

fn assert_settled(
    seed: u64,
    spots: &[Spot<'_>],
    combination: &Combination,
    band: Band,
    case: Option<&Simultaneous>,
) {
    let spot = spots[0];
    let exposure = spot.device.exposure_id(&spot.exposure.name).unwrap();
    let radios = combination.radios.iter().map(|&radio| {
        spot.device.radios[radio]
            .at(exposure, spot.position)
            .unwrap()
    });
    let radios: Vec<_> = radios.filter(|sar| sar.reported_w_kg > 0.0).collect();
    let state = combination.state.as_ref().unwrap_or(&spot.exposure.state);
    let together = spot.results.iter().filter(|result| {
        let task = &result.task;
        matches!(task.kind, Kind::Sar | Kind::Combined | Kind::Volume)
            && (task.place(), &task.state, task.signal.channel.band())
                == (Some((&spot.exposure.name, spot.name())), state, Some(band))
            && task
                .transmitters()
                .map(|(antenna, _)| antenna)
                .eq(spots.iter().map(|spot| spot.antenna))
            && task.radios.len() == radios.len()
    });
    for (spot, dbm) in spots
        .iter()
        .filter_map(|spot| Some((spot, spot.raised_dbm(combination, band)?)))
    {
        let mut sent = together
            .clone()
            .flat_map(|result| result.task.transmitters());
        let is_at_it = |(antenna, signal)| {
            antenna == spot.antenna && spot.device.limit(antenna, state, signal).unwrap().0 >= dbm
        };
        assert!(
            sent.any(is_at_it),
            "seed {seed}: {} is never measured at {dbm} dBm",
            spot.antenna
        );
    }
    if spots.len() + radios.len() < 2 {
        return;
    }
    let case = case.unwrap_or_else(|| {
        panic!(
            "seed {seed}: no evaluation of {} in {band} at {}",
            combination.name,
            spot.name()
        )
    });
    let shares: Vec<f64> = case
        .shares
        .iter()
        .map(|share| share.reported_w_kg)
        .collect();
    let least = spots
        .iter()
        .map(|spot| spot.least_share(band))
        .chain(radios.iter().map(|sar| sar.reported_w_kg));
    assert!(
        least
            .zip(&shares)
            .all(|(least, share)| *share > 0.0 && share + ROUNDING >= least),
        "seed {seed}: {case:#?}"
    );
    match case.outcome {
        Outcome::Sum => assert!(spot.at_most(shares.iter().sum(), 1.6), "seed {seed}"),
        Outcome::Ratio => {
            let of_antenna = |(spot, share): (&Spot<'_>, &f64)| {
                let scans: Vec<Scan<'_>> = [true, false]
                    .into_iter()
                    .flat_map(|dsss| spot.scans(band, dsss, false))
                    .collect();
                let factor = share / highest(scans.iter().map(|scan| scan.reported));
                Vec::from_iter(
                    scans
                        .iter()
                        .map(|scan| (scan.reported * factor, scan.result.peak_mm().unwrap())),
                )
            };
            let of_radios = radios
                .iter()
                .map(|sar| vec![(sar.reported_w_kg, sar.peak.unwrap().in_plane())]);
            let peaks: Vec<_> = spots
                .iter()
                .zip(&shares)
                .map(of_antenna)
                .chain(of_radios)
                .collect();
            assert!(!peaks[0].is_empty() && !peaks[1].is_empty(), "seed {seed}");
            for ((r1, [x1, y1]), (r2, [x2, y2])) in peaks[0]
                .iter()
                .flat_map(|a| peaks[1].iter().map(move |b| (a, b)))
            {
                let most = 0.04 * spot.mass_factor() + 0.0052;
                assert!(
                    (r1 + r2).powf(1.5) / (x1 - x2).hypot(y1 - y2) < most,
                    "seed {seed}: {case:#?}"
                );
            }
        }
        Outcome::Combined | Outcome::Volume => {
            assert!(
                together.count() > 0 && spot.at_most(case.reported_w_kg.unwrap(), 1.6),
                "seed {seed}"
            );
        }
        open => panic!("seed {seed}: a pass with a combination that is {open:?}"),
    }
}

#[test]
fn in_a_pass_every_signal_is_covered_alone_and_in_each_combination() {
    let mut outcomes = Vec::new();
    for seed in 0..150 {
        let (device, results) = campaign(seed, 1.3);
        let found = assess(&device, &results);
        assert_eq!(
            found.verdict,
            Verdict::Pass,
            "seed {seed}: {:?}",
            found.review
        );
        outcomes.extend(found.simultaneous.iter().map(|case| case.outcome));
        for (exposure, position) in device.exposures.iter().flat_map(|exposure| {
            exposure
                .positions
                .indices()
                .map(move |position| (exposure, position))
        }) {
            let spot = |antenna: AntennaId| Spot {
                device: &device,
                results: &results,
                exposure,
                position,
                antenna: &device.antennas[antenna].name,
            };
            for band in Band::BELOW_6_GHZ
                .into_iter()
                .filter(|&band| !spot(AntennaId::new(0)).rows("default", band).is_empty())
            {
                for spot in [spot(AntennaId::new(0)), spot(AntennaId::new(1))]
                    .iter()
                    .filter(|spot| spot.distance().is_some())
                {
                    spot.rows(&exposure.state, band)
                        .iter()
                        .for_each(|row| spot.assert_covered(seed, &found, row));
                }
                for combination in &device.combinations {
                    let spots: Vec<Spot<'_>> = combination.wifi[0]
                        .antennas
                        .iter()
                        .map(|&antenna| spot(antenna))
                        .collect();
                    let case = found.simultaneous.iter().find(|case| {
                        (
                            &case.combination,
                            &case.exposure,
                            case.position.as_str(),
                            case.shares[0].band,
                        ) == (
                            &combination.name,
                            &exposure.name,
                            spots[0].name(),
                            Some(band),
                        )
                    });
                    assert_settled(seed, &spots, combination, band, case);
                }
            }
        }
    }
    for outcome in [
        Outcome::Sum,
        Outcome::Ratio,
        Outcome::Combined,
        Outcome::Volume,
        Outcome::Alone,
    ] {
        assert!(outcomes.contains(&outcome), "no seed reaches {outcome:?}");
    }
}

#[test]
fn raising_one_scan_never_clears_a_fail_or_settles_an_open_combination() {
    let (mut fails, mut open_cases) = (0, 0);
    for seed in 200..280 {
        let (device, mut results) = campaign(seed, if seed % 2 == 0 { 1.3 } else { 1.5 });
        let random = &mut Random(seed);
        results.truncate(results.len() - random.below(results.len() / 3));
        let before = assess(&device, &results);
        let is_open =
            |case: &Simultaneous| matches!(case.outcome, Outcome::Required | Outcome::Undecided);
        fails += usize::from(before.verdict == Verdict::Fail);
        open_cases += before
            .simultaneous
            .iter()
            .filter(|case| is_open(case))
            .count();
        let scans: Vec<usize> = (0..results.len())
            .filter(|&index| results[index].task.kind.is_scan())
            .collect();
        for _ in 0..scans.len().min(8) {
            let (mut raised, index) = (results.clone(), random.pick(&scans));
            raised[index].sar_w_kg = raised[index]
                .sar_w_kg
                .map(|sar| sar * random.pick(&[1.05, 1.5, 3.0]));
            let after = assess(&device, &raised);
            assert!(
                before.verdict != Verdict::Fail || after.verdict == Verdict::Fail,
                "seed {seed}"
            );
            for (was, is) in before.simultaneous.iter().zip(&after.simultaneous) {
                assert!(
                    !is_open(was) || is_open(is),
                    "seed {seed}: raising {} turned {was:#?} into {is:#?}",
                    raised[index].task
                );
            }
        }
    }
    assert!(
        fails >= 10 && open_cases >= 100,
        "{fails} fails and {open_cases} open cases"
    );
}
