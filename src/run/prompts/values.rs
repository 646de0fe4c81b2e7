//! From what a person types to numbers, and from the numbers to a result or a check.

use std::collections::BTreeMap;

use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::radio::round_half_up;
use sarpilot_core::rules::TestPlan;
use sarpilot_core::sar::LiquidSample;
use sarpilot_core::words::{excerpt, plain};
use sarpilot_drivers::{Answer, Field, Prompt};
use serde::Deserialize;

use crate::journal::{Event, LiquidCheck, Origin};

pub(super) const TEMPERATURE: &str = "temperature_c";

/// By a word in a field's name, the units that may follow its number.
const UNITS: [(&str, &[&str]); 8] = [
    ("sar_", &["w/kg", "mw/g"]),
    ("_pct", &["%"]),
    ("_dbm", &["dbm"]),
    ("_db", &["db"]),
    ("_mm", &["mm"]),
    ("_s_m", &["s/m", "mho/m"]),
    ("_w_m2", &["w/m²", "w/m2", "w/m^2"]),
    (TEMPERATURE, &["°c", "℃", "c", "°"]),
];

/// A number, or the text that a person typed for one.
#[derive(Debug, Clone, PartialEq, Deserialize, utoipa::ToSchema)]
#[serde(untagged)]
pub enum Typed {
    Number(f64),
    Text(String),
}

/// Reads a field's number, with its unit or without. No field reaches thousands, so a comma marks decimals.
pub fn read_value(field: &Field, text: &str) -> Result<f64, String> {
    let value = number(&field.name, text)?;
    match (field.min..=field.max).contains(&value) {
        true => Ok(value),
        false => Err(format!(
            "{value} does not lie between {} and {}",
            field.min, field.max
        )),
    }
}

fn number(name: &str, text: &str) -> Result<f64, String> {
    let typed = plain(text).to_lowercase();
    // A SAR system prints `<0.001` for next to nothing.
    let bound = typed.strip_prefix('<').filter(|_| name.starts_with("sar_"));
    let typed = bound.unwrap_or(&typed).trim();
    let is_numeric = |c: char| c.is_ascii_digit() || "+-.,e".contains(c);
    let (digits, unit) = typed.split_at(typed.find(|c| !is_numeric(c)).unwrap_or(typed.len()));
    let value = digits.replace(',', ".").parse::<f64>().ok();
    let value = value.filter(|value| value.is_finite());
    let value = value.ok_or_else(|| format!("{} is not a number", excerpt(text.trim())))?;
    let units = UNITS.iter().find(|(word, _)| name.contains(word));
    match unit.trim() {
        "" => Ok(value),
        unit if units.is_some_and(|(_, units)| units.contains(&unit)) => Ok(value),
        "%" if name == "drift_db" && value > -100.0 => {
            Ok(round_half_up(10.0 * (1.0 + value / 100.0).log10(), 4))
        }
        _ => Err(format!(
            "{} is not a number in this field's unit",
            excerpt(text.trim())
        )),
    }
}

/// An empty text is no value.
pub(super) fn numbers(typed: &BTreeMap<String, Typed>) -> Result<Answer, String> {
    let read = |(name, typed): (&String, &Typed)| {
        let value = match typed {
            Typed::Number(value) => Ok(*value),
            Typed::Text(text) if text.trim().is_empty() => return None,
            Typed::Text(text) => number(name, text).map_err(|why| format!("{name}: {why}")),
        };
        Some(value.map(|value| (name.clone(), value)))
    };
    typed.iter().filter_map(read).collect()
}

/// Each row of an answer, with its fields and values under their names without the row's number.
/// An answer that is no table is one row.
pub(super) fn rows(prompt: &Prompt, answer: &Answer) -> Vec<(Vec<Field>, Answer)> {
    let row = |(index, fields): (usize, &[Field])| {
        let suffix = format!("_{}", index + 1);
        let bare = |field: &Field| field.name.trim_end_matches(&suffix).to_owned();
        let values = fields
            .iter()
            .filter_map(|it| Some((bare(it), *answer.get(&it.name)?)));
        let fields = fields.iter().map(|field| Field {
            name: bare(field),
            ..field.clone()
        });
        (fields.collect(), values.collect())
    };
    match prompt.rows().next() {
        Some(_) => prompt.rows().enumerate().map(row).collect(),
        None => vec![(prompt.fields.clone(), answer.clone())],
    }
}

/// The field that holds the SAR which a scan is made for.
pub(super) fn sar_field(plan: &TestPlan, task: &Task) -> &'static str {
    let exposure = task
        .exposure
        .as_deref()
        .and_then(|name| plan.exposure(name));
    match exposure.map(|exposure| exposure.quantity().grams()) {
        Some(10) => "sar_10g",
        _ => "sar_1g",
    }
}

/// Each of `values` takes the place of the result's own. `path_loss_db` is for a meter's reading.
pub(super) fn apply_to_result(
    result: &mut Measurement,
    values: &Answer,
    plan: &TestPlan,
    path_loss_db: f64,
) {
    let value = |name: &str| values.get(name).copied();
    for (name, kept) in [
        ("sar_1g", &mut result.sar_1g_w_kg),
        ("sar_10g", &mut result.sar_10g_w_kg),
        ("peak_x_mm", &mut result.peak_x_mm),
        ("peak_y_mm", &mut result.peak_y_mm),
        ("apd_w_m2", &mut result.apd_w_m2),
        ("pd_w_m2", &mut result.pd_w_m2),
        ("duty_pct", &mut result.duty_pct),
        ("power_dbm", &mut result.power_dbm),
    ] {
        *kept = value(name).or(*kept);
    }
    if result.task.kind != Kind::Pd {
        result.sar_w_kg = value(sar_field(plan, &result.task)).or(result.sar_w_kg);
    }
    let share = result.duty_pct.unwrap_or(100.0) / 100.0;
    let from_average = value("average_dbm").map(|dbm| dbm - 10.0 * share.log10());
    if let Some(burst_dbm) = value("burst_dbm").or(from_average) {
        result.power_dbm = Some(round_half_up(burst_dbm + path_loss_db, 2));
    }
}

/// Typed values take the place of a whole sweep.
pub(super) fn apply_to_liquid(check: &mut LiquidCheck, values: &Answer) -> Result<(), String> {
    let value = |name: &str| values.get(name).copied();
    check.temperature_c = value(TEMPERATURE).or(check.temperature_c);
    if let Some((permittivity, conductivity_s_m)) =
        value("permittivity").zip(value("conductivity_s_m"))
    {
        check.samples = vec![LiquidSample {
            frequency_mhz: f64::from(check.calibration_mhz.0),
            permittivity,
            conductivity_s_m,
        }];
    }
    match check.samples.is_empty() || check.temperature_c.is_none() {
        true => Err("the answer lacks a value of the liquid".to_owned()),
        false => Ok(()),
    }
}

pub(super) fn percent(db: f64) -> f64 {
    100.0 * (10f64.powf(db / 10.0) - 1.0)
}

pub(super) fn note_origin(event: &mut Event, origin: Origin) {
    let reference = origin.reference().map(str::to_owned);
    let date = origin.plot().and_then(|plot| plot.date);
    let (measurement, kept) = match event {
        Event::Measured {
            measurement,
            provenance,
        } => (Some(measurement), Some(&mut provenance.origin)),
        Event::Entered { measurement, .. } => (Some(measurement), None),
        Event::SystemChecked { check } => (None, Some(&mut check.origin)),
        Event::LiquidChecked { check } => (None, Some(&mut check.origin)),
        _ => (None, None),
    };
    if let Some(measurement) = measurement {
        measurement.reference = reference;
        measurement.date = date
            .map(|date| date.to_string())
            .or(measurement.date.take());
    }
    if let Some(kept) = kept {
        *kept = Some(origin);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_may_have_its_own_unit_and_a_decimal_comma() {
        for (name, text, expected) in [
            ("duty_pct_3", "99.8%", Some(99.8)),
            ("duty_pct", " 99,8 % ", Some(99.8)),
            ("sar_1g", "1,234", Some(1.234)),
            ("sar_1g", "0.61 mW/g", Some(0.61)),
            ("sar_1g", "<0.001", Some(0.001)),
            ("sar_1g", "610 mW/kg", None),
            ("sar_1g", "0.6 1", None),
            ("sar_1g", "1.2,3", None),
            ("sar_1g", "1e999", None),
            ("burst_dbm", "−3,5 dBm", Some(-3.5)),
            ("burst_dbm", "3 mW", None),
            ("drift_db", "-0.02dB", Some(-0.02)),
            ("drift_db", "4.7 %", Some(0.1995)),
            ("temperature_c", "２２.５ ℃", Some(22.5)),
            ("temperature_c", "72 °F", None),
        ] {
            assert_eq!(number(name, text).ok(), expected, "{text}");
        }
    }
}
