//! The sheets of an .xlsx, .xls or .ods file. Sizes are checked before memory is spent on them.

use std::collections::{BTreeMap, HashMap};
use std::io::{Cursor, Read};
use std::sync::Arc;

use calamine::{
    Data, Dimensions, Ods, Range, Reader, SheetType, SheetVisible, Xls, XlsOptions, Xlsx,
};
use sarpilot_core::words::{excerpt, plain};

use super::grid::{Cell, DATE, Line, Sheet, Size, too_large};
use super::{Book, Selection, refuse};
use crate::input::text::{InputError, MAX_COLUMNS};

const ZIP: &[u8] = b"PK\x03\x04";
const COMPOUND_FILE: &[u8] = b"\xD0\xCF\x11\xE0";
const MAX_UNPACKED_MIB: usize = 64;
const MAX_PARTS: usize = 2_000;
const MAX_SHEETS: usize = 200;
/// Blank cells count too, because .xls and .ods sheets are loaded as full rectangles.
const MAX_AREA: usize = 2_000_000;

type Merges = Vec<Dimensions>;

pub fn is_workbook(bytes: &[u8]) -> bool {
    bytes.starts_with(ZIP) || bytes.starts_with(COMPOUND_FILE)
}

pub fn read(bytes: &[u8], selection: &Selection) -> Result<Book, InputError> {
    // A damaged file must not take a daemon down, whatever the workbook crate makes of it.
    let guarded = std::panic::AssertUnwindSafe(|| read_sheets(bytes, selection));
    std::panic::catch_unwind(guarded).unwrap_or_else(|_| Err(damaged("its structure is broken")))
}

fn damaged(cause: impl std::fmt::Display) -> InputError {
    refuse(format!(
        "cannot be read as an .xlsx, .xls or .ods workbook: {cause}"
    ))
    .hint("open it in a spreadsheet, remove any password, and save it as .xlsx or CSV")
}

fn read_sheets(bytes: &[u8], selection: &Selection) -> Result<Book, InputError> {
    let (wanted, mut remarks) = (&selection.sheets, Vec::new());
    let mut builder = Builder {
        size: selection.size,
        ..Builder::default()
    };
    if bytes.starts_with(COMPOUND_FILE) {
        let mut limits = XlsOptions::default();
        limits.max_cells = MAX_AREA;
        let mut book = Xls::new_with_options(Cursor::new(bytes), limits).map_err(damaged)?;
        for (_, name) in chosen(book.sheets_metadata(), wanted, &mut remarks)? {
            builder.range(&name, &book.worksheet_range(&name).map_err(damaged)?)?;
            builder.end_sheet(
                &name,
                &book.merge_cells_by_sheet_name(&name).map_err(damaged)?,
            )?;
        }
    } else if let Some(content) = check_archive(bytes)? {
        let merges = survey_ods(&content)?;
        let mut book = Ods::new(Cursor::new(bytes)).map_err(damaged)?;
        for (index, name) in chosen(book.sheets_metadata(), wanted, &mut remarks)? {
            builder.range(&name, &book.worksheet_range(&name).map_err(damaged)?)?;
            builder.end_sheet(&name, merges.get(index).map_or(&[], Vec::as_slice))?;
        }
    } else {
        let mut book = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
        for (_, name) in chosen(book.sheets_metadata(), wanted, &mut remarks)? {
            builder.stream(&name, &mut book)?;
            builder.end_sheet(
                &name,
                &book.merge_cells_by_sheet_name(&name).map_err(damaged)?,
            )?;
        }
    }
    Ok(Book {
        sheets: builder.sheets,
        remarks,
    })
}

fn chosen(
    all: &[calamine::Sheet],
    wanted: &[String],
    remarks: &mut Vec<String>,
) -> Result<Vec<(usize, String)>, InputError> {
    if all.len() > MAX_SHEETS {
        return Err(too_large(MAX_SHEETS, "sheets"));
    }
    if let Some(typed) = wanted
        .iter()
        .find(|typed| !all.iter().any(|sheet| same_sheet(&sheet.name, typed)))
    {
        let names: Vec<String> = all.iter().map(|sheet| excerpt(&sheet.name)).collect();
        return Err(refuse(format!("no sheet is named {}", excerpt(typed)))
            .hint(format!("the sheets are {}", names.join(", "))));
    }
    let mut names = Vec::new();
    for (index, sheet) in all
        .iter()
        .enumerate()
        .filter(|(_, sheet)| sheet.typ == SheetType::WorkSheet)
    {
        let asked = wanted.iter().any(|typed| same_sheet(&sheet.name, typed));
        let name = excerpt(&sheet.name);
        if !asked && !wanted.is_empty() {
            remarks.push(format!("sheet {name} is skipped, as asked"));
        } else if !asked && sheet.visible != SheetVisible::Visible {
            remarks.push(format!("sheet {name} is hidden, so it is skipped"));
        } else {
            names.push((index, sheet.name.clone()));
        }
    }
    Ok(names)
}

/// Unpacks every part to count its bytes, since declared sizes can lie. Gives an .ods file's content.
fn check_archive(bytes: &[u8]) -> Result<Option<String>, InputError> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    if archive.len() > MAX_PARTS {
        return Err(too_large(MAX_PARTS, "parts"));
    }
    let mut left = (MAX_UNPACKED_MIB as u64) << 20;
    let too_much = || too_large(MAX_UNPACKED_MIB, "MiB when unpacked");
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        if part.size() > left {
            return Err(too_much());
        }
        let size =
            std::io::copy(&mut part.take(left + 1), &mut std::io::sink()).map_err(damaged)?;
        left = left.checked_sub(size).ok_or_else(too_much)?;
    }
    let Ok(part) = archive.by_name("content.xml") else {
        return Ok(None);
    };
    std::io::read_to_string(part).map(Some).map_err(damaged)
}

/// Finds each sheet's merged ranges, and refuses repeat counts that would fill memory.
fn survey_ods(content: &str) -> Result<Vec<Merges>, InputError> {
    let mut sheets: Vec<Merges> = Vec::new();
    let (mut row, mut rows, mut column) = (0_usize, 0_usize, 0_usize);
    let (mut width, mut earlier_area, mut area, mut bytes) = (0_usize, 0_usize, 0_usize, 0_usize);
    let tags = pattern!(r"<table:(table|table-row|table-cell|covered-table-cell)[\s/>]");
    let mut tags = tags.find_iter(content).peekable();
    while let Some(tag) = tags.next() {
        let element = &content[tag.start()..tags.peek().map_or(content.len(), |next| next.start())];
        let count = |attribute: &str| {
            let Some((_, rest)) = element.split_once(attribute) else {
                return Ok(1);
            };
            let digits = rest.split(['"', '\'']).nth(1).unwrap_or_default();
            digits
                .parse::<u32>()
                .map(|n| n.clamp(1, 1 << 21) as usize)
                .map_err(damaged)
        };
        match tag.as_str()["<table:".len()..].trim_end_matches(|c: char| !c.is_ascii_alphabetic()) {
            "table" => {
                sheets.push(Vec::new());
                (row, rows, width, earlier_area) = (0, 0, 0, area);
            }
            "table-row" => (row, rows, column) = (row + rows, count("number-rows-repeated")?, 0),
            _ => {
                let columns = count("number-columns-repeated")?;
                if ["office:value", "-value", "table:formula"]
                    .iter()
                    .any(|sign| element.contains(sign))
                {
                    width = width.max(column + columns);
                    area = earlier_area.saturating_add(width.saturating_mul(row + rows));
                    bytes = bytes.saturating_add(element.len().saturating_mul(columns * rows));
                    if area > MAX_AREA || bytes > MAX_UNPACKED_MIB << 20 {
                        return Err(too_large(MAX_AREA, "cells in its ranges"));
                    }
                    let (down, across) = (
                        count("number-rows-spanned")?,
                        count("number-columns-spanned")?,
                    );
                    if let Some(merges) = sheets.last_mut().filter(|_| down > 1 || across > 1) {
                        let end = ((row + down - 1) as u32, (column + across - 1) as u32);
                        merges.push(Dimensions {
                            start: (row as u32, column as u32),
                            end,
                        });
                    }
                }
                column += columns;
            }
        }
    }
    Ok(sheets)
}

#[derive(Default)]
struct Builder {
    size: Size,
    sheets: Vec<Sheet>,
    lines: BTreeMap<usize, Line>,
    filled: usize,
    area: usize,
}

impl Builder {
    fn range(&mut self, name: &str, range: &Range<Data>) -> Result<(), InputError> {
        let (top, left) = range.start().unwrap_or_default();
        range.used_cells().try_for_each(|(row, column, data)| {
            self.put(name, top as usize + row, left as usize + column, cell(data))
        })
    }

    /// Takes cells one at a time, so that the range which the sheet declares costs nothing.
    fn stream(&mut self, name: &str, book: &mut Xlsx<Cursor<&[u8]>>) -> Result<(), InputError> {
        let formats = number_formats(name, book)?;
        let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
        while let Some(next) = reader.next_cell_with_formula_metadata().map_err(damaged)? {
            let mut cell = match next.value {
                calamine::DataRef::SharedString(text) => Cell::text(text),
                calamine::DataRef::Float(value) => {
                    number(value, formats.get(&next.pos).copied().unwrap_or_default())
                }
                ref value => cell(&value.clone().into()),
            };
            // Programs that write formulas without calculating them store nothing, or zero.
            if next.formula.is_some()
                && (next.value == calamine::DataRef::Empty || cell.text == "0")
            {
                cell = Cell::flawed(
                    "=…",
                    "is a formula with no stored result, or with 0: open the workbook in a spreadsheet, recalculate and save it. If 0 is right, type it in place of the formula",
                );
            }
            self.put(name, next.pos.0 as usize, next.pos.1 as usize, cell)?;
        }
        Ok(())
    }

    fn put(&mut self, name: &str, row: usize, column: usize, cell: Cell) -> Result<(), InputError> {
        if cell.text.is_empty() {
            return Ok(());
        }
        let line = self
            .lines
            .entry(row)
            .or_insert_with(|| Line::new(Some(sheet_name(name)), row + 1, row + 1));
        self.filled += 1;
        self.area += (column + 1).saturating_sub(line.cells.len());
        if column >= MAX_COLUMNS {
            return Err(too_large(MAX_COLUMNS, "columns"));
        } else if self.filled > self.size.cells || self.area > MAX_AREA {
            return Err(too_large(self.size.cells, "cells"));
        }
        line.put(column, cell);
        if self.lines.len() > self.size.rows {
            return Err(too_large(self.size.rows, "rows"));
        }
        Ok(())
    }

    fn end_sheet(&mut self, name: &str, merges: &[Dimensions]) -> Result<(), InputError> {
        let corner = |(row, column): (u32, u32)| (row as usize + 1, column as usize);
        let mut sheet = Sheet {
            name: Some(sheet_name(name)),
            lines: std::mem::take(&mut self.lines).into_values().collect(),
            merges: merges
                .iter()
                .map(|range| [corner(range.start), corner(range.end)])
                .collect(),
            delimiter: None,
        };
        sheet.fill_merged(self.size)?;
        self.filled += sheet
            .lines
            .iter()
            .flat_map(|line| &line.cells)
            .filter(|cell| cell.merged)
            .count();
        self.sheets.push(sheet);
        Ok(())
    }
}

pub fn same_sheet(own: &str, typed: &str) -> bool {
    let typed = plain(typed.trim_matches('\''));
    plain(own).to_lowercase() == typed.to_lowercase()
}

fn sheet_name(name: &str) -> Arc<str> {
    Cell::text(name).text.into()
}

/// How a number is shown. Only .xlsx tells.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
struct Format {
    percent: bool,
    decimals: u8,
}

fn number_formats(
    name: &str,
    book: &mut Xlsx<Cursor<&[u8]>>,
) -> Result<HashMap<(u32, u32), Format>, InputError> {
    let mut reader = book.worksheet_cells_reader(name).map_err(damaged)?;
    let of_styles: Vec<Format> = (reader.styles().iter())
        .map(|style| {
            let code = style
                .number_format
                .as_ref()
                .map_or("", |format| &format.format_code);
            // A sign in quotes or after a backslash is only printed.
            let code = pattern!(r#""[^"]*"|\\."#).replace_all(code, "");
            let zeros = pattern!(r"\.0{1,9}").find(&code);
            Format {
                percent: code.contains('%'),
                decimals: zeros.map_or(0, |zeros| zeros.len() as u8 - 1),
            }
        })
        .collect();
    let mut formats = HashMap::new();
    while let Some((row, column, style)) = reader.next_style_id().map_err(damaged)? {
        let format = of_styles
            .get(style)
            .filter(|&&format| format != Format::default());
        formats.extend(format.map(|&format| ((row, column), format)));
    }
    Ok(formats)
}

fn number(value: f64, format: Format) -> Cell {
    let (value, sign) = if format.percent {
        (value * 100.0, "%")
    } else {
        (value, "")
    };
    Cell {
        decimals: Some(format.decimals),
        // Drops the binary noise of a formula's result.
        ..Cell::text(&format!("{}{sign}", (value * 1e9).round() / 1e9))
    }
}

fn cell(data: &Data) -> Cell {
    match data {
        Data::String(text) => Cell::text(text),
        Data::Float(value) => number(*value, Format::default()),
        Data::Int(value) => number(*value as f64, Format::default()),
        Data::DateTime(date) if (0.0..3e6).contains(&date.as_f64()) => {
            let (year, month, day, ..) = date.to_ymd_hms_milli();
            Cell::flawed(&format!("{year}-{month:02}-{day:02}"), DATE)
        }
        Data::DateTime(_) | Data::DateTimeIso(_) | Data::DurationIso(_) => {
            Cell::flawed(&data.to_string(), DATE)
        }
        Data::Error(error) => Cell::flawed(&error.to_string(), "is a formula's error"),
        Data::Bool(_) | Data::Empty => Cell::text(&data.to_string()),
    }
}
