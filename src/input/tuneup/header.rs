//! Finds a header, which may take several rows.

use sarpilot_core::words::name_key;

use super::assignments::{Assignment, Role};
use super::columns::Layout;
use super::label::Label;
use super::{power, words};
use crate::input::sheets::{Key, Line, Sheet, column_letters, heading, pattern};

const MAX_ROWS_ABOVE: usize = 3;
const MAX_ROWS_BELOW: usize = 3;

/// How many of `lines` make up the header that starts with the first; `None` if none does.
pub fn height(
    lines: &[Line],
    current: Option<&Layout>,
    assignments: &[Assignment],
) -> Option<usize> {
    by_its_words(lines, current).or_else(|| over_pointed_powers(lines, current, assignments))
}

/// The assignments that tell where a table is: one with a row, or any in a sheet with no known header.
pub fn locators(sheet: &Sheet, assignments: &[Assignment]) -> Vec<Assignment> {
    let mut locators = assignments.to_vec();
    locators.retain(|assignment| {
        assignment.is_from_column_flag && matches!(assignment.role, Role::Powers(_))
    });
    let lines = &sheet.lines;
    if !locators.is_empty() && (0..lines.len()).any(|at| by_its_words(&lines[at..], None).is_some())
    {
        locators.retain(|assignment| {
            assignment
                .address(sheet.name.as_deref())
                .is_some_and(|(_, row)| row.is_some())
        });
    }
    locators
}

/// Where the user has assigned the columns of powers, the header is whatever stands over the first of them.
/// It may have no rows at all.
fn over_pointed_powers(
    lines: &[Line],
    current: Option<&Layout>,
    assignments: &[Assignment],
) -> Option<usize> {
    let first = lines.first()?;
    let width = lines
        .iter()
        .take(MAX_ROWS_ABOVE + 2)
        .map(|line| line.cells.len())
        .max()?;
    assignments
        .iter()
        .filter_map(|assignment| {
            let by_letter =
                assignment
                    .address(first.start.sheet.as_deref())
                    .and_then(|(letters, row)| {
                        Some((
                            (0..width).find(|&column| {
                                column_letters(column).eq_ignore_ascii_case(letters)
                            })?,
                            row,
                        ))
                    });
            let by_words = || {
                first
                    .typed()
                    .find(|(_, text)| name_key(text) == name_key(&assignment.column))
            };
            let (column, row) = by_letter.or_else(|| Some((by_words()?.0, None)))?;
            let height = (lines.iter().take(MAX_ROWS_ABOVE + 2))
                .position(|line| power::is_numeric(line.text(column)))?;
            let reaches = |line: &Line| {
                !line.skipped
                    && line.typed().any(|(at, _)| at > 0 && at + 1 >= column)
                    && line.typed().count() > 1
            };
            let is_named = match row {
                Some(row) => {
                    lines[..height].iter().any(|line| line.start.row == row)
                        || (current.is_none() && first.start.row == row)
                }
                None => current.is_none(),
            };
            (is_named && lines[..=height].iter().all(reaches)).then_some(height)
        })
        .max()
}

fn by_its_words(lines: &[Line], current: Option<&Layout>) -> Option<usize> {
    let keyed = lines.iter().take(MAX_ROWS_ABOVE + 1).position(names_keys);
    let keyed = keyed.filter(|&at| {
        lines[..at]
            .iter()
            .all(|upper| groups_columns(upper, &lines[at]))
    });
    let main = match keyed {
        Some(0) if is_property(&lines[0]) && lines.get(1).is_some_and(names_keys) => return None,
        // "Region | ETSI" speaks of the tables below it.
        Some(0)
            if is_property(&lines[0])
                && Label::of(&lines[0].joined()).mention.region.is_some()
                && !lines
                    .get(1)
                    .is_some_and(|next| next.typed().any(|(_, text)| holds_value(text))) =>
        {
            return None;
        }
        Some(at) => at,
        None if names_powers_only(lines, current) => 0,
        None => return None,
    };
    let below = lines[main + 1..].iter().take(MAX_ROWS_BELOW);
    Some(
        main + 1
            + below
                .take_while(|lower| subdivides(lower, &lines[main]))
                .count(),
    )
}

fn holds_value(text: &str) -> bool {
    power::parse(text).is_some()
}

fn heads_power(text: &str) -> bool {
    let label = Label::of(text);
    !holds_value(text)
        && (label
            .kind
            .is_some_and(|kind| kind != words::Kind::Unrelated)
            || (label.selects() && label.is_understood()))
}

/// "Band | 2.4 GHz" above a table.
fn is_property(line: &Line) -> bool {
    line.typed().count() == 2
        && line
            .typed()
            .filter(|(_, text)| heading(text).is_some())
            .count()
            == 1
}

fn names_keys(line: &Line) -> bool {
    let keys: Vec<Key> = line.typed().filter_map(|(_, text)| heading(text)).collect();
    let mut others = line
        .typed()
        .map(|(_, text)| text)
        .filter(|text| heading(text).is_none());
    let is_form = line
        .typed()
        .next()
        .is_some_and(|(_, text)| text.ends_with(':'));
    match keys[..] {
        _ if is_form => false,
        [] => false,
        [Key::Channel | Key::Frequency] => others.any(|text| {
            heads_power(text) || Label::under(Key::Channel, text).spectrum.names_channels()
        }),
        [Key::Mode] => others.clone().count() > 1 || others.any(heads_power),
        [_] => others.any(heads_power),
        _ => true,
    }
}

/// A header with nothing over its labels: ` | Ant 1 | Ant 2`.
fn names_powers_only(lines: &[Line], current: Option<&Layout>) -> bool {
    let [line, next, ..] = lines else {
        return false;
    };
    let Some((first, _)) = next.typed().next() else {
        return false;
    };
    let mut heads = line
        .typed()
        .filter(|&(column, text)| column > first && heads_power(text));
    let is_new = |&(column, _): &(usize, &str)| {
        current.is_none_or(|layout| !layout.is_key(column)) && holds_value(next.text(column))
    };
    !line.typed().any(|(_, text)| holds_value(text))
        && (current.is_none() || line.typed().count() > 1)
        && heads.any(|head| is_new(&head))
        && next.typed().any(|(_, text)| Label::of(text).selects())
}

/// Whether `upper` holds the names of groups of `main`'s columns.
fn groups_columns(upper: &Line, main: &Line) -> bool {
    let Some((first, _)) = upper.typed().next() else {
        return false;
    };
    let first_key = main.typed().next().map_or(0, |(column, _)| column);
    let over_power = first > first_key && heading(main.text(first)).is_none();
    let side_by_side = upper.typed().count() > 1
        && upper.typed().all(|(_, text)| heads_power(text))
        && upper.typed().any(|(column, _)| {
            column > first && {
                let under = heading(main.text(column));
                under.is_none() || under == heading(main.text(first))
            }
        });
    !upper.typed().any(|(_, text)| holds_value(text)) && (over_power || side_by_side)
}

/// Whether `lower` goes on with the header of `main`, rather than starting its data.
fn subdivides(lower: &Line, main: &Line) -> bool {
    let is_unit =
        |text: &str| pattern!(r"(?i)^[(\[]?(?:[mg]hz|mbps|no\.?|#|dbm?|mw)[)\]]?$").is_match(text);
    let first = main
        .typed()
        .find(|(_, text)| heading(text).is_some())
        .map(|(column, _)| column);
    let repeats = main.typed().count() > 1 && main.typed().eq(lower.typed());
    let Some(first) = first.filter(|_| !repeats) else {
        return false;
    };
    // Long headings wrap over several rows, whatever stands above them.
    let only_words = lower
        .typed()
        .all(|(_, text)| !text.contains(char::is_numeric) && !Label::of(text).modes.names_mode());
    if only_words && lower.typed().any(|(_, text)| is_unit(text)) {
        return true;
    }
    lower.typed().all(|(column, text)| {
        let is_group = || {
            (main.text(column + 1).is_empty() || main.is_merged(column + 1))
                && !lower.text(column + 1).is_empty()
        };
        match heading(main.text(column)) {
            _ if is_unit(text) || heading(text).is_some() => true,
            _ if column <= first => false,
            Some(_) => main.is_merged(column) || is_group(),
            // Bare numbers here are channels or rates, under a name that spans them.
            None if holds_value(text) => (0..=column)
                .rev()
                .map(|left| main.text(left))
                .find(|text| !text.is_empty())
                .is_some_and(|over| {
                    heading(over).is_some()
                        || heading(lower.text(first)).is_some()
                        || text.parse::<u16>().is_ok_and(|mhz| mhz > 2400)
                }),
            None => true,
        }
    })
}
