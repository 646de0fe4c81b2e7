//! Instruments that word their replies in their own way, or give none.

use sarpilot_drivers::*;
use sarpilot_simulators::Role;

use crate::bench::{Bench, PATIENT, case};
use crate::scripted::{HELLO, Scripted};
use crate::support::{assert_fails, context, table};

/// The script's table, with a deadline that is meant to pass.
fn hasty<T: serde::de::DeserializeOwned>(script: &Scripted, keys: &str) -> T {
    let mut settings: toml::Table = script.table("");
    settings.extend(table::<toml::Table>(&format!("timeout_ms = 400\n{keys}")));
    settings.try_into().unwrap()
}

#[tokio::test]
async fn an_empty_error_queue_may_be_spelt_in_any_way() {
    for empty in ["+0, No error", "0", "0 No error", "0,'No error'"] {
        let script = format!(
            "*IDN? => Maker,Model,S1,1.0 \n SYST:ERR? => {empty} \n *TST?;:SYST:ERR? => 0;{empty}"
        );
        let script = Scripted::start("", &script).await;
        let mut meter = open_meter(&script.table("attempts = 1"), &context()).unwrap();
        meter.self_test().await.unwrap();
        script.assert_finished();
    }
}

#[tokio::test]
async fn the_identity_is_the_last_query_of_a_repeated_handshake() {
    let script = "*IDN? \n :SYST:ERR?;*IDN? => OK;Maker,Model,S1,1.0 \n SYST:ERR? => OK";
    let script = Scripted::start("", script).await;
    let mut meter = open_meter(&hasty(&script, "attempts = 2"), &context()).unwrap();
    assert_eq!(meter.identify().await.unwrap().serial, "S1");
    script.assert_finished();
}

#[tokio::test]
async fn a_timeout_quotes_what_was_heard_in_any_attempt() {
    let script = Scripted::start("", "*IDN? => HP437B \n :SYST:ERR?;*IDN?").await;
    let mut meter = open_meter(&hasty(&script, "attempts = 2"), &context()).unwrap();
    let error = meter.identify().await.unwrap_err();
    assert!(matches!(error.cause, Cause::Timeout { .. }), "{error}");
    assert_fails(Err::<(), _>(error), Remedy::Retry, "last heard: \"HP437B\"");

    let script = Scripted::start("", "? => Marlin 2.1").await;
    let mut robot =
        open_robot(&hasty(&script, "driver = 'grbl'\nattempts = 1"), &context()).unwrap();
    assert_fails(
        robot.identify().await,
        Remedy::Retry,
        "last heard: \"Marlin 2.1\"",
    );
}

#[tokio::test]
async fn a_timeout_in_silence_quotes_no_earlier_reply() {
    let script = Scripted::start("", &format!("{HELLO} \n *RST;*CLS \n SYST:ERR?")).await;
    let mut meter = open_meter(&hasty(&script, "attempts = 1"), &context()).unwrap();
    let error = meter.zero().await.unwrap_err();
    assert!(matches!(error.cause, Cause::Timeout { .. }), "{error}");
}

#[tokio::test]
async fn a_self_test_may_outlast_ten_timeouts() {
    // The Keysight's takes 30 s of the bench's time: 3.75 s here, which is over 12 timeouts.
    let bench = Bench::start(case(Role::Meter, "", ""), PATIENT, |setup| {
        setup.speed = Some(8.0)
    })
    .await;
    let resource = &bench.simulated.resources()[&Role::Meter];
    let settings = table(&format!("resource = '{resource}'\ntimeout_ms = 300"));
    open_meter(&settings, &bench.context)
        .unwrap()
        .self_test()
        .await
        .unwrap();
}

#[tokio::test]
async fn a_switchs_self_test_finds_routes_that_it_lacks() {
    for (rig, keys, words) in [
        ("", "channels = [101, 202]", "ROUT:CLOS? (@101,202)"),
        (
            "switch = 'minicircuits'",
            "driver = 'mini-circuits'\nthrows = 2",
            "throws = 6",
        ),
    ] {
        let bench = Bench::start(
            case(Role::Switch, rig, keys),
            crate::faults::TIMEOUT,
            |_| {},
        )
        .await;
        let mut switch = open_switch(&bench.settings(Role::Switch), &bench.context).unwrap();
        assert_fails(switch.self_test().await, Remedy::Hold, words);
    }
}

#[tokio::test]
async fn an_anritsu_of_the_other_series_is_named() {
    let keys = "driver = 'anritsu-ml249x'\nmode = 'average'\nduty_pct = 50";
    let bench = Bench::start(
        case(Role::Meter, "meter_model = 'ml2438a'", keys),
        PATIENT,
        |_| {},
    )
    .await;
    assert_fails(
        bench.meter().read(2437.0, 0.0).await,
        Remedy::Retry,
        "`driver`",
    );
}

#[tokio::test]
async fn a_bridge_that_stalls_is_quoted() {
    let mut settings: SarSystemSettings =
        table("driver = 'bridge'\nattempts = 1\ntimeout_ms = 20000\nslow_timeout_ms = 2000");
    settings.program = crate::support::program(&["stall"]);
    let mut system = open_sar_system(&settings, &context()).unwrap();
    let request = crate::support::scan_request(ScanKind::Zoom);
    let scanned = system.scan(&request, &()).await;
    assert_fails(scanned, Remedy::Retry, "Waiting for the licence server");
}
