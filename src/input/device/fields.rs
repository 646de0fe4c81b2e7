//! TOML values that remember their line, so that every refusal can point at one.

use std::str::FromStr;

use index_vec::{Idx, IndexVec};
use sarpilot_core::device::{AntennaId, Names};
use sarpilot_core::radio::UnknownWord;
use sarpilot_core::words::{did_you_mean, excerpt, name_key};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::input::text::{InputError, line_at};

const MAX_NAME_CHARS: usize = 200;

#[derive(Debug, Clone, Copy)]
pub(super) struct Document<'a> {
    pub file: &'a str,
    pub text: &'a str,
}

impl Document<'_> {
    pub fn error(self, offset: usize, cause: impl Into<String>) -> InputError {
        InputError::new(self.file, cause).line(line_at(self.text, offset))
    }
}

/// A table whose keys are all known.
pub(super) struct Fields<'a> {
    document: Document<'a>,
    pub offset: usize,
    what: &'static str,
    values: Vec<Field<'a>>,
}

impl<'a> Fields<'a> {
    pub fn new(
        document: Document<'a>,
        offset: usize,
        table: &'a DeTable<'a>,
        what: &'static str,
        keys: &[&'static str],
    ) -> Result<Self, InputError> {
        let mut values: Vec<Field<'a>> = Vec::new();
        for (typed, value) in table {
            let refuse = |cause: String| document.error(typed.span().start, cause);
            let typed = typed.get_ref();
            let Some(&key) = keys.iter().find(|key| key.eq_ignore_ascii_case(typed)) else {
                let hint = match did_you_mean(typed, keys.iter().copied()) {
                    // TOML files a key under the table above it.
                    _ if typed == "simultaneous" || typed == "antenna_to_side_mm" => {
                        "move it up, above the first line that begins with [[".to_owned()
                    }
                    Some(near) => format!("did you mean \"{near}\"?"),
                    None => format!("{what} takes {}", keys.join(", ")),
                };
                return Err(refuse(format!("unknown key {} in {what}", excerpt(typed))).hint(hint));
            };
            if values.iter().any(|field| field.key == key) {
                return Err(refuse(format!("{key} is given twice")));
            }
            values.push(Field {
                document,
                key,
                value,
            });
        }
        Ok(Self {
            document,
            offset,
            what,
            values,
        })
    }

    pub fn get(&self, key: &str) -> Option<Field<'a>> {
        self.values.iter().find(|field| field.key == key).copied()
    }

    pub fn require(&self, key: &str) -> Result<Field<'a>, InputError> {
        self.get(key)
            .ok_or_else(|| self.error(format!("{} lacks the key {key}", self.what)))
    }

    pub fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(Field<'a>) -> Result<T, InputError>,
    ) -> Result<Option<T>, InputError> {
        self.get(key).map(read).transpose()
    }

    /// The items of a list that may be absent or empty.
    pub fn list(&self, key: &str) -> Vec<Field<'a>> {
        self.get(key).map(Field::items).unwrap_or_default()
    }

    pub fn error(&self, cause: impl Into<String>) -> InputError {
        self.document.error(self.offset, cause)
    }
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Field<'a> {
    document: Document<'a>,
    key: &'static str,
    value: &'a Spanned<DeValue<'a>>,
}

impl<'a> Field<'a> {
    pub fn error(self, cause: impl Into<String>) -> InputError {
        self.document.error(self.value.span().start, cause)
    }

    fn expected(self, what: &str) -> InputError {
        self.error(format!("{} must be {what}", self.key))
    }

    pub fn is_list(self) -> bool {
        self.value.get_ref().as_array().is_some()
    }

    /// A list's items, or this value alone.
    fn items(self) -> Vec<Self> {
        match self.value.get_ref().as_array() {
            Some(array) => array.iter().map(|value| Self { value, ..self }).collect(),
            None => vec![self],
        }
    }

    /// Reads one value or a list of them. An empty list is refused: it would select nothing.
    pub fn each<T>(
        self,
        read: impl FnMut(Self) -> Result<T, InputError>,
    ) -> Result<Vec<T>, InputError> {
        let items = self.items();
        if items.is_empty() {
            return Err(self.error(format!("{} is an empty list", self.key)));
        }
        items.into_iter().map(read).collect()
    }

    pub fn fields(
        self,
        what: &'static str,
        keys: &[&'static str],
    ) -> Result<Fields<'a>, InputError> {
        let table = self
            .value
            .get_ref()
            .as_table()
            .ok_or_else(|| self.expected("a table"))?;
        Fields::new(self.document, self.value.span().start, table, what, keys)
    }

    /// A string, or a number as it was typed, so that `band = 2.4` works too.
    pub fn text(self) -> Result<&'a str, InputError> {
        match self.value.get_ref() {
            DeValue::String(text) => Ok(text.trim()),
            DeValue::Integer(number) if number.radix() == 10 => Ok(number.as_str()),
            DeValue::Float(number) => Ok(number.as_str()),
            _ => Err(self.expected("a single word or number")),
        }
    }

    pub fn name(self) -> Result<&'a str, InputError> {
        let name = self.text()?;
        if name.is_empty()
            || name.contains(char::is_control)
            || name.chars().count() > MAX_NAME_CHARS
        {
            return Err(self.expected(&format!("one line of 1 to {MAX_NAME_CHARS} characters")));
        }
        Ok(name)
    }

    /// Adds this name to `names`, which must not have it yet.
    pub fn new_name<Id: Idx>(self, names: &mut Names<Id>) -> Result<String, InputError> {
        let name = self.name()?;
        match names.add(name) {
            (_, true) => Ok(name.to_owned()),
            _ => Err(self.error(format!("the name {} is used twice", excerpt(name)))),
        }
    }

    pub fn id_in<Id: Idx>(self, names: &Names<Id>) -> Result<Id, InputError> {
        names
            .require(self.text()?)
            .map_err(|unknown| self.error(unknown.cause).hint(unknown.hint))
    }

    /// In the profile's order, each once.
    pub fn ids_in<Id: Idx>(self, names: &Names<Id>) -> Result<Vec<Id>, InputError> {
        let mut ids = self.each(|name| name.id_in(names))?;
        ids.sort_unstable();
        match ids.windows(2).find(|pair| pair[0] == pair[1]) {
            Some(pair) => Err(self.error(format!("\"{}\" is listed twice", names.list()[pair[0]]))),
            None => Ok(ids),
        }
    }

    pub fn word<T: FromStr<Err = UnknownWord>>(self) -> Result<T, InputError> {
        self.text()?
            .parse()
            .map_err(|error: UnknownWord| self.error(error.to_string()))
    }

    pub fn choice<T: Copy>(
        self,
        choices: &[T],
        name: fn(T) -> &'static str,
    ) -> Result<T, InputError> {
        let typed = self.text()?;
        let found = choices
            .iter()
            .find(|&&choice| name_key(name(choice)) == name_key(typed));
        found.copied().ok_or_else(|| {
            let names: Vec<&str> = choices.iter().copied().map(name).collect();
            self.error(format!(
                "unknown {} {}; expected one of {}",
                self.key,
                excerpt(typed),
                names.join(", ")
            ))
            .suggest(typed, names)
        })
    }

    pub fn deserialize<T: serde::de::DeserializeOwned>(self) -> Result<T, InputError> {
        let Document { file, text } = self.document;
        T::deserialize(toml::de::ValueDeserializer::from(self.value.clone()))
            .map_err(|error| InputError::from_toml(file, text, &error))
    }

    pub fn flag(self) -> Result<bool, InputError> {
        self.value
            .get_ref()
            .as_bool()
            .ok_or_else(|| self.expected("true or false"))
    }

    pub fn number(self) -> Result<f64, InputError> {
        let number = self.text().ok().and_then(|text| text.parse::<f64>().ok());
        number
            .filter(|number| number.is_finite())
            .ok_or_else(|| self.expected("a finite number"))
    }

    pub fn number_in(self, low: f64, high: f64) -> Result<f64, InputError> {
        let number = self.number()?;
        if (low..=high).contains(&number) {
            Ok(number)
        } else {
            Err(self.expected(&format!("from {low} to {high}, not {number}")))
        }
    }

    pub fn whole_in(self, low: u8, high: u8) -> Result<u8, InputError> {
        let number = self
            .text()?
            .parse()
            .ok()
            .filter(|number| (low..=high).contains(number));
        number.ok_or_else(|| self.expected(&format!("a whole number from {low} to {high}")))
    }

    /// Exactly `N` lengths in mm, none under `low`. `shape` shows them, as in "[x, y]".
    pub fn lengths<const N: usize>(self, low: f64, shape: &str) -> Result<[f64; N], InputError> {
        const LONGEST_MM: f64 = 5000.0;
        let numbers = self.each(|item| item.number_in(low, LONGEST_MM))?;
        numbers.try_into().map_err(|_| self.expected(shape))
    }

    /// One value for all antennas, or a table by antenna that may leave some out.
    pub fn per_antenna<T: Clone>(
        self,
        antennas: &Names<AntennaId>,
        read: impl Fn(Self) -> Result<T, InputError>,
    ) -> Result<IndexVec<AntennaId, Option<T>>, InputError> {
        let count = antennas.list().len();
        let Some(table) = self.value.get_ref().as_table() else {
            return Ok(index_vec::index_vec![Some(read(self)?); count]);
        };
        if table.is_empty() {
            return Err(self.error(format!("{} names no antenna", self.key)));
        }
        let mut values = index_vec::index_vec![None; count];
        for (name, value) in table {
            let field = Self { value, ..self };
            let index = antennas
                .require(name.get_ref())
                .map_err(|unknown| field.error(unknown.cause).hint(unknown.hint))?;
            if values[index].replace(read(field)?).is_some() {
                return Err(field.error(format!(
                    "{} names {} twice",
                    self.key,
                    antennas.list()[index]
                )));
            }
        }
        Ok(values)
    }
}
