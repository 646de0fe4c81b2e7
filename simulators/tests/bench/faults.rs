use std::collections::BTreeSet;
use std::time::{Duration, Instant};

use sarpilot_simulators::{
    Chipset, Fault, Link, MeterKind, Mode, Presence, Role, Setup, SimulatedBench,
};

use crate::client::{Client, assert_near, setup_with, signal, start, until};
use crate::consoles::{Console, WL_START};
use crate::meters::{TRIGGERED, transmitting};
use crate::scanner::{Scanner, spot};

const TIMEOUT: Duration = Duration::from_millis(20);

fn inject(bench: &SimulatedBench, fault: &str) {
    bench.inspect().inject(fault.parse().unwrap());
}

async fn with_fault(fault: &str, role: Role) -> (SimulatedBench, Client) {
    let faults = vec![fault.parse().unwrap()];
    let bench = start(setup_with(|setup| {
        setup.faults = faults;
        setup.client_timeout = TIMEOUT;
    }))
    .await;
    let client = Client::to(&bench, role).await;
    (bench, client)
}

#[test]
fn names_parse_and_mistakes_list_the_choices() {
    for (name, _) in Fault::names() {
        let fault: Fault = format!("{name}@7").parse().unwrap();
        assert_eq!((fault.name(), fault.to_string().parse()), (name, Ok(fault)));
        let json = serde_json::to_string(&fault).unwrap();
        assert_eq!(serde_json::from_str::<Fault>(&json).unwrap(), fault);
    }
    assert_eq!(
        "Late_Reply".parse::<Fault>().unwrap().to_string(),
        "meter:late-reply"
    );
    for (text, hint) in [
        ("late", "late-reply"),
        ("meter:alarm", "robot"),
        ("hang@0", "from 1"),
    ] {
        assert!(
            text.parse::<Fault>()
                .unwrap_err()
                .to_string()
                .contains(hint),
            "{text}"
        );
    }
}

#[tokio::test]
async fn replies_come_late_twice_padded_or_never() {
    for (fault, expected) in [
        ("late-reply", "DBM\n4\nIMM\n"),
        ("stalled-reply", "DBM\n4\nIMM\n"),
        ("split-reply", "DBM\n4\nIMM\n"),
        ("lost-reply", "DBM\nIMM\n"),
        ("double-reply", "DBM\nDBM\n4\nIMM\n"),
        ("nul-padding", "DBM\n4\n\0\0\0IMM\n"),
        ("setter-replies", "DBM\nOK\n4\nIMM\n"),
    ] {
        let (bench, mut meter) = with_fault(&format!("{fault}@2"), Role::Meter).await;
        let sent = Instant::now();
        meter.send("UNIT:POW?\n*CLS\nAVER:COUN?\nTRIG:SOUR?").await;
        assert_eq!(meter.read_through("IMM\n").await, expected, "{fault}");
        assert!(sent.elapsed() > TIMEOUT || !["late-reply", "stalled-reply"].contains(&fault));
        assert_eq!(bench.inspect().faults_injected().len(), 1);
    }
}

#[tokio::test]
async fn links_drop_and_only_a_reboot_forgets() {
    for (fault, answers, refusals, unit) in [
        ("drop-link", false, 0, "W"),
        ("idle-drop", true, 0, "W"),
        ("refuse-connections", false, 2, "W"),
        ("reboot", false, 0, "DBM"),
    ] {
        let (bench, mut meter) = with_fault(&format!("{fault}@3"), Role::Meter).await;
        meter.set("UNIT:POW W").await;
        assert_eq!(meter.try_ask("*IDN?").await.is_some(), answers, "{fault}");
        assert_eq!(meter.try_line().await, None);
        for _ in 0..refusals {
            assert_eq!(Client::to(&bench, Role::Meter).await.try_line().await, None);
        }
        assert_eq!(
            Client::to(&bench, Role::Meter).await.ask("UNIT:POW?").await,
            unit,
            "{fault}"
        );
    }
}

#[tokio::test]
async fn an_instrument_goes_away_or_hangs_and_comes_back() {
    let bench = start(Setup::default()).await;
    let (inspect, mut meter) = (bench.inspect(), Client::to(&bench, Role::Meter).await);
    inject(&bench, "hang");
    meter.send("UNIT:POW W;*IDN?").await;
    // Lets the instrument read that line: the monitor's reply takes the same path.
    for _ in 0..3 {
        Client::to(&bench, Role::Monitor).await.ask("*IDN?").await;
    }
    inspect.set_presence(Role::Meter, Presence::Away);
    assert_eq!(meter.try_line().await, None);
    assert_eq!(
        Client::to(&bench, Role::Meter).await.try_ask("*IDN?").await,
        None
    );
    inspect.set_presence(Role::Meter, Presence::Present);
    assert_eq!(
        Client::to(&bench, Role::Meter).await.ask("UNIT:POW?").await,
        "DBM"
    );
}

#[tokio::test]
async fn a_spoilt_reading_always_shows_it() {
    for (kind, fault, sign) in [
        (MeterKind::Keysight, "overload", "Input Overload"),
        (MeterKind::Keysight, "needs-zero", "PLEASE ZERO"),
        (MeterKind::Keysight, "not-a-number", "+9.91000000E+037"),
        (MeterKind::Keysight, "negative-watts", "log error"),
        (MeterKind::Keysight, "stale-fetch", "-230"),
        (MeterKind::Keysight, "no-trigger", "-410"),
        (MeterKind::Nrp, "not-a-number", "NaN"),
        (MeterKind::Nrp, "negative-watts", "-3.00000000E-11"),
    ] {
        let (bench, mut meter, _) = transmitting(kind).await;
        let sound = meter.ask("INIT;FETC?").await;
        inject(&bench, fault);
        meter.send("INIT;FETC?\nSYST:ERR?").await;
        let replies = meter.read_through("\"\n").await;
        assert!(replies.contains(sign), "{fault}: {replies}");
        let again = meter.ask("ABOR;INIT;FETC?").await;
        assert_eq!(again == sound, fault != "needs-zero", "{fault}");
    }
}

#[tokio::test]
async fn a_stuck_relay_reads_back_as_switched() {
    let (bench, mut meter, _) = transmitting(MeterKind::Keysight).await;
    let mut switch = Client::to(&bench, Role::Switch).await;
    inject(&bench, "stuck-relay");
    assert_eq!(switch.ask("ROUT:CLOS (@101);CLOS? (@101)").await, "1");
    assert!(meter.number("READ?").await < -60.0);
    switch.set("ROUT:CLOS (@101)").await;
    meter.set(TRIGGERED).await;
    assert!(meter.number("READ?").await > 0.0);
    inject(&bench, "welded-relay");
    assert_eq!(
        switch
            .error_of("ROUT:CHAN:VER ON,(@101);:ROUT:CLOS (@101)")
            .await,
        601
    );
}

#[tokio::test]
async fn a_console_chatters_ignores_and_reboots() {
    let mut dut = Console::open(Chipset::Broadcom, Link::Serial).await;
    inject(&dut.bench, "kernel-noise");
    assert!(dut.run("wl isup").await.contains("] healthd"));
    inject(&dut.bench, "ignored-command");
    assert_eq!(
        dut.run(&format!("wl up; {WL_START}; echo $?"))
            .await
            .lines()
            .last(),
        Some("0")
    );
    assert_eq!(dut.on_air(), None);
    dut.run(WL_START).await;
    assert!(dut.on_air().is_some());
    inject(&dut.bench, "dut:slow-boot");
    dut.client.send("wl isup").await;
    assert!(
        dut.client
            .read_through("\x1b[0m# ")
            .await
            .contains("Booting")
    );
    assert_eq!(
        (dut.on_air(), dut.run("wl isup").await.as_str()),
        (None, "0")
    );
}

#[cfg(unix)]
#[tokio::test]
async fn an_unplugged_adapter_returns_as_another_device() {
    let (bench, mut dut) = with_fault("unplug", Role::Dut).await;
    let name = crate::client::serial_path(&bench, Role::Dut)
        .unwrap()
        .to_owned();
    let before = std::fs::read_link(&name).unwrap();
    assert_eq!(dut.try_ask("wl ver").await, None);
    assert_ne!(std::fs::read_link(&name).unwrap(), before);
    assert!(
        Client::to(&bench, Role::Dut)
            .await
            .ask("wl ver")
            .await
            .ends_with("wl ver")
    );
    drop(bench);
    until(|| std::fs::read_link(&name).is_err()).await;
}

#[tokio::test]
async fn a_transmitter_dies_or_fades_once_or_every_time() {
    for (fault, ratios) in [
        ("dying-transmitter", [0.0, 1.0]),
        ("dead-transmitter", [0.0, 0.0]),
        ("drifting-transmitter", [0.80, 1.0]),
        ("unstable-transmitter", [0.80, 0.80]),
    ] {
        let mut scanner = Scanner::ready(Setup::default()).await;
        scanner.bench.inspect().set_field(spot([0.0; 2]));
        inject(&scanner.bench, fault);
        for ratio in ratios {
            scanner
                .bench
                .inspect()
                .transmit(Some(signal(Mode::B, 20, 6)));
            let before = scanner.sar_at(0.0, 0.0, 2.0).await;
            for step in 0..100 {
                scanner.sar_at(0.0, 0.0, 3.0 + f64::from(step) / 10.0).await;
            }
            assert_near(scanner.sar_at(0.0, 0.0, 2.0).await / before, ratio, 0.006);
        }
    }
}

#[tokio::test]
async fn interlock_faults_clear_after_ten_minutes() {
    let (bench, mut monitor) = with_fault("door-open@2", Role::Monitor).await;
    assert_eq!(monitor.ask("MEAS:ALL?").await, "1,22.00,87.0");
    inject(&bench, "warm-liquid");
    inject(&bench, "low-battery");
    assert_eq!(monitor.ask("MEAS:ALL?").await, "0,26.50,4.0");
    assert_eq!(bench.clock().elapsed(), Duration::ZERO);
    bench.clock().sleep(Duration::from_secs(600)).await;
    assert_eq!(monitor.ask("MEAS:ALL?").await, "1,22.00,87.0");
}

#[tokio::test]
async fn seeded_faults_replay_and_leave_room_to_recover() {
    let mut runs = Vec::new();
    for seed in [5, 5, 6] {
        let client_timeout = Duration::from_millis(1);
        let bench = start(setup_with(|setup| {
            setup.seed = seed;
            setup.fault_probability = 0.1;
            setup.client_timeout = client_timeout;
        }))
        .await;
        let inspect = bench.inspect();
        let mut monitor = Client::to(&bench, Role::Monitor).await;
        while inspect.exchanges() < 1500 {
            let struck = inspect.faults_injected().len();
            let count = inspect.exchanges();
            tokio::select! {
                _ = monitor.try_ask("MEAS:ALL?") => {}
                () = until(|| inspect.faults_injected().len() > struck) => {}
            }
            if inspect.faults_injected().len() > struck || inspect.exchanges() == count {
                monitor = Client::to(&bench, Role::Monitor).await;
            }
        }
        runs.push(inspect.faults_injected());
    }
    assert_eq!(runs[0], runs[1]);
    assert_ne!(runs[0], runs[2]);
    assert_near(runs[0].len() as f64, 150.0, 40.0);
    assert!(
        runs[0]
            .iter()
            .map(Fault::name)
            .collect::<BTreeSet<_>>()
            .len()
            >= 5
    );
    let harmful = (runs[0]
        .iter()
        .filter(|fault| !["split-reply", "nul-padding"].contains(&fault.name())))
    .map(|fault| {
        fault
            .to_string()
            .split_once('@')
            .unwrap()
            .1
            .parse()
            .unwrap()
    });
    assert!(
        harmful
            .collect::<Vec<u64>>()
            .windows(2)
            .all(|pair| pair[1] - pair[0] >= 60)
    );
}
