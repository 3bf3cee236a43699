//! The conjugate Normal-Gamma prior of the Gaussian family.

use super::marginal::{Direction, GivenPrecision, PrecisionFirst};
use super::regression::{Fitted, Regression, check_squares};
use super::{CLOSE, CLOSE_HEIGHT, LogPrecision, MAX_MOVES, check_residuals, unresolved};
use crate::envelope::proposal::Proposal;
use crate::error::Result;
use crate::math::log_gamma::{LogGamma, log_ratio};
use crate::math::vector::dot;
use crate::model::Model;
use crate::model::posterior::Posterior;
use crate::model::prior::{Normal, Precision};
use crate::runtime::Runtime;

pub(crate) fn conjugate(
    model: &Model,
    normal: &Normal,
    prior: Precision,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    let regression = Regression::new(model, prior)?;
    let shape = regression.shape;
    // The mode is the same at every dispersion, but its digits are counted in standard deviations.
    // So it is found at a dispersion near the posterior's.
    let mut trial = LogPrecision::new(prior, regression.start)?.centre;
    for _ in 0..MAX_MOVES {
        let Fitted { posterior, residuals, within, exposed_rounding, .. } =
            regression.at(&normal.scaled(trial.sqrt())?, trial, runtime)?;
        let shift = &posterior.prior_shift;
        let squares = trial * (within + dot(&residuals, &residuals) + dot(shift, shift));
        check_squares(squares)?;
        let axis = LogPrecision::new(prior, (prior.rate + 0.5 * squares) / shape)?;
        let u = log_ratio(trial, axis.centre);
        if u > CLOSE || 0.5 * squares / trial > CLOSE_HEIGHT + 2.0 * shape {
            trial = axis.centre;
            continue;
        }
        check_residuals(
            exposed_rounding * (0.5 * u).exp() + f64::EPSILON * (squares / axis.centre).sqrt(),
        )?;
        let log_likelihood = posterior.laplace_evidence() + 0.5 * model.observations() * u
            - 0.5 * squares / trial * u.exp_m1();
        let Posterior { centre, mut basis, .. } = posterior;
        let spread = (-0.5 * u).exp();
        basis.as_mut_slice().iter_mut().for_each(|entry| *entry *= spread);
        let directions = vec![Direction { data: 1.0, prior: 0.0, pull: 0.0 }; centre.len()];
        let conditional = GivenPrecision { centre, basis, directions };
        let kernel = LogGamma { shape, rate: shape };
        return Ok(Box::new(PrecisionFirst::closed_form(
            axis,
            kernel,
            conditional,
            log_likelihood,
            runtime,
        )?));
    }
    Err(unresolved())
}
