//! The rules, the device profile and the results file.

mod cases;
mod support;
