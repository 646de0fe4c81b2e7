//! What each column under a header is for.

mod choice;
mod roles;

use std::ops::RangeInclusive;
use std::sync::Arc;

use sarpilot_core::words::excerpt;

use super::assignments::{Assignment, Role};
use super::collect::Collector;
use super::label::Label;
use super::refusal::{Flag, Refusal};
use super::words::Kind;
use super::{Options, Place, power};
use crate::input::sheets::{self, Key, Line, heading, pattern};

/// How many rows below a header are looked at to tell what a column holds.
const SAMPLE_ROWS: usize = 40;

/// A table's header as it was understood, for the user to check.
#[derive(Debug, Clone)]
pub struct Header {
    pub sheet: Option<Arc<str>>,
    /// The first row of data, if the table has no header.
    pub rows: RangeInclusive<usize>,
    pub columns: Vec<Column>,
}

impl Header {
    /// Whether the cell is in this header or anywhere below it.
    pub fn holds(&self, cell: &Place) -> bool {
        self.sheet == cell.sheet && *self.rows.start() <= cell.row
    }
}

#[derive(Debug, Clone)]
pub struct Column {
    pub place: Place,
    /// From the top down, and then as one text.
    pub texts: Vec<String>,
    pub header: String,
    pub usage: Usage,
    pub label: Label,
    pub is_assigned: bool,
    /// Assigned with `--column`, which says nothing about the other antennas' and states' columns.
    is_from_column_flag: bool,
    has_cells: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Usage {
    Read(Role),
    /// With the reason.
    Skipped(&'static str),
    Unknown,
}

impl Column {
    pub fn is_in_use(&self) -> bool {
        self.has_cells || !self.header.is_empty()
    }

    pub fn role(&self) -> Role {
        match self.usage {
            Usage::Read(role) => role,
            _ => Role::Ignored,
        }
    }

    /// Of a column of powers.
    pub fn kind(&self) -> Kind {
        match self.role() {
            Role::Powers(kind) => kind,
            _ => Kind::Unrelated,
        }
    }

    pub fn describe(&self) -> String {
        let role = match self.usage {
            Usage::Unknown => return "not understood".to_owned(),
            Usage::Skipped(why) => return format!("skipped: {why}"),
            Usage::Read(Role::Ignored) => return "skipped, as asked".to_owned(),
            Usage::Read(role @ Role::Labels(_)) => return role.name().to_owned(),
            Usage::Read(Role::Powers(Kind::Average)) => "limit or measurement",
            Usage::Read(role) => role.name(),
        };
        let Label {
            antennas, states, ..
        } = &self.label;
        let whose = antennas
            .iter()
            .chain(states)
            .map(String::as_str)
            .chain(self.label.mimo.then_some("MIMO"));
        [role]
            .into_iter()
            .chain(whose)
            .collect::<Vec<_>>()
            .join(", ")
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct KeyColumn {
    pub index: usize,
    pub key: Key,
    /// Bare numbers are MCS indices.
    pub mcs: bool,
}

/// Power columns with the label columns that describe them. Tables side by side are a panel each.
#[derive(Debug, Clone, Default)]
pub struct Panel {
    pub keys: Vec<KeyColumn>,
    pub powers: Vec<Column>,
}

#[derive(Debug, Default)]
pub struct Layout {
    pub panels: Vec<Panel>,
    pub columns: Vec<Column>,
    /// What the header says of all its rows, as in "2.4 GHz | Ant 1 | Ant 2".
    pub corner: Label,
    /// A doubt about the columns, which matters once a row needs them.
    pub doubt: Option<Refusal>,
}

impl Layout {
    /// `block` is the header, which may have no rows; then `body` must have some.
    pub fn new(
        block: &[Line],
        body: &[Line],
        caption: &Label,
        options: &Options,
        assignments: &[Assignment],
        found: &mut Collector,
    ) -> Self {
        let is_next_header = |line: &&Line| {
            line.typed()
                .filter(|(_, text)| heading(text).is_some())
                .count()
                > 1
        };
        let is_row = |line: &&Line| {
            !line.skipped
                && (line.typed().count() > 1
                    || line.typed().all(|(_, text)| power::is_numeric(text)))
        };
        let sample: Vec<&Line> = (body.iter().take(SAMPLE_ROWS))
            .take_while(|line| !is_next_header(line))
            .filter(is_row)
            .collect();
        let rows = if block.is_empty() { &body[..1] } else { block };
        let mut header = Header {
            sheet: rows[0].start.sheet.clone(),
            rows: rows[0].start.row..=rows[rows.len() - 1].start.row,
            columns: Vec::new(),
        };
        let mut stacks = sheets::stacks(block);
        let width = sample
            .iter()
            .map(|line| line.cells.len())
            .max()
            .unwrap_or(0);
        let is_assigned = |&index: &usize| {
            assignments
                .iter()
                .any(|assignment| assignment.fits(&header, index, &[""]))
        };
        let pointed_width = (stacks.len()..width)
            .rfind(is_assigned)
            .map_or(stacks.len(), |last| last + 1);
        stacks.resize(
            if block.is_empty() {
                width
            } else {
                pointed_width
            },
            Vec::new(),
        );

        let mut layout = Self {
            panels: vec![Panel::default()],
            ..Self::default()
        };
        for (index, stack) in stacks.iter().enumerate() {
            let texts: Vec<String> = stack.iter().map(|&(_, text)| text.to_owned()).collect();
            let cells: Vec<&str> = (sample.iter().map(|line| line.text(index)))
                .filter(|text| !text.is_empty())
                .collect();
            let place = rows[stack.last().map_or(0, |&(row, _)| row)].place(index);
            let assignment = assignments
                .iter()
                .find(|assignment| assignment.fits(&header, index, &texts));
            let said = roles::header_label(block, stack, &place, options);
            let mut column = Column {
                place,
                header: texts.join(" "),
                texts,
                usage: Usage::Unknown,
                label: said.clone().unwrap_or_default(),
                is_assigned: assignment.is_some(),
                is_from_column_flag: assignment
                    .is_some_and(|assignment| assignment.is_from_column_flag),
                has_cells: !cells.is_empty(),
            };
            column.usage = match assignment {
                Some(assignment) => Usage::Read(assignment.role),
                None => roles::usage(&column, &cells, caption.kind, options),
            };
            let outright = assignment.filter(|assignment| assignment.is_from_column_flag);
            if let Some(assignment) =
                outright.filter(|assignment| matches!(assignment.role, Role::Powers(_)))
            {
                column.label.overrule(&assignment.subject);
            }
            match (column.usage, said) {
                (Usage::Read(Role::Labels(key)), _) => layout.add_key(key, &column),
                (Usage::Read(Role::Ignored), _) => {}
                (_, Err(refusal))
                    if !outright.is_some_and(|assignment| assignment.subject.selects()) =>
                {
                    found.refuse(refusal.offer(
                        "that column does not matter",
                        [Flag::on_column("ignore_column", &column.place)],
                    ));
                }
                (Usage::Read(Role::Powers(_)), _) => layout
                    .panels
                    .last_mut()
                    .into_iter()
                    .for_each(|panel| panel.powers.push(column.clone())),
                _ => {}
            }
            layout.columns.push(column);
        }
        choice::choose(&mut layout, &sample, caption.kind, options);
        for column in layout
            .columns
            .iter()
            .filter(|column| !column.header.is_empty() || column.is_assigned)
        {
            let verdict = match column.usage {
                Usage::Read(Role::Ignored) | Usage::Skipped(_) => column.describe(),
                Usage::Read(_) if column.is_assigned => {
                    format!("read as {}, as asked", column.describe())
                }
                Usage::Read(_) => continue,
                Usage::Unknown => "skipped: its header is not understood".to_owned(),
            };
            found.note(
                column.place.clone(),
                format!("the column {} is {verdict}", excerpt(&column.header)),
            );
        }
        header.columns.clone_from(&layout.columns);
        found.headers.push(header);
        layout
    }

    fn add_key(&mut self, key: Key, column: &Column) {
        if column.texts.last().and_then(|text| heading(text)).is_none() {
            self.corner.default_to(&column.label);
        }
        self.corner.mention.region = self.corner.mention.region.or(column.label.mention.region);
        let column = KeyColumn {
            index: column.place.column,
            key,
            mcs: key == Key::Rate && pattern!(r"(?i)^mcs(?: index)?$").is_match(&column.header),
        };
        let Some(panel) = self.panels.last_mut() else {
            return;
        };
        let again = panel
            .keys
            .iter()
            .position(|earlier| earlier.key == column.key && column.key != Key::Other);
        match again.filter(|_| panel.powers.iter().any(|power| !power.kind().is_unused())) {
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

    pub fn powers(&self) -> impl Iterator<Item = &Column> {
        self.panels.iter().flat_map(|panel| &panel.powers)
    }
}
