//! A table's rows, each with the cells that it takes over from the row above.

use std::collections::{BTreeSet, HashMap};
use std::rc::Rc;

use sarpilot_core::radio::Mw;
use sarpilot_core::words::excerpt;

use super::column::{Column, Unit};
use super::header::Header;
use super::scaling::Printed;
use super::table::{Captions, Table};
use crate::input::sheets::spelling::without_footnote_marks;
use crate::input::sheets::{Line, Number, Numbers};
use crate::input::text::InputError;

/// Reads the rows of one table.
pub struct Rows<'a> {
    table: &'a Table<'a>,
    numbers: Numbers,
    /// For each column of numbers, how many decimals most of its cells have.
    usual_decimals: HashMap<usize, usize>,
}

pub struct Row<'a> {
    rows: &'a Rows<'a>,
    pub line: &'a Line,
    pub captions: Captions,
    /// For each column, the line that holds its cell.
    sources: Vec<&'a Line>,
}

impl<'a> Rows<'a> {
    pub fn of(table: &'a Table<'a>) -> Self {
        let (header, numbers) = (&table.header, table.numbers());
        let mut usual_decimals = HashMap::new();
        for index in (0..header.titles.len()).filter(|_| !header.is_ours()) {
            let mut counts = [0_usize; 4];
            if header.column(index).is_some_and(Column::is_numeric) {
                let read = |(line, _): &(&Line, _)| numbers.read(line, index, &[]).ok()?;
                for number in table.rows.iter().filter_map(read) {
                    counts[number.decimals.min(3)] += 1;
                }
            }
            let usual = (0..counts.len()).max_by_key(|&decimals| counts[decimals]);
            usual_decimals.extend(usual.filter(|&it| counts[it] > 0).map(|it| (index, it)));
        }
        Self {
            table,
            numbers,
            usual_decimals,
        }
    }

    /// Also gives the columns in which some cell was taken from above.
    pub fn read(&'a self) -> (Vec<Row<'a>>, BTreeSet<usize>) {
        let (mut rows, mut filled) = (Vec::<Row<'a>>::new(), BTreeSet::new());
        let header = &self.table.header;
        for (line, captions) in &self.table.rows {
            let mut row = Row {
                rows: self,
                line,
                captions: captions.clone(),
                sources: vec![*line; header.titles.len()],
            };
            let is_same_section = |above: &&Row<'_>| Rc::ptr_eq(&above.captions, captions);
            if !header.is_ours()
                && let Some(above) = rows.last().filter(is_same_section)
            {
                for index in (0..header.titles.len()).filter(|&it| takes_over(line, above, it)) {
                    row.sources[index] = above.sources[index];
                    filled.insert(index);
                }
            }
            rows.push(row);
        }
        (rows, filled)
    }
}

fn is_blank(text: &str) -> bool {
    ["", "\"", "''", "〃", "同上"].contains(&text)
}

/// Merged cells are empty once a sheet is saved as text. An empty cell stands for the one above only
/// while nothing has changed that it depends on.
fn takes_over(line: &Line, above: &Row<'_>, index: usize) -> bool {
    use Column::*;
    let header = above.header();
    let upper = |index: usize| above.sources[index].text(index);
    let Some(column) = header.column(index) else {
        return false;
    };
    if !is_blank(line.text(index)) || upper(index).is_empty() {
        return false;
    }
    let is_same = |index: usize| is_blank(line.text(index)) || line.text(index) == upper(index);
    let unchanged =
        |columns: &[Column]| (columns.iter()).all(|&column| header.indices(column).all(is_same));
    let sender = [Exposure, Antenna, State, Band, Mode, Bandwidth];
    match column {
        Exposure | Band | Antenna | State | Mass => true,
        Position => (header.indices(Position).take_while(|&left| left < index)).all(is_same),
        Gap => unchanged(&[Exposure]),
        Mode => unchanged(&[Band]),
        Bandwidth | Modulation => unchanged(&[Band, Mode]),
        // Here an empty cell has a meaning of its own, unless the mode's cell is merged too.
        Rate | ResourceUnit => header.indices(Mode).any(|mode| is_blank(line.text(mode))),
        Channel | Frequency => unchanged(&[Band, Channel, Frequency]),
        TuneUpLimit | Duty | DutyFactor => unchanged(&sender),
        Power | PowerFactor => unchanged(&sender) && unchanged(&[Channel, Frequency]),
        _ => false,
    }
}

impl<'a> Row<'a> {
    pub fn header(&self) -> &'a Header {
        &self.rows.table.header
    }

    /// The cell at an index as it was typed; `None` if it is empty or holds a dash.
    pub fn text_at(&self, index: usize) -> Option<&'a str> {
        let cell = self.sources[index].cells.get(index)?;
        let is_dash = !self.header().is_ours()
            && (cell.text.chars().all(|c| "-/\\".contains(c))
                || ["n/a", "na", "n.a."].contains(&cell.text.to_lowercase().as_str()));
        (!cell.text.is_empty() && !is_dash).then_some(&*cell.raw)
    }

    pub fn texts(&self, column: Column) -> impl Iterator<Item = &'a str> {
        (self.header().indices(column)).filter_map(|index| self.text_at(index))
    }

    /// Of several such columns, all cells together.
    pub fn text(&self, column: Column) -> Option<String> {
        Some(Vec::from_iter(self.texts(column)).join(" ")).filter(|text| !text.is_empty())
    }

    /// Whether the cell is the one above, since its own is empty.
    pub fn is_taken_over(&self, column: Column) -> bool {
        (self.header().indices(column)).any(|index| !std::ptr::eq(self.sources[index], self.line))
    }

    /// Refuses a cell that names the scan, and that a spreadsheet has spoilt.
    pub fn check_labels(&self) -> Result<(), InputError> {
        use Column::*;
        for column in [Mode, Band, Bandwidth, Rate, Channel, Frequency, Position] {
            for index in self.header().indices(column) {
                self.sources[index].intact_text(index)?;
            }
        }
        Ok(())
    }

    pub fn number(&self, column: Column, units: &[&str]) -> Result<Option<Printed>, InputError> {
        match self.header().indices(column).next() {
            Some(index) => self.number_at(index, units),
            None => Ok(None),
        }
    }

    /// In the column's usual unit.
    pub fn number_at(&self, index: usize, units: &[&str]) -> Result<Option<Printed>, InputError> {
        let (header, line) = (self.header(), self.sources[index]);
        let is_power = matches!(
            header.column(index),
            Some(Column::Power | Column::TuneUpLimit)
        );
        let has_several_powers = is_power && !header.is_ours() && line.text(index).contains('/');
        let in_column = |error: InputError| InputError {
            cause: format!("column {}, {}", header.name(index), error.cause),
            hint: (has_several_powers.then(|| super::ONE_POWER_PER_SCAN.to_owned())).or(error.hint),
            ..error
        };
        let (Some(heading), text) = (header.headings[index], line.text(index)) else {
            return Ok(None);
        };
        let is_result = heading.column.is_result();
        // "Not required" and "Note 2" stand where there was no scan.
        if !header.is_ours() && is_result {
            let text = line.intact_text(index).map_err(in_column)?;
            let is_spoilt = text.starts_with('#') || text.parse::<f64>().is_ok();
            if !is_spoilt && !without_footnote_marks(text).contains(|c: char| c.is_ascii_digit()) {
                return Ok(None);
            }
        }
        let units = [units, &["*"]].concat();
        let Some(number) = (self.rows.numbers.read(line, index, &units)).map_err(in_column)? else {
            return Ok(None);
        };
        if number.below && !is_result {
            let cause = format!("{} is a bound, where a value belongs", excerpt(text));
            return Err(in_column(line.place(index).refuse(cause)));
        }
        let printed = Printed::new(number, self.decimals(index, number, heading.column));
        let lower = text.to_lowercase();
        let is_factor = matches!(heading.column, Column::PowerFactor | Column::DutyFactor);
        let converted = match heading.unit {
            _ if is_factor && lower.ends_with('%') => printed.map(|pct| pct / 100.0),
            _ if lower.ends_with("cm") => printed.map(|cm| 10.0 * cm),
            _ if lower.ends_with("mm") || lower.ends_with("dbm") => printed,
            Some(Unit::Cm | Unit::MwPerCm2) => printed.map(|value| 10.0 * value),
            Some(Unit::Mw) => printed.map(|mw| Mw(mw).dbm().0),
            Some(Unit::Db) => printed.map(|db| 10f64.powf(db / 10.0)),
            None => printed,
        };
        match converted.value.is_finite() {
            true => Ok(Some(converted)),
            false => Err(self.cell_error(heading.column, "is not a possible value")),
        }
    }

    /// A spreadsheet drops the zero of 0.240, so the rest of the column tells how many decimals were meant.
    fn decimals(&self, index: usize, number: Number, column: Column) -> usize {
        let usual = self.rows.usual_decimals.get(&index).copied().unwrap_or(0);
        let has_three_digits =
            number.value.abs() * 10f64.powi(number.decimals.min(20) as i32) > 99.5;
        match column {
            // A limit is specified, not measured: 18 is 18.00.
            Column::TuneUpLimit => number.decimals.max(2),
            Column::Duty => number.decimals,
            Column::Power => number.decimals.max(usual.min(2)),
            // SAR systems print three digits: 0.281, but 1.04.
            _ if has_three_digits => number.decimals,
            _ => number.decimals.max(usual),
        }
    }

    pub fn error(&self, cause: impl Into<String>) -> InputError {
        super::refuse(&self.line.start, cause)
    }

    /// Such as `column "duty_pct": "120" <complaint>`.
    pub fn cell_error(&self, column: Column, complaint: impl std::fmt::Display) -> InputError {
        let index = self.header().indices(column).next().unwrap_or(0);
        let value = excerpt(self.text_at(index).unwrap_or_default());
        let name = self.header().name(index);
        self.error(format!("column {name}: {value} {complaint}"))
    }
}
