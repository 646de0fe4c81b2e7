//! Tells a side of the device that gives no field from a transmitter that is dead.
//!
//! A scan that sees nothing is a result only if the same transmission then shows at another
//! position, and the scan, made again after that, still sees nothing.

use sarpilot_core::device::Position;
use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::schedule::Job;

use super::step_context::StepContext;

/// Each costs a mounting and an area scan.
const MOST_CROSS_CHECKS: usize = 2;
/// No other channel falls from this to the probe's noise at the same place.
const CLEAR_FIELD_W_KG: f64 = 0.02;

/// What a scan is made for.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Purpose {
    Result,
    /// Only to see that the transmitter works.
    CrossCheck,
    /// A result even if it sees nothing, since the transmitter has just shown at this place.
    ResultAfterCrossCheck {
        seen_at: String,
    },
}

/// A scan that saw nothing, and how far its cross-check has come.
pub(super) struct Silence {
    pub task: Task,
    reason: String,
    /// Still to be tried, the likeliest to show a field first.
    cross_checks: Vec<Task>,
    tried: Vec<String>,
    seen_at: Option<String>,
}

impl Silence {
    /// Fails, with why the scan must be held, if no cross-check could make a result of it.
    pub fn of(context: StepContext<'_>, task: &Task, reason: String) -> Result<Self, String> {
        if !matches!(task.kind, Kind::Area | Kind::Sar) {
            return Err(reason);
        }
        let seen = highest_seen(context, task);
        if seen >= CLEAR_FIELD_W_KG {
            return Err(format!(
                "{reason}, though this antenna gave {seen:.3} W/kg here before: check the transmitter"
            ));
        }
        let cross_checks = cross_checks(context, task);
        if cross_checks.is_empty() {
            return Err(format!(
                "{reason}, and there is no other position at which to see whether the transmitter works"
            ));
        }
        Ok(Self {
            task: task.clone(),
            reason,
            cross_checks,
            tried: Vec::new(),
            seen_at: None,
        })
    }

    /// The scan to make now for `job`, which is the one that saw nothing.
    pub fn next_scan(&self, job: &Job) -> (Job, Purpose) {
        match (self.seen_at.clone(), self.cross_checks.first()) {
            (Some(seen_at), _) => (job.clone(), Purpose::ResultAfterCrossCheck { seen_at }),
            (None, Some(task)) => (Job::new(task.clone(), &job.rule), Purpose::CrossCheck),
            (None, None) => (job.clone(), Purpose::Result),
        }
    }

    pub fn cross_check_saw_a_field(&mut self) {
        self.seen_at = self.cross_checks.first().map(place_in_words);
    }

    /// Fails, with why the scan must be held, if that was the last one.
    pub fn cross_check_saw_nothing(&mut self) -> Result<(), String> {
        if !self.cross_checks.is_empty() {
            let task = self.cross_checks.remove(0);
            self.tried.push(place_in_words(&task));
        }
        if !self.cross_checks.is_empty() {
            return Ok(());
        }
        Err(format!(
            "{}; there is none at {} either, so the transmitter seems to be dead",
            self.reason,
            self.tried.join(" or at ")
        ))
    }
}

fn place_in_words(task: &Task) -> String {
    let (exposure, position) = task.place().unwrap_or_default();
    format!("{exposure}, {position}")
}

/// The most that this antenna has given alone at the task's place, in its range and power state.
fn highest_seen(context: StepContext<'_>, task: &Task) -> f64 {
    let range = |task: &Task| {
        let channel = task.signal.channel;
        (
            channel.is_2_4_ghz(),
            channel.is_6_ghz(),
            channel.is_bluetooth(),
        )
    };
    let is_alike = |other: &Task| {
        (&other.antenna, &other.state, other.place()) == (&task.antenna, &task.state, task.place())
            && range(other) == range(task)
            && other.with.is_empty()
    };
    let results = context.log.recorded.iter().map(|it| &it.measurement);
    let alike = results.filter(|result| is_alike(&result.task));
    alike.filter_map(|it| it.sar_w_kg).fold(0.0, f64::max)
}

/// Area scans of the same transmission elsewhere: where it gave most, or else nearest the antenna.
fn cross_checks(context: StepContext<'_>, task: &Task) -> Vec<Task> {
    let antenna = context.plan.antenna_id(&task.antenna).ok();
    let distance_mm = |at: &Position| {
        antenna
            .and_then(|id| at.distance_mm[id])
            .unwrap_or(f64::MAX)
    };
    let mut found = Vec::new();
    for exposure in &context.plan.exposures {
        for position in &exposure.positions {
            let elsewhere = Task {
                kind: Kind::Area,
                exposure: Some(exposure.name.clone()),
                position: Some(position.name.clone()),
                ..task.clone()
            };
            // Any exposure will do, since the power state goes with the transmission.
            if elsewhere.place() != task.place()
                && context
                    .bench
                    .phantom_for(exposure, &position.name)
                    .is_some()
            {
                let is_known_dead = context
                    .log
                    .latest(&elsewhere)
                    .is_some_and(|recorded| recorded.measurement.sar_w_kg == Some(0.0));
                let seen = highest_seen(context, &elsewhere);
                found.extend((!is_known_dead).then_some((seen, distance_mm(position), elsewhere)));
            }
        }
    }
    found.sort_by(|a, b| b.0.total_cmp(&a.0).then(a.1.total_cmp(&b.1)));
    let likeliest = found.into_iter().take(MOST_CROSS_CHECKS);
    likeliest.map(|(.., task)| task).collect()
}
