//! What changes on the bench cost: the `[logistics]` table of a bench profile.

use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields, default)]
pub struct Logistics {
    pub mount_minutes: f64,
}

impl Default for Logistics {
    fn default() -> Self {
        Self {
            mount_minutes: 10.0,
        }
    }
}

impl Logistics {
    pub fn validate(&self) -> Result<(), String> {
        if (0.0..=600.0).contains(&self.mount_minutes) {
            return Ok(());
        }
        Err("`mount_minutes` must lie between 0 and 600".to_owned())
    }
}
