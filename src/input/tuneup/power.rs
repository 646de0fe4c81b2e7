//! A cell that holds a power or a tolerance.

use sarpilot_core::radio::Mw;

use super::Unit;
use crate::input::sheets::pattern;
use crate::input::sheets::spelling::{is_none, without_footnote_marks};
use crate::input::text::{NumberError, parse_number};

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Amount {
    pub value: f64,
    pub unit: Option<Unit>,
    /// As typed, "1,234" could also be a thousand times as much, which matters in mW.
    pub may_be_thousands: bool,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Power {
    /// `/`, `-` or `N/A`.
    None,
    Plain(Amount),
    /// `≤18`, or the top of `16~18`.
    AtMost(Amount),
    /// `15±1` or `13.5 +1.5/-2`. `in_db` is true where the cell says so of the tolerance.
    Spread {
        target: Amount,
        plus: Amount,
        in_db: bool,
    },
    /// `±1` or `+1.5/-2`.
    Tolerance(f64),
}

pub fn tolerance_db(text: &str) -> Option<f64> {
    match parse(text)? {
        Power::Tolerance(db) => Some(db),
        _ => None,
    }
}

/// Whether the cell holds a number in any form that a power takes.
pub fn is_numeric(text: &str) -> bool {
    parse(text).is_some_and(|power| power != Power::None)
}

/// The cell without its footnote marks, which after a number include `(1)`.
pub fn unmarked(text: &str) -> String {
    pattern!(r"([0-9m]) ?\([1-4a-d]\)$")
        .replace(&without_footnote_marks(text), "$1")
        .into_owned()
}

/// The power and the label of a cell such as "20 dBm @ 11 Mbps" or "16 (Ch 1)".
pub fn split_label(text: &str) -> (&str, &str) {
    let labelled =
        pattern!(r"(?i)^([^@]*\d[^@]*?) ?(?:@ ?(.+)|\(((?:ch|mcs|802|\d[0-9.]* ?mb).*)\))$");
    let parts = labelled.captures(text);
    let split = parts.and_then(|parts| {
        Some((
            parts.get(1)?.as_str(),
            parts.get(2).or(parts.get(3))?.as_str(),
        ))
    });
    // "2412 (Ch 1)" is a label.
    split
        .filter(|(power, _)| parse_bare(power).is_some() && !pattern!(r"^\d{4}").is_match(power))
        .unwrap_or((text, ""))
}

/// The powers of a cell such as "18 / 14 dBm", each with the unit. Empty for any other cell.
pub fn several(text: &str) -> Vec<String> {
    let unit = pattern!(r"(?i) ?(?:dbm|mw)$")
        .find(text)
        .map_or("", |unit| unit.as_str());
    let with_unit = |part: &str| match part.ends_with(|c: char| c.is_ascii_digit()) {
        true => format!("{part}{unit}"),
        false => part.to_owned(),
    };
    let parts: Vec<String> = text.split('/').map(str::trim).map(with_unit).collect();
    let is_list =
        parts.len() > 1 && parse(text).is_none() && parts.iter().all(|part| parse(part).is_some());
    if is_list { parts } else { Vec::new() }
}

/// Whether the cell is a number in a unit that is not a power's, such as "1.43 W/kg".
pub fn is_other_quantity(text: &str) -> bool {
    pattern!(
        r"(?i)^[<>≤]? ?[-+]?\d[0-9.,]* ?(?:(?:dbm|mw|w) ?/ ?\w+|dbi|%|[cm]m|ma|ppm|[va]/m)[2²]?$"
    )
    .is_match(text)
}

pub fn parse(text: &str) -> Option<Power> {
    parse_bare(split_label(text).0)
}

fn parse_bare(text: &str) -> Option<Power> {
    let text = unmarked(text);
    if is_none(&text) {
        return Some(Power::None);
    }
    if pattern!(r"\d +[0-9.,]|[.,] +\d").is_match(&text) {
        return None;
    }
    let squeezed = text
        .to_lowercase()
        .replace([' ', '(', ')', '[', ']'], "")
        .replace("+/-", "±")
        .replace("+-", "±");
    if pattern!(r"\d ?[(\[]\d").is_match(&text) {
        return None;
    }
    if let Some(parts) =
        pattern!(r"^(?:≤|≦|<=?|max\.?|upto)(.+)$|^(.+?)max\.?$").captures(&squeezed)
    {
        return amount(parts.get(1).or(parts.get(2))?.as_str()).map(Power::AtMost);
    }
    if let Some(single) = amount(squeezed.strip_suffix("db").unwrap_or(&squeezed)) {
        return Some(Power::Plain(single));
    }
    let spread = pattern!(
        r"^([-+]?[0-9.,]+(?:dbm|mw|w)?)??,?(?:±([0-9.,]+)|\+([0-9.,]+?)(?:db)?(?:[/,~]?-[0-9.,]+|/0)?|-[0-9.,]+?(?:db)?[/,~]?\+([0-9.,]+))(dbm|db|mw|w)?$"
    );
    if let Some(parts) = spread.captures(&squeezed) {
        let last_unit = parts.get(5).map_or("", |unit| unit.as_str());
        let plus = parts.get(2).or(parts.get(3)).or(parts.get(4))?.as_str();
        let plus = amount(&format!(
            "{plus}{}",
            if last_unit == "db" { "" } else { last_unit }
        ))?;
        let in_db = last_unit.starts_with("db");
        let Some(target) = parts.get(1) else {
            return (in_db || plus.unit.is_none()).then_some(Power::Tolerance(plus.value));
        };
        let mut target = amount(target.as_str().trim_end_matches(','))?;
        target.unit = target.unit.or(plus.unit);
        return Some(Power::Spread {
            target,
            plus,
            in_db,
        });
    }
    if let Some(parts) =
        pattern!(r"^(-?[0-9.,]+(?:dbm|mw)?)(?:[-~]|to)([0-9.,]+(?:dbm|mw)?)$").captures(&squeezed)
    {
        let (low, high) = (amount(&parts[1])?, amount(&parts[2])?);
        return (low.value < high.value).then_some(Power::AtMost(Amount {
            unit: high.unit.or(low.unit),
            ..high
        }));
    }
    in_both_units(&squeezed)
}

/// "18 dBm (63 mW)", if the two agree.
fn in_both_units(squeezed: &str) -> Option<Power> {
    const ROUNDING_DB: f64 = 0.1;
    let parts = pattern!(r"^(-?[0-9.,]+dbm)[/=]?([0-9.,]+mw)$|^([0-9.,]+mw)[/=]?(-?[0-9.,]+dbm)$")
        .captures(squeezed)?;
    let dbm = amount(parts.get(1).or(parts.get(4))?.as_str())?;
    let mw = amount(parts.get(2).or(parts.get(3))?.as_str())?;
    ((10.0 * mw.value.log10() - dbm.value).abs() <= ROUNDING_DB).then_some(Power::Plain(dbm))
}

fn amount(text: &str) -> Option<Amount> {
    let units = [("dbm", Unit::Dbm), ("mw", Unit::Mw), ("w", Unit::W)];
    let split = units
        .into_iter()
        .find_map(|(name, unit)| Some((text.strip_suffix(name)?, Some(unit))));
    let (number, unit) = split.unwrap_or((text, None));
    match parse_number(number) {
        Ok(value) => Some(Amount {
            value,
            unit,
            may_be_thousands: false,
        }),
        Err(NumberError::Ambiguous { decimal, .. }) => Some(Amount {
            value: decimal,
            unit,
            may_be_thousands: true,
        }),
        Err(_) => None,
    }
}

impl Power {
    /// The most that the cell allows, as a rough figure to compare columns by.
    pub fn top_dbm(self, unit: Option<Unit>) -> Option<f64> {
        let (amount, plus) = match self {
            Self::Plain(amount) | Self::AtMost(amount) => (amount, 0.0),
            Self::Spread { target, plus, .. } => (target, plus.value),
            Self::None | Self::Tolerance(_) => return None,
        };
        Some(
            plus + amount
                .unit
                .or(unit)
                .unwrap_or(Unit::Dbm)
                .to_dbm(amount.value),
        )
    }
}

impl Unit {
    pub(super) fn to_dbm(self, value: f64) -> f64 {
        match self {
            Self::Dbm => value,
            Self::Mw => Mw(value).dbm().0,
            Self::W => Mw(value * 1000.0).dbm().0,
        }
    }
}
