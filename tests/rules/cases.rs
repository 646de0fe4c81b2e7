//! Generated devices, each with exactly the measurements that the rules require of it.
//! They are model-labelled, by a separate program.

use sarpilot::internals::input::results::read_csv;
use sarpilot_core::measurement::Task;
use sarpilot_core::rules::{Rule, assess, required_steps};

use crate::support::{parse, read};

/// `pick` chooses which of the required steps to answer next.
fn play(number: &str, pick: fn(usize) -> std::ops::Range<usize>) {
    let profile = read(&format!("tests/rules/{number}.toml"));
    let device = parse(&profile).unwrap();
    let mut unasked = read_csv(
        "case.csv",
        &read(&format!("tests/rules/{number}.csv")),
        &device,
    )
    .unwrap();
    let mut results = Vec::new();
    loop {
        let required = required_steps(&device, &results);
        if required.is_empty() {
            break;
        }
        for step in &required {
            let known = unasked.iter().any(|row| row.task == step.task);
            assert!(
                known,
                "case {number} has no row for {} ({})",
                step.task, step.rule
            );
        }
        for step in &required[pick(required.len())] {
            let row = unasked
                .iter()
                .position(|row| row.task == step.task)
                .unwrap();
            results.push(unasked.remove(row));
            // No rule asks for a variant's own power, which a lab may read along with its scan.
            let own_power = Task {
                variant: step.task.variant.clone(),
                ..Task::power(&step.task.antenna, &step.task.state, step.task.signal)
            };
            results.extend(unasked.extract_if(.., |row| {
                row.task.variant.is_some() && row.task == own_power
            }));
        }
    }
    assert!(
        unasked.is_empty(),
        "case {number} never asked for {}",
        unasked[0].task
    );
    let assessment = assess(&device, &results);
    assert!(assessment.complete);
    if number.starts_with("todays") {
        let first_line = format!("# Finished, its verdict is {}.", assessment.verdict);
        assert_eq!(
            profile.lines().next(),
            Some(first_line.as_str()),
            "case {number}"
        );
    }
    assert!(
        assessment
            .measured
            .iter()
            .all(|result| result.rule != Rule::R4),
        "case {number}"
    );
}

fn cases() -> impl Iterator<Item = String> {
    let todays = (1..=20).map(|number| format!("todays/{number:02}"));
    (1..=30)
        .map(|number| format!("cases/{number:02}"))
        .chain(todays)
}

#[test]
fn each_case_asks_for_every_row_and_no_other() {
    cases().for_each(|number| play(&number, |count| 0..count));
}

#[test]
fn so_it_does_when_steps_are_answered_one_at_a_time() {
    cases().for_each(|number| play(&number, |_| 0..1));
    cases().for_each(|number| play(&number, |count| count - 1..count));
}
