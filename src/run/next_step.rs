//! Chooses what a run does next, and says when it has ended.

use sarpilot_core::rules::{Progress, Verdict};
use sarpilot_core::schedule::{Action, Job};

use super::advance::Advance;
use super::campaign::{Campaign, Ending, Pace};
use super::errors::StepError;
use super::health::ROLL_CALL_S;
use super::instruments::Instruments;
use super::safety::Needs;
use super::silence::Purpose;
use super::standstill;
use super::step_context::StepContext;
use crate::journal::{Event, RunState};
use crate::suggestion::command;

impl Campaign {
    pub(super) async fn next_step(&mut self, pace: Pace) -> Result<Option<Ending>, StepError> {
        self.session.recorder.writer.store.require_in_place()?;
        if let Some(latch) = self.session.recorder.writer.store.latch()? {
            tracing::warn!(
                "the emergency stop is latched; `{}` releases it",
                command("unlatch")
            );
            let reason = format!("the emergency stop was latched by {}", latch.who);
            return Ok(Some(Ending::new(RunState::Paused, reason)));
        }
        if self.session.instruments.reminder().is_some() {
            self.session.instruments.rf_off().await?;
        }
        let ending = self.choose_and_advance(pace).await?;
        if ending.is_some() {
            self.session.instruments.rf_off_by_hand().await?;
        }
        Ok(ending)
    }

    async fn choose_and_advance(&mut self, pace: Pace) -> Result<Option<Ending>, StepError> {
        self.refresh()?;
        self.health
            .roll_call(&mut self.session, &self.log.equipment)
            .await?;
        self.refresh()?;
        if let Some(reading) = self.next_reading() {
            return self.work_towards(&reading, pace).await;
        }
        let progress = self.progress();
        let is_complete = progress.rules.required.is_empty();
        if self.stops_on_fail && progress.rules.has_failed && !is_complete {
            return Ok(Some(Ending::new(
                RunState::Blocked,
                "stopped at the first result over the limit, as asked",
            )));
        }
        // The list of runs shows a failure at once, not only when the run ends.
        let verdict = match progress.rules.has_failed {
            true => Verdict::Fail,
            false => Verdict::Incomplete,
        };
        let verdict = verdict.name().to_owned();
        if !is_complete && self.log.verdict.as_ref() != Some(&verdict) {
            self.session.record(&Event::Assessed { verdict })?;
        }
        let (ready, suspended): (Vec<Job>, Vec<Job>) = self
            .unheld_jobs(&progress.rules)?
            .into_iter()
            .partition(|job| self.health.allows(&job.task));
        let Some(action) = self.choose(ready, progress).await? else {
            if suspended.is_empty() {
                park(&mut self.session.instruments).await;
                return Ok(Some(self.standstill()));
            }
            let absences = self.health.absences().join("\n");
            return Ok(self.wait(absences, ROLL_CALL_S).await);
        };
        self.work_towards(&action, pace).await
    }

    async fn work_towards(
        &mut self,
        action: &Action,
        pace: Pace,
    ) -> Result<Option<Ending>, StepError> {
        (self.session.recorder.dialogue).works_towards(action, self.log.last_entry);
        let silence = self.recovery.silence.as_ref();
        let (next, purpose) = match (action, silence) {
            (Action::Measure(job), Some(silence)) if silence.task == job.task => {
                let (job, purpose) = silence.next_scan(job);
                (Action::Measure(job), purpose)
            }
            _ => (action.clone(), Purpose::Result),
        };
        let bench = self.session.context().bench.clone();
        let advance = Advance {
            session: &mut self.session,
            context: StepContext::new(&self.plan, &bench, &self.log),
            health: &mut self.health,
            renewals: &mut self.recovery.renewals,
            cache: &mut self.cache,
        };
        if !advance.towards(&next, &purpose).await? {
            return Ok(None);
        }
        if let (Purpose::CrossCheck, Some(silence)) = (purpose, &mut self.recovery.silence) {
            silence.cross_check_saw_a_field();
            return Ok(None);
        }
        self.intent = None;
        self.recovery.succeeded();
        let stepped = pace == Pace::OneStep && matches!(action, Action::Measure(_));
        if !stepped {
            return Ok(None);
        }
        self.refresh()?;
        Ok(Some(match self.assessment().complete {
            true => self.standstill(),
            false => Ending::new(RunState::Paused, "after a single step"),
        }))
    }

    /// What the rules require or a person asked to have read again, less what is held.
    fn unheld_jobs(&mut self, progress: &Progress) -> Result<Vec<Job>, StepError> {
        let required = progress
            .required
            .iter()
            .filter(|step| step.held.is_none() && !self.log.holds.contains_key(&step.task))
            .map(Job::required);
        let out_of_range = progress.readings_out_of_range.iter();
        let again = out_of_range
            .map(|&index| &self.log.recorded[index])
            .filter(|reading| {
                reading.entry < self.log.released
                    && !self.log.holds.contains_key(&reading.measurement.task)
            });
        let again = again.map(|reading| Job::new(reading.measurement.task.clone(), "R3"));
        let (context, now) = (self.step_context(), self.session.context().now());
        let mut jobs = Vec::new();
        for job in again.chain(required) {
            let gap = self.reach.gap(context.plan, context.bench, &job.task);
            match (gap.map(|gap| gap.to_string())).or_else(|| context.obstacle(&job, now)) {
                Some(reason) => drop(self.session.record(&Event::Held {
                    task: job.task,
                    reason,
                })?),
                None => jobs.push(job),
            }
        }
        self.refresh()?;
        Ok(jobs)
    }

    fn standstill(&self) -> Ending {
        standstill::ending(self.step_context())
    }
}

/// Lifts the probe clear, unless an interlock forbids it: the run need not wait for that.
async fn park(instruments: &mut Instruments) {
    if !instruments.probe_down {
        return;
    }
    let safety = instruments.safety.clone();
    let park = async {
        instruments.park().await;
        Ok(())
    };
    if let Err(error) = safety.watch_over(Needs::default(), park).await {
        tracing::warn!(%error, "the probe was not lifted clear");
    }
}
