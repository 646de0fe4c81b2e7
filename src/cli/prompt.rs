//! A prompt as a terminal shows it.

use comfy_table::Table;
use sarpilot_drivers::SignalSetting;

use crate::input::text::one_line;
use crate::journal::{Detail, PendingPrompt};
use crate::run::prompts::TypedResult;

/// Its title, details and notes, and a table's rows.
pub fn in_full(PendingPrompt { prompt, form, .. }: &PendingPrompt) -> String {
    let mut text = one_line(if form.title.is_empty() {
        &prompt.text
    } else {
        &form.title
    });
    let width = form
        .details
        .iter()
        .map(|it| it.label.len())
        .max()
        .unwrap_or(0);
    for Detail { label, value } in &form.details {
        text += &format!("\n  {label:<width$}  {}", one_line(value));
    }
    if prompt.rows().nth(1).is_some() {
        text += &format!("\n{}", table(prompt.request.signals()));
    }
    for note in &form.notes {
        text += &format!("\n{}", one_line(note));
    }
    text
}

fn table(rows: &[SignalSetting]) -> String {
    let mut table = Table::new();
    table.load_style(comfy_table::presets::NOTHING);
    for (index, signal) in rows.iter().enumerate() {
        let labelled = signal.labelled();
        if index == 0 {
            let labels = labelled.iter().map(|(label, _)| *label);
            table.set_header(["Row"].into_iter().chain(labels));
        }
        let values = labelled.iter().map(|(_, value)| one_line(value));
        table.add_row([(index + 1).to_string()].into_iter().chain(values));
    }
    table.trim_fmt()
}

/// A line for each, with its entry and its values by the names that correct them.
pub fn typed_list(typed: &[TypedResult]) -> String {
    let line = |result: &TypedResult| {
        let values = result.fields.iter().filter_map(|field| {
            Some(format!(
                "{}={}",
                field.name,
                result.values.get(&field.name)?
            ))
        });
        let values = Vec::from_iter(values).join(" ");
        format!(
            "{:>6}  {}: {values}\n",
            result.entry.0,
            one_line(&result.what)
        )
    };
    typed.iter().map(line).collect()
}
