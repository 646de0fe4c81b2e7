//! The true peak spatial average, by Gauss-Legendre quadrature of the field itself.
//!
//! On a curved phantom the cube's face is measured along the surface, and each column follows
//! its own normal.

use super::Field;

/// Nodes on [-1, 1], with their weights.
const GAUSS: [(f64, f64); 4] = [
    (-0.861_136_311_594_052_6, 0.347_854_845_137_453_9),
    (-0.339_981_043_584_856_3, 0.652_145_154_862_546_1),
    (0.339_981_043_584_856_3, 0.652_145_154_862_546_1),
    (0.861_136_311_594_052_6, 0.347_854_845_137_453_9),
];
const DEPTH_PANEL_MM: f64 = 11.0;
const FINEST_STEP_MM: f64 = 0.05;

#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct TrueSar {
    pub sar_1g: f64,
    pub sar_10g: f64,
    pub sar_8g: f64,
    pub peak_1g_mm: [f64; 2],
    pub peak_10g_mm: [f64; 2],
}

/// Points across [0, `length`], whose weights add up to 1.
fn nodes(length: f64, panel: f64) -> Vec<(f64, f64)> {
    let panels = (length / panel).ceil().clamp(1.0, 16.0);
    let node = |index: u32, (x, weight): (f64, f64)| {
        let share = (f64::from(index) + (x + 1.0) / 2.0) / panels;
        (share * length, weight / 2.0 / panels)
    };
    (0..panels as u32)
        .flat_map(|index| GAUSS.map(|gauss| node(index, gauss)))
        .collect()
}

impl Field {
    pub fn true_sar(&self) -> TrueSar {
        let ((sar_1g, peak_1g_mm), (sar_10g, peak_10g_mm)) = (self.peak(1), self.peak(10));
        TrueSar {
            sar_1g,
            sar_10g,
            sar_8g: self.peak(8).0,
            peak_1g_mm,
            peak_10g_mm,
        }
    }

    /// Over the cube whose face is centred at `centre`.
    pub(super) fn average(&self, grams: u8, centre: [f64; 2]) -> f64 {
        let side = 10.0 * f64::from(grams).cbrt();
        let narrowest = (self.sources.iter())
            .flat_map(|source| source.spot.radii_mm)
            .fold(side, f64::min);
        let across = nodes(side, 1.5 * narrowest);
        let mut columns = Vec::with_capacity(across.len() * across.len());
        for (s, s_weight) in &across {
            for (t, t_weight) in &across {
                let foot = self.surface.walk(centre, s - side / 2.0, t - side / 2.0);
                columns.push((foot, s_weight * t_weight));
            }
        }
        let depths = nodes(side, DEPTH_PANEL_MM);
        let mut sum = 0.0;
        for source in &self.sources {
            let layers: Vec<_> = depths.iter().map(|(z, w)| (source.layer(*z), *w)).collect();
            for (foot, column_weight) in &columns {
                let spread = source.spread(*foot);
                for (layer, weight) in &layers {
                    sum += column_weight * weight * layer.at(spread);
                }
            }
        }
        sum
    }

    /// The highest average, and the centre of its cube.
    pub fn peak(&self, grams: u8) -> (f64, [f64; 2]) {
        let climbs = (self.sources.iter()).map(|source| self.climb(grams, source.spot.centre_mm));
        (climbs.max_by(|a, b| a.0.total_cmp(&b.0))).unwrap_or((0.0, [0.0; 2]))
    }

    fn climb(&self, grams: u8, start: [f64; 2]) -> (f64, [f64; 2]) {
        let mut best = (self.average(grams, start), start);
        // A lone spot is symmetric about its centre.
        let mut step = if self.sources.len() > 1 { 2.0 } else { 0.0 };
        while step >= FINEST_STEP_MM {
            let [x, y] = best.1;
            let higher = [[x + step, y], [x - step, y], [x, y + step], [x, y - step]]
                .into_iter()
                .map(|centre| (self.average(grams, centre), centre))
                .find(|(average, _)| *average > best.0);
            match higher {
                Some(higher) => best = higher,
                None => step /= 3.0,
            }
        }
        best
    }
}
