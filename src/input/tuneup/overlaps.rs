//! Settles limits that fall on the same channel.

use std::collections::{BTreeSet, HashMap, HashSet};

use sarpilot_core::radio::{Band, Dbm, Signal};

use super::collect::Collector;
use super::refusal::{Flag, Refusal};
use super::signals::Rank;
use super::{MimoRow, Options, Row};

/// Resource units, modulations and power classes on one channel. A real table has a few dozen.
const MAX_OVERLAPPING: usize = 200;

#[derive(Clone)]
pub struct Limit {
    pub row: Row,
    pub rank: Rank,
    pub mimo: bool,
    pub qualifiers: BTreeSet<String>,
    /// The maker's own numbers for its 5 GHz bands.
    pub numbered_bands: Vec<u8>,
}

impl Limit {
    /// What two limits must share to overlap.
    fn subject(&self) -> (Option<&str>, Option<&str>, Signal, bool) {
        let Row {
            antenna,
            state,
            signal,
            ..
        } = &self.row;
        (
            antenna.as_deref(),
            state.as_deref(),
            signal.on_resource_unit(None),
            self.mimo,
        )
    }

    fn hundredths(&self) -> i64 {
        Dbm(self.row.max_dbm).hundredths()
    }
}

/// One row for each antenna, state and signal, in the file's order.
pub fn settle(mut limits: Vec<Limit>, options: &Options, found: &mut Collector) -> Vec<Row> {
    narrow_numbered_bands(&mut limits);
    let mut groups: Vec<Vec<(usize, &Limit)>> = Vec::new();
    let mut index = HashMap::new();
    for (at, limit) in limits.iter().enumerate() {
        let group = *index.entry(limit.subject()).or_insert(groups.len());
        groups.resize(groups.len().max(group + 1), Vec::new());
        let is_repeat = |(_, other): &(usize, &Limit)| {
            (other.rank, &other.qualifiers, other.row.signal)
                == (limit.rank, &limit.qualifiers, limit.row.signal)
                && other.hundredths() == limit.hundredths()
        };
        if groups[group].len() == MAX_OVERLAPPING {
            found.refuse(
                format!(
                    "{} has more than {MAX_OVERLAPPING} limits",
                    limit.row.signal
                )
                .into(),
            );
        } else if !groups[group].iter().any(is_repeat) {
            groups[group].push((at, limit));
        }
    }
    let mut settled: Vec<(usize, Limit)> = groups
        .iter()
        .flat_map(|overlapping| counting(overlapping, found))
        .collect();
    settled.sort_by_key(|&(at, _)| at);
    let settled: Vec<Limit> = settled.into_iter().map(|(_, limit)| limit).collect();
    note_vague(&settled, found);
    settle_mimo(settled, options, found)
}

/// A maker who has a Band 4 counts U-NII-2A as Band 2 and U-NII-2C as Band 3.
fn narrow_numbered_bands(limits: &mut Vec<Limit>) {
    if !limits.iter().any(|limit| limit.numbered_bands.contains(&4)) {
        return;
    }
    limits.retain(|limit| {
        let number = match limit.row.signal.channel.band() {
            Some(Band::Unii2C) => 3,
            Some(Band::Unii3) => 4,
            _ => return true,
        };
        limit.rank != Rank::Vague
            || limit.numbered_bands.is_empty()
            || limit.numbered_bands.contains(&number)
    });
}

/// The limit of the full channel, and those of resource units that are above it (rule A1).
fn counting(overlapping: &[(usize, &Limit)], found: &mut Collector) -> Vec<(usize, Limit)> {
    // A named channel overrides its band, but one resource unit or modulation does not override another.
    let is_overridden = |limit: &Limit| {
        (overlapping.iter()).any(|(_, other)| {
            other.rank > limit.rank && other.qualifiers.is_subset(&limit.qualifiers)
        })
    };
    let mut left: Vec<(usize, &Limit)> = overlapping
        .iter()
        .copied()
        .filter(|(_, limit)| !is_overridden(limit))
        .collect();
    let mut plain = (left.iter().map(|&(_, limit)| limit))
        .filter(|limit| limit.qualifiers.is_empty() && !limit.row.signal.mode.is_bluetooth());
    if let (Some(old), Some(new)) = (plain.next(), plain.next()) {
        found.refuse(disagreement(&old.row, &new.row));
    }
    left.sort_by_key(|(_, limit)| std::cmp::Reverse(limit.hundredths()));
    let full = (left
        .iter()
        .position(|(_, limit)| limit.row.signal.ru_tones.is_none()))
    .unwrap_or(0);
    let named = overlapping.iter().any(|(_, limit)| limit.row.named);
    let mut counting: Vec<(usize, Limit)> = Vec::new();
    for (position, &(at, limit)) in left.iter().enumerate() {
        let tones = limit.row.signal.ru_tones;
        let is_above = limit.hundredths() > left[full].1.hundredths()
            && counting
                .iter()
                .all(|(_, other)| other.row.signal.ru_tones != tones);
        if position == full || is_above {
            let mut kept = limit.clone();
            kept.row.named = named;
            if position == full && kept.row.signal.ru_tones.take().is_some() {
                found.note(
                    limit.row.source.clone(),
                    "the full channel has no limit of its own, so this one stands for it",
                );
            }
            counting.push((at, kept));
        } else if limit.hundredths() != left[full].1.hundredths() {
            found.note(
                limit.row.source.clone(),
                "another resource unit, modulation or power class has a higher limit, which counts",
            );
        }
    }
    counting
}

fn disagreement(old: &Row, new: &Row) -> Refusal {
    let cause = format!(
        "{} has {} dBm here but {} dBm in {}, and the table names no antenna or power state that tells them apart",
        new.signal, new.max_dbm, old.max_dbm, old.source
    );
    let refusal = Refusal::at(&new.source, cause);
    match (&old.source.sheet, &new.source.sheet) {
        (Some(first), Some(second)) if first != second => {
            [first, second].into_iter().fold(refusal, |refusal, name| {
                refusal.offer(
                    format!("only the sheet \"{name}\" holds"),
                    [Flag::new("sheet", &**name)],
                )
            })
        }
        _ if old.source.row == new.source.row => refusal,
        _ => refusal
            .offer("the earlier limit holds", [Flag::skip_row(&new.source)])
            .offer("the later limit holds", [Flag::skip_row(&old.source)]),
    }
}

fn note_vague(limits: &[Limit], found: &mut Collector) {
    let vague: Vec<&Row> = (limits.iter().filter(|limit| limit.rank == Rank::Vague))
        .map(|limit| &limit.row)
        .collect();
    for rows in vague.chunk_by(|a, b| a.source == b.source) {
        let message = if rows[0].signal.mode.is_bluetooth() {
            "no Bluetooth mode is named, so this limit is taken for BR, EDR and LE".to_owned()
        } else {
            let bands: BTreeSet<Band> = rows
                .iter()
                .filter_map(|row| row.signal.channel.band())
                .collect();
            let names: Vec<&str> = bands.into_iter().map(Band::label).collect();
            format!(
                "the table does not name the band exactly, so this limit is taken for {}; --band narrows that",
                names.join(", ")
            )
        };
        found.note(rows[0].source.clone(), message);
    }
}

/// A chain's limit in MIMO stands in only where the antenna has none of its own. With
/// `--mimo-state`, it also becomes the limit in a power state of its own.
fn settle_mimo(limits: Vec<Limit>, options: &Options, found: &mut Collector) -> Vec<Row> {
    let key = |row: &Row| {
        (
            row.state.clone(),
            row.signal.mode,
            row.signal.bandwidth,
            row.signal.channel,
        )
    };
    let mut alone: HashMap<_, Vec<Row>> = HashMap::new();
    let in_mimo: HashSet<_> = (limits.iter().filter(|limit| limit.mimo))
        .map(|limit| key(&limit.row))
        .collect();
    for limit in limits
        .iter()
        .filter(|limit| !limit.mimo && in_mimo.contains(&key(&limit.row)))
    {
        alone
            .entry(key(&limit.row))
            .or_default()
            .push(limit.row.clone());
    }
    let (mut rows, mut in_own_state) = (Vec::new(), Vec::new());
    for Limit { row, mimo, .. } in limits {
        if !mimo {
            rows.push(row);
            continue;
        }
        if let Some(name) = &options.mimo_state {
            let state = Some(
                row.state
                    .as_ref()
                    .map_or_else(|| name.clone(), |state| format!("{state} {name}")),
            );
            in_own_state.push(Row {
                state,
                ..row.clone()
            });
        }
        let is_own = |other: &&Row| {
            row.antenna.is_none() || other.antenna.is_none() || other.antenna == row.antenna
        };
        let own = alone.get(&key(&row)).into_iter().flatten().filter(is_own);
        let own = own.map(|other| other.max_dbm).reduce(f64::max);
        let message = match own {
            None => "this MIMO limit per chain is used, since the antenna has no standalone limit",
            Some(_) if options.mimo_state.is_some() => {
                "this MIMO limit per chain has a power state of its own"
            }
            Some(dbm) if row.max_dbm > dbm => {
                "this MIMO limit per chain is ABOVE the standalone limit, so a combination in the profile must have it: see --mimo-state"
            }
            Some(_) => "this MIMO limit per chain is skipped for the standalone limit",
        };
        found.note(row.source.clone(), message);
        match own {
            Some(_) => found.table.mimo_rows.push(MimoRow { row, total: false }),
            None => rows.push(row),
        }
    }
    rows.append(&mut in_own_state);
    rows
}
