//! What a family's file supplies: a [`Record`], and for each link a [`Law`] with its [`Formulas`].
//!
//! A row's log-likelihood is its *saturated* log-likelihood, that of a mean equal to the response,
//! less half its deviance. Neither holds the terms of size `y log y` that cancel in the textbook form.

use super::Link;
use super::kernels::Kernels;
use crate::math::random::Random;
use crate::math::simd::{Wide, exp_series, polynomial};
use crate::model::loss::LossKind;
use std::ffi::CStr;

/// What holds for a family under all of its links.
pub(crate) struct Record {
    /// Its name in messages.
    pub name: &'static str,
    /// Its name in the hosts.
    pub key: &'static CStr,
    /// The first is the default.
    pub links: &'static [(Link, &'static dyn Law)],
    /// The responses that are allowed, as a test and in words.
    pub allows: fn(f64) -> bool,
    pub range: &'static str,
    /// The least and greatest mean.
    pub means: (f64, f64),
    /// Whether the response is a count.
    pub counts: bool,
    pub dispersion: Dispersion,
    pub weight: Weight,
    /// For a family that is no GLM. Its laws then say only what its links are.
    pub extension: Option<&'static dyn super::Extension>,
}

/// What a family's dispersion means.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Dispersion {
    /// It is 1.
    Unit,
    /// It divides a log-likelihood, which is then that of no distribution.
    Quasi,
    /// It divides the deviance, and an observation's density falls as its square root.
    Variance,
    /// It divides the deviance, and is the reciprocal of a Gamma shape.
    Shape,
    /// It is the reciprocal of a size, on which the deviance itself depends.
    Size,
}

/// What a family's weight means.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Weight {
    /// It divides the dispersion, or under frequency weighting counts observations.
    Precision,
    /// It counts the trials of one observation.
    Trials,
    /// It multiplies the log-likelihood.
    Power,
}

/// An observation's saturated log-likelihood, as `fixed + Law::varying(key, dispersion)`.
/// Observations with one key share the second term, which is computed once for all of them.
pub(crate) struct Peak {
    pub fixed: f64,
    pub key: f64,
}

/// A family under one link.
pub(crate) trait Law: Kernels + Sync {
    /// The loss that its rows have.
    fn loss(&self) -> LossKind;

    /// A row's terms in that loss. Up to a constant, the loss at the linear predictor plus
    /// [`Self::shift`] is minus the row's log-likelihood. As a rule the dispersion divides the weight.
    fn terms(&self, y: f64, weight: f64, dispersion: f64) -> [f64; 2] {
        self.loss().terms(y, weight / dispersion)
    }

    /// For a link with a wall, whose observations must be lowered to rows of their own.
    fn emit(&self) -> Option<super::walled::Emit> {
        None
    }

    fn shift(&self, _dispersion: f64) -> f64 {
        0.0
    }

    /// For one observation of positive weight.
    fn saturated(&self, y: f64, weight: f64) -> Peak;

    /// See [`Peak`]. It must be concave in the reciprocal of the dispersion.
    fn varying(&self, key: f64, dispersion: f64) -> f64;

    /// A response with this mean, or none if it is beyond the range of doubles.
    fn simulate(&self, mean: f64, weight: f64, dispersion: f64, random: &mut Random)
    -> Option<f64>;

    /// A typical linear predictor less the offset, and a change in it that is worth one logit, one
    /// log or one standard deviation of the response.
    fn level(&self, data: &Sample) -> (f64, f64);

    /// The sign of the change in the linear predictor that always improves the fit to `y`, or 0.
    fn open_side(&self, y: f64) -> f64;

    /// The deviance that rounding alone can leave in a row of weight 1 that is fitted exactly.
    fn deviance_noise(&self, y: f64) -> f64;
}

/// A response, with its [`Formulas::logs`].
#[derive(Clone, Copy)]
pub(crate) struct Observed<V> {
    pub y: V,
    pub logs: [V; 2],
}

/// A law's functions of the linear predictor, on vector lanes and without cancellation. All are for
/// a weight of 1. `precision` is the reciprocal of the dispersion. Only [`Self::variance`] includes
/// a dispersion that is a mere factor.
pub(crate) trait Formulas {
    /// What [`Self::half_deviance`] needs of a response that is costly to find.
    #[inline(always)]
    fn logs<V: Wide>(y: V) -> [V; 2] {
        [log(y), V::of(0.0)]
    }

    fn mean<V: Wide>(eta: V) -> V;
    fn variance<V: Wide>(eta: V, precision: V) -> V;
    /// It must be concave in `precision`, once multiplied by it where that is a factor.
    fn half_deviance<V: Wide>(seen: Observed<V>, eta: V, precision: V) -> V;
    /// The expected information on the linear predictor.
    fn information<V: Wide>(eta: V, precision: V) -> V;
    fn pearson_residual<V: Wide>(y: V, eta: V, precision: V) -> V;
    fn working_residual<V: Wide>(y: V, eta: V) -> V;

    #[inline(always)]
    fn response_residual<V: Wide>(y: V, eta: V) -> V {
        y - Self::mean(eta)
    }

    #[inline(always)]
    fn deviance_residual<V: Wide>(seen: Observed<V>, eta: V, precision: V) -> V {
        let root = (V::of(2.0) * Self::half_deviance(seen, eta, precision)).sqrt();
        V::select(Self::response_residual(seen.y, eta).below(V::of(0.0)), -root, root)
    }
}

/// A model's rows, of which some have positive weight.
pub(crate) struct Sample<'a> {
    pub response: &'a [f64],
    pub offset: &'a [f64],
    pub weights: &'a [f64],
    /// The sum of the weights.
    pub total: f64,
}

impl Sample<'_> {
    /// A function of the response and offset on each row of positive weight, with that row's share.
    fn each(&self, value: impl Fn(f64, f64) -> f64) -> impl Iterator<Item = (f64, f64)> {
        let rows = self.response.iter().zip(self.offset).zip(self.weights);
        let counted = rows.filter(|row| *row.1 > 0.0);
        counted.map(move |((&y, &offset), weight)| (value(y, offset), weight / self.total))
    }

    pub(super) fn mean(&self, value: impl Fn(f64, f64) -> f64) -> f64 {
        self.each(value).map(|(value, share)| share * value).sum()
    }

    pub(super) fn greatest(&self, value: impl Fn(f64, f64) -> f64) -> f64 {
        self.each(value).fold(f64::MIN, |top, row| top.max(row.0))
    }

    pub(super) fn log_mean_exp(&self, value: impl Fn(f64, f64) -> f64) -> f64 {
        let top = self.greatest(&value);
        top + self.mean(|y, offset| (value(y, offset) - top).exp()).ln()
    }

    /// Half an event in all the rows, which keeps a level finite when there are none.
    pub(super) fn half_event(&self) -> f64 {
        0.5 / self.total
    }
}

/// `a * b`, where a zero silences an infinity.
#[inline(always)]
pub(super) fn times<V: Wide>(a: V, b: V) -> V {
    let zero = V::of(0.0);
    V::select(zero.below(a.abs()) & zero.below(b.abs()), a * b, zero)
}

/// The logarithm of any finite number of at least 0. That of 0 is taken at the least positive double.
#[inline(always)]
pub(super) fn log<V: Wide>(y: V) -> V {
    /// 2^64, which makes a subnormal number normal.
    const LIFT: f64 = 18_446_744_073_709_551_616.0;
    let tiny = y.below(V::of(f64::MIN_POSITIVE));
    let normal = V::select(tiny, y.max(V::of(f64::from_bits(1))) * V::of(LIFT), y);
    normal.ln() - V::select(tiny, V::of(64.0 * std::f64::consts::LN_2), V::of(0.0))
}

/// The first term left out is below 1e-17 of the sum within 1/8 of zero.
const EXCESS_SERIES: [f64; 10] = exp_series();

/// `mean - y - y log(mean / y)`, half the Poisson deviance. Most others are made of it.
#[inline(always)]
pub(super) fn excess<V: Wide>(y: V, log_y: V, log_mean: V) -> V {
    let t = log_mean - log_y;
    let near = y * t * t * polynomial(&EXCESS_SERIES, t);
    // Past 1500 the mean is infinite, and the cap keeps that from meeting another infinity.
    let far = log_mean.exp() - y - times(y, t.min(V::of(1500.0)));
    V::select(t.abs().below(V::of(0.125)) & V::of(0.0).below(y), near, far)
}
