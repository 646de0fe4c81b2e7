//! Finds the tables of results in a sheet, with their captions, and accounts for the rest.

use std::rc::Rc;

use sarpilot_core::words::excerpt;

use super::column::Column;
use super::header::{Header, has_number};
use super::words::{Words, is_among};
use crate::input::sheets::{Book, Line, Numbers, Place, Sheet, refuse};
use crate::input::text::InputError;

const LONGEST_CAPTION: usize = 120;
const MOST_CAPTIONS: usize = 8;

/// What stands above a row, the nearest first. The sheet's name is last.
pub type Captions = Rc<[String]>;

#[derive(Debug)]
pub struct Table<'a> {
    pub sheet: &'a Sheet,
    pub header: Header,
    pub rows: Vec<(&'a Line, Captions)>,
}

#[derive(Debug, Default)]
pub struct Tables<'a> {
    pub tables: Vec<Table<'a>>,
    /// Rows with numbers that belong to no table of results.
    pub other_rows: Vec<Place>,
    /// Sheets with no table of results.
    pub other_sheets: Vec<String>,
}

impl<'a> Tables<'a> {
    pub fn of(book: &'a Book) -> Result<Self, InputError> {
        let mut found = Self::default();
        let mut nearest: Option<Header> = None;
        for sheet in &book.sheets {
            found.read(sheet, &mut nearest);
        }
        // Beside measured values, a table of reported ones only sums them up.
        if (found.tables.iter()).any(|table| table.header.heads_measured_scans()) {
            let sums_up = |table: &mut Table<'_>| {
                table.header.heads_scans() && !table.header.heads_measured_scans()
            };
            for table in found.tables.extract_if(.., sums_up) {
                let rows = table.rows.iter().map(|(line, _)| line.start.clone());
                found.other_rows.extend(rows);
            }
        }
        if found.tables.is_empty() {
            return Err(no_table(book, nearest));
        }
        for sheet in book.sheets.iter().filter(|sheet| !sheet.lines.is_empty()) {
            if !(found.tables.iter()).any(|table| table.sheet.name == sheet.name) {
                found.other_rows.retain(|row| row.sheet != sheet.name);
                (found.other_sheets).extend(sheet.name.as_deref().map(str::to_owned));
            }
        }
        found.tables.iter().try_for_each(Table::check)?;
        Ok(found)
    }

    fn read(&mut self, sheet: &'a Sheet, nearest: &mut Option<Header>) {
        let name: Captions = sheet.name.iter().map(|name| name.to_string()).collect();
        // Those in force, and those since the last row of results.
        let (mut captions, mut new) = (name.clone(), Vec::new());
        let (mut is_open, mut index) = (false, 0);
        while let Some(line) = sheet.lines.get(index) {
            let header = Header::at(&sheet.lines[index..]).filter(|header| {
                Header::at(&sheet.lines[index + 1..])
                    .is_none_or(|lower| header.rows == 1 || lower.score() < header.score())
            });
            if let Some(header) = header.clone().filter(Header::heads_results) {
                // A header that only follows a page break has no caption of its own.
                if !new.is_empty() {
                    captions = stacked(std::mem::take(&mut new), &name);
                }
                (is_open, index) = (true, index + header.rows);
                let rows = Vec::new();
                self.tables.push(Table {
                    sheet,
                    header,
                    rows,
                });
                continue;
            }
            index += 1;
            let is_another_header = header.as_ref().is_some_and(|it| it.columns().count() >= 2);
            if let Some(header) = header.filter(|_| is_another_header)
                && nearest
                    .as_ref()
                    .is_none_or(|it| it.score() < header.score())
            {
                *nearest = Some(header);
            }
            match self.tables.last_mut().filter(|_| is_open) {
                Some(table) if table.header.is_ours() => {
                    if !(line.text(0).starts_with('#') && line.typed().count() == 1) {
                        table.rows.push((line, Captions::default()));
                    }
                }
                Some(_) if is_another_header && !is_note(line) => is_open = false,
                Some(table) if table.holds(line) => {
                    if !new.is_empty() {
                        captions = stacked(std::mem::take(&mut new), &captions);
                    }
                    table.rows.push((line, captions.clone()));
                }
                _ if has_number(line) && (is_open || line.typed().count() > 2) => {
                    self.other_rows.push(line.start.clone());
                }
                _ => new.extend(caption(line)),
            }
        }
    }
}

impl Table<'_> {
    /// Whether a line under the header is one of its rows, and not a caption, a note or a total.
    fn holds(&self, line: &Line) -> bool {
        let Some((_, first)) = line.typed().next() else {
            return false;
        };
        let is_in = |wanted: fn(Column) -> bool| {
            (line.typed()).any(|(index, _)| self.header.column(index).is_some_and(wanted))
        };
        let has_channel = is_in(|column| matches!(column, Column::Channel | Column::Frequency));
        let words = Words::of(first);
        let starts_with = |any| words.0.first().is_some_and(|word| is_among(word, any));
        let is_total = starts_with("total|sum|average")
            || (starts_with("max|maximum|highest|limit") && !has_channel);
        match line.typed().count() {
            // A row with other delimiters must be refused, not taken for a caption.
            1 if first.split([';', '|']).count() > 4 => true,
            _ if is_total => false,
            count if !has_number(line) => count > 2 && !is_note(line),
            count => count > 2 || has_channel || is_in(Column::is_result),
        }
    }

    fn check(&self) -> Result<(), InputError> {
        self.header.check()?;
        let Some(delimiter) = self.sheet.delimiter else {
            return Ok(());
        };
        let titles = &self.header.titles;
        let named = titles.iter().rposition(|title| !title.is_empty());
        for (line, _) in &self.rows {
            let count = line.cells.len();
            let is_short = named.is_some_and(|last| count <= last);
            // An unquoted decimal comma moves every later value into the wrong column.
            let is_long = count > titles.len();
            if is_short || is_long {
                let cause = format!("{count} cells, but the header has {}", titles.len());
                return Err(super::refuse(&line.start, cause).hint(format!(
                    "give every column a cell, and put quotes around a cell that holds {delimiter:?}"
                )));
            }
        }
        Ok(())
    }

    pub fn numbers(&self) -> Numbers {
        let lines = &self.sheet.lines;
        let end = self.rows.last().map_or(0, |(line, _)| line.start.row);
        let first = lines.partition_point(|line| line.start.row <= self.header.start.row);
        let last = lines.partition_point(|line| line.start.row <= end);
        let indices = 0..self.header.titles.len();
        let numeric = indices.filter(|&it| self.header.column(it).is_some_and(Column::is_numeric));
        Numbers::of(
            self.sheet,
            &lines[first..last.max(first)],
            &Vec::from_iter(numeric),
        )
    }

    /// The cells of a column that hold something.
    pub fn cells(&self, index: usize) -> impl Iterator<Item = &str> {
        let cells = self.rows.iter().map(move |(line, _)| line.text(index));
        cells.filter(|text| !text.is_empty())
    }
}

fn stacked(new: Vec<String>, earlier: &[String]) -> Captions {
    let all = new.into_iter().rev().chain(earlier.iter().cloned());
    all.take(MOST_CAPTIONS).collect()
}

fn is_note(line: &Line) -> bool {
    line.typed().next().is_some_and(|(_, text)| {
        let numbered = text.trim_start_matches(|c: char| c.is_ascii_digit());
        let first = Words::of(text).0.into_iter().next().unwrap_or_default();
        text.starts_with(['#', '*'])
            || (numbered.len() < text.len()
                && [". ", ") "].iter().any(|it| numbered.starts_with(it))
                && text.ends_with('.'))
            || is_among(&first, "note|notes|remark|remarks")
    })
}

/// A note under one table says nothing about the next.
fn caption(line: &Line) -> Option<String> {
    let text = line.joined();
    (!is_note(line) && text.chars().count() <= LONGEST_CAPTION && !text.contains("1.6 W"))
        .then_some(text)
}

fn no_table(book: &Book, nearest: Option<Header>) -> InputError {
    const NEEDED: &str = "a table of scans needs columns for the mode, the channel, the position and the measured SAR, \
        with headings such as Mode, Ch., Test Position and Measured 1g SAR (W/kg); \
        a table of power readings needs Antenna, Mode, Ch., Power (dBm) and Duty Cycle";
    let Some(header) = nearest else {
        let is_empty = book.sheets.iter().all(|sheet| sheet.lines.is_empty());
        return refuse(match is_empty {
            true => "the file is empty",
            false => "no header row found",
        })
        .hint(NEEDED);
    };
    if let Err(error) = header.check_chains() {
        return error;
    }
    let lacking = [
        ("the channel", header.has_channel()),
        ("the position", header.has(Column::Position)),
        ("the measured SAR", header.columns().any(Column::is_result)),
    ];
    let lacking = Vec::from_iter(lacking.iter().filter(|it| !it.1).map(|it| it.0));
    let titles = header.titles.iter().zip(&header.headings);
    let unknown = Vec::from_iter(
        titles
            .filter(|(title, heading)| heading.is_none() && !title.is_empty())
            .map(|(title, _)| excerpt(title))
            .take(20),
    );
    let hint = match unknown.is_empty() {
        true => NEEDED.to_owned(),
        false => format!(
            "these headings are not known: {}; {NEEDED}",
            unknown.join(", ")
        ),
    };
    let cause = format!("no column gives {}", lacking.join(" or "));
    super::refuse(&header.start, cause).hint(hint)
}
