//! The catalog's numbers as names.

use std::fmt::Display;

use crate::device::{AntennaId, DEFAULT_STATE, Exposure, StateId};
use crate::measurement::{Task, Transmitter};
use crate::radio::{Band, Channel, Signal};
use crate::rules::Configuration;
use crate::rules::decided::{Adjustment, Decided};
use crate::rules::ids::{ConfigId, EntryId, FamilyId, PlaceId, ResultId};
use crate::rules::task_key::TaskKey;

/// "a", "a and b", "a, b and c".
pub fn list(items: impl IntoIterator<Item = impl Display>) -> String {
    let mut items: Vec<String> = items.into_iter().map(|result| result.to_string()).collect();
    match items.pop() {
        Some(last) if !items.is_empty() => format!("{} and {last}", items.join(", ")),
        last => last.unwrap_or_default(),
    }
}

pub fn channel_list(channels: &[Channel]) -> String {
    format!(
        "channel{} {}",
        if channels.len() == 1 { "" } else { "s" },
        list(channels)
    )
}

/// A threshold, as the rules print it: 1.2, 3.0, 1.45.
pub fn bound(w_kg: f64) -> String {
    format!("{w_kg:?} W/kg")
}

impl Decided<'_> {
    pub(super) fn signal(&self, entry: EntryId) -> Signal {
        self.catalog.entries[entry].signal
    }

    pub(super) fn antenna_name(&self, antenna: AntennaId) -> &str {
        &self.device.antennas[antenna].name
    }

    pub(super) fn exposure_at(&self, place: PlaceId) -> &Exposure {
        &self.device.exposures[self.catalog.places[place].exposure]
    }

    pub(super) fn position_name(&self, place: PlaceId) -> &str {
        &self.exposure_at(place).positions[self.catalog.places[place].position].name
    }

    pub(super) fn position_list(&self, places: &[PlaceId]) -> String {
        list(places.iter().map(|&place| self.position_name(place)))
    }

    pub(super) fn task(&self, key: &TaskKey) -> Task {
        let entry = &self.catalog.entries[key.entry];
        let other = |&entry: &EntryId| Transmitter {
            antenna: self
                .antenna_name(self.catalog.entries[entry].antenna)
                .to_owned(),
            signal: self.signal(entry),
        };
        // Bluetooth on one antenna may have the default state's rows while another has its own.
        let states = key
            .entries()
            .map(|entry| self.device.states[self.catalog.entries[entry].state].as_str());
        let state = states.reduce(|state, next| if state == DEFAULT_STATE { next } else { state });
        Task {
            kind: key.kind,
            variant: key
                .variant
                .map(|variant| self.device.variants[variant].name.clone()),
            exposure: key.place.map(|place| self.exposure_at(place).name.clone()),
            position: key.place.map(|place| self.position_name(place).to_owned()),
            with: key.with.iter().map(other).collect(),
            radios: key
                .radios
                .iter()
                .map(|&radio| self.device.radios[radio].name.clone())
                .collect(),
            ..Task::power(
                self.antenna_name(entry.antenna),
                state.unwrap_or(DEFAULT_STATE),
                entry.signal,
            )
        }
    }

    pub(super) fn band_label(&self, family: FamilyId) -> String {
        let family = &self.catalog.families[family];
        let cut = self.catalog.thresholds.upper_span_from_mhz;
        match (family.band, family.dsss) {
            (Band::Ghz2_4, true) => "2.4 GHz DSSS".to_owned(),
            (Band::Ghz2_4, false) => "2.4 GHz OFDM".to_owned(),
            (Band::Unii1And2A, _) => "U-NII-1+2A (channel 50)".to_owned(),
            (Band::Unii5, _) if family.is_upper_span => format!("U-NII-5 from {cut} MHz"),
            (Band::Unii5, _) => format!("U-NII-5 below {cut} MHz"),
            (band, _) => band.label().to_owned(),
        }
    }

    /// "Main", or "Main in state at-ear".
    pub(super) fn antenna_in_state(&self, antenna: AntennaId, state: StateId) -> String {
        match self.device.states[state].as_str() {
            DEFAULT_STATE => self.antenna_name(antenna).to_owned(),
            state => format!("{} in state {state}", self.antenna_name(antenna)),
        }
    }

    /// Folded rates included.
    pub(super) fn configurations(
        &self,
        configs: impl IntoIterator<Item = ConfigId>,
    ) -> Vec<Configuration> {
        let configs = configs
            .into_iter()
            .map(|config| &self.catalog.configs[config]);
        configs
            .flat_map(|config| config.members.iter().chain(&config.folded))
            .copied()
            .collect()
    }

    pub(super) fn config_name(&self, config: ConfigId) -> String {
        short_list(&self.catalog.configs[config].members)
    }

    /// "0.850 W/kg (802.11ac 20 MHz channel 60, back)"
    pub(super) fn scan_phrase(&self, scan: ResultId) -> String {
        format!("{:.3} W/kg ({})", self.r(scan), self.scan_name(scan))
    }

    /// "802.11ac 20 MHz channel 60, back"
    pub(super) fn scan_name(&self, scan: ResultId) -> String {
        let key = &self.evidence[scan].key;
        let position = key.place.map_or("", |place| self.position_name(place));
        let variant = key
            .variant
            .map(|id| format!(", variant {}", self.device.variants[id].name));
        format!(
            "{}, {position}{}",
            self.signal(key.entry),
            variant.unwrap_or_default()
        )
    }

    /// "1.400 W/kg (…), which adjusted by 200.00 / 250.00 mW is 1.120 W/kg"
    pub(super) fn adjustment_phrase(&self, by: &Adjustment) -> String {
        let reported = match by.scan {
            Some(scan) => self.scan_phrase(scan),
            None => format!("taken as {} since it is excluded", bound(by.reported)),
        };
        let limit = |config: ConfigId| self.catalog.configs[config].limit_mw.0;
        match by.to {
            Some(to) => format!(
                "{reported}; adjusted by the ratio of the tune-up limits, {:.2} mW / {:.2} mW, it is {:.3} W/kg",
                limit(to),
                limit(by.from),
                by.adjusted
            ),
            None => reported,
        }
    }
}

/// Neighbours of one width are joined, as in "802.11n/ac 40 MHz and 802.11ac 80 MHz".
pub fn short_list(configurations: &[Configuration]) -> String {
    let plain = |c: &Configuration| {
        c.rate == c.mode.lowest_rate() && c.ru_tones.is_none() && !c.mode.is_bluetooth()
    };
    let groups = configurations.chunk_by(|a, b| a.bandwidth == b.bandwidth && plain(a) && plain(b));
    list(groups.map(|group| match group {
        [one] => one.to_string(),
        _ => {
            let modes: Vec<&str> = group.iter().map(|c| c.mode.letters()).collect();
            format!("802.11{} {} MHz", modes.join("/"), group[0].bandwidth)
        }
    }))
}
