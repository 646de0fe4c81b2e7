use std::io::{Cursor, Read, Write};

use rust_xlsxwriter::{ExcelDateTime, Format, Formula, Workbook, Worksheet};
use sarpilot::internals::input::sheets;
use zip::write::SimpleFileOptions;

use crate::{read, summary};

fn sheet<'a>(book: &'a mut Workbook, name: &str, text: &str) -> &'a mut Worksheet {
    let sheet = book.add_worksheet().set_name(name).unwrap();
    for (row, line) in text.lines().enumerate() {
        for (column, cell) in line.split(',').enumerate() {
            match cell.parse::<f64>() {
                Ok(number) => sheet.write(row as u32, column as u16, number),
                Err(_) => sheet.write(row as u32, column as u16, cell),
            }
            .unwrap();
        }
    }
    sheet
}

fn one_sheet(text: &str, edit: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut book = Workbook::new();
    edit(sheet(&mut book, "S", text));
    book.save_to_buffer().unwrap()
}

/// The archive with one part's text edited.
fn repacked(bytes: &[u8], part: &str, edit: impl Fn(String) -> String) -> Vec<u8> {
    let mut old = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let mut new = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let mut text = String::new();
    old.by_name(part)
        .unwrap()
        .read_to_string(&mut text)
        .unwrap();
    let edited = old.index_for_name(part).unwrap();
    for index in (0..old.len()).filter(|&index| index != edited) {
        new.raw_copy_file(old.by_index(index).unwrap()).unwrap();
    }
    let changed = edit(text.clone());
    assert!(changed != text);
    new.start_file(
        part,
        SimpleFileOptions::default().compression_level(Some(1)),
    )
    .unwrap();
    new.write_all(changed.as_bytes()).unwrap();
    new.finish().unwrap().into_inner()
}

#[test]
fn every_visible_sheet_is_read_and_its_name_counts() {
    let mut book = Workbook::new();
    sheet(&mut book, "Cover", "Model X1\nRevision,3");
    sheet(&mut book, "UNII-1 Ant 1", "Mode,Max\nac80,14");
    sheet(&mut book, "UNII-3 ANT1", "Mode,Max\nac80,13");
    sheet(&mut book, "LTE", "Band,Mode,Max\nBand 2,QPSK,24");
    sheet(&mut book, "Old", "Mode,Ch,Max\nb,1,20").set_hidden(true);
    let bytes = book.save_to_buffer().unwrap();
    assert_eq!(summary(&bytes, ""), "Ant 1 ac80 42=14; Ant 1 ac80 155=13");
    let notes = format!("{:?}", read(&bytes, "").unwrap().notes);
    for word in ["Cover", "is hidden", "not Wi-Fi"] {
        assert!(notes.contains(word), "{notes}");
    }
    assert_eq!(summary(&bytes, "sheet = 'old'"), "b20 1=20");
    assert!(summary(&bytes, "sheet = 'New'").contains("the sheets are \"Cover\""));
}

#[test]
fn sheets_that_disagree_are_refused() {
    let mut book = Workbook::new();
    sheet(&mut book, "Rev 1", "Mode,Ch,Max\nb,1,18");
    sheet(&mut book, "Rev 2", "Mode,Ch,Max\nb,1,17");
    let refusal = summary(book.save_to_buffer().unwrap(), "");
    assert!(
        refusal.contains("Rev 1!C2") && refusal.contains("--sheet"),
        "{refusal}"
    );
}

#[test]
fn merged_headers_labels_and_powers_cover_their_ranges() {
    let bytes = one_sheet(
        ",,,,,\n,,Target,Max,Target,Max\n\n,1,15,,14,15\n,6,15,,13,14",
        |sheet| {
            let merges = [
                (0, 0, 1, 0, "Mode"),
                (0, 1, 1, 1, "Channel"),
                (0, 2, 0, 3, "Main"),
                (0, 4, 0, 5, "Aux"),
                (2, 0, 2, 5, "2.4 GHz"),
                (3, 0, 4, 0, "11b"),
                (3, 3, 4, 3, "16"),
            ];
            for (top, left, bottom, right, text) in merges {
                sheet
                    .merge_range(top, left, bottom, right, text, &Format::new())
                    .unwrap();
            }
        },
    );
    assert_eq!(
        summary(bytes, ""),
        "Main b20 1=16; Aux b20 1=15; Main b20 6=16; Aux b20 6=14"
    );
}

#[test]
fn a_formula_counts_by_its_stored_result() {
    let with = |formula: Formula| {
        summary(
            one_sheet("Mode,Ch,Max\nb,1", |sheet| drop(sheet.write(1, 2, formula))),
            "",
        )
    };
    assert_eq!(with(Formula::new("=15+1").set_result("16")), "b20 1=16");
    assert!(
        with(Formula::new("=15+1")).contains("S!C2: \"=…\" is a formula with no stored result")
    );
    assert!(with(Formula::new("=1/0").set_result("#DIV/0!")).contains("S!C2: \"#DIV/0!\""));
}

#[test]
fn a_number_is_read_as_its_format_shows_it() {
    let bytes = one_sheet("Duty,SAR", |sheet| {
        for (column, value, format) in [(0, 0.998, "0.0%"), (1, 0.24, "0.000\"%\"")] {
            let format = Format::new().set_num_format(format);
            sheet.write_with_format(1, column, value, &format).unwrap();
        }
    });
    let book = sheets::read("t", &bytes, &Default::default()).unwrap();
    let cells = &book.sheets[0].lines[1].cells;
    assert_eq!((&*cells[0].text, &*cells[1].text), ("99.8%", "0.24"));
    assert_eq!(cells[1].decimals, Some(3));
}

#[test]
fn a_cell_turned_into_a_date_is_named() {
    let bytes = one_sheet("Mode,Ch,Max\nb,,18", |sheet| {
        let date = ExcelDateTime::from_ymd(2025, 1, 11).unwrap();
        sheet
            .write_datetime_with_format(1, 1, date, &Format::new().set_num_format("d-mmm"))
            .unwrap();
    });
    assert!(summary(&bytes, "").contains("S!B2: \"2025-01-11\" is a date"));
    assert_eq!(summary(&bytes, "set = 'S!B2=1-11'"), "b20 1-11=18");
}

#[test]
fn huge_workbooks_are_refused_and_huge_declarations_cost_nothing() {
    const TABLE: &str = "Mode,Ch,Max\nb,1,18";
    const PART: &str = "xl/worksheets/sheet1.xml";
    let plain = one_sheet(TABLE, |_| {});
    let padded = repacked(&plain, PART, |text| text + &" ".repeat(65 << 20));
    assert!(summary(padded, "").contains("64 MiB when unpacked"));
    let declared = repacked(&plain, PART, |text| text.replace("A1:C2", "A1:XFD1048576"));
    assert_eq!(summary(declared, ""), "b20 1=18");
    let merged = repacked(&plain, PART, |text| {
        text.replace(
            "</sheetData>",
            "</sheetData><mergeCells><mergeCell ref=\"C2:XFD1048576\"/></mergeCells>",
        )
    });
    assert_eq!(summary(merged, ""), "b20 1=18");
    let far = one_sheet(TABLE, |sheet| drop(sheet.write(1_048_575, 16_383, "x")));
    assert!(summary(far, "").contains("more than 1024 columns"));
    let repeated = repacked(
        include_bytes!("data/antenna-columns.ods"),
        "content.xml",
        |text| {
            text.replace("<table:table-cell table:number-columns-repeated=\"1024\"", "<table:table-cell office:value-type=\"float\" office:value=\"1\" table:number-columns-repeated=\"1024\"")
        },
    );
    assert!(summary(repeated, "").contains("cells in its ranges"));
}
