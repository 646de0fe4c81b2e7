//! Cells in rows, whatever file they came from.

use std::sync::Arc;

use sarpilot_core::words::{excerpt, plain};

use super::{Place, refuse};
use crate::input::text::{self, InputError};

/// How much a file may hold.
#[derive(Debug, Clone, Copy)]
pub struct Size {
    /// With content, in one sheet.
    pub rows: usize,
    /// With content, in the whole file.
    pub cells: usize,
}

impl Default for Size {
    /// A large real table has a few thousand cells.
    fn default() -> Self {
        Self {
            rows: 20_000,
            cells: 200_000,
        }
    }
}

pub(super) const DATE: &str =
    "is a date: the spreadsheet has converted what was typed, such as 1-11";
const MAX_CELL_CHARS: usize = 500;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Cell {
    /// On one line, with ASCII for full-width signs and dashes.
    pub text: String,
    /// As it was typed, for names and references.
    pub raw: Arc<str>,
    /// Why the text cannot be trusted, as the end of a sentence about it.
    pub flaw: Option<&'static str>,
    /// Whether it repeats the first cell of a merged range.
    pub merged: bool,
    /// For a workbook's own number: the decimals that its format shows, or 0 if it sets none.
    pub decimals: Option<u8>,
}

impl Cell {
    pub fn text(text: &str) -> Self {
        let kept: String = text.chars().take(MAX_CELL_CHARS).collect();
        let printable = kept.replace("_x000D_", " ").replace(char::is_control, " ");
        Self {
            raw: text::unescape_formula(text.trim()).into(),
            text: plain(text::unescape_formula(&printable)),
            flaw: (!text[kept.len()..].trim().is_empty()).then_some("is too long"),
            merged: false,
            decimals: None,
        }
    }

    pub fn flawed(text: &str, flaw: &'static str) -> Self {
        Self {
            flaw: Some(flaw),
            ..Self::text(text)
        }
    }
}

/// A row that is not blank.
#[derive(Debug, Clone)]
pub struct Line {
    pub start: Place,
    pub cells: Vec<Cell>,
    pub skipped: bool,
}

impl Line {
    pub fn new(sheet: Option<Arc<str>>, line: usize, row: usize) -> Self {
        Self {
            start: Place {
                sheet,
                line,
                row,
                column: 0,
            },
            cells: Vec::new(),
            skipped: false,
        }
    }

    pub fn place(&self, column: usize) -> Place {
        Place {
            column,
            ..self.start.clone()
        }
    }

    pub fn text(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", |cell| &cell.text)
    }

    /// The text of a cell whose value matters.
    pub fn intact_text(&self, column: usize) -> Result<&str, InputError> {
        match self.cells.get(column).and_then(|cell| cell.flaw) {
            Some(flaw) => Err(self
                .place(column)
                .refuse(format!("{} {flaw}", excerpt(self.text(column))))),
            None => Ok(self.text(column)),
        }
    }

    pub fn is_merged(&self, column: usize) -> bool {
        self.cells.get(column).is_some_and(|cell| cell.merged)
    }

    /// The cells that somebody typed into, with their columns.
    pub fn typed(&self) -> impl Iterator<Item = (usize, &str)> + Clone {
        let cells = self.cells.iter().enumerate();
        cells
            .filter(|(_, cell)| !cell.text.is_empty() && !cell.merged)
            .map(|(column, cell)| (column, cell.text.as_str()))
    }

    pub fn joined(&self) -> String {
        self.typed()
            .map(|(_, text)| text)
            .collect::<Vec<_>>()
            .join(" ")
    }

    pub fn put(&mut self, column: usize, cell: Cell) {
        if self.cells.len() <= column {
            self.cells.resize(column + 1, Cell::default());
        }
        self.cells[column] = cell;
    }
}

#[derive(Debug, Clone)]
pub struct Sheet {
    /// `None` for a text file.
    pub name: Option<Arc<str>>,
    pub lines: Vec<Line>,
    /// Each range's first and last cell, as (row from 1, column from 0).
    pub merges: Vec<[(usize, usize); 2]>,
    /// `None` for a workbook.
    pub delimiter: Option<char>,
}

impl Sheet {
    /// Copies the first cell of each merged range to the rest, as far as the sheet has data.
    pub fn fill_merged(&mut self, size: Size) -> Result<(), InputError> {
        let width = self
            .lines
            .iter()
            .map(|line| line.cells.len())
            .max()
            .unwrap_or(0);
        let mut filled: usize = 0;
        for &[(top, left), (bottom, right)] in &self.merges {
            let Ok(first) = self.lines.binary_search_by_key(&top, |line| line.start.row) else {
                continue;
            };
            let Some(origin) = self.lines[first].cells.get(left).cloned() else {
                continue;
            };
            for line in self.lines[first..]
                .iter_mut()
                .take_while(|line| line.start.row <= bottom)
            {
                for column in left..=right.max(left).min(width - 1) {
                    filled += 1;
                    if (line.start.row, column) != (top, left) {
                        line.put(
                            column,
                            Cell {
                                merged: true,
                                ..origin.clone()
                            },
                        );
                    }
                }
                if filled > size.cells {
                    return Err(too_large(size.cells, "merged cells"));
                }
            }
        }
        Ok(())
    }
}

pub fn too_large(limit: usize, what: &str) -> InputError {
    refuse(format!(
        "more than {limit} {what}, far beyond any real table"
    ))
    .hint("copy the table into a file of its own")
}
