//! Drives a run until it ends, and leaves the bench safe on every way out.

use std::panic::AssertUnwindSafe;
use std::sync::Arc;

use futures_util::FutureExt;
use sarpilot_drivers::Placement;

use super::attendance::Attendance;
use super::choice::Memo;
use super::recovery::Recovery;
use super::{Control, Interrupt, Options, Refusal, Site, Station};
use crate::journal::{Event, RunId, RunLog, RunState, Store, StoreError};
use crate::profile::device::Device;
use crate::rules::{Assessment, Verdict};
use crate::schedule::Action;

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
    pub station: Station,
    pub(super) device: Arc<Device>,
    pub(super) log: RunLog,
    pub(super) patient: bool,
    pub(super) attendance: Attendance,
    pub(super) recovery: Recovery,
    pub(super) memo: Memo,
    /// What is being worked towards, through its checks and its placement.
    pub(super) intent: Option<Action>,
    /// A run that has failed before this stretch is not stopped for it again.
    pub(super) stops_on_fail: bool,
    fresh_from_outside: bool,
}

impl Campaign {
    pub fn open(store: &Store, run: RunId, site: Site, options: &Options) -> Result<Self, Refusal> {
        let log = RunLog::load(store, run)?;
        let device = Arc::new(log.setup.parse_device()?);
        super::preflight(&device, &site)?;
        let subject = Some((log.clone(), device.clone()));
        Ok(Self {
            station: Station::open(site, store.clone(), subject, options)?,
            device,
            log,
            patient: options.patient,
            attendance: Attendance::default(),
            recovery: Recovery::default(),
            memo: Memo::default(),
            intent: None,
            stops_on_fail: false,
            fresh_from_outside: true,
        })
    }

    pub fn device(&self) -> &Arc<Device> {
        &self.device
    }

    /// As of the end of the last stretch.
    pub fn log(&self) -> &RunLog {
        &self.log
    }

    pub fn assessment(&self) -> Assessment {
        self.log.assess(&self.device)
    }

    /// Works until the run is finished, blocked or interrupted, and journals which.
    pub async fn drive(&mut self, control: &Control, pace: Pace) -> Ending {
        let mut begun = false;
        let (mut ending, everything) = loop {
            let work = async {
                if !std::mem::replace(&mut begun, true)
                    && let Some(ending) = self.begin().await?
                {
                    return Ok(ending);
                }
                self.work(pace).await
            };
            let outcome = tokio::select! {
                biased;
                order = control.next() => Err(order),
                worked = AssertUnwindSafe(work).catch_unwind() => Ok(worked),
            };
            let failed = |why: String| (Ending::new(RunState::Blocked, why), true);
            match outcome {
                Ok(Ok(Ok(ending))) => break (ending, false),
                Ok(Ok(Err(error))) => break failed(error.to_string()),
                Ok(Err(_)) => {
                    break failed(
                        "sarpilot met an internal error; its log has the details".to_owned(),
                    );
                }
                Err(Interrupt::Skip { who, reason }) => {
                    if let Err(error) = self.skip(&who, reason).await {
                        break failed(error.to_string());
                    }
                }
                Err(Interrupt::Pause { who }) => {
                    break (
                        Ending::new(RunState::Paused, format!("paused by {who}")),
                        false,
                    );
                }
                Err(Interrupt::Shutdown) => {
                    break (
                        Ending::new(RunState::Interrupted, "its process was told to end"),
                        true,
                    );
                }
                Err(Interrupt::Abort { who, reason }) => {
                    break (
                        Ending::new(RunState::Aborted, format!("aborted by {who}: {reason}")),
                        true,
                    );
                }
                Err(Interrupt::EmergencyStop) => {
                    break (Ending::new(RunState::Paused, "emergency stop"), true);
                }
            }
        };
        for failure in self.station.rig.make_safe(everything).await {
            tracing::error!(%failure, "a stop was not confirmed");
            ending.reason += &format!("\nA stop was not confirmed, so check the bench: {failure}");
        }
        if self.refresh().is_ok() && self.log.dipole_fed_by_hand {
            ending.reason += "\nSwitch off the dipole's feed: sarpilot cannot.";
            // They must be asked to feed it again, or the next check would find no signal.
            let placement = &mut self.station.rig.placement;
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

    async fn begin(&mut self) -> Result<Option<Ending>, StoreError> {
        // Before anything can fail: a dead process may have left the device transmitting.
        let everything = std::mem::take(&mut self.fresh_from_outside);
        let unconfirmed = self.station.rig.make_safe(everything).await;
        self.refresh()?;
        self.station
            .books
            .start_stopwatch(&self.station.rig, self.log.tally);
        let roles = self.station.roles();
        self.attendance = Attendance::default();
        self.attendance.doubt(roles);
        self.recovery = Recovery::default();
        let verdict = self.assessment().verdict;
        self.stops_on_fail = self.log.setup.stop_on_fail && verdict != Verdict::Fail;
        self.record_state(RunState::Running, "", verdict)?;
        for failure in unconfirmed {
            tracing::warn!(%failure, "a stop was not confirmed");
        }
        if let Err(trouble) = self
            .attendance
            .roll_call(&mut self.station, &self.log.equipment)
            .await
        {
            return Ok(Some(Ending::new(RunState::Blocked, trouble)));
        }
        // Whoever has just typed the command wants to hear of a loose cable now.
        let absences = self.attendance.absences();
        Ok((!self.patient && !absences.is_empty())
            .then(|| Ending::new(RunState::Blocked, absences.join("\n"))))
    }

    async fn work(&mut self, pace: Pace) -> Result<Ending, StoreError> {
        loop {
            let ending = match self.turn(pace).await {
                Ok(ending) => ending,
                Err(trouble) => self.recover(trouble).await?,
            };
            if let Some(ending) = ending {
                return Ok(ending);
            }
        }
    }

    async fn skip(&mut self, who: &str, reason: String) -> Result<(), StoreError> {
        self.station.rig.make_safe(false).await;
        if let Some(Action::Measure(job)) = self.intent.take() {
            let event = Event::Skipped {
                task: job.task,
                reason,
            };
            let Station { books, rig, .. } = &self.station;
            books.recorder.write(who, &event, books.tally(rig), &[])?;
        }
        Ok(())
    }

    fn end(&mut self, ending: &Ending) -> Result<(), StoreError> {
        self.intent = None;
        {
            let mut live = self.station.rig.live.state();
            (live.step, live.waiting, live.scan) = (None, None, None);
        }
        self.refresh()?;
        let recorded = self.record_state(ending.state, &ending.reason, self.assessment().verdict);
        self.station.books.stop_stopwatch();
        recorded?;
        self.refresh()
    }

    fn record_state(
        &self,
        state: RunState,
        reason: &str,
        verdict: Verdict,
    ) -> Result<(), StoreError> {
        let verdict = Some(verdict.name().to_owned());
        self.station.record(&Event::State {
            state,
            reason: reason.to_owned(),
            verdict,
        })?;
        Ok(())
    }

    pub(super) fn refresh(&mut self) -> Result<(), StoreError> {
        self.log.refresh(&self.station.books.recorder.store)
    }
}
