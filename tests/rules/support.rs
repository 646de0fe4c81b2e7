//! Small devices, and a campaign that answers what the rules require.

use std::path::PathBuf;

use sarpilot::internals::input::results::read_csv;
use sarpilot::internals::input::text::InputError;
use sarpilot::internals::input::{Source, device};
use sarpilot_core::measurement::{Kind, Measurement};
use sarpilot_core::rules::{Assessment, Rule, Step, TestPlan, assess, required_steps};

pub const HEADER: &str =
    "kind,antenna,state,mode,bandwidth_mhz,channel,exposure,position,power_dbm,duty_pct,sar_w_kg";
pub const DRAFT: &str = "rules = '248227-v02-draft'";

pub fn path(relative: &str) -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join(relative)
}

pub fn read(relative: &str) -> String {
    std::fs::read_to_string(path(relative)).unwrap()
}

pub fn parse(text: &str) -> Result<TestPlan, InputError> {
    Source::new("device.toml", text).parse(device::parse)
}

/// Antenna "Main", and an exposure "e" whose positions "p1", "p2", … are at the given distances.
pub fn profile(top: &str, power: &[&str], exposure: &str, distances: &[f64]) -> String {
    let rows: String = power
        .iter()
        .map(|row| format!("  {{ {row} }},\n"))
        .collect();
    let positions: Vec<String> = (1..)
        .zip(distances)
        .map(|(n, mm)| format!("{{ name = 'p{n}', distance_mm = {mm} }}"))
        .collect();
    format!(
        "format = 1\nname = 'Test'\nantennas = ['Main']\n{top}\npower = [\n{rows}]\n[[exposure]]\nname = 'e'\n{exposure}\nposition = [{}]\n",
        positions.join(", ")
    )
}

pub fn device(top: &str, power: &[&str], exposure: &str, distances: &[f64]) -> TestPlan {
    parse(&profile(top, power, exposure, distances)).unwrap()
}

/// Rows under the usual header.
pub fn rows(device: &TestPlan, rows: &[&str]) -> Vec<Measurement> {
    read_csv(
        "results.csv",
        &format!("{HEADER}\n{}\n", rows.join("\n")),
        device,
    )
    .unwrap()
}

/// Power at its limit and full duty, so that reported SAR equals measured SAR.
pub fn answer(step: &Step, sar: impl FnOnce(&Step) -> f64) -> Measurement {
    match step.task.kind {
        Kind::Power | Kind::ChainPower => {
            Measurement::power(step.task.clone(), step.limit_dbm, 100.0)
        }
        Kind::Pd => Measurement::power_density(step.task.clone(), 2.0),
        _ => Measurement::scan(step.task.clone(), sar(step)),
    }
}

/// Answers until nothing is required, or only held steps are.
pub fn finish(
    device: &TestPlan,
    mut results: Vec<Measurement>,
    mut answer: impl FnMut(&Step) -> Measurement,
) -> Vec<Measurement> {
    for _ in 0..500 {
        let before = results.len();
        let required = required_steps(device, &results);
        results.extend(
            required
                .iter()
                .filter(|step| step.held.is_none())
                .map(&mut answer),
        );
        if results.len() == before {
            return results;
        }
    }
    panic!("the campaign does not end");
}

pub fn campaign(device: &TestPlan, sar: impl Fn(&Step) -> f64) -> Vec<Measurement> {
    finish(device, Vec::new(), |step| answer(step, &sar))
}

/// Results of one kind in the order made, as "ac40/151@p1".
pub fn made(results: &[Measurement], kind: Kind) -> Vec<String> {
    let name = |result: &Measurement| {
        let signal = result.task.signal;
        let at = result
            .task
            .position
            .as_ref()
            .map(|position| format!("@{position}"))
            .unwrap_or_default();
        format!(
            "{}{}/{}{at}",
            signal.mode.letters(),
            signal.bandwidth,
            signal.channel
        )
    };
    results
        .iter()
        .filter(|result| result.task.kind == kind)
        .map(name)
        .collect()
}

pub fn scans(device: &TestPlan, sar: impl Fn(&Step) -> f64) -> Vec<String> {
    made(&campaign(device, sar), Kind::Sar)
}

pub fn assessed(device: &TestPlan, sar: impl Fn(&Step) -> f64) -> Assessment {
    assess(device, &campaign(device, sar))
}

pub fn waives(assessment: &Assessment, rule: Rule) -> bool {
    assessment.waived.iter().any(|waiver| waiver.rule == rule)
}

pub fn channel(step: &Step) -> u16 {
    step.task.signal.channel.number()
}

pub fn position(step: &Step) -> &str {
    step.task.position.as_deref().unwrap()
}
