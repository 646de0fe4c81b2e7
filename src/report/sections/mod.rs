//! The report's sections, in the order of a SAR filing.

mod amendments;
mod analyser;
mod checks;
mod classes;
mod conditions;
mod cover;
mod device;
mod equipment;
mod exclusions;
mod imported;
mod left_to_do;
mod limits;
mod photographs;
mod plots;
mod positions;
mod power;
mod power_density;
mod power_matrix;
mod record;
mod reductions;
mod repeats;
mod results;
mod rules;
mod simultaneous;
mod summary;
mod uncertainty;

use sarpilot_core::measurement::Task;
use sarpilot_core::radio::{Band, Channel, Mode, Signal, Tones};
use sarpilot_core::rules::Measured;

use super::document::{Cell, Document, Tone, fixed, number, text};
use super::subject::Subject;
use crate::journal::Provenance;

const NOT_GIVEN: &str = "not given";

pub fn document(subject: &Subject) -> Document {
    let (plots, plot_numbers) = plots::section(subject);
    Document {
        device: subject.plan.name.clone(),
        verdict: subject.assessment.verdict,
        finding: cover::finding(subject),
        marks: cover::marks(subject),
        running_head: cover::running_head(subject),
        imprint: cover::imprint(subject),
        cover: cover::facts(subject),
        signatures: cover::signatures(subject),
        values: cover::values(subject),
        left_to_do: left_to_do::list(subject, &plot_numbers),
        warnings: (subject.warnings.iter().cloned())
            .chain(equipment::unlisted(subject))
            .collect(),
        sections: vec![
            summary::section(subject),
            device::section(subject),
            power::section(subject),
            positions::section(subject),
            results::section(subject, &plot_numbers),
            reductions::section(subject),
            repeats::section(subject),
            simultaneous::section(subject),
            checks::section(subject),
            equipment::section(subject),
            uncertainty::section(subject),
            amendments::section(subject),
            plots,
            plots::system_checks(subject),
            photographs::section(subject),
            rules::section(subject),
            record::section(subject),
        ],
    }
}

fn joined<T: ToString>(items: impl IntoIterator<Item = T>, separator: &str) -> String {
    let items: Vec<String> = items.into_iter().map(|item| item.to_string()).collect();
    items.join(separator)
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn dash() -> Cell {
    text("–").tone(Tone::Muted)
}

/// The separation between the device and the phantom, which is never the antenna's distance.
fn gap(separation_mm: Option<f64>) -> Cell {
    separation_mm.map_or(text(NOT_GIVEN).tone(Tone::Warning), millimetres)
}

/// As labs write it: "802.11b 1Mbps", "802.11ax-HE40 MCS0 RU106" or "LE 2M".
fn mode_as_filed(signal: Signal) -> String {
    let format = match signal.mode {
        Mode::N => "HT",
        Mode::Ac => "VHT",
        Mode::Ax => "HE",
        Mode::Be => "EHT",
        _ => "",
    };
    let width = if format.is_empty() {
        String::new()
    } else {
        format!("-{format}{}", signal.bandwidth)
    };
    let rate = signal.rate.to_string().replace(' ', "");
    format!(
        "{}{width} {rate}{}",
        signal.mode,
        Tones::suffix(signal.ru_tones)
    )
    .trim_end()
    .to_owned()
}

fn whole(count: i64) -> Cell {
    number(count as f64, 0)
}

fn channel(channel: Channel) -> Cell {
    whole(channel.number().into())
}

/// With a decimal only where the value has one.
fn millimetres(mm: impl Into<Option<f64>>) -> Cell {
    let mm = mm.into();
    number(mm, u8::from(mm.is_some_and(|mm| mm.fract() != 0.0)))
}

fn place_mm([x, y]: [f64; 2]) -> String {
    format!("{}, {}", fixed(x, 1), fixed(y, 1))
}

fn sar_against(w_kg: impl Into<Option<f64>>, limit_w_kg: f64) -> Cell {
    let w_kg = w_kg.into();
    number(w_kg, 3).tone_if(w_kg.is_some_and(|sar| sar > limit_w_kg), Tone::Bad)
}

/// Every antenna and other radio that is on.
fn transmitters(task: &Task) -> String {
    let antennas = task.transmitters().map(|(antenna, _)| antenna);
    joined(
        antennas.chain(task.radios.iter().map(String::as_str)),
        " + ",
    )
}

fn has_one_signal(task: &Task) -> bool {
    task.with.iter().all(|other| other.signal == task.signal)
}

/// `own` is that of the task's first transmitter, which may not speak for the others.
fn bands(task: &Task, own: Band) -> String {
    if has_one_signal(task) {
        return own.label().to_owned();
    }
    let bands = task
        .transmitters()
        .filter_map(|(_, signal)| signal.channel.band());
    joined(bands.map(Band::label), " + ")
}

/// Empty where the transmitters' signals differ.
fn if_shared(task: &Task, cell: Cell) -> Cell {
    has_one_signal(task).then_some(cell).into()
}

/// With each transmitter's own signal, where they differ.
fn modes(task: &Task) -> String {
    if has_one_signal(task) {
        return task.signal.configuration().to_string();
    }
    joined(task.transmitters().map(|(_, signal)| signal), " + ")
}

const BY_HAND_NOTE: &str = "h: entered by hand. “Notices and amendments” says by whom and why.";

fn reference(subject: &Subject, result: &Measured) -> Cell {
    let by_hand = subject.is_entered_by_hand(result);
    whole(subject.reference(result)).mark(if by_hand { "h" } else { "" })
}

fn reference_note(subject: &Subject, results: &[&Measured]) -> String {
    let by_hand = results.iter().any(|m| subject.is_entered_by_hand(m));
    match subject.run() {
        Some(_) if by_hand => format!("No. is the entry in the journal. {BY_HAND_NOTE}"),
        Some(_) => "No. is the entry in the journal.".to_owned(),
        None => "No. counts the results in the file, from 1.".to_owned(),
    }
}

/// The power that was asked of the device.
fn setting(provenance: Option<&Provenance>) -> Cell {
    let Some(settings) = provenance.map(|provenance| &provenance.settings_dbm) else {
        return Cell::default();
    };
    if settings.len() <= 1 {
        return number(settings.values().next().copied(), 2);
    }
    let each = settings.iter();
    text(joined(
        each.map(|(antenna, dbm)| format!("{antenna} {}", fixed(*dbm, 2))),
        ", ",
    ))
}
