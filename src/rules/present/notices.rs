//! Where the FCC may want an inquiry, or where the product stops. A notice never changes a decision.

use std::collections::{BTreeMap, BTreeSet};

use super::words::{bound, channel_list, list, short_list};
use crate::profile::device::InitialPosition;
use crate::results::Kind;
use crate::rules::catalog::EntryId;
use crate::rules::decide::Campaign;
use crate::rules::{Configuration, Notice};
use crate::wifi::{Band, Channel};

#[derive(Default)]
struct Notices(Vec<Notice>);

impl Notices {
    fn add(&mut self, code: &str, message: impl Into<String>) {
        self.0.push(Notice {
            code: code.to_owned(),
            message: message.into(),
        });
    }
}

impl Campaign<'_> {
    pub(super) fn notices(&self) -> Vec<Notice> {
        let mut out = Notices::default();
        self.on_uneven_limits(&mut out);
        self.on_channels_between_bands(&mut out);
        self.on_features(&mut out);
        self.on_exposures(&mut out);
        self.on_results(&mut out);
        out.0
    }

    fn on_uneven_limits(&self, out: &mut Notices) {
        let entries = &self.catalog.entries;
        for (id, family) in self
            .catalog
            .families
            .iter()
            .enumerate()
            .filter(|(_, family)| family.band != Band::Ghz2_4)
        {
            let mut limits: BTreeMap<Configuration, BTreeSet<i64>> = BTreeMap::new();
            for entry in self.catalog.entries_of(id) {
                limits
                    .entry(entries[entry].signal.into())
                    .or_default()
                    .insert(entries[entry].limit.hundredths());
            }
            let mut uneven: Vec<Configuration> = limits
                .into_iter()
                .filter(|(_, limits)| limits.len() > 1)
                .map(|(key, _)| key)
                .collect();
            uneven.sort_by_key(|configuration| configuration.bandwidth);
            if !uneven.is_empty() {
                out.add("limits-differ", format!(
                    "On {}, the limits of {} differ between the channels of {}. The FCC may want an inquiry.",
                    self.antenna_in_state(family.antenna, family.state),
                    short_list(&uneven),
                    family.band.label(),
                ));
            }
        }
    }

    fn on_channels_between_bands(&self, out: &mut Notices) {
        // The highest limit in each FCC band, and on each channel that straddles two.
        let mut bands: BTreeMap<(usize, usize, Band), EntryId> = BTreeMap::new();
        let mut straddling: BTreeMap<(usize, usize, Channel), EntryId> = BTreeMap::new();
        let limit = |entry: EntryId| self.catalog.entries[entry].limit;
        for (id, entry) in self.catalog.entries.iter().enumerate() {
            let channel = entry.signal.channel;
            let highest = match channel.band() {
                Some(band) if band != Band::Unii1And2A && !channel.is_band_gap() => bands
                    .entry((entry.antenna, entry.state, band))
                    .or_insert(id),
                _ => straddling
                    .entry((entry.antenna, entry.state, channel))
                    .or_insert(id),
            };
            if limit(id) > limit(*highest) {
                *highest = id;
            }
        }
        for (&(antenna, state, channel), &entry) in &straddling {
            let (code, sides) = match channel.is_band_gap() {
                true => ("band-gap-above-limit", [Band::Unii2C, Band::Unii3]),
                false => ("channel-50-above-limit", [Band::Unii1, Band::Unii2A]),
            };
            let sides = sides
                .into_iter()
                .filter_map(|band| Some((band, limit(*bands.get(&(antenna, state, band))?))));
            if let Some((band, lower)) = sides.min_by_key(|(_, limit)| limit.hundredths())
                && limit(entry).hundredths() > lower.hundredths()
            {
                out.add(code, format!(
                    "On {}, channel {channel} has a limit of {:.2}, above the {lower:.2} of {band}. A channel across two bands should keep to the lower of their limits.",
                    self.antenna_in_state(antenna, state),
                    limit(entry),
                ));
            }
        }
        if !self.catalog.aggregated
            && straddling
                .keys()
                .any(|(_, _, channel)| channel.is_band_gap())
        {
            let why = if self.device.aggregate_band_gap {
                "an exposure covers only one of the two bands"
            } else {
                "the profile says so"
            };
            out.add("band-gap-not-aggregated", format!(
                "Band-gap channels are enabled, but channels 132 to 144 stay in U-NII-2C and do not join U-NII-3, because {why}."
            ));
        }
    }

    fn on_features(&self, out: &mut Notices) {
        let device = self.device;
        // A channel is as good as disabled if the rows for its band leave it out.
        let has = |channel: Channel| {
            self.catalog
                .entries
                .iter()
                .any(|entry| entry.signal.channel == channel)
        };
        let in_unii_2c = (100..=140).step_by(4).map(Channel).any(has);
        let left_out = [120, 124, 128]
            .map(Channel)
            .into_iter()
            .filter(|&channel| in_unii_2c && !has(channel));
        let mut radar: Vec<Channel> = device
            .disabled_channels
            .iter()
            .copied()
            .chain(left_out)
            .collect();
        radar.sort();
        radar.dedup();
        radar.retain(|channel| (5590.0..=5650.0).contains(&channel.centre().0));
        if !radar.is_empty() {
            out.add("weather-radar-channels-disabled", format!(
                "The profile disables {} at 5600–5650 MHz. The filing must document how the device keeps off these frequencies.",
                channel_list(&radar)
            ));
        }
        if device.supports_80_plus_80 {
            out.add("80-plus-80", "80+80 MHz is no 160 MHz channel, and is not evaluated here. It must be considered on its own.");
        }
        if device.beamforming {
            out.add("beamforming", "The device uses beamforming. Coherent signals can add up to more than these results show; the FCC may want an inquiry.");
        }
        for row in &device.unevaluated {
            out.add("not-evaluated", format!("{row} is outside KDB 248227 and is not evaluated, so the verdict cannot be pass."));
        }
        for state in device
            .states
            .iter()
            .filter(|state| !device.uses_state(state))
        {
            out.add(
                "unused-state",
                format!("No exposure uses the power state {state}, so nothing is measured in it."),
            );
        }
        for note in &device.table_notes {
            out.add("power-table", note);
        }
        for radio in &device.radios {
            let limit = |exposure: usize| {
                self.thresholds(self.catalog.places_of[exposure].start)
                    .limit
            };
            if let Some(sar) = radio
                .sar
                .iter()
                .find(|sar| sar.reported_w_kg > limit(sar.exposure))
            {
                out.add("radio-above-limit", format!(
                    "{} is above the SAR limit on its own, with {:.3} W/kg in {}. The verdict covers Wi-Fi only.",
                    radio.name, sar.reported_w_kg, device.exposures[sar.exposure].name
                ));
            }
        }
    }

    fn on_exposures(&self, out: &mut Notices) {
        let exposures = &self.device.exposures;
        for exposure in exposures {
            let name = &exposure.name;
            if exposure.initial_position == InitialPosition::Listed
                && exposure.justification.is_none()
            {
                out.add("no-justification", format!("Exposure {name} takes its positions as listed, with no justification. The filing must explain the order."));
            }
            if exposure.initial_position != InitialPosition::Off
                && !exposure.kind.has_initial_position()
            {
                out.add("initial-position-not-listed", format!(
                    "Exposure {name} uses the initial test position procedure, which the draft does not list for {} exposure.",
                    exposure.kind.name()
                ));
            }
        }
        let bands: BTreeSet<Band> = self
            .catalog
            .families
            .iter()
            .map(|family| family.band)
            .collect();
        let uncovered = list(
            bands
                .into_iter()
                .filter(|&band| !exposures.iter().any(|exposure| exposure.covers(band)))
                .map(Band::label),
        );
        if !uncovered.is_empty() {
            out.add(
                "band-not-covered",
                format!("No exposure covers {uncovered}, so no SAR is measured there."),
            );
        }
    }

    fn on_results(&self, out: &mut Notices) {
        for (id, item) in self.evidence.items.iter().enumerate() {
            let threshold = item
                .key
                .place
                .filter(|_| item.key.kind != Kind::Area)
                .map(|place| self.thresholds(place).third_repeat);
            if let Some(threshold) = threshold.filter(|&threshold| item.value >= threshold) {
                out.add("uncertainty-budget", format!(
                    "Measured SAR of {:.3} W/kg is ≥ {}, so the filing needs an uncertainty budget ({}).",
                    item.value, bound(threshold), item.result.task
                ));
            }
            if let (Some((by, reason)), Some(fault)) =
                (item.result.acceptance(), self.out_of_range(id))
            {
                out.add(
                    "reading-accepted",
                    format!(
                        "{by} accepted that {fault} ({}): {reason}",
                        item.result.task
                    ),
                );
            }
        }
    }
}
