//! How much each row's likelihood can grow off the real line, and the trapezoid step that follows.
//!
//! Every bound on the log of that growth, at height `a`, has the form
//! `-(curvature radius^2 / 2) ln(1 - a^2 / radius^2)`. `docs/proofs/marginal.md` proves them.

use crate::math::simd::Wide;
use crate::model::loss::LossKind;
use std::f64::consts::{PI, TAU};

/// The normal distribution function has no zero this near the real line. Its nearest are at
/// `1.916 +- 2.816 i`.
const PROBIT_RADIUS: f64 = 2.8;
/// The local bound's radius, its factor on the curvature at the mode, and the growth that it
/// allows the integral for the share of the energy that it gives up, `1 / (1 - 0.95)`.
const LOCAL_RADIUS: f64 = 1.32;
const LOCAL_FACTOR: f64 = 1.09;
const LOCAL_WIDENING: f64 = 20.0;
/// The strip keeps within this share of the radius, where the slopes are bounded too.
const INSIDE: f64 = 0.9;

/// The bounds that hold for a loss. Where both do, the longer step is taken.
#[derive(Clone, Copy)]
pub(super) struct Strip {
    /// The radius of the bound that holds at every predictor with [`RowFacts::steady`].
    uniform: Option<f64>,
    /// If the bound from the curvature at the mode holds, the share of `steady` that it adds.
    local: Option<f64>,
    /// The share of the curvature that is known to fall by no more than a factor e in a unit.
    pub lasting: f64,
}

/// What the quadrature needs to know of one row.
pub(super) struct RowFacts {
    /// The curvature in the bound that holds at every predictor.
    pub steady: f64,
    /// Whether the loss falls to 0 as the predictor goes down, and as it goes up.
    pub vanishes: [bool; 2],
    /// A weight with `|slope| <= 4 (loss - floor + weight)`.
    pub weight: f64,
    /// At most the least loss.
    pub floor: f64,
}

impl RowFacts {
    /// The trials that the size of its slope is bounded by, in the strip and in its rounding. For the
    /// logit the weight does that, which matters in a negative binomial row of large size.
    pub fn trials(&self, kind: LossKind) -> f64 {
        match kind {
            LossKind::Logit => self.weight,
            LossKind::Probit
            | LossKind::Cloglog
            | LossKind::Gaussian
            | LossKind::Poisson
            | LossKind::Gamma => 4.0 * self.steady,
            _ => unreachable!("only a lowered model has this loss"),
        }
    }

    pub fn new(kind: LossKind, [first, second]: [f64; 2]) -> Self {
        let binomial = |steady| Self {
            steady,
            vanishes: [first == 0.0, second == 0.0],
            weight: first + second,
            floor: 0.0,
        };
        let closed = Self { steady: 0.0, vanishes: [first == 0.0; 2], weight: first, floor: 0.0 };
        match kind {
            LossKind::Logit => {
                Self { weight: first.min(second), ..binomial(0.25 * (first + second)) }
            }
            LossKind::Probit => binomial(first + second),
            LossKind::Cloglog => binomial(first),
            LossKind::Gaussian => Self { steady: first, ..closed },
            LossKind::Gamma => Self { floor: first * (1.0 + second), ..closed },
            LossKind::Poisson if second > 0.0 => {
                Self { weight: second, floor: second * (1.0 - (second / first).ln()), ..closed }
            }
            LossKind::Poisson => Self { vanishes: [true, first == 0.0], weight: 0.0, ..closed },
            _ => unreachable!("only a lowered model has this loss"),
        }
    }
}

/// The most error in one integral, as a share of it.
#[derive(Clone, Copy)]
pub(super) struct Tolerance {
    pub share: f64,
    /// `ln(5 / share)`. With `2 pi a / step = exponent + ln M`, the rule errs by under `share / 2`.
    pub exponent: f64,
}

impl Tolerance {
    pub fn new(share: f64) -> Self {
        Self { share, exponent: (5.0 / share).ln() }
    }
}

/// A group's energy at a point near its mode, in units where no row's value is above 1.
#[derive(Clone, Copy)]
pub(super) struct Shape<V> {
    /// Of the effect's normal density.
    pub precision: V,
    /// The rows' [`RowFacts::steady`], times the squares of their values.
    pub steady: V,
    /// Of the rows alone.
    pub curvature: V,
    /// Of the whole energy.
    pub slope: V,
}

impl Strip {
    pub fn of(kind: LossKind) -> Self {
        let (uniform, local, lasting) = match kind {
            LossKind::Logit => (Some(PI), Some(0.0), 1.0),
            LossKind::Probit | LossKind::Gaussian => (Some(PROBIT_RADIUS), None, 1.0),
            LossKind::Cloglog => (None, Some(1.0), 0.0),
            LossKind::Poisson | LossKind::Gamma => (None, Some(0.0), 1.0),
            _ => unreachable!("only a lowered model has this loss"),
        };
        Self { uniform, local, lasting }
    }

    /// A step at which the trapezoid rule is within half the tolerance, or 0 if none is proved.
    #[inline(always)]
    pub fn step<V: Wide>(&self, shape: Shape<V>, tolerance: Tolerance) -> V {
        let Shape { precision, steady, curvature, slope } = shape;
        let mut step = V::of(0.0);
        if let Some(radius) = self.uniform {
            step = step_within(radius, steady, precision, tolerance.exponent);
        }
        if let Some(share) = self.local {
            // The mode is within `-ln(1 - miss)`, so its curvature is at most `1 / (1 - miss)` of ours.
            let miss = slope.abs() / curvature.fma(V::of(self.lasting), precision);
            let at_mode = V::of(LOCAL_FACTOR) * curvature / (V::of(1.0) - miss);
            let exponent = tolerance.exponent + LOCAL_WIDENING.ln();
            let local =
                step_within(LOCAL_RADIUS, steady.fma(V::of(share), at_mode), precision, exponent);
            step = V::select(miss.below(V::of(0.5)), local.max(step), step);
        }
        step
    }
}

/// Any height `a` below the radius is valid. This one is near the best.
#[inline(always)]
fn step_within<V: Wide>(radius: f64, curvature: V, precision: V, exponent: f64) -> V {
    let limit = V::of(1.0 / (INSIDE * INSIDE * radius * radius));
    let square = V::of(1.0) / (precision + curvature).fma(V::of(0.5 / exponent), limit);
    let of_rows = V::of(-radius * radius) * (square * V::of(-1.0 / (radius * radius))).ln_1p();
    let log_growth = V::of(0.5) * precision.fma(square, curvature * of_rows);
    V::of(TAU) * square.sqrt() / (V::of(exponent) + log_growth)
}
