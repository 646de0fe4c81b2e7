//! Leaves a trace of a manual command that is killed, which the next start journals.
//!
//! A run's state tells of its crash, and a daemon has a marker of its own. A manual command is
//! journalled only when it ends.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::Manual;
use crate::journal::{Author, Event, Person, Store, StoreError};
use crate::run::lock::folder_beside;

const EXTENSION: &str = "manual";

#[derive(Serialize, Deserialize)]
struct Begun {
    command: serde_json::Value,
    by: String,
    at: Timestamp,
}

/// A file beside the store, locked for as long as its command runs.
pub struct ManualMarker {
    path: PathBuf,
    _alive: File,
}

impl ManualMarker {
    /// A failure is only logged, since a command must work on a full disk.
    pub fn set(store: &Store, command: &Manual, who: &Person) -> Option<Self> {
        let begun = Begun {
            command: json!(command),
            by: who.name.clone(),
            at: Timestamp::now(),
        };
        let marker = Self::write(&folder_beside(store), &begun);
        marker
            .inspect_err(
                |error| tracing::warn!(%error, "a crash of this command would go unnoticed"),
            )
            .ok()
    }

    fn write(folder: &Path, begun: &Begun) -> io::Result<Self> {
        fs::create_dir_all(folder)?;
        let (pid, at) = (std::process::id(), begun.at.as_microsecond());
        let path = folder.join(format!("{at}-{pid}.{EXTENSION}"));
        let mut file = File::create_new(&path)?;
        // First, so that a marker which can be read and is not locked is a dead command's.
        file.lock()?;
        file.write_all(&serde_json::to_vec(begun)?)?;
        file.sync_all()?;
        Ok(Self { path, _alive: file })
    }

    /// Journals each command that has left its marker behind. A failure is only logged.
    pub fn note_crashes(store: &Store, who: &Person) {
        let files = fs::read_dir(folder_beside(store))
            .into_iter()
            .flatten()
            .flatten();
        let mut markers = Vec::from_iter(files.map(|file| file.path()));
        markers.retain(|path| path.extension().is_some_and(|it| it == EXTENSION));
        markers.sort();
        for path in markers {
            if let Err(error) = note_crash(store, &path, who) {
                tracing::error!(%error, "a crash could not be journalled");
            }
        }
    }
}

impl Drop for ManualMarker {
    fn drop(&mut self) {
        if !std::thread::panicking() {
            let _ = fs::remove_file(&self.path);
        }
    }
}

fn note_crash(store: &Store, path: &Path, who: &Person) -> Result<(), StoreError> {
    // Whoever had the lock just before may have removed the file.
    let file = (File::open(path).ok()).filter(|file| file.try_lock().is_ok() && path.exists());
    let begun = (file.as_ref()).and_then(|file| serde_json::from_reader(file).ok());
    let Some(Begun { command, by, at }) = begun else {
        return Ok(());
    };
    let outcome = json!({ "error": format!("{by} began it at {at:.0}, and it never ended") });
    let crashed = Event::Crashed {
        last_entry_at: None,
    };
    for event in [Event::Manual { command, outcome }, crashed] {
        store.append(None, &Author::person(who), &event)?;
    }
    if let Err(error) = fs::remove_file(path) {
        tracing::warn!(%error, "{} must be deleted, or its crash is journalled again", path.display());
    }
    Ok(())
}
