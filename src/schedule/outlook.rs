//! Which measurements the rules may yet ask for, and how likely each is.

use std::collections::{BTreeMap, BTreeSet};

use sarpilot_drivers::Placement;

use super::future::{Foreseen, play};
use super::job::{Seat, seat_of};
use super::prediction::Predictor;
use super::script::{CABLES, Script};
use super::{BenchState, Job};
use crate::results::{Kind, Task};
use crate::rules::{Configuration, Rule};

/// How many futures are played. Each is one bit of [`Prospect::futures`].
pub const FUTURES: u32 = 12;
/// A reading takes seconds, and a return to the cables a mounting and perhaps a night. So the
/// readings are those of futures in which SAR is this much higher than predicted,
const READINGS_RAISED_DB: f64 = 1.0;
/// for each configuration that this share of them tests.
const LEAST_READING_CHANCE: f64 = 0.2;

/// A scan that is required in some of the futures.
pub struct Prospect {
    pub job: Job,
    pub futures: u32,
    pub seconds: f64,
    /// The soonest round in which it is required.
    pub round: usize,
    /// Whether it may be made before it is required.
    pub early: bool,
}

impl Prospect {
    pub fn chance(&self) -> f64 {
        share(self.futures)
    }

    pub fn expected_seconds(&self) -> f64 {
        self.chance() * self.seconds
    }
}

/// The share of all futures that a set of them is.
pub fn share(futures: u32) -> f64 {
    f64::from(futures.count_ones()) / f64::from(FUTURES)
}

/// The futures, and what they have in common.
pub struct Outlook {
    /// The likeliest first.
    pub prospects: Vec<Prospect>,
    pub scripts: Vec<Script>,
    /// Those that any future needs, by number. The cables come first.
    placements: Vec<Placement>,
}

impl Outlook {
    pub fn of(predictor: &Predictor, bench: &BenchState) -> Self {
        let futures = Vec::from_iter(
            (0..FUTURES).map(|draw| play(predictor, bench, &predictor.draw(draw, 0.0))),
        );
        let prospects = prospects(predictor, &futures);
        let seats: BTreeMap<Seat, &Job> = (prospects.values())
            .map(|prospect| (prospect.job.seat(), &prospect.job))
            .collect();
        let numbers: BTreeMap<Seat, usize> = seats.keys().copied().zip(CABLES + 1..).collect();
        let rate = |job: &Job| {
            let prospect = &prospects[&(&job.task, job.seating)];
            let chance = if prospect.early {
                prospect.chance()
            } else {
                0.0
            };
            (numbers[&job.seat()], chance)
        };
        let script = |future: &Vec<_>| Script::of(predictor.device, future, seats.len() + 1, rate);
        let scripts = futures.iter().map(script).collect();
        let mounted = seats.values().map(|job| job.placement());
        let placements = [Placement::Cabled].into_iter().chain(mounted).collect();
        let mut prospects = Vec::from_iter(prospects.into_values());
        prospects.sort_by_key(|prospect| (prospect.futures.count_zeros(), prospect.round));
        Self {
            prospects,
            scripts,
            placements,
        }
    }

    pub fn seats(&self) -> usize {
        self.placements.len()
    }

    pub fn placement(&self, number: usize) -> &Placement {
        &self.placements[number]
    }

    pub fn seat(&self, number: usize) -> Seat<'_> {
        seat_of(&self.placements[number])
    }

    /// The mounted placements, by their work in all the futures.
    pub fn longest_first(&self) -> Vec<usize> {
        let mut seconds = vec![0.0; self.seats()];
        for piece in self.scripts.iter().flat_map(|script| &script.pieces) {
            seconds[piece.seat] += piece.seconds;
        }
        let mut seats = Vec::from_iter(CABLES + 1..self.seats());
        seats.sort_by(|&a, &b| f64::total_cmp(&seconds[b], &seconds[a]));
        seats
    }

    pub fn is_repeat(&self, number: usize) -> bool {
        self.seat(number).is_some_and(|(.., seating)| seating > 0)
    }
}

fn prospects<'a>(
    predictor: &Predictor,
    futures: &'a [Vec<Foreseen>],
) -> BTreeMap<(&'a Task, u8), Prospect> {
    let mut prospects: BTreeMap<(&Task, u8), Prospect> = BTreeMap::new();
    for (draw, future) in futures.iter().enumerate() {
        for seen in future.iter().filter(|seen| seen.job.task.kind.is_scan()) {
            let task = &seen.job.task;
            let prospect = prospects
                .entry((task, seen.job.seating))
                .or_insert_with(|| Prospect {
                    // Repeats and combinations depend on which results are the highest.
                    early: matches!(task.kind, Kind::Area | Kind::Sar)
                        && predictor.has_sound_reading(task),
                    job: ahead(seen.job.clone()),
                    futures: 0,
                    seconds: seen.seconds,
                    round: seen.round,
                });
            prospect.futures |= 1 << draw;
            prospect.round = prospect.round.min(seen.round);
            prospect.early &= !seen.held;
        }
    }
    prospects
}

/// The power readings that may be needed later, antenna by antenna.
pub fn readings(predictor: &Predictor, bench: &BenchState) -> Vec<Job> {
    let mut configurations: BTreeMap<_, (u32, BTreeSet<Task>)> = BTreeMap::new();
    for draw in 0..FUTURES {
        let future = play(predictor, bench, &predictor.draw(draw, READINGS_RAISED_DB));
        let tasks = future.into_iter().map(|seen| seen.job.task);
        for task in tasks.filter(|task| task.kind == Kind::Power) {
            let (band, configuration) =
                (task.signal.channel.band(), Configuration::from(task.signal));
            let key = (
                task.antenna.clone(),
                task.state.clone(),
                band,
                configuration,
            );
            let (futures, tasks) = configurations.entry(key).or_default();
            *futures |= 1 << draw;
            tasks.insert(task);
        }
    }
    let likely = (configurations.into_values())
        .filter(|(futures, _)| share(*futures) >= LEAST_READING_CHANCE);
    let tasks = likely.flat_map(|(_, tasks)| tasks);
    tasks.map(|task| ahead(Job::new(task, ""))).collect()
}

fn ahead(job: Job) -> Job {
    Job {
        ahead: true,
        rule: Rule::R4.id().to_owned(),
        ..job
    }
}
