//! The maximum-likelihood fit.

use super::identify::defect;
use super::square;
use crate::error::{Result, ensure};
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::math::qr::{gram_array, least_squares, triangle};
use crate::memory;
use crate::model::Model;
use crate::model::posterior::Posterior;
use crate::model::prior::Normal;
use crate::model::residual::Residual;
use crate::options::Options;
use crate::runtime::{Runtime, Stage};
use ndarray::Array2;

/// The classical fit of a model, as R's `glm` reports it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct MaximumLikelihood {
    /// The estimate.
    pub coefficients: Vec<f64>,
    /// The roots of the diagonal of the covariance.
    pub standard_errors: Vec<f64>,
    /// The inverse of the information.
    pub covariance: Array2<f64>,
    /// The expected information at the estimate and the dispersion.
    pub information: Array2<f64>,
    /// 1 in the binomial and Poisson families. In the others it is Pearson's estimate, which is NaN
    /// without residual degrees of freedom.
    pub dispersion: f64,
    /// The residual deviance.
    pub deviance: f64,
    /// The observations less the columns.
    pub residual_df: f64,
}

/// The estimate, and what is known about it at dispersion 1.
pub(super) struct Estimate {
    pub coefficients: Vec<f64>,
    /// The factor of the information.
    pub factor: Cholesky,
    pub covariance: Array2<f64>,
    pub deviance: f64,
    pub dispersion: f64,
}

impl Estimate {
    pub fn new(model: &Model, runtime: &Runtime) -> Result<Self> {
        model.check_ungrouped("the maximum-likelihood fit, which a Zellner prior needs too,")?;
        runtime.begin(Stage::Mode, 0)?;
        if let Some(defect) = defect(model, runtime)? {
            return Err(defect.into());
        }
        let (rows, size) = (model.counted_rows()?, model.columns());
        let weighted = |weights: &[f64], width: usize| {
            let fill = |k: usize, out: &mut [f64]| {
                let (i, root) = (rows[k], weights[rows[k]].sqrt());
                let entries = model.x().row(i).iter().copied();
                let entries = entries.chain([model.response[i] - model.offset[i]]);
                out.iter_mut().zip(entries).for_each(|(out, entry)| *out = root * entry);
            };
            triangle((rows.len(), width), fill, runtime)
        };
        let (factor, coefficients) = if model.family().is_normal() {
            least_squares(&weighted(&model.weights, size + 1)?)?
        } else {
            let mut flat =
                Normal::new(&vec![0.0; size], square(size, |i, j| f64::from(i == j))?.view())?;
            flat.inverse_root = Matrix::zeros(size, size)?;
            // Dividing by the mean weight keeps the solver's tolerances in scale.
            let unit = model.weights.iter().sum::<f64>() / rows.len() as f64;
            let mode = Posterior::new(model, &flat, unit, runtime)?.centre;
            (weighted(&model.working_weights(&model.linear_predictor(&mode)?, 1.0)?, size)?, mode)
        };
        let covariance = gram_array(&factor.inverse(runtime)?, 1.0, runtime)?;
        ensure!(
            covariance.iter().chain(&coefficients).all(|value| value.is_finite()),
            Numerical,
            "the maximum-likelihood fit is beyond the range of doubles; rescale the predictors, \
             response and weights"
        );
        let eta = model.linear_predictor(&coefficients)?;
        let dispersion = match model.observations() - size as f64 {
            _ if model.family().has_unit_dispersion() => 1.0,
            df if df > 0.0 => model.sum_of_squares(Residual::Pearson, &eta, 1.0)? / df,
            _ => f64::NAN,
        };
        let deviance = model.sum_of_squares(Residual::Deviance, &eta, 1.0)?;
        Ok(Self { coefficients, factor, covariance, deviance, dispersion })
    }
}

impl MaximumLikelihood {
    /// Fails with [`ErrorKind::NoMaximumLikelihood`](crate::ErrorKind::NoMaximumLikelihood), naming
    /// the columns, under separation, with aliased columns, or with more columns than rows.
    pub fn new(model: &Model, options: &Options) -> Result<Self> {
        let (runtime, size) = (&options.runtime()?, model.columns());
        let Estimate { coefficients, factor, covariance, deviance, dispersion } =
            Estimate::new(model, runtime)?;
        let covariance = covariance * dispersion;
        let upper = Matrix::from_fn(size, size, |i, j| factor.lower[(j, i)])?;
        Ok(Self {
            coefficients,
            standard_errors: covariance.diag().iter().map(|variance| variance.sqrt()).collect(),
            covariance,
            information: gram_array(&upper, 1.0, runtime)? / dispersion,
            dispersion,
            deviance,
            residual_df: model.observations() - size as f64,
        })
    }
}

impl Model {
    /// The columns, counted from 0, that keep the model from having a maximum-likelihood fit:
    /// those aliased with earlier ones or, if there are none, those that separate the response.
    pub fn unidentified_columns(&self, options: &Options) -> Result<Vec<usize>> {
        self.check_ungrouped("the search for unidentified columns")?;
        Ok(defect(self, &options.runtime()?)?.map_or_else(Vec::new, |defect| defect.columns))
    }

    /// The coefficients of the null model: the intercept (the first constant column that is not
    /// zero), if there is one, fitted alone with the offset, and 0 elsewhere.
    pub fn null_coefficients(&self, options: &Options) -> Result<Vec<f64>> {
        self.check_ungrouped("the null model")?;
        let (runtime, rows) = (&options.runtime()?, self.counted_rows()?);
        let mut coefficients = vec![0.0; self.columns()];
        if let Some((column, value)) = self.intercept(&rows) {
            let mut x = memory::array(self.rows(), 1)?;
            x.fill(value);
            let null = self.with_design(x.view())?;
            ensure!(
                defect(&null, runtime)?.is_none(),
                NoMaximumLikelihood,
                "the null model has no maximum-likelihood fit: y is {} in every row of positive \
                 weight, so the intercept in column {} runs to infinity",
                self.response[rows[0]],
                column + 1
            );
            coefficients[column] = Estimate::new(&null, runtime)?.coefficients[0];
        }
        Ok(coefficients)
    }
}
