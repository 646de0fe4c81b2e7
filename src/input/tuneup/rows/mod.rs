//! Reads the rows under one header. Blank cells continue the ones above, where that is plain.

use std::collections::HashMap;

use labels::Above;
use sarpilot_core::words::excerpt;

use super::collect::Collector;
use super::columns::{Column, KeyColumn, Layout, Panel};
use super::context::SheetContext;
use super::label::Label;
use super::limit::{LimitReader, SheetTolerance, Value};
use super::refusal::{Flag, Refusal, intact_text};
use super::signals::Rank;
use super::words::Kind;
use super::{Blank, Options, Place, power, signals};
use crate::input::sheets::{Key, Line, pattern};

mod labels;
mod other_cells;
mod split;

pub struct Body<'a> {
    options: &'a Options,
    stated: Option<&'a SheetTolerance>,
    above: Above,
    /// By column, the last power that was typed.
    powers_above: HashMap<usize, (String, Place)>,
    /// Target, tolerance and maximum may stand in rows of their own, so an entry waits for the next row.
    pending: Vec<Entry>,
}

/// The numbers that are given for one set of transmissions.
struct Entry {
    label: Label,
    values: Vec<Value>,
    /// The cells that label it, for messages.
    cells: String,
    /// Its cell in a column of channels does not even say "All".
    lacks_channel: bool,
}

impl<'a> Body<'a> {
    pub fn new(options: &'a Options, stated: Option<&'a SheetTolerance>) -> Self {
        Self {
            options,
            stated,
            above: Above::default(),
            powers_above: HashMap::new(),
            pending: Vec::new(),
        }
    }

    pub fn start_section(&mut self, caption: &Label) {
        self.above.start_section(caption);
        self.powers_above.clear();
    }

    /// A skipped row still carries the labels that the rows below continue.
    pub fn remember(&mut self, line: &Line, layout: &Layout) {
        for panel in &layout.panels {
            self.above.remember(line, &panel.keys);
        }
        self.powers_above.clear();
    }

    pub fn row(
        &mut self,
        line: &Line,
        layout: &Layout,
        context: &SheetContext<'_>,
        found: &mut Collector,
    ) {
        let mut label = context.label.clone();
        if layout.corner.selects() {
            let mut corner = layout.corner.clone();
            corner.default_to(&label);
            label = Label {
                unit: label.unit,
                other_radio: label.other_radio,
                ..corner
            };
        }
        let doubt =
            (layout.doubt.clone()).or_else(|| self.doubt_about_title(line, layout, context));
        let alternatives = split::alternatives(line, layout);
        for line in alternatives
            .iter()
            .chain(alternatives.is_empty().then_some(line))
        {
            let outcome = self.entries(line, layout, &label, doubt.as_ref(), found);
            found.refuse_if(outcome);
        }
        for panel in &layout.panels {
            self.above.remember(line, &panel.keys);
        }
    }

    /// Under a title such as "EIRP", only a column that says so itself holds conducted power.
    fn doubt_about_title(
        &self,
        line: &Line,
        layout: &Layout,
        context: &SheetContext<'_>,
    ) -> Option<Refusal> {
        let title = excerpt(
            context
                .other_quantity
                .as_ref()
                .filter(|_| self.options.leniency.raises_newer_doubts())?,
        );
        let is_plain = |column: &Column| {
            column.is_assigned || pattern!(r"(?i)tune|conducted").is_match(&column.header)
        };
        let first = layout
            .powers()
            .next()
            .filter(|_| !layout.powers().any(is_plain))?;
        let cause = format!(
            "the column {} stands under the title {title}, so it may not hold conducted average power",
            excerpt(&first.header)
        );
        Some(Refusal::at(&first.place, cause).offer(
            format!("the rows under {title} are no tune-up limits"),
            [Flag::skip_row(&line.start)],
        ))
    }

    fn entries(
        &mut self,
        line: &Line,
        layout: &Layout,
        context: &Label,
        doubt: Option<&Refusal>,
        found: &mut Collector,
    ) -> Result<(), Refusal> {
        let mut entries = Vec::new();
        let mut kinds_are_in_rows = false;
        let mut earlier: &[KeyColumn] = &[];
        for panel in &layout.panels {
            let own_keys = panel
                .keys
                .iter()
                .filter(|key| !earlier.contains(key))
                .map(|key| key.index);
            let mut own = own_keys.chain(panel.powers.iter().map(|power| power.place.column));
            if (layout.panels.len() == 1 || own.any(|column| !line.text(column).is_empty()))
                && let Some(row) = self.labels(line, layout, panel, context, found)?
            {
                kinds_are_in_rows |=
                    self.panel(line, panel, [&row, context], doubt, &mut entries, found)?;
            }
            earlier = &panel.keys;
        }
        let continues = |entry: &Entry, earlier: &Entry| {
            earlier.label.subject() == entry.label.subject()
                && entry
                    .values
                    .iter()
                    .all(|new| earlier.values.iter().all(|old| old.kind != new.kind))
        };
        if !kinds_are_in_rows
            || !entries
                .iter()
                .any(|entry| self.pending.iter().any(|earlier| continues(entry, earlier)))
        {
            self.flush(found);
        }
        let waiting = self.pending.len();
        for entry in entries {
            match self.pending[..waiting]
                .iter_mut()
                .find(|earlier| continues(&entry, earlier))
            {
                Some(earlier) => earlier.values.extend(entry.values),
                None => self.pending.push(entry),
            }
        }
        if !kinds_are_in_rows {
            self.flush(found);
        }
        Ok(())
    }

    /// What the panel's labels say of the row; `None` if the row gives no limit for us.
    fn labels(
        &mut self,
        line: &Line,
        layout: &Layout,
        panel: &Panel,
        context: &Label,
        found: &mut Collector,
    ) -> Result<Option<Label>, Refusal> {
        let (first, _) = line.typed().next().unwrap_or_default();
        self.above.forget_other_radio(line, &panel.keys);
        let why_skipped = match self.above.foreign(line, panel, context, self.options) {
            None => other_cells::check(line, layout, self.options, found)?,
            foreign => foreign,
        };
        let why_skipped = why_skipped.or(panel
            .powers
            .is_empty()
            .then_some("its table has no column of limits"));
        if let Some(why) = why_skipped {
            found.note(
                line.place(first),
                format!("{} is skipped: {why}", excerpt(&line.joined())),
            );
            self.powers_above.clear();
            return Ok(None);
        }
        self.above
            .label(line, panel, context, self.options)
            .map(Some)
    }

    /// Adds the panel's entries. Tells whether the row names the kind of its numbers.
    fn panel(
        &mut self,
        line: &Line,
        panel: &Panel,
        [row, context]: [&Label; 2],
        doubt: Option<&Refusal>,
        entries: &mut Vec<Entry>,
        found: &mut Collector,
    ) -> Result<bool, Refusal> {
        let (first, _) = line.typed().next().unwrap_or_default();
        let row_kind = row.kind.filter(|kind| !kind.is_vague());
        if let (Some(doubt), None) = (doubt, row_kind) {
            return Err(doubt.clone());
        } else if row_kind.is_some_and(Kind::is_unused) {
            found.note(
                line.place(first),
                format!(
                    "{} is skipped: it gives no upper limit",
                    excerpt(&line.joined())
                ),
            );
            return Ok(true);
        }
        if panel.keys.iter().any(|key| key.key == Key::Mode)
            && line.typed().count() == 1
            && panel
                .keys
                .iter()
                .any(|key| key.index == first && matches!(key.key, Key::Antenna | Key::State))
        {
            found.note(
                line.place(first),
                format!(
                    "{} is read as a heading for the rows below",
                    excerpt(line.text(first))
                ),
            );
            return Ok(false);
        }
        let cells: Vec<String> = panel
            .keys
            .iter()
            .filter(|key| !line.text(key.index).is_empty())
            .map(|key| {
                format!(
                    "{} {}",
                    line.place(key.index),
                    excerpt(line.text(key.index))
                )
            })
            .collect();
        let is_shared =
            |column: &Column| column.kind() == Kind::Tolerance && !column.label.narrows();
        let (start, mut shared) = (entries.len(), Vec::new());
        let mut subjects: Vec<Label> = Vec::new();
        for column in &panel.powers {
            let place = line.place(column.place.column);
            let mut own = column.label.clone();
            let (_, tag) = power::split_label(line.text(place.column));
            let tagged = Label::under(Key::Mode, tag);
            if !tagged.is_understood() || tagged.kind.is_some() || own.join(&tagged).is_err() {
                return Err(Refusal::of_text(
                    &place,
                    line.text(place.column),
                    "does not plainly name a rate, a mode or a channel after its power",
                ));
            }
            let mut label = row.clone();
            let joined = label.join(&own);
            label.default_to(context);
            if label.is_for_other_regulator()
                || (own.modes.is_bluetooth() && self.options.leniency.skips_newer_bands)
            {
                found.note(place, "skipped: it is for another radio or regulator");
                continue;
            }
            let possible = || joined.is_ok() && signals::cover(&label, self.options).is_ok();
            let Some((text, source)) = self.power(line, panel, column, possible, found)? else {
                continue;
            };
            if let (Err(what), true) = (joined, power::is_numeric(&text)) {
                return Err(Refusal::of_text(
                    &place,
                    &text,
                    format!("stands in a row and a column that disagree about the {what}"),
                ));
            }
            let kind = row_kind
                .filter(|_| column.kind() != Kind::Tolerance)
                .unwrap_or(column.kind());
            let unit = row
                .unit
                .or(column.label.unit)
                .or(context.unit.filter(|_| kind != Kind::Tolerance));
            let value = Value {
                place: source,
                text,
                header: column.header.clone(),
                column: column.place.clone(),
                kind,
                unit,
                tolerance_db: label.tolerance_db,
            };
            let subject = own.subject();
            if is_shared(column) {
                shared.push(value);
            } else if let Some(at) = subjects.iter().position(|other| *other == subject) {
                entries[start + at].values.push(value);
            } else {
                subjects.push(subject);
                entries.push(Entry {
                    label,
                    values: vec![value],
                    cells: cells.join(", "),
                    lacks_channel: (panel.keys.iter()).any(|key| {
                        matches!(key.key, Key::Channel | Key::Frequency)
                            && !line.text(key.index).eq_ignore_ascii_case("all")
                    }),
                });
            }
        }
        for entry in &mut entries[start..] {
            if entry
                .values
                .iter()
                .all(|value| value.kind != Kind::Tolerance)
            {
                entry.values.extend_from_slice(&shared);
            }
        }
        Ok(row_kind.is_some())
    }

    /// The text that counts for a power cell, and where it was typed.
    fn power(
        &mut self,
        line: &Line,
        panel: &Panel,
        column: &Column,
        possible: impl Fn() -> bool,
        found: &mut Collector,
    ) -> Result<Option<(String, Place)>, Refusal> {
        let index = column.place.column;
        let (text, place) = (intact_text(line, index)?, line.place(index));
        found.saw_power |= !text.is_empty();
        found.saw_blank_power |= text.is_empty();
        if !text.is_empty() {
            self.powers_above
                .insert(index, (text.to_owned(), place.clone()));
            return Ok(Some((text.to_owned(), place)));
        }
        let subject = column.label.subject();
        let filled = |other: &&Column| {
            other.kind() != Kind::Tolerance && !line.text(other.place.column).is_empty()
        };
        let has_sibling = panel.powers.iter().filter(filled).any(|other| {
            other.label.subject() == subject
                && (column.kind() != Kind::Tolerance || other.kind() != Kind::Target)
        });
        let above = self
            .powers_above
            .get(&index)
            .filter(|(text, _)| power::is_numeric(text));
        if has_sibling
            && (column.kind() != Kind::Tolerance
                || panel.powers.iter().filter(filled).any(|other| {
                    other.kind() != Kind::Power || line.text(other.place.column).contains('±')
                }))
        {
            return Ok(None);
        }
        // Saved as text, a limit that was merged down a mode's channels leaves the mode blank too.
        let mode_goes_on = panel.keys.iter().any(|key| key.key == Key::Mode)
            && panel.keys.iter().all(|key| {
                matches!(key.key, Key::Channel | Key::Frequency | Key::Rate)
                    || line.text(key.index).is_empty()
            });
        let all_blank = !panel.powers.iter().any(|other| filled(&other));
        let is_total = column.label.mimo && column.label.antennas.is_empty();
        let meaning = match self.options.blank_powers {
            _ if column.kind() == Kind::Tolerance => return Ok(above.cloned()),
            _ if is_total || (column.label.narrows() && !possible()) => Blank::Empty,
            Some(meaning) => meaning,
            None if above.is_some() && mode_goes_on && all_blank => Blank::Above,
            None if above.is_none() && !all_blank => Blank::Empty,
            None => {
                let refusal = match above {
                    Some((text, source)) => Refusal::at(
                        &place,
                        format!(
                            "is blank: it could continue {} in {source}, or mean no power",
                            excerpt(text)
                        ),
                    )
                    .offer(
                        "a blank power is the same as the one above",
                        [Flag::new("blank_powers", "above")],
                    ),
                    None => Refusal::at(&place, "is blank, so the row has no power"),
                };
                return Err(refusal.offer(
                    "a blank power means that the device cannot send that",
                    [Flag::new("blank_powers", "empty")],
                ));
            }
        };
        match above.filter(|_| meaning == Blank::Above) {
            Some((text, source)) => {
                found.note(
                    place,
                    format!("blank, so it continues {} in {source}", excerpt(text)),
                );
                Ok(Some((text.clone(), source.clone())))
            }
            None => {
                found.note(place, "blank, so it is skipped");
                Ok(None)
            }
        }
    }

    pub fn flush(&mut self, found: &mut Collector) {
        for entry in std::mem::take(&mut self.pending) {
            let outcome = self.add(&entry, found);
            found.refuse_if(outcome);
        }
    }

    fn add(&self, entry: &Entry, found: &mut Collector) -> Result<(), Refusal> {
        let mut reader = LimitReader {
            options: self.options,
            stated: self.stated,
            found,
        };
        let Some((dbm, place)) = reader.limit(&entry.values)? else {
            return Ok(());
        };
        let coverage = signals::cover(&entry.label, self.options).map_err(|mut refusal| {
            if !entry.cells.is_empty() {
                refusal.cause += &format!(" ({})", entry.cells);
            }
            refusal.place = Some(place.clone());
            refusal.or_skip(&place)
        })?;
        if entry.lacks_channel && coverage.rank != Rank::Channel {
            found.note(
                place.clone(),
                "no channel is named, so this limit covers its whole band",
            );
        }
        found.add(&entry.label, coverage, dbm, &place)
    }
}
