//! SCPI headers and parameters.

use super::Halt;

/// Splits at `separator`, except inside quotes and brackets.
pub(super) fn split(text: &str, separator: u8) -> impl Iterator<Item = &str> {
    let mut rest = Some(text);
    std::iter::from_fn(move || {
        let text = rest?;
        let bytes = text.as_bytes();
        let (mut closer, mut end) = (0, 0);
        while end < bytes.len() {
            match bytes[end] {
                byte if closer != 0 => closer = if byte == closer { 0 } else { closer },
                quote @ (b'"' | b'\'') => closer = quote,
                b'(' => closer = b')',
                byte if byte == separator => break,
                _ => {}
            }
            end += 1;
        }
        rest = text.get(end + 1..);
        Some(text[..end].trim_ascii())
    })
}

/// Whether `word` is the long or the short form of `mnemonic`, such as `FREQuency` or `GAIN2`.
/// The suffix 1 may be left out or added.
pub(crate) fn is_form_of(word: &str, mnemonic: &str) -> bool {
    let (word, mnemonic) = (word.as_bytes(), mnemonic.as_bytes());
    if word.is_empty() || word[0].to_ascii_uppercase() != mnemonic[0] {
        return false;
    }
    let ((word, suffix), (long, wanted)) = (without_suffix(word), without_suffix(mnemonic));
    let short = long
        .iter()
        .position(u8::is_ascii_lowercase)
        .unwrap_or(long.len());
    suffix == wanted
        && (word.len() == short || word.len() == long.len())
        && word.eq_ignore_ascii_case(&long[..word.len()])
}

fn without_suffix(word: &[u8]) -> (&[u8], u8) {
    match word {
        [stem @ .., digit @ b'0'..=b'9'] => (stem, *digit),
        _ => (word, b'1'),
    }
}

pub(crate) fn short_form(mnemonic: &str) -> String {
    mnemonic.chars().filter(|c| !c.is_lowercase()).collect()
}

/// `pattern` is written like `[SENSe]:FREQuency:[CW]`, where brackets mark an optional node.
pub(crate) fn matches(header: &str, pattern: &str) -> bool {
    if pattern.is_empty() {
        return header.is_empty();
    }
    let (node, later_nodes) = first_node(pattern);
    let (word, later_words) = first_node(header);
    let optional = node.as_bytes()[0] == b'[';
    let mnemonic = if optional {
        &node[1..node.len() - 1]
    } else {
        node
    };
    is_form_of(word, mnemonic) && matches(later_words, later_nodes)
        || optional && matches(header, later_nodes)
}

fn first_node(path: &str) -> (&str, &str) {
    path.split_once(':').unwrap_or((path, ""))
}

/// One command, with its header in full.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Command<'a> {
    pub header: &'a str,
    pub query: bool,
    pub parameters: &'a str,
}

impl<'a> Command<'a> {
    pub fn sets(&self, pattern: &str) -> bool {
        !self.query && matches(self.header, pattern)
    }

    pub fn asks(&self, pattern: &str) -> bool {
        self.query && matches(self.header, pattern)
    }

    /// Exactly `N` parameters.
    pub fn take<const N: usize>(&self) -> Result<[&'a str; N], Halt> {
        let mut given = split(self.parameters, b',').filter(|_| !self.parameters.is_empty());
        let mut taken = [""; N];
        for slot in &mut taken {
            *slot = (given.next().filter(|text| !text.is_empty()))
                .ok_or(Halt::Error(-109, "Missing parameter"))?;
        }
        match given.next() {
            Some(_) => Err(Halt::Error(-108, "Parameter not allowed")),
            None => Ok(taken),
        }
    }
}

/// A decimal number, with or without a suffix: `unit` with a multiplier.
pub(crate) fn number(text: &str, unit: &str) -> Result<f64, Halt> {
    let digits = text.trim_end_matches(|c: char| c.is_ascii_alphabetic() || c == '%');
    let value: f64 = (digits.trim_ascii_end().parse().ok())
        .filter(|value: &f64| value.is_finite())
        .ok_or(Halt::Error(-104, "Data type error"))?;
    if digits.len() == text.len() {
        return Ok(value);
    }
    let suffix = text[digits.len()..]
        .to_ascii_uppercase()
        .replace('%', "PCT");
    let multiplier = match suffix.strip_suffix(unit).filter(|_| !unit.is_empty()) {
        Some("") => 1.0,
        Some("G") => 1e9,
        // SCPI's one exception: M is milli, except before HZ.
        Some("M") if unit == "HZ" => 1e6,
        Some("MA") => 1e6,
        Some("K") => 1e3,
        Some("M") => 1e-3,
        Some("U") => 1e-6,
        Some("N") => 1e-9,
        _ => return Err(Halt::Error(-131, "Invalid suffix")),
    };
    Ok(value * multiplier)
}

pub(crate) fn number_in(text: &str, unit: &str, min: f64, max: f64) -> Result<f64, Halt> {
    if is_form_of(text, "MINimum") {
        return Ok(min);
    }
    if is_form_of(text, "MAXimum") {
        return Ok(max);
    }
    let value = number(text, unit)?;
    (min..=max)
        .contains(&value)
        .then_some(value)
        .ok_or(Halt::OUT_OF_RANGE)
}

pub(crate) fn boolean(text: &str) -> Result<bool, Halt> {
    if text.eq_ignore_ascii_case("ON") || text.eq_ignore_ascii_case("OFF") {
        return Ok(text.len() == 2);
    }
    (number(text, "").map(|value| value.round() != 0.0)).map_err(|_| Halt::ILLEGAL_VALUE)
}

pub(crate) fn choice(text: &str, mnemonics: &[&'static str]) -> Result<&'static str, Halt> {
    (mnemonics
        .iter()
        .copied()
        .find(|mnemonic| matches(text, mnemonic)))
    .ok_or(Halt::ILLEGAL_VALUE)
}

pub(crate) fn unquote(text: &str) -> Result<String, Halt> {
    ["\"", "'"]
        .into_iter()
        .find_map(|quote| {
            let inner = text.strip_prefix(quote)?.strip_suffix(quote)?;
            Some(inner.replace(&quote.repeat(2), quote))
        })
        .ok_or(Halt::Error(-151, "Invalid string data"))
}

pub(crate) fn quote(text: &str) -> String {
    format!("\"{}\"", text.replace('"', "\"\""))
}

/// As Keysight writes it: `-1.23456789E+001`.
pub(crate) fn scientific(value: f64) -> String {
    let text = format!("{value:+.8E}");
    match text.split_once('E').map(|(m, e)| (m, e.parse::<i32>())) {
        Some((mantissa, Ok(exponent))) => format!("{mantissa}E{exponent:+04}"),
        _ => "+9.91000000E+037".into(),
    }
}
