//! What is to be measured, and the values that were found.

mod task;
mod values;

pub use task::{Kind, Task, Transmitter};
pub use values::{Measurement, duty_if_a_fraction};

/// Everything that a results file holds.
#[derive(Debug, Clone, Default)]
pub struct ResultsFile {
    /// In file order, each checked against the device.
    pub measurements: Vec<Measurement>,
    /// The columns that hold something and were not read.
    pub passed_over: Vec<String>,
}
