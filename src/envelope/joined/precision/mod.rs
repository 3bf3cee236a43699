//! Priors with a Gamma precision: a draw of the precision, then of the coefficients given it.
//!
//! Each density is written in `u = ln(centre / dispersion)`, as its change from `u = 0`. With the
//! centre near the mode, the change keeps its digits however large the shape or the sum of squares.

pub(crate) mod centring;
mod conjugate;
mod diagonal;
mod fixed;
mod independent;
mod joint;
mod joint_worker;
mod marginal;
mod noise;
mod regions;
mod regression;
mod shapes;
mod spectrum;
#[cfg(test)]
mod tests;

pub(crate) use conjugate::conjugate;
pub(crate) use fixed::fixed_coefficients;
pub(crate) use independent::independent;

use crate::error::{ErrorKind::Numerical, Result, ensure, error};
use crate::math::guard::MOST_ROUNDING;
use crate::math::hull::{Hull, LogDensity};
use crate::math::log_gamma::{log_ratio, times_exp};
use crate::math::truncated_gamma::TruncatedGamma;
use crate::model::prior::Precision;
use crate::runtime::Runtime;

/// The most times that a centre moves. Each move gains about half the digits of a double.
const MAX_MOVES: usize = 12;
/// A centre stays once the highest mode is within this distance of it in `u`, and no more than
/// [`CLOSE_HEIGHT`] above it. Changes from the centre then keep all but four of their digits.
const CLOSE: f64 = 6.0;
const CLOSE_HEIGHT: f64 = 1e4;

/// A Gamma prior on the precision, and the dispersion from which `u` is measured.
#[derive(Clone, Copy)]
struct LogPrecision {
    prior: Precision,
    centre: f64,
}

impl LogPrecision {
    /// Centred as near `dispersion` as the bounds allow.
    fn new(prior: Precision, dispersion: f64) -> Result<Self> {
        let centre = dispersion.clamp(prior.dispersion_lower, prior.dispersion_upper);
        ensure!(
            centre.is_normal() && (prior.rate / centre).is_finite(),
            Numerical,
            "the dispersion is about {centre:e}, which with the prior rate {:?} is beyond the \
             range of doubles; rescale the response, the weights, the rate or the bounds",
            prior.rate
        );
        Ok(Self { prior, centre })
    }

    fn bounds(&self) -> (f64, f64) {
        (self.prior.dispersion_lower, self.prior.dispersion_upper)
    }

    /// The prior's rate, in units of the centre.
    fn rate(&self) -> f64 {
        self.prior.rate / self.centre
    }

    /// The bounds as values of `u`.
    fn span(&self) -> (f64, f64) {
        let (lower, upper) = self.bounds();
        (-log_ratio(upper, self.centre), -log_ratio(lower, self.centre))
    }

    /// The dispersion at a `u` within the span. The clamp only undoes rounding.
    #[inline]
    fn dispersion(&self, u: f64) -> f64 {
        let (lower, upper) = self.bounds();
        times_exp(self.centre, -u).clamp(lower, upper)
    }

    /// Centred at `u`, and exactly on a bound if `u` is there.
    fn moved(&self, u: f64) -> Result<Self> {
        let dispersion = match self.span() {
            (low, _) if u <= low => f64::INFINITY,
            (_, high) if u >= high => 0.0,
            _ => self.dispersion(u),
        };
        Self::new(self.prior, dispersion)
    }

    /// The log prior density of `u` at 0, renormalised to the bounds.
    fn log_prior(&self) -> Result<f64> {
        let (lower, upper) = self.bounds();
        let prior = TruncatedGamma::inverse(self.prior.shape, self.prior.rate, lower, upper)?;
        Ok(prior.log_density_of_log(self.centre))
    }

    /// Covers the density that `around` gives for a centre, moving the centre until it is near
    /// the highest mode.
    fn cover<D: LogDensity>(
        mut self,
        runtime: &Runtime,
        around: impl Fn(&Self) -> Result<D>,
    ) -> Result<(Self, Hull<D>)> {
        let mut density = around(&self)?;
        for _ in 0..MAX_MOVES {
            let hull = Hull::new(density, self.span(), runtime)?;
            let (u, height) = hull.peak();
            let moved = self.moved(u)?;
            if (u.abs() < CLOSE && height < CLOSE_HEIGHT) || moved.centre == self.centre {
                return Ok((self, hull.checked()?));
            }
            density = match around(&moved) {
                // A dispersion may be too small to fit the coefficients at, yet be reached from here.
                Err(error) if error.kind() == Numerical && u > 0.0 && height < CLOSE_HEIGHT => {
                    return Ok((self, hull.checked()?));
                }
                density => density?,
            };
            self = moved;
        }
        Err(unresolved())
    }
}

/// Fails if the residuals' rounding error, in their standard deviations, could move the posterior.
fn check_residuals(rounding: f64) -> Result<()> {
    if rounding <= MOST_ROUNDING { Ok(()) } else { Err(unresolved()) }
}

fn unresolved() -> crate::error::Error {
    error!(
        Numerical,
        "the dispersion cannot be resolved in double precision, because the rounding error in \
         the residuals would decide it; raise the prior rate, give a dispersion_lower, or use \
         smaller frequency weights"
    )
}

/// The percentile rule: a bound that the prior leaves open moves to the `percentile` or
/// `1 - percentile` point of the dispersion whose inverse is Gamma(`shape`, `rate`).
fn percentile_rule(prior: Precision, percentile: f64, shape: f64, rate: f64) -> Result<Precision> {
    let surrogate = TruncatedGamma::inverse(shape, rate, 0.0, f64::INFINITY)?;
    let (mut lower, mut upper) = (prior.dispersion_lower, prior.dispersion_upper);
    if lower == 0.0 {
        lower = surrogate.quantile(1.0 - percentile)?;
    }
    if upper == f64::INFINITY {
        upper = surrogate.quantile(percentile)?;
    }
    ensure!(
        lower < upper,
        InvalidPrior,
        "the prior's bounds and the dispersion percentile {percentile:?} give the dispersion \
         bounds {lower:?} and {upper:?}, which are empty; give both bounds or neither"
    );
    Ok(Precision { dispersion_lower: lower, dispersion_upper: upper, ..prior })
}
