//! The independent Normal-Gamma prior of the Gaussian family, by either route.

use super::joint::Joint;
use super::marginal::PrecisionFirst;
use super::regression::Regression;
use super::spectrum::Spectrum;
use super::{LogPrecision, check_residuals, percentile_rule};
use crate::envelope::proposal::Proposal;
use crate::error::{Result, ensure};
use crate::math::hull::Hull;
use crate::model::Model;
use crate::model::prior::{Normal, Precision};
use crate::options::{Method, Options};
use crate::runtime::Runtime;

/// When to stop centring. Any centre gives exact draws, so these set only its digits.
const MAX_CENTRINGS: usize = 1000;
const CENTRED: f64 = 1e-12;

pub(crate) fn independent(
    model: &Model,
    normal: &Normal,
    mut prior: Precision,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    let grid = options.method == Method::Grid;
    ensure!(
        !grid || prior.dispersion_upper.is_finite() || options.dispersion_percentile.is_some(),
        Unsupported,
        "the grid cannot cover an unbounded dispersion under the independent Normal-Gamma prior; \
         use the automatic method, which needs no bound, or give a finite dispersion_upper or a \
         dispersion percentile"
    );
    let regression = Regression::new(model, prior)?;
    let cover = |prior: Precision| {
        let around = |axis: &LogPrecision| Spectrum::new(&regression, normal, axis, runtime);
        let (axis, hull) = LogPrecision::new(prior, regression.start)?.cover(runtime, around)?;
        check_residuals(hull.density.rounding).map(|()| (axis, hull))
    };
    if let Some(percentile) = options.dispersion_percentile {
        let (axis, hull) = cover(prior.unbounded())?;
        let rate = centre(&axis, &hull) * divisor(regression.shape);
        prior = percentile_rule(prior, percentile, regression.shape, rate)?;
    }
    let (axis, hull) = cover(prior)?;
    let log_likelihood = hull.density.log_likelihood;
    if grid {
        let log_evidence = log_likelihood + axis.log_prior()? + hull.log_sure;
        let axis = LogPrecision::new(prior, centre(&axis, &hull))?;
        return Ok(Box::new(Joint::new(
            &regression,
            normal,
            axis,
            log_evidence,
            options,
            runtime,
        )?));
    }
    let conditional = hull.density.conditional()?;
    Ok(Box::new(PrecisionFirst::new(axis, hull, conditional, log_likelihood, runtime)?))
}

/// A Gamma precision's rate over this is its mean dispersion or, where there is none, the inverse
/// of its mean.
fn divisor(shape: f64) -> f64 {
    if shape > 1.0 { shape - 1.0 } else { shape }
}

/// Centring: the dispersion within the bounds that is the mean of its own surrogate, the Gamma
/// precision whose rate holds the expected sum of squared residuals at that dispersion.
pub(super) fn centre(axis: &LogPrecision, hull: &Hull<Spectrum>) -> f64 {
    let (spectrum, (low, high), mut u) = (&hull.density, axis.span(), hull.peak().0);
    // The map is increasing and bounded, so its iterates converge from one side.
    for _ in 0..MAX_CENTRINGS {
        let last = u;
        u = (divisor(spectrum.kernel.shape) / spectrum.expected_rate(u)).ln().clamp(low, high);
        if (u - last).abs() <= CENTRED {
            break;
        }
    }
    axis.dispersion(u)
}
