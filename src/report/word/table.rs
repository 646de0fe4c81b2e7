//! Word's tables.

use super::markup::{BOLD, GREY, KEEP_WITH_NEXT, colour, paragraph, run, shading};
use super::styles::Styles;
use super::widths::{self, USUAL_HALF_POINTS};
use crate::report::document::{Cell, Signature, Table, Tone, Value};
use crate::report::layout::Layout;

/// A table with no more rows than this stays on one page.
const KEPT_TOGETHER: usize = 10;
const REPEATED: &str = "<w:tblHeader/>";
const NO_SIDES: &str = r#"<w:tblBorders><w:left w:val="nil"/><w:right w:val="nil"/><w:insideV w:val="nil"/></w:tblBorders>"#;
const NO_BORDERS: &str = r#"<w:tblBorders><w:top w:val="nil"/><w:left w:val="nil"/><w:bottom w:val="nil"/><w:right w:val="nil"/><w:insideH w:val="nil"/><w:insideV w:val="nil"/></w:tblBorders>"#;

/// `borders` replaces those of the style. A table with its own borders has no row of headings.
fn framed(styles: &Styles, widths: &[u32], borders: &str, rows: &str) -> String {
    let grid: String = widths
        .iter()
        .map(|width| format!(r#"<w:gridCol w:w="{width}"/>"#))
        .collect();
    let (look, first_row) = if borders.is_empty() {
        ("0620", 1)
    } else {
        ("0600", 0)
    };
    format!(
        r#"<w:tbl><w:tblPr><w:tblStyle w:val="{}"/><w:tblW w:w="{}" w:type="dxa"/>{borders}<w:tblLayout w:type="fixed"/><w:tblLook w:val="{look}" w:firstRow="{first_row}" w:noHBand="1" w:noVBand="1"/></w:tblPr><w:tblGrid>{grid}</w:tblGrid>{rows}</w:tbl>"#,
        styles.table,
        widths.iter().sum::<u32>()
    )
}

fn row(format: &str, cells: &str) -> String {
    format!("<w:tr><w:trPr><w:cantSplit/>{format}</w:trPr>{cells}</w:tr>")
}

fn cell(width: u32, format: &str, paragraphs: &str) -> String {
    format!(
        r#"<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{format}</w:tcPr>{paragraphs}</w:tc>"#
    )
}

/// Names beside their values.
pub fn facts(
    facts: impl Iterator<Item = [String; 2]>,
    styles: &Styles,
    style: &str,
    widths: [u32; 2],
    keep: &str,
) -> String {
    let format = format!(r#"{keep}<w:spacing w:before="20" w:after="20"/>"#);
    let rows = facts.map(|[name, value]| {
        let name = cell(widths[0], "", &paragraph(style, &format, &run(GREY, &name)));
        row(
            "",
            &(name + &cell(widths[1], "", &paragraph(style, &format, &run("", &value)))),
        )
    });
    framed(styles, &widths, NO_SIDES, &rows.collect::<String>())
}

pub fn signatures(signatures: &[Signature], styles: &Styles, width: u32) -> String {
    const LINE: &str = r#"<w:pBdr><w:top w:val="single" w:sz="4" w:space="1" w:color="1A2330"/></w:pBdr><w:ind w:right="400"/>"#;
    let across = signatures.len().clamp(2, 3);
    let widths = vec![width / across as u32; across];
    let block = |signature: &Signature| {
        let wanted = if signature.name.is_empty() {
            "Name, signature and date"
        } else {
            "Signature and date"
        };
        [
            paragraph(
                &styles.text,
                r#"<w:spacing w:before="120" w:after="0"/>"#,
                &run(BOLD, &signature.role),
            ),
            paragraph(
                &styles.text,
                r#"<w:spacing w:after="640"/>"#,
                &run("", &signature.name),
            ),
            paragraph(&styles.note, LINE, &run("", wanted)),
        ]
        .concat()
    };
    let rows = signatures.chunks(across).map(|signatures| {
        let blocks =
            (0..across).map(|index| signatures.get(index).map_or("<w:p/>".to_owned(), block));
        row(
            "",
            &blocks
                .map(|block| cell(widths[0], "", &block))
                .collect::<String>(),
        )
    });
    framed(styles, &widths, NO_BORDERS, &rows.collect::<String>())
        + &paragraph(&styles.note, "", "")
}

pub fn grid(table: &Table, styles: &Styles, width: u32) -> String {
    let columns = table.page_columns();
    let (widths, half_points) = widths::fit(table, &columns, width);
    let writer = Rows {
        style: &styles.table_text,
        columns: &columns,
        widths: &widths,
        size: match half_points {
            USUAL_HALF_POINTS => String::new(),
            smaller => format!(r#"<w:sz w:val="{smaller}"/>"#),
        },
    };
    let mut left = table.rows.len();
    let is_short =
        left <= KEPT_TOGETHER && columns.iter().all(|&(_, layout)| layout != Layout::Prose);
    // A long group is a table of its own, so that its heading can repeat on each page too.
    let groups = Vec::from_iter(table.groups());
    let parts = groups
        .chunk_by(|a, b| !table.is_long(a) && !table.is_long(b))
        .map(|groups| {
            let mut rows = writer.headings(table);
            for group in groups {
                let format = if table.is_long(group) { REPEATED } else { "" };
                // On the next page its rows would stand without their heading.
                let stays_whole = is_short || (table.grouped > 0 && !table.is_long(group));
                rows += &writer.group_heading(&table.group_heading(&group[0]), format);
                for (index, cells) in group.iter().enumerate() {
                    left -= 1;
                    let next = group.get(index + 1).map_or(&[][..], Vec::as_slice);
                    // The notes stay with the last row, and no group leaves one row alone on a page.
                    let keep = match (left, group.len() - index) {
                        (0, _) => !table.notes.is_empty(),
                        (_, 1) => is_short,
                        (_, to_go) => stays_whole || to_go == 2 || index == 0,
                    };
                    rows += &writer.cells(cells, next, keep);
                }
            }
            framed(styles, &widths, "", &rows)
        });
    Vec::from_iter(parts).join(&paragraph(&styles.table_text, "", ""))
}

struct Rows<'a> {
    style: &'a str,
    columns: &'a [(usize, Layout)],
    widths: &'a [u32],
    /// Empty where the style's own size fits.
    size: String,
}

impl Rows<'_> {
    fn paragraph(&self, layout: Layout, keep: bool, runs: &str) -> String {
        let alignment = match layout {
            // Cells are too narrow for a number at the right to stand clear of the next word.
            Layout::Centred | Layout::Number | Layout::Aside => r#"<w:jc w:val="center"/>"#,
            Layout::Word | Layout::Phrase | Layout::Prose => "",
        };
        // An empty cell is as high as its paragraph mark.
        let mark = if self.size.is_empty() {
            String::new()
        } else {
            format!("<w:rPr>{}</w:rPr>", self.size)
        };
        paragraph(
            self.style,
            &[if keep { KEEP_WITH_NEXT } else { "" }, alignment, &mark].concat(),
            runs,
        )
    }

    /// They repeat on each page.
    fn headings(&self, table: &Table) -> String {
        let cells = self
            .columns
            .iter()
            .zip(self.widths)
            .map(|(&(column, layout), &width)| {
                let column = &table.columns[column];
                let mut runs = run(&format!("{BOLD}{}", self.size), &column.title);
                if !column.unit.is_empty() {
                    runs += &run(
                        &self.size,
                        &format!(" ({})", column.unit.replace(' ', "\u{a0}")),
                    );
                }
                cell(
                    width,
                    r#"<w:vAlign w:val="bottom"/>"#,
                    &self.paragraph(layout, true, &runs),
                )
            });
        row(REPEATED, &cells.collect::<String>())
    }

    fn group_heading(&self, keys: &[[String; 2]], of_row: &str) -> String {
        if keys.is_empty() {
            return String::new();
        }
        let runs = keys.iter().map(|[name, value]| {
            run(&format!("{GREY}{}", self.size), &format!("{name} "))
                + &run(&format!("{BOLD}{}", self.size), &format!("{value}     "))
        });
        let format = format!(
            r#"<w:gridSpan w:val="{}"/>{}"#,
            self.widths.len(),
            shading("EEF2F7")
        );
        let words = self.paragraph(Layout::Word, true, &runs.collect::<String>());
        row(of_row, &cell(self.widths.iter().sum(), &format, &words))
    }

    /// `next` is the row below in the same group, or empty.
    fn cells(&self, cells: &[Cell], next: &[Cell], keep: bool) -> String {
        let is_above = |cell: &Cell| cell.value == Value::Above;
        let keep = keep || next.iter().any(is_above);
        let cells = self
            .columns
            .iter()
            .zip(self.widths)
            .map(|(&(column, layout), &width)| {
                let shown = &cells[column];
                let mut format = match (is_above(shown), next.get(column).is_some_and(is_above)) {
                    (true, _) => "<w:vMerge/>",
                    (false, true) => r#"<w:vMerge w:val="restart"/>"#,
                    (false, false) => "",
                }
                .to_owned();
                let (bold, ink, fill) = looks(shown.tone);
                format.extend(fill.map(shading));
                let font = [
                    if bold { BOLD } else { "" },
                    &ink.map(colour).unwrap_or_default(),
                    &self.size,
                ]
                .concat();
                cell(
                    width,
                    &format,
                    &self.paragraph(layout, keep, &run(&font, &(shown.shown() + shown.mark))),
                )
            });
        row("", &cells.collect::<String>())
    }
}

/// Whether it is bold, its ink and its background.
fn looks(tone: Tone) -> (bool, Option<&'static str>, Option<&'static str>) {
    match tone {
        Tone::Plain => (false, None, None),
        Tone::Strong => (true, None, None),
        Tone::Muted => (false, Some("5B6675"), None),
        Tone::Chosen => (true, None, Some("FFE95C")),
        Tone::Next => (true, None, Some("CFE4FB")),
        Tone::Warning => (false, Some("6B4200"), Some("FDEBD0")),
        Tone::Bad => (true, Some("B3261E"), Some("FBDCD9")),
    }
}
