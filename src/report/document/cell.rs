//! What stands in a table's cell, and how it stands out.

use sarpilot_core::radio::round_half_up;
use serde::Serialize;

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Cell {
    pub value: Value,
    pub tone: Tone,
    /// A sign that the table's notes explain, so that nothing rests on colour alone.
    pub mark: &'static str,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Value {
    #[default]
    Empty,
    Text(String),
    Number {
        value: f64,
        decimals: u8,
    },
    /// The cell above reaches over this one.
    Above,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Tone {
    #[default]
    Plain,
    Strong,
    Muted,
    /// The first choice.
    Chosen,
    /// A later choice.
    Next,
    Warning,
    Bad,
}

impl Cell {
    pub fn above() -> Self {
        Value::Above.into()
    }

    pub fn tone(self, tone: Tone) -> Self {
        Self { tone, ..self }
    }

    pub fn tone_if(self, condition: bool, tone: Tone) -> Self {
        if condition { self.tone(tone) } else { self }
    }

    pub fn mark(self, mark: &'static str) -> Self {
        Self { mark, ..self }
    }

    pub fn shown(&self) -> String {
        match &self.value {
            Value::Empty | Value::Above => String::new(),
            Value::Text(text) => text.clone(),
            &Value::Number { value, decimals } => fixed(value, decimals),
        }
    }
}

/// Rounded half up, as the rules round, and never `-0.0`.
pub fn fixed(value: f64, decimals: u8) -> String {
    let rounded = round_half_up(value.abs(), decimals.into()).copysign(value) + 0.0;
    format!("{rounded:.*}", usize::from(decimals))
}

pub fn number(value: impl Into<Option<f64>>, decimals: u8) -> Cell {
    let value = value.into().filter(|value| value.is_finite());
    value
        .map(|value| Cell::from(Value::Number { value, decimals }))
        .into()
}

pub fn text(words: impl ToString) -> Cell {
    Value::Text(words.to_string()).into()
}

impl From<Value> for Cell {
    fn from(value: Value) -> Self {
        Self {
            value,
            ..Self::default()
        }
    }
}

impl From<Option<Cell>> for Cell {
    fn from(cell: Option<Cell>) -> Self {
        cell.unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_round_half_up_and_lose_a_negative_zero() {
        assert_eq!(fixed(0.8005, 3), "0.801");
        assert_eq!(fixed(-0.04, 1), "0.0");
        assert_eq!(fixed(-1.25, 1), "-1.3");
        assert_eq!(number(f64::INFINITY, 1), Cell::default());
    }
}
