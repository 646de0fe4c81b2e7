//! Power rows, from the profile and from its tune-up table, settled into one limit per signal.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, BTreeSet};

use sarpilot_core::device::{AntennaId, DEFAULT_STATE, Device, ModeInBand, Row80Plus80, StateId};
use sarpilot_core::radio::{Band, Bandwidth, Channel, Dbm, Mode, Mw, Signal};
use sarpilot_core::words::name_key;

use super::fields::{Document, Field, Fields};
use super::parse::{is_5_9_or_6_ghz, refuse_or_list};
use super::power_signals::RowSignals;
use crate::input::text::{InputError, line_at};

/// 1 W: the most that §15.247 and §15.407 allow at the antenna port.
const HIGHEST: Dbm = Dbm(30.0);
const LOWEST: Dbm = Dbm(-60.0);

const LIMIT_KEYS: [&str; 4] = ["max_dbm", "max_mw", "target_dbm", "tolerance_db"];
const KEYS: [&str; 14] = [
    "antenna",
    "state",
    "band",
    "channels",
    "mode",
    "bandwidth_mhz",
    "rate",
    "ru_tones",
    "max_dbm",
    "max_mw",
    "target_dbm",
    "tolerance_db",
    "off",
    "only_channels",
];

/// Where a limit was read.
#[derive(Debug, Clone)]
pub(super) enum Origin {
    Profile { offset: usize },

    Table { file: String, line: usize },
}

impl Origin {
    pub fn error(&self, document: Document<'_>, cause: String) -> InputError {
        match self {
            Self::Profile { offset } => document.error(*offset, cause),
            Self::Table { file, line } => InputError::new(file, cause).line(*line),
        }
    }

    fn describe(&self, document: Document<'_>) -> String {
        match self {
            Self::Profile { offset } => format!("line {}", line_at(document.text, *offset)),
            Self::Table { file, line } => format!("line {line} of {file}"),
        }
    }
}

/// One row's limit for one signal.
#[derive(Debug, Clone)]
pub(super) struct RowLimit {
    pub antenna: AntennaId,
    pub state: StateId,
    pub signal: Signal,
    /// A row that names its channels overrides one that does not.
    pub named: bool,
    pub limit: Dbm,
    pub origin: Origin,
}

struct Off {
    /// A row that names no rate stands under the lowest, and disables them all.
    every_rate: bool,
    offset: usize,
}

/// Each antenna and power state that a row is for.
type Targets = Vec<(AntennaId, StateId)>;

pub(super) struct Rows<'a> {
    document: Document<'a>,
    row_limits: BTreeMap<(AntennaId, StateId, Signal, bool), (Dbm, Origin)>,
    /// Signals that a row with `off = true` disables, keyed as `row_limits` is.
    off: BTreeMap<(AntennaId, StateId, Signal, bool), Off>,
    /// The row that first named each state.
    pub state_origins: BTreeMap<StateId, Origin>,
    /// The antennas that have rows for 5.9 or 6 GHz.
    pub with_newer_bands: BTreeSet<AntennaId>,
    /// As in [`Device::unusable`].
    pub unusable: Vec<String>,
    /// Channels from 132 to 140 filed under U-NII-3, which takes a band-gap channel.
    filed_above_gap: Option<(Channel, Field<'a>)>,
}

impl<'a> Rows<'a> {
    pub fn new(document: Document<'a>) -> Self {
        Self {
            document,
            row_limits: BTreeMap::new(),
            off: BTreeMap::new(),
            state_origins: BTreeMap::new(),
            with_newer_bands: BTreeSet::new(),
            unusable: Vec::new(),
            filed_above_gap: None,
        }
    }

    pub fn read(&mut self, table: Field<'a>, device: &mut Device) -> Result<(), InputError> {
        let row = table.fields("a power row", &KEYS)?;
        let antennas = row
            .optional("antenna", |list| {
                list.each(|name| name.id_in(&device.antenna_names))
            })?
            .unwrap_or_else(|| device.antennas.indices().collect());
        let states = row
            .optional("state", |list| list.each(Field::name))?
            .unwrap_or(vec![DEFAULT_STATE]);
        let states: Vec<StateId> = states
            .into_iter()
            .map(|name| add_state(device, name))
            .collect();
        let bands: Vec<Band> = row
            .optional("band", |list| list.each(Field::word))?
            .unwrap_or_default();
        let targets: Targets = antennas
            .iter()
            .flat_map(|&antenna| states.iter().map(move |&state| (antenna, state)))
            .collect();
        if row.optional("off", Field::flag)? == Some(true) {
            return self.read_off(&row, &targets, &bands, device);
        }
        let modes: Vec<Mode> = row.require("mode")?.each(Field::word)?;
        let limit = limit(&row)?;
        let lists_all = row.optional("only_channels", Field::flag)? == Some(true);
        let bandwidth = match row.get("bandwidth_mhz") {
            Some(field) if is_80_plus_80(field)? => {
                let bands = bands_of_80_plus_80(&row, &bands);
                add_80_plus_80(device, targets, &bands, limit);
                return Ok(());
            }
            given => given.map(bandwidth).transpose()?,
        };
        if bands.iter().copied().any(is_5_9_or_6_ghz) {
            self.with_newer_bands.extend(&antennas);
        }
        let described = RowSignals {
            row: &row,
            bands: &bands,
            modes: &modes,
            bandwidth,
        };
        let signals = match (described.signals(), bands.first()) {
            (Err(slip), Some(&band)) if bands.iter().all(|band| band.is_6_ghz()) => {
                return refuse_or_list(device.format, band, slip, &mut self.unusable);
            }
            (signals, _) => signals?,
        };
        self.note_filed_above_gap(&row, &bands, &signals);
        let named = row.get("channels").is_some();
        for signal in signals {
            for &(antenna, state) in &targets {
                let row_limit = RowLimit {
                    antenna,
                    state,
                    signal,
                    named,
                    limit,
                    origin: Origin::Profile { offset: row.offset },
                };
                self.add(row_limit, device)?;
                let listed = ModeInBand::of(antenna, state, signal).filter(|_| lists_all);
                device.fully_listed.extend(listed);
            }
        }
        Ok(())
    }

    /// A row with `off = true`. Without a mode, it is for every mode and bandwidth.
    fn read_off(
        &mut self,
        row: &Fields<'a>,
        targets: &Targets,
        bands: &[Band],
        device: &mut Device,
    ) -> Result<(), InputError> {
        if let Some(power) = LIMIT_KEYS.iter().find_map(|key| row.get(key)) {
            return Err(power.error("a row with off = true takes no power"));
        }
        let named = row.get("channels").is_some();
        let modes: Option<Vec<Mode>> = row.optional("mode", |list| list.each(Field::word))?;
        let bandwidth = match row.get("bandwidth_mhz") {
            // It has no signals that could be disabled.
            Some(field) if is_80_plus_80(field)? => return Ok(()),
            given => given.map(bandwidth).transpose()?,
        };
        let is_whole_band = modes.is_none() && bandwidth.is_none() && !named && !bands.is_empty();
        let signals = if is_whole_band {
            bands.iter().copied().flat_map(every_signal).collect()
        } else {
            let every_mode: &[Mode] = match bands {
                [Band::Bluetooth] => &Mode::BLUETOOTH,
                _ => &Mode::WIFI,
            };
            let described = RowSignals {
                row,
                bands,
                modes: modes.as_deref().unwrap_or(every_mode),
                bandwidth,
            };
            described.signals()?
        };
        if let Some(field) = ["rate", "ru_tones"]
            .iter()
            .find_map(|key| row.get(key))
            .filter(|_| is_whole_band)
        {
            return Err(
                field.error("a row that switches off a rate or a resource unit needs a mode")
            );
        }
        for signal in signals {
            match signal.impossibility() {
                Some(cause) if modes.is_some() => return Err(row.error(cause)),
                Some(_) => continue,
                None => {}
            }
            for &(antenna, state) in targets {
                let off = Off {
                    every_rate: row.get("rate").is_none(),
                    offset: row.offset,
                };
                self.off.insert((antenna, state, signal, named), off);
                let whole_mode = ModeInBand::of(antenna, state, signal);
                device
                    .switched_off
                    .extend(whole_mode.filter(|_| signal.ru_tones.is_none()));
            }
        }
        Ok(())
    }

    fn off_row(
        &self,
        antenna: AntennaId,
        state: StateId,
        signal: Signal,
        named: bool,
    ) -> Option<&Off> {
        let lowest = Signal::new(signal.mode, signal.bandwidth, signal.channel);
        let of = |signal: Signal| self.off.get(&(antenna, state, signal, named));
        of(signal).or(of(lowest).filter(|off| off.every_rate))
    }

    fn note_filed_above_gap(&mut self, row: &Fields<'a>, bands: &[Band], signals: &[Signal]) {
        let is_below_gap =
            |channel: &Channel| channel.band() == Some(Band::Unii2C) && !channel.is_band_gap();
        if !bands.is_empty()
            && !bands.contains(&Band::Unii2C)
            && let Some(channel) = signals
                .iter()
                .map(|signal| signal.channel)
                .rfind(is_below_gap)
        {
            self.filed_above_gap = row.get("channels").map(|field| (channel, field));
        }
    }

    /// Each antenna and state that a Bluetooth row is for, with a power or switched off.
    pub fn with_bluetooth(&self) -> BTreeSet<(AntennaId, StateId)> {
        let keys = self.row_limits.keys().chain(self.off.keys());
        keys.filter(|key| key.2.mode.is_bluetooth())
            .map(|key| (key.0, key.1))
            .collect()
    }

    pub fn add(&mut self, row_limit: RowLimit, device: &Device) -> Result<(), InputError> {
        let RowLimit {
            antenna,
            state,
            signal,
            named,
            limit,
            origin,
        } = row_limit;
        let document = self.document;
        let mut refuse = |slip: InputError| match signal.channel.band() {
            Some(band) => refuse_or_list(device.format, band, slip, &mut self.unusable),
            None => Err(slip),
        };
        if signal.channel.band().is_some_and(is_5_9_or_6_ghz) {
            self.with_newer_bands.insert(antenna);
        }
        if let Some(cause) = signal.impossibility().or_else(|| implausible(limit)) {
            return refuse(origin.error(document, cause));
        }
        self.state_origins
            .entry(state)
            .or_insert_with(|| origin.clone());
        match self.row_limits.entry((antenna, state, signal, named)) {
            Entry::Vacant(entry) => {
                entry.insert((limit, origin));
            }
            Entry::Occupied(entry) if entry.get().0.hundredths() == limit.hundredths() => {}
            Entry::Occupied(mut entry) => {
                let (other_limit, other) = entry.get();
                let cause = format!(
                    "two power rows disagree on {signal} ({}, state {}): {limit:.2} here, {other_limit:.2} at {}",
                    device.antennas[antenna].name,
                    device.state_names.list()[state],
                    other.describe(document),
                );
                let slip = origin.error(document, cause);
                refuse(slip.hint("only a row with channels overrides a row without"))?;
                if limit > entry.get().0 {
                    entry.insert((limit, origin));
                }
            }
        }
        Ok(())
    }

    /// The limit of each signal that is not disabled.
    pub fn settle(
        &self,
        device: &Device,
    ) -> Result<BTreeMap<(AntennaId, StateId, Signal), Dbm>, InputError> {
        if let Some((channel, field)) = self.filed_above_gap
            && !self
                .row_limits
                .keys()
                .any(|(_, _, signal, _)| signal.channel.is_band_gap())
        {
            return Err(field
                .error(format!("U-NII-3 has no channel {channel}"))
                .hint(format!(
                    "without a band-gap channel (138, 142, 144), channel {channel} is in U-NII-2C"
                )));
        }
        let is_disabled = |signal: Signal| device.disables(signal.bandwidth, signal.channel);
        let mut limits = BTreeMap::new();
        // A named channel's limit sorts after the band's, and so replaces it.
        for (&(antenna, state, signal, named), (limit, origin)) in &self.row_limits {
            if let Some(off) = self.off_row(antenna, state, signal, named) {
                let cause = format!(
                    "this row switches {signal} off, but {} gives it a power",
                    origin.describe(self.document)
                );
                return Err((self.document.error(off.offset, cause))
                    .hint("only a row with channels overrides a row without"));
            }
            if !is_disabled(signal) && self.off_row(antenna, state, signal, true).is_none() {
                limits.insert((antenna, state, signal), *limit);
            }
        }
        Ok(limits)
    }
}

pub(super) fn add_80_plus_80(
    device: &mut Device,
    targets: impl IntoIterator<Item = (AntennaId, StateId)>,
    bands: &[Band],
    limit: Dbm,
) {
    device.supports_80_plus_80 = true;
    let rows = targets.into_iter().map(|(antenna, state)| Row80Plus80 {
        antenna,
        state,
        bands: bands.to_vec(),
        limit,
    });
    device.rows_80_plus_80.extend(rows);
}

/// Each mode at its lowest rate, on every channel of a band, whether or not the mode has it.
fn every_signal(band: Band) -> Vec<Signal> {
    if band == Band::Bluetooth {
        let of_mode = |mode: Mode| {
            (mode.bluetooth_channels()).map(move |one| Signal::bluetooth(mode, one.number()))
        };
        return Mode::BLUETOOTH.into_iter().flat_map(of_mode).collect();
    }
    (Bandwidth::ALL.into_iter())
        .flat_map(|width| band.channels(width).map(move |channel| (width, channel)))
        .flat_map(|(width, channel)| Mode::WIFI.map(|mode| Signal::new(mode, width, channel)))
        .collect()
}

/// Wi-Fi's, or the 1 or 2 MHz of Bluetooth.
fn bandwidth(field: Field<'_>) -> Result<Bandwidth, InputError> {
    (field.whole_in(1, 2).map(|mhz| Bandwidth(mhz.into()))).or_else(|_| field.word())
}

pub(super) fn add_state(device: &mut Device, name: &str) -> StateId {
    let name = if name.eq_ignore_ascii_case(DEFAULT_STATE) {
        DEFAULT_STATE
    } else {
        name
    };
    device.state_names.add(name).0
}

fn is_80_plus_80(bandwidth: Field<'_>) -> Result<bool, InputError> {
    let text = bandwidth.text()?;
    Ok(text.contains('+') && name_key(text).starts_with("8080"))
}

/// The row's own bands, and those of its channels, which may be written as pairs: "42+155".
fn bands_of_80_plus_80(row: &Fields<'_>, named: &[Band]) -> Vec<Band> {
    let channels = row.list("channels").into_iter();
    let numbers = channels
        .filter_map(|field| field.text().ok())
        .flat_map(|text| text.split(|c: char| !c.is_ascii_digit()));
    let of_channels = numbers.filter_map(|number| Channel::new(number.parse().ok()?).band());
    let bands: BTreeSet<Band> = named
        .iter()
        .flat_map(|band| band.parts())
        .chain(of_channels)
        .collect();
    bands.into_iter().collect()
}

fn limit(row: &Fields<'_>) -> Result<Dbm, InputError> {
    let given = LIMIT_KEYS.map(|key| row.get(key));
    let (limit, field) = match given {
        [Some(dbm), None, None, None] => (Dbm(dbm.number()?), dbm),
        [None, Some(mw), None, None] if mw.number()? > 0.0 => (Mw(mw.number()?).dbm(), mw),
        [None, Some(mw), None, None] => return Err(mw.error("max_mw must be above 0")),
        [None, None, Some(target), Some(tolerance)] => (
            Dbm(target.number()? + tolerance.number_in(0.0, 30.0)?),
            target,
        ),
        _ => {
            return Err(row.error(
                "a power row needs exactly one of max_dbm, max_mw, or target_dbm with tolerance_db",
            ));
        }
    };
    match implausible(limit) {
        Some(cause) => Err(field
            .error(cause)
            .hint("is it in the right unit? max_dbm takes dBm and max_mw takes mW")),
        None => Ok(limit),
    }
}

fn implausible(limit: Dbm) -> Option<String> {
    if limit.hundredths() > HIGHEST.hundredths() {
        Some(format!("a power of {limit:.2} is above {HIGHEST}"))
    } else if limit < LOWEST {
        Some(format!("a power of {limit:.2} is below {LOWEST}"))
    } else {
        None
    }
}
