//! sarpilot runs FCC Wi-Fi SAR test campaigns.
//!
//! The product is the `sarpilot` binary. Its commands, files and HTTP API are the stable
//! interface; this library only holds the binary's code.

mod cli;
mod console;
mod daemon;
mod engine;
mod journal;
mod profile;
mod report;
mod results;
mod rules;
mod run;
mod scan;
mod schedule;
mod settings;
mod simulation;
mod text;
mod wifi;

pub use cli::main;

/// The way in for this repository's tests, benchmarks and fuzz target. Not a public interface.
#[cfg(feature = "__internals")]
#[doc(hidden)]
pub mod internals {
    macro_rules! expose {
        ($($module:ident),*) => { $(pub mod $module { pub use crate::$module::*; })* };
    }
    expose!(
        engine, journal, profile, results, rules, run, scan, schedule, simulation, text, wifi
    );
}
