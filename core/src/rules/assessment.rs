//! What the rules make of a device and its results.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::Rule;
use super::formulas::Scale;
use super::tables::{
    ExclusionRow, Highest, HighestDensity, Matrix, PositionOrder, Ranking, RepeatSet, ScanCounts,
    Simultaneous,
};
use crate::device::ExclusionRule;
use crate::measurement::{Measurement, Task};
use crate::radio::{Band, Bandwidth, CalibrationPoint, Channel, Mode, Rate, Signal, Tones};
use crate::rules::RuleSet;

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Assessment {
    /// True once nothing is required.
    pub complete: bool,
    pub verdict: Verdict,
    /// The next steps of every scope and band; never one that may yet be waived.
    pub required: Vec<Step>,
    /// Every result but the readings that a later one replaced.
    pub measured: Vec<Measured>,
    pub waived: Vec<Decision>,
    pub notices: Vec<Notice>,
    pub device: String,
    pub rule_set: RuleSet,
    pub exclusion: ExclusionRule,
    /// Why the verdict cannot be `pass` even when nothing more is required.
    pub review: Vec<String>,
    /// The decisions that waive nothing: why a band or configuration is tested, or waits.
    pub grounds: Vec<Decision>,
    /// What the profile itself leaves out.
    pub not_tested: Vec<String>,
    pub highest: Vec<Highest>,
    /// Empty until incident power density has been measured.
    #[serde(default)]
    pub highest_density: Vec<HighestDensity>,
    pub scans: ScanCounts,
    pub matrix: Matrix,
    pub position_orders: Vec<PositionOrder>,
    pub rankings: Vec<Ranking>,
    pub exclusions: Vec<ExclusionRow>,
    pub repeats: Vec<RepeatSet>,
    pub simultaneous: Vec<Simultaneous>,
    pub rules_used: Vec<Rule>,
}

impl Assessment {
    /// The notices that are shown wherever the verdict is.
    pub fn cautions(&self) -> impl Iterator<Item = &str> {
        self.notices
            .iter()
            .filter(|notice| notice.beside_verdict)
            .map(|notice| notice.message.as_str())
    }

    /// The reported SAR that is nearest to its SAR limit, or farthest over it.
    pub fn nearest_to_limit(&self) -> Option<&Highest> {
        let share = |highest: &Highest| highest.reported_w_kg / highest.limit_w_kg;
        (self.highest.iter()).max_by(|a, b| share(a).total_cmp(&share(b)))
    }

    /// Holds each free step for which `reason` gives one, and shows that in the matrix.
    pub fn hold(&mut self, mut reason: impl FnMut(&Step) -> Option<String>) {
        for step in self.required.iter_mut().filter(|step| step.held.is_none()) {
            step.held = reason(step);
        }
        self.matrix.mark(&self.required);
    }
}

/// The first that applies.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Verdict {
    Fail,
    Incomplete,
    NeedsReview,
    Pass,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Fail => "fail",
            Self::Incomplete => "incomplete",
            Self::NeedsReview => "needs-review",
            Self::Pass => "pass",
        }
    }
}

impl std::fmt::Display for Verdict {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(self.name())
    }
}

/// A measurement that is required.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Step {
    #[serde(flatten)]
    pub task: Task,
    /// After rule B1.
    pub band: Band,
    pub rule: Rule,
    pub frequency_mhz: f64,
    pub limit_dbm: f64,
    pub calibration_mhz: CalibrationPoint,
    /// Scans of SAR only.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grams: Option<u8>,
    /// The gap to set between the device and the phantom, where the profile gives one. For power
    /// density, the distance of the plane in which it is measured.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub separation_mm: Option<f64>,
    /// For power density, what of the device faces the probe: its front for the head, and else the position.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pd_face: Option<String>,
    /// The power reading that a scan rests on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scale: Option<Scale>,
    /// Which repeat this is, from 1 to 3.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repeat: Option<u8>,
    /// Every transmitter but the other radios, the task's own first. Empty for a transmitter on its own.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub members: Vec<Member>,
    /// Why it cannot be measured now.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub held: Option<String>,
    /// What to measure, in one line.
    pub description: String,
    /// Why, in a sentence.
    pub reason: String,
}

/// One transmitter in a step that has several.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Member {
    pub antenna: String,
    #[serde(flatten)]
    pub signal: Signal,
    pub band: Band,
    pub frequency_mhz: f64,
    pub limit_dbm: f64,
    pub calibration_mhz: CalibrationPoint,
    /// In a scan step, always there. A volume scan is multiplied by its `factor()` before the sum.
    pub scale: Option<Scale>,
    /// Where it peaked when scanned on its own at this position.
    pub peak_mm: Option<[f64; 2]>,
}

/// A result, and what the rules make of it.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Measured {
    #[serde(flatten)]
    pub measurement: Measurement,
    /// Its place among the results that were assessed.
    #[serde(skip)]
    pub index: usize,
    /// After rule B1.
    pub band: Band,
    /// The rule that asked for it; R4 if none did.
    pub rule: Rule,
    pub frequency_mhz: f64,
    pub limit_dbm: f64,
    pub calibration_mhz: CalibrationPoint,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub grams: Option<u8>,
    /// As in a step.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub separation_mm: Option<f64>,
    /// With several chains on, that of the chain that needs the most scaling.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scale: Option<Scale>,
    /// Absent from a power reading, and from a scan whose power has not been read.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reported_w_kg: Option<f64>,
    /// Absorbed power density, scaled as SAR is (rule H6).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reported_apd_w_m2: Option<f64>,
    /// Incident power density, scaled as SAR is and for its uncertainty (rule H7).
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub reported_w_m2: Option<f64>,
    /// Which repeat this is, from 1.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub repeat: Option<u8>,
    /// How its power or duty breaks rule R3, whether or not someone has accepted it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub out_of_range: Option<String>,
    /// How it is doubtful under rule R5, whether or not someone has accepted it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub doubt: Option<String>,
    /// Why it was measured, in a sentence.
    pub reason: String,
}

impl Measured {
    /// Whether it keeps the verdict from `pass` until it is replaced or accepted.
    pub fn awaits_acceptance(&self) -> bool {
        (self.out_of_range.is_some() || self.doubt.is_some())
            && self.measurement.acceptance().is_none()
    }
}

#[derive(
    Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize, ToSchema,
)]
pub struct Configuration {
    pub mode: Mode,
    #[serde(rename = "bandwidth_mhz")]
    pub bandwidth: Bandwidth,
    pub rate: Rate,
    /// Absent for the full channel.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub ru_tones: Option<Tones>,
}

impl From<Signal> for Configuration {
    fn from(
        Signal {
            mode,
            bandwidth,
            rate,
            ru_tones,
            ..
        }: Signal,
    ) -> Self {
        Self {
            mode,
            bandwidth,
            rate,
            ru_tones,
        }
    }
}

impl std::fmt::Display for Configuration {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(&(self.mode.describe(self.bandwidth, self.rate) + &Tones::suffix(self.ru_tones)))
    }
}

/// A rule applied to part of the campaign. In `waived`, it reaches each listed configuration at
/// each listed position, on the listed channels.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Decision {
    /// Its subject, in a few words.
    pub what: String,
    pub rule: Rule,
    /// A sentence with the numbers in it.
    pub reason: String,
    /// Absent where the subject is a combination, or a repeat not made.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub antenna: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub band: Option<Band>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exposure: Option<String>,
    pub positions: Vec<String>,
    pub configurations: Vec<Configuration>,
    /// Empty: all of them.
    pub channels: Vec<Channel>,
    /// Its place in the reasoning, across `waived` and `grounds`.
    #[serde(skip)]
    pub sequence: usize,
    /// Of a waiver, its reason without its subject.
    #[serde(skip)]
    pub because: String,
    /// Of a waiver that a reported SAR decided, the numbers.
    #[serde(skip)]
    pub basis: Option<WaiverBasis>,
}

#[derive(Debug, Clone, PartialEq)]
pub struct WaiverBasis {
    /// The signal and position of the scan. `None` for a value that is taken for an excluded band.
    pub scan: Option<String>,
    pub reported_w_kg: f64,
    /// The tune-up limits that it is adjusted to and from.
    pub limits_mw: Option<[f64; 2]>,
    pub adjusted_w_kg: Option<f64>,
    pub threshold_w_kg: f64,
}

/// Never changes a decision.
#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
pub struct Notice {
    pub code: String,
    pub message: String,
    /// Whether whoever reads the verdict must see it too.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub beside_verdict: bool,
}

impl Notice {
    pub fn new(code: &str, message: impl Into<String>) -> Self {
        Self {
            code: code.to_owned(),
            message: message.into(),
            beside_verdict: false,
        }
    }

    pub fn beside_verdict(code: &str, message: impl Into<String>) -> Self {
        Self {
            beside_verdict: true,
            ..Self::new(code, message)
        }
    }
}
