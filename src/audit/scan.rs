//! A table's scans, and which of them repeat or vary another.

use std::collections::HashMap;

use sarpilot_core::device::{ExposureKind, Quantity};
use sarpilot_core::measurement::{Kind, Task};
use sarpilot_core::radio::{Channel, Signal};
use sarpilot_core::rules::{RuleSet, TestPlan, Thresholds};

use crate::input::results::{
    Entry, Figure, Matches, Printed, Scaling, Words, antenna_key, is_plain_sample,
};
use crate::input::sheets::Place;

/// Where a scan was made and with what, as far as the table says. An empty text says nothing.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub struct Setup {
    pub exposure: String,
    pub antenna: String,
    pub state: String,
    pub gap: String,
    pub quantity: Quantity,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Original,
    /// Of the scan at this index, if the table has it.
    Repeat(Option<usize>),
    /// A table of repeats shows each original again.
    Restated,
    /// A sum of volume scans or a power density, which calls for nothing more.
    Final,
}

#[derive(Debug)]
pub struct Scan<'a> {
    pub entry: &'a Entry,
    /// `None` for another radio, or where it cannot be read.
    pub signal: Option<Signal>,
    pub setup: Setup,
    pub position: String,
    pub kinds: Vec<ExposureKind>,
    /// Empty for the device itself.
    pub variant: String,
    pub role: Role,
    pub thresholds: Thresholds,
    /// The row's own, or else the profile's.
    pub limit_dbm: Option<Printed>,
    pub scaling: Scaling,
    /// Over the mass that its SAR limit is for.
    pub measured: Option<f64>,
    /// As printed, unless that cannot be right.
    pub reported: Option<f64>,
}

impl<'a> Scan<'a> {
    pub fn all(entries: &'a [Entry], profile: Option<(&TestPlan, &Matches<'_>)>) -> Vec<Self> {
        let results = profile.iter().flat_map(|(_, matches)| &matches.results);
        let tasks: HashMap<&Place, &Task> = (results.filter(|it| it.result.task.kind.is_scan()))
            .map(|it| (&it.entry.place, &it.result.task))
            .collect();
        let is_scan = |entry: &&Entry| {
            entry
                .kind
                .is_none_or(|kind| kind.is_scan() && kind != Kind::Area)
                && (entry.has_sar() || entry.has(Figure::Pd))
        };
        // Under a heading such as "Battery", the first row has the device itself.
        let mut plain: HashMap<&str, String> = HashMap::new();
        let mut scans = Vec::new();
        for entry in entries.iter().filter(is_scan) {
            let task = profile.map(|it| it.0).zip(tasks.get(&entry.place).copied());
            let mut variant = Vec::from_iter(entry.variant_in_words());
            for sample in entry.samples.iter().filter(|it| !is_plain_sample(&it.text)) {
                let words = Words::of(&sample.text);
                let is_first = scans.is_empty() || words.has("1");
                if is_first {
                    plain.entry(&sample.heading).or_insert(words.joined());
                }
                if plain.get(sample.heading.as_str()) != Some(&words.joined()) {
                    variant.push(format!("{} {}", sample.heading, sample.text));
                }
            }
            scans.push(Self::new(
                entry,
                task,
                Words::of(&variant.join(" ")).joined(),
            ));
        }
        find_repeats(&mut scans);
        scans
    }

    fn new(entry: &'a Entry, task: Option<(&TestPlan, &Task)>, variant: String) -> Self {
        let exposure = task.and_then(|(plan, task)| plan.exposure(task.exposure.as_ref()?));
        let quantity = exposure.map_or_else(|| entry.quantity(), |it| it.quantity());
        let in_profile = task
            .filter(|(_, task)| task.with.is_empty())
            .and_then(|(plan, task)| {
                Some(Printed::within(
                    plan.limit(&task.antenna, &task.state, task.signal)?.0,
                    0.0,
                ))
            });
        let limit_dbm = entry.limit_dbm.or(in_profile);
        let (scaling, values) = (
            Scaling::of(entry, limit_dbm),
            entry.values(entry.figure_for(quantity)),
        );
        let kinds = entry.exposure_kinds();
        let key = |text: &Option<String>| Words::of(text.as_deref().unwrap_or_default()).joined();
        // The bracket of "Ant 1+2(1)" only says whose power the row gives.
        let antenna = entry.antenna_text().unwrap_or_default();
        let chains = antenna.split('(').next().filter(|it| it.contains('+'));
        let is_final = entry.kind == Some(Kind::Volume) || !entry.has_sar();
        Self {
            entry,
            signal: entry.radio.signal(),
            setup: Setup {
                exposure: match entry.exposure {
                    Some(_) => key(&entry.exposure),
                    None => Vec::from_iter(kinds.iter().map(|kind| kind.name())).join(" "),
                },
                antenna: antenna_key(chains.unwrap_or(&antenna)) + &key(&entry.with),
                state: key(&entry.state),
                gap: entry.gap().map(|mm| mm.to_string()).unwrap_or_default(),
                quantity,
            },
            position: entry.spelt_position().key,
            kinds,
            variant,
            role: if is_final {
                Role::Final
            } else {
                Role::Original
            },
            thresholds: Thresholds::of(
                task.map_or(RuleSet::Published, |it| it.0.rule_set()),
                quantity,
            ),
            limit_dbm,
            measured: values.measured.map(|it| it.value),
            reported: scaling.reported(values),
            scaling,
        }
    }

    pub fn is_again(&self) -> bool {
        matches!(self.role, Role::Repeat(_) | Role::Restated)
    }

    /// A table of repeats often leaves out columns that the main table has.
    fn may_be(&self, other: &Self) -> bool {
        let (own, theirs) = (&self.setup, &other.setup);
        let pairs = [
            (&own.exposure, &theirs.exposure),
            (&own.antenna, &theirs.antenna),
            (&own.state, &theirs.state),
            (&own.gap, &theirs.gap),
        ];
        let is_elsewhere = self.entry.table != other.entry.table;
        let agrees = |(a, b): &(&String, &String)| {
            a == b || (is_elsewhere && (a.is_empty() || b.is_empty()))
        };
        own.quantity == theirs.quantity
            && (self.variant == other.variant || (is_elsewhere && self.variant.is_empty()))
            && self.signal.map(|it| it.mode.is_dsss()) == other.signal.map(|it| it.mode.is_dsss())
            && pairs.iter().all(agrees)
    }
}

fn find_repeats(scans: &mut [Scan<'_>]) {
    let mut originals: HashMap<(Channel, String), Vec<usize>> = HashMap::new();
    let mut restated = Vec::new();
    // A table may have a repeat above its original.
    let mut order = Vec::from_iter(0..scans.len());
    order.sort_by_key(|&index| scans[index].entry.kind == Some(Kind::Repeat));
    for index in order {
        let scan = &scans[index];
        let Some(signal) = scan.signal.filter(|_| scan.role == Role::Original) else {
            continue;
        };
        let earlier = originals
            .entry((signal.channel, scan.position.clone()))
            .or_default();
        let mut alike = Vec::from_iter(
            earlier
                .iter()
                .copied()
                .filter(|&it| scan.may_be(&scans[it])),
        );
        let measured = |index: &usize| scans[*index].measured.unwrap_or(0.0);
        alike.sort_by(|a, b| measured(b).total_cmp(&measured(a)));
        let is_shown_again = |&&other: &&usize| {
            let (table, other) = (scan.entry.table, (other, &scans[other]));
            other.1.entry.table != table
                && other.1.measured == scan.measured
                && !restated.contains(&(other.0, table))
        };
        let is_the_same = |&&other: &&usize| {
            let sender = |it: &Scan<'_>| {
                (
                    it.signal,
                    it.entry.antenna.clone(),
                    it.entry.power_dbm,
                    it.limit_dbm,
                )
            };
            scans[other].setup == scan.setup && sender(&scans[other]) == sender(scan)
        };
        scans[index].role = if scan.entry.kind == Some(Kind::Repeat) {
            Role::Repeat(alike.iter().find(is_the_same).or(alike.first()).copied())
        } else if let Some(&original) = alike.iter().find(is_shown_again) {
            restated.push((original, scan.entry.table));
            Role::Restated
        } else if let Some(&original) = (alike.iter().find(is_the_same))
            .or(alike.first().filter(|_| scan.entry.mentions_repeat()))
        {
            Role::Repeat(Some(original))
        } else {
            earlier.push(index);
            Role::Original
        };
    }
}
