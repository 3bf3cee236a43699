//! Means, residuals and working weights, from the linear predictor and without cancellation.

use super::Model;
use super::family::{Cloglog, Logit, Loss, LossKind, Probit};
use crate::error::Result;
use crate::math::simd::{Lanes, Simd, Wide, dispatch, polynomial};
use crate::memory;

/// A kind of residual. None is divided by the dispersion, and all are 0 in a row of weight 0
/// but [`Self::Response`] and [`Self::Working`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Residual {
    /// The signed root of the row's deviance.
    Deviance,
    /// `(y - mean) sqrt(weight / V(mean))`, for the family's variance function `V`.
    Pearson,
    /// `y - mean`.
    Response,
    /// `y - mean` over the slope of the mean in the linear predictor.
    Working,
}

/// 1/k! from k = 2. The first term left out is below 1e-17 of the sum within 1/8 of zero.
const EXCESS_SERIES: [f64; 10] = {
    let (mut series, mut k) = ([0.5; 10], 1);
    while k < series.len() {
        series[k] = series[k - 1] / (k + 2) as f64;
        k += 1;
    }
    series
};

/// `a * b`, where a zero silences an infinity.
#[inline(always)]
fn times<V: Wide>(a: V, b: V) -> V {
    let zero = V::of(0.0);
    V::select(zero.below(a.abs()) & zero.below(b.abs()), a * b, zero)
}

/// `mean - y - y log(mean / y)`, half the Poisson deviance. The others are made of it.
#[inline(always)]
fn excess<V: Wide>(y: V, log_mean: V) -> V {
    let t = log_mean - y.max(V::of(f64::MIN_POSITIVE)).ln();
    let near = y * t * t * polynomial(&EXCESS_SERIES, t);
    let far = log_mean.exp() - y - times(y, t.min(V::of(1500.0)));
    V::select(t.abs().below(V::of(0.125)) & V::of(0.0).below(y), near, far)
}

/// The log probability of a hit (`[1, 0]`) or a miss (`[0, 1]`), and minus its slope.
#[inline(always)]
fn log_chance<V: Wide>(kind: LossKind, [hit, miss]: [f64; 2], eta: V) -> (V, V) {
    let terms = [V::of(hit), V::of(miss)];
    let parts = match kind {
        LossKind::Logit => Logit::parts(terms, eta),
        LossKind::Probit => Probit::parts(terms, eta),
        _ => Cloglog::parts(terms, eta),
    };
    (-parts.value(eta), parts.slope())
}

#[inline(always)]
fn mean<V: Wide>(kind: LossKind, eta: V) -> V {
    match kind {
        LossKind::Gaussian => eta,
        LossKind::Poisson | LossKind::Gamma => eta.exp(),
        _ => log_chance(kind, [1.0, 0.0], eta).0.exp(),
    }
}

/// The residual of a row of weight 1.
#[inline(always)]
fn unit_residual<V: Wide>(kind: LossKind, residual: Residual, y: V, eta: V) -> V {
    let (one, half) = (V::of(1.0), V::of(0.5));
    let (half_deviance, side) = match (kind, residual) {
        (LossKind::Gaussian, _) => return y - eta,
        (LossKind::Poisson | LossKind::Gamma, Residual::Response) => return y - eta.exp(),
        (LossKind::Poisson, Residual::Deviance) => (excess(y, eta), y - eta.exp()),
        (LossKind::Gamma, Residual::Deviance) => {
            let log_ratio = y.max(V::of(f64::MIN_POSITIVE)).ln() - eta;
            (excess(one, log_ratio), log_ratio)
        }
        (LossKind::Poisson, Residual::Pearson) => {
            return times(y, (-half * eta).exp()) - (half * eta).exp();
        }
        (LossKind::Poisson | LossKind::Gamma, _) => return times(y, (-eta).exp()) - one,
        _ => {
            let (hit, hit_slope) = log_chance(kind, [1.0, 0.0], eta);
            let (miss, miss_slope) = log_chance(kind, [0.0, 1.0], eta);
            let gap = y * miss.exp() - (one - y) * hit.exp();
            match residual {
                Residual::Deviance => (excess(y, hit) + excess(one - y, miss), gap),
                Residual::Response => return gap,
                Residual::Pearson => {
                    let root = half * (miss - hit);
                    return times(y, root.exp()) - times(one - y, (-root).exp());
                }
                Residual::Working => {
                    return times(y, one / miss_slope.abs())
                        - times(one - y, one / hit_slope.abs());
                }
            }
        }
    };
    let root = (half_deviance + half_deviance).sqrt();
    V::select(side.below(V::of(0.0)), -root, root)
}

#[inline(always)]
fn means_kernel<S: Simd>(kind: LossKind, values: &mut [f64]) {
    for chunk in values.chunks_mut(S::F64::LANES) {
        mean(kind, S::F64::load(chunk)).store(chunk);
    }
}
dispatch!(
    /// Replaces linear predictors by means.
    pub(crate) fn means(kind: LossKind, values: &mut [f64]) = means_kernel
);

#[inline(always)]
fn unit_residuals_kernel<S: Simd>(kind: LossKind, residual: Residual, y: &[f64], eta: &mut [f64]) {
    for (eta, y) in eta.chunks_mut(S::F64::LANES).zip(y.chunks(S::F64::LANES)) {
        unit_residual(kind, residual, S::F64::load(y), S::F64::load(eta)).store(eta);
    }
}
dispatch!(
    /// Replaces linear predictors by the residuals of `y` at weight 1.
    pub(crate) fn unit_residuals(kind: LossKind, residual: Residual, y: &[f64], eta: &mut [f64])
        = unit_residuals_kernel
);

impl Residual {
    /// Turns residuals at weight 1 into those at this weight.
    pub(crate) fn weigh(self, weight: f64, values: &mut [f64]) {
        match self {
            Self::Response | Self::Working => {}
            _ if weight == 0.0 => values.fill(0.0),
            _ => values.iter_mut().for_each(|value| *value *= weight.sqrt()),
        }
    }
}

impl Model {
    /// Every row's residual at its linear predictor.
    pub(crate) fn residuals(&self, residual: Residual, eta: &[f64]) -> Result<Vec<f64>> {
        let mut values = memory::copy(eta)?;
        unit_residuals(self.loss, residual, &self.response, &mut values);
        for (value, &weight) in values.chunks_mut(1).zip(self.weights.iter()) {
            residual.weigh(weight, value);
        }
        Ok(values)
    }

    /// The sum of the squared residuals.
    pub(crate) fn sum_of_squares(&self, residual: Residual, eta: &[f64]) -> Result<f64> {
        Ok(self.residuals(residual, eta)?.iter().map(|value| value * value).sum())
    }

    /// Every row's expected information on its linear predictor, at dispersion 1.
    pub(crate) fn working_weights(&self, eta: &[f64]) -> Result<Vec<f64>> {
        let unit = |eta: f64| match self.loss {
            LossKind::Gaussian | LossKind::Gamma => 1.0,
            LossKind::Poisson => eta.exp(),
            // The slope of the mean, squared, over the chances of a hit and of a miss.
            kind => {
                times(-log_chance(kind, [1.0, 0.0], eta).1, log_chance(kind, [0.0, 1.0], eta).1)
            }
        };
        memory::collect(eta.iter().zip(self.weights.iter()).map(|(&eta, &w)| times(w, unit(eta))))
    }
}
