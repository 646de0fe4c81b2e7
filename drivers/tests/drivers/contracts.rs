//! One contract for each role, held against the simulators' truth.
//!
//! A contract panics at a wrong result, and returns a driver's error to its caller, so the tests
//! of faults use the same ones.

use sarpilot_drivers::*;
use sarpilot_simulators::{self as sim, Role};

use crate::bench::{ANALYSER, BY_HAND, Bench, CASES, PATIENT, VARIANTS};
use crate::support::{assert_fails, scan_request, wifi};

pub async fn fulfil(bench: &Bench) -> Result<()> {
    let result = match bench.case.role {
        Role::Meter => meter(bench).await,
        Role::Switch => switch(bench).await,
        Role::Dut => dut(bench).await,
        Role::Robot => robot(bench).await,
        Role::Probe => probe(bench).await,
        Role::Positioner => positioner(bench).await,
        Role::Monitor => monitor(bench).await,
        Role::SarSystem => sar_system(bench).await,
        Role::Generator => generator(bench).await,
        Role::Analyser => analyser(bench).await,
        role => panic!("{role} has no contract"),
    };
    assert_eq!(bench.truth.abuse(), []);
    result
}

#[track_caller]
fn assert_near(found: f64, wanted: f64, tolerance: f64) {
    assert!(
        (found - wanted).abs() <= tolerance,
        "{found} is not {wanted}"
    );
}

async fn instrument(instrument: &mut dyn Instrument) -> Result<()> {
    assert!(!instrument.identify().await?.model.is_empty());
    instrument.self_test().await
}

async fn meter(bench: &Bench) -> Result<()> {
    let mut meter = bench.meter();
    instrument(&mut *meter).await?;
    meter.zero().await?;
    for dbm in [17.0, 11.0] {
        let mut wanted = bench.at_sensor(&bench.radiate(0, dbm));
        if let Some(duty_pct) = bench.settings::<MeterSettings>(Role::Meter).duty_pct {
            wanted.burst_dbm += 10.0 * (wanted.duty_pct / duty_pct).log10();
            wanted.duty_pct = duty_pct;
        }
        let found = meter.read(2437.0, wanted.burst_dbm).await?;
        assert_near(found.burst_dbm, wanted.burst_dbm, 0.01);
        assert_near(found.duty_pct, wanted.duty_pct, 0.05);
        let average_dbm = wanted.burst_dbm + 10.0 * (wanted.duty_pct / 100.0).log10();
        assert_near(
            meter.read_carrier(2437.0, average_dbm).await?,
            average_dbm,
            0.01,
        );
    }
    Ok(())
}

async fn switch(bench: &Bench) -> Result<()> {
    let mut switch = open_switch(&bench.settings(Role::Switch), &bench.context)?;
    instrument(&mut *switch).await?;
    assert_fails(switch.select(0).await, Remedy::Hold, "port");
    let mut meter = bench.meter();
    meter.zero().await?;
    for port in [2, 1] {
        switch.select(port).await?;
        let wanted = bench.at_sensor(&bench.radiate(usize::from(port) - 1, 15.0));
        assert_near(
            meter.read(2437.0, wanted.burst_dbm).await?.burst_dbm,
            wanted.burst_dbm,
            0.01,
        );
        bench.truth.transmit(None);
    }
    Ok(())
}

fn as_signal(transmission: &Transmission) -> sim::Signal {
    fn same<T: serde::de::DeserializeOwned>(value: impl serde::Serialize) -> T {
        serde_json::from_value(serde_json::to_value(value).unwrap()).unwrap()
    }
    sim::Signal {
        state: usize::from(transmission.state == "head"),
        mode: same(transmission.mode),
        rate: same(transmission.rate),
        bandwidth_mhz: transmission.bandwidth_mhz,
        channel: transmission.channel,
        chains: transmission
            .chains
            .iter()
            .map(|chain| (chain.index.into(), chain.setting_dbm))
            .collect(),
    }
}

async fn dut(bench: &Bench) -> Result<()> {
    let mut dut = bench.dut();
    instrument(&mut *dut).await?;
    assert!(!bench.truth.rf_on());
    let mut reduced = wifi(WifiMode::G, 20, 11, &[(0, 12.0)]);
    reduced.state = "head".to_owned();
    for transmission in [wifi(WifiMode::B, 20, 6, &[(0, 17.0)]), reduced] {
        assert!(!dut.transmit(&transmission).await?.is_empty());
        // Some tools cannot tell that a start was ignored; none may send something else.
        let ignored = |fault: &sim::Fault| fault.to_string().contains("ignored-command");
        if bench.truth.rf_on() || !bench.truth.faults_injected().iter().any(ignored) {
            assert_eq!(bench.truth.transmitting(), Some(as_signal(&transmission)));
        }
    }
    for _ in 0..2 {
        dut.stop().await?;
        assert!(!bench.truth.rf_on());
    }
    Ok(())
}

async fn robot(bench: &Bench) -> Result<()> {
    let mut robot = bench.robot();
    instrument(&mut *robot).await?;
    assert!(!robot.is_homed().await?);
    assert_fails(robot.position().await, Remedy::Retry, "homed");
    assert_fails(
        robot.move_to(bench.above_flat(0.0)).await,
        Remedy::Retry,
        "homed",
    );
    robot.home().await?;
    assert_fails(
        robot.move_to([f64::NAN; 3]).await,
        Remedy::Hold,
        "not a position",
    );
    for dx_mm in [0.0, 7.5, 15.0] {
        let target = bench.above_flat(dx_mm);
        if let Err(error) = robot.move_to(target).await {
            assert!(!matches!(error.cause, Cause::PositionLost(_)) || !robot.is_homed().await?);
            return Err(error);
        }
        assert_eq!(bench.truth.robot_position(), target);
        assert_eq!(robot.position().await?, target);
        robot.stop().await?;
    }
    Ok(())
}

async fn probe(bench: &Bench) -> Result<()> {
    let mut probe = open_probe(&bench.settings(Role::Probe), &bench.context)?;
    assert_fails(probe.read().await, Remedy::Hold, "configured");
    instrument(&mut *probe).await?;
    let mut robot = bench.robot();
    let [x, y, z] = bench.simulated.facts().flat.origin_mm;
    robot.home().await?;
    robot.move_to(bench.above_flat(0.0)).await?;
    robot.move_to([x, y, z + 2.0]).await?;
    assert!(bench.truth.mount("body", "back", 0));
    probe.configure(ProbeUse::Zoom, 2450, 99.0).await?;
    // Every reading stands in one proportion to the true SAR, but for the diodes' compression.
    let mut first = None;
    for dbm in [15.0, 12.0, 9.0, 13.0] {
        bench.radiate(0, dbm);
        let level = match probe.read().await? {
            ProbeReading::Microvolts(channels) => channels.iter().sum(),
            ProbeReading::SarWKg(sar) => sar,
        };
        let share = level / bench.truth.true_sar().unwrap().sar_1g;
        assert_near(share / *first.get_or_insert(share), 1.0, 0.03);
    }
    Ok(())
}

async fn positioner(bench: &Bench) -> Result<()> {
    let mut positioner = bench.positioner();
    instrument(&mut *positioner).await?;
    let mounted = Placement::Mounted {
        exposure: "head".to_owned(),
        position: "left cheek".to_owned(),
        seating: 1,
    };
    positioner.place(&mounted).await?;
    let signal = bench.radiate(0, 15.0);
    let wanted = bench
        .truth
        .true_sar_of(&[(signal, 1.0)], "head", "left cheek", 1)
        .unwrap();
    assert_near(bench.truth.true_sar().unwrap().sar_1g, wanted.sar_1g, 1e-9);
    bench.truth.transmit(None);
    for placement in [
        Placement::Cabled,
        Placement::Dipole {
            calibration_mhz: 2450,
        },
        Placement::Clear,
    ] {
        positioner.place(&placement).await?;
        assert_eq!(
            bench.truth.true_sar().is_some(),
            matches!(placement, Placement::Dipole { .. })
        );
    }
    positioner.stop().await
}

async fn monitor(bench: &Bench) -> Result<()> {
    let mut monitor = open_monitor(&bench.settings(Role::Monitor), &bench.context)?;
    instrument(&mut *monitor).await?;
    for (is_open, liquid_c) in [(false, 21.0), (true, 23.5), (false, 22.0)] {
        bench.truth.set_door_open(is_open);
        bench.truth.set_liquid_c(liquid_c);
        let found = monitor.read().await?;
        assert_eq!(
            (found.door_closed, found.liquid_c),
            (Some(!is_open), Some(liquid_c))
        );
    }
    Ok(())
}

async fn generator(bench: &Bench) -> Result<()> {
    let mut generator = bench.generator();
    instrument(&mut *generator).await?;
    bench.place_dipole().await;
    assert_fails(generator.send(2450.0, 0.1).await, Remedy::Hold, "max_dbm");
    assert!(!bench.truth.rf_on());
    let mut sar = Vec::new();
    for dbm in [-30.0, -27.0] {
        generator.send(2450.0, dbm).await?;
        sar.push(bench.truth.true_sar().unwrap().sar_1g);
    }
    assert_near(sar[1] / sar[0], 2.0, 0.01);
    for _ in 0..2 {
        generator.stop().await?;
        assert!(!bench.truth.rf_on());
    }
    Ok(())
}

fn on_air(mode: WifiMode, bandwidth_mhz: u16, channel: u8) -> RadioSignal {
    RadioSignal::wifi(
        wifi(mode, bandwidth_mhz, channel, &[(0, 15.0)]),
        false,
        None,
    )
}

async fn analyser(bench: &Bench) -> Result<()> {
    let mut analyser = bench.analyser();
    instrument(&mut *analyser).await?;
    let wanted = bench.at_sensor(&bench.radiate(0, 15.0));
    let seen = analyser
        .observe_signal(&on_air(WifiMode::B, 20, 6), wanted.burst_dbm)
        .await?;
    assert_near(seen.centre_mhz, 2437.0, 0.2);
    assert_near(seen.duty_pct, wanted.duty_pct, 0.1);
    Ok(())
}

#[tokio::test]
async fn the_analyser_confirms_every_width_and_catches_the_next_channel() {
    use WifiMode::*;
    let bench = Bench::start(ANALYSER, PATIENT, |_| {}).await;
    let mut analyser = bench.analyser();
    assert_fails(
        analyser
            .observe_signal(&on_air(WifiMode::B, 20, 6), 3.0)
            .await,
        Remedy::Retry,
        "no signal",
    );
    for is_mistuned in [false, true] {
        for (mode, bandwidth, channel, mhz) in [
            (B, 20, 1, 2412.0),
            (N, 40, 9, 2452.0),
            (A, 20, 165, 5825.0),
            (Ac, 80, 42, 5210.0),
            (Ax, 160, 114, 5570.0),
        ] {
            let signal = as_signal(&wifi(mode, bandwidth, channel, &[(0, 15.0)]));
            bench.truth.transmit(Some(signal.clone()));
            let seen = analyser
                .observe_signal(&on_air(mode, bandwidth, channel), 3.0)
                .await;
            if is_mistuned {
                assert_fails(seen, Remedy::Retry, "wrong channel");
                continue;
            }
            let wanted = bench.truth.true_power(&signal, 0).unwrap();
            let seen = seen.unwrap();
            assert_near(seen.duty_pct, wanted.duty_pct, 0.1);
            assert_near(seen.centre_mhz, mhz, 1.0);
        }
        bench.truth.inject("wrong-channel".parse().unwrap());
    }
    assert_fails(
        analyser.observe_signal(&on_air(Ax, 160, 114), -20.0).await,
        Remedy::Retry,
        "overloaded",
    );
}

async fn sar_system(bench: &Bench) -> Result<()> {
    let system = open_sar_system(&bench.settings(Role::SarSystem), &bench.context)?;
    sar_system_of(bench, system).await
}

async fn sar_system_of(bench: &Bench, mut system: Box<dyn SarSystem>) -> Result<()> {
    instrument(&mut *system).await?;
    assert!(bench.truth.mount("body", "back", 0));
    for (kind, dbm) in [(ScanKind::Area, 12.0), (ScanKind::Zoom, 16.0)] {
        bench.radiate(0, dbm);
        let verdict = system.scan(&scan_request(kind), &()).await?.verdict;
        let Verdict::Accepted(values) = verdict else {
            panic!("{verdict:?}");
        };
        assert_near(
            values.sar_1g.unwrap() / bench.truth.true_sar().unwrap().sar_1g,
            1.0,
            0.01,
        );
    }
    system.park().await?;
    system.stop().await
}

#[tokio::test]
async fn every_driver_fulfils_its_contract_without_a_retry() {
    for case in CASES.into_iter().chain(VARIANTS).chain(BY_HAND) {
        println!("{case:?}");
        let bench = Bench::start(case, PATIENT, |_| {}).await;
        fulfil(&bench).await.unwrap();
        assert_eq!(bench.context.retries(), 0);
    }
}

#[tokio::test]
async fn every_chipset_sends_exactly_what_it_says_it_supports() {
    use WifiMode::*;
    let channels = [
        (20, 1),
        (20, 13),
        (40, 3),
        (40, 9),
        (20, 36),
        (20, 165),
        (40, 38),
        (40, 159),
        (80, 42),
        (80, 155),
        (160, 114),
    ];
    let chains: [&[(u8, f64)]; 4] = [
        &[(0, 14.0)],
        &[(1, 9.0)],
        &[(0, 13.0), (1, 13.0)],
        &[(0, 11.0), (1, 12.5)],
    ];
    let mut all = Vec::new();
    for (index, mode) in [B, A, G, N, Ac, Ax, Be].into_iter().enumerate() {
        for (turn, (bandwidth, channel)) in channels.into_iter().enumerate() {
            all.push(wifi(mode, bandwidth, channel, chains[0]));
            all.push(wifi(
                mode,
                bandwidth,
                channel,
                chains[1 + (index + turn) % 3],
            ));
        }
    }
    for (mode, rate) in [
        (B, WifiRate::Mbps(5.5)),
        (B, WifiRate::Mbps(11.0)),
        (B, WifiRate::Mbps(2.0)),
        (G, WifiRate::Mbps(9.0)),
        (G, WifiRate::Mbps(12.0)),
        (G, WifiRate::Mbps(18.0)),
        (G, WifiRate::Mbps(24.0)),
        (G, WifiRate::Mbps(36.0)),
        (G, WifiRate::Mbps(48.0)),
        (G, WifiRate::Mbps(54.0)),
        (N, WifiRate::Mcs(7)),
    ] {
        all.push(Transmission {
            rate,
            ..wifi(mode, 20, 6, chains[0])
        });
    }
    for case in CASES
        .into_iter()
        .chain(VARIANTS)
        .filter(|case| case.role == Role::Dut && !case.rig.contains("tcp"))
    {
        let bench = Bench::start(case, PATIENT, |_| {}).await;
        let mut dut = bench.dut();
        let supported: Vec<_> = all
            .iter()
            .filter(|wanted| dut.supports(wanted).is_ok())
            .collect();
        // 802.11 has 98 of them, and `wl` must send them all.
        assert!(
            supported.len() >= if case.keys.is_empty() { 98 } else { 10 },
            "{case:?}: {}",
            supported.len()
        );
        for wanted in supported {
            let mut signal = as_signal(wanted);
            for (_, dbm) in &mut signal.chains {
                *dbm = (*dbm / dut.power_step_db()).floor() * dut.power_step_db();
            }
            dut.transmit(wanted)
                .await
                .unwrap_or_else(|error| panic!("{case:?} {wanted:?}: {error}"));
            assert_eq!(bench.truth.transmitting(), Some(signal), "{case:?}");
        }
        assert_eq!(bench.context.retries(), 0, "{case:?}");
    }
}

#[tokio::test]
#[ignore = "needs python3"]
async fn the_python_example_fulfils_the_contract() {
    let bench = Bench::start(BY_HAND[2], PATIENT, |_| {}).await;
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/../profiles/bridge/bridge.py");
    let address = bench.simulated.sar_system_address().to_string();
    let mut settings: SarSystemSettings = bench.settings(Role::SarSystem);
    settings.driver = SarSystemDriver::Bridge;
    settings.program = ["python3", script, &address].map(str::to_owned).to_vec();
    sar_system_of(&bench, open_sar_system(&settings, &bench.context).unwrap())
        .await
        .unwrap();
}
