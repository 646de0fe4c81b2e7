//! Tells a webhook or a command what a person should know.
//!
//! A thread reads the journal and delivers one notification at a time. The journal is thus the
//! only backlog, and the executor never waits for a delivery or hears of its failure.

mod deliver;
mod sift;

use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::Duration;

use super::Problem;
use crate::journal::{EntryId, RunId, Store};
use crate::run::Ending;
use crate::settings::Notify;
use deliver::Courier;
use sift::Sieve;

const POLL: Duration = Duration::from_millis(200);
const PAGE: u32 = 500;

enum Message {
    Unrecorded(RunId, Ending),
    Finish,
}

pub struct Notifier {
    messages: SyncSender<Message>,
    /// Hangs up when the thread ends.
    ended: Receiver<()>,
    grace: Duration,
}

/// The way to tell of an ending that the journal could not take.
pub struct Alarm(SyncSender<Message>);

impl Alarm {
    pub fn raise(&self, run: RunId, ending: &Ending) {
        // With nobody to notify, or a backlog of alarms, there is nothing to add.
        let _ = self.0.try_send(Message::Unrecorded(run, ending.clone()));
    }
}

impl Notifier {
    /// Notifies of entries from now on, of the runs that `concerns` picks.
    pub fn start(
        store: &Path,
        settings: &Notify,
        concerns: impl Fn(Option<RunId>) -> bool + Send + 'static,
    ) -> Result<Self, Problem> {
        let (messages, inbox) = mpsc::sync_channel(16);
        let (alive, ended) = mpsc::channel();
        if let Some(courier) = Courier::new(settings) {
            let store = Store::open(store)?;
            let seen = store.last_entry_id()?;
            let thread = std::thread::Builder::new().name("notify".to_owned());
            thread.spawn(move || {
                let _alive = alive;
                follow(&store, seen, &inbox, &courier, concerns);
            })?;
        }
        Ok(Self {
            messages,
            ended,
            grace: 2 * Duration::from_secs(settings.timeout_s.get().into()),
        })
    }

    pub fn alarm(&self) -> Alarm {
        Alarm(self.messages.clone())
    }

    /// Delivers what is left, but gives up on a receiver that hangs.
    pub fn finish(self) {
        let _ = self.messages.try_send(Message::Finish);
        if self.ended.recv_timeout(self.grace) == Err(RecvTimeoutError::Timeout) {
            tracing::warn!("some notifications were not delivered in time");
        }
    }
}

fn follow(
    store: &Store,
    mut seen: EntryId,
    inbox: &Receiver<Message>,
    courier: &Courier,
    concerns: impl Fn(Option<RunId>) -> bool,
) {
    let mut sieve = Sieve::new(store);
    loop {
        let message = inbox.recv_timeout(POLL);
        while let Some(page) = store.tail(seen, PAGE).ok().filter(|page| !page.is_empty()) {
            for entry in page {
                seen = entry.id;
                if concerns(entry.run)
                    && let Some(notification) = sieve.sift(&entry)
                {
                    courier.deliver(&notification);
                }
            }
        }
        match message {
            Ok(Message::Unrecorded(run, ending)) => {
                courier.deliver(&sieve.unrecorded(run, &ending))
            }
            Ok(Message::Finish) | Err(RecvTimeoutError::Disconnected) => return,
            Err(RecvTimeoutError::Timeout) => {}
        }
    }
}
