//! Users' files: profiles of devices and benches, tune-up tables and results.

pub mod bench;
pub mod device;
pub mod liquid;
pub mod results;
pub mod sheets;
mod source;
pub mod text;
pub mod tuneup;

pub use source::{Files, Source};
