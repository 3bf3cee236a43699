//! The sequential analysis of deviance.

use super::summary::mean;
use super::{DirectionalTail, Fit};
use crate::envelope::Envelope;
use crate::error::{Result, ensure};
use crate::memory;
use crate::model::{Model, Prior};
use crate::options::Options;
use crate::runtime::Runtime;
use crate::sampler::{Evidence, Sampler};

/// The model with the terms up to one step.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct DevianceStep {
    /// The posterior mean of the residual deviance.
    pub deviance: f64,
    /// Its fall from the step before. A negative binomial deviance changes its scale with the size,
    /// so there this is the fall in the mean of minus twice the log-likelihood.
    pub deviance_drop: Option<f64>,
    /// pD.
    pub effective_parameters: f64,
    /// The observations less pD.
    pub residual_df: f64,
    /// The deviance information criterion.
    pub dic: f64,
    /// The distance of the [`DirectionalTail`] against the prior mean, if coefficients are drawn.
    pub distance: Option<f64>,
    /// The probability of that tail.
    pub tail_probability: Option<f64>,
    /// The log evidence, outside the quasi families.
    pub evidence: Option<Evidence>,
}

fn restrict(
    model: &Model,
    prior: &Prior,
    columns: &[usize],
    runtime: &Runtime,
) -> Result<(Model, Prior)> {
    if columns.len() == model.columns() {
        return Ok((model.clone(), prior.clone()));
    }
    let mut x = memory::array(model.rows(), columns.len().max(1))?;
    for ((i, k), out) in x.indexed_iter_mut() {
        *out = columns.get(k).map_or(0.0, |&j| model.x()[(i, j)]);
    }
    Ok((model.with_design(x.view())?, prior.given_zeros(columns, runtime)?))
}

/// Adds the terms of a model one at a time. `terms` gives each column's term, from 0 to the number
/// of columns. Step `k`, from 0 to the last term, draws from the model with the terms up to `k`,
/// under the prior given that the other coefficients are 0.
pub fn analysis_of_deviance(
    model: &Model,
    prior: &Prior,
    terms: &[usize],
    draws: usize,
    (seed, stream): (u64, u64),
    options: &Options,
) -> Result<Vec<DevianceStep>> {
    model.check_ungrouped("the sequential analysis of deviance")?;
    prior.check_suits(model)?;
    prior.check_unshaped("the sequential analysis of deviance")?;
    let (size, last) = (model.columns(), terms.iter().copied().max().unwrap_or(0));
    ensure!(
        terms.len() == size,
        InvalidArgument("terms"),
        "has {} values, but the model has {size} columns",
        terms.len()
    );
    ensure!(last <= size, InvalidArgument("terms"), "holds {last}; each must be from 0 to {size}");
    ensure!(draws > 0, InvalidArgument("draws"), "is 0; it must be at least 1");
    // Steps are comparable only at one dispersion, which is that of the whole model.
    let prior = &*prior.settled(model, options, &options.runtime()?)?;
    let options = &options.clone().expected_draws(draws as u64).estimate_dispersion(false);
    let mut steps = Vec::<DevianceStep>::new();
    let family = model.family();
    let (rescales, mut before) =
        (family.can_draw_dispersion() && !family.dispersion_scales_variance(), None);
    for step in 0..=last {
        let columns: Vec<usize> = (0..size).filter(|&j| terms[j] <= step).collect();
        let (model, prior) = restrict(model, prior, &columns, &options.runtime()?)?;
        // Another seed for each step makes their errors independent.
        let seed = seed.wrapping_add(((last - step) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let mut sampler = Sampler::new(&Envelope::new(&model, &prior, options)?, seed, stream);
        sampler.set_listener(options.listener.clone());
        let sample = sampler.draw(draws)?;
        let dic = Fit::from_draws(&model, &sample)?.dic(options)?;
        let varies = (1..draws).contains(&columns.len()) && prior.normal_at(1.0).is_some();
        let tail = || DirectionalTail::new(sample.coefficients.view(), prior.centre(), options);
        let (tail, deviance) = (varies.then(tail).transpose()?, mean(&dic.deviance));
        let misfit = if rescales { dic.d_bar } else { deviance };
        steps.push(DevianceStep {
            deviance,
            deviance_drop: before.replace(misfit).map(|before| before - misfit),
            effective_parameters: dic.effective_parameters,
            residual_df: model.observations() - dic.effective_parameters,
            dic: dic.value,
            distance: tail.as_ref().map(|tail| tail.distance),
            tail_probability: tail.as_ref().map(|tail| tail.probability),
            evidence: (!model.family().is_quasi()).then(|| sampler.log_evidence()).transpose()?,
        });
    }
    Ok(steps)
}
