//! The files that describe a device and a bench.

pub mod bench;
pub mod device;
mod source;
pub mod tuneup;

pub use source::{Files, Source};
