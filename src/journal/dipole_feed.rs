//! Whether a person is feeding a dipole, which no instrument can tell.

use std::collections::HashSet;

use sarpilot_drivers::{Placement, Request};

use super::{BenchChoice, EntryId, Event, RunId, Store, StoreError};

const PAGE: i64 = 100;

impl Store {
    /// True from the prompt that asks for a feed until a person confirms another placement, in any
    /// run or in none. It reads back to the last placement by hand, so ask only of such a bench.
    pub fn is_dipole_fed_by_hand(&self) -> Result<bool, StoreError> {
        const FILTER: &str =
            "kind IN ('prompted', 'answered') AND id < ?1 ORDER BY id DESC LIMIT ?2";
        let (mut before, mut answered) = (EntryId::END, HashSet::new());
        loop {
            let page = self.select(FILTER, &[before.0, PAGE])?;
            if page.is_empty() {
                return Ok(false);
            }
            for entry in page {
                before = entry.id;
                match entry.event {
                    Event::Answered { prompt, .. } => drop(answered.insert(prompt)),
                    Event::Prompted { prompt, .. } => {
                        let Request::Place { placement } = prompt.request else {
                            continue;
                        };
                        let is_dipole = matches!(placement, Placement::Dipole { .. });
                        let decides = is_dipole || answered.contains(&entry.id);
                        if decides && !self.is_dry_run(entry.run)? {
                            return Ok(is_dipole);
                        }
                    }
                    _ => {}
                }
            }
        }
    }

    fn is_dry_run(&self, run: Option<RunId>) -> Result<bool, StoreError> {
        let setup = run.map(|run| self.setup_as_submitted(run)).transpose()?;
        Ok(setup.is_some_and(|setup| matches!(setup.bench, BenchChoice::Simulated { .. })))
    }
}
