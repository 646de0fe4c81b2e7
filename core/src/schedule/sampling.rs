//! Which measurements the rules may yet ask for, and how likely each is.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::outcome::{PredictedJob, predict};
use super::prediction::Predictor;
use super::{BenchState, Job};
use crate::measurement::{Kind, Task};
use crate::rules::{Configuration, Rule};

/// A reading takes seconds, and a return to the cables a mounting and perhaps a night. So the
/// readings are those of outcomes in which SAR is this much higher than predicted,
const READINGS_RAISED_DB: f64 = 1.0;
/// for each configuration that this share of them tests.
const LEAST_READING_CHANCE: f64 = 0.2;

/// A scan that some of the outcomes require.
pub struct LikelyScan {
    pub job: Job,
    /// Bit n is set if the n-th outcome requires it.
    pub outcomes: u32,
    pub chance: f64,
    pub seconds: f64,
    /// The soonest round in which it is required.
    pub round: usize,
    /// Whether it may be made before it is required.
    pub may_be_early: bool,
}

impl LikelyScan {
    pub fn expected_seconds(&self) -> f64 {
        self.chance * self.seconds
    }
}

/// Outcomes of the campaign, drawn at random but the same in every run.
pub struct SampledOutcomes(pub Vec<Vec<PredictedJob>>);

impl SampledOutcomes {
    /// At most 32.
    pub fn draw(predictor: &Predictor, bench: &BenchState, count: u32, raised_db: f64) -> Self {
        let scenarios = (0..count).map(|draw| predictor.sample(draw, raised_db));
        let outcomes = scenarios.map(|scenario| predict(predictor, bench, &scenario));
        Self(outcomes.collect())
    }

    /// Each job of each outcome, with that outcome's bit.
    fn jobs(&self) -> impl Iterator<Item = (u32, &PredictedJob)> {
        let outcomes = self.0.iter().enumerate();
        outcomes.flat_map(|(number, jobs)| jobs.iter().map(move |job| (1 << number, job)))
    }

    fn chance(&self, outcomes: u32) -> f64 {
        f64::from(outcomes.count_ones()) / self.0.len() as f64
    }

    /// The likeliest first.
    pub fn likely_scans(&self, predictor: &Predictor) -> Vec<LikelyScan> {
        let mut scans: BTreeMap<(&Task, u8), LikelyScan> = BTreeMap::new();
        for (bit, predicted) in self.jobs().filter(|(_, it)| it.job.task.kind.is_scan()) {
            let (job, task) = (&predicted.job, &predicted.job.task);
            let scan = (scans.entry((task, job.seating))).or_insert_with(|| LikelyScan {
                job: made_ahead(job.clone()),
                outcomes: 0,
                chance: 0.0,
                seconds: predicted.seconds,
                round: predicted.round,
                may_be_early: is_standalone_scan(task) && predictor.has_sound_reading(task),
            });
            scan.outcomes |= bit;
            scan.chance = self.chance(scan.outcomes);
            scan.round = scan.round.min(predicted.round);
            scan.may_be_early &= !predicted.held;
        }
        let mut scans = Vec::from_iter(scans.into_values());
        scans.sort_by_key(|scan| (scan.outcomes.count_zeros(), scan.round));
        scans
    }

    /// The chance of each scan that could be made ahead, once its power has been read.
    pub fn chances(&self) -> FxHashMap<&Task, f64> {
        let mut outcomes: FxHashMap<&Task, u32> = FxHashMap::default();
        for (bit, predicted) in self
            .jobs()
            .filter(|(_, it)| is_standalone_scan(&it.job.task))
        {
            *outcomes.entry(&predicted.job.task).or_default() |= bit;
        }
        let chance = |(task, outcomes)| (task, self.chance(outcomes));
        outcomes.into_iter().map(chance).collect()
    }
}

/// The power readings that may be needed later, antenna by antenna.
pub fn likely_readings(predictor: &Predictor, bench: &BenchState, draws: u32) -> Vec<Job> {
    let sampled = SampledOutcomes::draw(predictor, bench, draws, READINGS_RAISED_DB);
    let mut configurations: BTreeMap<_, (u32, BTreeSet<&Task>)> = BTreeMap::new();
    for (bit, predicted) in sampled
        .jobs()
        .filter(|(_, it)| it.job.task.kind == Kind::Power)
    {
        let task = &predicted.job.task;
        let (band, configuration) = (task.signal.channel.band(), Configuration::from(task.signal));
        let key = (&task.antenna, &task.state, band, configuration);
        let (outcomes, tasks) = configurations.entry(key).or_default();
        *outcomes |= bit;
        tasks.insert(task);
    }
    let likely = (configurations.into_values())
        .filter(|(outcomes, _)| sampled.chance(*outcomes) >= LEAST_READING_CHANCE);
    let tasks = likely.flat_map(|(_, tasks)| tasks).cloned();
    tasks.map(|task| made_ahead(Job::new(task, ""))).collect()
}

/// Repeats, variants and combinations are never made ahead: they depend on which results are the highest.
pub fn is_standalone_scan(task: &Task) -> bool {
    matches!(task.kind, Kind::Area | Kind::Sar) && task.variant.is_none()
}

fn made_ahead(job: Job) -> Job {
    Job {
        ahead: true,
        rule: Rule::R4.id().to_owned(),
        ..job
    }
}
