//! Asking a person at the bench.

use std::collections::BTreeMap;

use async_trait::async_trait;
use serde::{Deserialize, Serialize};

use crate::{Placement, Result, ScanRequest};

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
    /// Connect the meter's cable to this port.
    #[non_exhaustive]
    Cable {
        port: u8,
    },
    /// Fields: `permittivity`, `conductivity_s_m`, `temperature_c`.
    Liquid {
        frequency_mhz: f64,
    },
    /// Fields: `sar_1g`, `sar_10g`, `drift_db`, `peak_x_mm`, `peak_y_mm`.
    #[non_exhaustive]
    Scan {
        scan: ScanRequest,
    },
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
        Ok(())
    }
}
