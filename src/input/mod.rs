//! Users' files: profiles of devices and benches, tune-up tables and results.

pub mod bench;
pub mod device;
pub mod exports;
pub mod lab;
pub mod liquid;
pub mod picture;
pub mod results;
pub mod sheets;
mod source;
pub mod text;
pub mod tuneup;
pub mod uncertainty;

pub use source::{Files, Source};
