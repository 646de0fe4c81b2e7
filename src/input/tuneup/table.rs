//! A tune-up table as understood.

use std::collections::HashSet;
use std::fmt;

use sarpilot_core::radio::{Band, Bandwidth, Mode, Signal};
use serde::Serialize;

use super::Place;

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Table {
    /// One per antenna, state, and signal, in the file's order.
    pub rows: Vec<Row>,
    /// The limits at 5.9 and 6 GHz once more, where release 1's scripts look for them.
    pub out_of_scope: Vec<BandLimit>,
    /// Limits for MIMO that are not among `rows`.
    #[serde(skip)]
    pub mimo_rows: Vec<MimoRow>,
    #[serde(skip)]
    pub rows_80_plus_80: Vec<Row80Plus80>,
    pub notes: Vec<Note>,
}

/// What one cell allows at 5.9 or 6 GHz, whatever the channel.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct BandLimit {
    antenna: Option<String>,
    #[serde(serialize_with = "state_name")]
    state: Option<String>,
    band: Band,
    mode: Mode,
    bandwidth_mhz: Bandwidth,
    max_dbm: f64,
    source: Place,
}

impl BandLimit {
    pub(super) fn all_in(rows: &[Row]) -> Vec<Self> {
        let mut seen = HashSet::new();
        let limits = rows.iter().filter_map(|row| {
            let Signal {
                mode,
                bandwidth,
                channel,
                ..
            } = row.signal;
            let band = channel.band()?.whole();
            let key = (&row.antenna, &row.state, band, mode, bandwidth, &row.source);
            (matches!(band, Band::Unii4 | Band::Ghz6) && seen.insert(key)).then(|| Self {
                antenna: row.antenna.clone(),
                state: row.state.clone(),
                band,
                mode,
                bandwidth_mhz: bandwidth,
                max_dbm: row.max_dbm,
                source: row.source.clone(),
            })
        });
        limits.collect()
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct MimoRow {
    pub row: Row,
    /// Whether the limit is for the chains together, and not for each.
    pub total: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub struct Row80Plus80 {
    pub antenna: Option<String>,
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
    #[serde(flatten, serialize_with = "signal_fields")]
    pub signal: Signal,
    pub max_dbm: f64,
    /// Whether the table named the channel, rather than its whole band.
    pub named: bool,
    pub source: Place,
}

/// With its band, since 6 GHz and Bluetooth repeat the other bands' channel numbers.
fn signal_fields<S: serde::Serializer>(signal: &Signal, to: S) -> Result<S::Ok, S::Error> {
    let rate = Some(signal.rate).filter(|&rate| rate != signal.mode.lowest_rate());
    let fields = serde_json::json!({
        "band": signal.channel.band(),
        "mode": signal.mode,
        "bandwidth_mhz": signal.bandwidth,
        "rate": rate,
        "ru_tones": signal.ru_tones,
        "channel": signal.channel,
    });
    fields.serialize(to)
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

impl Row {
    /// Whether they differ by no more than the channel, and so share a line for people.
    pub fn is_like(&self, other: &Self) -> bool {
        let signal = Signal {
            channel: self.signal.channel,
            ..other.signal
        };
        self.band() == other.band()
            && *self
                == Self {
                    signal,
                    ..other.clone()
                }
    }

    /// 2.4, 5 or 6 GHz, or Bluetooth.
    pub fn band(&self) -> &'static str {
        match self.signal.channel.band().map(Band::whole) {
            Some(band @ (Band::Ghz2_4 | Band::Ghz6 | Band::Bluetooth)) => band.label(),
            _ => "5 GHz",
        }
    }

    /// "1-11" for three or more neighbours in a band, else a list.
    pub fn channels(rows: &[Self]) -> String {
        let neighbours = |a: &Self, b: &Self| {
            let Signal {
                channel, bandwidth, ..
            } = a.signal;
            let in_band =
                (channel.band().into_iter()).flat_map(|band| band.whole().channels(bandwidth));
            in_band.skip_while(|&other| other != channel).nth(1) == Some(b.signal.channel)
        };
        let runs = rows.chunk_by(neighbours).flat_map(|run| match run {
            [first, _, .., last] => {
                vec![format!("{}-{}", first.signal.channel, last.signal.channel)]
            }
            _ => run
                .iter()
                .map(|row| row.signal.channel.to_string())
                .collect(),
        });
        runs.collect::<Vec<_>>().join(", ")
    }
}
