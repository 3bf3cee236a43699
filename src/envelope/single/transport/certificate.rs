//! Proved upper bounds on `T(t)^2 / 2 - log T'(t) - h(t)`, the log of a row's constant `M`.
//!
//! Nothing here trusts how a map was fitted. A map that is not increasing, or any NaN, gets an
//! infinite bound.

use crate::math::simd::{Lanes, Wide};
use crate::model::divergence::{Divergence, Group};

/// The share of `h` and of its slope that rounding may have added.
const RELATIVE_ERROR: f64 = 1e-9;

/// A cubic and its derivatives at one point.
#[derive(Clone, Copy)]
pub(super) struct Point<V> {
    at: V,
    pub value: V,
    pub slope: V,
    bend: V,
    /// `value^2 / 2 - log slope`.
    energy: V,
}

impl<V: Wide> Point<V> {
    #[inline(always)]
    pub fn new(cubic: &[V; 4], at: V) -> Self {
        let lead = cubic[3] * at;
        let value = (lead + cubic[2]).fma(at, cubic[1]).fma(at, cubic[0]);
        let half_bend = lead.fma(V::of(3.0), cubic[2]);
        let slope = (half_bend + cubic[2]).fma(at, cubic[1]);
        let energy = (V::of(0.5) * value).fma(value, -slope.max(V::of(1e-300)).ln_absolute());
        Self { at, value, slope, bend: half_bend + half_bend, energy }
    }
}

/// `bound` where `valid` holds and it is finite, else infinity.
#[inline(always)]
fn or_infinity<V: Wide>(valid: V::Mask, bound: V) -> V {
    V::select(valid & bound.abs().below(V::of(f64::INFINITY)), bound, V::of(f64::INFINITY))
}

/// The bound on the cell between two points of a cubic, given `h` at its middle.
///
/// `h` is convex, so it lies above its tangent at the middle. The energy `q` lies below its chord
/// plus `max(-q'') width^2 / 8`. Chord less tangent is linear, so it is greatest at an end.
#[inline(always)]
pub(super) fn cell<V: Wide>(
    cubic: &[V; 4],
    low: &Point<V>,
    high: &Point<V>,
    middle: &Divergence<Group>,
    lane: usize,
) -> V {
    let (h, width) = (V::load(&middle.value[lane..]), high.at - low.at);
    let rise = V::load(&middle.slope[lane..]) * width * V::of(0.5);
    let ends = (low.energy + rise).max(high.energy - rise) - h;

    // q'' = T'^2 + T T'' - T''' / T' + (T'' / T')^2. On the cell T rises and T'' is linear.
    let sag = width * width * V::of(0.125);
    let third = (cubic[3] * V::of(6.0)).max(V::of(0.0));
    let least_slope = low.slope.min(high.slope) - third * sag;
    let least_product = (low.value * low.bend)
        .min(low.value * high.bend)
        .min((high.value * low.bend).min(high.value * high.bend));
    let least_curvature = least_slope.fma(least_slope, least_product) - third / least_slope;

    let rounding = V::of(RELATIVE_ERROR) * (h.abs() + rise.abs());
    let bound = V::of(0.0).max(-least_curvature).fma(sag, ends + rounding);
    or_infinity(
        V::of(1e-300).below(least_slope)
            & V::of(0.0).below(width)
            & low.energy.below(V::of(f64::INFINITY)),
        bound,
    )
}

/// The fastest rate that [`tail`] accepts, with a little to spare for rounding it.
#[inline(always)]
pub(super) fn fastest_rate<V: Lanes>(reach: V, steepness: V) -> V {
    V::of(1.0 - 1e-6) * steepness / (V::of(1.0) + V::of(1.0) / (reach * reach))
}

/// The bound beyond an end of the map, where `|T| = reach`, and `h` has the given value and rises
/// outward with the given `steepness`.
///
/// At a distance `d` further out, `|T| = sqrt(reach^2 + 2 rate d)` and `T' = rate / |T|`, while `h`
/// lies above its tangent. So the quantity is at most its value at the end plus
/// `(rate - steepness) d + log(1 + 2 rate d / reach^2) / 2`, which never exceeds 0 if
/// `rate (1 + 1 / reach^2) <= steepness`.
#[inline(always)]
pub(super) fn tail<V: Wide>(reach: V, rate: V, h: V, steepness: V) -> V {
    let needed = rate + rate / (reach * reach);
    let slow_enough = needed.at_most(steepness * V::of(1.0 - 100.0 * RELATIVE_ERROR));
    let ratio = reach / rate;
    let valid = slow_enough
        & V::of(0.0).below(reach)
        & V::of(1e-300).below(ratio)
        & ratio.below(V::of(1e300));
    let bound = (V::of(0.5) * reach).fma(reach, ratio.ln()) - h + V::of(RELATIVE_ERROR) * h.abs();
    or_infinity(valid, bound)
}
