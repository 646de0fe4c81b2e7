//! A dielectric probe's sweep, as Keysight's 85070 software or SPEAG's DAK writes it.

use std::f64::consts::TAU;

use jiff::civil::{DateTime, Time};
use sarpilot_core::radio::round_half_up;
use sarpilot_core::sar::LiquidSample;
use sarpilot_core::words::{excerpt, within};

use super::date::WrittenDate;
use crate::input::sheets::{self, Line, Numbers, Selection, Sheet, pattern};
use crate::input::text::{Encoding, InputError, parse_number};

const VACUUM_F_M: f64 = 8.854_187_8e-12;
/// A conductivity and its loss factor may differ by this share through rounding.
const ROUNDING: f64 = 0.03;
const FIRST_ROW_OF_DAK: usize = 10;

#[derive(Debug, Clone, PartialEq)]
pub struct Sweep {
    /// A workbook may have a sweep on each sheet.
    pub sheet: Option<String>,
    pub date_as_written: Option<String>,
    /// Each local time that the date can mean, the earliest first.
    pub times: Vec<DateTime>,
    pub temperature_c: Option<f64>,
    /// By rising frequency.
    pub samples: Vec<LiquidSample>,
}

#[derive(Debug, Default)]
struct Columns {
    frequency: Option<usize>,
    /// To MHz. `None` if the heading names no unit.
    factor: Option<f64>,
    permittivity: Option<usize>,
    loss_factor: Option<usize>,
    loss_tangent: Option<usize>,
    conductivity: Option<usize>,
}

/// Every sweep of a file, in order. Empty if it has another layout.
pub fn sweeps(
    file: &str,
    bytes: &[u8],
    encoding: Option<Encoding>,
) -> Result<Vec<Sweep>, InputError> {
    let selection = Selection {
        encoding,
        ..Selection::default()
    };
    let book = sheets::read(file, bytes, &selection)?;
    let sweeps = book
        .sheets
        .iter()
        .filter_map(|sheet| read(sheet).transpose());
    (sweeps.collect::<Result<_, _>>()).map_err(|error| error.in_file(file))
}

fn read(sheet: &Sheet) -> Result<Option<Sweep>, InputError> {
    let headed = (sheet.lines.iter().enumerate())
        .find_map(|(index, line)| Some((index + 1, Columns::headed(line)?)));
    let Some((first, columns)) = headed.or_else(|| Columns::of_dak(sheet)) else {
        let is_keysight = sheet
            .lines
            .iter()
            .any(|line| line.joined().starts_with("85070 "));
        let why = "the sweep lacks its heading for the frequency, for e' or for e''";
        return if is_keysight {
            Err(sheets::refuse(why))
        } else {
            Ok(None)
        };
    };
    let (heading, rows) = sheet.lines.split_at(first);
    let date = labelled(heading, "date").map(|(line, text)| {
        WrittenDate::at_start(&text).ok_or_else(|| {
            let why = format!("{} cannot be read as a date", excerpt(&text));
            line.start.refuse(why).hint("write it as 2031-01-31 08:30")
        })
    });
    let date = date.transpose()?;
    let temperature = labelled(heading, "temp")
        .and_then(|(_, text)| parse_number(text.trim_end_matches([' ', '°', 'C', '℃'])).ok());
    let times = date.iter().flat_map(|date| {
        let time = date.time.unwrap_or(Time::MIN);
        date.days
            .iter()
            .map(move |day| DateTime::from_parts(*day, time))
    });
    Ok(Some(Sweep {
        sheet: sheet.name.as_deref().map(str::to_owned),
        times: times.collect(),
        date_as_written: date.map(|date| date.text),
        temperature_c: temperature,
        samples: columns.samples(sheet, rows)?,
    }))
}

/// What follows a label that begins with `word`, in its own cell or the next ones.
fn labelled<'a>(heading: &'a [Line], word: &str) -> Option<(&'a Line, String)> {
    let label = pattern!(
        r"(?i)^(?:(?:measurement|test|liquid) )?([a-z/]+)\.? ?(?:[(\[][^)\]]*[)\]])?[ :=]*"
    );
    heading.iter().find_map(|line| {
        let cells = Vec::from_iter(line.typed().map(|(_, text)| text));
        let text = (0..cells.len()).find_map(|index| {
            let found = label.captures(cells[index])?;
            let own = &cells[index][found[0].len()..];
            let mut rest = [&[own], &cells[index + 1..]].concat().join(" ");
            // Whoever reorders the columns moves the value before its label.
            if rest.is_empty() && cells[index].ends_with(':') {
                rest = cells[..index].join(" ");
            }
            let text = rest.trim_start_matches([' ', ':']).to_owned();
            (found[1].to_lowercase().starts_with(word) && !text.is_empty()).then_some(text)
        })?;
        Some((line, text))
    })
}

impl Columns {
    /// Of several columns for one quantity the first counts, since targets and memories follow it.
    fn headed(line: &Line) -> Option<Self> {
        let mut columns = Self::default();
        for (column, text) in line.typed() {
            let key = (text.to_lowercase().replace(' ', ""))
                .replace(['′', '’', '‘'], "'")
                .replace(['″', '”', '"'], "''")
                .replace("epsilon", "e")
                .replace("eps", "e")
                .replace('ε', "e")
                .replace("er'", "e'");
            let has = |words: &[&str]| words.iter().any(|word| key.contains(word));
            let kept = if has(&["target", "dev", "unc", "%"]) {
                continue;
            } else if pattern!(r"^(?:freq|f(?:$|[(\[/_]))").is_match(&key) {
                let units = [("ghz", 1e3), ("mhz", 1.0), ("khz", 1e-3), ("hz", 1e-6)];
                let unit = units.into_iter().find(|(unit, _)| key.contains(unit));
                if columns.frequency.is_none() {
                    columns.factor = unit.map(|(_, factor)| factor);
                }
                &mut columns.frequency
            } else if has(&["e''/e'", "tan"]) {
                &mut columns.loss_tangent
            } else if has(&["e''", "lossfactor"]) {
                &mut columns.loss_factor
            } else if has(&["e'", "permittivity"]) {
                &mut columns.permittivity
            } else if has(&["σ", "sigma", "conductivity", "s/m"]) {
                &mut columns.conductivity
            } else {
                continue;
            };
            kept.get_or_insert(column);
        }
        let loss = columns
            .conductivity
            .or(columns.loss_factor)
            .or(columns.loss_tangent);
        columns
            .frequency
            .and(columns.permittivity)
            .and(loss)
            .map(|_| columns)
    }

    /// A workbook whose headings are not known. Its ε″ and σ must then bear each other out.
    fn of_dak(sheet: &Sheet) -> Option<(usize, Self)> {
        sheet.name.as_ref()?;
        let first = (sheet.lines.iter()).position(|line| line.start.row == FIRST_ROW_OF_DAK)?;
        let is_number = |column| sheet.lines[first].text(column).parse::<f64>().is_ok();
        let columns = Self {
            frequency: Some(0),
            factor: Some(1.0),
            permittivity: Some(1),
            loss_factor: Some(2),
            loss_tangent: None,
            conductivity: Some(3),
        };
        (0..4).all(is_number).then_some((first, columns))
    }

    fn samples(&self, sheet: &Sheet, rows: &[Line]) -> Result<Vec<LiquidSample>, InputError> {
        let all = [
            self.frequency,
            self.permittivity,
            self.loss_factor,
            self.loss_tangent,
            self.conductivity,
        ];
        let used = Vec::from_iter(all.into_iter().flatten());
        let numbers = Numbers::of(sheet, rows, &used);
        let mut samples = Vec::new();
        for line in rows {
            // A row of units, or a closing remark.
            let has_a_number = |column: &usize| {
                parse_number(line.text(*column)).is_ok()
                    || line.text(*column).starts_with(|c: char| c.is_ascii_digit())
            };
            if !used.iter().any(has_a_number) {
                continue;
            }
            let value = |column: usize| match numbers.read(line, column, &[])? {
                Some(number) => Ok(number.value),
                None => Err(line
                    .place(column)
                    .refuse("this value of the sweep is missing")),
            };
            let mut values = [None; 5];
            for (kept, column) in values.iter_mut().zip(all) {
                *kept = column.map(value).transpose()?;
            }
            samples.push(self.sample(values).map_err(|why| line.start.refuse(why))?);
        }
        samples.sort_by(|a, b| a.frequency_mhz.total_cmp(&b.frequency_mhz));
        let mut pairs = samples.windows(2);
        if let Some(pair) =
            pairs.find(|it| it[0].frequency_mhz == it[1].frequency_mhz && it[0] != it[1])
        {
            let why = format!(
                "it has two different rows for {} MHz",
                pair[0].frequency_mhz
            );
            return Err(sheets::refuse(why).hint("keep one sweep in each file or sheet"));
        }
        samples.dedup();
        match samples.is_empty() {
            true => Err(sheets::refuse("the sweep has no rows below its headings")),
            false => Ok(samples),
        }
    }

    fn sample(&self, values: [Option<f64>; 5]) -> Result<LiquidSample, String> {
        let [frequency, permittivity, loss_factor, tangent, conductivity] = values;
        let (frequency, permittivity) = (frequency.unwrap_or(0.0), permittivity.unwrap_or(0.0));
        // The 85070 names no unit, and writes Hz.
        let factor = self
            .factor
            .unwrap_or(if frequency >= 1e6 { 1e-6 } else { 1.0 });
        let mhz = round_half_up(frequency * factor, 4);
        within("the frequency in MHz", mhz, 0.1..=200_000.0)?;
        within("the permittivity", permittivity, -1e6..=1e6)?;
        let loss_factor = loss_factor.or(tangent.map(|tangent| tangent * permittivity));
        let from_loss = loss_factor.map(|loss| TAU * mhz * 1e6 * VACUUM_F_M * loss);
        if let Some((stated, worked_out)) = conductivity.zip(from_loss)
            && (stated - worked_out).abs() > ROUNDING * stated.abs() + 0.01
        {
            return Err(format!(
                "the conductivity is {stated} S/m, but the loss gives {worked_out:.3} S/m at {mhz} MHz: check the columns and their units"
            ));
        }
        let conductivity = conductivity.or(from_loss).unwrap_or(0.0);
        within("the conductivity", conductivity, -1e6..=1e6)?;
        Ok(LiquidSample {
            frequency_mhz: mhz,
            permittivity,
            conductivity_s_m: round_half_up(conductivity, 4),
        })
    }
}
