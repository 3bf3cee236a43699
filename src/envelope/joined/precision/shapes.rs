//! The posterior of the precision in the Gamma family, whose observations' shapes it scales.

use super::regression::check_squares;
use crate::costs::HEIGHT_COST;
use crate::error::Result;
use crate::math::hull::LogDensity;
use crate::math::log_gamma::{LogGamma, log_peak_derivatives, log_peak_height};
use crate::memory;
use crate::model::divergence::GAUSS;
use std::f64::consts::E;

/// More observations than this would magnify the rounding in a plain difference of heights.
const CROWD: f64 = 64.0;
/// Within this distance of 0, four Gauss nodes integrate the second derivative of `h` fully.
const NEAR: f64 = 0.05;
/// `h` and its derivatives are sums of terms up to this size, beside `h` itself.
pub(super) const TERM_SIZE: f64 = 32.0;

/// Observations with the same shape.
struct EqualShapes {
    count: f64,
    /// The log of the shape at `u = 0`, and `h` and its slope there.
    log_shape: f64,
    height: f64,
    slope: f64,
}

impl EqualShapes {
    fn integrates(&self, u: f64) -> bool {
        self.count > CROWD && u.abs() < NEAR
    }

    /// How far `h` lies above its tangent at `u = 0`.
    fn excess(&self, u: f64) -> f64 {
        if !self.integrates(u) {
            return log_peak_height(self.log_shape + u) - self.height - self.slope * u;
        }
        let moment = |&(node, weight): &(f64, f64)| {
            weight * (1.0 - node) * log_peak_derivatives(self.log_shape + node * u).1
        };
        u * u * GAUSS.iter().map(moment).sum::<f64>()
    }

    /// The size of the terms of [`Self::excess`].
    fn magnitude(&self, u: f64) -> f64 {
        if self.integrates(u) { TERM_SIZE * u * u } else { TERM_SIZE + self.height.abs() + u.abs() }
    }
}

/// The log posterior of `u`: a Gamma kernel, plus `h(shape)` for each observation, where
/// `h(s) = s ln s - s - ln Gamma(s)`.
///
/// As a function of `ln s`, `h` has a slope between 1/2 and 1 that is at least
/// `1 - s ln(1 + 1/s)`, and a second derivative within `1 / (2e)` of 0.
pub(super) struct ShapeSum {
    kernel: LogGamma,
    /// The kernel plus the tangents of `h` at 0. Their slopes cancel at the mode, and here they do
    /// so once, before any `u` multiplies them.
    tilted: LogGamma,
    groups: Vec<EqualShapes>,
    observations: f64,
}

impl ShapeSum {
    /// `groups` has each distinct precision weight in increasing order, with its observations.
    pub fn new(groups: &[(f64, f64)], shape: f64, rate: f64, centre: f64) -> Result<Self> {
        let kernel = LogGamma { shape, rate: rate / centre };
        check_squares(kernel.rate)?;
        let groups = memory::collect(groups.iter().map(|&(weight, count)| {
            let log_shape = weight.ln() - centre.ln();
            let (height, slope) = (log_peak_height(log_shape), log_peak_derivatives(log_shape).0);
            EqualShapes { count, log_shape, height, slope }
        }))?;
        let mut this = Self { kernel, tilted: kernel, groups, observations: 0.0 };
        this.observations = this.total(|_| 1.0);
        this.tilted.shape += this.total(|group| group.slope);
        Ok(this)
    }

    /// A sum over the observations.
    fn total(&self, part: impl Fn(&EqualShapes) -> f64) -> f64 {
        self.groups.iter().map(|group| group.count * part(group)).sum()
    }

    /// The sum of `h` at `u = 0`.
    pub fn height(&self) -> f64 {
        self.total(|group| group.height)
    }

    /// Minus the second derivative.
    pub fn bend(&self, u: f64) -> f64 {
        self.kernel.bend(u) - self.total(|group| log_peak_derivatives(group.log_shape + u).1)
    }
}

impl LogDensity for ShapeSum {
    fn value(&self, u: f64) -> f64 {
        self.tilted.at(u) + self.total(|group| group.excess(u))
    }

    fn curvature(&self, u: f64) -> f64 {
        self.kernel.bend(u) + self.observations / (2.0 * E)
    }

    fn slopes_below(&self, u: f64) -> (f64, f64) {
        let largest = self.groups.last().map_or(0.0, |group| group.log_shape + u);
        let shape = largest.min(0.0).exp().max(f64::MIN_POSITIVE);
        let least = (1.0 - shape * shape.recip().ln_1p()).max(0.5);
        (self.kernel.slope(u) + least * self.observations, self.kernel.shape + self.observations)
    }

    fn slope_above(&self, u: f64) -> f64 {
        self.kernel.slope(u) + self.observations
    }

    fn magnitude(&self, u: f64) -> f64 {
        self.tilted.magnitude(u) + self.total(|group| group.magnitude(u))
    }

    fn cost(&self) -> f64 {
        self.kernel.cost() + HEIGHT_COST * self.groups.len() as f64
    }
}
