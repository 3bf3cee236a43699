//! Criteria for comparing models: DIC, WAIC and Bayes factors.

use super::fit::{Fit, Quantity};
use super::start;
use super::summary::{centre, mean};
use super::values::Values;
use crate::error::{Result, ensure};
use crate::math::vector::exponentiate;
use crate::memory;
use crate::model::{Model, Weighting};
use crate::options::Options;
use crate::sampler::Evidence;

/// The deviance information criterion and its parts.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Dic {
    /// The log-likelihood of each draw.
    pub log_likelihood: Vec<f64>,
    /// The residual deviance of each draw, not divided by the dispersion.
    pub deviance: Vec<f64>,
    /// The mean of minus twice the log-likelihood.
    pub d_bar: f64,
    /// Minus twice the log-likelihood at the mean coefficients, effects and dispersion.
    pub d_at_mean: f64,
    /// pD, the first less the second.
    pub effective_parameters: f64,
    /// `d_bar` plus pD.
    pub value: f64,
}

/// The widely applicable information criterion, on the deviance scale.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Waic {
    /// The criterion.
    pub value: f64,
    /// Its standard error over samples of observations, which is NaN for only one.
    pub standard_error: f64,
    /// The sum over the observations of the posterior variance of the log-likelihood.
    pub effective_parameters: f64,
    /// Each row's part of the criterion.
    pub pointwise: Vec<f64>,
}

/// The observations that a row stands for when one at a time is left out or predicted. A binomial
/// row is always one.
pub(super) fn copies(model: &Model, row: usize) -> f64 {
    let binomial = model.family().weighs_trials();
    match model.weights[row] {
        weight if weight == 0.0 || (model.weighting == Weighting::Frequency && !binomial) => weight,
        _ => 1.0,
    }
}

impl Fit {
    /// The deviance information criterion, with the log-likelihood and deviance of each draw.
    pub fn dic(&self, options: &Options) -> Result<Dic> {
        let runtime = &start(options, self.draws())?;
        let (log_likelihood, deviance) = self.totals(runtime)?;
        let (d_bar, d_at_mean) =
            (-2.0 * mean(&log_likelihood), -2.0 * self.at_mean()?.totals(runtime)?.0[0]);
        let effective_parameters = d_bar - d_at_mean;
        let value = d_bar + effective_parameters;
        Ok(Dic { log_likelihood, deviance, d_bar, d_at_mean, effective_parameters, value })
    }

    /// The widely applicable information criterion, from at least two draws.
    pub fn waic(&self, options: &Options) -> Result<Waic> {
        let (model, draws) = (&self.model, self.draws());
        ensure!(draws >= 2, InvalidArgument, "the fit has 1 draw; WAIC needs at least 2");
        let values = Values::new(self, Quantity::LogLikelihood)?;
        // For one observation of each row, its part of the criterion and its variance.
        let mut parts = memory::filled(self.rows(), (0.0, 0.0))?;
        let runtime = &start(options, self.rows())?;
        values.sweep(parts.chunks_mut(values.block()), runtime, |rows, tile, spare, parts| {
            for ((row, logs), part) in rows.zip(tile.chunks_exact_mut(draws)).zip(parts) {
                let copies = copies(model, row);
                if copies == 0.0 {
                    continue;
                }
                let top = logs.iter().copied().fold(f64::MIN, f64::max);
                spare.iter_mut().zip(&*logs).for_each(|(out, log)| *out = (log - top) / copies);
                exponentiate(spare);
                let variance = (centre(logs).1 / copies).powi(2);
                *part = (2.0 * (variance - top / copies - mean(spare).ln()), variance);
            }
            Ok(())
        })?;
        let total = |term: &dyn Fn((f64, f64)) -> f64| -> f64 {
            parts.iter().enumerate().map(|(row, &part)| copies(model, row) * term(part)).sum()
        };
        let (count, value) = (total(&|_| 1.0), total(&|part| part.0));
        let spread = total(&|part| (part.0 - value / count).powi(2));
        Ok(Waic {
            value,
            standard_error: (spread * count / (count - 1.0)).sqrt(),
            effective_parameters: total(&|part| part.1),
            pointwise: memory::collect(
                (0..self.rows()).map(|row| copies(model, row) * parts[row].0),
            )?,
        })
    }
}

/// The evidence for one model against another for the same response.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct BayesFactor {
    /// The log of the ratio of the first evidence to the second.
    pub log_factor: f64,
    /// Its Monte Carlo error, for independent streams.
    pub standard_error: f64,
    /// The posterior probability of the first model at even prior odds.
    pub probability: f64,
}

impl BayesFactor {
    /// Compares the first evidence with the second.
    pub fn new(first: Evidence, second: Evidence) -> Result<Self> {
        for (name, Evidence { estimate, standard_error }) in [("first", first), ("second", second)]
        {
            ensure!(
                estimate.is_finite() && (0.0..f64::INFINITY).contains(&standard_error),
                InvalidArgument,
                "the {name} log evidence is {estimate:?} with error {standard_error:?}; both must \
                 be finite, and the error at least 0"
            );
        }
        let log_factor = first.estimate - second.estimate;
        Ok(Self {
            log_factor,
            standard_error: first.standard_error.hypot(second.standard_error),
            probability: (1.0 + (-log_factor).exp()).recip(),
        })
    }
}
