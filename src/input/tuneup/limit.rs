//! From the numbers that a row gives for one transmitter to its one limit.

use sarpilot_core::radio::round_half_up;
use sarpilot_core::words::excerpt;

use super::collect::Collector;
use super::power::{self, Amount, Power};
use super::refusal::{Flag, Refusal};
use super::words::Kind;
use super::{Options, Place, Unit};
use crate::input::sheets::pattern;
use crate::input::sheets::spelling::spectrum::looks_like_date;

pub const MAX_TOLERANCE_DB: f64 = 6.0;
const PLAUSIBLE_DBM: std::ops::RangeInclusive<f64> = -30.0..=30.0;
/// Two columns that state one limit may differ by their rounding.
const ROUNDING_DB: f64 = 0.051;

#[derive(Debug, Clone)]
pub struct Value {
    pub place: Place,
    pub text: String,
    pub header: String,
    pub column: Place,
    pub kind: Kind,
    pub unit: Option<Unit>,
    /// From the header.
    pub tolerance_db: Option<f64>,
}

impl Value {
    fn refuse(&self, complaint: impl std::fmt::Display) -> Refusal {
        Refusal::of_text(&self.place, &self.text, complaint)
    }

    /// Offers this column as the one that gives the limit.
    fn offer_as(&self, kind: Kind, refusal: Refusal) -> Refusal {
        let (key, what) = match kind {
            Kind::Target => ("target_column", "targets, to which the tolerance is added"),
            _ => ("limit_column", "the limits, tolerance included"),
        };
        refusal.offer(
            format!("{} holds {what}", excerpt(&self.header)),
            [Flag::on_column(key, &self.column)],
        )
    }
}

/// A tolerance that a title or a footnote states for the whole sheet.
#[derive(Debug, Clone)]
pub struct SheetTolerance {
    pub place: Place,
    /// `None` if the sheet states several.
    pub db: Option<f64>,
}

pub struct LimitReader<'a> {
    pub options: &'a Options,
    pub stated: Option<&'a SheetTolerance>,
    pub found: &'a mut Collector,
}

/// A row's numbers in dBm or dB, by the part that they play.
#[derive(Default)]
struct Parts<'a> {
    limits: Vec<(f64, &'a Value)>,
    /// Bare numbers, which may or may not include the tolerance.
    bare: Vec<(f64, &'a Value)>,
    tolerances: Vec<(f64, &'a Value)>,
    none: Option<&'a Value>,
}

impl LimitReader<'_> {
    /// The limit in dBm and its cell; `None` where the row says that there is no such transmission.
    pub fn limit(&mut self, values: &[Value]) -> Result<Option<(f64, Place)>, Refusal> {
        let Parts {
            mut limits,
            bare,
            tolerances,
            none,
        } = self.sort(values)?;
        let tolerance = tolerances.first().copied();
        if let Some((first, second)) = tolerance
            .and_then(|first| Some((first, *tolerances.iter().find(|other| other.0 != first.0)?)))
        {
            let lower = if first.0 < second.0 {
                first.1
            } else {
                second.1
            };
            return Err(Refusal::at(
                &second.1.place,
                format!("its tolerance differs from the one in {}", first.1.place),
            )
            .offer(
                "the wider tolerance holds",
                [Flag::on_column("ignore_column", &lower.column)],
            ));
        }
        let is_limit = |value: &Value| matches!(value.kind, Kind::Maximum | Kind::TuneUp);
        let has_target = bare.iter().any(|(_, value)| value.kind == Kind::Target);
        let has_maximum =
            !limits.is_empty() || bare.iter().any(|(_, value)| value.kind == Kind::Maximum);
        let has_limit = has_maximum || bare.iter().any(|(_, value)| is_limit(value));
        let is_spread =
            |value: &Value| matches!(power::parse(&value.text), Some(Power::Spread { .. }));
        let spread = limits
            .iter()
            .find(|(_, value)| is_spread(value))
            .map(|&(dbm, _)| dbm);
        let mut lower_bounds = Vec::new();
        for &(dbm, value) in &bare {
            let own = value.tolerance_db.or(tolerance.map(|(db, _)| db));
            let stated = self
                .stated
                .filter(|_| !has_limit || value.kind == Kind::TuneUp);
            match (value.kind, own) {
                // Below the top of "15±1", a "maximum output power" is the highest that was measured.
                (Kind::Maximum, None)
                    if spread.is_some_and(|top| dbm < top - ROUNDING_DB)
                        && !value.header.to_lowercase().contains("tune") =>
                {
                    lower_bounds.push((dbm, value))
                }
                (Kind::Maximum | Kind::TuneUp, _) if has_target => limits.push((dbm, value)),
                (Kind::Maximum, _) if bare.len() + limits.len() > 1 => limits.push((dbm, value)),
                (Kind::TuneUp, Some(db)) if has_maximum => limits.push((dbm + db, value)),
                (Kind::Maximum | Kind::TuneUp, Some(_)) => {
                    return Err(may_include_tolerance(value, "given with it"));
                }
                (Kind::Target | Kind::Power, Some(db)) => limits.push((dbm + db, value)),
                (Kind::Target | Kind::Power, None) if has_limit => lower_bounds.push((dbm, value)),
                (Kind::Target, None) => limits.push((dbm + self.general_tolerance(value)?, value)),
                (Kind::Power | Kind::TuneUp, None)
                    if !has_target && (stated.is_some() || self.options.tolerance_db.is_some()) =>
                {
                    match (self.options.tolerance_db, stated) {
                        (None, Some(stated)) => {
                            return Err(may_include_tolerance(
                                value,
                                &format!("in {}", stated.place),
                            ));
                        }
                        (db, _) => limits.push((dbm + db.unwrap_or_default(), value)),
                    }
                }
                _ => limits.push((dbm, value)),
            }
        }
        // Of equal limits, take one that was typed as such, and in dBm.
        limits.sort_by_key(|(_, value)| {
            (
                value.unit.is_some_and(|unit| unit != Unit::Dbm),
                matches!(value.kind, Kind::Target | Kind::Power),
            )
        });
        let Some(&(dbm, source)) = limits.first() else {
            if let Some(value) = none {
                self.found.note(
                    value.place.clone(),
                    format!("{} gives no power, so it is skipped", excerpt(&value.text)),
                );
            } else if let Some((_, value)) = tolerance {
                return Err(value.refuse("is a tolerance without a target"));
            }
            return Ok(None);
        };
        let differing = limits
            .iter()
            .find(|other| (other.0 - dbm).abs() > ROUNDING_DB);
        if let Some(&(other_dbm, other)) = differing.or(lower_bounds
            .iter()
            .find(|bound| bound.0 > dbm + ROUNDING_DB))
        {
            let describe = |dbm: f64, value: &Value| {
                format!(
                    "{} gives {} dBm in {}",
                    excerpt(&value.header),
                    round_half_up(dbm, 2),
                    value.place
                )
            };
            let cause = format!(
                "two columns could be the limit: {}, and {}",
                describe(dbm, source),
                describe(other_dbm, other)
            );
            let higher_first = if dbm > other_dbm {
                [source, other]
            } else {
                [other, source]
            };
            return Err(higher_first.into_iter().fold(
                Refusal::at(&source.place, cause),
                |refusal, value| {
                    let adds = value.kind == Kind::Target
                        || (value.kind != Kind::Maximum && tolerance.is_some());
                    value.offer_as(if adds { Kind::Target } else { Kind::Limit }, refusal)
                },
            ));
        }
        for (_, value) in lower_bounds
            .iter()
            .filter(|(_, value)| value.kind != Kind::Target)
        {
            self.found.remark(format!(
                "the column {} is skipped for {}",
                excerpt(&value.header),
                excerpt(&source.header)
            ));
        }
        if !PLAUSIBLE_DBM.contains(&dbm) {
            let (least, most) = PLAUSIBLE_DBM.into_inner();
            let refusal = Refusal::at(
                &source.place,
                format!(
                    "{} gives a limit outside {least} to {most} dBm",
                    excerpt(&source.text)
                ),
            );
            return Err(refusal
                .offer("the table is in mW", [Flag::new("unit", "mw")])
                .or_skip(&source.place));
        }
        Ok(Some((round_half_up(dbm, 6), source.place.clone())))
    }

    fn sort<'v>(&mut self, values: &'v [Value]) -> Result<Parts<'v>, Refusal> {
        let mut parts = Parts::default();
        for value in values.iter().filter(|value| !value.kind.is_unused()) {
            let refuse = |complaint: &str| value.refuse(complaint);
            let unlettered = pattern!(r"(?i)(\d|dbm) ?[a-f]$").replace(&value.text, "$1");
            let Some(power) = power::parse(&unlettered) else {
                return Err(refuse(match () {
                    () if looks_like_date(&value.text) => {
                        "is a date: a spreadsheet has converted what was typed"
                    }
                    () if power::is_other_quantity(&value.text) => "is not in dBm, mW or W",
                    () if !power::several(&value.text).is_empty() => {
                        "gives several powers, and no one cell of its row says what each is for"
                    }
                    () => "is not a power such as 15, 15±1, 13.5 +1.5/-2 or 40 mW, nor / for none",
                }));
            };
            if power::unmarked(&unlettered) != value.text {
                self.found.note(
                    value.place.clone(),
                    format!(
                        "{} has a footnote mark; check that the footnote leaves the limit as it is",
                        excerpt(&value.text)
                    ),
                );
            }
            let tolerance = |db: f64| match (0.0..=MAX_TOLERANCE_DB).contains(&db) {
                true => Ok(db),
                false => Err(refuse(&format!(
                    "is not an upper tolerance of 0 to {MAX_TOLERANCE_DB} dB"
                ))),
            };
            match (power, value.kind) {
                (Power::None, Kind::Tolerance) => {}
                (Power::None, _) => parts.none = Some(value),
                (Power::Tolerance(_) | Power::Plain(_), Kind::Tolerance)
                    if value.unit.is_some_and(|unit| unit != Unit::Dbm) =>
                {
                    return Err(refuse("is a tolerance that is not in dB"));
                }
                (Power::Tolerance(db), Kind::Tolerance | Kind::TuneUpTolerance) => {
                    parts.tolerances.push((tolerance(db)?, value))
                }
                (Power::Tolerance(_), _) => {
                    return Err(refuse("is a tolerance where a power belongs"));
                }
                (Power::Plain(db), Kind::Tolerance) => {
                    parts.tolerances.push((tolerance(db.value)?, value))
                }
                (Power::AtMost(_), Kind::Tolerance) => {
                    return Err(refuse("is not a tolerance such as ±1 or +1.5/-2"));
                }
                (Power::Plain(db), Kind::TuneUpTolerance) if db.value <= MAX_TOLERANCE_DB => {
                    if values.len() == 1 {
                        return Err(
                            value.offer_as(Kind::Limit, refuse("could be a tolerance or a limit"))
                        );
                    }
                    parts.tolerances.push((tolerance(db.value)?, value));
                }
                (Power::AtMost(amount), _)
                | (Power::Plain(amount), Kind::Limit | Kind::TuneUpTolerance) => {
                    parts.limits.push((self.dbm(amount, value)?, value))
                }
                (Power::Plain(amount), _) => parts.bare.push((self.dbm(amount, value)?, value)),
                (
                    Power::Spread {
                        target,
                        plus,
                        in_db,
                    },
                    _,
                ) => {
                    let unit = self.unit(target, value);
                    let dbm = match plus.unit {
                        _ if in_db || (unit == Unit::Dbm && plus.unit.is_none()) => {
                            self.dbm(target, value)? + tolerance(plus.value)?
                        }
                        Some(same) if same == unit => self.dbm(
                            Amount {
                                value: target.value + plus.value,
                                ..target
                            },
                            value,
                        )?,
                        _ => {
                            return Err(refuse(
                                "does not say whether its tolerance is in dB or mW",
                            ));
                        }
                    };
                    parts.limits.push((dbm, value));
                }
            }
        }
        Ok(parts)
    }

    fn unit(&mut self, amount: Amount, value: &Value) -> Unit {
        amount
            .unit
            .or(value.unit)
            .or(self.options.unit)
            .unwrap_or_else(|| {
                self.found.remark(format!(
                    "{} has no unit, so it is read as dBm; --unit changes that",
                    excerpt(&value.header)
                ));
                Unit::Dbm
            })
    }

    fn dbm(&mut self, amount: Amount, value: &Value) -> Result<f64, Refusal> {
        let refuse = |complaint: &str| Err(value.refuse(complaint));
        match self.unit(amount, value) {
            Unit::Dbm => Ok(amount.value),
            _ if amount.value <= 0.0 => refuse("is not a power above 0 mW; / stands for none"),
            Unit::Mw if amount.may_be_thousands && amount.value < 2.0 => {
                refuse("has a comma that could mark decimals or thousands")
            }
            unit => Ok(unit.to_dbm(amount.value)),
        }
    }

    fn general_tolerance(&mut self, target: &Value) -> Result<f64, Refusal> {
        if let Some(db) = self.options.tolerance_db {
            return Ok(db);
        }
        if let Some(SheetTolerance {
            place,
            db: Some(db),
        }) = self.stated
        {
            self.found.note(
                place.clone(),
                format!("this tolerance of {db} dB is added to the targets"),
            );
            return Ok(*db);
        }
        let cause = format!(
            "{} is a target ({}) without a tolerance, so its limit is unknown",
            excerpt(&target.text),
            excerpt(&target.header)
        );
        Err(Refusal::at(&target.place, cause).offer(
            "one tolerance holds for all targets",
            [Flag::new("tolerance_db", 1.0)],
        ))
    }
}

fn may_include_tolerance(value: &Value, whence: &str) -> Refusal {
    let cause = format!(
        "{} under {} may or may not include the tolerance {whence}",
        excerpt(&value.text),
        excerpt(&value.header)
    );
    value.offer_as(
        Kind::Limit,
        value.offer_as(Kind::Target, Refusal::at(&value.place, cause)),
    )
}
