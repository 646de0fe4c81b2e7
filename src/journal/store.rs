//! Opening a store, appending to it and reading it.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use rusqlite::{Connection, OptionalExtension, Row, Transaction, TransactionBehavior, params};
use sarpilot_drivers::Pass;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::chain::{self, Columns, HASHED_COLUMNS};
use super::{Author, Entry, EntryId, Event, RunId, RunSetup, RunState, StoreError, runs, schema};

const ENTRY_COLUMNS: &str = "id, run, at, who, version, serials, tally, event";
/// Other processes hold the write lock only for one commit.
const BUSY_TIMEOUT: Duration = Duration::from_secs(30);

/// Clones share one connection; open the store again for one that does not wait on it.
#[derive(Clone)]
pub struct Store {
    connection: Arc<Mutex<Connection>>,
    path: PathBuf,
}

impl Store {
    /// Opens the store, making it if need be.
    pub fn open(path: &Path) -> Result<Self, StoreError> {
        let unusable = |cause: String| StoreError::Unusable {
            path: path.display().to_string(),
            cause,
        };
        if let Some(folder) = path.parent().filter(|p| !p.as_os_str().is_empty()) {
            std::fs::create_dir_all(folder)
                .map_err(|error| unusable(format!("its folder cannot be made: {error}")))?;
        }
        // An absolute path is never read as `:memory:` or a `file:` URI.
        let absolute = std::path::absolute(path).map_err(|error| unusable(error.to_string()))?;
        let mut connection = Connection::open(&absolute)
            .map_err(|_| unusable("cannot be opened as a store".to_owned()))?;
        connection.busy_timeout(BUSY_TIMEOUT)?;
        schema::prepare(&mut connection, path)?;
        Ok(Self {
            connection: Arc::new(Mutex::new(connection)),
            path: absolute.canonicalize().unwrap_or(absolute),
        })
    }

    pub fn open_existing(path: &Path) -> Result<Self, StoreError> {
        if !path.exists() {
            return Err(StoreError::Missing {
                path: path.display().to_string(),
            });
        }
        Self::open(path)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub(super) fn connection(&self) -> MutexGuard<'_, Connection> {
        // A panic rolls its transaction back, so the connection is still sound.
        self.connection
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Records a new run at the end of the queue.
    pub fn submit(&self, author: &Author, setup: RunSetup) -> Result<RunId, StoreError> {
        self.add_run(author, setup, None)
    }

    /// Records a new run that the caller will drive, so that no daemon takes it from the queue.
    pub fn begin(&self, author: &Author, setup: RunSetup) -> Result<RunId, StoreError> {
        let unqueued = Event::State {
            state: RunState::Paused,
            reason: "not started".to_owned(),
            verdict: None,
        };
        self.add_run(author, setup, Some(unqueued))
    }

    fn add_run(
        &self,
        author: &Author,
        setup: RunSetup,
        then: Option<Event>,
    ) -> Result<RunId, StoreError> {
        self.write(|transaction| {
            let run: RunId =
                transaction.query_row("SELECT coalesce(max(id), 0) + 1 FROM runs", [], |row| {
                    row.get(0)
                })?;
            let event = Event::Submitted {
                setup: Box::new(setup),
            };
            for event in [event].iter().chain(&then) {
                insert(transaction, Some(run), author, event, &[])?;
            }
            Ok(run)
        })
    }

    /// Returns once the entry is on the disk. `run` is `None` for the bench's own entries.
    pub fn append(
        &self,
        run: Option<RunId>,
        author: &Author,
        event: &Event,
    ) -> Result<EntryId, StoreError> {
        self.append_with_points(run, author, event, &[])
    }

    pub fn append_with_points(
        &self,
        run: Option<RunId>,
        author: &Author,
        event: &Event,
        passes: &[Pass],
    ) -> Result<EntryId, StoreError> {
        self.write(|transaction| insert(transaction, run, author, event, passes))
    }

    fn write<T>(
        &self,
        change: impl FnOnce(&Transaction) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        let mut connection = self.connection();
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let result = change(&transaction)?;
        transaction.commit()?;
        Ok(result)
    }

    /// A run's entries after `after`, oldest first.
    pub fn entries(&self, run: RunId, after: EntryId) -> Result<Vec<Entry>, StoreError> {
        self.select("run = ?1 AND id > ?2 ORDER BY id", params![run, after])
    }

    /// Up to `most` entries of any run, or of none, after `after`.
    pub fn tail(&self, after: EntryId, most: u32) -> Result<Vec<Entry>, StoreError> {
        self.select("id > ?1 ORDER BY id LIMIT ?2", params![after, most])
    }

    pub fn last_entry_id(&self) -> Result<EntryId, StoreError> {
        Ok(self
            .connection()
            .query_row("SELECT id FROM head", [], |row| row.get(0))?)
    }

    /// The entry that latched the emergency stop, unless it has been released since.
    pub fn latch(&self) -> Result<Option<Entry>, StoreError> {
        let mut last = self.select(
            "kind IN ('latched', 'unlatched') ORDER BY id DESC LIMIT 1",
            [],
        )?;
        Ok(last
            .pop()
            .filter(|entry| matches!(entry.event, Event::Latched { .. })))
    }

    fn select(
        &self,
        filter: &str,
        values: impl rusqlite::Params,
    ) -> Result<Vec<Entry>, StoreError> {
        let connection = self.connection();
        let mut select = connection.prepare_cached(&format!(
            "SELECT {ENTRY_COLUMNS} FROM entries WHERE {filter}"
        ))?;
        select.query_and_then(values, read_entry)?.collect()
    }

    /// The raw points of a scan's entry; none for any other entry.
    pub fn passes(&self, entry: EntryId) -> Result<Vec<Pass>, StoreError> {
        let points: Option<Option<String>> = self
            .connection()
            .query_row("SELECT points FROM entries WHERE id = ?1", [entry], |row| {
                row.get(0)
            })
            .optional()?;
        points
            .flatten()
            .map_or(Ok(Vec::new()), |json| decode(entry, &json))
    }

    /// Writes a consistent copy to a new file, also while a run is writing.
    pub fn backup(&self, to: &Path) -> Result<(), StoreError> {
        let unusable = |cause: String| StoreError::Unusable {
            path: to.display().to_string(),
            cause,
        };
        let absolute = std::path::absolute(to).map_err(|error| unusable(error.to_string()))?;
        if absolute.exists() {
            return Err(unusable(
                "exists already; a backup never overwrites".to_owned(),
            ));
        }
        // Built beside its place and then named, so that half a copy never looks like a backup.
        let partial = tempfile::NamedTempFile::new_in(absolute.parent().unwrap_or(&absolute))
            .map_err(|error| unusable(format!("cannot be written: {}", error.kind())))?;
        self.connection()
            .execute("VACUUM INTO ?1", [partial.path().to_string_lossy()])?;
        partial
            .as_file()
            .sync_all()
            .and_then(|()| partial.persist_noclobber(&absolute).map_err(|e| e.error))
            .map_err(|error| unusable(format!("cannot be written: {error}")))?;
        Ok(())
    }

    /// Makes SQLite report a full disk once the store has grown by `pages`, to rehearse one.
    #[cfg(feature = "__internals")]
    pub fn limit_growth(&self, pages: u32) -> Result<(), StoreError> {
        let connection = self.connection();
        let now: u32 = connection.query_row("PRAGMA page_count", [], |row| row.get(0))?;
        Ok(connection.pragma_update(None, "max_page_count", now + pages)?)
    }
}

fn insert(
    transaction: &Transaction,
    run: Option<RunId>,
    author: &Author,
    event: &Event,
    passes: &[Pass],
) -> Result<EntryId, StoreError> {
    let (last, previous): (EntryId, String) =
        transaction.query_row("SELECT id, hash FROM head", [], |row| {
            Ok((row.get(0)?, row.get(1)?))
        })?;
    let id = last + 1;
    let body = serde_json::to_value(event)?;
    // JSON has no NaN, and an entry that cannot be read back would spoil its run for good.
    Event::deserialize(&body)?;
    let columns: Columns = [
        Some(author.at.to_string()),
        Some(author.who.clone()),
        Some(env!("CARGO_PKG_VERSION").to_owned()),
        Some(serde_json::to_string(&author.serials)?),
        author
            .tally
            .as_ref()
            .map(serde_json::to_string)
            .transpose()?,
        body["event"].as_str().map(str::to_owned),
        Some(body.to_string()),
        (!passes.is_empty())
            .then(|| serde_json::to_string(passes))
            .transpose()?,
    ];
    let hash = chain::hash(&previous, id, run, &columns);
    let [at, who, version, serials, tally, kind, body, points] = &columns;
    transaction
        .prepare_cached(&format!(
            "INSERT INTO entries ({HASHED_COLUMNS}, id, run, hash) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)"
        ))?
        .execute(params![at, who, version, serials, tally, kind, body, points, id, run, hash])?;
    transaction.execute("UPDATE head SET id = ?1, hash = ?2", params![id, hash])?;
    runs::index(transaction, run, &author.at.to_string(), event)?;
    Ok(id)
}

fn read_entry(row: &Row) -> Result<Entry, StoreError> {
    let id: EntryId = row.get(0)?;
    let text = |index: usize| row.get::<_, String>(index);
    Ok(Entry {
        id,
        run: row.get(1)?,
        at: serde_json::from_value(text(2)?.into()).map_err(|e| StoreError::Unreadable(id, e))?,
        who: text(3)?,
        version: text(4)?,
        serials: decode(id, &text(5)?)?,
        tally: row
            .get::<_, Option<String>>(6)?
            .map(|json| decode(id, &json))
            .transpose()?,
        event: decode(id, &text(7)?)?,
    })
}

fn decode<T: DeserializeOwned>(entry: EntryId, json: &str) -> Result<T, StoreError> {
    serde_json::from_str(json).map_err(|error| StoreError::Unreadable(entry, error))
}
