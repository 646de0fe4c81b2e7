//! Which journal entries are worth a notification.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use jiff::Timestamp;

use super::over_limit::OverLimit;
use crate::daemon::address;
use crate::daemon::followed::FollowedRun;
use crate::dry_run::RigChoice;
use crate::journal::{BenchChoice, Entry, Event, Notification, Occasion, RunId, RunState, Store};
use crate::run::Ending;

/// An instrument that keeps failing is reported once in this time.
const QUIET: Duration = Duration::from_secs(600);

pub struct Filter<'a> {
    store: &'a Store,
    followed: Option<FollowedRun>,
    /// In real time, since a simulated night takes seconds.
    reported: HashMap<(Option<RunId>, String), Instant>,
    /// The run whose ending was the last change of state.
    ended: Option<RunId>,
    over_limit: OverLimit,
}

impl<'a> Filter<'a> {
    pub fn new(store: &'a Store) -> Self {
        Self {
            store,
            followed: None,
            reported: HashMap::new(),
            ended: None,
            over_limit: OverLimit::default(),
        }
    }

    pub fn of_entry(&mut self, entry: &Entry) -> Vec<Notification> {
        let news = if is_amendment(&entry.event) || matches!(entry.event, Event::Measured { .. }) {
            let texts = self.over_limit(entry).into_iter().flatten();
            Vec::from_iter(texts.map(|text| (Occasion::OverLimit, text)))
        } else {
            Vec::from_iter(self.occasion(entry))
        };
        let of_news = |(kind, text): (Occasion, String)| Notification {
            entry: Some(entry.id),
            at: entry.at,
            ..self.notification(kind, entry.run, &text)
        };
        news.into_iter().map(of_news).collect()
    }

    fn occasion(&mut self, entry: &Entry) -> Option<(Occasion, String)> {
        let words = || entry.event.in_words();
        Some(match &entry.event {
            Event::Prompted { prompt, .. } if self.asks_people(entry.run?) => {
                (Occasion::Prompt, prompt.text.clone())
            }
            Event::Fault { instrument, .. } if self.is_news(entry, instrument) => {
                (Occasion::Fault, words())
            }
            Event::Held { .. } if self.is_news(entry, "held") => (Occasion::Fault, words()),
            Event::Crashed { .. } => (Occasion::Fault, words()),
            Event::ClockWentBack { .. } if self.is_news(entry, "clock") => {
                (Occasion::Fault, words())
            }
            Event::Latched { .. } => (Occasion::Fault, format!("{} ({})", words(), entry.who)),
            Event::State { state, verdict, .. } => {
                use RunState::*;
                let ends = matches!(state, Finished | Blocked | Aborted | Interrupted);
                let before = std::mem::replace(&mut self.ended, entry.run.filter(|_| ends));
                // An amendment restates the state of a run that has ended.
                if !ends || (before == entry.run && entry.tally.is_none()) {
                    return None;
                }
                let verdict = verdict.as_deref().unwrap_or("incomplete");
                (Occasion::End, format!("{}. Verdict: {verdict}", words()))
            }
            _ => return None,
        })
    }

    pub fn unrecorded(&self, run: RunId, ending: &Ending) -> Notification {
        let text = format!("The run is {}: {}", ending.state.name(), ending.reason);
        self.notification(Occasion::End, Some(run), &text)
    }

    pub fn fault(&self, text: &str) -> Notification {
        self.notification(Occasion::Fault, None, text)
    }

    fn notification(&self, kind: Occasion, run: Option<RunId>, text: &str) -> Notification {
        let row = run.and_then(|run| self.store.run(run).ok());
        let subject = row.as_ref().map_or("sarpilot".to_owned(), |row| {
            let noun = if row.simulated {
                "Simulated run"
            } else {
                "Run"
            };
            format!("{noun} {} ({})", row.id, row.name)
        });
        let line = format!("{subject}: {text}").replace('\n', "; ");
        Notification {
            kind,
            text: crate::input::text::one_line(&line),
            run,
            simulated: row.as_ref().is_some_and(|row| row.simulated),
            device: row.map(|row| row.name),
            entry: None,
            at: Timestamp::now(),
            id: address::secret::<8>().unwrap_or_else(|_| Timestamp::now().to_string()),
        }
    }

    fn is_news(&mut self, entry: &Entry, source: &str) -> bool {
        let now = Instant::now();
        self.reported
            .retain(|_, at| now.duration_since(*at) < QUIET);
        let key = (entry.run, source.to_owned());
        let news = !self.reported.contains_key(&key);
        self.reported.entry(key).or_insert(now);
        news
    }

    fn asks_people(&mut self, run: RunId) -> bool {
        match FollowedRun::follow(&mut self.followed, self.store, run).map(|s| &s.log.setup.bench) {
            Ok(BenchChoice::Simulated { simulation }) => {
                simulation.rig.operator != RigChoice::default().operator
            }
            _ => true,
        }
    }

    fn over_limit(&mut self, entry: &Entry) -> Option<Vec<String>> {
        let followed = FollowedRun::follow(&mut self.followed, self.store, entry.run?).ok()?;
        Some(self.over_limit.news(self.store, followed, entry))
    }
}

/// Whether a person has changed a run's results.
pub fn is_amendment(event: &Event) -> bool {
    matches!(
        event,
        Event::Entered { .. } | Event::Corrected { .. } | Event::Voided { .. }
    )
}
