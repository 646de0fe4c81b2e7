//! Orders from outside to whatever is driving the bench.

use std::sync::Arc;

use tokio::sync::watch;

/// Why the executor must let go. A later variant overrides an earlier one.
#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub enum Interrupt {
    /// Drop the step under way and go on with the others. Its task stays required.
    Skip {
        who: String,
        reason: String,
    },
    /// Cut the step under way; it is redone on resuming.
    Pause {
        who: String,
    },
    /// The process is ending. A daemon that starts again takes the run up by itself.
    Shutdown,
    Abort {
        who: String,
        reason: String,
    },
    EmergencyStop,
}

/// Clones give orders to the same executor, from any thread.
#[derive(Clone, Default)]
pub struct Control(Arc<watch::Sender<Option<Interrupt>>>);

impl Control {
    pub fn interrupt(&self, order: Interrupt) {
        self.0.send_modify(|pending| {
            *pending = pending.take().max(Some(order));
        });
    }

    /// Takes the pending order, if there is one.
    pub fn take(&self) -> Option<Interrupt> {
        self.0.send_replace(None)
    }

    /// Waits for an order and takes it. Nothing is lost if the wait is dropped.
    pub async fn next(&self) -> Interrupt {
        let mut changes = self.0.subscribe();
        loop {
            // The sender lives in `self`, so the wait cannot fail.
            let _ = changes.wait_for(Option::is_some).await;
            if let Some(order) = self.take() {
                return order;
            }
        }
    }
}
