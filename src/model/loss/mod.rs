//! Losses: convex functions of one linear predictor, on vector lanes.
//!
//! A family emits rows of a loss, and that is all that the mode and the envelopes see of it.

mod barrier;
mod binomial;
pub(crate) mod caller;
mod gamma;
mod gaussian;
mod kink;
mod poisson;
mod taylor;
#[cfg(test)]
mod tests;
mod truncated;

use crate::math::simd::Wide;

pub(crate) use binomial::{BERNOULLI, Cloglog, Logit, Probit};
pub(crate) use gamma::GammaLog;
pub(crate) use gaussian::GaussianIdentity;
pub(crate) use poisson::PoissonLog;
pub(crate) use taylor::Taylor;
pub(crate) use {
    barrier::{Barrier, Gap, Walled},
    caller::Caller,
    kink::Kink,
    truncated::Truncated,
};

/// Within this share of the length over which a curvature changes, four Gauss nodes integrate it fully.
const NEAR: f64 = 0.01;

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
    /// The function in `kernels/losses.cl` that mirrors [`Self::parts`], for [`LossKind::ALL`].
    const OPENCL: &str = "";
    /// Nanoseconds for one evaluation in a vector kernel, for the cost estimates.
    const COST: f64;

    /// What [`Self::parts`] needs of a row. `weight` is already divided by the dispersion.
    fn terms(response: f64, weight: f64) -> [f64; 2];
    /// The terms of the sum of two losses, up to a constant.
    fn add(first: [f64; 2], second: [f64; 2]) -> [f64; 2] {
        [first[0] + second[0], first[1] + second[1]]
    }
    /// Free of NaN for every finite `eta`.
    fn parts<V: Wide>(terms: [V; 2], eta: V) -> Parts<V>;
    /// The distance from an anchor within which a careful divergence integrates the curvature. In a
    /// quadratic tail a difference of losses errs by `epsilon eta^2`, so the distance grows with `eta`,
    /// as does the length over which the curvature changes.
    #[inline(always)]
    fn near<V: Wide>(eta: V) -> V {
        let least = V::of(NEAR);
        if Self::QUADRATIC_TAILS { (eta.abs() * V::of(NEAR / 3.0)).max(least) } else { least }
    }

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
    Barrier,
    Gap,
    Kink,
    Truncated,
    /// It is the last, so that no vector of its rows reads the terms of another loss.
    Caller,
}

/// `with_loss!(kind, L => expression)` evaluates the expression with `L` as the kind's [`Loss`].
/// After `plain`, the kind must be one of [`LossKind::ALL`].
macro_rules! with_loss {
    (plain $kind:expr, $loss:ident => $body:expr) => {
        $crate::model::loss::with_loss!($kind, $loss => $body; Gaussian GaussianIdentity,
            Logit Logit, Probit Probit, Cloglog Cloglog, Poisson PoissonLog, Gamma GammaLog;
            _ => unreachable!("only a lowered model has this loss"))
    };
    ($kind:expr, $loss:ident => $body:expr) => {
        $crate::model::loss::with_loss!($kind, $loss => $body; Gaussian GaussianIdentity,
            Logit Logit, Probit Probit, Cloglog Cloglog, Poisson PoissonLog, Gamma GammaLog,
            Barrier Barrier, Gap Gap, Kink Kink, Truncated Truncated, Caller Caller)
    };
    ($kind:expr, $loss:ident => $body:expr; $($variant:ident $type:ident),* $(; _ => $else:expr)?) => {
        match $kind {
            $($crate::model::loss::LossKind::$variant => {
                type $loss = $crate::model::loss::$type;
                $body
            })*
            $(_ => $else,)?
        }
    };
}
pub(crate) use with_loss;

impl LossKind {
    /// The losses of plain models. Any other has no OpenCL kernel, and gives NaN there.
    pub const ALL: [Self; 6] =
        [Self::Gaussian, Self::Logit, Self::Probit, Self::Cloglog, Self::Poisson, Self::Gamma];

    /// Whether the curvature is constant, so that a normal prior gives a normal posterior.
    pub fn is_quadratic(self) -> bool {
        with_loss!(self, L => L::QUADRATIC)
    }

    /// Whether it is the caller's, whose rows are never merged and are best evaluated together.
    pub fn is_called(self) -> bool {
        self as usize == Self::Caller as usize
    }

    pub fn cost(self) -> f64 {
        with_loss!(self, L => L::COST)
    }

    pub fn terms(self, response: f64, weight: f64) -> [f64; 2] {
        with_loss!(self, L => L::terms(response, weight))
    }

    /// The terms of the sum of two losses, up to a constant.
    pub fn add(self, first: [f64; 2], second: [f64; 2]) -> [f64; 2] {
        with_loss!(self, L => L::add(first, second))
    }

    /// The scalar reference for the vector kernels.
    pub fn parts(self, terms: [f64; 2], eta: f64) -> Parts<f64> {
        with_loss!(self, L => L::parts(terms, eta))
    }
}

/// What holds for all the losses of a model's rows.
#[derive(Clone, Copy)]
pub(crate) struct Losses {
    pub quadratic: bool,
    pub cost: f64,
}

impl Losses {
    pub fn of(kind: LossKind) -> Self {
        Self { quadratic: kind.is_quadratic(), cost: kind.cost() }
    }

    /// Whether every curvature is constant, so that a normal prior gives a normal posterior.
    pub fn is_quadratic(self) -> bool {
        self.quadratic
    }

    /// Nanoseconds for one evaluation of an average row.
    pub fn cost(self) -> f64 {
        self.cost
    }
}

/// The OpenCL source of every loss, and of the functions that pick one by its [`LossKind`].
pub(crate) fn opencl_source() -> String {
    let (mut cases, mut quadratic) = (String::new(), 0);
    for kind in LossKind::ALL {
        let function = with_loss!(kind, L => L::OPENCL);
        cases += &format!("case {}: return {function}(first, second, eta);\n", kind as i32);
        quadratic |= i32::from(kind.is_quadratic()) << kind as i32;
    }
    let losses = include_str!("../../../kernels/losses.cl");
    format!(
        "{losses}
        bool is_quadratic(int loss) {{ return ({quadratic} >> loss) & 1; }}
        Parts loss_parts(int loss, double first, double second, double eta) {{
            switch (loss) {{ {cases} }}
            Parts unknown = {{NAN, NAN, NAN, NAN}};
            return unknown;
        }}
        "
    )
}
