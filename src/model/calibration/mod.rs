//! Priors made from the data, and the maximum-likelihood fit that some of them need.

mod conflict;
mod identify;
mod likelihood;
mod separation;
mod settings;
mod weak;
mod zellner;

pub use likelihood::MaximumLikelihood;
pub use settings::{Source, Zellner};

use super::prior::UNBOUNDED;
use super::{Model, Prior};
use crate::error::{Result, error};
use ndarray::Array2;

/// The parameters of every kind of prior that suits a model, chosen from its data.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Calibration {
    /// The prior mean of the coefficients.
    pub mean: Vec<f64>,
    /// Their prior covariance.
    pub covariance: Array2<f64>,
    /// The dispersion to hold fixed under the normal prior.
    pub dispersion: f64,
    /// The coefficients to hold fixed under the Gamma prior.
    pub coefficients: Vec<f64>,
    /// The observations that the data are worth.
    pub sample_size: f64,
    /// The prior's share of the information on each coefficient, in a Zellner prior.
    pub weights: Option<Vec<f64>>,
    /// The observations that a Zellner prior is worth.
    pub prior_sample_size: Option<f64>,
    /// The covariance of the Normal-Gamma prior, in the Gaussian family.
    pub unit_covariance: Option<Array2<f64>>,
    /// The shape of the Normal-Gamma and Gamma priors, in the Gaussian and Gamma families.
    pub shape: Option<f64>,
    /// The shape of the independent Normal-Gamma prior, in the Gaussian family.
    pub independent_shape: Option<f64>,
    /// The rate of both Normal-Gamma priors.
    pub rate: Option<f64>,
    /// The rate of the Gamma prior.
    pub fixed_rate: Option<f64>,
}

fn offered<T>(parameters: Option<T>, prior: &str, families: &str) -> Result<T> {
    parameters.ok_or_else(|| {
        error!(InvalidPrior, "the {prior} prior needs the {families} family; use a normal prior")
    })
}

impl Calibration {
    /// The normal prior, which suits every family.
    pub fn normal(&self) -> Result<Prior> {
        Prior::normal(&self.mean, self.covariance.view(), self.dispersion)
    }

    /// The conjugate prior of the Gaussian family.
    pub fn normal_gamma(&self) -> Result<Prior> {
        let parameters = self.unit_covariance.as_ref().zip(self.shape.zip(self.rate));
        let (covariance, (shape, rate)) = offered(parameters, "Normal-Gamma", "Gaussian")?;
        Prior::normal_gamma(&self.mean, covariance.view(), shape, rate)
    }

    /// The independent Normal-Gamma prior of the Gaussian family, untruncated.
    pub fn independent_normal_gamma(&self) -> Result<Prior> {
        let parameters = self.independent_shape.zip(self.rate);
        let (shape, rate) = offered(parameters, "independent Normal-Gamma", "Gaussian")?;
        Prior::independent_normal_gamma(&self.mean, self.covariance.view(), shape, rate, UNBOUNDED)
    }

    /// The prior on the dispersion alone in the Gaussian and Gamma families, untruncated.
    pub fn gamma(&self) -> Result<Prior> {
        let (shape, rate) = offered(self.shape.zip(self.fixed_rate), "Gamma", "Gaussian or Gamma")?;
        Prior::gamma(&self.coefficients, shape, rate, UNBOUNDED)
    }
}

impl Model {
    /// The first column that has one value, other than 0, in all the given rows, and that value.
    fn intercept(&self, rows: &[usize]) -> Option<(usize, f64)> {
        let constant = |&(j, value): &(usize, f64)| {
            value != 0.0 && rows.iter().all(|&i| self.x()[(i, j)] == value)
        };
        self.x().row(*rows.first()?).iter().copied().enumerate().find(constant)
    }

    /// The observations that the data are worth. A trial or a unit of exposure counts as one.
    fn sample_size(&self) -> f64 {
        if self.family().weighs_precision() {
            self.observations()
        } else {
            self.weights.iter().sum()
        }
    }
}

/// `entry(i, j)` as a square array.
fn square(size: usize, entry: impl Fn(usize, usize) -> f64) -> Result<Array2<f64>> {
    let mut array = crate::memory::array(size, size)?;
    array.indexed_iter_mut().for_each(|((i, j), value)| *value = entry(i, j));
    Ok(array)
}
