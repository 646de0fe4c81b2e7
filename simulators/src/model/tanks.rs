//! The two phantoms side by side under the robot, sized to the device.

use super::surface::Surface;
use crate::{Device, HeightMap, Phantom};

/// Room beyond the outline for the area scan's margin, its extension, and a zoom volume.
const MARGIN_MM: f64 = 70.0;
const SMALLEST_OUTLINE_MM: [f64; 2] = [80.0, 150.0];
const MAP_STEP_MM: f64 = 5.0;
/// A wall fills this band outside the extent.
const WALL_MM: std::ops::Range<f64> = 5.0..15.0;
const SPACING_MM: f64 = 40.0;
/// From the head's highest point to the rim. The deepest zoom point stays below it.
const LIQUID_MM: f64 = 50.0;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Tank {
    pub origin_mm: [f64; 3],
    pub surface: Surface,
    half_mm: [f64; 2],
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct Tanks {
    pub flat: Tank,
    pub head: Tank,
    /// The robot reaches from zero to here.
    pub travel_mm: [f64; 3],
    rim_z_mm: f64,
}

impl Tank {
    /// From the robot's frame to the device's.
    pub fn local(&self, point: [f64; 3]) -> [f64; 3] {
        let origin = self.origin_mm;
        [
            point[0] - origin[0],
            point[1] - origin[1],
            point[2] - origin[2],
        ]
    }

    /// How far `point` lies outside the extent; negative inside.
    fn beyond_mm(&self, point: [f64; 3]) -> f64 {
        let [x, y, _] = self.local(point);
        (x.abs() - self.half_mm[0]).max(y.abs() - self.half_mm[1])
    }

    pub fn holds(&self, point: [f64; 3]) -> bool {
        let [x, y, z] = self.local(point);
        self.beyond_mm(point) < WALL_MM.start && z >= self.surface.height(x, y)
    }

    pub fn survey(&self) -> Phantom {
        let [half_x, half_y] = self.half_mm;
        let steps = |half: f64| {
            (0..=(2.0 * half / MAP_STEP_MM) as u32).map(move |i| f64::from(i) * MAP_STEP_MM - half)
        };
        let row = |y| {
            (steps(half_x).map(|x| (self.surface.height(x, y) * 1000.0).round() / 1000.0)).collect()
        };
        Phantom {
            origin_mm: self.origin_mm,
            min_mm: [self.origin_mm[0] - half_x, self.origin_mm[1] - half_y],
            max_mm: [self.origin_mm[0] + half_x, self.origin_mm[1] + half_y],
            height_map: (self.surface != Surface::Flat).then(|| HeightMap {
                step_mm: MAP_STEP_MM,
                heights_mm: steps(half_y).map(row).collect(),
            }),
        }
    }
}

impl Tanks {
    pub fn around(device: &Device) -> Self {
        let half = |curved: bool| {
            [0, 1].map(|axis| {
                let side = (device.positions.iter())
                    .filter(|position| position.curved == curved)
                    .map(|position| position.outline_mm[axis])
                    .fold(SMALLEST_OUTLINE_MM[axis], f64::max);
                ((side / 2.0 + MARGIN_MM) / MAP_STEP_MM).ceil() * MAP_STEP_MM
            })
        };
        let (flat_half, head_half) = (half(false), half(true));
        let middle_y = SPACING_MM + flat_half[1].max(head_half[1]);
        let flat = Tank {
            origin_mm: [SPACING_MM + flat_half[0], middle_y, 20.0],
            surface: Surface::Flat,
            half_mm: flat_half,
        };
        let head_x = 2.0 * (SPACING_MM + flat_half[0]) + head_half[0];
        let head = Tank {
            origin_mm: [head_x, middle_y, 15.0],
            surface: Surface::Bowl {
                size_mm: 0.68 * head_half[0].hypot(head_half[1]),
            },
            half_mm: head_half,
        };
        let corner_z = head.origin_mm[2] + head.surface.height(head_half[0], head_half[1]);
        let rim_z_mm = ((corner_z + LIQUID_MM) / 10.0).ceil() * 10.0;
        Self {
            flat,
            head,
            travel_mm: [
                head_x + head_half[0] + SPACING_MM,
                2.0 * middle_y,
                rim_z_mm + 60.0,
            ],
            rim_z_mm,
        }
    }

    pub fn tank(&self, curved: bool) -> &Tank {
        if curved { &self.head } else { &self.flat }
    }

    pub fn safe_z_mm(&self) -> f64 {
        self.rim_z_mm + 10.0
    }

    pub fn home_mm(&self) -> [f64; 3] {
        [0.0, 0.0, self.travel_mm[2]]
    }

    pub fn in_travel(&self, point: [f64; 3]) -> bool {
        (0..3).all(|axis| (0.0..=self.travel_mm[axis]).contains(&point[axis]))
    }

    /// The first point at which a straight move meets a phantom's shell or wall.
    pub fn collision(&self, from: [f64; 3], to: [f64; 3]) -> Option<[f64; 3]> {
        // The liquid in each tank is convex, so a move between two of its points stays in it.
        let stays_in = |tank: &Tank| tank.holds(from) && tank.holds(to);
        if stays_in(&self.flat) || stays_in(&self.head) || from[2].min(to[2]) >= self.rim_z_mm {
            return None;
        }
        let hits = |tank: &Tank, point: [f64; 3]| {
            point[2] < self.rim_z_mm && tank.beyond_mm(point) < WALL_MM.end && !tank.holds(point)
        };
        let steps = distance_mm(from, to).ceil().max(1.0);
        (1..=steps as u32)
            .map(|step| between(from, to, f64::from(step) / steps))
            .find(|point| hits(&self.flat, *point) || hits(&self.head, *point))
    }
}

pub(crate) fn distance_mm(a: [f64; 3], b: [f64; 3]) -> f64 {
    let (x, y, z) = (a[0] - b[0], a[1] - b[1], a[2] - b[2]);
    (x * x + y * y + z * z).sqrt()
}

pub(crate) fn between(from: [f64; 3], to: [f64; 3], share: f64) -> [f64; 3] {
    [0, 1, 2].map(|axis| from[axis] + share * (to[axis] - from[axis]))
}
