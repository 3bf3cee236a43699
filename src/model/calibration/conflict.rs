//! What a prior says about the parameters, and whether the data disagree.

use super::MaximumLikelihood;
use crate::error::{Result, ensure};
use crate::math::qr::length;
use crate::model::prior::{Normal, Precision, PriorKind};
use crate::model::{Model, Prior};
use crate::options::Options;
use statrs::distribution::ContinuousCDF;

/// The moments of a prior, ignoring any bounds on the dispersion. Those that do not exist are
/// infinite.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct PriorMoments {
    /// The centre of the coefficients.
    pub mean: Vec<f64>,
    /// Their standard deviations.
    pub sd: Vec<f64>,
    /// The mean and standard deviation of the dispersion.
    pub dispersion: [f64; 2],
    /// Those of its inverse.
    pub precision: [f64; 2],
}

impl Prior {
    /// The centre of the coefficients.
    pub(crate) fn centre(&self) -> &[f64] {
        match &self.kind {
            PriorKind::Normal { normal, .. }
            | PriorKind::NormalGamma { normal, .. }
            | PriorKind::IndependentNormalGamma { normal, .. } => &normal.mean,
            PriorKind::Gamma { coefficients, .. } => coefficients,
        }
    }

    /// Unless the coefficients are fixed, a normal distribution and the multiple of its covariance
    /// that they have at this dispersion.
    pub(crate) fn normal_at(&self, dispersion: f64) -> Option<(&Normal, f64)> {
        match &self.kind {
            PriorKind::Normal { normal, .. } | PriorKind::IndependentNormalGamma { normal, .. } => {
                Some((normal, 1.0))
            }
            PriorKind::NormalGamma { normal, .. } => Some((normal, dispersion)),
            PriorKind::Gamma { .. } => None,
        }
    }

    fn sd_at(&self, dispersion: f64) -> Vec<f64> {
        let sd =
            |j, (normal, scale): (&Normal, f64)| length(normal.root.lower.row(j)) * scale.sqrt();
        (0..self.columns())
            .map(|j| self.normal_at(dispersion).map_or(0.0, |at| sd(j, at)))
            .collect()
    }

    /// The means and standard deviations of the parameters.
    pub fn moments(&self) -> PriorMoments {
        let (dispersion, precision) = match self.kind {
            PriorKind::Normal { dispersion, .. } => ([dispersion, 0.0], [dispersion.recip(), 0.0]),
            PriorKind::NormalGamma { precision, .. }
            | PriorKind::IndependentNormalGamma { precision, .. }
            | PriorKind::Gamma { precision, .. } => {
                let Precision { shape, rate, .. } = precision;
                let mean = rate / (shape - 1.0).max(0.0);
                ([mean, mean / (shape - 2.0).max(0.0).sqrt()], [shape / rate, shape.sqrt() / rate])
            }
        };
        PriorMoments {
            mean: self.centre().to_vec(),
            sd: self.sd_at(dispersion[0]),
            dispersion,
            precision,
        }
    }

    /// For each coefficient, the distance from the prior mean to the maximum-likelihood estimate
    /// over the sum of the half-widths of their normal intervals at `level`. Above 1 the intervals
    /// do not meet, and the prior conflicts with the data.
    pub fn conflict(&self, model: &Model, level: f64, options: &Options) -> Result<Vec<f64>> {
        ensure!(
            0.0 < level && level < 1.0,
            InvalidArgument,
            "level is {level:?}; it must be between 0 and 1"
        );
        self.check_suits(model)?;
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
