//! The estimate of a quasi family's dispersion.

use super::posterior::Posterior;
use super::prior::{CoefficientPrior, DispersionPrior, Normal};
use super::residual::Residual;
use super::{Family, Model, Prior};
use crate::error::{Result, ensure};
use crate::math::qr::{Span, length, triangle};
use crate::options::Options;
use crate::runtime::Runtime;
use std::borrow::Cow;

/// A column adds to the rank if earlier ones leave more than this share of its length unexplained.
const INDEPENDENT: f64 = 1e-10;

/// Fails unless the family's dispersion is one that is estimated.
pub(super) fn check_estimable(family: Family) -> Result<()> {
    ensure!(
        family.is_quasi(),
        Unsupported,
        "the dispersion is estimated only in the quasi-binomial and quasi-Poisson families, not \
         the {family} family; use one of those, give the dispersion, or give it a prior"
    );
    Ok(())
}

impl Prior {
    /// This prior, checked against the model, with a dispersion that it or the options ask to have
    /// estimated fixed at its estimate.
    pub(crate) fn settled(
        &self,
        model: &Model,
        options: &Options,
        runtime: &Runtime,
    ) -> Result<Cow<'_, Self>> {
        self.check_suits(model)?;
        if options.estimate_dispersion {
            check_estimable(model.family())?;
        }
        let (normal, first) = match (&self.coefficients, self.dispersion) {
            (CoefficientPrior::Normal(normal), DispersionPrior::Estimated) => (normal, 1.0),
            (CoefficientPrior::Normal(normal), DispersionPrior::Fixed(first))
                if options.estimate_dispersion =>
            {
                (normal, first)
            }
            _ => return Ok(Cow::Borrowed(self)),
        };
        let estimate = estimate_dispersion(model, normal, first, runtime)?;
        self.with_dispersion(DispersionPrior::Fixed(estimate)).map(Cow::Owned)
    }
}

/// The first of two passes: Pearson's statistic over its degrees of freedom, at the posterior mode
/// under the dispersion `first`.
fn estimate_dispersion(
    model: &Model,
    prior: &Normal,
    first: f64,
    runtime: &Runtime,
) -> Result<f64> {
    let (observations, rank) = (model.observations(), rank(model, runtime)?);
    ensure!(
        observations > rank as f64,
        InvalidData,
        "the dispersion cannot be estimated from {observations} observations and {rank} \
         independent columns; it needs more observations, so give the dispersion instead"
    );
    let eta = model.linear_predictor(&Posterior::new(model, prior, first, runtime)?.centre)?;
    let dispersion =
        model.sum_of_squares(Residual::Pearson, &eta, first)? / (observations - rank as f64);
    ensure!(
        (1e-20..f64::INFINITY).contains(&dispersion),
        InvalidData,
        "the estimated dispersion is {dispersion:e}, because the model fits perfectly or not at \
         all; give the dispersion instead"
    );
    Ok(dispersion)
}

/// The rank of the rows of positive weight.
fn rank(model: &Model, runtime: &Runtime) -> Result<usize> {
    let fill = |i: usize, out: &mut [f64]| match model.weights[i] > 0.0 {
        true => out.copy_from_slice(model.x().row(i)),
        false => out.fill(0.0),
    };
    let mut lower = triangle((model.rows(), model.columns()), fill, runtime)?.lower;
    let (mut span, mut rank) = (Span::default(), 0);
    for j in 0..model.columns() {
        runtime.check()?;
        let size = length(lower.row(j)).max(f64::MIN_POSITIVE);
        lower.row_mut(j).iter_mut().for_each(|entry| *entry /= size);
        rank += usize::from(span.push(lower.row(j), INDEPENDENT)?.is_none());
    }
    Ok(rank)
}
