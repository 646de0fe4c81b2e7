//! The one reader of tables that people keep in spreadsheets: their cells, headers and spellings.
//!
//! Tune-up tables and results both go through it, so a mode, a channel or a merged header means the
//! same in either. What a table is about is left to its own reader.

/// A regular expression, compiled once, in which `\b` and `\d` are ASCII.
macro_rules! pattern {
    ($source:expr) => {{
        static COMPILED: std::sync::LazyLock<regex::Regex> = std::sync::LazyLock::new(|| {
            let ascii = $source.replace(r"\b", r"(?-u:\b)").replace(r"\d", "[0-9]");
            regex::Regex::new(&ascii).expect("the pattern is a valid constant")
        });
        &*COMPILED
    }};
}
pub(crate) use pattern;

mod delimited;
mod grid;
mod header;
mod numbers;
mod place;
pub mod spelling;
mod workbook;

pub use grid::{Cell, Line, Sheet, Size};
pub use header::{Key, heading, stacks};
pub use numbers::{Number, Numbers};
pub use place::{Place, column_letters};
pub use spelling::{NamedSignal, is_none, is_other_radio, signal};
pub use workbook::{is_workbook, same_sheet};

use crate::input::text::{Encoding, InputError, MAX_FILE_BYTES};

#[derive(Debug, Clone, Default)]
pub struct Selection {
    /// The code page of a text file, if the user named one.
    pub encoding: Option<Encoding>,
    /// The sheets to read, even hidden ones. If there are none, all visible sheets are read.
    pub sheets: Vec<String>,
    pub size: Size,
}

#[derive(Debug, Clone, Default)]
pub struct Book {
    pub sheets: Vec<Sheet>,
    /// Sentences on what was passed over or assumed, for the user to see.
    pub remarks: Vec<String>,
}

/// Reads delimited text or a workbook, whichever `bytes` holds. `file` is for messages.
pub fn read(file: &str, bytes: &[u8], selection: &Selection) -> Result<Book, InputError> {
    let book = if bytes.len() as u64 > MAX_FILE_BYTES {
        Err(refuse(format!("larger than {} MiB", MAX_FILE_BYTES >> 20)))
    } else if is_workbook(bytes) {
        workbook::read(bytes, selection)
    } else {
        delimited::read(bytes, selection)
    };
    book.map_err(|error| error.in_file(file))
}

/// An error about a file that [`InputError::in_file`] has yet to name.
pub fn refuse(cause: impl Into<String>) -> InputError {
    InputError::new("", cause)
}
