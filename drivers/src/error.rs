//! Errors that name the instrument and say what to do next.

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Debug, thiserror::Error)]
#[error("{instrument}: {cause}")]
#[non_exhaustive]
pub struct Error {
    /// The role, such as `meter`.
    pub instrument: String,
    pub cause: Cause,
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    #[error("{0}")]
    Io(#[from] std::io::Error),
    /// The request is one that this bench must not or cannot carry out.
    #[error("{0}")]
    Refused(String),
    /// A reading that cannot be true; starting the step again may cure it.
    #[error("{0}")]
    Implausible(String),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Remedy {
    /// Start the step again, after a pause. The instrument may also be away for long.
    Retry,
    /// This step cannot be done until a person changes something; other steps can.
    Hold,
    /// Nothing on this bench can be trusted, for example because an instrument was swapped.
    Stop,
}

impl Error {
    pub fn new(instrument: impl Into<String>, cause: impl Into<Cause>) -> Self {
        Self {
            instrument: instrument.into(),
            cause: cause.into(),
        }
    }

    pub fn remedy(&self) -> Remedy {
        match self.cause {
            Cause::Io(_) | Cause::Implausible(_) => Remedy::Retry,
            Cause::Refused(_) => Remedy::Hold,
        }
    }
}
