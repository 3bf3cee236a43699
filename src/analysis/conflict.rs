//! Whether a prior and the data disagree.

use super::Summary;
use crate::envelope::Envelope;
use crate::error::{Result, ensure};
use crate::memory;
use crate::model::classical::MaximumLikelihood;
use crate::model::lowering::DrawSizes;
use crate::model::prior::CoefficientPrior;
use crate::model::{Model, Prior};
use crate::options::Options;
use crate::sampler::{Output, Sampler};
use statrs::distribution::ContinuousCDF;
use std::sync::Arc;

/// The draws that stand for an estimate, and the multiple of the default's width that they are under.
const DRAWS: usize = 2000;
const VAGUE: f64 = 100.0;

impl Prior {
    /// The coefficients' estimates and standard errors, and the dispersion's estimate.
    fn estimate(&self, model: &Model, options: &Options) -> Result<(Vec<f64>, Vec<f64>, f64)> {
        if model.terms().is_empty() && model.dispersions() == 1 {
            let fit = MaximumLikelihood::new(model, options)?;
            return Ok((fit.coefficients, fit.standard_errors, fit.dispersion));
        }
        let default = Self::default_for(model, options)?;
        let vague = default.normal_at(1.0).expect("the default is normal").0.scaled(VAGUE)?;
        let prior =
            Self { coefficients: CoefficientPrior::Normal(Arc::new(vague)), ..self.clone() };
        let envelope = Envelope::new(model, &prior, &options.clone().expected_draws(DRAWS as u64))?;
        let (mut sampler, mut draws) =
            (Sampler::new(&envelope, 0, 0), memory::array(DRAWS, model.coefficients())?);
        sampler.set_listener(options.listener.clone());
        sampler
            .draw_to(Output::new(&DrawSizes::of(model), DRAWS).coefficients(draws.view_mut())?)?;
        let Summary { mean, sd, .. } = Summary::new(draws.view(), &[], options)?;
        Ok((mean, sd, 1.0))
    }

    /// For each coefficient, the distance from the prior mean to the maximum-likelihood estimate
    /// over the sum of the half-widths of their normal intervals at `level`. Above 1 the intervals
    /// do not meet, and the prior conflicts with the data. With group terms, or dispersions by level,
    /// the estimate is the posterior under a nearly flat prior on the coefficients.
    pub fn conflict(&self, model: &Model, level: f64, options: &Options) -> Result<Vec<f64>> {
        ensure!(
            0.0 < level && level < 1.0,
            InvalidArgument("level"),
            "is {level:?}; it must be between 0 and 1"
        );
        self.check_suits(model)?;
        self.check_unshaped("the conflict with the data")?;
        let (estimates, errors, dispersion) = self.estimate(model, options)?;
        ensure!(
            dispersion > 0.0,
            InvalidData,
            "the model fits the data exactly, so the estimate has no interval to compare"
        );
        let z = -statrs::distribution::Normal::standard().inverse_cdf(0.5 * (1.0 - level));
        let (centre, sd) = (self.centre(), self.sd_at(dispersion));
        let gap = |j: usize| (estimates[j] - centre[j]).abs();
        Ok((0..errors.len()).map(|j| gap(j) / (z * (sd[j] + errors[j]))).collect())
    }
}
