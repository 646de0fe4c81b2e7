//! sarpilot runs FCC Wi-Fi SAR test campaigns.
//!
//! The product is the `sarpilot` binary. Its commands, files and HTTP API are the stable
//! interface; this library only holds the binary's code.

mod audit;
mod cli;
mod console;
mod daemon;
mod dry_run;
mod input;
mod journal;
mod paths;
mod report;
mod role;
mod run;
mod scanner;
mod settings;
mod suggestion;
#[cfg(windows)]
mod windows;
mod worked_examples;

pub use cli::main;

/// The way in for this repository's tests, benchmarks and fuzz target. Not a public interface.
#[cfg(feature = "__internals")]
#[doc(hidden)]
pub mod internals {
    macro_rules! expose {
        ($($module:ident),*) => { $(pub mod $module { pub use crate::$module::*; })* };
    }
    expose!(
        audit,
        dry_run,
        input,
        journal,
        role,
        run,
        scanner,
        worked_examples
    );
}
