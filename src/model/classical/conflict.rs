//! Whether a prior and the maximum-likelihood fit disagree.

use super::MaximumLikelihood;
use crate::error::{Result, ensure};
use crate::model::{Model, Prior};
use crate::options::Options;
use statrs::distribution::ContinuousCDF;

impl Prior {
    /// For each coefficient, the distance from the prior mean to the maximum-likelihood estimate
    /// over the sum of the half-widths of their normal intervals at `level`. Above 1 the intervals
    /// do not meet, and the prior conflicts with the data.
    pub fn conflict(&self, model: &Model, level: f64, options: &Options) -> Result<Vec<f64>> {
        ensure!(
            0.0 < level && level < 1.0,
            InvalidArgument("level"),
            "is {level:?}; it must be between 0 and 1"
        );
        self.check_suits(model)?;
        self.check_unshaped("the conflict with the data")?;
        let fit = MaximumLikelihood::new(model, options)?;
        ensure!(
            fit.dispersion > 0.0,
            InvalidData,
            "the model fits the data exactly, so the estimate has no interval to compare"
        );
        let z = -statrs::distribution::Normal::standard().inverse_cdf(0.5 * (1.0 - level));
        let (centre, sd) = (self.centre(), self.sd_at(fit.dispersion));
        let gap = |j: usize| (fit.coefficients[j] - centre[j]).abs();
        Ok((0..sd.len()).map(|j| gap(j) / (z * (sd[j] + fit.standard_errors[j]))).collect())
    }
}
