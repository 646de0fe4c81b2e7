//! A few seeds of each benchmark, and readings that are no field at all.

use sarpilot_core::sar::{
    GridError, GridRules, LiquidSample, average, penetration_depth_mm, sum_volumes,
};

use crate::bench::assert_near;
use crate::cases::Set;
use crate::fields::{Layout, Random};
use crate::trials::{BELOW_6_GHZ, KINDS, Kind, MOST_ERROR_PCT, SIX_GHZ, trial};

#[test]
fn averaging_meets_its_targets_on_every_set_of_fields() {
    for (row, set) in (0..).zip(Set::all()) {
        let errors = set.errors(100 * row..100 * row + 6);
        assert!(errors.meet(set.target()), "{}: {errors:?}", set.name());
    }
}

#[tokio::test]
async fn the_whole_chain_is_true_on_every_kind_of_field() {
    let of_band = |channels| {
        (0..)
            .zip(KINDS)
            .map(move |(seed, kind)| (seed, kind, channels))
    };
    for (seed, kind, channels) in of_band(&BELOW_6_GHZ).chain(of_band(&SIX_GHZ)) {
        let trial = trial(seed, channels).await.unwrap();
        let errors = trial.errors_pct;
        assert!(
            errors.iter().all(|error| error.abs() <= MOST_ERROR_PCT),
            "{kind:?}: {errors:?}"
        );
        if kind == Kind::OneSpot {
            assert_eq!(trial.rejected_passes, 0);
            assert_near(trial.time_ratio, 1.0, 25.0);
        }
    }
}

#[test]
fn the_order_and_the_scale_of_the_points_make_no_difference() {
    let mut points = Set::OtherTails.case(1).noisy;
    let sar = |points: &[_]| average(points).unwrap().one_gram.unwrap().sar_w_kg;
    let before = sar(&points);
    points.sort_by(|a, b| a.sar_w_kg.total_cmp(&b.sar_w_kg));
    assert_eq!(sar(&points), before);
    points.iter_mut().for_each(|point| point.sar_w_kg *= 1e-3);
    assert_near(sar(&points), before * 1e-3, 1e-4);
}

#[test]
fn nonsense_gives_finite_numbers_and_a_flaw() {
    let mut random = Random(5);
    for round in 0..60 {
        let step_mm = random.pick(&[4.0, 5.0, 300.0]);
        let layout = Layout::new(
            random.pick(&[4, 7, 12]),
            step_mm,
            random.pick(&[0.0, 2.0]),
            2.0,
            1.5,
        );
        let size = random.pick(&[1e-20, 1e-3, 1.0, 1e6]);
        let points = layout.scan([0.0; 2], |_| match round % 4 {
            0 => size * random.normal(),
            1 => size * random.between(0.0, 1.0).powi(30),
            2 => size * random.pick(&[-100.0, -100.0, 1e-6]),
            _ => size,
        });
        let averages = average(&points).unwrap();
        assert!(
            averages.one_gram.unwrap().sar_w_kg.abs() < 1e100,
            "{round}: {averages:?}"
        );
        assert_ne!(averages.flaws, [], "{round}");
    }
}

#[test]
fn volumes_over_different_areas_are_not_summed() {
    let layout = Layout::new(8, 4.0, 1.4, 1.4, 1.4);
    let [a, b] = [0.0, 4.0].map(|x| layout.scan([x, 0.0], |[.., z]| (-z / 3.0).exp()));
    assert_eq!(
        sum_volumes(&[(&a, 1.0), (&b, 1.0)]),
        Err(GridError::DifferentAreas)
    );
    assert_eq!(sum_volumes(&[]), Err(GridError::Empty));
}

#[test]
fn the_penetration_depth_is_that_of_head_liquid() {
    for (mhz, mm) in [(2450.0, 18.7), (5250.0, 6.9), (5800.0, 6.1), (6500.0, 5.3)] {
        assert_near(penetration_depth_mm(mhz), mm, 1.0);
    }
}

#[test]
fn the_grids_and_the_liquid_above_6_ghz_follow_the_frequency() {
    for mhz in (6005..=7500).step_by(65).map(f64::from) {
        let (rules, ghz) = (GridRules::at(mhz), mhz / 1000.0);
        let depths = rules.depths_mm();
        assert!(rules.area_step_mm <= 60.0 / ghz && rules.zoom_step_mm <= 24.0 / ghz);
        assert!(rules.zoom_step_mm * (rules.zoom_lines - 1) as f64 >= 22.0);
        assert!(depths[0] <= penetration_depth_mm(mhz) * std::f64::consts::LN_2 / 2.0);
        assert!(depths[1] - depths[0] <= 12.0 / ghz && depths[depths.len() - 1] >= 22.0);
    }
    let target = LiquidSample::target(6750.0);
    assert_near(target.permittivity, 34.2, 1e-6);
    assert_near(target.conductivity_s_m, 6.36, 1e-6);
}
