//! The store's contents, for people.

use std::fmt::Write;

use comfy_table::Table;
use sarpilot_drivers::Pass;
use serde_json::json;

use crate::cli::times::local;
use crate::input::text::one_line;
use crate::journal::{Entry, EntryId, RunRow};
use crate::suggestion::command;

pub fn runs(runs: &[RunRow]) -> String {
    let mut table = Table::new();
    table.load_style(comfy_table::presets::NOTHING);
    table.set_header(["Run", "Device", "Submitted", "Bench", "State", "Verdict"]);
    for run in runs {
        let bench = if run.simulated { "simulated" } else { "real" };
        let verdict = run.verdict.as_deref().unwrap_or_default();
        table.add_row([
            &run.id.to_string(),
            &run.name,
            &local(run.submitted_at),
            bench,
            run.state.name(),
            verdict,
        ]);
    }
    table.trim_fmt()
}

/// A line for each entry, by their numbers.
pub fn journal<'a>(entries: impl IntoIterator<Item = &'a Entry>) -> String {
    let mut entries = Vec::from_iter(entries);
    entries.sort_by_key(|entry| entry.id);
    entries.into_iter().map(line).collect()
}

pub fn unreadable_in_words(unreadable: &[EntryId]) -> Option<String> {
    let range = |ids: &[EntryId]| match ids {
        [first, .., last] => format!("{first} to {last}"),
        _ => ids[0].to_string(),
    };
    let ranges = Vec::from_iter(unreadable.chunk_by(|a, b| a.next() == *b).map(range));
    let (noun, verb) = match unreadable.len() {
        0 => return None,
        1 => ("entry", "is"),
        _ => ("entries", "are"),
    };
    Some(format!(
        "journal {noun} {} cannot be read, and {verb} left out; `{}` checks the store",
        ranges.join(", "),
        command("verify")
    ))
}

fn line(entry: &Entry) -> String {
    format!(
        "{:>6}  {}  {:<9}  {}  {}\n",
        entry.id,
        local(entry.at),
        entry.name_source(),
        one_line(&entry.who),
        entry.event.in_words()
    )
}

pub fn points(passes: &[Pass]) -> String {
    let mut csv = "pass,kind,accepted,x_mm,y_mm,z_mm,sar_w_kg,ux_uv,uy_uv,uz_uv\n".to_owned();
    for (index, pass) in passes.iter().enumerate() {
        let (kind, accepted) = (json!(pass.kind), pass.rejected.is_none());
        let on_grid = pass
            .points
            .iter()
            .map(|point| (kind.as_str().unwrap_or_default(), point));
        for (kind, point) in on_grid.chain(pass.off_grid.iter().map(|point| ("off-grid", point))) {
            let [x, y, z] = point.at_mm;
            let volts = point
                .microvolts
                .map_or(",,".to_owned(), |[x, y, z]| format!("{x},{y},{z}"));
            let _ = writeln!(
                csv,
                "{},{kind},{accepted},{x},{y},{z},{},{volts}",
                index + 1,
                point.sar_w_kg
            );
        }
    }
    csv
}
