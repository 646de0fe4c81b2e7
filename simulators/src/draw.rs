//! Random numbers as a pure function of what they describe.
//!
//! A resumed run must read the very same values as an unbroken one, so nothing physical may
//! come from a stream or from the clock.

use std::f64::consts::TAU;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Draw(u64);

impl Draw {
    pub fn new(seed: u64) -> Self {
        Self(0).with(seed)
    }

    /// Mixes `value` in with the SplitMix64 finaliser.
    pub fn with(self, value: u64) -> Self {
        let mut z = (self.0.rotate_left(23) ^ value).wrapping_add(0x9E37_79B9_7F4A_7C15);
        z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        Self(z ^ (z >> 31))
    }

    pub fn named(self, name: &str) -> Self {
        let start = self.with(name.len() as u64);
        name.bytes().fold(start, |draw, b| draw.with(b.into()))
    }

    /// Mixes in a measure, to a thousandth.
    pub fn at(self, value: f64) -> Self {
        self.with((value * 1000.0).round() as i64 as u64)
    }

    pub fn bits(self) -> u64 {
        self.0
    }

    /// In [0, 1).
    pub fn unit(self) -> f64 {
        (self.0 >> 11) as f64 / (1u64 << 53) as f64
    }

    pub fn between(self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.unit()
    }

    pub fn within(self, limit: f64) -> f64 {
        self.between(-limit, limit)
    }

    pub fn normal(self) -> f64 {
        (-2.0 * (1.0 - self.unit()).ln()).sqrt() * (TAU * self.with(1).unit()).cos()
    }
}
