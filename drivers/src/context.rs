//! What all the drivers of one bench share.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::{Clock, Operator};

/// Cheap to clone; clones share their counters.
#[derive(Clone)]
pub struct Context {
    pub(crate) clock: Arc<dyn Clock>,
    pub(crate) operator: Arc<dyn Operator>,
    transcript: Option<Arc<dyn Transcript>>,
    counters: Arc<Counters>,
}

#[derive(Default)]
struct Counters {
    exchanges: AtomicU64,
    retries: AtomicU64,
}

/// Receives all traffic. It is called inside each exchange, so it must not block for long.
pub trait Transcript: Send + Sync {
    fn record(&self, instrument: &str, direction: Direction, bytes: &[u8]);
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Sent,
    Received,
    /// Not traffic: a link was opened, or an exchange failed.
    Note,
}

impl Context {
    pub fn new(clock: Arc<dyn Clock>, operator: Arc<dyn Operator>) -> Self {
        Self {
            clock,
            operator,
            transcript: None,
            counters: Arc::default(),
        }
    }

    #[must_use]
    pub fn with_transcript(mut self, transcript: Arc<dyn Transcript>) -> Self {
        self.transcript = Some(transcript);
        self
    }

    pub fn operator(&self) -> &Arc<dyn Operator> {
        &self.operator
    }

    /// Round trips with instruments so far.
    pub fn exchanges(&self) -> u64 {
        self.counters.exchanges.load(Ordering::Relaxed)
    }

    /// Operations that a driver repeated by itself.
    pub fn retries(&self) -> u64 {
        self.counters.retries.load(Ordering::Relaxed)
    }

    pub(crate) fn count_exchange(&self) {
        self.counters.exchanges.fetch_add(1, Ordering::Relaxed);
    }

    pub(crate) fn count_retry(&self) {
        self.counters.retries.fetch_add(1, Ordering::Relaxed);
    }

    pub(crate) fn record(&self, instrument: &str, direction: Direction, bytes: &[u8]) {
        if let Some(transcript) = &self.transcript {
            transcript.record(instrument, direction, bytes);
        }
    }
}
