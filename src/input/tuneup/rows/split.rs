//! A row that stands for several, as in "MCS0 / MCS11 | 18 / 14 dBm".

use crate::input::sheets::{Cell, Key, Line, is_none, pattern};
use crate::input::tuneup::columns::{Column, Layout};
use crate::input::tuneup::power;

/// One row for each power. Empty unless exactly one label has a part for each.
pub fn alternatives(line: &Line, layout: &Layout) -> Vec<Line> {
    let powers = layout
        .powers()
        .map(|column| (column, power::several(line.text(column.place.column))));
    let powers: Vec<(&Column, Vec<String>)> =
        powers.filter(|(_, parts)| !parts.is_empty()).collect();
    let Some(count) = powers.first().map(|(_, parts)| parts.len()) else {
        return Vec::new();
    };
    let keys = layout.panels.iter().flat_map(|panel| &panel.keys);
    let labels = keys.map(|column| (column, parts_of(line.text(column.index))));
    let labels: Vec<_> = labels.filter(|(_, parts)| parts.len() == count).collect();
    let kind = |key: Key| {
        if key == Key::Frequency {
            Key::Channel
        } else {
            key
        }
    };
    let is_one_label = labels.first().is_some_and(|(first, _)| {
        labels
            .iter()
            .all(|(other, _)| kind(other.key) == kind(first.key))
    });
    // "Ant 1 / Ant 2" over the powers would be another way to share them out.
    if !is_one_label
        || (powers.iter())
            .any(|(column, parts)| parts.len() != count || column.header.contains('/'))
    {
        return Vec::new();
    }
    let cells = (powers
        .iter()
        .map(|(column, parts)| (column.place.column, parts)))
    .chain(labels.iter().map(|(column, parts)| (column.index, parts)));
    let mut lines = vec![line.clone(); count];
    for (column, parts) in cells {
        for (line, part) in lines.iter_mut().zip(parts) {
            line.put(column, Cell::text(part));
        }
    }
    lines
}

/// "802.11ac VHT20/40" has the parts "802.11ac VHT20" and "802.11ac VHT40".
fn parts_of(text: &str) -> Vec<String> {
    let mut parts = text.split('/').map(str::trim).filter(|_| !is_none(text));
    let first = parts.next().unwrap_or_default();
    let completed = parts.map(|part| {
        let last = match () {
            () if part.bytes().all(|byte| byte.is_ascii_digit()) => pattern!(r"\d*$"),
            () if !part.contains(' ') && !part.starts_with("802") => pattern!(r"[^ ]*$"),
            () => pattern!(r"^.*$"),
        };
        format!("{}{part}", last.replace(first, ""))
    });
    [first.to_owned()].into_iter().chain(completed).collect()
}
