//! The Gamma prior on the precision, whose bounds may be open.

use crate::error::{ErrorKind::InvalidPrior, Result, check_positive, ensure};
use crate::math::truncated_gamma::{SHAPES, TruncatedGamma};

/// A Gamma distribution on the precision, cut to an interval of its inverse, the dispersion.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Precision {
    pub shape: f64,
    pub rate: f64,
    pub dispersion_lower: f64,
    pub dispersion_upper: f64,
}

impl Precision {
    pub(super) fn new(shape: f64, rate: f64, (lower, upper): (f64, f64)) -> Result<Self> {
        ensure!(
            SHAPES.contains(&shape),
            InvalidPrior,
            "the prior shape is {shape:?}; it must be from 1e-300 to 1e30"
        );
        check_positive(InvalidPrior, "the prior rate", rate)?;
        ensure!(
            0.0 <= lower && lower < upper,
            InvalidPrior,
            "the dispersion bounds {lower:?} and {upper:?} are negative, empty or reversed; they \
             must satisfy 0 <= dispersion_lower < dispersion_upper"
        );
        Ok(Self { shape, rate, dispersion_lower: lower, dispersion_upper: upper })
    }

    /// Whether neither bound is open.
    pub fn is_bounded(self) -> bool {
        self.dispersion_lower > 0.0 && self.dispersion_upper < f64::INFINITY
    }

    /// The distribution of the dispersion.
    pub fn distribution(self) -> Result<TruncatedGamma> {
        TruncatedGamma::inverse(self.shape, self.rate, self.dispersion_lower, self.dispersion_upper)
    }

    pub fn unbounded(self) -> Self {
        Self { dispersion_lower: 0.0, dispersion_upper: f64::INFINITY, ..self }
    }
}
