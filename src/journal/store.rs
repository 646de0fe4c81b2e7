//! Opening a store, its transactions, and reading its entries.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rusqlite::{Connection, OptionalExtension, Row, TransactionBehavior};
use sarpilot_drivers::Pass;
use serde::de::DeserializeOwned;

use super::chain::Head;
use super::clock::ClockReading;
use super::file_watch::{self, FileWatch};
use super::read_only::{self, FileState};
use super::{Entry, EntryId, Event, Loss, RunId, RunSetup, StoreError, append, network, schema};
use crate::suggestion;

const LATCHES: &str = "kind IN ('latched', 'unlatched')";

/// Clones share one connection; open the store again for one that does not wait on it.
#[derive(Clone)]
pub struct Store {
    handle: Arc<Mutex<Handle>>,
    path: PathBuf,
    /// `None` if the store is only read.
    watch: Option<Arc<FileWatch>>,
    renewed_verdicts: Arc<Mutex<HashMap<RunId, Option<String>>>>,
}

struct Handle {
    connection: Connection,
    /// The connection takes no locks, and can be trusted only while the files are like this.
    unlocked_since: Option<FileState>,
    is_to_rescued_copy: bool,
}

impl Store {
    /// Opens the store to write to it, making or migrating it if need be.
    pub fn open(path: &Path) -> Result<Self, StoreError> {
        if let Some(folder) = path.parent().filter(|p| !p.as_os_str().is_empty()) {
            std::fs::create_dir_all(folder).map_err(|error| {
                StoreError::unusable(path, format!("its folder cannot be made: {error}"))
            })?;
        }
        if !path.exists()
            && let Some(copy) = file_watch::rescued_copy(path)
        {
            let copy = copy.display();
            tracing::warn!("a new, empty store is made; the earlier runs are in {copy}");
        }
        let connection = schema::open(path)?;
        let path = canonical(path)?;
        let watch = FileWatch::of(&path)?;
        Ok(Self::new(connection, None, path, Some(watch)))
    }

    pub fn open_existing(path: &Path) -> Result<Self, StoreError> {
        require_file(path)?;
        Self::open(path)
    }

    /// Writes nothing and migrates nothing, so it serves on read-only media.
    pub fn open_to_read(path: &Path) -> Result<Self, StoreError> {
        require_file(path)?;
        let canonical = canonical(path)?;
        let (connection, unlocked_since) = read_only::open(&canonical)?;
        let store = Self::new(connection, unlocked_since, canonical, None);
        match store.read(|connection| schema::usable_version(connection, path))? {
            0 => Err(StoreError::unusable(
                path,
                "holds no journal; if it is a copy, it was cut short or taken without its -wal file",
            )),
            _ => Ok(store),
        }
    }

    fn new(
        connection: Connection,
        unlocked_since: Option<FileState>,
        path: PathBuf,
        watch: Option<Arc<FileWatch>>,
    ) -> Self {
        let handle = Handle {
            connection,
            unlocked_since,
            is_to_rescued_copy: false,
        };
        Self {
            handle: Arc::new(Mutex::new(handle)),
            path,
            watch,
            renewed_verdicts: Arc::default(),
        }
    }

    pub(super) fn renewed_verdicts(&self) -> MutexGuard<'_, HashMap<RunId, Option<String>>> {
        (self.renewed_verdicts.lock()).unwrap_or_else(PoisonError::into_inner)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn network_warning(&self) -> Option<String> {
        match &self.watch {
            Some(watch) => watch.network_warning.clone(),
            None => network::warning(&self.path),
        }
    }

    /// Fails for good once the store has been deleted, moved or replaced. Reads and writes then go
    /// to a rescued copy, so the step under way is kept, but nothing new may start.
    pub fn require_in_place(&self) -> Result<(), StoreError> {
        if let Some(watch) = &self.watch {
            watch.check_between_writes();
        }
        (self.loss()).map_or(Ok(()), |loss| Err(StoreError::Lost(loss.clone())))
    }

    /// As of the last check. Does no I/O.
    pub fn loss(&self) -> Option<&Loss> {
        self.watch.as_ref()?.loss()
    }

    /// Repeats `write` while another program keeps the store locked, unless `gives_up`.
    pub fn despite_a_lock<T>(
        &self,
        gives_up: impl Fn() -> bool,
        write: impl Fn() -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        let goes_on = |result: &_| matches!(result, Err(StoreError::Locked)) && !gives_up();
        let mut result = write();
        if let Some(watch) = self.watch.as_ref().filter(|_| goes_on(&result)) {
            tracing::warn!("{}", waiting_for_the_lock());
            watch.locked_out.fetch_add(1, Relaxed);
            while goes_on(&result) {
                result = write();
            }
            watch.locked_out.fetch_sub(1, Relaxed);
        }
        result
    }

    /// While [`Self::despite_a_lock`] waits, on any of this process's connections. Does no I/O.
    pub fn lock_warning(&self) -> Option<String> {
        (self.watch.as_ref()?.locked_out.load(Relaxed) > 0).then(waiting_for_the_lock)
    }

    fn handle(&self) -> Result<MutexGuard<'_, Handle>, StoreError> {
        // A panic rolls its transaction back, so the connection is still sound.
        let mut handle = self.handle.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(loss) = self.loss().filter(|_| !handle.is_to_rescued_copy) {
            let copy = loss.rescued.as_ref();
            handle.connection = schema::open(copy.map_err(|_| StoreError::Lost(loss.clone()))?)?;
            handle.is_to_rescued_copy = true;
        }
        Ok(handle)
    }

    /// `query` is repeated if a writer came to a store that was being read without locks.
    pub(super) fn read<T>(
        &self,
        query: impl Fn(&Connection) -> Result<T, StoreError>,
    ) -> Result<T, StoreError> {
        let mut handle = self.handle()?;
        loop {
            let result = query(&handle.connection);
            match &handle.unlocked_since {
                Some(state) if *state != FileState::of(&self.path) => {
                    require_file(&self.path)?;
                    (handle.connection, handle.unlocked_since) = read_only::open(&self.path)?;
                }
                _ => return result,
            }
        }
    }

    /// One transaction. `run` is the run that it adds to, if any.
    pub(super) fn write<T, E: From<StoreError>>(
        &self,
        run: Option<RunId>,
        change: impl FnOnce(&Connection) -> Result<T, E>,
    ) -> Result<T, E> {
        let watch = (self.watch.as_ref())
            .ok_or_else(|| StoreError::unusable(&self.path, "was opened only to be read"))?;
        let failed = |error: rusqlite::Error| StoreError::from(error);
        loop {
            watch.check(&mut watch.lock());
            let mut handle = self.handle()?;
            let is_to_rescued_copy = handle.is_to_rescued_copy;
            let transaction = (handle.connection)
                .transaction_with_behavior(TransactionBehavior::Immediate)
                .map_err(failed)?;
            let mut seen = watch.lock();
            if watch.loss().is_some() && !is_to_rescued_copy {
                continue;
            }
            let clock = ClockReading::now();
            if let Some(step) = (clock.record(&transaction, seen.last_write)).map_err(failed)? {
                append::insert_clock_step(&transaction, run, &step)?;
            }
            let result = change(&transaction)?;
            transaction.commit().map_err(failed)?;
            seen.last_write = Some(clock);
            watch.check(&mut seen);
            return Ok(result);
        }
    }

    /// A run's entries after `after`, oldest first.
    pub fn entries(&self, run: RunId, after: EntryId) -> Result<Vec<Entry>, StoreError> {
        self.read(|connection| entries_of_run(connection, run, after))
    }

    /// Reads only the run's first entry.
    pub fn setup_as_submitted(&self, run: RunId) -> Result<RunSetup, StoreError> {
        let first = self.select("run = ?1 ORDER BY id LIMIT 1", &[run.0])?.pop();
        match first.map(|entry| entry.event) {
            Some(Event::Submitted { setup }) => Ok(*setup),
            _ => Err(StoreError::NoRun(run)),
        }
    }

    /// Up to `most` entries of any run, or of none, after `after`.
    pub fn tail(&self, after: EntryId, most: u32) -> Result<Vec<Entry>, StoreError> {
        self.select("id > ?1 ORDER BY id LIMIT ?2", &[after.0, most.into()])
    }

    /// The entries that belong to no run, after `after`.
    pub fn bench_entries(&self, after: EntryId) -> Result<Vec<Entry>, StoreError> {
        self.select("run IS NULL AND id > ?1 ORDER BY id", &[after.0])
    }

    pub fn last_entry_id(&self) -> Result<EntryId, StoreError> {
        self.read(|connection| Ok(Head::read(connection)?.id))
    }

    /// The entry that latched the emergency stop, unless it has been released since.
    pub fn latch(&self) -> Result<Option<Entry>, StoreError> {
        self.latch_at(EntryId::END)
    }

    /// As [`Self::latch`], when `entry` was the newest.
    pub(super) fn latch_at(&self, entry: EntryId) -> Result<Option<Entry>, StoreError> {
        let filter = format!("{LATCHES} AND id <= ?1 ORDER BY id DESC LIMIT 1");
        let last = self.select(&filter, &[entry.0])?.pop();
        Ok(last.filter(|entry| matches!(entry.event, Event::Latched { .. })))
    }

    /// Each emergency stop and each release between these entries.
    pub(super) fn latches(&self, from: EntryId, to: EntryId) -> Result<Vec<Entry>, StoreError> {
        let filter = format!("{LATCHES} AND id > ?1 AND id < ?2 ORDER BY id");
        self.select(&filter, &[from.0, to.0])
    }

    pub(super) fn select(&self, filter: &str, values: &[i64]) -> Result<Vec<Entry>, StoreError> {
        self.read(|connection| select(connection, &format!("WHERE {filter}"), values))
    }

    /// The raw points of a scan's entry; none for any other entry.
    pub fn passes(&self, entry: EntryId) -> Result<Vec<Pass>, StoreError> {
        let points: Option<Option<String>> = self.read(|connection| {
            let query = "SELECT points FROM entries WHERE id = ?1";
            Ok((connection.query_row(query, [entry], |row| row.get(0))).optional()?)
        })?;
        points
            .flatten()
            .map_or(Ok(Vec::new()), |json| decode(entry, &json))
    }

    /// Makes SQLite report a full disk once the store has grown by `pages`, to rehearse one.
    #[cfg(feature = "__internals")]
    pub fn limit_growth(&self, pages: u32) -> Result<(), StoreError> {
        self.read(|connection| {
            let now: u32 = connection.query_row("PRAGMA page_count", [], |row| row.get(0))?;
            Ok(connection.pragma_update(None, "max_page_count", now + pages)?)
        })
    }
}

fn waiting_for_the_lock() -> String {
    format!("the run waits, because {}", StoreError::Locked)
}

fn require_file(path: &Path) -> Result<(), StoreError> {
    if path.exists() {
        return Ok(());
    }
    Err(match file_watch::rescued_copy(path) {
        Some(copy) => StoreError::unusable(
            path,
            format!(
                "the store has gone, but sarpilot saved a copy; use --store {}, or give that file the store's name",
                suggestion::path(&copy)
            ),
        ),
        None => StoreError::Missing {
            path: path.display().to_string(),
        },
    })
}

fn canonical(path: &Path) -> Result<PathBuf, StoreError> {
    (crate::paths::canonical(path).or_else(|_| std::path::absolute(path)))
        .map_err(|error| StoreError::unusable(path, error))
}

pub(super) fn entries_of_run(
    connection: &Connection,
    run: RunId,
    after: EntryId,
) -> Result<Vec<Entry>, StoreError> {
    const FILTER: &str = "WHERE run = ?1 AND id > ?2 ORDER BY id";
    match select(connection, FILTER, &[run.0, after.0]) {
        // If only the index is damaged, the entries can still be found.
        Err(StoreError::Damaged) => select(
            connection,
            &format!("NOT INDEXED {FILTER}"),
            &[run.0, after.0],
        ),
        entries => entries,
    }
}

/// A query for [`read_entry`].
pub(super) fn query_of_entries(connection: &Connection, rest: &str) -> rusqlite::Result<String> {
    let signed_in = schema::signed_in_column(connection)?;
    Ok(format!(
        "SELECT id, run, at, who, version, serials, tally, event, {signed_in} FROM entries {rest}"
    ))
}

fn select(connection: &Connection, rest: &str, values: &[i64]) -> Result<Vec<Entry>, StoreError> {
    let mut select = connection.prepare_cached(&query_of_entries(connection, rest)?)?;
    let entries = select.query_and_then(rusqlite::params_from_iter(values), read_entry)?;
    entries.collect()
}

pub(super) fn read_entry(row: &Row) -> Result<Entry, StoreError> {
    let id: EntryId = row.get(0)?;
    let text = |index: usize| row.get::<_, String>(index);
    Ok(Entry {
        id,
        run: row.get(1)?,
        at: serde_json::from_value(text(2)?.into()).map_err(|e| StoreError::Unreadable(id, e))?,
        who: text(3)?,
        signed_in: row.get(8)?,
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
