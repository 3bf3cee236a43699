//! Families and links. Each pair is one convex loss of the linear predictor.

mod binomial;
mod gamma;
mod gaussian;
mod poisson;
#[cfg(test)]
mod tests;

use crate::error::{Result, error};
use crate::math::simd::Wide;
use std::fmt;

pub(crate) use binomial::{BERNOULLI, Cloglog, Logit, Probit};
pub(crate) use gamma::GammaLog;
pub(crate) use gaussian::GaussianIdentity;
pub(crate) use poisson::PoissonLog;

/// The distribution of the response.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Family {
    /// Any finite response, with variance `dispersion / weight`.
    Gaussian,
    /// A proportion of successes, with the trials as weights.
    Binomial,
    /// Counts, which need not be whole.
    Poisson,
    /// A positive response, with shape `weight / dispersion`.
    Gamma,
    /// The binomial log-likelihood divided by a dispersion.
    QuasiBinomial,
    /// The Poisson log-likelihood divided by a dispersion.
    QuasiPoisson,
}

/// The map from the mean to the linear predictor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// For the Gaussian family.
    Identity,
    /// For the Poisson and Gamma families.
    Log,
    /// For the binomial family.
    Logit,
    /// For the binomial family.
    Probit,
    /// For the binomial family.
    Cloglog,
}

impl fmt::Display for Family {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Gaussian => "Gaussian",
            Self::Binomial => "binomial",
            Self::Poisson => "Poisson",
            Self::Gamma => "Gamma",
            Self::QuasiBinomial => "quasi-binomial",
            Self::QuasiPoisson => "quasi-Poisson",
        })
    }
}

impl fmt::Display for Link {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&format!("{self:?}").to_lowercase())
    }
}

impl Family {
    /// Whether the dispersion is 1 by definition.
    pub(crate) fn has_unit_dispersion(self) -> bool {
        matches!(self, Self::Binomial | Self::Poisson)
    }

    /// Whether the family has only a quasi-likelihood.
    pub(crate) fn is_quasi(self) -> bool {
        matches!(self, Self::QuasiBinomial | Self::QuasiPoisson)
    }
}

/// A row's loss, `bend + linear * eta`, and its derivatives in `eta`.
///
/// `linear` is piecewise constant and takes out whatever part of the loss is a straight line far
/// from the origin. Differences of `bend` then lose no digits to it.
#[derive(Clone, Copy)]
pub(crate) struct Parts<V> {
    pub bend: V,
    pub bend_slope: V,
    pub curvature: V,
    pub linear: V,
}

impl<V: Wide> Parts<V> {
    #[inline(always)]
    pub fn value(&self, eta: V) -> V {
        // An infinite bend outgrows any straight line.
        V::select(self.bend.at_most(V::of(f64::MAX)), self.linear.fma(eta, self.bend), self.bend)
    }

    #[inline(always)]
    pub fn slope(&self) -> V {
        self.bend_slope + self.linear
    }
}

/// The negative log-likelihood of one row, less its constant. It is convex in `eta`.
pub(crate) trait Loss {
    /// Whether the curvature is constant.
    const QUADRATIC: bool = false;
    /// Whether the curvature levels off at a positive value, so that the loss grows as `eta^2`.
    const QUADRATIC_TAILS: bool = false;
    /// The responses that are allowed, in words.
    const RANGE: &str;
    /// Nanoseconds for one evaluation in a vector kernel, for the cost estimates.
    const COST: f64;

    fn allows(response: f64) -> bool;
    /// What [`Self::parts`] needs of a row. `weight` is already divided by the dispersion.
    fn terms(response: f64, weight: f64) -> [f64; 2];
    /// The terms of the sum of two losses, up to a constant.
    fn add(first: [f64; 2], second: [f64; 2]) -> [f64; 2] {
        [first[0] + second[0], first[1] + second[1]]
    }
    /// Free of NaN for every finite `eta`.
    fn parts<V: Wide>(terms: [V; 2], eta: V) -> Parts<V>;
    /// The log-likelihood plus the loss, for a positive `weight` divided by the dispersion.
    fn log_constant(response: f64, weight: f64) -> f64;
    /// A linear predictor that fits this row well and has curvature.
    fn start(terms: [f64; 2]) -> f64;
}

/// `weight * value` for a weight of at least zero, where a zero weight silences an infinite value.
#[inline(always)]
fn weighted<V: Wide>(weight: V, value: V) -> V {
    V::select(V::of(0.0).below(weight), weight * value, V::of(0.0))
}

/// Names a [`Loss`] at run time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum LossKind {
    Gaussian,
    Logit,
    Probit,
    Cloglog,
    Poisson,
    Gamma,
}

/// `with_loss!(kind, L => expression)` evaluates the expression with `L` as the kind's [`Loss`].
macro_rules! with_loss {
    ($kind:expr, $loss:ident => $body:expr) => {
        $crate::model::family::with_loss!($kind, $loss => $body; Gaussian GaussianIdentity,
            Logit Logit, Probit Probit, Cloglog Cloglog, Poisson PoissonLog, Gamma GammaLog)
    };
    ($kind:expr, $loss:ident => $body:expr; $($variant:ident $type:ident),*) => {
        match $kind {
            $($crate::model::family::LossKind::$variant => {
                type $loss = $crate::model::family::$type;
                $body
            })*
        }
    };
}
pub(crate) use with_loss;

impl LossKind {
    pub fn new(family: Family, link: Link) -> Result<Self> {
        let offered: &[(Link, Self)] = match family {
            Family::Gaussian => &[(Link::Identity, Self::Gaussian)],
            Family::Binomial | Family::QuasiBinomial => &[
                (Link::Logit, Self::Logit),
                (Link::Probit, Self::Probit),
                (Link::Cloglog, Self::Cloglog),
            ],
            Family::Poisson | Family::QuasiPoisson => &[(Link::Log, Self::Poisson)],
            Family::Gamma => &[(Link::Log, Self::Gamma)],
        };
        offered.iter().find(|entry| entry.0 == link).map(|entry| entry.1).ok_or_else(|| {
            let links: Vec<_> = offered.iter().map(|entry| entry.0.to_string()).collect();
            error!(
                Unsupported,
                "the {family} family lacks the {link} link; use {}",
                links.join(" or ")
            )
        })
    }

    pub fn cost(self) -> f64 {
        with_loss!(self, L => L::COST)
    }

    pub fn terms(self, response: f64, weight: f64) -> [f64; 2] {
        with_loss!(self, L => L::terms(response, weight))
    }

    /// The scalar reference for the vector kernels.
    pub fn parts(self, terms: [f64; 2], eta: f64) -> Parts<f64> {
        with_loss!(self, L => L::parts(terms, eta))
    }
}
