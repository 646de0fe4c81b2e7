//! Bands, channels, modes and units.
