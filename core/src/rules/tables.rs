//! The tables behind the summary, the reports and the console.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::formulas::Exclusion;
use super::{Configuration, Rule, Step};
use crate::device::InitialPosition;
use crate::measurement::Task;
use crate::radio::{Band, CalibrationPoint, Channel, Signal};

/// The highest reported SAR of one FCC band in one exposure, repeats and variants included.
/// 6 GHz is one band here.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Highest {
    /// Before rule B1. For a combination, its first transmitter's.
    pub band: Band,
    pub exposure: String,
    /// Whether this row is for measured combinations, and not for single transmitters.
    pub simultaneous: bool,
    pub grams: u8,
    pub reported_w_kg: f64,
    pub limit_w_kg: f64,
    /// Negative above the limit.
    pub margin_w_kg: f64,
    /// `None` for a SAR of zero.
    pub margin_db: Option<f64>,
    /// The scan's power has not been read, so this is its measured SAR: a lower bound.
    pub unscaled: bool,
    pub task: Task,
}

/// The highest reported incident power density of one antenna in one power state.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct HighestDensity {
    pub reported_w_m2: f64,
    pub limit_w_m2: f64,
    /// The expanded uncertainty that was allowed for.
    pub uncertainty_db: f64,
    pub uncertainty_factor: f64,
    pub task: Task,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct ScanCounts {
    /// Zoom scans of single transmitters, without repeats.
    pub made: usize,
    pub area: usize,
    pub repeats: usize,
    /// All-chains-on scans and sums of volume scans.
    pub simultaneous: usize,
    #[serde(default)]
    pub power_density: usize,
    /// Every configuration on its default channels at every position, with nothing excluded or waived.
    pub without_reduction: usize,
}

/// Antenna and band against exposure and position.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Matrix {
    pub columns: Vec<MatrixColumn>,
    pub rows: Vec<MatrixRow>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct MatrixColumn {
    pub exposure: String,
    pub position: String,
    pub limit_w_kg: f64,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct MatrixRow {
    pub antenna: String,
    pub band: Band,
    pub dsss: bool,
    /// Such as "2.4 GHz OFDM" or "U-NII-3".
    pub label: String,
    /// One for each column.
    pub cells: Vec<Cell>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Cell {
    pub status: CellStatus,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub rule: Option<Rule>,
    /// The highest here so far.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reported_w_kg: Option<f64>,
    /// A sentence with the numbers in it.
    pub note: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum CellStatus {
    Measured,
    Waived,
    Required,
    /// Every scan that is required here is held.
    Held,
    Undecided,
    NotApplicable,
}

impl Matrix {
    /// Shows the required scans of single transmitters in their cells.
    pub(super) fn mark(&mut self, required: &[Step]) {
        let mut next: HashMap<_, &Step> = HashMap::new();
        for step in required.iter().filter(|step| step.members.is_empty()) {
            let Some(place) = step.task.place() else {
                continue;
            };
            let key = (
                step.task.antenna.as_str(),
                step.band,
                step.task.signal.mode.is_dsss(),
                place,
            );
            let shown = next.entry(key).or_insert(step);
            if shown.held.is_some() && step.held.is_none() {
                *shown = step;
            }
        }
        for row in &mut self.rows {
            for (cell, column) in row.cells.iter_mut().zip(&self.columns) {
                let place = (column.exposure.as_str(), column.position.as_str());
                if let Some(step) = next.get(&(row.antenna.as_str(), row.band, row.dsss, place)) {
                    cell.status = if step.held.is_some() {
                        CellStatus::Held
                    } else {
                        CellStatus::Required
                    };
                    cell.rule = Some(step.rule);
                    cell.note = format!(
                        "{}. {}",
                        step.description,
                        step.held.as_ref().unwrap_or(&step.reason)
                    );
                }
            }
        }
    }
}

/// T1: how the positions of one antenna, exposure and band were ordered.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct PositionOrder {
    pub antenna: String,
    pub exposure: String,
    pub band: Band,
    /// The initial configuration's first channel.
    pub signal: Signal,
    /// The one used, which is `area-scan` where equal distances ruled out `distance`.
    pub method: InitialPosition,
    /// The initial test position first.
    pub positions: Vec<OrderedPosition>,
    pub reason: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct OrderedPosition {
    pub name: String,
    pub distance_mm: f64,
    /// The area scan's estimate, scaled by R1.
    pub area_w_kg: Option<f64>,
}

/// C2: the order of one configuration's channels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Ranking {
    pub antenna: String,
    pub state: String,
    pub band: Band,
    /// More than one where the draft pools equivalent configurations.
    pub configurations: Vec<Configuration>,
    pub initial: bool,
    pub mid_band_mhz: f64,
    /// S3: the wide channel that these channels lie in.
    pub inside: Option<Channel>,
    /// The best first.
    pub candidates: Vec<Candidate>,
    pub reason: String,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Candidate {
    #[serde(flatten)]
    pub signal: Signal,
    pub limit_dbm: f64,
    pub power_dbm: f64,
    /// 1 for the first channel. `None` where an earlier candidate has the same channel.
    pub rank: Option<usize>,
    /// Whether it has a zoom scan anywhere.
    pub scanned: bool,
}

/// X1 or X2 for one configuration at one position, on the channel that is hardest to exclude.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct ExclusionRow {
    pub antenna: String,
    pub exposure: String,
    pub position: String,
    pub band: Band,
    // Before the signal, which would otherwise take its frequency when read back.
    #[serde(flatten)]
    pub exclusion: Exclusion,
    #[serde(flatten)]
    pub signal: Signal,
    pub initial: bool,
    pub limit_dbm: f64,
    pub working: String,
}

/// V1 and V2 at one calibration point and averaging mass.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct RepeatSet {
    pub calibration_mhz: CalibrationPoint,
    pub grams: u8,
    /// The scan with the highest measured SAR.
    pub task: Task,
    /// That scan's measured SAR, then each repeat's.
    pub measured_w_kg: Vec<f64>,
    /// Highest over lowest, once there is a repeat.
    pub ratio: Option<f64>,
    pub done: bool,
    pub reason: String,
}

/// M1 to M5 for one set of transmitters at one position.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Simultaneous {
    pub combination: String,
    pub exposure: String,
    pub position: String,
    pub outcome: SimultaneousOutcome,
    pub rule: Rule,
    /// Empty while the outcome is `undecided`.
    pub shares: Vec<Share>,
    pub sum_w_kg: Option<f64>,
    pub limit_w_kg: f64,
    pub pairs: Vec<Pair>,
    /// The reported SAR of the combination, where it was measured.
    pub reported_w_kg: Option<f64>,
    /// The transmitters, in a few words.
    pub what: String,
    pub reason: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum SimultaneousOutcome {
    /// Waits for its transmitters' own tests.
    Undecided,
    Sum,
    Ratio,
    /// Waits for a scan or a reading of its own.
    Required,
    Combined,
    Volume,
    /// Rule M5: the only transmitter here was scanned at the combination's power.
    Alone,
}

/// M2: what one transmitter brings to a sum.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Share {
    /// An antenna or another radio.
    pub name: String,
    /// `None` for another radio.
    pub band: Option<Band>,
    pub reported_w_kg: f64,
    pub peak_mm: Option<[f64; 2]>,
    /// Where the figure comes from.
    pub basis: String,
}

/// M3 for two transmitters or co-located groups, on their worst two peaks.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Pair {
    /// Whose peaks they are, as indices into `shares`.
    pub shares: [usize; 2],
    /// Each of the two, with the transmitters that are co-located with it.
    pub groups: [Vec<usize>; 2],
    /// What each brings at its peak.
    pub reported_w_kg: [f64; 2],
    /// x, y and, where it is known, z.
    pub peaks_mm: [Vec<f64>; 2],
    pub distance_mm: f64,
    /// `None` if the peaks coincide.
    pub ratio: Option<f64>,
    pub excluded: bool,
}
