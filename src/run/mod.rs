//! The executor: performs steps on a bench, safely, and journals what it finds.
//!
//! Overnight runs, dry runs and manual steps all go through a [`BenchSession`].

mod advance;
pub mod amend;
mod campaign;
mod checks;
mod choice;
mod context;
mod dipole_feed;
mod errors;
mod health;
mod instruments;
mod live;
mod lock;
mod manual;
mod next_step;
mod obstacles;
mod placement;
mod power;
mod power_density;
mod power_table;
pub mod prompts;
mod reach;
mod recovery;
mod renewal;
mod reported;
mod resumption;
mod running_step;
pub mod safety;
mod samples;
mod scans;
mod senders;
mod session;
mod signals;
mod silence;
mod staff;
mod standstill;
mod step_context;
mod transcript;
mod writer;

pub use campaign::{Campaign, Ending, Pace};
pub use context::BenchContext;
pub use errors::{INTERNAL_ERROR, Refusal};
pub use live::{Live, LiveState};
pub use lock::{Holder, Lock, LockError};
pub use manual::{Manual, ManualMarker, ManualReply, Transmit};
pub use obstacles::preflight;
#[cfg(feature = "__internals")]
pub use placement::device_placement;
#[cfg(feature = "__internals")]
pub use prompts::answer;
pub use reported::Reported;
pub use resumption::Resumption;
pub use safety::{Control, Interrupt, Rf};
pub use session::{BenchSession, Options};
pub use transcript::TranscriptFile;
