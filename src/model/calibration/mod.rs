//! Priors made from the data.

mod complete;
mod default;
mod settings;
mod spread;
mod terms;
mod weak;
mod within;
mod zellner;

pub use complete::PartialPrior;
pub(crate) use default::Defaults;
pub use settings::{Source, Zellner};
pub(crate) use spread::Spread;
pub(crate) use terms::TermValues;
pub(crate) use weak::SHAPE as ONE_OBSERVATION;

use super::prior::{Normal, UNBOUNDED};
use super::{Model, Prior};
use crate::error::{Result, error};
use crate::runtime::Runtime;
use ndarray::Array2;
use std::sync::Arc;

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
    /// The shape of the Normal-Gamma and Gamma priors, where the dispersion can be drawn.
    pub shape: Option<f64>,
    /// The shape of the independent Normal-Gamma prior.
    pub independent_shape: Option<f64>,
    /// The rate of both Normal-Gamma priors.
    pub rate: Option<f64>,
    /// The rate of the Gamma prior.
    pub fixed_rate: Option<f64>,
    /// The root that the covariance was made from, which has digits that it lacks.
    pub(crate) root: Option<Arc<Array2<f64>>>,
}

fn offered<T>(parameters: Option<T>, prior: &str, families: &str) -> Result<T> {
    parameters.ok_or_else(|| {
        error!(InvalidPrior, "the {prior} prior needs the {families} family; use a normal prior")
    })
}

impl Calibration {
    /// The normal distribution with this covariance. It is made from the root while the covariance
    /// is still the root's square over `divisor`, which it is unless the caller has changed it.
    fn normal_part(&self, covariance: &Array2<f64>, divisor: f64) -> Result<Normal> {
        if let Some(root) = self.root.as_ref().filter(|root| root.nrows() == self.mean.len()) {
            let normal = Normal::from_root(&self.mean, root.view())?;
            if normal.covariance(&Runtime::default())? / divisor == *covariance {
                return normal.scaled(divisor.sqrt().recip());
            }
        }
        Normal::new(&self.mean, covariance.view())
    }

    /// The normal prior, which suits every family.
    pub fn normal(&self) -> Result<Prior> {
        Prior::of_normal(self.normal_part(&self.covariance, 1.0)?, self.dispersion)
    }

    /// The conjugate prior of the Gaussian family.
    pub fn normal_gamma(&self) -> Result<Prior> {
        let parameters = self.unit_covariance.as_ref().zip(self.shape.zip(self.rate));
        let (covariance, (shape, rate)) = offered(parameters, "Normal-Gamma", "Gaussian")?;
        Prior::of_conjugate(self.normal_part(covariance, self.dispersion)?, shape, rate)
    }

    /// The independent Normal-Gamma prior, untruncated, where the dispersion can be drawn.
    pub fn independent_normal_gamma(&self) -> Result<Prior> {
        let parameters = self.independent_shape.zip(self.rate);
        let (shape, rate) = offered(
            parameters,
            "independent Normal-Gamma",
            "Gaussian, Gamma or negative binomial",
        )?;
        self.normal()?.with_gamma_precision(shape, rate, UNBOUNDED)
    }

    /// The prior on the dispersion alone in the Gaussian and Gamma families, untruncated.
    pub fn gamma(&self) -> Result<Prior> {
        let (shape, rate) = offered(self.shape.zip(self.fixed_rate), "Gamma", "Gaussian or Gamma")?;
        Prior::gamma(&self.coefficients, shape, rate, UNBOUNDED)
    }
}

impl Model {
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
