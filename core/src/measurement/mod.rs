//! What is to be measured, and the values that were found.

mod task;
mod values;

pub use task::{Kind, Task, Transmitter};
pub use values::{Measurement, duty_if_a_fraction, percent_of_db};

/// Everything that a results file holds.
#[derive(Debug, Clone, Default)]
pub struct ResultsFile {
    /// In file order, each checked against the device.
    pub measurements: Vec<Measurement>,
    /// The columns that hold something and were not read.
    pub passed_over: Vec<String>,
    pub notes: Vec<FileNote>,
}

/// What the reader of a results file has to say of it. It becomes a notice.
#[derive(Debug, Clone, PartialEq)]
pub struct FileNote {
    pub code: &'static str,
    pub message: String,
    pub beside_verdict: bool,
}

impl FileNote {
    pub fn new(code: &'static str, message: String) -> Self {
        Self {
            code,
            message,
            beside_verdict: false,
        }
    }
}
