//! The order of the placements on a manual bench that looks ahead.

use sarpilot_core::measurement::Kind;
use sarpilot_core::rules::{assess, required_steps};
use sarpilot_core::schedule::{Placement, Scheduler};

use crate::TABLET;
use crate::model::{Model, OFFICE, parse, timings};

#[test]
fn a_scan_that_is_expected_to_fail_does_not_wait_for_its_night() {
    let (device, lab) = (parse(TABLET), timings(OFFICE, true));
    let mut model = Model::new(&device, &lab, 0);
    model.hotter_db = 7.0;
    while assess(&device, &model.results).verdict.name() != "fail" {
        assert!(model.step());
    }
    let noon = "2031-01-06T12:00Z".parse().unwrap();
    assert!(model.bench.now < noon, "{}", model.bench.now);
}

#[test]
fn once_the_area_scans_are_in_the_likely_forecast_is_close() {
    let (device, lab) = (parse(TABLET), timings(OFFICE, true));
    for (seed, hotter_db) in [(0, 0.0), (1, 2.0), (2, 3.0)] {
        let mut model = Model::new(&device, &lab, seed);
        model.hotter_db = hotter_db;
        let awaits_areas = |model: &Model| {
            let steps = required_steps(&device, &model.results);
            model.scans() == 0 || steps.iter().any(|step| step.task.kind == Kind::Area)
        };
        while awaits_areas(&model) {
            model.step();
        }
        let likely = model.forecast().unwrap().likely;
        let placements = (model.placements + likely.placements) as f64;
        let hours = model.at_work_s / 3600.0 + likely.bench_hours;
        let model = model.finished();
        for (forecast, truth) in [
            (placements, model.placements as f64),
            (hours, model.at_work_s / 3600.0),
        ] {
            let error = (forecast / truth - 1.0).abs();
            assert!(error <= 0.2, "seed {seed}: {forecast} for {truth}");
        }
    }
}

#[test]
fn every_kind_of_manual_bench_gets_a_whole_forecast_and_an_end() {
    let device = parse(TABLET);
    let short_week = "staffed_hours = '22:00-01:00'\nstaffed_days = ['wed']\ntime_zone = 'UTC'\n";
    let round_the_clock = "staffed_hours = '00:00-24:00'\ntime_zone = 'UTC'\n";
    for (logistics, scanning, liquid, valid_hours) in [
        (OFFICE, true, true, Some(24.0)),
        (OFFICE, false, false, Some(24.0)),
        (OFFICE, false, false, None),
        (OFFICE, false, true, Some(2.5)),
        (short_week, false, true, Some(24.0)),
        (round_the_clock, false, true, Some(24.0)),
    ] {
        let mut lab = timings(logistics, true);
        lab.by_hand.scanning = scanning;
        lab.by_hand.liquid = liquid;
        lab.by_hand.checks_valid_hours = valid_hours;
        let model = Model::new(&device, &lab, 0);
        let likely = model.forecast().unwrap().likely;
        // Every scan was played: none takes under six minutes, and there are five positions.
        assert!(likely.bench_hours > 0.1 * likely.scans as f64, "{lab:?}");
        assert!(likely.placements >= 5, "{lab:?}");
        let model = model.finished();
        assert!(assess(&device, &model.results).complete, "{lab:?}");
    }
}

#[test]
fn a_second_peak_lengthens_the_forecast() {
    let (device, lab) = (parse(TABLET), timings("", true));
    let mut model = Model::new(&device, &lab, 0);
    while model.scans() < 4 {
        model.step();
    }
    assert!(matches!(
        model.bench.placement,
        Some(Placement::Mounted { .. })
    ));
    let steps = required_steps(&device, &model.results);
    let zooms = steps.iter().filter(|step| step.task.kind == Kind::Sar);
    let zooms: Vec<_> = zooms.map(|step| step.task.clone()).collect();
    let [one, two] = [1, 2].map(|peaks| {
        for zoom in &zooms {
            model.bench.peaks.note(zoom, peaks);
        }
        model.forecast().unwrap().likely.bench_hours
    });
    // A zoom grid takes at least 12 minutes.
    assert!(
        zooms.len() >= 4 && two - one >= 0.2 * zooms.len() as f64,
        "{one}, {two}"
    );
}

#[test]
fn a_check_that_would_outlast_the_staff_does_not_cost_the_night() {
    let (device, lab) = (parse(TABLET), timings(OFFICE, true));
    let mut model = Model::new(&device, &lab, 0);
    while model.scans() == 0 {
        model.step();
    }
    let back = Placement::Mounted {
        exposure: "body-worn",
        position: "back",
        seating: 0,
        variant: None,
    };
    model.scheduler = Scheduler::default();
    model.hotter_db = 2.0;
    model.bench.now = "2031-01-06T17:45Z".parse().unwrap();
    model.bench.placement = Some(back);
    model.bench.checked_until.pop_first();
    assert_eq!(model.bench.checked_until.len(), 1);
    let before = model.scans();
    let dawn = "2031-01-07T08:00Z".parse().unwrap();
    while model.bench.now < dawn {
        assert!(model.step());
    }
    assert!(model.scans() - before >= 3, "{}", model.scans() - before);
}

#[test]
fn the_likely_forecast_counts_the_moves_of_the_cable() {
    let device = parse(TABLET);
    let [quick, slow] = [1, 61].map(|minutes| {
        let mut lab = timings("", true);
        lab.cable_s = 60.0 * f64::from(minutes);
        let forecast = Model::new(&device, &lab, 0).forecast();
        forecast.unwrap().likely.bench_hours
    });
    assert!(slow - quick > 1.9, "{quick}, {slow}");
}
