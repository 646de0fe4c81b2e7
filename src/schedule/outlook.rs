//! Which measurements the rules may yet ask for, and how likely each is.

use std::collections::{BTreeMap, BTreeSet};

use super::future::play;
use super::prediction::Predictor;
use super::{Job, Practice};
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

/// The likeliest first.
pub fn scans(predictor: &Predictor, practice: &Practice) -> Vec<Prospect> {
    let mut prospects: BTreeMap<(Task, u8), Prospect> = BTreeMap::new();
    for draw in 0..FUTURES {
        let future = play(predictor, practice, &predictor.draw(draw, 0.0));
        for seen in future.into_iter().filter(|s| s.job.task.kind.is_scan()) {
            let task = &seen.job.task;
            let prospect = prospects
                .entry((task.clone(), seen.job.seating))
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
    let mut prospects: Vec<Prospect> = prospects.into_values().collect();
    prospects.sort_by_key(|prospect| (prospect.futures.count_zeros(), prospect.round));
    prospects
}

/// The power readings that may be needed later, antenna by antenna.
pub fn readings(predictor: &Predictor, practice: &Practice) -> Vec<Job> {
    let mut configurations: BTreeMap<_, (u32, BTreeSet<Task>)> = BTreeMap::new();
    for draw in 0..FUTURES {
        let future = play(
            predictor,
            practice,
            &predictor.draw(draw, READINGS_RAISED_DB),
        );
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
