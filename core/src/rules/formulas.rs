//! The clauses that stand on their own, for `calc` and the forecast.

pub use super::clauses::exclusion::{Exclusion, estimated};
pub use super::clauses::reported::{Scale, adjusted};
pub use super::clauses::sides::{usual_positions, usual_separation};
pub use super::clauses::simultaneous::separation_ratio;
pub use super::clauses::six_ghz::{density_is_over_limit, reported_density, uncertainty_factor};
pub use super::wording::estimate_working;
