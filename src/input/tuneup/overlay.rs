//! A file's cells with the reading laid over them, for the console.

use std::collections::HashMap;

use sarpilot_core::radio::round_half_up;
use serde::Serialize;
use utoipa::ToSchema;

use super::advice::Trials;
use super::assignments::Assignment;
use super::columns::{Header, Usage};
use super::{Options, Place, Reading, Row, open};
use crate::input::sheets::{Line, Sheet};
use crate::input::text::InputError;

/// What a browser can show without delay. The reading itself takes in everything.
const MOST_CELLS: usize = 20_000;
const MOST_COLUMNS: usize = 60;
const MOST_LINES_IN_A_CELL: usize = 4;

#[derive(Serialize, ToSchema)]
#[schema(as = TuneUpOverlay)]
pub struct Overlay {
    sheets: Vec<ShownSheet>,
    /// How many limits were read, one for each antenna, power state and signal.
    limits: usize,
    /// The first reason for which the table is refused, if it is.
    refusal: Option<String>,
    /// Options that were tried, and with which the table is read.
    ways: Vec<ShownWay>,
    /// Notes on the whole file.
    remarks: Vec<String>,
}

#[derive(Serialize, ToSchema)]
struct ShownWay {
    when: String,
    outcome: String,
    /// Its `tolerance_db` is a stand-in, for the user to replace.
    needs_tolerance: bool,
    #[schema(value_type = Object)]
    options: toml::Table,
}

#[derive(Serialize, ToSchema)]
struct ShownSheet {
    name: Option<String>,
    /// For a sheet in which no header was found, where each column can still be assigned.
    columns: Vec<ShownColumn>,
    rows: Vec<ShownRow>,
    /// Whether rows or columns are left out here, since there are too many to show.
    is_cut: bool,
}

#[derive(Serialize, ToSchema)]
struct ShownRow {
    /// As a spreadsheet counts.
    number: usize,
    is_header: bool,
    /// The user has left it out.
    is_skipped: bool,
    /// Of the table that starts in this row, if one does.
    columns: Vec<ShownColumn>,
    cells: Vec<ShownCell>,
}

#[derive(Serialize, ToSchema)]
struct ShownColumn {
    letter: String,
    /// Its name in the option `column`.
    name: String,
    header: String,
    /// A role of the option `column`; null if the column is not read.
    role: Option<&'static str>,
    meaning: String,
    /// The entry of the option `column` that assigns it.
    assignment: Option<String>,
}

#[derive(Default, Serialize, ToSchema)]
struct ShownCell {
    text: String,
    limits: Vec<String>,
    notes: Vec<String>,
    refusals: Vec<String>,
}

/// Fails only if the file cannot be opened, or an option fits nothing in it.
pub fn overlay(name: &str, bytes: &[u8], options: &Options) -> Result<Overlay, InputError> {
    let book = open(name, bytes, options)?;
    let reading = Reading::of(&book, options).map_err(|error| error.in_file(name))?;
    let mut view = View {
        reading: &reading,
        options,
        assignments: Assignment::all_of(options)?,
        marks: marks(&reading),
        cells_left: MOST_CELLS,
    };
    let ways = Trials::run(&book, options, &reading)
        .ways
        .into_iter()
        .map(|way| ShownWay {
            needs_tolerance: way.needs_tolerance(),
            options: way.options.keys(),
            when: way.when(),
            outcome: way.outcome,
        });
    let of_the_file = reading
        .table
        .notes
        .iter()
        .filter(|note| note.source.is_none());
    Ok(Overlay {
        sheets: reading
            .sheets
            .iter()
            .map(|sheet| view.sheet(sheet))
            .collect(),
        limits: reading.table.rows.len(),
        refusal: reading
            .refusals
            .first()
            .map(|refusal| refusal.clone().into_error().cause),
        ways: ways.collect(),
        remarks: of_the_file.map(|note| note.message.clone()).collect(),
    })
}

fn marks(reading: &Reading) -> HashMap<Place, ShownCell> {
    let mut marks: HashMap<Place, ShownCell> = HashMap::new();
    for rows in reading.table.rows.chunk_by(Row::is_like) {
        let row = &rows[0];
        let whose = row
            .antenna
            .iter()
            .chain(&row.state)
            .map(|name| format!("{name}, "));
        let band = if row.band() == "6 GHz" { "6 GHz " } else { "" };
        let (dbm, channels) = (round_half_up(row.max_dbm, 2), Row::channels(rows));
        let line = format!(
            "{dbm} dBm: {}{}, {band}ch {channels}",
            whose.collect::<String>(),
            row.signal.configuration()
        );
        let limits = &mut marks.entry(row.source.clone()).or_default().limits;
        if limits.len() <= MOST_LINES_IN_A_CELL {
            limits.push(if limits.len() < MOST_LINES_IN_A_CELL {
                line
            } else {
                "and more".to_owned()
            });
        }
    }
    for note in &reading.table.notes {
        if let Some(place) = &note.source {
            marks
                .entry(place.clone())
                .or_default()
                .notes
                .push(note.message.clone());
        }
    }
    for refusal in &reading.refusals {
        if let Some(place) = &refusal.place {
            let refusals = &mut marks.entry(place.clone()).or_default().refusals;
            refusals.extend((!refusals.contains(&refusal.cause)).then(|| refusal.cause.clone()));
        }
    }
    marks
}

struct View<'a> {
    reading: &'a Reading,
    options: &'a Options,
    assignments: Vec<Assignment>,
    marks: HashMap<Place, ShownCell>,
    cells_left: usize,
}

impl View<'_> {
    fn sheet(&mut self, sheet: &Sheet) -> ShownSheet {
        let headers: Vec<&Header> = (self.reading.headers.iter())
            .filter(|header| header.sheet == sheet.name)
            .collect();
        let filled = |line: &Line| {
            line.cells
                .iter()
                .rposition(|cell| !cell.text.is_empty())
                .map_or(0, |last| last + 1)
        };
        let widths = sheet
            .lines
            .iter()
            .map(filled)
            .chain(headers.iter().map(|header| header.columns.len()));
        let whole_width = widths.max().unwrap_or(0);
        let width = whole_width.min(MOST_COLUMNS);
        let height = (self.cells_left / width.max(1)).min(sheet.lines.len());
        self.cells_left -= height * width;
        let rows = sheet.lines[..height].iter().map(|line| {
            let row = line.start.row;
            let header = headers.iter().find(|header| header.rows.contains(&row));
            let starting = header.filter(|header| *header.rows.start() == row);
            ShownRow {
                number: row,
                is_header: header.is_some_and(|header| {
                    header
                        .columns
                        .iter()
                        .any(|column| !column.header.is_empty())
                }),
                is_skipped: line.skipped,
                columns: starting
                    .map_or_else(Vec::new, |header| self.columns(line, Some(header), width)),
                cells: (0..width)
                    .map(|column| ShownCell {
                        text: line.text(column).to_owned(),
                        ..self.marks.remove(&line.place(column)).unwrap_or_default()
                    })
                    .collect(),
            }
        });
        let rows = rows.collect();
        let first = sheet.lines.first().filter(|_| headers.is_empty());
        ShownSheet {
            name: sheet.name.as_deref().map(str::to_owned),
            columns: first.map_or_else(Vec::new, |line| self.columns(line, None, width)),
            rows,
            is_cut: width < whole_width || height < sheet.lines.len(),
        }
    }

    fn columns(&self, line: &Line, header: Option<&Header>, width: usize) -> Vec<ShownColumn> {
        let column = |index: usize| {
            let place = line.place(index);
            let seen = header.and_then(|header| header.columns.get(index));
            let by_letter = |assignment: &Assignment| {
                assignment
                    .address(place.sheet.as_deref())
                    .is_some_and(|(letters, _)| letters.eq_ignore_ascii_case(&place.letters()))
            };
            let fits = |assignment: &Assignment| match (header, seen) {
                (Some(header), Some(seen)) => assignment.fits(header, index, &seen.texts),
                _ => header.is_none() && by_letter(assignment),
            };
            // The assignments begin with the option's entries, the last one first.
            let assigned = (self
                .assignments
                .iter()
                .zip(self.options.column.iter().rev()))
            .find(|(assignment, _)| fits(assignment));
            let role = match seen.map(|seen| seen.usage) {
                Some(Usage::Read(role)) => Some(role),
                Some(_) => None,
                None => assigned.map(|(assignment, _)| assignment.role),
            };
            let name = match header {
                Some(_) => self
                    .reading
                    .column_name(seen.map_or(&place, |seen| &seen.place)),
                None => (place
                    .sheet
                    .iter()
                    .filter(|_| self.reading.sheets.len() > 1)
                    .map(|sheet| format!("{sheet}!")))
                .chain([place.letters()])
                .collect(),
            };
            ShownColumn {
                letter: place.letters(),
                name,
                header: seen.map(|seen| seen.header.clone()).unwrap_or_default(),
                role: role.map(|role| role.name()),
                meaning: match seen.filter(|seen| seen.is_in_use()) {
                    Some(seen) => seen.describe(),
                    None => role.map_or("not assigned", |role| role.name()).to_owned(),
                },
                assignment: assigned.map(|(_, entry)| entry.clone()),
            }
        };
        (0..width).map(column).collect()
    }
}
