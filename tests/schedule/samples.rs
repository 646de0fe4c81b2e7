//! Variants, the unit with cables, and the steps that need a person on any bench.

use sarpilot_core::measurement::Kind;
use sarpilot_core::rules::TestPlan;
use sarpilot_core::schedule::Action;

use crate::TABLET;
use crate::model::{Model, OFFICE, parse, timings};

const VARIANTS: &str = "[[variant]]\nname = 'A'\n[[variant]]\nname = 'B'\n";

/// With 6 GHz, and with Bluetooth that a person sets.
fn of_today(keys: &str) -> TestPlan {
    let rows = "power = [{ band = '6', mode = '802.11ax', bandwidth_mhz = 160, max_dbm = 13 }, { antenna = 'Main', mode = 'BR', max_dbm = 16 },";
    parse(&(TABLET.replace("power = [", &format!("{keys}\n{rows}")) + VARIANTS))
}

#[test]
fn each_variant_is_fitted_once_unless_a_repeat_needs_it_again() {
    let device = of_today("");
    for (placing, seed) in [(false, 1), (false, 2), (true, 3)] {
        let timings = timings(OFFICE, placing);
        let model = Model::new(&device, &timings, seed).finished();
        let first_scans = model.jobs().filter(|job| job.task.kind != Kind::Repeat);
        let mut samples = Vec::from_iter(first_scans.map(|job| job.task.variant.as_deref()));
        samples.dedup();
        assert_eq!(samples, [None, Some("A"), Some("B")], "seed {seed}");
        assert!(model.sample_changes <= 4, "{}", model.sample_changes);
    }
}

#[test]
fn power_is_read_ahead_on_a_unit_that_is_only_for_that() {
    let device = of_today("power_serial = 'P'");
    let timings = timings("", false);
    for seed in 0..3 {
        let model = Model::new(&device, &timings, seed).finished();
        let mut stays = Vec::from_iter(model.jobs().map(|job| job.task.kind.is_scan()));
        stays.dedup();
        assert!(stays.len() <= 4, "seed {seed}: {}", stays.len());
        assert!(model.jobs().any(|job| job.ahead));
    }
}

#[test]
fn what_needs_a_person_never_takes_the_night_from_what_does_not() {
    let (device, timings) = (of_today(""), timings(OFFICE, false));
    let model = Model::new(&device, &timings, 1).finished();
    let is_own =
        |action: &Action| matches!(action, Action::Measure(job) if job.task.kind == Kind::Area);
    let last_area_scan = model.history.iter().rposition(|(_, action)| is_own(action));
    let mut by_hand = 0;
    for (at, action) in &model.history[..last_area_scan.unwrap()] {
        if matches!(action, Action::Measure(job) if timings.needs_person(job)) {
            by_hand += 1;
            assert!(timings.staffing.seconds_left(*at) > 0.0, "{at}: {action:?}");
        }
    }
    assert!(by_hand > 3);
}

#[test]
fn the_forecast_spans_a_campaign_with_variants_and_power_density() {
    let device = of_today("power_serial = 'P'");
    for placing in [false, true] {
        let timings = timings(OFFICE, placing);
        let model = Model::new(&device, &timings, 4);
        let forecast = model.forecast().unwrap();
        let model = model.finished();
        assert!(model.jobs().any(|job| job.task.kind == Kind::Pd));
        assert!(
            (forecast.best.scans..=forecast.worst.scans).contains(&model.scans()),
            "{forecast:?}"
        );
        let hours = model.at_work_s / 3600.0;
        assert!(
            (0.7..1.4).contains(&(forecast.likely.bench_hours / hours)),
            "{hours}: {forecast:?}"
        );
    }
}
