//! Required steps and results.

use super::review::{doubts_of, out_of_range, out_of_range_to_review};
use super::six_ghz::{pd_face, why_power_density};
use super::variants::why_variant;
use super::words::bound;
use crate::measurement::Kind;
use crate::rules::clauses::Compared;
use crate::rules::decided::{Decided, RequiredMeasurement, Trigger};
use crate::rules::evidence::KnownResult;
use crate::rules::ids::{EntryId, ResultId};
use crate::rules::review::Review;
use crate::rules::task_key::TaskKey;
use crate::rules::{Measured, Member, Rule, Step};

pub fn step(decided: &Decided<'_>, required: &RequiredMeasurement) -> Step {
    let key = &required.key;
    let entry = &decided.catalog.entries[key.entry];
    let several = !key.is_alone();
    Step {
        task: decided.task(key),
        band: entry.band,
        rule: required.trigger.rule,
        frequency_mhz: entry.signal.channel.centre().0,
        limit_dbm: entry.limit.0,
        calibration_mhz: entry.calibration(),
        grams: grams(decided, key),
        separation_mm: separation_mm(decided, key),
        pd_face: key
            .place
            .filter(|_| key.kind == Kind::Pd)
            .map(|place| pd_face(decided, place).to_owned()),
        scale: key.place.and_then(|_| decided.evidence.scale_of(key)),
        repeat: (key.kind == Kind::Repeat).then(|| decided.evidence.repeats(key).count() as u8 + 1),
        members: key
            .entries()
            .filter(|_| several)
            .map(|entry| member(decided, required, entry))
            .collect(),
        held: key.place.and_then(|_| held(decided, key)),
        description: String::new(),
        reason: String::new(),
    }
}

fn grams(decided: &Decided<'_>, key: &TaskKey) -> Option<u8> {
    let place = key.place.filter(|_| key.kind != Kind::Pd)?;
    Some(decided.quantity(place).grams())
}

fn separation_mm(decided: &Decided<'_>, key: &TaskKey) -> Option<f64> {
    let place = key.place?;
    if key.kind == Kind::Pd {
        return Some(decided.catalog.thresholds.pd_distance_mm);
    }
    decided.exposure_at(place).positions[decided.catalog.places[place].position].separation_mm
}

pub fn worded_step(decided: &Decided<'_>, required: &RequiredMeasurement) -> Step {
    let step = step(decided, required);
    Step {
        description: step.task.to_string(),
        reason: why_called(decided, required.trigger, &required.key),
        ..step
    }
}

fn member(decided: &Decided<'_>, required: &RequiredMeasurement, id: EntryId) -> Member {
    let entries = &decided.catalog.entries;
    let entry = &entries[id];
    let own_scan = required.peaks.iter().find(|&&scan| {
        let scanned = &entries[decided.entry_of(scan)];
        (scanned.antenna, scanned.band.whole()) == (entry.antenna, entry.band.whole())
    });
    Member {
        antenna: decided.antenna_name(entry.antenna).to_owned(),
        signal: entry.signal,
        band: entry.band,
        frequency_mhz: entry.signal.channel.centre().0,
        limit_dbm: entry.limit.0,
        calibration_mhz: entry.calibration(),
        scale: required
            .key
            .place
            .and_then(|_| decided.evidence.member_scale(&required.key, id)),
        peak_mm: own_scan.and_then(|&scan| decided.evidence[scan].measurement.peak_mm()),
    }
}

fn held(decided: &Decided<'_>, scan: &TaskKey) -> Option<String> {
    if let Some(reading) = decided.evidence.hold_on(scan) {
        return out_of_range_to_review(decided, reading);
    }
    let radio = &decided.device.radios[*scan.radios.first()?].name;
    Some(format!(
        "The bench cannot drive {radio}. Measure the summed volume scans elsewhere, and enter their reported SAR by hand."
    ))
}

pub fn measured(decided: &Decided<'_>, review: &Review<'_>) -> Vec<Measured> {
    let describe = |(id, result): (ResultId, &KnownResult<'_>)| {
        let entry = &decided.catalog.entries[result.key.entry];
        let trigger = decided.triggers[id].unwrap_or(Rule::R4.into());
        let first_repeat = decided
            .evidence
            .find(&result.key)
            .filter(|_| result.key.kind == Kind::Repeat);
        Measured {
            measurement: result.measurement.clone(),
            index: result.index,
            band: entry.band,
            rule: trigger.rule,
            frequency_mhz: entry.signal.channel.centre().0,
            limit_dbm: entry.limit.0,
            calibration_mhz: entry.calibration(),
            grams: grams(decided, &result.key),
            separation_mm: separation_mm(decided, &result.key),
            reported_apd_w_m2: (result.scale.zip(result.measurement.apd_w_m2))
                .map(|(scale, w_m2)| scale.reported(w_m2)),
            reported_w_m2: result.scale.and_then(|_| decided.reported_density(id)),
            scale: result.scale,
            reported_w_kg: result.reported,
            repeat: first_repeat
                .map(|first| u8::try_from(id.index() - first.index() + 1).unwrap_or(u8::MAX)),
            out_of_range: out_of_range(decided, id),
            doubt: doubts_of(decided, review, id),
            reason: why_called(decided, trigger, &result.key),
        }
    };
    decided
        .evidence
        .results
        .iter_enumerated()
        .map(describe)
        .collect()
}

fn why_called(decided: &Decided<'_>, trigger: Trigger, key: &TaskKey) -> String {
    if let Some(Compared { scan, threshold }) = trigger.after {
        match trigger.rule {
            Rule::H7 => return why_power_density(decided, scan),
            Rule::E1 | Rule::E2 => return why_variant(decided, trigger.rule, scan, threshold),
            _ => {}
        }
        let next = if trigger.rule == Rule::BT3 {
            "both other channels"
        } else if decided.evidence[scan].key.place == key.place {
            "the next channel"
        } else {
            "the next position"
        };
        let whose = if decided.triggers[scan].is_none() {
            "A scan that no rule asked for gave"
        } else {
            "Reported SAR was"
        };
        return format!(
            "{whose} {}, above {}, which calls for {next}.",
            decided.scan_phrase(scan),
            bound(threshold)
        );
    }
    let sentence = match (trigger.rule, key.kind) {
        (Rule::P1, _) => {
            "A default channel of the band's configuration with the highest tune-up limit, or of an equivalent."
        }
        (Rule::BT1, _) => {
            "A channel of the Bluetooth mode with the highest time-averaged tune-up limit."
        }
        (Rule::BT2, _) => {
            "Bluetooth is scanned on its first channel at every position that is not excluded."
        }
        (Rule::H5, _) => {
            "A 6 GHz test channel, at the position where the lead span's first channel was highest."
        }
        (Rule::P4, _) => "Its configuration needs SAR, so its power is read first.",
        (Rule::R1, _) => "A scan on this channel needs its power to be scaled to reported SAR.",
        (Rule::T1, _) => "Area scans on the first channel put the positions in order.",
        (Rule::T2, _) => "The initial test position, on the initial configuration's first channel.",
        (Rule::D1, _) => "A fixed position, on the first channel of 802.11b.",
        (Rule::C1, _) => "A fixed position, on the initial configuration's first channel.",
        (Rule::S2, _) => {
            "A subsequent configuration that is not waived, at its first position and channel."
        }
        (Rule::V1, _) => {
            "The highest measured SAR at its calibration point is repeated, with the device remounted."
        }
        (Rule::V2, _) => {
            "The repeats so far vary too much or lie too near the SAR limit, so the device is remounted again."
        }
        (Rule::M3, _) => {
            "A combination that no sum settles needs this transmitter's own peak at this position."
        }
        (Rule::M4, Kind::Combined) => {
            "Neither the sum nor the peak separation settles this combination."
        }
        (Rule::M4, _) => {
            "Neither the sum nor the peak separation settles this combination, and its transmitters cannot be driven on one signal."
        }
        (Rule::M5, _) => {
            "A tune-up limit in this combination is above the standalone one, so no sum or ratio may settle it."
        }
        (_, Kind::Power | Kind::ChainPower | Kind::Area) => "No rule asked for it.",
        _ => "No rule asked for it; it counts all the same.",
    };
    sentence.to_owned()
}
