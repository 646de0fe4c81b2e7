//! Seeded analytic fields, their true averages, and scans of them.
//!
//! Nothing here uses the product's arithmetic.

use std::f64::consts::{LN_2, PI};

use sarpilot_core::sar::Point;

/// SplitMix64.
pub struct Random(pub u64);

impl Random {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mut bits = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        low + (high - low) * ((bits ^ (bits >> 31)) >> 11) as f64 / (1_u64 << 53) as f64
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.between(0.0, choices.len() as f64) as usize]
    }

    pub fn normal(&mut self) -> f64 {
        let radius = (-2.0 * (1.0 - self.between(0.0, 1.0)).ln()).sqrt();
        radius * self.between(0.0, 2.0 * PI).cos()
    }

    /// A reading with 1 % noise and a floor of 1 mW/kg.
    pub fn noisy(&mut self, sar_w_kg: f64) -> f64 {
        sar_w_kg * (1.0 + 0.01 * self.normal()) + 0.001 * self.normal()
    }
}

/// How a spot falls off sideways.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Tail {
    Gaussian,
    /// (1 + kr²) to the minus this; 1 is a Lorentzian.
    Power(f64),
    Sech,
    /// exp(−r³), which is flatter on top than a Gaussian.
    Blunt,
    /// A Gaussian on a pedestal three times as wide.
    Halo,
}

impl Tail {
    /// `square` is the square of the distance, in half-power radii.
    fn at(self, square: f64) -> f64 {
        match self {
            Self::Gaussian => (-LN_2 * square).exp(),
            Self::Power(n) => (1.0 + (2_f64.powf(1.0 / n) - 1.0) * square).powf(-n),
            Self::Sech => 1.0 / (2_f64.acosh() * square.sqrt()).cosh(),
            Self::Blunt => (-LN_2 * square * square.sqrt()).exp(),
            Self::Halo => 0.8 * (-0.9 * square).exp() + 0.2 * (-0.1 * square).exp(),
        }
    }
}

/// What multiplies exp(−2z/δ).
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Decay {
    Plain,
    /// The spot's power spreads as it widens.
    Spreading,
    /// 1 / (1 + z/d)², from a source d mm away.
    Source(f64),
    /// A near field that adds 30 % at the surface and fades over this many mm.
    NearField(f64),
}

#[derive(Debug, Clone, Copy)]
pub struct Spot {
    pub centre_mm: [f64; 2],
    pub height: f64,
    pub radii_mm: [f64; 2],
    /// The sine and cosine of its angle.
    pub turn: (f64, f64),
    pub tail: Tail,
    pub decay: Decay,
    pub penetration_mm: f64,
    /// The radii grow by their own size over this depth.
    pub widening_mm: f64,
    /// They grow as a beam's waist does, rather than evenly.
    pub beam: bool,
}

impl Spot {
    pub fn sar(&self, [x, y, z]: [f64; 3]) -> f64 {
        let (dx, dy, (sin, cos)) = (x - self.centre_mm[0], y - self.centre_mm[1], self.turn);
        let growth = z / self.widening_mm;
        let width = if self.beam {
            (1.0 + 2.0 * growth * growth).sqrt()
        } else {
            1.0 + growth
        };
        let u = (dx * cos + dy * sin) / (self.radii_mm[0] * width);
        let v = (dy * cos - dx * sin) / (self.radii_mm[1] * width);
        let decay = match self.decay {
            Decay::Plain => 1.0,
            Decay::Spreading => 1.0 / (width * width),
            Decay::Source(mm) => (1.0 + z / mm).powi(-2),
            Decay::NearField(mm) => (1.0 + 0.3 * (-z / mm).exp()) / 1.3,
        };
        self.height * self.tail.at(u * u + v * v) * decay * (-2.0 * z / self.penetration_mm).exp()
    }
}

#[derive(Debug, Clone)]
pub struct Field(pub Vec<Spot>);

impl Field {
    /// One or two spots, elliptical, turned and widening, with the highest point at `peak_w_kg`.
    /// No half-power radius is under `least_radius_mm`, nor over 14 mm.
    pub fn wifi(
        random: &mut Random,
        mhz: u16,
        peak_w_kg: f64,
        least_radius_mm: f64,
        tails: &[Tail],
        [fastest_mm, slowest_mm]: [f64; 2],
    ) -> Self {
        let penetration_mm = match mhz {
            2450 => 18.7,
            5250 => 6.9,
            6500 => 5.3,
            7100 => 4.7,
            _ => 6.1,
        };
        let decays = [
            Decay::Plain,
            Decay::Spreading,
            Decay::Source(random.between(15.0, 50.0)),
            Decay::NearField(random.between(5.0, 10.0)),
        ];
        let (tail, decay) = (random.pick(tails), random.pick(&decays));
        let (widening_mm, beam) = (
            random.between(fastest_mm, slowest_mm),
            random.pick(&[false, true]),
        );
        let spot = |random: &mut Random, centre_mm: [f64; 2], height: f64| {
            let narrow = random.between(least_radius_mm, 10.0);
            Spot {
                centre_mm,
                height,
                radii_mm: [narrow, random.between(narrow, 14.0)],
                turn: random.between(0.0, PI).sin_cos(),
                tail,
                decay,
                penetration_mm: penetration_mm * random.between(0.95, 1.05),
                widening_mm,
                beam,
            }
        };
        let mut field = Self(vec![spot(random, [0.0; 2], 1.0)]);
        if random.between(0.0, 1.0) < 0.4 {
            let (apart, (sin, cos)) = (
                random.between(6.0, 14.0),
                random.between(0.0, 7.0).sin_cos(),
            );
            let height = random.between(0.5, 1.0);
            field
                .0
                .push(spot(random, [apart * cos, apart * sin], height));
        }
        let top = field.highest(|[x, y]| field.sar([x, y, 0.0])).0;
        for spot in &mut field.0 {
            spot.height *= peak_w_kg / top;
        }
        field
    }

    pub fn sar(&self, at_mm: [f64; 3]) -> f64 {
        self.0.iter().map(|spot| spot.sar(at_mm)).sum()
    }

    /// The true average over 1 g, 8 g and 10 g, each with its cube's centre.
    pub fn truth(&self) -> [(f64, [f64; 2]); 3] {
        [(10.0, 1), (20.0, 2), (21.544_347, 2)].map(|(side_mm, panels)| {
            let (across, down) = (gauss(side_mm, panels), gauss(side_mm, 1));
            self.highest(|[x, y]| {
                let mut sum = 0.0;
                for &(u, a) in &across {
                    for &(v, b) in &across {
                        for &(w, c) in &down {
                            sum += a * b * c * self.sar([x + u, y + v, side_mm / 2.0 + w]);
                        }
                    }
                }
                sum
            })
        })
    }

    /// A compass search from each spot.
    fn highest(&self, value: impl Fn([f64; 2]) -> f64) -> (f64, [f64; 2]) {
        let climb = |spot: &Spot| {
            let (mut best, mut step) = ((value(spot.centre_mm), spot.centre_mm), 2.0);
            while step > 0.02 && self.0.len() > 1 {
                let [x, y] = best.1;
                let around = [[x - step, y], [x + step, y], [x, y - step], [x, y + step]];
                match around
                    .iter()
                    .map(|&at| (value(at), at))
                    .find(|it| it.0 > best.0)
                {
                    Some(better) => best = better,
                    None => step /= 2.0,
                }
            }
            best
        };
        self.0
            .iter()
            .map(climb)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap()
    }
}

/// Eight Gauss–Legendre nodes per panel, about 0, with weights that sum to 1.
fn gauss(side_mm: f64, panels: u8) -> Vec<(f64, f64)> {
    const NODES: [f64; 4] = [
        0.183_434_642_5,
        0.525_532_409_9,
        0.796_666_477_4,
        0.960_289_856_5,
    ];
    const WEIGHTS: [f64; 4] = [
        0.362_683_783_4,
        0.313_706_645_9,
        0.222_381_034_5,
        0.101_228_536_3,
    ];
    let half = side_mm / f64::from(2 * panels);
    let mut rule = Vec::new();
    for panel in 0..panels {
        let middle = half * f64::from(2 * panel + 1) - side_mm / 2.0;
        for (node, weight) in NODES.into_iter().zip(WEIGHTS) {
            rule.extend([-node, node].map(|at| (middle + half * at, weight * half / side_mm)));
        }
    }
    rule
}

#[derive(Debug, Clone)]
pub struct Layout {
    pub lines: usize,
    pub step_mm: f64,
    pub depths_mm: Vec<f64>,
}

impl Layout {
    pub fn new(lines: usize, step_mm: f64, first_mm: f64, down_mm: f64, grading: f64) -> Self {
        let side_mm = if step_mm > 4.0 { 30.0 } else { 22.0 };
        let (mut depths_mm, mut down_mm) = (vec![first_mm], down_mm);
        while depths_mm[depths_mm.len() - 1] < first_mm + side_mm - 0.01 {
            depths_mm.push(depths_mm[depths_mm.len() - 1] + down_mm);
            down_mm *= grading;
        }
        Self {
            lines,
            step_mm,
            depths_mm,
        }
    }

    /// 8 × 8 columns at the widest step allowed, uniform or graded, from 1.4 or 2 mm.
    /// Above 6 GHz, 9 × 9 from 1.4 mm.
    pub fn any(random: &mut Random, mhz: u16) -> Self {
        if mhz > 6000 {
            let ghz = f64::from(mhz) / 1000.0;
            let (down_mm, grading) =
                random.pick(&[(10.0 / (ghz - 1.0), 1.0), (12.0 / ghz, 1.5), (1.4, 1.4)]);
            return Self::new(9, 24.0 / ghz, 1.4, down_mm, grading);
        }
        let first_mm = random.pick(&[1.4, 2.0]);
        let (step_mm, (down_mm, grading)) = match mhz {
            2450 => (5.0, random.pick(&[(5.0, 1.0), (4.0, 1.2), (2.5, 1.28)])),
            _ => (4.0, random.pick(&[(2.0, 1.0), (2.0, 1.4), (1.4, 1.4)])),
        };
        Self::new(8, step_mm, first_mm, down_mm, grading)
    }

    pub fn scan(&self, centre_mm: [f64; 2], mut read: impl FnMut([f64; 3]) -> f64) -> Vec<Point> {
        let offset = |line: usize| (line as f64 - (self.lines - 1) as f64 / 2.0) * self.step_mm;
        let mut points = Vec::new();
        for (i, j) in (0..self.lines).flat_map(|i| (0..self.lines).map(move |j| (i, j))) {
            for &z in &self.depths_mm {
                let at_mm = [centre_mm[0] + offset(i), centre_mm[1] + offset(j), z];
                points.push(Point {
                    at_mm,
                    sar_w_kg: read(at_mm),
                });
            }
        }
        points
    }
}
