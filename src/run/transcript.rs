//! A file of everything said to and by the instruments.

use std::fs::File;
use std::io::Write;
use std::path::Path;

use jiff::Timestamp;
use sarpilot_drivers::{Direction, Transcript};

use crate::text::InputError;

/// Unbuffered, so that it is whole after a crash.
pub struct TranscriptFile(File);

impl TranscriptFile {
    pub fn append_to(path: &Path) -> Result<Self, InputError> {
        let file = File::options().create(true).append(true).open(path);
        file.map(Self).map_err(|error| {
            InputError::new(
                path.display().to_string(),
                format!("cannot be written: {error}"),
            )
        })
    }
}

impl Transcript for TranscriptFile {
    fn record(&self, instrument: &str, direction: Direction, bytes: &[u8]) {
        let mark = match direction {
            Direction::Sent => '>',
            Direction::Received => '<',
            Direction::Note => '#',
        };
        let line = format!(
            "{:.3} {instrument} {mark} {}\n",
            Timestamp::now(),
            bytes.escape_ascii()
        );
        // A transcript that cannot be written must not stop a scan.
        let _ = (&self.0).write_all(line.as_bytes());
    }
}
