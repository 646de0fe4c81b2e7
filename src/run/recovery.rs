//! What a run does about trouble: try again, wait, hold the step, or stop.

use sarpilot_core::schedule::Action;
use sarpilot_drivers::Remedy;

use super::campaign::{Campaign, Ending};
use super::context::TimeMark;
use super::errors::StepError;
use super::health::ROLL_CALL_S;
use super::placement::{Interruption, note_interruption};
use super::renewal::Renewals;
use super::safety::{Needs, Scope};
use super::silence::Silence;
use crate::journal::{Event, RunState, StoreError};

/// Tries of one step while its instruments answer. Each is a whole step, over a driver's own.
const MOST_TRIES: u32 = 6;
const FIRST_BACKOFF_S: f64 = 2.0;
const INTERLOCK_POLL_S: f64 = 5.0;

#[derive(Default)]
pub(super) struct Recovery {
    failures: u32,
    waiting_since: Option<TimeMark>,
    pub renewals: Renewals,
    pub silence: Option<Silence>,
}

impl Recovery {
    pub fn succeeded(&mut self) {
        *self = Self::default();
    }
}

impl Campaign {
    pub(super) async fn recover(&mut self, error: StepError) -> Result<Option<Ending>, StoreError> {
        // Such a step has not begun, so there is nothing to stop.
        if !matches!(error, StepError::Absent(_)) {
            self.stop_after(&error).await?;
        }
        let reason = error.to_string();
        let (instrument, message) = match error {
            StepError::Store(error) => return Err(error),
            StepError::Absent(_) => return Ok(self.wait(reason, ROLL_CALL_S).await),
            StepError::Hold(_) => return self.hold(reason),
            StepError::NoSignal(_) => return self.cross_check(reason),
            StepError::Tripped(why) => return self.await_interlocks(why).await,
            StepError::Expired(point) => {
                let renewals = &self.recovery.renewals;
                return match &self.intent {
                    // The next step renews them.
                    Some(Action::Measure(job)) if renewals.count(&job.task, point) == 0 => Ok(None),
                    _ => self.hold(format!("{reason}, though they were made for it")),
                };
            }
            StepError::Overran(why) => {
                // If nobody came to run the scan, the retry waits at the mounting, with RF off.
                self.session.instruments.placement = None;
                ("watchdog".to_owned(), why)
            }
            StepError::Instrument(error) => match error.remedy() {
                Remedy::Hold => return self.hold(reason),
                Remedy::Stop => return Ok(Some(Ending::new(RunState::Blocked, reason))),
                Remedy::Retry => (error.instrument.clone(), error.reason()),
            },
        };
        self.session.recorder.steps_retried += 1;
        self.session.record(&Event::Fault {
            instrument: instrument.clone(),
            message,
        })?;
        self.session
            .context()
            .idle(FIRST_BACKOFF_S * f64::from(1 << self.recovery.failures))
            .await;

        // An absent instrument is waited for; only a present one's failures count against the step.
        let mut roles = self.session.instruments.safety.roles().into_iter();
        let suspect = roles.find(|role| role.name() == instrument);
        self.health.doubt(suspect);
        self.refresh()?;
        if let Err(error) = self
            .health
            .roll_call(&mut self.session, &self.log.equipment)
            .await
        {
            return Ok(Some(Ending::new(RunState::Blocked, error)));
        }
        if !suspect.is_some_and(|role| self.health.is_away(role)) {
            self.recovery.failures += 1;
        }
        if self.recovery.failures >= MOST_TRIES {
            return self.hold(format!("{reason} ({MOST_TRIES} tries)"));
        }
        Ok(None)
    }

    async fn stop_after(&mut self, error: &StepError) -> Result<(), StoreError> {
        let instruments = &mut self.session.instruments;
        match error {
            StepError::Tripped(_) => note_interruption(instruments, Interruption::Interlock),
            StepError::Instrument(_) => note_interruption(instruments, Interruption::Fault),
            _ => {}
        }
        for failure in instruments.make_safe(Scope::Step).await {
            let problem = failure.problem.unwrap_or_default();
            self.session.record(&Event::Fault {
                instrument: failure.instrument,
                message: format!("a stop was not confirmed: {problem}"),
            })?;
        }
        tracing::warn!(%error, "the step was cut");
        Ok(())
    }

    /// Has the next steps look for the transmitter's field elsewhere, or holds the scan.
    fn cross_check(&mut self, reason: String) -> Result<Option<Ending>, StoreError> {
        let Some(Action::Measure(job)) = &self.intent else {
            return self.hold(reason);
        };
        let silence = match self
            .recovery
            .silence
            .take()
            .filter(|it| it.task == job.task)
        {
            Some(mut silence) => silence.cross_check_saw_nothing().map(|()| silence),
            None => Silence::of(self.step_context(), &job.task, reason),
        };
        match silence {
            Ok(silence) => {
                self.recovery.silence = Some(silence);
                Ok(None)
            }
            Err(reason) => self.hold(reason),
        }
    }

    fn hold(&mut self, reason: String) -> Result<Option<Ending>, StoreError> {
        self.recovery.failures = 0;
        self.recovery.renewals = Renewals::default();
        self.recovery.silence = None;
        let Some(Action::Measure(job)) = self.intent.take() else {
            return Ok(Some(Ending::new(RunState::Blocked, reason)));
        };
        self.session.record(&Event::Held {
            task: job.task,
            reason,
        })?;
        Ok(None)
    }

    /// Waits until the interlocks have been clear for the settling time.
    async fn await_interlocks(&mut self, mut why: String) -> Result<Option<Ending>, StoreError> {
        self.session.record(&Event::Fault {
            instrument: "interlock".to_owned(),
            message: why.clone(),
        })?;
        let context = self.session.context().clone();
        let scanning = !matches!(&self.intent, Some(Action::Measure(job)) if !job.is_in_liquid());
        // A shift from the characterised temperature is cured by a new liquid check, not by waiting.
        let needs = Needs {
            battery: true,
            liquid: scanning,
            ..Needs::default()
        };
        let mut clear_since: Option<TimeMark> = None;
        loop {
            match self.session.instruments.safety.require_clear(needs).await {
                Ok(()) => {
                    let since = *clear_since.get_or_insert(context.mark());
                    if context.seconds_since(since) >= context.bench.interlocks.settle_s {
                        break;
                    }
                    self.session.instruments.live.state().waiting =
                        Some("the interlocks are settling".to_owned());
                    context
                        .idle(INTERLOCK_POLL_S.min(context.bench.interlocks.settle_s))
                        .await;
                    continue;
                }
                Err(StepError::Tripped(now)) => why = now,
                Err(other) => why = other.to_string(),
            }
            clear_since = None;
            if let Some(ending) = self
                .wait(format!("interlock: {why}"), INTERLOCK_POLL_S)
                .await
            {
                return Ok(Some(ending));
            }
        }
        self.recovery.waiting_since = None;
        // Whoever came in, or saw to a low battery, may have brought another sample.
        self.health.doubt_radios(&context.bench);
        self.session.record(&Event::Recovered {
            instrument: "interlock".to_owned(),
        })?;
        Ok(None)
    }

    /// Waits a while for what `reason` names, or gives up if it has waited long enough.
    pub(super) async fn wait(&mut self, reason: String, seconds: f64) -> Option<Ending> {
        if let Err(error) = self.session.instruments.rf_off().await {
            tracing::error!(%error, "RF is still not confirmed off");
        }
        let context = self.session.context().clone();
        let since = *self.recovery.waiting_since.get_or_insert(context.mark());
        let minutes = context.bench.recovery.give_up_minutes;
        if !self.patient && context.seconds_since(since) >= minutes * 60.0 {
            return Some(Ending::new(
                RunState::Blocked,
                format!("{reason}\ngave up after waiting {minutes} minutes"),
            ));
        }
        {
            let mut live = self.session.instruments.live.state();
            (live.step, live.waiting, live.scan) = (None, Some(reason), None);
        }
        context
            .idle(if self.patient {
                seconds
            } else {
                seconds.min(minutes * 60.0)
            })
            .await;
        None
    }
}
