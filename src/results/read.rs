//! Reads a results file, ours or another system's.

use std::collections::HashMap;
use std::str::FromStr;

use super::{Kind, Measurement, SIMULATED_COLUMN, Task, Transmitter};
use crate::profile::device::Device;
use crate::text::{Columns, Delimited, InputError, Row, name_key};
use crate::wifi::{Band, Signal, UnknownWord};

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
        "sar_1g_w_kg",
        "sar_10g_w_kg",
        "accepted_by",
        "accepted_reason",
    ],
};

/// Whether any row says that it comes from a dry run.
pub fn is_simulated(text: &str) -> bool {
    let columns = Columns {
        optional: &[SIMULATED_COLUMN],
        ..COLUMNS
    };
    let table = Delimited::parse("", text.trim_start_matches('\u{feff}'), columns);
    let says_so = |cell: &str| !["no", "false", "0"].contains(&name_key(cell).as_str());
    table.is_ok_and(|table| {
        table
            .rows()
            .any(|row| row.text(SIMULATED_COLUMN).is_some_and(says_so))
    })
}

/// The measurements in file order, each checked against the device. `file` is for messages.
pub fn read_csv(file: &str, text: &str, device: &Device) -> Result<Vec<Measurement>, InputError> {
    let table = Delimited::parse(file, text.trim_start_matches('\u{feff}'), COLUMNS)?;
    let mut results = Vec::new();
    let mut first_lines: HashMap<Task, usize> = HashMap::new();
    for row in table.rows() {
        let result = measurement(row, device)?;
        // 6 GHz repeats the other bands' channel numbers, so only a band column can tell it from them.
        let at_6_ghz = row
            .text("band")
            .is_some_and(|band| band.parse() == Ok(Band::Ghz6));
        if at_6_ghz || result.task.signal.channel.band() == Some(Band::Unii4) {
            if device.unevaluated.is_empty() {
                return Err(
                    row.error("a result at 5.9 or 6 GHz, where the profile has no power row")
                );
            }
            // The profile's rows there are listed as not evaluated, and keep the verdict from pass.
            continue;
        }
        let result = result.checked(device).map_err(|cause| row.error(cause))?;
        if matches!(result.task.kind, Kind::Sar | Kind::Combined | Kind::Volume)
            && let Some(first) = first_lines.insert(result.task.clone(), row.line())
        {
            return Err(row
                .error(format!(
                    "a second {} row for the scan of line {first}",
                    result.task.kind
                ))
                .hint("keep one of them; a scan made again after remounting has the kind repeat"));
        }
        results.push(result);
    }
    Ok(results)
}

fn measurement(row: Row<'_>, device: &Device) -> Result<Measurement, InputError> {
    let typed = row.required_text("kind")?;
    let kind = Kind::ALL
        .into_iter()
        .find(|kind| name_key(kind.name()) == name_key(typed))
        .ok_or_else(|| {
            let names = Kind::ALL.map(Kind::name);
            row.cell_error("kind", format!("is not one of {}", names.join(", ")))
                .suggest(typed, names)
        })?;
    let mut signal = Signal::new(
        word(row, "mode")?,
        word(row, "bandwidth_mhz")?,
        word(row, "channel")?,
    );
    if row.text("rate").is_some() {
        signal.rate = word(row, "rate")?;
    }
    let owned = |column: &str| row.text(column).map(str::to_owned);
    let mut task = Task {
        kind,
        exposure: owned("exposure"),
        position: owned("position"),
        ..Task::power(
            row.required_text("antenna")?,
            row.text("state").unwrap_or_default(),
            signal,
        )
    };
    for name in row
        .text("with")
        .into_iter()
        .flat_map(|cell| cell.split(" + "))
    {
        add_company(&mut task, name.trim(), device)
            .map_err(|error| row.error(format!("column with: {error}")))?;
    }
    Ok(Measurement {
        task,
        power_dbm: row.number("power_dbm")?,
        duty_pct: row.number("duty_pct")?,
        sar_w_kg: row.number("sar_w_kg")?,
        peak_x_mm: row.number("peak_x_mm")?,
        peak_y_mm: row.number("peak_y_mm")?,
        sar_1g_w_kg: row.number("sar_1g_w_kg")?,
        sar_10g_w_kg: row.number("sar_10g_w_kg")?,
        accepted_by: owned("accepted_by"),
        accepted_reason: owned("accepted_reason"),
    })
}

fn word<T: FromStr<Err = UnknownWord>>(row: Row<'_>, column: &str) -> Result<T, InputError> {
    row.required_text(column)?
        .parse()
        .map_err(|error| row.error(format!("column {column}: {error}")))
}

/// A radio, an antenna that sends the row's own signal, or `antenna/mode/bandwidth/channel/rate`.
fn add_company(task: &mut Task, text: &str, device: &Device) -> Result<(), UnknownWord> {
    let parts: Vec<&str> = text.rsplitn(5, '/').collect();
    let (antenna, signal) = match parts[..] {
        _ if task.kind == Kind::Volume && device.radio_index(text).is_ok() => {
            task.radios.push(text.to_owned());
            return Ok(());
        }
        [rate, channel, bandwidth, mode, antenna] if device.antenna(text).is_none() => {
            let signal = Signal {
                mode: mode.parse()?,
                bandwidth: bandwidth.parse()?,
                channel: channel.parse()?,
                rate: rate.parse()?,
            };
            (antenna, signal)
        }
        _ => (text, task.signal),
    };
    task.with.push(Transmitter {
        antenna: antenna.trim().to_owned(),
        signal,
    });
    Ok(())
}
