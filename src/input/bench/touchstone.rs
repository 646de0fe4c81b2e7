//! A two-port Touchstone file, version 1 or 2, as a network analyser saves it.

use std::ops::RangeInclusive;

use super::path_loss::MOST_LOSS_DB;
use crate::input::text::InputError;

const OHMS: f64 = 50.0;
/// Every bench needs these frequencies, so a value here that is no loss refuses the file.
const NEEDED_MHZ: RangeInclusive<f64> = 2000.0..=6000.0;

/// Points of (MHz, dB of loss), from S21.
pub fn losses(file: &str, text: &str) -> Result<Vec<[f64; 2]>, InputError> {
    let mut reader = Reader::default();
    for (index, line) in text.lines().enumerate() {
        let line = line.split('!').next().unwrap_or_default();
        reader
            .read_line(&line.trim().to_lowercase())
            .map_err(|cause| InputError::new(file, cause).line(index + 1))?;
    }
    if !reader.pending.is_empty() {
        return Err(InputError::new(
            file,
            "the last frequency's values are cut short",
        ));
    }
    Ok(without_the_ends_that_are_no_loss(reader.points))
}

/// A sweep from DC shows a blocking capacitor or its own noise at the low end, and a filter at the
/// high end. It stops at the first such value there, so that 6 GHz is not interpolated across it.
fn without_the_ends_that_are_no_loss(mut points: Vec<[f64; 2]>) -> Vec<[f64; 2]> {
    let is_a_loss = |db: &f64| (0.0..=MOST_LOSS_DB).contains(db);
    let end_mhz = (points.iter())
        .filter(|[mhz, db]| mhz > NEEDED_MHZ.end() && !is_a_loss(db))
        .fold(f64::INFINITY, |end, [mhz, _]| end.min(*mhz));
    points.retain(|[mhz, db]| NEEDED_MHZ.contains(mhz) || (is_a_loss(db) && *mhz < end_mhz));
    points
}

#[derive(Clone, Copy)]
enum Format {
    Decibels,
    Magnitude,
    RealImaginary,
}

struct Reader {
    mhz_per_unit: f64,
    format: Format,
    /// Where S21 starts among a frequency's nine numbers.
    s21: usize,
    /// How many of the impedances of `[Reference]` are still to come. They may take further lines.
    references_due: usize,
    ended: bool,
    pending: Vec<f64>,
    points: Vec<[f64; 2]>,
}

impl Default for Reader {
    /// The format's own defaults, for a file with no option line.
    fn default() -> Self {
        Self {
            mhz_per_unit: 1e3,
            format: Format::Magnitude,
            s21: 3,
            references_due: 0,
            ended: false,
            pending: Vec::new(),
            points: Vec::new(),
        }
    }
}

impl Reader {
    const NUMBERS_PER_FREQUENCY: usize = 9;

    fn read_line(&mut self, line: &str) -> Result<(), String> {
        if self.ended {
            Ok(())
        } else if let Some(options) = line.strip_prefix('#') {
            options
                .split_whitespace()
                .try_for_each(|word| self.read_option(word))
        } else if let Some((keyword, value)) = line.split_once(']') {
            self.read_keyword(keyword.trim_start_matches('[').trim(), value.trim())
        } else if self.references_due > 0 && !self.is_a_row_of_data(line) {
            self.read_references(line)
        } else {
            self.references_due = 0;
            self.read_numbers(line)
        }
    }

    /// Some programs give one impedance for both ports, and the data follow it.
    fn is_a_row_of_data(&self, line: &str) -> bool {
        line.split_whitespace().count() > self.references_due
    }

    fn read_keyword(&mut self, keyword: &str, value: &str) -> Result<(), String> {
        self.references_due = 0;
        match (keyword, value) {
            ("two-port data order", "12_21") => self.s21 = 5,
            ("number of ports", ports) if ports != "2" => {
                return Err(format!("it has {ports} ports, not 2"));
            }
            ("reference", impedances) => {
                self.references_due = 2;
                return self.read_references(impedances);
            }
            ("matrix format", "lower" | "upper") => {
                return Err("only a full matrix is read: save all four S-parameters".to_owned());
            }
            ("mixed-mode order", _) => {
                return Err("these are mixed-mode parameters, which hold no S21".to_owned());
            }
            ("noise data" | "end", _) => self.ended = true,
            _ => {}
        }
        Ok(())
    }

    fn read_references(&mut self, impedances: &str) -> Result<(), String> {
        for word in impedances.split_whitespace() {
            match number(word)? {
                OHMS => self.references_due = self.references_due.saturating_sub(1),
                ohms => return Err(other_impedance(ohms)),
            }
        }
        Ok(())
    }

    fn read_option(&mut self, word: &str) -> Result<(), String> {
        match word {
            "hz" => self.mhz_per_unit = 1e-6,
            "khz" => self.mhz_per_unit = 1e-3,
            "mhz" => self.mhz_per_unit = 1.0,
            "ghz" => self.mhz_per_unit = 1e3,
            "db" => self.format = Format::Decibels,
            "ma" => self.format = Format::Magnitude,
            "ri" => self.format = Format::RealImaginary,
            "s" | "r" => {}
            other => match number(other) {
                Ok(OHMS) => {}
                Ok(ohms) => return Err(other_impedance(ohms)),
                Err(_) => {
                    return Err(format!(
                        "option {other:?}: only S-parameters at {OHMS} Ω are read"
                    ));
                }
            },
        }
        Ok(())
    }

    fn read_numbers(&mut self, line: &str) -> Result<(), String> {
        for word in line.split_whitespace() {
            self.pending.push(number(word)?);
        }
        if self.pending.len() > Self::NUMBERS_PER_FREQUENCY {
            return Err("a two-port file has nine numbers for each frequency".to_owned());
        }
        if self.pending.len() == Self::NUMBERS_PER_FREQUENCY {
            let (first, second) = (self.pending[self.s21], self.pending[self.s21 + 1]);
            let gain_db = match self.format {
                Format::Decibels => first,
                Format::Magnitude => 20.0 * first.log10(),
                Format::RealImaginary => 20.0 * first.hypot(second).log10(),
            };
            let mhz = self.pending[0] * self.mhz_per_unit;
            self.points.push([mhz, -gain_db]);
            self.pending.clear();
        }
        Ok(())
    }
}

fn number(word: &str) -> Result<f64, String> {
    let number = word.parse().ok().filter(|number: &f64| number.is_finite());
    number.ok_or_else(|| format!("{word:?} is not a number"))
}

fn other_impedance(ohms: f64) -> String {
    format!(
        "the reference impedance is {ohms} Ω, so S21 is not the loss on a bench of {OHMS} Ω: \
         have the analyser save the file at {OHMS} Ω"
    )
}
