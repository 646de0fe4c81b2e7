//! How a prompt is put to a person, and where the values of its answer came from.
//!
//! These are stored as JSON for good, as [`Event`](super::Event) is.

use sarpilot_core::measurement::Task;
use sarpilot_drivers::Prompt;
use serde::{Deserialize, Serialize};

use super::LiquidCheck;
use super::stored::StoredTask;
use crate::input::exports::Plot;

/// What a run knows about a prompt beyond the driver's own words.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Form {
    pub title: String,
    pub details: Vec<Detail>,
    /// Sentences to read before acting.
    pub notes: Vec<String>,
    /// The fields that the step needs. The prompt's others are taken too, but not asked for.
    pub asked: Vec<String>,
    /// The kind of file that can stand in for typing.
    pub takes: Option<FileKind>,
    pub subject: Subject,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Detail {
    pub label: String,
    pub value: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FileKind {
    Plot,
    Sweep,
}

/// What the values will become, so that any process can judge an answer.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Subject {
    #[default]
    Other,
    Scan {
        #[serde(with = "StoredTask")]
        task: Task,
    },
    Readings {
        rows: Vec<Reading>,
        /// For a prompt that does not ask for the duty.
        duty_pct: Option<f64>,
        /// The run corrects its setting from them, so they may be out of range.
        steps: bool,
    },
    Liquid {
        valid_hours: f64,
        /// The bench's liquid file, which lacks only the temperature.
        from_file: Option<Box<LiquidCheck>>,
    },
    SystemCheck {
        input_mw: f64,
        target_1g_per_w: f64,
        target_10g_per_w: f64,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Reading {
    #[serde(with = "StoredTask")]
    pub task: Task,
    pub path_loss_db: f64,
    /// Takes the place of the one for all rows.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub duty_pct: Option<f64>,
}

impl Form {
    /// From the prompt alone.
    pub fn plain(prompt: &Prompt) -> Self {
        let mut form = Self {
            title: prompt.text.clone(),
            asked: prompt.fields.iter().map(|it| it.name.clone()).collect(),
            ..Self::default()
        };
        if let [signal] = prompt.request.signals() {
            for (label, value) in signal.labelled() {
                form.detail(label, value);
            }
        }
        form
    }

    pub fn detail(&mut self, label: &str, value: impl ToString) {
        self.details.push(Detail {
            label: label.to_owned(),
            value: value.to_string(),
        });
    }
}

/// Where values came from that the bench did not measure itself.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum Origin {
    Typed {
        /// The lab's file or plot number.
        reference: Option<String>,
    },
    Imported(Box<Imported>),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Imported {
    /// Its name, without the folder.
    pub file: String,
    pub sha256: String,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub plot: Option<Plot>,
    /// The lab's own file or plot number, if one was given too.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reference: Option<String>,
}

impl Origin {
    pub fn reference(&self) -> Option<&str> {
        match self {
            Self::Typed { reference } => reference.as_deref(),
            Self::Imported(it) => Some(it.reference.as_deref().unwrap_or(&it.file)),
        }
    }

    pub fn imported(&self) -> Option<&Imported> {
        match self {
            Self::Typed { .. } => None,
            Self::Imported(imported) => Some(imported),
        }
    }

    pub fn plot(&self) -> Option<&Plot> {
        self.imported()?.plot.as_ref()
    }
}
