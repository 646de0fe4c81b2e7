//! Which results an entry has taken over their limit: a scan, but also a power or a correction.

use std::collections::{BTreeSet, HashMap};

use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::rules::{Assessment, TestPlan};

use crate::daemon::followed::FollowedRun;
use crate::journal::{Entry, EntryId, Event, RunId, RunLog, Store};
use crate::run::Reported;

/// Each result's entry, with its sentence.
type Results = BTreeSet<(EntryId, String)>;

#[derive(Default)]
pub struct OverLimit {
    known: HashMap<RunId, Results>,
}

impl OverLimit {
    /// A sentence for each. `followed` may be ahead of `entry`.
    pub fn news(
        &mut self,
        store: &Store,
        followed: &mut FollowedRun,
        entry: &Entry,
    ) -> Vec<String> {
        if let Event::Measured { measurement, .. } = &entry.event
            && !can_fail(&measurement.task, &followed.log)
        {
            return Vec::new();
        }
        let (log, plan, assessment) = followed.assessed();
        let mut now = results(log, plan, assessment);
        now.retain(|(result, _)| *result <= entry.id);
        let before = self.known.remove(&log.run).or_else(|| {
            let log = RunLog::load_as_of(store, log.run, entry.id.back(1)).ok()?;
            Some(results(&log, plan, &log.assess(plan)))
        });
        let before = before.unwrap_or_default();
        let news = Vec::from_iter(now.difference(&before).map(|(_, text)| text.clone()));
        self.known.insert(log.run, now);
        news
    }
}

/// A large device has thousands of power readings, so only one that scales a scan is assessed.
fn can_fail(task: &Task, log: &RunLog) -> bool {
    if task.kind.is_scan() {
        return task.kind != Kind::Area;
    }
    let mut tasks = log.recorded.iter().map(|it| &it.measurement.task);
    tasks.any(|other| {
        let mut sent = other.transmitters();
        other.kind.is_scan() && sent.any(|it| it == (task.antenna.as_str(), task.signal))
    })
}

fn results(log: &RunLog, plan: &TestPlan, assessment: &Assessment) -> Results {
    let over = assessment.measured.iter().filter_map(|result| {
        let Reported { value, limit, unit } = Reported::over_its_limit(plan, result)?;
        let task = &result.measurement.task;
        let text = format!("OVER THE LIMIT of {limit} {unit}: {task}: reported {value:.3} {unit}");
        Some((log.recorded[result.index].entry, text))
    });
    over.collect()
}
