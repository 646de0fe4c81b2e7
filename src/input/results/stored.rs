//! A stored run's scenario, which must open even if it would be refused today.

use std::str::FromStr;

use sarpilot_core::device::Device;
use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::radio::{Band, Signal, UnknownWord};
use sarpilot_core::words::name_key;

use super::{read_csv, with};
use crate::input::text::{Columns, Delimited, InputError, Row};

/// Those of release 1 that a simulation uses.
const COLUMNS: Columns<'static> = Columns {
    required: &["kind", "antenna", "mode", "bandwidth_mhz", "channel"],
    optional: &[
        "state",
        "band",
        "rate",
        "exposure",
        "position",
        "with",
        "power_dbm",
        "duty_pct",
        "sar_w_kg",
        "peak_x_mm",
        "peak_y_mm",
    ],
};

/// If it would be refused today, it is read as release 1 read it.
pub fn read_stored_csv(
    file: &str,
    text: &str,
    device: &Device,
) -> Result<Vec<Measurement>, InputError> {
    read_csv(file, text, device).or_else(|_| {
        let table = Delimited::parse(file, text.trim_start_matches('\u{feff}'), COLUMNS)?;
        let mut results = Vec::new();
        for row in table.rows() {
            let task = task(row, device)?;
            let band = row.text("band").and_then(|band| band.parse().ok());
            if band.is_some_and(Band::is_6_ghz) || task.signal.channel.band() == Some(Band::Unii4) {
                continue;
            }
            results.push(Measurement {
                power_dbm: row.number_within("power_dbm", &[], &["dbm"])?,
                duty_pct: row.number_within("duty_pct", &[], &["%"])?,
                sar_w_kg: row.number_within("sar_w_kg", &['<', '≤'], &["w/kg"])?,
                peak_x_mm: row.number("peak_x_mm")?,
                peak_y_mm: row.number("peak_y_mm")?,
                ..Measurement::empty(task.checked(device).map_err(|cause| row.error(cause))?)
            });
        }
        Ok(results)
    })
}

fn task(row: Row<'_>, device: &Device) -> Result<Task, InputError> {
    let typed = name_key(row.required_text("kind")?);
    let kind = Kind::ALL
        .into_iter()
        .find(|it| name_key(it.name()) == typed);
    let mut signal = Signal::new(
        word(row, "mode")?,
        word(row, "bandwidth_mhz")?,
        word(row, "channel")?,
    );
    if row.text("rate").is_some() {
        signal.rate = word(row, "rate")?;
    }
    let state = row.text("state").unwrap_or_default();
    let mut task = Task {
        kind: kind.ok_or_else(|| row.cell_error("kind", "is not known"))?,
        exposure: row.text("exposure").map(str::to_owned),
        position: row.text("position").map(str::to_owned),
        ..Task::power(row.required_text("antenna")?, state, signal)
    };
    if let Some(cell) = row.text("with") {
        with::read(cell, &mut task, device).map_err(|cause| row.error(cause))?;
    }
    Ok(task)
}

fn word<T: FromStr<Err = UnknownWord>>(row: Row<'_>, column: &str) -> Result<T, InputError> {
    row.required_text(column)?
        .parse()
        .map_err(|error| row.error(format!("column {column}: {error}")))
}
