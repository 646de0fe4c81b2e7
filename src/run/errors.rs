//! Why something was not done.

use sarpilot_core::radio::CalibrationPoint;

use crate::dry_run::StartError;
use crate::input::text::InputError;
use crate::journal::StoreError;

/// What a person is told of a panic.
pub const INTERNAL_ERROR: &str = "sarpilot met an internal error; its log has the details";

/// What cuts a step short.
#[derive(Debug, thiserror::Error)]
pub(super) enum StepError {
    #[error(transparent)]
    Instrument(#[from] sarpilot_drivers::Error),
    /// This step needs a person; others may go on.
    #[error("{0}")]
    Hold(String),
    /// Every try of a scan saw nothing.
    #[error("{0}")]
    NoSignal(String),
    /// It has not begun, since an instrument that it turned out to need is away.
    #[error("{0}")]
    Absent(String),
    #[error("interlock: {0}")]
    Tripped(String),
    #[error("watchdog: {0}")]
    Overran(String),
    #[error("the daily checks at {} MHz expired before the scan ended", .0.0)]
    Expired(CalibrationPoint),
    #[error(transparent)]
    Store(#[from] StoreError),
}

/// Why a request was turned down.
#[derive(Debug, thiserror::Error)]
pub enum Refusal {
    /// The request itself is at fault, and nothing was changed.
    #[error("{0}")]
    Invalid(String),
    /// The request is sound, but the bench could not carry it out.
    #[error("{0}")]
    Failed(String),
    #[error(transparent)]
    Store(#[from] StoreError),
}

impl From<InputError> for Refusal {
    fn from(error: InputError) -> Self {
        Self::Invalid(error.to_string())
    }
}

impl From<StartError> for Refusal {
    fn from(error: StartError) -> Self {
        match error {
            StartError::Failed(_) => Self::Failed(error.to_string()),
            StartError::Invalid(_) | StartError::Scenario(_) => Self::Invalid(error.to_string()),
        }
    }
}
