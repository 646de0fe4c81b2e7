//! Drives a run until it ends, and leaves the bench safe on every way out.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures_util::FutureExt;
use sarpilot_core::rules::{Assessment, TestPlan, Verdict};
use sarpilot_core::schedule::Action;
use sarpilot_drivers::Placement;

use super::choice::ChoiceCache;
use super::health::InstrumentHealth;
use super::placement::{Interruption, note_interruption};
use super::reach::Reach;
use super::recovery::Recovery;
use super::safety::Scope;
use super::step_context::StepContext;
use super::{
    BenchContext, BenchSession, Control, INTERNAL_ERROR, Interrupt, Options, Refusal, samples,
};
use crate::journal::{Event, Person, RunId, RunLog, RunState, Store, StoreError};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Pace {
    ToTheEnd,
    /// One measurement, with the checks and the placement that it needs.
    OneStep,
}

/// How a stretch of a run ended.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Ending {
    pub state: RunState,
    pub reason: String,
}

impl Ending {
    pub(super) fn new(state: RunState, reason: impl ToString) -> Self {
        Self {
            state,
            reason: reason.to_string(),
        }
    }
}

/// The caller holds the run's [`Lock`](super::Lock), and the bench's.
pub struct Campaign {
    pub session: BenchSession,
    pub(super) plan: Arc<TestPlan>,
    pub(super) log: RunLog,
    pub(super) patient: bool,
    pub(super) health: InstrumentHealth,
    pub(super) reach: Arc<Reach>,
    pub(super) recovery: Recovery,
    pub(super) cache: ChoiceCache,
    /// What is being worked towards, through its checks and its placement.
    pub(super) intent: Option<Action>,
    /// A run that has failed before this stretch is not stopped for it again.
    pub(super) stops_on_fail: bool,
    fresh_from_outside: bool,
}

impl Campaign {
    pub fn open(
        store: &Store,
        run: RunId,
        context: BenchContext,
        options: &Options,
    ) -> Result<Self, Refusal> {
        let log = RunLog::load(store, run)?;
        let plan = Arc::new(log.setup.test_plan()?);
        // A run that has results goes on: what the test mode lacks is held, and can be entered.
        match log.recorded.is_empty() {
            true => super::preflight(&plan, &context)?,
            false => super::obstacles::require_equipment(&plan, &context)?,
        }
        let subject = Some((log.clone(), plan.clone()));
        Ok(Self {
            reach: Arc::new(Reach::of(&context.bench)?),
            session: BenchSession::open(context, store.clone(), subject, options)?,
            plan,
            log,
            patient: options.patient,
            health: InstrumentHealth::default(),
            recovery: Recovery::default(),
            cache: ChoiceCache::default(),
            intent: None,
            stops_on_fail: false,
            fresh_from_outside: true,
        })
    }

    pub fn plan(&self) -> &Arc<TestPlan> {
        &self.plan
    }

    /// As of the end of the last stretch.
    pub fn log(&self) -> &RunLog {
        &self.log
    }

    pub fn assessment(&self) -> Assessment {
        self.log.assess(&self.plan)
    }

    /// Works until the run is finished, blocked or interrupted, and journals which.
    pub async fn drive(&mut self, control: &Control, pace: Pace) -> Ending {
        self.session.obey(control);
        let mut begun = false;
        let (mut ending, scope) = loop {
            let work = async {
                if !begun && let Some(ending) = self.begin().await? {
                    return Ok(ending);
                }
                begun = true;
                self.work(pace).await
            };
            let outcome = tokio::select! {
                biased;
                order = control.next() => Err(order),
                worked = AssertUnwindSafe(work).catch_unwind() => Ok(worked),
            };
            let failed = |why: String| (Ending::new(RunState::Blocked, why), Scope::Everything);
            let order = match outcome {
                Ok(Ok(Ok(ending))) => break (ending, Scope::Step),
                Ok(Ok(Err(error))) => break failed(error.to_string()),
                Ok(Err(_)) => {
                    break failed(INTERNAL_ERROR.to_owned());
                }
                Err(order) => order,
            };
            let scope = order.scope();
            match self.carry_out(order, control).await {
                Ok(None) => {}
                Ok(Some(ending)) => break (ending, scope),
                Err(error) => break failed(error.to_string()),
            }
        };
        for failure in self.session.instruments.make_safe(scope).await {
            tracing::error!(%failure, "a stop was not confirmed");
            ending.reason += &format!("\nA stop was not confirmed, so check the bench: {failure}");
        }
        if let Some(reminder) = self.session.instruments.reminder() {
            ending.reason += &format!("\n{reminder}");
        }
        if self.refresh().is_ok() && self.log.dipole_fed_by_hand {
            ending.reason += "\nSwitch off the dipole's feed: sarpilot cannot.";
            // They must be asked to feed it again, or the next check would find no signal.
            let placement = &mut self.session.instruments.placement;
            placement.take_if(|placed| matches!(placed, Placement::Dipole { .. }));
        }
        ending.reason = ending.reason.trim().to_owned();
        match self.end(&ending) {
            Ok(()) => ending,
            Err(error) if ending.reason.contains(&error.to_string()) => ending,
            Err(error) => Ending::new(
                RunState::Blocked,
                format!("{}\n{error}", ending.reason).trim(),
            ),
        }
    }

    /// `None` if the run goes on.
    async fn carry_out(
        &mut self,
        order: Interrupt,
        control: &Control,
    ) -> Result<Option<Ending>, StoreError> {
        let (state, reason) = match order {
            Interrupt::Suspend => return self.suspend(control).await.map(|()| None),
            Interrupt::Skip { who, reason } => return self.skip(&who, reason).await.map(|()| None),
            Interrupt::Pause { who } => (RunState::Paused, format!("paused by {who}")),
            Interrupt::Shutdown => (
                RunState::Interrupted,
                "its process was told to end".to_owned(),
            ),
            Interrupt::Abort { who, reason } => {
                (RunState::Aborted, format!("aborted by {who}: {reason}"))
            }
            Interrupt::EmergencyStop => (RunState::Paused, "emergency stop".to_owned()),
        };
        Ok(Some(Ending::new(state, reason)))
    }

    async fn suspend(&mut self, control: &Control) -> Result<(), StoreError> {
        self.session.instruments.make_safe(Scope::Step).await;
        note_interruption(&mut self.session.instruments, Interruption::Suspension);
        // A process that is suspended while it writes would keep the store locked.
        control.until_continued().await;
        let event = Event::Fault {
            instrument: "process".to_owned(),
            message: "it was suspended, so the step under way is redone".to_owned(),
        };
        self.session.record(&event).map(drop)
    }

    async fn begin(&mut self) -> Result<Option<Ending>, StoreError> {
        // Before anything can fail: a dead process may have left the device transmitting.
        let scope = match std::mem::take(&mut self.fresh_from_outside) {
            true => Scope::Everything,
            false => Scope::Step,
        };
        let unconfirmed = self.session.instruments.make_safe(scope).await;
        self.refresh()?;
        self.session.recall(&self.log);
        samples::recall(&mut self.session, &self.plan, &self.log).await;
        self.session
            .recorder
            .start_stopwatch(&self.session.instruments, self.log.tally);
        let roles = self.session.instruments.safety.roles();
        self.health = InstrumentHealth::default();
        self.health.doubt(roles);
        self.recovery = Recovery::default();
        let verdict = self.assessment().verdict;
        self.stops_on_fail = self.log.setup.stop_on_fail && verdict != Verdict::Fail;
        let out_of_reach = self
            .reach
            .notices(&self.plan, &self.session.context().bench);
        self.record_state(RunState::Running, &out_of_reach.join("\n"), verdict)?;
        for notice in out_of_reach {
            tracing::warn!("{notice}");
        }
        for failure in unconfirmed {
            tracing::warn!(%failure, "a stop was not confirmed");
        }
        if let Err(error) = self
            .health
            .roll_call(&mut self.session, &self.log.equipment)
            .await
        {
            return Ok(Some(Ending::new(RunState::Blocked, error)));
        }
        // Whoever has just typed the command wants to hear of a loose cable now.
        let absences = self.health.absences();
        Ok((!self.patient && !absences.is_empty())
            .then(|| Ending::new(RunState::Blocked, absences.join("\n"))))
    }

    async fn work(&mut self, pace: Pace) -> Result<Ending, StoreError> {
        loop {
            let dialogue = self.session.recorder.dialogue.clone();
            let ending = match dialogue.unless_withdrawn(self.next_step(pace)).await {
                Some(Ok(ending)) => ending,
                Some(Err(error)) => self.recover(error).await?,
                None => {
                    self.session.instruments.make_safe(Scope::Step).await;
                    self.session.instruments.live.state().step = None;
                    self.intent = None;
                    self.cache.readings.clear();
                    None
                }
            };
            if let Some(ending) = ending {
                return Ok(ending);
            }
        }
    }

    async fn skip(&mut self, who: &Person, reason: String) -> Result<(), StoreError> {
        self.session.instruments.make_safe(Scope::Step).await;
        if let Some(Action::Measure(job)) = self.intent.take() {
            let event = Event::Skipped {
                task: job.task,
                reason,
            };
            let BenchSession {
                recorder,
                instruments,
                ..
            } = &self.session;
            recorder
                .writer
                .write(who, &event, recorder.tally(instruments), &[])?;
        }
        Ok(())
    }

    fn end(&mut self, ending: &Ending) -> Result<(), StoreError> {
        self.intent = None;
        self.cache.readings.clear();
        {
            let mut live = self.session.instruments.live.state();
            (live.step, live.waiting, live.scan) = (None, None, None);
        }
        self.refresh()?;
        let mut assessed = self.log.measurements();
        let recorded = self.record_state(ending.state, &ending.reason, self.assessment().verdict);
        self.session.recorder.stop_stopwatch();
        recorded?;
        self.refresh()?;
        // An amendment may have come between that assessment and its entry.
        while assessed != self.log.measurements() {
            assessed = self.log.measurements();
            let verdict = self.assessment().verdict.name().to_owned();
            self.session.record(&Event::Assessed { verdict })?;
            self.refresh()?;
        }
        Ok(())
    }

    fn record_state(
        &self,
        state: RunState,
        reason: &str,
        verdict: Verdict,
    ) -> Result<(), StoreError> {
        let verdict = Some(verdict.name().to_owned());
        self.session.record(&Event::State {
            state,
            reason: reason.to_owned(),
            verdict,
        })?;
        Ok(())
    }

    pub(super) fn step_context(&self) -> StepContext<'_> {
        StepContext::new(&self.plan, &self.session.context().bench, &self.log)
    }

    pub(super) fn refresh(&mut self) -> Result<(), StoreError> {
        self.log.refresh(&self.session.recorder.writer.store)
    }
}
