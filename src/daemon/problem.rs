//! Why the daemon turned a request down, in the form that the API sends.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::input::text::InputError;
use crate::journal::StoreError;
use crate::report::ReportError;
use crate::run::{LockError, Refusal};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Code {
    Malformed,
    Unauthorized,
    Forbidden,
    NotFound,
    WrongMethod,
    TooSlow,
    /// The request is sound, but not in the present state.
    Conflict,
    /// The run belongs to another bench than the daemon's.
    OtherBench,
    TooLarge,
    Invalid,
    /// The values are doubtful, and are taken only once they are confirmed.
    Queried,
    QueueFull,
    Internal,
    /// The bench could not carry it out.
    Failed,
    Busy,
    Store,
    DiskFull,
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema, thiserror::Error)]
#[error("{message}")]
pub struct Problem {
    pub code: Code,
    /// For people.
    pub message: String,
    #[serde(flatten)]
    #[schema(value_type = OptionalPlace, inline)]
    pub place: Option<Box<Place>>,
}

/// Where a profile is at fault.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Place {
    pub file: String,
    pub line: Option<usize>,
    pub cause: String,
    pub hint: Option<String>,
}

/// Where a profile is at fault. Other errors have none of these fields.
#[derive(ToSchema)]
#[expect(
    dead_code,
    reason = "the schema of a flattened `Option` would demand its fields"
)]
struct OptionalPlace {
    file: Option<String>,
    line: Option<usize>,
    cause: Option<String>,
    hint: Option<String>,
}

impl Problem {
    pub fn new(code: Code, message: impl ToString) -> Self {
        Self {
            code,
            message: message.to_string(),
            place: None,
        }
    }

    pub fn conflict(message: impl ToString) -> Self {
        Self::new(Code::Conflict, message)
    }

    pub fn invalid(message: impl ToString) -> Self {
        Self::new(Code::Invalid, message)
    }
}

impl From<InputError> for Problem {
    fn from(error: InputError) -> Self {
        Self {
            code: Code::Invalid,
            message: error.to_string(),
            place: Some(Box::new(Place {
                file: error.file,
                line: error.line,
                cause: error.cause,
                hint: error.hint,
            })),
        }
    }
}

impl From<StoreError> for Problem {
    fn from(error: StoreError) -> Self {
        let code = match error {
            StoreError::NoRun(_) | StoreError::NoRuns => Code::NotFound,
            StoreError::DiskFull => Code::DiskFull,
            StoreError::Unreadable(..) => Code::Store,
            _ if error.is_bad_input() => Code::Invalid,
            _ => Code::Store,
        };
        Self::new(code, error)
    }
}

impl From<Refusal> for Problem {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Invalid(why) => Self::invalid(why),
            Refusal::Failed(why) => Self::new(Code::Failed, why),
            Refusal::Store(error) => error.into(),
        }
    }
}

impl From<ReportError> for Problem {
    fn from(error: ReportError) -> Self {
        match error {
            ReportError::Store(error) => error.into(),
            error => Self::new(Code::Internal, error),
        }
    }
}

impl From<LockError> for Problem {
    fn from(error: LockError) -> Self {
        Self::conflict(error)
    }
}

impl From<std::io::Error> for Problem {
    fn from(error: std::io::Error) -> Self {
        Self::new(Code::Internal, error)
    }
}
