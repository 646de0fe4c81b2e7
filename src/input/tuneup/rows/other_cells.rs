//! Cells outside the label and power columns, which must not hide a limit or a regulator.

use sarpilot_core::words::excerpt;

use crate::input::sheets::Line;
use crate::input::sheets::spelling::spectrum;
use crate::input::tuneup::collect::Collector;
use crate::input::tuneup::columns::{Column, Layout, Usage};
use crate::input::tuneup::label::Label;
use crate::input::tuneup::refusal::{Flag, Refusal};
use crate::input::tuneup::{Options, Place, power, regulator, remarks};

/// Gives why the row is to be skipped, if a remark says so.
pub fn check(
    line: &Line,
    layout: &Layout,
    options: &Options,
    found: &mut Collector,
) -> Result<Option<&'static str>, Refusal> {
    let first_power = layout.powers().map(|column| column.place.column).min();
    let is_matrix = layout.powers().any(|column| column.label.narrows());
    for (index, text) in line.typed() {
        let (place, column) = (line.place(index), layout.columns.get(index));
        let usage = column.map_or(Usage::Unknown, |column| column.usage);
        if matches!(usage, Usage::Read(_)) {
            continue;
        }
        let headed = column.filter(|column| !column.header.is_empty() || usage != Usage::Unknown);
        let is_right_of_powers = first_power.is_some_and(|first| index > first);
        let is_number = power::is_numeric(text) && !spectrum::looks_like_date(text);
        // An unquoted decimal comma pushes the rest of its row to the right.
        let overflows = line.start.sheet.is_none()
            && line.cells.len() > layout.columns.len()
            && usage != Usage::Unknown
            && text.bytes().all(|b| b.is_ascii_digit());
        match headed {
            _ if (overflows && is_right_of_powers)
                || (headed.is_none()
                    && is_number
                    && (is_right_of_powers || first_power.is_none())) =>
            {
                let cause = format!(
                    "{} stands under no header, or its row has more cells than the header; a cell that holds a comma needs quotes",
                    excerpt(text)
                );
                return Err(Refusal::at(&place, cause));
            }
            Some(column)
                if is_number
                    && usage == Usage::Unknown
                    && (first_power.is_none() || (is_matrix && is_right_of_powers)) =>
            {
                return Err(may_be_limit(&place, text, column, is_matrix));
            }
            _ if is_number => continue,
            _ => remarks::refuse_amendment(&place, text)?,
        }
        let said = Label::of(text);
        if said.is_for_other_regulator() && !options.leniency.skips_newer_checks {
            let rest = Label {
                mention: Default::default(),
                ..said.clone()
            };
            if said.is_understood() && !rest.narrows() {
                return Ok(Some("it is for another regulator"));
            } else if regulator::may_govern(&said, text) && options.leniency.raises_newer_doubts() {
                let refusal = Refusal::at(
                    &place,
                    format!(
                        "{} names another regulator, which may govern this row",
                        excerpt(text)
                    ),
                );
                return Err(refusal
                    .offer("such rows are not for the FCC", [Flag::skip_row(&place)])
                    .offer("such rows hold for the FCC too", [Flag::set(&place, "")]));
            }
        }
        if headed.is_none() || said.mention.names_other {
            remarks::pass_over(&place, text, options, found)?;
        }
    }
    Ok(None)
}

fn may_be_limit(place: &Place, text: &str, column: &Column, is_matrix: bool) -> Refusal {
    let (name, at) = (excerpt(&column.header), &column.place);
    let mut refusal = Refusal::at(
        place,
        format!(
            "{} could be a limit, but its header {name} is not understood",
            excerpt(text)
        ),
    );
    if is_matrix {
        for (key, what) in [("state", "a power state"), ("antenna", "an antenna")] {
            refusal = refusal.offer(
                format!("{name} is {what}"),
                [Flag::assign(at, format!("limit,{key}={}", column.header))],
            );
        }
    } else {
        refusal = refusal.offer(
            format!("{name} holds the limits, tolerance included"),
            [Flag::on_column("limit_column", at)],
        );
    }
    refusal.offer(
        format!("{name} does not matter"),
        [Flag::on_column("ignore_column", at)],
    )
}
