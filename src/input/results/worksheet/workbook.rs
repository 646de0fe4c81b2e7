//! A worksheet as a workbook, with a heading for each position and colour on the cells to fill in.

use rust_xlsxwriter::{Color, Format, FormatAlign, FormatBorder, Workbook, XlsxError};
use sarpilot_core::measurement::Kind;

use super::{Row, Value, Worksheet, value_columns};

const NAVY: u32 = 0x17365D;
const GREY: u32 = 0x5B6675;
const HEADING: u32 = 0xCFE4FB;
const TO_FILL: u32 = 0xFFF3B0;
const HELD: u32 = 0xFBDCD9;
const WIDEST_COLUMN: usize = 40;

/// From left to right: what to set up, then what to fill in. The others follow, and are not printed.
const ORDER: [&str; 26] = [
    "kind",
    "antenna",
    "with",
    "state",
    "variant",
    "mode",
    "bandwidth_mhz",
    "rate",
    "ru_tones",
    "band",
    "channel",
    "frequency_mhz",
    "exposure",
    "position",
    "separation_mm",
    "tune_up_limit_dbm",
    "power_dbm",
    "duty_pct",
    "sar_w_kg",
    "apd_w_m2",
    "pd_w_m2",
    "peak_x_mm",
    "peak_y_mm",
    "drift_db",
    "reference",
    "date",
];

pub fn draw(worksheet: &Worksheet<'_>) -> Result<Vec<u8>, XlsxError> {
    let mut columns = Vec::from_iter(worksheet.names().enumerate());
    columns.sort_by_key(|(_, name)| {
        ORDER
            .iter()
            .position(|it| it == name)
            .unwrap_or(ORDER.len())
    });
    let mut widths = Vec::from_iter(
        columns
            .iter()
            .map(|(_, name)| name.len().max(if *name == "date" { 10 } else { 0 })),
    );
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet().set_name("Worksheet")?;
    let plain = Format::new()
        .set_align(FormatAlign::Left)
        .set_border(FormatBorder::Thin)
        .set_border_color(Color::RGB(0xCFD5DD));
    let filled = |colour: u32| plain.clone().set_background_color(Color::RGB(colour));
    let title = filled(NAVY).set_bold().set_font_color(Color::White);
    for (column, (_, name)) in (0..).zip(&columns) {
        sheet.write_string_with_format(0, column, *name, &title)?;
    }
    let band = Format::new()
        .set_bold()
        .set_background_color(Color::RGB(HEADING));
    let (mut line, mut last_heading, mut first_step) = (0, String::new(), None);
    for row in &worksheet.rows {
        if heading(row) != last_heading {
            (line, last_heading) = (line + 1, heading(row));
            let last = columns.len() as u16 - 1;
            sheet.merge_range(line, 0, line, last, &last_heading, &band)?;
            first_step = first_step.or(row.step.map(|_| line));
        }
        line += 1;
        let values = worksheet.values(row);
        for (column, &(index, name)) in (0..).zip(&columns) {
            let mut format = match row.step {
                None => plain.clone().set_font_color(Color::RGB(GREY)),
                Some(step) if step.held.is_some() => filled(HELD),
                Some(step) if value_columns(step).contains(&name) => filled(TO_FILL),
                Some(_) => plain.clone(),
            };
            // A plot number such as 1-11 must not turn into a date.
            if name == "reference" {
                format = format.set_num_format("@");
            }
            match &values[index] {
                Value::Empty => sheet.write_blank(line, column, &format)?,
                Value::Number(number) => {
                    sheet.write_number_with_format(line, column, *number, &format)?
                }
                Value::Text(text) => {
                    let width = &mut widths[usize::from(column)];
                    *width = text.chars().count().min(WIDEST_COLUMN).max(*width);
                    if text.starts_with(['=', '+', '-', '@']) {
                        format = format.set_quote_prefix();
                    }
                    sheet.write_string_with_format(line, column, text, &format)?
                }
            };
        }
    }
    for (column, width) in (0..).zip(widths) {
        sheet.set_column_width(column, width as f64 + 2.0)?;
    }
    sheet.set_freeze_panes(1, 0)?.set_repeat_rows(0, 0)?;
    let printed = columns
        .iter()
        .filter(|(_, name)| ORDER.contains(name))
        .count();
    sheet.set_print_area(0, 0, line, printed as u16 - 1)?;
    sheet.set_margins(0.3, 0.3, 0.5, 0.5, 0.3, 0.3);
    sheet.set_landscape().set_print_fit_to_pages(1, 0);
    // It opens at the first step, however many results there are.
    if let Some(line) = first_step {
        sheet.set_freeze_panes_top_cell(line, 0)?;
    }
    workbook.save_to_buffer()
}

/// The sign makes it a remark to the reader of results.
fn heading(row: &Row<'_>) -> String {
    let Some(step) = row.step else {
        return "# Results so far".to_owned();
    };
    let Some((exposure, position)) = step.task.place() else {
        return "# To do on the power meter's cables".to_owned();
    };
    let gap = match row.separation_mm {
        Some(mm) => format!("separation {mm} mm"),
        None => "the profile gives no separation distance".to_owned(),
    };
    match (step.task.kind, &step.pd_face) {
        (Kind::Pd, Some(face)) => format!("# To do in free space, facing {face}: {gap}"),
        (Kind::Pd, None) => format!("# To do in free space, facing {position}: {gap}"),
        _ => format!(
            "# To do at {exposure}, {position}: {gap}; SAR over {} g",
            step.grams.unwrap_or(1)
        ),
    }
}
