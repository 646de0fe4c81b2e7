//! A worker's thread: drives runs, carries out manual commands, and keeps an idle bench safe.

use std::panic::AssertUnwindSafe;
use std::time::{Duration, Instant};

use futures_util::FutureExt;
use sarpilot_drivers::{Placement, SystemClock};

use super::next_run::{self, ClaimedRun};
use super::{ManualRequest, RunRequest, Worker, WorkerId, practice};
use crate::daemon::notify::EndingSender;
use crate::daemon::orders::record_state;
use crate::daemon::state::{BenchSource, DaemonState};
use crate::daemon::{Code, Problem};
use crate::journal::{BenchChoice, Person, RunId, RunState, Store};
use crate::run::{
    BenchContext, BenchSession, Campaign, Ending, INTERNAL_ERROR, Interrupt, LiveState, Manual,
    ManualReply, Options, Refusal, Resumption, Rf,
};

/// How soon a start time, or a change made by another process, is noticed.
const LOOK_AGAIN: Duration = Duration::from_millis(200);
const REPEAT_UNCONFIRMED_STOP: Duration = Duration::from_secs(60);

/// What has the instruments open. There is one at most, since a serial port opens once.
enum OpenBench {
    Idle {
        session: Box<BenchSession>,
        practice_placement: Option<Placement>,
    },
    /// Kept through a pause, so that the device need not be mounted again.
    Run(RunId, Box<Campaign>),
}

pub struct Executor<'a> {
    daemon: &'a DaemonState,
    id: WorkerId,
    worker: &'a Worker,
    store: Store,
    options: Options,
    ending_sender: EndingSender,
    open_bench: Option<OpenBench>,
    /// An ending that the journal has not taken. Nothing starts until it has.
    unrecorded: Option<(RunId, Ending)>,
    secured: Instant,
}

impl<'a> Executor<'a> {
    pub fn new(
        daemon: &'a DaemonState,
        id: WorkerId,
        store: Store,
        options: Options,
        ending_sender: EndingSender,
    ) -> Self {
        Self {
            daemon,
            id,
            worker: daemon.worker(id),
            store,
            options,
            ending_sender,
            open_bench: None,
            unrecorded: None,
            secured: Instant::now(),
        }
    }

    pub async fn work(mut self) {
        self.secure().await;
        loop {
            let emergency = self.worker.rest();
            if self.worker.is_closing() {
                break;
            }
            if emergency {
                self.secure().await;
            } else if let Some(manual_request) = self.worker.begin_manual() {
                self.run_manual(manual_request).await;
            } else if let Some(claimed) = self.claim_next() {
                self.drive_claimed(claimed).await;
            } else {
                self.idle().await;
            }
        }
        self.secure().await;
    }

    fn claim_next(&mut self) -> Option<ClaimedRun> {
        let next = self
            .record_ending()
            .and_then(|()| next_run::claim(self.daemon, self.id, &self.store));
        self.worker.set_trouble(next.as_ref().err().cloned());
        next.ok().flatten()
    }

    fn record_ending(&mut self) -> Result<(), String> {
        if let Some((run, Ending { state, reason })) = &self.unrecorded {
            record_state(&self.store, *run, &self.daemon.who, *state, reason)
                .map_err(|error| format!("run {run} has stopped, and {error}"))?;
        }
        self.unrecorded = None;
        Ok(())
    }

    async fn idle(&mut self) {
        if let Some(OpenBench::Run(run, _)) = &self.open_bench
            && (self.store.run(*run)).is_ok_and(|row| row.state != RunState::Paused)
        {
            self.open_bench = None;
        }
        let doubtful = self.worker.control.rf() != Rf::Off;
        let overdue = doubtful && self.secured.elapsed() > REPEAT_UNCONFIRMED_STOP;
        if self.open_bench.is_none() || overdue {
            self.secure().await;
        }
        tokio::select! {
            // `work` deals with it.
            () = self.worker.control.ordered() => {}
            () = self.worker.wakeup.notified() => {}
            () = tokio::time::sleep(LOOK_AGAIN) => {}
        }
    }

    /// Cuts RF and motion, and shows what was not confirmed.
    async fn secure(&mut self) {
        if self.id == WorkerId::Dry {
            if self.open_bench.is_none() {
                self.worker.control.close_instruments();
            }
            return;
        }
        if let Some(OpenBench::Idle {
            practice_placement, ..
        }) = &mut self.open_bench
        {
            *practice_placement = None;
        }
        let failures = match self.session().await {
            Ok(session) => session.make_safe().await,
            Err(error) => vec![error.to_string()],
        };
        self.secured = Instant::now();
        let warning = (!failures.is_empty()).then(|| {
            let failures = failures.join("; ");
            format!("A stop was not confirmed, so check the bench: {failures}")
        });
        let before = std::mem::replace(&mut self.worker.live.state().waiting, warning.clone());
        if let Some(warning) = warning.filter(|_| before.is_none()) {
            tracing::warn!("{warning}");
        }
    }

    async fn session(&mut self) -> Result<&mut BenchSession, Refusal> {
        let open_bench = match self.open_bench.take() {
            Some(open_bench) => open_bench,
            None => {
                let context = match self.real_context() {
                    Some(context) => context,
                    None => practice::context(self.daemon.simulation()).await?,
                };
                self.clear_display();
                let session = BenchSession::open(context, self.store.clone(), None, &self.options)?;
                session.obey(&self.worker.control);
                OpenBench::Idle {
                    session: Box::new(session),
                    practice_placement: None,
                }
            }
        };
        Ok(match self.open_bench.insert(open_bench) {
            OpenBench::Idle { session, .. } => session,
            OpenBench::Run(_, campaign) => &mut campaign.session,
        })
    }

    fn real_context(&self) -> Option<BenchContext> {
        match &self.daemon.bench_source {
            BenchSource::Bench { bench, .. } if self.id == WorkerId::Bench => Some(BenchContext {
                bench: bench.clone(),
                clock: std::sync::Arc::new(SystemClock),
                simulated_bench: None,
            }),
            _ => None,
        }
    }

    /// What is known of the instruments' health outlasts a run.
    fn clear_display(&self) {
        let mut live = self.worker.live.state();
        *live = LiveState {
            health: std::mem::take(&mut live.health),
            rf: live.rf,
            switch_off_by_hand: live.switch_off_by_hand,
            ..LiveState::default()
        };
    }

    async fn run_manual(&mut self, mut manual_request: ManualRequest) {
        if manual_request.reply.is_closed() && !super::is_stop(&manual_request.command) {
            return;
        }
        let (control, who) = (self.worker.control.clone(), manual_request.who.name.clone());
        let abandoned = async {
            manual_request.reply.closed().await;
            // Nobody is watching a transmitter or a robot that they started by hand.
            if !super::is_stop(&manual_request.command) {
                control.interrupt(Interrupt::Pause { who });
            }
            std::future::pending().await
        };
        let result = tokio::select! {
            result = self.perform(&manual_request.command, &manual_request.who) => result,
            never = abandoned => never,
        };
        // Before the reply, so that the asker's next command finds the worker free.
        if self.worker.rest() {
            self.worker.control.interrupt(Interrupt::EmergencyStop);
        }
        let _ = manual_request.reply.send(result);
    }

    async fn perform(&mut self, command: &Manual, who: &Person) -> Result<ManualReply, Problem> {
        let (control, latch) = (&self.worker.control, self.daemon.latch.get());
        // The session sees only a latch that is in the journal.
        if let Some(latch) = latch.filter(|latch| !latch.journalled && !super::is_stop(command)) {
            return Err(Problem::new(Code::Failed, latch.in_words()));
        }
        if !super::is_stop(command) {
            self.store.require_in_place()?;
        }
        self.session().await?;
        if let Some(OpenBench::Idle {
            session,
            practice_placement,
        }) = &mut self.open_bench
        {
            tokio::select! {
                () = practice::arrange(session.context(), command, practice_placement) => {}
                () = control.ordered() => {}
            }
        }
        let session = self.session().await?;
        session.act_for(who);
        Ok(session.perform(command, control).await?)
    }

    async fn drive_claimed(&mut self, claimed: ClaimedRun) {
        let run = claimed.run_request.run;
        if self.id == WorkerId::Bench {
            self.daemon.note_driven(run);
            if let Err(error) = self.store.note_crash(run, &self.daemon.who) {
                tracing::error!(%error, "a crash could not be journalled");
            }
        }
        tracing::info!(run = run.0, "the run starts");
        let blocked = |reason: String| Ending {
            state: RunState::Blocked,
            reason,
        };
        let driven = AssertUnwindSafe(self.drive(&claimed.run_request)).catch_unwind();
        let ending = match driven.await {
            Ok(Ok(ending)) => ending,
            Ok(Err(refusal)) => blocked(refusal.to_string()),
            Err(_) => blocked(INTERNAL_ERROR.to_owned()),
        };
        tracing::info!(
            run = run.0,
            state = ending.state.name(),
            reason = ending.reason,
            "the run stops"
        );
        let row = self.store.run(run);
        if !row.is_ok_and(|row| row.state == ending.state && row.reason == ending.reason) {
            self.unrecorded = Some((run, ending.clone()));
            if self.record_ending().is_err() && self.id == WorkerId::Bench {
                self.ending_sender.raise(run, &ending);
            }
        }
    }

    async fn drive(&mut self, run_request: &RunRequest) -> Result<Ending, Refusal> {
        let mut campaign = match self.open_bench.take() {
            Some(OpenBench::Run(run, campaign))
                if run == run_request.run && !run_request.remount =>
            {
                campaign
            }
            other => {
                drop(other);
                Box::new(self.open(run_request.run).await?)
            }
        };
        campaign.session.act_for(&run_request.who);
        let ending = campaign.drive(&self.worker.control, run_request.pace).await;
        self.secured = Instant::now();
        if matches!(ending.state, RunState::Paused | RunState::Interrupted) {
            self.open_bench = Some(OpenBench::Run(run_request.run, campaign));
        }
        Ok(ending)
    }

    async fn open(&self, run: RunId) -> Result<Campaign, Refusal> {
        let resumption = Resumption::of(&self.store, run)?;
        let log = &resumption.log;
        let context = match self.real_context() {
            Some(context) => context,
            None => BenchContext::of_run(log).await?,
        };
        self.clear_display();
        self.worker.live.state().health.clear();
        let campaign = Campaign::open(&self.store, run, context, &self.options)?;
        if let (BenchChoice::Real { profile: own }, BenchSource::Bench { profile, .. }) =
            (&log.setup.bench, &self.daemon.bench_source)
            && own != profile
        {
            resumption.change_bench(&self.daemon.who, profile.clone())?;
        }
        Ok(campaign)
    }
}
