//! Writes the results file.

use sarpilot_core::measurement::{Kind, Measurement, Task, duty_if_a_fraction};
use sarpilot_core::radio::{Signal, Tones};

use super::{AT_6_GHZ, SIMULATED_COLUMN};
use crate::input::text::escape_formula;

type Cell = fn(&Measurement) -> String;

const COLUMNS: [(&str, Cell); 19] = [
    ("kind", |m| m.task.kind.to_string()),
    ("antenna", |m| text(Some(&m.task.antenna))),
    ("state", |m| text(Some(&m.task.state))),
    ("mode", |m| m.task.signal.mode.to_string()),
    ("bandwidth_mhz", |m| m.task.signal.bandwidth.to_string()),
    ("channel", |m| m.task.signal.channel.to_string()),
    ("exposure", |m| text(m.task.exposure.as_deref())),
    ("position", |m| text(m.task.position.as_deref())),
    ("power_dbm", |m| number(m.power_dbm)),
    ("duty_pct", |m| duty(m.duty_pct)),
    ("sar_w_kg", |m| number(m.sar_w_kg)),
    ("rate", |m| m.task.signal.rate.to_string()),
    ("with", |m| text(Some(&company(&m.task)))),
    ("peak_x_mm", |m| number(m.peak_x_mm)),
    ("peak_y_mm", |m| number(m.peak_y_mm)),
    ("sar_1g_w_kg", |m| number(m.sar_1g_w_kg)),
    ("sar_10g_w_kg", |m| number(m.sar_10g_w_kg)),
    ("accepted_by", |m| text(m.accepted_by.as_deref())),
    ("accepted_reason", |m| text(m.accepted_reason.as_deref())),
];

/// Written only where some result has a value for them.
const OCCASIONAL_COLUMNS: [(&str, Cell); 10] = [
    ("band", |m| band_at_6_ghz(m.task.signal)),
    ("ru_tones", |m| {
        number(m.task.signal.ru_tones.map(|tones| tones.0.into()))
    }),
    ("variant", |m| text(m.task.variant.as_deref())),
    ("apd_w_m2", |m| number(m.apd_w_m2)),
    ("pd_w_m2", |m| number(m.pd_w_m2)),
    ("peak_z_mm", |m| number(m.peak_z_mm)),
    ("drift_pct", |m| number(m.drift_pct)),
    ("drift_db", |m| number(m.drift_db)),
    ("date", |m| text(m.date.as_deref())),
    ("reference", |m| text(m.reference.as_deref())),
];

/// CSV that [`read_csv`](super::read_csv) reads back to the same measurements, digit for digit.
pub fn write_csv(results: &[Measurement]) -> String {
    write_rows(results, &[])
}

/// The same with a last column that says that they come from a dry run.
pub fn write_simulated_csv(results: &[Measurement]) -> String {
    write_rows(results, &[(SIMULATED_COLUMN, |_| "yes".to_owned())])
}

fn write_rows(results: &[Measurement], more: &[(&str, Cell)]) -> String {
    let is_used = |(_, cell): &&(&str, Cell)| results.iter().any(|result| !cell(result).is_empty());
    let used: Vec<&(&str, Cell)> = OCCASIONAL_COLUMNS.iter().filter(is_used).collect();
    let columns = || COLUMNS.iter().chain(used.iter().copied()).chain(more);
    let header: Vec<String> = columns().map(|(name, _)| (*name).to_owned()).collect();
    let rows = results
        .iter()
        .map(|result| columns().map(|(_, cell)| cell(result)).collect());
    std::iter::once(header)
        .chain(rows)
        .map(|cells| cells.join(",") + "\n")
        .collect()
}

/// Quoted wherever a spreadsheet, in any locale, could take part of it for another cell.
fn text(cell: Option<&str>) -> String {
    let safe = escape_formula(cell.unwrap_or_default());
    if safe.contains([',', ';', '\t', '|', '"', '\r', '\n']) {
        format!("\"{}\"", safe.replace('"', "\"\""))
    } else {
        safe.into_owned()
    }
}

fn number(value: Option<f64>) -> String {
    value.map(|value| value.to_string()).unwrap_or_default()
}

/// The sign tells the reader that a very low duty is no fraction.
fn duty(pct: Option<f64>) -> String {
    let sign = pct.and_then(duty_if_a_fraction).map_or("", |_| "%");
    number(pct) + sign
}

/// Elsewhere the channel's number tells the band.
fn band_at_6_ghz(signal: Signal) -> String {
    let band = signal.channel.band().filter(|band| band.is_6_ghz());
    band.map(|band| band.to_string()).unwrap_or_default()
}

fn company(task: &Task) -> String {
    let wifi = task.with.iter().map(|other| {
        let Signal {
            mode,
            bandwidth,
            channel,
            rate,
            ru_tones,
        } = other.signal;
        let range = if channel.is_6_ghz() { AT_6_GHZ } else { "" };
        let unit = Tones::suffix(ru_tones);
        match task.kind {
            Kind::Volume => format!(
                "{}/{mode}/{bandwidth}/{channel}{range}/{rate}{unit}",
                other.antenna
            ),
            _ => other.antenna.clone(),
        }
    });
    wifi.chain(task.radios.iter().cloned())
        .collect::<Vec<_>>()
        .join(" + ")
}
