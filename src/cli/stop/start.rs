//! Makes the bench safe when a process died on it, also if the next one cannot start.

use std::path::PathBuf;

use clap::ArgMatches;

use super::{benches, require_confirmed};
use crate::cli::Failure;
use crate::input::bench::Bench;
use crate::journal::RunState;
use crate::settings::{Flags, Settings};
use crate::suggestion::command;

/// A command that takes a bench over.
pub struct SafeStart {
    bench: Option<PathBuf>,
    /// `None` if the settings cannot be read.
    store: Option<PathBuf>,
    simulates: bool,
}

impl SafeStart {
    pub fn not_stopped() -> String {
        format!(
            "No stop was sent, so RF may be on if sarpilot died in a step. \
             `{}` turns it off, with your bench profile as FILE.",
            command("estop --bench FILE")
        )
    }

    pub fn of(matches: &ArgMatches, flags: &Flags) -> Option<Self> {
        let ("serve" | "run" | "resume" | "step", args) = matches.subcommand()? else {
            return None;
        };
        Some(Self {
            bench: args.try_get_one("bench").ok().flatten().cloned(),
            store: Settings::load_for_a_stop(flags)
                .ok()
                .map(|settings| settings.store),
            simulates: matches!(args.try_get_one("simulate"), Ok(Some(true))),
        })
    }

    /// Runs `command`. It is not kept waiting for a store while a dead process's RF is on, and its
    /// failure says what became of RF.
    pub fn around<T>(&self, command: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
        let before: Vec<String> = self.left_unsafe().iter().filter_map(stop_if_free).collect();
        command().map_err(|mut failure| {
            for line in self.after_failure(before) {
                failure.message += &format!("\n{line}");
            }
            failure
        })
    }

    fn left_unsafe(&self) -> Vec<Bench> {
        self.store
            .as_deref()
            .map(benches::left_unsafe)
            .unwrap_or_default()
    }

    /// What to say of RF. `before` is what came of the stops before the start.
    fn after_failure(&self, before: Vec<String>) -> Vec<String> {
        let named = self.bench.as_deref().map(Bench::load_to_stop);
        if let Some(Ok(bench)) = &named {
            return stop_if_free(bench).into_iter().collect();
        }
        if self.simulates || !before.is_empty() {
            return before;
        }
        let store = self.store.as_deref().filter(|store| store.exists());
        let is_unknown = match store.map(|store| benches::latest_run(store).outcome()) {
            Some(Some(Ok(Some(latest)))) if latest.state == RunState::Running => {
                return stop_if_free(&latest.bench).into_iter().collect();
            }
            Some(Some(Ok(_))) => named.is_some(),
            Some(_) => true,
            None => named.is_some() || self.store.is_none(),
        };
        is_unknown.then(Self::not_stopped).into_iter().collect()
    }
}

/// What became of RF. `None` if another process has the bench, and so looks after it.
fn stop_if_free(bench: &Bench) -> Option<String> {
    let _lock = benches::take(bench).ok()?;
    Some(
        match require_confirmed(&benches::stop_free(bench, None, None)) {
            Ok(()) => "The bench has confirmed that RF is off.".to_owned(),
            Err(failure) => failure.message,
        },
    )
}
