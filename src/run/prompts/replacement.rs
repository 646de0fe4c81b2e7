//! A result or a check, worked out again from its corrected values.

use sarpilot_core::measurement::Measurement;
use sarpilot_core::rules::TestPlan;
use sarpilot_drivers::Answer;

use super::forward_power;
use super::reply::Given;
use super::review::Review;
use super::typed::TypedResult;
use super::values::{TEMPERATURE, apply_to_liquid, apply_to_result, note_origin, percent};
use crate::journal::{Event, LiquidCheck, RunLog, SystemCheck};
use crate::run::checks::{fail_system_check, judge_system_check, liquid_values_problem};

/// The entry as it should have been.
pub(super) fn replace(
    old: &TypedResult,
    new: &mut Given,
    (log, plan): (&RunLog, &TestPlan),
) -> Result<Event, String> {
    let mut event = old.event.clone();
    let Given { values, review, .. } = new;
    let is_steady = review.scan_values(values)?;
    let mut reweigh = |result: &mut Measurement, values: &Answer, path_loss_db: f64| {
        let is_gone = |name: &str| old.values.contains_key(name) && !values.contains_key(name);
        for (name, kept) in [
            ("sar_1g", &mut result.sar_1g_w_kg),
            ("sar_10g", &mut result.sar_10g_w_kg),
            ("apd_w_m2", &mut result.apd_w_m2),
            ("peak_x_mm", &mut result.peak_x_mm),
            ("peak_y_mm", &mut result.peak_y_mm),
        ] {
            kept.take_if(|_| is_gone(name));
        }
        apply_to_result(result, values, plan, path_loss_db);
        // The bench keeps the drift beside the result. One beyond its limit must reach rule R5.
        if let Some(&db) = values
            .get("drift_db")
            .filter(|_| !is_steady || result.drift().is_some())
        {
            (result.drift_db, result.drift_pct) = (Some(db), None);
        }
        (result.accepted_by, result.accepted_reason) = (None, None);
        let place = log.recorded.iter().position(|it| it.entry == old.entry);
        let place = place.ok_or_else(|| format!("entry {} has been voided", old.entry))?;
        review.results(
            plan,
            &log.measurements(),
            vec![(Some(place), result.clone())],
        )
    };
    match &mut event {
        Event::Measured {
            measurement,
            provenance,
        } => {
            let mut values = values.clone();
            // An analyser's duty stands.
            values.retain(|name, _| name != "duty_pct" || provenance.observation.is_none());
            reweigh(measurement, &values, provenance.path_loss_db.unwrap_or(0.0))?;
            provenance.drift_pct = values.get("drift_db").copied().map(percent);
            provenance.peaks_mm = Vec::from_iter(measurement.peak_mm());
        }
        Event::Entered { measurement, .. } => reweigh(measurement, values, 0.0)?,
        Event::LiquidChecked { check } => {
            let is_retyped = |name: &str| old.values.get(name) != values.get(name);
            let retypes_the_sweep = is_retyped("permittivity") || is_retyped("conductivity_s_m");
            let mut values = values.clone();
            if let Some(from_file) = new.liquid.take() {
                // The system check expires with it, and that was not made again.
                let measured_at = from_file.measured_at.min(check.measured_at);
                *check = LiquidCheck {
                    measured_at,
                    ..from_file
                };
            } else if !retypes_the_sweep
                && check
                    .origin
                    .as_ref()
                    .is_some_and(|it| it.imported().is_some())
            {
                new.origin = check.origin.clone().unwrap_or(new.origin.clone());
            }
            values.retain(|name, _| name == TEMPERATURE || new.origin.imported().is_none());
            apply_to_liquid(check, &values)?;
            check.problem = liquid_values_problem(check);
            review.liquid(check);
        }
        Event::SystemChecked { check } => {
            replace_system_check(check, old, values, is_steady, review)?;
        }
        _ => return Err(format!("entry {} holds no values", old.entry)),
    }
    // What was typed from a meter says nothing of where a scan's values came from.
    let is_of_a_meter = match &event {
        Event::Measured { measurement, .. } => !measurement.task.kind.is_scan(),
        Event::SystemChecked { .. } => !has_typed_sar(old),
        _ => false,
    };
    if !is_of_a_meter {
        note_origin(&mut event, new.origin.clone());
    }
    Ok(event)
}

fn has_typed_sar(result: &TypedResult) -> bool {
    result.fields.iter().any(|field| field.name == "sar_10g")
}

fn replace_system_check(
    check: &mut SystemCheck,
    old: &TypedResult,
    values: &Answer,
    is_steady: bool,
    review: &mut Review,
) -> Result<(), String> {
    if let Some(why) = (check.problem.as_ref()).filter(|_| check.measured_10g_per_w.is_none()) {
        return Err(format!("{why}; such a check must be made again"));
    }
    let sar = match has_typed_sar(old) {
        true => ["sar_1g", "sar_10g"].map(|name| values.get(name).copied()),
        false => [check.measured_1g_per_w, check.measured_10g_per_w]
            .map(|per_watt| Some(per_watt? * check.input_mw / 1000.0)),
    };
    match forward_power::corrected_mw(check.input_mw, &old.values, values) {
        Ok(input_mw) => check.input_mw = input_mw,
        Err(why) => {
            review.query(format!("{why}, so the system check fails"), false);
            (check.measured_1g_per_w, check.measured_10g_per_w) = (None, None);
            fail_system_check(check, &why);
            return Ok(());
        }
    }
    let measured = sar.map(|sar| Some(sar? * 1000.0 / check.input_mw));
    [check.measured_1g_per_w, check.measured_10g_per_w] = measured;
    judge_system_check(check);
    if !is_steady {
        fail_system_check(check, "it drifted");
    }
    review.system_check(measured, [check.target_1g_per_w, check.target_10g_per_w]);
    Ok(())
}
