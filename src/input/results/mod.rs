//! The results file.

mod columns;
mod read;
mod write;

pub use read::{is_simulated, read_csv, read_file, read_stored_csv};
pub use write::{write_csv, write_simulated_csv};

const SIMULATED_COLUMN: &str = "simulated";

/// In the column `with`, what follows the number of a 6 GHz channel.
const AT_6_GHZ: &str = " at 6 GHz";
