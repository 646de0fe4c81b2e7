//! The journal: an append-only, hash-chained record in SQLite, and the only state there is.

mod append;
mod backup;
mod chain;
mod clock;
mod corrections;
mod describe;
mod dipole_feed;
mod error;
mod event;
mod file_watch;
mod form;
mod handling;
mod ids;
mod listing;
mod log;
mod network;
mod notifications;
mod person;
mod read_only;
mod runs;
mod schema;
mod spare;
mod stops;
mod store;
mod stored;
mod tokens;
mod verdicts;
mod verify;

pub use corrections::apply_corrections;
pub use describe::placement_in_words;
pub use error::StoreError;
pub use event::{
    Author, BenchChoice, Entry, Equipment, Event, LiquidCheck, Provenance, RunSetup, RunState,
    SystemCheck, Tally,
};
pub use file_watch::Loss;
pub use form::{Detail, FileKind, Form, Imported, Origin, Reading, Subject};
pub use ids::{EntryId, RunId};
pub use listing::Listing;
pub use log::{Checked, PendingPrompt, Recorded, RunLog};
pub use notifications::{Notification, Occasion, Receiver, Undelivered};
pub use person::Person;
pub use runs::RunRow;
pub use store::Store;
pub use tokens::Tokens;
pub use verify::Verification;
