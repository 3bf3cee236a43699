//! Picks and builds the proposal for a model, prior and method.

use super::joined::{boxes, normal_prior, precision, scales};
use super::proposal::Proposal;
use super::quote;
use super::single::marginal::Marginal;
use crate::error::Result;
use crate::model::prior::{CoefficientPrior, DispersionPrior, Scales};
use crate::model::{Model, Prior};
use crate::options::{Method, Options};
use crate::runtime::{Runtime, Stage};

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
    let ungrouped = prior.groups.is_empty() && model.dispersions() == 1;
    match (&prior.coefficients, prior.dispersion) {
        (CoefficientPrior::Normal(normal), DispersionPrior::Fixed(dispersion)) if ungrouped => {
            normal_prior::build(model, normal, dispersion, options, runtime)
        }
        (CoefficientPrior::Conjugate(normal), DispersionPrior::Gamma(precision)) => {
            precision::conjugate(model, normal, precision, runtime)
        }
        (CoefficientPrior::Normal(normal), DispersionPrior::Gamma(precision))
            if ungrouped && model.is_normal() =>
        {
            precision::independent(model, normal, precision, options, runtime)
        }
        (CoefficientPrior::Fixed(coefficients), DispersionPrior::Gamma(precision)) => {
            let percentile = options.dispersion_percentile;
            precision::fixed_coefficients(model, coefficients, precision, percentile, runtime)
        }
        (_, DispersionPrior::Fixed(dispersion)) => unknown_scales(
            model,
            &prior.scales(model, options)?,
            Some(dispersion),
            options,
            runtime,
        ),
        _ => unknown_scales(model, &prior.scales(model, options)?, None, options, runtime),
    }
}

/// `fixed_dispersion` is given unless the dispersion is drawn.
fn unknown_scales(
    model: &Model,
    scales: &Scales,
    fixed_dispersion: Option<f64>,
    options: &Options,
    runtime: &Runtime,
) -> Result<Box<dyn Proposal>> {
    runtime.begin(Stage::Mode, 0)?;
    // Knots serve few scales, and only where the energy is linear in each precision.
    let uncorrelated =
        model.terms().iter().all(|term| term.side() == 1) && model.dispersions() == 1;
    let has_knots = uncorrelated && scales.unknowns() <= 3;
    let mut quotes = match has_knots {
        true => scales::quotes(model, scales, fixed_dispersion, options, runtime)?,
        false => Vec::new(),
    };
    let is_wide = model.terms().iter().any(|term| term.width > 1);
    if !has_knots || (is_wide && options.method == Method::Auto) {
        quotes.push(boxes::quote(model, scales, fixed_dispersion, options, runtime));
    }
    quote::cheapest(quotes, options, runtime)
}
