//! The folder into which the SAR system saves its plots' text.
//!
//! Only a file that appears or changes while a scan's prompt is open is looked at, and only once it
//! has stopped growing. It then answers the prompt if nothing about it is doubtful.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

use sarpilot_drivers::Answer;

use super::{GivenFile, Reply, reply};
use crate::journal::{EntryId, Event, StoreError};
use crate::run::Refusal;
use crate::run::writer::JournalWriter;

const POLL: Duration = Duration::from_millis(500);
/// A share that has gone away must not keep a typed answer waiting.
const PATIENCE: Duration = Duration::from_secs(3);

/// Each text file's size and time.
type Listing = BTreeMap<PathBuf, (u64, Option<SystemTime>)>;

pub(super) struct WatchedFolder {
    path: PathBuf,
    /// What was there at first, and what has been tried. `None` until the folder could be read.
    known: Option<Listing>,
    last: Listing,
    next_look: Instant,
    has_complained: bool,
}

impl WatchedFolder {
    pub async fn open(path: &Path) -> Self {
        Self {
            known: list(path).await.ok(),
            path: path.to_owned(),
            last: Listing::new(),
            next_look: Instant::now(),
            has_complained: false,
        }
    }

    pub async fn look(
        &mut self,
        writer: &JournalWriter,
        prompt: EntryId,
    ) -> Result<(), StoreError> {
        if Instant::now() < self.next_look {
            return Ok(());
        }
        let tell = |file: Option<String>, why: String| {
            let event = Event::Queried {
                prompt,
                answer: Answer::new(),
                file,
                queries: vec![why],
            };
            writer.write(&writer.who, &event, None, &[]).map(drop)
        };
        let now = list(&self.path).await;
        self.next_look = Instant::now() + if now.is_ok() { POLL } else { 4 * PATIENCE };
        let now = match now {
            Ok(now) => now,
            Err(_) if std::mem::replace(&mut self.has_complained, true) => return Ok(()),
            Err(why) => {
                let folder = self.path.display();
                return tell(
                    None,
                    format!("The folder {folder} cannot be watched: {why}."),
                );
            }
        };
        let known = self.known.get_or_insert_with(|| now.clone());
        let is_new = |(path, state): &(&PathBuf, &_)| {
            known.get(*path) != Some(state) && self.last.get(*path) == Some(state) && state.0 > 0
        };
        let new = now
            .iter()
            .find(is_new)
            .map(|(path, state)| (path.clone(), *state));
        self.last = now;
        let Some((path, state)) = new else {
            return Ok(());
        };
        known.insert(path.clone(), state);
        let name = GivenFile::name_of(&path);
        let (store, who) = (writer.store.clone(), writer.who.clone());
        let offer = move || {
            let given = Reply {
                file: Some(GivenFile::read(&path)?),
                confirm: Some(false),
                ..Reply::default()
            };
            reply(&store, prompt, &given, &who)
        };
        match tokio::task::spawn_blocking(offer).await {
            Ok(Err(Refusal::Store(error))) => Err(error),
            Ok(Err(why)) => tell(
                Some(name),
                format!("A new file in the folder was not taken: {why}"),
            ),
            Ok(Ok(_)) | Err(_) => Ok(()),
        }
    }
}

async fn list(folder: &Path) -> Result<Listing, String> {
    let folder = folder.to_owned();
    let read = move || {
        let files = folder.read_dir()?.flatten().filter_map(|entry| {
            let path = entry.path();
            path.extension()
                .filter(|it| it.eq_ignore_ascii_case("txt"))?;
            let file = path.metadata().ok().filter(|it| it.is_file())?;
            Some((path, (file.len(), file.modified().ok())))
        });
        std::io::Result::Ok(files.collect())
    };
    match tokio::time::timeout(PATIENCE, tokio::task::spawn_blocking(read)).await {
        Ok(Ok(listing)) => listing.map_err(|error| error.to_string()),
        _ => Err("it does not answer".to_owned()),
    }
}
