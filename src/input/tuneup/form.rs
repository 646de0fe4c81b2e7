//! An empty tune-up table, for the manufacturer to fill in.

use rust_xlsxwriter::{
    Color, ConditionalFormatBlank, DataValidation, Format, FormatAlign, Workbook, Worksheet,
    XlsxError,
};
use sarpilot_core::radio::{Band, Bandwidth, Mode};

/// Each with its width.
const HEADERS: [(&str, u8); 9] = [
    ("Antenna", 14),
    ("Power state", 16),
    ("Band", 13),
    ("Mode", 11),
    ("Bandwidth (MHz)", 19),
    ("Channels", 13),
    ("RU (tones)", 13),
    ("Tune-up limit (dBm)", 23),
    ("Remark", 36),
];
const LIMIT_COLUMN: u16 = 7;
/// Room for the rows that the manufacturer adds.
const SPARE_ROWS: u32 = 2000;

/// Sentences, so that the reader takes none of them for a heading.
const INSTRUCTIONS: [&str; 9] = [
    "The sheet \"Limits\" is for the maximum tune-up power of Wi-Fi and Bluetooth, as it applies under FCC rules.",
    "A limit is the highest average conducted power at one antenna's port, in dBm, with the production tolerance included.",
    "Every yellow cell must have a number, or N/A where the device cannot transmit. Rows that do not apply may also be deleted.",
    "A further antenna or power state must have rows of its own: copy the rows, and change the name.",
    "Channels with a limit of their own must have a further row, with their numbers under \"Channels\", such as 1, 11 or 100-112.",
    "\"All\" does not include the channels 12, 13, 138, 142 and 144. If the device uses them, they must have a row.",
    "A resource unit that is allowed more power than the full channel must have a further row, with its size under \"RU (tones)\".",
    "If a chain is allowed more power in MIMO than alone, those rows must have a power state of their own, such as mimo.",
    "A remark is not read as a limit, and rows for other regulators do not belong here.",
];

/// A workbook with a row for each antenna, power state, band, mode and bandwidth.
pub fn blank_form(antennas: &[String], states: &[String]) -> Result<Vec<u8>, XlsxError> {
    let mut book = Workbook::new();
    limits(book.add_worksheet().set_name("Limits")?, antennas, states)?;
    let sheet = book.add_worksheet().set_name("How to fill it in")?;
    sheet.set_column_width(0, 130)?.set_screen_gridlines(false);
    sheet.write_column(0, 0, INSTRUCTIONS)?;
    book.save_to_buffer()
}

fn limits(sheet: &mut Worksheet, antennas: &[String], states: &[String]) -> Result<(), XlsxError> {
    let heading = Format::new()
        .set_bold()
        .set_background_color(Color::RGB(0xDD_E2E9));
    // As text, so that the spreadsheet does not turn 1-11 into a date.
    let text = Format::new()
        .set_num_format("@")
        .set_align(FormatAlign::Left);
    for (column, (header, width)) in (0..).zip(HEADERS) {
        sheet.set_column_width(column, width)?;
        if column != LIMIT_COLUMN {
            sheet.set_column_format(column, &text)?;
        }
        sheet.write_string_with_format(0, column, header, &heading)?;
    }
    let mut last = 0;
    for (antenna, state) in antennas
        .iter()
        .flat_map(|antenna| states.iter().map(move |state| (antenna, state)))
    {
        for (band, mode, width) in configurations() {
            last += 1;
            let width = if mode.is_bluetooth() {
                "-".to_owned()
            } else {
                width.to_string()
            };
            let ru = if matches!(mode, Mode::Ax | Mode::Be) {
                "Full"
            } else {
                "-"
            };
            let cells = [
                antenna.as_str(),
                state,
                band.label(),
                mode.name(),
                &width,
                "All",
                ru,
            ];
            sheet.write_row_with_format(last, 0, cells, &text)?;
        }
    }
    let unfilled = Format::new().set_background_color(Color::RGB(0xFF_F1CF));
    sheet.add_conditional_format(
        1,
        LIMIT_COLUMN,
        last,
        LIMIT_COLUMN,
        &ConditionalFormatBlank::new().set_format(unfilled),
    )?;
    let modes: Vec<&str> = (Mode::WIFI.into_iter().chain(Mode::BLUETOOTH))
        .map(Mode::name)
        .collect();
    for (column, choices) in [(2, &Band::ALL.map(Band::label)[..]), (3, &modes)] {
        let list = DataValidation::new().allow_list_strings(choices)?;
        sheet.add_data_validation(1, column, last + SPARE_ROWS, column, &list)?;
    }
    sheet
        .set_freeze_panes(1, 0)?
        .autofilter(0, 0, last, HEADERS.len() as u16 - 1)?;
    sheet
        .set_landscape()
        .set_print_fit_to_pages(1, 0)
        .set_repeat_rows(0, 0)?;
    Ok(())
}

fn configurations() -> impl Iterator<Item = (Band, Mode, Bandwidth)> {
    let wifi = Band::ALL.into_iter().flat_map(|band| {
        let modes = Mode::WIFI
            .into_iter()
            .filter(move |mode| mode.has_band(band));
        modes.flat_map(move |mode| {
            let exists = move |width: &Bandwidth| {
                mode.has_bandwidth(*width) && band.default_channels(*width).next().is_some()
            };
            Bandwidth::ALL
                .into_iter()
                .filter(exists)
                .map(move |width| (band, mode, width))
        })
    });
    wifi.chain(Mode::BLUETOOTH.map(|mode| (Band::Bluetooth, mode, mode.narrowest_bandwidth())))
}
