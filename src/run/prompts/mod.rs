//! Prompts, their answers and their corrections. All pass through the journal, so any client can
//! give them.
//!
//! | Side | Module | Job |
//! |---|---|---|
//! | The executor's | `dialogue` | Which step the prompts belong to |
//! | | `operator`, `form` | Posts a driver's prompt in a person's words, and waits |
//! | | `folder`, `liquid` | Files that answer a prompt by themselves |
//! | The person's | `reply`, `values`, `files` | Reads an answer, typed or from a file |
//! | | `review`, `echo` | What is doubtful in it, and what follows from it |
//! | | `typed`, `forward_power` | Finds what was typed |
//! | | `correct`, `replacement`, `resting` | Corrects it, and what rests on it |
//! | | `enter` | Results that were measured elsewhere |

mod correct;
mod dialogue;
mod echo;
mod enter;
mod files;
mod folder;
mod form;
mod forward_power;
pub(super) mod liquid;
mod operator;
mod replacement;
mod reply;
mod resting;
mod review;
mod typed;
mod values;

pub use correct::{Correction, correct};
pub(super) use dialogue::Dialogue;
pub use enter::{Entering, enter};
pub use files::GivenFile;
pub(super) use operator::JournalOperator;
#[cfg(feature = "__internals")]
pub use reply::answer;
pub use reply::{Outcome, Reply, preview, reply};
pub use typed::{TypedResult, typed_results};
pub use values::{Typed, read_value};
