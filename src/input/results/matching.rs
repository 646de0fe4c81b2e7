//! Turns the rows of a table into measurements of a device.

use std::collections::{HashMap, HashSet};

use sarpilot_core::device::{DEFAULT_STATE, Device, ExposureId, PositionId, StateId};
use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::radio::{Dbm, round_half_up};
use sarpilot_core::rules::{RuleSet, Thresholds};
use sarpilot_core::words::{excerpt, name_key};

use super::column::Figure;
use super::entry::{Entry, Sample};
use super::names::{self, Mismatch, PlaceHints, quoted};
use super::places::exposure_kinds;
use super::radio::Radio;
use super::resolved::Resolved;
use super::row_name;
use super::scaling::Scaling;

/// A measurement, checked against the device, and the row that it comes from.
#[derive(Debug, Clone)]
pub struct Match<'a> {
    pub entry: &'a Entry,
    pub result: Measurement,
}

impl Match<'_> {
    /// The row's tune-up limit and the profile's, if they differ.
    pub fn other_limit(&self, device: &Device) -> Option<(Dbm, Dbm)> {
        let task = &self.result.task;
        let printed = Dbm(self.entry.limit_dbm?.value);
        let mut limits = (task.transmitters())
            .filter_map(|(antenna, signal)| device.limit(antenna, &task.state, signal));
        let own = limits.next()?;
        // With several chains on, a table may print their total.
        (task.with.is_empty() && own.hundredths() != printed.hundredths()).then_some((printed, own))
    }

    /// The row's separation distance and the profile's, if they differ.
    pub fn other_gap(&self, device: &Device) -> Option<(f64, f64)> {
        let task = &self.result.task;
        let (exposure, position) = task.place().filter(|_| task.kind != Kind::Pd)?;
        let own = device
            .exposure(exposure)?
            .position(position)?
            .separation_mm?;
        let printed = self.entry.gap()?;
        (round_half_up(printed, 1) != round_half_up(own, 1)).then_some((printed, own))
    }
}

#[derive(Debug, Default)]
pub struct Matches<'a> {
    /// In the file's order, but for power densities, which come last.
    pub results: Vec<Match<'a>>,
    pub mismatches: Vec<(&'a Entry, Mismatch)>,
    /// Rows of a lab's table that hold no scan, and no power reading that fits the profile.
    pub without_result: Vec<&'a Entry>,
    pub of_other_radios: Vec<&'a Entry>,
    /// Scans with several chains on, whose power could be one chain's or their total.
    pub with_unused_power: Vec<&'a Entry>,
    /// For each column such as "Battery", the one value that is no variant.
    pub plain_samples: Vec<&'a Sample>,
    /// Each scan's place among the results.
    scans: HashMap<Task, usize>,
    /// Scans that a later table has shown again, with that table.
    restated: HashSet<(Task, usize)>,
}

impl<'a> Matches<'a> {
    pub fn of(entries: &'a [Entry], device: &Device) -> Self {
        let mut matches = Self::default();
        let is_pd_alone = |it: &&Entry| !it.is_ours && it.has(Figure::Pd) && !it.has_sar();
        let first = entries.iter().filter(|it| !is_pd_alone(it));
        for entry in first.chain(entries.iter().filter(is_pd_alone)) {
            match matches.add(entry, device) {
                Err(_) if !entry.is_ours && (!entry.has_result() || has_apd_alone(entry)) => {
                    matches.without_result.push(entry);
                }
                Err(mismatch) => matches.mismatches.push((entry, mismatch)),
                Ok(()) => {}
            }
        }
        matches
    }

    fn add(&mut self, entry: &'a Entry, device: &Device) -> Result<(), Mismatch> {
        if entry.is_ours && entry.is_empty() {
            return Ok(());
        }
        let signal = match &entry.radio {
            Radio::Tested(named) => named.signal,
            Radio::Other(_) if !entry.is_ours => {
                self.of_other_radios.push(entry);
                return Ok(());
            }
            Radio::Other(name) => Err(format!("{} is not Wi-Fi or Bluetooth", excerpt(name)))?,
            Radio::Guessed(_, cause) | Radio::Impossible(cause) | Radio::Unreadable(cause) => {
                Err(cause.clone())?
            }
        };
        let chains = names::chains(entry, device)?;
        let row = Resolved {
            entry,
            device,
            signal,
            variant: self.variant(entry, device)?,
            chains,
        };
        if has_apd_alone(entry) {
            return self.add_apd(&row);
        }
        for kind in kinds(entry, row.chains.all.len() > 1)? {
            for task in self.tasks(&row, kind)? {
                let (result, reading) = row.measurement(task)?;
                if !entry.is_ours && entry.power_dbm.is_some() && !result.task.with.is_empty() {
                    self.with_unused_power
                        .extend(reading.is_none().then_some(entry));
                }
                for result in reading.into_iter().chain([result]) {
                    self.push(Match { entry, result }, device)?;
                }
            }
        }
        Ok(())
    }

    /// A table of absorbed power density adds to the scans that stand above it.
    fn add_apd(&mut self, row: &Resolved<'_>) -> Result<(), Mismatch> {
        for task in self.tasks(row, Kind::Sar)? {
            let index = self
                .scans
                .get(&task)
                .ok_or_else(|| "it has no scan".to_owned())?;
            let scan = &mut self.results[*index].result;
            let apd_w_m2 = scan.apd_w_m2.or(row.entry.measured(Figure::Apd));
            *scan = Measurement {
                apd_w_m2,
                ..scan.clone()
            }
            .checked(row.device)?;
        }
        Ok(())
    }

    /// An empty cell under a power state may stand for that state or for the default one.
    fn tasks(&self, row: &Resolved<'_>, kind: Kind) -> Result<Vec<Task>, Mismatch> {
        let (entry, device) = (row.entry, row.device);
        let state = names::state(entry, device);
        let default = device.state_names.find(DEFAULT_STATE);
        if !entry.state_is_taken_over || state == Ok(default) {
            return self.tasks_in(row, kind, state?);
        }
        let above = state.map_err(Mismatch::from);
        let above = above.and_then(|state| self.tasks_in(row, kind, state));
        let own = self.tasks_in(row, kind, default);
        let has_printed_limit = |tasks: &[Task]| {
            let limit = device.limit(&tasks[0].antenna, &tasks[0].state, tasks[0].signal);
            limit.map(Dbm::hundredths) == entry.limit_dbm.map(|it| Dbm(it.value).hundredths())
        };
        match (above, own) {
            (Ok(above), Ok(own)) if above != own => {
                match (has_printed_limit(&above), has_printed_limit(&own)) {
                    (true, false) => Ok(above),
                    (false, true) => Ok(own),
                    _ => Err(Mismatch::Other(format!(
                        "its empty power state could be {}, as in the row above, or {}; fill it in",
                        excerpt(&above[0].state),
                        excerpt(&own[0].state)
                    ))),
                }
            }
            (Err(_), Ok(own)) => Ok(own),
            (above, _) => above,
        }
    }

    /// One task, or one for each exposure of a cell such as "Body-worn & hotspot".
    fn tasks_in(
        &self,
        row: &Resolved<'_>,
        kind: Kind,
        state: Option<StateId>,
    ) -> Result<Vec<Task>, Mismatch> {
        let (entry, device) = (row.entry, row.device);
        let is_placed = kind.is_scan() || (!entry.is_ours && entry.position.is_some());
        if !is_placed {
            return Ok(vec![row.task(kind, state, None)?]);
        }
        let hints = PlaceHints {
            state,
            sender: Some((row.chains.all[0], row.signal)),
            is_power_density: kind == Kind::Pd,
        };
        let mut places = names::places(entry, device, hints)?;
        if kind == Kind::Pd && places.len() > 1 {
            self.keep_highest_at_6_ghz(&mut places, row);
        }
        let kinds: HashSet<_> = places
            .iter()
            .map(|it| device.exposures[it.0].kind.name())
            .collect();
        let named = exposure_kinds(entry.exposure.as_deref().unwrap_or_default());
        if places.len() > 1 && (named.len() < 2 || kinds.len() < places.len()) {
            let name = |&(exposure, position): &(ExposureId, PositionId)| {
                let exposure = &device.exposures[exposure];
                format!("{}, {}", exposure.name, exposure.positions[position].name)
            };
            let names = Vec::from_iter(places.iter().map(name));
            return Err(Mismatch::Other(format!(
                "the row could be at {}; give the table a column headed Exposure, with the profile's name",
                quoted(names.iter().map(String::as_str), " or at ")
            )));
        }
        let task = |place| Ok(row.task(kind, state, Some(place))?);
        places.into_iter().map(task).collect()
    }

    /// Rule H7 measures power density where SAR is nearest to its limit, so tables seldom name the exposure.
    fn keep_highest_at_6_ghz(
        &self,
        places: &mut Vec<(ExposureId, PositionId)>,
        row: &Resolved<'_>,
    ) {
        let device = row.device;
        let share = |Match { entry, result }: &Match<'_>| {
            let task = &result.task;
            let exposure = device.exposure_names.find(task.exposure.as_ref()?)?;
            let position = device.exposures[exposure]
                .position_names
                .find(task.position.as_ref()?)?;
            let counts = task.kind == Kind::Sar
                && task.signal.channel.is_6_ghz()
                && task.variant.is_none()
                && task.antenna == device.antennas[row.chains.all[0]].name
                && places.contains(&(exposure, position));
            let t = Thresholds::of(RuleSet::Published, device.exposures[exposure].quantity());
            let reported = result.sar_w_kg? * Scaling::of(entry, entry.limit_dbm).factor();
            counts.then_some((reported / t.limit, (exposure, position)))
        };
        let highest = self.results.iter().filter_map(share).rev();
        if let Some((_, place)) = highest.max_by(|a, b| a.0.total_cmp(&b.0)) {
            *places = vec![place];
        }
    }

    fn variant(&mut self, entry: &'a Entry, device: &Device) -> Result<Option<String>, String> {
        if entry.is_ours {
            return Ok(entry.variant.clone());
        }
        let mut named = Vec::new();
        let stated = entry.variant.clone().or(entry.spelt_position().variant);
        if let Some(text) =
            stated.filter(|it| device.variant(it).is_some() || !names::is_plain_sample(it))
        {
            // The gate refuses an unknown name, and lists those that there are.
            named.push(names::variant_named(&text, device).unwrap_or(text));
        }
        for sample in entry
            .samples
            .iter()
            .filter(|it| !names::is_plain_sample(&it.text))
        {
            let plain = self
                .plain_samples
                .iter()
                .find(|it| it.heading == sample.heading);
            match (names::variant_of_sample(sample, device), plain) {
                (Some(variant), _) => named.push(variant),
                (None, None) => self.plain_samples.push(sample),
                (None, Some(plain)) if name_key(&plain.text) == name_key(&sample.text) => {}
                (None, Some(plain)) => {
                    return Err(format!(
                        "under {}, either {} or {} could be the device itself; give the profile a [[variant]] with the name of the other",
                        excerpt(&sample.heading),
                        excerpt(&plain.text),
                        excerpt(&sample.text)
                    ));
                }
            }
        }
        let hints = entry.remark.iter().chain(entry.captions.first());
        named.extend(hints.filter_map(|text| names::variant_named(text, device)));
        named.dedup();
        match &named[..] {
            [first, second, ..] => Err(format!(
                "the row names two variants, {} and {}",
                excerpt(first),
                excerpt(second)
            )),
            _ => Ok(named.pop()),
        }
    }

    fn push(&mut self, mut new: Match<'a>, device: &Device) -> Result<(), Mismatch> {
        let (entry, task) = (new.entry, new.result.task.clone());
        let earlier = self.scans.get(&task).map(|&index| &self.results[index]);
        match (task.kind, earlier) {
            (Kind::Repeat, _) => {}
            (Kind::Power | Kind::ChainPower | Kind::Area, _) if entry.is_ours => {}
            (Kind::Power, _) if new.other_limit(device).is_some() => {
                return Err(Mismatch::Other(
                    "the reading is for another tune-up limit".to_owned(),
                ));
            }
            (Kind::Power | Kind::ChainPower | Kind::Area, Some(it)) if it.result == new.result => {
                return Ok(());
            }
            (Kind::Power | Kind::ChainPower | Kind::Area, _) | (_, None) => {
                self.scans.insert(task, self.results.len());
            }
            (kind, Some(earlier)) => {
                let values = |it: &Match<'_>| (it.result.sar_w_kg, it.result.pd_w_m2);
                // A table of repeats shows each original again.
                if !entry.is_ours
                    && earlier.entry.table != entry.table
                    && values(earlier) == values(&new)
                    && self.restated.insert((task, entry.table))
                {
                    return Ok(());
                }
                if entry.is_ours
                    || !entry.mentions_repeat()
                    || !matches!(kind, Kind::Sar | Kind::Combined)
                {
                    let advice = match entry.is_ours {
                        true => {
                            "keep one of them; a scan made again after remounting has the kind repeat"
                        }
                        false
                            if kind == Kind::Combined && entry.antenna != earlier.entry.antenna =>
                        {
                            super::ONE_POWER_PER_SCAN
                        }
                        false => {
                            "if it is a repeat, say so in a column headed Repeat; if a variant, name it in a column headed Variant; if a correction, keep one of them"
                        }
                    };
                    return Err(Mismatch::Twice(format!(
                        "a second {kind} row for the scan of {}: {advice}",
                        row_name(&earlier.entry.place)
                    )));
                }
                new.result.task.kind = Kind::Repeat;
            }
        }
        self.results.push(new);
        Ok(())
    }
}

fn has_apd_alone(entry: &Entry) -> bool {
    let has_more = entry.has_sar() || entry.area.is_some() || entry.has(Figure::Pd);
    !entry.is_ours && entry.has(Figure::Apd) && !has_more
}

/// A lab's row may hold an area scan, a zoom scan and a power density.
fn kinds(entry: &Entry, has_several_chains: bool) -> Result<Vec<Kind>, String> {
    let is_alone = !has_several_chains && entry.with.is_none();
    let zoom = if is_alone { Kind::Sar } else { Kind::Combined };
    match entry.kind {
        Some(kind) => return Ok(vec![kind]),
        None if entry.has_result() => {}
        None if entry.power_is_taken_over => return Err("it has no result".to_owned()),
        None => return Ok(vec![Kind::Power]),
    }
    let has_zoom = entry.has_sar();
    let kinds = [
        (Kind::Area, entry.area.is_some() && (is_alone || !has_zoom)),
        (zoom, has_zoom),
        (Kind::Pd, entry.has(Figure::Pd)),
    ];
    Ok(kinds.iter().filter(|it| it.1).map(|it| it.0).collect())
}
