//! What an envelope needs to know of a density on the line.

use crate::math::log_gamma::LogGamma;

/// An unnormalised log density `f`, with `f(0) = 0`, and proved bounds on its derivatives.
pub(crate) trait LogDensity: Send + Sync + 'static {
    fn value(&self, u: f64) -> f64;
    /// A bound `K(u) >= |f''(u)|` for which `K(u + h) <= K(u) exp(|h|)`.
    fn curvature(&self, u: f64) -> f64;
    /// Bounds on the least and the greatest slope at `u` and below.
    fn slopes_below(&self, u: f64) -> (f64, f64);
    /// A bound on the greatest slope at `u` and above.
    fn slope_above(&self, u: f64) -> f64;
    /// The size of the terms that cancel in the value, which sets its rounding error.
    fn magnitude(&self, u: f64) -> f64;
    /// Nanoseconds for one value, for the cost estimates.
    fn cost(&self) -> f64;
}

impl LogDensity for LogGamma {
    fn value(&self, u: f64) -> f64 {
        self.at(u)
    }

    fn curvature(&self, u: f64) -> f64 {
        self.bend(u)
    }

    fn slopes_below(&self, u: f64) -> (f64, f64) {
        (self.slope(u), self.shape)
    }

    fn slope_above(&self, u: f64) -> f64 {
        self.slope(u)
    }

    fn magnitude(&self, u: f64) -> f64 {
        self.terms_at(u).into_iter().map(f64::abs).sum()
    }

    fn cost(&self) -> f64 {
        15.0
    }
}
