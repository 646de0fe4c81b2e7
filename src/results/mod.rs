//! Measurements of a device, and the results file that holds them.
//!
//! The journal keeps [`Task`] and [`Measurement`] as JSON: fields may be added, never changed.

mod measurement;
mod read;
mod task;
mod write;

pub use measurement::Measurement;
pub use read::{is_simulated, read_csv};
pub use task::{Kind, Task, Transmitter};
pub use write::{write_csv, write_simulated_csv};

const SIMULATED_COLUMN: &str = "simulated";
