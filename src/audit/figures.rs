//! What one row shows on its own: its arithmetic, power, drift, frequency and limit.

use std::collections::{HashMap, HashSet};

use sarpilot_core::measurement::{Kind, percent_of_db};
use sarpilot_core::radio::{Dbm, round_half_up};
use sarpilot_core::rules::formulas::{
    OutOfRange, density_is_over_limit, drifts, duty_out_of_range, is_over_limit,
    power_out_of_range, uncertainty_factor,
};
use sarpilot_core::rules::{TestPlan, Thresholds};

use super::findings::{Code, Findings, sentence};
use super::scan::{Role, Scan};
use crate::input::results::{Figure, Printed, Radio};
use crate::input::text::InputError;

pub fn check(
    scans: &[Scan<'_>],
    plan: Option<&TestPlan>,
    found: &mut Findings,
) -> Result<(), InputError> {
    let with_hidden_duty = with_hidden_duty(scans, found);
    for (index, scan) in scans.iter().enumerate() {
        if scan.entry.kind != Some(Kind::Volume) && !with_hidden_duty.contains(&index) {
            arithmetic(scan, plan, found);
        }
        limits(scan, plan, found);
        if scan.entry.kind != Some(Kind::Volume) {
            signal(scan, found);
        }
        // The original has been checked in its own table.
        if scan.role != Role::Restated {
            power(scan, found);
        }
        drift(scan, found)?;
    }
    found.notice_of_rows(
        "duty-as-fraction",
        "have a duty cycle of 1 or less, which was read as a fraction of 100 %",
        (scans.iter().map(|scan| scan.entry)).filter(|entry| entry.duty_as_fraction.is_some()),
    );
    Ok(())
}

/// Some tables scale for a duty cycle that they print elsewhere. That shows as one further factor in
/// all rows of a mode, which a slip would not give.
fn with_hidden_duty(scans: &[Scan<'_>], found: &mut Findings) -> HashSet<usize> {
    let mut modes: HashMap<_, Vec<(usize, Printed)>> = HashMap::new();
    for (index, scan) in scans
        .iter()
        .enumerate()
        .filter(|(_, it)| it.scaling.duty.is_none())
    {
        let values = scan
            .entry
            .values(scan.entry.figure_for(scan.setup.quantity));
        if let (Some(signal), Some((measured, reported))) =
            (scan.signal, values.measured.zip(values.reported))
            && measured.low > 0.0
        {
            let factor = scan.scaling.unexplained(measured, reported);
            let key = (
                signal.mode,
                signal.bandwidth,
                signal.channel.band(),
                &scan.setup.antenna,
            );
            modes.entry(key).or_default().push((index, factor));
        }
    }
    let mut hidden = Vec::new();
    for ((mode, ..), rows) in modes.into_iter().filter(|(_, rows)| rows.len() > 1) {
        let low = rows
            .iter()
            .map(|(_, factor)| factor.low)
            .fold(0.0, f64::max);
        let high = rows
            .iter()
            .map(|(_, factor)| factor.high)
            .fold(f64::MAX, f64::min);
        let t = &scans[rows[0].0].thresholds;
        let is_possible = mode.is_bluetooth() || duty_out_of_range(100.0 / low, t).is_none();
        if 1.0 < low && low <= high && is_possible {
            hidden.extend(rows.iter().map(|(index, _)| *index));
        }
    }
    hidden.sort_unstable();
    found.notice_of_rows(
        "duty-not-shown",
        "report a SAR that is higher by one factor in each mode, as if scaled for a duty cycle that the table does not show",
        hidden.iter().map(|&index| scans[index].entry),
    );
    hidden.into_iter().collect()
}

/// Rule H7's factor as the row prints it. Without one, any can be meant.
fn uncertainty(scan: &Scan<'_>, plan: Option<&TestPlan>) -> Printed {
    let t = &scan.thresholds;
    let in_profile = plan.and_then(|plan| plan.pd_uncertainty_db);
    scan.entry.uncertainty_factor.unwrap_or(Printed {
        value: uncertainty_factor(in_profile.unwrap_or(t.pd_uncertainty_db), t),
        low: 1.0,
        high: f64::MAX.sqrt().sqrt(),
    })
}

fn arithmetic(scan: &Scan<'_>, plan: Option<&TestPlan>, found: &mut Findings) {
    let (entry, scaling) = (scan.entry, &scan.scaling);
    for figure in Figure::ALL {
        let values = entry.values(figure);
        let Some((measured, reported)) = values.measured.zip(values.reported) else {
            continue;
        };
        let more = (figure == Figure::Pd).then(|| uncertainty(scan, plan));
        let raised = more.map_or(measured, |factor| measured.times(factor));
        if scaling.explains(raised, reported) {
            continue;
        }
        let factors = [
            (scaling.power, "the tune-up limit"),
            (scaling.duty, "the duty cycle"),
            (more.map(|it| it.value), "the uncertainty"),
        ];
        let working = factors
            .iter()
            .filter_map(|(factor, reason)| Some(format!(" × {:.3} for {reason}", (*factor)?)));
        let at_least = if scaling.power.is_none() {
            "at least "
        } else {
            ""
        };
        let message = format!(
            "The reported {} is {} {unit}, but the measured {} {unit}{} gives {at_least}{:.3} {unit}.",
            figure.label(),
            round_half_up(reported.value, 4),
            round_half_up(measured.value, 4),
            String::from_iter(working),
            round_half_up(raised.value * scaling.factor(), 3),
            unit = figure.unit(),
        );
        found.add(Code::ReportedDiffers, entry, message);
    }
    let wrong = [
        (
            scaling.wrong_power_factor,
            "tune-up",
            "the power and the tune-up limit give",
        ),
        (
            scaling.wrong_duty_factor,
            "duty-cycle",
            "the duty cycle gives",
        ),
    ];
    for (factors, name, source) in wrong {
        if let Some((printed, own)) = factors {
            let message =
                format!("The {name} scaling factor is {printed:.3}, but {source} {own:.3}.");
            found.add(Code::FactorDiffers, entry, message);
        }
    }
    let (one, ten) = (entry.values(Figure::Sar1g), entry.values(Figure::Sar10g));
    if let Some((one, ten)) = one.measured.zip(ten.measured)
        && ten.low > one.high
    {
        let message = format!(
            "The 10-g SAR of {} W/kg is above the 1-g SAR of {} W/kg, which cannot be.",
            ten.value, one.value
        );
        found.add(Code::MassesSwapped, entry, message);
    }
}

fn limits(scan: &Scan<'_>, plan: Option<&TestPlan>, found: &mut Findings) {
    let (entry, t, grams) = (scan.entry, &scan.thresholds, scan.setup.quantity.grams());
    let printed = entry.values(entry.figure_for(scan.setup.quantity)).reported;
    let is_over = |w_kg: &f64| is_over_limit(*w_kg, t);
    let over = (printed
        .map(|it| it.value)
        .filter(is_over)
        .map(|it| (it, "is")))
    .or(scan.reported.filter(is_over).map(|it| (it, "comes to")));
    if let Some((w_kg, verb)) = over {
        let message = format!(
            "The reported {grams}-g SAR {verb} {w_kg:.3} W/kg, above the SAR limit of {:?} W/kg.",
            t.limit
        );
        found.add(Code::OverLimit, entry, message);
    }
    let mut density = entry.values(Figure::Pd);
    density.measured = density.measured.map(|it| it.times(uncertainty(scan, plan)));
    let both = [
        density.reported.map(|it| it.value),
        scan.scaling.reported(density),
    ];
    if let Some(w_m2) = both
        .into_iter()
        .flatten()
        .find(|&it| density_is_over_limit(it, t))
    {
        let message = format!(
            "The reported power density comes to {w_m2:.3} W/m², above the limit of {} W/m².",
            t.pd_limit_w_m2
        );
        found.add(Code::OverLimit, entry, message);
    }
}

fn signal(scan: &Scan<'_>, found: &mut Findings) {
    let radio = &scan.entry.radio;
    let unreadable = match radio {
        Radio::Impossible(cause) => Some(format!("the row names no signal that exists: {cause}")),
        _ => None,
    };
    let faults = [
        (Code::FrequencyDiffers, radio.frequency_fault()),
        (Code::BandDiffers, radio.band_fault(!scan.entry.is_ours)),
        (Code::SignalUnknown, unreadable),
    ];
    for (code, fault) in faults {
        if let Some(fault) = fault {
            found.add(code, scan.entry, sentence(&fault));
        }
    }
}

fn power(scan: &Scan<'_>, found: &mut Findings) {
    let (entry, t) = (scan.entry, &scan.thresholds);
    if let Some((power, limit)) = entry.power_dbm.zip(scan.limit_dbm) {
        let (power, limit) = (Dbm(power.value), Dbm(limit.value));
        let fault = power_out_of_range(power, limit, t).map(|fault| match fault {
            OutOfRange::AboveLimit(_) => "above".to_owned(),
            _ => format!("more than {} dB below", t.power_shortfall_db),
        });
        if let Some(fault) = fault {
            let message =
                format!("The power of {power:.2} is {fault} the tune-up limit of {limit:.2}.");
            found.add_unless_accepted(Code::PowerOutOfRange, entry, message);
        }
    }
    // Rule BT4: the floor is Wi-Fi's alone.
    let is_wifi = matches!(&entry.radio, Radio::Tested(it) if !it.signal.mode.is_bluetooth());
    if let Some(duty) = entry
        .duty()
        .filter(|&it| is_wifi && duty_out_of_range(it, t).is_some())
    {
        let message = format!(
            "The duty cycle of {} % is below {} %.",
            round_half_up(duty, 2),
            t.lowest_duty_pct
        );
        found.add_unless_accepted(Code::DutyLow, entry, message);
    }
}

fn drift(scan: &Scan<'_>, found: &mut Findings) -> Result<(), InputError> {
    let entry = scan.entry;
    // Without a unit, a drift is beyond the limit in dB long before it is in %.
    let in_either = entry
        .drift_without_unit
        .filter(|&it| drifts(percent_of_db(it)));
    if let Some(drift) = in_either.filter(|&it| !drifts(it)) {
        return Err(entry
            .error(format!(
                "the drift of {drift} is too much if it is in dB, but not if it is in %"
            ))
            .hint("head its column Power Drift (dB) or Power Drift (%)"));
    }
    let in_db = entry.drift_db.filter(|&db| drifts(percent_of_db(db)));
    let in_pct = entry.drift_pct.filter(|&pct| drifts(pct));
    let drift = (in_db.map(|db| format!("{db} dB is {:.1} %,", percent_of_db(db))))
        .or(in_pct.map(|pct| format!("{pct} % is")))
        .or(in_either.map(|drift| format!("{drift}, in dB or in %, is")));
    if let Some(drift) = drift {
        let message = format!("The drift of {drift} beyond ±{} %.", Thresholds::DRIFT_PCT);
        found.add_unless_accepted(Code::Drift, entry, message);
    }
    Ok(())
}
