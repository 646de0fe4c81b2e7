//! A SAR field: elliptical spots that fade and widen with depth.

use super::liquid::penetration_mm;
use super::surface::Surface;

/// A spot is twice as wide at this depth, and for that reason half as strong. It gives the
/// ratios of peak to 1 g to 10 g that are measured on real devices.
const WIDENING_MM: f64 = 60.0;
/// 2^(1/3) − 1, which puts the half-power point of (1 + k r²)⁻³ at r = 1.
const HALF_POWER: f64 = 0.259_921_049_894_873_2;

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Spot {
    pub centre_mm: [f64; 2],
    /// At the surface.
    pub peak_w_kg: f64,
    /// To half power, at the surface.
    pub radii_mm: [f64; 2],
    /// From x to the first radius.
    pub angle_deg: f64,
}

/// A spot at its frequency, with what each reading would otherwise work out again.
#[derive(Debug, Clone, Copy)]
pub(super) struct Source {
    pub spot: Spot,
    sin_cos: (f64, f64),
    decay_per_mm: f64,
}

impl Source {
    /// The squared distance from the centre, in half-power radii.
    pub fn spread(&self, at: [f64; 2]) -> f64 {
        let (sin, cos) = self.sin_cos;
        let (x, y) = (
            at[0] - self.spot.centre_mm[0],
            at[1] - self.spot.centre_mm[1],
        );
        let along = (x * cos + y * sin) / self.spot.radii_mm[0];
        let across = (y * cos - x * sin) / self.spot.radii_mm[1];
        along * along + across * across
    }

    pub fn layer(&self, depth_mm: f64) -> Layer {
        let width = 1.0 + depth_mm / WIDENING_MM;
        Layer {
            peak_w_kg: self.spot.peak_w_kg * (-self.decay_per_mm * depth_mm).exp() / width,
            sharpness: HALF_POWER / (width * width),
        }
    }
}

/// One spot at one depth.
#[derive(Debug, Clone, Copy)]
pub(super) struct Layer {
    peak_w_kg: f64,
    sharpness: f64,
}

impl Layer {
    pub fn at(&self, spread: f64) -> f64 {
        let falloff = 1.0 + self.sharpness * spread;
        self.peak_w_kg / (falloff * falloff * falloff)
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Field {
    pub(super) surface: Surface,
    pub(super) sources: Vec<Source>,
}

impl Field {
    pub fn new(surface: Surface, spots: &[Spot], mhz: f64) -> Self {
        let source = |spot: &Spot| Source {
            spot: *spot,
            sin_cos: spot.angle_deg.to_radians().sin_cos(),
            decay_per_mm: 2.0 / penetration_mm(mhz),
        };
        Self {
            surface,
            sources: spots.iter().map(source).collect(),
        }
    }

    pub fn scaled(mut self, factor: f64) -> Self {
        for source in &mut self.sources {
            source.spot.peak_w_kg *= factor;
        }
        self
    }

    pub fn add(&mut self, other: Self) {
        self.sources.extend(other.sources);
    }

    /// At a point in the device's frame.
    pub fn at(&self, point: [f64; 3]) -> f64 {
        let (foot, depth_mm) = self.surface.foot(point);
        self.under(foot, depth_mm.max(0.0))
    }

    pub fn under(&self, foot: [f64; 2], depth_mm: f64) -> f64 {
        (self.sources.iter())
            .map(|source| source.layer(depth_mm).at(source.spread(foot)))
            .sum()
    }
}
