//! Delimited text whose columns are found by name.

use std::collections::HashMap;

use sarpilot_core::words::{did_you_mean, excerpt, name_key, plain};

use super::{InputError, Marks, Record, delimiters, records, unescape_formula};

/// How many records may stand above the header.
const MAX_TITLE_ROWS: usize = 200;

/// The columns that a reader knows. A file may have more.
#[derive(Debug, Clone, Copy)]
pub struct Columns<'a> {
    pub required: &'a [&'a str],
    pub optional: &'a [&'a str],
}

#[derive(Debug)]
pub struct Delimited {
    file: String,
    known: Vec<Column>,
    header: Record,
    records: Vec<Record>,
}

/// Other headings that a column goes by: its name, then each of them.
pub type Aliases<'a> = &'a [(&'a str, &'a [&'a str])];

#[derive(Debug)]
struct Column {
    name: String,
    index: usize,
    marks: Marks,
}

impl Delimited {
    /// Finds the header and the delimiter. Blank rows, `#` remarks and repeats of the header are passed over.
    pub fn parse(file: &str, text: &str, columns: Columns<'_>) -> Result<Self, InputError> {
        Self::parse_with(file, text, columns, &[])
    }

    /// As [`Self::parse`], where columns may stand under other headings.
    pub fn parse_with(
        file: &str,
        text: &str,
        columns: Columns<'_>,
        aliases: Aliases<'_>,
    ) -> Result<Self, InputError> {
        let aliases: HashMap<String, String> = (aliases.iter())
            .flat_map(|(name, others)| {
                others
                    .iter()
                    .map(|other| (heading_key(other), name_key(name)))
            })
            .collect();
        let key_of = |heading: &str| {
            let key = heading_key(heading);
            aliases.get(&key).cloned().unwrap_or(key)
        };
        let (delimiter, header) = find_header(file, text, columns.required, key_of)?;
        let keys: Vec<String> = header.cells.iter().map(|cell| key_of(cell)).collect();
        let refuse = |line: usize, cause: String| InputError::new(file, cause).line(line);
        for (index, key) in keys.iter().enumerate().filter(|(_, key)| !key.is_empty()) {
            if let Some(first) = keys[..index].iter().position(|earlier| earlier == key) {
                let [first, second] = [first, index].map(|index| &header.cells[index]);
                let cause = same_columns(first, second);
                return Err(refuse(header.line, cause).hint("remove or rename one of them"));
            }
        }
        let named = keys
            .iter()
            .rposition(|key| !key.is_empty())
            .map_or(0, |i| i + 1);
        let mut rows = Vec::new();
        for record in records(file, text, delimiter) {
            let record = record?;
            if record.line <= header.line || record.is_blank() || is_aside(&record, &header) {
                continue;
            }
            let count = record.cells.len();
            if !(named..=keys.len()).contains(&count) {
                let cause = format!("{count} cells, but the header has {}", keys.len());
                return Err(refuse(record.line, cause).hint(format!(
                    "give every column a cell, and put quotes around a cell that holds {delimiter:?}"
                )));
            }
            rows.push(record);
        }
        let names = columns.required.iter().chain(columns.optional);
        let mut known: Vec<Column> = names
            .filter_map(|&name| {
                let wanted = name_key(name);
                Some(Column {
                    name: name.to_owned(),
                    index: keys.iter().position(|key| *key == wanted)?,
                    marks: Marks::default(),
                })
            })
            .collect();
        let cells = known.iter().map(|column| {
            let index = column.index;
            (rows.iter()).filter_map(move |row| row.cells.get(index).map(String::as_str))
        });
        let marks = Marks::weigh(cells, Some(delimiter));
        for (column, marks) in known.iter_mut().zip(marks) {
            column.marks = marks;
        }
        Ok(Self {
            file: file.to_owned(),
            known,
            header,
            records: rows,
        })
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'_>> {
        self.records.iter().map(|record| Row {
            table: self,
            record,
        })
    }

    pub fn has(&self, column: &str) -> bool {
        self.column(column).is_some()
    }

    /// The headings of the columns that hold something, and that the reader does not know.
    pub fn unknown_columns(&self) -> impl Iterator<Item = &str> {
        let is_known = |index: usize| self.known.iter().any(|known| known.index == index);
        let is_filled = |index: usize| {
            let mut cells = self
                .records
                .iter()
                .filter_map(|record| record.cells.get(index));
            cells.any(|cell| !cell.is_empty())
        };
        let headings = self.header.cells.iter().enumerate();
        let unknown = headings.filter(move |&(index, _)| !is_known(index) && is_filled(index));
        unknown.map(|(_, heading)| heading.as_str())
    }

    /// An error at the header's line.
    pub fn header_error(&self, cause: impl Into<String>) -> InputError {
        InputError::new(&self.file, cause).line(self.header.line)
    }

    fn column(&self, name: &str) -> Option<&Column> {
        self.known.iter().find(|column| column.name == name)
    }
}

/// The sign is the only thing that tells "Drift (%)" from "Drift".
fn heading_key(heading: &str) -> String {
    name_key(&heading.replace('%', "pct"))
}

fn is_aside(record: &Record, header: &Record) -> bool {
    let cells = &record.cells;
    let remark = cells[0].starts_with('#') && cells[1..].iter().all(String::is_empty);
    remark
        || (cells.len() == header.cells.len()
            && (cells.iter().zip(&header.cells))
                .all(|(cell, heading)| name_key(cell) == name_key(heading)))
}

/// The cause for refusing a header in which two columns have one meaning.
pub fn same_columns(first: &str, second: &str) -> String {
    match name_key(first) == name_key(second) {
        true => format!("the column {} stands twice", excerpt(second)),
        false => format!(
            "the columns {} and {} mean the same",
            excerpt(first),
            excerpt(second)
        ),
    }
}

/// The first record, under any delimiter, that names every required column.
fn find_header(
    file: &str,
    text: &str,
    required: &[&str],
    key_of: impl Fn(&str) -> String,
) -> Result<(char, Record), InputError> {
    let mut nearest: Option<(Vec<&str>, Record)> = None;
    let mut broken = None;
    for delimiter in delimiters(text) {
        for record in records(file, text, delimiter).take(MAX_TITLE_ROWS) {
            let Ok(record) = record.map_err(|error| broken = Some(error)) else {
                break;
            };
            let keys: Vec<String> = record.cells.iter().map(|cell| key_of(cell)).collect();
            let mut missing = required.to_vec();
            missing.retain(|name| !keys.contains(&name_key(name)));
            if missing.is_empty() && !record.is_blank() {
                return Ok((delimiter, record));
            }
            if missing.len() < nearest.as_ref().map_or(required.len(), |(m, _)| m.len()) {
                nearest = Some((missing, record));
            }
        }
    }
    let needed = format!("the header needs the columns {}", required.join(", "));
    Err(match (nearest, broken) {
        (Some((missing, record)), _) => {
            let is_required = |cell: &&str| required.iter().any(|r| name_key(r) == key_of(cell));
            let spare = record
                .cells
                .iter()
                .map(String::as_str)
                .filter(|c| !is_required(c));
            let hint = match did_you_mean(missing[0], spare) {
                Some(near) => format!("is {} meant to be {}? {needed}", excerpt(near), missing[0]),
                None => needed,
            };
            InputError::new(file, format!("no column named {}", missing.join(" or ")))
                .line(record.line)
                .hint(hint)
        }
        (None, Some(error)) => error,
        (None, None) if text.trim().is_empty() => {
            InputError::new(file, "the file is empty").hint(needed)
        }
        (None, None) => InputError::new(file, "no header row found").hint(needed),
    })
}

#[derive(Debug, Clone, Copy)]
pub struct Row<'a> {
    table: &'a Delimited,
    record: &'a Record,
}

impl<'a> Row<'a> {
    pub fn line(&self) -> usize {
        self.record.line
    }

    /// The cell without padding or formula escape; `None` if it is empty or the column is absent.
    pub fn text(&self, column: &str) -> Option<&'a str> {
        let cell = self.record.cells.get(self.table.column(column)?.index)?;
        (!cell.is_empty()).then(|| unescape_formula(cell))
    }

    pub fn required_text(&self, column: &str) -> Result<&'a str, InputError> {
        self.text(column).ok_or_else(|| self.empty(column))
    }

    /// A finite number that can be read in one way only; `None` if the cell is empty.
    pub fn number(&self, column: &str) -> Result<Option<f64>, InputError> {
        self.number_within(column, &[], &[])
    }

    /// As [`Self::number`], in a cell that may have one of these signs before it or units after it.
    pub fn number_within(
        &self,
        column: &str,
        signs: &[char],
        units: &[&str],
    ) -> Result<Option<f64>, InputError> {
        let (Some(cell), Some(known)) = (self.text(column), self.table.column(column)) else {
            return Ok(None);
        };
        let cell = plain(cell).to_lowercase();
        let cell = cell.strip_prefix(signs).unwrap_or(&cell);
        let cell = units
            .iter()
            .find_map(|unit| cell.strip_suffix(unit))
            .unwrap_or(cell)
            .trim();
        let number = known.marks.parse(cell);
        number
            .map(Some)
            .map_err(|error| error.advise(self.cell_error(column, error)))
    }

    pub fn required_number(&self, column: &str) -> Result<f64, InputError> {
        self.number(column)?.ok_or_else(|| self.empty(column))
    }

    /// An error at this row's line.
    pub fn error(&self, cause: impl Into<String>) -> InputError {
        InputError::new(&self.table.file, cause).line(self.line())
    }

    /// An error that names the column and its value: `column duty_pct: "120" <complaint>`.
    pub fn cell_error(&self, column: &str, complaint: impl std::fmt::Display) -> InputError {
        let value = excerpt(self.text(column).unwrap_or_default());
        self.error(format!("column {column}: {value} {complaint}"))
    }

    fn empty(&self, column: &str) -> InputError {
        self.error(format!("column {column} is empty"))
    }
}
