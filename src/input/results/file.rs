//! Every row of results in a file, and an account of what else the file holds.

use sarpilot_core::measurement::FileNote;
use sarpilot_core::words::excerpt;

use super::column::Column;
use super::entry::Entry;
use super::row::Rows;
use super::table::{Table, Tables};
use crate::input::sheets::{self, Place, Selection, Size};
use crate::input::text::{Encoding, InputError};

/// The results of the largest device that a profile may describe stay far below this.
const SIZE: Size = Size {
    rows: 500_000,
    cells: 4_000_000,
};

#[derive(Debug, Clone, Default)]
pub struct Entries {
    pub entries: Vec<Entry>,
    /// The columns that hold something, each with what it was taken for.
    pub columns: Vec<FilledColumn>,
    pub notes: Vec<FileNote>,
    /// Whether the file is nothing but results in sarpilot's own format.
    pub is_ours: bool,
}

#[derive(Debug, Clone)]
pub struct FilledColumn {
    pub header: Place,
    pub title: String,
    /// For messages.
    pub name: String,
    pub column: Option<Column>,
    /// What the other columns of its table hold.
    pub beside: Vec<Column>,
    /// Where it is not known, its cells.
    pub cells: Vec<String>,
}

impl Entries {
    /// Reads delimited text or a workbook. `file` is for messages.
    pub fn read(
        file: &str,
        bytes: &[u8],
        encoding: Option<Encoding>,
        sheets: &[String],
    ) -> Result<Self, InputError> {
        let selection = Selection {
            encoding,
            sheets: sheets.to_vec(),
            size: SIZE,
        };
        let book = sheets::read(file, bytes, &selection)?;
        let found = Tables::of(&book).map_err(|error| error.in_file(file))?;
        let mut read = Self {
            is_ours: book.sheets.len() == 1
                && found.other_rows.is_empty()
                && found.tables.iter().all(|table| table.header.is_ours()),
            ..Self::default()
        };
        for remark in &book.remarks {
            read.note("results-file", format!("{file}: {remark}."));
        }
        if !found.other_sheets.is_empty() {
            let names = Vec::from_iter(found.other_sheets.iter().map(|name| excerpt(name)));
            let message = format!(
                "These sheets have no table of measured results, and were not read: {}.",
                names.join(", ")
            );
            read.note("sheets-passed-over", message);
        }
        read.notes.extend(rows_note(
            ROWS_PASSED_OVER,
            "are in no table of measured results, and were not read",
            &found.other_rows,
        ));
        let mut filled = Vec::new();
        for (index, table) in found.tables.iter().enumerate() {
            (read.add(table, index, &mut filled)).map_err(|error| error.in_file(file))?;
        }
        if !filled.is_empty() {
            let message = format!(
                "In these columns, an empty cell was read as the one above it: {}.",
                filled.join(", ")
            );
            read.note("cells-taken-from-above", message);
        }
        Ok(read)
    }

    fn add(
        &mut self,
        table: &Table<'_>,
        index: usize,
        filled: &mut Vec<String>,
    ) -> Result<(), InputError> {
        let (header, reader) = (&table.header, Rows::of(table));
        let (rows, taken_over) = reader.read();
        for row in &rows {
            self.entries.extend(Entry::read(row, index)?);
        }
        for name in taken_over.into_iter().map(|index| header.name(index)) {
            if !filled.contains(&name) {
                filled.push(name);
            }
        }
        let widest = table.rows.iter().map(|(line, _)| line.cells.len()).max();
        for index in (0..widest.unwrap_or(0)).filter(|&it| table.cells(it).next().is_some()) {
            let column = header.column(index);
            let unknown_cells = table.cells(index).filter(|_| column.is_none());
            self.columns.push(FilledColumn {
                header: header.start.clone(),
                title: header.titles.get(index).cloned().unwrap_or_default(),
                name: header.name(index),
                column,
                beside: header.columns().collect(),
                cells: unknown_cells.map(str::to_owned).collect(),
            });
        }
        Ok(())
    }

    fn note(&mut self, code: &'static str, message: String) {
        self.notes.push(FileNote::new(code, message));
    }

    /// The names of the columns that hold something and for which `is_unread` holds, each once.
    pub fn unread_columns(&self, is_unread: impl Fn(Option<Column>) -> bool) -> Vec<String> {
        let mut names = Vec::new();
        for column in self.columns.iter().filter(|it| is_unread(it.column)) {
            if !names.contains(&column.name) {
                names.push(column.name.clone());
            }
        }
        names
    }
}

/// The code of a note on rows that do not count.
pub const ROWS_PASSED_OVER: &str = "rows-passed-over";

/// "These rows `predicate`: rows 4, 7 to 9." There is none without rows.
pub fn rows_note(code: &'static str, predicate: &str, rows: &[Place]) -> Option<FileNote> {
    let message = format!("These rows {predicate}: {}.", list_rows(rows));
    (!rows.is_empty()).then(|| FileNote::new(code, message))
}

/// Such as `rows 4, 7 to 9 of sheet "Head"; row 3 of sheet "Body"`.
pub fn list_rows(rows: &[Place]) -> String {
    let of_sheet = |rows: &[Place]| {
        let runs = rows.chunk_by(|a, b| (a.row..=a.row + 1).contains(&b.row));
        let runs = runs.map(|run| match (run[0].row, run[run.len() - 1].row) {
            (first, last) if first == last => first.to_string(),
            (first, last) => format!("{first} to {last}"),
        });
        let list = Vec::from_iter(runs).join(", ");
        let is_one = rows.iter().all(|it| it.row == rows[0].row);
        let noun = if is_one { "row" } else { "rows" };
        match &rows[0].sheet {
            Some(sheet) => format!("{noun} {list} of sheet {}", excerpt(sheet)),
            None => format!("{noun} {list}"),
        }
    };
    Vec::from_iter(rows.chunk_by(|a, b| a.sheet == b.sheet).map(of_sheet)).join("; ")
}
