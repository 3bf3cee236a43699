//! The independent Normal-Gamma prior of the Gaussian family.

use super::hull::Hull;
use super::marginal::Marginal;
use super::regression::Regression;
use super::spectrum::Spectrum;
use super::{Axis, percentile_rule};
use crate::envelope::proposal::Proposal;
use crate::error::Result;
use crate::model::Model;
use crate::model::prior::{Normal, Precision};
use crate::options::Options;
use crate::runtime::Runtime;

pub(crate) fn independent(
    model: &Model,
    normal: &Normal,
    mut prior: Precision,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    let regression = Regression::new(model, prior, runtime)?;
    let cover = |prior: Precision| {
        let around = |axis: &Axis| Spectrum::new(&regression, normal, axis, runtime);
        Axis::new(prior, regression.start)?.cover(runtime, around)
    };
    if let Some(percentile) = options.dispersion_percentile {
        let (axis, hull) = cover(prior.unbounded())?;
        let rate = axis.centre * centred_rate(&hull);
        prior = percentile_rule(prior, percentile, regression.shape, rate)?;
    }
    let (axis, hull) = cover(prior)?;
    let (conditional, log_likelihood) = (hull.density.conditional()?, hull.density.log_likelihood);
    Ok(Box::new(Marginal::new(axis, hull, conditional, log_likelihood, runtime)?))
}

/// Centring: the rate, over the axis's centre, of the Gamma surrogate for the precision. It holds
/// the expected sum of squared residuals at the surrogate's own mean dispersion, or at the inverse
/// of its mean precision where it has no mean.
fn centred_rate(hull: &Hull<Spectrum>) -> f64 {
    let density = &hull.density;
    let shape = density.kernel.shape;
    let divisor = if shape > 1.0 { shape - 1.0 } else { shape };
    let mut rate = density.expected_rate(hull.peak().0);
    // The map is increasing and bounded, so its iterates converge from one side.
    for _ in 0..1000 {
        let last = rate;
        rate = density.expected_rate((divisor / last).ln());
        if (rate - last).abs() <= 1e-12 * rate {
            break;
        }
    }
    rate
}
