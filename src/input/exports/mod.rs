//! What other programs write: a SAR system's plots, and a dielectric probe's sweeps.

mod date;
mod plot;
mod plot_text;
mod plot_title;
mod sweep;

pub use plot::{Plot, looks_like_a_plot, plots};
use sha2::{Digest, Sha256};
pub use sweep::{Sweep, sweeps};

/// The hash by which the journal knows a file.
pub fn sha256(bytes: &[u8]) -> String {
    hex::encode(Sha256::digest(bytes))
}
