//! Results, in sarpilot's own format or in a lab's own table.
//!
//! `table`, `row` and `entry` find what each row says, without a device. `matching`, `names` and `resolved` then
//! hold that against a profile, and `read` refuses what cannot count.

mod column;
mod entry;
mod file;
mod header;
mod matching;
mod names;
mod places;
mod radio;
mod read;
mod resolved;
mod row;
mod scaling;
mod stored;
mod table;
mod with;
mod words;
pub mod worksheet;
mod write;

pub use column::Figure;
pub use entry::Entry;
pub use file::{Entries, list_rows, rows_note};
pub use matching::{Match, Matches};
pub use names::{Mismatch, PlaceHints, antenna_key, is_plain_sample, places};
pub use radio::Radio;
pub use read::{Results, load, read, read_csv};
use sarpilot_core::words::excerpt;
pub use scaling::{Printed, Scaling};
pub use stored::read_stored_csv;
pub use words::Words;
pub use write::{write_csv, write_simulated_csv};

use crate::input::sheets::{self, Place};
use crate::input::text::InputError;

const SIMULATED_COLUMN: &str = "simulated";

/// In the column `with`, what follows the number of a 6 GHz channel.
const AT_6_GHZ: &str = " at 6 GHz";

/// How to go on with a table that gives one scan a power for each chain.
const ONE_POWER_PER_SCAN: &str = "give each scan one row, with one power and one tune-up limit; \
    for several chains, take the one that is farthest below its tune-up limit, and name it in brackets \
    under Antenna, as in Ant 1+2(1); \
    plan then asks for the other chains' powers";

/// An error about a whole row, in a file that is yet to be named.
fn refuse(row: &Place, cause: impl Into<String>) -> InputError {
    match row.sheet {
        Some(_) => sheets::refuse(format!("{}: {}", row_name(row), cause.into())),
        None => sheets::refuse(cause).line(row.line),
    }
}

fn row_name(row: &Place) -> String {
    match &row.sheet {
        Some(sheet) => format!("row {} of sheet {}", row.row, excerpt(sheet)),
        None => format!("line {}", row.line),
    }
}
