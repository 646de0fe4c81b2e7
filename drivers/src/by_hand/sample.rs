//! A person who changes the sample on the bench.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::ByHand;
use crate::{Context, Request, Result};

/// One physical unit of the device under test.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sample {
    /// `None` for the device itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variant: Option<String>,
    /// It is the unit with cables on its antenna ports, and only its power is read.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_for_power: bool,
    /// As the device profile gives it.
    pub serial: Option<String>,
}

impl Sample {
    pub fn scanned(variant: Option<&str>, serial: Option<&str>) -> Self {
        Self {
            variant: variant.map(str::to_owned),
            is_for_power: false,
            serial: serial.map(str::to_owned),
        }
    }

    pub fn for_power(serial: &str) -> Self {
        Self {
            variant: None,
            is_for_power: true,
            serial: Some(serial.to_owned()),
        }
    }

    /// Neither a variant nor the unit with cables.
    pub fn is_the_device(&self) -> bool {
        self.variant.is_none() && !self.is_for_power
    }

    /// Such as `variant "Battery 2"`.
    pub fn name(&self) -> String {
        match (&self.variant, self.is_for_power) {
            (Some(name), _) => format!("variant \"{name}\""),
            (None, true) => "the unit with cables".to_owned(),
            (None, false) => "the main sample".to_owned(),
        }
    }

    /// Has a person put it in the place of whatever is on the bench. RF must be off.
    pub async fn ask_for(&self, context: &Context) -> Result<()> {
        let text = format!("Use this sample from now on: {self}");
        let request = Request::Sample {
            sample: self.clone(),
        };
        let person = ByHand::new("dut", None, context);
        person.ask(text, request, Vec::new()).await.map(drop)
    }
}

impl fmt::Display for Sample {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.serial {
            Some(serial) => write!(f, "{}, serial number {serial}", self.name()),
            None => write!(f, "{} (the profile gives no serial number)", self.name()),
        }
    }
}
