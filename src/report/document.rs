//! What a report says, in a form that knows nothing of HTML or spreadsheets.

use sarpilot_core::radio::round_half_up;
use sarpilot_core::rules::Verdict;
use sarpilot_core::sar::Grid;
use serde::Serialize;

use super::drawing::Drawing;
use crate::input::picture::Picture;

pub const TITLE: &str = "SAR test report";
pub const LEFT_TO_DO: &str = "Left to do before filing";

pub struct Document {
    pub device: String,
    pub verdict: Verdict,
    /// What the verdict rests on, in a sentence or two.
    pub finding: String,
    pub marks: Vec<Mark>,
    /// The FCC ID and the report's number, or else the device.
    pub running_head: String,
    /// The version, the rule set and the run. It holds no text of a user's.
    pub imprint: String,
    pub cover: Table,
    pub signatures: Vec<Signature>,
    /// Single facts for a template's placeholders, each with its name. One that is not given is empty.
    pub values: Vec<(&'static str, String)>,
    pub left_to_do: Vec<ToDo>,
    pub sections: Vec<Section>,
}

#[derive(Serialize)]
pub struct Signature {
    pub role: String,
    /// With the title. Empty where it is to be written by hand.
    pub name: String,
}

/// Something that the filing still lacks.
#[derive(Debug, Clone, Serialize)]
pub struct ToDo {
    pub code: &'static str,
    pub what: String,
    pub how: String,
}

impl Document {
    pub fn marks_in_words(&self) -> String {
        let words: Vec<&str> = self.marks.iter().map(|mark| mark.word).collect();
        words.join(" · ")
    }

    pub fn verdict_in_words(&self) -> String {
        self.verdict.name().replace('-', " ").to_uppercase()
    }

    /// For the cover of a draft.
    pub fn draft_notice(&self) -> Option<String> {
        let things = match self.left_to_do.len() {
            0 => return None,
            1 => "One thing is".to_owned(),
            count => format!("{count} things are"),
        };
        Some(format!(
            "{things} left to do before this report can be filed: see “{LEFT_TO_DO}”."
        ))
    }
}

/// A warning that every page carries.
#[derive(Serialize)]
pub struct Mark {
    pub word: &'static str,
    pub meaning: String,
}

pub struct Section {
    /// What a template's placeholder calls it.
    pub name: &'static str,
    pub title: &'static str,
    pub blocks: Vec<Block>,
}

pub enum Block {
    Heading(String),
    Text(String),
    Table(Table),
    Figure(Box<Figure>),
}

impl Section {
    pub fn new(name: &'static str, title: &'static str) -> Self {
        Self {
            name,
            title,
            blocks: Vec::new(),
        }
    }

    pub fn page_blocks(&self) -> impl Iterator<Item = &Block> {
        self.blocks
            .iter()
            .filter(|block| !matches!(block, Block::Table(table) if !table.on_page))
    }

    pub fn heading(&mut self, title: impl Into<String>) {
        self.blocks.push(Block::Heading(title.into()));
    }

    pub fn figure(&mut self, figure: Figure) {
        self.blocks.push(Block::Figure(Box::new(figure)));
    }

    pub fn text(&mut self, text: impl Into<String>) {
        self.blocks.push(Block::Text(text.into()));
    }

    /// A table with no rows is left out.
    pub fn table(&mut self, table: Table) {
        if !table.rows.is_empty() {
            self.blocks
                .push(Block::Table(table.without_empty_columns()));
        }
    }

    pub fn table_or(&mut self, table: Table, otherwise: &str) {
        if table.rows.is_empty() {
            self.text(otherwise);
        }
        self.table(table);
    }
}

pub struct Table {
    /// At most 25 characters, so that a number fits before it.
    pub sheet: &'static str,
    pub title: String,
    pub columns: Vec<Column>,
    /// On a page, this many leading columns become a heading over the rows that share them.
    pub grouped: usize,
    pub rows: Vec<Vec<Cell>>,
    pub notes: Vec<String>,
    /// False for a table that only the workbook has room for. It comes last in its section.
    pub on_page: bool,
}

pub struct Column {
    pub title: String,
    pub unit: String,
    /// False for detail that only the workbook has room for.
    pub on_page: bool,
    /// True in a matrix, where a number and a word may stand in the same place.
    pub centred: bool,
    /// It stays even if it is empty, since a reviewer looks for it.
    pub expected: bool,
}

impl Table {
    /// Each column is written `Title` or `Title|unit`.
    pub fn new(sheet: &'static str, title: &str, columns: &[&str]) -> Self {
        let mut table = Self {
            sheet,
            title: title.to_owned(),
            columns: Vec::new(),
            grouped: 0,
            rows: Vec::new(),
            notes: Vec::new(),
            on_page: true,
        };
        columns.iter().for_each(|column| table.column(column, true));
        table
    }

    /// Adds a column, in the form that [`Self::new`] takes.
    fn column(&mut self, column: &str, on_page: bool) {
        let (title, unit) = column.split_once('|').unwrap_or((column, ""));
        self.columns.push(Column {
            title: title.to_owned(),
            unit: unit.to_owned(),
            on_page,
            centred: false,
            expected: false,
        });
    }

    pub fn matrix_column(&mut self, title: &str, unit: &str) {
        self.columns.push(Column {
            title: title.to_owned(),
            unit: unit.to_owned(),
            on_page: true,
            centred: true,
            expected: false,
        });
    }

    pub fn workbook_only(self) -> Self {
        Self {
            on_page: false,
            ..self
        }
    }

    pub fn grouped(self, grouped: usize) -> Self {
        Self { grouped, ..self }
    }

    /// Adds columns that stay even if they are empty.
    pub fn expected(mut self, columns: &[&str]) -> Self {
        let first = self.columns.len();
        columns.iter().for_each(|column| self.column(column, true));
        self.columns[first..]
            .iter_mut()
            .for_each(|column| column.expected = true);
        self
    }

    pub fn optional(mut self, column: &str) -> Self {
        self.column(column, true);
        self
    }

    pub fn detail(mut self, column: &str) -> Self {
        self.column(column, false);
        self
    }

    pub fn note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    pub fn row(&mut self, cells: Vec<Cell>) {
        debug_assert_eq!(cells.len(), self.columns.len(), "{}", self.title);
        self.rows.push(cells);
    }

    pub fn cells_of(&self, column: usize) -> impl Iterator<Item = &Cell> {
        self.rows.iter().map(move |row| &row[column])
    }

    pub fn is_numeric(&self, column: usize) -> bool {
        self.cells_of(column)
            .any(|cell| matches!(cell.value, Value::Number { .. }))
    }

    /// In characters.
    pub fn longest(&self, column: usize) -> usize {
        let length = |cell: &Cell| cell.shown().chars().count() + cell.mark.chars().count();
        self.cells_of(column).map(length).max().unwrap_or(0)
    }

    fn without_empty_columns(mut self) -> Self {
        for column in (0..self.columns.len()).rev() {
            if !self.columns[column].expected
                && self.cells_of(column).all(|cell| cell.shown().is_empty())
            {
                self.grouped -= usize::from(column < self.grouped);
                self.columns.remove(column);
                for row in &mut self.rows {
                    row.remove(column);
                }
            }
        }
        self
    }
}

#[derive(Debug, Clone, Default, PartialEq)]
pub struct Cell {
    pub value: Value,
    pub tone: Tone,
    /// A sign that the table's notes explain, so that nothing rests on colour alone.
    pub mark: &'static str,
}

#[derive(Debug, Clone, Default, PartialEq)]
pub enum Value {
    #[default]
    Empty,
    Text(String),
    Number {
        value: f64,
        decimals: u8,
    },
    /// The cell above reaches over this one.
    Above,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Tone {
    #[default]
    Plain,
    Strong,
    Muted,
    /// The first choice.
    Chosen,
    /// A later choice.
    Next,
    Warning,
    Bad,
}

impl Cell {
    pub fn above() -> Self {
        Value::Above.into()
    }

    pub fn tone(self, tone: Tone) -> Self {
        Self { tone, ..self }
    }

    pub fn tone_if(self, condition: bool, tone: Tone) -> Self {
        if condition { self.tone(tone) } else { self }
    }

    pub fn mark(self, mark: &'static str) -> Self {
        Self { mark, ..self }
    }

    pub fn shown(&self) -> String {
        match &self.value {
            Value::Empty | Value::Above => String::new(),
            Value::Text(text) => text.clone(),
            &Value::Number { value, decimals } => fixed(value, decimals),
        }
    }
}

/// Rounded half up, as the rules round, and never `-0.0`.
pub fn fixed(value: f64, decimals: u8) -> String {
    let rounded = round_half_up(value.abs(), decimals.into()).copysign(value) + 0.0;
    format!("{rounded:.*}", usize::from(decimals))
}

pub fn number(value: impl Into<Option<f64>>, decimals: u8) -> Cell {
    let value = value.into().filter(|value| value.is_finite());
    value
        .map(|value| Cell::from(Value::Number { value, decimals }))
        .into()
}

pub fn text(words: impl ToString) -> Cell {
    Value::Text(words.to_string()).into()
}

impl From<Value> for Cell {
    fn from(value: Value) -> Self {
        Self {
            value,
            ..Self::default()
        }
    }
}

impl From<Option<Cell>> for Cell {
    fn from(cell: Option<Cell>) -> Self {
        cell.unwrap_or_default()
    }
}

pub struct Figure {
    pub title: String,
    pub caption: String,
    /// How it was measured: each a name and a line.
    pub facts: Vec<(&'static str, String)>,
    pub content: Content,
}

pub enum Content {
    Scan(Scan),
    /// A spectrum analyser's sweep in zero span: time in ms, and level in dBm.
    Trace(Vec<[f64; 2]>),
    Diagram(Drawing),
    Photograph(Picture),
}

/// The raw readings of one scan.
pub struct Scan {
    pub area: Option<Grid>,
    pub zoom: Option<Grid>,
    /// "Zoom scan" or "Volume scan".
    pub zoom_name: &'static str,
    pub peak_mm: Option<[f64; 2]>,
    /// The device's face, centred on the origin.
    pub outline_mm: Option<[f64; 2]>,
}

impl Scan {
    /// Each grid that it has, with a title.
    pub fn maps(&self) -> impl Iterator<Item = (String, &Grid)> {
        let grids = [("Area scan", &self.area), (self.zoom_name, &self.zoom)];
        grids.into_iter().filter_map(|(name, grid)| {
            let grid = grid.as_ref()?;
            Some((
                format!("{name}, {} mm deep", fixed(grid.lines_mm[2][0], 1)),
                grid,
            ))
        })
    }

    /// Depth and SAR under the place of the zoom scan that has the highest shallowest reading.
    pub fn depth_profile(&self) -> Vec<[f64; 2]> {
        let Some(zoom) = &self.zoom else {
            return Vec::new();
        };
        let column = zoom.columns().max_by(|a, b| a[0].total_cmp(&b[0]));
        let readings = zoom.lines_mm[2].iter().zip(column.unwrap_or_default());
        readings.map(|(&mm, &sar)| [mm, sar]).collect()
    }
}

/// The shallowest reading at the `i`-th line in x and the `j`-th in y.
pub fn shallowest(grid: &Grid, i: usize, j: usize) -> f64 {
    let [_, ys, zs] = &grid.lines_mm;
    grid.values[(i * ys.len() + j) * zs.len()]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_round_half_up_and_lose_a_negative_zero() {
        assert_eq!(fixed(0.8005, 3), "0.801");
        assert_eq!(fixed(-0.04, 1), "0.0");
        assert_eq!(fixed(-1.25, 1), "-1.3");
        assert_eq!(number(f64::INFINITY, 1), Cell::default());
    }
}
