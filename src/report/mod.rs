//! Reports for a filing: a Word document, one HTML file, or a workbook.
//!
//! `subject` gathers what is known, `sections` sets it out as a `document` of tables and figures,
//! and `word`, `html` and `workbook` only draw that document, so the formats cannot disagree.

mod antennas;
mod citations;
mod clauses;
mod document;
mod drawing;
mod html;
mod layout;
mod paperwork;
mod plot;
mod sections;
mod subject;
mod word;
mod workbook;
mod xml;

pub use clauses::confirmation_forms;
pub use document::ToDo;
pub use paperwork::Paperwork;
use sarpilot_core::measurement;
use sarpilot_core::rules::TestPlan;
pub use subject::ResultsFile;
use subject::Subject;
pub use word::Template;

use crate::input::Source;
use crate::input::text::InputError;
use crate::journal::{RunId, Store, StoreError};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Word,
    Html,
    Workbook,
}

impl Format {
    pub fn from_extension(extension: &str) -> Option<Self> {
        match extension.to_ascii_lowercase().as_str() {
            "html" | "htm" => Some(Self::Html),
            "docx" => Some(Self::Word),
            "xlsx" => Some(Self::Workbook),
            _ => None,
        }
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Word => "docx",
            Self::Html => "html",
            Self::Workbook => "xlsx",
        }
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Word => "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
            Self::Html => "text/html; charset=utf-8",
            Self::Workbook => "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum ReportError {
    #[error(transparent)]
    Store(#[from] StoreError),
    #[error(transparent)]
    Input(#[from] InputError),
    #[error("the report cannot be drawn: {0}")]
    Render(String),
}

pub struct Drawn {
    pub bytes: Vec<u8>,
    /// What whoever asked for it should know, such as sections that a template leaves out.
    pub warnings: Vec<String>,
}

/// A report, ready to be drawn in any format.
pub struct Report(document::Document);

impl Report {
    /// The run as it stands, in any state.
    pub fn of_run(store: &Store, run: RunId, paperwork: &Paperwork) -> Result<Self, ReportError> {
        Ok(Self(sections::document(&Subject::of_run(
            store, run, paperwork,
        )?)))
    }

    /// Another system's results. `profile` is the file that `device` was read from.
    pub fn of_results(
        device: TestPlan,
        profile: Source,
        results: &measurement::ResultsFile,
        file: ResultsFile,
        paperwork: &Paperwork,
    ) -> Result<Self, ReportError> {
        let subject = Subject::of_results(device, profile, results, file, paperwork)?;
        Ok(Self(sections::document(&subject)))
    }

    pub fn verdict(&self) -> sarpilot_core::rules::Verdict {
        self.0.verdict
    }

    /// The words that every page carries, such as `SIMULATED`.
    pub fn marks(&self) -> Vec<&'static str> {
        self.0.marks.iter().map(|mark| mark.word).collect()
    }

    pub fn left_to_do(&self) -> &[ToDo] {
        &self.0.left_to_do
    }

    /// Only Word has a use for a `template`.
    pub fn draw(&self, format: Format, template: Option<Template>) -> Result<Drawn, ReportError> {
        let bytes = match format {
            Format::Word => {
                let mut drawn = template.unwrap_or_else(Template::built_in).fill(&self.0)?;
                drawn.warnings.extend_from_slice(&self.0.warnings);
                return Ok(drawn);
            }
            Format::Html => html::draw(&self.0).map_err(|error| error.to_string()),
            Format::Workbook => workbook::draw(&self.0).map_err(|error| error.to_string()),
        };
        Ok(Drawn {
            bytes: bytes.map_err(ReportError::Render)?,
            warnings: self.0.warnings.clone(),
        })
    }
}
