//! The maximum-likelihood fit, and why a model may have none.

mod identify;
mod separation;

use crate::error::{Argument, Column, Error, ErrorKind, Result, ensure, error};
use crate::math::cholesky::Cholesky;
use crate::math::matrix::Matrix;
use crate::math::qr::{gram_array, least_squares, triangle};
use crate::memory;
use crate::model::Model;
use crate::model::family::Dispersion;
use crate::model::posterior::Posterior;
use crate::model::prior::Normal;
use crate::model::residual::Residual;
use crate::options::Options;
use crate::runtime::{Runtime, Stage};
use identify::defect;
use ndarray::Array2;

/// The most rounds of finding a negative binomial's coefficients and size, each given the other.
const ROUNDS: usize = 100;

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
    /// 1 in the binomial and Poisson families, and the likeliest in the negative binomial. In the
    /// others it is Pearson's estimate, which is NaN without residual degrees of freedom.
    pub dispersion: f64,
    /// The residual deviance.
    pub deviance: f64,
    /// The observations less the columns.
    pub residual_df: f64,
}

/// The estimate, and what is known about it before any dispersion multiplies the variance.
pub(super) struct Estimate {
    pub coefficients: Vec<f64>,
    /// The factor of the information.
    pub factor: Cholesky,
    pub covariance: Array2<f64>,
    pub deviance: f64,
    pub dispersion: f64,
}

/// The joint mode of the coefficients and a dispersion that is a reciprocal size, under a flat prior
/// on that. The two are orthogonal, so a few rounds settle them.
pub(super) fn mode_and_size(
    model: &Model,
    prior: &Normal,
    runtime: &Runtime,
) -> Result<(Vec<f64>, f64)> {
    let (saturated, mut dispersion) = (model.saturated()?, 1.0);
    for _ in 0..ROUNDS {
        let mode = Posterior::new(model, prior, dispersion, runtime)?.centre;
        let eta = model.linear_predictor(&mode)?;
        let next = model.likeliest_dispersion(&eta, 1e-7, runtime)?;
        let [before, after] =
            [dispersion, next].map(|at| saturated.at(at) - model.half_deviance_of(&eta, at));
        if after - before <= 1e-14 * (100.0 + after.abs()) {
            return Ok((mode, dispersion));
        }
        dispersion = next;
    }
    Err(error!(
        Numerical,
        "the estimate of the {} dispersion does not settle; set it, or use the default prior",
        model.family()
    ))
}

impl Estimate {
    /// A negative binomial's estimate is at the `known` dispersion, if there is one.
    pub fn new(model: &Model, known: Option<f64>, runtime: &Runtime) -> Result<Self> {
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
        let (factor, coefficients, dispersion) = if model.family().is_normal() {
            let (factor, solution) = least_squares(&weighted(&model.weights, size + 1)?)?;
            (factor, solution, 1.0)
        } else {
            let flat =
                Normal { inverse_root: Matrix::zeros(size, size)?, ..Normal::standard(size)? };
            let mode_at = |at| Posterior::new(model, &flat, at, runtime).map(|found| found.centre);
            let (mode, dispersion) = match (model.family().dispersion(), known) {
                (Dispersion::Size, Some(known)) => (mode_at(known)?, known),
                (Dispersion::Size, None) => mode_and_size(model, &flat, runtime)?,
                // Dividing by the mean weight keeps the solver's tolerances in scale.
                (
                    Dispersion::Unit | Dispersion::Quasi | Dispersion::Variance | Dispersion::Shape,
                    _,
                ) => (mode_at(model.weights.iter().sum::<f64>() / rows.len() as f64)?, 1.0),
            };
            let weights = model.working_weights(&model.linear_predictor(&mode)?, dispersion)?;
            (weighted(&weights, size)?, mode, dispersion)
        };
        let covariance = gram_array(&factor.inverse(runtime)?, 1.0, runtime)?;
        ensure!(
            covariance.iter().chain(&coefficients).all(|value| value.is_finite()),
            Numerical,
            "the maximum-likelihood fit is beyond the range of doubles; rescale the predictors, \
             response and weights"
        );
        let eta = model.linear_predictor(&coefficients)?;
        let deviance = model.sum_of_squares(Residual::Deviance, &eta, dispersion)?;
        let dispersion = match model.observations() - size as f64 {
            _ if !model.family().dispersion_scales_variance() => dispersion,
            df if df > 0.0 => model.sum_of_squares(Residual::Pearson, &eta, 1.0)? / df,
            _ => f64::NAN,
        };
        Ok(Self { coefficients, factor, covariance, deviance, dispersion })
    }
}

impl MaximumLikelihood {
    /// Fails with [`ErrorKind::NoMaximumLikelihood`](crate::ErrorKind::NoMaximumLikelihood), naming
    /// the columns, under separation, with aliased columns, or with more columns than rows.
    pub fn new(model: &Model, options: &Options) -> Result<Self> {
        let (runtime, size) = (&options.runtime()?, model.columns());
        let Estimate { coefficients, factor, covariance, deviance, dispersion } =
            Estimate::new(model, None, runtime)?;
        let multiple = model.deviance_divisor(dispersion);
        let covariance = covariance * multiple;
        let upper = Matrix::from_fn(size, size, |i, j| factor.lower[(j, i)])?;
        Ok(Self {
            coefficients,
            standard_errors: covariance.diag().iter().map(|variance| variance.sqrt()).collect(),
            covariance,
            information: gram_array(&upper, 1.0, runtime)? / multiple,
            dispersion,
            deviance,
            residual_df: model.observations() - size as f64,
        })
    }
}

impl Model {
    /// The first column that has one value, other than 0, in all the given rows, and that value.
    pub(super) fn intercept(&self, rows: &[usize]) -> Option<(usize, f64)> {
        let constant = |&(j, value): &(usize, f64)| {
            value != 0.0 && rows.iter().all(|&i| self.x()[(i, j)] == value)
        };
        self.x().row(*rows.first()?).iter().copied().enumerate().find(constant)
    }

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
            let explain = |failure: Error| match failure.kind() {
                ErrorKind::NoMaximumLikelihood => error!(
                    NoMaximumLikelihood,
                    "the null model has no maximum-likelihood fit: {} is {} in every row of \
                     positive weight, so the intercept in column {} runs to infinity",
                    Argument("y"),
                    self.response[rows[0]],
                    Column(column)
                ),
                _ => failure,
            };
            let estimate = Estimate::new(&null, None, runtime).map_err(explain)?;
            coefficients[column] = estimate.coefficients[0];
        }
        Ok(coefficients)
    }
}
