//! The error for bad input: where it is, its cause and the likely fix.

use std::fmt;

use sarpilot_core::words::did_you_mean;

#[derive(Debug, Clone, PartialEq, Eq, thiserror::Error)]
pub struct InputError {
    pub file: String,
    /// Counted from 1.
    pub line: Option<usize>,
    pub cause: String,
    pub hint: Option<String>,
}

impl InputError {
    pub fn new(file: impl Into<String>, cause: impl Into<String>) -> Self {
        Self {
            file: file.into(),
            line: None,
            cause: cause.into(),
            hint: None,
        }
    }

    pub fn in_file(mut self, file: impl Into<String>) -> Self {
        self.file = file.into();
        self
    }

    pub fn line(mut self, line: usize) -> Self {
        self.line = Some(line);
        self
    }

    pub fn hint(mut self, hint: impl Into<String>) -> Self {
        self.hint = Some(hint.into());
        self
    }

    /// The file and any line, as the message begins with them.
    pub fn location(&self) -> String {
        let file = super::one_line(&self.file);
        match self.line {
            Some(line) => format!("{file}, line {line}"),
            None => file.to_string(),
        }
    }

    /// Adds "did you mean …" when one of `known` is close to `typed`.
    pub fn suggest<'a>(self, typed: &str, known: impl IntoIterator<Item = &'a str>) -> Self {
        match did_you_mean(typed, known) {
            Some(near) => self.hint(format!("did you mean \"{near}\"?")),
            None => self,
        }
    }

    /// Locates a TOML error in `text`, and suggests the nearest key or value for an unknown one.
    pub fn from_toml(file: &str, text: &str, error: &toml::de::Error) -> Self {
        let message = error.message().trim();
        let mut located = Self::new(file, message.replace("unknown field", "unknown key"));
        located.line = error.span().map(|span| line_at(text, span.start));
        let line = located.line.and_then(|line| text.lines().nth(line - 1));
        if line.is_some_and(|line| line.contains('\u{a0}')) {
            return located.hint(
                "this line has a no-break space, as text pasted from a PDF does: retype its spaces",
            );
        }
        let is_about_quoting = ["escape", "unicode", "basic string"]
            .iter()
            .any(|word| message.contains(word));
        if is_about_quoting && line.is_some_and(|line| line.contains('\\')) {
            return located.hint(super::backslash::USE_SINGLE_QUOTES);
        }
        let is_number_type = |name: &str| ["f64", "u8", "u16", "u32", "u64"].contains(&name);
        if let Some((found, _)) = message
            .rsplit_once(", expected ")
            .filter(|(_, wanted)| is_number_type(wanted))
        {
            let wanted = if message.ends_with("f64") {
                "a number"
            } else {
                "a whole number in its range"
            };
            located.cause = format!("{found}, expected {wanted}, without quotes");
        }
        // serde quotes the typed name first, then each one that it expected.
        let mut quoted = message.split('`').skip(1).step_by(2);
        match quoted.next() {
            Some(typed) if message.starts_with("unknown ") => located.suggest(typed, quoted),
            _ => located,
        }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.location(), self.cause)?;
        if let Some(hint) = &self.hint {
            write!(f, "\n  {hint}")?;
        }
        Ok(())
    }
}

/// The line, counted from 1, that holds the byte at `offset`.
pub fn line_at(text: &str, offset: usize) -> usize {
    1 + text.bytes().take(offset).filter(|&b| b == b'\n').count()
}
