//! A measurement uncertainty budget: each row is tolerance × c / divisor, and the rows combine by
//! the root of the sum of their squares.

use crate::device::Quantity;
use crate::radio::round_half_up;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Distribution {
    Normal,
    Rectangular,
    UShaped,
    Triangular,
}

impl Distribution {
    pub const ALL: [Self; 4] = [
        Self::Normal,
        Self::Rectangular,
        Self::UShaped,
        Self::Triangular,
    ];

    pub fn letter(self) -> &'static str {
        match self {
            Self::Normal => "N",
            Self::Rectangular => "R",
            Self::UShaped => "U",
            Self::Triangular => "T",
        }
    }

    /// What turns a tolerance into a standard uncertainty, unless the row gives its own.
    pub fn divisor(self) -> f64 {
        f64::sqrt(match self {
            Self::Normal => 1.0,
            Self::Rectangular => 3.0,
            Self::UShaped => 2.0,
            Self::Triangular => 6.0,
        })
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct BudgetRow {
    pub component: String,
    pub tolerance_pct: f64,
    pub distribution: Distribution,
    pub divisor: f64,
    /// The sensitivity coefficients.
    pub c_1g: f64,
    pub c_10g: f64,
}

impl BudgetRow {
    pub fn standard_pct(&self, quantity: Quantity) -> f64 {
        (self.tolerance_pct * quantity.pick(self.c_1g, self.c_10g) / self.divisor).abs()
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Budget {
    pub rows: Vec<BudgetRow>,
}

impl Budget {
    /// For a confidence of about 95 %.
    pub const COVERAGE_FACTOR: f64 = 2.0;
    /// The most expanded uncertainty that KDB 865664 D01 allows.
    pub const MOST_EXPANDED_PCT: f64 = 30.0;

    pub fn combined_pct(&self, quantity: Quantity) -> f64 {
        let squares = self
            .rows
            .iter()
            .map(|row| row.standard_pct(quantity).powi(2));
        squares.sum::<f64>().sqrt()
    }

    pub fn expanded_pct(&self, quantity: Quantity) -> f64 {
        Self::COVERAGE_FACTOR * self.combined_pct(quantity)
    }

    /// For either mass, as it is printed.
    pub fn is_too_large(&self) -> bool {
        [Quantity::Sar1g, Quantity::Sar10g]
            .into_iter()
            .any(|quantity| round_half_up(self.expanded_pct(quantity), 2) > Self::MOST_EXPANDED_PCT)
    }
}
