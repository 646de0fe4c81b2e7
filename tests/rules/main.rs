//! The rules, the device profile and the results file.

mod cases;
mod choices;
mod commands;
mod profiles;
mod properties;
mod results;
mod sentences;
mod simultaneous;
mod support;
mod thresholds;
mod unasked;
