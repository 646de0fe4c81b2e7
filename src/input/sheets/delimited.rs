//! Delimited text as a sheet.

use super::grid::{Cell, Line, Sheet, too_large};
use super::{Book, Selection, heading, refuse, spelling};
use crate::input::text::{self, InputError, parse_number};

pub fn read(bytes: &[u8], selection: &Selection) -> Result<Book, InputError> {
    let Selection { encoding, size, .. } = *selection;
    if bytes.starts_with(b"%PDF") {
        return Err(
            refuse("this is a PDF").hint("ask for the spreadsheet, or paste the table into one")
        );
    }
    let decoded = text::decode_as("", bytes, encoding)?;
    if decoded.text.trim_start().starts_with('<')
        && pattern!(r"(?i)<(?:\?xml|!doctype|/\w+>)").is_match(&decoded.text)
    {
        return Err(refuse("this is HTML or XML")
            .hint("open it in a spreadsheet and save it as .xlsx or CSV"));
    }
    let (mut lines, mut filled) = (Vec::new(), 0);
    let delimiter = delimiter(&decoded.text);
    for (index, record) in text::records("", &decoded.text, delimiter).enumerate() {
        let record = record?;
        if record.is_blank() {
            continue;
        }
        filled += record.cells.iter().filter(|cell| !cell.is_empty()).count();
        if filled > size.cells {
            return Err(too_large(size.cells, "cells"));
        } else if lines.len() == size.rows {
            return Err(too_large(size.rows, "rows"));
        }
        let mut line = Line::new(None, record.line, index + 1);
        line.cells = record.cells.iter().map(|cell| Cell::text(cell)).collect();
        lines.push(line);
    }
    let sheet = Sheet {
        name: None,
        lines,
        merges: Vec::new(),
        delimiter: Some(delimiter),
    };
    Ok(Book {
        sheets: vec![sheet],
        remarks: Vec::from_iter(decoded.assumed),
    })
}

/// The delimiter under which the most cells near the top are known words, or else numbers.
fn delimiter(text: &str) -> char {
    const ROWS: usize = 60;
    const COLUMNS: usize = 40;
    let score = |delimiter: char| {
        let records = text::records("", text, delimiter).map_while(Result::ok);
        let split = records
            .filter(|record| !record.is_blank())
            .take(ROWS)
            .filter(|record| record.cells.len() > 1);
        let cells: Vec<String> = split
            .flat_map(|record| record.cells.into_iter().take(COLUMNS))
            .filter(|cell| !cell.contains([';', '\t', '|']))
            .map(|cell| Cell::text(&cell).text)
            .collect();
        let words = cells.iter().filter(|cell| {
            cell.contains(char::is_alphabetic)
                && (heading(cell).is_some() || spelling::is_understood(cell))
        });
        let numbers = cells.iter().filter(|cell| parse_number(cell).is_ok());
        (words.count(), numbers.count(), cells.len())
    };
    let top: Vec<&str> = text
        .lines()
        .filter(|line| !line.trim().is_empty())
        .take(ROWS)
        .collect();
    let mut used = text::delimiters(text);
    if used.len() > 1 {
        used.retain(|&delimiter| top.iter().any(|line| line.contains(delimiter)));
    }
    match used[..] {
        [only] => only,
        // The last of equals wins, and a comma is the likeliest.
        _ => (used.into_iter().rev())
            .max_by_key(|&delimiter| score(delimiter))
            .unwrap_or(','),
    }
}
