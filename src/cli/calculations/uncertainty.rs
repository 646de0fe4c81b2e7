//! `sarpilot calc uncertainty`

use std::path::PathBuf;

use sarpilot_core::device::Quantity::{Sar1g, Sar10g};
use sarpilot_core::radio::round_half_up;
use sarpilot_core::sar::Budget;
use serde_json::json;

use super::{Exit, Failure, Output};
use crate::input::text::{self, Encoding};
use crate::input::uncertainty;

#[derive(clap::Args)]
pub struct Args {
    /// A CSV with component, tolerance_pct, distribution, divisor (optional), c_1g and c_10g
    budget: PathBuf,
    /// The file's text encoding, where it cannot be told
    #[arg(long)]
    encoding: Option<Encoding>,
}

pub fn run(args: &Args, output: Output) -> Result<Exit, Failure> {
    let text = text::read_text_as(&args.budget, args.encoding)?;
    let budget = uncertainty::parse(&args.budget.display().to_string(), &text)?;
    let printed = |pct: f64| round_half_up(pct, 2);
    let rows = budget.rows.iter().map(|row| {
        json!({
            "component": row.component,
            "divisor": row.divisor,
            "standard_1g_pct": printed(row.standard_pct(Sar1g)),
            "standard_10g_pct": printed(row.standard_pct(Sar10g)),
        })
    });
    let working = working(&budget);
    let answer = json!({
        "combined_1g_pct": printed(budget.combined_pct(Sar1g)),
        "combined_10g_pct": printed(budget.combined_pct(Sar10g)),
        "expanded_1g_pct": printed(budget.expanded_pct(Sar1g)),
        "expanded_10g_pct": printed(budget.expanded_pct(Sar10g)),
        "too_large": budget.is_too_large(),
        "rows": Vec::from_iter(rows),
        "working": working,
    });
    output.show(&answer, || working.join("\n"))?;
    Ok(Exit::Done)
}

fn working(budget: &Budget) -> Vec<String> {
    let line = |pct: [f64; 2], what: &str| {
        let [of_1_g, of_10_g] = pct.map(|pct| round_half_up(pct, 2));
        format!("{of_1_g:7.2} {of_10_g:7.2}  {}", text::one_line(what))
    };
    let masses = [Sar1g, Sar10g];
    let mut lines = vec!["  1 g %  10 g %  Each row is tolerance × c / divisor".to_owned()];
    for row in &budget.rows {
        lines.push(line(
            masses.map(|mass| row.standard_pct(mass)),
            &row.component,
        ));
    }
    lines.extend([
        String::new(),
        line(
            masses.map(|mass| budget.combined_pct(mass)),
            "Combined: the root of the sum of their squares",
        ),
        line(
            masses.map(|mass| budget.expanded_pct(mass)),
            &format!("Expanded, with k = {}", Budget::COVERAGE_FACTOR),
        ),
    ]);
    if budget.is_too_large() {
        lines.push(format!(
            "The expanded uncertainty is above {} %, which KDB 865664 D01 does not allow.",
            Budget::MOST_EXPANDED_PCT
        ));
    }
    lines
}
