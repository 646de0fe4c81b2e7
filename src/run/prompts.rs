//! Prompts and their answers pass through the journal, so any client can answer.

use std::time::Duration;

use async_trait::async_trait;
use sarpilot_drivers::{Answer, Cause, Error, Operator, Placement, Prompt, Request};

use super::recorder::Recorder;
use super::{Live, Refusal, Site};
use crate::journal::{Author, Entry, EntryId, Event, PendingPrompt, RunLog, Store, StoreError};
use crate::profile::device;

const POLL: Duration = Duration::from_millis(50);
const PAGE: u32 = 500;

pub(super) struct JournalOperator {
    pub recorder: Recorder,
    pub site: Site,
    pub live: Live,
}

#[async_trait]
impl Operator for JournalOperator {
    async fn ask(&self, mut prompt: Prompt) -> sarpilot_drivers::Result<Answer> {
        let stage = self.site.stage.as_deref();
        if let Some(stage) = stage.filter(|stage| stage.prompts_people()) {
            stage.rehearse(&mut prompt).await?;
        }
        let id = self.post(&mut prompt).map_err(journal_failure)?;
        let _shown = Shown::new(
            &self.live,
            PendingPrompt {
                id,
                prompt: prompt.clone(),
            },
        );
        match stage {
            Some(stage) if !stage.prompts_people() => {
                let answer = stage.attend(&prompt).await?;
                let event = Event::Answered {
                    prompt: id,
                    answer: answer.clone(),
                };
                self.recorder
                    .write("simulated operator", &event, None, &[])
                    .map_err(journal_failure)?;
                Ok(answer)
            }
            _ => self.wait_for_answer(id).await.map_err(journal_failure),
        }
    }
}

impl JournalOperator {
    /// A prompt that was open before a restart keeps its id.
    fn post(&self, prompt: &mut Prompt) -> Result<EntryId, StoreError> {
        let Recorder {
            store, run, who, ..
        } = &self.recorder;
        let log = run.map(|run| RunLog::load(store, run)).transpose()?;
        if let Request::Place {
            placement: Placement::Mounted {
                exposure, position, ..
            },
        } = &prompt.request
            && let Some(distance) = log
                .as_ref()
                .and_then(|log| distance(log, exposure, position))
        {
            let place = format!("{exposure}, {position}");
            prompt.text = prompt
                .text
                .replacen(&place, &format!("{place}, {distance}"), 1);
        }
        // The driver gives this reminder itself, but not across a restart.
        let fed = log.as_ref().is_some_and(|log| log.dipole_fed_by_hand);
        if fed && matches!(prompt.request, Request::Place { .. }) && !prompt.text.contains("dipole")
        {
            prompt.text = format!("Switch the dipole's feed off. {}", prompt.text);
        }
        match log.and_then(|log| log.prompt) {
            Some(open) if open.prompt == *prompt => Ok(open.id),
            _ => self.recorder.write(
                who,
                &Event::Prompted {
                    prompt: Box::new(prompt.clone()),
                },
                None,
                &[],
            ),
        }
    }

    async fn wait_for_answer(&self, id: EntryId) -> Result<Answer, StoreError> {
        let mut seen = id;
        loop {
            for entry in self.recorder.store.tail(seen, PAGE)? {
                seen = entry.id;
                if let Event::Answered { prompt, answer } = entry.event
                    && prompt == id
                {
                    return Ok(answer);
                }
            }
            tokio::time::sleep(POLL).await;
        }
    }
}

/// Such as "10 mm", or "Main 10 mm, Aux 42 mm" where the antennas differ.
fn distance(log: &RunLog, exposure: &str, position: &str) -> Option<String> {
    let device = log.setup.device.parse(device::parse).ok()?;
    let distances = device
        .antennas
        .iter()
        .zip(&device.exposure(exposure)?.position(position)?.distance_mm);
    let tested: Vec<(&str, f64)> = distances
        .filter_map(|(antenna, mm)| Some((antenna.name.as_str(), (*mm)?)))
        .collect();
    let (_, first) = *tested.first()?;
    if tested.iter().all(|(_, mm)| *mm == first) {
        return Some(format!("{first} mm"));
    }
    let each: Vec<String> = tested
        .iter()
        .map(|(antenna, mm)| format!("{antenna} {mm} mm"))
        .collect();
    Some(each.join(", "))
}

fn journal_failure(error: StoreError) -> Error {
    Error::new("operator", Cause::Refused(error.to_string()))
}

/// Keeps a prompt on display until its wait ends, also by being cancelled.
struct Shown<'a>(&'a Live);

impl<'a> Shown<'a> {
    fn new(live: &'a Live, prompt: PendingPrompt) -> Self {
        live.state().prompt = Some(prompt);
        Self(live)
    }
}

impl Drop for Shown<'_> {
    fn drop(&mut self) {
        self.0.prompt_ended();
    }
}

/// Answers the open prompt with the journal id `id`.
pub fn answer(store: &Store, id: EntryId, answer: Answer, who: &str) -> Result<(), Refusal> {
    let entry = store
        .tail(id.saturating_sub(1), 1)?
        .pop()
        .filter(|entry| entry.id == id);
    let Some(Entry {
        run,
        at,
        event: Event::Prompted { prompt },
        ..
    }) = entry
    else {
        return Err(Refusal::Invalid(format!("there is no prompt {id}")));
    };
    let open = match run {
        Some(run) => RunLog::load(store, run)?
            .prompt
            .is_some_and(|open| open.id == id),
        None => !store.tail(id, PAGE)?.iter().any(|later| {
            later.run.is_none()
                && matches!(later.event, Event::Answered { .. } | Event::Manual { .. })
        }),
    };
    if !open {
        return Err(Refusal::Invalid(format!(
            "prompt {id} has been answered or withdrawn"
        )));
    }
    prompt.check(&answer).map_err(Refusal::Invalid)?;
    let mut author = Author::person(who);
    // A dry run's clock is ahead of the real one, and an answer never precedes its prompt.
    author.at = author.at.max(at);
    store.append(run, &author, &Event::Answered { prompt: id, answer })?;
    Ok(())
}
