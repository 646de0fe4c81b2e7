//! What each column under a header is for.

use sarpilot_core::words::excerpt;

use super::collect::Collector;
use super::label::Label;
use super::options::names_column;
use super::words::Kind;
use super::{Options, Place, power};
use crate::input::sheets;
use crate::input::sheets::{Key, Line, heading, pattern};
use crate::input::text::InputError;

/// How many rows below a header are looked at to tell what a column holds.
const SAMPLE_ROWS: usize = 40;

#[derive(Debug, Clone, PartialEq)]
pub struct KeyColumn {
    pub index: usize,
    pub key: Key,
    /// Bare numbers are MCS indices.
    pub mcs: bool,
}

#[derive(Debug, Clone)]
pub struct PowerColumn {
    pub place: Place,
    pub header: String,
    pub label: Label,
    pub kind: Kind,
}

/// Power columns with the label columns that describe them. Tables side by side are a panel each.
#[derive(Debug, Clone, Default)]
pub struct Panel {
    pub keys: Vec<KeyColumn>,
    pub powers: Vec<PowerColumn>,
}

#[derive(Debug, Default)]
pub struct Layout {
    pub panels: Vec<Panel>,
    /// Columns that are not understood, with their headers.
    pub unknown: Vec<(Place, String)>,
    /// Columns of remarks, measurements and the like.
    pub unused: Vec<usize>,
    pub ignored: Vec<usize>,
    pub width: usize,
    /// What the header says of all its rows, as in "2.4 GHz | Ant 1 | Ant 2".
    pub corner: Label,
    /// A doubt about the columns, which matters once a Wi-Fi row needs them.
    pub doubt: Option<InputError>,
}

impl Layout {
    pub fn new(
        block: &[Line],
        body: &[Line],
        caption: &Label,
        options: &Options,
        found: &mut Collector,
    ) -> Result<Self, InputError> {
        let stacks = sheets::stacks(block);
        let mut layout = Self {
            width: stacks.len(),
            panels: vec![Panel::default()],
            ..Self::default()
        };
        let body = &body[..body.len().min(SAMPLE_ROWS)];
        let body = &body[..body
            .iter()
            .position(|line| {
                line.typed()
                    .filter(|(_, text)| heading(text).is_some())
                    .count()
                    > 1
            })
            .unwrap_or(body.len())];
        let mut chosen = Vec::new();
        for (index, stack) in stacks.iter().enumerate() {
            let texts: Vec<&str> = stack.iter().map(|&(_, text)| text).collect();
            let header = texts.join(" ");
            let place = block[stack.last().map_or(0, |&(row, _)| row)].place(index);
            let mut asked = |names: &[String]| {
                let matching: Vec<&String> = names
                    .iter()
                    .filter(|typed| names_column(typed, index, &texts))
                    .collect();
                found
                    .used_options
                    .extend(matching.iter().map(|&typed| typed.clone()));
                !matching.is_empty()
            };
            let (ignore, limit, target) = (
                asked(&options.ignore_column),
                asked(&options.limit_column),
                asked(&options.target_column),
            );
            let sample: Vec<&str> = body
                .iter()
                .filter(|line| {
                    line.typed().count() > 1
                        || line.typed().all(|(_, text)| power::is_numeric(text))
                })
                .map(|line| line.text(index))
                .filter(|text| !text.is_empty())
                .collect();
            if ignore {
                found.note(
                    place,
                    format!("the column {} is skipped, as asked", excerpt(&header)),
                );
                layout.ignored.push(index);
                continue;
            }
            let label = column_label(block, stack, &place);
            if let Some(key) = key_of(&texts, &sample).filter(|_| !limit && !target) {
                if let (Ok(label), None) = (&label, texts.last().and_then(|text| heading(text))) {
                    layout.corner.default_to(label);
                }
                let mcs = key == Key::Rate && pattern!(r"(?i)^mcs(?: index)?$").is_match(&header);
                layout.add_key(KeyColumn { index, key, mcs });
                continue;
            }
            let label = label?;
            let kind = match label.kind {
                _ if limit => Kind::Limit,
                _ if target => Kind::Target,
                Some(kind) => kind,
                None if label.selects()
                    || (!texts.is_empty()
                        && label.is_understood()
                        && sample.iter().any(|text| power::is_numeric(text))) =>
                {
                    Kind::Power
                }
                None if !sample.is_empty()
                    && sample
                        .iter()
                        .all(|text| text.contains('±') && power::is_numeric(text)) =>
                {
                    Kind::TuneUpTolerance
                }
                None => {
                    layout.unknown.push((place, header));
                    continue;
                }
            };
            if limit || target {
                chosen.push((index, kind));
            }
            let kind = settle_vague(kind, caption.kind, &sample);
            if let Some(panel) = layout.panels.last_mut() {
                panel.powers.push(PowerColumn {
                    place,
                    header,
                    label,
                    kind,
                });
            }
        }
        for at in 0..layout.panels.len() {
            layout.choose_powers(at, &chosen, found);
        }
        Ok(layout)
    }

    fn add_key(&mut self, column: KeyColumn) {
        let Some(panel) = self.panels.last_mut() else {
            return;
        };
        let again = panel
            .keys
            .iter()
            .position(|earlier| earlier.key == column.key && column.key != Key::Other);
        match again.filter(|_| panel.powers.iter().any(|power| !power.kind.is_unused())) {
            // The labels to the left of the repeated one serve both panels.
            Some(at) => {
                let keys = [&panel.keys[..at], &[column]].concat();
                self.panels.push(Panel {
                    keys,
                    powers: Vec::new(),
                });
            }
            None => panel.keys.push(column),
        }
    }

    /// Keeps the columns that can lead to a limit, with a note on each of the others.
    fn choose_powers(&mut self, at: usize, chosen: &[(usize, Kind)], found: &mut Collector) {
        let all = std::mem::take(&mut self.panels[at].powers);
        let is_chosen = |column: &PowerColumn| {
            chosen
                .iter()
                .any(|&(index, _)| index == column.place.column)
        };
        let is_definite = |column: &PowerColumn| {
            !column.kind.is_unused() && !column.kind.is_vague() && column.kind != Kind::Tolerance
        };
        let has_definite = all.iter().any(is_definite);
        let mut kept = Vec::new();
        for column in &all {
            let subject = column.label.subject();
            let rivals = || {
                all.iter().filter(|other| {
                    is_chosen(other)
                        && (!other.label.selects()
                            || !subject.selects()
                            || other.label.subject() == subject)
                })
            };
            let serves_target = matches!(column.kind, Kind::Tolerance | Kind::TuneUpTolerance)
                && rivals().any(|other| other.kind == Kind::Target);
            let why = match column.kind {
                _ if is_chosen(column) || serves_target => None,
                _ if rivals().next().is_some() => Some("another column was chosen"),
                Kind::Measured => Some("it holds measurements, not limits"),
                Kind::Average if has_definite => {
                    Some("it is taken for measurements, since another column gives the limit")
                }
                Kind::Minimum => Some("it is a lower bound"),
                Kind::Unrelated => Some("it is no limit on conducted average power"),
                _ => None,
            };
            match why {
                Some(why) => {
                    found.note(
                        column.place.clone(),
                        format!("the column {} is skipped: {why}", excerpt(&column.header)),
                    );
                    self.unused.push(column.place.column);
                }
                None => kept.push(column.clone()),
            }
        }
        let has_shared_limit = kept
            .iter()
            .any(|column| is_definite(column) && !column.label.selects());
        let doubtful = kept.iter().find(|column| {
            column.kind == Kind::Average
                || (column.kind == Kind::Power
                    && column.label.selects()
                    && column.label.states.is_empty()
                    && has_shared_limit)
        });
        if let Some(column) = doubtful {
            let cause = format!(
                "the column {} could hold limits or measurements",
                excerpt(&column.header)
            );
            let hint = format!(
                "give --limit-column {0} for each column of limits, or --ignore-column {0}",
                column.place.letters()
            );
            self.doubt = Some(column.place.refuse(cause).hint(hint));
        }
        let twins = kept.iter().enumerate().find_map(|(at, column)| {
            let differs_unaccountably = |earlier: &&PowerColumn| {
                earlier.kind == column.kind
                    && earlier.label.unknown != column.label.unknown
                    && earlier.label.subject() == column.label.subject()
            };
            Some((kept[..at].iter().find(differs_unaccountably)?, column))
        });
        if let Some((first, second)) = twins {
            let cause = format!(
                "two columns could be the limit: {} in {}, and {}",
                excerpt(&first.header),
                first.place,
                excerpt(&second.header)
            );
            self.doubt = Some(second.place.refuse(cause).hint(format!(
                "choose with --limit-column {} or --limit-column {}; for two antennas or states, rename them as in --set '{}=Ant 2'",
                first.place.letters(), second.place.letters(), second.place
            )));
        }
        self.panels[at].powers = kept;
    }

    pub fn key_at(&self, column: usize) -> Option<Key> {
        self.panels
            .iter()
            .flat_map(|panel| &panel.keys)
            .find(|key| key.index == column)
            .map(|key| key.key)
    }

    pub fn is_key(&self, column: usize) -> bool {
        self.key_at(column).is_some()
    }

    pub fn powers(&self) -> impl Iterator<Item = &PowerColumn> {
        self.panels.iter().flat_map(|panel| &panel.powers)
    }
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
fn key_of(texts: &[&str], sample: &[&str]) -> Option<Key> {
    let is_unit =
        |text: &&&str| pattern!(r"(?i)^[(\[]?(?:[mg]hz|mbps|no\.?|#)[)\]]?$").is_match(text);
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
        Some(key) => Some(key),
        None if texts.iter().any(|text| Label::of(text).kind.is_some())
            && sample.iter().any(|text| power::is_numeric(text)) =>
        {
            None
        }
        None if name.is_some_and(|text| Label::of(text).kind == Some(Kind::Unrelated)) => None,
        None => {
            let is_label = |text: &str| {
                let label = Label::of(text);
                power::parse(text).is_none()
                    && label.is_understood()
                    && (label.selects() || label.kind.is_some())
            };
            (sample.iter().filter(|text| is_label(text)).count() * 2 > sample.len())
                .then_some(Key::Other)
        }
    }
}

/// Joins a column's headers. Under "Antenna" or "Channel", a bare name or number is one of those.
fn column_label(
    block: &[Line],
    stack: &[(usize, &str)],
    place: &Place,
) -> Result<Label, InputError> {
    let mut label = Label::default();
    let mut over: Option<Key> = None;
    for &(row, text) in stack {
        if let Some(key) = heading(text) {
            over = Some(key);
            continue;
        }
        let mut part = Label::of(block[row].sound_text(place.column).map(|_| text)?);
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
            place.refuse_text(
                text,
                format!("disagrees with the header above it about the {what}"),
            )
        })?;
    }
    Ok(label)
}
