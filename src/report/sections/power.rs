//! Measured powers and the order of channels.

use sarpilot_core::radio::Tones;
use sarpilot_core::rules::{Configuration, Measured, Rule};

use super::{channel, joined, mode_as_filed, power_matrix, reference, reference_note, setting};
use crate::report::document::{Section, Table, Tone, fixed, number, text};
use crate::report::subject::Subject;

/// With more modes and widths, the matrices are nearly all gaps, and only the workbook has them.
const MOST_MATRIX_COLUMNS: usize = 9;

pub fn section(subject: &Subject) -> Section {
    let mut section = Section::new("power", "Tune-up limits and measured power");
    section.text("A tune-up limit is the highest power specified for production units, tune-up tolerance included. Measured power is the average over the burst at the antenna's port.");
    super::limits::tables(subject)
        .into_iter()
        .for_each(|table| section.table(table));
    let readings = subject.results(|kind| !kind.is_scan());
    if readings.is_empty() {
        section.text("No power has been measured.");
        return section;
    }
    section.heading("Measured power");
    section.text(subject.state(&[Rule::P1, Rule::P4]));
    let mut matrices = Vec::from_iter(power_matrix::tables(subject));
    if matrices
        .iter()
        .all(|matrix| matrix.page_columns().len() <= MOST_MATRIX_COLUMNS)
    {
        matrices.drain(..).for_each(|matrix| section.table(matrix));
    }
    section.table(measured(subject, readings));
    section.heading("Test configurations and channels");
    section.text(subject.state(&[Rule::C1, Rule::C2]));
    section.table(rankings(subject));
    super::analyser::add_to(&mut section, subject);
    matrices
        .into_iter()
        .for_each(|matrix| section.table(matrix.workbook_only()));
    section
}

pub fn mode_and_rate(config: Configuration) -> String {
    let unit = Tones::suffix(config.ru_tones);
    if config.rate == config.mode.lowest_rate() {
        format!("{}{unit}", config.mode)
    } else {
        format!("{} {}{unit}", config.mode, config.rate)
    }
}

fn rankings(subject: &Subject) -> Table {
    let columns = [
        "Antenna",
        "Power state",
        "Band",
        "Configuration",
        "First mode",
        "First ch.",
        "Order of channels, with their power in dBm",
    ];
    let title = "Test configurations and the order of their channels";
    let mut table = Table::new("Channel order", title, &columns)
        .grouped(2)
        .detail("Why");
    for ranking in &subject.assessment.rankings {
        let first = ranking.candidates.iter().find(|c| c.rank == Some(1));
        let ranked = ranking.candidates.iter().filter(|c| c.rank.is_some());
        let order = ranked.map(|c| format!("{} ({})", c.signal.channel, fixed(c.power_dbm, 2)));
        table.row(vec![
            text(&ranking.antenna),
            text(&ranking.state),
            text(ranking.band.label()),
            text(match first {
                Some(first) if first.signal.mode.is_dsss() => "DSSS",
                _ if ranking.initial => "initial",
                _ => "subsequent",
            }),
            first.map(|first| text(first.signal.configuration())).into(),
            first
                .map(|first| channel(first.signal.channel).tone(Tone::Strong))
                .into(),
            text(joined(order, ", ")),
            text(subject.cited(&ranking.reason)),
        ]);
    }
    table
}

fn measured(subject: &Subject, mut readings: Vec<&Measured>) -> Table {
    let columns = [
        "Antenna",
        "Power State",
        "Variant",
        "Band",
        "Mode",
        "With",
        "Ch.",
        "Freq.|MHz",
        "Tune-Up Limit|dBm",
        "Setting|dBm",
        "Path loss|dB",
        "Average Power|dBm",
        "Duty Cycle %",
        "No.",
        "Remark",
    ];
    let mut table = Table::new("Measured power", "Power readings", &columns)
        .grouped(3)
        .detail("Chipset setting")
        .detail("Time")
        .note(reference_note(subject, &readings));
    if subject.run().is_some() {
        table = table.note(
            "Setting is the power asked of the test mode. Measured power includes the path loss.",
        );
    }
    readings.sort_by_key(|reading| {
        let task = &reading.measurement.task;
        let antenna = subject.plan.antenna_id(&task.antenna).ok();
        let state = subject.plan.state_id(&task.state).ok();
        (
            antenna,
            state,
            &task.variant,
            reading.band,
            task.with.len(),
            task.signal,
        )
    });
    for reading in readings {
        let (measurement, provenance) = (&reading.measurement, subject.provenance(reading));
        let task = &measurement.task;
        let accepted = measurement.acceptance();
        let accepted = accepted.map(|(by, why)| format!("Accepted by {by}: {why}"));
        let remark = joined(reading.out_of_range.iter().chain(&accepted), ". ");
        table.row(vec![
            text(&task.antenna),
            text(&task.state),
            task.variant.as_ref().map(text).into(),
            text(reading.band.label()),
            text(mode_as_filed(task.signal)),
            text(joined(task.with.iter().map(|other| &other.antenna), " + ")),
            channel(task.signal.channel),
            number(reading.frequency_mhz, 0),
            number(reading.limit_dbm, 2),
            setting(provenance),
            number(provenance.and_then(|provenance| provenance.path_loss_db), 2),
            number(measurement.power_dbm, 2)
                .tone(Tone::Strong)
                .tone_if(reading.out_of_range.is_some(), Tone::Warning),
            number(measurement.duty_pct, 2),
            reference(subject, reading),
            text(remark),
            provenance
                .map(|provenance| text(&provenance.chipset_setting))
                .into(),
            subject
                .entry(reading)
                .map(|entry| text(subject.time(entry.at)))
                .into(),
        ]);
    }
    table
}
