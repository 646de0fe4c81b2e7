//! One sheet, written from the top down.

use rust_xlsxwriter::{Color, Format, FormatAlign, Worksheet};

use super::Written;
use super::formats::{GREY, NAVY, RED, fitted, heading, lines, number_format, toned};
use crate::report::document::{Cell, Document, TITLE, Table, Value};

/// Widths are in digits.
const WIDEST_COLUMN: usize = 60;
const USUAL_COLUMN: usize = 8;
const NARROWEST_PARAGRAPH: usize = 90;
/// Under the title, the device and the marks.
const HEADER_ROW: u32 = 3;
const LINE_POINTS: f64 = 15.0;
const TALLEST_ROW_POINTS: f64 = 409.0;
/// Of an upright page, under the rows that repeat.
const PAGE_ROWS: u32 = 48;
/// Excel takes no more.
const MOST_PAGE_BREAKS: usize = 1023;

pub struct Sheet {
    pub cells: Worksheet,
    /// The next free row.
    pub row: u32,
    /// How many columns a paragraph spans, and about how many characters fit in them.
    span: (u16, usize),
    /// Its last columns are too wide to print beside the others.
    has_detail: bool,
    /// The rows that begin a page, whatever room is left on the one before.
    page_breaks: Vec<u32>,
}

impl Sheet {
    pub fn new(document: &Document, name: &str, title: &str) -> Written<Self> {
        let marks = document.marks_in_words();
        let mut cells = Worksheet::new();
        cells.set_name(name)?.set_screen_gridlines(false);
        cells.set_landscape().set_print_fit_to_pages(1, 0);
        cells.set_margins(0.4, 0.4, 0.75, 0.75, 0.3, 0.3);
        // Headers read `&` as a command, so no text of a user's goes there: the repeated rows hold the name.
        cells.set_header(format!("&L{TITLE}&R&B{marks}"));
        cells.set_footer(format!("&L&8{}&R&8Page &P of &N", document.imprint));
        cells.set_repeat_rows(0, HEADER_ROW - 1)?;
        let bold = |colour: u32| Format::new().set_bold().set_font_color(Color::RGB(colour));
        let mut sheet = Self {
            cells,
            row: HEADER_ROW,
            span: (14, 115),
            has_detail: false,
            page_breaks: Vec::new(),
        };
        sheet.string(0, 0, title, bold(NAVY).set_font_size(14))?;
        sheet.string(1, 0, &document.running_head, Format::new())?;
        sheet.string(2, 0, &marks, bold(RED))?;
        Ok(sheet)
    }

    pub fn finished(mut self) -> Written<Worksheet> {
        if self.has_detail {
            self.cells.set_print_area(0, 0, self.row, self.span.0 - 1)?;
        }
        self.page_breaks.truncate(MOST_PAGE_BREAKS);
        self.cells.set_page_breaks(&self.page_breaks)?;
        Ok(self.cells)
    }

    /// Unless the page holds no more than a few lines so far.
    pub fn begin_page(&mut self) {
        self.keep_together(PAGE_ROWS - 3);
    }

    /// Begins a page if the next rows would not fit on this one.
    pub fn keep_together(&mut self, rows: u32) {
        let top = self.page_breaks.last().copied().unwrap_or(HEADER_ROW);
        if self.row > top && self.row + rows > top + PAGE_ROWS {
            self.page_breaks.push(self.row);
        }
    }

    /// Always a string, and one that stays a string when someone edits the cell.
    pub fn string(&mut self, row: u32, column: u16, words: &str, mut format: Format) -> Written {
        if words.starts_with(['=', '+', '-', '@']) {
            format = format.set_quote_prefix();
        }
        self.cells
            .write_string_with_format(row, column, fitted(words), &format)?;
        Ok(())
    }

    pub fn cell(&mut self, row: u32, column: u16, cell: &Cell, format: Format) -> Written {
        match &cell.value {
            &Value::Number { value, decimals } => {
                let format = format
                    .set_num_format(number_format(decimals, cell.mark))
                    .set_align(FormatAlign::Center);
                self.cells
                    .write_number_with_format(row, column, value, &format)?;
                Ok(())
            }
            _ => self.string(row, column, &(cell.shown() + cell.mark), format),
        }
    }

    pub fn paragraph(&mut self, words: &str, format: &Format) -> Written {
        let (columns, characters) = self.span;
        let format = format.clone().set_text_wrap().set_align(FormatAlign::Top);
        if columns > 1 {
            self.cells
                .merge_range(self.row, 0, self.row, columns - 1, "", &format)?;
        }
        self.string(self.row, 0, words, format)?;
        self.fit_row(lines(words, characters))?;
        self.row += 1;
        Ok(())
    }

    /// Spreadsheets fit a row to its text only when it is edited, and never to merged cells.
    pub fn fit_row(&mut self, lines: usize) -> Written {
        let points = (lines as f64 * LINE_POINTS).min(TALLEST_ROW_POINTS);
        self.cells.set_row_height(self.row, points)?;
        Ok(())
    }

    pub fn table(&mut self, table: &Table) -> Written {
        let (mut widths, mut heading_lines) = (Vec::new(), 1);
        for (index, column) in table.columns.iter().enumerate() {
            let title = match column.unit.as_str() {
                "" => column.title.clone(),
                unit => format!("{} ({unit})", column.title),
            };
            let longest_word = title.split(' ').map(|word| word.chars().count()).max();
            let width = table
                .longest(index)
                .max(longest_word.unwrap_or(0) + 2)
                .min(WIDEST_COLUMN)
                + 2;
            self.cells.set_column_width(index as u16, width as f64)?;
            self.string(HEADER_ROW, index as u16, &title, heading())?;
            heading_lines = heading_lines.max(lines(&title, width - 2));
            widths.push(width);
        }
        self.fit_row(heading_lines)?;
        let printed = table
            .columns
            .iter()
            .take_while(|column| column.on_page)
            .count();
        self.has_detail = printed < widths.len();
        widths.truncate(printed);
        self.span = (printed as u16, widths.iter().sum());
        let mut filled: Vec<&Cell> = table.rows.first().into_iter().flatten().collect();
        for cells in &table.rows {
            self.row += 1;
            for (column, cell) in cells.iter().enumerate() {
                // Repeated rather than merged, so that sorting and filtering work.
                if cell.value != Value::Above {
                    filled[column] = cell;
                }
                let format = toned(filled[column].tone);
                // Detail stays on one line, or it would make the printed rows tall.
                let format = if column < printed {
                    format
                } else {
                    format.unset_text_wrap()
                };
                self.cell(self.row, column as u16, filled[column], format)?;
            }
            let heights = filled
                .iter()
                .zip(&widths)
                .map(|(cell, &width)| lines(&cell.shown(), width));
            self.fit_row(heights.max().unwrap_or(1))?;
        }
        self.cells
            .autofilter(HEADER_ROW, 0, self.row, table.columns.len() as u16 - 1)?;
        while self.span.1 < NARROWEST_PARAGRAPH && !self.has_detail {
            self.span = (self.span.0 + 1, self.span.1 + USUAL_COLUMN);
        }
        self.cells
            .set_freeze_panes(HEADER_ROW + 1, 0)?
            .set_repeat_rows(0, HEADER_ROW)?;
        self.row += 2;
        let grey = Format::new().set_font_color(Color::RGB(GREY));
        table
            .notes
            .iter()
            .try_for_each(|note| self.paragraph(note, &grey))
    }
}
