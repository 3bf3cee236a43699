//! How much each row's likelihood can grow off the real line, and the trapezoid step that follows.
//!
//! Every bound on the log of that growth, at height `a`, has the form
//! `-(curvature radius^2 / 2) ln(1 - a^2 / radius^2)`. `docs/proofs/marginal.md` proves them.

use crate::math::simd::Wide;
use crate::model::loss::LossKind;
use std::f64::consts::{PI, TAU};

/// The error of each group's integral, as a share of it, at a candidate and at a tangent point.
pub(super) const VALUE_SHARE: f64 = 1e-12;
pub(super) const TANGENT_SHARE: f64 = 1e-16;
/// The normal distribution function has no zero this near the real line. Its nearest are at
/// `1.916 +- 2.816 i`.
const PROBIT_RADIUS: f64 = 2.8;
/// The local bound's radius, its factor on the curvature at the mode, and the growth that it
/// allows the integral for the share of the energy that it gives up, `1 / (1 - 0.95)`.
const LOCAL_RADIUS: f64 = 1.32;
const LOCAL_FACTOR: f64 = 1.09;
const LOCAL_WIDENING: f64 = 20.0;
/// The radius for counts that cannot be 0, whose curvature may be only half their Poisson mean.
const TRUNCATED_RADIUS: f64 = 0.93;
/// The strip keeps within this share of the radius, where the slopes are bounded too.
const INSIDE: f64 = 0.9;

/// The bounds that hold for some losses. Where both do, the longer step is taken.
#[derive(Clone, Copy)]
pub(super) struct Strip {
    /// The radius of the bound that holds at every predictor with [`RowFacts::steady`].
    uniform: Option<f64>,
    /// The bound from the curvature at the mode: its radius, its factor on that, and on `steady`.
    local: [f64; 3],
    /// The share of the curvature that is known to fall by no more than a factor e in a unit.
    lasting: f64,
    /// Whether single trials' likelihoods may be taken as a product, and whether rows add up to one.
    pub multiplies: bool,
    pub pools: bool,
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
    /// The trials that the size of its slope is bounded by, in the strip and in its rounding. For the
    /// logit the weight does that, which matters in a negative binomial row of large size.
    pub trials: f64,
}

impl RowFacts {
    /// For a row that no effect moves, with its loss and the size of its slope's terms.
    pub fn loose(size: f64, loss: f64) -> Self {
        Self { steady: 0.0, vanishes: [false; 2], weight: 0.0, floor: loss, trials: size }
    }

    /// The loss has a [`Strip`].
    pub fn new(kind: LossKind, [first, second]: [f64; 2]) -> Self {
        let binomial = |steady| Self {
            steady,
            vanishes: [first == 0.0, second == 0.0],
            weight: first + second,
            floor: 0.0,
            trials: 4.0 * steady,
        };
        let closed =
            |steady| Self { vanishes: [first == 0.0; 2], weight: first, ..binomial(steady) };
        // Where the loss is at least `rate exp(eta) - events eta`.
        let counts = |steady, rate: f64, events: f64| Self {
            vanishes: [events == 0.0, first == 0.0],
            weight: events,
            floor: if events > 0.0 { events * (1.0 - (events / rate).ln()) } else { 0.0 },
            ..binomial(steady)
        };
        match kind {
            LossKind::Logit => {
                let weight = first.min(second);
                Self { weight, trials: weight, ..binomial(0.25 * (first + second)) }
            }
            LossKind::Probit => binomial(first + second),
            LossKind::Cloglog => binomial(first),
            LossKind::Gaussian => closed(first),
            LossKind::Gamma => Self { floor: first * (1.0 + second), ..closed(0.0) },
            LossKind::Poisson => counts(0.0, first, second),
            LossKind::Truncated => {
                Self { weight: 2.0 * second, ..counts(first, 0.5 * first, second - first) }
            }
            _ => unreachable!("only a loss with a strip is integrated"),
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
pub(super) struct GroupShape<V> {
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
    /// None for a loss that is not analytic.
    pub fn of(kind: LossKind) -> Option<Self> {
        let local = [LOCAL_RADIUS, LOCAL_FACTOR, 0.0];
        let counts = Self { uniform: None, local, lasting: 1.0, multiplies: false, pools: false };
        let steady = Self { local: [LOCAL_RADIUS, LOCAL_FACTOR, 1.0], lasting: 0.0, ..counts };
        Some(match kind {
            LossKind::Logit => Self { uniform: Some(PI), multiplies: true, ..counts },
            LossKind::Probit | LossKind::Gaussian => {
                Self { uniform: Some(PROBIT_RADIUS), ..steady }
            }
            LossKind::Cloglog => steady,
            LossKind::Poisson => Self { pools: true, ..counts },
            LossKind::Gamma => counts,
            LossKind::Truncated => {
                Self { local: [TRUNCATED_RADIUS, 2.0 * LOCAL_FACTOR, 1.0], lasting: 0.5, ..counts }
            }
            _ => return None,
        })
    }

    /// The bounds that hold for the rows of both. Each rises as its radius falls.
    pub fn with(self, other: Self) -> Self {
        let ([radius, factor, share], others) = (self.local, other.local);
        Self {
            uniform: self.uniform.zip(other.uniform).map(|(own, other)| own.min(other)),
            local: [radius.min(others[0]), factor.max(others[1]), share.max(others[2])],
            lasting: self.lasting.min(other.lasting),
            multiplies: self.multiplies && other.multiplies,
            pools: self.pools && other.pools,
        }
    }

    /// The share of the curvature beside which a slope must be small, for a point to be near the mode.
    pub fn nearness(&self) -> f64 {
        if self.uniform.is_some() { 1.0 } else { self.lasting }
    }

    /// A step at which the trapezoid rule is within half the tolerance, or 0 if none is proved. It
    /// holds too if the normal density is moved by up to `reach`.
    #[inline(always)]
    pub fn step<V: Wide>(&self, shape: GroupShape<V>, reach: V, tolerance: Tolerance) -> V {
        let GroupShape { precision, steady, curvature, slope } = shape;
        let mut step = V::of(0.0);
        if let Some(radius) = self.uniform {
            step = step_within(radius, steady, precision, tolerance.exponent);
        }
        // The mode is within `-ln(1 - miss)`, so its curvature is at most `1 / (1 - miss)` of ours.
        let [radius, factor, share] = self.local;
        let miss = slope.abs() / curvature.fma(V::of(self.lasting), precision);
        // A move changes the rows' slope by under `precision reach`, and their curvature by no more.
        let at_mode = V::of(factor) * precision.fma(reach, curvature / (V::of(1.0) - miss));
        let exponent = tolerance.exponent + LOCAL_WIDENING.ln();
        let local = step_within(radius, steady.fma(V::of(share), at_mode), precision, exponent);
        V::select(miss.below(V::of(0.5)), local.max(step), step)
    }
}

/// An outer level, in units where none of its rows' values is above 1.
#[derive(Clone, Copy, Default)]
pub(super) struct OuterShape {
    /// Of its effect's normal density, and that plus what each inner one's adds.
    pub precision: f64,
    pub blurred: f64,
    /// As in [`GroupShape`], at any point where the rows' tangents are taken.
    pub steady: f64,
    pub curvature: f64,
}

impl OuterShape {
    /// The longest of the steps that three bounds prove. `excess` is at least the log of the mass under
    /// those tangents, over the integral.
    pub fn step(&self, strip: Option<Strip>, excess: f64, tolerance: Tolerance) -> f64 {
        let Self { precision, blurred, steady, curvature } = *self;
        // An inner integral is a convolution with a normal density, and grows no faster than that.
        let convolved = PI * (2.0 / (blurred * tolerance.exponent)).sqrt();
        let Some(Strip { uniform, local: [radius, factor, share], .. }) = strip else {
            return convolved;
        };
        let uniform =
            uniform.map(|radius| step_within(radius, steady, precision, tolerance.exponent));
        let local = (excess >= 0.0).then(|| {
            step_within(
                radius,
                factor * curvature + share * steady,
                precision,
                tolerance.exponent + excess,
            )
        });
        [uniform, local].into_iter().flatten().fold(convolved, f64::max)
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
