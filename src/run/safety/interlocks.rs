//! Watches over a step: the interlocks, and the watchdog.

use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::time::Duration;

use sarpilot_core::sar::{LIQUID_C, LIQUID_SHIFT_C};
use sarpilot_drivers::{Direction, Interlocks, Transcript};
use tokio::sync::watch;

use super::{Rf, Safety, Scope, locked};
use crate::role::Role;
use crate::run::Live;
use crate::run::errors::StepError;

pub(super) const REAL_POLL: Duration = Duration::from_millis(500);
/// The longest gap between readings on a simulated clock, which outruns the real one.
const BENCH_POLL_S: f64 = 15.0;
/// Homing, zeroing and a driver's own retries fit into this, however short the step.
const LEAST_ALLOWANCE_S: f64 = 900.0;

/// What a step depends on.
#[derive(Debug, Clone, Copy, Default)]
pub(in crate::run) struct Needs {
    pub battery: bool,
    pub liquid: bool,
    /// The temperature at which the liquid was characterised.
    pub liquid_c: Option<f64>,
    pub likely_seconds: f64,
}

/// Wakes the watch whenever the robot has moved, since a simulated clock may have leapt.
pub(in crate::run) struct Tap {
    pub live: Live,
    pub transcript: Option<Arc<dyn Transcript>>,
}

impl Transcript for Tap {
    fn record(&self, instrument: &str, direction: Direction, bytes: &[u8]) {
        if instrument == Role::Robot.name() && direction == Direction::Received {
            self.live.note_progress();
        }
        if let Some(transcript) = &self.transcript {
            transcript.record(instrument, direction, bytes);
        }
    }
}

/// Whether a watched step's calls may go on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Gate {
    Open,
    /// A step stands still during each reading, so a silent monitor lets no new move start.
    Reading,
    Tripped,
}

impl Gate {
    /// Runs `work` while the gate is open, and drops it at a trip.
    pub async fn pass<T>(
        gate: Option<watch::Receiver<Self>>,
        work: impl Future<Output = T>,
    ) -> Option<T> {
        let Some(mut gate) = gate else {
            return Some(work.await);
        };
        let mut work = std::pin::pin!(work);
        loop {
            tokio::select! {
                biased;
                true = async { gate.wait_for(|gate| *gate != Self::Open).await.is_ok() } => {}
                result = &mut work => return Some(result),
            }
            if !Self::opens(&mut gate).await {
                return None;
            }
        }
    }

    /// Waits for the reading under way, if there is one.
    async fn opens(gate: &mut watch::Receiver<Self>) -> bool {
        let read = gate.wait_for(|gate| *gate != Self::Reading).await;
        read.is_ok_and(|gate| *gate == Self::Open)
    }
}

/// Puts the calls of one step behind a gate, until it is dropped.
struct Watched<'a>(&'a Safety);

impl Drop for Watched<'_> {
    fn drop(&mut self) {
        *locked(&self.0.0.gate) = None;
    }
}

impl Safety {
    pub async fn read_interlocks(&self) -> Result<Interlocks, StepError> {
        let Some(monitor) = &self.0.monitor else {
            return Ok(Interlocks::default());
        };
        let reading = monitor.thread.spawn(monitor.run(|m| m.read())).await;
        let mut door = locked(&self.0.door);
        match &reading {
            Ok(reading) => door.note(reading.door_closed, &self.0.live),
            Err(_) => door.was_opened |= door.has_sensor,
        }
        Ok(reading?)
    }

    pub async fn require_clear(&self, needs: Needs) -> Result<(), StepError> {
        let reading = self.read_interlocks().await?;
        self.tripped(reading, needs)
            .map_or(Ok(()), |why| Err(StepError::Tripped(why)))
    }

    fn tripped(&self, reading: Interlocks, needs: Needs) -> Option<String> {
        if reading.door_closed == Some(false) {
            return Some("the door is open".to_owned());
        }
        let least_pct = self.0.context.bench.interlocks.battery_min_pct;
        if let Some(pct) = reading
            .battery_pct
            .filter(|&pct| needs.battery && pct < least_pct)
        {
            return Some(format!(
                "the device's battery is at {pct:.0} %, under {least_pct} %"
            ));
        }
        let celsius = reading.liquid_c.filter(|_| needs.liquid)?;
        if !LIQUID_C.contains(&celsius) {
            let (least, most) = LIQUID_C.into_inner();
            return Some(format!(
                "the liquid is at {celsius:.1} °C, outside {least} to {most} °C"
            ));
        }
        let then = needs
            .liquid_c
            .filter(|then| (celsius - then).abs() > LIQUID_SHIFT_C)?;
        Some(format!(
            "the liquid is at {celsius:.1} °C, but was characterised at {then:.1} °C"
        ))
    }

    /// Runs `step` while the interlocks are clear and it has not overrun. Otherwise the bench is
    /// stopped, whatever the caller's thread is doing, and the step is dropped.
    pub async fn watch_over<T>(
        &self,
        needs: Needs,
        step: impl Future<Output = Result<T, StepError>>,
    ) -> Result<T, StepError> {
        self.require_clear(needs).await?;
        let (sender, gate) = watch::channel(Gate::Open);
        *locked(&self.0.gate) = Some(gate.clone());
        self.0.silencing.store(false, SeqCst);
        let _watched = Watched(self);
        let safety = self.clone();
        let mut tripped = self.0.thread.spawn(async move {
            let error = safety.until_error(needs, &sender).await;
            sender.send_replace(Gate::Tripped);
            safety.stop(Scope::Step);
            error
        });
        let result = tokio::select! {
            biased;
            error = &mut tripped => return Err(error),
            result = step => result,
        };
        if *gate.borrow() != Gate::Tripped || matches!(result, Err(StepError::Store(_))) {
            return result;
        }
        // The trip has cut RF under the step, so it is the cause of whatever the step made of that.
        Err(tripped.await)
    }

    async fn until_error(&self, needs: Needs, gate: &watch::Sender<Gate>) -> StepError {
        let (context, live) = (&self.0.context, &self.0.live);
        let factor = context.bench.recovery.watchdog_factor;
        let allowed_s = (needs.likely_seconds * factor).max(LEAST_ALLOWANCE_S);
        let mut started = context.mark();
        let mut polled = started;
        let mut prompts = live.prompts_ended();
        let mut ticks =
            tokio::time::interval_at(tokio::time::Instant::now() + REAL_POLL, REAL_POLL);
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        loop {
            let ticked = tokio::select! {
                biased;
                _ = ticks.tick() => true,
                () = live.progressed() => false,
            };
            let prompting = live.state().prompt.is_some();
            let ended = live.prompts_ended();
            let answered = std::mem::replace(&mut prompts, ended) != ended;
            // A person takes as long as they take, but not while anything transmits that
            // a trip would stop. Their answer stands even if the door is still open behind them.
            let rf = self.rf();
            let feeds = rf.generator == Rf::On || (rf.dipole == Rf::On && !self.places_by_hand());
            if prompting && !rf.is_driven() && !feeds {
                started = context.mark();
            }
            if answered || (prompting && rf.of_the_device() == Rf::Off && !feeds) {
                (started, polled) = (context.mark(), context.mark());
                ticks.reset();
                continue;
            }
            if context.seconds_since(started) > allowed_s {
                let why = format!("the step took over {:.0} minutes", allowed_s / 60.0);
                return StepError::Overran(why);
            }
            // A trip could do no more than this stop does, and would cost the scan before it.
            if self.0.silencing.load(SeqCst) {
                continue;
            }
            if ticked || context.seconds_since(polled) >= BENCH_POLL_S {
                polled = context.mark();
                gate.send_replace(Gate::Reading);
                let mut reading = match self.read_interlocks().await {
                    Ok(reading) => reading,
                    Err(error) => return error,
                };
                // Whoever answers a prompt has to open the door.
                reading.door_closed = reading.door_closed.filter(|_| !prompting);
                if let Some(why) = self.tripped(reading, needs) {
                    return StepError::Tripped(why);
                }
                gate.send_replace(Gate::Open);
                // A slow monitor must still leave the step its turn.
                ticks.reset();
            }
        }
    }
}
