//! What the rest of a campaign will take: at best, likely, and at worst.

use std::collections::BTreeSet;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::future::{Foreseen, play};
use super::job::calibration_point;
use super::prediction::{BOUND_DB, Luck, Predictor};
use super::situation::BenchState;
use super::timeline::{Timeline, Visit, chain_of, grouped, swept};
use crate::profile::device::Device;
use crate::results::{Kind, Measurement};
use crate::wifi::round_half_up;

/// "Likely" is the middle one of the expected future and this many drawn ones.
const DRAWS: u32 = 6;
/// What all times are multiplied by. Second peaks and extended grids make scans longer.
const BEST_PACE: f64 = 0.8;
const LIKELY_PACE: f64 = 1.1;
const WORST_PACE: f64 = 1.5;
/// Scans made ahead that no rule comes to ask for, per zoom scan that one does.
const LIKELY_UNASKED: f64 = 0.1;
const WORST_UNASKED: f64 = 0.5;

/// What is still to come.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Forecast {
    pub best: Estimate,
    pub likely: Estimate,
    pub worst: Estimate,
    /// What the figures rest on, in sentences.
    pub assumes: Vec<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Estimate {
    /// Area scans, zoom scans and repeats of the device.
    pub scans: usize,
    /// How often the device is mounted.
    pub placements: usize,
    /// At work, with checks and handling, but without waits for the staff.
    pub bench_hours: f64,
    /// The staffed time until the finish, in shifts. Null if someone is always there.
    pub working_days: Option<f64>,
    #[schema(value_type = String, format = DateTime)]
    pub finish: Timestamp,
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
    let estimate = |luck: Luck, case: Case| {
        let future = play(&predictor, bench.practice, &luck);
        (!future.is_empty()).then(|| Estimate::of(device, bench, &future, case))
    };
    let best = estimate(Luck::Low, Case::Best)?;
    let worst = estimate(Luck::High, Case::Worst)?;
    let draws = (0..DRAWS).map(|draw| predictor.draw(draw, 0.0));
    let mut middling: Vec<Estimate> = (draws.chain([Luck::Expected]))
        .filter_map(|luck| estimate(luck, Case::Likely))
        .collect();
    middling.sort_by(|a, b| a.bench_hours.total_cmp(&b.bench_hours));
    let likely = *middling.get(middling.len() / 2)?;
    Some(Forecast {
        best: best.each(likely, true),
        likely,
        worst: worst.each(likely, false),
        assumes: assumptions(bench),
    })
}

impl Estimate {
    fn of(device: &Device, bench: &BenchState, future: &[Foreseen], case: Case) -> Self {
        let practice = bench.practice;
        let (scans, readings): (Vec<&Foreseen>, Vec<&Foreseen>) =
            future.iter().partition(|seen| seen.job.task.kind.is_scan());
        let once = case == Case::Best || (case == Case::Likely && practice.looks_ahead);
        let mut visits = grouped(device, readings, |seen| if once { 0 } else { seen.round });
        for visit in &mut visits {
            let ports = if case == Case::Best {
                0
            } else {
                device.antennas.len()
            };
            visit.jobs.push((practice.cable_s * ports as f64, None));
        }
        visits.extend(match case {
            Case::Best => fewest_visits(device, bench, &scans),
            Case::Likely => likely_visits(device, bench, &scans),
            Case::Worst => most_visits(device, bench, &scans),
        });
        if let Some(here) = visits.iter().position(|visit| bench.is_at(visit.seat)) {
            let comes_first = case == Case::Best || visits[..here].iter().all(|v| v.seat.is_none());
            if comes_first {
                visits[..=here].rotate_right(1);
            }
        }
        let (pace, unasked_share) = match case {
            Case::Best => (BEST_PACE, 0.0),
            Case::Likely => (LIKELY_PACE, LIKELY_UNASKED),
            Case::Worst => (WORST_PACE, WORST_UNASKED),
        };
        let zooms = scans.iter().filter(|seen| seen.job.task.kind == Kind::Sar);
        let unasked = match practice.looks_ahead {
            true => (unasked_share * zooms.count() as f64).round(),
            false => 0.0,
        };
        let uses_nights = match case {
            Case::Best => practice.by_hand.placing,
            Case::Likely => practice.plans_nights(),
            Case::Worst => false,
        };
        let timeline = Timeline::of(bench, visits, pace, uses_nights);
        let finish = timeline.now();
        let days = practice.staffing.working_days(bench.now, finish);
        Self {
            scans: scans.len() + unasked as usize,
            placements: timeline.placements,
            bench_hours: round_half_up(
                (timeline.at_work_s + unasked * practice.scan_s) / 3600.0,
                2,
            ),
            working_days: days.map(|days| round_half_up(days, 2)),
            finish: Timestamp::from_second(finish.as_second()).unwrap_or(finish),
        }
    }

    /// Figure by figure, the lower or the higher of the two.
    fn each(self, other: Self, lower: bool) -> Self {
        fn pick<T: PartialOrd>(a: T, b: T, lower: bool) -> T {
            if (a < b) == lower { a } else { b }
        }
        Self {
            scans: pick(self.scans, other.scans, lower),
            placements: pick(self.placements, other.placements, lower),
            bench_hours: pick(self.bench_hours, other.bench_hours, lower),
            working_days: pick(self.working_days, other.working_days, lower),
            finish: pick(self.finish, other.finish, lower),
        }
    }
}

/// With a positioner, the work goes calibration point by calibration point, the checked ones first.
fn stage(device: &Device, bench: &BenchState, seen: &Foreseen) -> (bool, u16) {
    let by_hand = bench.practice.by_hand;
    if by_hand.placing || by_hand.checks_valid_hours.is_none() {
        return (false, 0);
    }
    let point = calibration_point(device, seen.job.task.signal);
    (!bench.is_checked(point, bench.now), point.0)
}

/// Each placement once. A scan whose position is still open may fall into any other visit.
fn fewest_visits<'a>(
    device: &Device,
    bench: &BenchState,
    scans: &[&'a Foreseen],
) -> Vec<Visit<'a>> {
    let areas = scans.iter().filter(|seen| seen.job.task.kind == Kind::Area);
    let unordered: BTreeSet<_> = areas.map(|seen| chain_of(device, seen)).collect();
    let is_open = |seen: &&Foreseen| match seen.job.task.kind {
        Kind::Sar => unordered.contains(&chain_of(device, seen)),
        Kind::Repeat => seen.round > 0,
        _ => false,
    };
    let (open, placed): (Vec<&Foreseen>, Vec<&Foreseen>) = scans.iter().copied().partition(is_open);
    let mut visits = grouped(device, placed, |seen| {
        (
            stage(device, bench, seen),
            seen.job.seating,
            seen.job.seat(),
        )
    });
    let open = Visit::of(device, &open);
    match visits.iter_mut().rfind(|visit| !visit.is_repeat()) {
        Some(last) => last.jobs.extend(open.jobs),
        None if open.jobs.is_empty() => {}
        None => visits.push(open),
    }
    visits
}

fn likely_visits<'a>(
    device: &Device,
    bench: &BenchState,
    scans: &[&'a Foreseen],
) -> Vec<Visit<'a>> {
    let stages: BTreeSet<_> = scans
        .iter()
        .map(|seen| stage(device, bench, seen))
        .collect();
    let visits = stages.into_iter().flat_map(|wanted| {
        let work = scans.iter().copied();
        let work: Vec<&Foreseen> = work
            .filter(|seen| stage(device, bench, seen) == wanted)
            .collect();
        swept(device, bench, &work)
    });
    let mut merged: Vec<Visit> = Vec::new();
    let mut returns = 0;
    for visit in visits {
        let earlier = merged.iter_mut().rfind(|other| other.seat == visit.seat);
        returns += usize::from(earlier.is_some());
        // Looking ahead spares about every second return.
        match earlier.filter(|_| bench.practice.looks_ahead && returns.is_multiple_of(2)) {
            Some(earlier) => earlier.jobs.extend(visit.jobs),
            None => merged.push(visit),
        }
    }
    merged
}

/// A mounting for each placement each time that the rules ask anew, and one for each repeat.
fn most_visits<'a>(device: &Device, bench: &BenchState, scans: &[&'a Foreseen]) -> Vec<Visit<'a>> {
    grouped(device, scans.iter().copied(), |seen| {
        let chain = chain_of(device, seen);
        // At a fixed position, each scan follows from the last without a move.
        let round = if chain.3.is_some() && seen.job.seating == 0 {
            seen.round / 2
        } else {
            seen.round
        };
        let alone = (seen.job.task.kind != Kind::Area && chain.3.is_none() || seen.job.seating > 0)
            .then_some(chain);
        (
            stage(device, bench, seen),
            seen.job.seating,
            round,
            seen.job.seat(),
            alone,
        )
    })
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
            "Best and worst: every scan to come is {} to {} dB below or above that, the less the more is known of it, and every step takes {BEST_PACE} or {WORST_PACE} times as long.",
            BOUND_DB.start(),
            BOUND_DB.end()
        ),
        "No step stays held, no instrument fails, and prompts in staffed hours are answered at once.".to_owned(),
    ]
}
