//! The probe's calibration file, and the way from its three voltages to SAR.

use jiff::civil::Date;
use sarpilot_drivers::{Cause, Error, Probe, ProbeReading, ProbeUse, ScanPoint};
use serde::Deserialize;
use toml::Spanned;

use super::refused;
use crate::text::{InputError, line_at};

const LIQUID_KG_M3: f64 = 1000.0;

#[derive(Debug, Clone, PartialEq)]
pub struct ProbeCalibration {
    pub serial: String,
    pub due: Date,
    pub sensor_offset_mm: f64,
    pub points: Vec<CalibrationPoint>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct CalibrationPoint {
    pub mhz: u16,
    pub range_mhz: [f64; 2],
    /// In µV/(V/m)².
    pub norm: [f64; 3],
    pub dcp_mv: [f64; 3],
    pub conv_f: [f64; 3],
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    serial: String,
    due: Spanned<toml::Value>,
    sensor_offset_mm: Spanned<f64>,
    norm: Option<Spanned<PerAxis>>,
    dcp_mv: Option<Spanned<PerAxis>>,
    point: Vec<FilePoint>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct FilePoint {
    mhz: Spanned<u16>,
    range_mhz: Spanned<[f64; 2]>,
    conv_f: Spanned<PerAxis>,
    norm: Option<Spanned<PerAxis>>,
    dcp_mv: Option<Spanned<PerAxis>>,
}

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected one number, or three for x, y and z")]
enum PerAxis {
    All(f64),
    Each([f64; 3]),
}

struct Source<'a> {
    name: &'a str,
    text: &'a str,
}

impl Source<'_> {
    fn error<T>(&self, at: &Spanned<T>, cause: impl Into<String>) -> InputError {
        InputError::new(self.name, cause).line(line_at(self.text, at.span().start))
    }

    /// The ranges are wide, and only catch a value in the wrong unit.
    fn per_axis(
        &self,
        given: &Spanned<PerAxis>,
        key: &str,
        [least, most]: [f64; 2],
    ) -> Result<[f64; 3], InputError> {
        let values = match *given.get_ref() {
            PerAxis::All(value) => [value; 3],
            PerAxis::Each(values) => values,
        };
        if values.iter().all(|value| (least..=most).contains(value)) {
            return Ok(values);
        }
        let error = self.error(given, format!("{key} must be from {least} to {most}"));
        Err(error.hint("norm is in µV/(V/m)² and dcp_mv in mV, as on the certificate"))
    }

    fn point(&self, file: &File, point: &FilePoint) -> Result<CalibrationPoint, InputError> {
        let (mhz, range_mhz) = (*point.mhz.get_ref(), *point.range_mhz.get_ref());
        let finite = range_mhz.iter().all(|end| end.is_finite());
        if !finite || !(range_mhz[0]..=range_mhz[1]).contains(&f64::from(mhz)) {
            let cause = format!("range_mhz must go from below {mhz} MHz to above it");
            return Err(self.error(&point.range_mhz, cause));
        }
        let missing = |key: &str| {
            self.error(&point.mhz, format!("the point at {mhz} MHz has no {key}"))
                .hint("give it in the point, or once above the first [[point]]")
        };
        let norm = point.norm.as_ref().or(file.norm.as_ref());
        let dcp_mv = point.dcp_mv.as_ref().or(file.dcp_mv.as_ref());
        Ok(CalibrationPoint {
            mhz,
            range_mhz,
            norm: self.per_axis(norm.ok_or_else(|| missing("norm"))?, "norm", [0.001, 100.0])?,
            dcp_mv: self.per_axis(
                dcp_mv.ok_or_else(|| missing("dcp_mv"))?,
                "dcp_mv",
                [10.0, 1000.0],
            )?,
            conv_f: self.per_axis(&point.conv_f, "conv_f", [0.01, 1000.0])?,
        })
    }

    fn date(&self, given: &Spanned<toml::Value>) -> Result<Date, InputError> {
        let text = match given.get_ref() {
            toml::Value::Datetime(date) => date.to_string(),
            toml::Value::String(text) => text.trim().to_owned(),
            _ => String::new(),
        };
        let refuse = |_| {
            self.error(given, "due is not a date")
                .hint("write it as 2030-01-31")
        };
        text.parse().map_err(refuse)
    }
}

impl ProbeCalibration {
    pub fn parse(name: &str, text: &str) -> Result<Self, InputError> {
        let source = Source { name, text };
        let file: File =
            toml::from_str(text).map_err(|error| InputError::from_toml(name, text, &error))?;
        let sensor_offset_mm = *file.sensor_offset_mm.get_ref();
        if !(0.0..=5.0).contains(&sensor_offset_mm) {
            let cause = "sensor_offset_mm must be from 0 to 5";
            return Err(source.error(&file.sensor_offset_mm, cause));
        }
        let mut points: Vec<CalibrationPoint> = Vec::new();
        for given in &file.point {
            let point = source.point(&file, given)?;
            if points.iter().any(|other| other.mhz == point.mhz) {
                let cause = format!("there are two points at {} MHz", point.mhz);
                return Err(source.error(&given.mhz, cause));
            }
            points.push(point);
        }
        if points.is_empty() {
            return Err(InputError::new(name, "there is no [[point]]"));
        }
        Ok(Self {
            due: source.date(&file.due)?,
            serial: file.serial,
            sensor_offset_mm,
            points,
        })
    }

    /// Whether it has a point at `calibration_mhz` whose range holds the frequency.
    pub fn covers(&self, calibration_mhz: u16, frequency_mhz: f64) -> bool {
        self.points
            .iter()
            .any(|point| point.mhz == calibration_mhz && point.covers(frequency_mhz))
    }
}

impl CalibrationPoint {
    fn covers(&self, frequency_mhz: f64) -> bool {
        (self.range_mhz[0]..=self.range_mhz[1]).contains(&frequency_mhz)
    }

    pub fn sar_w_kg(&self, microvolts: [f64; 3], duty_pct: f64, conductivity_s_m: f64) -> f64 {
        let crest_factor = 100.0 / duty_pct;
        let field_squared = |axis: usize| {
            let read = microvolts[axis];
            let linear = read + read * read * crest_factor / (self.dcp_mv[axis] * 1000.0);
            linear / (self.norm[axis] * self.conv_f[axis])
        };
        conductivity_s_m * (0..3).map(field_squared).sum::<f64>() / LIQUID_KG_M3
    }
}

/// What a reading depends on, beside the field.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Conditions {
    pub frequency_mhz: f64,
    pub calibration_mhz: u16,
    pub duty_pct: f64,
    pub conductivity_s_m: f64,
}

/// Turns a probe's readings into SAR under one set of conditions.
pub(super) struct Converter {
    conditions: Conditions,
    point: Option<CalibrationPoint>,
}

impl Converter {
    pub fn new(
        calibration: Option<&ProbeCalibration>,
        conditions: Conditions,
    ) -> Result<Self, Error> {
        let (mhz, frequency_mhz) = (conditions.calibration_mhz, conditions.frequency_mhz);
        if !(conditions.duty_pct > 0.0 && conditions.duty_pct <= 100.0) {
            return Err(refused(
                "probe",
                "the duty must be above 0 and at most 100 %",
            ));
        }
        if !(0.1..=20.0).contains(&conditions.conductivity_s_m) {
            return Err(refused(
                "probe",
                "the conductivity must be from 0.1 to 20 S/m",
            ));
        }
        let find = |calibration: &ProbeCalibration| {
            let Some(&point) = calibration.points.iter().find(|point| point.mhz == mhz) else {
                return Err(format!("it has no calibration at {mhz} MHz"));
            };
            let [low, high] = point.range_mhz;
            if !point.covers(frequency_mhz) {
                return Err(format!(
                    "its calibration at {mhz} MHz holds for {low}–{high} MHz, not {frequency_mhz} MHz"
                ));
            }
            Ok(point)
        };
        let point = calibration.map(find).transpose();
        let point = point.map_err(|why| refused("probe", why))?;
        Ok(Self { conditions, point })
    }

    pub async fn configure(&self, probe: &mut dyn Probe, usage: ProbeUse) -> Result<(), Error> {
        let conditions = self.conditions;
        probe
            .configure(usage, conditions.calibration_mhz, conditions.duty_pct)
            .await
    }

    pub fn point(&self, at_mm: [f64; 3], reading: ProbeReading) -> Result<ScanPoint, Error> {
        /// Probes read up to about 100 W/kg, and noise takes them a little below zero.
        const POSSIBLE_W_KG: std::ops::RangeInclusive<f64> = -0.5..=1000.0;
        let (sar_w_kg, microvolts) = match (reading, &self.point) {
            (ProbeReading::SarWKg(sar_w_kg), _) => (sar_w_kg, None),
            (ProbeReading::Microvolts(read), Some(point)) => {
                let given = self.conditions;
                let sar_w_kg = point.sar_w_kg(read, given.duty_pct, given.conductivity_s_m);
                (sar_w_kg, Some(read))
            }
            (ProbeReading::Microvolts(_), None) => {
                let why = "it gives voltages, but the bench profile has no calibration for it";
                return Err(refused("probe", why));
            }
        };
        if !POSSIBLE_W_KG.contains(&sar_w_kg) {
            let why = format!("a reading of {sar_w_kg:e} W/kg cannot be true");
            return Err(Error::new("probe", Cause::Implausible(why)));
        }
        Ok(ScanPoint {
            at_mm,
            sar_w_kg,
            microvolts,
        })
    }
}
