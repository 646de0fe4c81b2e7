//! `sarpilot calc`: the rules' formulas, one at a time, with their working.

use sarpilot_core::device::Quantity;
use sarpilot_core::radio::{Band, Dbm, Mhz, Mm, Mw, round_half_up};
use sarpilot_core::rules::formulas::{self, Exclusion, Scale};
use sarpilot_core::rules::{RuleSet, Thresholds};
use serde::Serialize;
use serde_json::json;

use super::{Exit, Failure, Output};

/// Work out an exclusion, a reported value, an estimate, a peak ratio or an uncertainty
#[derive(clap::Args)]
#[command(after_help = "Example:\n  sarpilot calc exclusion --mhz 2412 --dbm 9 --mm 5")]
pub struct Arguments {
    #[command(subcommand)]
    formula: Formula,
}

#[derive(clap::Subcommand)]
enum Formula {
    /// Whether power and distance exclude a transmitter from SAR testing (X1, X2; at 6 GHz, H3)
    #[command(
        allow_negative_numbers = true,
        after_help = "Example:\n  sarpilot calc exclusion --mhz 2412 --dbm 9 --mm 5"
    )]
    Exclusion {
        #[command(flatten)]
        source: Transmitter,
        /// KDB 447498 D01 v06, or 47 CFR §1.1307
        #[arg(long, default_value = "447498-v06", ignore_case = true)]
        rule: Procedure,
        /// The antenna's gain, which §1.1307 needs
        #[arg(long, value_name = "G", required_if_eq("rule", "1.1307"), value_parser = within(-40.0, 40.0))]
        gain_dbi: Option<f64>,
    },
    /// Measured SAR, scaled to the tune-up limit and to a duty cycle of 100 % (R1)
    #[command(
        allow_negative_numbers = true,
        after_help = "Example:\n  sarpilot calc reported --sar 0.816 --dbm 16.9 --limit-dbm 17 --duty 98"
    )]
    Reported {
        /// Measured SAR, in W/kg
        #[arg(long, value_parser = within(0.0, 1000.0))]
        sar: f64,
        #[command(flatten)]
        reading: Reading,
        /// For Bluetooth BR or EDR, the duty cycle to scale to (BT4)
        #[arg(long, value_name = "PCT", alias = "bluetooth-duty", default_value = "100",
            value_parser = within(Thresholds::LOWEST_BLUETOOTH_DUTY_PCT, 100.0))]
        to_duty: f64,
    },
    /// Incident power density at 6 GHz, scaled as SAR is and for its uncertainty (H7)
    #[command(
        allow_negative_numbers = true,
        after_help = "Example:\n  sarpilot calc pd --pd 3.2 --dbm 9.6 --limit-dbm 10 --duty 98"
    )]
    Pd {
        /// Measured power density over 4 cm², in W/m²
        #[arg(long, value_parser = within(0.0, 20_000.0))]
        pd: f64,
        #[command(flatten)]
        reading: Reading,
        /// The expanded uncertainty of the measurement [default: as in a profile without pd_uncertainty_db]
        #[arg(long, value_name = "U", value_parser = within(0.0, 10.0))]
        uncertainty_db: Option<f64>,
    },
    /// The SAR that an excluded transmitter adds to a sum (M2)
    #[command(
        allow_negative_numbers = true,
        after_help = "Example:\n  sarpilot calc estimated --mhz 2480 --dbm 8 --mm 10"
    )]
    Estimated {
        #[command(flatten)]
        source: Transmitter,
    },
    /// The SAR to peak location separation ratio of two transmitters (M3)
    #[command(
        allow_negative_numbers = true,
        after_help = "Example:\n  sarpilot calc splsr --sar 1.1 --sar 0.9 --mm 85"
    )]
    Splsr {
        /// One transmitter's reported SAR, in W/kg; give it twice
        #[arg(long, required = true, value_parser = within(0.0, 1000.0))]
        sar: Vec<f64>,
        /// The distance between the two peaks
        #[arg(long, value_name = "D", value_parser = within(0.0, 10_000.0))]
        mm: f64,
        #[command(flatten)]
        mass: Mass,
    },
    /// The combined and expanded uncertainty of a budget
    #[command(after_help = "Example:\n  sarpilot calc uncertainty uncertainty.csv")]
    Uncertainty(super::uncertainty::Args),
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Procedure {
    #[value(name = "447498-v06", alias = "447498")]
    Kdb447498,
    #[value(name = "1.1307")]
    Section1307,
}

#[derive(clap::Args)]
struct Transmitter {
    /// The channel's frequency
    #[arg(long, value_name = "F", value_parser = within(100.0, 7125.0))]
    mhz: f64,
    /// The tune-up limit, tolerance included
    #[arg(long, value_name = "P", required_unless_present = "mw", conflicts_with = "mw", value_parser = within(-100.0, 70.0))]
    dbm: Option<f64>,
    /// The same in mW, in place of --dbm
    #[arg(long, value_name = "P", value_parser = within(0.0, 1e7))]
    mw: Option<f64>,
    /// The distance from the antenna to the body
    #[arg(long, value_name = "D", value_parser = within(0.0, 10_000.0))]
    mm: f64,
    #[command(flatten)]
    mass: Mass,
}

#[derive(clap::Args)]
struct Reading {
    /// Measured power, averaged over the burst
    #[arg(long, value_name = "P", value_parser = within(-100.0, 70.0))]
    dbm: f64,
    /// The tune-up limit, tolerance included
    #[arg(long, value_name = "L", value_parser = within(-100.0, 70.0))]
    limit_dbm: f64,
    /// The measured duty cycle, in per cent
    #[arg(long, value_name = "PCT", default_value = "100", value_parser = within(0.01, 100.0))]
    duty: f64,
}

impl Reading {
    /// With the working of its two factors.
    fn scale(&self, to_duty_pct: f64) -> (Scale, [String; 2]) {
        let (power, limit) = (Dbm(self.dbm), Dbm(self.limit_dbm));
        let scale = Scale::new(power, limit, self.duty).to_duty(to_duty_pct);
        let at_least = if self.duty > to_duty_pct {
            "the greater of 1 and "
        } else {
            ""
        };
        let working = [
            format!(
                "  power: the greater of 1 and {:.2} / {:.2} is {:.4}",
                limit.mw(),
                power.mw(),
                scale.power_factor
            ),
            format!(
                "  duty: {at_least}{to_duty_pct} / {} = {:.4}",
                self.duty, scale.duty_factor
            ),
        ];
        (scale, working)
    }
}

#[derive(clap::Args)]
struct Mass {
    /// The averaging mass: 10 for an extremity
    #[arg(long, default_value = "1", value_parser = ["1", "10"])]
    grams: String,
}

impl Transmitter {
    fn is_at_6_ghz(&self) -> bool {
        Band::at(Mhz(self.mhz)).is_some_and(Band::is_6_ghz)
    }

    fn power(&self) -> Mw {
        self.dbm
            .map_or(Mw(self.mw.unwrap_or_default()), |dbm| Dbm(dbm).mw())
    }
}

impl Mass {
    fn thresholds(&self) -> Thresholds {
        Thresholds::of(
            RuleSet::Published,
            if self.grams == "10" {
                Quantity::Sar10g
            } else {
                Quantity::Sar1g
            },
        )
    }
}

fn within(low: f64, high: f64) -> impl Fn(&str) -> Result<f64, String> + Clone {
    move |text| match crate::input::text::parse_number(text) {
        Ok(number) if (low..=high).contains(&number) => Ok(number),
        Ok(_) => Err(format!("it must be from {low} to {high}")),
        Err(error) => Err(format!("it {error}")),
    }
}

/// The figures, and the lines that lead to them.
#[derive(Serialize)]
struct Answer {
    #[serde(flatten)]
    figures: serde_json::Value,
    working: Vec<String>,
}

pub fn run(arguments: Arguments, output: Output) -> Result<Exit, Failure> {
    let answer = match arguments.formula {
        Formula::Exclusion {
            source,
            rule,
            gain_dbi,
        } => exclusion(&source, rule, gain_dbi.unwrap_or_default())?,
        Formula::Reported {
            sar,
            reading,
            to_duty,
        } => reported(sar, &reading, to_duty),
        Formula::Pd {
            pd,
            reading,
            uncertainty_db,
        } => power_density(pd, &reading, uncertainty_db),
        Formula::Uncertainty(args) => return super::uncertainty::run(&args, output),
        Formula::Estimated { source } => estimated(&source),
        Formula::Splsr { sar, mm, mass } => match sar[..] {
            [first, second] => splsr(first, second, Mm(mm), &mass.thresholds()),
            _ => {
                return Err(Failure::bad_input(
                    "give --sar exactly twice, once for each transmitter",
                ));
            }
        },
    };
    output.show(&answer, || answer.working.join("\n"))?;
    Ok(Exit::Done)
}

fn exclusion(source: &Transmitter, rule: Procedure, gain_dbi: f64) -> Result<Answer, Failure> {
    let (frequency, power, distance) = (Mhz(source.mhz), source.power(), Mm(source.mm));
    let thresholds = source.mass.thresholds();
    let (found, given) = match rule {
        _ if source.is_at_6_ghz() => (
            Exclusion::at_6_ghz(frequency, power, distance, &thresholds),
            "where the distance does not matter".to_owned(),
        ),
        Procedure::Kdb447498 => (
            Exclusion::kdb_447498(frequency, power, distance, &thresholds),
            "each rounded to a whole number, and the distance at least 5 mm".to_owned(),
        ),
        Procedure::Section1307 if source.mhz < 300.0 => {
            return Err(Failure::bad_input(
                "the exemption of §1.1307 begins at 300 MHz",
            ));
        }
        Procedure::Section1307 => (
            Exclusion::section_1307(frequency, power, gain_dbi, distance, &thresholds),
            format!("with {gain_dbi} dBi of gain; ERP is EIRP less 2.15 dB"),
        ),
    };
    let mut working = vec![
        format!(
            "{} ({}, {} g)",
            found.rule.title(),
            found.rule,
            source.mass.grams
        ),
        format!("  {power:.3} at {distance}, {given}"),
        format!("  {}", found.working()),
    ];
    working.extend(
        found
            .value
            .and(found.threshold_mw)
            .map(|mw| format!("  the threshold at this distance is {mw:.2} mW")),
    );
    working.push(
        if found.excluded {
            "Excluded"
        } else {
            "Not excluded"
        }
        .to_owned(),
    );
    Ok(Answer {
        figures: json!(found),
        working,
    })
}

fn reported(sar: f64, reading: &Reading, to_duty_pct: f64) -> Answer {
    let (scale, [of_power, of_duty]) = reading.scale(to_duty_pct);
    let (power_factor, duty_factor, reported) =
        (scale.power_factor, scale.duty_factor, scale.reported(sar));
    Answer {
        figures: json!({ "reported_w_kg": reported, "power_factor": power_factor, "duty_factor": duty_factor }),
        working: vec![
            "Reported SAR (R1)".to_owned(),
            of_power,
            of_duty,
            format!("{sar} W/kg × {power_factor:.4} × {duty_factor:.4} = {reported:.3} W/kg"),
        ],
    }
}

fn power_density(measured: f64, reading: &Reading, uncertainty_db: Option<f64>) -> Answer {
    let t = Thresholds::of(RuleSet::Published, Quantity::Sar1g);
    let (scale, [of_power, of_duty]) = reading.scale(100.0);
    let db = uncertainty_db.unwrap_or(t.pd_uncertainty_db);
    let (power_factor, duty_factor, factor) = (
        scale.power_factor,
        scale.duty_factor,
        formulas::uncertainty_factor(db, &t),
    );
    let reported = formulas::reported_density(measured, scale.factor(), db, &t);
    let is_over = formulas::density_is_over_limit(reported, &t);
    Answer {
        figures: json!({
            "reported_w_m2": reported, "power_factor": power_factor, "duty_factor": duty_factor,
            "uncertainty_factor": factor, "limit_w_m2": t.pd_limit_w_m2, "over_limit": is_over,
        }),
        working: vec![
            "Reported incident power density (H7; from memory, and unconfirmed)".to_owned(),
            of_power,
            of_duty,
            format!(
                "  uncertainty: the greater of 1 and 10^({db} / 10) − {:.2} is {factor:.4}",
                t.pd_allowed_uncertainty
            ),
            format!(
                "{measured} W/m² × {power_factor:.4} × {duty_factor:.4} × {factor:.4} = {reported:.3} W/m², {} the limit of {} W/m²",
                if is_over { "above" } else { "within" },
                t.pd_limit_w_m2
            ),
        ],
    }
}

fn estimated(source: &Transmitter) -> Answer {
    let (frequency, power, distance) = (Mhz(source.mhz), source.power(), Mm(source.mm));
    let thresholds = source.mass.thresholds();
    let estimate = round_half_up(
        formulas::estimated(frequency, power, distance, &thresholds),
        3,
    );
    let exclusion = match source.is_at_6_ghz() {
        true => Exclusion::at_6_ghz,
        false => Exclusion::kdb_447498,
    };
    let excluded = exclusion(frequency, power, distance, &thresholds).excluded;
    let mut working = vec![
        format!("Estimated SAR (M2, {} g)", source.mass.grams),
        format!(
            "  {}",
            formulas::estimate_working(frequency, power, distance, &thresholds)
        ),
        format!("{estimate:.3} W/kg"),
    ];
    if !excluded {
        working.push(
            "X1 does not exclude this transmitter, so its SAR must be measured, not estimated."
                .to_owned(),
        );
    }
    Answer {
        figures: json!({ "estimated_w_kg": estimate, "excluded": excluded }),
        working,
    }
}

fn splsr(first: f64, second: f64, apart: Mm, thresholds: &Thresholds) -> Answer {
    let (ratio, most) = (
        formulas::separation_ratio(first, second, apart),
        thresholds.separation_ratio,
    );
    let excluded = ratio.is_some_and(|ratio| ratio <= most);
    let sum = round_half_up(first + second, 3);
    let mut working = vec![
        "SAR to peak location separation ratio (M3)".to_owned(),
        match ratio {
            Some(ratio) => format!(
                "  ({first} + {second})^1.5 / {apart} = {ratio:.2} {} {most:.2}",
                if excluded { "≤" } else { ">" }
            ),
            None => "  the peaks coincide, so there is no ratio".to_owned(),
        },
        if excluded {
            "Excluded: this pair need not be measured together"
        } else {
            "Not excluded by the ratio"
        }
        .to_owned(),
    ];
    if sum <= thresholds.limit {
        working.push(format!(
            "The sum, {sum:.3} W/kg, is ≤ {:.1} W/kg, which settles this pair without the ratio.",
            thresholds.limit
        ));
    }
    Answer {
        figures: json!({ "ratio": ratio, "excluded": excluded, "sum_w_kg": sum }),
        working,
    }
}
