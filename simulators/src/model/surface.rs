//! The inner surface of a phantom, in the device's x and y, with z up from the origin.

/// The slope that the bowl nears far from its centre. At the phantom's corners it is about 25°.
const FAR_SLOPE: f64 = 0.6;
/// Bends the bowl less along y than along x, as a head is.
const Y_SQUEEZE: f64 = 0.85;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Surface {
    Flat,
    /// One sheet of a hyperboloid, whose tightest radius is `size_mm` / [`FAR_SLOPE`].
    Bowl {
        size_mm: f64,
    },
}

impl Surface {
    pub fn height(self, x: f64, y: f64) -> f64 {
        self.height_and_slope(x, y).0
    }

    fn height_and_slope(self, x: f64, y: f64) -> (f64, [f64; 2]) {
        let Self::Bowl { size_mm } = self else {
            return (0.0, [0.0; 2]);
        };
        let k = Y_SQUEEZE * Y_SQUEEZE;
        let root = (x * x + k * y * y + size_mm * size_mm).sqrt();
        let slope = [FAR_SLOPE * x / root, FAR_SLOPE * k * y / root];
        (FAR_SLOPE * (root - size_mm), slope)
    }

    /// The point of the surface whose normal passes through `point`, and the depth along it.
    pub fn foot(self, point: [f64; 3]) -> ([f64; 2], f64) {
        let [px, py, pz] = point;
        if self == Self::Flat {
            return ([px, py], pz);
        }
        // Each round drops the point on the tangent plane, and gains a factor of radius / depth.
        let (mut x, mut y, mut depth) = (px, py, 0.0);
        for _ in 0..5 {
            let (z, [gx, gy]) = self.height_and_slope(x, y);
            let norm_squared = 1.0 + gx * gx + gy * gy;
            let along = (pz - z - gx * (px - x) - gy * (py - y)) / norm_squared;
            (x, y, depth) = (
                px + along * gx,
                py + along * gy,
                along * norm_squared.sqrt(),
            );
        }
        ([x, y], depth)
    }

    /// Where a walk of `s` and `t` mm along the surface from `centre` ends.
    pub fn walk(self, centre: [f64; 2], s: f64, t: f64) -> [f64; 2] {
        let [x, y] = centre;
        let (z, [gx, gy]) = self.height_and_slope(x, y);
        // Two unit tangents at right angles, the first in the plane of x and z.
        let first = 1.0 + gx * gx;
        let (s, t) = (s / first.sqrt(), t / (first * (first + gy * gy)).sqrt());
        let end = [x + s - t * gx * gy, y + t * first, z + s * gx + t * gy];
        self.foot(end).0
    }
}
