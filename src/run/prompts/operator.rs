//! The executor's side of a prompt: it is posted in the journal, and its answer awaited there.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use async_trait::async_trait;
use sarpilot_core::rules::{self, TestPlan};
use sarpilot_core::schedule::Action;
use sarpilot_drivers::{Answer, Cause, Error, Operator, Placement, Prompt, Request};

use super::folder::WatchedFolder;
use super::{Dialogue, form};
use crate::dry_run;
use crate::journal::{Author, EntryId, Event, FileKind, Form, PendingPrompt, RunLog, StoreError};
use crate::run::writer::JournalWriter;
use crate::run::{BenchContext, Live};

const POLL: Duration = Duration::from_millis(50);
const PAGE: u32 = 500;

pub(in crate::run) struct JournalOperator {
    pub writer: JournalWriter,
    pub context: BenchContext,
    pub live: Live,
    pub dialogue: Dialogue,
    /// `None` outside a run. The log is brought up to date for each prompt.
    pub run: Option<(Mutex<RunLog>, Arc<TestPlan>)>,
}

#[async_trait]
impl Operator for JournalOperator {
    async fn ask(&self, mut prompt: Prompt) -> sarpilot_drivers::Result<Answer> {
        if let Request::Place {
            placement: Placement::Dipole { calibration_mhz },
        } = prompt.request
            && self.context.bench.generator.is_some()
        {
            prompt.request = Request::Dipole { calibration_mhz };
            prompt.text = format!(
                "Put the {calibration_mhz} MHz dipole under the flat phantom, on the generator's cable"
            );
        }
        if self.is_needless(&prompt).map_err(journal_failure)? {
            return self.dialogue.withdraw().await;
        }
        let simulated_bench = self.context.simulated_bench.as_deref();
        if let Some(simulated_bench) = simulated_bench.filter(|it| it.prompts_people()) {
            simulated_bench.rehearse(&mut prompt).await?;
        }
        if let Some(address) = self.context.bench.simulated_operator {
            dry_run::rehearse_at(address, &mut prompt).await?;
        }
        // Before the prompt shows, so that no file that follows it is taken for an old one.
        let folder = match (&self.context.bench.plot_folder, &prompt.request) {
            (Some(path), Request::Scan { .. }) => Some(WatchedFolder::open(path).await),
            _ => None,
        };
        let posted = self.post(prompt).map_err(journal_failure)?;
        let shown = Shown::new(&self.live, posted.clone());
        let answer = match simulated_bench {
            Some(simulated_bench) if !simulated_bench.prompts_people() => {
                let answer = simulated_bench.attend(&posted.prompt).await?;
                let event = Event::Answered {
                    prompt: posted.id,
                    answer: answer.clone(),
                    origin: None,
                    liquid: None,
                    echo: Vec::new(),
                };
                self.writer
                    .write("simulated operator", &event, None, &[])
                    .map_err(journal_failure)?;
                Some(answer)
            }
            _ => (self.wait_for_answer(&posted, folder).await).map_err(journal_failure)?,
        };
        drop(shown);
        match answer {
            Some(answer) => Ok(answer),
            None => self.dialogue.withdraw().await,
        }
    }
}

impl JournalOperator {
    fn current_run(&self) -> Result<Option<(MutexGuard<'_, RunLog>, &TestPlan)>, StoreError> {
        let Some((log, plan)) = &self.run else {
            return Ok(None);
        };
        let mut log = log.lock().unwrap_or_else(PoisonError::into_inner);
        log.refresh(&self.writer.store)?;
        Ok(Some((log, plan)))
    }

    /// A prompt that was open before a restart keeps its id.
    fn post(&self, mut prompt: Prompt) -> Result<PendingPrompt, StoreError> {
        let run = self.current_run()?;
        let step = self.dialogue.step().clone();
        let known = run.as_ref().map(|(log, plan)| (&**log, *plan));
        let form = form::of(&mut prompt, &step, &self.context.bench, known);
        if let Some(open) = known.and_then(|(log, _)| log.prompt.as_ref())
            && open.prompt.request == prompt.request
            && (open.form.details == form.details || open.form == Form::plain(&open.prompt))
        {
            return Ok(open.clone());
        }
        let event = Event::Prompted {
            prompt: Box::new(prompt.clone()),
            form: Some(Box::new(form.clone())),
        };
        let id = self.writer.write(&self.writer.who, &event, None, &[])?;
        Ok(PendingPrompt::new(id, prompt, Some(form)))
    }

    /// Whether a correction since the step was chosen has taken its reason away.
    fn is_needless(&self, prompt: &Prompt) -> Result<bool, StoreError> {
        let intent = self.dialogue.step().intent.clone();
        let Some(((intent, as_of), (log, plan))) = intent.zip(self.current_run()?) else {
            return Ok(false);
        };
        if log.corrected <= as_of {
            return Ok(false);
        }
        let progress = rules::progress(plan, &log.measurements());
        let is_wanted = match &intent {
            _ if log.restarted > as_of || progress.required.is_empty() => false,
            Action::Check(_) => true,
            // The scheduler may choose it again, but what is being measured must not be lost.
            Action::Measure(job) if job.ahead => !prompt.fields.is_empty(),
            Action::Measure(job) => {
                let required = progress.required.iter().filter(|step| step.held.is_none());
                let again = progress.readings_out_of_range.iter();
                let again = again.map(|&index| &log.recorded[index].measurement.task);
                (required.map(|step| &step.task).chain(again)).any(|task| *task == job.task)
            }
        };
        Ok(!is_wanted)
    }

    /// Says whether it was still open. An answer that came first stands.
    fn withdraw(&self, prompt: EntryId) -> Result<bool, StoreError> {
        let Some((mut log, _)) = self.current_run()? else {
            return Ok(false);
        };
        self.writer.store.change_run(log.run, |journal| {
            log.catch_up(journal)?;
            let is_open = log.prompt.as_ref().is_some_and(|open| open.id == prompt);
            if is_open {
                let mut author = Author::person(&self.writer.who);
                author.at = self.context.now();
                journal.append(&author, &Event::Withdrawn { prompt })?;
            }
            Ok(is_open)
        })
    }

    /// `None` if the prompt was withdrawn.
    async fn wait_for_answer(
        &self,
        posted: &PendingPrompt,
        folder: Option<WatchedFolder>,
    ) -> Result<Option<Answer>, StoreError> {
        let mut folder = folder.filter(|_| posted.form.takes == Some(FileKind::Plot));
        // A correction may have come while the prompt was being prepared.
        let (mut seen, mut is_corrected) = (posted.id, true);
        loop {
            self.writer.store.require_in_place()?;
            for entry in self.writer.store.tail(seen, PAGE)? {
                seen = entry.id;
                match entry.event {
                    Event::Answered {
                        prompt,
                        answer,
                        origin,
                        liquid,
                        ..
                    } if prompt == posted.id => {
                        if origin.is_some() {
                            let mut step = self.dialogue.step();
                            (step.origin, step.liquid_given) = (origin, liquid.map(|it| *it));
                        }
                        return Ok(Some(answer));
                    }
                    Event::Queried {
                        prompt, queries, ..
                    } if prompt == posted.id => {
                        if let Some(shown) = &mut self.live.state().prompt {
                            shown.queries = queries;
                        }
                    }
                    Event::Corrected { .. } => is_corrected = true,
                    _ => {}
                }
            }
            if std::mem::take(&mut is_corrected)
                && self.is_needless(&posted.prompt)?
                && self.withdraw(posted.id)?
            {
                return Ok(None);
            }
            if let Some(folder) = &mut folder {
                folder.look(&self.writer, posted.id).await?;
            }
            tokio::time::sleep(POLL).await;
        }
    }
}

fn journal_failure(error: StoreError) -> Error {
    Error::new("operator", Cause::Refused(error.to_string()))
}

/// Keeps a prompt on display until its wait ends, also by being cancelled.
struct Shown<'a>(&'a Live);

impl<'a> Shown<'a> {
    fn new(live: &'a Live, prompt: PendingPrompt) -> Self {
        live.state().prompt = Some(prompt);
        Self(live)
    }
}

impl Drop for Shown<'_> {
    fn drop(&mut self) {
        self.0.prompt_ended();
    }
}
