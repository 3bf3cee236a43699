//! Picks and builds the proposal for a model, prior and method.

use super::gaussian::Gaussian;
use super::proposal::Proposal;
use crate::error::{Result, error};
use crate::model::posterior::Posterior;
use crate::model::prior::{Normal, PriorKind};
use crate::model::{Family, Model, Prior};
use crate::options::{Method, Options};
use crate::runtime::Runtime;

pub(super) fn build(
    model: &Model,
    prior: &Prior,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    prior.check_suits(model)?;
    match &prior.kind {
        PriorKind::Normal { normal, dispersion } => {
            for_normal_prior(model, normal, *dispersion, options, runtime)
        }
        _ => Err(error!(Unsupported, "the {} prior has no sampler", prior.name())),
    }
}

fn for_normal_prior(
    model: &Model,
    prior: &Normal,
    dispersion: f64,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    let posterior = Posterior::new(model, prior, dispersion, runtime)?;
    match options.method {
        Method::Auto if model.family() == Family::Gaussian => {
            Ok(Box::new(Gaussian::new(posterior, dispersion)))
        }
        method => Err(error!(Unsupported, "the {method:?} method has no envelope for this model")),
    }
}
