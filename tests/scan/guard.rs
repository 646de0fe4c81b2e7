//! The tip stays in the workspace and off the phantoms, whatever is asked and whenever it stops.

use std::sync::{Arc, Mutex};

use async_trait::async_trait;
use futures_util::poll;
use sarpilot::internals::scanner::{Engine, MemoryBench, Settings, Surface};
use sarpilot_drivers::{
    Cause, Identity, Instrument, ProbeReading, Result, Robot, SarSystem, ScanKind, ScanRequest,
};

use crate::bench::*;
use crate::fields::Random;

/// A robot whose every command takes a moment, and that may be interrupted halfway.
#[derive(Clone)]
struct SlowRobot {
    tip: MemoryBench,
    homed: Arc<Mutex<bool>>,
}

#[async_trait]
impl Instrument for SlowRobot {
    async fn identify(&mut self) -> Result<Identity> {
        self.tip.identify().await
    }
    async fn self_test(&mut self) -> Result<()> {
        self.tip.self_test().await
    }
}

#[async_trait]
impl Robot for SlowRobot {
    async fn is_homed(&mut self) -> Result<bool> {
        tokio::task::yield_now().await;
        Ok(*self.homed.lock().unwrap())
    }
    async fn home(&mut self) -> Result<()> {
        let [x, y, _] = self.position().await?;
        self.tip.move_to([x, y, 150.0]).await?;
        tokio::task::yield_now().await;
        *self.homed.lock().unwrap() = true;
        self.tip.move_to([-100.0, -100.0, 150.0]).await
    }
    async fn move_to(&mut self, to: [f64; 3]) -> Result<()> {
        assert!(*self.homed.lock().unwrap(), "moved before homing");
        let from = self.position().await?;
        self.tip
            .move_to([0, 1, 2].map(|axis| (from[axis] + to[axis]) / 2.0))
            .await?;
        tokio::task::yield_now().await;
        self.tip.move_to(to).await
    }
    async fn position(&mut self) -> Result<[f64; 3]> {
        tokio::task::yield_now().await;
        self.tip.position().await
    }
    async fn stop(&mut self) -> Result<()> {
        Ok(())
    }
}

fn slow_engine(settings: Settings) -> (Engine, SlowRobot) {
    let robot = SlowRobot {
        tip: MemoryBench::new([10.0, 10.0, 5.0], |_, _| ProbeReading::SarWKg(0.0)),
        homed: Arc::default(),
    };
    let engine = Engine::new(
        Box::new(robot.clone()),
        Box::new(robot.tip.clone()),
        settings,
    );
    (engine.unwrap(), robot)
}

/// Checks every half millimetre of the way against the true shapes.
#[track_caller]
fn assert_safe(track: &[[f64; 3]], curved: fn(f64, f64) -> f64) {
    for pair in track.windows(2) {
        let way = [0, 1, 2].map(|axis| pair[1][axis] - pair[0][axis]);
        let samples = (2.0 * way[0].hypot(way[1])).ceil().max(1.0);
        for sample in 0..=samples as u32 {
            let [x, y, z] = [0, 1, 2].map(|a| pair[0][a] + way[a] * f64::from(sample) / samples);
            let over = |centre: f64| (x - centre).abs().max(y.abs()) <= 80.0 + 1e-9;
            let floor = match (over(0.0), over(BOWL_X)) {
                (true, _) => 0.2,
                (_, true) => curved(x - BOWL_X, y) + 0.15,
                _ => TRAVEL_Z,
            };
            assert!(z >= floor - 1e-6 && z <= 150.0 + 1e-6, "{pair:?}");
            assert!(
                (x - 150.0).abs() <= 250.001 && y.abs() <= 100.001,
                "{pair:?}"
            );
        }
    }
}

fn hills(x: f64, y: f64) -> f64 {
    8.0 * (x / 15.0).cos() * (y / 20.0).cos()
}

#[tokio::test]
async fn any_run_of_manual_moves_is_safe_or_refused() {
    let mut settings = settings();
    settings.phantoms[1].surface = Surface::Map(height_map(hills));
    let (mut engine, robot) = slow_engine(settings);
    let (mut random, mut made) = (Random(1), 0);
    for _ in 0..1500 {
        let x = random.pick(&[0.0, BOWL_X, BOWL_X, BOWL_X]) + random.between(-105.0, 105.0);
        let highest = random.pick(&[10.0, 10.0, 170.0]);
        let to = [
            x,
            random.between(-105.0, 105.0),
            random.between(-10.0, highest),
        ];
        let before = robot.tip.track_mm().len();
        match engine.move_to(to).await {
            Ok(()) => {
                assert_eq!(engine.position().await.unwrap(), to);
                made += 1;
            }
            Err(error) => {
                assert!(matches!(error.cause, Cause::Refused(_)), "{error}");
                assert_eq!(robot.tip.track_mm().len(), before);
            }
        }
    }
    assert!((300..1200).contains(&made), "{made}");
    assert_safe(&robot.tip.track_mm(), hills);
}

#[tokio::test]
async fn a_refusal_names_its_cause() {
    let (mut engine, _) = slow_engine(settings());
    for (to, cause) in [
        ([0.0, 0.0, 0.19], "in phantom \"flat\""),
        ([BOWL_X + 60.0, 0.0, 10.0], "in phantom \"bowl\""),
        ([150.0, 0.0, 99.0], "below the travel height"),
        ([0.0, 101.0, 120.0], "outside the robot's travel"),
        ([f64::NAN, 0.0, 120.0], "outside the robot's travel"),
    ] {
        let error = engine.move_to(to).await.unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[tokio::test]
async fn after_a_scan_is_dropped_at_any_await_the_next_move_is_safe() {
    let settings = settings();
    for polls in 0..70 {
        let (mut engine, robot) = slow_engine(settings.clone());
        let request = ScanRequest {
            phantom: "bowl".into(),
            ..request(ScanKind::Area, 5250)
        };
        let mut scan = engine.scan(&request, &());
        for _ in 0..polls {
            assert!(poll!(&mut scan).is_pending());
        }
        drop(scan);
        engine.move_to([5.0, 5.0, 0.4]).await.unwrap();
        assert_safe(&robot.tip.track_mm(), bowl_height);
    }
}

#[tokio::test]
async fn a_robot_that_was_jogged_or_reset_is_lifted_first() {
    let (mut engine, mut robot) = slow_engine(settings());
    engine.move_to([0.0, 0.0, 120.0]).await.unwrap();
    robot.tip.move_to([0.0, 0.0, 1.0]).await.unwrap();
    engine.move_to([BOWL_X, 0.0, 120.0]).await.unwrap();
    *robot.homed.lock().unwrap() = false;
    engine.move_to([0.0, 0.0, 1.0]).await.unwrap();
    assert_safe(&robot.tip.track_mm(), bowl_height);
}

#[tokio::test]
async fn parking_lifts_straight_up_and_only_once() {
    let (mut engine, robot) = slow_engine(settings());
    engine.move_to([20.0, 30.0, 1.0]).await.unwrap();
    engine.park().await.unwrap();
    let track = robot.tip.track_mm();
    assert_eq!(track.last(), Some(&[20.0, 30.0, TRAVEL_Z]));
    engine.stop().await.unwrap();
    engine.park().await.unwrap();
    assert_eq!(robot.tip.track_mm(), track);
}

#[tokio::test]
async fn an_impossible_request_is_refused_before_anything_moves() {
    type Change = fn(&mut ScanRequest);
    let changes: [(Change, &str); 8] = [
        (|it| it.phantom = "head".into(), "no phantom \"head\""),
        (
            |it| it.outline_mm = [300.0, 200.0],
            "beyond the probe's reach",
        ),
        (|it| it.outline_mm = [f64::NAN, 50.0], "outline"),
        (|it| it.peaks_mm = vec![[f64::INFINITY, 0.0]], "a peak"),
        (|it| it.kind = ScanKind::Volume, "needs its area"),
        (|it| it.grid_mhz = 900.0, "2000 to 7500 MHz"),
        (|it| it.duty_pct = 0.0, "duty"),
        (|it| it.grams = 2, "1 or 10 g"),
    ];
    let (mut engine, robot) = slow_engine(settings());
    for (change, cause) in changes {
        let mut request = request(ScanKind::Zoom, 5250);
        change(&mut request);
        let error = engine.scan(&request, &()).await.unwrap_err();
        assert!(
            matches!(&error.cause, Cause::Refused(why) if why.contains(cause)),
            "{error}"
        );
    }
    assert_eq!(robot.tip.track_mm().len(), 1);
}

#[test]
fn settings_that_cannot_be_safe_are_refused() {
    type Change = fn(&mut Settings);
    let changes: [(Change, &str); 5] = [
        (
            |it| it.workspace.travel_z_mm = 30.0,
            "travel height must clear",
        ),
        (
            |it| it.workspace.travel_z_mm = 151.0,
            "outside the robot's travel",
        ),
        (|it| it.workspace.clearance_mm = -1.0, "clearance"),
        (|it| it.phantoms[1].origin_mm[0] = 100.0, "overlaps"),
        (|it| it.phantoms[1].extent = square(90.0), "does not cover"),
    ];
    for (change, cause) in changes {
        let mut settings = settings();
        change(&mut settings);
        let why = settings.check().unwrap_err();
        assert!(why.contains(cause), "{why}");
    }
}
