//! The weakly informative prior, scaled from the spread of the predictors.

use super::{Calibration, square};
use crate::error::{Result, ensure};
use crate::math::qr::length;
use crate::math::vector::dot;
use crate::memory;
use crate::model::Model;
use crate::model::posterior::Posterior;
use crate::model::prior::Normal;
use crate::model::residual::Residual;
use crate::options::Options;
use crate::runtime::Runtime;

/// The prior standard deviation of the effect of one standard deviation of a predictor, in logits,
/// logs, or standard deviations of a Gaussian response.
const WIDTH: f64 = 2.5;
/// The least spread of a predictor, as a share of its mean, which keeps the covariance invertible.
const LEAST_SPREAD: f64 = 1e-6;
/// The shape of a prior on the precision that is worth one observation.
const SHAPE: f64 = 0.5;

/// The rows of positive weight, each with its share of the total weight.
struct Shares {
    rows: Vec<usize>,
    shares: Vec<f64>,
}

impl Shares {
    fn mean(&self, value: impl Fn(usize) -> f64) -> f64 {
        self.rows.iter().zip(&self.shares).map(|(&i, share)| share * value(i)).sum()
    }

    /// The centre of a variable, which is 0 unless `centred`, and its positive spread about it.
    fn locate(&self, centred: bool, value: impl Fn(usize) -> f64) -> Result<(f64, f64)> {
        let first = value(self.rows[0]);
        if self.rows.iter().all(|&i| value(i) == first) {
            let spread = if first == 0.0 { 1.0 } else { first.abs() };
            return Ok((if centred { first } else { 0.0 }, spread));
        }
        let centre = if centred { self.mean(&value) } else { 0.0 };
        let pairs = self.rows.iter().zip(&self.shares);
        let deviations = pairs.map(|(&i, share)| share.sqrt() * (value(i) - centre));
        Ok((centre, length(&memory::collect(deviations)?)))
    }
}

/// The posterior mode, and Pearson's estimate of the dispersion there, each given the other.
fn fit(model: &Model, prior: &Normal, level: f64, runtime: &Runtime) -> Result<(Vec<f64>, f64)> {
    let (count, size) = (model.observations(), model.columns() as f64);
    let eta = memory::collect(model.offset.iter().map(|offset| offset + level))?;
    let null = match model.sum_of_squares(Residual::Pearson, &eta, 1.0)? / count {
        _ if model.family().has_unit_dispersion() => 1.0,
        null if null > 1e-20 * level * level && null.is_finite() => null,
        _ => 1.0,
    };
    // Where the data can be fitted exactly, the null model lends one observation.
    let lent = if count > size { 1e-10 } else { 1.0 };
    let (mut dispersion, mut rounds) = (null, 0);
    loop {
        let posterior = Posterior::new(model, prior, dispersion, runtime)?;
        if model.family().has_unit_dispersion() {
            return Ok((posterior.centre, 1.0));
        }
        // The Hessian is the identity, so the prior's part of its trace is the parameters it fixes.
        let root = posterior.prior_root.as_slice();
        let df = (count - size + dot(root, root)).max(0.0);
        let eta = model.linear_predictor(&posterior.centre)?;
        let next = (model.sum_of_squares(Residual::Pearson, &eta, dispersion)? + lent * null)
            / (df + lent);
        rounds += 1;
        if (next / dispersion - 1.0).abs() < 1e-4 || rounds == 20 {
            return Ok((posterior.centre, next));
        }
        dispersion = next;
    }
}

impl Calibration {
    /// A weakly informative prior, which needs no maximum-likelihood fit. The effects of one
    /// standard deviation of each predictor, and the linear predictor at their means, are
    /// independent, each with a standard deviation of 2.5 logits, logs, or standard deviations of a
    /// Gaussian response. The prior on the precision is worth one observation.
    pub fn weak(model: &Model, options: &Options) -> Result<Self> {
        let (runtime, rows, size) = (&options.runtime()?, model.counted_rows()?, model.columns());
        ensure!(
            !rows.is_empty(),
            InvalidData,
            "every weight is 0, so the data cannot scale a prior; give one"
        );
        let (intercept, total) = (model.intercept(&rows), model.weights.iter().sum::<f64>());
        let shares = memory::collect(rows.iter().map(|&i| model.weights[i] / total))?;
        let data = Shares { rows, shares };
        let (level, unit) = model.typical_level();
        // Without an intercept the other columns must be able to reach the level.
        let width = WIDTH * if intercept.is_some() { unit } else { unit.hypot(level) };
        let (mut centres, mut variances) = (Vec::new(), Vec::new());
        for j in 0..size {
            runtime.check()?;
            let (centre, spread) = data.locate(intercept.is_some(), |i| model.x()[(i, j)])?;
            let variance = (width / spread.max(LEAST_SPREAD * centre.abs())).powi(2);
            ensure!(
                variance.is_normal(),
                Numerical,
                "the prior variance of column {} is beyond the range of doubles; rescale that \
                 column or the response",
                j + 1
            );
            centres.push(centre);
            variances.push(variance);
        }
        let mut mean = vec![0.0; size];
        let mut covariance = square(size, |i, j| if i == j { variances[j] } else { 0.0 })?;
        if let Some((at, value)) = intercept {
            // The intercept is the linear predictor at the centres, less each effect's part in it.
            mean[at] = level / value;
            for j in (0..size).filter(|&j| j != at) {
                let lever = centres[j] / value;
                covariance[(at, at)] += lever * lever * variances[j];
                covariance[(at, j)] = -lever * variances[j];
                covariance[(j, at)] = -lever * variances[j];
            }
        }
        let prior = Normal::new(&mean, covariance.view())?;
        let (coefficients, dispersion) = fit(model, &prior, level, runtime)?;
        let gaussian = model.family().is_normal();
        let shape = model.family().can_draw_dispersion().then_some(SHAPE);
        let per_unit = || square(size, |i, j| covariance[(i, j)] / dispersion);
        Ok(Self {
            unit_covariance: gaussian.then(per_unit).transpose()?,
            mean,
            covariance,
            dispersion,
            coefficients,
            sample_size: model.sample_size(),
            weights: None,
            prior_sample_size: None,
            shape,
            independent_shape: gaussian.then_some(SHAPE),
            rate: shape.map(|shape| shape * dispersion),
            fixed_rate: shape.map(|shape| shape * dispersion),
        })
    }
}
