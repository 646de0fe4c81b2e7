//! A campaign on each driver.

use std::io::Write;
use std::process::Stdio;

use crate::binary::{Lab, assert_small};

fn campaign_on(rig: &str) {
    assert_small(
        &Lab::new()
            .run(&format!(
                "run small.toml --simulate --scenario small.csv --json --rig {rig}"
            ))
            .exits(0)
            .json(),
    );
}

#[test]
fn each_meter_and_switch() {
    campaign_on("meter=keysight,switch=scpi");
    campaign_on("meter=nrp,switch=mini-circuits");
    campaign_on("meter=average-only,switch=operator,positioner=operator");
}

#[test]
fn each_further_meter() {
    for meter in ["nrp-z", "nrp2", "nrx", "anritsu-ml243x", "anritsu-ml249x"] {
        campaign_on(&format!("meter={meter},sar_system=operator"));
    }
}

#[test]
fn each_robot_and_probe() {
    campaign_on("robot=scpi,probe=sar");
    campaign_on("robot=grbl,probe=voltages");
    campaign_on("robot=grbl-hal,dut_link=telnet");
}

#[test]
fn a_bridge_and_the_operator_as_sar_system() {
    campaign_on("sar_system=bridge,dut_program=true");
    campaign_on("sar_system=operator,dut_link=tcp");
}

#[test]
fn each_test_mode() {
    for dut in [
        "myftm",
        "mt76",
        "mediatek-ate",
        "realtek",
        "espressif",
        "nxp",
    ] {
        campaign_on(&format!("dut={dut},sar_system=operator"));
    }
}

#[test]
fn a_run_on_served_simulators_is_marked_as_simulated() {
    let lab = Lab::new();
    let _server = lab.serve("--scenario small.csv");
    let assessment = lab
        .run("run small.toml --bench bench.toml --json --transcript wire.log")
        .exits(0)
        .json();
    assert_small(&assessment);
    assert_eq!(assessment["simulated"], true);
    assert!(lab.read("wire.log").contains("meter > *IDN?"));
}

#[test]
fn prompts_are_answered_on_the_terminal() {
    let lab = Lab::new();
    let mut command = lab.command("run small.toml --simulate --scenario small.csv --json --rig operator=person,positioner=operator");
    let mut child = command
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    // The cables, then the liquid with one slip, then every later placement.
    write!(
        child.stdin.take().unwrap(),
        "\n392\n39.2\n1,8\n22\n{}",
        "\n".repeat(20)
    )
    .unwrap();
    let output = child.wait_with_output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(
        said.contains("hotspot, back\n  Separation  not given in the profile")
            && said.contains("Type a number from 1 to 100"),
        "{said}"
    );
    assert_eq!(output.status.code(), Some(0), "{said}");
}
