//! What the rest of a campaign will take: at best, likely, and at worst.

use std::collections::{BTreeMap, BTreeSet};

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Estimate;
use super::future::{Foreseen, play};
use super::itinerary::{Effort, Itinerary};
use super::layout::{self, Chain};
use super::outlook::Outlook;
use super::prediction::{FAR_DB, Luck, Predictor, WARM_DB};
use super::rehearsal::{Opening, rehearse};
use super::situation::BenchState;
use super::staffing::after;
use super::timeline::{Going, Timeline};
use crate::profile::device::Device;
use crate::results::{Kind, Measurement};
use crate::wifi::round_half_up;

/// Without looking ahead, "likely" is the middle of the expected future and this many drawn ones.
const DRAWS: u32 = 6;
/// What all times are multiplied by. Unforeseen peaks and extended grids make scans longer.
const BEST_PACE: f64 = 0.9;
const WORST_PACE: f64 = 1.3;
/// At worst, this many scans' time goes on mending, and this many mountings on breaks.
const WORST_MENDING: f64 = 3.0;
const WORST_REMOUNTINGS: usize = 2;
/// At worst, the scans made ahead that no rule comes to ask for, per zoom scan that one does.
const WORST_UNASKED: f64 = 0.25;
/// At worst, this many chains lie far above their predictions.
const FAR_CHAINS: usize = 6;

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
pub fn forecast(device: &Device, results: &[Measurement], bench: &BenchState) -> Option<Forecast> {
    let predictor = Predictor::new(device, results);
    let future = |luck: Luck| play(&predictor, bench, &luck);
    let estimate =
        |future: &[Foreseen], case| Estimate::of(device, bench, future.iter().collect(), case);
    let low = future(Luck::Low);
    if low.is_empty() {
        return None;
    }
    let best = estimate(&low, Case::Best);
    let (warm, high) = (future(Luck::Warm), future(Luck::High));
    let worst = Estimate::of(device, bench, unluckiest(device, &warm, &high), Case::Worst);
    let possible: Vec<Estimate> = if bench.practice.looks_ahead {
        rehearsed(&predictor, bench)
    } else {
        let draws = (0..DRAWS).map(|draw| predictor.draw(draw, 0.0));
        (draws.chain([Luck::Expected]))
            .map(|luck| estimate(&future(luck), Case::Likely))
            .collect()
    };
    let with = |other: Estimate| Vec::from_iter(possible.iter().copied().chain([other]));
    Some(Forecast {
        best: Estimate::ranked(&with(best), 0)?,
        likely: Estimate::ranked(&possible, possible.len() / 2)?,
        worst: Estimate::ranked(&with(worst), possible.len())?,
        assumes: assumptions(bench),
    })
}

/// Each of the scheduler's own futures, on the itinerary that it would find.
fn rehearsed(predictor: &Predictor, bench: &BenchState) -> Vec<Estimate> {
    let outlook = Outlook::of(predictor, bench);
    let itinerary = Itinerary::find(&outlook, bench, None, Effort::FORECAST);
    let opening = Opening::new(bench, &outlook);
    let estimates = outlook.scripts.iter().map(|script| {
        let totals = rehearse(&opening, script, &itinerary);
        let finish = after(bench.now, totals.finish_s);
        Estimate::until(
            finish,
            bench,
            script.scans,
            totals.placements,
            totals.at_work_s,
        )
    });
    estimates.collect()
}

/// Any one chain may lie far above its prediction, but not all at once. So the chains where that
/// costs the most come from the `high` future, as do readings, repeats and combinations.
fn unluckiest<'a>(
    device: &Device,
    warm: &'a [Foreseen],
    high: &'a [Foreseen],
) -> Vec<&'a Foreseen> {
    let chain = |seen: &'a Foreseen| {
        matches!(seen.job.task.kind, Kind::Area | Kind::Sar).then(|| Chain::of(device, seen))
    };
    let mut excess_s: BTreeMap<Chain, f64> = BTreeMap::new();
    for (future, sign) in [(high, 1.0), (warm, -1.0)] {
        for seen in future {
            if let Some(chain) = chain(seen) {
                *excess_s.entry(chain).or_default() += sign * seen.seconds;
            }
        }
    }
    let mut chains = Vec::from_iter(excess_s);
    chains.sort_by(|a, b| b.1.total_cmp(&a.1));
    let far = chains.into_iter().take(FAR_CHAINS);
    let far: BTreeSet<Chain> = far.map(|(chain, _)| chain).collect();
    let is_far = |seen: &&'a Foreseen| chain(seen).is_none_or(|chain| far.contains(&chain));
    let others = warm.iter().filter(|seen| !is_far(seen));
    high.iter().filter(is_far).chain(others).collect()
}

impl Estimate {
    fn of(device: &Device, bench: &BenchState, future: Vec<&Foreseen>, case: Case) -> Self {
        let practice = bench.practice;
        let (scans, readings): (Vec<&Foreseen>, Vec<&Foreseen>) =
            (future.into_iter()).partition(|seen| seen.job.task.kind.is_scan());
        let (pace, mut visits) = match case {
            Case::Best => (BEST_PACE, layout::fewest(device, &scans)),
            Case::Likely => (1.0, layout::likely(device, bench, &scans)),
            Case::Worst => (WORST_PACE, layout::most(device, bench, &scans)),
        };
        let mut unasked = 0;
        if case == Case::Worst && practice.looks_ahead {
            let zooms = scans.iter().filter(|seen| seen.job.task.kind == Kind::Sar);
            unasked = (WORST_UNASKED * zooms.count() as f64).round() as usize;
        }
        let mut spare_s = unasked as f64 * practice.scan_s;
        let mut remountings = 0;
        if case == Case::Worst {
            remountings = WORST_REMOUNTINGS;
            spare_s += WORST_MENDING * practice.scan_s + remountings as f64 * practice.mount_s;
        }
        // Early in the day it costs more than in the last visit, which may run into a night.
        if let Some(first) = visits.first_mut() {
            first.jobs.insert(0, (spare_s, None));
        }

        let once = case == Case::Best;
        let mut trips = layout::grouped(device, readings, |seen| if once { 0 } else { seen.round });
        for trip in trips.iter_mut().filter(|_| case != Case::Best) {
            trip.jobs
                .push((practice.cable_s * device.antennas.len() as f64, None));
        }
        let in_place = visits.iter().position(|visit| bench.is_at(visit.seat));
        let first = in_place.filter(|&index| index == 0 || case == Case::Best);
        let first = first.map(|index| visits.remove(index));
        let visits = first.into_iter().chain(trips).chain(visits).collect();

        let going = Going {
            pace,
            uses_nights: case == Case::Best && practice.by_hand.placing,
            checks_ahead: case != Case::Worst,
            checks_lapse: case != Case::Best,
        };
        let timeline = Timeline::of(bench, visits, going);
        let placements = timeline.placements + remountings;
        Self::until(
            timeline.now(),
            bench,
            scans.len() + unasked,
            placements,
            timeline.at_work_s,
        )
    }
}

fn assumptions(bench: &BenchState) -> Vec<String> {
    let practice = bench.practice;
    let minutes = |seconds: f64| round_half_up(seconds / 60.0, 2);
    let placer = match (practice.by_hand.placing, practice.looks_ahead) {
        (false, _) => "A positioner mounts the device",
        (true, false) => "A person mounts the device",
        (true, true) => "The scheduler looks ahead, and a person mounts the device",
    };
    let staff = match practice.staffing.shift_seconds() {
        Some(seconds) => format!(
            "A working day has {} hours.",
            round_half_up(seconds / 3600.0, 2)
        ),
        None => "Someone is always there.".to_owned(),
    };
    vec![
        format!(
            "{placer} in {} minutes. A zoom scan with its area scan takes about {:.0} minutes. {staff}",
            minutes(practice.mount_s),
            minutes(practice.scan_s)
        ),
        "Likely: SAR follows power and distance as on a usual phone, corrected by the scans so far.".to_owned(),
        format!(
            "Best: every scan to come is {} to {} dB below that, the less the more is known of it, and steps take {BEST_PACE} times as long.",
            FAR_DB.start(),
            FAR_DB.end()
        ),
        format!(
            "Worst: every scan is {} to {} dB above it, or up to {} dB for the {FAR_CHAINS} sets of antenna, band and exposure where that costs the most, and steps take {WORST_PACE} times as long.",
            WARM_DB.start(),
            WARM_DB.end(),
            FAR_DB.end()
        ),
        "No step stays held, no instrument fails, and prompts in staffed hours are answered at once.".to_owned(),
    ]
}
