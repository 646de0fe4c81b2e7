//! One process per bench, per daemon's store and per run. The operating system drops a lock
//! when its process dies, so none goes stale.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::{fmt, io};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use crate::input::bench::Bench;
use crate::journal::{RunId, Store};

/// Who has a lock.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Holder {
    pub user: String,
    pub pid: u32,
    pub command: String,
    pub since: Timestamp,
    /// Set by a daemon, so that commands can go through it.
    pub daemon_store: Option<PathBuf>,
}

impl Holder {
    pub fn this_process(command: &str) -> Self {
        Self {
            user: crate::journal::Author::local_user(),
            pid: std::process::id(),
            command: command.to_owned(),
            since: Timestamp::now(),
            daemon_store: None,
        }
    }
}

impl fmt::Display for Holder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            f,
            "`sarpilot {}` (user {}, process {}, since {:.0})",
            self.command, self.user, self.pid, self.since
        )
    }
}

#[derive(Debug, thiserror::Error)]
pub enum LockError {
    #[error("{what} is in use by {}", holder.as_ref().map_or("another process".to_owned(), |h| h.to_string()))]
    Taken {
        what: String,
        holder: Option<Box<Holder>>,
    },
    #[error("{}: the lock cannot be taken: {error}", path.display())]
    Io { path: PathBuf, error: io::Error },
}

/// Held until it is dropped.
pub struct Lock {
    _files: Vec<File>,
}

impl Lock {
    /// Locks each instrument, so that two profiles of one bench exclude each other too.
    pub fn bench(bench: &Bench, holder: &Holder) -> Result<Self, LockError> {
        let folder = shared_folder()?;
        let what = format!("the bench {:?}", bench.name);
        let mut paths: Vec<PathBuf> = bench
            .resources()
            .map(|resource| {
                let digest = Sha256::digest(instrument_key(&resource));
                folder.join(format!("{}.lock", hex::encode(&digest[..12])))
            })
            .collect();
        // One order for everyone, or two starters could each win half.
        paths.sort();
        paths.dedup();
        Self::take(&paths, &what, holder)
    }

    pub fn run(store: &Store, run: RunId, holder: &Holder) -> Result<Self, LockError> {
        Self::beside(store, &format!("run-{run}"), &format!("run {run}"), holder)
    }

    /// Whether any process holds [`Self::run`]. Makes no file, so it serves on read-only media.
    pub fn is_run_held(store: &Store, run: RunId) -> bool {
        File::open(file_beside(store, &format!("run-{run}")))
            .is_ok_and(|file| matches!(file.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    pub fn store(store: &Store, holder: &Holder) -> Result<Self, LockError> {
        let what = format!("the store {}", store.path().display());
        Self::beside(store, "daemon", &what, holder)
    }

    fn beside(store: &Store, name: &str, what: &str, holder: &Holder) -> Result<Self, LockError> {
        let folder = folder_beside(store);
        fs::create_dir_all(&folder).map_err(io_error(&folder))?;
        Self::take(&[file_beside(store, name)], what, holder)
    }

    fn take(paths: &[PathBuf], what: &str, holder: &Holder) -> Result<Self, LockError> {
        let mut files = Vec::new();
        for path in paths {
            // A lock needs no write access, so another user's file serves.
            let file = File::create_new(path)
                .or_else(|_| File::open(path))
                .map_err(io_error(path))?;
            match file.try_lock() {
                Ok(()) => files.push(file),
                Err(TryLockError::Error(error)) => return Err(io_error(path)(error)),
                Err(TryLockError::WouldBlock) => {
                    let note = fs::read(path.with_extension("holder")).unwrap_or_default();
                    return Err(LockError::Taken {
                        what: what.to_owned(),
                        holder: serde_json::from_slice(&note).ok(),
                    });
                }
            }
            // A file of its own, since Windows lets nobody read a locked one. It only informs.
            let note = path.with_extension("holder");
            let _ = fs::remove_file(&note);
            let _ = File::create_new(&note).map(|file| serde_json::to_writer(file, holder));
        }
        Ok(Self { _files: files })
    }
}

pub(super) fn folder_beside(store: &Store) -> PathBuf {
    store.path().with_added_extension("locks")
}

fn file_beside(store: &Store, name: &str) -> PathBuf {
    folder_beside(store).join(name).with_extension("lock")
}

fn io_error(path: &Path) -> impl Fn(io::Error) -> LockError {
    move |error| LockError::Io {
        path: path.to_owned(),
        error,
    }
}

/// Evens out the spellings of one VISA resource.
fn instrument_key(resource: &str) -> String {
    let resource = resource.trim();
    let port = (resource.get(..4))
        .filter(|prefix| prefix.eq_ignore_ascii_case("asrl"))
        .and_then(|_| resource[4..].split("::").next());
    // Not on Windows, where resolving a name would open the port.
    let device = port.filter(|_| cfg!(unix));
    match device.and_then(|port| fs::canonicalize(port).ok()) {
        Some(path) => path.display().to_string(),
        None => resource
            .to_lowercase()
            .replacen(r"asrl\\.\", "asrl", 1)
            .trim_end_matches("::instr")
            .replacen("0::", "::", usize::from(has_board_zero(resource)))
            .replace("::localhost::", "::127.0.0.1::"),
    }
}

fn has_board_zero(resource: &str) -> bool {
    let interface = resource.split("::").next().unwrap_or_default();
    interface.trim_start_matches(|c: char| c.is_ascii_alphabetic()) == "0"
}

/// The same for every user of the machine.
fn shared_folder() -> Result<PathBuf, LockError> {
    let root = if cfg!(unix) && Path::new("/tmp").is_dir() {
        PathBuf::from("/tmp")
    } else {
        std::env::var_os("ProgramData").map_or_else(std::env::temp_dir, PathBuf::from)
    };
    let folder = root.join("sarpilot-locks");
    match fs::create_dir(&folder) {
        #[cfg(unix)]
        Ok(()) => {
            use std::os::unix::fs::PermissionsExt;
            fs::set_permissions(&folder, fs::Permissions::from_mode(0o777))
                .map_err(io_error(&folder))?;
        }
        Err(error) if error.kind() != io::ErrorKind::AlreadyExists => {
            return Err(io_error(&folder)(error));
        }
        _ => {}
    }
    Ok(folder)
}

#[cfg(test)]
mod tests {
    use sarpilot_drivers::Resource;

    use super::instrument_key;

    #[test]
    fn spellings_of_one_instrument_share_a_lock() {
        let key = instrument_key("TCPIP::127.0.0.1::5020::SOCKET");
        assert_eq!(instrument_key("tcpip0::localhost::5020::socket"), key);
        assert_ne!(instrument_key("TCPIP::127.0.0.1::502::SOCKET"), key);
        let key = |name: &str| instrument_key(&name.parse::<Resource>().unwrap().to_string());
        let third = if cfg!(windows) { "COM3" } else { "/dev/ttyS2" };
        assert_eq!(key("ASRL3::INSTR"), key(&format!("ASRL{third}")));
        assert_eq!(key(r"ASRL\\.\COM3::INSTR"), key("asrlcom3"));
        assert_ne!(key("ASRLCOM3"), key("ASRLCOM30"));
        assert_eq!(
            instrument_key("GPIB0::10::INSTR"),
            instrument_key("GPIB::10")
        );
    }
}
