//! The flags that a refusal offers.

use std::fmt;

use sarpilot_core::words::excerpt;

use super::Place;
use crate::input::text::InputError;

impl Place {
    /// Refuses this cell's text, and offers the flags that replace or skip it.
    pub(super) fn refuse_text(&self, text: &str, complaint: impl fmt::Display) -> InputError {
        self.refuse(format!("{} {complaint}", excerpt(text)))
            .hint(self.set_or_skip())
    }

    pub(super) fn set_or_skip(&self) -> String {
        format!(
            "say what the cell means with --set '{self}=…', or leave its row out with {}",
            self.skip_flag()
        )
    }

    pub(super) fn skip_flag(&self) -> String {
        match &self.sheet {
            Some(sheet) => format!("--skip-row '{sheet}!{}'", self.row),
            None => format!("--skip-row {}", self.row),
        }
    }
}
