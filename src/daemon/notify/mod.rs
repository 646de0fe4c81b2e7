//! Tells a webhook or a command what a person should know.
//!
//! Threads of its own read the journal and deliver, so the executor never waits for a delivery
//! or hears of its failure.

mod deliver;
mod filter;
mod outbox;
mod over_limit;
mod retry;

use std::path::Path;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::time::{Duration, Instant};

use filter::Filter;
pub(super) use filter::is_amendment;
use outbox::Outbox;

use super::Problem;
use crate::journal::{Entry, EntryId, RunId, Store};
use crate::run::Ending;
use crate::settings::Notify;

const POLL: Duration = Duration::from_millis(200);
const PAGE: u32 = 500;
/// How often notifications that another process left behind are looked for.
const TAKE_OVER: Duration = Duration::from_secs(10);

enum Message {
    Unrecorded(RunId, Ending),
    Finish,
}

pub struct Notifier {
    messages: SyncSender<Message>,
    /// Hangs up when the thread ends.
    ended: Receiver<()>,
    grace: Duration,
    /// `None` if there is nobody to notify.
    store: Option<Store>,
}

/// The way to tell of an ending that the journal could not take.
pub struct EndingSender(SyncSender<Message>);

impl EndingSender {
    pub fn raise(&self, run: RunId, ending: &Ending) {
        // With nobody to notify, or a backlog of alarms, there is nothing to add.
        let _ = self.0.try_send(Message::Unrecorded(run, ending.clone()));
    }
}

impl Notifier {
    /// Notifies of the entries from now on that `concerns` picks, and delivers what
    /// earlier processes could not.
    pub fn start(
        path: &Path,
        settings: &Notify,
        concerns: impl Fn(&Entry) -> bool + Send + 'static,
    ) -> Result<Self, Problem> {
        let (messages, inbox) = mpsc::sync_channel(16);
        let (alive, ended) = mpsc::channel();
        let wanted = !settings.receivers().is_empty();
        if wanted {
            let store = Store::open(path)?;
            let seen = store.last_entry_id()?;
            let mut outbox = Outbox::start(store.clone(), settings)?;
            let thread = std::thread::Builder::new().name("notify".to_owned());
            thread.spawn(move || {
                let _alive = alive;
                follow(&store, seen, &inbox, &mut outbox, concerns);
                outbox.close();
            })?;
        }
        Ok(Self {
            messages,
            ended,
            grace: 2 * Duration::from_secs(settings.timeout_s.get().into()),
            store: wanted.then(|| Store::open(path)).transpose()?,
        })
    }

    pub fn ending_sender(&self) -> EndingSender {
        EndingSender(self.messages.clone())
    }

    /// Delivers what it can in a few seconds. The rest waits in the journal for the next start.
    pub fn finish(self) {
        let _ = self.messages.try_send(Message::Finish);
        let _ = self.ended.recv_timeout(self.grace);
        let left = self.store.and_then(|store| store.undelivered().ok());
        if left.is_some_and(|left| !left.is_empty()) {
            tracing::warn!(
                "some notifications have not arrived; `{}` lists them, and the next `serve`, `run` or `resume` sends them",
                crate::suggestion::command("status")
            );
        }
    }
}

fn follow(
    store: &Store,
    mut seen: EntryId,
    inbox: &Receiver<Message>,
    outbox: &mut Outbox,
    concerns: impl Fn(&Entry) -> bool,
) {
    let mut filter = Filter::new(store);
    let mut take_over_at = Instant::now();
    let (mut loss_told, mut lock_told) = (false, false);
    loop {
        if Instant::now() >= take_over_at {
            outbox.take_over();
            take_over_at = Instant::now() + TAKE_OVER;
        }
        let message = inbox.recv_timeout(POLL);
        if !loss_told && let Err(loss) = store.require_in_place() {
            outbox.send(filter.fault(&loss.to_string()));
            loss_told = true;
        }
        let locked_out = store.lock_warning();
        if !std::mem::replace(&mut lock_told, locked_out.is_some())
            && let Some(warning) = locked_out
        {
            outbox.send(filter.fault(&warning));
        }
        while let Some(page) = store.tail(seen, PAGE).ok().filter(|page| !page.is_empty()) {
            for entry in page {
                seen = entry.id;
                if concerns(&entry) {
                    (filter.of_entry(&entry).into_iter()).for_each(|news| outbox.send(news));
                }
            }
        }
        match message {
            Ok(Message::Unrecorded(run, ending)) => outbox.send(filter.unrecorded(run, &ending)),
            Ok(Message::Finish) | Err(RecvTimeoutError::Disconnected) => return,
            Err(RecvTimeoutError::Timeout) => {}
        }
        outbox.record();
    }
}
