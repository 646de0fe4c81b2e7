//! 5.9 and 6 GHz, resource units and Bluetooth, against the simulators.

use sarpilot_drivers::*;
use sarpilot_simulators::{self as sim, Role};

use crate::bench::{Bench, Case, PATIENT, case};
use crate::support::{assert_fails, context, table, wifi};

const UART: Case = case(
    Role::Bluetooth,
    "bluetooth_uart = true\nanalyser = true",
    "driver = 'hci'\nvendor_commands = ['FC01 {power_hex}', 'FC02 {chain_hex}']",
);
const HCITOOL: &str = "driver = 'hcitool'
vendor_commands = ['hcitool cmd 0x3f 0x001 {power_hex}', 'hcitool cmd 0x3f 0x002 {chain}']";
const TRI_BAND: Case = case(
    Role::Dut,
    "chipset = 'mediatek-tri-band'",
    "driver = 'mt76'\nradio_5ghz = 'phy1'\ninterface_5ghz = 'mon1'\nradio_6ghz = 'phy2'\ninterface_6ghz = 'mon2'",
);
/// Each width with its first channel, its last and the step between.
const SIX_GHZ: [(u16, u8, u8, usize); 5] = [
    (20, 1, 233, 4),
    (40, 3, 227, 8),
    (80, 7, 215, 16),
    (160, 15, 207, 32),
    (320, 31, 191, 32),
];

async fn start(case: Case) -> Bench {
    Bench::start(case, PATIENT, |_| {}).await
}

fn at_6_ghz(mode: WifiMode, bandwidth_mhz: u16, channel: u8) -> RadioSignal {
    RadioSignal::wifi(wifi(mode, bandwidth_mhz, channel, &[(0, 12.0)]), true, None)
}

fn bluetooth(mode: BluetoothMode, channel: u8, index: u8, setting_dbm: f64) -> RadioSignal {
    RadioSignal::bluetooth(mode, channel, vec![Chain { index, setting_dbm }], "default")
}

fn radios(bench: &Bench, settings: &DutSettings, file: Option<&str>) -> Result<Radios> {
    let dut = bench.settings(Role::Dut);
    open_radios((&dut, None), Some((settings, file)), &bench.context)
}

fn on_uart(bench: &Bench) -> Box<dyn Dut> {
    let opened = radios(bench, &bench.settings(Role::Bluetooth), None);
    opened.unwrap().bluetooth.unwrap()
}

fn unconnected(keys: &str, file: Option<&str>) -> Box<dyn Dut> {
    let settings = table(&format!("{keys}\nprogram = ['never-started']"));
    open_dut(&settings, file, &context()).unwrap()
}

#[tokio::test]
async fn every_channel_at_5_9_and_6_ghz_goes_out_on_its_own_frequency() {
    for (case, mode, widest) in [
        (case(Role::Dut, "", ""), WifiMode::Be, 320),
        (TRI_BAND, WifiMode::Ax, 160),
    ] {
        let bench = start(case).await;
        let mut dut = bench.dut();
        let mut signals = vec![
            (at_6_ghz(mode, 20, 2), 20, 5935.0),
            (at_6_ghz(WifiMode::A, 20, 149), 20, 6695.0),
        ];
        for (width, first, last, step) in SIX_GHZ.into_iter().filter(|row| row.0 <= widest) {
            let signal = |n| (at_6_ghz(mode, width, n), width, 5950.0 + 5.0 * f64::from(n));
            signals.extend((first..=last).step_by(step).map(signal));
        }
        for (width, n) in [
            (20, 149),
            (20, 169),
            (20, 177),
            (40, 167),
            (40, 175),
            (80, 171),
            (160, 163),
        ] {
            let signal = RadioSignal::from(&wifi(mode, width, n, &[(0, 12.0)]));
            signals.push((signal, width, 5000.0 + 5.0 * f64::from(n)));
        }
        for (signal, width, mhz) in signals {
            dut.send(&signal).await.unwrap();
            assert_eq!(bench.truth.transmitting_mhz(), Some(mhz), "{signal}");
            assert_eq!(bench.truth.transmitting().unwrap().bandwidth_mhz, width);
        }
        dut.send(&at_6_ghz(mode, 20, 1)).await.unwrap();
        bench.dut().stop().await.unwrap();
        assert!(!bench.truth.rf_on());
    }
}

#[test]
fn a_test_mode_sends_nothing_new_that_its_file_does_not_name() {
    let unit = RadioSignal::wifi(wifi(WifiMode::Ax, 20, 6, &[(0, 12.0)]), false, Some(106));
    let signals = [
        at_6_ghz(WifiMode::A, 20, 149),
        (&wifi(WifiMode::A, 20, 173, &[(0, 12.0)])).into(),
        unit.clone(),
        bluetooth(BluetoothMode::Le, 6, 0, 5.0),
    ];
    for driver in DutDriver::SHIPPED {
        let dut = unconnected(&format!("driver = '{}'", driver.name()), None);
        let has_6_ghz = matches!(driver, DutDriver::Wl | DutDriver::Mt76);
        for signal in &signals[if has_6_ghz { 2 } else { 0 }..] {
            assert!(dut.lacks(signal), "{driver:?}: {signal}");
            assert_fails(dut.can_send(signal), Remedy::Hold, "lacks");
        }
    }
    let file = |can: &str| {
        format!(
            "format = 1\nmaker = 'M'\nmodel = 'T'\ncan = [{can}]\nchains = 1\nmimo = 'no'\nwide_channel = 'centre'
             power = {{ unit = 'dBm', per_db = 1, min = 0, max = 20 }}
             start = [{{ run = 'go {{channel}} {{power_hex}}' }}]\nstop = [{{ run = 'halt' }}]
             values.power_hex = [{{ is = '{{power}}' }}]"
        )
    };
    let custom = |can| {
        unconnected(
            "driver = 'custom'\ntest_mode = 'own.toml'",
            Some(&file(can)),
        )
    };
    assert!(signals.iter().all(|signal| custom("{}").lacks(signal)));
    let named = custom("{ band = '6' }, { band = '5.9' }, { ru_tones = [106] }, { mode = ['le'] }");
    assert!(signals.iter().all(|signal| named.can_send(signal).is_ok()));
    assert!(named.lacks(&unit.without_ru()));
}

#[tokio::test]
async fn le_is_started_and_stopped_over_a_serial_port_or_the_devices_shell() {
    let bench = start(UART).await;
    let mut in_shell = radios(&bench, &table(HCITOOL), None).unwrap();
    for mut radio in [on_uart(&bench), in_shell.bluetooth.take().unwrap()] {
        assert_eq!(radio.identify().await.unwrap().serial, "02:53:49:4D:01:01");
        radio.self_test().await.unwrap();
        for (mode, channel, chain, dbm, mhz, duty_pct) in [
            (BluetoothMode::Le, 19, 0, 8.0, 2440.0, 84.8),
            (BluetoothMode::Le, 10, 1, -3.0, 2422.0, 84.8),
            (BluetoothMode::Le2M, 39, 0, 10.0, 2480.0, 56.75),
        ] {
            radio
                .send(&bluetooth(mode, channel, chain, dbm))
                .await
                .unwrap();
            assert_eq!(bench.truth.transmitting_mhz(), Some(mhz));
            assert_eq!(
                bench.truth.transmitting().unwrap().chains,
                [(chain.into(), dbm)]
            );
            let found = bench.truth.true_power_now(chain.into()).unwrap().duty_pct;
            assert!((found - duty_pct).abs() < 0.01, "{found}");
        }
        in_shell.dut.stop().await.unwrap();
        assert!(bench.truth.rf_on(), "Wi-Fi's stop does not reach Bluetooth");
        radio.stop().await.unwrap();
        assert!(!bench.truth.rf_on());
        assert!(radio.lacks(&bluetooth(BluetoothMode::Br, 39, 0, 8.0)));
        // The controller refuses this power, and `hcitool` still ends with status 0.
        let too_high = radio.send(&bluetooth(BluetoothMode::Le, 0, 0, 25.0)).await;
        assert_fails(too_high, Remedy::Retry, "`vendor_commands`");
        assert!(!bench.truth.rf_on());
    }
}

#[tokio::test]
async fn a_spoilt_hci_exchange_is_repeated() {
    let faults = [
        "late-reply",
        "lost-reply",
        "double-reply",
        "split-reply",
        "stalled-reply",
        "nul-padding",
        "reboot",
    ];
    for fault in faults {
        let bench = Bench::start(UART, std::time::Duration::from_millis(150), |_| {}).await;
        let mut radio = on_uart(&bench);
        radio.identify().await.unwrap();
        bench
            .truth
            .inject(format!("bluetooth:{fault}@4").parse().unwrap());
        radio
            .send(&bluetooth(BluetoothMode::Le, 19, 1, 9.0))
            .await
            .unwrap();
        assert_eq!(bench.truth.faults_injected().len(), 1, "{fault}");
        assert_eq!(
            bench.truth.transmitting().unwrap().chains,
            [(1, 9.0)],
            "{fault}"
        );
        on_uart(&bench).stop().await.unwrap();
        assert!(!bench.truth.rf_on(), "{fault}");
    }
}

#[tokio::test]
async fn a_labs_own_file_sends_br_with_the_vendors_commands() {
    let shipped = DutDriver::Hci.test_mode_text().unwrap();
    let file = shipped
        .replace(r#"["le", "le-2m"]"#, r#"["le", "le-2m", "br"]"#)
        .replace(
            "start = [",
            "start = [{ run = 'FC04 00 {centre_hex}', when = { mode = ['br'] } },",
        )
        .replace("stop = [", "stop = [{ run = 'FC05' },");
    let keys = "driver = 'custom'\ntest_mode = 'own.toml'";
    let bench = start(Case { keys, ..UART }).await;
    let settings: DutSettings = bench.settings(Role::Bluetooth);
    assert!(settings.abilities(Some(&file)).br_and_edr);
    let mut radio = radios(&bench, &settings, Some(&file))
        .unwrap()
        .bluetooth
        .unwrap();
    let setting = radio.send(&bluetooth(BluetoothMode::Br, 78, 0, 9.0)).await;
    assert_eq!(setting.unwrap(), "none: the device's own power");
    assert_eq!(bench.truth.transmitting_mhz(), Some(2480.0));
    assert_eq!(bench.truth.transmitting().unwrap().mode, sim::Mode::Br);
    assert!(!radio.chooses_antenna());
    radio.stop().await.unwrap();
    assert!(!bench.truth.rf_on());

    let decimal = check_test_mode(&shipped.replace("201E {centre_hex}", "201E {channel}"));
    assert!(decimal.unwrap_err().message.contains("centre_hex"));
}

#[tokio::test]
async fn slips_in_the_bluetooth_table_are_named() {
    let bench = start(UART).await;
    for (keys, words) in [
        ("", "`driver` must be"),
        ("driver = 'hci'", "`resource` is missing"),
        (
            "driver = 'hcitool'\nvendor_commands = ['set {dbm}']",
            "{dbm} is not known",
        ),
        (
            "driver = 'hci'\nprogram = ['x']\nvendor_commands = ['hcitool cmd']",
            "no HCI command",
        ),
    ] {
        assert_fails(
            radios(&bench, &table(keys), None).map(drop),
            Remedy::Hold,
            words,
        );
    }
}

#[tokio::test]
async fn the_meters_and_the_analyser_read_bluetooths_duties() {
    let meters = [
        ("", ""),
        ("meter = 'nrp'", "driver = 'nrp'"),
        ("meter_model = 'nrp-z'", "driver = 'nrp-z'\nmode = 'trace'"),
    ];
    for (rig, keys) in meters {
        let bench = Bench::start(case(Role::Meter, rig, keys), PATIENT, |setup| {
            setup.rig.analyser = true
        })
        .await;
        let mut person = DutByHand::new(&table("driver = 'operator'"), &bench.context);
        let (mut meter, mut analyser) = (bench.meter(), bench.analyser());
        meter.zero().await.unwrap();
        for (mode, duty_pct) in [
            (BluetoothMode::Br, 76.5),
            (BluetoothMode::Le, 84.8),
            (BluetoothMode::Le2M, 56.7),
        ] {
            let signal = bluetooth(mode, 0, 0, 10.0);
            person.send(&signal).await.unwrap();
            let at_sensor_dbm = bench.truth.true_power_now(0).unwrap().dbm - 11.1;
            let reading = meter.read(2402.0, -1.0).await.unwrap();
            assert!(
                (reading.burst_dbm - at_sensor_dbm).abs() < 0.05,
                "{keys}: {reading:?}"
            );
            assert!(
                (reading.duty_pct - duty_pct).abs() < 0.5,
                "{keys}: {reading:?}"
            );
            let seen = analyser.observe_signal(&signal, -1.0).await.unwrap();
            assert!((seen.duty_pct - duty_pct).abs() < 0.5, "{}", seen.duty_pct);
        }
        let neighbour = bluetooth(BluetoothMode::Le2M, 1, 0, 10.0);
        let next = analyser.observe_signal(&neighbour, -1.0);
        assert_fails(next.await, Remedy::Retry, "wrong channel");
    }
}

#[tokio::test]
async fn the_analyser_tells_a_resource_unit_from_its_channel_and_sees_320_mhz() {
    let bench = start(case(
        Role::Analyser,
        "analyser = true\nreaches_7_ghz = true",
        "",
    ))
    .await;
    let mut person = DutByHand::new(&table("driver = 'operator'"), &bench.context);
    let mut analyser = bench.analyser();
    let unit = |width, channel, tones| {
        RadioSignal::wifi(
            wifi(WifiMode::Be, width, channel, &[(0, 12.0)]),
            false,
            Some(tones),
        )
    };
    for signal in [
        unit(20, 6, 26),
        unit(20, 6, 106),
        unit(80, 42, 484),
        unit(80, 42, 726),
        at_6_ghz(WifiMode::Be, 320, 191),
    ] {
        person.send(&signal).await.unwrap();
        analyser.observe_signal(&signal, 0.0).await.unwrap();
    }
    person.send(&unit(20, 6, 106).without_ru()).await.unwrap();
    let seen = analyser.observe_signal(&unit(20, 6, 106), 0.0).await;
    assert_fails(seen, Remedy::Retry, "not on the resource unit");
}

#[tokio::test]
async fn a_positioner_is_told_the_separation_if_it_takes_one() {
    let placement = Placement::Mounted {
        exposure: "body".to_owned(),
        position: "back".to_owned(),
        seating: 0,
    };
    for (rig, told) in [
        ("", Some(7.5)),
        ("positioner_without_separation = true", None),
    ] {
        let bench = start(case(Role::Positioner, rig, "")).await;
        let mut positioner = bench.positioner();
        positioner.place_at(&placement, 7.5).await.unwrap();
        assert_eq!(bench.truth.separation_mm(), told);
        assert_eq!(positioner.holds(&placement).await.unwrap(), Some(true));
    }
}
