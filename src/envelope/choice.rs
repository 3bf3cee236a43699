//! Picks and builds the proposal for a model, prior and method.

use super::joined::tall::{self, Tall};
use super::joined::{precision, scales};
use super::proposal::Proposal;
use super::single::gaussian::Gaussian;
use super::single::grid::{Grid, sizing};
use super::single::lifted::Lifted;
use super::single::marginal::Marginal;
use super::single::transport::{self, Transport};
use crate::error::{ErrorKind, Result};
use crate::model::posterior::Posterior;
use crate::model::prior::{CoefficientPrior, DispersionPrior, Normal};
use crate::model::subspace::Subspace;
use crate::model::{Model, Prior};
use crate::options::{Method, Options};
use crate::runtime::Runtime;

pub(super) fn build(
    model: &Model,
    prior: &Prior,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    let prior = prior.settled(model, options, runtime)?;
    options.device.find()?;
    if options.method == Method::Marginal {
        Marginal::check(model)?;
    }
    let (ungrouped, gaussian) = (prior.groups.is_empty(), model.family().is_normal());
    match (&prior.coefficients, prior.dispersion) {
        (CoefficientPrior::Normal(normal), DispersionPrior::Fixed(dispersion)) if ungrouped => {
            for_normal_prior(model, normal, dispersion, options, runtime)
        }
        (CoefficientPrior::Conjugate(normal), DispersionPrior::Gamma(precision)) => {
            precision::conjugate(model, normal, precision, runtime)
        }
        (CoefficientPrior::Normal(normal), DispersionPrior::Gamma(precision))
            if ungrouped && gaussian =>
        {
            precision::independent(model, normal, precision, options, runtime)
        }
        (CoefficientPrior::Fixed(coefficients), DispersionPrior::Gamma(precision)) => {
            let percentile = options.dispersion_percentile;
            precision::fixed_coefficients(model, coefficients, precision, percentile, runtime)
        }
        (_, DispersionPrior::Fixed(dispersion)) => scales::build(
            model,
            (prior.scales(model, options)?, Some(dispersion)),
            options,
            runtime,
        ),
        _ => scales::build(model, (prior.scales(model, options)?, None), options, runtime),
    }
}

pub(super) fn for_normal_prior(
    model: &Model,
    prior: &Normal,
    dispersion: f64,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    if options.method == Method::Tall {
        tall::check_shape(model)?;
    }
    if options.method == Method::Grid {
        sizing::check_rule(model.columns(), options)?;
    } else if let Some((subspace, small)) = Subspace::find(model, prior, dispersion, runtime)? {
        // The grid's stages would be those of the small model, which nobody asked to inspect.
        let has_grid = options.method == Method::Auto && !model.loss.is_quadratic();
        let method = if has_grid { Method::Transport } else { options.method };
        let inner = for_posterior(small, dispersion, &options.clone().method(method), runtime)?;
        return Ok(Box::new(Lifted::new(inner, subspace)));
    }
    let posterior = if tall::suits(model, options) {
        let posterior = Posterior::streamed(model, prior, dispersion, None, runtime)?;
        match Tall::if_cheaper(posterior, dispersion, options, runtime)? {
            Ok(tall) => return Ok(Box::new(tall)),
            Err(posterior) => posterior,
        }
    } else {
        Posterior::for_draws(model, prior, dispersion, runtime)?
    };
    for_posterior(posterior, dispersion, options, runtime)
}

pub(super) fn for_posterior(
    posterior: Posterior,
    dispersion: f64,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    match options.method {
        Method::Grid => Ok(Box::new(Grid::new(&posterior, dispersion, options, runtime)?)),
        Method::Auto if posterior.rows.kind.is_quadratic() => {
            Ok(Box::new(Gaussian::new(posterior, dispersion)))
        }
        Method::Auto => {
            let rival = transport::predicted_cost(&posterior, options.expected_draws);
            match Grid::if_cheaper(&posterior, dispersion, rival, options, runtime) {
                Ok(Some(grid)) => Ok(Box::new(grid)),
                Err(error) if error.kind() == ErrorKind::Cancelled => Err(error),
                // Whatever stopped the grid, the transport envelope is as exact.
                _ => Ok(Box::new(Transport::new(posterior, dispersion, options, runtime)?)),
            }
        }
        Method::Tall => Ok(Box::new(Tall::forced(posterior, dispersion, options, runtime)?)),
        Method::Transport | Method::Marginal => {
            Ok(Box::new(Transport::new(posterior, dispersion, options, runtime)?))
        }
    }
}
