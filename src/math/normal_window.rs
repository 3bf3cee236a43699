//! The standard normal density on an interval, measured from the interval's own highest point.
//!
//! Masses are relative to the density there, and positions are distances from there. So neither
//! loses a digit to how far out the interval lies, nor to how narrow it is.

use super::simd::{Wide, normal::hazard_excess};
use rand::{Rng, RngExt};
use rand_distr::{Exp1, StandardNormal};

/// The density has underflowed this far from its highest point.
const REACH: f64 = 40.0;
/// Where the log density falls by less than this, a difference of tails would cancel.
const SHALLOW: f64 = 0.125;
/// Terms of the series that leave under 1e-17 of a shallow slope's mass.
const TERMS: usize = 23;

/// How far the log density falls from `near` to `near + distance`.
#[inline(always)]
pub(crate) fn fall<V: Wide>(near: V, distance: V) -> V {
    distance * V::of(0.5).fma(distance, near)
}

/// `Phi(-x) / phi(x)`, for finite `x >= 0`.
#[inline(always)]
fn mills_ratio<V: Wide>(x: V) -> V {
    V::of(1.0) / (x + hazard_excess(x))
}

/// The integral of `exp(-fall(near, d))` for `d` from 0 to `width`, which may be infinite.
#[inline(always)]
pub(crate) fn slope_mass<V: Wide>(near: V, width: V) -> V {
    let width = width.min(V::of(REACH));
    let drop = fall(near, width);
    let shallow = drop.below(V::of(SHALLOW));
    let mut mass = V::of(0.0);
    if V::any(!shallow) {
        mass = mills_ratio(near) - (-drop).exp() * mills_ratio(near + width);
    }
    if V::any(shallow & V::of(0.0).below(width)) {
        // The Taylor coefficients of the integrand obey the recurrence of the Hermite polynomials.
        let (linear, square) = (near * width, width * width);
        let (mut previous, mut term, mut sum) = (V::of(0.0), V::of(1.0), V::of(1.0));
        for k in 1..TERMS {
            let next = linear.fma(term, square * previous) * V::of(-1.0 / k as f64);
            (previous, term) = (term, next);
            sum = term.fma(V::of(1.0 / (k + 1) as f64), sum);
        }
        mass = V::select(shallow, sum * width, mass);
    }
    V::select(V::of(0.0).below(width), mass, V::of(0.0))
}

/// An interval in standard deviations, described from its *peak*, the point nearest the mean.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window<V = f64> {
    /// The distance from the mean to the peak. If it is not 0, one of the others is.
    pub near: V,
    /// The extent below the peak.
    pub below: V,
    /// The extent above the peak.
    pub above: V,
}

impl<V: Wide> Window<V> {
    /// The probability of the interval, divided by the density at its peak.
    #[inline(always)]
    pub fn mass(&self) -> V {
        let (long, short) = (self.below.max(self.above), self.below.min(self.above));
        slope_mass(self.near, long) + slope_mass(self.near, short)
    }
}

impl Window {
    /// An exact draw, as its signed distance from the peak. Each branch is a rejection sampler
    /// that accepts over 40% of the time.
    #[inline]
    pub fn draw(&self, random: &mut impl Rng) -> f64 {
        let Self { near, below, above } = *self;
        let (long, one_sided) = (below.max(above), below.min(above) == 0.0);
        if fall(near, long) < 1.25 {
            loop {
                let distance = random.random::<f64>() * (below + above) - below;
                if random.sample::<f64, _>(Exp1) >= fall(near, distance.abs()) {
                    return distance;
                }
            }
        }
        if !one_sided {
            loop {
                let distance: f64 = random.sample(StandardNormal);
                if -below <= distance && distance <= above {
                    return distance;
                }
            }
        }
        // This scale solves `1 / scale = near + scale`, so that the ratio of the density to the
        // exponential one is proportional to `exp(-(distance - scale)^2 / 2)`.
        let scale = if near > 1e9 { 1.0 / near } else { 2.0 / (near + (near * near + 4.0).sqrt()) };
        loop {
            let distance = scale * random.sample::<f64, _>(Exp1);
            if distance <= long
                && 2.0 * random.sample::<f64, _>(Exp1) >= (distance - scale) * (distance - scale)
            {
                return if above > 0.0 { distance } else { -distance };
            }
        }
    }
}
