//! Settings that are only stored and read back, as a table.

use super::syntax::short_form;
use super::{
    Command, Halt, boolean, choice, is_form_of, matches, number_in, quote, scientific, unquote,
};

/// A setting's kind, holding its value.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Value {
    Flag(bool),
    /// With its unit and its range.
    Number(f64, &'static str, [f64; 2]),
    Count(u32, [u32; 2]),
    /// One of these mnemonics.
    Word(&'static str, &'static [&'static str]),
    /// The same, in quotes, with spaces between its words.
    Quoted(&'static str, &'static [&'static str]),
}

/// A header's pattern, with the value after a reset.
pub(crate) type Setting = (&'static str, Value);

#[derive(Debug, Clone)]
pub(crate) struct Settings {
    table: &'static [Setting],
    values: Vec<Value>,
}

impl Settings {
    pub fn new(table: &'static [Setting]) -> Self {
        Self {
            table,
            values: table.iter().map(|(_, value)| *value).collect(),
        }
    }

    fn index(&self, header: &str) -> Option<usize> {
        (self.table.iter()).position(|(pattern, _)| matches(header, pattern))
    }

    fn get(&self, header: &str) -> Option<Value> {
        self.index(header).map(|index| self.values[index])
    }

    pub fn flag(&self, header: &str) -> bool {
        self.get(header) == Some(Value::Flag(true))
    }

    pub fn number(&self, header: &str) -> f64 {
        match self.get(header) {
            Some(Value::Number(value, ..)) => value,
            Some(Value::Count(value, _)) => value.into(),
            _ => f64::NAN,
        }
    }

    /// In its long form.
    pub fn word(&self, header: &str) -> &'static str {
        match self.get(header) {
            Some(Value::Word(word, _) | Value::Quoted(word, _)) => word,
            _ => "",
        }
    }

    /// For a setting that another one changes.
    pub fn force(&mut self, header: &str, value: Value) {
        if let Some(index) = self.index(header) {
            self.values[index] = value;
        }
    }

    pub fn query(&self, command: Command) -> Result<String, Halt> {
        let value = self.get(command.header).ok_or(Halt::UNDEFINED_HEADER)?;
        command.take::<0>()?;
        Ok(match value {
            Value::Flag(on) => u8::from(on).to_string(),
            Value::Number(value, ..) => scientific(value),
            Value::Count(count, _) => count.to_string(),
            Value::Word(word, _) => short_form(word),
            Value::Quoted(word, _) => quote(word),
        })
    }

    pub fn set(&mut self, command: Command) -> Result<(), Halt> {
        let index = self.index(command.header).ok_or(Halt::UNDEFINED_HEADER)?;
        let [text] = command.take()?;
        self.values[index] = match self.table[index].1 {
            default @ (Value::Number(..) | Value::Count(..)) if is_form_of(text, "DEFault") => {
                default
            }
            Value::Flag(_) => Value::Flag(boolean(text)?),
            Value::Number(_, unit, range) => {
                Value::Number(number_in(text, unit, range[0], range[1])?, unit, range)
            }
            Value::Count(_, range) => {
                let count = number_in(text, "", range[0].into(), range[1].into())?;
                Value::Count(count.round() as u32, range)
            }
            Value::Word(_, words) => Value::Word(choice(text, words)?, words),
            Value::Quoted(_, phrases) => {
                let given = unquote(text)?.replace(' ', ":");
                let phrase =
                    (phrases.iter()).find(|phrase| matches(&given, &phrase.replace(' ', ":")));
                Value::Quoted(phrase.ok_or(Halt::ILLEGAL_VALUE)?, phrases)
            }
        };
        Ok(())
    }
}
