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

/// The way in for this repository's benchmarks and fuzz targets. Not a public interface.
#[doc(hidden)]
pub mod internals {
    #[allow(unused_imports)]
    pub mod console {
        pub use crate::console::*;
    }
    #[allow(unused_imports)]
    pub mod daemon {
        pub use crate::daemon::*;
    }
    #[allow(unused_imports)]
    pub mod engine {
        pub use crate::engine::*;
    }
    #[allow(unused_imports)]
    pub mod journal {
        pub use crate::journal::*;
    }
    #[allow(unused_imports)]
    pub mod profile {
        pub use crate::profile::*;
    }
    #[allow(unused_imports)]
    pub mod report {
        pub use crate::report::*;
    }
    #[allow(unused_imports)]
    pub mod results {
        pub use crate::results::*;
    }
    #[allow(unused_imports)]
    pub mod rules {
        pub use crate::rules::*;
    }
    #[allow(unused_imports)]
    pub mod run {
        pub use crate::run::*;
    }
    #[allow(unused_imports)]
    pub mod scan {
        pub use crate::scan::*;
    }
    #[allow(unused_imports)]
    pub mod schedule {
        pub use crate::schedule::*;
    }
    #[allow(unused_imports)]
    pub mod settings {
        pub use crate::settings::*;
    }
    #[allow(unused_imports)]
    pub mod simulation {
        pub use crate::simulation::*;
    }
    #[allow(unused_imports)]
    pub mod text {
        pub use crate::text::*;
    }
    #[allow(unused_imports)]
    pub mod wifi {
        pub use crate::wifi::*;
    }
}
