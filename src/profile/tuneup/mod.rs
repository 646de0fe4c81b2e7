//! Manufacturers' tune-up tables.
