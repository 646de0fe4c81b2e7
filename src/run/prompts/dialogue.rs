//! What the executor and its prompts know of each other. A driver asks without knowing the step.

use std::borrow::Cow;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use sarpilot_core::measurement::Task;
use sarpilot_core::schedule::Action;
use tokio::sync::Notify;

use super::values::note_origin;
use crate::journal::{EntryId, Event, LiquidCheck, Origin};

#[derive(Clone, Default)]
pub(in crate::run) struct Dialogue {
    step: Arc<Mutex<Step>>,
    withdrawn: Arc<Notify>,
}

#[derive(Clone, Default)]
pub(super) struct Step {
    /// What the run works towards, and the last entry that it knew when it chose that.
    pub intent: Option<(Action, EntryId)>,
    /// What is being measured now: one task, or a table's.
    pub tasks: Vec<Task>,
    /// The next placement is only to be confirmed.
    pub confirms: bool,
    /// The gap that a manual placement was given.
    pub separation_mm: Option<f64>,
    pub liquid_file: Option<LiquidCheck>,
    /// Of the latest values that a person gave for a scan or a check.
    pub origin: Option<Origin>,
    /// The check that their file of the liquid gave.
    pub liquid_given: Option<LiquidCheck>,
}

impl Dialogue {
    pub(super) fn step(&self) -> MutexGuard<'_, Step> {
        self.step.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn works_towards(&self, intent: &Action, as_of: EntryId) {
        *self.step() = Step {
            intent: Some((intent.clone(), as_of)),
            ..Step::default()
        };
    }

    pub fn measures<'a>(&self, tasks: impl IntoIterator<Item = &'a Task>) {
        self.step().tasks = tasks.into_iter().cloned().collect();
    }

    pub fn begins_a_manual_step(&self, separation_mm: Option<f64>) {
        *self.step() = Step {
            separation_mm,
            ..Step::default()
        };
    }

    pub fn confirms_the_placement(&self) {
        self.step().confirms = true;
    }

    /// Drops `step`, and gives `None`, if a correction leaves its prompt without a purpose.
    pub async fn unless_withdrawn<T>(&self, step: impl Future<Output = T>) -> Option<T> {
        struct Ends<'a>(&'a Dialogue);
        impl Drop for Ends<'_> {
            fn drop(&mut self) {
                *self.0.step() = Step::default();
            }
        }
        let _ends = Ends(self);
        tokio::select! {
            biased;
            () = self.withdrawn.notified() => None,
            done = step => Some(done),
        }
    }

    /// Never returns, since the step is dropped.
    pub(super) async fn withdraw<T>(&self) -> T {
        self.withdrawn.notify_one();
        std::future::pending().await
    }

    /// A scan's entry, with where a person took its values from.
    pub fn with_origin<'a>(&self, event: &'a Event) -> Cow<'a, Event> {
        let is_of_a_scan = match event {
            Event::Measured { measurement, .. } => measurement.task.kind.is_scan(),
            _ => matches!(event, Event::SystemChecked { .. } | Event::Rejected { .. }),
        };
        let Some(origin) = self.step().origin.take_if(|_| is_of_a_scan) else {
            return Cow::Borrowed(event);
        };
        let mut event = event.clone();
        note_origin(&mut event, origin);
        Cow::Owned(event)
    }
}
