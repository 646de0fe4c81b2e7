//! Words a refusal: the columns as they were seen, and the options that were tried and work.

use sarpilot_core::radio::round_half_up;
use sarpilot_core::words::excerpt;

use super::refusal::{Flag, Refusal, Remedy};
use super::{Options, Reading, Table};
use crate::input::sheets::{self, Book};
use crate::input::text::InputError;
use crate::suggestion::quoted;

/// How many doubts one suggestion may settle in a row.
const MOST_STEPS: usize = 4;
const MOST_WAYS: usize = 6;
/// More rows than this that cannot be read mean a wrong layout, which leaving them out would hide.
const MOST_SKIPPED_ROWS: usize = 6;
/// Each trial reads the whole file again.
const MOST_TRIED_CELLS: usize = 100_000;
const MOST_LISTED_COLUMNS: usize = 30;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Wording {
    Flags,
    ProfileKeys,
    /// The cause alone, at no further cost.
    None,
}

/// Options with which the file is read.
pub struct Way {
    /// What must all be true of the table.
    conditions: Vec<String>,
    pub outcome: String,
    pub options: Options,
    /// Each key and its value.
    pub flags: Vec<(&'static str, toml::Value)>,
}

pub struct Trials<'a> {
    book: &'a Book,
    left: usize,
    pub ways: Vec<Way>,
    /// A further refusal, which no option settled.
    obstacle: Option<Refusal>,
}

impl<'a> Trials<'a> {
    pub(super) fn run(book: &'a Book, options: &Options, reading: &Reading) -> Self {
        let lines = book.sheets.iter().flat_map(|sheet| &sheet.lines);
        let cells: usize = lines.map(|line| line.cells.len()).sum();
        let mut trials = Self {
            book,
            left: (MOST_TRIED_CELLS / cells.max(1)).clamp(2, 40),
            ways: Vec::new(),
            obstacle: None,
        };
        let start = Way {
            conditions: Vec::new(),
            outcome: String::new(),
            options: options.clone(),
            flags: Vec::new(),
        };
        trials.settle(reading, &start, 1);
        trials
    }

    fn settle(&mut self, reading: &Reading, before: &Way, step: usize) {
        let Some(first) = reading.refusals.first() else {
            return;
        };
        let found_before = self.ways.len();
        for remedy in &first.remedies {
            let is_needless = remedy.is_last_resort && self.ways.len() > found_before;
            if self.left == 0 || self.ways.len() == MOST_WAYS || is_needless {
                continue;
            }
            let Some(mut way) = extended(before, remedy, reading) else {
                continue;
            };
            self.left -= 1;
            let Ok(next) = Reading::of(self.book, &way.options) else {
                continue;
            };
            match next.refusals.first() {
                None if next.table.rows.is_empty() => {}
                None => {
                    way.outcome = outcome(&next.table);
                    self.ways.push(way);
                }
                Some(refusal) if refusal != first && step < MOST_STEPS => {
                    self.settle(&next, &way, step + 1)
                }
                Some(_) => {}
            }
        }
        if step > 1 && first.place.is_some() && self.ways.len() == found_before {
            self.obstacle.get_or_insert_with(|| first.clone());
        }
    }
}

/// `before` with a remedy, given to every place in the file that raises the same question.
fn extended(before: &Way, remedy: &Remedy, reading: &Reading) -> Option<Way> {
    let offered = reading.refusals.iter().flat_map(|refusal| {
        // Leaving a row out is no answer where its refusal has one.
        let has_other = refusal.remedies.iter().any(|other| !other.is_last_resort);
        let is_first = Some(refusal) == reading.refusals.first();
        (refusal.remedies.iter()).filter(move |other| {
            other.when == remedy.when && (is_first || !other.is_last_resort || !has_other)
        })
    });
    let (mut options, mut flags) = (before.options.clone(), before.flags.clone());
    for flag in offered.flat_map(|remedy| &remedy.flags) {
        let entry = (flag.key, value(flag, reading));
        if !flags.contains(&entry) {
            options = options.with(entry.0, entry.1.clone())?;
            flags.push(entry);
        }
    }
    let skipped = flags.iter().filter(|(key, _)| *key == "skip_row").count();
    if remedy.is_last_resort && skipped > MOST_SKIPPED_ROWS {
        return None;
    }
    let mut conditions = before.conditions.clone();
    if !conditions.contains(&remedy.when) {
        conditions.push(remedy.when.clone());
    }
    Some(Way {
        conditions,
        outcome: String::new(),
        options,
        flags,
    })
}

fn value(flag: &Flag, reading: &Reading) -> toml::Value {
    match &flag.column {
        Some(header) => format!(
            "{}{}",
            reading.column_name(header),
            flag.value.as_str().unwrap_or_default()
        )
        .into(),
        None => flag.value.clone(),
    }
}

impl Reading {
    /// A letter alone would mean that column in every table of the file.
    pub(super) fn column_name(&self, header: &sheets::Place) -> String {
        match self.headers.len() < 2 && self.sheets.len() < 2 {
            true => header.letters(),
            false => header.to_string(),
        }
    }
}

/// Enough of a reading to tell a wrong one at a glance.
fn outcome(table: &Table) -> String {
    let highest = table.rows.iter().reduce(|best, row| {
        if row.max_dbm > best.max_dbm {
            row
        } else {
            best
        }
    });
    highest.map_or_else(String::new, |row| {
        let dbm = round_half_up(row.max_dbm, 2);
        match table.rows.len() {
            1 => format!("one limit, {dbm} dBm for {}", row.signal),
            count => format!(
                "{count} limits, of which the highest is {dbm} dBm for {}",
                row.signal
            ),
        }
    })
}

impl Way {
    pub fn when(&self) -> String {
        format!("if {}", self.conditions.join(", and "))
    }

    /// The trial took a stand-in for a tolerance, which only the manufacturer knows.
    pub fn needs_tolerance(&self) -> bool {
        self.flags.iter().any(|(key, _)| *key == "tolerance_db")
    }

    fn as_flags(&self) -> String {
        let flags = self.flags.iter().map(|(key, value)| {
            let flag = format!("--{}", key.replace('_', "-"));
            match value {
                toml::Value::String(text) => format!("{flag} {}", quoted(text)),
                toml::Value::Array(items) => {
                    let items: Vec<&str> = items.iter().filter_map(toml::Value::as_str).collect();
                    format!("{flag} {}", items.join(","))
                }
                toml::Value::Float(_) => format!("{flag} DB"),
                _ => flag,
            }
        });
        flags.collect::<Vec<_>>().join(" ")
    }

    fn as_profile_line(&self) -> String {
        let mut keys = self.options.keys();
        let tolerance = self
            .needs_tolerance()
            .then(|| keys.insert("tolerance_db".to_owned(), "DB".into()));
        let line = format!("power_table_options = {}", toml::Value::Table(keys));
        tolerance.map_or_else(|| line.clone(), |_| line.replace("\"DB\"", "DB"))
    }
}

impl Refusal {
    pub(super) fn into_error(self) -> InputError {
        match self.place {
            Some(place) => place.refuse(self.cause),
            None => sheets::refuse(self.cause),
        }
    }
}

pub(super) fn explain(
    first: &Refusal,
    reading: &Reading,
    book: &Book,
    options: &Options,
    wording: Wording,
) -> InputError {
    let error = first.clone().into_error();
    if wording == Wording::None {
        return error;
    }
    let mut lines = Vec::new();
    if first.place.is_none() {
        lines.extend(reading.table.notes.iter().take(8).map(ToString::to_string));
    }
    lines.extend(columns_seen(first, reading));
    let trials = Trials::run(book, options, reading);
    lines.extend(
        (!trials.ways.is_empty()).then(|| "the table was tried, and can be read, with:".to_owned()),
    );
    for way in &trials.ways {
        let options = if wording == Wording::Flags {
            way.as_flags()
        } else {
            way.as_profile_line()
        };
        lines.push(format!("  {options}"));
        lines.push(match way.needs_tolerance() {
            true => format!(
                "      {}; for DB, put the manufacturer's upper tolerance",
                way.when()
            ),
            false => format!("      {}; that gives {}", way.when(), way.outcome),
        });
    }
    if let Some(next) = trials.obstacle.filter(|_| trials.ways.is_empty()) {
        lines.push(format!(
            "once that is settled, this remains: {}",
            next.into_error().cause
        ));
    }
    lines.push("you can also correct a cell or say what a column holds: click on it in the console, under Queue, or see `sarpilot help tuneup`".to_owned());
    error.hint(lines.join("\n  "))
}

/// Those of the table that the refusal is in.
fn columns_seen(refusal: &Refusal, reading: &Reading) -> Vec<String> {
    let above = refusal.place.as_ref().and_then(|place| {
        let mut headers = reading.headers.iter();
        headers.rfind(|header| header.holds(place))
    });
    let (title, columns): (&str, Vec<(String, String, String)>) = match above
        .or(reading.headers.first())
    {
        Some(header) => {
            let seen = header.columns.iter().filter(|column| column.is_in_use());
            let seen = seen.map(|column| {
                (
                    reading.column_name(&column.place),
                    excerpt(&column.header),
                    column.describe(),
                )
            });
            ("the columns were seen as:", seen.collect())
        }
        None => {
            let mut lines = reading.sheets.iter().flat_map(|sheet| &sheet.lines);
            let Some(line) = lines.find(|line| line.typed().count() > 1) else {
                return Vec::new();
            };
            let cells = line.typed().map(|(column, text)| {
                (line.place(column).to_string(), excerpt(text), String::new())
            });
            (
                "no header was found, such as Mode, Channel, Max power (dBm); the first row of several cells has:",
                cells.collect(),
            )
        }
    };
    let width = columns
        .iter()
        .map(|(_, header, _)| header.chars().count())
        .max()
        .unwrap_or(0);
    let listed = columns
        .iter()
        .take(MOST_LISTED_COLUMNS)
        .map(|(name, header, meaning)| {
            format!("  {name}  {header:width$}  {meaning}")
                .trim_end()
                .to_owned()
        });
    let more = (columns.len() > MOST_LISTED_COLUMNS)
        .then(|| format!("  and {} more", columns.len() - MOST_LISTED_COLUMNS));
    [title.to_owned()]
        .into_iter()
        .chain(listed)
        .chain(more)
        .collect()
}
