//! The results and checks of a run whose values a person gave.
//!
//! The executor journals one result, check or rejection for each row of an answer, in order. That
//! ties them together also in a run that an earlier release began.

use std::collections::VecDeque;
use std::sync::Arc;

use jiff::Timestamp;
use sarpilot_core::measurement::Measurement;
use sarpilot_core::rules::TestPlan;
use sarpilot_drivers::{Answer, Field, Prompt, Request};
use serde::Serialize;

use super::{forward_power, values};
use crate::journal::{
    Entry, EntryId, Event, FileKind, Origin, RunId, RunLog, Store, Subject, SystemCheck,
    apply_corrections,
};
use crate::run::Refusal;

#[derive(Debug, Clone, Serialize, utoipa::ToSchema)]
pub struct TypedResult {
    /// Its journal entry.
    #[schema(value_type = i64)]
    pub entry: EntryId,
    /// Such as "Liquid check at 2450 MHz".
    pub what: String,
    /// As a prompt's.
    #[schema(value_type = Vec<Object>)]
    pub fields: Vec<Field>,
    /// With any correction.
    #[schema(value_type = std::collections::BTreeMap<String, f64>)]
    pub values: Answer,
    pub reference: Option<String>,
    /// `plot` or `sweep`, if a file can take the place of its values.
    #[schema(value_type = Option<String>)]
    pub takes: Option<FileKind>,
    #[serde(skip)]
    pub(super) event: Event,
    /// `None` if it was entered.
    #[serde(skip)]
    pub(super) asked: Option<Arc<Asked>>,
}

#[derive(Debug, Clone)]
pub(super) struct Asked {
    pub prompt: Prompt,
    pub subject: Subject,
    /// From the prompt to its answer.
    pub during: [Timestamp; 2],
}

/// An answer whose rows have not all become entries yet.
struct Pending {
    asked: Arc<Asked>,
    rows: VecDeque<(Vec<Field>, Answer)>,
    reference: Option<String>,
    takes: Option<FileKind>,
}

#[derive(Clone, Copy, PartialEq)]
enum Sort {
    Scan,
    Power,
    Liquid,
}

impl Sort {
    fn of(request: &Request) -> Self {
        match request {
            Request::Power { .. } | Request::PowerTable { .. } => Self::Power,
            Request::Liquid { .. } => Self::Liquid,
            _ => Self::Scan,
        }
    }
}

pub(super) struct TypedHistory {
    /// With the corrections applied.
    pub entries: Vec<Entry>,
    /// Oldest first, without the voided ones.
    pub typed: Vec<TypedResult>,
    /// The latest answer has yet to become a result.
    pub is_behind: bool,
}

/// What can be corrected, oldest first.
pub fn typed_results(store: &Store, run: RunId) -> Result<Vec<TypedResult>, Refusal> {
    let plan = RunLog::load(store, run)?.setup.test_plan()?;
    Ok(TypedHistory::of(store.entries(run, EntryId::START)?, &plan).typed)
}

impl TypedHistory {
    pub fn of(mut entries: Vec<Entry>, plan: &TestPlan) -> Self {
        apply_corrections(&mut entries);
        let mut typed: Vec<TypedResult> = Vec::new();
        let (mut prompted, mut pending) = (None, Vec::<Pending>::new());
        let mut meter_readings = Vec::new();
        for entry in &entries {
            match &entry.event {
                Event::Prompted { prompt, form } => prompted = Some((entry.at, prompt, form)),
                Event::Answered { answer, origin, .. } if !answer.is_empty() => {
                    let Some((at, prompt, form)) = prompted else {
                        continue;
                    };
                    let sort = Sort::of(&prompt.request);
                    if matches!(prompt.request, Request::Power { .. }) {
                        meter_readings.extend(
                            prompt
                                .fields
                                .first()
                                .and_then(|it| answer.get(&it.name).copied()),
                        );
                    }
                    pending.retain(|it| Sort::of(&it.asked.prompt.request) != sort);
                    let rows = values::rows(prompt, answer).into_iter();
                    pending.push(Pending {
                        rows: rows.filter(|(_, values)| !values.is_empty()).collect(),
                        reference: origin
                            .as_ref()
                            .and_then(Origin::reference)
                            .map(str::to_owned),
                        takes: form.as_ref().and_then(|form| form.takes),
                        asked: Arc::new(Asked {
                            prompt: (**prompt).clone(),
                            subject: form
                                .as_ref()
                                .map(|it| it.subject.clone())
                                .unwrap_or_default(),
                            during: [at, entry.at],
                        }),
                    });
                }
                Event::Entered { measurement, .. } => typed.push(entered(entry, measurement, plan)),
                Event::Voided { entry, .. } => typed.retain(|it| it.entry != *entry),
                Event::Corrected {
                    entry,
                    replacement: None,
                    ..
                } => typed.retain(|it| it.entry != *entry),
                Event::Corrected {
                    entry,
                    values,
                    reference,
                    ..
                } if !values.is_empty() => {
                    if let Some(corrected) = typed.iter_mut().find(|it| it.entry == *entry) {
                        corrected.values.clone_from(values);
                        corrected.reference.clone_from(reference);
                    }
                }
                Event::Manual { .. } | Event::Fault { .. } | Event::Held { .. } => pending.clear(),
                Event::State { .. } if entry.tally.is_some() => pending.clear(),
                Event::SystemChecked { check } if check.input_was_read => {
                    typed.extend(with_forward_power(
                        &mut pending,
                        entry,
                        check,
                        &meter_readings,
                    ));
                }
                _ => typed.extend(next_row(&mut pending, entry)),
            }
        }
        Self {
            is_behind: !pending.is_empty(),
            entries,
            typed,
        }
    }
}

/// The row that `entry` was made of, if it is a result of one.
fn next_row(pending: &mut Vec<Pending>, entry: &Entry) -> Option<TypedResult> {
    let sorts = Vec::from_iter(pending.iter().map(|it| Sort::of(&it.asked.prompt.request)));
    let (sort, what) = match &entry.event {
        Event::Measured { measurement, .. } => {
            let task = &measurement.task;
            (
                if task.kind.is_scan() {
                    Sort::Scan
                } else {
                    Sort::Power
                },
                task.to_string(),
            )
        }
        Event::LiquidChecked { check } => (
            Sort::Liquid,
            format!("Liquid check at {} MHz", check.calibration_mhz.0),
        ),
        Event::SystemChecked { check } => (Sort::Scan, system_check_in_words(check)),
        Event::Rejected { what, .. } if sorts.contains(&Sort::Scan) => {
            (Sort::Scan, format!("{what} (rejected)"))
        }
        Event::Rejected { what, .. } => (Sort::Power, format!("{what} (rejected)")),
        _ => return None,
    };
    let result = sorts.iter().position(|it| *it == sort).and_then(|index| {
        let answer = &mut pending[index];
        let (fields, values) = answer.rows.pop_front()?;
        Some(TypedResult {
            entry: entry.id,
            what,
            asked: Some(answer.asked.clone()),
            fields,
            values,
            reference: answer.reference.clone(),
            takes: answer.takes,
            event: entry.event.clone(),
        })
    });
    // A dipole's forward power is read before and after its scan, and has no entry of its own.
    let ends_all = matches!(entry.event, Event::SystemChecked { .. });
    pending.retain(|it| !it.rows.is_empty() && !ends_all);
    result
}

fn system_check_in_words(check: &SystemCheck) -> String {
    format!("System check at {} MHz", check.calibration_mhz.0)
}

/// A system check whose scan, forward power or both were typed. Its are the last `meter_readings`.
fn with_forward_power(
    pending: &mut Vec<Pending>,
    entry: &Entry,
    check: &SystemCheck,
    meter_readings: &[f64],
) -> Option<TypedResult> {
    let of_the_meter = (pending.iter().map(|it| it.asked.clone()))
        .find(|asked| Sort::of(&asked.prompt.request) == Sort::Power);
    let of_the_scan = next_row(pending, entry);
    let Some((asked, readings_dbm)) = of_the_meter.zip(meter_readings.last_chunk::<2>()) else {
        return of_the_scan;
    };
    let mut result = of_the_scan.unwrap_or_else(|| TypedResult {
        entry: entry.id,
        what: system_check_in_words(check),
        fields: Vec::new(),
        values: Answer::new(),
        reference: None,
        takes: None,
        event: entry.event.clone(),
        asked: Some(asked.clone()),
    });
    forward_power::add_to(&mut result, asked.prompt.fields.first()?, *readings_dbm);
    Some(result)
}

/// A result that was entered has had no prompt, so its fields are the values that it holds.
fn entered(entry: &Entry, result: &Measurement, plan: &TestPlan) -> TypedResult {
    let own = values::sar_field(plan, &result.task);
    let sar = |name: &str, other: Option<f64>| if name == own { result.sar_w_kg } else { other };
    let all = [
        (
            "sar_1g",
            "Measured 1-g SAR, W/kg",
            sar("sar_1g", result.sar_1g_w_kg),
        ),
        (
            "sar_10g",
            "Measured 10-g SAR, W/kg",
            sar("sar_10g", result.sar_10g_w_kg),
        ),
        ("apd_w_m2", "Absorbed power density, W/m²", result.apd_w_m2),
        ("pd_w_m2", "Incident power density, W/m²", result.pd_w_m2),
        (
            "power_dbm",
            "Power at the antenna's port, dBm",
            result.power_dbm,
        ),
        ("duty_pct", "Duty cycle, %", result.duty_pct),
        ("drift_db", "Power drift, dB", result.drift_db),
        (
            "peak_x_mm",
            "Peak x from the device's centre, mm",
            result.peak_x_mm,
        ),
        (
            "peak_y_mm",
            "Peak y from the device's centre, mm",
            result.peak_y_mm,
        ),
    ];
    let held = all
        .into_iter()
        .filter_map(|(name, label, value)| Some((name.to_owned(), label, value?)));
    // The gate for results knows the ranges.
    let (fields, values): (Vec<Field>, Answer) = held
        .map(|(name, label, value)| {
            let field = Field {
                name: name.clone(),
                label: label.to_owned(),
                min: -20_000.0,
                max: 20_000.0,
                required: true,
            };
            (field, (name, value))
        })
        .unzip();
    TypedResult {
        entry: entry.id,
        what: result.task.to_string(),
        asked: None,
        fields,
        values,
        reference: result.reference.clone(),
        takes: None,
        event: entry.event.clone(),
    }
}
