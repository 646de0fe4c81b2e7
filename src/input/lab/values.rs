//! The lab profile's values. An empty one counts as not given, so a template needs no made-up names.

use std::fmt;

use jiff::civil::Date;
use sarpilot_core::words::excerpt;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use toml::Value;

/// Text, or a whole number or a date without quotes.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Words(String);

impl std::ops::Deref for Words {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Words {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self)
    }
}

impl<'de> Deserialize<'de> for Words {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        match Value::deserialize(from)? {
            Value::String(text) => Ok(Self(text.trim().replace("\r\n", "\n"))),
            Value::Integer(number) => Ok(Self(number.to_string())),
            Value::Datetime(date) => Ok(Self(date.to_string())),
            // As a number, a certificate 1234.10 would lose its last digit.
            _ => Err(D::Error::custom("expected text, in quotes")),
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Day(pub Option<Date>);

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.map_or(Ok(()), |date| write!(f, "{date}"))
    }
}

impl<'de> Deserialize<'de> for Day {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        let text = match Value::deserialize(from)? {
            Value::String(text) => text.trim().to_owned(),
            other => other.to_string(),
        };
        let refuse = |_| {
            D::Error::custom(format!(
                "{} is not a date such as 2031-01-31",
                excerpt(&text)
            ))
        };
        let date = (!text.is_empty()).then(|| text.parse().map_err(refuse));
        date.transpose().map(Self)
    }
}
