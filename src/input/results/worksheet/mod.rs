//! A worksheet: the results so far, then the required steps as rows whose values are empty.

mod workbook;

use rust_xlsxwriter::XlsxError;
use sarpilot_core::device::Device;
use sarpilot_core::measurement::{Kind, Measurement, Task};
use sarpilot_core::rules::{Rule, Step};

use super::write::{self, Cell, SIMULATED, Value, csv_line, number, text};

pub struct Worksheet<'a> {
    /// Each result so far, then each step with an empty one.
    rows: Vec<Row<'a>>,
    columns: Vec<(&'static str, Cell)>,
}

struct Row<'a> {
    result: Measurement,
    step: Option<&'a Step>,
    separation_mm: Option<f64>,
}

type Note = fn(&Row<'_>) -> Value;

/// What the technician needs to know beside the columns of a results file.
const NOTES: [(&str, Note); 4] = [
    ("frequency_mhz", |row| {
        number(Some(row.result.task.signal.channel.centre().0))
    }),
    ("separation_mm", |row| number(row.separation_mm)),
    ("tune_up_limit_dbm", |row| {
        number(row.step.map(|step| step.limit_dbm))
    }),
    ("rule", |row| text(row.step.map(why))),
];

impl<'a> Worksheet<'a> {
    pub fn new(
        device: &Device,
        results: &[Measurement],
        required: &'a [Step],
        is_simulated: bool,
    ) -> Self {
        let done = results.iter().map(|result| Row {
            result: result.clone(),
            step: None,
            separation_mm: separation_mm(&result.task, device),
        });
        let to_do = required.iter().map(|step| Row {
            result: Measurement::empty(step.task.clone()),
            step: Some(step),
            separation_mm: step.separation_mm.or(separation_mm(&step.task, device)),
        });
        let mut rows = Vec::from_iter(done.chain(to_do));
        // The sort is stable, as repeats and later readings need it to be.
        rows.sort_by_cached_key(|row| (row.step.is_some(), order(&row.result.task, device)));
        let mut wanted = vec!["drift_db", "date", "reference"];
        for step in required
            .iter()
            .filter(|step| step.task.signal.channel.is_6_ghz())
        {
            wanted.extend(value_columns(step));
        }
        let mut columns = write::columns(rows.iter().map(|row| &row.result), &wanted);
        columns.extend(is_simulated.then_some(SIMULATED));
        Self { rows, columns }
    }

    fn names(&self) -> impl Iterator<Item = &'static str> {
        let notes = NOTES.iter().map(|(name, _)| *name);
        self.columns.iter().map(|(name, _)| *name).chain(notes)
    }

    /// In the order of [`Self::names`].
    fn values(&self, row: &Row<'_>) -> Vec<Value> {
        let own = self.columns.iter().map(|(_, cell)| cell(&row.result));
        own.chain(NOTES.iter().map(|(_, note)| note(row))).collect()
    }

    pub fn csv(&self) -> String {
        let header = csv_line(self.names().map(|name| text(Some(name))));
        let rows = self
            .rows
            .iter()
            .map(|row| csv_line(self.values(row).into_iter()));
        std::iter::once(header).chain(rows).collect()
    }

    pub fn xlsx(&self) -> Result<Vec<u8>, XlsxError> {
        workbook::draw(self)
    }
}

/// Power readings first, then the profile's order of exposures and positions, and there of samples.
fn order(task: &Task, device: &Device) -> impl Ord + use<> {
    let place = task.place().and_then(|(exposure, position)| {
        let exposure = device.exposure_names.find(exposure)?;
        Some((
            exposure,
            device.exposures[exposure].position_names.find(position)?,
        ))
    });
    let variant = (task.variant.as_ref()).and_then(|name| device.variant_names.find(name));
    (place, task.kind == Kind::Pd, variant)
}

fn separation_mm(task: &Task, device: &Device) -> Option<f64> {
    let (exposure, position) = task.place().filter(|_| task.kind != Kind::Pd)?;
    device.exposure(exposure)?.position(position)?.separation_mm
}

/// The columns that the technician fills in.
fn value_columns(step: &Step) -> Vec<&'static str> {
    let mut columns = match step.task.kind {
        Kind::Power | Kind::ChainPower => vec!["power_dbm", "duty_pct"],
        Kind::Pd => vec!["pd_w_m2"],
        Kind::Area | Kind::Volume => vec!["sar_w_kg"],
        _ if step.task.signal.channel.is_6_ghz() => vec!["sar_w_kg", "apd_w_m2"],
        _ => vec!["sar_w_kg"],
    };
    // Such a scan is made only to find its peak.
    if step.rule == Rule::M3 && step.task.kind.is_scan() {
        columns.extend(["peak_x_mm", "peak_y_mm"]);
    }
    columns
}

fn why(step: &Step) -> String {
    let what = match (step.task.kind, step.grams) {
        (Kind::Volume, Some(grams)) => format!("Give the reported {grams}-g SAR of the sum. "),
        (Kind::Pd, _) | (_, None) => String::new(),
        (_, Some(grams)) => format!("Give the measured {grams}-g SAR. "),
    };
    match &step.held {
        Some(held) => format!("HELD: {held}"),
        None => format!("{what}{}: {}", step.rule, step.reason),
    }
}
