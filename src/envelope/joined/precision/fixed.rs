//! The Gamma prior on the precision, with the coefficients fixed.

use super::marginal::{GivenPrecision, PrecisionFirst};
use super::regression::check_squares;
use super::shapes::{ShapeSum, TERM_SIZE};
use super::{LogPrecision, percentile_rule, unresolved};
use crate::envelope::proposal::Proposal;
use crate::error::{Result, ensure};
use crate::math::HALF_LOG_TAU;
use crate::math::guard::MOST_ROUNDING;
use crate::math::log_gamma::{LogGamma, exp_excess, log_ratio};
use crate::math::vector::{pool, precise_residual, precise_rounding, total_size};
use crate::memory;
use crate::model::prior::Precision;
use crate::model::{Model, Weighting};
use crate::runtime::{Runtime, Stage};

pub(crate) fn fixed_coefficients(
    model: &Model,
    coefficients: &[f64],
    mut prior: Precision,
    percentile: Option<f64>,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    runtime.begin(Stage::Envelope, 0)?;
    let gaussian = model.loss.is_quadratic();
    let (misfit, rounding) = misfit(model, coefficients, gaussian);
    check_squares(misfit)?;
    let (shape, rate) = (prior.shape + 0.5 * model.observations(), prior.rate + misfit);
    // An error in the rate tilts the log density by itself times the precision, and the log of the
    // precision has a standard deviation near `1 / sqrt(shape)`.
    let least_dispersion = (rate / shape.max(1.0)).max(prior.dispersion_lower);
    if rounding > MOST_ROUNDING * least_dispersion * shape.max(1.0).sqrt() {
        return Err(unresolved());
    }
    let conditional = GivenPrecision::fixed(coefficients)?;
    if gaussian {
        if let Some(percentile) = percentile {
            prior = percentile_rule(prior, percentile, shape, rate)?;
        }
        let axis = LogPrecision::new(prior, rate / shape)?;
        let kernel = LogGamma { shape, rate: rate / axis.centre };
        let height = |i: usize| {
            let copies = copies(model, i);
            copies * (0.5 * log_ratio(model.weights[i] / copies, axis.centre) - HALF_LOG_TAU)
        };
        let log_likelihood = counted(model).map(height).sum::<f64>() - misfit / axis.centre;
        return Ok(Box::new(PrecisionFirst::closed_form(
            axis,
            kernel,
            conditional,
            log_likelihood,
            runtime,
        )?));
    }

    // So does an error in the observations' slopes.
    ensure!(
        f64::EPSILON * TERM_SIZE * model.observations() <= MOST_ROUNDING * shape.sqrt(),
        Numerical,
        "the dispersion cannot be resolved in double precision from {:.1e} observations; use \
         smaller frequency weights",
        model.observations()
    );
    let groups = groups(model)?;
    let cover = |prior: Precision| {
        let around = |axis: &LogPrecision| ShapeSum::new(&groups, prior.shape, rate, axis.centre);
        LogPrecision::new(prior, rate / shape)?.cover(runtime, around)
    };
    if let Some(percentile) = percentile {
        // The surrogate has the posterior's mode and curvature in the log precision.
        let (axis, hull) = cover(prior.unbounded())?;
        let mode = hull.mode(runtime)?;
        let shape = hull.density.bend(mode);
        prior = percentile_rule(prior, percentile, shape, shape * axis.dispersion(mode))?;
    }
    let (axis, hull) = cover(prior)?;
    let jacobian: f64 = counted(model).map(|i| copies(model, i) * model.response[i].ln()).sum();
    let log_likelihood = hull.density.height() - misfit / axis.centre - jacobian;
    Ok(Box::new(PrecisionFirst::new(axis, hull, conditional, log_likelihood, runtime)?))
}

/// Half the deviance at a dispersion of 1, and a bound on its rounding error.
fn misfit(model: &Model, coefficients: &[f64], gaussian: bool) -> (f64, f64) {
    let (mut misfit, mut rounding) = (0.0, 0.0);
    for i in counted(model) {
        let (x, y, offset) = (model.x().row(i), model.response[i], model.offset[i]);
        let target = if gaussian { y } else { y.ln() };
        let residual = precise_residual(target, offset, x, coefficients);
        let mut error = f64::EPSILON * residual.abs()
            + precise_rounding(x.len()) * (offset.abs() + total_size(x, coefficients));
        let (half_deviance, slope) = if gaussian {
            (0.5 * residual * residual, residual)
        } else {
            error += f64::EPSILON * target.abs();
            (exp_excess(residual), residual.exp_m1())
        };
        misfit += model.weights[i] * half_deviance;
        rounding += model.weights[i] * error * (slope.abs() + error);
    }
    (misfit, rounding)
}

fn counted(model: &Model) -> impl Iterator<Item = usize> {
    (0..model.rows()).filter(|&i| model.weights[i] > 0.0)
}

/// The observations that a row of positive weight stands for.
fn copies(model: &Model, row: usize) -> f64 {
    if model.weighting == Weighting::Frequency { model.weights[row] } else { 1.0 }
}

/// Each distinct precision weight in increasing order, and the observations that have it.
fn groups(model: &Model) -> Result<Vec<(f64, f64)>> {
    let mut groups = memory::with_capacity(model.rows())?;
    groups.extend(counted(model).map(|i| (model.weights[i] / copies(model, i), copies(model, i))));
    pool(&mut groups);
    Ok(groups)
}
