//! The header of a table of results, in one to three rows.

use std::collections::HashSet;

use sarpilot_core::words::{excerpt, name_key};

use super::column::{Column, Figure, Heading, LIMIT_WORDS, heading};
use super::words::Words;
use crate::input::sheets::{Line, Place, stacks};
use crate::input::text::{InputError, same_columns};

const MOST_ROWS: usize = 3;

#[derive(Debug, Clone)]
pub struct Header {
    /// The first cell of its last row.
    pub start: Place,
    pub rows: usize,
    /// For each column, what stands over it.
    pub titles: Vec<String>,
    pub headings: Vec<Option<Heading>>,
}

impl Header {
    /// The best reading of the first lines as a header, whatever its table is about.
    pub fn at(lines: &[Line]) -> Option<Self> {
        let is_title = |line: &Line| line.typed().all(|(column, _)| column == 0);
        let candidates = lines.iter().take(MOST_ROWS);
        let depth = candidates
            .take_while(|line| !has_number(line) && !is_title(line))
            .count();
        // The last of equals wins, and that is the one with the fewest rows.
        let headers = (1..=depth).rev().map(|rows| Self::of(&lines[..rows]));
        let best = headers.max_by_key(Self::score)?;
        let is_unit = |(_, text): (usize, &str)| {
            Words::of(text).are_among("db|dbm|mw|w|kg|g|m|mm|cm|mhz|ghz|mbps|2|pct")
        };
        if best.rows == depth {
            return Some(best);
        }
        // Taken for a caption, a row of antennas' names would let the first one's power stand for all.
        let deeper = Self::of(&lines[..=best.rows]);
        let belongs = lines[best.rows].typed().all(is_unit) || deeper.check_chains().is_err();
        Some(if belongs { deeper } else { best })
    }

    fn of(block: &[Line]) -> Self {
        let (mut titles, mut headings) = (Vec::new(), Vec::new());
        for stack in stacks(block) {
            let texts = Vec::from_iter(stack.iter().map(|(_, text)| *text));
            // A group's title may add nothing, as "Results" over "Channel" does.
            let found = (0..texts.len()).find_map(|from| heading(&texts[from..].join(" ")));
            let is_qualified =
                |found: &Heading| heading(&texts.join(" ")).is_some() || !found.column.is_result();
            headings.push(found.filter(is_qualified));
            titles.push(texts.join(" "));
        }
        let mut header = Self {
            start: block[block.len() - 1].start.clone(),
            rows: block.len(),
            titles,
            headings,
        };
        if header.is_ours() {
            header.forget_loose_headings();
        }
        header.find_measured_power();
        // In a table of area scans alone, a scaled value is an area scan's too.
        if header.has(Column::Area) && !header.columns().any(|it| matches!(it, Column::Measured(_)))
        {
            for heading in &mut header.headings {
                heading.take_if(|it| matches!(it.column, Column::Reported(_)));
            }
        }
        header
    }

    /// "Max. output power" is the tune-up limit, unless another column says that it is that.
    fn find_measured_power(&mut self) {
        let limits = Vec::from_iter(self.indices(Column::TuneUpLimit));
        let is_vague = |&index: &usize| !Words::of(&self.titles[index]).has(LIMIT_WORDS);
        let vague = Vec::from_iter(limits.iter().copied().filter(is_vague));
        if let ([index], 2, false) = (&vague[..], limits.len(), self.has(Column::Power))
            && let Some(heading) = &mut self.headings[*index]
        {
            heading.column = Column::Power;
        }
    }

    /// How much of it is understood.
    pub fn score(&self) -> usize {
        let known = self.headings.iter().flatten();
        let columns: HashSet<Column> = known.clone().map(|heading| heading.column).collect();
        let is_vague = |column: &&Column| {
            use Column::*;
            matches!(
                column,
                Drift | Measured(Figure::Sar) | Reported(Figure::Sar)
            )
        };
        2 * columns.len() - columns.iter().filter(is_vague).count()
            + known.filter(|heading| heading.unit.is_some()).count()
    }

    /// Whether it heads a results file as sarpilot writes one, where each row says all about itself.
    pub fn is_ours(&self) -> bool {
        let mut known = self.headings.iter().flatten();
        known.any(|heading| heading.is_ours && heading.column == Column::Kind)
    }

    /// In our own format, further columns are the user's notes, and a likeness must not give them a meaning.
    fn forget_loose_headings(&mut self) {
        let known = self.headings.iter().flatten();
        let ours = Vec::from_iter(known.filter(|it| it.is_ours).map(|it| it.column));
        for (heading, title) in self.headings.iter_mut().zip(&self.titles) {
            heading.take_if(|heading| match heading.column {
                _ if heading.is_ours => false,
                Column::Sample | Column::Repeat | Column::Repeated(_) | Column::Area => true,
                Column::Kind | Column::Mass | Column::Modulation => true,
                Column::Gap => name_key(title).contains("dist"),
                // Every row that needs one of these has it under our own heading.
                Column::Channel | Column::Bandwidth | Column::Measured(Figure::Sar) => {
                    ours.contains(&heading.column)
                }
                column => column.may_repeat() && ours.contains(&column),
            });
        }
    }

    pub fn indices(&self, column: Column) -> impl Iterator<Item = usize> {
        (0..self.headings.len()).filter(move |&index| self.column(index) == Some(column))
    }

    pub fn column(&self, index: usize) -> Option<Column> {
        Some(self.headings.get(index)?.as_ref()?.column)
    }

    pub fn has(&self, column: Column) -> bool {
        self.indices(column).next().is_some()
    }

    pub fn columns(&self) -> impl Iterator<Item = Column> {
        self.headings.iter().flatten().map(|heading| heading.column)
    }

    pub fn has_channel(&self) -> bool {
        self.has(Column::Channel) || self.has(Column::Frequency)
    }

    /// Whether its rows are scans with their measured values.
    pub fn heads_measured_scans(&self) -> bool {
        let is_measured = |column| matches!(column, Column::Measured(_) | Column::Area);
        let has_own_rows = self.is_ours() && self.has_channel();
        has_own_rows || (self.heads_scans() && self.columns().any(is_measured))
    }

    /// The same, where they may have reported values only.
    pub fn heads_scans(&self) -> bool {
        let names_radio = self.has_channel() || self.has(Column::Band) || self.has(Column::Mode);
        let is_placed = self.has(Column::Position) || self.has(Column::TuneUpLimit);
        names_radio && is_placed && self.columns().any(Column::is_result)
    }

    /// Whether each of its rows is one power reading.
    pub fn heads_readings(&self) -> bool {
        let needed = [Column::Mode, Column::Power, Column::Duty];
        self.has_channel()
            && needed.into_iter().all(|column| self.has(column))
            && !self.columns().any(Column::is_result)
            && self.check().is_ok()
    }

    pub fn heads_results(&self) -> bool {
        self.heads_measured_scans() || self.heads_scans() || self.heads_readings()
    }

    /// Refuses a column of powers for each chain.
    pub fn check_chains(&self) -> Result<(), InputError> {
        for column in [Column::Power, Column::TuneUpLimit] {
            let mut titles = (self.indices(column).map(|index| &self.titles[index]))
                .filter(|title| Words::of(title).has("ant|antenna|chain|core|main|aux|port"));
            if let (Some(first), Some(second)) = (titles.next(), titles.next())
                && name_key(first) != name_key(second)
            {
                let cause = format!(
                    "the columns {} and {} are for one chain each, and such a table cannot be read",
                    excerpt(first),
                    excerpt(second)
                );
                let hint = match self.columns().any(Column::is_result) {
                    true => super::ONE_POWER_PER_SCAN,
                    false => {
                        "give each antenna's reading a row of its own, with its name in a column headed Antenna"
                    }
                };
                return Err(super::refuse(&self.start, cause).hint(hint));
            }
        }
        Ok(())
    }

    /// Refuses two columns that mean the same.
    pub fn check(&self) -> Result<(), InputError> {
        self.check_chains()?;
        for column in self.columns().filter(|column| !column.may_repeat()) {
            let mut titles = self.indices(column).map(|index| &self.titles[index]);
            if let (Some(first), Some(second)) = (titles.next(), titles.next()) {
                return Err(super::refuse(&self.start, same_columns(first, second))
                    .hint("remove one of them, or head it \"remark\""));
            }
        }
        Ok(())
    }

    /// A column's name in a message.
    pub fn name(&self, index: usize) -> String {
        match self.titles.get(index).map_or("", String::as_str) {
            "" => format!("number {} (no heading)", index + 1),
            title => excerpt(title),
        }
    }
}

/// Whether a cell holds a number, perhaps with a unit. No header does.
pub fn has_number(line: &Line) -> bool {
    line.typed().any(|(_, text)| is_number(text))
}

pub fn is_number(text: &str) -> bool {
    const UNITS: [&str; 6] = ["%", "dbm", "db", "mm", "mhz", "w/kg"];
    let text = text.trim_start_matches(['<', '≤', '+', '-', '.', ' ']);
    if !text.starts_with(|c: char| c.is_ascii_digit()) {
        return false;
    }
    let lower = text.to_lowercase();
    let bare = UNITS.iter().find_map(|unit| lower.strip_suffix(unit));
    (bare.unwrap_or(&lower).chars()).all(|c| c.is_ascii_digit() || ".,e+- *".contains(c))
}
