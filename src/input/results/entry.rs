//! What a row of results says, before it is held against any device.

use sarpilot_core::device::{ExposureKind, Quantity};
use sarpilot_core::measurement::{Kind, duty_if_a_fraction};
use sarpilot_core::radio::round_half_up;
use sarpilot_core::rules::formulas::is_over_limit;
use sarpilot_core::rules::{RuleSet, Thresholds};
use sarpilot_core::words::name_key;

use super::column::{Column, Figure};
use super::names::is_plain_sample;
use super::places::{Position, exposure_kinds, is_at_the_ear};
use super::radio::{Radio, names_a_tested_radio};
use super::row::Row;
use super::scaling::{Printed, Scaling};
use super::table::Captions;
use super::words::Words;
use crate::input::sheets::{Place, pattern};
use crate::input::text::{InputError, parse_number};

const SAR_UNITS: &[&str] = &["w/kg", "mw/g", "w/m²", "w/m2", "w/m^2"];

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Values {
    pub measured: Option<Printed>,
    pub reported: Option<Printed>,
}

/// A cell in a column such as "Battery" or "Antenna vendor".
#[derive(Debug, Clone, PartialEq)]
pub struct Sample {
    pub heading: String,
    pub text: String,
}

#[derive(Debug, Clone)]
pub struct Entry {
    pub place: Place,
    /// Which of the file's tables it is in.
    pub table: usize,
    /// Whether that table is in sarpilot's own format.
    pub is_ours: bool,
    pub captions: Captions,
    /// `None` where the row does not say.
    pub kind: Option<Kind>,
    pub radio: Radio,
    /// Its band and mode as they were typed, or else its nearest caption.
    pub label: String,
    pub antenna: Option<String>,
    pub with: Option<String>,
    pub state: Option<String>,
    pub state_heading: String,
    /// Whether the state is that of the row above, since its own cell is empty.
    pub state_is_taken_over: bool,
    pub exposure: Option<String>,
    pub position: Option<String>,
    gap_mm: Option<f64>,
    gap_is_taken_over: bool,
    pub mass: Option<Quantity>,
    pub variant: Option<String>,
    pub samples: Vec<Sample>,
    pub remark: Option<String>,
    pub power_dbm: Option<Printed>,
    /// Whether the power is that of the row above.
    pub power_is_taken_over: bool,
    pub limit_dbm: Option<Printed>,
    pub power_factor: Option<Printed>,
    pub duty_pct: Option<Printed>,
    /// The duty as it was typed, where nothing in the row confirms that it is the fraction it looks like.
    pub duty_as_fraction: Option<f64>,
    pub duty_factor: Option<Printed>,
    pub uncertainty_factor: Option<Printed>,
    values: [Values; Figure::ALL.len()],
    pub area: Option<Printed>,
    pub drift_db: Option<f64>,
    pub drift_pct: Option<f64>,
    pub drift_without_unit: Option<f64>,
    pub peak_mm: [Option<f64>; 3],
    pub date: Option<String>,
    pub reference: Option<String>,
    pub accepted_by: Option<String>,
    pub accepted_reason: Option<String>,
    pub is_simulated: bool,
}

impl Entry {
    /// The row's own entry, then one for each repeat that stands beside it.
    pub fn read(row: &Row<'_>, table: usize) -> Result<Vec<Self>, InputError> {
        row.check_labels()?;
        let header = row.header();
        let value =
            |column, units| Ok::<_, InputError>(row.number(column, units)?.map(|it| it.value));
        let says_yes = |text: &str| !["no", "false", "0"].contains(&name_key(text).as_str());
        let title = |index: usize| header.titles[index].clone();
        let samples = header.indices(Column::Sample).filter_map(|index| {
            let (heading, text) = (title(index), row.text_at(index)?.to_owned());
            Some(Sample { heading, text })
        });
        let remarks = row.texts(Column::Remark).chain(row.texts(Column::Kind));
        let mut entry = Self {
            place: row.line.start.clone(),
            table,
            is_ours: header.is_ours(),
            captions: row.captions.clone(),
            kind: kind(row)?,
            radio: Radio::of(row),
            label: label(row),
            antenna: row.text(Column::Antenna),
            with: row.text(Column::With),
            state: row.text(Column::State),
            state_heading: header.indices(Column::State).map(title).collect(),
            state_is_taken_over: row.is_taken_over(Column::State),
            exposure: row.text(Column::Exposure),
            position: row.text(Column::Position),
            gap_mm: gap(row)?,
            gap_is_taken_over: row.is_taken_over(Column::Gap),
            mass: mass(row)?,
            variant: row.text(Column::Variant),
            samples: samples.collect(),
            remark: Some(Vec::from_iter(remarks).join("; ")).filter(|it| !it.is_empty()),
            power_dbm: row.number(Column::Power, &["dbm"])?,
            power_is_taken_over: row.is_taken_over(Column::Power),
            limit_dbm: row.number(Column::TuneUpLimit, &["dbm"])?,
            power_factor: row.number(Column::PowerFactor, &["%"])?,
            duty_pct: None,
            duty_as_fraction: None,
            duty_factor: None,
            uncertainty_factor: row.number(Column::UncertaintyFactor, &[])?,
            values: Default::default(),
            area: row.number(Column::Area, SAR_UNITS)?,
            drift_db: value(Column::DriftDb, &["db"])?,
            drift_pct: value(Column::DriftPct, &["%"])?,
            drift_without_unit: value(Column::Drift, &["db", "%"])?,
            peak_mm: [
                value(Column::PeakX, &["mm"])?,
                value(Column::PeakY, &["mm"])?,
                value(Column::PeakZ, &["mm"])?,
            ],
            date: row.text(Column::Date),
            reference: row.text(Column::Reference),
            accepted_by: row.text(Column::AcceptedBy),
            accepted_reason: row.text(Column::AcceptedReason),
            is_simulated: row.texts(Column::Simulated).any(says_yes),
        };
        entry.read_duty(row)?;
        let drift = row.text(Column::Drift).unwrap_or_default().to_lowercase();
        if drift.ends_with("db") {
            entry.drift_db = entry.drift_without_unit.take();
        } else if drift.ends_with('%') {
            entry.drift_pct = entry.drift_without_unit.take();
        }
        for figure in Figure::ALL {
            entry.values[figure as usize] = Values {
                measured: row.number(Column::Measured(figure), SAR_UNITS)?,
                reported: row.number(Column::Reported(figure), SAR_UNITS)?,
            };
        }
        let mut entries = vec![entry];
        for index in 0..header.titles.len() {
            if let Some(Column::Repeated(figure)) = header.column(index)
                && let Some(measured) = row.number_at(index, SAR_UNITS)?
            {
                entries.push(entries[0].repeat(figure, measured));
            }
        }
        Ok(entries)
    }

    fn read_duty(&mut self, row: &Row<'_>) -> Result<(), InputError> {
        let typed = row.text(Column::Duty).unwrap_or_default();
        // SAR systems write a duty of 95.24 % as 1:1.05.
        let crest = |column: Column| {
            let crest = parse_number(row.text(column)?.strip_prefix("1:")?).ok();
            Some(Printed::within(crest.filter(|&it| it >= 1.0)?, 0.005))
        };
        self.duty_factor = match crest(Column::DutyFactor) {
            None => row.number(Column::DutyFactor, &["%"])?,
            crest => crest,
        };
        if let Some(crest) = crest(Column::Duty) {
            self.duty_pct = Some(crest.map(|crest| 100.0 / crest));
            return Ok(());
        }
        self.duty_pct = row.number(Column::Duty, &["%"])?;
        // "Duty factor" heads the duty itself as often as its inverse.
        if self.duty_pct.is_none() && self.radio.signal().is_some() {
            let is_duty = |it: &mut Printed| it.high < 1.0 || it.value > 10.0;
            let duty = self.duty_factor.take_if(is_duty);
            self.duty_pct = duty.map(|it| {
                if it.value < 1.0 {
                    it.map(|share| 100.0 * share)
                } else {
                    it
                }
            });
            return Ok(());
        }
        let is_accepted = self.accepted_by.is_some() && self.accepted_reason.is_some();
        if let Some(duty) = self
            .duty_pct
            .filter(|_| !typed.contains('%') && !is_accepted)
            && let Some(value) = duty_if_a_fraction(duty.value)
        {
            let inverse = duty.map(|share| share.max(0.001).recip());
            let is_confirmed = self.duty_factor.is_some_and(|it| it.may_equal(inverse));
            self.duty_as_fraction = (!is_confirmed).then_some(duty.value);
            // A bare 1 is all of the time, not anything above half of it.
            let margin = (100.0 * (duty.high - duty.value)).min(0.5);
            self.duty_pct = Some(Printed::within(value, margin));
        }
        Ok(())
    }

    fn repeat(&self, figure: Figure, measured: Printed) -> Self {
        let mut repeat = Self {
            kind: Some(Kind::Repeat),
            values: Default::default(),
            area: None,
            drift_db: None,
            drift_pct: None,
            drift_without_unit: None,
            peak_mm: [None; 3],
            reference: None,
            ..self.clone()
        };
        repeat.values[figure as usize].measured = Some(measured);
        repeat
    }

    pub fn values(&self, figure: Figure) -> Values {
        self.values[figure as usize]
    }

    pub fn measured(&self, figure: Figure) -> Option<f64> {
        Some(self.values(figure).measured?.value)
    }

    pub fn has(&self, figure: Figure) -> bool {
        self.values(figure) != Values::default()
    }

    pub fn has_sar(&self) -> bool {
        Figure::SARS.into_iter().any(|figure| self.has(figure))
    }

    /// Whether it holds anything that a scan gave.
    pub fn has_result(&self) -> bool {
        self.area.is_some() || Figure::ALL.into_iter().any(|figure| self.has(figure))
    }

    /// Whether it is a worksheet's row that nobody has filled in.
    pub fn is_empty(&self) -> bool {
        let others = [
            self.drift_db,
            self.drift_pct,
            self.peak_mm[0],
            self.peak_mm[1],
        ];
        !self.has_result() && self.power_dbm.or(self.duty_pct).is_none() && others == [None; 4]
    }

    /// By its printed reported SAR, unless the row's own figures give another.
    pub fn is_over_sar_limit(&self) -> bool {
        let quantity = self.quantity();
        let thresholds = Thresholds::of(RuleSet::Published, quantity);
        let values = self.values(self.figure_for(quantity));
        let reported = Scaling::of(self, self.limit_dbm).reported(values);
        reported.is_some_and(|w_kg| is_over_limit(w_kg, &thresholds))
    }

    /// In %. Wi-Fi's follows from its scaling factor; Bluetooth's may be scaled to less than 100 %.
    pub fn duty(&self) -> Option<f64> {
        let is_wifi = self
            .radio
            .signal()
            .is_some_and(|it| !it.mode.is_bluetooth());
        let factor = self.duty_factor.filter(|it| is_wifi && it.value >= 1.0);
        (self.duty_pct.map(|it| it.value)).or(factor.map(|it| round_half_up(100.0 / it.value, 2)))
    }

    /// In mm. At the ear there is none, whatever an empty cell took from the row above.
    pub fn gap(&self) -> Option<f64> {
        if self.is_ours {
            return self.gap_mm;
        }
        let position = self.spelt_position();
        let is_void =
            self.gap_is_taken_over && self.gap_mm != Some(0.0) && is_at_the_ear(&position.key);
        position.gap_mm.or(self.gap_mm.filter(|_| !is_void))
    }

    /// From its own cell, or else from the nearest caption that names one antenna.
    pub fn antenna_text(&self) -> Option<String> {
        self.antenna.clone().or_else(|| {
            let name = pattern!(
                r"(?i)\b(?:(?:ant(?:enna)?|chain|core)[ .#-]*(?:\d{1,2}|[a-d])\b(?: ?\+ ?(?:ant ?)?\d{1,2})*|main\b|aux\b|mimo\b)"
            );
            let mut named = (self.captions.iter()).map(|it| Vec::from_iter(name.find_iter(it)));
            match named.find(|names| !names.is_empty())?[..] {
                [only] => Some(only.as_str().to_owned()),
                _ => None,
            }
        })
    }

    /// Which figure holds its SAR over a mass.
    pub fn figure_for(&self, quantity: Quantity) -> Figure {
        let own = quantity.pick(Figure::Sar1g, Figure::Sar10g);
        if self.has(own) { own } else { Figure::Sar }
    }

    /// Such as "LTE Band 7", for a row of another radio.
    pub fn band_name(&self) -> &str {
        match &self.radio {
            Radio::Other(name) => name,
            _ => &self.label,
        }
    }

    /// Whether it says so. A channel's number alone could be a cellular one.
    pub fn is_wifi_or_bluetooth(&self) -> bool {
        match self.radio {
            Radio::Tested(_) => true,
            Radio::Other(_) => false,
            _ => names_a_tested_radio(&self.label),
        }
    }

    pub fn spelt_position(&self) -> Position {
        Position::of(self.position.as_deref().unwrap_or_default())
    }

    /// From the nearest of its cells and captions that names any.
    pub fn exposure_kinds(&self) -> Vec<ExposureKind> {
        let own = self.exposure.iter().map(|text| exposure_kinds(text));
        let captions = self.captions.iter().map(|text| exposure_kinds(text));
        let mut all = own.chain([self.spelt_position().kinds]).chain(captions);
        all.find(|kinds| !kinds.is_empty()).unwrap_or_default()
    }

    /// The mass that its SAR limit is for, as far as the table tells.
    pub fn quantity(&self) -> Quantity {
        let is_given = |figure| self.values(figure).reported.is_some();
        let masses = [Figure::Sar1g, Figure::Sar10g];
        let in_caption = || self.captions.iter().find_map(|it| Words::of(it).mass());
        match (masses.map(|it| self.has(it)), masses.map(is_given)) {
            _ if self.has(Figure::Sar) && self.mass.is_some() => {
                self.mass.unwrap_or(Quantity::Sar1g)
            }
            ([true, false], _) if !self.has(Figure::Sar) => Quantity::Sar1g,
            ([false, true], _) if !self.has(Figure::Sar) => Quantity::Sar10g,
            (_, [false, true]) => Quantity::Sar10g,
            _ if self.exposure_kinds() == [ExposureKind::Extremity] => Quantity::Sar10g,
            ([false, false], _) => Quantity::of_grams(in_caption().unwrap_or(1)),
            _ => Quantity::Sar1g,
        }
    }

    /// Whether anything in or above the row speaks of a repeat. That may be said of its original too.
    pub fn mentions_repeat(&self) -> bool {
        let own = [&self.position, &self.remark, &self.reference];
        let mut texts = own.into_iter().flatten().chain(self.captions.iter());
        texts.any(|text| {
            let words = Words::of(text);
            words.has("repeat|repeats|repeated|retest|variability")
                || ["2nd", "3rd", "4th"].iter().any(|it| words.has_phrase(it))
        })
    }

    /// What its own cell, its position, its remark or its nearest caption says of a variant.
    pub fn variant_in_words(&self) -> Option<String> {
        let stated = self.variant.clone().or(self.spelt_position().variant);
        let sample = pattern!(r"(?i)\b(?:(?:battery|sample|sim|sku) ?#?[2-9]\b|headset|earphone)");
        let mut hints = self.remark.iter().chain(self.captions.first());
        let hinted = hints.find_map(|text| {
            Some(
                sample
                    .find(text)
                    .filter(|_| !is_plain_sample(text))?
                    .as_str()
                    .to_owned(),
            )
        });
        let is_first = |text: &str| self.variant.is_none() && Words::of(text).has("1");
        stated
            .filter(|text| !is_plain_sample(text) && !is_first(text))
            .or(hinted)
    }

    /// Whether its remark says that no further channel is required.
    pub fn denies_further_channel(&self) -> bool {
        let remark = Words::of(self.remark.as_deref().unwrap_or_default());
        ["no further channel", "no other channel", "the only channel"]
            .iter()
            .any(|phrase| remark.has_phrase(phrase))
    }

    /// Who accepted it and why, as far as the row says.
    pub fn acceptance(&self) -> Option<String> {
        let both = self.accepted_by.as_ref().zip(self.accepted_reason.as_ref());
        let in_remark = || {
            let remark = self.remark.as_deref()?;
            Some(remark[remark.find("Accepted by ")?..].to_owned())
        };
        (both.map(|(by, reason)| format!("Accepted by {by}: {reason}"))).or_else(in_remark)
    }

    pub fn error(&self, cause: impl Into<String>) -> InputError {
        super::refuse(&self.place, cause)
    }
}

fn kind(row: &Row<'_>) -> Result<Option<Kind>, InputError> {
    let typed = row.text(Column::Kind).unwrap_or_default();
    let key = name_key(&typed);
    let named = Kind::ALL.into_iter().find(|it| name_key(it.name()) == key);
    if row.header().is_ours() {
        let names = Kind::ALL.map(Kind::name);
        return named.map(Some).ok_or_else(|| match typed.as_str() {
            "" => row.error("column kind is empty"),
            _ => (row.cell_error(Column::Kind, format!("is not one of {}", names.join(", "))))
                .suggest(&typed, names),
        });
    }
    let is_repeat = |text: &str| {
        let words = Words::of(text);
        !words.are_among("0|no|n|none|false|original|initial")
    };
    let words = Words::of(&typed);
    Ok(match () {
        () if row.texts(Column::Repeat).any(is_repeat) || words.has("repeat|repeated") => {
            Some(Kind::Repeat)
        }
        () if words.has("area") && !words.has("zoom") => Some(Kind::Area),
        () if words.has("volume") => Some(Kind::Volume),
        () => named.filter(|&kind| kind != Kind::Sar),
    })
}

fn label(row: &Row<'_>) -> String {
    let own = row.texts(Column::Band).chain(row.texts(Column::Mode));
    match Vec::from_iter(own).join(" ") {
        label if label.is_empty() => row.captions.first().cloned().unwrap_or_default(),
        label => label,
    }
}

/// A cell such as "not given" gives none.
fn gap(row: &Row<'_>) -> Result<Option<f64>, InputError> {
    let typed = row.text(Column::Gap).unwrap_or_default();
    if !typed.contains(|c: char| c.is_ascii_digit()) {
        return Ok(None);
    }
    Ok(row.number(Column::Gap, &["mm", "cm"])?.map(|it| it.value))
}

fn mass(row: &Row<'_>) -> Result<Option<Quantity>, InputError> {
    let Some(typed) = row.text(Column::Mass) else {
        return Ok(None);
    };
    match Words::of(&typed).0.first().map(String::as_str) {
        Some("1") => Ok(Some(Quantity::Sar1g)),
        Some("10") => Ok(Some(Quantity::Sar10g)),
        _ => Err(row.cell_error(Column::Mass, "is neither 1 g nor 10 g")),
    }
}
