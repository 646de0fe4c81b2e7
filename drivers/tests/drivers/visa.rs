//! The VISA path, through the real loader.
//!
//! A process loads one library for good, so each test runs again in a process of its own.

use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::PathBuf;

use sarpilot_drivers::*;
use sarpilot_simulators::Role;

use crate::bench::{Bench, CASES, PATIENT, case};
use crate::contracts::fulfil;
use crate::faults::TIMEOUT;
use crate::stopping::stop_in_mid_move;
use crate::support::{assert_fails, compile, context, table};

/// True in the child process. The parent runs the child, and requires that it passes.
fn is_alone_with(test: &str, library: impl FnOnce() -> PathBuf) -> bool {
    if std::env::var_os("SARPILOT_TEST_CHILD").is_some() {
        return true;
    }
    let output = std::process::Command::new(std::env::current_exe().unwrap())
        .args(["--exact", &format!("visa::{test}")])
        .env("SARPILOT_TEST_CHILD", "1")
        .env("SARPILOT_VISA_LIBRARY", library())
        .output()
        .unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.success() && report.contains("1 passed"),
        "{report}"
    );
    false
}

#[tokio::test]
async fn instruments_work_through_a_library() {
    let library = || {
        compile(
            "visa.rs",
            "cdylib",
            &format!("{DLL_PREFIX}visa{DLL_SUFFIX}"),
        )
    };
    if !is_alone_with("instruments_work_through_a_library", library) {
        return;
    }
    assert_eq!(local_visa_resources().await.unwrap(), ["GPIB0::13::INSTR"]);
    // The simulators share this thread, so a VISA call that blocked it would never be answered.
    for case in [
        CASES[0],
        CASES[1],
        case(Role::Switch, "", ""),
        case(Role::Probe, "", ""),
    ] {
        let mut bench = Bench::start(case, PATIENT, |_| {}).await;
        bench.go_over_visa();
        fulfil(&bench).await.unwrap();
        assert_eq!(bench.context.retries(), 0);
    }
    // VISA hands over one line at a time, so a doubled reply shows only by its shape.
    let doubled = (1..50).map(|at| format!("meter:double-reply@{at}"));
    let others = [
        "meter:late-reply@25",
        "meter:stalled-reply@30",
        "meter:drop-link@20",
    ];
    for fault in doubled.chain(others.map(str::to_owned)) {
        println!("{fault}");
        let mut bench = Bench::start(CASES[0], TIMEOUT, |setup| {
            setup.faults = vec![fault.parse().unwrap()]
        })
        .await;
        bench.go_over_visa();
        fulfil(&bench).await.unwrap();
    }
    stop_in_mid_move(case(Role::Robot, "", ""), true, false).await;
    let mut absent = open_meter(&table("resource = 'USB::none::INSTR'"), &context()).unwrap();
    assert_fails(
        absent.identify().await,
        Remedy::Retry,
        "cannot open USB::none::INSTR",
    );
}

#[tokio::test]
async fn with_no_library_the_message_says_what_to_install() {
    let missing = || PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("no-visa-here");
    if !is_alone_with("with_no_library_the_message_says_what_to_install", missing) {
        return;
    }
    let mut meter = open_meter(&table("resource = 'GPIB0::13::INSTR'"), &context()).unwrap();
    assert_fails(meter.identify().await, Remedy::Hold, "Install NI-VISA");
    assert_fails(
        local_visa_resources().await,
        Remedy::Hold,
        "Install NI-VISA",
    );
}
