//! One unknown scale: the density `p(theta) exp(g(theta))` of its precision, between chords.
//!
//! Its log is a concave function plus a multiple of `log theta`. A concave function lies above its
//! chord, by at most twice its height there at the middle, and a convex one likewise below. So three
//! values enclose it on any interval, and halving the interval quarters the enclosure.

use crate::math::HALF_LOG_TAU;
use crate::model::deviance::Saturated;
use crate::model::prior::ScalePrior;

/// The most rounding in the log density, as a share of the sizes of its terms.
const ROUNDING: f64 = 64.0 * f64::EPSILON;
/// An interval whose ends differ by a smaller share is not halved.
const NARROWEST: f64 = 1e-11;
/// The prior plunges if its log falls by this much, between ends in over this ratio.
const PLUNGE: f64 = 1e6;
const WIDE: f64 = 16.0;
/// A log density below this is taken as this, so that sums of a few stay finite.
const LOWEST: f64 = -1e300;

pub(super) enum AxisRole {
    /// A group term: its number, and where its effects lie in a draw.
    Term(usize, std::ops::Range<usize>),
    Dispersion(Saturated),
}

/// The parts of the log density at a point, and the rounding of all but the first.
#[derive(Clone, Copy)]
struct Value {
    /// The prior's concave part, which for every law only rises or only falls.
    prior: f64,
    concave: f64,
    convex: f64,
    rounding: f64,
}

/// An interval of `theta`.
#[derive(Clone, Copy)]
pub(super) struct ThetaInterval {
    pub ends: [f64; 2],
    values: [Value; 2],
    heights: [f64; 2],
    /// The most that the log density lies above and below its chord.
    pub above: f64,
    pub below: f64,
    pub rounding: f64,
    /// The number of the first of its halves, once they are made.
    halves: Option<usize>,
}

impl ThetaInterval {
    /// The ends of its chord.
    pub fn heights(&self) -> [f64; 2] {
        self.heights
    }

    /// Its width in `log theta`.
    pub fn log_width(&self) -> f64 {
        // The ratio of the widest bounds overflows, and that of their roots does not.
        2.0 * (self.ends[1].sqrt() / self.ends[0].sqrt()).ln()
    }

    pub fn can_halve(&self) -> bool {
        self.ends[1] - self.ends[0] > NARROWEST * self.ends[1]
    }

    /// The weights of the ends whose mean is `theta`.
    pub fn weights(&self, theta: f64) -> [f64; 2] {
        let [low, high] = self.ends;
        [(high - theta) / (high - low), (theta - low) / (high - low)]
    }
}

pub(super) struct ScaleAxis {
    pub role: AxisRole,
    pub prior: ScalePrior,
    /// A tree of intervals. The first is the prior's whole range, and each is halved in `log theta`.
    intervals: Vec<ThetaInterval>,
}

impl ScaleAxis {
    pub fn new(role: AxisRole, prior: ScalePrior) -> Self {
        let mut this = Self { role, prior, intervals: Vec::new() };
        let (lower, upper) = prior.bounds();
        let ends = [upper, lower].map(|scale| (scale * scale).recip());
        this.add(ends, ends.map(|theta| this.value(theta)));
        this
    }

    /// `g`: what the joint density has of `theta` apart from its prior and the energy.
    pub fn log_constant(&self, theta: f64) -> f64 {
        match &self.role {
            AxisRole::Term(_, effects) => effects.len() as f64 * (0.5 * theta.ln() - HALF_LOG_TAU),
            AxisRole::Dispersion(saturated) => saturated.at(theta.recip()),
        }
    }

    fn value(&self, theta: f64) -> Value {
        let (power, constant) = (self.prior.power() * theta.ln(), self.log_constant(theta));
        let convex = if self.prior.power() < 0.0 { power } else { 0.0 };
        let (prior, rounding) =
            (self.prior.concave(theta), ROUNDING * (power.abs() + constant.abs()));
        Value { prior: prior.max(LOWEST), concave: power - convex + constant, convex, rounding }
    }

    /// `log p(theta) + g(theta)`.
    pub fn log_density(&self, theta: f64) -> f64 {
        let Value { prior, concave, convex, .. } = self.value(theta);
        prior + concave + convex
    }

    fn add(&mut self, ends: [f64; 2], values: [Value; 2]) {
        let mut three = [values[0], self.value(ends[0].midpoint(ends[1])), values[1]];
        // Where the prior plunges, a chord and its rounding would swamp the end that matters. That
        // end's value is a bound too.
        let fall = (values[0].prior - values[1].prior).abs();
        let flattened = if fall > PLUNGE && ends[1] > WIDE * ends[0] { fall } else { 0.0 };
        if flattened > 0.0 {
            three.iter_mut().for_each(|value| value.prior = values[0].prior.max(values[1].prior));
        }
        let roundings = three.map(|value| value.rounding + ROUNDING * value.prior.abs());
        let rounding = roundings.into_iter().fold(0.0, f64::max);
        let [low, middle, high] = three.map(|value| (value.prior + value.concave, value.convex));
        // Rounding enters each height at the middle twice, and the chord and the point once each.
        let above = 2.0 * (middle.0 - low.0.midpoint(high.0)) + 6.0 * rounding;
        let below = 2.0 * (low.1.midpoint(high.1) - middle.1) + 6.0 * rounding + 2.0 * flattened;
        let heights = [low, high].map(|(concave, convex)| concave + convex);
        self.intervals.push(ThetaInterval {
            ends,
            values,
            heights,
            above,
            below,
            rounding,
            halves: None,
        });
    }

    pub fn interval(&self, number: usize) -> &ThetaInterval {
        &self.intervals[number]
    }

    /// The numbers of an interval's lower and upper half.
    pub fn halves(&mut self, number: usize) -> [usize; 2] {
        let ThetaInterval { ends: [low, high], values, halves, .. } = self.intervals[number];
        let first = halves.unwrap_or_else(|| {
            let (first, middle) = (self.intervals.len(), low.sqrt() * high.sqrt());
            let value = self.value(middle);
            self.add([low, middle], [values[0], value]);
            self.add([middle, high], [value, values[1]]);
            self.intervals[number].halves = Some(first);
            first
        });
        [first, first + 1]
    }
}
