//! The liquid's values for one calibration point, from a dielectric probe's sweep or from a table
//! in sarpilot's own columns.

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, civil};
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_core::sar::LiquidSample;
use sarpilot_core::words::name_key;

use super::exports::{self, Sweep};
use super::sheets::is_workbook;
use super::text::{self, Columns, Delimited, InputError};

/// Rows this close in time to the newest are one characterisation.
const ONE_CHARACTERISATION: SignedDuration = SignedDuration::from_mins(60);
/// A sweep is thinned to about twice this many samples, since the journal and the report hold each.
const SAMPLES_EACH_SIDE: f64 = 12.0;

#[derive(Debug)]
pub struct Characterisation {
    pub measured_at: Option<Timestamp>,
    pub temperature_c: Option<f64>,
    /// By rising frequency.
    pub samples: Vec<LiquidSample>,
}

/// A sample speaks for a calibration point, and for its channels, this far away.
fn reach_mhz(point: CalibrationPoint) -> f64 {
    if point.0 > 5925 { 750.0 } else { 120.0 }
}

fn is_near(sample: &LiquidSample, point: CalibrationPoint) -> bool {
    (sample.frequency_mhz - f64::from(point.0)).abs() <= reach_mhz(point)
}

fn out_of_reach(file: &str, point: CalibrationPoint) -> InputError {
    let why = format!("no row within {} MHz of {} MHz", reach_mhz(point), point.0);
    InputError::new(file, why)
}

/// The newest characterisation in the file for this calibration point. `now` decides between two
/// readings of a date.
pub fn read(
    file: &str,
    bytes: &[u8],
    point: CalibrationPoint,
    now: Timestamp,
) -> Result<Characterisation, InputError> {
    let text = (!is_workbook(bytes))
        .then(|| text::decode(file, bytes))
        .transpose()?;
    if let Some(text) = text.filter(|text| name_key(text).contains("measuredat")) {
        return of_table(file, &text, point);
    }
    let sweeps = exports::sweeps(file, bytes, None)?;
    if sweeps.is_empty() {
        return Err(InputError::new(file, "it holds no sweep of a Keysight 85070 or a SPEAG DAK").hint(
            "a table of your own needs the columns frequency_mhz, permittivity, conductivity_s_m, temperature_c and measured_at",
        ));
    }
    let near = sweeps
        .into_iter()
        .filter_map(|sweep| of_sweep(sweep, point, now));
    // Of equals the last, which in a workbook is the latest sheet.
    near.max_by_key(|it| it.measured_at)
        .ok_or_else(|| out_of_reach(file, point))
}

fn of_sweep(sweep: Sweep, point: CalibrationPoint, now: Timestamp) -> Option<Characterisation> {
    let least_step_mhz = reach_mhz(point) / SAMPLES_EACH_SIDE;
    let mut samples = Vec::from_iter(sweep.samples.into_iter().filter(|it| is_near(it, point)));
    samples.dedup_by(|next, kept| next.frequency_mhz - kept.frequency_mhz < least_step_mhz);
    let times = sweep.times.into_iter().filter_map(local);
    (!samples.is_empty()).then(|| Characterisation {
        measured_at: times.min_by_key(|at| now.duration_since(*at).abs()),
        temperature_c: sweep.temperature_c,
        samples,
    })
}

fn of_table(
    file: &str,
    text: &str,
    point: CalibrationPoint,
) -> Result<Characterisation, InputError> {
    let required = &[
        "frequency_mhz",
        "permittivity",
        "conductivity_s_m",
        "temperature_c",
        "measured_at",
    ];
    let table = Delimited::parse(
        file,
        text,
        Columns {
            required,
            optional: &[],
        },
    )?;
    let mut rows = Vec::new();
    for row in table.rows() {
        let sample = LiquidSample {
            frequency_mhz: row.required_number("frequency_mhz")?,
            permittivity: row.required_number("permittivity")?,
            conductivity_s_m: row.required_number("conductivity_s_m")?,
        };
        let at = timestamp(row.required_text("measured_at")?).ok_or_else(|| {
            row.cell_error("measured_at", "is not a time such as 2031-01-31 08:30")
        })?;
        if is_near(&sample, point) {
            rows.push((at, sample, row.required_number("temperature_c")?));
        }
    }
    // Stable, so that of two rows for one time and frequency the later one in the file stands.
    rows.sort_by_key(|(at, ..)| *at);
    rows.reverse();
    let &(newest, _, temperature_c) = rows.first().ok_or_else(|| out_of_reach(file, point))?;
    rows.retain(|(at, ..)| newest.duration_since(*at) <= ONE_CHARACTERISATION);
    rows.sort_by(|a, b| a.1.frequency_mhz.total_cmp(&b.1.frequency_mhz));
    rows.dedup_by_key(|(_, sample, _)| sample.frequency_mhz);
    Ok(Characterisation {
        measured_at: rows.iter().map(|(at, ..)| *at).min(),
        temperature_c: Some(temperature_c),
        samples: rows.into_iter().map(|(_, sample, _)| sample).collect(),
    })
}

/// ISO 8601 only, since 01/02 has two readings. Without an offset it is local time.
fn timestamp(text: &str) -> Option<Timestamp> {
    text.parse().ok().or_else(|| local(text.parse().ok()?))
}

fn local(time: civil::DateTime) -> Option<Timestamp> {
    Some(time.to_zoned_datetime(TimeZone::system()).ok()?.timestamp())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_newest_rows_near_the_point_are_imported_and_judged_per_frequency() {
        let text = "Frequency MHz;Permittivity;Conductivity S/m;Temperature C;Measured at\n\
                    5600;30;4;21;2031-01-01T08:00:00Z\n5500;35,6;4,96;22;2031-01-02T08:00:00Z\n\
                    5700;35,4;5,5;22;2031-01-02T08:05:00Z\n2450;39;1,8;22;2031-01-03 08:00\n";
        let read = |mhz| {
            read(
                "liquid.csv",
                text.as_bytes(),
                CalibrationPoint(mhz),
                Timestamp::MAX,
            )
        };
        let check = read(5600).unwrap();
        assert_eq!(
            check.measured_at.unwrap().to_string(),
            "2031-01-02T08:00:00Z"
        );
        assert_eq!(check.samples.len(), 2);
        assert_eq!(LiquidSample::at(&check.samples, 5600.0).off_target(), None);
        assert!(
            LiquidSample::at(&check.samples, 5690.0)
                .off_target()
                .is_some()
        );
        assert!(read(5250).unwrap_err().cause.contains("no row within"));
    }
}
