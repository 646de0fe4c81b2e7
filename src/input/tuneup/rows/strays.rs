//! Cells outside the label and power columns, which must not hide a limit.

use sarpilot_core::words::excerpt;

use crate::input::sheets::Line;
use crate::input::sheets::spelling::spectrum;
use crate::input::text::InputError;
use crate::input::tuneup::collect::Collector;
use crate::input::tuneup::columns::Layout;
use crate::input::tuneup::{caption, power};

pub fn check(line: &Line, layout: &Layout, found: &mut Collector) -> Result<(), InputError> {
    let first_power = layout.powers().map(|column| column.place.column).min();
    let is_matrix = layout.powers().any(|column| column.label.selects());
    for (column, text) in line
        .typed()
        .filter(|(column, _)| !layout.ignored.contains(column))
    {
        let place = line.place(column);
        let header = layout
            .unknown
            .iter()
            .find(|(place, _)| place.column == column)
            .map(|(_, header)| header.as_str());
        let header = header.or((column >= layout.width).then_some(""));
        // An unquoted decimal comma pushes the rest of its row to the right.
        let overflows = line.start.sheet.is_none()
            && line.cells.len() > layout.width
            && first_power.is_some_and(|first| column > first)
            && layout.unused.contains(&column)
            && text.bytes().all(|b| b.is_ascii_digit());
        let is_number = power::is_numeric(text) && !spectrum::looks_like_date(text);
        match header {
            _ if overflows
                || (header == Some("")
                    && is_number
                    && first_power.is_none_or(|first| column > first)) =>
            {
                return Err(place.refuse(format!("{} stands under no header, or its row has more cells than the header", excerpt(text))).hint(format!(
                    "put quotes around cells that hold a comma, name the column, or clear the cell with --set '{place}='"
                )));
            }
            Some(header)
                if is_number
                    && !header.is_empty()
                    && (first_power.is_none() || (is_matrix && first_power < Some(column))) =>
            {
                let letter = place.letters();
                return Err(place.refuse(format!("{} could be a limit, but its header {} is not understood", excerpt(text), excerpt(header))).hint(format!(
                    "give --limit-column {letter} or --ignore-column {letter}, or rename the header with --set, as \"Ant 3\" or \"State 2\""
                )));
            }
            Some("") if !is_number => caption::pass_over(place, text, found)?,
            _ if header.is_some() || layout.unused.contains(&column) => {
                caption::refuse_amendment(&place, text)?
            }
            _ => {}
        }
    }
    Ok(())
}
