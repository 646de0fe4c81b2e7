//! A table's columns, rows and notes.

use super::{Cell, Value, text};

pub struct Table {
    /// At most 25 characters, so that a number fits before it.
    pub sheet: &'static str,
    pub title: String,
    pub columns: Vec<Column>,
    /// On a page, this many leading columns become a heading over the rows that share them.
    pub grouped: usize,
    pub rows: Vec<Vec<Cell>>,
    pub notes: Vec<String>,
    /// False for a table that only the workbook has room for. It comes last in its section.
    pub on_page: bool,
}

pub struct Column {
    pub title: String,
    pub unit: String,
    /// False for detail that only the workbook has room for.
    pub on_page: bool,
    /// True in a matrix, where a number and a word may stand in the same place.
    pub centred: bool,
    /// It stays even if it is empty, since a reviewer looks for it.
    pub expected: bool,
}

impl Table {
    /// Each column is written `Title` or `Title|unit`.
    pub fn new(sheet: &'static str, title: &str, columns: &[&str]) -> Self {
        let mut table = Self {
            sheet,
            title: title.to_owned(),
            columns: Vec::new(),
            grouped: 0,
            rows: Vec::new(),
            notes: Vec::new(),
            on_page: true,
        };
        columns.iter().for_each(|column| table.column(column, true));
        table
    }

    /// Names beside their values. One with no value is left out.
    pub fn of_facts(
        sheet: &'static str,
        title: &str,
        facts: impl IntoIterator<Item = (&'static str, String)>,
    ) -> Self {
        let mut table = Self::new(sheet, title, &["Item", "Value"]);
        for (name, value) in facts.into_iter().filter(|(_, value)| !value.is_empty()) {
            table.row(vec![text(name), text(value)]);
        }
        table
    }

    /// Adds a column, in the form that [`Self::new`] takes.
    fn column(&mut self, column: &str, on_page: bool) {
        let (title, unit) = column.split_once('|').unwrap_or((column, ""));
        self.columns.push(Column {
            title: title.to_owned(),
            unit: unit.to_owned(),
            on_page,
            centred: false,
            expected: false,
        });
    }

    pub fn matrix_column(&mut self, title: &str, unit: &str) {
        self.columns.push(Column {
            title: title.to_owned(),
            unit: unit.to_owned(),
            on_page: true,
            centred: true,
            expected: false,
        });
    }

    pub fn workbook_only(self) -> Self {
        Self {
            on_page: false,
            ..self
        }
    }

    pub fn grouped(self, grouped: usize) -> Self {
        Self { grouped, ..self }
    }

    /// Adds columns that stay even if they are empty.
    pub fn expected(mut self, columns: &[&str]) -> Self {
        let first = self.columns.len();
        columns.iter().for_each(|column| self.column(column, true));
        self.columns[first..]
            .iter_mut()
            .for_each(|column| column.expected = true);
        self
    }

    pub fn optional(mut self, column: &str) -> Self {
        self.column(column, true);
        self
    }

    pub fn detail(mut self, column: &str) -> Self {
        self.column(column, false);
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// For a sign or a word that needs explaining only where some cell has it.
    pub fn note_if_any(self, has_it: impl Fn(&Cell) -> bool, note: &str) -> Self {
        match self.rows.iter().flatten().any(has_it) {
            true => self.note(note),
            false => self,
        }
    }

    pub fn row(&mut self, cells: Vec<Cell>) {
        debug_assert_eq!(cells.len(), self.columns.len(), "{}", self.title);
        self.rows.push(cells);
    }

    pub fn cells_of(&self, column: usize) -> impl Iterator<Item = &Cell> {
        self.rows.iter().map(move |row| &row[column])
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.cells_of(column)
            .any(|cell| matches!(cell.value, Value::Number { .. }))
    }

    /// In characters.
    pub fn longest(&self, column: usize) -> usize {
        let length = |cell: &Cell| cell.shown().chars().count() + cell.mark.chars().count();
        self.cells_of(column).map(length).max().unwrap_or(0)
    }

    pub(super) fn without_empty_columns(mut self) -> Self {
        for column in (0..self.columns.len()).rev() {
            if !self.columns[column].expected
                && self.cells_of(column).all(|cell| cell.shown().is_empty())
            {
                self.grouped -= usize::from(column < self.grouped);
                self.columns.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        self
    }
}
