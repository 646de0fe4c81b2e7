//! Watches over a step: the interlocks, and the watchdog.

use std::sync::Arc;
use std::time::Duration;

use jiff::Timestamp;
use sarpilot_drivers::{Direction, Interlocks, Monitor, Transcript};

use super::liquid::{LIQUID_C, LIQUID_SHIFT_C};
use super::trouble::Trouble;
use super::{Live, Rf, Site};

const REAL_POLL: Duration = Duration::from_millis(500);
/// The longest gap between readings on a simulated clock, which outruns the real one.
const BENCH_POLL_S: f64 = 15.0;
/// Homing, zeroing and a driver's own retries fit into this, however short the step.
const LEAST_ALLOWANCE_S: f64 = 900.0;

/// What a step depends on.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Needs {
    pub battery: bool,
    pub liquid: bool,
    /// The temperature at which the liquid was characterised.
    pub liquid_c: Option<f64>,
    pub likely_seconds: f64,
}

/// Wakes the supervisor whenever the robot has moved, since a simulated clock may have leapt.
pub(super) struct Tap {
    pub live: Live,
    pub transcript: Option<Arc<dyn Transcript>>,
}

impl Transcript for Tap {
    fn record(&self, instrument: &str, direction: Direction, bytes: &[u8]) {
        if instrument == "robot" && direction == Direction::Received {
            self.live.note_progress();
        }
        if let Some(transcript) = &self.transcript {
            transcript.record(instrument, direction, bytes);
        }
    }
}

pub(super) struct Supervisor {
    pub site: Site,
    pub live: Live,
    pub monitor: Option<Box<dyn Monitor>>,
}

impl Supervisor {
    pub async fn read(&mut self) -> Result<Interlocks, Trouble> {
        match &mut self.monitor {
            Some(monitor) => Ok(monitor.read().await?),
            None => Ok(Interlocks::default()),
        }
    }

    pub async fn require_clear(&mut self, needs: Needs) -> Result<(), Trouble> {
        let reading = self.read().await?;
        self.tripped(reading, needs)
            .map_or(Ok(()), |why| Err(Trouble::Tripped(why)))
    }

    fn tripped(&self, reading: Interlocks, needs: Needs) -> Option<String> {
        if reading.door_closed == Some(false) {
            return Some("the door is open".to_owned());
        }
        let least_pct = self.site.bench.interlocks.battery_min_pct;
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

    /// Runs `step` while the interlocks are clear and it has not overrun; else drops it.
    ///
    /// The step stands still during each reading, so a silent monitor lets no new move start.
    pub async fn watch_over<T>(
        &mut self,
        needs: Needs,
        step: impl Future<Output = Result<T, Trouble>>,
    ) -> Result<T, Trouble> {
        self.require_clear(needs).await?;
        let factor = self.site.bench.recovery.watchdog_factor;
        let allowed_s = (needs.likely_seconds * factor).max(LEAST_ALLOWANCE_S);
        let mut started: Timestamp = self.site.now();
        let mut polled = started;
        let mut prompts = self.live.prompts_ended();
        let mut ticks =
            tokio::time::interval_at(tokio::time::Instant::now() + REAL_POLL, REAL_POLL);
        ticks.set_missed_tick_behavior(tokio::time::MissedTickBehavior::Delay);
        let mut step = std::pin::pin!(step);
        loop {
            let ticked = tokio::select! {
                biased;
                result = &mut step => return result,
                _ = ticks.tick() => true,
                () = self.live.progressed() => false,
            };
            let (prompting, rf) = {
                let live = self.live.state();
                (live.prompt.is_some(), live.rf)
            };
            // A person takes as long as they take, but not while the device transmits.
            let at_rest = prompting && rf == Rf::Off;
            let ended = self.live.prompts_ended();
            if std::mem::replace(&mut prompts, ended) != ended || at_rest {
                started = self.site.now();
            }
            if self.site.seconds_since(started) > allowed_s {
                let why = format!("the step took over {:.0} minutes", allowed_s / 60.0);
                return Err(Trouble::Overran(why));
            }
            if !at_rest && (ticked || self.site.seconds_since(polled) >= BENCH_POLL_S) {
                polled = self.site.now();
                let mut reading = self.read().await?;
                // Whoever answers a prompt has to open the door.
                reading.door_closed = reading.door_closed.filter(|_| !prompting);
                if let Some(why) = self.tripped(reading, needs) {
                    return Err(Trouble::Tripped(why));
                }
                // A slow monitor must still leave the step its turn.
                ticks.reset();
            }
        }
    }
}
