//! Measurements of a device, and the results file that holds them.
