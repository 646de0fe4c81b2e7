//! Reads a lab profile. What is missing is no error: the report lists it as left to do.

use jiff::tz::TimeZone;
use sarpilot_core::rules::Rule;
use sarpilot_core::words::excerpt;
use serde::Deserialize;
use toml::Spanned;

use super::{Annexes, Confirmation, Day, Equipment, Lab, LabBudget, Signatory, Validation, Words};
use crate::input::text::{self, InputError, line_at};
use crate::input::{Files, uncertainty};

#[derive(Default, Deserialize)]
#[serde(deny_unknown_fields, default)]
struct File {
    format: Option<Spanned<u32>>,
    name: Words,
    address: Words,
    accreditation: Words,
    fcc_designation: Words,
    time_zone: Option<Spanned<String>>,
    word_template: Words,
    annexes: Annexes,
    signatory: Vec<Signatory>,
    equipment: Vec<Spanned<Equipment>>,
    validation: Vec<Spanned<Validation>>,
    uncertainty: Vec<BudgetFile>,
    confirmed: Vec<Spanned<Confirmed>>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BudgetFile {
    file: String,
    #[serde(default)]
    range: Words,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Confirmed {
    rule: Words,
    version: Words,
    by: Words,
    date: Day,
    citation: Words,
}

/// `files` supplies the uncertainty budgets that the profile names.
pub fn parse(name: &str, text: &str, files: &mut dyn Files) -> Result<Lab, InputError> {
    let file: File =
        toml::from_str(text).map_err(|error| InputError::from_toml(name, text, &error))?;
    let source = Located { name, text };
    let format = file.format.map(|format| {
        source.check(format, |format| match format {
            1 => Ok(()),
            _ => Err(format!(
                "format {format} is not known to this version, which reads format 1"
            )),
        })
    });
    format.transpose()?;
    let zone = file.time_zone.map(|zone| source.check(zone, time_zone));
    let mut budgets = Vec::new();
    for BudgetFile { file, range } in file.uncertainty {
        let text = text::decode(&file, &files.read(&file)?)?;
        let budget = uncertainty::parse(&file, &text)?;
        budgets.push(LabBudget { range, budget });
    }
    Ok(Lab {
        name: file.name,
        address: file.address,
        accreditation: file.accreditation,
        fcc_designation: file.fcc_designation,
        time_zone: zone.transpose()?.flatten(),
        word_template: file.word_template,
        annexes: file.annexes,
        signatories: file.signatory,
        equipment: source.each(file.equipment, equipment)?,
        validations: source.each(file.validation, validation)?,
        budgets,
        confirmations: source.each(file.confirmed, confirmation)?,
    })
}

/// Gives each refusal its line.
struct Located<'a> {
    name: &'a str,
    text: &'a str,
}

impl Located<'_> {
    fn check<T, U>(
        &self,
        given: Spanned<T>,
        read: fn(T) -> Result<U, String>,
    ) -> Result<U, InputError> {
        let start = given.span().start;
        read(given.into_inner())
            .map_err(|cause| InputError::new(self.name, cause).line(line_at(self.text, start)))
    }

    fn each<T, U>(
        &self,
        given: Vec<Spanned<T>>,
        read: fn(T) -> Result<U, String>,
    ) -> Result<Vec<U>, InputError> {
        given
            .into_iter()
            .map(|item| self.check(item, read))
            .collect()
    }
}

fn time_zone(name: String) -> Result<Option<TimeZone>, String> {
    match name.trim() {
        "" => Ok(None),
        name if name.eq_ignore_ascii_case("UTC") => Ok(Some(TimeZone::UTC)),
        name => match TimeZone::get(name) {
            Ok(zone) if !zone.is_unknown() => Ok(Some(zone)),
            _ => Err(format!(
                "the time zone {} is not known; expected a name such as \"Europe/Berlin\"",
                excerpt(name)
            )),
        },
    }
}

fn equipment(item: Equipment) -> Result<Equipment, String> {
    match item.calibrated.0.zip(item.due.0) {
        _ if item.name.is_empty() => Err("this [[equipment]] has no name".to_owned()),
        Some((calibrated, due)) if due < calibrated => Err(format!(
            "{} is due on {due}, before its calibration on {calibrated}",
            excerpt(&item.name)
        )),
        _ => Ok(item),
    }
}

fn validation(row: Validation) -> Result<Validation, String> {
    let within = sarpilot_core::words::within;
    within("frequency_mhz", row.frequency_mhz, 30.0..=10_000.0)?;
    row.permittivity
        .map_or(Ok(()), |value| within("permittivity", value, 1.0..=100.0))?;
    row.conductivity_s_m.map_or(Ok(()), |value| {
        within("conductivity_s_m", value, 0.1..=20.0)
    })?;
    Ok(row)
}

fn confirmation(given: Confirmed) -> Result<Confirmation, String> {
    let rule = Rule::ALL
        .iter()
        .find(|rule| rule.id().eq_ignore_ascii_case(&given.rule));
    let &rule = rule.ok_or_else(|| {
        format!(
            "there is no rule {}; the report's annex names the rules",
            excerpt(&given.rule)
        )
    })?;
    let lacks = |key: &str| format!("the confirmation of rule {rule} lacks its `{key}`");
    for (key, value) in [
        ("version", &given.version),
        ("by", &given.by),
        ("citation", &given.citation),
    ] {
        if value.is_empty() {
            return Err(lacks(key));
        }
    }
    Ok(Confirmation {
        rule,
        date: given.date.0.ok_or_else(|| lacks("date"))?,
        version: given.version,
        by: given.by,
        citation: given.citation,
    })
}
