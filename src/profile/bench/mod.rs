//! The bench profile.
