use sarpilot_simulators::{
    Abuse, Mode, Phantom, Pin, PinKind, ProbeKind, Role, Setup, SimulatedBench, Spot,
};

use crate::client::{Client, assert_near, setup_with, signal, start, until};

pub struct Scanner {
    pub bench: SimulatedBench,
    pub robot: Client,
    pub probe: Client,
}

impl Scanner {
    /// Over the flat phantom's origin, with 802.11b on channel 6 under it.
    pub async fn ready(mut setup: Setup) -> Self {
        setup.rig.probe = ProbeKind::Sar;
        let bench = start(setup).await;
        let mut scanner = Self {
            robot: Client::to(&bench, Role::Robot).await,
            probe: Client::to(&bench, Role::Probe).await,
            bench,
        };
        assert_eq!(scanner.robot.ask("MOT:HOME;*OPC?;HOME?").await, "1;1");
        scanner.hover(&scanner.bench.facts().flat.clone()).await;
        scanner.bench.inspect().mount("body", "back", 0);
        let signal = signal(Mode::B, 20, 6);
        scanner.bench.inspect().transmit(Some(signal.clone()));
        let duty = scanner
            .bench
            .inspect()
            .true_power(&signal, 0)
            .unwrap()
            .duty_pct;
        scanner
            .probe
            .set(&format!("SENS:SCAN ZOOM;FREQ 2450MHZ;DCYC {duty}"))
            .await;
        scanner
    }

    async fn go(&mut self, [x, y, z]: [f64; 3]) {
        let at = self
            .robot
            .numbers(&format!("MOT:MOVE {x:.3},{y:.3},{z:.3};:MOT:POS?"))
            .await;
        assert_near(at[2], z, 0.001);
    }

    async fn hover(&mut self, phantom: &Phantom) {
        let [x, y, _] = phantom.origin_mm;
        self.go([x, y, self.bench.facts().safe_z_mm]).await;
    }

    /// With the sensors at this depth in the flat phantom.
    pub async fn sar_at(&mut self, x: f64, y: f64, depth: f64) -> f64 {
        let origin = self.bench.facts().flat.origin_mm;
        self.go([origin[0] + x, origin[1] + y, origin[2] + depth - 1.0])
            .await;
        self.probe.number("MEAS:SAR?").await
    }
}

pub fn spot(centre_mm: [f64; 2]) -> Option<Vec<Spot>> {
    Some(vec![Spot {
        centre_mm,
        peak_w_kg: 3.0,
        radii_mm: [12.0, 6.0],
        angle_deg: 90.0,
    }])
}

fn quiet() -> Setup {
    setup_with(|setup| setup.scenario = Some(Vec::new()))
}

#[tokio::test]
async fn voltages_give_the_field_back_through_the_certificate() {
    let mut scanner = Scanner::ready(quiet()).await;
    scanner.bench.inspect().set_field(spot([10.0, -20.0]));
    assert_near(
        scanner.sar_at(16.0, -20.0, 1.0).await / scanner.sar_at(10.0, -8.0, 1.0).await,
        1.0,
        1e-5,
    );
    let sar = scanner.sar_at(10.0, -20.0, 2.0).await;
    assert_near(sar, 3.0 * (-4.0f64 / 18.7).exp() / (1.0 + 2.0 / 60.0), 0.01);

    let microvolts = scanner.probe.numbers("MEAS:VOLT?").await;
    let probe = &scanner.bench.facts().probe;
    let crest = 100.0 / scanner.probe.number("SENS:DCYC?").await;
    let e_squared = |axis: usize| {
        let u = microvolts[axis];
        (u + u * u * crest / (1000.0 * probe.dcp_mv[axis]))
            / probe.norm[axis]
            / probe.points[0].conv_f[axis]
    };
    let sigma = scanner.bench.operator().liquid(2437.0).conductivity_s_m;
    assert_near(
        sigma * (0..3).map(e_squared).sum::<f64>() / 1000.0,
        sar,
        1e-4,
    );
}

#[tokio::test]
async fn the_truth_is_the_mean_of_what_the_probe_reads() {
    let mut scanner = Scanner::ready(quiet()).await;
    scanner.bench.inspect().set_field(spot([0.0; 2]));
    let middles = |count: u32| (0..count).map(move |i| (f64::from(i) + 0.5) / f64::from(count));
    let mut sum = 0.0;
    for x in middles(8) {
        for y in middles(8) {
            for depth in middles(5) {
                sum += scanner.sar_at(5.0 * x, 5.0 * y, 10.0 * depth).await;
            }
        }
    }
    assert_near(
        sum / 320.0 / scanner.bench.inspect().true_sar().unwrap().sar_1g,
        1.0,
        0.005,
    );
    assert_eq!(scanner.bench.inspect().abuse(), []);
    assert_near(
        scanner.bench.clock().elapsed().as_secs_f64() / 320.0,
        2.0,
        0.2,
    );
}

#[tokio::test]
async fn readings_repeat_exactly_whatever_came_before() {
    let mut runs = Vec::new();
    for detours in [0, 25] {
        let mut scanner = Scanner::ready(Setup::default()).await;
        scanner.bench.inspect().set_field(spot([0.0; 2]));
        for step in 0..detours {
            scanner.sar_at(step.into(), 30.0, 5.0).await;
        }
        scanner
            .bench
            .inspect()
            .transmit(Some(signal(Mode::B, 20, 6)));
        let mut readings = Vec::new();
        for step in 0..200 {
            if detours > 0 {
                scanner.sar_at(f64::from(step) / 1000.0, 0.0, 2.0).await;
            }
            readings.push(scanner.sar_at(f64::from(step) / 1000.0, 0.0, 2.0).await);
        }
        runs.push(readings);
    }
    assert_eq!(runs[0], runs[1]);
    let mean = runs[0].iter().sum::<f64>() / 200.0;
    let variance = runs[0]
        .iter()
        .map(|sar| (sar / mean - 1.0).powi(2))
        .sum::<f64>()
        / 200.0;
    assert_near(variance.sqrt(), 0.01, 0.002);
}

#[tokio::test]
async fn an_area_row_pins_the_field_only_in_the_area_mode() {
    let pin = |kind, sar| Pin {
        kind,
        antenna: "Main".into(),
        bandwidth_mhz: 20,
        channel: 6,
        exposure: "body".into(),
        position: "back".into(),
        sar_w_kg: Some(sar),
        peak_mm: (kind == PinKind::Sar).then_some([5.0, 5.0]),
        ..Pin::default()
    };
    let scenario = Some(vec![pin(PinKind::Area, 0.5), pin(PinKind::Sar, 1.0)]);
    let mut scanner = Scanner::ready(setup_with(|setup| setup.scenario = scenario)).await;
    let zoom = scanner.sar_at(5.0, 5.0, 2.0).await;
    scanner.probe.set("SENS:SCAN AREA").await;
    assert_near(scanner.sar_at(5.0, 5.0, 2.0).await / zoom, 0.5, 1e-5);
    assert_eq!(scanner.probe.error_of("*RST;MEAS:SAR?").await, -221);
}

#[tokio::test]
async fn on_the_head_depth_runs_along_the_normal_of_the_height_map() {
    let mut scanner = Scanner::ready(quiet()).await;
    scanner.bench.inspect().set_field(spot([40.0, 70.0]));
    let flat = scanner.sar_at(40.0, 70.0, 12.0).await;
    let (flat_phantom, head) = (
        scanner.bench.facts().flat.clone(),
        scanner.bench.facts().head.clone(),
    );
    scanner.hover(&flat_phantom).await;
    scanner.hover(&head).await;
    scanner.bench.inspect().mount("head", "left cheek", 0);

    let map = head.height_map.unwrap();
    let foot = [head.origin_mm[0] + 40.0, head.origin_mm[1] + 70.0];
    let [i, j] = [0, 1].map(|axis| ((foot[axis] - head.min_mm[axis]) / map.step_mm) as usize);
    let h = &map.heights_mm;
    let slope =
        [h[j][i + 1] - h[j][i - 1], h[j + 1][i] - h[j - 1][i]].map(|rise| rise / 2.0 / map.step_mm);
    let up = 12.0 / slope[0].hypot(slope[1]).hypot(1.0);
    let z = head.origin_mm[2] + h[j][i] + up - 1.0;
    scanner
        .go([foot[0] - slope[0] * up, foot[1] - slope[1] * up, z])
        .await;
    assert_near(scanner.probe.number("MEAS:SAR?").await / flat, 1.0, 0.001);
    let steepest = (h[0][0] - h[0][1]).hypot(h[0][0] - h[1][0]) / map.step_mm;
    assert_near(steepest.atan().to_degrees(), 25.0, 2.0);
    assert_eq!(scanner.bench.inspect().abuse(), []);
}

#[tokio::test]
async fn unsafe_moves_are_abuse() {
    let mut scanner = Scanner::ready(quiet()).await;
    let (facts, inspect) = (scanner.bench.facts().clone(), scanner.bench.inspect());
    scanner.sar_at(0.0, 0.0, 20.0).await;
    // Both ends are in liquid, but two walls stand between them.
    let [x, y, z] = facts.head.origin_mm;
    scanner.go([x, y, z + 20.0]).await;
    scanner.go([x, y, z - 0.1]).await;
    scanner.robot.ask("MOT:HOME;*OPC?").await;
    assert_eq!(scanner.robot.error_of("MOT:MOVE -1,0,0").await, -222);
    inspect.set_door_open(true);
    scanner.hover(&facts.head).await;
    assert_eq!(inspect.abuse().len(), 3);
    scanner
        .bench
        .clock()
        .sleep(std::time::Duration::from_secs(30))
        .await;
    scanner.hover(&facts.flat).await;
    assert_eq!(
        Client::to(&scanner.bench, Role::Monitor)
            .await
            .ask("MEAS:ALL?")
            .await,
        "0,22.00,87.0"
    );
    Client::to(&scanner.bench, Role::Positioner)
        .await
        .set("PLAC:CLE")
        .await;
    assert!(matches!(
        inspect.abuse()[..],
        [
            Abuse::Collision { .. },
            Abuse::Collision { .. },
            Abuse::OutsideTravel { .. },
            Abuse::MovedWithDoorOpen,
            Abuse::PlacedUnderPower
        ]
    ));
}

#[tokio::test]
async fn an_abort_ends_a_wait_from_either_connection() {
    let bench = start(setup_with(|setup| setup.speed = Some(0.01))).await;
    let (inspect, mut robot) = (bench.inspect(), Client::to(&bench, Role::Robot).await);
    for from_another in [false, true] {
        robot.send("MOT:HOME;*OPC?;HOME?").await;
        until(|| inspect.robot_moving()).await;
        if from_another {
            Client::to(&bench, Role::Robot).await.set("ABOR").await;
        } else {
            robot.send("abort").await;
        }
        assert_eq!(robot.line().await, "1;0");
        assert!(!inspect.robot_moving() && inspect.last_robot_stop().is_some());
    }
    assert_eq!(robot.error_of("MOT:MOVE 1,1,150").await, -221);
}

#[tokio::test]
async fn the_positioner_quotes_names_and_cuts_the_dipole_on_abort() {
    let mut setup = Setup::default();
    setup.device.positions[0].name = "5\" away; tilted, a bit".into();
    let bench = start(setup).await;
    let mut positioner = Client::to(&bench, Role::Positioner).await;
    let seat = "\"body\",\"5\"\" away; tilted, a bit\",2";
    assert_eq!(
        positioner.ask(&format!("PLAC:MOUN {seat};:PLAC?")).await,
        format!("MOUN,{seat}")
    );
    assert_eq!(positioner.error_of("PLAC:MOUN 'body','top',0").await, -224);
    assert_eq!(
        positioner.ask("PLACE:DIPOLE 5.25GHZ;:PLAC?").await,
        "DIP,5250000000"
    );
    assert!(bench.inspect().rf_on());
    assert_eq!(positioner.ask("ABOR;PLAC?").await, "CLE");
    assert!(!bench.inspect().rf_on());
}
