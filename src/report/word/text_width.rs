//! How wide the text is at a place in a template, in twentieths of a point.

use roxmltree::Node;

use super::markup::{self, W, child, is};

/// Between the margins of a Letter page as Word sets it up.
const USUAL: u32 = 9360;
const NARROWEST: f64 = 1440.0;
const CELL_MARGINS: f64 = 216.0;

/// That of the cell, or else of a column of the page.
pub fn at(node: Node<'_, '_>) -> u32 {
    let width = of_cell(node).or_else(|| of_page(node));
    let width = width.filter(|width| (NARROWEST..1e5).contains(width));
    width.map_or(USUAL, |width| width as u32)
}

fn of_cell(node: Node<'_, '_>) -> Option<f64> {
    let cell = node.ancestors().find(|&up| is(up, "tc"))?;
    let own = child(cell, "tcPr").and_then(|format| {
        let is_fixed = child(format, "tcW")?.attribute((W, "type")) == Some("dxa");
        number(format, "tcW", "w").filter(|&width| is_fixed && width > 0.0)
    });
    Some(own.or_else(|| in_grid(cell))? - CELL_MARGINS)
}

/// For a cell whose width is automatic, or a share of its table's.
fn in_grid(cell: Node<'_, '_>) -> Option<f64> {
    let span = |cell: Node<'_, '_>| {
        let given = child(cell, "tcPr").and_then(|format| number(format, "gridSpan", "val"));
        given.map_or(1, |columns| usize::from(columns as u16))
    };
    let before = cell.prev_siblings().skip(1).filter(|&node| is(node, "tc"));
    let grid = child(cell.ancestors().find(|&up| is(up, "tbl"))?, "tblGrid")?;
    let widths =
        (grid.children()).filter_map(|column| column.attribute((W, "w"))?.parse::<f64>().ok());
    let own = widths.skip(before.map(span).sum()).take(span(cell));
    own.reduce(|a, b| a + b)
}

fn of_page(node: Node<'_, '_>) -> Option<f64> {
    let page = markup::sections(node.document())
        .find(|section| section.range().start >= node.range().start)?;
    let margins =
        ["left", "right", "gutter"].map(|side| number(page, "pgMar", side).unwrap_or(0.0));
    let columns = number(page, "cols", "num").unwrap_or(1.0).max(1.0);
    Some((number(page, "pgSz", "w")? - margins.iter().sum::<f64>()) / columns)
}

fn number(parent: Node<'_, '_>, name: &str, attribute: &str) -> Option<f64> {
    child(parent, name)?.attribute((W, attribute))?.parse().ok()
}
