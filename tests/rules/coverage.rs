//! A pass rests on the evidence, on devices with rates, power states and combinations.

use sarpilot_core::device::{AntennaId, Combination};
use sarpilot_core::measurement::{Kind, Measurement};
use sarpilot_core::radio::Band;
use sarpilot_core::rules::{
    Simultaneous, SimultaneousOutcome as Outcome, TestPlan, Verdict, assess, required_steps,
};

use crate::random::{Random, device_with_states};
use crate::recompute::{ROUNDING, Scan, Spot, highest};

/// Answers held steps too, as a lab enters the sums that include another radio.
pub fn campaign(
    make: fn(&mut Random) -> TestPlan,
    seed: u64,
    highest: f64,
) -> (TestPlan, Vec<Measurement>) {
    let random = &mut Random(seed);
    let device = make(random);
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
        let (device, results) = campaign(device_with_states, seed, 1.3);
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
                upper_span: false,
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
    raise_scans(device_with_states, 200..280);
}

pub fn raise_scans(make: fn(&mut Random) -> TestPlan, seeds: std::ops::Range<u64>) {
    let (mut fails, mut open_cases) = (0, 0);
    for seed in seeds {
        let (device, mut results) = campaign(make, seed, if seed % 2 == 0 { 1.3 } else { 1.5 });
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
