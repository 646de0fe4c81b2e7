//! The liquid's values: from the bench's file, from a person, or from both.

use std::path::Path;

use jiff::Timestamp;
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_drivers::{Field, Prompt, Request};

use super::GivenFile;
use super::values::{TEMPERATURE, apply_to_liquid};
use crate::input::liquid::{self, Characterisation};
use crate::input::text::InputError;
use crate::journal::{LiquidCheck, Origin};
use crate::run::errors::StepError;
use crate::run::instruments::Instruments;
use crate::run::session::Recorder;

/// Not yet judged. A sweep without a date is taken to be as old as its file.
pub(in crate::run) fn import_liquid(
    path: &Path,
    point: CalibrationPoint,
    now: Timestamp,
) -> Result<LiquidCheck, InputError> {
    let file = GivenFile::read(path)?;
    let read = liquid::read(&path.display().to_string(), &file.bytes, point, now)?;
    let saved = path.metadata().and_then(|file| file.modified()).ok();
    let saved = saved.and_then(|time| Timestamp::try_from(time).ok());
    Ok(check_of(&file, read, point, saved.unwrap_or(now)))
}

pub(super) fn check_of(
    file: &GivenFile,
    read: Characterisation,
    point: CalibrationPoint,
    without_a_date: Timestamp,
) -> LiquidCheck {
    LiquidCheck {
        calibration_mhz: point,
        measured_at: read.measured_at.unwrap_or(without_a_date),
        temperature_c: read.temperature_c,
        samples: read.samples,
        problem: None,
        origin: Some(Origin::Imported(Box::new(file.imported(None)))),
    }
}

pub(super) fn empty_check(point: CalibrationPoint, now: Timestamp) -> LiquidCheck {
    LiquidCheck {
        calibration_mhz: point,
        measured_at: now,
        temperature_c: None,
        samples: Vec::new(),
        problem: None,
        origin: None,
    }
}

/// The liquid's values, not yet judged. Where its file has no temperature, the monitor or a person gives it.
pub(in crate::run) async fn obtain_liquid(
    instruments: &Instruments,
    recorder: &Recorder,
    point: CalibrationPoint,
) -> Result<LiquidCheck, StepError> {
    let context = &instruments.context;
    let path = context.bench.checks.liquid_csv.as_ref();
    let mut from_file = match path.map(|path| import_liquid(path, point, context.now())) {
        None => None,
        Some(Ok(check)) => Some(check),
        Some(Err(error)) => {
            return Ok(LiquidCheck {
                problem: Some(error.to_string()),
                ..empty_check(point, context.now())
            });
        }
    };
    if let Some(check) = from_file
        .as_mut()
        .filter(|check| check.temperature_c.is_none())
    {
        check.temperature_c = instruments.safety.read_interlocks().await?.liquid_c;
    }
    if let Some(check) = from_file.take_if(|check| check.temperature_c.is_some()) {
        return Ok(check);
    }
    recorder.dialogue.step().liquid_file.clone_from(&from_file);
    let prompt = prompt(point, from_file.is_some());
    let answer = recorder.driver_context.operator().ask(prompt).await?;
    let mut step = recorder.dialogue.step();
    let (given, origin) = (step.liquid_given.take(), step.origin.take());
    if let Some(check) = given {
        return Ok(LiquidCheck { origin, ..check });
    }
    let mut check = from_file.unwrap_or_else(|| LiquidCheck {
        origin,
        ..empty_check(point, context.now())
    });
    apply_to_liquid(&mut check, &answer).map_err(StepError::Hold)?;
    Ok(check)
}

fn prompt(point: CalibrationPoint, has_a_file: bool) -> Prompt {
    let frequency_mhz = f64::from(point.0);
    let field = |(name, label, min, max): (&str, &str, f64, f64)| Field {
        name: name.to_owned(),
        label: label.to_owned(),
        min,
        max,
        required: true,
    };
    let fields = [
        ("permittivity", "Relative permittivity", 1.0, 100.0),
        ("conductivity_s_m", "Conductivity, S/m", 0.1, 20.0),
        (TEMPERATURE, "Temperature, °C", 0.0, 60.0),
    ];
    let needed = fields
        .into_iter()
        .filter(|(name, ..)| !has_a_file || *name == TEMPERATURE);
    Prompt {
        text: match has_a_file {
            true => "Measure the liquid's temperature".to_owned(),
            false => format!("Measure the liquid at {frequency_mhz} MHz"),
        },
        request: Request::Liquid { frequency_mhz },
        fields: needed.map(field).collect(),
    }
}
