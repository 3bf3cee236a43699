//! The weakly informative prior on the coefficients, and the dispersion that goes with it.

use super::spread::Spread;
use super::{Calibration, square};
use crate::error::Result;
use crate::math::vector::dot;
use crate::memory;
use crate::model::Model;
use crate::model::classical::mode_and_size;
use crate::model::family::Dispersion;
use crate::model::posterior::Posterior;
use crate::model::prior::Normal;
use crate::model::residual::Residual;
use crate::options::Options;
use crate::runtime::Runtime;
use std::sync::Arc;

/// The prior standard deviation of the effect of one standard deviation of a predictor, in logits,
/// logs, or standard deviations of a Gaussian response.
const WIDTH: f64 = 2.5;
/// With `r` independent columns and `n` counts or trials, the prior variance of a linear predictor is
/// about `r` squared widths, and is held to this multiple of `n / r` of them.
const CROWDING: f64 = 3.0;
/// The shape of a prior on the precision that is worth one observation.
pub(crate) const SHAPE: f64 = 0.5;
/// The most rounds of estimating a dispersion, and the change at which they stop.
const ROUNDS: usize = 20;
const SETTLED: f64 = 1e-4;

/// What one pass over the data says of their scales.
pub(super) struct Survey<'a> {
    pub model: &'a Model,
    pub spread: Spread,
    /// A continuous response on the scale of the link, less the offset.
    pub response: Option<Vec<f64>>,
    /// A typical linear predictor less the offset.
    pub level: f64,
    /// A large change in it: the unit of [`WIDTH`].
    pub unit: f64,
}

impl<'a> Survey<'a> {
    pub fn new(model: &'a Model, runtime: &Runtime) -> Result<Self> {
        // A continuous response can be put on the scale of the link.
        let linked = |link: fn(f64) -> f64| {
            let rows = model.response.iter().zip(model.offset.iter());
            memory::collect(rows.map(|(&y, offset)| link(y) - offset))
        };
        let response = match model.family().dispersion() {
            Dispersion::Variance => Some(linked(|y| y)?),
            Dispersion::Shape => Some(linked(f64::ln)?),
            Dispersion::Unit | Dispersion::Quasi | Dispersion::Size => None,
        };
        let spread = Spread::new(model, response.as_deref(), runtime)?;
        let (level, unit) = model.typical_level();
        // Without an intercept the other columns must be able to reach the level.
        let unit = if spread.intercept.is_some() { unit } else { unit.hypot(level) };
        Ok(Self { model, spread, response, level, unit })
    }

    pub fn normal(&self, runtime: &Runtime) -> Result<Normal> {
        let mut mean = vec![0.0; self.model.columns()];
        if let Some((at, value)) = self.spread.intercept {
            mean[at] = self.level / value;
        }
        Normal::from_factor(&mean, self.spread.root(self.width(), runtime)?, runtime)
    }

    /// The prior standard deviation of the effect of each orthonormal column. Nearly as many columns
    /// as counts can separate the response in most directions, and there the posterior would be as
    /// wide as the prior, and costly. Narrowed, the prior's share of the information is still only
    /// of the order of `(r / n)^2`.
    fn width(&self) -> f64 {
        let (model, rank) = (self.model, self.spread.independent.len() as f64);
        let narrowing = match model.family().dispersion() {
            Dispersion::Variance | Dispersion::Shape => 1.0,
            Dispersion::Unit | Dispersion::Quasi | Dispersion::Size => {
                let rows = model.weights.iter().filter(|&&weight| weight > 0.0).count();
                ((CROWDING * model.sample_size().max(rows as f64)).sqrt() / rank).min(1.0)
            }
        };
        WIDTH * self.unit * narrowing
    }

    /// Every row's linear predictor in the model with only the level.
    pub fn null_predictors(&self) -> Result<Vec<f64>> {
        memory::collect(self.model.offset.iter().map(|offset| offset + self.level))
    }

    /// Pearson's estimate of the dispersion at the posterior mode, each given the other. `at` gives
    /// Pearson's statistic and the effective number of parameters under a dispersion.
    fn pearson(&self, mut at: impl FnMut(f64) -> Result<(f64, f64)>) -> Result<f64> {
        let (model, count) = (self.model, self.model.observations());
        let null = match model.sum_of_squares(Residual::Pearson, &self.null_predictors()?, 1.0)? {
            sum if sum / count > 1e-20 * self.level.powi(2) && sum.is_finite() => sum / count,
            _ => 1.0,
        };
        // Where the data can be fitted exactly, the null model lends one observation.
        let lent = if count > model.columns() as f64 { 1e-10 } else { 1.0 };
        let mut dispersion = null;
        for _ in 0..ROUNDS {
            let ((squares, parameters), last) = (at(dispersion)?, dispersion);
            dispersion = (squares + lent * null) / ((count - parameters).max(0.0) + lent);
            if (dispersion / last - 1.0).abs() < SETTLED {
                break;
            }
        }
        Ok(dispersion)
    }

    /// That estimate for a normal response, where the prior shrinks every orthonormal column alike.
    pub fn variance(&self) -> Result<f64> {
        let (spread, total) = (&self.spread, self.model.weights.iter().sum::<f64>());
        self.pearson(|dispersion| {
            let shrunk = (1.0 + total / dispersion * self.width().powi(2)).recip();
            let squares = total * spread.unexplained.hypot(shrunk * spread.explained).powi(2);
            Ok((squares, (1.0 - shrunk) * spread.independent.len() as f64))
        })
    }

    /// The posterior mode and an estimate of the dispersion.
    fn fit(&self, prior: &Normal, runtime: &Runtime) -> Result<(Vec<f64>, f64)> {
        let model = self.model;
        let fixed = |at| Ok((Posterior::new(model, prior, at, runtime)?.centre, at));
        match model.family().dispersion() {
            Dispersion::Unit => fixed(1.0),
            Dispersion::Variance => fixed(self.variance()?),
            Dispersion::Size => mode_and_size(model, prior, runtime),
            Dispersion::Quasi | Dispersion::Shape => {
                let mut mode = Vec::new();
                let dispersion = self.pearson(|dispersion| {
                    let posterior = Posterior::new(model, prior, dispersion, runtime)?;
                    // The Hessian is the identity, so the prior's part of its trace is the
                    // parameters that it fixes.
                    let root = posterior.prior_root.as_slice();
                    let parameters = model.columns() as f64 - dot(root, root);
                    mode = posterior.centre;
                    let eta = model.linear_predictor(&mode)?;
                    Ok((model.sum_of_squares(Residual::Pearson, &eta, dispersion)?, parameters))
                })?;
                Ok((mode, dispersion))
            }
        }
    }
}

impl Calibration {
    /// A weakly informative prior, which needs no maximum-likelihood fit. The columns are made
    /// orthogonal in order, and the effects of one standard deviation of each are independent, with
    /// a standard deviation of 2.5 logits, logs, or standard deviations of a Gaussian response. The
    /// prior on the precision is worth one observation. [`Prior::default_for`](crate::Prior::default_for)
    /// has the same normal part, takes group terms, and needs no mode.
    pub fn weak(model: &Model, options: &Options) -> Result<Self> {
        model.check_ungrouped("a calibration, unlike the default prior,")?;
        let (runtime, family) = (&options.runtime()?, model.family());
        let survey = Survey::new(model, runtime)?;
        let prior = survey.normal(runtime)?;
        let (coefficients, dispersion) = survey.fit(&prior, runtime)?;
        let covariance = prior.covariance(runtime)?;
        let shape = family.can_draw_dispersion().then_some(SHAPE);
        let rate = shape.map(|shape| shape * dispersion);
        let per_unit = || square(model.columns(), |i, j| covariance[(i, j)] / dispersion);
        Ok(Self {
            unit_covariance: family.is_normal().then(per_unit).transpose()?,
            root: Some(Arc::new(prior.root_array()?)),
            mean: prior.mean,
            covariance,
            dispersion,
            coefficients,
            sample_size: model.sample_size(),
            weights: None,
            prior_sample_size: None,
            shape,
            independent_shape: shape,
            rate,
            fixed_rate: rate.filter(|_| family.dispersion_scales_variance()),
        })
    }
}
