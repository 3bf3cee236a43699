//! The mass of a Gaussian model's grid as a function of the dispersion.
//!
//! A cell keeps its gradient at every dispersion, and its tangent point moves. In the standard form
//! the likelihood is a product over dimensions, and so is the mass of a cell.

use crate::costs::REGION_COSTS;
use crate::math::hull::LogDensity;
use crate::math::log_add;
use crate::math::log_gamma::LogGamma;

/// The intervals of one dimension: below the cuts, between them and above them.
#[derive(Clone, Copy)]
pub(super) struct Regions {
    /// The square root of the data's precision at `u = 0`.
    pub root: f64,
    /// The residuals' part in this dimension, which is `root` times the distance to their best fit.
    pub residual: f64,
    /// The tangent points at `u = 0`.
    pub tangents: [f64; 3],
    /// The log of each interval's share of the mass at `u = 0`.
    pub log_shares: [f64; 3],
}

impl Regions {
    /// What each interval's log mass gains on the middle one's for a unit of `exp(-u) - 1`.
    fn gains(&self) -> [f64; 3] {
        self.tangents
            .map(|tangent| self.root * tangent)
            .map(|reach| reach * (0.5 * reach - self.residual))
    }

    /// The log masses where `exp(-u) - 1` is `excess`, less what they share.
    pub fn log_masses(&self, excess: f64) -> [f64; 3] {
        let gains = self.gains();
        [0, 1, 2].map(|k| self.log_shares[k] + gains[k] * excess)
    }
}

/// The log mass of all cells: `kernel + fit (exp(u) - 2 + exp(-u))`, plus the log of a sum of
/// three exponentials of `exp(-u)` for each dimension that has three points.
pub(super) struct GridMass {
    kernel: LogGamma,
    /// Half the sum of every dimension's squared residual.
    fit: f64,
    split: Vec<Regions>,
    /// Bounds on the mean and the variance of a cell's coefficient of `exp(-u)`.
    mean: f64,
    variance: f64,
    /// The least and greatest `u`.
    span: (f64, f64),
}

impl GridMass {
    pub fn new(kernel: LogGamma, dimensions: &[Regions], split: usize, span: (f64, f64)) -> Self {
        let fit = dimensions.iter().map(|regions| 0.5 * regions.residual.powi(2)).sum();
        let (mut mean, mut variance) = (fit, 0.0);
        for [left, _, right] in dimensions[..split].iter().map(Regions::gains) {
            let (least, most) = (left.min(right).min(0.0), left.max(right));
            mean += most;
            variance += 0.25 * (most - least).powi(2);
        }
        Self { kernel, fit, split: dimensions[..split].to_vec(), mean, variance, span }
    }

    /// The coefficient of `-exp(u)`.
    fn rate(&self) -> f64 {
        self.kernel.rate - self.fit
    }
}

impl LogDensity for GridMass {
    fn value(&self, u: f64) -> f64 {
        let excess = (-u).exp_m1();
        let total = |regions: &Regions| {
            regions.log_masses(excess).into_iter().fold(f64::NEG_INFINITY, log_add)
        };
        self.kernel.at(u) - self.fit * excess * u.exp_m1()
            + self.split.iter().map(total).sum::<f64>()
    }

    fn curvature(&self, u: f64) -> f64 {
        self.rate().abs() * u.exp()
            + (self.mean + self.variance * (-self.span.0).exp()) * (-u).exp()
    }

    fn slopes_below(&self, u: f64) -> (f64, f64) {
        let fall = self.rate().max(0.0) * u.exp() + self.mean * (-self.span.0).exp();
        (self.kernel.shape - fall, f64::INFINITY)
    }

    fn slope_above(&self, u: f64) -> f64 {
        self.kernel.shape - self.rate() * if self.rate() < 0.0 { self.span.1 } else { u }.exp()
    }

    fn magnitude(&self, u: f64) -> f64 {
        let size = |regions: &Regions| regions.gains().into_iter().map(f64::abs).sum::<f64>();
        let factor = self.fit * u.exp_m1().abs() + self.split.iter().map(size).sum::<f64>();
        self.kernel.magnitude(u) + factor * (-u).exp_m1().abs()
    }

    fn cost(&self) -> f64 {
        REGION_COSTS[0] + REGION_COSTS[1] * self.split.len() as f64
    }
}
