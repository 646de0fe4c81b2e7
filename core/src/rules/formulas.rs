//! The clauses that stand on their own, for `calc`, `audit` and the forecast.

pub use super::clauses::bands::band_of;
pub use super::clauses::bluetooth::other_channels;
pub use super::clauses::doubts::drifts;
pub use super::clauses::exclusion::{Exclusion, estimated};
pub use super::clauses::positions::{
    further_channels, further_dsss_channels, further_subsequent_channels,
};
pub use super::clauses::repeats::next_repeat;
pub use super::clauses::reported::{
    OutOfRange, Scale, adjusted, duty_out_of_range, is_over_limit, power_out_of_range,
};
pub use super::clauses::sides::{usual_positions, usual_separation};
pub use super::clauses::simultaneous::separation_ratio;
pub use super::clauses::six_ghz::{
    density_is_over_limit, is_in_upper_span, reported_density, uncertainty_factor,
};
pub use super::clauses::{Next, Reported};
pub use super::wording::estimate_working;
