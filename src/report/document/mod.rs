//! What a report says, in a form that knows nothing of HTML or spreadsheets.

mod cell;
mod figure;
mod table;

pub use cell::{Cell, Tone, Value, fixed, number, text};
pub use figure::{Content, Figure, Scan, shallowest};
use sarpilot_core::rules::Verdict;
use serde::Serialize;
pub use table::Table;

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
    /// What whoever makes the report should know. They are not printed in it.
    pub warnings: Vec<String>,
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
        verdict_in_words(self.verdict)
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

pub fn verdict_in_words(verdict: Verdict) -> String {
    verdict.name().replace('-', " ").to_uppercase()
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
