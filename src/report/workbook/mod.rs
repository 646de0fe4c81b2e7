//! Draws a document as a workbook: one sheet for each table, so that each can be sorted and printed.

mod figures;
mod formats;
mod sheet;

use rust_xlsxwriter::{DocProperties, Format, Workbook, Worksheet, XlsxError};
use sheet::Sheet;

use super::document::{Block, Document, LEFT_TO_DO, Section, TITLE, Table, Tone, text};

type Written<T = ()> = Result<T, XlsxError>;

pub fn draw(document: &Document) -> Written<Vec<u8>> {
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

fn cover(document: &Document) -> Written<Worksheet> {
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
fn sheets(document: &Document, section: &Section, number: usize) -> Written<Vec<Sheet>> {
    let (mut sheets, mut waiting) = (Vec::<Sheet>::new(), Vec::new());
    for block in &section.blocks {
        match block {
            Block::Table(table) => {
                let number = format!("{number}.{}", sheets.len() + 1);
                let title = format!("Table {number}  {}", table.title);
                let mut sheet = Sheet::new(document, &format!("{number} {}", table.sheet), &title)?;
                sheet.table(table)?;
                if table.on_page {
                    waiting
                        .drain(..)
                        .try_for_each(|block| aside(&mut sheet, block))?;
                }
                sheets.push(sheet);
            }
            other => waiting.push(other),
        }
    }
    if sheets.is_empty() {
        let name = format!("{number} {}", section.name.replace('_', " "));
        let mut sheet = Sheet::new(document, &name, &format!("{number}  {}", section.title))?;
        // A plot is taller than it is wide.
        sheet.cells.set_portrait();
        sheets.push(sheet);
    }
    let last = sheets.len() - 1;
    waiting
        .into_iter()
        .try_for_each(|block| aside(&mut sheets[last], block))?;
    Ok(sheets)
}

/// Anything but a table.
fn aside(sheet: &mut Sheet, block: &Block) -> Written {
    match block {
        Block::Heading(title) => sheet.paragraph(title, &Format::new().set_bold()),
        Block::Text(words) => sheet.paragraph(words, &Format::new()),
        Block::Figure(figure) => figures::draw(sheet, figure),
        Block::Table(_) => Ok(()),
    }
}
