//! What keeps the verdict from `pass`, and how to clear each point.

use super::unstated::unstated;
use super::variants::far_above_original;
use super::words::{bound, list};
use crate::device::Format;
use crate::measurement::{Kind, Measurement, duty_if_a_fraction};
use crate::rules::Thresholds;
use crate::rules::clauses::reported::OutOfRange;
use crate::rules::decided::Decided;
use crate::rules::ids::ResultId;
use crate::rules::review::{Doubt, RadioPeak, Review};

pub fn points_to_review(decided: &Decided<'_>, review: &Review<'_>) -> Vec<String> {
    let device = decided.device;
    let mut points: Vec<String> = review
        .out_of_range
        .iter()
        .filter_map(|&result| out_of_range_to_review(decided, result))
        .collect();
    for doubts in review.doubts.chunk_by(|a, b| a.0 == b.0) {
        let result = &decided.evidence[doubts[0].0];
        if let (false, Some(doubt)) = (
            result.is_accepted(),
            doubts_of(decided, review, doubts[0].0),
        ) {
            points.push(format!(
                "R5: a result is doubtful ({}): {doubt}. Correct it or measure it again; if it is right, accept it with a name and a reason (accepted_by and accepted_reason in a results file).",
                result.measurement.task
            ));
        }
    }
    for peak in review
        .radio_peaks
        .iter()
        .filter(|peak| peak.sar.accepted.is_none())
    {
        points.push(format!(
            "R5: {}. Correct peak_mm in the profile; if it is right, add accepted_by and accepted_reason beside it.",
            radio_doubt(decided, peak)
        ));
    }
    if device.format == Format::Two {
        points.extend(
            review
                .unstated
                .iter()
                .map(|point| format!("R6: {}", unstated(decided, point).1)),
        );
    }
    for (row, at_80_mhz) in &review.untested_80_plus_80 {
        let beside = match at_80_mhz {
            Some(limit) => format!("above the {limit:.2} of 80 MHz"),
            None => "and no 80 MHz configuration beside it".to_owned(),
        };
        points.push(format!(
            "On {}, 80+80 MHz has a tune-up limit of {:.2}, {beside}, so no test here covers it. It must be evaluated on its own.",
            decided.antenna_in_state(row.antenna, row.state), row.limit
        ));
    }
    points.extend(
        device
            .unusable
            .iter()
            .map(|slip| format!("Correct the profile, since part of it is not evaluated: {slip}")),
    );
    points.extend(device.refusals.iter().map(|refusal| format!("This release would refuse the run's profile, so correct it and start a new run: {refusal}")));
    let mut strays: Vec<String> = decided
        .evidence
        .strays
        .iter()
        .map(|measurement| stray(decided, measurement))
        .collect();
    strays.sort();
    points.extend(strays);
    points
}

/// R3
pub fn out_of_range_to_review(decided: &Decided<'_>, id: ResultId) -> Option<String> {
    let (key, entry) = (
        &decided.evidence[id].key,
        &decided.catalog.entries[decided.entry_of(id)],
    );
    let chains = if key.with.is_empty() {
        ""
    } else {
        " with the other chains on"
    };
    let scan = key
        .place
        .map(|place| format!(", in the scan at {}", decided.position_name(place)))
        .unwrap_or_default();
    let variant = key
        .variant
        .map(|id| format!(", with variant {}", decided.device.variants[id].name));
    let variant = variant.unwrap_or_default();
    Some(format!(
        "R3: on {}, {}{chains}{variant}{scan}, {}. Measure it again, or accept it with a reason.",
        decided.antenna_in_state(entry.antenna, entry.state),
        entry.signal,
        out_of_range(decided, id)?
    ))
}

pub fn out_of_range(decided: &Decided<'_>, id: ResultId) -> Option<String> {
    let limit = decided.catalog.entries[decided.entry_of(id)].limit;
    let Thresholds {
        power_shortfall_db,
        lowest_duty_pct,
        ..
    } = decided.catalog.thresholds;
    Some(match decided.evidence.out_of_range(id)? {
        OutOfRange::AboveLimit(power) => {
            format!("the power of {power:.2} is above the tune-up limit of {limit:.2}")
        }
        OutOfRange::FarBelowLimit(power) => format!(
            "the power of {power:.2} is more than {power_shortfall_db} dB below the tune-up limit of {limit:.2}"
        ),
        OutOfRange::LowDuty(pct) => {
            let meant = duty_if_a_fraction(pct)
                .map(|meant| format!(" (did you mean {meant} %?)"))
                .unwrap_or_default();
            format!("the duty of {pct} % is under {lowest_duty_pct} %{meant}")
        }
    })
}

/// R5: all the doubts about one result, as part of a sentence.
pub fn doubts_of(decided: &Decided<'_>, review: &Review<'_>, id: ResultId) -> Option<String> {
    let from = review.doubts.partition_point(|(result, _)| *result < id);
    let own = review.doubts[from..]
        .iter()
        .take_while(|(result, _)| *result == id);
    let t = decided.evidence[id]
        .key
        .place
        .map_or(&decided.catalog.thresholds, |place| {
            decided.thresholds(place)
        });
    Some(list(
        own.map(|(_, found)| doubt(decided, found, decided.r(id), t)),
    ))
    .filter(|text| !text.is_empty())
}

pub fn radio_doubt(decided: &Decided<'_>, peak: &RadioPeak<'_>) -> String {
    format!(
        "for {} in {} ({}), {}",
        decided.device.radios[peak.radio].name,
        decided.exposure_at(peak.place).name,
        decided.position_name(peak.place),
        doubt(
            decided,
            &peak.doubt,
            peak.sar.reported_w_kg,
            decided.thresholds(peak.place)
        )
    )
}

fn doubt(decided: &Decided<'_>, doubt: &Doubt, reported_w_kg: f64, t: &Thresholds) -> String {
    match doubt {
        Doubt::Disagrees(other) => {
            let whose = if decided.evidence[*other].key.kind == Kind::Area { "its own area scan" } else { "the scan that it repeats" };
            format!("its reported SAR of {reported_w_kg:.3} W/kg differs by more than a factor of {} from the {:.3} W/kg of {whose}", t.doubt_factor, decided.r(*other))
        }
        Doubt::Zero => "its SAR is 0, as if the device was not transmitting (a result too low to measure is written <0.001)".to_owned(),
        Doubt::ZeroDensity => "its power density is 0, as if the device was not transmitting (a result too low to measure is written <0.001)".to_owned(),
        Doubt::FarAboveOriginal(original) => format!("{}, so the variant may need a campaign of its own", far_above_original(decided, reported_w_kg, *original)),
        Doubt::TooLowToWaive => format!("its SAR is under {}, as if the device was not transmitting, and yet it waives other positions", bound(t.lowest_waiving)),
        Doubt::FarBelowMember(member) => format!("its reported SAR of {reported_w_kg:.3} W/kg is under half of the {member:.3} W/kg that one of its transmitters brings alone"),
        Doubt::PeakOffTheDevice(peak, Some([width, height])) => format!("the peak at {peak} lies more than {} mm outside the device's outline of {width} × {height} mm", t.peak_outside_mm),
        Doubt::PeakOffTheDevice(peak, None) => format!("the peak at {peak} lies more than {} mm from the device's centre", t.peak_from_centre_mm),
        Doubt::Drift(pct) => format!("its drift of {pct:+.1} % is beyond {} %", Thresholds::DRIFT_PCT),
        Doubt::Inconsistent(cause) => cause.clone(),
    }
}

fn stray(decided: &Decided<'_>, stray: &Measurement) -> String {
    let cause = stray.checked(decided.device).err().unwrap_or_default();
    format!(
        "A result does not fit the profile and cannot be used ({}): {cause}.",
        stray.task
    )
}
