//! The tissue liquid: its targets, its tolerances and the file that a lab's dielectric kit writes.

use std::ops::RangeInclusive;
use std::path::Path;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, civil};

use crate::journal::{LiquidCheck, LiquidSample};
use crate::text::{self, Columns, Delimited, InputError};
use crate::wifi::CalibrationPoint;

pub const LIQUID_TOLERANCE_PCT: f64 = 5.0;
pub(super) const LIQUID_C: RangeInclusive<f64> = 18.0..=25.0;
pub(super) const LIQUID_SHIFT_C: f64 = 2.0;
/// A sample speaks for a calibration point, and for its channels, this far away.
const SAMPLE_REACH_MHZ: f64 = 120.0;
/// Rows this close in time to the newest are one characterisation.
const ONE_SITTING: SignedDuration = SignedDuration::from_mins(60);

pub fn target(frequency_mhz: f64) -> LiquidSample {
    let [permittivity, conductivity_s_m] = crate::scan::liquid_target(frequency_mhz);
    LiquidSample {
        frequency_mhz,
        permittivity,
        conductivity_s_m,
    }
}

/// Of permittivity and of conductivity, from their targets.
pub fn deviation_pct(sample: &LiquidSample) -> [f64; 2] {
    let target = target(sample.frequency_mhz);
    [
        sample.permittivity / target.permittivity,
        sample.conductivity_s_m / target.conductivity_s_m,
    ]
    .map(|ratio| crate::wifi::round_half_up((ratio - 1.0) * 100.0, 6))
}

/// The liquid at a test frequency. Its deviation from target is linear between samples, and
/// that of the nearest beyond them.
pub(super) fn at(samples: &[LiquidSample], frequency_mhz: f64) -> LiquidSample {
    let below = samples
        .iter()
        .rfind(|sample| sample.frequency_mhz <= frequency_mhz);
    let above = samples
        .iter()
        .find(|sample| sample.frequency_mhz > frequency_mhz);
    let [permittivity_pct, conductivity_pct] = match (below, above) {
        (Some(low), Some(high)) => {
            let share =
                (frequency_mhz - low.frequency_mhz) / (high.frequency_mhz - low.frequency_mhz);
            let (low, high) = (deviation_pct(low), deviation_pct(high));
            [0, 1].map(|i| low[i] + (high[i] - low[i]) * share)
        }
        (one, other) => one.or(other).map_or([0.0; 2], deviation_pct),
    };
    let target = target(frequency_mhz);
    LiquidSample {
        frequency_mhz,
        permittivity: target.permittivity * (1.0 + permittivity_pct / 100.0),
        conductivity_s_m: target.conductivity_s_m * (1.0 + conductivity_pct / 100.0),
    }
}

pub(super) fn off_target(sample: &LiquidSample) -> Option<String> {
    let named = ["permittivity", "conductivity"]
        .into_iter()
        .zip(deviation_pct(sample));
    named.into_iter().find(|(_, pct)| pct.abs() > LIQUID_TOLERANCE_PCT).map(|(name, pct)| {
        format!(
            "the liquid's {name} at {} MHz is {pct:+.1} % from its target, beyond ±{LIQUID_TOLERANCE_PCT} %",
            sample.frequency_mhz
        )
    })
}

/// The newest characterisation in the file for this calibration point.
pub(super) fn import(path: &Path, point: CalibrationPoint) -> Result<LiquidCheck, InputError> {
    let file = path.display().to_string();
    let text = text::read_text(path)?;
    let required = &[
        "frequency_mhz",
        "permittivity",
        "conductivity_s_m",
        "temperature_c",
        "measured_at",
    ];
    let table = Delimited::parse(
        &file,
        &text,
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
        if (sample.frequency_mhz - f64::from(point.0)).abs() <= SAMPLE_REACH_MHZ {
            rows.push((at, sample, row.required_number("temperature_c")?));
        }
    }
    // Stable, so that of two rows for one time and frequency the later one in the file stands.
    rows.sort_by_key(|(at, ..)| *at);
    rows.reverse();
    let &(newest, _, temperature_c) = rows.first().ok_or_else(|| {
        InputError::new(
            &file,
            format!("no row within {SAMPLE_REACH_MHZ} MHz of {} MHz", point.0),
        )
    })?;
    rows.retain(|(at, ..)| newest.duration_since(*at) <= ONE_SITTING);
    rows.sort_by(|a, b| a.1.frequency_mhz.total_cmp(&b.1.frequency_mhz));
    rows.dedup_by_key(|(_, sample, _)| sample.frequency_mhz);
    Ok(LiquidCheck {
        calibration_mhz: point,
        measured_at: rows.iter().map(|(at, ..)| *at).min().unwrap_or(newest),
        temperature_c: Some(temperature_c),
        samples: rows.into_iter().map(|(_, sample, _)| sample).collect(),
        problem: None,
    })
}

/// ISO 8601 only, since 01/02 has two readings. Without an offset it is local time.
fn timestamp(text: &str) -> Option<Timestamp> {
    let local = || {
        text.parse::<civil::DateTime>()
            .ok()?
            .to_zoned_datetime(TimeZone::system())
            .ok()
    };
    text.parse()
        .ok()
        .or_else(|| local().map(|zoned| zoned.timestamp()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn five_percent_passes_and_more_does_not() {
        let sample = |conductivity_s_m| LiquidSample {
            frequency_mhz: 2450.0,
            permittivity: 39.2,
            conductivity_s_m,
        };
        assert_eq!(off_target(&sample(1.89)), None);
        assert!(
            off_target(&sample(1.892))
                .unwrap()
                .contains("conductivity at 2450 MHz is +5.1 %")
        );
        assert!(off_target(&sample(1.70)).is_some());
    }

    #[test]
    fn the_newest_rows_near_the_point_are_imported_and_judged_per_frequency() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let text = "Frequency MHz;Permittivity;Conductivity S/m;Temperature C;Measured at\n\
                    5600;30;4;21;2031-01-01T08:00:00Z\n5500;35,6;4,96;22;2031-01-02T08:00:00Z\n\
                    5700;35,4;5,5;22;2031-01-02T08:05:00Z\n2450;39;1,8;22;2031-01-03 08:00\n";
        std::fs::write(file.path(), text).unwrap();
        let check = import(file.path(), CalibrationPoint(5600)).unwrap();
        assert_eq!(check.measured_at.to_string(), "2031-01-02T08:00:00Z");
        assert_eq!(check.samples.len(), 2);
        assert_eq!(off_target(&at(&check.samples, 5600.0)), None);
        assert!(off_target(&at(&check.samples, 5690.0)).is_some());
        assert!(
            import(file.path(), CalibrationPoint(5250))
                .unwrap_err()
                .cause
                .contains("no row within")
        );
    }
}
