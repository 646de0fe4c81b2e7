//! Draws a document as a workbook: one sheet for each table, so that each can be sorted and printed.

use rust_xlsxwriter::{
    Chart, ChartMarker, ChartMarkerType, ChartType, Color, DocProperties, Format, FormatAlign,
    FormatBorder, Image, Workbook, Worksheet, XlsxError,
};
use sarpilot_core::sar::Grid;

use super::document::{
    Block, Cell, Content, Document, Figure, LEFT_TO_DO, Scan, Section, TITLE, Table, Tone, Value,
    number, shallowest, text,
};
use super::plot;

const NAVY: u32 = 0x17365D;
const RED: u32 = 0xB3261E;
const GREY: u32 = 0x5B6675;
/// A cell holds 32,767 UTF-16 units; this leaves room to say that the text was cut.
const LONGEST_TEXT: usize = 32_000;
const WIDEST_COLUMN: usize = 60;
/// Widths are in digits.
const USUAL_COLUMN: usize = 8;
const NARROWEST_PARAGRAPH: usize = 90;
const PICTURE_PIXELS: [u32; 2] = [900, 400];
const ROW_PIXELS: u32 = 20;
/// Under the title, the device and the marks.
const HEADER_ROW: u32 = 3;
const LINE_POINTS: f64 = 15.0;
const TALLEST_ROW_POINTS: f64 = 409.0;
const CHART_ROWS: u32 = 16;

type Drawn<T = ()> = Result<T, XlsxError>;

pub fn draw(document: &Document) -> Drawn<Vec<u8>> {
    let mut workbook = Workbook::new();
    let marks = document.marks_in_words();
    workbook.set_properties(&DocProperties::new().set_title(TITLE).set_status(marks));
    workbook.push_worksheet(cover(document)?);
    let mut table = Table::new("Left to do", "", &["Still lacking", "What to do"]);
    for item in &document.left_to_do {
        table.row(vec![text(&item.what), text(&item.how)]);
    }
    if !table.rows.is_empty() {
        let mut sheet = Sheet::new(document, table.sheet, LEFT_TO_DO)?;
        sheet.table(&table)?;
        workbook.push_worksheet(sheet.cells);
    }
    for (index, section) in document.sections.iter().enumerate() {
        for sheet in sheets(document, section, index + 1)? {
            workbook.push_worksheet(sheet.finished()?);
        }
    }
    workbook.save_to_buffer()
}

fn cover(document: &Document) -> Drawn<Worksheet> {
    let mut table = Table::new(document.cover.sheet, TITLE, &["Item", "Value"]);
    for mark in &document.marks {
        table.row(vec![text(mark.word).tone(Tone::Bad), text(&mark.meaning)]);
    }
    if let Some(notice) = document.draft_notice() {
        table.row(vec![text("DRAFT").tone(Tone::Warning), text(notice)]);
    }
    table.row(vec![text("Device"), text(&document.device)]);
    table.row(vec![
        text("Verdict"),
        text(document.verdict_in_words()).tone(Tone::Strong),
    ]);
    table.row(vec![text("Finding"), text(&document.finding)]);
    table.rows.extend(document.cover.rows.iter().cloned());
    for signature in &document.signatures {
        table.row(vec![text(&signature.role), text(&signature.name)]);
    }
    for (index, section) in document.sections.iter().enumerate() {
        table.row(vec![
            text(format!("Section {}", index + 1)),
            text(section.title),
        ]);
    }
    let mut sheet = Sheet::new(document, table.sheet, TITLE)?;
    sheet.table(&table)?;
    Ok(sheet.cells)
}

/// A paragraph goes under the table that it leads up to, so that every table starts in the same row.
fn sheets(document: &Document, section: &Section, number: usize) -> Drawn<Vec<Sheet>> {
    let (mut sheets, mut waiting) = (Vec::<Sheet>::new(), Vec::new());
    for block in &section.blocks {
        match block {
            Block::Table(table) => {
                let number = format!("{number}.{}", sheets.len() + 1);
                let title = format!("Table {number}  {}", table.title);
                let mut sheet = Sheet::new(document, &format!("{number} {}", table.sheet), &title)?;
                sheet.table(table)?;
                if table.on_page {
                    waiting.drain(..).try_for_each(|block| sheet.aside(block))?;
                }
                sheets.push(sheet);
            }
            other => waiting.push(other),
        }
    }
    if sheets.is_empty() {
        let name = format!("{number} {}", section.name.replace('_', " "));
        sheets.push(Sheet::new(
            document,
            &name,
            &format!("{number}  {}", section.title),
        )?);
    }
    let last = sheets.len() - 1;
    waiting
        .into_iter()
        .try_for_each(|block| sheets[last].aside(block))?;
    Ok(sheets)
}

struct Sheet {
    cells: Worksheet,
    /// The next free row.
    row: u32,
    /// How many columns a paragraph spans, and about how many characters fit in them.
    span: (u16, usize),
    /// Its last columns are too wide to print beside the others.
    has_detail: bool,
}

impl Sheet {
    fn new(document: &Document, name: &str, title: &str) -> Drawn<Self> {
        let marks = document.marks_in_words();
        let mut cells = Worksheet::new();
        cells.set_name(name)?.set_screen_gridlines(false);
        cells.set_landscape().set_print_fit_to_pages(1, 0);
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
        };
        sheet.string(0, 0, title, bold(NAVY).set_font_size(14))?;
        sheet.string(1, 0, &document.device, Format::new())?;
        sheet.string(2, 0, &marks, bold(RED))?;
        Ok(sheet)
    }

    fn finished(mut self) -> Drawn<Worksheet> {
        if self.has_detail {
            self.cells.set_print_area(0, 0, self.row, self.span.0 - 1)?;
        }
        Ok(self.cells)
    }

    /// Always a string, and one that stays a string when someone edits the cell.
    fn string(&mut self, row: u32, column: u16, words: &str, mut format: Format) -> Drawn {
        if words.starts_with(['=', '+', '-', '@']) {
            format = format.set_quote_prefix();
        }
        self.cells
            .write_string_with_format(row, column, fitted(words), &format)?;
        Ok(())
    }

    fn cell(&mut self, row: u32, column: u16, cell: &Cell, format: Format) -> Drawn {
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

    fn paragraph(&mut self, words: &str, format: &Format) -> Drawn {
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
    fn fit_row(&mut self, lines: usize) -> Drawn {
        let points = (lines as f64 * LINE_POINTS).min(TALLEST_ROW_POINTS);
        self.cells.set_row_height(self.row, points)?;
        Ok(())
    }

    /// Anything but a table.
    fn aside(&mut self, block: &Block) -> Drawn {
        match block {
            Block::Heading(title) => self.paragraph(title, &Format::new().set_bold()),
            Block::Text(words) => self.paragraph(words, &Format::new()),
            Block::Figure(figure) => self.figure(figure),
            Block::Table(_) => Ok(()),
        }
    }

    fn table(&mut self, table: &Table) -> Drawn {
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

    fn figure(&mut self, figure: &Figure) -> Drawn {
        self.row += 1;
        self.paragraph(
            &figure.title,
            &Format::new().set_bold().set_font_color(Color::RGB(NAVY)),
        )?;
        let facts = figure
            .facts
            .iter()
            .map(|(name, value)| format!("{name}: {value}"));
        for line in std::iter::once(figure.caption.clone()).chain(facts) {
            self.paragraph(&line, &Format::new())?;
        }
        match &figure.content {
            Content::Scan(scan) => self.scan(scan),
            Content::Trace(points) => self.curve(
                points,
                [("Time (ms)", 3), ("Level (dBm)", 1)],
                ChartMarker::new().set_none(),
            ),
            Content::Diagram(drawing) => self.picture(&drawing.png(), 0),
            Content::Photograph(picture) => {
                let (bytes, degrees) = picture.without_orientation();
                self.picture(&bytes, degrees)
            }
        }
    }

    fn picture(&mut self, bytes: &[u8], degrees: u16) -> Drawn {
        if degrees != 0 {
            self.paragraph(&format!("A workbook cannot turn this picture: it is upright when turned {degrees}° clockwise."), &Format::new().set_italic())?;
        }
        let [width, height] = PICTURE_PIXELS;
        let image = Image::new_from_buffer(bytes)?.set_scale_to_size(width, height, true);
        self.cells.insert_image(self.row, 0, &image)?;
        self.row += height.div_ceil(ROW_PIXELS) + 1;
        Ok(())
    }

    fn scan(&mut self, scan: &Scan) -> Drawn {
        for (title, grid) in scan.maps() {
            self.heat_map(&title, grid)?;
        }
        let columns = [("Depth (mm)", 1), ("SAR (W/kg)", 3)];
        let mut marker = ChartMarker::new();
        self.curve(
            &scan.depth_profile(),
            columns,
            marker.set_type(ChartMarkerType::Circle),
        )
    }

    fn heat_map(&mut self, title: &str, grid: &Grid) -> Drawn {
        let title = format!("{title}: SAR in W/kg, with x in mm above and y in mm at the left");
        self.paragraph(&title, &Format::new().set_italic())?;
        let [xs, ys, _] = &grid.lines_mm;
        for (i, &x) in xs.iter().enumerate() {
            self.cell(self.row, i as u16 + 1, &number(x, 1), heading())?;
        }
        let highest = plot::highest_shallow(grid).max(f64::MIN_POSITIVE);
        for (j, &y) in ys.iter().enumerate().rev() {
            self.row += 1;
            self.cell(self.row, 0, &number(y, 1), heading())?;
            for i in 0..xs.len() {
                let sar = shallowest(grid, i, j);
                // Few shades, since each is a style that the file must hold.
                let share = (sar / highest * 20.0).round() / 20.0;
                let [red, green, blue] = plot::colour(share);
                let format = Format::new()
                    .set_background_color(Color::RGB(u32::from_be_bytes([0, red, green, blue])))
                    .set_font_color(if share < 0.6 {
                        Color::White
                    } else {
                        Color::Black
                    });
                self.cell(self.row, i as u16 + 1, &number(sar, 3), format)?;
            }
        }
        self.row += 2;
        Ok(())
    }

    /// The points in two `columns`, each with its heading and its decimals, and their chart.
    fn curve(
        &mut self,
        points: &[[f64; 2]],
        columns: [(&str, u8); 2],
        marker: &ChartMarker,
    ) -> Drawn {
        if points.is_empty() {
            return Ok(());
        }
        let (top, labels) = (self.row, columns.map(|(label, _)| label));
        self.string(top, 0, labels[0], heading())?;
        self.string(top, 1, labels[1], heading())?;
        for &[x, y] in points {
            self.row += 1;
            self.cell(self.row, 0, &number(x, columns[0].1), toned(Tone::Plain))?;
            self.cell(self.row, 1, &number(y, columns[1].1), toned(Tone::Plain))?;
        }
        let name = self.cells.name();
        let mut chart = Chart::new(ChartType::ScatterStraightWithMarkers);
        chart
            .add_series()
            .set_categories((name.as_str(), top + 1, 0, self.row, 0))
            .set_values((name.as_str(), top + 1, 1, self.row, 1))
            .set_marker(marker);
        chart.x_axis().set_name(labels[0]);
        chart.y_axis().set_name(labels[1]);
        chart.legend().set_hidden();
        self.cells.insert_chart(top, 3, &chart)?;
        self.row = self.row.max(top + CHART_ROWS) + 1;
        Ok(())
    }
}

/// How many lines a text takes in a cell of this width, broken at spaces. A digit is wider than the
/// average letter, which leaves some to spare.
fn lines(words: &str, width: usize) -> usize {
    let width = width.max(1);
    let of_line = |line: &str| {
        let (mut lines, mut used) = (1, 0);
        for word in line.split(' ') {
            let length: usize = word
                .chars()
                .map(|c| if c >= '\u{2e80}' { 2 } else { 1 })
                .sum();
            if used > 0 && used + length > width {
                (lines, used) = (lines + 1, 0);
            }
            lines += length.saturating_sub(1) / width;
            used += length.saturating_sub(1) % width + 2;
        }
        lines
    };
    words.split('\n').map(of_line).sum()
}

fn heading() -> Format {
    let format = toned(Tone::Strong).set_font_color(Color::White);
    format.set_background_color(Color::RGB(NAVY))
}

fn toned(tone: Tone) -> Format {
    let format = Format::new()
        .set_border(FormatBorder::Thin)
        .set_border_color(Color::RGB(0xCFD5DD))
        .set_align(FormatAlign::Top)
        .set_text_wrap();
    let filled = |colour: u32| format.clone().set_background_color(Color::RGB(colour));
    match tone {
        Tone::Plain => format,
        Tone::Strong => format.set_bold(),
        Tone::Muted => format.set_font_color(Color::RGB(GREY)),
        Tone::Chosen => filled(0xFFE95C).set_bold(),
        Tone::Next => filled(0xCFE4FB).set_bold(),
        Tone::Warning => filled(0xFDEBD0),
        Tone::Bad => filled(0xFBDCD9).set_bold().set_font_color(Color::RGB(RED)),
    }
}

/// The mark is part of the format, so that the cell stays a number.
fn number_format(decimals: u8, mark: &str) -> String {
    let digits = format!("{:.*}", usize::from(decimals), 0.0);
    if mark.is_empty() {
        digits
    } else {
        format!("{digits}\"{mark}\"")
    }
}

fn fitted(words: &str) -> String {
    let mut units = 0;
    let kept = words.chars().take_while(|c| {
        units += c.len_utf16();
        units <= LONGEST_TEXT
    });
    // XML has no way to hold these two.
    let mut kept: String = kept
        .map(|c| {
            if matches!(c, '\u{fffe}' | '\u{ffff}') {
                '\u{fffd}'
            } else {
                c
            }
        })
        .collect();
    if units > LONGEST_TEXT {
        kept.push_str("… [cut to fit a cell; the other formats have it whole]");
    }
    kept
}
