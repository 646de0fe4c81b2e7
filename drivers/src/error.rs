//! Errors that name the instrument and say what to do next.

use std::time::Duration;

pub type Result<T> = std::result::Result<T, Error>;

/// One try at an exchange, before the driver decides whether to repeat it.
pub(crate) type Attempt<T> = std::result::Result<T, Cause>;

#[derive(Debug, thiserror::Error)]
#[error("{instrument}: {}", self.reason())]
#[non_exhaustive]
pub struct Error {
    /// The role, such as `meter`.
    pub instrument: String,
    pub cause: Cause,
    /// After a timeout: what was heard in place of the reply, as the end of a sentence.
    heard: String,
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
    #[error("{0}")]
    Settings(#[from] crate::SettingsError),
    #[error("cannot open {resource}: {reason}")]
    #[non_exhaustive]
    Connect {
        resource: String,
        reason: std::io::Error,
    },
    #[error(
        "{resource} needs a VISA library, and none could be loaded ({reason}). Install NI-VISA, \
         Keysight IO Libraries or R&S VISA, name its file in SARPILOT_VISA_LIBRARY, or use a \
         TCPIP::<host>::5025::SOCKET resource"
    )]
    #[non_exhaustive]
    NoVisa { resource: String, reason: String },
    #[error("timed out: no complete reply to `{command}` within {} ms", .after.as_millis())]
    Timeout { command: String, after: Duration },
    /// A timeout, after something was heard that is no reply. An [`Error`] gives it as `Timeout`.
    #[doc(hidden)]
    #[error("timed out: no complete reply to `{command}` within {} ms{heard}", .after.as_millis())]
    #[non_exhaustive]
    Unanswered {
        command: String,
        after: Duration,
        heard: String,
    },
    #[error("the connection was closed, or the adapter unplugged")]
    Closed,
    #[error("the reply is longer than the limit of {limit} bytes")]
    #[non_exhaustive]
    TooLong { limit: usize },
    /// A reply of the wrong shape, or one that nobody asked for.
    #[error("unexpected reply {reply:?} to `{command}`")]
    #[non_exhaustive]
    Garbled { command: String, reply: String },
    /// An entry of the SCPI error queue, or a GRBL `error:` line.
    #[error("`{command}` gave error {code}, {text}")]
    #[non_exhaustive]
    Rejected {
        command: String,
        code: i32,
        text: String,
    },
    /// A console command or a program said that it failed.
    #[error("`{command}` failed: {output}")]
    #[non_exhaustive]
    Failed { command: String, output: String },
    /// A command was accepted, and the read-back shows that it had no effect.
    #[error("{what} reads back as {found:?}, not as {wanted:?}")]
    #[non_exhaustive]
    NotApplied {
        what: String,
        wanted: String,
        found: String,
    },
    #[error("no signal: the trigger never fired")]
    NoSignal,
    #[error("the sensor is overloaded: add attenuation, and enter it in the path loss")]
    Overload,
    /// Call [`crate::Meter::zero`] with RF off before the next reading.
    #[error("the sensor has lost its zero")]
    NeedsZero,
    /// The robot must be homed before it moves again.
    #[error("the position is lost and the robot must be homed: {0}")]
    PositionLost(String),
    #[error("the self-test failed with result {0}")]
    SelfTest(String),
    #[error("the instrument's identity has changed: expected {expected}, found {found}")]
    WrongInstrument { expected: String, found: String },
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
        let (cause, heard) = match cause.into() {
            Cause::Unanswered {
                command,
                after,
                heard,
            } => (Cause::Timeout { command, after }, heard),
            cause => (cause, String::new()),
        };
        Self {
            instrument: instrument.into(),
            cause,
            heard,
        }
    }

    /// The message without the instrument's role.
    pub fn reason(&self) -> String {
        format!("{}{}", self.cause, self.heard)
    }

    pub fn remedy(&self) -> Remedy {
        self.cause.remedy()
    }
}

impl Cause {
    pub(crate) fn remedy(&self) -> Remedy {
        match self {
            Self::WrongInstrument { .. } => Remedy::Stop,
            Self::Refused(_)
            | Self::Settings(_)
            | Self::NoVisa { .. }
            | Self::Overload
            | Self::SelfTest(_) => Remedy::Hold,
            // Unknown commands, values out of range and missing hardware do not mend themselves.
            Self::Rejected {
                code: -199..=-100 | -222 | -224 | -241 | 1..=5 | 20,
                ..
            } => Remedy::Hold,
            _ => Remedy::Retry,
        }
    }

    /// A timeout, which quotes the end of what was `heard` instead of the reply.
    pub(crate) fn timeout(command: &str, after: Duration, heard: &str) -> Self {
        let (command, heard) = (excerpt(command), last_words(heard));
        if heard.is_empty() {
            return Self::Timeout { command, after };
        }
        let lower = heard.to_lowercase();
        let asks_for = |word: &str| lower.contains(&format!("{word}:"));
        let advice = if ["login", "username", "password"].into_iter().any(asks_for) {
            ". It asks for a login, which sarpilot cannot give: log in first, or have it start a shell by itself"
        } else if heard.contains(char::REPLACEMENT_CHARACTER) {
            ". That is not text: on a serial line, check `serial.baud`"
        } else {
            ""
        };
        Self::Unanswered {
            command,
            after,
            heard: format!("; last heard: {heard:?}{advice}"),
        }
    }

    pub(crate) fn is_timeout(&self) -> bool {
        matches!(self, Self::Timeout { .. } | Self::Unanswered { .. })
    }

    pub(crate) fn garbled(command: &str, reply: &str) -> Self {
        Self::Garbled {
            command: command.trim().to_owned(),
            reply: excerpt(reply),
        }
    }

    pub(crate) fn not_applied(what: &str, wanted: impl ToString, found: &str) -> Self {
        Self::NotApplied {
            what: what.to_owned(),
            wanted: wanted.to_string(),
            found: excerpt(found),
        }
    }
}

const EXCERPT_CHARACTERS: usize = 200;

/// The end of an instrument's text, on one line.
fn last_words(text: &str) -> String {
    let words = text.split(|c: char| c.is_control() || c.is_whitespace());
    let line = words
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ");
    match line.char_indices().nth_back(EXCERPT_CHARACTERS) {
        Some((start, _)) => format!("…{}", &line[start..]),
        None => line,
    }
}

/// As much of an instrument's text as fits in a one-line message.
pub(crate) fn excerpt(text: &str) -> String {
    let printable = |c: char| if c.is_control() { ' ' } else { c };
    let mut characters = text.trim().chars().map(printable);
    let mut short: String = characters.by_ref().take(EXCERPT_CHARACTERS).collect();
    if characters.next().is_some() {
        short.push('…');
    }
    short
}
