//! Asking a person at the bench.

use std::collections::BTreeMap;

use async_trait::async_trait;
use serde::{Deserialize, Serialize};

use crate::{PdRequest, Placement, Result, Sample, ScanDetails, ScanRequest, SignalSetting};

#[async_trait]
pub trait Operator: Send + Sync {
    /// Waits for an answer that has passed [`Prompt::check`].
    async fn ask(&self, prompt: Prompt) -> Result<Answer>;
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Prompt {
    /// Short enough to read from across the bench.
    pub text: String,
    pub request: Request,
    pub fields: Vec<Field>,
}

/// What a prompt asks for, for programs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Request {
    Place {
        placement: Placement,
    },
    /// Put this dipole under the flat phantom, on the cable of a generator that is off.
    Dipole {
        calibration_mhz: u16,
    },
    /// Connect the meter's cable to this port.
    #[non_exhaustive]
    Cable {
        port: u8,
    },
    /// Fields: `permittivity`, `conductivity_s_m`, `temperature_c`.
    Liquid {
        frequency_mhz: f64,
    },
    /// Fields: `sar_1g`, `sar_10g`, `drift_db`, `peak_x_mm`, `peak_y_mm`, and at 6 GHz `apd_w_m2`.
    #[non_exhaustive]
    Scan {
        scan: ScanRequest,
        #[serde(default)]
        details: ScanDetails,
        /// What to set the device to first, where a person does that too.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        signal: Option<SignalSetting>,
    },
    /// Set the device to this, and leave it transmitting.
    #[non_exhaustive]
    Transmit {
        signal: SignalSetting,
    },
    /// Switch the device's transmitter off.
    TransmitterOff,
    /// Zero the power sensor.
    Zero,
    /// Read the meter. Fields: `burst_dbm` or `average_dbm`, and `duty_pct`, as far as they are asked for.
    #[non_exhaustive]
    Power {
        frequency_mhz: f64,
        /// The level that the sensor should see.
        expected_dbm: f64,
    },
    /// Set the device to each signal in turn, and read the meter. The fields are those of `Power`,
    /// each followed by its row's number from 1, as in `duty_pct_1`.
    #[non_exhaustive]
    PowerTable {
        signals: Vec<SignalSetting>,
    },
    /// Use this sample in the place of whatever is on the bench.
    #[non_exhaustive]
    Sample {
        sample: Sample,
    },
    /// Put the device under the free-space probe, with this face turned to it.
    #[non_exhaustive]
    PlaceInAir {
        exposure: String,
        position: String,
        face: String,
        distance_mm: f64,
    },
    /// Fields: `pd_w_m2`, `drift_db`.
    #[non_exhaustive]
    PowerDensity {
        pd: PdRequest,
    },
}

impl Request {
    /// What a person is asked to set the device to.
    pub fn signals(&self) -> &[SignalSetting] {
        match self {
            Self::Scan { signal, .. } => signal.as_slice(),
            Self::Transmit { signal } => std::slice::from_ref(signal),
            Self::PowerTable { signals } => signals,
            _ => &[],
        }
    }
}

/// A number to type in.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Field {
    pub name: String,
    /// With the unit.
    pub label: String,
    pub min: f64,
    pub max: f64,
    pub required: bool,
}

pub type Answer = BTreeMap<String, f64>;

impl Prompt {
    /// Says what is wrong with `answer`, if anything.
    pub fn check(&self, answer: &Answer) -> std::result::Result<(), String> {
        if let Some(name) = answer
            .keys()
            .find(|name| self.fields.iter().all(|field| field.name != **name))
        {
            return Err(format!("this prompt has no field {name:?}"));
        }
        for field in &self.fields {
            match answer.get(&field.name) {
                None if field.required => return Err(format!("{} is missing", field.name)),
                Some(value) if !(field.min..=field.max).contains(value) => {
                    return Err(format!(
                        "{} must lie between {} and {}, not at {value}",
                        field.name, field.min, field.max
                    ));
                }
                _ => {}
            }
        }
        for (index, row) in self.rows().enumerate() {
            let is_typed = |field: &&Field| answer.contains_key(&field.name);
            if let Some(missing) = row.iter().find(|field| !is_typed(field))
                && row.iter().any(|field| is_typed(&field))
            {
                let (number, name) = (index + 1, &missing.name);
                return Err(format!("row {number} is half filled: {name} is missing"));
            }
        }
        Ok(())
    }

    /// The fields of each row, if this is a table.
    pub fn rows(&self) -> impl Iterator<Item = &[Field]> {
        let rows = match &self.request {
            Request::PowerTable { signals } => signals.len(),
            _ => 0,
        };
        let columns = self.fields.len().checked_div(rows).unwrap_or(0);
        self.fields.chunks(columns.max(1)).take(rows)
    }
}
