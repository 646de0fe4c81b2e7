//! Bench time. It passes only when something takes time, so a dry run adds up a real one's hours.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant, SystemTime};

/// Timers tick in whole milliseconds, so shorter real waits are saved up to this much.
const SHORTEST_WAIT: Duration = Duration::from_millis(10);

#[derive(Debug, Clone)]
pub struct BenchClock(Arc<Inner>);

#[derive(Debug)]
struct Inner {
    start: SystemTime,
    speed: Option<f64>,
    elapsed_ns: AtomicU64,
    owed_ns: AtomicU64,
}

/// Something that takes time, in both real and bench time.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Task {
    pub started: Instant,
    pub ends: Instant,
    bench_end_ns: u64,
}

impl BenchClock {
    pub(crate) fn new(start: SystemTime, speed: Option<f64>) -> Self {
        Self(Arc::new(Inner {
            start,
            speed,
            elapsed_ns: AtomicU64::new(0),
            owed_ns: AtomicU64::new(0),
        }))
    }

    pub fn now(&self) -> SystemTime {
        self.0.start + self.elapsed()
    }

    pub fn elapsed(&self) -> Duration {
        Duration::from_nanos(self.0.elapsed_ns.load(Relaxed))
    }

    /// Advances the clock, after the matching real wait if a speed is set. Sleeps that run at
    /// the same time overlap.
    pub async fn sleep(&self, duration: Duration) {
        let task = self.begin(duration);
        match self.remaining(&task) {
            Some(ends) => tokio::time::sleep_until(ends.into()).await,
            // A loop of sleeps must not starve the instruments on the same thread.
            None => tokio::task::yield_now().await,
        }
        self.finish(&task);
    }

    pub(crate) fn begin(&self, duration: Duration) -> Task {
        let started = Instant::now();
        let bench_ns = u64::try_from(duration.as_nanos()).unwrap_or(u64::MAX);
        Task {
            started,
            ends: started + self.real_wait(bench_ns),
            bench_end_ns: self.0.elapsed_ns.load(Relaxed).saturating_add(bench_ns),
        }
    }

    /// When `task` ends, or `None` once it has, which also brings the clock to its end.
    pub(crate) fn remaining(&self, task: &Task) -> Option<Instant> {
        if task.ends > task.started && task.ends > Instant::now() {
            return Some(task.ends);
        }
        self.finish(task);
        None
    }

    pub(crate) fn finish(&self, task: &Task) {
        self.0.elapsed_ns.fetch_max(task.bench_end_ns, Relaxed);
    }

    fn real_wait(&self, bench_ns: u64) -> Duration {
        let Some(speed) = self.0.speed else {
            return Duration::ZERO;
        };
        let owed_ns =
            ((bench_ns as f64 / speed) as u64).saturating_add(self.0.owed_ns.swap(0, Relaxed));
        let owed = Duration::from_nanos(owed_ns);
        if owed >= SHORTEST_WAIT {
            return owed;
        }
        self.0.owed_ns.fetch_add(owed_ns, Relaxed);
        Duration::ZERO
    }
}

/// Zero for a value that is no duration.
pub(crate) fn seconds(value: f64) -> Duration {
    Duration::try_from_secs_f64(value).unwrap_or_default()
}
