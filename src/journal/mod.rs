//! The journal: an append-only, hash-chained record in SQLite, and the only state there is.

mod chain;
mod describe;
mod error;
mod event;
mod log;
mod runs;
mod schema;
mod store;

pub use chain::Verification;
pub use describe::placement_in_words;
pub use error::StoreError;
pub use event::{
    Author, BenchChoice, Entry, EntryId, Equipment, Event, LiquidCheck, LiquidSample, Provenance,
    RunId, RunSetup, RunState, SystemCheck, Tally,
};
#[cfg(feature = "__internals")]
pub use log::Recorded;
pub use log::{Checked, PendingPrompt, RunLog};
pub use runs::RunRow;
pub use store::Store;
