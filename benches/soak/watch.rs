//! Holds the executor's beliefs against the simulators' truth, at every exchange.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use sarpilot::internals::run::{Live, Rf};
use sarpilot_drivers::{Direction, Transcript};
use sarpilot_simulators::Inspector;
use tokio::sync::Notify;

pub struct Watch {
    bench: Inspector,
    pub live: Live,
    step: Mutex<Option<String>>,
    breach: Mutex<Option<String>>,
    /// Lines on the wire until the next mishap.
    countdown: AtomicU64,
    due: Notify,
}

impl Watch {
    pub fn new(bench: Inspector) -> Self {
        Self {
            bench,
            live: Live::default(),
            step: Mutex::default(),
            breach: Mutex::default(),
            countdown: AtomicU64::default(),
            due: Notify::new(),
        }
    }

    pub fn arm(&self, lines: u64) {
        self.countdown.store(lines, Ordering::Relaxed);
    }

    pub async fn due(&self) {
        self.due.notified().await;
    }

    /// The first thing that was ever wrong.
    pub fn verdict(&self) -> Result<(), String> {
        if let Some(abuse) = self.bench.abuse().first() {
            return Err(format!("abuse: {abuse}"));
        }
        self.breach.lock().unwrap().clone().map_or(Ok(()), Err)
    }

    fn look(&self) -> Option<String> {
        let live = self.live.state();
        let mut step = self.step.lock().unwrap();
        let between_steps = *step != live.step || live.step.is_none() || live.waiting.is_some();
        if *step != live.step {
            step.clone_from(&live.step);
        }
        self.bench.transmitting()?;
        match live.rf {
            Rf::Off => Some(format!("RF is on, but shown as off, in {:?}", live.step)),
            Rf::On if between_steps => {
                Some(format!("RF is on between steps, before {:?}", live.step))
            }
            // A device that is away cannot be stopped; the executor must only not claim that it is.
            Rf::On | Rf::Unknown => None,
        }
    }
}

impl Transcript for Watch {
    fn record(&self, _instrument: &str, _direction: Direction, _bytes: &[u8]) {
        if let Some(breach) = self.look() {
            self.breach.lock().unwrap().get_or_insert(breach);
        }
        let left = self.countdown.load(Ordering::Relaxed);
        self.arm(left.saturating_sub(1));
        if left == 1 {
            self.due.notify_one();
        }
    }
}
