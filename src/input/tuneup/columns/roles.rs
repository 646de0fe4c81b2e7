//! What one column holds, by its header or else by its cells.

use sarpilot_core::radio::{Channel, Mhz};
use sarpilot_core::words::excerpt;

use super::{Column, Usage};
use crate::input::sheets::{Key, Line, heading, pattern};
use crate::input::tuneup::assignments::Role;
use crate::input::tuneup::label::Label;
use crate::input::tuneup::refusal::{Refusal, intact_text};
use crate::input::tuneup::words::Kind;
use crate::input::tuneup::{Options, Place, power};

pub fn usage(column: &Column, sample: &[&str], caption: Option<Kind>, options: &Options) -> Usage {
    let label = &column.label;
    let all = |test: fn(&str) -> bool| !sample.is_empty() && sample.iter().all(|text| test(text));
    if all(power::is_other_quantity) {
        return Usage::Skipped("its cells are not powers");
    } else if let Some(key) = key_of(&column.texts, sample) {
        return Usage::Read(Role::Labels(key));
    }
    let has_number = sample.iter().any(|text| power::is_numeric(text));
    let is_about_other = pattern!(r"(?i)\b(?:sar|mpe|distance|current|voltage|temp(?:erature)?)\b")
        .is_match(&column.header)
        && !pattern!(r"(?i)power|pwr|tune|dbm|mw").is_match(&column.header)
        && !label.narrows()
        && !options.leniency.skips_newer_checks;
    let kind = match label.kind {
        Some(_) if is_about_other => Kind::Unrelated,
        Some(kind) => kind,
        None if label.selects()
            || (!column.texts.is_empty() && label.is_understood() && has_number) =>
        {
            Kind::Power
        }
        None if all(|text| text.contains('±') && power::is_numeric(text)) => Kind::TuneUpTolerance,
        None => return Usage::Unknown,
    };
    Usage::Read(Role::Powers(settle_vague(kind, caption, sample)))
}

/// A column that says only "power" is what its cells or its caption make of it.
fn settle_vague(kind: Kind, caption: Option<Kind>, sample: &[&str]) -> Kind {
    let has_spread = sample
        .iter()
        .any(|text| matches!(power::parse(text), Some(power::Power::Spread { .. })));
    match caption {
        _ if !kind.is_vague() => kind,
        _ if has_spread => Kind::Power,
        Some(Kind::Measured | Kind::Unrelated | Kind::Minimum) => Kind::Average,
        Some(Kind::Target) if kind == Kind::Power => Kind::Target,
        _ => kind,
    }
}

/// The key of a column of labels, from its header or else from its cells.
fn key_of(texts: &[String], sample: &[&str]) -> Option<Key> {
    let is_unit =
        |text: &&String| pattern!(r"(?i)^[(\[]?(?:[mg]hz|mbps|no\.?|#)[)\]]?$").is_match(text);
    let name = texts
        .iter()
        .rev()
        .find(|text| !is_unit(text))
        .or(texts.last());
    let is_one_frequency = |text: &&str| {
        pattern!(r"(?:\d{4}|\d[.,]\d{2,3})").is_match(text)
            && !pattern!(r"[-~]|to|^2[.,]45 ?G").is_match(text)
    };
    match name.and_then(|text| heading(text)) {
        // "5.2 GHz" is a band among bands and channel 40 among frequencies.
        Some(Key::Frequency) if !sample.iter().any(is_one_frequency) => Some(Key::Band),
        // A data sheet lists modes under "Condition".
        Some(Key::State) if mostly(sample, |label| !label.modes.list.is_empty() && label.wifi) => {
            Some(Key::Other)
        }
        Some(key) => Some(key),
        None if is_only_frequencies(sample)
            && texts.iter().all(|text| Label::of(text).kind.is_none()) =>
        {
            Some(Key::Frequency)
        }
        None if texts.iter().any(|text| Label::of(text).kind.is_some())
            && sample
                .iter()
                .any(|text| power::is_numeric(text) || !power::several(text).is_empty()) =>
        {
            None
        }
        None if name.is_some_and(|text| Label::of(text).kind == Some(Kind::Unrelated)) => None,
        None => {
            mostly(sample, |label| label.selects() || label.kind.is_some()).then_some(Key::Other)
        }
    }
}

fn mostly(sample: &[&str], test: impl Fn(&Label) -> bool) -> bool {
    let passes = |text: &str| {
        let label = Label::of(text);
        power::parse(text).is_none()
            && !power::is_other_quantity(text)
            && label.is_understood()
            && test(&label)
    };
    sample.iter().filter(|text| passes(text)).count() * 2 > sample.len()
}

fn is_only_frequencies(sample: &[&str]) -> bool {
    let is_centre =
        |mhz: u16| (2402..=2480).contains(&mhz) || Channel::at(Mhz(mhz.into())).is_some();
    !sample.is_empty() && sample.iter().all(|text| text.parse().is_ok_and(is_centre))
}

/// Joins a column's headers. Under "Antenna" or "Channel", a bare name or number is one of those.
pub fn header_label(
    block: &[Line],
    stack: &[(usize, &str)],
    place: &Place,
    options: &Options,
) -> Result<Label, Refusal> {
    let mut label = Label::default();
    let mut over: Option<Key> = None;
    for &(row, text) in stack {
        if let Some(key) = heading(text) {
            over = Some(key);
            continue;
        }
        intact_text(&block[row], place.column)
            .map_err(|refusal| Refusal::at(place, refusal.cause))?;
        let mut part = Label::of(text);
        if part.other_unit && options.leniency.skips_newer_checks {
            // As it was once misread: "mW/cm2" as mW.
            part = Label::of(&pattern!(r"(?i)/ ?(?:c?m|k?g).*|\(%\)").replace(text, ""));
        }
        // The letter of "Limit A" is no mode.
        if part.kind.is_some()
            && !part.modes.list.is_empty()
            && !pattern!(r"\d\d|(?i)mode").is_match(text)
        {
            part.modes = Default::default();
            part.unknown.push(text.to_owned());
        }
        // A header row may be named at its left: "Channel | 1 | 6 | 11".
        let beside = block[row]
            .typed()
            .take_while(|&(column, _)| column < place.column)
            .filter_map(|(_, text)| heading(text))
            .last();
        let beside = beside.filter(|key| {
            matches!(key, Key::Channel | Key::Frequency | Key::Rate) && power::is_numeric(text)
        });
        if let Some(key) = over.or(beside).filter(|_| part.kind.is_none()) {
            part = Label::under(key, text);
            over = None;
        }
        label.join(&part).map_err(|what| {
            Refusal::at(
                place,
                format!(
                    "{} disagrees with the header above it about the {what}",
                    excerpt(text)
                ),
            )
        })?;
    }
    Ok(label)
}
