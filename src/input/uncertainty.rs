//! Reads a lab's uncertainty budget.

use sarpilot_core::sar::{Budget, BudgetRow, Distribution};
use sarpilot_core::words::{excerpt, name_key, plain};

use super::text::{Aliases, Columns, Delimited, InputError, Row, parse_number};

/// What `init uncertainty` writes.
pub const TEMPLATE: &str = include_str!("../../profiles/templates/uncertainty.csv");

const COLUMNS: Columns<'_> = Columns {
    required: &[
        "component",
        "tolerance_pct",
        "distribution",
        "c_1g",
        "c_10g",
    ],
    optional: &["divisor"],
};

const ALIASES: Aliases<'_> = &[
    (
        "component",
        &[
            "uncertainty component",
            "error description",
            "source of uncertainty",
            "description",
        ],
    ),
    (
        "tolerance_pct",
        &["tolerance", "tol", "tol (%)", "uncertainty value (%)"],
    ),
    (
        "distribution",
        &["probability distribution", "prob. dist.", "dist."],
    ),
    ("divisor", &["div."]),
    ("c_1g", &["ci 1g"]),
    ("c_10g", &["ci 10g"]),
];

pub fn parse(file: &str, text: &str) -> Result<Budget, InputError> {
    let table = Delimited::parse_with(file, text, COLUMNS, ALIASES)?;
    for heading in table.unknown_columns() {
        // The default divisors would silently take the place of the lab's.
        if name_key(heading).starts_with("div") && !table.has("divisor") {
            let cause = format!("the column {} is not known", excerpt(heading));
            return Err(table.header_error(cause).hint("did you mean \"divisor\"?"));
        }
    }
    let rows = table.rows().map(row).collect::<Result<Vec<_>, _>>()?;
    if rows.is_empty() {
        return Err(table.header_error("the budget has no rows"));
    }
    Ok(Budget { rows })
}

fn row(row: Row<'_>) -> Result<BudgetRow, InputError> {
    let component = row.required_text("component")?;
    let key = name_key(component);
    let is_summed = key.starts_with("combined") || key.starts_with("expanded");
    if key == "total" || (is_summed && key.contains("uncert")) {
        return Err(row
            .cell_error("component", "is a total, and would count twice")
            .hint("remove the row: sarpilot works the totals out"));
    }
    let tolerance_pct = row
        .number_within("tolerance_pct", &['±'], &["%"])?
        .ok_or_else(|| {
            row.error("column tolerance_pct is empty")
                .hint("write 0 if it does not apply; if the row is a heading, begin it with #")
        })?;
    if !(0.0..=100.0).contains(&tolerance_pct) {
        return Err(row.cell_error("tolerance_pct", "must be from 0 to 100"));
    }
    let distribution = distribution(row.required_text("distribution")?)
        .ok_or_else(|| row.cell_error("distribution", "is not N, R, U or T"))?;
    let divisor = number_or_root(row, "divisor")?.unwrap_or(distribution.divisor());
    if !(1.0..=10.0).contains(&divisor) {
        return Err(row.cell_error("divisor", "must be from 1 to 10"));
    }
    let coefficient = |column: &str| match number_or_root(row, column)? {
        Some(c) if c.abs() <= 10.0 => Ok(c),
        Some(_) => Err(row.cell_error(column, "must be from -10 to 10")),
        None => Err(row
            .error(format!("column {column} is empty"))
            .hint("it is 1 for most components")),
    };
    Ok(BudgetRow {
        component: component.to_owned(),
        tolerance_pct,
        distribution,
        divisor,
        c_1g: coefficient("c_1g")?,
        c_10g: coefficient("c_10g")?,
    })
}

fn distribution(cell: &str) -> Option<Distribution> {
    Some(match name_key(cell).as_str() {
        "n" | "normal" => Distribution::Normal,
        "r" | "rect" | "rectangular" => Distribution::Rectangular,
        "u" | "ushape" | "ushaped" => Distribution::UShaped,
        "t" | "triangular" => Distribution::Triangular,
        _ => return None,
    })
}

/// Budgets print `√3` as often as `1.732`.
fn number_or_root(row: Row<'_>, column: &str) -> Result<Option<f64>, InputError> {
    let cell = plain(row.text(column).unwrap_or_default()).to_lowercase();
    let Some(under) = cell.strip_prefix('√').or(cell.strip_prefix("sqrt")) else {
        return row.number(column);
    };
    match parse_number(under.trim_matches(['(', ')', ' '])) {
        Ok(square) if square >= 0.0 => Ok(Some(square.sqrt())),
        _ => Err(row.cell_error(column, "is not a number, or a root such as √3")),
    }
}
