//! How a table stands on a page, in HTML and in Word alike.

use serde::Serialize;

use super::document::{Cell, Table, Value};

/// A column whose longest text has this many characters wraps.
const WRAPS_FROM: usize = 18;
const PROSE_FROM: usize = 60;
/// About how many lines a row with sentences takes.
const PROSE_LINES: usize = 2;
const LINES_KEPT_TOGETHER: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Layout {
    Centred,
    Number,
    /// Words in a column of numbers.
    Aside,
    Word,
    Phrase,
    Prose,
}

impl Layout {
    pub fn of_cell(self, cell: &Cell) -> Self {
        match (self, &cell.value) {
            (Self::Number, Value::Text(_)) => Self::Aside,
            _ => self,
        }
    }
}

impl Table {
    /// Each by its place in the table.
    pub fn page_columns(&self) -> Vec<(usize, Layout)> {
        let layout = |column: usize| match self.longest(column) {
            _ if self.columns[column].centred => Layout::Centred,
            _ if self.is_numeric(column) => Layout::Number,
            0..WRAPS_FROM => Layout::Word,
            WRAPS_FROM..PROSE_FROM => Layout::Phrase,
            _ => Layout::Prose,
        };
        (self.grouped..self.columns.len())
            .filter(|&column| self.columns[column].on_page)
            .map(|column| (column, layout(column)))
            .collect()
    }

    /// The runs of rows that share a heading.
    pub fn groups(&self) -> impl Iterator<Item = &[Vec<Cell>]> {
        self.rows
            .chunk_by(|a, b| a[..self.grouped] == b[..self.grouped])
    }

    /// Whether this group may break across pages, and so needs its heading on each.
    pub fn is_long(&self, group: &[Vec<Cell>]) -> bool {
        let has_prose = |column: usize| {
            self.columns[column].on_page
                && group
                    .iter()
                    .any(|row| row[column].shown().chars().count() >= PROSE_FROM)
        };
        let lines = if (self.grouped..self.columns.len()).any(has_prose) {
            PROSE_LINES
        } else {
            1
        };
        group.len() * lines > LINES_KEPT_TOGETHER
    }

    /// The name and the value of each column that this row's group shares.
    pub fn group_heading(&self, row: &[Cell]) -> Vec<[String; 2]> {
        let keys = self.columns.iter().zip(row).take(self.grouped);
        keys.filter(|(_, cell)| cell.value != Value::Empty)
            .map(|(column, cell)| {
                let value = format!("{} {}", cell.shown(), column.unit);
                [column.title.clone(), value.trim_end().to_owned()]
            })
            .collect()
    }
}
