//! The `[filing]` table: who files the device, and under what names. No rule reads it.

use jiff::civil::Date;
use toml::de::DeTable;

use super::fields::{Document, Field, Fields};
use crate::input::text::InputError;

const KEYS: [&str; 12] = [
    "fcc_id",
    "applicant",
    "applicant_address",
    "manufacturer",
    "product",
    "model",
    "report_number",
    "revision",
    "issued",
    "test_dates",
    "samples",
    "photographs",
];

/// What is not given is empty.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Filing {
    pub fcc_id: String,
    pub applicant: String,
    pub applicant_address: String,
    pub manufacturer: String,
    pub product: String,
    pub model: String,
    pub report_number: String,
    pub revision: String,
    pub issued: String,
    /// For results that do not say when they were measured.
    pub test_dates: Vec<Date>,
    pub samples: Vec<Sample>,
    pub photographs: Vec<Photograph>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Sample {
    pub serial: String,
    pub description: String,
}

/// Only a report reads the file, so that no run has to keep a copy of it.
#[derive(Debug, Clone, PartialEq)]
pub struct Photograph {
    pub file: String,
    pub caption: String,
}

impl Filing {
    /// The table of a device profile, or of a file that holds nothing else.
    pub fn of_file(name: &str, text: &str) -> Result<Option<Self>, InputError> {
        let text = text.trim_start_matches('\u{feff}');
        let toml =
            DeTable::parse(text).map_err(|error| InputError::from_toml(name, text, &error))?;
        let mut top = toml.into_inner();
        let keys = top.keys().map(|key| key.get_ref().to_string());
        for key in Vec::from_iter(keys.filter(|key| !key.eq_ignore_ascii_case("filing"))) {
            top.remove(key.as_str());
        }
        let document = Document { file: name, text };
        Fields::new(document, 0, &top, "the file", &["filing"])?.optional("filing", read)
    }

    /// A grantee code of three or five characters, then a product code of up to 14.
    pub fn has_valid_fcc_id(&self) -> bool {
        let id = &self.fcc_id;
        let grantee = if id.starts_with(|c: char| c.is_ascii_digit()) {
            5
        } else {
            3
        };
        (grantee + 1..=grantee + 14).contains(&id.len())
            && id.chars().all(|c| c.is_ascii_alphanumeric() || c == '-')
    }
}

pub(super) fn read(table: Field<'_>) -> Result<Filing, InputError> {
    let table = table.fields("[filing]", &KEYS)?;
    let samples = table.list("samples").into_iter().map(|item| {
        let [serial, description] = name_and_remark(item, "a sample", ["serial", "description"])?;
        Ok(Sample {
            serial,
            description,
        })
    });
    let photographs = table.list("photographs").into_iter().map(|item| {
        let [file, caption] = name_and_remark(item, "a photograph", ["file", "caption"])?;
        Ok(Photograph { file, caption })
    });
    Ok(Filing {
        fcc_id: words(&table, "fcc_id")?,
        applicant: words(&table, "applicant")?,
        applicant_address: words(&table, "applicant_address")?,
        manufacturer: words(&table, "manufacturer")?,
        product: words(&table, "product")?,
        model: words(&table, "model")?,
        report_number: words(&table, "report_number")?,
        revision: words(&table, "revision")?,
        issued: words(&table, "issued")?,
        test_dates: table
            .list("test_dates")
            .into_iter()
            .map(date)
            .collect::<Result<_, _>>()?,
        samples: samples.collect::<Result<_, InputError>>()?,
        photographs: photographs.collect::<Result<_, InputError>>()?,
    })
}

fn words(table: &Fields<'_>, key: &str) -> Result<String, InputError> {
    Ok(table.optional(key, as_text)?.unwrap_or_default())
}

/// Text, or a number or a date without quotes.
fn as_text(field: Field<'_>) -> Result<String, InputError> {
    field.text().map(str::to_owned).or_else(|error| {
        let date = field.deserialize::<toml::value::Datetime>();
        date.map(|date| date.to_string()).map_err(|_| error)
    })
}

fn date(field: Field<'_>) -> Result<Date, InputError> {
    let date = as_text(field)?.parse();
    date.map_err(|_| field.error("test_dates must be dates such as 2031-01-31"))
}

/// A name alone, or a table with the name under the first key.
fn name_and_remark(
    item: Field<'_>,
    what: &'static str,
    keys: [&'static str; 2],
) -> Result<[String; 2], InputError> {
    if item.text().is_ok() {
        return Ok([item.name()?.to_owned(), String::new()]);
    }
    let table = item.fields(what, &keys)?;
    Ok([
        table.require(keys[0])?.name()?.to_owned(),
        words(&table, keys[1])?,
    ])
}
