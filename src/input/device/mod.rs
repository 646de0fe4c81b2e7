//! Reads a device profile: antennas, power limits, exposures and simultaneous transmitters.

mod draft;
mod exposure;
mod fields;
mod filing;
mod limits;
mod mimo_limits;
mod parse;
mod positions;
mod power;
mod power_signals;
mod radio_table;
mod simultaneous;
mod table;
mod variants;

pub use draft::Draft;
pub use filing::{Filing, Photograph};
pub use parse::{parse, parse_stored};
