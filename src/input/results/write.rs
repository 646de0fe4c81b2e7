//! Writes the results file.

use sarpilot_core::measurement::{Measurement, duty_if_a_fraction};
use sarpilot_core::radio::Signal;

use super::{SIMULATED_COLUMN, with};
use crate::input::text::escape_formula;

#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Empty,
    Text(String),
    Number(f64),
}

pub type Cell = fn(&Measurement) -> Value;

const COLUMNS: [(&str, Cell); 19] = [
    ("kind", |m| text(Some(m.task.kind))),
    ("antenna", |m| text(Some(&m.task.antenna))),
    ("state", |m| text(Some(&m.task.state))),
    ("mode", |m| text(Some(m.task.signal.mode))),
    ("bandwidth_mhz", |m| number(Some(m.task.signal.bandwidth.0))),
    ("channel", |m| number(Some(m.task.signal.channel.number()))),
    ("exposure", |m| text(m.task.exposure.as_ref())),
    ("position", |m| text(m.task.position.as_ref())),
    ("power_dbm", |m| number(m.power_dbm)),
    ("duty_pct", |m| duty(m.duty_pct)),
    ("sar_w_kg", |m| number(m.sar_w_kg)),
    ("rate", |m| text(Some(m.task.signal.rate))),
    ("with", |m| text(Some(with::write(&m.task)))),
    ("peak_x_mm", |m| number(m.peak_x_mm)),
    ("peak_y_mm", |m| number(m.peak_y_mm)),
    ("sar_1g_w_kg", |m| number(m.sar_1g_w_kg)),
    ("sar_10g_w_kg", |m| number(m.sar_10g_w_kg)),
    ("accepted_by", |m| text(m.accepted_by.as_ref())),
    ("accepted_reason", |m| text(m.accepted_reason.as_ref())),
];

/// Written only where some result has a value for them.
const OCCASIONAL_COLUMNS: [(&str, Cell); 10] = [
    ("band", |m| band_at_6_ghz(m.task.signal)),
    ("ru_tones", |m| {
        number(m.task.signal.ru_tones.map(|it| it.0))
    }),
    ("variant", |m| text(m.task.variant.as_ref())),
    ("apd_w_m2", |m| number(m.apd_w_m2)),
    ("pd_w_m2", |m| number(m.pd_w_m2)),
    ("peak_z_mm", |m| number(m.peak_z_mm)),
    ("drift_pct", |m| number(m.drift_pct)),
    ("drift_db", |m| number(m.drift_db)),
    ("date", |m| text(m.date.as_ref())),
    ("reference", |m| text(m.reference.as_ref())),
];

pub const SIMULATED: (&str, Cell) = (SIMULATED_COLUMN, |_| text(Some("yes")));

/// CSV that [`read_csv`](super::read_csv) reads back to the same measurements, digit for digit.
pub fn write_csv(results: &[Measurement]) -> String {
    write_rows(results, &[])
}

/// The same with a last column that says that they come from a dry run.
pub fn write_simulated_csv(results: &[Measurement]) -> String {
    write_rows(results, &[SIMULATED])
}

/// The usual columns, those that some result needs, and those that are `wanted`.
pub fn columns<'a>(
    results: impl Iterator<Item = &'a Measurement> + Clone,
    wanted: &[&str],
) -> Vec<(&'static str, Cell)> {
    let is_used = |(name, cell): &(&str, Cell)| {
        wanted.contains(name) || results.clone().any(|result| cell(result) != Value::Empty)
    };
    let used = OCCASIONAL_COLUMNS.into_iter().filter(is_used);
    COLUMNS.into_iter().chain(used).collect()
}

fn write_rows(results: &[Measurement], more: &[(&'static str, Cell)]) -> String {
    let columns = [&columns(results.iter(), &[]), more].concat();
    let header = csv_line(columns.iter().map(|(name, _)| text(Some(name))));
    let rows =
        (results.iter()).map(|result| csv_line(columns.iter().map(|(_, cell)| cell(result))));
    std::iter::once(header).chain(rows).collect()
}

/// Text is quoted wherever a spreadsheet, in any locale, could take part of it for another cell.
pub fn csv_line(values: impl Iterator<Item = Value>) -> String {
    let cells = values.map(|value| match value {
        Value::Empty => String::new(),
        Value::Number(number) => number.to_string(),
        Value::Text(text) => match escape_formula(&text) {
            safe if safe.contains([',', ';', '\t', '|', '"', '\r', '\n']) => {
                format!("\"{}\"", safe.replace('"', "\"\""))
            }
            safe => safe.into_owned(),
        },
    });
    Vec::from_iter(cells).join(",") + "\n"
}

pub fn text(cell: Option<impl ToString>) -> Value {
    let cell = cell.map(|cell| cell.to_string());
    cell.filter(|it| !it.is_empty())
        .map_or(Value::Empty, Value::Text)
}

pub fn number(value: Option<impl Into<f64>>) -> Value {
    value.map_or(Value::Empty, |value| Value::Number(value.into()))
}

/// The sign tells the reader that a very low duty is no fraction.
fn duty(pct: Option<f64>) -> Value {
    match pct.filter(|&pct| duty_if_a_fraction(pct).is_some()) {
        Some(low) => Value::Text(format!("{low}%")),
        None => number(pct),
    }
}

/// Elsewhere the channel's number tells the band.
fn band_at_6_ghz(signal: Signal) -> Value {
    text(signal.channel.band().filter(|band| band.is_6_ghz()))
}
