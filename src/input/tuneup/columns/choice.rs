//! Which of a table's columns of numbers lead to a limit, and the doubts that remain.

use sarpilot_core::radio::Channel;
use sarpilot_core::words::excerpt;

use super::{Column, Layout, Usage};
use crate::input::sheets::{Key, Line, pattern};
use crate::input::tuneup::assignments::Role;
use crate::input::tuneup::refusal::{Flag, Refusal};
use crate::input::tuneup::words::Kind;
use crate::input::tuneup::{Options, Unit, power};

/// A device is tested within 2 dB of its tune-up limit.
const NEAR_DB: f64 = 3.0;
/// Part 15 allows about this much conducted power, or more, at 2.4 and 5 GHz.
const LOWEST_LEGAL_DBM: f64 = 23.0;

pub fn choose(layout: &mut Layout, sample: &[&Line], caption: Option<Kind>, options: &Options) {
    let is_strict = !options.leniency.skips_newer_checks;
    let raises_doubts = options.leniency.raises_newer_doubts();
    // Such a table compares each power with the law's limit.
    let about_compliance = pattern!(r"(?i)distance|separation|threshold|calculat|margin");
    let compares = (layout.columns.iter()).any(|column| about_compliance.is_match(&column.header));
    for panel in &mut layout.panels {
        let all = std::mem::take(&mut panel.powers);
        let is_legal = |column: &Column| {
            let is_high = |line: &&Line| dbm_in(line, column) >= Some(LOWEST_LEGAL_DBM);
            is_strict
                && is_legal_limit(column, &all, sample, compares)
                && (raises_doubts || compares || sample.iter().any(is_high))
        };
        for column in &all {
            let mut column = column.clone();
            column.usage = match why_skipped(&column, &all, &is_legal) {
                _ if is_setting_in_dbm(&column, &all, sample) => {
                    Usage::Read(Role::Powers(Kind::Maximum))
                }
                Some(why) => Usage::Skipped(why),
                None if is_titled_a_limit(&column, &all, caption) => {
                    Usage::Read(Role::Powers(Kind::Power))
                }
                None => column.usage,
            };
            layout.columns[column.place.column].usage = column.usage;
            if matches!(column.usage, Usage::Read(_)) {
                panel.powers.push(column);
            }
        }
        let kept = &panel.powers;
        let legal = kept.iter().find(|column| is_legal(column)).map(|column| {
            let cause = format!("the column {} lies far from the powers beside it, so it seems to hold the law's limit, not the tune-up limit", excerpt(&column.header));
            Refusal::at(&column.place, cause)
        });
        let doubt = legal
            .or_else(|| alike_columns(kept))
            .or_else(|| limit_or_measurement(kept, sample));
        layout.doubt = layout.doubt.take().or(doubt);
    }
    if is_strict {
        let doubt = other_unit(&layout.columns)
            .or_else(|| unread_channels(layout, sample).filter(|_| raises_doubts));
        layout.doubt = doubt.or(layout.doubt.take());
    }
}

fn is_definite(column: &Column) -> bool {
    let kind = column.kind();
    !kind.is_unused() && !kind.is_vague() && kind != Kind::Tolerance && !is_foreign(column)
}

fn is_foreign(column: &Column) -> bool {
    (column.label.other_radio && !column.label.is_tested_radio())
        || column.label.is_for_other_regulator()
}

fn why_skipped(
    column: &Column,
    all: &[Column],
    is_legal: &impl Fn(&Column) -> bool,
) -> Option<&'static str> {
    let subject = column.label.subject();
    let is_about_the_same = |other: &&Column| {
        other.label.subject() == subject
            || !(other.is_from_column_flag || (other.label.narrows() && subject.narrows()))
    };
    let chosen = || {
        (all.iter())
            .filter(|other| other.is_assigned && other.kind() != Kind::Tolerance)
            .filter(is_about_the_same)
    };
    let serves_target = matches!(column.kind(), Kind::Tolerance | Kind::TuneUpTolerance)
        && chosen().any(|other| other.kind() == Kind::Target);
    let has_better = || {
        all.iter()
            .any(|other| is_definite(other) && !is_legal(other) && other.label.subject() == subject)
    };
    match column.kind() {
        _ if is_foreign(column) => Some("it is for another radio or regulator"),
        _ if column.is_assigned || serves_target => None,
        kind if !kind.is_unused() && chosen().next().is_some() => Some("another column was chosen"),
        Kind::Measured => Some("it holds measurements, not limits"),
        Kind::Average if all.iter().any(is_definite) => {
            Some("it is taken for measurements, since another column gives the limit")
        }
        Kind::Minimum => Some("it is a lower bound"),
        Kind::Unrelated if column.label.other_unit => {
            Some("its unit is not that of a conducted power")
        }
        Kind::Unrelated | Kind::Setting => Some("it is no limit on conducted average power"),
        Kind::Limit if is_legal(column) && has_better() => {
            Some("it is taken for the law's limit, since another column gives the tune-up limit")
        }
        _ => None,
    }
}

fn dbm_in(line: &Line, column: &Column) -> Option<f64> {
    power::parse(line.text(column.place.column))?.top_dbm(column.label.unit)
}

/// A test report's "Limit" is 30 dBm, or a threshold. A tune-up limit lies close to the powers beside it.
fn is_legal_limit(column: &Column, all: &[Column], sample: &[&Line], compares: bool) -> bool {
    let is_bare = |column: &Column| {
        column.kind() == Kind::Limit
            && !column.is_assigned
            && !pattern!(r"(?i)tune|max|upper|tol|target|prod|上限|公差").is_match(&column.header)
    };
    if !is_bare(column) {
        return false;
    }
    let is_comparable = |other: &&Column| match other.kind() {
        Kind::Measured | Kind::Average => true,
        kind => {
            !kind.is_unused()
                && kind != Kind::Tolerance
                && !is_bare(other)
                && other.label.subject() == column.label.subject()
        }
    };
    let gaps = sample.iter().filter_map(|line| {
        let own = dbm_in(line, column)?;
        let others = all
            .iter()
            .filter(is_comparable)
            .filter_map(|other| dbm_in(line, other));
        others.map(|other| (own - other).abs()).reduce(f64::min)
    });
    let (near, far): (Vec<f64>, Vec<f64>) = gaps.partition(|&gap| gap <= NEAR_DB);
    far.len() > near.len() || (compares && column.label.unit.is_none() && !near.is_empty())
}

/// A setting counts as a power where it is in dBm, and the table has no other.
fn is_setting_in_dbm(column: &Column, all: &[Column], sample: &[&Line]) -> bool {
    let says_dbm = |line: &&Line| {
        line.text(column.place.column)
            .to_lowercase()
            .contains("dbm")
    };
    column.kind() == Kind::Setting
        && !is_foreign(column)
        && all.iter().all(|other| other.kind().is_unused())
        && (column.label.unit == Some(Unit::Dbm) || sample.iter().any(says_dbm))
}

/// Under a title such as "Tune-up limits", average power is no measurement.
fn is_titled_a_limit(column: &Column, all: &[Column], caption: Option<Kind>) -> bool {
    let could_be_the_limit = |other: &Column| {
        !other.kind().is_unused() && !matches!(other.kind(), Kind::Average | Kind::Tolerance)
    };
    column.kind() == Kind::Average
        && matches!(
            caption,
            Some(Kind::Limit | Kind::Maximum | Kind::TuneUp | Kind::TuneUpTolerance)
        )
        && !all.iter().any(could_be_the_limit)
}

fn limit_or_measurement(kept: &[Column], sample: &[&Line]) -> Option<Refusal> {
    let has_shared_limit = kept
        .iter()
        .any(|column| is_definite(column) && !column.label.narrows());
    let is_doubtful = |column: &&Column| match column.kind() {
        Kind::Power => has_shared_limit && column.label.narrows() && column.label.states.is_empty(),
        kind => kind == Kind::Average,
    };
    let doubtful: Vec<&Column> = kept.iter().filter(is_doubtful).collect();
    let first = doubtful.first()?;
    let name = excerpt(&first.header);
    let flags = |key| {
        doubtful
            .iter()
            .map(move |column| Flag::on_column(key, &column.place))
    };
    // Nobody sets a limit of 15.37 dBm.
    let values = sample.iter().filter_map(|line| dbm_in(line, first));
    let is_round = |dbm: &f64| {
        [4.0, 10.0]
            .iter()
            .any(|steps| ((dbm * steps).round() - dbm * steps).abs() < 0.05)
    };
    let (round, odd): (Vec<f64>, Vec<f64>) = values.partition(is_round);
    let refusal = match odd.len() > round.len() {
        true => Refusal::at(
            &first.place,
            format!("the column {name} seems to hold measurements, not tune-up limits"),
        ),
        false => Refusal::at(
            &first.place,
            format!("the column {name} could hold limits or measurements"),
        )
        .offer(
            format!("{name} holds tune-up limits, tolerance included, and no measurements"),
            flags("limit_column"),
        ),
    };
    Some(refusal.offer(format!("{name} holds measurements"), flags("ignore_column")))
}

/// Two columns whose headers differ only in words that are not understood.
fn alike_columns(kept: &[Column]) -> Option<Refusal> {
    let are_alike = |a: &Column, b: &Column| {
        a.kind() == b.kind()
            && a.label.unknown != b.label.unknown
            && a.label.subject() == b.label.subject()
    };
    let first = kept.iter().find(|a| kept.iter().any(|b| are_alike(a, b)))?;
    let others: Vec<&Column> = kept
        .iter()
        .filter(|other| are_alike(first, other))
        .collect();
    let second = others.first()?;
    let cause = format!(
        "two columns could be the limit: {} in {}, and {}",
        excerpt(&first.header),
        first.place,
        excerpt(&second.header)
    );
    let mut refusal = Refusal::at(&second.place, cause);
    for key in ["state", "antenna"] {
        let all = [first].into_iter().chain(others.iter().copied());
        let flags = all.map(|column| {
            Flag::assign(
                &column.place,
                format!("{},{key}={}", column.role().name(), column.header),
            )
        });
        refusal = refusal.offer(
            format!(
                "each column is for its own {}",
                key.replace("state", "power state")
            ),
            flags,
        );
    }
    Some(
        [first, second]
            .into_iter()
            .fold(refusal, |refusal, column| {
                let key = if column.kind() == Kind::Target {
                    "target_column"
                } else {
                    "limit_column"
                };
                refusal.offer(
                    format!("only {} counts", excerpt(&column.header)),
                    [Flag::on_column(key, &column.place)],
                )
            }),
    )
}

/// A number in another unit is never a limit, nor is a tolerance in one passed over.
fn other_unit(columns: &[Column]) -> Option<Refusal> {
    let is_tolerance = |column: &Column| {
        pattern!(r"(?i)^(?:(?:power|tune[- ]?up) )?tol\w*\.? ?\(%\)$").is_match(&column.header)
    };
    let matters = |column: &&Column| match column.usage {
        Usage::Read(role) => matches!(role, Role::Powers(_)),
        _ => is_tolerance(column),
    };
    let column = columns
        .iter()
        .filter(|column| column.label.other_unit)
        .find(matters)?;
    Some(Refusal::at(
        &column.place,
        format!(
            "the column {} is not in dBm, dB, mW or W",
            excerpt(&column.header)
        ),
    ))
}

/// Without its channel, a row's limit would spread over the whole band.
fn unread_channels(layout: &Layout, sample: &[&Line]) -> Option<Refusal> {
    let mut keys = layout.panels.iter().flat_map(|panel| &panel.keys);
    if keys.any(|column| matches!(column.key, Key::Channel | Key::Frequency))
        || layout.powers().next().is_none()
    {
        return None;
    }
    let lists_channels = |column: &&Column| {
        let cells = (sample.iter().map(|line| line.text(column.place.column)))
            .filter(|text| !text.is_empty());
        let numbers: Vec<u16> = cells.map(|text| text.parse().unwrap_or(0)).collect();
        let counts_rows = numbers.iter().copied().eq((1..).take(numbers.len()));
        column.usage == Usage::Unknown
            && !counts_rows
            && numbers
                .iter()
                .all(|&number| Channel::new(number).band().is_some())
    };
    let column = layout.columns.iter().find(lists_channels)?;
    let name = excerpt(&column.header);
    let refusal = Refusal::at(
        &column.place,
        format!("the column {name} may list channels, but its header is not understood"),
    )
    .offer(
        format!("{name} lists channels"),
        [Flag::assign(&column.place, "channel")],
    );
    Some(refusal.offer(
        format!("{name} does not matter"),
        [Flag::on_column("ignore_column", &column.place)],
    ))
}
