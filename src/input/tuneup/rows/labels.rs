//! The labels of a row: its own cells, and those above that its blank cells continue.

use std::collections::{HashMap, HashSet};

use sarpilot_core::words::excerpt;

use crate::input::sheets::spelling::spectrum;
use crate::input::sheets::{Key, Line};
use crate::input::tuneup::columns::{KeyColumn, Panel};
use crate::input::tuneup::label::Label;
use crate::input::tuneup::refusal::{Flag, Refusal, intact_text};
use crate::input::tuneup::regulator::Region;
use crate::input::tuneup::signals::Rank;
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
    /// Whether its row was for Bluetooth, if that is known.
    bluetooth: Option<bool>,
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

/// Whether the row's own cells name Bluetooth or Wi-Fi; `None` if they name neither.
fn names_bluetooth(line: &Line, keys: &[KeyColumn]) -> Option<bool> {
    keys.iter().find_map(|column| {
        let label = parse(column, line.text(column.index));
        (label.wifi || label.modes.names_mode()).then(|| label.modes.is_bluetooth())
    })
}

impl Above {
    /// A Bluetooth row continues no mode, channel or rate of Wi-Fi's, nor the other way round.
    pub fn forget_other_radio(&mut self, line: &Line, keys: &[KeyColumn]) {
        let Some(bluetooth) = names_bluetooth(line, keys) else {
            return;
        };
        self.cells.retain(|index, typed| {
            let is_shared = match typed.key {
                Key::Antenna | Key::State => true,
                Key::Band | Key::Other => !typed.label.modes.names_mode(),
                _ => false,
            };
            is_shared
                || typed.bluetooth != Some(!bluetooth)
                || keys.iter().all(|column| column.index != *index)
        });
    }

    pub fn start_section(&mut self, caption: &Label) {
        self.cells.retain(|_, typed| match typed.key {
            Key::Antenna => caption.antennas.is_empty() && !caption.mimo,
            Key::State => caption.states.is_empty(),
            Key::Band => {
                caption.spectrum.bands.is_empty()
                    && !caption.other_radio
                    && !caption.is_tested_radio()
            }
            _ => false,
        });
    }

    pub fn remember(&mut self, line: &Line, keys: &[KeyColumn]) {
        let changed = self.changed(line, keys);
        let continued = keys.iter().find_map(|column| {
            self.cells
                .get(&column.index)
                .filter(|_| column.key == Key::Mode)?
                .bluetooth
        });
        let bluetooth = names_bluetooth(line, keys).or(continued);
        for column in keys {
            let text = line.text(column.index);
            let label = parse(column, text);
            if !is_blank(text) && !is_kind_only(&label) {
                let typed = Typed {
                    key: column.key,
                    text: text.to_owned(),
                    place: line.place(column.index),
                    label,
                    bluetooth,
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

    /// Why the row is for no radio that we test under FCC rules, if it is.
    pub fn foreign(
        &self,
        line: &Line,
        panel: &Panel,
        context: &Label,
        options: &Options,
    ) -> Option<&'static str> {
        let (mut own, mut continued) = (Vec::new(), Vec::new());
        for column in &panel.keys {
            match line.text(column.index) {
                text if is_blank(text) => {
                    continued.extend(self.cells.get(&column.index).map(|above| &above.label))
                }
                text => own.push(parse(column, text)),
            }
        }
        let skips_bluetooth =
            |label: &Label| options.leniency.skips_newer_bands && label.modes.is_bluetooth();
        let is_ours = |label: &Label| label.is_tested_radio() && !skips_bluetooth(label);
        let is_other =
            |label: &Label| (label.other_radio || skips_bluetooth(label)) && !is_ours(label);
        let labels = || own.iter().chain(continued.iter().copied());
        let headers = || panel.powers.iter().map(|column| &column.label);
        let other_radio = !own
            .iter()
            .any(|label| is_ours(label) && label.modes.names_mode())
            && (labels().any(is_other)
                || (is_other(context) && !labels().chain(headers()).any(is_ours)));
        let names_fcc = labels()
            .chain(headers())
            .any(|label| label.mention.region == Some(Region::Fcc));
        let other_region = labels().any(Label::is_for_other_regulator)
            || (context.is_for_other_regulator() && !names_fcc);
        (other_radio.then_some("it is not Wi-Fi or Bluetooth"))
            .or(other_region.then_some("it is for another regulator"))
    }

    pub fn label(
        &mut self,
        line: &Line,
        panel: &Panel,
        context: &Label,
        options: &Options,
    ) -> Result<Label, Refusal> {
        let mut label = Label::default();
        for column in &panel.keys {
            let (text, place) = (intact_text(line, column.index)?, line.place(column.index));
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
                && !above.label.modes.names_mode()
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
        let mut context = context.clone();
        if let Some(above) = band_above {
            label.spectrum.default_to(&above.spectrum);
            context.spectrum = label.spectrum.clone();
        }
        let (label, dropped) = self.settle(label, &doubtful, line, panel, &context, options)?;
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
        context: &Label,
        options: &Options,
    ) -> Result<(Label, Vec<usize>), Refusal> {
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
                label.default_to(context);
                let coverage = signals::cover(&label, options).ok()?;
                let is_plain = coverage.rank != Rank::Vague && !coverage.lacks_band;
                is_plain.then_some((coverage.signals, label.antennas, label.states))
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
                return Err(Refusal::at(place, cause)
                    .offer(
                        "a blank label is the same as the one above",
                        [Flag::new("blank_labels", "above")],
                    )
                    .offer(
                        "a blank label gives nothing",
                        [Flag::new("blank_labels", "empty")],
                    ));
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
        Key::Rate | Key::Qualifier => changed.contains(&Key::Mode),
        _ => false,
    }
}

fn add(
    label: &mut Label,
    key: Key,
    text: &str,
    part: &Label,
    place: &Place,
) -> Result<(), Refusal> {
    if !matches!(key, Key::Antenna | Key::State) && spectrum::looks_like_date(text) {
        return Err(Refusal::of_text(
            place,
            text,
            "is a date: a spreadsheet has converted what was typed, such as 1-11",
        ));
    } else if text.starts_with('#') && text.ends_with(['!', '?', 'A', '#']) {
        return Err(Refusal::of_text(place, text, "is a formula's error"));
    } else if let Some(word) = part.unknown.first() {
        return Err(Refusal::of_text(
            place,
            text,
            format!(
                "is not understood at {}; expected {}",
                excerpt(word),
                key.example()
            ),
        ));
    }
    label.join(part).map_err(|what| {
        Refusal::of_text(
            place,
            text,
            format!("disagrees with another cell of the row about the {what}"),
        )
    })
}
