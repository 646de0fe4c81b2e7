//! Where the FCC may want an inquiry, or where the product stops. A notice never changes a decision.

use std::collections::{BTreeMap, BTreeSet};

use super::review::{doubts_of, out_of_range, radio_doubt};
use super::unstated::unstated;
use super::words::{bound, channel_list, list, short_list};
use super::{six_ghz, variants};
use crate::device::{AntennaId, ExposureKind, Format, InitialPosition, StateId};
use crate::measurement::Kind;
use crate::radio::{Band, Channel};
use crate::rules::catalog::Family;
use crate::rules::decided::{Decided, Settlement};
use crate::rules::ids::EntryId;
use crate::rules::review::{Review, lends_bluetooth};
use crate::rules::{Configuration, Notice};

#[derive(Default)]
struct Notices(Vec<Notice>);

impl Notices {
    fn add(&mut self, code: &str, message: impl Into<String>) {
        self.0.push(Notice::new(code, message));
    }
}

pub fn notices(decided: &Decided<'_>, review: &Review<'_>) -> Vec<Notice> {
    let mut out = Notices::default();
    on_uneven_limits(decided, &mut out);
    on_channels_between_bands(decided, &mut out);
    on_features(decided, &mut out);
    on_exposures(decided, &mut out);
    on_results(decided, review, &mut out);
    on_the_verdict(decided, review, &mut out);
    out.0.extend(six_ghz::notices(decided));
    out.0.extend(variants::notices(decided));
    out.0
}

fn on_uneven_limits(decided: &Decided<'_>, out: &mut Notices) {
    let entries = &decided.catalog.entries;
    for (id, family) in decided
        .catalog
        .families
        .iter_enumerated()
        .filter(|(_, family)| {
            family.band != Band::Ghz2_4 && Band::BELOW_6_GHZ.contains(&family.band)
        })
    {
        let mut limits: BTreeMap<Configuration, BTreeSet<i64>> = BTreeMap::new();
        for entry in decided.catalog.entries_of(id) {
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
                    "On {}, the tune-up limits of {} differ between the channels of {}. The FCC may want an inquiry.",
                    decided.antenna_in_state(family.antenna, family.state),
                    short_list(&uneven),
                    family.band.label(),
                ));
        }
    }
}

fn on_channels_between_bands(decided: &Decided<'_>, out: &mut Notices) {
    // The highest limit in each FCC band, and on each channel that straddles two.
    let mut bands: BTreeMap<(AntennaId, StateId, Band), EntryId> = BTreeMap::new();
    let mut straddling: BTreeMap<(AntennaId, StateId, Channel), EntryId> = BTreeMap::new();
    let limit = |entry: EntryId| decided.catalog.entries[entry].limit;
    for (id, entry) in decided.catalog.entries.iter_enumerated() {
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
                    "On {}, channel {channel} has a tune-up limit of {:.2}, above the {lower:.2} of {band}. A channel across two bands should keep to the lower of their limits.",
                    decided.antenna_in_state(antenna, state),
                    limit(entry),
                ));
        }
    }
    if !decided.catalog.aggregated
        && straddling
            .keys()
            .any(|(_, _, channel)| channel.is_band_gap())
    {
        let why = if decided.device.aggregate_band_gap {
            "an exposure covers only one of the two bands"
        } else {
            "the profile says so"
        };
        out.add("band-gap-not-aggregated", format!(
                "Band-gap channels are enabled, but channels 132 to 144 stay in U-NII-2C and do not join U-NII-3, because {why}."
            ));
    }
}

fn on_features(decided: &Decided<'_>, out: &mut Notices) {
    let device = decided.device;
    // A channel is as good as disabled if the rows for its band leave it out.
    let has = |channel: Channel| {
        decided
            .catalog
            .entries
            .iter()
            .any(|entry| entry.signal.channel == channel)
    };
    let in_unii_2c = (100..=140).step_by(4).map(Channel::new).any(has);
    let left_out = [120, 124, 128]
        .map(Channel::new)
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
    for slip in &device.unusable {
        out.add(
            "not-evaluated",
            format!("Part of the profile is not evaluated, so the verdict cannot be pass: {slip}"),
        );
    }
    for (id, state) in device
        .states
        .iter_enumerated()
        .filter(|(_, state)| !device.uses_state(state))
    {
        let (lent, others): (Vec<&Family>, Vec<&Family>) = (decided.catalog.families.iter())
            .filter(|family| family.state == id)
            .partition(|family| {
                family.band == Band::Bluetooth && lends_bluetooth(device, family.antenna, id)
            });
        let nothing = match (lent.is_empty(), others.is_empty()) {
            (true, _) => "nothing",
            (false, false) => "nothing but Bluetooth",
            (false, true) => continue,
        };
        out.add(
            "unused-state",
            format!("No exposure uses the power state {state}, so {nothing} is measured in it."),
        );
    }
    for note in &device.table_notes {
        out.add("power-table", note);
    }
    for refusal in &device.refusals {
        out.add(
            "profile-refused",
            format!("This release would refuse the run's profile: {refusal}"),
        );
    }
}

fn on_the_verdict(decided: &Decided<'_>, review: &Review<'_>, out: &mut Notices) {
    let device = decided.device;
    for &(radio, sar) in &review.radios_over_limit {
        let exposure = &device.exposures[sar.exposure];
        let at = sar
            .position
            .map(|position| format!(" ({})", exposure.positions[position].name))
            .unwrap_or_default();
        out.0.push(Notice::beside_verdict("radio-above-limit", format!(
            "{} is above the SAR limit on its own, with {:.3} W/kg in {}{at}, so the device fails.",
            device.radios[radio].name, sar.reported_w_kg, exposure.name
        )));
    }
    // In format 2 these are points to review, which stand beside the verdict already.
    for point in &review.unstated {
        let (code, message) = unstated(decided, point);
        out.0.push(Notice {
            beside_verdict: device.format == Format::One,
            ..Notice::new(code, message)
        });
    }
    for peak in &review.radio_peaks {
        if let Some((by, reason)) = &peak.sar.accepted {
            out.add(
                "doubt-accepted",
                format!(
                    "{by} accepted that {}: {reason}",
                    radio_doubt(decided, peak)
                ),
            );
        }
    }
    let by_ratio = decided
        .evaluations
        .iter()
        .filter(|case| case.settlement == Settlement::Ratio);
    let at_head: BTreeSet<_> = by_ratio
        .map(|case| case.place)
        .filter(|&place| decided.exposure_at(place).kind == ExposureKind::Head)
        .collect();
    for place in at_head {
        out.add("ratio-at-head", format!(
            "The peak separation ratio settles a combination in {} ({}). On a head phantom the peaks are not in one plane; the FCC may want an inquiry.",
            decided.exposure_at(place).name, decided.position_name(place)
        ));
    }
}

fn on_exposures(decided: &Decided<'_>, out: &mut Notices) {
    let exposures = &decided.device.exposures;
    for exposure in exposures {
        let name = &exposure.name;
        if exposure.initial_position != InitialPosition::Off
            && !exposure.kind.has_initial_position()
        {
            out.add("initial-position-not-listed", format!(
                    "Exposure {name} uses the initial test position procedure, which the draft does not list for {} exposure.",
                    exposure.kind.name()
                ));
        }
    }
    let bands: BTreeSet<Band> = decided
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

fn on_results(decided: &Decided<'_>, review: &Review<'_>, out: &mut Notices) {
    for lower in &decided.evidence.replaced {
        if let Some(w_kg) = lower.sar_w_kg {
            out.add("scan-given-twice", format!("One scan is given twice, and the higher result stands in place of {w_kg:.3} W/kg ({}).", lower.task));
        }
    }
    for (id, result) in decided.evidence.results.iter_enumerated() {
        let threshold = result
            .key
            .place
            .filter(|_| result.key.kind != Kind::Area)
            .map(|place| decided.thresholds(place).third_repeat);
        if let Some(threshold) = threshold.filter(|&threshold| result.measured_w_kg >= threshold) {
            out.add("uncertainty-budget", format!(
                    "Measured SAR of {:.3} W/kg is ≥ {}, so the filing needs an uncertainty budget ({}).",
                    result.measured_w_kg, bound(threshold), result.measurement.task
                ));
        }
        if let (Some((by, reason)), Some(doubt)) = (
            result.measurement.acceptance(),
            doubts_of(decided, review, id),
        ) {
            out.add(
                "doubt-accepted",
                format!(
                    "{by} accepted that {doubt} ({}): {reason}",
                    result.measurement.task
                ),
            );
        }
        if let (Some((by, reason)), Some(fault)) =
            (result.measurement.acceptance(), out_of_range(decided, id))
        {
            out.add(
                "reading-accepted",
                format!(
                    "{by} accepted that {fault} ({}): {reason}",
                    result.measurement.task
                ),
            );
        }
    }
}
