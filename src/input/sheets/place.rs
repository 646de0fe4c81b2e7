//! Where a cell is.

use std::fmt;
use std::sync::Arc;

use serde::Serialize;

use crate::input::text::InputError;

/// A cell, shown as a spreadsheet names it: `D4` or `Sheet1!D4`.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Place {
    pub sheet: Option<Arc<str>>,
    /// Counted from 1. In a text file it is past `row` once a cell has wrapped.
    pub line: usize,
    /// Counted from 1.
    pub row: usize,
    /// Counted from 0.
    pub column: usize,
}

impl Place {
    pub fn refuse(&self, cause: impl fmt::Display) -> InputError {
        super::refuse(format!("cell {self}: {cause}")).line(self.line)
    }

    pub fn letters(&self) -> String {
        column_letters(self.column)
    }
}

pub fn column_letters(column: usize) -> String {
    let last = char::from(b'A' + (column % 26) as u8);
    match column / 26 {
        0 => last.to_string(),
        higher => format!("{}{last}", column_letters(higher - 1)),
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(sheet) = &self.sheet {
            write!(f, "{sheet}!")?;
        }
        write!(f, "{}{}", self.letters(), self.row)
    }
}

impl Serialize for Place {
    fn serialize<S: serde::Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.collect_str(self)
    }
}
