//! sarpilot runs FCC Wi-Fi SAR test campaigns.
//!
//! The product is the `sarpilot` binary. Its commands, files and HTTP API are the stable
//! interface; this library only holds the binary's code.

mod cli;
mod engine;
mod profile;
mod results;
mod rules;
mod scan;
mod text;
mod wifi;

pub use cli::main;

/// The way in for this repository's benchmarks and fuzz targets. Not a public interface.
#[doc(hidden)]
pub mod internals {
    #[allow(unused_imports)]
    pub mod engine {
        pub use crate::engine::*;
    }
    #[allow(unused_imports)]
    pub mod profile {
        pub use crate::profile::*;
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
    pub mod scan {
        pub use crate::scan::*;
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
