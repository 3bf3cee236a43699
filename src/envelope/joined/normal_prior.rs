//! The envelope of a model without group terms, under a normal prior and at one dispersion.
//!
//! The transport envelope serves any. The tall envelope and the grid each price themselves against
//! it, and hand the posterior on as soon as they prove dearer.

use super::tall::{self, Tall};
use crate::envelope::proposal::Proposal;
use crate::envelope::single::gaussian::NormalPosterior;
use crate::envelope::single::grid::{Grid, sizing};
use crate::envelope::single::lifted::Lifted;
use crate::envelope::single::transport::{self, Transport};
use crate::error::{ErrorKind, Result};
use crate::model::Model;
use crate::model::posterior::Posterior;
use crate::model::prior::Normal;
use crate::model::subspace::Subspace;
use crate::options::{Method, Options};
use crate::runtime::Runtime;

pub(crate) fn build(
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
        Method::Auto if posterior.rows.is_quadratic() => {
            Ok(Box::new(NormalPosterior::new(posterior, dispersion)))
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
