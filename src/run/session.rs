//! A bench that this process has opened: its instruments and its journal.

use std::sync::{Arc, Mutex};

use sarpilot_core::rules::TestPlan;
use sarpilot_drivers::{Context, Pass, PositionerDriver, Transcript};

use super::instruments::Instruments;
use super::prompts::{Dialogue, JournalOperator};
use super::safety::{OperatorOnThisThread, Scope, Tap};
use super::writer::{JournalWriter, Stopwatch};
use super::{BenchContext, Control, Live, Refusal};
use crate::journal::{EntryId, Event, Person, RunLog, Store, StoreError, Tally};

#[derive(Clone, Default)]
pub struct Options {
    /// Whose name goes on the entries.
    pub who: Person,
    pub live: Live,
    pub transcript: Option<Arc<dyn Transcript>>,
    /// Wait for instruments and interlocks without end, as a daemon does.
    pub patient: bool,
}

/// The caller holds the bench's [`Lock`](super::Lock).
pub struct BenchSession {
    pub(super) instruments: Instruments,
    pub(super) recorder: Recorder,
}

/// Apart from the instruments, so that a step can write while it holds the instruments.
pub(super) struct Recorder {
    pub writer: JournalWriter,
    pub dialogue: Dialogue,
    pub driver_context: Context,
    pub steps_retried: u64,
    stopwatch: Option<Stopwatch>,
}

impl BenchSession {
    /// Touches no instrument: each connects when it is first used. `run` is the one that its
    /// entries and prompts belong to, if any.
    pub fn open(
        context: BenchContext,
        store: Store,
        run: Option<(RunLog, Arc<TestPlan>)>,
        options: &Options,
    ) -> Result<Self, Refusal> {
        let live = options.live.clone();
        let run_id = run.as_ref().map(|(log, _)| log.run);
        // Before any stop is confirmed, or RF would be shown as off meanwhile.
        let may_be_fed = context.simulated_bench.is_none()
            && context.bench.positioner.driver == PositionerDriver::Operator
            && store.is_dipole_fed_by_hand().unwrap_or(true);
        let writer = JournalWriter::new(store, run_id, options.who.clone(), context.clone());
        let antennas = run.iter().flat_map(|(_, plan)| plan.antennas.iter());
        let antennas =
            Vec::from_iter(antennas.map(|antenna| (antenna.chain, antenna.name.clone())));
        // Its simulators have only just started, and nobody has set its device.
        let is_practice = run.is_none() && context.simulated_bench.is_some();
        let dialogue = Dialogue::default();
        let operator = JournalOperator {
            dialogue: dialogue.clone(),
            writer: writer.clone(),
            context: context.clone(),
            live: live.clone(),
            run: run.map(|(log, plan)| (Mutex::new(log), plan)),
        };
        let tap = Tap {
            live: live.clone(),
            transcript: options.transcript.clone(),
        };
        let operator = Arc::new(OperatorOnThisThread::new(operator));
        let driver_context = Context::new(context.clock.clone(), operator)
            .with_transcript(Arc::new(tap))
            .with_antennas(antennas);
        let invalid = |error: sarpilot_drivers::Error| Refusal::Invalid(error.to_string());
        let instruments = Instruments::open(context, live, &driver_context).map_err(invalid)?;
        if may_be_fed {
            instruments.safety.note_dipole_fed_by_hand();
        }
        if is_practice {
            instruments.safety.note_switched_off_by_hand();
        }
        Ok(Self {
            instruments,
            recorder: Recorder {
                writer,
                dialogue,
                driver_context,
                steps_retried: 0,
                stopwatch: None,
            },
        })
    }

    /// From now on its entries carry this name.
    pub fn act_for(&mut self, who: &Person) {
        who.clone_into(&mut self.recorder.writer.who);
    }

    pub fn context(&self) -> &BenchContext {
        &self.instruments.context
    }

    /// From now on each order of `control` stops these instruments, whatever this thread is doing.
    pub fn obey(&self, control: &Control) {
        control.attach(&self.instruments.safety);
        self.recorder.writer.obey(control);
    }

    /// Takes over from a run's journal what no instrument can tell.
    pub(super) fn recall(&mut self, log: &RunLog) {
        // Simulators in this process start afresh.
        if self.context().simulated_bench.is_none() {
            self.instruments.may_be_in_air = log.handling.is_in_air;
            if log.handling.transmits && !self.context().bench.dut.is_by_hand() {
                self.instruments.safety.note_set_by_hand();
            }
        }
        if log.dipole_fed_by_hand {
            self.instruments.safety.note_dipole_fed_by_hand();
        }
    }

    /// Cuts RF and all motion, each on its own, and returns what could not be confirmed.
    pub async fn make_safe(&mut self) -> Vec<String> {
        let failures = self.instruments.make_safe(Scope::Everything).await;
        failures.iter().map(ToString::to_string).collect()
    }

    pub(super) fn announce(&self, step: String) {
        tracing::info!(step, "starting");
        let mut live = self.instruments.live.state();
        (live.step, live.waiting, live.scan) = (Some(step), None, None);
    }

    pub(super) fn record(&self, event: &Event) -> Result<EntryId, StoreError> {
        self.recorder.write(&self.instruments, event, &[])
    }
}

impl Recorder {
    pub fn write(
        &self,
        instruments: &Instruments,
        event: &Event,
        passes: &[Pass],
    ) -> Result<EntryId, StoreError> {
        let event = self.dialogue.with_origin(event);
        self.writer
            .write(&self.writer.who, &event, self.tally(instruments), passes)
    }

    /// Journals a measurement that does not count, with its points.
    pub fn reject(
        &self,
        instruments: &Instruments,
        what: impl ToString,
        reason: impl ToString,
        passes: &[Pass],
    ) -> Result<(), StoreError> {
        let event = Event::Rejected {
            what: what.to_string(),
            reason: reason.to_string(),
        };
        self.write(instruments, &event, passes).map(drop)
    }

    pub fn start_stopwatch(&mut self, instruments: &Instruments, run_before: Tally) {
        self.stopwatch = Some(Stopwatch {
            run_before,
            session_before: self.counters(instruments),
            started: instruments.context.mark(),
        });
    }

    pub fn stop_stopwatch(&mut self) {
        self.stopwatch = None;
    }

    /// The run's totals, while it is being driven.
    pub fn tally(&self, instruments: &Instruments) -> Option<Tally> {
        Some(
            self.stopwatch?
                .total(self.counters(instruments), &instruments.context),
        )
    }

    fn counters(&self, instruments: &Instruments) -> Tally {
        Tally {
            exchanges: self.driver_context.exchanges(),
            probe_points: instruments.live.state().probe_points,
            placements: instruments.mountings,
            retries: self.driver_context.retries() + self.steps_retried,
            seconds: 0.0,
        }
    }
}
