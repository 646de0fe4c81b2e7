//! Instrument simulators for sarpilot.
