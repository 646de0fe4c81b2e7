//! Measured power as the matrix of Table C.3 in the draft of KDB 248227, with the chosen channels.
//!
//! The draft packs a band's channels into one cell. Here each has a row, so that each cell is a number.

use std::collections::{BTreeMap, BTreeSet};

use sarpilot_core::device::{AntennaId, StateId};
use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::radio::{Band, Channel, Dbm, Signal};
use sarpilot_core::rules::{Configuration, Measured};

use super::channel;
use super::classes::Class;
use super::power::mode_and_rate;
use crate::report::document::{Cell, Table, Tone, number, text};
use crate::report::subject::Subject;

const LOWER_POWER: &str = "lower power";
const NOT_REQUIRED: &str = "not required";

/// One band of one antenna in one power state.
#[derive(Default)]
struct Block {
    limits: BTreeMap<Configuration, Dbm>,
    /// For channel 50: the lower of its two bands' limits, in hundredths of a dB.
    neighbours: Option<i64>,
    cells: BTreeMap<(Configuration, Channel), Cell>,
}

type Blocks = BTreeMap<(AntennaId, StateId, Band), Block>;

/// One for each range of frequencies, since their modes and widths differ.
pub fn tables(subject: &Subject) -> impl Iterator<Item = Table> {
    let blocks = blocks(subject);
    let sheets = [
        (Class::Ghz2_4, "Power at 2.4 GHz"),
        (Class::Ghz5, "Power at 5 GHz"),
        (Class::Ghz6, "Power at 6 GHz"),
    ];
    sheets.into_iter().map(move |(class, sheet)| {
        let of_class = blocks
            .iter()
            .filter(|((.., band), _)| Class::of(*band) == class);
        table(
            subject,
            sheet,
            &of_class.map(|(&key, block)| (key, block)).collect(),
        )
    })
}

fn table(
    subject: &Subject,
    sheet: &'static str,
    blocks: &BTreeMap<(AntennaId, StateId, Band), &Block>,
) -> Table {
    let device = &subject.plan;
    let configurations: BTreeSet<Configuration> = blocks
        .values()
        .flat_map(|block| block.limits.keys().copied())
        .collect();
    let title =
        format!("{sheet} in dBm, by 802.11 mode and width, with the channels chosen for SAR");
    let mut table =
        Table::new(sheet, &title, &["Antenna", "Power state", "Band", "Ch."]).grouped(3);
    for config in &configurations {
        let mode = mode_and_rate(*config).replace("802.11", "");
        table.matrix_column(&mode, &format!("{} MHz", config.bandwidth));
    }
    for (&(antenna, state, band), block) in blocks {
        let row = |first: Cell, cell: &dyn Fn(Configuration) -> Cell| {
            let (antenna, state) = (&device.antennas[antenna].name, &device.states[state]);
            let lead = [text(antenna), text(state), text(band.label()), first];
            lead.into_iter()
                .chain(configurations.iter().map(|&config| cell(config)))
                .collect()
        };
        table.row(row(text("limit").tone(Tone::Muted), &|config| {
            number(block.limits.get(&config).map(|limit| limit.0), 2).tone(Tone::Muted)
        }));
        let channels: BTreeSet<Channel> = block.cells.keys().map(|&(_, channel)| channel).collect();
        if channels.is_empty() {
            table.row(row(Cell::default(), &|config| {
                block.unmeasured(config).into()
            }));
        }
        for (index, &number) in channels.iter().enumerate() {
            table.row(row(
                channel(number),
                &|config| match block.unmeasured(config) {
                    Some(why) if index == 0 => why,
                    Some(_) => Cell::above(),
                    None => block.cells.get(&(config, number)).cloned().into(),
                },
            ));
        }
    }
    table
        .note_if_any(|cell| cell.mark == "*", "* (yellow): the first channel of the band's initial test configuration, or of 802.11b, whether or not its SAR was then waived.")
        .note_if_any(|cell| cell.mark == "†", "† (blue): another channel with a SAR scan.")
        .note_if_any(|cell| cell.shown() == LOWER_POWER, "Lower power: the limit is below the band's highest (for channel 50, below that of both its bands), so no reading is required.")
        .note_if_any(|cell| cell.shown() == NOT_REQUIRED, "Not required: the limit is as high, but the configuration is narrower or its rate is higher, or the rules need no reading in this band.")
}

impl Block {
    /// Why a configuration of this band has no reading at all, if so.
    fn unmeasured(&self, config: Configuration) -> Option<Cell> {
        let limit = self.limits.get(&config)?.hundredths();
        if self.cells.keys().any(|(measured, _)| *measured == config) {
            return None;
        }
        let lower = self.neighbours > Some(limit)
            || self.limits.iter().any(|(other, other_limit)| {
                other.mode.is_dsss() == config.mode.is_dsss() && other_limit.hundredths() > limit
            });
        Some(text(if lower { LOWER_POWER } else { NOT_REQUIRED }).tone(Tone::Muted))
    }
}

fn blocks(subject: &Subject) -> Blocks {
    let (device, assessment) = (&subject.plan, &subject.assessment);
    let mut blocks = Blocks::new();
    for (antenna, state, signal, limit) in device.indexed_limits() {
        if let Some(band) = device.band_of(signal.channel) {
            let limits = &mut blocks.entry((antenna, state, band)).or_default().limits;
            let highest = limits.entry(signal.into()).or_insert(limit);
            highest.0 = highest.0.max(limit.0);
        }
    }
    for (antenna, state, band) in blocks.keys().copied().collect::<Vec<_>>() {
        let top = |band: Band| {
            let limits = blocks.get(&(antenna, state, band))?.limits.values();
            limits.map(|limit| limit.hundredths()).max()
        };
        let lower = top(Band::Unii1)
            .min(top(Band::Unii2A))
            .filter(|_| band == Band::Unii1And2A);
        blocks.entry((antenna, state, band)).or_default().neighbours = lower;
    }
    let mut change = |antenna: &str, state: &str, signal: Signal, change: &dyn Fn(Cell) -> Cell| {
        let antenna = device.antenna_id(antenna).ok()?;
        let key = (
            antenna,
            device.state_id(state).ok()?,
            device.band_of(signal.channel)?,
        );
        let cells = &mut blocks.get_mut(&key)?.cells;
        let cell = cells.entry((signal.into(), signal.channel)).or_default();
        *cell = change(std::mem::take(cell));
        Some(())
    };
    let is_power = |task: &&Task| task.kind == Kind::Power;
    for task in assessment
        .required
        .iter()
        .map(|step| &step.task)
        .filter(is_power)
    {
        let due = |_| text("due").tone(Tone::Warning);
        change(&task.antenna, &task.state, task.signal, &due);
    }
    let of_the_device = |result: &&Measured| result.measurement.task.variant.is_none();
    for reading in subject
        .results(|kind| kind == Kind::Power)
        .into_iter()
        .filter(of_the_device)
    {
        let task = &reading.measurement.task;
        let dbm = reading.measurement.power_dbm;
        change(&task.antenna, &task.state, task.signal, &|_| number(dbm, 2));
    }
    for scan in subject.results(|kind| kind == Kind::Sar) {
        let task = &scan.measurement.task;
        let scanned = |cell: Cell| cell.tone(Tone::Next).mark("†");
        change(&task.antenna, &task.state, task.signal, &scanned);
    }
    for ranking in assessment.rankings.iter().filter(|ranking| ranking.initial) {
        for first in ranking.candidates.iter().filter(|c| c.rank == Some(1)) {
            let chosen = |cell: Cell| cell.tone(Tone::Chosen).mark("*");
            change(&ranking.antenna, &ranking.state, first.signal, &chosen);
        }
    }
    blocks
}
