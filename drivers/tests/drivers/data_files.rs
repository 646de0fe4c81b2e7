//! Test-mode files and settings: what loads, and how the rest is refused.

use sarpilot_drivers::*;

use crate::support::{assert_fails, context, table, wifi};

/// Nothing here connects, so the program is never started.
fn dut(keys: &str) -> Box<dyn Dut> {
    open_dut(
        &table(&format!("program = ['unused']\n{keys}")),
        None,
        &context(),
    )
    .unwrap()
}

#[test]
fn every_file_in_the_folder_is_shipped_and_loads() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("test-modes");
    assert_eq!(
        folder.read_dir().unwrap().count(),
        DutDriver::SHIPPED.len() + DutDriver::SHIPPED_FOR_BLUETOOTH.len()
    );
    for &driver in DutDriver::SHIPPED {
        let text =
            std::fs::read_to_string(folder.join(driver.name()).with_extension("toml")).unwrap();
        assert_eq!(driver.test_mode_text(), Some(text.as_str()));
        check_test_mode(&text).unwrap();
        check_test_mode(&format!(
            "\u{feff}{}",
            text.replace("\r\n", "\n").replace('\n', "\r\n")
        ))
        .unwrap();
        let dut = dut(&format!("driver = '{}'", driver.name()));
        dut.supports(&wifi(WifiMode::B, 20, 6, &[(0, 15.0)]))
            .unwrap();
        assert!((0.25..=1.0).contains(&dut.power_step_db()));
    }
}

#[test]
fn a_slip_in_a_test_mode_is_refused_at_its_place() {
    for (right, wrong, words) in [
        (
            "wl txchain {chain_mask}",
            "wl txchain {chainmask}",
            "{chainmask} is not known",
        ),
        (
            "wl pkteng_stop tx",
            "wl pkteng_stop {channel}",
            "choose from interface",
        ),
        ("(?m)^1$", "(?m)^(1$", "not a regular expression"),
        ("wl mpc 0", "wl mpc 0\\nreboot", "one line"),
        ("may_fail", "mayfail", "unknown field"),
        ("per_db = 4", "per_db = 0", "per_db"),
        ("chains = 4", "chains = 9", "1 to 4"),
        ("format = 1", "format = 2", "format 1"),
        ("is = \"b\"", "is = \"{rate}\"", "{rate} is not known"),
    ] {
        let text = DutDriver::Wl
            .test_mode_text()
            .unwrap()
            .replacen(right, wrong, 1);
        let error = check_test_mode(&text).unwrap_err();
        assert!(error.message.contains(words), "{wrong}: {error}");
        let line = |offset: usize| text[..offset].matches('\n').count();
        assert_eq!(
            line(error.span.unwrap().start),
            line(text.find(wrong).unwrap()),
            "{wrong}"
        );
    }
}

#[test]
fn a_chipset_refuses_what_it_cannot_do() {
    let one = [(0, 15.0)];
    let in_state = |state: &str| Transmission {
        state: state.to_owned(),
        ..wifi(WifiMode::B, 20, 6, &one)
    };
    let at_rate = |rate: WifiRate| Transmission {
        rate,
        ..wifi(WifiMode::G, 20, 6, &one)
    };
    for (keys, transmission, words) in [
        (
            "driver = 'espressif'",
            wifi(WifiMode::A, 20, 36, &one),
            "lacks this mode, band or width",
        ),
        (
            "driver = 'myftm'",
            wifi(WifiMode::Ax, 20, 36, &one),
            "lacks this mode",
        ),
        (
            "driver = 'mediatek-ate'",
            wifi(WifiMode::B, 20, 6, &[(0, 25.5)]),
            "outside 1 to 50",
        ),
        (
            "driver = 'nxp'",
            wifi(WifiMode::N, 20, 6, &[(0, 15.0), (1, 13.0)]),
            "different powers",
        ),
        (
            "driver = 'realtek'",
            wifi(WifiMode::N, 20, 6, &[(2, 15.0)]),
            "no chain 2",
        ),
        (
            "driver = 'mt76'",
            wifi(WifiMode::B, 20, 6, &[(0, 0.0)]),
            "outside 1 to 63",
        ),
        // To `wl`, -1 would mean the default power.
        (
            "",
            wifi(WifiMode::B, 20, 6, &[(0, -0.25)]),
            "outside 0 to 127",
        ),
        ("", wifi(WifiMode::B, 20, 6, &[(0, f64::NAN)]), "outside"),
        ("", wifi(WifiMode::B, 20, 6, &[]), "no chain"),
        ("", wifi(WifiMode::Ac, 80, 36, &one), "no such channel"),
        ("", at_rate(WifiRate::Mcs(0)), "no such rate"),
        ("", in_state("head; reboot"), "[dut.states]"),
        (
            "states.head = ['sarstate 1']",
            in_state("default"),
            "\"default\"",
        ),
    ] {
        assert_fails(dut(keys).supports(&transmission), Remedy::Hold, words);
    }
}

#[test]
fn bad_settings_name_their_key() {
    let with = |keys: &str| format!("resource = 'GPIB0::1::INSTR'\n{keys}");
    for (checked, key) in [
        (table::<MeterSettings>("").validate(), "resource"),
        (
            table::<MeterSettings>(&with("driver = 'nrx'")).validate(),
            "mode",
        ),
        (
            table::<MeterSettings>(&with("driver = 'nrp2'\ninput = 2")).validate(),
            "input",
        ),
        (
            table::<DutSettings>(&with("radio_5ghz = 'phy1'")).validate(),
            "radio_5ghz",
        ),
        (
            table::<DutSettings>(&with("radio = 'phy0; reboot'")).validate(),
            "radio",
        ),
        (
            table::<DutSettings>(&with("serial = { rts = true, flow_control = 'rts-cts' }"))
                .validate(),
            "serial.rts",
        ),
        (
            table::<MeterSettings>(&with("mode = 'average'")).validate(),
            "duty_pct",
        ),
        (
            table::<MeterSettings>(&with("duty_pct = 90")).validate(),
            "duty_pct",
        ),
        (
            table::<MeterSettings>(&with("capture_ms = nan")).validate(),
            "capture_ms",
        ),
        (
            table::<ProbeSettings>(&with("timeout_ms = 0")).validate(),
            "timeout_ms",
        ),
        (
            table::<RobotSettings>(&with("serial.data_bits = 9")).validate(),
            "serial.data_bits",
        ),
        (
            table::<SwitchSettings>(&with("routes = [{ port = 1 }]")).validate(),
            "routes",
        ),
        (
            table::<SwitchSettings>(&with("channels = [101, 101]")).validate(),
            "channels",
        ),
        (
            table::<DutSettings>(&with("interface = 'wlan0; reboot'")).validate(),
            "interface",
        ),
        (
            table::<DutSettings>(&with("program = ['adb']")).validate(),
            "program",
        ),
        (
            table::<DutSettings>(&with("driver = 'custom'")).validate(),
            "test_mode",
        ),
        (
            table::<SarSystemSettings>("driver = 'bridge'").validate(),
            "program",
        ),
    ] {
        assert_eq!(checked.unwrap_err().key, key);
    }
}

#[test]
fn an_unknown_key_keeps_its_place() {
    let text = "driver = 'nrp'\ntimeout = 5\n";
    let error = toml::from_str::<MeterSettings>(text).unwrap_err();
    assert_eq!(&text[error.span().unwrap()], "timeout");
}
