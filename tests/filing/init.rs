//! The templates. Bench profiles are only parsed: nothing here connects to an address in one.

use sarpilot::internals::input::bench::{Bench, Scanner};
use toml::{Table, Value};

use crate::support::*;

/// Removes the `#` of each optional setting.
fn switched_on(text: &str) -> String {
    let is_prose = |line: &str| line == "#" || (line.starts_with("# ") && !line.starts_with("#  "));
    let lines = text.lines().filter(|line| !is_prose(line));
    lines
        .map(|line| line.trim_start_matches('#').to_owned() + "\n")
        .collect()
}

fn passes_a_dry_run(template: &str) {
    let lab = Lab::new();
    lab.ok(&format!("init {template} --out device.toml"));
    assert!(lab.read("device.toml").contains("\nsize_mm = "));
    let outcome: serde_json::Value =
        serde_json::from_str(&lab.ok("run device.toml --simulate --seed 0 --json")).unwrap();
    assert_eq!(outcome["verdict"], "pass");
    assert!(lab.report_of_run().html.contains("<svg"));
    lab.write("more.toml", &switched_on(&lab.read("device.toml")));
    lab.ok("plan more.toml");
}

#[test]
fn the_phone_passes_a_dry_run() {
    passes_a_dry_run("phone");
}

#[test]
fn the_tablet_passes_a_dry_run() {
    passes_a_dry_run("tablet");
}

#[test]
fn the_laptop_passes_a_dry_run() {
    passes_a_dry_run("laptop");
}

#[test]
fn the_module_passes_a_dry_run() {
    passes_a_dry_run("module");
}

fn load(lab: &Lab, text: &str) -> Bench {
    lab.write("bench.toml", text);
    let (bench, _) = Bench::load(&lab.path("bench.toml")).unwrap();
    for resource in bench.resources().filter(|resource| resource.contains("::")) {
        assert!(resource.contains(".invalid::"), "{resource}");
    }
    let dipoles = bench.checks.dipoles.iter().map(|dipole| dipole.due.0);
    assert!(
        dipoles
            .chain([bench.meter_due, bench.probe_due])
            .all(|due| due.year() == 2000)
    );
    bench
}

#[test]
fn the_bench_loads_as_written_and_with_every_option() {
    let lab = Lab::new();
    let template = lab.ok("init bench");
    assert!(load(&lab, &template).checks.external);

    // A later table replaces an earlier one of its name, as the template tells its reader.
    let mut all = Table::new();
    for paragraph in template.split("\n\n") {
        for (key, value) in switched_on(paragraph).parse::<Table>().unwrap() {
            match (all.get_mut(&key), value) {
                (Some(Value::Array(known)), Value::Array(more)) => known.extend(more),
                (Some(Value::Table(known)), Value::Table(more)) if key == "dut" => {
                    known.extend(more)
                }
                (_, value) => drop(all.insert(key, value)),
            }
        }
    }
    let without = |table: &str| {
        let mut rest = all.clone();
        rest.remove(table).unwrap();
        toml::to_string(&rest).unwrap()
    };
    lab.ok("init probe --out probe.toml");
    let robot = load(&lab, &without("sar_system"));
    assert_eq!(robot.probe_calibration().unwrap().points.len(), 4);
    assert_eq!(
        (robot.checks.dipoles.len(), robot.monitor.is_some()),
        (6, true)
    );
    assert!(matches!(
        load(&lab, &without("robot")).scanner,
        Scanner::Other(_)
    ));
}

#[test]
fn a_test_mode_file_serves_a_bench_as_its_own() {
    let lab = Lab::new();
    lab.ok("init test-mode mt76 --out chipset.toml");
    let custom = "driver = \"custom\"\ntest_mode = \"chipset.toml\"";
    let bench = load(
        &lab,
        &lab.ok("init bench").replace("driver = \"wl\"", custom),
    );
    assert_eq!(
        bench.test_mode.as_deref(),
        sarpilot_drivers::DutDriver::Mt76.test_mode_text()
    );
    assert!(lab.refused("init test-mode").contains("wl, myftm"));
    assert!(lab.refused("init test-mode custom").contains("wl, myftm"));
}

#[test]
fn init_never_overwrites() {
    let lab = Lab::new();
    lab.write("mine.toml", "mine");
    assert!(
        lab.refused("init phone --out mine.toml")
            .contains("exists already")
    );
    assert!(
        lab.refused("init phone mine.toml")
            .contains("--out mine.toml")
    );
    assert_eq!(lab.read("mine.toml"), "mine");
}
