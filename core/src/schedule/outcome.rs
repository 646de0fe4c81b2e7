//! One possible outcome of a campaign: the jobs that the rules require, given predicted results.

use super::prediction::{Predictor, Scenario, scan_key};
use super::{BenchState, Job};
use crate::measurement::Kind;
use crate::rules;

pub struct PredictedJob {
    pub job: Job,
    /// 0 if the rules require it now; no job waits for one of a later round.
    pub round: usize,
    pub seconds: f64,
    pub held: bool,
    pub needs_person: bool,
}

/// In the order of the rounds. What is held is taken to be released.
pub fn predict(
    predictor: &Predictor,
    bench: &BenchState,
    scenario: &Scenario,
) -> Vec<PredictedJob> {
    let (plan, timings) = (predictor.plan, bench.timings);
    let mut area_scanned = predictor.area_scanned().clone();
    let mut zoom_scans = Vec::new();
    let mut outcome = Vec::new();
    rules::predict_steps(plan, predictor.results, |step, round| {
        let (job, key) = (Job::required(&step), scan_key(&step.task));
        let result = predictor.result(&step, &zoom_scans, scenario);
        match job.task.kind {
            Kind::Area => drop(area_scanned.insert(key)),
            Kind::Sar | Kind::Combined => zoom_scans.push(result.clone()),
            _ => {}
        }
        let peaks = match scenario {
            Scenario::Low => 1.0,
            _ => bench.peaks.likely(&job.task),
        };
        outcome.push(PredictedJob {
            seconds: timings.job_s(plan, &job, area_scanned.contains(&key))
                + timings.more_peaks_s(plan, &job, peaks),
            needs_person: timings.needs_person(&job),
            job,
            round,
            held: step.held.is_some(),
        });
        result
    });
    outcome.sort_by_key(|predicted| predicted.round);
    outcome
}
