//! `average`: the peak spatial average of a zoom scan from any system.

use std::path::PathBuf;

use sarpilot_core::radio::{Band, Mhz};
use sarpilot_core::sar::{self, Cube, Flaw, Grid, GridError, GridRules};
use serde::Serialize;

use super::{Exit, Failure, Output};
use crate::input::text::{self, Columns, Delimited, Encoding, InputError, Row};

const COLUMNS: [&str; 4] = ["x_mm", "y_mm", "z_mm", "sar_w_kg"];
/// Those by which `journal --points` tells a zoom scan's rows from the others.
const JOURNAL_COLUMNS: [&str; 3] = ["pass", "kind", "accepted"];
const UNCONFIRMED: &str =
    "the grid rules above 5.8 GHz, and absorbed power density, are from memory and unconfirmed";

#[derive(clap::Args)]
pub struct Args {
    /// A CSV file with the columns x_mm, y_mm, z_mm (depth) and sar_w_kg, in any order of rows
    #[arg(value_name = "POINTS")]
    file: PathBuf,
    /// The scan's frequency, to check its grid against the rules for that frequency. At 6 GHz, absorbed power density is printed too
    #[arg(long, value_parser = frequency)]
    mhz: Option<f64>,
    /// The file's encoding, such as windows-1252, if it is not recognised
    #[arg(long)]
    encoding: Option<Encoding>,
}

fn frequency(typed: &str) -> Result<f64, &'static str> {
    let mhz = typed
        .parse()
        .ok()
        .filter(|mhz| GridRules::MHZ.contains(mhz));
    mhz.ok_or("give a frequency from 2000 to 7500 MHz")
}

/// A mass whose cube is larger than the volume has no values.
#[derive(Serialize)]
struct Report {
    sar_1g: Option<f64>,
    sar_10g: Option<f64>,
    sar_8g: Option<f64>,
    /// Absorbed power density over 4 cm², which is reported at 6 GHz.
    apd_w_m2: Option<f64>,
    centre_1g_mm: Option<[f64; 2]>,
    centre_10g_mm: Option<[f64; 2]>,
    points: usize,
    warnings: Vec<String>,
    notes: Vec<&'static str>,
}

pub fn run(args: &Args, output: Output) -> Result<Exit, Failure> {
    let name = args.file.display().to_string();
    let (points, lines) = read_points(&name, &text::read_text_as(&args.file, args.encoding)?)?;
    let explain = |error: GridError| explain(&name, &error, &lines);
    let averages = sar::average(&points).map_err(explain)?;
    let grid = Grid::new(&points, [1; 3]).map_err(explain)?;
    if averages.one_gram.is_none() {
        let error = InputError::new(&name, Flaw::TooSmall { grams: 1 }.to_string());
        return Err(error
            .hint("its side is 10 mm; are the coordinates in mm?")
            .into());
    }
    let mut warnings: Vec<String> = averages.flaws.iter().map(Flaw::to_string).collect();
    warnings.extend(sar::grid_shortfalls(&grid, args.mhz));
    let centre = |cube: Cube| cube.centre_mm.map(|mm| (mm * 10.0).round() / 10.0 + 0.0);
    let sar_8g = averages.eight_gram.map(|cube| cube.sar_w_kg);
    let unconfirmed = args
        .mhz
        .is_some_and(sar::is_unconfirmed)
        .then_some(UNCONFIRMED);
    let report = Report {
        sar_8g,
        apd_w_m2: sar_8g.map(sar::apd_w_m2),
        notes: Vec::from_iter(unconfirmed),
        sar_1g: averages.one_gram.map(|cube| cube.sar_w_kg),
        sar_10g: averages.ten_gram.map(|cube| cube.sar_w_kg),
        centre_1g_mm: averages.one_gram.map(centre),
        centre_10g_mm: averages.ten_gram.map(centre),
        points: points.len(),
        warnings,
    };
    output.show(&report, || describe(&report, args.mhz))?;
    Ok(Exit::Done)
}

/// The points, and the line of each.
fn read_points(name: &str, text: &str) -> Result<(Vec<sar::Point>, Vec<usize>), InputError> {
    let columns = Columns {
        required: &COLUMNS,
        optional: &JOURNAL_COLUMNS,
    };
    let (mut points, mut lines) = (Vec::new(), Vec::new());
    let table = Delimited::parse(name, text, columns)?;
    for row in rows_of_the_scan(&table)? {
        let [x, y, z, sar] = COLUMNS.map(|column| row.required_number(column));
        points.push(sar::Point {
            at_mm: [x?, y?, z?],
            sar_w_kg: sar?,
        });
        lines.push(row.line());
    }
    Ok((points, lines))
}

/// The journal's file also holds the area scan, the drift's readings and the rejected passes.
fn rows_of_the_scan(table: &Delimited) -> Result<Vec<Row<'_>>, InputError> {
    let mut rows = Vec::from_iter(table.rows());
    if !JOURNAL_COLUMNS.iter().all(|column| table.has(column)) {
        return Ok(rows);
    }
    let says = |row: &Row, column, word| {
        row.text(column)
            .is_some_and(|it| it.eq_ignore_ascii_case(word))
    };
    rows.retain(|row| {
        says(row, "accepted", "true") && (says(row, "kind", "zoom") || says(row, "kind", "volume"))
    });
    let mut passes = Vec::from_iter(rows.iter().filter_map(|row| row.text("pass")));
    passes.sort_unstable();
    passes.dedup();
    match passes.len() {
        0 => Err(table.header_error("it holds no zoom scan that was accepted")),
        1 => Ok(rows),
        _ => Err(table
            .header_error(format!(
                "it holds several zoom scans, as the passes {}",
                passes.join(", ")
            ))
            .hint("keep the rows of one pass")),
    }
}

fn explain(name: &str, error: &GridError, lines: &[usize]) -> InputError {
    let refusal = InputError::new(name, error.to_string());
    match *error {
        GridError::OutOfRange { index } => refusal.line(lines[index]),
        GridError::NegativeDepth { index } => refusal
            .line(lines[index])
            .hint("z_mm is the depth in the liquid, from 0 at the phantom's surface"),
        GridError::Duplicate { index, .. } => refusal
            .line(lines[index])
            .hint("give one zoom scan in each file"),
        GridError::Incomplete { .. } | GridError::TooMany { .. } => {
            refusal.hint("a zoom scan needs a row for every combination of its x, y and z values")
        }
        GridError::TooFew { .. } => {
            refusal.hint("this takes a zoom scan, not an area scan, with coordinates in mm")
        }
        GridError::NoField => refusal.hint("was the device transmitting?"),
        GridError::Empty | GridError::DifferentAreas => refusal,
    }
}

fn describe(report: &Report, mhz: Option<f64>) -> String {
    let line = |mass: &str, sar: Option<f64>, centre: Option<[f64; 2]>| match sar.zip(centre) {
        Some((sar, [x, y])) => format!("{mass:>4}: {sar:.4} W/kg at x = {x:.1}, y = {y:.1} mm\n"),
        None => format!("{mass:>4}: no value\n"),
    };
    let mut text = line("1 g", report.sar_1g, report.centre_1g_mm);
    text += &line("10 g", report.sar_10g, report.centre_10g_mm);
    if let Some((sar, apd)) = report.sar_8g.zip(report.apd_w_m2)
        && mhz
            .and_then(|mhz| Band::at(Mhz(mhz)))
            .is_some_and(Band::is_6_ghz)
    {
        text += &format!(
            " 8 g: {sar:.4} W/kg, an absorbed power density of {apd:.3} W/m² over 4 cm²\n"
        );
    }
    text.extend(report.notes.iter().map(|note| format!("note: {note}\n")));
    text.extend(
        report
            .warnings
            .iter()
            .map(|warning| format!("warning: {warning}\n")),
    );
    text
}
