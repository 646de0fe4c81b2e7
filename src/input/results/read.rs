//! Reads results for the rules: a row counts, is refused, or is named in a notice.

use std::path::Path;

use sarpilot_core::device::Device;
use sarpilot_core::measurement::{FileNote, Measurement, ResultsFile};
use sarpilot_core::radio::Rate;
use sarpilot_core::words::{excerpt, name_key};

use super::column::{Column, Figure};
use super::entry::Entry;
use super::file::{Entries, FilledColumn, ROWS_PASSED_OVER, list_rows, rows_note};
use super::matching::{Match, Matches};
use super::scaling::Scaling;
use super::words::Words;
use crate::input::sheets::Place;
use crate::input::text::{self, Encoding, InputError};

#[derive(Debug, Clone, Default)]
pub struct Results {
    pub file: ResultsFile,
    /// Whether any row says that it comes from a dry run.
    pub is_simulated: bool,
    /// Whether writing its measurements out again would give all that the file holds.
    pub is_all_read: bool,
}

pub fn load(
    path: &Path,
    encoding: Option<Encoding>,
    device: &Device,
) -> Result<Results, InputError> {
    let name = path.display().to_string();
    read(&name, &text::read_bytes(path)?, encoding, device)
}

/// The measurements that [`read`] finds in text.
pub fn read_csv(file: &str, text: &str, device: &Device) -> Result<Vec<Measurement>, InputError> {
    Ok(read(file, text.as_bytes(), None, device)?.file.measurements)
}

/// Reads delimited text or a workbook. `file` is for messages.
pub fn read(
    file: &str,
    bytes: &[u8],
    encoding: Option<Encoding>,
    device: &Device,
) -> Result<Results, InputError> {
    let entries = Entries::read(file, bytes, encoding, &[])?;
    results(&entries, device).map_err(|error| error.in_file(file))
}

fn results(file: &Entries, device: &Device) -> Result<Results, InputError> {
    file.columns
        .iter()
        .try_for_each(|it| check_column(it, device))?;
    let matches = Matches::of(&file.entries, device);
    let tested = (file.entries.iter()).filter(|it| it.radio.signal().is_some() && !it.is_empty());
    let contradictions = tested.filter_map(|entry| Some((entry, contradiction(entry)?)));
    let mismatches = (matches.mismatches.iter()).map(|(entry, it)| (*entry, it.cause().to_owned()));
    let too_far = matches.results.iter().filter_map(|it| {
        let (printed, own) = it.other_gap(device).filter(|(printed, own)| printed > own)?;
        let cause = format!(
            "the scan was made at {printed} mm, farther than the {own} mm that the profile gives ({}), so its SAR would be too low",
            it.result.task
        );
        Some((it.entry, cause))
    });
    let refusals = contradictions.chain(mismatches).chain(too_far);
    if let Some((entry, cause)) = refusals.min_by_key(|(entry, _)| (entry.table, entry.place.row)) {
        return Err(entry.error(cause));
    }
    let is_unread = |column: Option<Column>| {
        use Column::*;
        matches!(
            column,
            None | Some(Reported(_) | PowerFactor | UncertaintyFactor | Remark)
        )
    };
    let passed_over = file.unread_columns(is_unread);
    let notes = [file.notes.clone(), notes(&matches, device)].concat();
    Ok(Results {
        is_simulated: file.entries.iter().any(|entry| entry.is_simulated),
        is_all_read: file.is_ours && passed_over.is_empty(),
        file: ResultsFile {
            measurements: matches.results.into_iter().map(|it| it.result).collect(),
            passed_over,
            notes,
        },
    })
}

/// How a row contradicts itself, or can be read in two ways.
fn contradiction(entry: &Entry) -> Option<String> {
    let duty = entry.duty_as_fraction.zip(entry.duty_pct).map(|(typed, meant)| {
        format!(
            "the duty cycle of {typed} is read as a percentage: did you mean {} %? If it really is that low, write it with a % sign",
            meant.value
        )
    });
    let drift = entry.drift_without_unit.map(|drift| {
        format!(
            "the drift of {drift} could be in dB or in %; head its column drift_db or drift_pct"
        )
    });
    let radio = entry.radio.frequency_fault();
    radio
        .or(entry.radio.band_fault(!entry.is_ours))
        .or(duty)
        .or(drift)
}

/// Columns that decide a verdict, each with the words that give it away in another heading.
const DECISIVE: [(Column, &str); 9] = [
    (Column::Variant, "variant"),
    (Column::ResourceUnit, "ru|tones"),
    (Column::State, "state"),
    (Column::Rate, "rate|mcs"),
    (Column::Band, "band"),
    (Column::With, ""),
    (Column::Power, ""),
    (Column::Duty, "duty"),
    (Column::DriftDb, "drift"),
];

/// Refuses an unknown column that looks like one which the verdict depends on.
fn check_column(unknown: &FilledColumn, device: &Device) -> Result<(), InputError> {
    if unknown.column.is_some() {
        return Ok(());
    }
    let (words, key) = (Words::of(&unknown.title), name_key(&unknown.title));
    let mut cells = unknown.cells.iter();
    let holds_states =
        device.states.len() > 1 && cells.clone().all(|it| device.state_id(it).is_ok());
    let holds_rates =
        cells.all(|it| it.contains(char::is_alphabetic) && it.parse::<Rate>().is_ok());
    let is_absent = |column: Column| {
        let has = |column| unknown.beside.contains(&column);
        !(has(column) || (column == Column::DriftDb && has(Column::DriftPct)))
    };
    let meant = DECISIVE.iter().find_map(|&(column, signs)| {
        let name = column.our_name()?;
        let is_alike = words.has(signs)
            || strsim::damerau_levenshtein(&key, &name_key(name)) <= 1
            || (column == Column::State && holds_states)
            || (column == Column::Rate && holds_rates);
        (is_absent(column) && is_alike).then(|| name.replace("drift_db", "drift_db or drift_pct"))
    });
    meant.map_or(Ok(()), |meant| {
        let cause = format!(
            "the column {} is not known, and may be meant as {meant}",
            unknown.name
        );
        Err(super::refuse(&unknown.header, cause).hint(format!(
            "if it is, head it {meant}; if it is not, remove it or head it \"remark\""
        )))
    })
}

fn notes(matches: &Matches<'_>, device: &Device) -> Vec<FileNote> {
    let rows = |entries: &[&Entry]| Vec::from_iter(entries.iter().map(|it| it.place.clone()));
    let rows_where = |applies: &dyn Fn(&Match<'_>) -> bool| -> Vec<Place> {
        let found = matches.results.iter().filter(|it| applies(it));
        found.map(|it| it.entry.place.clone()).collect()
    };
    let beside_verdict = |note: FileNote| FileNote {
        beside_verdict: true,
        ..note
    };
    let mut too_high = matches.of_other_radios.clone();
    too_high.retain(|entry| entry.is_over_sar_limit());
    let misreported = rows_where(&|Match { entry, .. }| {
        Figure::SARS.into_iter().any(|figure| {
            let values = entry.values(figure);
            values
                .measured
                .zip(values.reported)
                .is_some_and(|(measured, reported)| {
                    !Scaling::of(entry, entry.limit_dbm).explains(measured, reported)
                })
        })
    });
    let other_limit = matches
        .results
        .iter()
        .find_map(|it| Some((it, it.other_limit(device)?)));
    let other_limit = other_limit.map(|(first, (printed, own))| {
        let message = format!(
            "In these rows the tune-up limit is not the profile's, which was used: {}. The first gives {printed:.2} where the profile has {own:.2} ({}).",
            list_rows(&rows_where(&|it| it.other_limit(device).is_some())),
            first.result.task
        );
        beside_verdict(FileNote::new("limit-differs", message))
    });
    let plain_samples = matches.plain_samples.iter().map(|sample| {
        let (text, heading) = (excerpt(&sample.text), excerpt(&sample.heading));
        let message = format!("Rows with {text} under {heading} were read as the device itself, since the profile has no such variant.");
        FileNote::new("sample-taken-for-device", message)
    });
    let notes = [
        other_limit,
        rows_note(
            "other-radio-above-limit",
            "are of other radios, and give more than the SAR limit",
            &rows(&too_high),
        )
        .map(beside_verdict),
        rows_note(
            ROWS_PASSED_OVER,
            "are of other radios than Wi-Fi and Bluetooth, and count only if a [[radio]] of the profile names this file as its sar_table",
            &rows(&matches.of_other_radios),
        ),
        rows_note(
            ROWS_PASSED_OVER,
            "hold no scan, and no power reading with its duty cycle that fits the profile",
            &rows(&matches.without_result),
        ),
        rows_note(
            "power-passed-over",
            "have several chains on, so their power could be one chain's or the total, and was not used",
            &rows(&matches.with_unused_power),
        ),
        rows_note(
            "gap-differs",
            "were scanned nearer to the phantom than the profile's separation distance",
            &rows_where(&|it| it.other_gap(device).is_some()),
        ),
        rows_note(
            "reported-differs",
            "print a reported SAR that their own figures do not give, so it was worked out afresh; the command audit shows each difference",
            &misreported,
        ),
    ];
    notes.into_iter().flatten().chain(plain_samples).collect()
}
