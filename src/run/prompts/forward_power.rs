//! A dipole's forward power, where a person has read it before and after the dipole's scan.
//!
//! The two readings have no entry of their own, so they are corrected as fields of the system check.

use sarpilot_core::radio::round_half_up;
use sarpilot_drivers::{Answer, Field};

use super::typed::TypedResult;
use crate::run::dipole_feed::MOST_DRIFT_DB;

pub(super) const FIELDS: [&str; 2] = ["forward_before_dbm", "forward_after_dbm"];

/// `asked` is the field in which each of `readings_dbm` was typed.
pub(super) fn add_to(check: &mut TypedResult, asked: &Field, readings_dbm: [f64; 2]) {
    for ((name, when), dbm) in FIELDS
        .into_iter()
        .zip(["before", "after"])
        .zip(readings_dbm)
    {
        check.fields.push(Field {
            name: name.to_owned(),
            label: format!("Meter's reading {when} the dipole's scan, dBm"),
            ..asked.clone()
        });
        check.values.insert(name.to_owned(), dbm);
    }
}

/// `input_mw` followed from the mean of the `old` readings. Fails if the `new` ones show a drift.
pub(super) fn corrected_mw(input_mw: f64, old: &Answer, new: &Answer) -> Result<f64, String> {
    let readings = |values: &Answer| Some((*values.get(FIELDS[0])?, *values.get(FIELDS[1])?));
    let Some((was, (before, after))) =
        (readings(old).zip(readings(new))).filter(|(was, is)| was != is)
    else {
        return Ok(input_mw);
    };
    let drift_db = round_half_up(after - before, 4);
    if drift_db.abs() > MOST_DRIFT_DB {
        return Err(format!(
            "the forward power changed by {drift_db:+.2} dB during the scan"
        ));
    }
    let change_db = f64::midpoint(before, after) - f64::midpoint(was.0, was.1);
    Ok(round_half_up(input_mw * 10f64.powf(change_db / 10.0), 2))
}
