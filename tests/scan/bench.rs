//! An engine over an in-memory robot and probe, with a flat and a bowl-shaped phantom.

use std::fmt::Write;

use sarpilot::internals::input::bench::parse_height_map;
use sarpilot::internals::scanner::{
    Engine, HeightMap, MemoryBench, Phantom, Settings, Surface, Workspace,
};
use sarpilot_drivers::{
    Area, ProbeReading, ProbeUse, SarSystem, ScanKind, ScanOutcome, ScanRequest, ScanValues,
    Verdict,
};

use crate::fields::{Decay, Field, Random, Spot, Tail};

pub const TRAVEL_Z: f64 = 100.0;
pub const BOWL_X: f64 = 300.0;
pub const BOWL_RADIUS: f64 = 150.0;

pub fn square(half_mm: f64) -> Area {
    Area {
        min_mm: [-half_mm; 2],
        max_mm: [half_mm; 2],
    }
}

pub fn height_map(height: impl Fn(f64, f64) -> f64) -> HeightMap {
    let mut text = String::from("x_mm,y_mm,z_mm\n");
    for x in (-80..=80).step_by(5).map(f64::from) {
        for y in (-80..=80).step_by(5).map(f64::from) {
            writeln!(text, "{x},{y},{:.5}", height(x, y)).unwrap();
        }
    }
    parse_height_map("map.csv", &text).unwrap()
}

pub fn bowl_height(x: f64, y: f64) -> f64 {
    BOWL_RADIUS - (BOWL_RADIUS.powi(2) - x * x - y * y).sqrt()
}

pub fn settings() -> Settings {
    let phantom = |name: &str, x, surface| Phantom {
        name: name.into(),
        origin_mm: [x, 0.0, 0.0],
        extent: square(80.0),
        surface,
    };
    Settings {
        workspace: Workspace {
            min_mm: [-100.0, -100.0, -10.0],
            max_mm: [400.0, 100.0, 150.0],
            travel_z_mm: TRAVEL_Z,
            clearance_mm: 0.2,
        },
        phantoms: vec![
            phantom("flat", 0.0, Surface::Flat),
            phantom("bowl", BOWL_X, Surface::Map(height_map(bowl_height))),
        ],
        sensor_offset_mm: 1.0,
        calibration: None,
    }
}

/// `sar` gets the sensor's place in the robot's frame, and the count of readings so far.
pub fn engine(
    mut sar: impl FnMut([f64; 3], usize, ProbeUse) -> f64 + Send + 'static,
) -> (Engine, MemoryBench) {
    let mut count = 0;
    let bench = MemoryBench::new([0.0, 0.0, TRAVEL_Z], move |[x, y, z], usage| {
        count += 1;
        ProbeReading::SarWKg(sar([x, y, z + 1.0], count - 1, usage))
    });
    let engine = Engine::new(Box::new(bench.clone()), Box::new(bench.clone()), settings());
    (engine.unwrap(), bench)
}

pub fn request(kind: ScanKind, mhz: u16) -> ScanRequest {
    ScanRequest {
        kind,
        description: String::new(),
        frequency_mhz: mhz.into(),
        grid_mhz: mhz.into(),
        calibration_mhz: mhz,
        duty_pct: 100.0,
        conductivity_s_m: 1.8,
        grams: 1,
        phantom: "flat".into(),
        outline_mm: [50.0, 80.0],
        peaks_mm: Vec::new(),
        volume: None,
    }
}

pub fn spot(mhz: u16, centre_mm: [f64; 2], height: f64, radius_mm: f64) -> Spot {
    Spot {
        centre_mm,
        height,
        radii_mm: [radius_mm, 1.2 * radius_mm],
        turn: 0.5_f64.sin_cos(),
        tail: Tail::Gaussian,
        decay: Decay::Plain,
        penetration_mm: if mhz < 3000 { 18.7 } else { 6.9 },
        widening_mm: 60.0,
        beam: false,
    }
}

/// Scans the field with noise, at a level that `gain` gives from the count of readings so far.
pub async fn scan_with(
    field: &Field,
    request: &ScanRequest,
    seed: u64,
    gain: impl Fn(usize) -> f64 + Send + 'static,
) -> ScanOutcome {
    let (field, mut random) = (field.clone(), Random(seed));
    let (mut engine, _) = engine(move |at, count, _| random.noisy(gain(count) * field.sar(at)));
    engine.scan(request, &()).await.unwrap()
}

pub async fn scan(field: &Field, request: &ScanRequest) -> ScanOutcome {
    scan_with(field, request, 1, |_| 1.0).await
}

#[track_caller]
pub fn accepted(outcome: &ScanOutcome) -> &ScanValues {
    match &outcome.verdict {
        Verdict::Accepted(values) => values,
        other => panic!("{other:?}"),
    }
}

#[track_caller]
pub fn assert_near(found: f64, expected: f64, pct: f64) {
    let error = 100.0 * (found / expected - 1.0);
    assert!(
        error.abs() <= pct,
        "{found} is {error:+.2} % from {expected}"
    );
}

#[track_caller]
pub fn assert_true_to(outcome: &ScanOutcome, field: &Field, pct: f64) {
    let (values, [one_gram, _, ten_gram]) = (accepted(outcome), field.truth());
    assert_near(values.sar_1g.unwrap(), one_gram.0, pct);
    assert_near(values.sar_10g.unwrap(), ten_gram.0, pct);
}
