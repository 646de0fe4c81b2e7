//! What the journal holds. These, and every type inside them, are stored as JSON for good.
//!
//! Add to them, never change them. A new field needs a default. A new kind of event needs a
//! migration, if only an empty one, so that an older release refuses the store as newer.

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;
use sarpilot_core::measurement::{Measurement, Task};
use sarpilot_core::radio::CalibrationPoint;
use sarpilot_core::rules::{RuleSet, TestPlan};
use sarpilot_core::sar::LiquidSample;
use sarpilot_drivers::{Answer, Identity, Observation, Placement, Prompt};
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::stored::{StoredMeasurement, StoredTask, liquid_samples};
use super::{EntryId, Form, Notification, Origin, Person, Receiver, RunId};
use crate::dry_run::Simulation;
use crate::input::bench::Bench;
use crate::input::text::InputError;
use crate::input::{Source, device};

/// Who writes an entry, when, and on which instruments.
#[derive(Debug, Clone)]
pub struct Author {
    pub who: Person,
    pub at: Timestamp,
    pub serials: BTreeMap<String, String>,
    pub tally: Option<Tally>,
}

impl Author {
    /// A person, now, away from the instruments.
    pub fn person(who: impl Into<Person>) -> Self {
        Self {
            who: who.into(),
            at: Timestamp::now(),
            serials: BTreeMap::new(),
            tally: None,
        }
    }

    pub fn local_user() -> String {
        whoami::username().unwrap_or_else(|_| "unknown".to_owned())
    }
}

#[derive(Debug, Clone, Serialize, Deserialize, ToSchema)]
pub struct Entry {
    #[schema(value_type = i64)]
    pub id: EntryId,
    #[schema(value_type = Option<i64>)]
    pub run: Option<RunId>,
    /// On the bench's clock, which in a dry run is the simulated one.
    #[schema(value_type = String, format = DateTime)]
    pub at: Timestamp,
    pub who: String,
    /// They gave a token of their own. If false, the name was only typed.
    #[serde(default)]
    pub signed_in: bool,
    pub version: String,
    pub serials: BTreeMap<String, String>,
    pub tally: Option<Tally>,
    /// Its `event` field names the kind.
    #[schema(value_type = Object)]
    pub event: Event,
}

impl Entry {
    pub fn person(&self) -> Person {
        Person {
            name: self.who.clone(),
            signed_in: self.signed_in,
        }
    }
}

/// A run's totals on the bench.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, ToSchema)]
pub struct Tally {
    /// Round trips with instruments.
    pub exchanges: u64,
    pub probe_points: u64,
    /// How often the device was mounted.
    pub placements: u64,
    pub retries: u64,
    /// On the bench's clock.
    pub seconds: f64,
}

/// A run's own copy of everything that it was started with.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct RunSetup {
    /// The device's.
    pub name: String,
    pub rule_set: String,
    /// To be read with [`Self::test_plan`].
    pub device: Source,
    pub bench: BenchChoice,
    /// Also true of a run on the instruments that `simulate` serves.
    pub simulated: bool,
    pub stop_on_fail: bool,
    pub start_at: Option<Timestamp>,
}

impl RunSetup {
    /// `device` and `profile` are what `plan` and `bench` were read from.
    pub fn on_bench(plan: &TestPlan, device: Source, bench: &Bench, profile: Source) -> Self {
        Self::new(plan, device, BenchChoice::Real { profile }, bench.simulated)
    }

    pub fn on_simulators(plan: &TestPlan, device: Source, simulation: Simulation) -> Self {
        let simulation = Box::new(simulation);
        Self::new(plan, device, BenchChoice::Simulated { simulation }, true)
    }

    fn new(plan: &TestPlan, device: Source, bench: BenchChoice, simulated: bool) -> Self {
        Self {
            name: plan.name.clone(),
            rule_set: plan.rule_set().name().to_owned(),
            device,
            bench,
            simulated,
            stop_on_fail: false,
            start_at: None,
        }
    }

    /// The device under the run's own rule set, whichever one a profile gets by default today.
    pub fn test_plan(&self) -> Result<TestPlan, InputError> {
        let name = &self.rule_set;
        let rule_set = RuleSet::ALL.iter().find(|set| set.name() == name);
        let rule_set = rule_set.ok_or_else(|| {
            let cause = format!("the run's rule set, {name:?}, is not known to this sarpilot");
            InputError::new(&self.device.name, cause).hint("upgrade sarpilot")
        })?;
        let device = self.device.parse(device::parse_stored)?;
        Ok(TestPlan::new(device, *rule_set))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "kebab-case")]
pub enum BenchChoice {
    Real { profile: Source },
    Simulated { simulation: Box<Simulation> },
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, ToSchema)]
#[serde(rename_all = "kebab-case")]
pub enum RunState {
    Queued,
    /// Also the state in which a killed process leaves its run.
    Running,
    Paused,
    /// It has done all that it can, or has met something that a person must see to.
    Blocked,
    /// Its process was told to end.
    Interrupted,
    Finished,
    Aborted,
    Cancelled,
}

impl RunState {
    pub fn name(self) -> &'static str {
        match self {
            Self::Queued => "queued",
            Self::Running => "running",
            Self::Paused => "paused",
            Self::Blocked => "blocked",
            Self::Interrupted => "interrupted",
            Self::Finished => "finished",
            Self::Aborted => "aborted",
            Self::Cancelled => "cancelled",
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Equipment {
    pub role: String,
    #[serde(flatten)]
    pub identity: Identity,
    pub calibration_due: Option<Date>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct LiquidCheck {
    pub calibration_mhz: CalibrationPoint,
    pub measured_at: Timestamp,
    pub temperature_c: Option<f64>,
    /// By rising frequency.
    #[serde(with = "liquid_samples")]
    pub samples: Vec<LiquidSample>,
    /// Why it failed, if it did.
    pub problem: Option<String>,
    /// `None` if the bench measured it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct SystemCheck {
    pub calibration_mhz: CalibrationPoint,
    pub dipole_serial: String,
    pub dipole_due: Date,
    pub input_mw: f64,
    /// The meter read it as forward power. Otherwise it is the bench profile's.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub input_was_read: bool,
    pub target_1g_per_w: f64,
    pub target_10g_per_w: f64,
    pub measured_1g_per_w: Option<f64>,
    pub measured_10g_per_w: Option<f64>,
    /// The entry of the liquid check that it rests on.
    pub liquid_check: EntryId,
    /// Why it failed, if it did.
    pub problem: Option<String>,
    /// `None` if the bench measured it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
}

/// How the bench came by a measurement.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Provenance {
    /// The rule that asked for it.
    pub rule: String,
    /// Taken before any rule asked, to save a later visit.
    pub ahead: bool,
    /// The power asked of each antenna.
    pub settings_dbm: BTreeMap<String, f64>,
    /// The same in the chipset's own units.
    pub chipset_setting: String,
    pub path_loss_db: Option<f64>,
    /// What the spectrum analyser saw during a power reading.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub observation: Option<Box<Observation>>,
    pub drift_pct: Option<f64>,
    /// Every peak found, the highest first.
    pub peaks_mm: Vec<[f64; 2]>,
    /// The entries of the liquid and system checks that a scan rests on.
    pub checks: Vec<EntryId>,
    /// For a scan that found no field: where the same transmission did show.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub transmitter_seen_at: Option<String>,
    /// For a scan whose values a person gave.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub origin: Option<Origin>,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(tag = "event", rename_all = "kebab-case")]
pub enum Event {
    Submitted {
        setup: Box<RunSetup>,
    },
    State {
        state: RunState,
        reason: String,
        verdict: Option<String>,
    },
    /// The verdict after a result or an amendment that leaves the state as it is.
    Assessed {
        verdict: String,
    },
    /// The queued runs, first to last.
    Reordered {
        queue: Vec<RunId>,
    },
    /// The run goes on with another bench profile; its checks are made again.
    BenchChanged {
        profile: Source,
    },
    Connected {
        bench: String,
        equipment: Vec<Equipment>,
    },
    Placed {
        placement: Placement,
    },
    /// A scan's entry has its raw points.
    Measured {
        #[serde(with = "StoredMeasurement")]
        measurement: Measurement,
        provenance: Provenance,
    },
    /// A scan that does not count, with its raw points.
    Rejected {
        what: String,
        reason: String,
    },
    LiquidChecked {
        check: LiquidCheck,
    },
    SystemChecked {
        check: SystemCheck,
    },
    /// The bench cannot do this task until a person has seen to it.
    Held {
        #[serde(with = "StoredTask")]
        task: Task,
        reason: String,
    },
    /// A person put this task aside. It stays required.
    Skipped {
        #[serde(with = "StoredTask")]
        task: Task,
        reason: String,
    },
    /// Held tasks, failed checks and power readings out of range are to be tried again.
    Released {
        skips_too: bool,
    },
    /// A power reading outside rule R3's range stands all the same.
    Accepted {
        entry: EntryId,
        reason: String,
    },
    Voided {
        entry: EntryId,
        reason: String,
    },
    Entered {
        #[serde(with = "StoredMeasurement")]
        measurement: Measurement,
        reason: String,
    },
    Prompted {
        prompt: Box<Prompt>,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        form: Option<Box<Form>>,
    },
    Answered {
        prompt: EntryId,
        answer: Answer,
        #[serde(default, skip_serializing_if = "Option::is_none")]
        origin: Option<Origin>,
        /// The whole of a sweep that was given for it.
        #[serde(default, skip_serializing_if = "Option::is_none")]
        liquid: Option<Box<LiquidCheck>>,
        /// What the person was told of it.
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        echo: Vec<String>,
    },
    /// These values or this file were not taken, and the prompt stays open.
    Queried {
        prompt: EntryId,
        answer: Answer,
        file: Option<String>,
        queries: Vec<String>,
    },
    /// A correction took the prompt's reason away.
    Withdrawn {
        prompt: EntryId,
    },
    /// A result or a check has other values from now on, under its own number.
    Corrected {
        entry: EntryId,
        /// What it is, and its values before and after, in words.
        change: String,
        reason: String,
        /// All of its typed values, as they now stand. Empty if it only follows another correction.
        values: Answer,
        reference: Option<String>,
        /// `None` for a rejected scan, whose new values answer the next prompt instead.
        replacement: Option<Box<Event>>,
        /// The step under way rests on the old values, so it is chosen again.
        restarts_step: bool,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        echo: Vec<String>,
    },
    /// Something went wrong or tripped; `instrument` is a role, `interlock` or `watchdog`.
    Fault {
        instrument: String,
        message: String,
    },
    /// An instrument that was away is back, or an interlock has cleared.
    Recovered {
        instrument: String,
    },
    Manual {
        command: serde_json::Value,
        outcome: serde_json::Value,
    },
    Latched {
        reason: String,
    },
    Unlatched,
    /// A process ended without a word: the run's or, in an entry of no run, an idle daemon's
    /// or a manual command's.
    Crashed {
        last_entry_at: Option<Timestamp>,
    },
    /// The computer's clock should have shown `from` or later.
    ClockWentBack {
        from: Timestamp,
        to: Timestamp,
    },
    /// It takes the place of any earlier token of this person.
    TokenIssued {
        name: String,
        sha256: String,
    },
    TokenRevoked {
        name: String,
    },
    NotificationQueued {
        notification: Notification,
        receivers: Vec<Receiver>,
    },
    NotificationDelivered {
        id: String,
        receiver: Receiver,
    },
    /// Of all tries, only the first failure and the last are entered.
    NotificationFailed {
        id: String,
        receiver: Receiver,
        problem: String,
        given_up: bool,
    },
}

impl Event {
    pub fn is_about_a_notification(&self) -> bool {
        matches!(
            self,
            Self::NotificationQueued { .. }
                | Self::NotificationDelivered { .. }
                | Self::NotificationFailed { .. }
        )
    }
}
