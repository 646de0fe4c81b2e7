//! Takes a cell's text apart phrase by phrase.

use regex::{Captures, Regex};

use super::without_footnote_marks;
use crate::input::text::parse_number;

/// Text from which each understood phrase is blanked out in turn.
pub struct Phrases {
    pub typed: String,
    /// In lower case, and byte for byte in step with `typed`.
    rest: String,
}

impl Phrases {
    pub fn new(text: &str) -> Self {
        // A spreadsheet may format 2412 as "2.412E+03" or "2 412".
        let formatted =
            pattern!(r"^(?:\d(?:[.,]\d+)?[eE]\+?0*[0-3]|[2567] \d{3}(?:[.,]0+)?)$").is_match(text);
        let typed = match parse_number(text) {
            Ok(number) if formatted => number.to_string(),
            _ => without_footnote_marks(text),
        };
        let rest = typed.to_ascii_lowercase().replace('_', " ");
        Self { typed, rest }
    }

    pub fn rest(&self) -> &str {
        &self.rest
    }

    /// Offers each match, with its text as typed, and blanks out those that `accept` takes.
    pub fn take(
        &mut self,
        pattern: &Regex,
        mut accept: impl FnMut(&Captures<'_>, &str) -> bool,
    ) -> bool {
        if !pattern.is_match(&self.rest) {
            return false;
        }
        let taken: Vec<_> = pattern
            .captures_iter(&self.rest)
            .filter_map(|parts| {
                let range = parts.name("only").or(parts.get(0))?.range();
                accept(&parts, self.typed.get(range.clone())?).then_some(range)
            })
            .collect();
        for range in &taken {
            self.rest
                .replace_range(range.clone(), &" ".repeat(range.len()));
        }
        !taken.is_empty()
    }

    pub fn take_any(&mut self, pattern: &Regex) -> bool {
        self.take(pattern, |_, _| true)
    }
}
