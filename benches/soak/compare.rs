//! Holds a night's results against those of the same run without mishaps.

use std::collections::BTreeMap;

use sarpilot_core::measurement::{Kind, Measurement, Task};

/// What noise may do to the average of a zoom scan, as a share of it.
const ZOOM_NOISE: f64 = 0.01;

/// Which tasks the two runs must have in common.
#[derive(Clone, Copy)]
pub struct Overlap {
    /// An aborted run has only some of the results.
    pub is_finished: bool,
    /// What a manual bench measures ahead depends on the order, which mishaps change.
    pub places_by_hand: bool,
}

/// Fails if a result is lost, doubled or different.
pub fn same_results(
    found: &[Measurement],
    unbroken: &[Measurement],
    overlap: Overlap,
) -> Result<(), String> {
    // A zoom scan made ahead of its area scan finds its own peak, so its grid lies elsewhere.
    let has_another_grid = |task: &Task| {
        overlap.places_by_hand
            && follows_its_area_scan(found, task) != follows_its_area_scan(unbroken, task)
    };
    let (found, expected) = (by_task(found), by_task(unbroken));
    if expected.len() < 2 {
        return Err("the unbroken run has no results to compare with".to_owned());
    }
    for (task, results) in &found {
        match expected.get(task) {
            Some(right) if right == results => {}
            Some(right) if !overlap.is_finished && right.starts_with(results) => {}
            Some(right) if has_another_grid(task) && agree_within_noise(results, right) => {}
            Some(right) => return Err(format!("{task}: {results:?}, but unbroken {right:?}")),
            None if results.len() > 1 => return Err(format!("{task}: doubled")),
            None if overlap.places_by_hand => {}
            None => return Err(format!("{task}: not in the unbroken run")),
        }
    }
    match expected.keys().find(|task| !found.contains_key(*task)) {
        Some(task) if overlap.is_finished && !overlap.places_by_hand => {
            Err(format!("{task}: missing"))
        }
        _ => Ok(()),
    }
}

fn follows_its_area_scan(results: &[Measurement], task: &Task) -> bool {
    let area = Task {
        kind: Kind::Area,
        ..task.clone()
    };
    let mut earlier = results.iter().take_while(|result| result.task != *task);
    task.kind == Kind::Sar && earlier.any(|result| result.task == area)
}

fn agree_within_noise(found: &[&Measurement], right: &[&Measurement]) -> bool {
    let ([found], [right]) = (found, right) else {
        return false;
    };
    (found.sar_w_kg.zip(right.sar_w_kg))
        .is_some_and(|(is, was)| (is / was - 1.0).abs() <= ZOOM_NOISE)
}

fn by_task(results: &[Measurement]) -> BTreeMap<&Task, Vec<&Measurement>> {
    let mut tasks: BTreeMap<&Task, Vec<&Measurement>> = BTreeMap::new();
    for result in results {
        tasks.entry(&result.task).or_default().push(result);
    }
    tasks
}
