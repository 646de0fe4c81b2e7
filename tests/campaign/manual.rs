//! The manual commands, against `simulate`.

use crate::binary::Lab;

const TRANSMIT: &str = "--mode b --channel 6 --dbm 18 --bench bench.toml";

#[test]
fn check_shows_every_instrument_and_says_which_is_gone() {
    let lab = Lab::new();
    let server = lab.serve("");
    lab.run("check --bench bench.toml")
        .exits(0)
        .says("Loss at 2450 MHz")
        .says("2099-12-31")
        .says("Serial ports on this computer");
    let report = lab.run("check --bench bench.toml --json").exits(0).json();
    assert_eq!(report["instruments"].as_array().unwrap().len(), 7);

    lab.write(
        "overdue.toml",
        &lab.read("bench.toml")
            .replace("meter_due = \"2099", "meter_due = \"2019"),
    );
    lab.run("check --bench overdue.toml")
        .exits(3)
        .says("was due on 2019-12-31");
    drop(server);

    let _server = lab.serve("--fault meter:away");
    lab.write(
        "bench.toml",
        &lab.read("bench.toml")
            .replace("[meter]\n", "[meter]\nattempts = 1\n"),
    );
    let report = lab.run("check --bench bench.toml --json").exits(3).json();
    assert!(
        report["instruments"][0]["problem"].is_string()
            && report["instruments"][1]["problem"].is_null()
    );
    lab.run("run small.toml --bench bench.toml")
        .exits(3)
        .says("meter: ");
}

#[test]
fn the_meter_reads_power_at_the_port() {
    let lab = Lab::new();
    let _server = lab.serve("--scenario small.csv");
    lab.run("meter zero --bench bench.toml").exits(0);
    lab.run("switch select 1 --bench bench.toml").exits(0);
    let reading = lab
        .run(&format!("meter read --json {TRANSMIT}"))
        .exits(0)
        .json();
    assert_eq!(
        (reading["power_dbm"].as_f64(), reading["duty_pct"].as_f64()),
        (Some(18.8), Some(99.0))
    );
    assert_eq!(reading["chipset_setting"], "72 (quarter dBm)");
    lab.run(&format!("dut tx --seconds 0.05 {TRANSMIT}"))
        .exits(0)
        .says("RF is off");
    lab.run("dut stop --bench bench.toml").exits(0);
    assert_eq!(
        lab.run("scpi meter *IDN? --bench bench.toml")
            .exits(0)
            .stdout
            .split(',')
            .count(),
        4
    );
}

#[test]
fn the_robot_moves_and_the_probe_reads() {
    let lab = Lab::new();
    let _server = lab.serve("");
    let bench: toml::Table = lab.read("bench.toml").parse().unwrap();
    let origin: [f64; 3] = bench["phantom"][0]["origin_mm"].clone().try_into().unwrap();
    let over = |height: f64| {
        format!(
            "robot move {} {} {} --bench bench.toml",
            origin[0],
            origin[1],
            origin[2] + height
        )
    };

    lab.run("robot home --bench bench.toml").exits(0);
    lab.run(&over(5.0)).exits(0);
    lab.run("robot move 0 0 -1 --relative --bench bench.toml")
        .exits(0);
    lab.run(&over(-1.0)).exits(2).says("robot: ");
    lab.run("robot move 90000 0 0 --bench bench.toml")
        .exits(2)
        .says("outside the robot's travel");
    lab.run("robot move nan 0 0 --bench bench.toml").exits(2);
    lab.run("scpi robot MOT:POS?;:MOT:MOVE~0,0,-50 --bench bench.toml")
        .exits(2)
        .says("only queries");
    assert_eq!(
        lab.run("robot where --json --bench bench.toml")
            .exits(0)
            .json()["at_mm"][2],
        origin[2] + 4.0
    );
    assert!(
        lab.run("probe read --json --bench bench.toml")
            .exits(0)
            .json()["sar_w_kg"]
            .as_f64()
            .unwrap()
            .abs()
            < 0.01
    );
    lab.run("robot stop --bench bench.toml").exits(0);
}

#[test]
fn a_manual_scan_needs_a_device_that_radiates() {
    let lab = Lab::new();
    let _server = lab.serve("--scenario small.csv");
    let scan = format!("scan --json --outline-mm 24,30 --duty 99 {TRANSMIT}");
    lab.run(&scan).exits(3).says("3 tries");

    lab.run("place mount hotspot back --bench bench.toml")
        .exits(0);
    let sar = lab.run(&scan).exits(0).json()["sar_1g"].as_f64().unwrap();
    assert!((sar / 0.9 - 1.0).abs() < 0.03, "{sar}");
}

#[test]
fn what_is_unsafe_or_impossible_is_refused_before_transmitting() {
    let lab = Lab::new();
    let _server = lab.serve("");
    lab.write(
        "frail.toml",
        &lab.read("bench.toml")
            .replace("[power]\nsensor_max_dbm = ", "[power]\nsensor_max_dbm = -"),
    );
    for (line, cause) in [
        (
            "meter read --mode b --channel 6 --dbm 18 --bench frail.toml",
            "overload the sensor",
        ),
        ("run small.toml --bench frail.toml", "overload the sensor"),
        (
            "dut tx --mode b --channel 36 --dbm 10 --bench bench.toml",
            "802.11b",
        ),
        (
            "dut tx --mode b --channel 6 --dbm 31 --bench bench.toml",
            "between -20 and 30",
        ),
        (
            "dut tx --mode b --channel 6 --dbm 10 --seconds inf --bench bench.toml",
            "seconds must lie",
        ),
        ("switch select 9 --bench bench.toml", "no [[port]] number 9"),
    ] {
        lab.run(&format!("{line} --transcript wire.log"))
            .exits(2)
            .says(cause);
    }
    assert!(!lab.read("wire.log").contains("pkteng_start"));
}
