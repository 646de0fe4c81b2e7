//! Gathers a file's limits, notes and refusals.

use std::collections::{HashMap, HashSet};

use sarpilot_core::radio::{Band, Mode};
use sarpilot_core::words::name_key;

use super::columns::Header;
use super::label::Label;
use super::overlaps::{self, Limit};
use super::refusal::{Flag, Refusal};
use super::signals::{self, Coverage, Rank};
use super::table::{BandLimit, Row80Plus80};
use super::{MimoRow, Note, Options, Place, Reading, Row, Table};
use crate::input::sheets::Sheet;

const MAX_LIMITS: usize = 200_000;
const MAX_REFUSALS: usize = 200;

#[derive(Default)]
pub struct Collector {
    limits: Vec<Limit>,
    pub table: Table,
    noted: HashSet<Note>,
    refusals: Vec<Refusal>,
    antenna_spellings: Spellings,
    state_spellings: Spellings,
    pub headers: Vec<Header>,
    /// The first limit for which 2.4 GHz stands in for a missing band.
    lacks_band: Option<(Place, Mode)>,
    /// Whether any cell in a column of limits is empty, and whether any is not.
    pub saw_blank_power: bool,
    pub saw_power: bool,
}

impl Collector {
    pub fn note(&mut self, place: Place, message: impl Into<String>) {
        self.keep(Note {
            source: Some(place),
            message: message.into(),
        });
    }

    /// A note on the whole file.
    pub fn remark(&mut self, message: String) {
        self.keep(Note {
            source: None,
            message,
        });
    }

    fn keep(&mut self, note: Note) {
        if self.noted.insert(note.clone()) {
            self.table.notes.push(note);
        }
    }

    pub fn refuse(&mut self, refusal: Refusal) {
        if self.refusals.len() < MAX_REFUSALS && !self.refusals.contains(&refusal) {
            self.refusals.push(refusal);
        }
    }

    pub fn refuse_if(&mut self, outcome: Result<(), Refusal>) {
        outcome.unwrap_or_else(|refusal| self.refuse(refusal));
    }

    pub fn add(
        &mut self,
        label: &Label,
        coverage: Coverage,
        max_dbm: f64,
        source: &Place,
    ) -> Result<(), Refusal> {
        for why in coverage.left_out {
            self.note(source.clone(), format!("left out: {why}"));
        }
        if let Some(signal) = coverage
            .signals
            .first()
            .filter(|_| !label.modes.is_bluetooth())
        {
            if label.modes.list.is_empty() {
                self.note(
                    source.clone(),
                    format!(
                        "only a modulation is named, which is taken for {}",
                        signal.mode
                    ),
                );
            }
            if coverage.lacks_band {
                self.lacks_band.get_or_insert((source.clone(), signal.mode));
            }
        }
        let is_total = label.total || (label.mimo && label.antennas.is_empty() && !label.per_chain);
        if is_total {
            self.note(
                source.clone(),
                "a MIMO total is no antenna's limit, so it is skipped",
            );
        }
        let antennas = self.antenna_spellings.first_of(&label.antennas);
        let states = self.state_spellings.first_of(&label.states);
        for (antenna, state) in antennas
            .iter()
            .flat_map(|antenna| states.iter().map(move |state| (antenna, state)))
        {
            if self.limits.len() + self.table.mimo_rows.len() + self.table.rows_80_plus_80.len()
                > MAX_LIMITS
            {
                return Err(
                    format!("more than {MAX_LIMITS} limits, far beyond any real table").into(),
                );
            }
            let state = state.clone().filter(|state| name_key(state) != "default");
            if let Some(bands) = coverage.bands_80_plus_80.clone().filter(|_| !is_total) {
                self.table.rows_80_plus_80.push(Row80Plus80 {
                    antenna: antenna.clone(),
                    state: state.clone(),
                    bands,
                    max_dbm,
                    source: source.clone(),
                });
            }
            for &signal in &coverage.signals {
                let row = Row {
                    antenna: antenna.clone().filter(|_| !is_total),
                    state: state.clone(),
                    signal,
                    max_dbm,
                    named: coverage.rank == Rank::Channel,
                    source: source.clone(),
                };
                if is_total {
                    self.table.mimo_rows.push(MimoRow { row, total: true });
                    continue;
                }
                self.limits.push(Limit {
                    row,
                    rank: coverage.rank,
                    mimo: label.mimo,
                    qualifiers: label.modes.modulation.qualifiers.clone(),
                    numbered_bands: label.spectrum.numbered.clone(),
                });
            }
        }
        Ok(())
    }

    pub(super) fn finish(mut self, sheets: Vec<Sheet>, options: &Options) -> Reading {
        let limits = std::mem::take(&mut self.limits);
        self.check_missing_band(&limits);
        self.table.rows = overlaps::settle(limits, options, &mut self);
        self.table.out_of_scope = BandLimit::all_in(&self.table.rows);
        if !options.skip_mimo_totals {
            self.check_mimo_totals();
        }
        if self.saw_blank_power && !self.saw_power {
            self.refusals.clear();
            self.table = Table::default();
            self.remark("the table is understood, but no limit has been filled in".to_owned());
        } else if self.table.rows.is_empty()
            && self.refusals.is_empty()
            && !options.leniency.skips_newer_checks
        {
            self.refuse(
                "no Wi-Fi or Bluetooth power limit for the FCC was found"
                    .to_owned()
                    .into(),
            );
        }
        Reading {
            sheets,
            headers: self.headers,
            table: self.table,
            refusals: self.refusals,
        }
    }

    /// Beside 802.11b or g, in a table with nothing at 5 or 6 GHz, 802.11n can only be at 2.4 GHz.
    fn check_missing_band(&mut self, limits: &[Limit]) {
        let Some((place, mode)) = self.lacks_band.take() else {
            return;
        };
        let mut signals = limits.iter().map(|limit| limit.row.signal);
        let is_low = |band: Band| matches!(band, Band::Ghz2_4 | Band::Bluetooth);
        if signals
            .clone()
            .all(|signal| signal.channel.band().is_some_and(is_low))
            && signals.any(|signal| signal.mode == Mode::B)
        {
            self.note(place, "no band is given, and the table has nothing at 5 or 6 GHz, so such rows are taken for 2.4 GHz");
        } else {
            self.refuse(Refusal {
                place: Some(place),
                ..signals::lacking_band(mode)
            });
        }
    }

    fn check_mimo_totals(&mut self) {
        let key = |row: &Row| (row.signal.mode, row.signal.bandwidth, row.signal.channel);
        let covered: HashSet<_> = self.table.rows.iter().map(key).collect();
        let mut totals = self.table.mimo_rows.iter().filter(|mimo| mimo.total);
        if let Some(MimoRow { row, .. }) = totals
            .find(|mimo| !covered.contains(&key(&mimo.row)))
            .cloned()
        {
            let header = self
                .headers
                .iter()
                .rfind(|header| header.holds(&row.source));
            let column = header.and_then(|header| header.columns.get(row.source.column));
            let mut refusal = Refusal::at(
                &row.source,
                format!(
                    "{} has a MIMO total, but no antenna has a limit for it",
                    row.signal
                ),
            );
            if let Some(column) = column {
                refusal = refusal.offer(
                    "the MIMO limits hold for each chain",
                    [Flag::assign(
                        &column.place,
                        format!("{},for=per chain", column.role().name()),
                    )],
                );
            }
            self.refuse(refusal.offer(
                "that mode need not be tested",
                [Flag::new("skip_mimo_totals", true)],
            ));
        }
    }
}

/// "ANT1" on one sheet and "Ant 1" on the next are one name.
#[derive(Default)]
struct Spellings(HashMap<String, String>);

impl Spellings {
    /// Each name as it was first spelt, or one `None` if there is no name.
    fn first_of(&mut self, names: &[String]) -> Vec<Option<String>> {
        let first = |name: &String| {
            let known = self.0.entry(name_key(name));
            Some(known.or_insert_with(|| name.clone()).clone())
        };
        match names {
            [] => vec![None],
            _ => names.iter().map(first).collect(),
        }
    }
}
