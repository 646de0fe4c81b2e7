//! A correction is a new entry, and the corrected result keeps its number. So a repeat keeps its
//! place in the order, and a scan goes on resting on the same checks.

use super::{Entry, Event};

/// Gives each corrected result or check its latest values. `entries` are in the journal's order.
pub fn apply_corrections(entries: &mut [Entry]) {
    for index in 0..entries.len() {
        if let Event::Corrected {
            entry,
            replacement: Some(replacement),
            ..
        } = &entries[index].event
            && let Ok(corrected) = entries.binary_search_by_key(entry, |it| it.id)
        {
            entries[corrected].event = (**replacement).clone();
        }
    }
}
