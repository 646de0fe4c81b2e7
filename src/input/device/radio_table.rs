//! Another radio's SAR from a lab's table: at each position, the highest of its bands.

use std::collections::BTreeMap;

use sarpilot_core::device::{Device, ExposureId, Peak, PositionId, RadioSar};
use sarpilot_core::words::excerpt;

use super::fields::{Field, Fields};
use crate::input::Files;
use crate::input::results::{
    Entries, Entry, Mismatch, PlaceHints, Scaling, Words, antenna_key, list_rows, places,
};
use crate::input::text::InputError;

/// Those of a `[[radio]]` that are about its table.
pub const KEYS: [&str; 6] = [
    "sar_table",
    "sheets",
    "encoding",
    "bands",
    "antennas",
    "states",
];

/// Adds the table's values to those that were typed. Of two for one position, the higher stands.
pub fn read(
    radio: &str,
    fields: &Fields<'_>,
    files: &mut dyn Files,
    device: &mut Device,
    sar: &mut Vec<RadioSar>,
) -> Result<(), InputError> {
    let Some(field) = fields.get("sar_table") else {
        return match KEYS.iter().find_map(|key| fields.get(key)) {
            Some(orphan) => Err(orphan.error("there is no sar_table for this to apply to")),
            None => Ok(()),
        };
    };
    let file = field.text()?;
    let bytes = files.read(file).map_err(|error| InputError {
        hint: error.hint,
        ..field.error(format!("sar_table {}: {}", excerpt(file), error.cause))
    })?;
    let sheets = fields.optional("sheets", |list| list.each(|it| Ok(it.text()?.to_owned())))?;
    let encoding = fields.optional("encoding", Field::deserialize)?;
    let table = Entries::read(file, &bytes, encoding, &sheets.unwrap_or_default())?;
    let rows = chosen(&table.entries, fields, field)?;
    let mut notes = Vec::from_iter(table.notes.iter().map(|note| note.message.clone()));
    let found = by_place(&rows, device, &mut notes).map_err(|error| error.in_file(file))?;
    for ((exposure, position), scans) in found {
        let new = highest(exposure, position, &scans);
        let place = (exposure, Some(position));
        match sar
            .iter_mut()
            .find(|it| (it.exposure, it.position) == place)
        {
            Some(typed) if typed.reported_w_kg < new.reported_w_kg => *typed = new,
            Some(_) => {}
            None => sar.push(new),
        }
    }
    let mut bands = Vec::from_iter(rows.iter().map(|entry| entry.band_name()));
    bands.sort_unstable();
    bands.dedup();
    let used = list_rows(&Vec::from_iter(rows.iter().map(|it| it.place.clone())));
    notes.insert(
        0,
        format!(
            "Radio {} takes the highest SAR at each position from {used}, in the bands {}.",
            excerpt(radio),
            bands.join(", ")
        ),
    );
    (device.table_notes).extend(notes.iter().map(|note| format!("{file}: {note}")));
    Ok(())
}

/// Without `bands`, the rows that are not of Wi-Fi or Bluetooth.
fn chosen<'a>(
    entries: &'a [Entry],
    fields: &Fields<'_>,
    table: Field<'_>,
) -> Result<Vec<&'a Entry>, InputError> {
    type Fits = fn(&Entry, &str) -> bool;
    let filters: [(&str, Fits); 3] = [
        ("bands", |entry, name| {
            Words::of(&entry.label).has_phrase(name)
        }),
        ("antennas", |entry, name| {
            (entry.antenna_text()).is_some_and(|it| antenna_key(&it) == antenna_key(name))
        }),
        ("states", |entry, name| {
            (entry.state.as_ref()).is_some_and(|it| Words::of(it) == Words::of(name))
        }),
    ];
    let mut rows = Vec::from_iter(entries.iter().filter(|entry| entry.has_sar()));
    if fields.get("bands").is_none() {
        rows.retain(|entry| !entry.is_wifi_or_bluetooth());
    }
    for (key, fits) in filters {
        let Some(list) = fields.get(key) else {
            continue;
        };
        // A misspelt name must not mean a lower value.
        let names = list.each(|field| {
            let name = field.text()?;
            match rows.iter().any(|entry| fits(entry, name)) {
                true => Ok(name),
                false => Err(field.error(format!(
                    "{key} has {}, which none of this radio's rows in the table has",
                    excerpt(name)
                ))),
            }
        })?;
        rows.retain(|entry| names.iter().any(|name| fits(entry, name)));
    }
    if rows.is_empty() {
        return Err(table
            .error("the sar_table has no scan of another radio than Wi-Fi and Bluetooth")
            .hint("name the rows that are meant under bands, as the table writes them"));
    }
    Ok(rows)
}

/// Each with its reported SAR.
type Scans<'a> = Vec<(&'a Entry, f64)>;

fn by_place<'a>(
    rows: &[&'a Entry],
    device: &Device,
    notes: &mut Vec<String>,
) -> Result<BTreeMap<(ExposureId, PositionId), Scans<'a>>, InputError> {
    let mut found: BTreeMap<_, Scans<'a>> = BTreeMap::new();
    let (mut elsewhere, mut recomputed) = (Vec::new(), Vec::new());
    for &entry in rows {
        let places = match places(entry, device, PlaceHints::default()) {
            Ok(places) => places,
            Err(Mismatch::Absent(cause)) => {
                if entry.is_over_sar_limit() {
                    let cause = format!("this scan is above the SAR limit, and has an {cause}");
                    return Err(entry.error(cause));
                }
                elsewhere.push(entry.place.clone());
                continue;
            }
            Err(other) => return Err(entry.error(other.cause())),
        };
        check_one_reading(entry, &places, device)?;
        for (exposure, position) in places {
            let (printed, reported) = reported(entry, exposure, position, device)?;
            recomputed.extend(
                printed
                    .is_some_and(|it| it < reported)
                    .then(|| entry.place.clone()),
            );
            found
                .entry((exposure, position))
                .or_default()
                .push((entry, reported));
        }
    }
    if !elsewhere.is_empty() {
        notes.push(format!(
            "These rows are at an exposure or a position that the profile does not have, and enter no sum: {}.",
            list_rows(&elsewhere)
        ));
    }
    if !recomputed.is_empty() {
        notes.push(format!(
            "These rows print a lower reported SAR than their own figures give, so the higher one was used: {}.",
            list_rows(&recomputed)
        ));
    }
    Ok(found)
}

/// A row counts in every exposure of its kind, but its kind must be known.
fn check_one_reading(
    entry: &Entry,
    places: &[(ExposureId, PositionId)],
    device: &Device,
) -> Result<(), InputError> {
    let mut exposures = places
        .iter()
        .map(|(exposure, _)| &device.exposures[*exposure]);
    let Some(first) = exposures.next() else {
        return Ok(());
    };
    let named = entry.exposure_kinds();
    match exposures.find(|it| it.kind != first.kind && !named.contains(&it.kind)) {
        Some(other) => Err(entry
            .error(format!(
                "the row could be of the exposure {} or {}",
                excerpt(&first.name),
                excerpt(&other.name)
            ))
            .hint("give the table a column headed Exposure, or a caption that names one")),
        None => Ok(()),
    }
}

/// As it is printed, and as it counts.
fn reported(
    entry: &Entry,
    exposure: ExposureId,
    position: PositionId,
    device: &Device,
) -> Result<(Option<f64>, f64), InputError> {
    let exposure = &device.exposures[exposure];
    if let Some((gap, own)) = entry.gap().zip(exposure.positions[position].separation_mm)
        && gap > own
    {
        return Err(entry.error(format!(
            "the scan was made at {gap} mm, farther than the {own} mm of exposure {}, so its SAR would be too low",
            excerpt(&exposure.name)
        )));
    }
    let values = entry.values(entry.figure_for(exposure.quantity()));
    let (printed, scaling) = (
        values.reported.map(|it| it.value),
        Scaling::of(entry, entry.limit_dbm),
    );
    let own = scaling
        .reported(values)
        .filter(|_| printed.is_some() || scaling.power.is_some());
    match own.map(|own| own.max(printed.unwrap_or(0.0))) {
        Some(reported) if (0.0..=100.0).contains(&reported) => Ok((printed, reported)),
        Some(reported) => Err(entry.error(format!("a reported SAR of {reported} W/kg is not possible"))),
        None => Err(entry.error(format!(
            "the row has no reported {}-g SAR for exposure {}, and no measured one with its power and tune-up limit",
            exposure.quantity().grams(),
            excerpt(&exposure.name)
        ))),
    }
}

fn highest(exposure: ExposureId, position: PositionId, scans: &Scans<'_>) -> RadioSar {
    let top = scans.iter().max_by(|a, b| a.1.total_cmp(&b.1));
    // Another band may peak nearer to a Wi-Fi antenna, so one band's peak cannot stand for it.
    let is_one_band = |entry: &Entry| {
        let sender = |it: &Entry| (it.band_name().to_owned(), it.antenna_text());
        scans
            .iter()
            .all(|(other, _)| sender(other) == sender(entry))
    };
    let peak = top.filter(|it| is_one_band(it.0)).and_then(|(entry, _)| {
        let [x, y, z] = entry.peak_mm;
        Some(Peak { x: x?, y: y?, z })
    });
    RadioSar {
        exposure,
        position: Some(position),
        reported_w_kg: top.map_or(0.0, |it| it.1),
        peak,
        accepted: None,
    }
}
