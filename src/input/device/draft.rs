//! A device profile that may not be complete yet, as far as its tune-up table needs it.

use std::ops::Range;

use sarpilot_core::device::DEFAULT_STATE;
use toml::de::{DeTable, DeValue};
use toml::{Table, Value};

use crate::input::text::InputError;
use crate::input::tuneup::Options;

const TABLE: &str = "power_table";
const OPTIONS: &str = "power_table_options";

pub struct Draft<'a> {
    name: &'a str,
    text: &'a str,
    keys: Table,
}

impl<'a> Draft<'a> {
    /// Needs no more than sound TOML.
    pub fn parse(name: &'a str, text: &'a str) -> Result<Self, InputError> {
        let text = text.trim_start_matches('\u{feff}');
        let keys = (text.parse()).map_err(|error| InputError::from_toml(name, text, &error))?;
        Ok(Self { name, text, keys })
    }

    /// As the table must name them.
    pub fn antennas(&self) -> Vec<String> {
        let heading = |name: &str| self.keys.get("power_table_antennas")?.get(name)?.as_str();
        let names = items(self.keys.get("antennas")).filter_map(Value::as_str);
        (names.map(|name| heading(name).unwrap_or(name).to_owned())).collect()
    }

    /// Those that an exposure or a combination uses, with the default first.
    pub fn states(&self) -> Vec<String> {
        let users = ["exposure", "simultaneous"]
            .into_iter()
            .flat_map(|key| items(self.keys.get(key)));
        let mut states = vec![DEFAULT_STATE.to_owned()];
        for state in users.filter_map(|user| user.get("state")?.as_str()) {
            if !states.iter().any(|known| known.eq_ignore_ascii_case(state)) {
                states.push(state.to_owned());
            }
        }
        states
    }

    pub fn options(&self) -> Result<Options, InputError> {
        let given = self
            .keys
            .get(OPTIONS)
            .cloned()
            .map(Value::try_into)
            .transpose();
        let given = given.map_err(|error| {
            InputError::new(self.name, format!("{OPTIONS}: {}", error.message()))
        })?;
        Ok(given.unwrap_or_default())
    }

    /// The profile with these options, and with `table` as its tune-up table if it names none. Every
    /// other line stays as it is.
    pub fn with_table(&self, table: &str, options: &Options) -> Result<String, InputError> {
        if self.keys.contains_key(TABLE) && self.options().is_ok_and(|own| own == *options) {
            return Ok(self.text.to_owned());
        }
        let (mut wanted, mut added) = (self.keys.clone(), Vec::new());
        wanted.remove(OPTIONS);
        let new_table = (!wanted.contains_key(TABLE)).then(|| (TABLE, Value::from(table)));
        let new_options = Some(options.keys())
            .filter(|keys| !keys.is_empty())
            .map(|keys| (OPTIONS, Value::Table(keys)));
        for (key, value) in new_table.into_iter().chain(new_options) {
            added.push(format!("{key} = {value}"));
            wanted.insert(key.to_owned(), value);
        }
        let edited = self.edited(&added).filter(|text| {
            text.parse::<Table>()
                .is_ok_and(|keys| same_keys(&keys, &wanted))
        });
        edited.ok_or_else(|| {
            InputError::new(
                self.name,
                "the table's options could not be written into this profile",
            )
            .hint(format!(
                "in place of its {OPTIONS}, write: {}",
                added.join("\n")
            ))
        })
    }

    /// Without the lines of the old options, and with `added` below the line that names the table.
    fn edited(&self, added: &[String]) -> Option<String> {
        let document = DeTable::parse(self.text).ok()?;
        let top = document.get_ref();
        let anchor = [TABLE, "antennas", "format"]
            .into_iter()
            .find_map(|key| top.get(key))?
            .span()
            .end;
        let mut old: Vec<Range<usize>> = Vec::new();
        if let Some((key, value)) = top.get_key_value(OPTIONS) {
            old.extend([key.span(), value.span()]);
            if let DeValue::Table(keys) = value.get_ref() {
                old.extend(
                    keys.iter()
                        .map(|(key, value)| key.span().start..value.span().end),
                );
            }
        }
        let line_end = if self.text.contains("\r\n") {
            "\r\n"
        } else {
            "\n"
        };
        let (mut text, mut start) = (String::new(), 0);
        for line in self.text.split_inclusive('\n') {
            let end = start + line.len();
            if !old.iter().any(|span| span.start < end && start < span.end) {
                text += line;
            }
            if (start + 1..=end).contains(&anchor) {
                text += if line.ends_with('\n') { "" } else { line_end };
                text.extend(added.iter().map(|line| format!("{line}{line_end}")));
            }
            start = end;
        }
        Some(text)
    }
}

fn same_keys(one: &Table, other: &Table) -> bool {
    one.len() == other.len() && one.iter().all(|(key, value)| other.get(key) == Some(value))
}

/// A list's items, or a value that stands for a list of one.
fn items(value: Option<&Value>) -> impl Iterator<Item = &Value> {
    value.into_iter().flat_map(|value| {
        value
            .as_array()
            .map_or(std::slice::from_ref(value), Vec::as_slice)
    })
}
