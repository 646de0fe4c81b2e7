//! Numbers in a table's columns, with the units and signs that people type beside them.

use std::collections::HashMap;

use sarpilot_core::words::excerpt;

use super::{Line, Sheet, is_none};
use crate::input::text::{InputError, Marks};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Number {
    pub value: f64,
    /// How many digits are printed after the decimal mark.
    pub decimals: usize,
    /// The cell gives an upper bound, as in `<0.001`.
    pub below: bool,
}

/// Reads some columns' numbers, each by the decimal mark that its column shows.
#[derive(Debug)]
pub struct Numbers {
    marks: HashMap<usize, Marks>,
}

impl Numbers {
    pub fn of(sheet: &Sheet, rows: &[Line], columns: &[usize]) -> Self {
        let cells = columns.iter().map(|&column| {
            let texts = rows.iter().map(move |line| line.text(column));
            texts.map(|text| text.trim_matches(|c: char| !c.is_ascii_digit()))
        });
        let marks = Marks::weigh(cells, sheet.delimiter);
        Self {
            marks: columns.iter().copied().zip(marks).collect(),
        }
    }

    /// `None` if the cell is empty or says so. The number may end in one of `units`, given in lower case.
    pub fn read(
        &self,
        line: &Line,
        column: usize,
        units: &[&str],
    ) -> Result<Option<Number>, InputError> {
        let typed = line.intact_text(column)?;
        if typed.is_empty() || is_none(typed) {
            return Ok(None);
        }
        let lower = typed.to_lowercase();
        let bound = lower
            .strip_prefix("<=")
            .or(lower.strip_prefix(['<', '≤', '≦']));
        let text = bound.unwrap_or(&lower);
        let bare = units.iter().find_map(|unit| text.strip_suffix(unit));
        let text = bare.unwrap_or(text).trim();
        let marks = self.marks.get(&column).copied().unwrap_or_default();
        let value = marks.parse(text).map_err(|error| {
            error.advise(
                line.place(column)
                    .refuse(format!("{} {error}", excerpt(typed))),
            )
        })?;
        let (digits, exponent) = text.split_once('e').unwrap_or((text, "0"));
        let printed = digits
            .rsplit_once(['.', ','])
            .map_or(0, |(_, fraction)| fraction.len());
        let shown = line.cells[column].decimals.unwrap_or(0);
        let printed = printed.max(shown.into());
        let exponent: isize = exponent.parse().unwrap_or(0);
        Ok(Some(Number {
            value,
            decimals: printed.saturating_add_signed(exponent.saturating_neg()),
            below: bound.is_some(),
        }))
    }
}
