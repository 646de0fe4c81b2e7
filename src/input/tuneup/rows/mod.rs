//! Reads the rows under one header. Blank cells continue the ones above, where that is plain.

use std::collections::HashMap;

use labels::Above;
use sarpilot_core::words::excerpt;

use super::collect::Collector;
use super::columns::{KeyColumn, Layout, Panel, PowerColumn};
use super::label::Label;
use super::limit::{Reckoner, Stated, Value};
use super::words::Kind;
use super::{Blank, Options, Place, power, signals};
use crate::input::sheets::{Key, Line};
use crate::input::text::InputError;
mod labels;
mod strays;

pub struct Body<'a> {
    options: &'a Options,
    stated: Option<&'a Stated>,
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
    has_channel_column: bool,
}

impl<'a> Body<'a> {
    pub fn new(options: &'a Options, stated: Option<&'a Stated>) -> Self {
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
        scene: &Label,
        found: &mut Collector,
    ) -> Result<(), InputError> {
        let mut scene = scene.clone();
        if layout.corner.selects() {
            let mut corner = layout.corner.clone();
            corner.default_to(&scene);
            scene = Label {
                unit: scene.unit,
                other_radio: scene.other_radio,
                ..corner
            };
        }
        let mut entries = Vec::new();
        let mut pooled = false;
        let mut earlier: &[KeyColumn] = &[];
        for panel in &layout.panels {
            let own_keys = panel
                .keys
                .iter()
                .filter(|key| !earlier.contains(key))
                .map(|key| key.index);
            let mut own = own_keys.chain(panel.powers.iter().map(|power| power.place.column));
            if layout.panels.len() == 1 || own.any(|column| !line.text(column).is_empty()) {
                pooled |= self.panel(line, layout, panel, &scene, &mut entries, found)?;
            }
            earlier = &panel.keys;
        }
        for panel in &layout.panels {
            self.above.remember(line, &panel.keys);
        }
        let continues = |entry: &Entry, earlier: &Entry| {
            earlier.label.subject() == entry.label.subject()
                && entry
                    .values
                    .iter()
                    .all(|new| earlier.values.iter().all(|old| old.kind != new.kind))
        };
        if !pooled
            || !entries
                .iter()
                .any(|entry| self.pending.iter().any(|earlier| continues(entry, earlier)))
        {
            self.flush(found)?;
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
        if pooled { Ok(()) } else { self.flush(found) }
    }

    /// Adds the panel's entries. Tells whether the row names the kind of its numbers.
    fn panel(
        &mut self,
        line: &Line,
        layout: &Layout,
        panel: &Panel,
        scene: &Label,
        entries: &mut Vec<Entry>,
        found: &mut Collector,
    ) -> Result<bool, InputError> {
        let (first, _) = line.typed().next().unwrap_or_default();
        if let Some(why) = self.above.foreign(line, panel, scene) {
            found.note(
                line.place(first),
                format!("{} is skipped: {why}", excerpt(&line.joined())),
            );
            self.powers_above.clear();
            return Ok(false);
        }
        strays::check(line, layout, found)?;
        if panel.powers.is_empty() {
            found.note(
                line.place(first),
                "the row is skipped: its table has no column of limits",
            );
            return Ok(false);
        }
        let row = self.above.label(line, panel, scene, self.options)?;
        let row_kind = row.kind.filter(|kind| !kind.is_vague());
        if let (Some(doubt), None) = (&layout.doubt, row_kind) {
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
            |column: &PowerColumn| column.kind == Kind::Tolerance && !column.label.selects();
        let (start, mut shared) = (entries.len(), Vec::new());
        let mut subjects: Vec<Label> = Vec::new();
        for column in &panel.powers {
            let place = line.place(column.place.column);
            if (column.label.other_radio && !column.label.wifi) || column.label.other_region {
                found.note(
                    column.place.clone(),
                    format!(
                        "the column {} is skipped: it is not for Wi-Fi under FCC rules",
                        excerpt(&column.header)
                    ),
                );
                continue;
            }
            let mut label = row.clone();
            let joined = label.join(&column.label);
            label.default_to(scene);
            let possible = || joined.is_ok() && signals::cover(&label, self.options).is_ok();
            let Some((text, source)) = self.power(line, panel, column, possible, found)? else {
                continue;
            };
            if let (Err(what), true) = (joined, power::is_numeric(&text)) {
                return Err(place.refuse_text(
                    &text,
                    format!("stands in a row and a column that disagree about the {what}"),
                ));
            }
            let kind = row_kind
                .filter(|_| column.kind != Kind::Tolerance)
                .unwrap_or(column.kind);
            let unit = row
                .unit
                .or(column.label.unit)
                .or(scene.unit.filter(|_| kind != Kind::Tolerance));
            let value = Value {
                place: source,
                text,
                header: column.header.clone(),
                kind,
                unit,
                tolerance_db: label.tolerance_db,
            };
            let subject = column.label.subject();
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
                    has_channel_column: panel
                        .keys
                        .iter()
                        .any(|key| matches!(key.key, Key::Channel | Key::Frequency)),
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
        column: &PowerColumn,
        possible: impl Fn() -> bool,
        found: &mut Collector,
    ) -> Result<Option<(String, Place)>, InputError> {
        let index = column.place.column;
        let (text, place) = (line.sound_text(index)?, line.place(index));
        if !text.is_empty() {
            self.powers_above
                .insert(index, (text.to_owned(), place.clone()));
            return Ok(Some((text.to_owned(), place)));
        }
        let subject = column.label.subject();
        let filled = |other: &&PowerColumn| {
            other.kind != Kind::Tolerance && !line.text(other.place.column).is_empty()
        };
        let has_sibling = panel.powers.iter().filter(filled).any(|other| {
            other.label.subject() == subject
                && (column.kind != Kind::Tolerance || other.kind != Kind::Target)
        });
        let above = self
            .powers_above
            .get(&index)
            .filter(|(text, _)| power::is_numeric(text));
        if has_sibling
            && (column.kind != Kind::Tolerance
                || panel.powers.iter().filter(filled).any(|other| {
                    other.kind != Kind::Power || line.text(other.place.column).contains('±')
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
            _ if column.kind == Kind::Tolerance => return Ok(above.cloned()),
            _ if is_total || (column.label.selects() && !possible()) => Blank::Empty,
            Some(meaning) => meaning,
            None if above.is_some() && mode_goes_on && all_blank => Blank::Above,
            None if above.is_none() && !all_blank => Blank::Empty,
            None => {
                let (cause, flags) = match above {
                    Some((text, source)) => (
                        format!(
                            "is blank: it could continue {} in {source}, or mean no power",
                            excerpt(text)
                        ),
                        "--blank-powers above or --blank-powers empty",
                    ),
                    None => (
                        "is blank, so the row has no power".to_owned(),
                        "--blank-powers empty to skip such rows",
                    ),
                };
                return Err(place
                    .refuse(cause)
                    .hint(format!("give {flags}, or --set '{place}=…'")));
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

    pub fn flush(&mut self, found: &mut Collector) -> Result<(), InputError> {
        for entry in self.pending.drain(..) {
            let mut reckoner = Reckoner {
                options: self.options,
                stated: self.stated,
                found,
            };
            let Some((dbm, place)) = reckoner.limit(&entry.values)? else {
                continue;
            };
            let coverage = signals::cover(&entry.label, self.options).map_err(|problem| {
                let labels = if entry.cells.is_empty() {
                    String::new()
                } else {
                    format!(" ({})", entry.cells)
                };
                let general = format!(
                    "correct a cell with --set CELL=TEXT, or leave the row out with {}",
                    place.skip_flag()
                );
                place
                    .refuse(format!("{}{labels}", problem.cause))
                    .hint(problem.hint.map_or(general, str::to_owned))
            })?;
            if entry.has_channel_column && !coverage.named {
                found.note(
                    place.clone(),
                    "no channel is named, so this limit covers its whole band",
                );
            }
            found.add(&entry.label, coverage, dbm, &place)?;
        }
        Ok(())
    }
}
