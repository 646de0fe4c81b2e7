//! Forecasts made along a finished campaign, against how it turned out.

use sarpilot::internals::profile::device::Device;
use sarpilot::internals::results::{Kind, Measurement};
use sarpilot::internals::rules::required_steps;
use sarpilot::internals::schedule::{Estimate, forecast};

use crate::campaign::{Moment, Spent, seconds};

/// "Time" is in working days where there are staffed hours, and else in hours on the clock.
pub const FIGURES: [&str; 4] = ["scans", "placements", "bench hours", "time"];
const EVERY_NTH_SCAN: usize = 5;
/// About the first day's.
pub const EARLY_SCANS: usize = 40;
/// The forecast's hours and days have two decimals.
const ROUNDING: f64 = 0.005;

#[derive(Debug, Default)]
pub struct Score {
    pub made: usize,
    pub misses: Vec<String>,
    /// Best, likely and worst bench hours before any result.
    pub first_over_truth: [f64; 3],
    /// For each figure of the whole campaign, the largest error since the area scans were in.
    pub error_pct: [f64; 4],
    /// When they were just in: the error in the bench hours still to come.
    pub rest_error_pct: f64,
    /// The share of the bench hours that was spent by then.
    pub areas_in_pct: f64,
    /// The error in the whole campaign's bench hours after [`EARLY_SCANS`].
    pub early_error_pct: f64,
}

impl Score {
    pub fn of(seed: u64, device: &Device, results: &[Measurement], moments: &[Moment]) -> Self {
        let (start, end) = (moments[0].bench.now, &moments[moments.len() - 1]);
        let is_staffed = end.bench.practice.staffing.shift_seconds().is_some();
        let figures = |spent: Spent, now| {
            let hours = seconds(start, now) / 3600.0;
            let time = if is_staffed {
                spent.working_days
            } else {
                hours
            };
            [
                spent.scans as f64,
                spent.placements as f64,
                spent.at_work_s / 3600.0,
                time,
            ]
        };
        let truth = figures(end.spent, end.bench.now);
        let areas_in = moments.iter().position(|moment| {
            let steps = required_steps(device, &results[..moment.results]);
            moment.spent.scans > 0 && steps.iter().all(|step| step.task.kind != Kind::Area)
        });
        let areas_in = areas_in.unwrap_or(usize::MAX);

        let mut score = Self::default();
        for Moment {
            results: count,
            bench,
            spent,
        } in moments
        {
            let after_scan = *count > 0 && results[count - 1].task.kind.is_scan();
            let due = *count == 0
                || *count == areas_in
                || (after_scan && spent.scans.is_multiple_of(EVERY_NTH_SCAN));
            let Some(forecast) = due
                .then(|| forecast(device, &results[..*count], bench))
                .flatten()
            else {
                continue;
            };
            let whole = |rest: Estimate| {
                let sum = Spent {
                    scans: spent.scans + rest.scans,
                    placements: spent.placements + rest.placements,
                    at_work_s: spent.at_work_s + rest.bench_hours * 3600.0,
                    working_days: spent.working_days + rest.working_days.unwrap_or_default(),
                };
                figures(sum, rest.finish)
            };
            let cases = [forecast.best, forecast.likely, forecast.worst].map(whole);
            let [best, likely, worst] = cases;
            score.made += 1;
            let inside = (0..FIGURES.len()).all(|figure| {
                (best[figure] - ROUNDING..=worst[figure] + ROUNDING).contains(&truth[figure])
            });
            if !inside || !(forecast.best.finish..=forecast.worst.finish).contains(&end.bench.now) {
                score.misses.push(format!(
                    "seed {seed} after {} scans: {truth:.2?} is not within {best:.2?} to {worst:.2?}",
                    spent.scans
                ));
            }
            if *count == 0 {
                score.first_over_truth = cases.map(|case| case[2] / truth[2]);
            }
            if spent.scans == EARLY_SCANS {
                score.early_error_pct = error_pct(likely[2], truth[2]);
            }
            if *count == areas_in {
                score.areas_in_pct = 100.0 * spent.at_work_s / end.spent.at_work_s;
                let rest_hours = truth[2] - spent.at_work_s / 3600.0;
                score.rest_error_pct = error_pct(forecast.likely.bench_hours, rest_hours);
            }
            for figure in (0..FIGURES.len()).filter(|_| *count >= areas_in) {
                let error = error_pct(likely[figure], truth[figure]);
                score.error_pct[figure] = score.error_pct[figure].max(error);
            }
        }
        score
    }
}

fn error_pct(forecast: f64, truth: f64) -> f64 {
    100.0 * (forecast / truth - 1.0).abs()
}
