//! The tune-up limits, with a column for each antenna in each power state.

use std::collections::{BTreeMap, BTreeSet};

use sarpilot_core::device::{AntennaId, StateId};
use sarpilot_core::radio::Channel;
use sarpilot_core::rules::{Configuration, Rule};

use super::joined;
use super::power::mode_and_rate;
use crate::report::document::{Cell, Table, number, text};
use crate::report::subject::Subject;

/// More would not fit on a page.
const COLUMNS_PER_TABLE: usize = 8;

pub fn tables(subject: &Subject) -> Vec<Table> {
    let all = subject
        .plan
        .indexed_limits()
        .map(|(antenna, state, ..)| (antenna, state));
    let all = Vec::from_iter(BTreeSet::from_iter(all));
    let mut tables = Vec::from_iter(
        all.chunks(COLUMNS_PER_TABLE)
            .map(|columns| table(subject, columns)),
    );
    let device = &subject.plan;
    let borrows_bluetooth = |&(antenna, state): &(AntennaId, StateId)| {
        let in_force = device.bluetooth_state(antenna, state);
        in_force != state && device.with_bluetooth_rows.contains(&(antenna, in_force))
    };
    if let Some(last) = tables.last_mut() {
        if all.iter().any(borrows_bluetooth) {
            last.notes.push("In a power state with no Bluetooth limits of its own, those of the default state hold.".to_owned());
        }
        last.notes
            .push("Rates are each mode's lowest unless one is named.".to_owned());
        last.notes.extend(
            subject
                .assessment
                .rules_used
                .contains(&Rule::B1)
                .then(|| subject.state(&[Rule::B1])),
        );
    }
    tables
}

/// Channels with the same limits in every column share a row, and so do modes with the same channels.
fn table(subject: &Subject, columns: &[(AntennaId, StateId)]) -> Table {
    let device = &subject.plan;
    let mut hundredths: BTreeMap<_, Vec<Option<i64>>> = BTreeMap::new();
    for (antenna, state, signal, limit) in device.indexed_limits() {
        let column = columns
            .iter()
            .position(|&column| column == (antenna, state));
        if let Some((column, band)) = column.zip(device.band_of(signal.channel)) {
            let row = hundredths.entry((band, Configuration::from(signal), signal.channel));
            row.or_insert_with(|| vec![None; columns.len()])[column] = Some(limit.hundredths());
        }
    }
    let mut channels: BTreeMap<_, Vec<Channel>> = BTreeMap::new();
    for ((band, config, channel), limits) in hundredths {
        channels
            .entry((band, config, limits))
            .or_default()
            .push(channel);
    }
    let mut modes: BTreeMap<_, Vec<String>> = BTreeMap::new();
    for ((band, config, limits), channels) in channels {
        let key = (band, config.bandwidth, std::cmp::Reverse(limits), channels);
        modes.entry(key).or_default().push(mode_and_rate(config));
    }
    let mut table = Table::new(
        "Limits",
        "Tune-up limits",
        &["Band", "Width|MHz", "Modes", "Channels"],
    );
    for &(antenna, state) in columns {
        table.matrix_column(
            &format!(
                "{}, {}",
                device.antennas[antenna].name, device.states[state]
            ),
            "dBm",
        );
    }
    let mut last = None;
    for ((band, width, limits, channels), modes) in modes {
        let lead = [
            if last.replace(band) == Some(band) {
                Cell::above()
            } else {
                text(band.label())
            },
            number(f64::from(width.0), 0),
            text(joined(modes, ", ").replace(", 802.11", ", ")),
            text(channel_ranges(&channels)),
        ];
        let limits = limits
            .0
            .iter()
            .map(|limit| number(limit.map(|hundredths| hundredths as f64 / 100.0), 2));
        table.row(lead.into_iter().chain(limits).collect());
    }
    table
}

/// A long run of channels in even steps is written by its ends.
fn channel_ranges(channels: &[Channel]) -> String {
    let steps = Vec::from_iter(
        channels
            .windows(2)
            .map(|pair| pair[1].number().abs_diff(pair[0].number())),
    );
    match (channels, &steps[..]) {
        ([first, _, _, .., last], [1, ..]) if steps.iter().all(|&step| step == 1) => {
            format!("{first} to {last}")
        }
        ([first, second, _, _, _, .., last], [step, ..])
            if steps.iter().all(|other| other == step) =>
        {
            format!("{first}, {second}, … {last}")
        }
        _ => joined(channels, ", "),
    }
}
