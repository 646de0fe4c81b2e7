//! The labels of a row: its own cells, and those above that its blank cells continue.

use std::collections::{HashMap, HashSet};

use sarpilot_core::words::excerpt;

use crate::input::sheets::spelling::spectrum;
use crate::input::sheets::{Key, Line};
use crate::input::text::InputError;
use crate::input::tuneup::columns::{KeyColumn, Panel};
use crate::input::tuneup::label::Label;
use crate::input::tuneup::{Blank, Options, Place, signals};

#[derive(Default)]
pub struct Above {
    /// By column, the last label that was typed.
    cells: HashMap<usize, Typed>,
    /// Columns that began blank, where a blank cannot always mean "as above".
    began_blank: HashSet<usize>,
}

struct Typed {
    key: Key,
    text: String,
    place: Place,
    label: Label,
}

fn parse(column: &KeyColumn, text: &str) -> Label {
    match column.mcs && text.starts_with(|c: char| c.is_ascii_digit()) {
        true => Label::under(column.key, &format!("MCS{text}")),
        false => Label::under(column.key, text),
    }
}

fn is_blank(text: &str) -> bool {
    matches!(text, "" | "\"" | "〃" | "同上" | "↑") || text.eq_ignore_ascii_case("ditto")
}

/// "Target" or "Maximum", which says what the row's numbers are and leaves its subject as above.
fn is_kind_only(label: &Label) -> bool {
    label.kind.is_some() && !label.selects() && label.is_understood()
}

impl Above {
    pub fn start_section(&mut self, caption: &Label) {
        self.cells.retain(|_, typed| match typed.key {
            Key::Antenna => caption.antennas.is_empty() && !caption.mimo,
            Key::State => caption.states.is_empty(),
            Key::Band => caption.spectrum.bands.is_empty() && !caption.other_radio && !caption.wifi,
            _ => false,
        });
    }

    pub fn remember(&mut self, line: &Line, keys: &[KeyColumn]) {
        let changed = self.changed(line, keys);
        for column in keys {
            let text = line.text(column.index);
            let label = parse(column, text);
            if !is_blank(text) && !is_kind_only(&label) {
                let typed = Typed {
                    key: column.key,
                    text: text.to_owned(),
                    place: line.place(column.index),
                    label,
                };
                self.cells.insert(column.index, typed);
            } else if !self.cells.contains_key(&column.index) {
                self.began_blank.insert(column.index);
            } else if ends(column.key, &changed) {
                self.cells.remove(&column.index);
            }
        }
    }

    /// The keys to which the row gives a new value.
    fn changed(&self, line: &Line, keys: &[KeyColumn]) -> Vec<Key> {
        let changing = keys.iter().filter(|column| self.changes(line, column));
        changing.map(|column| column.key).collect()
    }

    fn changes(&self, line: &Line, column: &KeyColumn) -> bool {
        let text = line.text(column.index);
        !is_blank(text)
            && self
                .cells
                .get(&column.index)
                .is_none_or(|above| above.text != text)
            && !is_kind_only(&parse(column, text))
    }

    /// Why the row is not for Wi-Fi under FCC rules, if it is not.
    pub fn foreign(&self, line: &Line, panel: &Panel, scene: &Label) -> Option<&'static str> {
        let (mut own, mut continued) = (Vec::new(), Vec::new());
        for column in &panel.keys {
            match line.text(column.index) {
                text if is_blank(text) => {
                    continued.extend(self.cells.get(&column.index).map(|above| &above.label))
                }
                text => own.push(parse(column, text)),
            }
        }
        let is_other = |label: &Label| label.other_radio && !label.wifi;
        let names_mode = |label: &Label| label.wifi && !label.modes.list.is_empty();
        let other_radio = match () {
            () if own.iter().any(names_mode) => false,
            () if own.iter().any(is_other) || continued.iter().copied().any(is_other) => true,
            () => {
                scene.other_radio
                    && !own
                        .iter()
                        .chain(continued.iter().copied())
                        .any(|label| label.wifi)
                    && !panel.powers.iter().any(|column| column.label.wifi)
            }
        };
        let other_region =
            scene.other_region || own.iter().chain(continued).any(|label| label.other_region);
        other_radio
            .then_some("it is not Wi-Fi")
            .or(other_region.then_some("it is for another regulator"))
    }

    pub fn label(
        &mut self,
        line: &Line,
        panel: &Panel,
        scene: &Label,
        options: &Options,
    ) -> Result<Label, InputError> {
        let mut label = Label::default();
        for column in &panel.keys {
            let (text, place) = (line.sound_text(column.index)?, line.place(column.index));
            if !is_blank(text) {
                add(&mut label, column.key, text, &parse(column, text), &place)?;
            }
        }
        let changed = self.changed(line, &panel.keys);
        let mut doubtful: Vec<(&Typed, Place)> = Vec::new();
        let mut band_above = None;
        for (at, column) in panel.keys.iter().enumerate() {
            let text = line.text(column.index);
            let continues = is_blank(text) || is_kind_only(&parse(column, text));
            let Some(above) = self.cells.get(&column.index).filter(|above| {
                continues && !above.label.other_radio && !ends(column.key, &changed)
            }) else {
                continue;
            };
            // In an outline, a row that starts further right belongs to everything on its left.
            let outlined = panel.keys[..at]
                .iter()
                .all(|left| is_blank(line.text(left.index)) || line.is_merged(left.index))
                && (label.kind.is_some()
                    || panel.keys[at + 1..]
                        .iter()
                        .any(|right| !is_blank(line.text(right.index))));
            let in_doubt = match column.key {
                Key::Channel | Key::Frequency | Key::Bandwidth => !outlined,
                Key::Antenna | Key::State => self.began_blank.contains(&column.index),
                _ => false,
            };
            if in_doubt && text.is_empty() {
                doubtful.push((above, line.place(column.index)));
            } else if column.key == Key::Band
                && above.label.modes.list.is_empty()
                && !above.label.names_transmitter()
            {
                add(
                    &mut Label::default(),
                    above.key,
                    &above.text,
                    &above.label,
                    &above.place,
                )?;
                band_above = Some(&above.label);
            } else {
                add(
                    &mut label,
                    above.key,
                    &above.text,
                    &above.label,
                    &above.place,
                )?;
            }
        }
        let mut scene = scene.clone();
        if let Some(above) = band_above {
            label.spectrum.default_to(&above.spectrum);
            scene.spectrum = label.spectrum.clone();
        }
        let (label, dropped) = self.settle(label, &doubtful, line, panel, &scene, options)?;
        for column in dropped {
            self.cells.remove(&column);
        }
        Ok(label)
    }

    /// Reads blanks that may continue the cell above or give nothing. Also returns the columns that gave nothing.
    fn settle(
        &self,
        bare: Label,
        doubtful: &[(&Typed, Place)],
        line: &Line,
        panel: &Panel,
        scene: &Label,
        options: &Options,
    ) -> Result<(Label, Vec<usize>), InputError> {
        let Some((above, place)) = doubtful.first() else {
            return Ok((bare, Vec::new()));
        };
        let mut continued = bare.clone();
        let joined = doubtful.iter().try_for_each(|(above, _)| {
            add(
                &mut continued,
                above.key,
                &above.text,
                &above.label,
                &above.place,
            )
        });
        let reading = |label: &Label| {
            let covered = panel.powers.iter().map(|column| {
                let mut label = label.clone();
                label.join(&column.label).ok()?;
                label.default_to(scene);
                let coverage = signals::cover(&label, options).ok()?;
                Some((
                    coverage.signals,
                    coverage.out_of_scope,
                    label.antennas,
                    label.states,
                ))
            });
            Some(covered.collect::<Vec<_>>()).filter(|covered| covered.iter().any(Option::is_some))
        };
        let changed = self.changed(line, &panel.keys);
        let repeats_mode = panel
            .keys
            .iter()
            .any(|column| column.key == Key::Mode && !is_blank(line.text(column.index)));
        let is_channel = matches!(above.key, Key::Channel | Key::Frequency);
        let meaning = match (
            options.blank_labels,
            joined.as_ref().ok().and_then(|()| reading(&continued)),
            reading(&bare),
        ) {
            (_, None, _) => Blank::Empty,
            (Some(meaning), ..) => meaning,
            (_, _, None) => Blank::Above,
            (_, with, without) if with == without => Blank::Above,
            _ if is_channel
                && ((changed.is_empty() && repeats_mode)
                    || self.began_blank.contains(&place.column)) =>
            {
                Blank::Empty
            }
            _ if above.key == Key::Bandwidth && !changed.contains(&Key::Mode) => Blank::Above,
            _ => {
                let cause = format!(
                    "is blank: it could continue {} in {}, or give nothing",
                    excerpt(&above.text),
                    above.place
                );
                return Err(place.refuse(cause).hint(format!(
                    "give --blank-labels above or --blank-labels empty, or --set '{place}=…'"
                )));
            }
        };
        Ok(match meaning {
            Blank::Above => (continued, Vec::new()),
            Blank::Empty => (
                bare,
                doubtful.iter().map(|(_, place)| place.column).collect(),
            ),
        })
    }
}

/// Whether a blank cell of `key` stops continuing the one above, once the `changed` keys have new values.
fn ends(key: Key, changed: &[Key]) -> bool {
    match key {
        Key::Channel => changed.contains(&Key::Frequency),
        Key::Frequency => changed.contains(&Key::Channel),
        Key::Rate | Key::Variant => changed.contains(&Key::Mode),
        _ => false,
    }
}

fn add(
    label: &mut Label,
    key: Key,
    text: &str,
    part: &Label,
    place: &Place,
) -> Result<(), InputError> {
    if !matches!(key, Key::Antenna | Key::State) && spectrum::looks_like_date(text) {
        return Err(place.refuse_text(
            text,
            "is a date: a spreadsheet has converted what was typed, such as 1-11",
        ));
    } else if text.starts_with('#') && text.ends_with(['!', '?', 'A', '#']) {
        return Err(place.refuse_text(text, "is a formula's error"));
    } else if let Some(word) = part.unknown.first() {
        return Err(place.refuse_text(
            text,
            format!(
                "is not understood at {}; expected {}",
                excerpt(word),
                key.example()
            ),
        ));
    }
    label.join(part).map_err(|what| {
        place.refuse_text(
            text,
            format!("disagrees with another cell of the row about the {what}"),
        )
    })
}
