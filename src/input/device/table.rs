//! The power rows of a tune-up table that the profile names.

use sarpilot_core::device::{AntennaId, DEFAULT_STATE, Device, Format, Names};
use sarpilot_core::radio::Dbm;
use sarpilot_core::rules::RuleSet;
use sarpilot_core::words::excerpt;

use super::fields::{Field, Fields};
use super::mimo_limits::MimoLimit;
use super::power::{Origin, RowLimit, Rows, add_80_plus_80, add_state};
use crate::input::text::InputError;
use crate::input::tuneup::{Leniency, Wording};
use crate::input::{Files, tuneup};

/// A device, its rule set, and a refusal that only a stored run is spared.
pub(super) type Parsed = (Device, RuleSet, Option<InputError>);

/// Calls `parse` again if it fails, reading the table as an earlier release did. What that release
/// may have read rightly still opens, and so does any stored run, but neither can pass.
pub(super) fn or_as_earlier_release(
    is_stored: bool,
    mut parse: impl FnMut(Leniency) -> Result<Parsed, InputError>,
) -> Result<Parsed, InputError> {
    let refusal = match parse(Leniency::default()) {
        Err(refusal) => refusal,
        parsed => return parsed,
    };
    let brief = InputError {
        hint: None,
        ..refusal.clone()
    };
    let mut with = |leniency: Leniency| {
        let may_open = |parsed: &Parsed| is_stored || parsed.0.format == Format::One;
        parse(leniency).ok().filter(may_open)
    };
    let (today, past_doubts, unchecked) = (
        Leniency::default(),
        Leniency {
            skips_newer_doubts: true,
            ..Leniency::default()
        },
        Leniency {
            skips_newer_checks: true,
            ..Leniency::default()
        },
    );
    let in_older_bands = |leniency| Leniency {
        skips_newer_bands: true,
        ..leniency
    };
    let left_out = "the tune-up table's rows for Bluetooth, 5.9 GHz and 6 GHz are left out";
    let unsettled =
        "the tune-up table is read past a doubt, which the command tuneup helps to settle";
    for (leniency, point) in [
        (
            in_older_bands(today),
            format!("{left_out}, because of this"),
        ),
        (past_doubts, unsettled.to_owned()),
        (
            in_older_bands(past_doubts),
            format!("{left_out}, and {unsettled}"),
        ),
    ] {
        if let Some((mut device, rule_set, newer)) = with(leniency) {
            device.unusable.push(format!("{point}: {brief}"));
            return Ok((device, rule_set, newer));
        }
    }
    let misread = is_stored.then(|| with(unchecked).or_else(|| with(in_older_bands(unchecked))));
    match misread.flatten() {
        Some((device, rule_set, _)) => Ok((device, rule_set, Some(brief))),
        None => Err(refusal),
    }
}

/// Also gives the table's limits for MIMO, which only a combination can take up.
pub(super) fn read(
    top: &Fields<'_>,
    files: &mut dyn Files,
    rows: &mut Rows<'_>,
    device: &mut Device,
    leniency: Leniency,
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
    let wording = if leniency == Leniency::default() {
        Wording::ProfileKeys
    } else {
        Wording::None
    };
    let table = tuneup::read_advising(
        file,
        &bytes,
        &tuneup::Options {
            leniency,
            ..options
        },
        wording,
    )?;
    if table.rows.is_empty() && !leniency.skips_newer_checks {
        return Err(InputError::new(file, "no limit has been filled in"));
    }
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

    for row in &table.rows {
        let name = row.state.as_deref().unwrap_or(DEFAULT_STATE);
        let state = device
            .state_names
            .find(name)
            .unwrap_or_else(|| add_state(device, name));
        for antenna in antennas(&row.antenna, &row.source)? {
            let origin = Origin::Table {
                file: file.to_owned(),
                line: row.source.line,
            };
            rows.add(
                RowLimit {
                    antenna,
                    state,
                    signal: row.signal,
                    named: row.named,
                    limit: Dbm(row.max_dbm),
                    origin,
                },
                device,
            )?;
        }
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
                signal: row.signal,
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
