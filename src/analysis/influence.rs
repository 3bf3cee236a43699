//! The influence of each row, from the weighted least squares step at the posterior mode.
//!
//! The prior joins that step as one more observation for each coefficient. The formulae are those
//! of Belsley, Kuh and Welsch, with deviance residuals for the errors, and with the sum of the
//! leverages for the degrees of freedom that the fit uses.

use super::criteria::copies;
use super::start;
use crate::error::{ErrorKind::InvalidArgument, Result, Row, check_finite, check_positive, ensure};
use crate::math::gram::{FMA_COST, ROW_BLOCK, multiply_upper};
use crate::math::matrix::{Matrix, View, ViewMut, blocks};
use crate::math::product::multiply;
use crate::math::qr::{length, triangle};
use crate::math::vector::{add_scaled, dot};
use crate::memory;
use crate::model::prior::Normal;
use crate::model::residual::Residual;
use crate::model::{Model, Prior};
use crate::options::Options;
use crate::runtime::Runtime;
use ndarray::Array2;
use statrs::distribution::{ContinuousCDF, FisherSnedecor};

/// What leaving out each row would change. Under a flat prior these are the measures of R's `glm`
/// and `lm`. A row of frequency weight loses one of its observations. A measure that needs more
/// residual degrees of freedom than there are, or a leverage below 1, is NaN.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Influence {
    /// The leverages.
    pub hat: Vec<f64>,
    /// The residual standard deviation without the row.
    pub deleted_sigma: Vec<f64>,
    /// The coefficients less those without the row, rows by columns.
    pub dfbeta: Array2<f64>,
    /// That change in standard errors.
    pub dfbetas: Array2<f64>,
    /// The change in the row's own fit, in standard errors.
    pub dffits: Vec<f64>,
    /// The determinant of the covariance without the row over that with it.
    pub covariance_ratio: Vec<f64>,
    /// Cook's distances.
    pub cooks_distance: Vec<f64>,
    /// The deviance residuals.
    pub deviance_residuals: Vec<f64>,
    /// The Pearson residuals.
    pub pearson_residuals: Vec<f64>,
    /// The deviance residuals over their standard errors.
    pub standardised: Vec<f64>,
    /// The Pearson residuals over their standard errors.
    pub standardised_pearson: Vec<f64>,
    /// The studentised residuals.
    pub studentised: Vec<f64>,
    /// The weights of the least squares step.
    pub working_weights: Vec<f64>,
    /// Whether a measure passes its customary limit: a column for each of `dfbetas`, then `dffits`,
    /// `covariance_ratio`, `cooks_distance` and `hat`.
    pub influential: Array2<bool>,
    /// The prior's share in each coefficient: the diagonal of the posterior covariance times the
    /// prior precision.
    pub prior_weights: Vec<f64>,
    /// The prior as further rows of the design, of weight 1: the upper-triangular root of its
    /// precision times any dispersion that multiplies the variance. Fixed coefficients have none.
    pub prior_rows: Array2<f64>,
    /// The sum of the squared residuals of those rows.
    pub penalty: f64,
    /// The inverse of the upper-triangular factor of the step, prior rows included, with a positive
    /// diagonal.
    pub inverse_root: Array2<f64>,
    /// The observations less the sum of the leverages.
    pub residual_df: f64,
    /// 1 in the binomial, Poisson and negative binomial families, else Pearson's estimate. It
    /// scales the measures.
    pub dispersion: f64,
}

impl Influence {
    /// The measures at a mode and dispersion, as an [`Envelope`](crate::Envelope) reports them.
    pub fn new(
        model: &Model,
        prior: &Prior,
        mode: &[f64],
        dispersion: f64,
        options: &Options,
    ) -> Result<Self> {
        model.check_ungrouped("influence")?;
        let (rows, size) = (model.rows(), model.columns());
        prior.check_suits(model)?;
        prior.check_unshaped("influence")?;
        ensure!(
            mode.len() == size,
            InvalidArgument("mode"),
            "has {} values, but the model has {size} columns",
            mode.len()
        );
        check_finite(InvalidArgument, "mode", "entry", mode)?;
        check_positive(InvalidArgument, "dispersion", dispersion)?;
        let (runtime, eta) = (&start(options, 0)?, model.linear_predictor(mode)?);
        let mut this = Self {
            hat: memory::zeros(rows)?,
            dfbeta: memory::array(rows, size)?,
            deviance_residuals: model.residuals(Residual::Deviance, &eta, dispersion)?,
            pearson_residuals: model.residuals(Residual::Pearson, &eta, dispersion)?,
            working_weights: model.working_weights(&eta, dispersion)?,
            prior_weights: vec![1.0; size],
            ..Self::default()
        };
        for (i, eta) in eta.iter().enumerate() {
            ensure!(
                model.weights[i] == 0.0 || (eta + this.working_weights[i]).is_finite(),
                Numerical,
                "the mean of row {} overflows at this mode; give the mode of this model",
                Row(i)
            );
        }
        let unit_errors = match prior.normal_at(dispersion) {
            Some((normal, scale)) => {
                let root = (model.deviance_divisor(dispersion) / scale).sqrt();
                this.add_prior(normal, root, mode, runtime)?;
                this.solve(model, normal, root, runtime)?
            }
            None => Vec::new(),
        };
        this.delete_rows(model, &unit_errors, runtime)?;
        this.flag(model)?;
        Ok(this)
    }

    /// Sets the prior's rows, which are `root` times those of its precision, and their penalty.
    fn add_prior(
        &mut self,
        prior: &Normal,
        root: f64,
        mode: &[f64],
        runtime: &Runtime,
    ) -> Result<()> {
        let (size, mut away) = (mode.len(), mode.to_vec());
        let fill = |k: usize, out: &mut [f64]| out.copy_from_slice(prior.inverse_root.row(k));
        let lower = triangle((size, size), fill, runtime)?.lower;
        self.prior_rows = memory::array(size, size)?;
        self.prior_rows.indexed_iter_mut().for_each(|((i, j), out)| *out = root * lower[(j, i)]);
        add_scaled(&mut away, -1.0, &prior.mean);
        prior.root.forward(&mut away);
        self.penalty = (root * length(&away)).powi(2);
        Ok(())
    }

    /// Sets the leverages and the prior weights, leaves the covariance times each row's predictors
    /// in `dfbeta`, and returns the standard errors at dispersion 1.
    fn solve(
        &mut self,
        model: &Model,
        prior: &Normal,
        root: f64,
        runtime: &Runtime,
    ) -> Result<Vec<f64>> {
        let (counted, size, weights) =
            (model.counted_rows()?, model.columns(), &self.working_weights);
        let fill = |k: usize, out: &mut [f64]| {
            let (row, root) = match counted.get(k) {
                Some(&i) => (model.x().row(i), weights[i].sqrt()),
                None => (prior.inverse_root.row(k - counted.len()), root),
            };
            out.iter_mut().zip(row).for_each(|(out, entry)| *out = root * entry);
        };
        let factor = triangle((counted.len() + size, size), fill, runtime)?;
        let (inverse, whitening) = (factor.inverse(runtime)?, factor.whitening(runtime)?);
        self.inverse_root = memory::array(size, size)?;
        self.inverse_root.indexed_iter_mut().for_each(|(at, out)| *out = whitening[at]);
        let dfbeta = self.dfbeta.as_slice_mut().expect("row-major").chunks_mut(ROW_BLOCK * size);
        runtime.for_each(
            2.0 * FMA_COST * model.rows() as f64 * (size * size) as f64,
            blocks(0..model.rows(), ROW_BLOCK).zip(dfbeta.zip(self.hat.chunks_mut(ROW_BLOCK))),
            || Matrix::zeros(ROW_BLOCK, size),
            |white, (rows, (out, hat))| {
                let count = rows.len();
                multiply_upper(
                    model.x().view().row_block(rows.clone()),
                    &whitening,
                    white.as_mut_slice(),
                );
                for (k, i) in rows.enumerate() {
                    if weights[i] == 0.0 {
                        white.row_mut(k).fill(0.0);
                    }
                    hat[k] = weights[i] * dot(white.row(k), white.row(k));
                }
                multiply(
                    View::new(white.as_slice(), count, size),
                    inverse.view(),
                    ViewMut::new(out, count, size),
                );
                Ok(())
            },
        )?;
        self.prior_weights.fill(0.0);
        for k in 0..size {
            runtime.check()?;
            let row: Vec<f64> =
                prior.inverse_root.row(k).iter().map(|entry| root * entry).collect();
            let mut solved = row.clone();
            factor.solve(&mut solved);
            (0..size).for_each(|j| self.prior_weights[j] += solved[j] * row[j]);
        }
        Ok((0..size).map(|j| length(whitening.row(j))).collect())
    }

    /// Completes the measures. There are no `unit_errors` if the coefficients are fixed.
    fn delete_rows(&mut self, model: &Model, unit_errors: &[f64], runtime: &Runtime) -> Result<()> {
        let (rows, size, known) =
            (model.rows(), model.columns(), !model.family().dispersion_scales_variance());
        let squares = |residuals: &[f64]| residuals.iter().map(|value| value * value).sum::<f64>();
        let count: f64 = (0..rows).map(|i| copies(model, i)).sum();
        let (df, deviance) =
            (count - self.hat.iter().sum::<f64>(), squares(&self.deviance_residuals));
        let dispersion = if known { 1.0 } else { squares(&self.pearson_residuals) / df };
        (self.residual_df, self.dispersion) = (df, dispersion);
        self.dfbetas = memory::array(rows, size)?;
        for values in [
            &mut self.deleted_sigma,
            &mut self.dffits,
            &mut self.covariance_ratio,
            &mut self.cooks_distance,
            &mut self.standardised,
            &mut self.standardised_pearson,
            &mut self.studentised,
        ] {
            *values = memory::with_capacity(rows)?;
        }
        for i in 0..rows {
            if i % 4096 == 0 {
                runtime.check()?;
            }
            let share = copies(model, i).max(1.0).recip();
            let (error, pearson) = (
                self.deviance_residuals[i] * share.sqrt(),
                self.pearson_residuals[i] * share.sqrt(),
            );
            let hat = (self.hat[i] * share).min(1.0);
            let rest = if hat < 1.0 - 10.0 * f64::EPSILON { 1.0 - hat } else { f64::NAN };
            let df_left = df - copies(model, i).min(1.0);
            let variance =
                if df_left > 0.0 { (deviance - error * error / rest) / df_left } else { f64::NAN };
            let sigma = variance.sqrt();
            let pull = (self.working_weights[i] * share).sqrt() * error / rest;
            for (j, unit_error) in unit_errors.iter().enumerate() {
                self.dfbeta[(i, j)] *= pull;
                self.dfbetas[(i, j)] = self.dfbeta[(i, j)] / (sigma * unit_error);
            }
            let likelihood_root =
                (error * error + hat * pearson * pearson / rest).sqrt().copysign(error);
            self.hat[i] = hat;
            self.deleted_sigma.push(sigma);
            self.dffits.push(error * hat.sqrt() / (sigma * rest));
            self.covariance_ratio
                .push((variance * df / deviance).powi(unit_errors.len() as i32) / rest);
            self.cooks_distance.push((pearson / rest).powi(2) * hat / (dispersion * size as f64));
            self.standardised.push(error / (dispersion * rest).sqrt());
            self.standardised_pearson.push(pearson / (dispersion * rest).sqrt());
            self.studentised.push(if known { likelihood_root } else { likelihood_root / sigma });
        }
        Ok(())
    }

    fn flag(&mut self, model: &Model) -> Result<()> {
        let (rows, size, df) = (model.rows(), model.columns(), self.residual_df);
        let (used, count) = (size as f64, (0..rows).map(|i| copies(model, i)).sum::<f64>());
        let cook = FisherSnedecor::new(used, df.min(1e7)).ok();
        let past_median =
            |value: f64| value > 0.0 && cook.is_some_and(|f| f.cdf(value.min(1e100)) > 0.5);
        let mut flags = memory::with_capacity(memory::area(rows, size + 4)?)?;
        for i in 0..rows {
            flags.extend(self.dfbetas.row(i).iter().map(|value| value.abs() > 1.0));
            flags.extend([
                self.dffits[i].abs() > 3.0 * (used / df).sqrt(),
                (1.0 - self.covariance_ratio[i]).abs() > 3.0 * used / df,
                past_median(self.cooks_distance[i]),
                self.hat[i] > 3.0 * used / count,
            ]);
        }
        self.influential = Array2::from_shape_vec((rows, size + 4), flags).expect("whole rows");
        Ok(())
    }
}
