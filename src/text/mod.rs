//! Reading the files that people save, and saying what is wrong with them.

mod error;
mod read;

pub use error::{InputError, did_you_mean, line_at};
pub use read::{decode, read_bytes, read_text};
