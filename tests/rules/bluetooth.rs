//! Bluetooth as a tested radio, and as a member of combinations.

use sarpilot_core::measurement::Kind;
use sarpilot_core::rules::{Rule, SimultaneousOutcome, Verdict, assess};
use serde_json::json;

use crate::support::*;

const BODY: &str = "kind = 'body'";
const B: &str = "band = '2.4', mode = 'b', max_dbm = 17";

/// The figures are those of a public filing.
#[test]
fn it_is_scaled_to_its_own_duty() {
    let reported = |mode: &str, duty: f64| {
        let device = device(
            "bluetooth_duty_pct = 83.3",
            &[&format!("mode = '{mode}', max_dbm = 10")],
            BODY,
            &[5.0],
        );
        let found = assess(
            &device,
            &rows(
                &device,
                &[&format!("sar,Main,,{mode},,39,e,p1,8.58,{duty},0.107")],
            ),
        );
        assert_eq!(found.measured[0].out_of_range, None);
        found.measured[0].reported_w_kg.unwrap()
    };
    assert_eq!(reported("BR", 77.68), 0.159);
    assert_eq!(reported("BR", 90.0), 0.148);
    assert_eq!(reported("LE", 77.68), 0.191);
}

#[test]
fn the_mode_with_the_highest_average_power_is_scanned_everywhere() {
    let rows = [
        "mode = 'BR', max_dbm = 14.5",
        "mode = 'LE 2M', max_dbm = 14",
    ];
    let sar = |step: &_| if position(step) == "p2" { 0.81 } else { 0.1 };
    let at_full_duty = device("", &rows, "kind = 'hotspot'", &[5.0, 5.0, 90.0]);
    assert_eq!(
        scans(&at_full_duty, sar),
        ["BR1/39@p1", "BR1/39@p2", "BR1/78@p2", "BR1/0@p2"]
    );
    let device = device("bluetooth_duty_pct = 83.3", &rows, BODY, &[5.0]);
    let results = campaign(&device, sar);
    assert_eq!(made(&results, Kind::Sar), ["LE 2M2/19@p1"]);
    let found = serde_json::to_value(assess(&device, &results)).unwrap();
    let scan = &found["measured"][3];
    assert_eq!(
        json!([
            scan["band"],
            scan["bandwidth_mhz"],
            scan["rate"],
            scan["frequency_mhz"]
        ]),
        json!(["Bluetooth", 2, null, 2440.0])
    );
}

#[test]
fn a_state_without_a_row_uses_the_default_one_and_off_is_a_row() {
    let ear = "band = '2.4', mode = 'b', max_dbm = 17, state = 'ear'";
    let states = |more: &[&str]| {
        let device = device(
            "simultaneous = []",
            &[&[B, ear, "mode = 'BR', max_dbm = 14"], more].concat(),
            "kind = 'body'\nstate = 'ear'",
            &[5.0],
        );
        let results = campaign(&device, |_| 0.3);
        let scans = results
            .iter()
            .filter(|it| it.task.kind == Kind::Sar && it.task.signal.mode.is_bluetooth());
        Vec::from_iter(scans.map(|scan| scan.task.state.clone()))
    };
    assert_eq!(states(&[]), ["default"]);
    assert_eq!(
        states(&["mode = 'BR', max_dbm = 13, state = 'ear'"]),
        ["ear"]
    );
    assert_eq!(
        states(&["band = 'Bluetooth', off = true, state = 'ear'"]),
        [""; 0]
    );
}

#[test]
fn a_profile_must_say_whether_it_transmits_with_wifi() {
    let text = profile("", &[B, "mode = 'LE', max_dbm = 14"], BODY, &[5.0])
        .replace("format = 1", "format = 2");
    let found = assessed(&parse(&text).unwrap(), |_| 0.3);
    assert_eq!(found.verdict, Verdict::NeedsReview);
    assert!(
        found.review[0].contains("Wi-Fi and Bluetooth"),
        "{:?}",
        found.review
    );
}

#[test]
fn in_a_combination_it_brings_its_scan_or_its_estimate() {
    let together = |dbm: f64, sar: f64| {
        let top =
            "simultaneous = [{ name = 'c', wifi = [{ antenna = 'Main' }], bluetooth = 'Main' }]";
        let device = device(
            top,
            &[B, &format!("mode = 'BR', max_dbm = {dbm}")],
            BODY,
            &[10.0],
        );
        let case = assessed(&device, |_| sar).simultaneous.remove(0);
        (case.sum_w_kg.unwrap(), case.outcome, case.rule)
    };
    assert_eq!(
        together(8.0, 0.7),
        (0.832, SimultaneousOutcome::Sum, Rule::M3)
    );
    assert_eq!(
        together(16.0, 0.7),
        (1.4, SimultaneousOutcome::Sum, Rule::M3)
    );
    assert_eq!(
        together(16.0, 0.9),
        (1.8, SimultaneousOutcome::Volume, Rule::M4)
    );
}

#[test]
fn slips_are_refused() {
    let with = |member: &str| format!("simultaneous = [{{ name = 'c', {member} }}]");
    for (top, row, cause) in [
        (
            String::new(),
            "mode = 'LE', channels = [78], max_dbm = 9",
            "tested on channels 0, 19 and 39",
        ),
        (
            String::new(),
            "mode = 'BR', band = '2.4', max_dbm = 9",
            "is a Wi-Fi band",
        ),
        (
            String::new(),
            "mode = 'g', band = 'Bluetooth', max_dbm = 9",
            "no Bluetooth mode",
        ),
        (
            String::new(),
            "mode = 'BR', bandwidth_mhz = 20, max_dbm = 9",
            "no 20 MHz",
        ),
        ("bluetooth_duty_pct = 77".to_owned(), B, "from 83.3 to 100"),
        (
            with("wifi = [{ antenna = 'Main' }], bluetooth = 'Main'"),
            B,
            "no power row for Bluetooth",
        ),
        (
            with("wifi = [{ antenna = 'Main', band = 'Bluetooth' }]"),
            B,
            "no Wi-Fi member",
        ),
    ] {
        let error = parse(&profile(&top, &[B, row], BODY, &[5.0])).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}
