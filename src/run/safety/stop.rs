//! A stop on its way to the instruments, and what each has answered.

use std::fmt;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use async_trait::async_trait;
use futures_util::future::BoxFuture;
use sarpilot_drivers::{
    Answer, Cause, Context, Error, Operator, Prompt, Result, SystemClock, Transcript,
};
use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use utoipa::ToSchema;

use super::thread::{Task, Thread};
use super::{Safety, locked};
use crate::input::bench::Bench;
use crate::role::Role;
use crate::run::{BenchContext, Live};
use crate::suggestion::command;

/// A stop goes out at once; this bounds its repeats and the wait for its confirmation.
const STOP_DEADLINE: Duration = Duration::from_secs(15);
/// How long a person who has asked for a stop is kept waiting for the answers.
pub const CONFIRMED_WITHIN: Duration = Duration::from_secs(5);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    /// Whatever transmits or moves. A device that is at rest in its holder stays there.
    Step,
    Everything,
}

/// One instrument's answer to a stop.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Confirmation {
    /// A role, or `dipole` for one that a person feeds.
    pub instrument: String,
    pub confirmed: bool,
    /// Why not, if it has not confirmed.
    pub problem: Option<String>,
}

impl Confirmation {
    pub fn lacking(instrument: &str, why: impl ToString) -> Self {
        Self::new(instrument, Some(why.to_string()))
    }

    pub fn dipole_fed_by_hand() -> Self {
        let why = "it is fed by hand, so switch its feed off yourself";
        Self::lacking("dipole", why)
    }

    pub fn device_set_by_hand() -> Self {
        let why = format!(
            "it is set by hand, so switch its transmitter off yourself. A daemon counts RF as on until you confirm with `{}`",
            command("dut off")
        );
        Self::lacking(Role::Dut.name(), why)
    }

    pub(super) fn given(role: Role) -> Self {
        Self::new(role.name(), None)
    }

    fn new(instrument: &str, problem: Option<String>) -> Self {
        Self {
            instrument: instrument.to_owned(),
            confirmed: problem.is_none(),
            problem,
        }
    }
}

impl fmt::Display for Confirmation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let answer = self.problem.as_deref().unwrap_or("stopped");
        write!(f, "{}: {answer}", self.instrument)
    }
}

#[derive(Clone)]
pub(super) struct Stop {
    role: Role,
    answer: watch::Receiver<Option<Confirmation>>,
}

impl Stop {
    /// Also true if its driver has panicked.
    fn has_ended(&self) -> bool {
        self.answer.borrow().is_some() || self.answer.has_changed().is_err()
    }

    /// A driver that is still trying may already know why it fails, such as for a login prompt.
    fn confirmation(&self, instruments: Option<&Safety>) -> Confirmation {
        let (role, answer) = (self.role.name(), self.answer.borrow().clone());
        answer.unwrap_or_else(|| {
            let clue = instruments.and_then(|safety| safety.0.driver_context.last_failure(role));
            let clue = clue.map(|why| format!(" ({why})")).unwrap_or_default();
            Confirmation::lacking(role, format!("it has not answered the stop{clue}"))
        })
    }
}

/// The stops of one order. Dropping it does not cancel them.
#[derive(Default)]
pub struct Stops {
    pub(super) sent: Vec<Stop>,
    /// What only a person can stop.
    pub(super) by_hand: Vec<Confirmation>,
    /// Keeps their links open until the answers are in.
    instruments: Option<Safety>,
}

impl Stops {
    pub(super) fn on(instruments: &Safety) -> Self {
        Self {
            instruments: Some(instruments.clone()),
            ..Self::default()
        }
    }

    pub(super) fn of(stop: Stop) -> Self {
        Self {
            sent: vec![stop],
            ..Self::default()
        }
    }

    pub(super) fn and(mut self, more: Self) -> Self {
        self.sent.extend(more.sent);
        self.by_hand.extend(more.by_hand);
        self
    }

    /// Waits until each instrument has confirmed or has been given up, and returns the latter.
    pub(in crate::run) async fn failures(&mut self) -> Vec<Confirmation> {
        for stop in &mut self.sent {
            let _ = stop.answer.wait_for(Option::is_some).await;
        }
        self.answers().filter(|answer| !answer.confirmed).collect()
    }

    fn answers(&self) -> impl Iterator<Item = Confirmation> {
        (self.sent.iter()).map(|stop| stop.confirmation(self.instruments.as_ref()))
    }

    /// Every answer, as it stands once all are in or `patience` has run out.
    pub async fn confirmations(mut self, patience: Duration) -> Vec<Confirmation> {
        let _ = tokio::time::timeout(patience, self.failures()).await;
        self.so_far()
    }

    /// As [`Self::confirmations`], for a thread that has no runtime.
    pub fn wait(self, patience: Duration) -> Vec<Confirmation> {
        let started = Instant::now();
        while !self.sent.iter().all(Stop::has_ended) && started.elapsed() < patience {
            std::thread::sleep(Duration::from_millis(2));
        }
        self.so_far()
    }

    fn so_far(self) -> Vec<Confirmation> {
        self.answers().chain(self.by_hand.clone()).collect()
    }
}

/// A driver, the thread that it runs on, and its latest stop.
pub(super) struct Driver<D> {
    role: Role,
    driver: Arc<tokio::sync::Mutex<D>>,
    stopping: Mutex<Option<(Stop, Task<()>)>>,
    pub thread: Thread,
}

impl<D: Send + 'static> Driver<D> {
    pub fn new(role: Role, driver: D, thread: &Thread) -> Self {
        Self {
            role,
            driver: Arc::new(tokio::sync::Mutex::new(driver)),
            stopping: Mutex::default(),
            thread: thread.clone(),
        }
    }

    /// To be spawned on [`Self::thread`], to which the driver's links belong.
    pub fn run<T, F>(&self, work: F) -> impl Future<Output = T> + Send + use<D, T, F>
    where
        F: for<'a> FnOnce(&'a mut D) -> BoxFuture<'a, T> + Send + 'static,
    {
        let driver = self.driver.clone();
        async move { work(&mut *driver.lock().await).await }
    }

    /// `stopped` learns whether it was confirmed, before the driver's next call can begin.
    pub fn stop(
        &self,
        stop: for<'a> fn(&'a mut D) -> BoxFuture<'a, Result<()>>,
        stopped: impl FnOnce(bool) + Send + 'static,
    ) -> Stop {
        let mut stopping = locked(&self.stopping);
        if let Some((under_way, _)) = stopping.as_ref().filter(|(stop, _)| !stop.has_ended()) {
            return under_way.clone();
        }
        let (role, work) = (self.role, self.run(stop));
        let (sender, answer) = watch::channel(None);
        let task = self.thread.spawn(async move {
            let problem = match tokio::time::timeout(STOP_DEADLINE, work).await {
                Ok(result) => result.err().map(|error| error.reason()),
                Err(_) => Some(
                    Cause::Timeout {
                        command: "stop".to_owned(),
                        after: STOP_DEADLINE,
                    }
                    .to_string(),
                ),
            };
            stopped(problem.is_none());
            sender.send_replace(Some(Confirmation::new(role.name(), problem)));
        });
        stopping.insert((Stop { role, answer }, task)).0.clone()
    }
}

/// Stops a bench that this process is not driving, or `only` one instrument of it. It needs no
/// store and no lock.
pub fn stop_directly(
    bench: &Bench,
    only: Option<Role>,
    transcript: Option<Arc<dyn Transcript>>,
) -> Vec<Confirmation> {
    let mut driver_context = context_without_operator();
    if let Some(transcript) = transcript {
        driver_context = driver_context.with_transcript(transcript);
    }
    match Safety::open(
        BenchContext::real(bench.clone()),
        Live::default(),
        &driver_context,
    ) {
        Ok(safety) => {
            let roles = match only {
                None => safety.roles(),
                // Whoever stops the device is told that RF is off.
                Some(Role::Dut) => vec![Role::Dut, Role::Bluetooth, Role::Generator],
                Some(role) => vec![role],
            };
            let stops = safety.stop_roles(&roles, Scope::Everything);
            stops.wait(CONFIRMED_WITHIN)
        }
        Err(error) => vec![Confirmation::lacking(&error.instrument, error.reason())],
    }
}

/// For drivers that are only stopped, or asked what they can do.
pub(in crate::run) fn context_without_operator() -> Context {
    struct Nobody;

    #[async_trait]
    impl Operator for Nobody {
        async fn ask(&self, _: Prompt) -> Result<Answer> {
            Err(Error::new(
                "operator",
                Cause::Refused("nobody can be asked here".to_owned()),
            ))
        }
    }
    Context::new(Arc::new(SystemClock), Arc::new(Nobody))
}
