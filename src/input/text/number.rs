//! Numbers as people type them, with a decimal point or a decimal comma.

use sarpilot_core::words::plain;

use super::InputError;

#[derive(Debug, Clone, Copy, PartialEq, thiserror::Error)]
pub enum NumberError {
    #[error("is not a number")]
    NotANumber,
    #[error("is not a finite number")]
    NotFinite,
    /// `1,234`: the comma may mark decimals or thousands.
    #[error("could be {decimal} or {grouped}")]
    Ambiguous { decimal: f64, grouped: f64 },
}

impl NumberError {
    /// Adds the way out, where the cause does not give it.
    pub fn advise(self, error: InputError) -> InputError {
        match self {
            Self::Ambiguous { .. } => {
                error.hint("use one decimal mark throughout the file, and no thousands separator")
            }
            _ => error,
        }
    }
}

/// What a point or a comma means in one column.
#[derive(Debug, Clone, Copy, Default)]
pub struct Marks {
    /// Those that cannot be trusted to stand for decimals in a number such as `1,234`.
    doubtful: &'static [char],
}

impl Marks {
    /// `1,234` and `1.234` are read by what their column's other numbers show, or else the file's.
    pub fn weigh<'a>(
        columns: impl Iterator<Item = impl Iterator<Item = &'a str>>,
        delimiter: Option<char>,
    ) -> Vec<Self> {
        let shown: Vec<(bool, bool)> = columns
            .map(|cells| {
                cells
                    .filter_map(evident_mark)
                    .fold((false, false), |(point, comma), mark| {
                        (point || mark == '.', comma || mark == ',')
                    })
            })
            .collect();
        let anywhere = (shown.iter().any(|s| s.0), shown.iter().any(|s| s.1));
        let marks = shown.iter().map(|&own| Self {
            doubtful: match if own == (false, false) { anywhere } else { own } {
                // A workbook's numbers reach us with a point, whatever its language.
                _ if delimiter.is_none() && (own.0 || !anywhere.1) => &[','],
                _ if delimiter.is_none() => &[],
                (true, true) => &['.', ','],
                (false, true) => &['.'],
                // Spreadsheets write semicolons where the comma marks decimals.
                (false, false) if delimiter == Some(';') => &[],
                (_, false) => &[','],
            },
        });
        marks.collect()
    }

    /// Reads a number that has lost its unit and padding.
    pub fn parse(self, text: &str) -> Result<f64, NumberError> {
        match self.doubtful.iter().find_map(|&mark| readings(text, mark)) {
            Some((decimal, grouped)) => Err(NumberError::Ambiguous { decimal, grouped }),
            None => parse_decimal(text),
        }
    }
}

/// Reads a number that stands alone. A lone point marks decimals; so does a comma, unless it could
/// as well mark thousands.
pub fn parse_number(text: &str) -> Result<f64, NumberError> {
    let text = plain(text);
    match readings(&text, ',') {
        Some((decimal, grouped)) => Err(NumberError::Ambiguous { decimal, grouped }),
        None => parse_decimal(&text),
    }
}

/// Both values of plain text such as `1,234`, whose one `mark` may stand for decimals or thousands.
fn readings(text: &str, mark: char) -> Option<(f64, f64)> {
    let (whole, fraction) = text.split_once(mark)?;
    if !is_grouped(&[whole, fraction]) {
        return None;
    }
    let decimal = format!("{whole}.{fraction}").parse().ok()?;
    Some((decimal, format!("{whole}{fraction}").parse().ok()?))
}

/// Reads plain text whose last point or comma marks the decimals.
fn parse_decimal(text: &str) -> Result<f64, NumberError> {
    let parsed = text.parse::<f64>().or_else(|_| {
        let (whole, fraction) = text.rsplit_once(['.', ',']).unwrap_or((text, "0"));
        let mark = text[whole.len()..].chars().next();
        let groups: Vec<&str> = whole.split(['.', ',', ' ', '\'']).collect();
        let mark_repeats = mark.is_some_and(|mark| whole.contains(mark));
        if fraction.is_empty() || mark_repeats || (groups.len() > 1 && !is_grouped(&groups)) {
            return Err(NumberError::NotANumber);
        }
        let joined = format!("{}.{fraction}", groups.concat());
        joined.parse().map_err(|_| NumberError::NotANumber)
    });
    match parsed {
        Ok(_) if !text.contains(|c: char| c.is_ascii_alphanumeric()) => {
            Err(NumberError::NotANumber)
        }
        Ok(value) if !value.is_finite() => Err(NumberError::NotFinite),
        other => other,
    }
}

fn is_grouped(groups: &[&str]) -> bool {
    let digits = |text: &str| text.bytes().all(|b| b.is_ascii_digit());
    groups.split_first().is_some_and(|(first, rest)| {
        let first = first.trim_start_matches(['+', '-']);
        (1..=3).contains(&first.len())
            && digits(first)
            && !first.starts_with('0')
            && rest.iter().all(|group| group.len() == 3 && digits(group))
    })
}

/// The decimal mark that `cell` proves its file to use, if any.
fn evident_mark(cell: &str) -> Option<char> {
    let mark = cell.chars().rfind(|c| matches!(c, '.' | ','))?;
    let cell = plain(cell);
    (readings(&cell, mark).is_none() && parse_decimal(&cell).is_ok()).then_some(mark)
}
