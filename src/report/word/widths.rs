//! Fits a table to the page. Word would break numbers across lines before it made the type smaller.

use crate::report::document::{Cell, Table};
use crate::report::layout::Layout;

/// That of the style for tables.
pub const USUAL_HALF_POINTS: u32 = 16;
const SMALLEST_HALF_POINTS: u32 = 12;
/// A cell's two margins and its border, in twentieths of a point.
const PADDING: f64 = 95.0;
/// In ems. A longer word is broken, and a longer text gains nothing from a wider column.
const LONGEST_WORD: f64 = 14.0;
const LONGEST_LINE: f64 = 120.0;

/// What a column takes, in ems.
struct Need {
    /// With a break at every space.
    least: f64,
    /// To be read with ease.
    enough: f64,
    /// With no break.
    most: f64,
}

/// The columns' widths in twentieths of a point, and the size of the type in half points.
pub fn fit(table: &Table, columns: &[(usize, Layout)], width: u32) -> (Vec<u32>, u32) {
    let needs = Vec::from_iter(
        columns
            .iter()
            .map(|&(column, layout)| need(table, column, layout)),
    );
    let room = (f64::from(width) - PADDING * needs.len() as f64).max(1.0);
    let ems_at = |half_points: u32| room / f64::from(10 * half_points);
    let sum = |part: fn(&Need) -> f64| needs.iter().map(part).sum::<f64>();
    let (least, enough, most) = (
        sum(|need| need.least),
        sum(|need| need.enough),
        sum(|need| need.most),
    );
    let fitting = (SMALLEST_HALF_POINTS..=USUAL_HALF_POINTS)
        .rev()
        .find(|&size| enough <= ems_at(size));
    let half_points = fitting.unwrap_or(SMALLEST_HALF_POINTS);
    let ems = ems_at(half_points);
    let widths = needs.iter().map(|need| {
        let own = if ems <= least {
            need.least * ems / least
        } else if ems <= enough {
            need.least + (need.enough - need.least) * (ems - least) / (enough - least)
        } else if ems <= most {
            need.enough + (need.most - need.enough) * (ems - enough) / (most - enough)
        } else {
            need.most + (ems - most) / needs.len() as f64
        };
        (own * f64::from(10 * half_points) + PADDING) as u32
    });
    (widths.collect(), half_points)
}

fn need(table: &Table, column: usize, layout: Layout) -> Need {
    let shown = Vec::from_iter(
        table
            .cells_of(column)
            .map(|cell: &Cell| cell.shown() + cell.mark),
    );
    let widest = |parts: &mut dyn Iterator<Item = &str>| parts.map(ems).fold(0.0, f64::max);
    let heading = &table.columns[column];
    // Bold is wider.
    let title = 1.08 * widest(&mut heading.title.split_inclusive([' ', '-']).map(str::trim));
    let title = title.max(ems(&format!("({})", heading.unit)));
    let word = widest(&mut shown.iter().flat_map(|text| text.split_whitespace()));
    let line = widest(&mut shown.iter().flat_map(|text| text.lines()));
    let least = title.max(word).min(LONGEST_WORD);
    let most = line.clamp(least, LONGEST_LINE);
    let enough = match layout {
        Layout::Number | Layout::Aside | Layout::Centred => least,
        Layout::Word => most,
        Layout::Phrase => most.min(9.0),
        Layout::Prose => most.min(20.0),
    };
    Need {
        least,
        enough: enough.max(least),
        most,
    }
}

/// About its width in Arial, with a little to spare.
fn ems(text: &str) -> f64 {
    let width = |c: char| match c {
        'i' | 'j' | 'l' => 0.25,
        ' ' | '.' | ',' | ':' | '/' | 'f' | 't' | 'I' => 0.29,
        'r' | '-' | '(' | ')' => 0.35,
        'm' | 'w' | 'M' | 'W' | '%' => 0.88,
        'A'..='Z' => 0.71,
        '\u{2e80}'.. => 1.0,
        _ => 0.57,
    };
    text.chars().map(width).sum()
}
