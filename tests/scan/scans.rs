//! Scans of a steady transmitter, and how they mend themselves.

use sarpilot::internals::scanner::{effort, sar_points, scan_area};
use sarpilot_core::sar::{average, common_area, sum_volumes};
use sarpilot_drivers::{
    Pass, PassKind, ProbeUse, SarSystem, ScanKind, ScanOutcome, ScanRequest, Verdict,
};

use crate::bench::*;
use crate::fields::{Field, Random, Spot, Tail};

fn passes(outcome: &ScanOutcome, kind: PassKind) -> Vec<&Pass> {
    outcome.passes.iter().filter(|it| it.kind == kind).collect()
}

#[track_caller]
fn assert_mended(outcome: &ScanOutcome, kind: PassKind, cause: &str) {
    let passes = passes(outcome, kind);
    let why = passes[0].rejected.as_deref().unwrap_or("accepted");
    assert!(why.contains(cause), "{why}");
    assert_eq!(passes.last().unwrap().rejected, None);
}

fn lines(pass: &Pass, axis: usize) -> Vec<f64> {
    let mut lines: Vec<f64> = pass.points.iter().map(|it| it.at_mm[axis]).collect();
    lines.sort_by(f64::total_cmp);
    lines.dedup();
    lines
}

fn steps(pass: &Pass, axis: usize) -> Vec<f64> {
    lines(pass, axis)
        .windows(2)
        .map(|it| it[1] - it[0])
        .collect()
}

fn hinted(mhz: u16, peaks_mm: &[[f64; 2]]) -> ScanRequest {
    ScanRequest {
        peaks_mm: peaks_mm.to_vec(),
        ..request(ScanKind::Zoom, mhz)
    }
}

#[tokio::test]
async fn a_plain_scan_keeps_to_the_rules_grids_and_to_the_forecast() {
    for (mhz, area_step, step, side, first, down, points) in [
        (2450, 12.0, 5.0, 30.0, 5.0, 4.0, 343),
        (5250, 10.0, 4.0, 22.0, 2.1, 2.0, 448),
    ] {
        let field = Field(vec![spot(mhz, [7.0, -21.0], 3.0, 8.0)]);
        let (request, copy) = (request(ScanKind::Zoom, mhz), field.clone());
        let (mut engine, bench) = engine(move |at, _, _| copy.sar(at));
        let outcome = engine.scan(&request, &()).await.unwrap();
        assert_true_to(&outcome, &field, 0.2);
        let [x, y] = accepted(&outcome).peaks_mm[0];
        assert!((x - 7.0).hypot(y + 21.0) < 0.2);

        let [area, zoom] = &outcome.passes[..] else {
            panic!("{} passes", outcome.passes.len());
        };
        for axis in 0..2 {
            assert!(steps(area, axis).iter().all(|&mm| mm <= area_step + 1e-9));
            assert!(lines(area, axis)[0] < -request.outline_mm[axis] / 2.0);
            assert!(steps(zoom, axis).iter().all(|&mm| mm <= step + 1e-9));
        }
        assert!((0..3).all(|axis| steps(zoom, axis).iter().sum::<f64>() >= side - 1e-9));
        assert!(lines(zoom, 2)[0] <= first && steps(zoom, 2)[0] <= down);
        assert!(steps(zoom, 2).windows(2).all(|it| it[1] <= 1.5 * it[0]));
        assert_eq!(zoom.points.len(), points);
        for pair in zoom.points.windows(2) {
            let moved = (0..3).filter(|&axis| pair[0].at_mm[axis] != pair[1].at_mm[axis]);
            assert_eq!(moved.count(), 1);
        }
        assert_near(
            effort(&request).points as f64,
            bench.track_mm().len() as f64,
            3.0,
        );
        let again = average(&sar_points(&zoom.points))
            .unwrap()
            .one_gram
            .unwrap();
        assert_eq!(accepted(&outcome).sar_1g, Some(again.sar_w_kg));
    }
}

#[tokio::test]
async fn an_area_scan_estimates_the_average_and_gives_each_peak_within_2_db() {
    for mhz in [2450, 5250] {
        let field = Field(vec![
            spot(mhz, [-12.0, 25.0], 2.0, 7.0),
            spot(mhz, [14.0, -27.0], 1.4, 7.0),
            spot(mhz, [-18.0, -15.0], 0.9, 7.0),
        ]);
        // One layer cannot show how a spot widens, so the estimate takes it that it does not.
        let straight = |spot: Spot| Spot {
            widening_mm: f64::INFINITY,
            ..spot
        };
        let field = Field(field.0.into_iter().map(straight).collect());
        let both_masses = ScanRequest {
            grams: 10,
            ..request(ScanKind::Area, mhz)
        };
        let outcome = scan(&field, &both_masses).await;
        assert_true_to(&outcome, &field, 4.0);
        let peaks = &accepted(&outcome).peaks_mm;
        assert_eq!(peaks.len(), 2);
        for (peak, spot) in peaks.iter().zip(&field.0) {
            assert!((peak[0] - spot.centre_mm[0]).hypot(peak[1] - spot.centre_mm[1]) < 1.0);
        }
    }
}

#[tokio::test]
async fn the_estimate_holds_wherever_a_narrow_spot_lies_on_the_area_grid() {
    let mut random = Random(9);
    for seed in 0..40 {
        let mhz = random.pick(&[2450, 5250]);
        let centre_mm = [0; 2].map(|_| random.between(-12.0, 12.0));
        let field = Field(vec![Spot {
            widening_mm: f64::INFINITY,
            tail: random.pick(&[Tail::Gaussian, Tail::Power(1.0)]),
            ..spot(mhz, centre_mm, 2.0, random.between(4.0, 6.0))
        }]);
        let outcome = scan_with(&field, &request(ScanKind::Area, mhz), seed, |_| 1.0).await;
        assert_near(accepted(&outcome).sar_1g.unwrap(), field.truth()[0].0, 10.0);
    }
}

#[tokio::test]
async fn a_lower_but_wider_peak_gives_the_result() {
    let field = Field(vec![
        spot(5250, [-12.0, 25.0], 3.0, 4.5),
        spot(5250, [14.0, -27.0], 2.3, 11.0),
    ]);
    let outcome = scan(&field, &request(ScanKind::Zoom, 5250)).await;
    assert_true_to(&outcome, &field, 1.5);
    assert_eq!(passes(&outcome, PassKind::Zoom).len(), 2);
    assert!(accepted(&outcome).peaks_mm[0][1] < -26.0);
}

#[tokio::test]
async fn a_sharp_peak_between_the_area_scans_lines_is_not_missed() {
    let field = Field(vec![
        spot(5250, [-15.0, 20.0], 1.5, 6.0),
        spot(5250, [10.0, -25.0], 4.0, 4.0),
    ]);
    assert_true_to(
        &scan(&field, &request(ScanKind::Zoom, 5250)).await,
        &field,
        1.5,
    );
}

#[tokio::test]
async fn the_area_grows_towards_a_peak_beyond_its_edge() {
    let field = Field(vec![spot(2450, [43.0, 10.0], 2.0, 9.0)]);
    let outcome = scan(&field, &request(ScanKind::Zoom, 2450)).await;
    assert_mended(&outcome, PassKind::Area, "edge");
    assert_true_to(&outcome, &field, 1.5);
}

#[tokio::test]
async fn a_peak_beyond_the_phantom_holds_the_step() {
    let field = Field(vec![spot(2450, [85.0, 10.0], 2.0, 25.0)]);
    let outcome = scan(&field, &request(ScanKind::Zoom, 2450)).await;
    assert!(matches!(&outcome.verdict, Verdict::Held(why) if why.contains("edge")));
    assert!(outcome.passes.iter().all(|pass| pass.rejected.is_some()));
}

#[tokio::test]
async fn the_volume_grows_until_it_holds_the_cube_of_two_close_peaks() {
    let field = Field(vec![
        spot(5250, [0.0, 0.0], 3.0, 5.0),
        spot(5250, [14.0, 0.0], 2.8, 5.0),
    ]);
    let outcome = scan(&field, &hinted(5250, &[[0.0, 0.0]])).await;
    assert_mended(&outcome, PassKind::Zoom, "cube meets the edge");
    assert_true_to(&outcome, &field, 1.5);
}

#[tokio::test]
async fn for_1_g_a_second_peaks_10_g_cube_is_not_followed_up_the_first() {
    let field = Field(vec![
        spot(5250, [0.0, 0.0], 3.0, 10.0),
        spot(5250, [20.0, 0.0], 2.2, 4.5),
    ]);
    for grams in [1, 10] {
        let request = ScanRequest {
            grams,
            ..hinted(5250, &[[0.0, 0.0], [20.0, 0.0]])
        };
        let outcome = scan(&field, &request).await;
        assert_true_to(&outcome, &field, 1.5);
        let extended = outcome.passes.last().unwrap().points.len() > 448;
        assert_eq!(extended, grams == 10);
    }
}

#[tokio::test]
async fn a_hint_that_is_off_costs_no_second_pass() {
    let field = Field(vec![spot(5250, [6.0, -5.0], 3.0, 6.0)]);
    let outcome = scan(&field, &hinted(5250, &[[0.0, 0.0]])).await;
    assert_eq!(outcome.passes.len(), 1);
    assert_true_to(&outcome, &field, 1.5);
}

#[tokio::test]
async fn a_sharp_spot_gets_a_finer_grid_and_a_needle_is_held() {
    let field = Field(vec![spot(5250, [1.0, 1.0], 5.0, 2.8)]);
    let outcome = scan(&field, &hinted(5250, &[[0.0, 0.0]])).await;
    assert!(steps(outcome.passes.last().unwrap(), 0)[0] < 2.8);
    assert_true_to(&outcome, &field, 1.5);

    let needle = Field(vec![spot(5250, [0.0, 0.0], 5.0, 1.0)]);
    let outcome = scan(&needle, &hinted(5250, &[[0.0, 0.0]])).await;
    assert!(matches!(&outcome.verdict, Verdict::Held(why) if why.contains("resolution")));
}

#[tokio::test]
async fn a_steep_decay_is_scanned_again_in_finer_steps() {
    let field = Field(vec![Spot {
        penetration_mm: 3.6,
        ..spot(2450, [0.0, 0.0], 8.0, 9.0)
    }]);
    let outcome = scan(&field, &hinted(2450, &[[0.0, 0.0]])).await;
    assert_mended(&outcome, PassKind::Zoom, "second point");
    assert_true_to(&outcome, &field, 3.0);
}

#[tokio::test]
async fn levels_of_area_and_zoom_passes_are_never_compared() {
    let field = Field(vec![spot(2450, [0.0, 0.0], 2.0, 9.0)]);
    let copy = field.clone();
    let gain = |usage| if usage == ProbeUse::Area { 0.6 } else { 1.0 };
    let (mut engine, _) = engine(move |at, _, usage| gain(usage) * copy.sar(at));
    let outcome = engine.scan(&request(ScanKind::Zoom, 2450), &()).await;
    assert_true_to(&outcome.unwrap(), &field, 0.2);
}

#[tokio::test]
async fn the_same_readings_give_the_same_outcome() {
    let field = Field(vec![spot(5250, [3.0, 9.0], 1.0, 6.0)]);
    let request = request(ScanKind::Zoom, 5250);
    assert_eq!(scan(&field, &request).await, scan(&field, &request).await);
}

#[tokio::test]
async fn on_a_slope_depth_is_along_the_normal_and_the_cube_lies_on_the_surface() {
    // The field is laid out on the sphere about a place where the slope is 22°.
    let field = Field(vec![spot(5250, [0.0, 0.0], 3.0, 5.0)]);
    let (copy, mut random) = (field.clone(), Random(3));
    let (tilt, lean) = (0.3_f64, 0.25_f64);
    let (mut engine, _) = engine(move |[x, y, z], _, _| {
        let (x, down) = (x - BOWL_X, BOWL_RADIUS - z);
        let (x, down) = (
            x * tilt.cos() - down * tilt.sin(),
            x * tilt.sin() + down * tilt.cos(),
        );
        let (y, down) = (
            y * lean.cos() - down * lean.sin(),
            y * lean.sin() + down * lean.cos(),
        );
        let along = |mm: f64| BOWL_RADIUS * mm.atan2(down);
        let depth = BOWL_RADIUS - (x * x + y * y + down * down).sqrt();
        random.noisy(copy.sar([along(x), along(y), depth]))
    });
    let request = ScanRequest {
        phantom: "bowl".into(),
        outline_mm: [90.0, 90.0],
        ..request(ScanKind::Zoom, 5250)
    };
    let outcome = engine.scan(&request, &()).await.unwrap();
    assert_true_to(&outcome, &field, 1.0);
    let xs = lines(&outcome.passes[0], 0);
    let rise = bowl_height(xs[0], 55.0) - bowl_height(xs[1], 55.0);
    assert!((xs[1] - xs[0]).hypot(rise) <= 10.0);
}

#[tokio::test]
async fn volume_scans_at_two_frequencies_sum_to_the_truth() {
    let spots = [
        spot(2450, [-6.0, 2.0], 1.0, 9.0),
        spot(5250, [7.0, -3.0], 2.0, 6.0),
    ];
    let volume = common_area(&spots.map(|spot| spot.centre_mm), 5250.0).map(scan_area);
    let mut points = Vec::new();
    for (spot, mhz) in spots.into_iter().zip([2450, 5250]) {
        let request = ScanRequest {
            grid_mhz: 5250.0,
            volume,
            ..request(ScanKind::Volume, mhz)
        };
        let mut outcome = scan(&Field(vec![spot]), &request).await;
        assert_true_to(&outcome, &Field(vec![spot]), 1.5);
        points.push(sar_points(&outcome.passes.remove(0).points));
    }
    let sum = sum_volumes(&[(&points[0], 1.5), (&points[1], 1.1)]).unwrap();
    let mut scaled = Field(spots.to_vec());
    scaled.0[0].height *= 1.5;
    scaled.0[1].height *= 1.1;
    assert_eq!(sum.flaws, []);
    let [one_gram, _, ten_gram] = scaled.truth();
    for (grams, (truth, [x, y])) in [(1, one_gram), (10, ten_gram)] {
        let cube = sum.cube(grams).unwrap();
        assert_near(cube.sar_w_kg, truth, 1.0);
        assert!((cube.centre_mm[0] - x).hypot(cube.centre_mm[1] - y) < 1.0);
    }
}
