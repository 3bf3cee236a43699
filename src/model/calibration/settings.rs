//! The settings of a Zellner prior, and their checks.

use crate::error::{
    Column, ErrorKind::InvalidArgument, Result, check_finite, check_positive, ensure,
};
use crate::memory;
use ndarray::{Array2, ArrayView2};
use std::sync::Arc;

/// The columns from which the higher default weight applies.
const MANY_COLUMNS: usize = 14;

/// Where part of a prior mean comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Source {
    /// [`Model::null_coefficients`](crate::Model::null_coefficients).
    #[default]
    NullModel,
    /// The maximum-likelihood estimate.
    FullModel,
}

/// Settings for [`Calibration::zellner`](crate::Calibration::zellner). They are checked when they
/// are used.
#[derive(Clone, Debug, Default)]
pub struct Zellner {
    pub(super) weights: Option<Vec<f64>>,
    default_weights: Option<[f64; 2]>,
    pub(super) prior_sample_size: Option<f64>,
    pub(super) sd: Option<Vec<f64>>,
    pub(super) mean: Option<Vec<f64>>,
    pub(super) sources: (Source, Source),
    pub(super) dispersion: Option<f64>,
    pub(super) extra_df: Option<f64>,
    pub(super) sample_size: Option<f64>,
    pub(super) unit_covariance: Option<Arc<Array2<f64>>>,
    pub(super) estimate: Option<Vec<f64>>,
}

impl Zellner {
    /// The prior's share of the information, between 0 and 1: one value, or one per coefficient.
    pub fn weights(self, weights: &[f64]) -> Self {
        Self { weights: Some(weights.to_vec()), ..self }
    }

    /// The weight used when none is set: below 14 coefficients (0.01), and from 14 (0.05).
    pub fn default_weights(self, few: f64, many: f64) -> Self {
        Self { default_weights: Some([few, many]), ..self }
    }

    /// The observations that the prior is worth. It overrides a single weight.
    pub fn prior_sample_size(self, size: f64) -> Self {
        Self { prior_sample_size: Some(size), ..self }
    }

    /// Prior standard deviations: one value, or one per coefficient. They override any weight.
    pub fn sd(self, sd: &[f64]) -> Self {
        Self { sd: Some(sd.to_vec()), ..self }
    }

    /// The prior mean. It overrides the sources.
    pub fn mean(self, mean: &[f64]) -> Self {
        Self { mean: Some(mean.to_vec()), ..self }
    }

    /// The sources of the prior mean of the intercept and of the other coefficients.
    pub fn sources(self, intercept: Source, effects: Source) -> Self {
        Self { sources: (intercept, effects), ..self }
    }

    /// A dispersion to use in place of the estimate.
    pub fn dispersion(self, dispersion: f64) -> Self {
        Self { dispersion: Some(dispersion), ..self }
    }

    /// Degrees of freedom added to the prior on the precision: at least 0, and 1 by default.
    pub fn extra_df(self, df: f64) -> Self {
        Self { extra_df: Some(df), ..self }
    }

    /// The observations that the data are worth, in place of the count that the weighting implies.
    pub fn sample_size(self, size: f64) -> Self {
        Self { sample_size: Some(size), ..self }
    }

    /// A prior covariance per unit of dispersion, in place of the Zellner form.
    pub fn unit_covariance(self, covariance: ArrayView2<f64>) -> Result<Self> {
        let mut copy = memory::array(covariance.nrows(), covariance.ncols())?;
        copy.assign(&covariance);
        Ok(Self { unit_covariance: Some(Arc::new(copy)), ..self })
    }

    /// Coefficients to use in place of the maximum-likelihood estimate.
    pub fn estimate(self, coefficients: &[f64]) -> Self {
        Self { estimate: Some(coefficients.to_vec()), ..self }
    }

    pub(super) fn default_weight(&self, columns: usize) -> f64 {
        self.default_weights.unwrap_or([0.01, 0.05])[usize::from(columns >= MANY_COLUMNS)]
    }

    pub(super) fn check(&self, columns: usize) -> Result<()> {
        let vectors = [
            ("the prior weight", &self.weights, true),
            ("the prior sd", &self.sd, true),
            ("the prior mean", &self.mean, false),
            ("the estimate", &self.estimate, false),
        ];
        for (name, values, shared) in vectors {
            let Some(values) = values else { continue };
            ensure!(
                values.len() == columns || (shared && values.len() == 1),
                InvalidArgument(name),
                "has {} values, but the model has {columns} columns",
                values.len()
            );
            check_finite(InvalidArgument, name, "entry", values)?;
        }
        for &weight in self.weights.iter().flatten().chain(self.default_weights.iter().flatten()) {
            ensure!(
                0.0 < weight && weight < 1.0,
                InvalidArgument,
                "a prior weight is {weight:?}; it must be greater than 0 and less than 1"
            );
        }
        for (j, &sd) in self.sd.iter().flatten().enumerate() {
            check_positive(InvalidArgument, &format!("the prior sd of column {}", Column(j)), sd)?;
        }
        let numbers = [
            ("the prior sample size", self.prior_sample_size),
            ("dispersion", self.dispersion),
            ("the sample size", self.sample_size),
        ];
        for (name, value) in numbers {
            value.map_or(Ok(()), |value| check_positive(InvalidArgument, name, value))?;
        }
        let (extra, least) = (self.extra_df.unwrap_or(1.0), 2usize.saturating_sub(columns));
        ensure!(
            extra >= least as f64 && extra.is_finite(),
            InvalidArgument,
            "the extra degrees of freedom k are {extra:?}; for this model they must be finite and \
             at least {least}"
        );
        ensure!(
            self.sd.is_none() || self.unit_covariance.is_none(),
            InvalidArgument,
            "both the prior sd and the unit covariance are set; set only one"
        );
        Ok(())
    }
}
