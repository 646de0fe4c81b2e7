//! Reads a device profile: antennas, power limits, exposures and simultaneous transmitters.

mod exposure;
mod fields;
mod limits;
mod mimo_limits;
mod parse;
mod positions;
mod power;
mod power_signals;
mod simultaneous;
mod table;
mod variants;

pub use parse::{parse, parse_stored};
