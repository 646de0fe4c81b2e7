//! The rest of a campaign: the rules, played forward on predicted results.

use super::prediction::{Luck, Predictor, scan_key};
use super::{BenchState, Job};
use crate::results::Kind;
use crate::rules;

/// A guard against rules that would never be satisfied; real campaigns need a small part of it.
const MOST_ROUNDS: usize = 2000;

pub struct Foreseen {
    pub job: Job,
    /// How many times the rules were asked before they required it: 0 if they do now.
    pub round: usize,
    pub seconds: f64,
    pub held: bool,
}

/// In the order of the rounds. What is held is taken to be released.
pub fn play(predictor: &Predictor, bench: &BenchState, luck: &Luck) -> Vec<Foreseen> {
    let (device, practice) = (predictor.device, bench.practice);
    let mut results = predictor.results.to_vec();
    let mut surveyed = predictor.surveyed().clone();
    let mut future = Vec::new();
    for round in 0..MOST_ROUNDS {
        let steps = rules::required_steps(device, &results);
        if steps.is_empty() {
            break;
        }
        for step in steps {
            let (job, key) = (Job::required(&step), scan_key(&step.task));
            if job.task.kind == Kind::Area {
                surveyed.insert(key);
            }
            results.push(predictor.result(&step, &results, luck));
            let peaks = match luck {
                Luck::Low => 1.0,
                _ => bench.peaks.likely(&job.task),
            };
            future.push(Foreseen {
                seconds: practice.job_s(device, &job, surveyed.contains(&key))
                    + practice.more_peaks_s(device, &job, peaks),
                job,
                round,
                held: step.held.is_some(),
            });
        }
    }
    future
}
