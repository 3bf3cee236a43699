//! The prior of a group term: one on each standard deviation, and LKJ on the correlations.

use super::ScalePrior;
use crate::error::{ErrorKind::InvalidPrior, Result, check_positive, ensure};
use std::sync::Arc;

/// Correlation matrices with the density `det^(shape - 1)`, cut to a least eigenvalue and renormalised.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lkj {
    pub shape: f64,
    pub least: f64,
}

impl Default for Lkj {
    fn default() -> Self {
        Self { shape: 1.0, least: 0.01 }
    }
}

impl Lkj {
    pub fn new(shape: f64, least: f64) -> Result<Self> {
        check_positive(InvalidPrior, "the shape of an LKJ prior", shape)?;
        ensure!(
            shape <= 1e6,
            InvalidPrior,
            "the shape of an LKJ prior is {shape:?}; it must be at most 1e6. For no correlation, \
             give each slope a term of its own"
        );
        ensure!(
            (1e-6..=0.999).contains(&least),
            InvalidPrior,
            "the least eigenvalue of an LKJ prior is {least:?}; it must be from 1e-6 to 0.999. \
             With 0.01, the correlation of two effects lies within 0.99 of 0"
        );
        Ok(Self { shape, least })
    }
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct TermPrior {
    /// One for each row of the term's covariance matrix.
    pub scales: Vec<ScalePrior>,
    pub correlation: Lkj,
    /// If there is one, all this is for the term's values times it. No envelope sees one.
    pub basis: Option<Arc<Basis>>,
}

/// A change of a correlated term's columns, as square matrices held row after row.
#[derive(Debug, PartialEq)]
pub(crate) struct Basis {
    /// It turns the effects of the new columns into those of the user's.
    pub forward: Vec<f64>,
    /// Its inverse.
    pub back: Vec<f64>,
}

impl TermPrior {
    /// For a term of one standard deviation.
    pub fn of(scale: ScalePrior) -> Self {
        Self { scales: vec![scale], correlation: Lkj::default(), basis: None }
    }

    /// The standard deviations that are not fixed, and the correlations.
    pub fn unknowns(&self) -> usize {
        let side = self.scales.len();
        let drawn = self.scales.iter().filter(|scale| scale.fixed_value().is_none());
        drawn.count() + side * (side - 1) / 2
    }
}
