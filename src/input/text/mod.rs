//! Reading the files that people save, and saying what is wrong with them.

mod backslash;
mod columns;
mod encoding;
mod error;
mod formula;
mod number;
mod printable;
mod read;
mod records;

pub use backslash::check_paths;
pub use columns::{Aliases, Columns, Delimited, Row, same_columns};
pub use encoding::{Encoding, decode, decode_as, with_line_feeds};
pub use error::{InputError, line_at};
pub use formula::{escape_formula, unescape_formula};
pub use number::{Marks, NumberError, parse_number};
pub use printable::{one_line, printable, shortened};
pub use read::{MAX_FILE_BYTES, read_bytes, read_text, read_text_as};
pub use records::{MAX_COLUMNS, Record, delimiters, records};
