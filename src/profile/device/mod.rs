//! The device profile.
