//! The user's answers to what a table leaves open.

use sarpilot_core::radio::Band;
use sarpilot_core::words::excerpt;
use serde::{Deserialize, Serialize};

use super::collect::Collector;
use crate::input::sheets::{Cell, Sheet, column_letters, pattern, refuse, same_sheet};
use crate::input::text::{Encoding, InputError, MAX_COLUMNS};

// Each flag is also a key in a device profile, with `_` for `-`.
#[derive(Debug, Clone, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
#[group(id = "tuneup-options")]
pub struct Options {
    /// The code page of a text file that is not UTF-8 or UTF-16, such as windows-1251 or gbk
    #[arg(long, value_name = "NAME")]
    pub encoding: Option<Encoding>,
    /// Read this sheet, even if hidden, and no others; may be repeated
    #[arg(long, value_name = "NAME")]
    #[serde(deserialize_with = "one_or_more")]
    pub sheet: Vec<String>,
    /// What a column holds: A=mode, or D=limit,antenna=Main; may be repeated
    ///
    /// COLUMN is a letter, the header's words, or a cell of the header such as Sheet1!D4. ROLE is limit,
    /// target, tolerance, mode, band, bandwidth, rate, channel, frequency, antenna, state, ru, labels or
    /// ignore. After the first three may follow, each after a comma: antenna=NAME, state=NAME,
    /// unit=dbm|mw|w, and for=LABEL with a mode, a band or channels.
    #[arg(long, value_name = "COLUMN=ROLE")]
    #[serde(deserialize_with = "one_or_more")]
    pub column: Vec<String>,
    /// This column (its header or letter) holds the limit, tolerance included; may be repeated
    #[arg(long, value_name = "COLUMN")]
    #[serde(deserialize_with = "one_or_more")]
    pub limit_column: Vec<String>,
    /// This column holds a target, to which the tolerance is added; may be repeated
    #[arg(long, value_name = "COLUMN")]
    #[serde(deserialize_with = "one_or_more")]
    pub target_column: Vec<String>,
    /// Leave this column out; may be repeated
    #[arg(long, value_name = "COLUMN")]
    #[serde(deserialize_with = "one_or_more")]
    pub ignore_column: Vec<String>,
    /// The upper tolerance of targets for which the table gives none
    #[arg(long, value_name = "DB")]
    pub tolerance_db: Option<f64>,
    /// The unit of powers for which the table gives none
    #[arg(long)]
    pub unit: Option<Unit>,
    /// The bands of rows that name no channel and no band, or only "5 GHz"
    #[arg(long, value_delimiter = ',')]
    #[serde(deserialize_with = "one_or_more")]
    pub band: Vec<Band>,
    /// Which is right where a channel and its frequency disagree
    #[arg(long)]
    pub trust: Option<Trust>,
    /// What a blank channel, bandwidth, antenna or state means, where it could mean either
    #[arg(long, value_name = "MEANING")]
    pub blank_labels: Option<Blank>,
    /// What a blank power means
    #[arg(long, value_name = "MEANING")]
    pub blank_powers: Option<Blank>,
    /// Whether a caption stands above or below its table, where it could be either
    #[arg(long, value_name = "WHERE")]
    pub captions: Option<Captions>,
    /// Leave out a MIMO total even where no antenna has a limit of its own
    #[arg(long)]
    pub skip_mimo_totals: bool,
    /// Put the MIMO limits per chain into a power state of this name, for a combination to use
    #[arg(long, value_name = "STATE")]
    pub mimo_state: Option<String>,
    /// Read a cell as this text: C5=1-11, or 'Sheet1!C5=1-11'; may be repeated
    #[arg(long, value_name = "CELL=TEXT")]
    #[serde(deserialize_with = "one_or_more")]
    pub set: Vec<String>,
    /// Leave out a row or rows: 7, 7-9, or 'Sheet1!7'; may be repeated
    #[arg(long, value_name = "ROW")]
    #[serde(deserialize_with = "row_list")]
    pub skip_row: Vec<String>,
    #[arg(skip)]
    #[serde(skip)]
    pub leniency: Leniency,
}

/// How an earlier release read tables, for the profiles and stored runs that it accepted.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Leniency {
    /// Rows for Bluetooth, 5.9 GHz and 6 GHz are passed over.
    pub skips_newer_bands: bool,
    /// Nothing is refused that it may have read rightly, such as a remark that names Canada.
    pub skips_newer_doubts: bool,
    /// Nor is what it plainly misread, such as a column in mW/cm².
    pub skips_newer_checks: bool,
}

impl Leniency {
    pub(super) fn raises_newer_doubts(self) -> bool {
        !self.skips_newer_doubts && !self.skips_newer_checks
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Captions {
    Above,
    Below,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Unit {
    #[serde(alias = "dBm")]
    #[value(alias = "dBm")]
    Dbm,
    #[serde(alias = "mW")]
    #[value(alias = "mW")]
    Mw,
    #[serde(alias = "W")]
    #[value(alias = "W")]
    W,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Trust {
    Channel,
    Frequency,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, clap::ValueEnum, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Blank {
    /// The same as the cell above
    Above,
    /// Nothing is given
    Empty,
}

fn one_or_more<'de, D, T>(from: D) -> Result<Vec<T>, D::Error>
where
    D: serde::Deserializer<'de>,
    T: serde::de::DeserializeOwned,
{
    let items = match toml::Value::deserialize(from)? {
        toml::Value::Array(items) => items,
        one => vec![one],
    };
    let convert = |item: toml::Value| item.try_into().map_err(serde::de::Error::custom);
    items.into_iter().map(convert).collect()
}

fn row_list<'de, D: serde::Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    let text = |row: toml::Value| row.as_str().map_or_else(|| row.to_string(), str::to_owned);
    Ok(one_or_more(from)?.into_iter().map(text).collect())
}

impl Options {
    /// Those that are set, as a profile gives them.
    pub fn keys(&self) -> toml::Table {
        let mut keys = toml::Table::try_from(self).unwrap_or_default();
        keys.retain(|_, value| {
            value.as_bool() != Some(false) && !value.as_array().is_some_and(Vec::is_empty)
        });
        keys
    }

    /// These with one more flag.
    pub(super) fn with(&self, key: &str, value: toml::Value) -> Option<Self> {
        let mut keys = self.keys();
        match keys.get_mut(key) {
            Some(toml::Value::Array(list)) if !value.is_array() => list.push(value),
            _ => drop(keys.insert(key.to_owned(), value)),
        }
        Some(Self {
            leniency: self.leniency,
            ..keys.try_into().ok()?
        })
    }

    /// Makes the edits of `--set` and `--skip-row`, with a note for each.
    pub(super) fn apply(
        &self,
        sheets: &mut Vec<Sheet>,
        found: &mut Collector,
    ) -> Result<(), InputError> {
        let is_wanted = |name: &str| {
            self.sheet.is_empty() || self.sheet.iter().any(|typed| same_sheet(name, typed))
        };
        sheets.retain(|sheet| sheet.name.as_deref().is_none_or(is_wanted));
        if self
            .tolerance_db
            .is_some_and(|db| !(0.0..=super::limit::MAX_TOLERANCE_DB).contains(&db))
        {
            return Err(refuse(format!(
                "--tolerance-db must be from 0 to {}",
                super::limit::MAX_TOLERANCE_DB
            )));
        }
        for edit in &self.set {
            let wrong = |why: &str| refuse(format!("--set {}: {why}", excerpt(edit)));
            let parts = pattern!(r"(?s)^(?:(.+?)!)?([A-Za-z]{1,3})(\d{1,7})=(.*)$").captures(edit);
            let parts = parts.ok_or_else(|| wrong("expected a form such as C5=1-11"))?;
            let sheet = find_sheet(sheets, parts.get(1)).map_err(wrong)?;
            let column =
                (0..MAX_COLUMNS).find(|&c| column_letters(c).eq_ignore_ascii_case(&parts[2]));
            let line = sheet
                .lines
                .iter_mut()
                .find(|line| parts[3].parse() == Ok(line.start.row));
            let (line, column) = line
                .zip(column)
                .ok_or_else(|| wrong("the table has no such cell"))?;
            let message = format!(
                "{} is read as {}, as asked",
                excerpt(line.text(column)),
                excerpt(&parts[4])
            );
            found.note(line.place(column), message);
            line.put(column, Cell::text(&parts[4]));
            sheet.fill_merged(Default::default())?;
        }
        for rows in &self.skip_row {
            let wrong = |why: &str| refuse(format!("--skip-row {}: {why}", excerpt(rows)));
            let parts = pattern!(r"^(?:(.+)!)?(\d{1,7})(?:-(\d{1,7}))?$").captures(rows);
            let parts = parts.ok_or_else(|| wrong("expected a form such as 7 or 7-9"))?;
            let number = |index: usize| {
                parts
                    .get(index)
                    .and_then(|m| m.as_str().parse::<usize>().ok())
            };
            let first = number(2).unwrap_or_default();
            let range = first..=number(3).unwrap_or(first);
            let sheet = find_sheet(sheets, parts.get(1)).map_err(wrong)?;
            let mut lines = sheet
                .lines
                .iter_mut()
                .filter(|line| range.contains(&line.start.row))
                .peekable();
            lines
                .peek()
                .ok_or_else(|| wrong("the table has no such row"))?;
            for line in lines {
                line.skipped = true;
                found.note(line.place(0), "the row is skipped, as asked");
            }
        }
        Ok(())
    }
}

fn find_sheet<'a>(
    sheets: &'a mut [Sheet],
    name: Option<regex::Match<'_>>,
) -> Result<&'a mut Sheet, &'static str> {
    match (name, sheets) {
        (None, [only]) => Ok(only),
        (None, _) => Err("put the sheet's name and ! in front"),
        (Some(name), sheets) => sheets
            .iter_mut()
            .find(|sheet| {
                sheet
                    .name
                    .as_deref()
                    .is_some_and(|own| same_sheet(own, name.as_str()))
            })
            .ok_or("no sheet of that name is read"),
    }
}
