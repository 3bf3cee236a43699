//! The density of the logarithm of a half-t variable, and its integrals, relative to an anchor.

use super::log_add;
use super::log_gamma::{NEGLIGIBLE, panel};

/// The concave function `u - (df + 1)/2 ln(1 - q + q exp(2u))`, where `q = t^2 / (df + t^2)`: the log
/// density of `u = ln(x / t)` for a standard half-t variable `x`, less its value at 0.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LogHalfT {
    df: f64,
    /// `ln q` and `ln(1 - q)`.
    logs: (f64, f64),
}

impl LogHalfT {
    /// For finite degrees of freedom, from the log of the anchor `t`.
    pub fn new(df: f64, log_anchor: f64) -> Self {
        let log_odds = 2.0 * log_anchor - df.ln();
        Self { df, logs: (-log_add(0.0, -log_odds), -log_add(0.0, log_odds)) }
    }

    /// `ln(1 - q + q exp(2u))`.
    fn log_growth(&self, u: f64) -> f64 {
        match self.logs.0.exp() * (2.0 * u).exp_m1() {
            change if change.abs() < 0.5 => change.ln_1p(),
            _ => log_add(self.logs.1, self.logs.0 + 2.0 * u),
        }
    }

    pub fn at(&self, u: f64) -> f64 {
        u - 0.5 * (self.df + 1.0) * self.log_growth(u)
    }

    fn slope(&self, u: f64) -> f64 {
        1.0 - (self.df + 1.0) * (self.logs.0 + 2.0 * u - self.log_growth(u)).exp()
    }

    /// The log of the integral of `exp(self)` over an interval that holds 0 and is highest there.
    pub fn log_integral(&self, (low, high): (f64, f64)) -> f64 {
        (self.integral_to(low) + self.integral_to(high)).ln()
    }

    /// The integral between 0 and a finite `end`. The function is analytic within `pi/2` of the real
    /// line and its slope grows by at most `exp(2 width)`, so the rule is exact to rounding.
    fn integral_to(&self, end: f64) -> f64 {
        let (side, length) = (end.signum(), end.abs());
        let (mut done, mut sum) = (0.0, 0.0);
        while done < length {
            let (height, slope) = (self.at(side * done).exp(), self.slope(side * done).abs());
            let width = (4.0 / slope).min(0.5).min(length - done);
            // By concavity, what is left is at most `height / slope`.
            if height <= NEGLIGIBLE * sum * slope || done + width <= done {
                break;
            }
            sum += panel(done, width, |u| self.at(side * u).exp());
            done += width;
        }
        sum
    }
}
