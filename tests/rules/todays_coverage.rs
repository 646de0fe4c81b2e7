//! A pass rests on the evidence, also with 6 GHz, Bluetooth, resource units, sides and variants.

use std::collections::BTreeSet;

use sarpilot::internals::input::results::{read_csv, write_csv};
use sarpilot_core::device::ExclusionRule;
use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::radio::Band;
use sarpilot_core::rules::{
    Assessment, Query, Rule, SimultaneousOutcome as Outcome, TestPlan, Verdict, assess, explain,
};

use crate::coverage::{campaign, raise_scans};
use crate::properties::assert_steps_stay_required;
use crate::random::{Random, todays_device};
use crate::recompute::{ROUNDING, Scan, Spot, highest};

fn spots<'a>(device: &'a TestPlan, results: &'a [Measurement]) -> Vec<Spot<'a>> {
    let places = (device.exposures.iter()).flat_map(|exposure| {
        exposure
            .positions
            .indices()
            .map(move |position| (exposure, position))
    });
    let of_place = |(exposure, position)| {
        device.antennas.iter().map(move |antenna| Spot {
            device,
            results,
            exposure,
            position,
            antenna: &antenna.name,
            upper_span: false,
        })
    };
    places.flat_map(of_place).collect()
}

/// The zoom scans of an antenna in the spot's exposure, of the device and its variant.
fn zoom_scans<'a>(spot: &Spot<'a>, band: Band) -> Vec<Scan<'a>> {
    let is_wanted = |task: &Task| {
        (task.kind, task.antenna.as_str(), task.exposure.as_ref())
            == (Kind::Sar, spot.antenna, Some(&spot.exposure.name))
            && task.signal.channel.band().map(Band::whole) == Some(band)
    };
    spot.results
        .iter()
        .filter(|result| is_wanted(&result.task))
        .map(|result| spot.scaled(result))
        .collect()
}

fn assert_variant_is_scanned(seed: u64, spot: &Spot<'_>, band: Band) {
    let (of_variant, own): (Vec<_>, Vec<_>) = zoom_scans(spot, band)
        .into_iter()
        .partition(|scan| scan.result.task.variant.is_some());
    let is_made_again = |scan: &Scan<'_>| {
        let task = &scan.result.task;
        of_variant.iter().any(|again| {
            (again.result.task.signal, again.result.task.place()) == (task.signal, task.place())
        })
    };
    let most = highest(own.iter().map(|scan| scan.reported));
    assert!(
        own.is_empty()
            || own
                .iter()
                .any(|scan| scan.reported + ROUNDING >= most && is_made_again(scan)),
        "seed {seed}"
    );
    assert!(
        own.iter()
            .all(|scan| spot.at_most(scan.reported, 1.2) || is_made_again(scan)),
        "seed {seed}"
    );
}

/// Each exposure here has a power state of its own, and so its own power density.
fn assert_density_is_measured(seed: u64, spot: &Spot<'_>) {
    let mut scans = zoom_scans(spot, Band::Ghz6);
    // A combination may need the peak of a span that is excluded, and so has no test channel.
    let is_excluded = |task: &Task| {
        let upper_span = task.signal.channel.centre().0 >= 6175.0;
        let mw = Spot {
            upper_span,
            ..*spot
        }
        .band_mw(task.signal.channel.band().unwrap(), false);
        spot.device.exclusion != ExclusionRule::None && mw <= 1.0
    };
    scans.retain(|scan| scan.result.task.variant.is_none() && !is_excluded(&scan.result.task));
    let most = highest(scans.iter().map(|scan| scan.reported));
    let spans = |tasks: Vec<&Task>| {
        BTreeSet::from_iter(tasks.iter().map(|task| {
            (
                task.signal.channel.band(),
                task.signal.channel.centre().0 >= 6175.0,
            )
        }))
    };
    let has_every_span = |scan: &Scan<'_>| {
        let there = spot.results.iter().map(|result| &result.task);
        let there = there.filter(|task| {
            (task.kind, task.antenna.as_str(), task.place())
                == (Kind::Pd, spot.antenna, scan.result.task.place())
        });
        spans(scans.iter().map(|scan| &scan.result.task).collect())
            .is_subset(&spans(there.collect()))
    };
    assert!(
        scans.is_empty()
            || scans
                .iter()
                .any(|scan| scan.reported + ROUNDING >= most && has_every_span(scan)),
        "seed {seed}"
    );
}

fn assert_combination_is_settled(seed: u64, found: &Assessment, spot: &Spot<'_>, band: Band) {
    let combination = &spot.device.combinations[0];
    let antenna = spot.device.antenna_id(spot.antenna).unwrap();
    let is_member = match band {
        Band::Bluetooth => combination.bluetooth.contains(&antenna),
        _ => (combination.wifi.iter())
            .any(|member| member.antennas.contains(&antenna) && member.bands.contains(&band)),
    };
    let mut here = zoom_scans(spot, band);
    here.retain(|scan| scan.result.task.position.as_deref() == Some(spot.name()));
    let mut cases = 0;
    for case in &found.simultaneous {
        let own = case
            .shares
            .iter()
            .find(|share| share.name == spot.antenna && share.band == Some(band));
        let Some(own) = own.filter(|_| {
            (&case.exposure, case.position.as_str()) == (&spot.exposure.name, spot.name())
        }) else {
            continue;
        };
        cases += 1;
        assert!(
            own.reported_w_kg + ROUNDING >= highest(here.iter().map(|scan| scan.reported))
                && own.reported_w_kg > 0.0,
            "seed {seed}: {case:#?}"
        );
        let apart = |[a, b]: &[Vec<f64>; 2]| (a[0] - b[0]).hypot(a[1] - b[1]);
        let is_settled = match case.outcome {
            Outcome::Sum => spot.at_most(
                case.shares.iter().map(|share| share.reported_w_kg).sum(),
                1.6,
            ),
            Outcome::Ratio => {
                !here.is_empty()
                    && case.pairs.iter().all(|pair| {
                        (pair.reported_w_kg[0] + pair.reported_w_kg[1]).powf(1.5)
                            / apart(&pair.peaks_mm)
                            < 0.04 * spot.mass_factor() + 0.0052
                    })
            }
            Outcome::Volume | Outcome::Combined => spot.at_most(case.reported_w_kg.unwrap(), 1.6),
            _ => false,
        };
        assert!(is_settled, "seed {seed}: {case:#?}");
    }
    assert_eq!(
        cases > 0,
        is_member && spot.exposure.covers(band),
        "seed {seed}: {band} on {}",
        spot.antenna
    );
}

#[test]
fn in_a_pass_every_signal_is_covered_alone_and_in_each_combination() {
    let (mut rules, mut outcomes) = (BTreeSet::new(), Vec::new());
    for seed in 0..40 {
        let (device, results) = campaign(todays_device, seed, 1.3);
        let found = assess(&device, &results);
        assert_eq!(
            found.verdict,
            Verdict::Pass,
            "seed {seed}: {:?}",
            found.review
        );
        rules.extend(found.waived.iter().map(|waiver| waiver.rule));
        outcomes.extend(found.simultaneous.iter().map(|case| case.outcome));
        for spot in spots(&device, &results) {
            let mut bands = BTreeSet::new();
            let halves = Band::ALL
                .into_iter()
                .map(|band| (band, false))
                .chain([(Band::Unii5, true)]);
            for (band, upper_span) in halves.filter(|&(band, _)| spot.exposure.covers(band)) {
                let spot = Spot { upper_span, ..spot };
                for row in spot.rows(&spot.exposure.state, band) {
                    spot.assert_covered(seed, &found, &row);
                    bands.insert(band.whole());
                }
            }
            for band in bands {
                assert_combination_is_settled(seed, &found, &spot, band);
                if !device.variants.is_empty() {
                    assert_variant_is_scanned(seed, &spot, band);
                }
            }
            assert_density_is_measured(seed, &spot);
        }
    }
    for rule in [
        Rule::H3,
        Rule::H5,
        Rule::A1,
        Rule::BT1,
        Rule::BT3,
        Rule::G2,
        Rule::G3,
        Rule::E1,
    ] {
        assert!(rules.contains(&rule), "no seed reaches {rule}");
    }
    for outcome in [Outcome::Sum, Outcome::Ratio, Outcome::Volume] {
        assert!(outcomes.contains(&outcome), "no seed reaches {outcome:?}");
    }
}

#[test]
fn raising_one_scan_never_clears_a_fail_or_settles_an_open_combination() {
    raise_scans(todays_device, 200..224);
}

#[test]
fn results_read_back_from_the_file_and_the_json_in_any_order() {
    for seed in 300..312 {
        let (device, results) = campaign(todays_device, seed, 1.3);
        let found = assess(&device, &results);
        let expected = serde_json::to_value(&found).unwrap();
        let read_back: Assessment = serde_json::from_value(expected.clone()).unwrap();
        assert!(
            read_back
                .measured
                .iter()
                .zip(&found.measured)
                .all(|(a, b)| a.measurement == b.measurement),
            "seed {seed}"
        );
        let (repeats, mut others): (Vec<_>, Vec<_>) = results
            .into_iter()
            .partition(|result| result.task.kind == Kind::Repeat);
        others.reverse();
        let through_csv = read_csv(
            "results.csv",
            &write_csv(&[repeats, others].concat()),
            &device,
        )
        .unwrap();
        assert!(
            serde_json::to_value(assess(&device, &through_csv)).unwrap() == expected,
            "seed {seed}"
        );
        let chains = explain(&device, &found, &Query::default()).unwrap().chains;
        assert!(
            chains.iter().all(|chain| !chain.links.is_empty()),
            "seed {seed}"
        );
    }
}

#[test]
fn without_combinations_a_required_step_stays_required_until_it_is_measured() {
    for seed in 400..412 {
        let random = &mut Random(seed);
        let plan = todays_device(random);
        let mut device = (*plan).clone();
        device.combinations.clear();
        let device = TestPlan::new(device, plan.rule_set());
        let results = assert_steps_stay_required(seed, random, &device);
        let found = assess(&device, &results);
        assert_eq!(
            found.measured.iter().find(|result| result.rule == Rule::R4),
            None,
            "seed {seed}"
        );
    }
}
