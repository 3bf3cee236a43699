//! Every row's residual and working weight.

use super::Model;
use super::family::Formula;
pub use super::family::Residual;
use crate::error::Result;
use crate::memory;

impl Residual {
    /// Turns residuals at weight 1 into those at this weight.
    pub(crate) fn weigh(self, weight: f64, values: &mut [f64]) {
        match self {
            Self::Response | Self::Working => {}
            Self::Deviance | Self::Pearson if weight == 0.0 => values.fill(0.0),
            Self::Deviance | Self::Pearson => {
                values.iter_mut().for_each(|value| *value *= weight.sqrt());
            }
        }
    }
}

/// In these the dispersion counts only if it does not merely multiply the variance.
impl Model {
    /// Every row's residual at its linear predictor.
    pub(crate) fn residuals(
        &self,
        residual: Residual,
        eta: &[f64],
        dispersion: f64,
    ) -> Result<Vec<f64>> {
        let mut values = memory::copy(eta)?;
        self.law.apply(Formula::Residual(residual), &self.response, &[dispersion], &mut values);
        for (value, &weight) in values.chunks_mut(1).zip(self.weights.iter()) {
            residual.weigh(weight, value);
        }
        Ok(values)
    }

    /// The sum of the squared residuals.
    pub(crate) fn sum_of_squares(
        &self,
        residual: Residual,
        eta: &[f64],
        dispersion: f64,
    ) -> Result<f64> {
        Ok(self.residuals(residual, eta, dispersion)?.iter().map(|value| value * value).sum())
    }

    /// Every row's expected information on its linear predictor.
    pub(crate) fn working_weights(&self, eta: &[f64], dispersion: f64) -> Result<Vec<f64>> {
        let mut values = memory::copy(eta)?;
        self.law.apply(Formula::Information, &[0.0], &[dispersion], &mut values);
        for (value, &weight) in values.iter_mut().zip(self.weights.iter()) {
            *value = if weight > 0.0 { weight * *value } else { 0.0 };
        }
        Ok(values)
    }
}
