//! Gathers limits and notes, and settles limits that fall on the same channel.

use std::collections::{BTreeSet, HashMap, HashSet};

use sarpilot_core::radio::{Bandwidth, Channel, Dbm, Signal};
use sarpilot_core::words::{excerpt, name_key};

use super::label::Label;
use super::signals::Coverage;
use super::table::Row80Plus80;
use super::{MimoRow, Note, Options, OutOfScope, Place, Row, Table, refuse};
use crate::input::sheets::too_large;
use crate::input::text::InputError;

const MAX_LIMITS: usize = 200_000;

#[derive(Default)]
pub struct Collector {
    limits: Vec<Limit>,
    mimo_rows: Vec<MimoRow>,
    rows_80_plus_80: Vec<Row80Plus80>,
    out_of_scope: Vec<OutOfScope>,
    notes: Vec<Note>,
    noted: HashSet<Note>,
    /// The first spelling of each antenna's and each state's name.
    spellings: [HashMap<String, String>; 2],
    /// The column options that have matched a column.
    pub used_options: HashSet<String>,
    pub saw_header: bool,
}

#[derive(Clone)]
struct Limit {
    row: Row,
    signal: Signal,
    mimo: bool,
    variants: BTreeSet<String>,
}

/// What two limits must share to be rivals: antenna, state, signal, and whether they are for MIMO.
type Subject = (Option<String>, Option<String>, Signal, bool);

impl Limit {
    fn subject(&self) -> Subject {
        let Row { antenna, state, .. } = &self.row;
        (antenna.clone(), state.clone(), self.signal, self.mimo)
    }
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
            self.notes.push(note);
        }
    }

    pub fn add(
        &mut self,
        label: &Label,
        coverage: Coverage,
        max_dbm: f64,
        source: &Place,
    ) -> Result<(), InputError> {
        for why in coverage.left_out {
            self.note(source.clone(), format!("left out: {why}"));
        }
        let is_total = label.total || (label.mimo && label.antennas.is_empty() && !label.per_chain);
        if is_total {
            self.note(
                source.clone(),
                "a MIMO total is no antenna's limit, so it is skipped",
            );
        }
        let (antennas, states) = (self.spell(0, &label.antennas), self.spell(1, &label.states));
        for (antenna, state) in antennas
            .iter()
            .flat_map(|antenna| states.iter().map(move |state| (antenna, state)))
        {
            let state = state.clone().filter(|state| name_key(state) != "default");
            for &(band, mode, width) in &coverage.out_of_scope {
                let (antenna, state, source) = (antenna.clone(), state.clone(), source.clone());
                self.out_of_scope.push(OutOfScope {
                    antenna,
                    state,
                    band,
                    mode,
                    bandwidth_mhz: width.0,
                    max_dbm,
                    source,
                });
            }
            if let Some(bands) = coverage.bands_80_plus_80.clone().filter(|_| !is_total) {
                self.rows_80_plus_80.push(Row80Plus80 {
                    antenna: antenna.clone(),
                    state: state.clone(),
                    bands,
                    max_dbm,
                    source: source.clone(),
                });
            }
            for &signal in &coverage.signals {
                let row = Row {
                    antenna: antenna.clone(),
                    state: state.clone(),
                    mode: signal.mode,
                    bandwidth_mhz: signal.bandwidth.0,
                    rate: (signal.rate != signal.mode.lowest_rate())
                        .then(|| signal.rate.to_string()),
                    channel: signal.channel.number(),
                    max_dbm,
                    named: coverage.named,
                    source: source.clone(),
                };
                if is_total {
                    let row = Row {
                        antenna: None,
                        ..row
                    };
                    self.mimo_rows.push(MimoRow { row, total: true });
                    continue;
                }
                self.limits.push(Limit {
                    row,
                    signal,
                    mimo: label.mimo,
                    variants: label.variants.clone(),
                });
            }
            if self.limits.len() + self.mimo_rows.len() + self.out_of_scope.len() > MAX_LIMITS {
                return Err(too_large(MAX_LIMITS, "limits"));
            }
        }
        Ok(())
    }

    /// "ANT1" on one sheet and "Ant 1" on the next are one antenna.
    fn spell(&mut self, which: usize, names: &[String]) -> Vec<Option<String>> {
        let mut first = |name: &String| {
            Some(
                self.spellings[which]
                    .entry(name_key(name))
                    .or_insert_with(|| name.clone())
                    .clone(),
            )
        };
        match names {
            [] => vec![None],
            _ => names.iter().map(&mut first).collect(),
        }
    }

    pub fn finish(mut self, options: &Options) -> Result<Table, InputError> {
        let columns = [
            &options.limit_column,
            &options.target_column,
            &options.ignore_column,
        ];
        if let Some(typed) = columns
            .into_iter()
            .flatten()
            .find(|typed| self.saw_header && !self.used_options.contains(*typed))
        {
            return Err(refuse(format!("no column is named {}", excerpt(typed)))
                .hint("give its header as it stands, or its letter"));
        }
        let standing = self.settle_rivals()?;
        let limits = self.settle_mimo(standing, options);
        let covered: HashSet<_> = limits
            .iter()
            .map(|limit| {
                (
                    limit.signal.mode,
                    limit.signal.bandwidth,
                    limit.signal.channel,
                )
            })
            .collect();
        let totals =
            self.mimo_rows
                .iter()
                .filter(|mimo| mimo.total)
                .map(|MimoRow { row, .. }| {
                    let signal = Signal::new(
                        row.mode,
                        Bandwidth(row.bandwidth_mhz),
                        Channel::new(row.channel),
                    );
                    (signal, &row.source)
                });
        let mut uncovered = totals.filter(|(signal, _)| {
            !covered.contains(&(signal.mode, signal.bandwidth, signal.channel))
        });
        if let Some((signal, place)) = uncovered.next().filter(|_| !options.skip_mimo_totals) {
            return Err(place
                .refuse(format!("{signal} has a MIMO total, but no antenna has a limit for it"))
                .hint("give each antenna's limit, or add \"per chain\" to the label with --set if it is one; --skip-mimo-totals leaves it untested"));
        }
        if limits.is_empty() && self.out_of_scope.is_empty() {
            let reasons: Vec<String> = self.notes.iter().take(8).map(Note::to_string).collect();
            let hint = match self.saw_header {
                true => "if a skipped column holds the limits, name it with --limit-column",
                false => "a table needs a header row, such as Mode, Channel, Max power (dBm)",
            };
            return Err(refuse("no Wi-Fi power limit found")
                .hint([&reasons[..], &[hint.to_owned()]].concat().join("\n  ")));
        }
        let rows = limits.into_iter().map(|limit| limit.row).collect();
        Ok(Table {
            rows,
            out_of_scope: self.out_of_scope,
            mimo_rows: self.mimo_rows,
            rows_80_plus_80: self.rows_80_plus_80,
            notes: self.notes,
        })
    }

    /// A named channel outranks its band, but a limit for one resource unit or modulation does not
    /// outrank another's: those two become rivals of equal rank.
    fn promote_other_variants(&mut self) {
        let mut named: HashMap<Subject, HashSet<BTreeSet<String>>> = HashMap::new();
        for limit in self.limits.iter().filter(|limit| limit.row.named) {
            let variants = named.entry(limit.subject()).or_default();
            variants.insert(limit.variants.clone());
        }
        for limit in self.limits.iter_mut().filter(|limit| !limit.row.named) {
            limit.row.named = named
                .get(&limit.subject())
                .is_some_and(|named| !named.iter().any(|own| own.is_subset(&limit.variants)));
        }
    }

    /// Limits of equal rank must agree, but for resource units and modulations, of which the highest counts.
    fn settle_rivals(&mut self) -> Result<Vec<Limit>, InputError> {
        self.promote_other_variants();
        let mut kept: Vec<Limit> = Vec::new();
        let mut index = HashMap::new();
        for mut limit in std::mem::take(&mut self.limits) {
            let at = *index
                .entry((limit.subject(), limit.row.named))
                .or_insert(kept.len());
            let Some(rival) = kept.get_mut(at) else {
                kept.push(limit);
                continue;
            };
            let (new, old) = (&limit.row, &rival.row);
            if Dbm(new.max_dbm).hundredths() == Dbm(old.max_dbm).hundredths() {
                continue;
            } else if limit.variants.is_empty() && rival.variants.is_empty() {
                let choose = if new.source.sheet == old.source.sheet {
                    ""
                } else {
                    "choose a sheet with --sheet, or "
                };
                return Err(new
                    .source
                    .refuse(format!("{} has {} dBm here but {} dBm in {}", limit.signal, new.max_dbm, old.max_dbm, old.source))
                    .hint(format!("if they are for different antennas or power states, the table must name them; {choose}{}", new.source.set_or_skip())));
            }
            let lower = if new.max_dbm > old.max_dbm {
                // Later rivals still compete with a resource unit or a modulation.
                limit.variants.append(&mut rival.variants);
                std::mem::replace(rival, limit)
            } else {
                limit
            };
            self.note(
                lower.row.source,
                "another resource unit or modulation has a higher limit, which counts",
            );
        }
        kept.retain(|limit| limit.row.named || !index.contains_key(&(limit.subject(), true)));
        Ok(kept)
    }

    /// A chain's limit in MIMO stands in only where the antenna has none of its own. With
    /// `--mimo-state`, it also becomes the limit in a power state of its own.
    fn settle_mimo(&mut self, mut limits: Vec<Limit>, options: &Options) -> Vec<Limit> {
        let key = |limit: &Limit, antenna: Option<String>| {
            (
                antenna,
                limit.row.state.clone(),
                limit.signal.mode,
                limit.signal.bandwidth,
                limit.signal.channel,
            )
        };
        let single = limits.iter().filter(|limit| !limit.mimo);
        let alone: HashMap<_, f64> = single
            .map(|limit| (key(limit, limit.row.antenna.clone()), limit.row.max_dbm))
            .collect();
        let any: HashMap<_, f64> = limits
            .iter()
            .filter(|limit| !limit.mimo)
            .map(|limit| (key(limit, None), limit.row.max_dbm))
            .collect();
        let mut in_own_state = Vec::new();
        limits.retain(|limit| {
            if !limit.mimo {
                return true;
            }
            if let Some(name) = &options.mimo_state {
                let mut moved = limit.clone();
                moved.row.state = Some(match &limit.row.state {
                    Some(state) => format!("{state} {name}"),
                    None => name.clone(),
                });
                in_own_state.push(moved);
            }
            let own = match &limit.row.antenna {
                Some(_) => alone.get(&key(limit, limit.row.antenna.clone())).or(alone.get(&key(limit, None))),
                None => any.get(&key(limit, None)),
            };
            let message = match own {
                None => "this MIMO limit per chain is used, since the antenna has no standalone limit",
                Some(_) if options.mimo_state.is_some() => "this MIMO limit per chain has a power state of its own",
                Some(&dbm) if limit.row.max_dbm > dbm => "this MIMO limit per chain is ABOVE the standalone limit, so a combination in the profile must have it: see --mimo-state",
                Some(_) => "this MIMO limit per chain is skipped for the standalone limit",
            };
            self.note(limit.row.source.clone(), message);
            if own.is_some() {
                let row = limit.row.clone();
                self.mimo_rows.push(MimoRow { row, total: false });
            }
            own.is_none()
        });
        limits.append(&mut in_own_state);
        limits
    }
}
