//! Where a run stands, folded from its entries.

use std::collections::BTreeMap;
use std::sync::Arc;

use jiff::SignedDuration;
use sarpilot_core::measurement::{Measurement, Task};
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_core::rules::{self, Assessment, TestPlan};
use sarpilot_drivers::{Placement, Prompt, Request};
use serde::{Deserialize, Serialize};

use super::append::RunTransaction;
use super::handling::Handling;
use super::{
    BenchChoice, Entry, EntryId, Equipment, Event, Form, LiquidCheck, Provenance, RunId, RunSetup,
    RunState, Store, StoreError, SystemCheck, Tally,
};
use crate::input::results;
use crate::input::text::one_line;
use crate::role::Role;

/// A clock that goes back further would make old checks look fresh, so they are made again.
const HARMLESS_CLOCK_STEP: SignedDuration = SignedDuration::from_mins(1);

/// A measurement that stands.
#[derive(Debug, Clone)]
pub struct Recorded {
    pub entry: EntryId,
    pub measurement: Measurement,
    /// `None` if it was entered by hand.
    pub provenance: Option<Provenance>,
}

#[derive(Debug, Clone)]
pub struct Hold {
    pub reason: String,
    pub skipped: bool,
    entry: EntryId,
}

#[derive(Debug, Clone)]
pub struct Checked<T> {
    pub entry: EntryId,
    pub check: T,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, utoipa::ToSchema)]
pub struct PendingPrompt {
    #[schema(value_type = i64)]
    pub id: EntryId,
    /// `text`, `request`, and the `fields` to fill in: `name`, `label`, `min`, `max`, `required`.
    #[schema(value_type = Object)]
    pub prompt: Prompt,
    /// For people: `title`, `details` with `label` and `value`, `notes`, the fields that are
    /// `asked`, and the kind of file that it `takes`.
    #[serde(default)]
    #[schema(value_type = Object)]
    pub form: Form,
    /// Why the latest values or file were not taken.
    #[serde(default)]
    pub queries: Vec<String>,
}

impl PendingPrompt {
    /// A prompt of an earlier release has no form.
    pub fn new(id: EntryId, prompt: Prompt, form: Option<Form>) -> Self {
        Self {
            id,
            form: form.unwrap_or_else(|| Form::plain(&prompt)),
            prompt,
            queries: Vec::new(),
        }
    }
}

#[derive(Debug, Clone)]
pub struct RunLog {
    pub run: RunId,
    /// With the bench profile that is now in force.
    pub setup: RunSetup,
    pub state: RunState,
    pub reason: String,
    /// As last journalled. Only [`Self::assess`] gives the verdict under today's rules.
    pub verdict: Option<String>,
    /// Oldest first, without the voided ones, and with acceptances applied. Shared, so that a
    /// copy of the log is cheap.
    pub recorded: Arc<Vec<Recorded>>,
    /// The latest entry that changed `recorded`.
    pub results_changed: EntryId,
    pub holds: BTreeMap<Task, Hold>,
    pub liquid_checks: BTreeMap<CalibrationPoint, Checked<LiquidCheck>>,
    pub system_checks: BTreeMap<CalibrationPoint, Checked<SystemCheck>>,
    pub equipment: Vec<Equipment>,
    pub prompt: Option<PendingPrompt>,
    /// A person was asked to feed a dipole, and has placed nothing else since.
    pub dipole_fed_by_hand: bool,
    pub handling: Handling,
    pub tally: Tally,
    /// The latest entry that asked for held work to be tried again, or 0.
    pub released: EntryId,
    /// The latest correction, and the latest one that restarts the step under way, or 0.
    pub corrected: EntryId,
    pub restarted: EntryId,
    pub last_entry: EntryId,
}

impl RunLog {
    pub fn load(store: &Store, run: RunId) -> Result<Self, StoreError> {
        Self::load_as_of(store, run, EntryId::END)
    }

    /// As the run stood when `last` was the journal's newest entry.
    pub fn load_as_of(store: &Store, run: RunId, last: EntryId) -> Result<Self, StoreError> {
        let entries = store.entries(run, EntryId::START)?.into_iter();
        let mut entries = entries.take_while(|entry| entry.id <= last);
        let Some(Entry {
            id,
            event: Event::Submitted { setup },
            ..
        }) = entries.next()
        else {
            return Err(StoreError::NoRun(run));
        };
        let mut log = Self {
            run,
            setup: *setup,
            state: RunState::Queued,
            reason: String::new(),
            verdict: None,
            recorded: Arc::default(),
            results_changed: id,
            holds: BTreeMap::new(),
            liquid_checks: BTreeMap::new(),
            system_checks: BTreeMap::new(),
            equipment: Vec::new(),
            prompt: None,
            dipole_fed_by_hand: false,
            handling: Handling::default(),
            tally: Tally::default(),
            released: EntryId::START,
            corrected: EntryId::START,
            restarted: EntryId::START,
            last_entry: id,
        };
        entries.for_each(|entry| log.apply(entry));
        Ok(log)
    }

    /// Takes in what has been written since, by this process or another.
    pub fn refresh(&mut self, store: &Store) -> Result<(), StoreError> {
        for entry in store.entries(self.run, self.last_entry)? {
            self.apply(entry);
        }
        Ok(())
    }

    /// As [`Self::refresh`], where nothing more can be written before the caller's own entries.
    pub fn catch_up(&mut self, journal: &RunTransaction<'_>) -> Result<(), StoreError> {
        for entry in journal.entries(self.last_entry)? {
            self.apply(entry);
        }
        Ok(())
    }

    pub fn measurements(&self) -> Vec<Measurement> {
        self.recorded
            .iter()
            .map(|recorded| recorded.measurement.clone())
            .collect()
    }

    pub fn results_csv(&self) -> String {
        let write = if self.setup.simulated {
            results::write_simulated_csv
        } else {
            results::write_csv
        };
        write(&self.measurements())
    }

    /// The measurement of this task that counts: the latest.
    pub fn latest(&self, task: &Task) -> Option<&Recorded> {
        self.recorded
            .iter()
            .rfind(|recorded| recorded.measurement.task == *task)
    }

    /// The rules' assessment, with the bench's own holds on its required steps.
    pub fn assess(&self, device: &TestPlan) -> Assessment {
        let mut assessment = rules::assess(device, &self.measurements());
        assessment.hold(|step| self.holds.get(&step.task).map(|hold| hold.reason.clone()));
        assessment
    }

    /// The results that are out of range (rule R3) or doubtful (rule R5), and not accepted.
    pub fn unaccepted(&self, assessment: &Assessment) -> impl Iterator<Item = &Recorded> {
        let open = assessment
            .measured
            .iter()
            .filter(|result| result.awaits_acceptance());
        open.map(|measured| &self.recorded[measured.index])
    }

    /// Of those, the power readings, which the bench takes again on request. A scan is voided first.
    pub fn readings_to_retake(&self, assessment: &Assessment) -> impl Iterator<Item = &Recorded> {
        self.unaccepted(assessment)
            .filter(|result| !result.measurement.task.kind.is_scan())
    }

    pub fn apply(&mut self, entry: Entry) {
        let Entry {
            id,
            who,
            tally,
            event,
            ..
        } = entry;
        self.last_entry = id;
        self.tally = tally.unwrap_or(self.tally);
        self.handling.note(&event, self.prompt.as_ref());
        if self.ends_prompt(&event, tally.is_some())
            && let Some(ended) = self.prompt.take()
            && let (Event::Answered { .. }, Request::Place { placement }) =
                (&event, ended.prompt.request)
        {
            // A manual step's placement has no `Placed` entry.
            self.dipole_fed_by_hand = matches!(placement, Placement::Dipole { .. });
        }
        match event {
            Event::State {
                state,
                reason,
                verdict,
            } => (self.state, self.reason, self.verdict) = (state, reason, verdict),
            Event::Assessed { verdict } => self.verdict = Some(verdict),
            Event::BenchChanged { profile } => {
                self.setup.bench = BenchChoice::Real { profile };
                // The sample is the run's, not the bench's.
                self.equipment.retain(|known| {
                    Role::RADIOS
                        .iter()
                        .any(|role| known.role.starts_with(role.name()))
                });
                self.liquid_checks.clear();
                self.system_checks.clear();
            }
            // A dry run has a clock of its own.
            Event::ClockWentBack { from, to }
                if from.duration_since(to) > HARMLESS_CLOCK_STEP
                    && matches!(self.setup.bench, BenchChoice::Real { .. }) =>
            {
                self.liquid_checks.clear();
                self.system_checks.clear();
            }
            Event::Connected { equipment, .. } => self.equipment = equipment,
            Event::Measured {
                measurement,
                provenance,
            } => self.record(id, measurement, Some(provenance)),
            Event::Entered { measurement, .. } => self.record(id, measurement, None),
            Event::LiquidChecked { check } => {
                self.liquid_checks
                    .insert(check.calibration_mhz, Checked { entry: id, check });
            }
            Event::SystemChecked { check } => {
                self.system_checks
                    .insert(check.calibration_mhz, Checked { entry: id, check });
            }
            Event::Held { task, reason } => {
                self.holds.insert(
                    task,
                    Hold {
                        reason,
                        skipped: false,
                        entry: id,
                    },
                );
            }
            Event::Skipped { task, reason } => {
                let reason = format!("skipped by {who}: {}", one_line(&reason));
                self.holds.insert(
                    task,
                    Hold {
                        reason,
                        skipped: true,
                        entry: id,
                    },
                );
            }
            Event::Released { skips_too } => {
                self.released = id;
                self.holds.retain(|_, hold| hold.skipped && !skips_too);
            }
            Event::Accepted { entry, reason } => {
                if let Some(recorded) = self.recorded_mut().iter_mut().find(|r| r.entry == entry) {
                    recorded.measurement = recorded.measurement.clone().accepted(&who, &reason);
                }
            }
            Event::Voided { entry, .. } => self
                .recorded_mut()
                .retain(|recorded| recorded.entry != entry),
            Event::Placed { placement } => {
                self.dipole_fed_by_hand &= matches!(placement, Placement::Dipole { .. });
            }
            Event::Prompted { prompt, form } => {
                self.dipole_fed_by_hand |= matches!(
                    prompt.request,
                    Request::Place {
                        placement: Placement::Dipole { .. }
                    }
                );
                self.prompt = Some(PendingPrompt::new(id, *prompt, form.map(|form| *form)));
            }
            Event::Queried {
                prompt, queries, ..
            } => {
                if let Some(open) = self.prompt.as_mut().filter(|open| open.id == prompt) {
                    open.queries = queries;
                }
            }
            Event::Corrected {
                entry,
                replacement: Some(replacement),
                restarts_step,
                ..
            } => {
                self.corrected = id;
                if restarts_step {
                    self.restarted = id;
                }
                self.replace(entry, *replacement);
            }
            _ => {}
        }
    }

    fn replace(&mut self, entry: EntryId, replacement: Event) {
        let (measurement, provenance) = match replacement {
            Event::Measured {
                measurement,
                provenance,
            } => (measurement, Some(provenance)),
            Event::Entered { measurement, .. } => (measurement, None),
            Event::LiquidChecked { check } => {
                if let Some(kept) = self.liquid_checks.values_mut().find(|it| it.entry == entry) {
                    kept.check = check;
                }
                return self.release_scans_held_since(entry);
            }
            Event::SystemChecked { check } => {
                if let Some(kept) = self.system_checks.values_mut().find(|it| it.entry == entry) {
                    kept.check = check;
                }
                return self.release_scans_held_since(entry);
            }
            _ => return,
        };
        if let Some(kept) = self.recorded_mut().iter_mut().find(|it| it.entry == entry) {
            (kept.measurement, kept.provenance) = (measurement, provenance);
        }
    }

    /// The executor holds them again if the corrected check still fails.
    fn release_scans_held_since(&mut self, check: EntryId) {
        self.holds
            .retain(|task, hold| hold.skipped || hold.entry < check || !task.kind.is_scan());
    }

    fn recorded_mut(&mut self) -> &mut Vec<Recorded> {
        self.results_changed = self.last_entry;
        Arc::make_mut(&mut self.recorded)
    }

    fn record(&mut self, entry: EntryId, measurement: Measurement, provenance: Option<Provenance>) {
        self.holds.remove(&measurement.task);
        self.recorded_mut().push(Recorded {
            entry,
            measurement,
            provenance,
        });
    }

    /// A prompt outlives a restart, but not the step that raised it. Only the executor's own
    /// entries carry a tally.
    fn ends_prompt(&self, event: &Event, by_the_executor: bool) -> bool {
        match event {
            Event::Answered { prompt, .. } | Event::Withdrawn { prompt } => {
                self.prompt.as_ref().is_some_and(|p| p.id == *prompt)
            }
            Event::State { state, .. } => {
                !matches!(state, RunState::Running | RunState::Interrupted)
            }
            // An amendment cuts no step, so the executor still waits for its answer.
            Event::Skipped { .. } => by_the_executor,
            Event::Measured { .. }
            | Event::Placed { .. }
            | Event::Held { .. }
            | Event::Fault { .. }
            | Event::Manual { .. } => true,
            _ => false,
        }
    }
}
