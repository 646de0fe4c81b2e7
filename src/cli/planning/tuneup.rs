//! `tuneup`: a tune-up table as understood, for an engineer to check against the original.

use std::path::PathBuf;

use sarpilot_core::radio::{Tones, round_half_up};

use super::{Exit, Failure, Output};
use crate::input::text;
use crate::input::tuneup::{self, Options, Row, Table};

/// Show a manufacturer's tune-up table as it is understood
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  sarpilot tuneup tune-up.xlsx\n  sarpilot tuneup tune-up.csv --limit-column \"Max power\" --set C5=1-11\n  sarpilot tuneup tune-up.csv --column A=mode --column B=channel --column C=limit,antenna=Main"
)]
pub struct Arguments {
    /// A CSV, TSV, .xlsx, .xls or .ods file
    file: PathBuf,
    #[command(flatten, next_help_heading = "To settle what the table leaves open")]
    options: Options,
}

pub fn run(args: &Arguments, output: Output) -> Result<Exit, Failure> {
    let bytes = text::read_bytes(&args.file)?;
    let table = tuneup::read(&args.file.display().to_string(), &bytes, &args.options)?;
    output.show(&table, || describe(&table))?;
    Ok(Exit::Done)
}

fn describe(table: &Table) -> String {
    let mut grid = comfy_table::Table::new();
    grid.load_style(comfy_table::presets::NOTHING);
    grid.set_header([
        "Antenna", "State", "Band", "Mode", "MHz", "Channels", "Max dBm", "Cell",
    ]);
    for rows in table.rows.chunk_by(Row::is_like) {
        let (row, signal) = (&rows[0], rows[0].signal);
        let rate = Some(signal.rate).filter(|&rate| rate != signal.mode.lowest_rate());
        let rate = rate.map(|rate| format!(" {rate}")).unwrap_or_default();
        grid.add_row([
            row.antenna.as_deref().unwrap_or("all").to_owned(),
            row.state.as_deref().unwrap_or("default").to_owned(),
            row.band().to_owned(),
            format!("{}{rate}{}", signal.mode, Tones::suffix(signal.ru_tones)),
            signal.bandwidth.to_string(),
            Row::channels(rows),
            format!("{:.2}", round_half_up(row.max_dbm, 2)),
            row.source.to_string(),
        ]);
    }
    let mut text = grid.trim_fmt();
    if !table.notes.is_empty() {
        text += "\n\nNotes:";
        text.extend(table.notes.iter().map(|note| format!("\n  {note}")));
    }
    text
}
