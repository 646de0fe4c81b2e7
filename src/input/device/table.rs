//! The power rows of a tune-up table that the profile names.

use sarpilot_core::device::{AntennaId, DEFAULT_STATE, Device, Names};
use sarpilot_core::radio::{Bandwidth, Channel, Dbm, Signal, UnknownWord};
use sarpilot_core::words::excerpt;

use super::fields::{Field, Fields};
use super::mimo_limits::MimoLimit;
use super::power::{Claim, Origin, Rows, add_80_plus_80, add_state};
use crate::input::text::InputError;
use crate::input::{Files, tuneup};

/// Also gives the table's limits for MIMO, which only a combination can take up.
pub(super) fn read(
    top: &Fields<'_>,
    files: &mut dyn Files,
    rows: &mut Rows<'_>,
    device: &mut Device,
) -> Result<Vec<MimoLimit>, InputError> {
    let Some(field) = top.get("power_table") else {
        return match top
            .get("power_table_options")
            .or(top.get("power_table_antennas"))
        {
            Some(orphan) => Err(orphan.error("there is no power_table for this to apply to")),
            None => Ok(Vec::new()),
        };
    };
    let file = field.text()?;
    let options: tuneup::Options = top
        .optional("power_table_options", Field::deserialize)?
        .unwrap_or_default();
    let bytes = files.read(file).map_err(|error| InputError {
        hint: error.hint,
        ..field.error(format!("power_table {}: {}", excerpt(file), error.cause))
    })?;
    let table = tuneup::read(file, &bytes, &options).map_err(|mut error| {
        if let Some(hint) = error.hint.as_mut().filter(|hint| hint.contains("--")) {
            hint.push_str(
                "\n  in a profile, each flag is a key under [power_table_options], with _ for -",
            );
        }
        error
    })?;
    let headings = headings(top, device)?;
    let refuse = |source: &tuneup::Place, cause: String| {
        InputError::new(file, format!("cell {source}: {cause}")).line(source.line)
    };
    let all: Vec<AntennaId> = device.antennas.indices().collect();
    let antennas = |name: &Option<String>, source: &tuneup::Place| {
        let Some(name) = name else {
            return Ok(all.clone());
        };
        let found = headings.require(name).map_err(|unknown| {
            refuse(source, unknown.cause).hint(format!(
                "{}; power_table_antennas = {{ ANTENNA = {} }} in the profile says which one the table means",
                unknown.hint,
                excerpt(name)
            ))
        });
        found.map(|antenna| vec![antenna])
    };

    let signal_of = |row: &tuneup::Row| -> Result<Signal, InputError> {
        let mut signal = Signal::new(
            row.mode,
            Bandwidth(row.bandwidth_mhz),
            Channel::new(row.channel),
        );
        if let Some(rate) = &row.rate {
            signal.rate = rate
                .parse()
                .map_err(|error: UnknownWord| refuse(&row.source, error.to_string()))?;
        }
        Ok(signal)
    };
    for row in &table.rows {
        let name = row.state.as_deref().unwrap_or(DEFAULT_STATE);
        let state = device
            .state_names
            .find(name)
            .unwrap_or_else(|| add_state(device, name));
        let signal = signal_of(row)?;
        for antenna in antennas(&row.antenna, &row.source)? {
            let origin = Origin::Table {
                file: file.to_owned(),
                line: row.source.line,
            };
            rows.add(
                Claim {
                    antenna,
                    state,
                    signal,
                    named: row.named,
                    limit: Dbm(row.max_dbm),
                    origin,
                },
                device,
            )?;
        }
    }
    for row in &table.out_of_scope {
        (rows.with_newer_bands).extend(antennas(&row.antenna, &row.source)?);
        let cause = format!("its row for {} was not read", row.band.label());
        rows.unusable.push(refuse(&row.source, cause).to_string());
    }
    // These rows add no antenna and no state: an unknown name is taken to stand for all.
    let known = |row_antenna: &Option<String>, source: &tuneup::Place| {
        antennas(row_antenna, source).unwrap_or_else(|_| all.clone())
    };
    let states = |device: &Device, name: &Option<String>| {
        let found = (device.state_names).find(name.as_deref().unwrap_or(DEFAULT_STATE));
        found.map_or_else(
            || device.state_names.list().indices().collect(),
            |state| vec![state],
        )
    };
    for row in &table.rows_80_plus_80 {
        for state in states(device, &row.state) {
            let targets = known(&row.antenna, &row.source)
                .into_iter()
                .map(|antenna| (antenna, state));
            add_80_plus_80(device, targets, &row.bands, Dbm(row.max_dbm));
        }
    }
    let mut mimo_limits = Vec::new();
    for tuneup::MimoRow { row, total } in &table.mimo_rows {
        for state in states(device, &row.state) {
            mimo_limits.push(MimoLimit {
                antennas: known(&row.antenna, &row.source),
                total: *total,
                state,
                signal: signal_of(row)?,
                limit: Dbm(row.max_dbm),
                file: file.to_owned(),
                source: row.source.clone(),
            });
        }
    }
    device.table_notes = table
        .notes
        .iter()
        .map(|note| format!("{file}: {note}"))
        .collect();
    Ok(mimo_limits)
}

/// What the table calls each antenna.
fn headings(top: &Fields<'_>, device: &Device) -> Result<Names<AntennaId>, InputError> {
    let Some(field) = top.get("power_table_antennas") else {
        return Ok(device.antenna_names.clone());
    };
    let mut headings = Names::new("antenna");
    for (antenna, given) in device
        .antennas
        .iter()
        .zip(field.per_antenna(&device.antenna_names, Field::name)?)
    {
        let name = given.unwrap_or(&antenna.name);
        if !headings.add(name).1 {
            return Err(field.error(format!(
                "two antennas are called {} in the table",
                excerpt(name)
            )));
        }
    }
    Ok(headings)
}
