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
    /// The residual deviance of each draw, not divided by the dispersion. In a family that is no
    /// GLM it is minus twice the log-likelihood.
    pub deviance: Vec<f64>,
    /// The mean of minus twice the log-likelihood. Here, and in what follows, an effect that only one
    /// row informs is integrated out.
    pub d_bar: f64,
    /// Minus twice the log-likelihood at the mean coefficients, effects and dispersion.
    pub d_at_mean: f64,
    /// pD, the first less the second.
    pub effective_parameters: f64,
    /// `d_bar` plus pD.
    pub value: f64,
}

/// The widely applicable information criterion, on the deviance scale. An effect that only one row
/// informs is integrated out.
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
        // A matched set is one observation, on the row of its case.
        _ if model.has_strata() && model.traits().pointwise && model.response[row] == 0.0 => 0.0,
        weight if weight == 0.0 || (model.weighting == Weighting::Frequency && !binomial) => weight,
        _ => 1.0,
    }
}

/// The sum over the observations of a value that each row's share, and its standard error.
pub(super) fn total_with_error(model: &Model, value: impl Fn(usize) -> f64) -> (f64, f64) {
    let total = |term: &dyn Fn(f64) -> f64| -> f64 {
        (0..model.rows()).map(|row| copies(model, row) * term(value(row))).sum()
    };
    let (count, sum) = (total(&|_| 1.0), total(&|value| value));
    (sum, (total(&|value| (value - sum / count).powi(2)) * count / (count - 1.0)).sqrt())
}

/// How the draws predict one of a row's observations.
#[derive(Clone, Copy, Default)]
pub(super) struct Predictive {
    /// The log of its mean likelihood.
    pub log_density: f64,
    /// The mean and variance of its log-likelihood.
    mean: f64,
    variance: f64,
}

impl Fit {
    /// The deviance information criterion, with the log-likelihood and deviance of each draw.
    pub fn dic(&self, options: &Options) -> Result<Dic> {
        let runtime = &start(options, self.draws())?;
        let (log_likelihood, deviance) = self.totals(runtime)?;
        let integrated = |fit: &Self| -> Result<f64> {
            let parts = fit.predictive_parts(options)?;
            Ok(-2.0 * total_with_error(&self.model, |row| parts[row].mean).0)
        };
        let (d_bar, d_at_mean) = match self.model.traits().pointwise
            && Values::new(self, Quantity::IntegratedLogLikelihood)?.integrates()
        {
            true => (integrated(self)?, integrated(&self.at_mean()?)?),
            false => (-2.0 * mean(&log_likelihood), -2.0 * self.at_mean()?.totals(runtime)?.0[0]),
        };
        let effective_parameters = d_bar - d_at_mean;
        let value = d_bar + effective_parameters;
        Ok(Dic { log_likelihood, deviance, d_bar, d_at_mean, effective_parameters, value })
    }

    /// For each row, which at a weight of 0 is all 0.
    pub(super) fn predictive_parts(&self, options: &Options) -> Result<Vec<Predictive>> {
        let values = Values::new(self, Quantity::IntegratedLogLikelihood)?;
        let mut parts = memory::filled(self.rows(), Predictive::default())?;
        let runtime = &start(options, self.rows())?;
        values.sweep(parts.chunks_mut(values.block()), runtime, |rows, tile, spare, parts| {
            for ((row, logs), part) in rows.zip(tile.chunks_exact_mut(self.draws())).zip(parts) {
                let copies = copies(&self.model, row);
                if copies == 0.0 {
                    continue;
                }
                let top = logs.iter().copied().fold(f64::MIN, f64::max);
                spare.iter_mut().zip(&*logs).for_each(|(out, log)| *out = (log - top) / copies);
                exponentiate(spare);
                let (log_density, (centre, sd)) = (top / copies + mean(spare).ln(), centre(logs));
                *part = Predictive {
                    log_density,
                    mean: centre / copies,
                    variance: (sd / copies).powi(2),
                };
            }
            Ok(())
        })?;
        Ok(parts)
    }

    /// The widely applicable information criterion, from at least two draws.
    pub fn waic(&self, options: &Options) -> Result<Waic> {
        ensure!(self.draws() >= 2, InvalidArgument, "the fit has 1 draw; WAIC needs at least 2");
        let (model, parts) = (&self.model, self.predictive_parts(options)?);
        let each = |row: usize| 2.0 * (parts[row].variance - parts[row].log_density);
        let (value, standard_error) = total_with_error(model, each);
        Ok(Waic {
            value,
            standard_error,
            effective_parameters: total_with_error(model, |row| parts[row].variance).0,
            pointwise: memory::collect((0..self.rows()).map(|row| copies(model, row) * each(row)))?,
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
