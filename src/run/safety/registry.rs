//! Which processes are at work on a bench, and which have ended with RF perhaps on.
//!
//! Each leaves a note with a copy of its bench profile, away from the store, so that a stop finds
//! the instruments whatever has become of the process, the store or the profile's file.

use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::StopListener;
use crate::input::Source;
use crate::input::bench::{self, Bench};
use crate::paths::canonical;
use crate::run::Holder;

#[derive(Serialize, Deserialize)]
struct Note {
    holder: Holder,
    /// As it was given, and with its links resolved.
    store: [PathBuf; 2],
    store_file: Option<FileId>,
    /// `None` for simulators that end with the process. The profile is in a file beside the note,
    /// which only a direct stop has to read.
    bench_name: Option<String>,
    #[serde(default)]
    resources: Vec<String>,
    simulated: bool,
    listener: StopListener,
}

/// A real bench's note stays until its stop is confirmed.
const SIMULATORS_KEPT_FOR: SignedDuration = SignedDuration::from_hours(12);

type FileId = (u64, u64);

/// This process's note. Unless it is withdrawn, it stays when the process ends.
pub struct Registration {
    path: PathBuf,
    note: Note,
    _alive: File,
}

impl Registration {
    pub fn new(
        holder: &Holder,
        store: &Path,
        bench: Option<(&Bench, &Source)>,
        listener: StopListener,
    ) -> io::Result<Self> {
        let name = format!("{}-{}.json", holder.pid, holder.since.as_microsecond());
        let path = private_folder()?.join(name);
        // A file of its own, since Windows lets nobody read a locked one.
        let alive = File::create(path.with_extension("alive"))?;
        alive.lock()?;
        let note = Note {
            holder: holder.clone(),
            store: spellings(store),
            store_file: file_id(store),
            bench_name: bench.map(|(bench, _)| bench.name.clone()),
            resources: bench
                .iter()
                .flat_map(|(bench, _)| bench.resources())
                .collect(),
            simulated: bench.is_none_or(|(bench, _)| bench.simulated),
            listener,
        };
        if let Some((_, profile)) = bench {
            fs::write(path.with_extension("profile"), serde_json::to_vec(profile)?)?;
        }
        fs::write(&path, serde_json::to_vec(&note)?)?;
        Ok(Self {
            path,
            note,
            _alive: alive,
        })
    }

    /// The bench is safe, so nobody need look at it again.
    pub fn withdraw(self) {
        remove(&self.path);
    }

    /// The whole bench has confirmed a stop, which also answers for those that died on it under
    /// an earlier version of its profile.
    pub fn withdraw_with_earlier(self) {
        for earlier in Registered::ended_on(&self.note.store[0]) {
            if earlier.note.bench_name == self.note.bench_name {
                earlier.remove();
            }
        }
        self.withdraw();
    }
}

/// Another process's note.
pub struct Registered {
    note: Note,
    path: PathBuf,
    pub is_alive: bool,
}

impl Registered {
    /// Those of this user, the newest first.
    pub fn all() -> Vec<Self> {
        let files = private_folder().and_then(fs::read_dir).into_iter();
        let paths = files.flatten().flatten().map(|file| file.path());
        let mut all: Vec<Self> = paths.filter_map(Self::read).collect();
        all.sort_by_key(|process| std::cmp::Reverse(process.note.holder.since));
        all
    }

    /// Those that have ended, and may have left their bench transmitting.
    pub fn ended_on(store: &Path) -> Vec<Self> {
        let mut all = Self::all();
        all.retain(|process| !process.is_alive && process.uses_store(store));
        all
    }

    fn read(path: PathBuf) -> Option<Self> {
        path.extension().filter(|ending| *ending == "json")?;
        let note: Note = serde_json::from_slice(&fs::read(&path).ok()?).ok()?;
        let is_alive = File::open(path.with_extension("alive"))
            .is_ok_and(|alive| matches!(alive.try_lock_shared(), Err(TryLockError::WouldBlock)));
        let is_old = Timestamp::now().duration_since(note.holder.since) > SIMULATORS_KEPT_FOR;
        if !is_alive && (note.bench_name.is_none() || (note.simulated && is_old)) {
            remove(&path);
            return None;
        }
        Some(Self {
            note,
            path,
            is_alive,
        })
    }

    pub fn holder(&self) -> &Holder {
        &self.note.holder
    }

    pub fn listener(&self) -> &StopListener {
        &self.note.listener
    }

    pub fn store(&self) -> &Path {
        &self.note.store[0]
    }

    /// Also true of a store that was moved or deleted under it, by either name.
    pub fn uses_store(&self, store: &Path) -> bool {
        let named = |name: &PathBuf| self.note.store.contains(name);
        // A file's number is used again once no process has it open.
        let held = self.note.store_file.filter(|_| self.is_alive);
        spellings(store).iter().any(named) || (held.is_some() && held == file_id(store))
    }

    /// False if its simulators end with it.
    pub fn has_bench(&self) -> bool {
        self.note.bench_name.is_some()
    }

    pub fn has_real_bench(&self) -> bool {
        !self.note.simulated
    }

    /// Whether its bench has that name and one of those instruments. No profile is read for this,
    /// since a stop may be waiting.
    pub fn is_on(&self, bench: &Bench) -> bool {
        self.note.bench_name.as_ref() == Some(&bench.name)
            && bench
                .resources()
                .any(|it| self.note.resources.contains(&it))
    }

    pub fn bench(&self) -> Option<Bench> {
        let copy = fs::read(self.path.with_extension("profile")).ok()?;
        let profile: Source = serde_json::from_slice(&copy).ok()?;
        profile.parse(bench::parse_without_ports).ok()
    }

    /// Its process has ended, and its bench has confirmed a stop since.
    pub fn remove(&self) {
        remove(&self.path);
    }
}

fn remove(note: &Path) {
    // One that stays costs only a needless stop.
    for ending in ["json", "profile", "alive"] {
        let _ = fs::remove_file(note.with_extension(ending));
    }
}

fn spellings(store: &Path) -> [PathBuf; 2] {
    let given = std::path::absolute(store).unwrap_or_else(|_| store.to_owned());
    let in_its_folder = || Some(canonical(given.parent()?).ok()?.join(given.file_name()?));
    let resolved = canonical(&given).ok().or_else(in_its_folder);
    [resolved.unwrap_or_else(|| given.clone()), given]
}

#[cfg(unix)]
fn file_id(path: &Path) -> Option<FileId> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).ok().map(|file| (file.dev(), file.ino()))
}

/// Windows lets nobody move a file that is open.
#[cfg(not(unix))]
fn file_id(_: &Path) -> Option<FileId> {
    None
}

/// A profile names programs that a stop runs, so nobody else may write here. The place depends on
/// no environment variable, since a service and a terminal must agree on it.
#[cfg(unix)]
fn private_folder() -> io::Result<PathBuf> {
    use std::os::unix::fs::{DirBuilderExt, MetadataExt};
    let user = nix::unistd::geteuid().as_raw();
    let folder = PathBuf::from(format!("/tmp/sarpilot-processes-{user}"));
    let made = fs::DirBuilder::new().mode(0o700).create(&folder);
    let found = fs::symlink_metadata(&folder).map_err(|error| made.err().unwrap_or(error))?;
    if found.is_dir() && found.uid() == user && found.mode() & 0o077 == 0 {
        return Ok(folder);
    }
    let why = format!("{} is not this user's alone", folder.display());
    Err(io::Error::other(why))
}

#[cfg(not(unix))]
fn private_folder() -> io::Result<PathBuf> {
    let data = dirs::data_local_dir().ok_or(io::ErrorKind::NotFound)?;
    let folder = data.join("sarpilot").join("processes");
    fs::create_dir_all(&folder).map(|()| folder)
}
