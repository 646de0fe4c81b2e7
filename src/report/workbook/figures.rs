//! Figures on a sheet: a plot as coloured cells with a chart, and anything else as a picture.

use rust_xlsxwriter::{Chart, ChartMarker, ChartMarkerType, ChartType, Color, Format, Image};
use sarpilot_core::sar::Grid;

use super::Written;
use super::formats::{NAVY, heading, toned};
use super::sheet::Sheet;
use crate::report::document::{Content, Figure, Scan, Tone, number, shallowest};
use crate::report::plot;

const PICTURE_PIXELS: [u32; 2] = [900, 400];
const ROW_PIXELS: u32 = 20;
const CHART_ROWS: u32 = 16;

pub fn draw(sheet: &mut Sheet, figure: &Figure) -> Written {
    sheet.begin_page();
    sheet.row += 1;
    sheet.paragraph(
        &figure.title,
        &Format::new().set_bold().set_font_color(Color::RGB(NAVY)),
    )?;
    let facts = figure
        .facts
        .iter()
        .map(|(name, value)| format!("{name}: {value}"));
    let caption = Some(figure.caption.clone()).filter(|caption| !caption.is_empty());
    for line in caption.into_iter().chain(facts) {
        sheet.paragraph(&line, &Format::new())?;
    }
    match &figure.content {
        Content::Scan(readings) => scan(sheet, readings),
        Content::Trace(points) => curve(
            sheet,
            points,
            [("Time (ms)", 3), ("Level (dBm)", 1)],
            ChartMarker::new().set_none(),
        ),
        Content::Diagram(drawing) => picture(sheet, &drawing.png(), 0),
        Content::Photograph(photograph) => {
            let (bytes, degrees) = photograph.without_orientation();
            picture(sheet, &bytes, degrees)
        }
    }
}

fn picture(sheet: &mut Sheet, bytes: &[u8], degrees: u16) -> Written {
    if degrees != 0 {
        sheet.paragraph(&format!("A workbook cannot turn this picture: it is upright when turned {degrees}° clockwise."), &Format::new().set_italic())?;
    }
    let [width, height] = PICTURE_PIXELS;
    let image = Image::new_from_buffer(bytes)?.set_scale_to_size(width, height, true);
    sheet.cells.insert_image(sheet.row, 0, &image)?;
    sheet.row += height.div_ceil(ROW_PIXELS) + 1;
    Ok(())
}

fn scan(sheet: &mut Sheet, scan: &Scan) -> Written {
    for (title, grid) in scan.maps() {
        heat_map(sheet, &title, grid)?;
    }
    let columns = [("Depth (mm)", 1), ("SAR (W/kg)", 3)];
    let mut marker = ChartMarker::new();
    curve(
        sheet,
        &scan.depth_profile(),
        columns,
        marker.set_type(ChartMarkerType::Circle),
    )
}

fn heat_map(sheet: &mut Sheet, title: &str, grid: &Grid) -> Written {
    let title = format!("{title}: SAR in W/kg, with x in mm above and y in mm at the left");
    let [xs, ys, _] = &grid.lines_mm;
    sheet.keep_together(ys.len() as u32 + 2);
    sheet.paragraph(&title, &Format::new().set_italic())?;
    for (i, &x) in xs.iter().enumerate() {
        sheet.cell(sheet.row, i as u16 + 1, &number(x, 1), heading())?;
    }
    let highest = plot::highest_shallow(grid).max(f64::MIN_POSITIVE);
    for (j, &y) in ys.iter().enumerate().rev() {
        sheet.row += 1;
        sheet.cell(sheet.row, 0, &number(y, 1), heading())?;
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
            sheet.cell(sheet.row, i as u16 + 1, &number(sar, 3), format)?;
        }
    }
    sheet.row += 2;
    Ok(())
}

/// The points in two `columns`, each with its heading and its decimals, and their chart.
fn curve(
    sheet: &mut Sheet,
    points: &[[f64; 2]],
    columns: [(&str, u8); 2],
    marker: &ChartMarker,
) -> Written {
    if points.is_empty() {
        return Ok(());
    }
    sheet.keep_together(CHART_ROWS);
    sheet.fit_row(2)?;
    let (top, labels) = (sheet.row, columns.map(|(label, _)| label));
    sheet.string(top, 0, labels[0], heading())?;
    sheet.string(top, 1, labels[1], heading())?;
    for &[x, y] in points {
        sheet.row += 1;
        sheet.cell(sheet.row, 0, &number(x, columns[0].1), toned(Tone::Plain))?;
        sheet.cell(sheet.row, 1, &number(y, columns[1].1), toned(Tone::Plain))?;
    }
    let name = sheet.cells.name();
    let mut chart = Chart::new(ChartType::ScatterStraightWithMarkers);
    chart
        .add_series()
        .set_categories((name.as_str(), top + 1, 0, sheet.row, 0))
        .set_values((name.as_str(), top + 1, 1, sheet.row, 1))
        .set_marker(marker);
    chart.x_axis().set_name(labels[0]);
    chart.y_axis().set_name(labels[1]);
    chart.legend().set_hidden();
    sheet.cells.insert_chart(top, 3, &chart)?;
    sheet.row = sheet.row.max(top + CHART_ROWS) + 1;
    Ok(())
}
