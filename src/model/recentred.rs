//! A Gaussian posterior whose residuals keep their digits, and whose centre is its exact mean.
//!
//! A residual is a small difference of a response and a fitted value, and carries the rounding of
//! both. Where that could matter, a first fit is taken out of the response in twice the precision,
//! and what is left is fitted again. Nothing of the posterior changes but its origin.

use super::Model;
use super::posterior::Posterior;
use super::posterior::frame::Frame;
use super::prior::Normal;
use crate::error::{ErrorKind, Result, Row, ensure, error};
use crate::math::guard::MOST_ROUNDING;
use crate::math::qr::length;
use crate::math::vector::{add_scaled, apply, dot, precise_residual, precise_rounding, total_size};
use crate::memory;
use crate::runtime::Runtime;

/// Rounding of this many standard deviations, over all residuals, is not worth a second fit.
const NEGLIGIBLE: f64 = 1e-8;

pub(crate) struct Recentred {
    /// Its responses and anchors are measured from the first fit, so it must not be projected afresh.
    pub posterior: Posterior,
    /// The model with those responses. It has no offset, so its rows merge by their predictors.
    pub model: Model,
    /// A bound on the length of the residuals' rounding error, in their standard deviations, apart
    /// from their own last digits.
    pub rounding: f64,
}

impl Recentred {
    pub fn new(model: &Model, prior: &Normal, dispersion: f64, runtime: &Runtime) -> Result<Self> {
        let plain = without_offset(model)?;
        let origin = match exact(&plain, prior, dispersion, runtime) {
            Ok(posterior) => match fitted_rounding(model, &posterior.centre, dispersion)? {
                rounding if rounding > NEGLIGIBLE => posterior.centre,
                rounding => return Ok(Self { posterior, model: plain, rounding }),
            },
            Err(error) if error.kind() == ErrorKind::Numerical => {
                // The response's last digits may have stalled the search. Widening the errors and
                // the prior alike leaves the mode where it is, and makes those digits negligible.
                let factor =
                    rounding_of(&plain, dispersion, |i| plain.response[i].abs())? / NEGLIGIBLE;
                let wider = dispersion * factor * factor;
                if !(factor > 1.0 && wider.is_finite()) {
                    return Err(error);
                }
                Posterior::new(&plain, &prior.scaled(factor)?, wider, runtime)?.centre
            }
            Err(error) => return Err(error),
        };

        let residual = |i: usize| match model.weights[i] > 0.0 {
            true => precise_residual(model.response[i], model.offset[i], model.x().row(i), &origin),
            false => 0.0,
        };
        let rest = plain.with_response(&memory::collect((0..model.rows()).map(residual))?)?;
        let mut prior = prior.scaled(1.0)?;
        add_scaled(&mut prior.mean, -1.0, &origin);
        let mut posterior = exact(&rest, &prior, dispersion, runtime)?;
        let rounding = fitted_rounding(model, &origin, dispersion)?
            * (precise_rounding(origin.len()) / f64::EPSILON)
            + fitted_rounding(&rest, &posterior.centre, dispersion)?;
        add_scaled(&mut posterior.centre, 1.0, &origin);
        Ok(Self { posterior, model: rest, rounding })
    }

    /// The part of [`Self::rounding`] that reaches the evidence. With a coefficient for every row,
    /// the fit absorbs all but the prior's share of it.
    pub fn exposed_rounding(&self) -> f64 {
        let Posterior { rows, prior_root, .. } = &self.posterior;
        let square = rows.len() == prior_root.columns();
        self.rounding * if square { length(prior_root.as_slice()).min(1.0) } else { 1.0 }
    }
}

impl Posterior {
    /// As [`Self::new`], with all the digits that a Gaussian model's draws and evidence need.
    pub fn for_draws(
        model: &Model,
        prior: &Normal,
        dispersion: f64,
        runtime: &Runtime,
    ) -> Result<Self> {
        if !model.loss.is_quadratic() {
            return Self::new(model, prior, dispersion, runtime);
        }
        let recentred = Recentred::new(model, prior, dispersion, runtime)?;
        ensure!(
            recentred.exposed_rounding() <= MOST_ROUNDING,
            Numerical,
            "the posterior cannot be resolved in double precision: at a dispersion of \
             {dispersion:e} the residuals are rounding error; centre the response, or give a \
             larger dispersion"
        );
        Ok(recentred.posterior)
    }
}

/// The model with its offset taken from its response.
fn without_offset(model: &Model) -> Result<Model> {
    if model.offset.iter().all(|&offset| offset == 0.0) {
        return Ok(model.clone());
    }
    let rows = model.response.iter().zip(model.offset.iter());
    let response = memory::collect(rows.map(|(y, offset)| y - offset))?;
    if let Some(row) = response.iter().position(|value| !value.is_finite()) {
        return Err(error!(
            Numerical,
            "row {}: y less the offset overflows; rescale them",
            Row(row)
        ));
    }
    model.with_response(&response)?.with_offset(&memory::zeros(model.rows())?)
}

/// The posterior, less whatever the search for the mode left undone. The energy is a quadratic
/// whose Hessian is the identity, so its least value is one step down the gradient.
fn exact(model: &Model, prior: &Normal, dispersion: f64, runtime: &Runtime) -> Result<Posterior> {
    let mut posterior = Posterior::new(model, prior, dispersion, runtime)?;
    let (mut slopes, _) = posterior.derivatives_at(&posterior.anchors)?;
    let step: Vec<f64> = posterior.gradient(&slopes).into_iter().map(|slope| -slope).collect();
    let changes = &mut slopes;
    apply(posterior.design.view(), &step, changes);
    add_scaled(&mut posterior.anchors, 1.0, changes);
    posterior.move_centre(&step);
    posterior.log_peak += 0.5 * dot(&step, &step);
    Ok(posterior)
}

/// A bound on the length of the fitted values' last digits, in the rows' standard deviations.
fn fitted_rounding(model: &Model, coefficients: &[f64], dispersion: f64) -> Result<f64> {
    let offset = model.offset.iter().fold(0.0, |most: f64, offset| most.max(offset.abs()));
    let widest = offset + total_size(&model.design.column_sizes, coefficients);
    let rough = f64::EPSILON * widest * (model.weights.iter().sum::<f64>() / dispersion).sqrt();
    if rough <= NEGLIGIBLE {
        return Ok(rough);
    }
    let size = |i: usize| model.offset[i].abs() + total_size(model.x().row(i), coefficients);
    rounding_of(model, dispersion, size)
}

/// The length of the last digits of one number for each row, in the rows' standard deviations.
fn rounding_of(model: &Model, dispersion: f64, size: impl Fn(usize) -> f64) -> Result<f64> {
    let error = |(i, &weight): (usize, &f64)| match weight > 0.0 {
        true => f64::EPSILON * size(i) * (weight / dispersion).sqrt(),
        false => 0.0,
    };
    Ok(length(&memory::collect(model.weights.iter().enumerate().map(error))?))
}
