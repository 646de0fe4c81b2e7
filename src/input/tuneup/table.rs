//! A tune-up table as understood.

use std::fmt;

use sarpilot_core::radio::{Band, Mode};
use serde::Serialize;

use super::Place;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Table {
    /// One per antenna, state, mode, bandwidth, rate and channel, in the file's order.
    pub rows: Vec<Row>,
    pub out_of_scope: Vec<OutOfScope>,
    /// Limits for MIMO that are not among `rows`.
    pub mimo_rows: Vec<MimoRow>,
    pub rows_80_plus_80: Vec<Row80Plus80>,
    pub notes: Vec<Note>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct MimoRow {
    #[serde(flatten)]
    pub row: Row,
    /// Whether the limit is for the chains together, and not for each.
    pub total: bool,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Row80Plus80 {
    pub antenna: Option<String>,
    #[serde(serialize_with = "state_name")]
    pub state: Option<String>,
    /// Empty where the table does not say.
    pub bands: Vec<Band>,
    pub max_dbm: f64,
    pub source: Place,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct Row {
    /// `None` stands for every antenna.
    pub antenna: Option<String>,
    /// `None` stands for the default state.
    #[serde(serialize_with = "state_name")]
    pub state: Option<String>,
    pub mode: Mode,
    pub bandwidth_mhz: u16,
    /// `None` stands for the mode's lowest. Parses as a [`sarpilot_core::radio::Rate`].
    pub rate: Option<String>,
    pub channel: u16,
    pub max_dbm: f64,
    /// Whether the table named the channel, rather than its whole band.
    pub named: bool,
    pub source: Place,
}

/// A limit at 5.9 or 6 GHz, which the rules do not evaluate.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct OutOfScope {
    pub antenna: Option<String>,
    #[serde(serialize_with = "state_name")]
    pub state: Option<String>,
    pub band: Band,
    pub mode: Mode,
    pub bandwidth_mhz: u16,
    pub max_dbm: f64,
    pub source: Place,
}

fn state_name<S: serde::Serializer>(state: &Option<String>, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(state.as_deref().unwrap_or("default"))
}

/// Something that was passed over or taken for granted, and why.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Note {
    pub source: Option<Place>,
    pub message: String,
}

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.source {
            Some(place) => write!(f, "{place}: {}", self.message),
            None => f.write_str(&self.message),
        }
    }
}
