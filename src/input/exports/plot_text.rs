//! A plot's text, in which a line may break anywhere.
//!
//! Labels are looked for in a compact copy: lower case, without spaces, and without anything beyond
//! ASCII, since Greek letters seldom survive a copy. Values are read from the text as it was.

use std::ops::Range;

use regex::{Captures, Regex};
use sarpilot_core::words::plain;

use crate::input::text::line_at;

pub struct PlotText {
    spaced: String,
    compact: String,
    /// For each byte of `compact`, where it stands in `spaced`.
    offsets: Vec<usize>,
}

/// A label that was found, by its place in the compact text.
pub struct Found<'a> {
    text: &'a PlotText,
    start: usize,
    groups: Captures<'a>,
}

impl PlotText {
    pub fn new(text: &str) -> Self {
        let text = text.replace("\r\n", "\n").replace('×', "x");
        let lines = text.split(['\n', '\r']).map(plain);
        let spaced = Vec::from_iter(lines).join("\n");
        let kept = spaced.char_indices().filter(|(_, c)| c.is_ascii_graphic());
        let (offsets, compact) = kept.map(|(at, c)| (at, c.to_ascii_lowercase())).unzip();
        Self {
            spaced,
            compact,
            offsets,
        }
    }

    pub fn whole(&self) -> Range<usize> {
        0..self.compact.len()
    }

    pub fn all<'a>(
        &'a self,
        label: &'static Regex,
        within: Range<usize>,
    ) -> impl Iterator<Item = Found<'a>> + use<'a> {
        let start = within.start;
        let part = self.compact.get(within).unwrap_or_default();
        label.captures_iter(part).map(move |groups| Found {
            text: self,
            start,
            groups,
        })
    }

    pub fn first(&self, label: &'static Regex, within: Range<usize>) -> Option<Found<'_>> {
        self.all(label, within).next()
    }

    /// The text as it was, between two places of the compact one.
    pub fn between(&self, Range { start, end }: Range<usize>) -> &str {
        let from = start
            .checked_sub(1)
            .map_or(0, |last| self.offsets[last] + 1);
        self.spaced.get(from..self.offset(end)).unwrap_or_default()
    }

    pub fn line(&self, place: usize) -> usize {
        line_at(&self.spaced, self.offset(place))
    }

    fn offset(&self, place: usize) -> usize {
        self.offsets
            .get(place)
            .copied()
            .unwrap_or(self.spaced.len())
    }
}

impl<'a> Found<'a> {
    pub fn span(&self) -> Range<usize> {
        self.span_of(0).unwrap_or_default()
    }

    pub fn span_of(&self, group: usize) -> Option<Range<usize>> {
        let found = self.groups.get(group)?;
        Some(self.start + found.start()..self.start + found.end())
    }

    pub fn group(&self, group: usize) -> Option<&'a str> {
        Some(self.groups.get(group)?.as_str())
    }

    /// A comma can only mark decimals here. `None` if the digits were not together in the text.
    pub fn number(&self, group: usize) -> Option<f64> {
        let written = self.text.between(self.span_of(group)?).trim();
        let joined = written.replace('\n', "").replace(',', ".");
        joined.parse().ok().filter(|value: &f64| value.is_finite())
    }

    /// What follows it, as it was written.
    pub fn rest(&self) -> &'a str {
        let text = self.text;
        text.between(self.span().end..text.compact.len())
            .trim_start()
    }

    /// Whether it is not the end of a longer word.
    pub fn begins_a_word(&self) -> bool {
        let before = &self.text.spaced[..self.text.offset(self.span().start)];
        !before.ends_with(|c: char| c.is_ascii_alphabetic())
    }
}
