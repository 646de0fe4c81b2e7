//! What the spectrum analyser saw during the power readings.

use std::collections::BTreeMap;

use sarpilot_core::rules::{Configuration, Measured};
use sarpilot_drivers::Observation;

use super::{counted, mode_as_filed, whole};
use crate::report::document::{Content, Figure, Section, Table, fixed, number, text};
use crate::report::subject::Subject;

type Seen<'a> = (&'a Measured, &'a Observation);

pub fn add_to(section: &mut Section, subject: &Subject) {
    let readings = subject.results(|kind| !kind.is_scan());
    let mut by_configuration: BTreeMap<Configuration, Vec<Seen>> = BTreeMap::new();
    for &reading in &readings {
        if let Some(seen) = (subject.provenance(reading)).and_then(|it| it.observation.as_deref()) {
            let configuration = reading.measurement.task.signal.into();
            by_configuration
                .entry(configuration)
                .or_default()
                .push((reading, seen));
        }
    }
    section.heading("Duty cycles");
    if by_configuration.is_empty() {
        return section.text("The table of power readings gives the duty cycle of each signal. No trace of a spectrum analyser was recorded with them.");
    }
    let columns = [
        "Mode",
        "Readings",
        "Furthest from centre|MHz",
        "Least width|MHz",
        "Lowest duty|%",
        "Period|ms",
        "No.",
    ];
    let observed: usize = by_configuration.values().map(Vec::len).sum();
    let mut table = Table::new("Analyser", "Channels and duty cycles on the spectrum analyser", &columns)
        .note(format!(
            "The analyser confirmed the channel and measured the duty in {observed} of the {}. Widths are taken 15 dB below the peak. The duty is taken over whole periods in zero span. The period, the number and the plot are those of the reading with the lowest duty.",
            counted(readings.len(), "power reading")
        ));
    let mut traces = Vec::new();
    for all in by_configuration.values() {
        let lowest = all
            .iter()
            .min_by(|a, b| a.1.duty_pct.total_cmp(&b.1.duty_pct));
        let Some(&(reading, seen)) = lowest else {
            continue;
        };
        let offsets = all
            .iter()
            .map(|(reading, seen)| (seen.centre_mhz - reading.frequency_mhz).abs());
        let widths = all.iter().map(|(_, seen)| seen.width_mhz);
        table.row(vec![
            text(mode_as_filed(reading.measurement.task.signal)),
            whole(all.len() as i64),
            number(offsets.reduce(f64::max), 1),
            number(widths.reduce(f64::min), 1),
            number(seen.duty_pct, 1),
            number(seen.trace.period_us.map(|us| us / 1e3), 3),
            whole(subject.reference(reading)),
        ]);
        traces.push(trace(subject, reading, seen));
    }
    section.table(table);
    traces.into_iter().for_each(|trace| section.figure(trace));
}

fn trace(subject: &Subject, reading: &Measured, seen: &Observation) -> Figure {
    let task = &reading.measurement.task;
    let levels = seen.trace.levels_dbm.iter().enumerate();
    Figure {
        title: format!("Duty cycle of {}", task.signal.configuration()),
        caption: format!(
            "No. {}. {task}. The duty is {} %. Each point is the lowest level of its interval, so a short gap looks longer than it is.",
            subject.reference(reading),
            fixed(seen.duty_pct, 1)
        ),
        facts: Vec::new(),
        content: Content::Trace(
            levels
                .map(|(index, dbm)| [index as f64 * seen.trace.step_us / 1e3, f64::from(*dbm)])
                .collect(),
        ),
    }
}
