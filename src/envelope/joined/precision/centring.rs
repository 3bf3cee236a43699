//! The centring and dispersion stages of the joint grid, for a caller who runs them one at a time.

use super::independent::{centre, independent};
use super::regression::Regression;
use super::spectrum::Spectrum;
use super::{LogPrecision, percentile_rule};
use crate::envelope::Envelope;
use crate::envelope::stages::StandardModel;
use crate::error::{ErrorKind::InvalidArgument, Result, check_positive, error};
use crate::model::prior::{CoefficientPrior, DispersionPrior, Normal, Precision};
use crate::model::{Model, Prior};
use crate::options::{Method, Options};

/// The dispersion at which a Gaussian model's joint grid is built, and the sums of squares behind it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Centring {
    /// Unless the prior's bounds hold it back, `(rate + expected_squares / 2) / (shape - 1)`. The
    /// divisor is `shape` where that is at most 1.
    pub dispersion: f64,
    /// The posterior mean of the weighted sum of squared residuals, given that dispersion.
    pub expected_squares: f64,
    /// The least weighted sum of squared residuals.
    pub least_squares: f64,
    /// The prior's shape plus half the observations.
    pub shape: f64,
}

/// The two parts of an independent Normal-Gamma prior that suits a Gaussian model.
fn parts<'a>(model: &Model, prior: &'a Prior) -> Result<(&'a Normal, Precision)> {
    model.check_ungrouped("the joint grid")?;
    model.check_normal("the joint grid")?;
    prior.check_suits(model)?;
    prior.check_unshaped("the joint grid")?;
    match (&prior.coefficients, prior.dispersion) {
        (CoefficientPrior::Normal(normal), DispersionPrior::Gamma(precision)) => {
            Ok((normal, precision))
        }
        _ => Err(error!(
            InvalidPrior,
            "the joint grid needs the independent Normal-Gamma prior, not the {} prior",
            prior.name()
        )),
    }
}

impl Centring {
    /// For a Gaussian model under the independent Normal-Gamma prior.
    pub fn new(model: &Model, prior: &Prior, options: &Options) -> Result<Self> {
        let ((normal, prior), runtime) = (parts(model, prior)?, &options.runtime()?);
        let regression = Regression::new(model, prior)?;
        let around = |axis: &LogPrecision| Spectrum::new(&regression, normal, axis, runtime);
        let (axis, hull) = LogPrecision::new(prior, regression.start)?.cover(runtime, around)?;
        let (dispersion, spectrum) = (centre(&axis, &hull), &hull.density);
        let squares = |rate: f64| 2.0 * (rate * axis.centre - prior.rate).max(0.0);
        Ok(Self {
            dispersion,
            expected_squares: squares(spectrum.expected_rate((axis.centre / dispersion).ln())),
            least_squares: squares(spectrum.kernel.rate),
            shape: regression.shape,
        })
    }
}

impl StandardModel {
    /// The joint grid of a Gaussian model's `theta` and dispersion, with a Gamma(`shape`, `rate`)
    /// prior on the precision in place of the fixed dispersion.
    ///
    /// With [`Options::dispersion_percentile`], a bound of 0 or infinity moves to that percentile
    /// of the dispersion that `expected_squares` imply. The upper bound must end up finite.
    ///
    /// Its bound needs axes in which the data precision is exactly diagonal, so it finds its own.
    /// [`Envelope::grid`] reports in those, and the draws are `theta`.
    pub fn joint_envelope(
        &self,
        (shape, rate): (f64, f64),
        dispersion_bounds: (f64, f64),
        expected_squares: f64,
        options: &Options,
    ) -> Result<Envelope> {
        let prior = self.prior()?.with_gamma_precision(shape, rate, dispersion_bounds)?;
        let ((normal, mut precision), runtime) = (parts(&self.model, &prior)?, &options.runtime()?);
        if let Some(percentile) = options.dispersion_percentile {
            check_positive(InvalidArgument, "expected_squares", expected_squares)?;
            let shape = shape + 0.5 * self.model.observations();
            precision =
                percentile_rule(precision, percentile, shape, rate + 0.5 * expected_squares)?;
        }
        let options =
            &Options { dispersion_percentile: None, ..options.clone().method(Method::Grid) };
        let joint = independent(&self.model, normal, precision, options, runtime)?;
        Envelope::around(joint, self.model.check_evidence(), options, runtime)
    }
}
