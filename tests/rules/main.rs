//! The rules, the device profile and the results file.

mod bluetooth;
mod cases;
mod choices;
mod commands;
mod coverage;
mod doubts;
mod profiles;
mod properties;
mod random;
mod recompute;
mod results;
mod sentences;
mod sides;
mod simultaneous;
mod six_ghz;
mod slips;
mod support;
mod thresholds;
mod todays_coverage;
mod unasked;
mod variants;
