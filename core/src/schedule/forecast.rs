//! What the rest of a campaign will take: at best, likely, and at worst.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::layout::{self, ScanSeries, Visit};
use super::look_ahead::LEAST_DAY_CHANCE;
use super::outcome::{PredictedJob, predict};
use super::prediction::{FAR_DB, Predictor, RAISED_DB, Scenario};
use super::sampling::{SampledOutcomes, is_standalone_scan};
use super::timeline::{Conditions, Timeline};
use super::{BenchState, Estimate, has_unit_for_power};
use crate::measurement::{Kind, Measurement};
use crate::radio::round_half_up;
use crate::rules::TestPlan;

/// "Likely" is the middle of the expected outcome and this many sampled ones,
const MOST_DRAWS: usize = 6;
/// or of fewer, if they would hold more scans than this: a forecast must not keep its user waiting.
const MOST_DRAWN_SCANS: usize = 8000;
/// What all times are multiplied by. Unforeseen peaks and extended grids make scans longer.
const BEST_PACE: f64 = 0.9;
const WORST_PACE: f64 = 1.3;
/// At worst, this many scans' time goes on mending, and this many mountings on breaks.
const WORST_MENDING: f64 = 3.0;
const WORST_REMOUNTINGS: usize = 2;
/// At worst, the scans made ahead that no rule comes to ask for, per zoom scan that one does.
const WORST_UNASKED: f64 = 0.25;
/// At worst, this many series of scans lie far above their predictions.
const FAR_SERIES: usize = 6;

/// What is still to come.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Forecast {
    pub best: Estimate,
    pub likely: Estimate,
    pub worst: Estimate,
    /// What the figures rest on, in sentences.
    pub assumes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Case {
    Best,
    Likely,
    Worst,
}

/// `None` once nothing is required.
pub fn forecast(plan: &TestPlan, results: &[Measurement], bench: &BenchState) -> Option<Forecast> {
    forecast_in_halves(plan, results, bench, |first, second| {
        first();
        second();
    })
}

/// One half of the work of a forecast.
pub type Half<'a> = &'a mut (dyn FnMut() + Send);

/// The same, where `do_both` may do the two halves at once.
pub fn forecast_in_halves(
    plan: &TestPlan,
    results: &[Measurement],
    bench: &BenchState,
    do_both: impl FnOnce(Half<'_>, Half<'_>),
) -> Option<Forecast> {
    let predictor = Predictor::new(plan, results);
    let outcome = |scenario: Scenario| predict(&predictor, bench, &scenario);
    let low = outcome(Scenario::Low);
    if low.is_empty() {
        return None;
    }
    let (mut extremes, mut possible) = (None, Vec::new());
    let mut find_extremes = || {
        let best = estimate(plan, bench, &low, Case::Best, |scans| {
            layout::fewest(plan, scans)
        });
        let (raised, high) = (outcome(Scenario::Raised), outcome(Scenario::High));
        let jobs = worst_jobs(plan, &raised, &high);
        let worst = estimate(plan, bench, jobs, Case::Worst, |scans| {
            layout::most(plan, bench, scans)
        });
        extremes = Some((best, worst));
    };
    let mut find_possible = || {
        let expected = outcome(Scenario::Expected);
        let scans = expected
            .iter()
            .filter(|it| it.job.task.kind.is_scan())
            .count();
        // Draws come in opposite pairs.
        let draws = (MOST_DRAWN_SCANS / scans.max(1)).min(MOST_DRAWS) / 2 * 2;
        let mut sampled = SampledOutcomes::draw(&predictor, bench, draws as u32, 0.0);
        sampled.0.push(expected);
        possible = likely_estimates(plan, bench, &sampled);
    };
    do_both(&mut find_extremes, &mut find_possible);
    let (best, worst) = extremes?;
    let with = |other: Estimate| Vec::from_iter(possible.iter().copied().chain([other]));
    Some(Forecast {
        best: Estimate::ranked(&with(best), 0)?,
        likely: Estimate::ranked(&possible, possible.len() / 2)?,
        worst: Estimate::ranked(&with(worst), possible.len())?,
        assumes: assumptions(plan, bench),
    })
}

fn likely_estimates(
    plan: &TestPlan,
    bench: &BenchState,
    sampled: &SampledOutcomes,
) -> Vec<Estimate> {
    let chances = bench.timings.looks_ahead.then(|| sampled.chances());
    let is_made_ahead = |scan: &PredictedJob| {
        let chance = chances.as_ref().and_then(|all| all.get(&scan.job.task));
        chance.is_some_and(|&chance| chance > LEAST_DAY_CHANCE)
    };
    let estimates = sampled.0.iter().map(|jobs| {
        estimate(plan, bench, jobs, Case::Likely, |scans| {
            layout::likely(plan, bench, scans, &is_made_ahead)
        })
    });
    estimates.collect()
}

/// Any one series may lie far above its prediction, but not all at once. So those where that costs
/// the most come from the `high` outcome, as do readings, repeats and combinations.
fn worst_jobs<'a>(
    plan: &TestPlan,
    raised: &'a [PredictedJob],
    high: &'a [PredictedJob],
) -> Vec<&'a PredictedJob> {
    let series_of = |predicted: &'a PredictedJob| {
        is_standalone_scan(&predicted.job.task).then(|| ScanSeries::of(plan, predicted))
    };
    let mut excess_s: BTreeMap<ScanSeries, f64> = BTreeMap::new();
    for (outcome, sign) in [(high, 1.0), (raised, -1.0)] {
        for predicted in outcome {
            if let Some(series) = series_of(predicted) {
                *excess_s.entry(series).or_default() += sign * predicted.seconds;
            }
        }
    }
    let mut costliest = Vec::from_iter(excess_s);
    costliest.sort_by(|a, b| b.1.total_cmp(&a.1));
    let far = costliest.into_iter().take(FAR_SERIES);
    let far: BTreeSet<ScanSeries> = far.map(|(series, _)| series).collect();
    let is_far = |job: &&'a PredictedJob| series_of(job).is_none_or(|it| far.contains(&it));
    let others = raised.iter().filter(|job| !is_far(job));
    high.iter().filter(is_far).chain(others).collect()
}

fn estimate<'a>(
    plan: &TestPlan,
    bench: &BenchState,
    jobs: impl IntoIterator<Item = &'a PredictedJob>,
    case: Case,
    lay_out: impl FnOnce(&[&'a PredictedJob]) -> Vec<Visit<'a>>,
) -> Estimate {
    let timings = bench.timings;
    let (scans, readings): (Vec<&PredictedJob>, Vec<&PredictedJob>) =
        (jobs.into_iter()).partition(|predicted| predicted.job.task.kind.is_scan());
    let mut visits = lay_out(&scans);
    if visits.iter().any(|visit| visit.sample.is_variant()) {
        visits.sort_by_key(|visit| (visit.stage, visit.sample));
    }
    let (mut unasked, mut remountings) = (0, 0);
    if case == Case::Worst {
        let zooms = scans.iter().filter(|scan| scan.job.task.kind == Kind::Sar);
        if timings.looks_ahead {
            unasked = (WORST_UNASKED * zooms.count() as f64).round() as usize;
        }
        remountings = WORST_REMOUNTINGS;
        let spare_s = (unasked as f64 + WORST_MENDING) * timings.scan_s
            + remountings as f64 * timings.mount_s;
        // Early in the day it costs more than in the last visit, which may run into a night.
        if let Some(first) = visits.first_mut() {
            first.jobs.insert(0, (spare_s, None));
        }
    }

    let reads_once = case == Case::Best || (case == Case::Likely && timings.looks_ahead);
    let mut cabled = layout::grouped(plan, readings, |it| if reads_once { 0 } else { it.round });
    for visit in cabled.iter_mut().filter(|_| case != Case::Best) {
        let recabling_s = timings.cable_s * plan.antennas.len() as f64;
        visit.jobs.push((recabling_s, None));
    }
    let in_place = visits.iter().position(|visit| bench.is_at(visit.placement));
    let first = in_place.filter(|&index| index == 0 || case == Case::Best);
    let first = first.map(|index| visits.remove(index));
    let visits = first.into_iter().chain(cabled).chain(visits).collect();

    let timeline = Timeline::of(bench, visits, case.conditions(bench));
    let placements = timeline.placements + remountings;
    let scans = scans.len() + unasked;
    Estimate::until(timeline.now(), bench, scans, placements, timeline.at_work_s)
}

impl Case {
    fn conditions(self, bench: &BenchState) -> Conditions {
        let timings = bench.timings;
        let (pace, uses_nights) = match self {
            Self::Best => (BEST_PACE, timings.by_hand.placing),
            Self::Likely => (1.0, timings.plans_nights()),
            Self::Worst => (WORST_PACE, false),
        };
        Conditions {
            pace,
            uses_nights,
            checks_ahead: self != Self::Worst,
            checks_lapse: self != Self::Best,
            renews_early: self == Self::Likely && timings.by_hand.placing,
        }
    }
}

fn assumptions(plan: &TestPlan, bench: &BenchState) -> Vec<String> {
    let timings = bench.timings;
    let minutes = |seconds: f64| round_half_up(seconds / 60.0, 2);
    let placer = match (timings.by_hand.placing, timings.looks_ahead) {
        (false, _) => "A positioner mounts the device",
        (true, false) => "A person mounts the device",
        (true, true) => "The scheduler looks ahead, and a person mounts the device",
    };
    let staff = match timings.staffing.shift_seconds() {
        Some(seconds) => format!(
            "A working day has {} hours.",
            round_half_up(seconds / 3600.0, 2)
        ),
        None => "Someone is always there.".to_owned(),
    };
    let mut more = String::new();
    if !plan.variants.is_empty() || has_unit_for_power(plan) {
        more += &format!(
            " A person changes the sample in {} minutes.",
            minutes(timings.sample_s)
        );
    }
    if plan.limits().any(|row| row.signal.channel.is_6_ghz()) {
        more += &format!(
            " A power density scan takes {} minutes.",
            minutes(timings.pd_s)
        );
    }
    vec![
        format!(
            "{placer} in {} minutes. A zoom scan with its area scan takes about {:.0} minutes.{more} {staff}",
            minutes(timings.mount_s),
            minutes(timings.scan_s)
        ),
        "Likely: SAR follows power and distance as on a usual phone, corrected by the scans so far.".to_owned(),
        format!(
            "Best: every scan to come is {} to {} dB below that, the less the more is known of it, and steps take {BEST_PACE} times as long.",
            FAR_DB.start(),
            FAR_DB.end()
        ),
        format!(
            "Worst: every scan is {} to {} dB above it, or up to {} dB for the {FAR_SERIES} sets of antenna, band and exposure where that costs the most, and steps take {WORST_PACE} times as long.",
            RAISED_DB.start(),
            RAISED_DB.end(),
            FAR_DB.end()
        ),
        "No step stays held, no instrument fails, and prompts in staffed hours are answered at once.".to_owned(),
    ]
}
