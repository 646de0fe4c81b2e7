//! Why a table is not read, and the options that might settle it.

use std::fmt::Display;

use sarpilot_core::words::excerpt;

use super::Place;
use crate::input::sheets::Line;

#[derive(Debug, Clone, PartialEq)]
pub struct Refusal {
    pub place: Option<Place>,
    pub cause: String,
    /// Untried. The user sees only those that [`super::advice`] has found to work.
    pub remedies: Vec<Remedy>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Remedy {
    /// What must be true of the table for these flags to be right, to follow "if".
    pub when: String,
    pub flags: Vec<Flag>,
    /// Whether it only leaves out the row that cannot be read.
    pub is_last_resort: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Flag {
    /// A field of [`super::Options`].
    pub key: &'static str,
    /// The header of the column that it is about. `value` then follows the column's name.
    pub column: Option<Place>,
    pub value: toml::Value,
}

impl Flag {
    pub fn new(key: &'static str, value: impl Into<toml::Value>) -> Self {
        Self {
            key,
            column: None,
            value: value.into(),
        }
    }

    pub fn on_column(key: &'static str, header: &Place) -> Self {
        Self {
            column: Some(header.clone()),
            ..Self::new(key, "")
        }
    }

    /// `--column`, as in `limit,antenna=Main`.
    pub fn assign(header: &Place, meaning: impl Display) -> Self {
        Self {
            column: Some(header.clone()),
            ..Self::new("column", format!("={meaning}"))
        }
    }

    pub fn set(cell: &Place, text: impl Display) -> Self {
        Self::new("set", format!("{cell}={text}"))
    }

    pub fn skip_row(cell: &Place) -> Self {
        let sheet = cell.sheet.as_ref().map(|name| format!("{name}!"));
        Self::new(
            "skip_row",
            format!("{}{}", sheet.unwrap_or_default(), cell.row),
        )
    }
}

impl From<String> for Refusal {
    fn from(cause: String) -> Self {
        Self {
            place: None,
            cause,
            remedies: Vec::new(),
        }
    }
}

impl Refusal {
    pub fn at(place: &Place, cause: impl Into<String>) -> Self {
        Self {
            place: Some(place.clone()),
            ..Self::from(cause.into())
        }
    }

    /// Refuses a cell's text, in a row that could be left out.
    pub fn of_text(place: &Place, text: &str, complaint: impl Display) -> Self {
        Self::at(place, format!("{} {complaint}", excerpt(text))).or_skip(place)
    }

    pub fn offer(mut self, when: impl Into<String>, flags: impl IntoIterator<Item = Flag>) -> Self {
        self.remedies.push(Remedy {
            when: when.into(),
            flags: Vec::from_iter(flags),
            is_last_resort: false,
        });
        self.remedies.sort_by_key(|remedy| remedy.is_last_resort);
        self
    }

    pub fn or_skip(mut self, cell: &Place) -> Self {
        self.remedies.push(Remedy {
            when: "nothing there needs testing".to_owned(),
            flags: vec![Flag::skip_row(cell)],
            is_last_resort: true,
        });
        self
    }
}

/// The text of a cell whose value matters.
pub fn intact_text(line: &Line, column: usize) -> Result<&str, Refusal> {
    let text = line.text(column);
    match line.cells.get(column).and_then(|cell| cell.flaw) {
        Some(flaw) => Err(Refusal::of_text(&line.place(column), text, flaw)),
        None => Ok(text),
    }
}
